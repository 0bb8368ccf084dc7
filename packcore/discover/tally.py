"""Counting the rows that meet clauses: by bits where the data is dense, and otherwise by lists of rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Dataset, unpack_bits, word_count
from packcore.discover.facets import Clause

Rows = NDArray[np.int32]
Counts = NDArray[np.int64]

# Bits are used while they take no more than this many words for each item in a row.
_WORDS_A_LINE = 2


class Tally(Protocol):
    def count(self, clauses: Sequence[Clause]) -> int:
        """How many rows meet all clauses."""

    def rows(self, clauses: Sequence[Clause]) -> Rows:
        """Those rows, in rising order."""

    def supports(self, clauses: Sequence[Clause]) -> Counts:
        """Every attribute's support among those rows."""


def tally_of(data: Dataset) -> Tally:
    words = len(data.names) * word_count(data.transactions)
    return BitTally(data) if words <= _WORDS_A_LINE * sum(data.supports.values()) else ListTally(data)


class BitTally:
    """A cover is one of Python's integers, which are quicker than arrays at the usual sizes."""

    def __init__(self, data: Dataset) -> None:
        self._data, self._everything = data, (1 << data.transactions) - 1
        self._covers: dict[Clause, int] = {}

    @cached_property
    def _columns(self) -> NDArray[np.uint64]:
        return np.array([self._data.column(name) for name in self._data.names])

    def _cover(self, clauses: Sequence[Clause]) -> int:
        cover = self._everything
        for clause in clauses:
            if clause not in self._covers:
                words = np.bitwise_or.reduce([self._data.column(name) for name in clause.any_of])
                own = int.from_bytes(words.tobytes(), "little")
                self._covers[clause] = own if clause.holds else own ^ self._everything
            cover &= self._covers[clause]
        return cover

    def _words(self, clauses: Sequence[Clause]) -> NDArray[np.uint64]:
        return np.frombuffer(
            self._cover(clauses).to_bytes(8 * word_count(self._data.transactions), "little"), np.uint64
        )

    def count(self, clauses: Sequence[Clause]) -> int:
        return self._cover(clauses).bit_count()

    def rows(self, clauses: Sequence[Clause]) -> Rows:
        return np.flatnonzero(unpack_bits(self._words(clauses), self._data.transactions)).astype(np.int32)

    def supports(self, clauses: Sequence[Clause]) -> Counts:
        return np.bitwise_count(self._columns & self._words(clauses)).sum(axis=1, dtype=np.int64)


class ListTally:
    """The work follows the rarest clause that holds."""

    def __init__(self, data: Dataset) -> None:
        self._data = data
        self._lists: dict[tuple[str, ...], Rows] = {}

    def _list(self, clause: Clause) -> Rows:
        if clause.any_of not in self._lists:
            lists = [self._data.rows_of(self._data.index[name]) for name in clause.any_of]
            self._lists[clause.any_of] = lists[0] if len(lists) == 1 else np.unique(np.concatenate(lists))
        return self._lists[clause.any_of]

    def count(self, clauses: Sequence[Clause]) -> int:
        if clauses and not any(clause.holds for clause in clauses):
            first, *others = clauses
            return self.count(others) - self.count([first.negated(), *others])
        return len(self.rows(clauses)) if clauses else self._data.transactions

    def rows(self, clauses: Sequence[Clause]) -> Rows:
        ordered = sorted(clauses, key=lambda clause: (not clause.holds, len(self._list(clause))))
        starts_listed = bool(ordered) and ordered[0].holds
        rows = (
            self._list(ordered.pop(0))
            if starts_listed
            else np.arange(self._data.transactions, dtype=np.int32)
        )
        for clause in ordered:
            rows = rows[among(rows, self._list(clause)) == clause.holds]
        return rows

    def supports(self, clauses: Sequence[Clause]) -> Counts:
        return supports_in(self._data, self.rows(clauses))


def supports_in(data: Dataset, rows: Rows) -> Counts:
    """Every attribute's support among these rows."""
    starts, members = data.by_transaction
    sizes = starts[rows + 1] - starts[rows]
    places = np.repeat(starts[rows] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    return np.bincount(members[places], minlength=len(data.names))


def among(rows: Rows, listed: Rows) -> NDArray[np.bool_]:
    """Which of `rows` are in the rising list."""
    if not len(listed):
        return np.zeros(len(rows), dtype=bool)
    return listed.take(listed.searchsorted(rows), mode="clip") == rows
