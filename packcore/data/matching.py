"""Match the columns or the items of new rows to those that a model knows."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from packcore.data import cells
from packcore.data.column_names import plain_name
from packcore.data.formats.loaded import Loaded
from packcore.data.header import TOP_ROWS, Start, find_start
from packcore.data.layouts.detect import plan_reading
from packcore.data.layouts.shape import share
from packcore.data.notes import Notes, listing
from packcore.data.options import ReadOptions
from packcore.data.prepare import Prepared, prepare, with_missing
from packcore.data.reading import OPTIONAL_ROLES, Reading, Rule
from packcore.data.table import Column, Table
from packcore.errors import PackcoreError

Matched = tuple[Prepared, Reading]


def holds_items(table: Table, known: Collection[str]) -> bool:
    return any(value in known for column in table.columns for value in column.values)


def reading_from_names(loaded: Loaded, names: Sequence[str]) -> Reading:
    """For a model without a Reading: `column=value` is a category, and any other name a yes/no column."""
    top = {cell for row in _top_rows(loaded) for cell in row}
    rules = {}
    for name in names:
        column = name if name in top else name.partition("=")[0]
        is_category = column != name and column in top
        rules[column if is_category else name] = "category" if is_category else "presence"
    options = ReadOptions(layout="table", header=True)
    return Reading(loaded.format, options, tuple(Rule(*rule) for rule in rules.items()))


def _top_rows(loaded: Loaded) -> list[list[str]]:
    """The rows that may name the columns."""
    if loaded.is_grid:
        return loaded.table.text_rows(np.arange(min(len(loaded.table), TOP_ROWS)))
    return [loaded.table.names] if loaded.options.header else []


def _header_position(loaded: Loaded, columns: Collection[str]) -> int | None:
    plain = set(map(plain_name, columns))
    rows = _top_rows(loaded) if loaded.options.header is not False else []
    matches = [len({cell for cell in row if cell and plain_name(cell) in plain}) for row in rows]
    if not any(matches):
        return None
    position = matches.index(max(matches))
    # A value may equal a column's name, but most values of a row will not.
    is_header = not loaded.is_grid or matches[position] * 2 >= min(len(plain), sum(map(bool, rows[position])))
    return position if is_header else None


def by_columns(loaded: Loaded, reading: Reading, known: Collection[str], notes: Notes) -> Matched | None:
    """The rows under the Reading's column names, found by name or else by position. None if neither works."""
    own = Notes()
    position = _header_position(loaded, [rule.column for rule in reading.rules])
    loaded = replace(loaded, options=replace(loaded.options, layout="table"))
    if position is not None:
        prepared = prepare(loaded, own, start=Start(position, header=True))
        names: list[str] | None = _respelled(prepared.table.names, reading)
    else:
        is_alone = len(loaded.table) == 1
        prepared = prepare(loaded, own, start=Start(0, header=False) if is_alone else None)
        names = _by_position(prepared, reading, own)
    if names is None:
        return None
    table = prepared.table.only(prepared.table.names[: len(names)]).renamed(names)
    lacking = [
        rule.column for rule in reading.rules if rule.role not in OPTIONAL_ROLES and rule.column not in names
    ]
    if reading.layout == "long" and set(lacking) & set(reading.columns("key", "items")):
        return None
    notes.notices += own.notices
    if lacking := [
        column for column in lacking if column in known or column not in reading.columns("presence")
    ]:
        notes.say(
            f"The data lacks the model's columns {listing(lacking, 20)}, whose attributes count as absent."
        )
    ruled = {rule.column for rule in reading.rules}
    notes.drop("column", "unknown to the model", [name for name in names if name not in ruled])
    return replace(prepared, table=table), _as_saved(reading, prepared)


def _respelled(names: list[str], reading: Reading) -> list[str]:
    """The names, in the Reading's spelling where only case or punctuation differ."""
    lacking = {
        plain_name(rule.column): rule.column for rule in reading.rules if rule.column not in set(names)
    }
    ruled = {rule.column for rule in reading.rules}
    return [name if name in ruled else lacking.pop(plain_name(name), name) for name in names]


def _by_position(prepared: Prepared, reading: Reading, notes: Notes) -> list[str] | None:
    if (
        prepared.options.header
        and reading.options.header
        and not all(map(cells.is_whole, prepared.table.names))
    ):
        return None
    width = len(prepared.table.columns)
    is_padded = not any(prepared.table.columns[-1].values)
    for spared in ((), ("label",), ("label", "id"), OPTIONAL_ROLES):
        names = [rule.column for rule in reading.rules if rule.role not in spared]
        if len(names) == width or (is_padded and len(names) == width - 1 and not spared):
            if reading.options.header or prepared.options.header:
                notes.say(
                    "The columns were matched to the model's by their order, since their names say nothing."
                )
            return names
    return None


