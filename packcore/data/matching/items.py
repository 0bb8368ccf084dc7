"""Find a model's items in new rows, whatever layout those have."""

from collections.abc import Collection
from dataclasses import replace

from packcore.data.detect.shape import share
from packcore.data.formats.loaded import Loaded
from packcore.data.layouts.detect import plan_reading
from packcore.data.matching.columns import Matched, top_rows
from packcore.data.notes import Notes
from packcore.data.reading import ColumnRule, Reading
from packcore.data.table import cells
from packcore.data.table.column import Column
from packcore.data.table.header import Start, find_start
from packcore.data.table.prepare import Prepared, prepare, with_missing
from packcore.errors import PackcoreError
from packcore.wording import counted


def holds_known_words(texts: Collection[str], known: Collection[str]) -> bool:
    """Numbers prove nothing: an item's may equal a row's."""
    return any(text in known and not cells.is_whole(text) for text in texts)


def by_items(loaded: Loaded, reading: Reading, known: Collection[str], notes: Notes) -> Matched:
    if matched := _as_matrix_or_long(loaded, reading, known, notes):
        return matched
    loaded = replace(loaded, options=replace(loaded.options, layout="baskets"))
    prepared = prepare(loaded, notes, start=_basket_start(loaded, reading, known) if loaded.is_grid else None)
    rules = () if loaded.has_bare_rows else _basket_rules(prepared, reading, known)
    notes.drop("column", "not items", [rule.column for rule in rules if rule.role == "left out"])
    return Matched(prepared, Reading(prepared.format, prepared.options, rules), has_columns=False)


def _as_matrix_or_long(
    loaded: Loaded, reading: Reading, known: Collection[str], notes: Notes
) -> Matched | None:
    if loaded.options.layout == "baskets" or (loaded.is_grid and len(loaded.table) < 2):
        return None
    own = Notes()
    prepared = prepare(loaded, own)
    found = plan_reading(prepared, own)
    if (
        found.layout == "matrix"
        and not found.options.header
        and (reading.layout != "baskets" or not loaded.is_grid)
    ):
        raise PackcoreError(
            f"The data has {counted(len(prepared.table.columns), 'column')} without names, "
            f"and the model has {len(reading.rules) or len(known):,}. Name the columns, or give them all."
        )
    is_matrix = found.options.header and any(name in known for name in found.columns("presence"))
    is_long = found.layout == "long" and (
        found.options.header
        or holds_known_words(prepared.table.by_name[found.columns("items")[0]].values, known)
    )
    if not (
        is_matrix or (is_long and (found.options.header or not reading.rules or reading.layout != "baskets"))
    ):
        return None
    notes.notices += own.notices
    return Matched(prepared, found, has_columns=False)


def _basket_start(loaded: Loaded, reading: Reading, known: Collection[str]) -> Start:
    """A row that holds a known item is neither a title nor a header."""
    start = find_start(loaded.table, with_missing(loaded))
    if loaded.options.header is not None:
        return start
    rows = top_rows(loaded)
    names = [cell for cell in rows[0] if cell]
    if reading.options.header and len(rows) > 1 and names == list(map(str, range(len(names)))):
        return Start(0, header=True)
    for position, row in enumerate(rows[: start.skip_rows + start.header]):
        if holds_known_words([item for cell in row for item in (cell, *cells.split_list(cell, ","))], known):
            return Start(position, header=False)
    return Start(start.skip_rows, start.header and len(rows) > 1)


def _basket_rules(prepared: Prepared, reading: Reading, known: Collection[str]) -> tuple[ColumnRule, ...]:
    is_alike = reading.layout == "baskets" and prepared.options.header == reading.options.header
    saved = {rule.column: rule for rule in reading.rules if is_alike}
    # Numbered items cannot be told from row numbers and counts, so there the model's own layout decides.
    are_numbered = is_alike and share(cells.is_whole, list(known)) > 0.5
    detected = {} if are_numbered else {rule.column: rule for rule in plan_reading(prepared, Notes()).rules}
    rules = []
    for column in prepared.table.columns:
        rule = saved.get(column.name) or detected.get(column.name)
        if separator := _separator(column, known, reading):
            rules.append(ColumnRule(column.name, "items", words=(separator,)))
        elif rule and rule.role != "items" and not holds_known_words(column.values, known):
            rules.append(rule)
    return tuple(rules)


def _separator(column: Column, known: Collection[str], reading: Reading) -> str | None:
    """What separates known items in this column's cells, if anything does."""
    strange = [value for value in column.values[:1000] if value and value not in known]
    for separator in filter(None, (reading.options.list_separator, ",", ";", "|")):
        lists = sum(any(item in known for item in cells.split_list(text, separator)) for text in strange)
        if lists > len(strange) / 2:
            return separator
    return None
