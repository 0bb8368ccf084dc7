"""Which rows of a table make up which transaction."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packcore.data.detect.profile import Profile, profiles_of
from packcore.data.layouts.long_form import group_numbers
from packcore.data.notes import Notes
from packcore.data.reading import Reading
from packcore.data.table.column import Codes, Flags
from packcore.data.table.table import Table
from packcore.errors import PackcoreError
from packcore.wording import quoted


class Transactions(NamedTuple):
    table: Table  # the rows that count
    of_rows: Codes | None  # each row's transaction, where a transaction has several rows
    total: int
    ids: Sequence[str] | None

    def first_rows(self) -> Codes:
        return np.arange(self.total) if self.of_rows is None else _first_rows(self.of_rows)


def transactions_of(table: Table, reading: Reading, ids: Sequence[str] | None, notes: Notes) -> Transactions:
    if reading.layout != "long":
        for name in set(reading.columns("id")) & set(table.names):
            ids = table.by_name[name].texts(np.arange(len(table)))
        return Transactions(table, None, len(table), ids)
    unused = set(reading.columns("left out"))
    table = _filled_down(table.only(name for name in table.names if name not in unused), reading, notes)
    table = table.where(_counting_rows(table, reading, notes))
    if not len(table):
        raise PackcoreError(
            "No row has a key, an item and a quantity above zero. "
            "Check the 'key columns', 'item column' and 'quantity column' settings."
        )
    key = [table.by_name[name] for name in reading.options.key_columns]
    of_rows = group_numbers([column.dense() for column in key])
    first_rows = _first_rows(of_rows)
    ids = list(map(" / ".join, zip(*(column.texts(first_rows) for column in key), strict=True)))
    return Transactions(table, of_rows, len(ids), ids)


def _first_rows(of_rows: Codes) -> Codes:
    """Transactions are numbered as they first appear, so each begins where the highest number rises."""
    highest = np.maximum.accumulate(of_rows)
    return np.flatnonzero(np.append(True, highest[1:] > highest[:-1]))


def _filled_down(table: Table, reading: Reading, notes: Notes) -> Table:
    """Reports and merged cells give a key once, in the first row of its transaction."""
    if len(reading.options.key_columns) != 1:
        return table
    key = table.by_name[reading.options.key_columns[0]]
    if "" not in key.values:
        return table
    blank, codes = key.values.index(""), key.dense()
    if codes[0] == blank or key.counts[blank] < len(table) / 5 or np.delete(key.counts, blank).max() > 1:
        return table
    notes.say(f"An empty cell in {quoted(key.name)} was read as the one above it.")
    sources = np.maximum.accumulate(np.where(codes == blank, 0, np.arange(len(table))))
    filled = replace(key, codes=codes[sources], rows=None).compacted()
    return replace(table, columns=tuple(filled if column is key else column for column in table.columns))


def _counting_rows(table: Table, reading: Reading, notes: Notes) -> Flags:
    profiles = {profile.name: profile for profile in profiles_of(table, reading.options)}
    kept = np.ones(len(table), dtype=bool)

    def require(profile: Profile, passing: Flags, reason: str, advice: str = "") -> None:
        if not passing.all():
            fails = kept & ~passing[profile.column.dense()]
            notes.drop_rows(reason, table.numbers[fails], advice)
            kept[fails] = False

    for name in reading.columns("key", "items"):
        require(profiles[name], profiles[name].known, f"{quoted(name)} is missing")
    for name in set(reading.columns("quantity")) & set(profiles):
        advice = "The 'quantity column' setting decides this."
        require(profiles[name], profiles[name].truths == 1, f"{quoted(name)} is not above zero", advice)
    return kept
