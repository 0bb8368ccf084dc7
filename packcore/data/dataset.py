"""A Dataset: named yes/no attributes over transactions. A cover is a set of transactions, as bits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from packcore.data import limits
from packcore.data.file_cells import Cells, Lines
from packcore.data.read_only import ReadOnlyDict, lock_mappings, locked
from packcore.data.schema import Field, Schema
from packcore.data.storage import (
    Flags,
    Lists,
    Positions,
    Rows,
    Storage,
    Words,
    count_bits,
    pack_bits,
    rows_in,
    unpack_bits,
    word_count,
)
from packcore.errors import PackcoreError
from packcore.summary import summary_html
from packcore.wording import counted, listing

if TYPE_CHECKING:
    from packcore.data.reading import Reading

__all__ = [
    "Dataset",
    "Lists",
    "Words",
    "count_bits",
    "name_set",
    "pack_bits",
    "unpack_bits",
    "word_count",
]

# For `Dataset.nbytes`: an id in a plain list takes its text and a pointer.
_ID_BYTES = 64
# For `Dataset.work`: the overheads of reading an order line, and of comparing two attributes as bits.
_NANOSECONDS_A_LINE = 50
_NANOSECONDS_A_PAIR = 8


def name_set(names: Iterable[str]) -> frozenset[str]:
    """The names as a set. A bare string is one name, not a sequence of letters."""
    return frozenset([names] if isinstance(names, str) else names)


class TakenIds(Sequence[str]):
    """The ids of some transactions, looked up when they are asked for."""

    def __init__(self, ids: Sequence[str] | None, rows: Positions) -> None:
        self._ids, self._rows = ids, rows
        self.nbytes = rows.nbytes

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return TakenIds(self._ids, self._rows[place])
        row = int(self._rows[place])
        return str(row + 1) if self._ids is None else self._ids[row]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Transactions over named attributes, and how they were read.

    `schema` says what the columns are. Where none is given, every attribute is an item. `cells` keeps the
    file's own cells, by transaction, for the columns that hold no items. In long form these come from a
    transaction's first line, and `line_cells` has all lines of the columns that vary, such as a price.
    """

    names: tuple[str, ...]
    storage: Storage = field(repr=False)
    transactions: int
    schema: Schema = field(default=Schema(()), repr=False)
    ids: Sequence[str] | None = field(default=None, repr=False)
    reading: Reading | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()
    cells: Mapping[str, Cells] = field(default_factory=dict, repr=False)
    line_cells: Lines | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        stored: Storage | Words = self.storage
        if not isinstance(stored, Storage) and stored.shape[1:] == (word_count(self.transactions),):
            stored = Storage.from_bits(stored, self.transactions)
            object.__setattr__(self, "storage", stored)
        shape = (len(stored.slots), stored.transactions) if isinstance(stored, Storage) else None
        if shape != (len(self.names), self.transactions):
            raise PackcoreError("The columns do not match the attributes and transactions.")
        if len(self.index) < len(self.names):
            repeated = Counter(self.names).most_common(1)[0][0]
            raise PackcoreError(f"Two attributes are both called {repeated!r}.")
        if isinstance(self.schema, dict):
            return  # A part of a Model that 7864356 pickled, which model/old_pickles.py converts.
        if not self.schema.columns:
            object.__setattr__(self, "schema", Schema.of_items(self.names))
        lock_mappings(self, "cells")

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # Cached properties are left out: they would double the size, and come back writable.
        return Dataset, tuple(getattr(self, member.name) for member in fields(self))

    @classmethod
    def from_bits(cls, names: Sequence[str], bits: Words, transactions: int) -> Dataset:
        """From a row of packed bits for each attribute."""
        return cls(tuple(names), Storage.from_bits(bits, transactions), transactions)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, names: Sequence[str]) -> Dataset:
        """Take a true/false matrix with a row per transaction as it is."""
        flags = np.asarray(matrix, dtype=bool)
        return cls.from_bits(names, pack_bits(flags.T), len(flags))

    @classmethod
    def from_rows(cls, names: Sequence[str], rows: Sequence[Positions], transactions: int) -> Dataset:
        """From the rising positions of each attribute's transactions."""
        storage = Storage.of(transactions, [len(own) for own in rows], enumerate(rows))
        return cls(tuple(names), storage, transactions)

    @cached_property
    def memo(self) -> dict[object, Any]:
        """A cache for other modules. An entry that refers to this Dataset would delay freeing it."""
        return {}

    @cached_property
    def index(self) -> Mapping[str, int]:
        return ReadOnlyDict(zip(self.names, range(len(self.names)), strict=True))

    @cached_property
    def supports(self) -> dict[str, int]:
        return ReadOnlyDict(zip(self.names, self.storage.supports.tolist(), strict=True))

    @cached_property
    def lines(self) -> int:
        """How many order lines there are: pairs of a transaction and an attribute that it holds."""
        return int(self.storage.supports.sum())

    @property
    def nbytes(self) -> int:
        """About the memory that the data takes, with `by_transaction` built."""
        ids = 0 if self.ids is None else getattr(self.ids, "nbytes", _ID_BYTES * self.transactions)
        kept = (*self.cells.values(), *(self.line_cells.cells.values() if self.line_cells else ()))
        by_transaction = 4 * self.lines + 16 * self.transactions
        transaction_of_lines = 4 * self.lines if self.line_cells else 0
        cells = sum(column.nbytes for column in kept)
        return self.storage.nbytes + by_transaction + ids + cells + transaction_of_lines

    @cached_property
    def work(self) -> int:
        """About the nanoseconds that comparing all attributes takes, which is how GreedyPack begins.

        Either each pair of columns is read as bits, or each line meets the other lines of its transaction.
        """
        attributes, words = len(self.names), word_count(self.transactions)
        by_lines = int(self.sizes @ self.sizes) + _NANOSECONDS_A_LINE * self.lines
        return min(attributes**2 * (words + _NANOSECONDS_A_PAIR) // 2, by_lines)

    @property
    def bits(self) -> Words:
        """Packed bits for every attribute, even those stored as lists. This is for small or dense data."""
        if len(self.storage.bits) == len(self.names):
            return self.storage.bits
        limits.check_memory(8 * len(self.names) * len(self.everything), "A bit for every cell")
        return locked(np.array([self.column(name) for name in self.names]))

    @cached_property
    def everything(self) -> Words:
        """The cover of all transactions."""
        return locked(pack_bits(np.ones(self.transactions, dtype=bool)))

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        """How many attributes each transaction holds."""
        return locked(self.storage.sizes())

    @cached_property
    def item_counts(self) -> NDArray[np.int64]:
        """How many items each transaction holds. The values of columns are no items."""
        counts = self.sizes.copy() if self.schema.exclusive else self.sizes
        for name in self.schema.exclusive:
            counts[self.rows_of(self.index[name])] -= 1
        return locked(counts)

    @cached_property
    def by_transaction(self) -> Lists:
        """The positions of each transaction's attributes."""
        return self.storage.transposed(self.sizes)

    def position(self, name: str) -> int:
        if name not in self.index:
            raise PackcoreError(f"The data has no attribute called {name!r}.")
        return self.index[name]

    def rows_of(self, position: int) -> Rows:
        """The transactions that hold the attribute at this position, in rising order."""
        return self.storage.rows_of(position)

    def holds(self, name: str, rows: Positions) -> Flags:
        """Whether each of these transactions holds the attribute."""
        return self.storage.holds(self.position(name), rows)

    def codes(self, field: Field) -> Positions:
        """Each transaction's value, as a position in `field.attributes`. Their number means none."""
        codes = np.full(self.transactions, len(field.attributes), np.min_scalar_type(len(field.attributes)))
        for code, name in enumerate(field.attributes):
            codes[self.rows_of(self.position(name))] = code
        return codes

    def column(self, name: str) -> Words:
        return self.storage.words_of(self.position(name))

    def cover(self, present: Iterable[str] = (), absent: Iterable[str] = ()) -> Words:
        """The transactions that hold all of `present` and none of `absent`, as bits."""
        cover = self.everything.copy()
        for name in name_set(present):
            cover &= self.column(name)
        for name in name_set(absent):
            cover &= ~self.column(name)
        return cover

    def rows(self, present: Iterable[str] = (), absent: Iterable[str] = ()) -> NDArray[np.intp]:
        """The positions of the transactions that hold all of `present` and none of `absent`."""
        present, absent = name_set(present), name_set(absent)
        rarest = self._rarest_listed(present)
        if rarest is None:
            return rows_in(self.cover(present, absent))
        rows = self.rows_of(self.index[rarest])
        for names, is_wanted in ((present - {rarest}, True), (absent, False)):
            for name in names:
                rows = rows[self.holds(name, rows) == is_wanted]
        return rows.astype(np.intp)

    def support(self, items: Iterable[str]) -> int:
        items = name_set(items)
        return count_bits(self.cover(items)) if self._rarest_listed(items) is None else len(self.rows(items))

    def _rarest_listed(self, names: Iterable[str]) -> str | None:
        listed = (name for name in names if self.storage.is_listed(self.position(name)))
        return min(listed, key=self.supports.__getitem__, default=None)

    def items(self, row: int) -> tuple[str, ...]:
        """The attributes present in one transaction."""
        self._check_row(row)
        # In sparse data, finding one row's items reads most lists. So list all rows once, and keep them.
        if 2 * len(self.storage.lists.members) > self.lines or "by_transaction" in self.__dict__:
            starts, members = self.by_transaction
            return tuple(self.names[position] for position in members[starts[row] : starts[row + 1]])
        return tuple(self.names[position] for position in self.storage.held_by(row))

    def _repr_html_(self) -> str:
        facts = {
            "Size": f"{counted(self.transactions, 'transaction')}, {counted(len(self.names), 'attribute')}",
            "Read as": self.reading.describe() if self.reading else "",
            "Most frequent": listing(sorted(self.names, key=self.supports.__getitem__, reverse=True)),
            "Notices": " ".join(self.notices),
        }
        return summary_html("Dataset", facts)

    def row_id(self, row: int) -> str:
        """The transaction's id from the file, or else its number, counted from 1."""
        self._check_row(row)
        return str(row + 1) if self.ids is None else str(self.ids[row])

    def _check_row(self, row: int) -> None:
        if not 0 <= row < self.transactions:
            raise PackcoreError(
                f"There is no row {row}: they are numbered from 0 to {self.transactions - 1}."
            )

    def take(self, rows: ArrayLike) -> Dataset:
        """The transactions at these positions, over the same attributes."""
        rows = np.array(rows, dtype=np.intp)
        for row in (rows.min(), rows.max()) if len(rows) else ():
            self._check_row(row)
        return replace(
            self,
            storage=self.storage.take(rows),
            transactions=len(rows),
            ids=TakenIds(self.ids, rows),
            cells={name: cells.take(rows) for name, cells in self.cells.items()},
            line_cells=self.line_cells and self.line_cells.take(rows, self.transactions),
        )

    def over(self, names: Sequence[str]) -> Dataset:
        """The same transactions over exactly these attributes. One that the data lacks is always absent."""
        if tuple(names) == self.names:
            return self
        storage = self.storage.over([self.index.get(name) for name in names])
        return replace(self, names=tuple(names), storage=storage, schema=self.schema.over(names))
