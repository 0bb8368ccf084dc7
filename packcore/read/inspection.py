"""Show how data was read, and how else it could be."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from packcore.data.codebook import Codebook
from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.data.reading import ROLES, Reading
from packcore.errors import PackcoreError
from packcore.read.codebooks import codebook_as_read
from packcore.read.formats.load import load, raw_lines, sheets_of
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Alternative, Dropped, Notes
from packcore.read.offers import alternatives_to, offer_possible_readings
from packcore.read.pipeline import apply, finish, opened, settle
from packcore.read.table.sheet import sheet_of

PREVIEW_ROWS = 100
PREVIEW_COLUMNS = 200


class Preview(NamedTuple):
    """What can be shown of a source, and what the settings can choose from, even if reading it fails."""

    rows: list[list[str]]  # the first rows as written, title and header included, all of one length
    columns: tuple[str, ...]  # the names that the settings know the columns by
    sheets: tuple[str, ...]
    options: ReadOptions  # the user's, with all that was detected filled in
    numbers: tuple[str, ...] = ()  # of `rows`, as notices count them; empty for a header that is no row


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
    alternatives: tuple[Alternative, ...] = ()  # other readings, the close ones first
    first_rows: tuple[int, ...] = ()  # the row in which each of the first transactions begins

    @property
    def codebook(self) -> Codebook:
        """Every column as it was read."""
        return codebook_as_read(self.dataset, self.preview.columns, self.reading)


def inspect(source: object, options: ReadOptions | None = None, *, name: str | None = None) -> Inspection:
    """Read a source as `read` does, and keep what there is to show. If that fails, `preview` still works."""
    given, notes = options or ReadOptions(), Notes()
    loaded, sheet = opened(source, given, name, notes)
    settled = settle(sheet, notes)
    encoded = apply(settled, notes)
    dataset = finish(encoded, notes, settled.view)
    reading, transactions, columns = encoded.reading, encoded.transactions, settled.sheet.table.names
    if settled.view:
        offer_possible_readings(settled.view, reading, notes)
    return Inspection(
        dataset,
        reading,
        Preview(_raw_rows(loaded), tuple(columns), loaded.sheets, reading.options, _row_numbers(loaded)),
        _roles(columns, reading, notes),
        tuple(notes.dropped),
        encoded.missing,
        {item: support for item, support in encoded.supports.items() if support or item in dataset.index},
        alternatives_to(reading, given, notes),
        tuple(transactions.table.numbers[transactions.first_rows()[:PREVIEW_ROWS]].tolist()),
    )


def preview(source: object, options: ReadOptions | None = None, *, name: str | None = None) -> Preview:
    """As much of a source as can be made out. Bad input raises nothing here."""
    options = options or ReadOptions()
    try:
        loaded = load(source, options, name, Notes())
    except PackcoreError:
        return Preview([[line] for line in raw_lines(source, PREVIEW_ROWS)], (), sheets_of(source), options)
    shown = Preview(
        _raw_rows(loaded), tuple(loaded.table.names), loaded.sheets, loaded.options, _row_numbers(loaded)
    )
    with suppress(PackcoreError):
        sheet = sheet_of(loaded, Notes())
        return shown._replace(columns=tuple(sheet.table.names), options=sheet.options)
    return shown


def _raw_rows(loaded: Loaded) -> list[list[str]]:
    table = replace(loaded.table, columns=loaded.table.columns[:PREVIEW_COLUMNS])
    rows = table.text_rows(np.arange(min(len(table), PREVIEW_ROWS)))
    if loaded.options.header and not loaded.is_grid:
        rows.insert(0, table.names)
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def _row_numbers(loaded: Loaded) -> tuple[str, ...]:
    numbers = tuple(map(str, loaded.table.numbers[:PREVIEW_ROWS].tolist()))
    return ("", *numbers) if loaded.options.header and not loaded.is_grid else numbers


def _roles(names: list[str], reading: Reading, notes: Notes) -> tuple[ColumnRole, ...]:
    roles = dict.fromkeys(names, "items") | {rule.column: rule.role for rule in reading.rules}
    reasons = {
        name: entry.reason for entry in notes.dropped if entry.kind == "column" for name in entry.names
    }
    options = reading.options
    uses = {options.price_column: "gives the takings", options.item_groups: "gives each item its group"}
    reasons |= {name: use for name, use in uses.items() if roles.get(str(name)) == "left out"}  # type: ignore[misc]
    return tuple(ColumnRole(name, role, reasons.get(name, ROLES[role])) for name, role in roles.items())
