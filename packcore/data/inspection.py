"""Read data, and show how it was read."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from packcore.data.dataset import Dataset
from packcore.data.encode.rules import Encoded, encode
from packcore.data.encode.selection import chosen_names
from packcore.data.encode.transactions import transactions_of
from packcore.data.formats.load import load, raw_lines, sheets_of
from packcore.data.formats.loaded import Loaded
from packcore.data.layouts.detect import plan_reading
from packcore.data.notes import Dropped, Notes
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.reading import ROLES, Reading
from packcore.data.table.prepare import Prepared, prepare
from packcore.errors import PackcoreError
from packcore.wording import listing

PREVIEW_ROWS = 100
PREVIEW_COLUMNS = 200


class Preview(NamedTuple):
    """What can be shown of a source, and what the settings can choose from, even if reading it fails."""

    rows: list[list[str]]  # the first rows as written, title and header included, all of one length
    columns: tuple[str, ...]  # the names that the settings know the columns by
    sheets: tuple[str, ...]
    options: ReadOptions  # the user's, with all that was detected filled in


class ColumnRole(NamedTuple):
    name: str
    role: str  # a key of ROLES
    meaning: str  # the role in words or, for a column that is left out, the reason


@dataclass(frozen=True)
class Inspection:
    dataset: Dataset
    reading: Reading
    preview: Preview
    columns: tuple[ColumnRole, ...]
    dropped: tuple[Dropped, ...]
    missing: dict[str, int]  # how many cells held each value that counted as missing, empty ones aside
    supports: dict[str, int]  # of all items that occur, before any is unticked or dropped as rare


def read(source: object, options: ReadOptions | None = None, *, name: str | None = None) -> Dataset:
    """Read a path, bytes, a binary file, a DataFrame, an array, a sparse matrix or a list of baskets.

    Whatever `options` leave open is detected. `name` is what messages call a file that has no path.
    """
    options, notes = options or ReadOptions(), Notes()
    if isinstance(source, Dataset):
        if not (changed := options.changed()):
            return source
        if late := [option for option in changed if option in ("bins", "missing", *WAYS_OF_SAVING)]:
            notes.say(f"The data has been read already, so these settings were ignored: {listing(late)}.")
    data = _chosen(_encoded(prepare(load(source, options, name, notes), notes), notes), notes)
    if isinstance(source, Dataset):
        origins = {item: origin for item, origin in source.origins.items() if item in data.index}
        return replace(data, origins=origins, reading=source.reading or data.reading)
    return data


def inspect(source: object, options: ReadOptions | None = None, *, name: str | None = None) -> Inspection:
    """Read a source as `read` does, and keep what there is to show. If that fails, `preview` still works."""
    notes = Notes()
    loaded = load(source, options or ReadOptions(), name, notes)
    prepared = prepare(loaded, notes)
    encoded = _encoded(prepared, notes)
    dataset, reading = _chosen(encoded, notes), encoded.reading
    return Inspection(
        dataset,
        reading,
        Preview(_raw_rows(loaded), tuple(prepared.table.names), loaded.sheets, reading.options),
        _roles(prepared.table.names, reading, notes),
        tuple(notes.dropped),
        encoded.missing,
        {item: support for item, support in encoded.supports.items() if support or item in dataset.index},
    )


def preview(source: object, options: ReadOptions | None = None, *, name: str | None = None) -> Preview:
    """As much of a source as can be made out. Bad input raises nothing here."""
    options = options or ReadOptions()
    try:
        loaded = load(source, options, name, Notes())
    except PackcoreError:
        return Preview([[line] for line in raw_lines(source, PREVIEW_ROWS)], (), sheets_of(source), options)
    shown = Preview(_raw_rows(loaded), tuple(loaded.table.names), loaded.sheets, loaded.options)
    with suppress(PackcoreError):
        prepared = prepare(loaded, Notes())
        return shown._replace(columns=tuple(prepared.table.names), options=prepared.options)
    return shown


def _encoded(prepared: Prepared, notes: Notes) -> Encoded:
    reading = plan_reading(prepared, notes)
    return encode(transactions_of(prepared.table, reading, prepared.ids, notes), reading, notes)


def _chosen(encoded: Encoded, notes: Notes) -> Dataset:
    names = chosen_names(encoded.supports, encoded.reading, notes)
    return encoded.dataset(names, notes.notices)


def _raw_rows(loaded: Loaded) -> list[list[str]]:
    table = replace(loaded.table, columns=loaded.table.columns[:PREVIEW_COLUMNS])
    rows = table.text_rows(np.arange(min(len(table), PREVIEW_ROWS)))
    if loaded.options.header and not loaded.is_grid:
        rows.insert(0, table.names)
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def _roles(names: list[str], reading: Reading, notes: Notes) -> tuple[ColumnRole, ...]:
    roles = dict.fromkeys(names, "items") | {rule.column: rule.role for rule in reading.rules}
    reasons = {
        name: entry.reason for entry in notes.dropped if entry.kind == "column" for name in entry.names
    }
    return tuple(ColumnRole(name, role, reasons.get(name, ROLES[role])) for name, role in roles.items())