def _as_saved(reading: Reading, prepared: Prepared) -> Reading:
    """The Reading's rules, with the way that the new file was saved."""
    ways = ("encoding", "delimiter", "decimal", "header", "skip_rows", "sheet", "missing")
    options = replace(reading.options, **{way: getattr(prepared.options, way) for way in ways})
    return Reading(prepared.format, options, reading.rules)


def by_items(loaded: Loaded, reading: Reading, known: Collection[str], notes: Notes) -> Matched:
    """The rows in whatever layout they have, for items that are known by their names alone."""
    if reading.layout == "baskets" and reading.options.item_column and reading.options.header:
        position = _header_position(loaded, [reading.options.item_column])
        if position is not None and (matched := by_columns(loaded, reading, known, notes)):
            prepared = matched[0]
            ruled = [name for name in prepared.table.names if name in {rule.column for rule in reading.rules}]
            return replace(prepared, table=prepared.table.only(ruled)), matched[1]
    with_header = _under_header(loaded, reading, known)
    if with_header:
        notes.notices += with_header[1].notices
        prepared, found = with_header[0]
        return prepared, replace(found, options=replace(found.options, drop_items=reading.options.drop_items))
    loaded = replace(loaded, options=replace(loaded.options, layout="baskets"))
    prepared = prepare(loaded, notes, start=_basket_start(loaded, known) if loaded.is_grid else None)
    rules = _basket_rules(prepared, reading, known)
    notes.drop("column", "not items", [rule.column for rule in rules if rule.role == "left out"])
    options = replace(prepared.options, drop_items=reading.options.drop_items)
    return prepared, Reading(prepared.format, options, rules)


def _under_header(loaded: Loaded, reading: Reading, known: Collection[str]) -> tuple[Matched, Notes] | None:
    """The rows as a matrix of known items, or in the long layout, if they have one of those."""
    if loaded.options.layout == "baskets" or len(loaded.table) < 1 + loaded.is_grid:
        return None
    notes = Notes()
    prepared = prepare(loaded, notes)
    found = plan_reading(prepared.table, prepared.format, prepared.options, notes)
    is_matrix = found.layout in ("matrix", "table") and any(
        name in known for name in found.columns("presence")
    )
    is_long = found.layout == "long" and (found.options.header or reading.layout == "long")
    return ((prepared, found), notes) if is_matrix or is_long else None


def _basket_start(loaded: Loaded, known: Collection[str]) -> Start:
    """A row that holds a known item is neither a title nor a header."""
    start = find_start(loaded.table, with_missing(loaded))
    if loaded.options.header is not None:
        return start
    for position, row in enumerate(_top_rows(loaded)[: start.skip_rows + start.header]):
        is_numbering = start.header and len(row) > 2 and all(cells.is_whole(cell) for cell in row if cell)
        if not is_numbering and any(
            item in known for cell in row for item in (cell, *cells.split_list(cell, ","))
        ):
            return Start(position, header=False)
    return Start(start.skip_rows, start.header and len(loaded.table) > 1)


def _basket_rules(prepared: Prepared, reading: Reading, known: Collection[str]) -> tuple[Rule, ...]:
    table = prepared.table
    found = plan_reading(table, prepared.format, prepared.options, Notes())
    is_saved_alike = reading.layout == "baskets" and (
        prepared.options.header or prepared.format in ("text", "workbook")
    )
    saved = {rule.column: rule for rule in reading.rules if is_saved_alike and rule.role != "items"}
    detected = {rule.column: rule for rule in found.rules}
    # Numbered items cannot be told from row numbers and counts, so there the model's own layout decides.
    are_numbered = is_saved_alike and share(cells.is_whole, list(known)) > 0.5
    rules = []
    for column in table.columns:
        separator = _separator(column, known, reading)
        rule = saved.get(column.name) or (None if are_numbered else detected.get(column.name))
        has_items = separator or any(value in known and not cells.is_whole(value) for value in column.values)
        if rule and rule.role != "items" and (are_numbered or not has_items):
            rules.append(rule)
        elif separator:
            rules.append(Rule(column.name, "items", words=(separator,)))
    if len(rules) == len(table.columns) and not any(rule.role == "items" for rule in rules):
        raise PackcoreError("The data has no column that holds items.")
    return tuple(rules)


def _separator(column: Column, known: Collection[str], reading: Reading) -> str | None:
    """What separates known items in this column's cells, if anything does."""
    strange = [value for value in column.values[:1000] if value and value not in known]
    own = reading.options.list_separator
    for separator in (*([own] if own else []), ",", ";", "|"):
        listing_known = sum(
            any(item in known for item in cells.split_list(text, separator)) for text in strange
        )
        if listing_known > len(strange) / 2:
            return separator
    return None
