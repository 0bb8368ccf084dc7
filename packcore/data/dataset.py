"""A Dataset: named yes/no attributes over transactions, held as bit columns.

Bit `r % 64` of word `r // 64` in a column belongs to transaction `r`. Bits past the last one are zero.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from packcore.errors import PackcoreError

if TYPE_CHECKING:
    from packcore.data.reading import Reading

Words = NDArray[np.uint64]


class Origin(NamedTuple):
    """The table column behind an attribute. Attributes of one column never occur together."""

    column: str
    value: str


class Lists(NamedTuple):
    """Rising lists of numbers, end to end: list `i` is `members[starts[i] : starts[i + 1]]`."""

    starts: NDArray[np.int64]
    members: NDArray[np.int32]


def name_set(names: Iterable[str]) -> frozenset[str]:
    """One name stands for itself, not for its letters."""
    return frozenset([names] if isinstance(names, str) else names)


def word_count(transactions: int) -> int:
    return (transactions + 63) // 64


def pack_bits(flags: ArrayLike) -> Words:
    """Pack true/false values into words along the last axis."""
    flags = np.asarray(flags, dtype=bool)
    packed = np.zeros((*flags.shape[:-1], 8 * word_count(flags.shape[-1])), dtype=np.uint8)
    packed[..., : (flags.shape[-1] + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return packed.view(np.uint64)


def unpack_bits(words: Words, length: int) -> NDArray[np.bool_]:
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=length, bitorder="little").view(np.bool_)


def count_bits(words: Words) -> int:
    return int(np.bitwise_count(words).sum())


@dataclass(frozen=True, eq=False)
class Dataset:
    """Transactions over named attributes, and how they were read."""

    names: tuple[str, ...]
    bits: Words = field(repr=False)
    transactions: int
    origins: dict[str, Origin] = field(default_factory=dict, repr=False)
    ids: Sequence[str] | None = field(default=None, repr=False)
    reading: Reading | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.bits.shape != (len(self.names), word_count(self.transactions)):
            raise PackcoreError("The bit columns do not match the attributes and transactions.")
        if len(self.index) < len(self.names):
            repeated = Counter(self.names).most_common(1)[0][0]
            raise PackcoreError(f"Two attributes are both called {repeated!r}.")

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, names: Sequence[str]) -> Dataset:
        """Take a true/false matrix with a row per transaction as it is."""
        flags = np.asarray(matrix, dtype=bool)
        return cls(tuple(names), pack_bits(flags.T), len(flags))

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def supports(self) -> dict[str, int]:
        counts = np.bitwise_count(self.bits).sum(axis=1, dtype=np.int64)
        return dict(zip(self.names, counts.tolist(), strict=True))

    @cached_property
    def everything(self) -> Words:
        """The cover of all transactions."""
        return pack_bits(np.ones(self.transactions, dtype=bool))

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        """How many attributes each transaction holds."""
        return np.diff(self.by_transaction.starts)

    @cached_property
    def by_transaction(self) -> Lists:
        """The positions of each transaction's attributes."""
        rows = [self.rows_of(position) for position in range(len(self.names))]
        flat = np.concatenate([np.zeros(0, np.int32), *rows])
        attributes = np.repeat(np.arange(len(rows), dtype=np.int32), [len(own) for own in rows])
        starts = np.append(0, np.cumsum(np.bincount(flat, minlength=self.transactions)))
        return Lists(starts, attributes[np.argsort(flat, kind="stable")])

    def rows_of(self, position: int) -> NDArray[np.int32]:
        """The transactions that hold the attribute at this position, in rising order."""
        return np.flatnonzero(unpack_bits(self.bits[position], self.transactions)).astype(np.int32)

    def column(self, name: str) -> Words:
        if name not in self.index:
            raise PackcoreError(f"The data has no attribute called {name!r}.")
        return self.bits[self.index[name]]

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
        return np.flatnonzero(unpack_bits(self.cover(present, absent), self.transactions))

    def support(self, items: Iterable[str]) -> int:
        return count_bits(self.cover(items))

    def items(self, row: int) -> tuple[str, ...]:
        """The attributes present in one transaction."""
        self._check_row(row)
        held = self.bits[:, row // 64] >> np.uint64(row % 64) & np.uint64(1)
        return tuple(self.names[position] for position in np.flatnonzero(held))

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
        rows = np.asarray(rows, dtype=np.intp)
        bits = np.empty((len(self.names), word_count(len(rows))), dtype=np.uint64)
        for position, column in enumerate(self.bits):
            bits[position] = pack_bits(unpack_bits(column, self.transactions)[rows])
        return replace(self, bits=bits, transactions=len(rows), ids=[self.row_id(row) for row in rows])

    def over(self, names: Sequence[str]) -> Dataset:
        """The same transactions over exactly these attributes. One that the data lacks is always absent."""
        if tuple(names) == self.names:
            return self
        bits = np.zeros((len(names), self.bits.shape[1]), dtype=np.uint64)
        for position, name in enumerate(names):
            if name in self.index:
                bits[position] = self.column(name)
        origins = {name: self.origins[name] for name in names if name in self.origins}
        return replace(self, names=tuple(names), bits=bits, origins=origins)
