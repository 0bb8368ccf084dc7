"""Find a model's columns in new rows: by name, or else by position."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packcore.data.detect.vocabulary import plain_name
from packcore.data.formats.loaded import Loaded
from packcore.data.notes import Notes
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.reading import OPTIONAL_ROLES, ColumnRule, Reading
from packcore.data.table import cells
from packcore.data.table.header import TOP_ROWS, Start, find_start
from packcore.data.table.prepare import Prepared, prepare, with_missing
from packcore.wording import listing


class Matched(NamedTuple):
    prepared: Prepared
    reading: Reading  # the rules for the new rows, with the way that they were saved
    has_columns: bool


def top_rows(loaded: Loaded) -> list[list[str]]:
    """The rows that may name the columns."""
    if loaded.is_grid:
        return loaded.table.text_rows(np.arange(min(len(loaded.table), TOP_ROWS)))
    return [loaded.table.names] if loaded.options.header else []


def reading_from_names(loaded: Loaded, names: Sequence[str]) -> Reading:
    """For a model without a Reading: `column=value` is a category, and any other name a yes/no column."""
    top = {cell for row in top_rows(loaded) for cell in row}
    rules = {}
    for name in names:
        column = name.partition("=")[0]
        is_category = name not in top and column in top
        rules[column if is_category else name] = "category" if is_category else "presence"
    options = ReadOptions(layout="table" if "category" in rules.values() else "matrix", header=True)
    return Reading(loaded.format, options, tuple(ColumnRule(*rule) for rule in rules.items()))


def with_rules(reading: Reading, prepared: Prepared) -> Reading:
    ways = {way: getattr(prepared.options, way) for way in (*WAYS_OF_SAVING, "missing")}
    return Reading(prepared.format, replace(reading.options, **ways), reading.rules)


def by_columns(loaded: Loaded, reading: Reading, known: Collection[str], notes: Notes) -> Matched | None:
    """The rows under the Reading's column names, or None if they have other columns."""
    own = Notes()
    ruled = dict.fromkeys(rule.column for rule in reading.rules)
    position = _header_position(loaded, ruled) if reading.options.header else None
    loaded = replace(loaded, options=replace(loaded.options, layout="table"))
    names: list[str] | None
    if position is not None:
        prepared = prepare(loaded, own, start=Start(position, header=True))
        names = _respelled(prepared.table.names, ruled)
    elif reading.layout == "baskets":
        return None
    else:
        is_alone = len(loaded.table) == 1 and loaded.options.header is None
        prepared = prepare(loaded, own, start=Start(0, header=False) if is_alone else None)
        names = _by_position(prepared, reading, own)
    if names is None or not set(reading.columns("key", "items")) <= set(names):
        return None
    notes.notices += own.notices
    needed = {rule.column: rule.role for rule in reading.rules if rule.role not in OPTIONAL_ROLES}
    lacking = [name for name, role in needed.items() if role != "presence" or name in known]
    given = set(names)
    if lacking := [name for name in lacking if name not in given]:
        notes.say(
            f"The data lacks the model's columns {listing(lacking, 20)}, whose attributes count as absent."
        )
    notes.drop("column", "unknown to the model", [name for name in names if name not in ruled])
    table = prepared.table.only(prepared.table.names[: len(names)]).renamed(names)
    prepared = replace(prepared, table=table.only(name for name in names if name in ruled))
    return (
        Matched(prepared, with_rules(reading, prepared), has_columns=True) if prepared.table.columns else None
    )


def _header_position(loaded: Loaded, columns: Collection[str]) -> int | None:
    plain = {plain_name(column) or column for column in columns}
    rows = top_rows(loaded) if loaded.options.header is not False else []
    matches = [len({plain_name(cell) or cell for cell in row} & plain) for row in rows]
    if not any(matches):
        return None
    position = matches.index(max(matches))
    if not loaded.is_grid:
        return position
    # A value may equal a column's name, but most values of a row will not.
    most = matches[position] * 2 > min(len(plain), sum(map(bool, rows[position])))
    if most and not all(map(cells.is_yes_or_no, filter(None, rows[position]))):
        return position
    start = find_start(loaded.table, with_missing(loaded))
    return position if start.header and not any(rows[start.skip_rows : position]) else None


def _respelled(names: list[str], ruled: Collection[str]) -> list[str]:
    """The names, in the Reading's spelling where only case or punctuation differ."""
    given = set(names)
    lacking = {plain_name(column): column for column in ruled if column not in given}
    return [name if name in ruled else lacking.pop(plain_name(name), name) for name in names]


def _by_position(prepared: Prepared, reading: Reading, notes: Notes) -> list[str] | None:
    columns = prepared.table.columns
    is_named = prepared.options.header and not all(cells.is_whole(column.name) for column in columns)
    if is_named and reading.options.header:
        return None
    filled = max((at + 1 for at, column in enumerate(columns) if any(column.values)), default=0)
    for spared in ((), ("label",), ("label", "id"), OPTIONAL_ROLES):
        names = [rule.column for rule in reading.rules if rule.role not in spared]
        if filled <= len(names) <= len(columns):
            if reading.options.header or is_named:
                notes.say("The columns were matched to the model's by their order, not by name.")
            return names
    return None
