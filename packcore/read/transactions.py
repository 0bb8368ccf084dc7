"""Which rows of a table make up which transaction, after the 'where' and 'count column' settings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from packcore.data.dataset import TakenIds
from packcore.data.file_cells import runs
from packcore.data.reading import Reading
from packcore.data.storage import starts_of
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.detect.groups import filled_down, group_numbers
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.notes import Notes
from packcore.read.row_counts import counts_in, repeated
from packcore.read.row_filter import filtered
from packcore.read.table.column import Codes, Column, Flags
from packcore.read.table.table import Table
from packcore.wording import listing, quoted

# More ids than this are spelled out on demand, since making all the strings would take seconds.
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
    options, numbers = reading.options, table.numbers
    if reading.layout == "long":
        table = _filled_down(table, reading, notes)
    if options.where:
        table = filtered(table, reading, notes)
    if reading.layout != "long":
        if ids is not None and len(ids) > len(numbers):
            ids = [ids[number - 1] for number in numbers.tolist()]
        if options.count_column in table.by_name:
            table = repeated(table, counts_in(table, options, notes), options.count_column)
        if table.numbers is not numbers and (ids is not None or options.where):
            ids = TakenIds(ids, numbers.searchsorted(table.numbers))
        for name in set(reading.columns("id")) & set(table.names):
            ids = _ids([table.by_name[name]], np.arange(len(table)))
        return Transactions(table, None, len(table), ids)
    table = table.where(_counting_rows(table, reading, notes))
    if not len(table):
        raise PackcoreError(
            "No row has a key, an item and a quantity above zero. "
            "Check the 'key columns', 'item column' and 'quantity column' settings."
        )
    of_rows = group_numbers([table.by_name[name].dense() for name in options.key_columns])
    checkpoint()
    if options.count_column in table.by_name:
        table, of_rows = _counted(table, of_rows, reading, notes)
    ids = _ids([table.by_name[name] for name in options.key_columns], _first_rows(of_rows))
    return Transactions(table, of_rows, len(ids), ids)


def _counted(table: Table, of_rows: Codes, reading: Reading, notes: Notes) -> tuple[Table, Codes]:
    """For the 'count column' setting in long form: a transaction is repeated with all its lines."""
    counts, column = counts_in(table, reading.options, notes), reading.options.count_column or ""
    own = counts[_first_rows(of_rows)]
    if (differs := own[of_rows] != counts).any():
        raise PackcoreError(
            f"A transaction needs one count, but row {table.numbers[differs][0]} has another "
            f"{quoted(column)} than the first row of its transaction. "
            "For how many of an item, use the 'quantity column' setting."
        )
    return repeated(table, counts, column), runs(starts_of(own), of_rows).astype(np.int32)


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
    """The rows of long form that have a key, an item and a quantity that is not known to be zero or less."""
    profiles = {profile.name: profile for profile in profiles_of(table, reading.options)}
    kept = np.ones(len(table), dtype=bool)

    def require(profile: Profile, passing: Flags, reason: str, advice: str = "") -> None:
        if not passing.all():
            fails = kept & ~passing[profile.column.dense()]
            notes.drop_rows(reason, table.numbers[fails], advice)
            kept[fails] = False

    # Of several slots for items, any may be empty.
    items = reading.columns("items")
    for name in (*reading.columns("key"), *(items if len(items) == 1 else ())):
        require(profiles[name], profiles[name].known, f"{quoted(name)} is missing")
    for name in set(reading.columns("quantity")) & set(profiles):
        quantity, advice = profiles[name], "The 'quantity column' setting decides this."
        if quantity.has_gaps and (kept & ~quantity.known[quantity.column.dense()]).any():
            require(quantity, quantity.known, f"{quoted(name)} is missing", advice)
            notes.offer(f"Every row counts, also where {quoted(name)} is missing.", quantity_column="")
        if reading.options.count_negatives:
            require(quantity, (quantity.truths != 0) | (quantity.quantities < 0), f"{quoted(name)} is zero")
        else:
            if reading.options.price_column in profiles and quantity.has_negatives:
                advice = f"So returns are not taken off the takings. {advice}"
            require(quantity, quantity.truths != 0, f"{quoted(name)} is not above zero", advice)
        if words := quantity.values(quantity.known & (quantity.truths < 0)):
            as_one = ", and as 1 in the takings" if reading.options.price_column in profiles else ""
            notes.say(f"Amounts in words counted as present{as_one}: {listing(words)} in {quoted(name)}.")
    return kept
