"""Choose how new rows meet a model: just as its own did, by their columns, or by their items."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from packcore.data.formats.loaded import Loaded
from packcore.data.matching.columns import Matched, by_columns, top_rows, with_rules
from packcore.data.matching.items import by_items, holds_known_words
from packcore.data.notes import Notes
from packcore.data.options import WAYS_OF_SAVING
from packcore.data.reading import Reading
from packcore.data.table import cells
from packcore.data.table.column import Column
from packcore.data.table.header import find_start
from packcore.data.table.prepare import prepare, with_missing
from packcore.errors import PackcoreError

_JUDGED_ROWS = 50


def match(loaded: Loaded, reading: Reading, known: Collection[str], notes: Notes) -> Matched:
    matched = _as_before(loaded, reading, known, notes)
    has_columns = reading.layout != "baskets" or reading.options.item_column
    if not matched and has_columns and not _lists_items(loaded, reading, known):
        matched = by_columns(loaded, reading, known, notes)
    return matched or by_items(loaded, reading, known, notes)


def _as_before(loaded: Loaded, reading: Reading, known: Collection[str], notes: Notes) -> Matched | None:
    """The Reading as it is, if the new rows were saved in the same way and have the same columns."""
    options, own = reading.options, Notes()
    if options.missing is None or loaded.format != reading.format:
        return None
    if loaded.format == "text" and loaded.options.delimiter != options.delimiter:
        return None
    if loaded.is_grid:
        start = find_start(loaded.table, with_missing(loaded))
        above = [cell for row in top_rows(loaded)[: start.skip_rows + start.header] for cell in row]
        if start[:2] != (options.skip_rows, options.header):
            return None
        if reading.layout == "baskets" and holds_known_words(above, known):
            return None
    elif loaded.options.header != options.header or (reading.layout == "baskets" and _is_array(loaded)):
        return None
    try:
        prepared = prepare(replace(loaded, options=replace(options, **_saving(loaded))), own)
    except PackcoreError:
        return None
    if not _has_same_columns(prepared.table.by_name, reading, known):
        return None
    if not options.header and _lists_items(loaded, reading, known):
        return None
    notes.notices += own.notices
    return Matched(
        prepared, with_rules(reading, prepared), has_columns=bool(options.header and reading.rules)
    )


def _is_array(loaded: Loaded) -> bool:
    return loaded.has_bare_rows and loaded.options.layout != "baskets"


def _saving(loaded: Loaded) -> dict[str, Any]:
    return {way: getattr(loaded.options, way) for way in WAYS_OF_SAVING}


def _has_same_columns(columns: Mapping[str, Column], reading: Reading, known: Collection[str]) -> bool:
    ruled = {rule.column for rule in reading.rules}
    if not ruled <= columns.keys():
        return False
    unruled = [column for name, column in columns.items() if name not in ruled and any(column.values)]
    if reading.layout != "baskets" or reading.options.item_column:
        return not unruled
    if any(holds_known_words(columns[name].values, known) for name in _detected_as_no_items(reading)):
        return False
    # An id, a date or a list that the model's own baskets did not have would pass for new items.
    return not unruled or sum(value in known for value in unruled[0].values) > len(unruled[0].values) / 2


def _detected_as_no_items(reading: Reading) -> set[str]:
    return set(reading.columns("id", "label", "left out")) - set(reading.options.leave_out)


def _lists_items(loaded: Loaded, reading: Reading, known: Collection[str]) -> bool:
    """Whether the cells name the model's attributes, where its own rows had a column for each."""
    if reading.layout == "baskets" or (reading.layout == "long" and loaded.options.layout != "baskets"):
        return False
    if not loaded.is_grid:
        if loaded.options.layout != "baskets":
            return False
        columns = loaded.table.columns
        if reading.layout == "long":
            is_pairs = (loaded.format, len(columns)) == (reading.format, len(reading.rules))
            return bool(reading.options.header) or not is_pairs
        return any(value in known for column in columns for value in column.values)
    first, *rest = loaded.table.text_rows(np.arange(min(len(loaded.table), _JUDGED_ROWS)))
    if not rest and len(first) == len(reading.rules):
        return False
    texts = [cell for row in rest or [first] for cell in row if cell]
    return sum(text in known and not cells.is_yes_or_no(text) for text in texts) > len(texts) / 2
