"""Which rows of a table make up which transaction."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from packcore.data.detect.groups import filled_down, group_numbers
from packcore.data.detect.profile import Profile, profiles_of
from packcore.data.notes import Notes
from packcore.data.reading import Reading
from packcore.data.table.column import Codes, Column, Flags
from packcore.data.table.table import Table
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.wording import quoted

_LISTED_IDS = 100_000


class _Ids(Sequence[str]):
    """The ids of very many transactions, spelled out when they are asked for."""

    def __init__(self, columns: list[Column], rows: Codes) -> None:
        self._parts = [(column.values, column.codes_at(rows)) for column in columns]
        self.nbytes = 20 * len(rows) * len(columns)

    def __len__(self) -> int:
        return len(self._parts[0][1])

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return [self[at] for at in range(len(self))[place]]
        return " / ".join(values[codes[place]] for values, codes in self._parts)

    def __iter__(self) -> Iterator[str]:
        parts = (map(list(values).__getitem__, codes.tolist()) for values, codes in self._parts)
        return map(" / ".join, zip(*parts, strict=True))


def _ids(columns: list[Column], rows: Codes) -> Sequence[str]:
    return _Ids(columns, rows) if len(rows) > _LISTED_IDS else list(_Ids(columns, rows))


class Transactions(NamedTuple):
    table: Table  # the rows that count
    of_rows: Codes | None  # each row's transaction, where a transaction has several rows
    total: int
    ids: Sequence[str] | None

    def first_rows(self) -> Codes:
        return np.arange(self.total) if self.of_rows is None else _first_rows(self.of_rows)


def transactions_of(table: Table, reading: Reading, ids: Sequence[str] | None, notes: Notes) -> Transactions:
    if reading.layout != "long":
        if ids is not None and len(ids) > len(table):
            ids = [ids[number - 1] for number in table.numbers.tolist()]
        for name in set(reading.columns("id")) & set(table.names):
            ids = _ids([table.by_name[name]], np.arange(len(table)))
        return Transactions(table, None, len(table), ids)
    table = _filled_down(table, reading, notes)
    table = table.where(_counting_rows(table, reading, notes))
    if not len(table):
        raise PackcoreError(
            "No row has a key, an item and a quantity above zero. "
            "Check the 'key columns', 'item column' and 'quantity column' settings."
        )
    key = [table.by_name[name] for name in reading.options.key_columns]
    of_rows = group_numbers([column.dense() for column in key])
    checkpoint()
    ids = _ids(key, _first_rows(of_rows))
    return Transactions(table, of_rows, len(ids), ids)


def _first_rows(of_rows: Codes) -> Codes:
    """Transactions are numbered as they first appear, so each begins where the highest number rises."""
    highest = np.maximum.accumulate(of_rows)
    return np.flatnonzero(np.append(True, highest[1:] > highest[:-1]))


def _filled_down(table: Table, reading: Reading, notes: Notes) -> Table:
    key = table.by_name[reading.options.key_columns[0]]
    if len(reading.options.key_columns) > 1 or (filled := filled_down(key)) is key:
        return table
    notes.say(f"An empty cell in {quoted(key.name)} was read as the one above it.")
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
