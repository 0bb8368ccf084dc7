"""Columns as value codes, and the prices of model/cost.py as tables, in the form that the kernels take."""

from collections.abc import Sequence
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import Flags, Words, pack_bits
from packcore.model import cost
from packcore.model.nodes import has_blank_tree, has_none
from packcore.search.scores import Integers
from packcore.stats.chance import Floats

Codes = NDArray[np.uint16]

# Two columns are counted against each other only if their values make at most this many pairs.
MOST_PAIRS = 1 << 16
WITHOUT_BITS = -1
# A column with more values is only ever counted row by row.
_MOST_VALUES_AS_BITS = 32
# Rows of words of a multiple of this length leave the compiler's vector loops no remainder.
_WORDS_A_STRIDE = 16
# Regrets are tabled for each number of rows up to here, and then for this many in each doubling.
_EXACT_ROWS, _STEPS_A_DOUBLING = 256, 64


class Coded(NamedTuple):
    """A column's values as the kernels number them: the ordered ones first, and last None for having none."""

    column: Field
    values: list[str | None]

    @classmethod
    def of(cls, column: Field) -> "Coded":
        ordered, others = column.attributes[: column.n_ordered], column.attributes[column.n_ordered :]
        values: list[str | None] = [*ordered, *sorted(others)]
        return cls(column, [*values, None] if has_none(column) else values)

    @property
    def has_blank(self) -> bool:
        return has_blank_tree(self.column)

    @property
    def attribute_codes(self) -> list[int]:
        codes = {value: code for code, value in enumerate(self.values)}
        return [codes[name] for name in self.column.attributes]

    def codes(self, data: Dataset) -> Codes:
        """Each row's value."""
        return np.array([*self.attribute_codes, len(self.values) - 1], dtype=np.uint16)[
            data.codes(self.column)
        ]


class Table(NamedTuple):
    """The columns, and after them a column of no and yes for the blanks of each one that has some.

    Every column is a target, but only the real ones are sources. Column `c` has the values from `starts[c]`
    to `starts[c + 1]`, the first `ordered[c]` of them in order. If `has_blank[c]`, its last value is unknown,
    and `blanks_column[c]` is the column of its blanks. `codes[c]` has each row's value, counted from 0. The
    values' covers begin at `bits[slots[c]]`, unless that is WITHOUT_BITS.
    """

    codes: Codes
    starts: Integers
    ordered: Integers
    has_blank: Flags
    blanks_column: Integers
    sources: int
    slots: Integers
    bits: Words
    everything: Words


class Prices(NamedTuple):
    """`n_log_n[n]` is n log2 n, and `regrets[values, steps[n]]` the regret of a leaf with n rows."""

    n_log_n: Floats
    steps: NDArray[np.int32]
    regrets: Floats
    log_factorials: Floats
    split: float


class Space(NamedTuple):
    """One thread's work space. `left` says which values a leaf's path allows, and the rest is its outcome.

    `gains[c]` is what the best test on column `c` saves, and `passes` has the values that pass those tests.
    `known_shares[c]` is the share of the leaf's rows on which that test was weighed.
    """

    left: Flags
    gains: Floats
    known_shares: Floats
    passes: Flags
    totals: Integers
    covers: Words
    rows: NDArray[np.int32]
    pairs: Integers
    lists: Integers
    shares: Floats


def make_table(codes: Codes, coded: Sequence[Coded]) -> Table:
    """From the codes of the real columns."""
    with_blanks = [place for place, column in enumerate(coded) if column.has_blank]
    values = [len(column.values) for column in coded]
    if with_blanks:
        codes = np.vstack([codes, *(codes[place] == values[place] - 1 for place in with_blanks)])
        values += [2] * len(with_blanks)
    ordered, blanks_column = np.zeros((2, len(codes)), dtype=np.int64)
    ordered[: len(coded)] = [column.column.n_ordered for column in coded]
    blanks_column[with_blanks] = np.arange(len(coded), len(codes))
    rows = codes.shape[1]
    padding = -rows % (64 * _WORDS_A_STRIDE)
    as_bits = np.array([count * (count <= _MOST_VALUES_AS_BITS) for count in values], dtype=np.int64)
    slots = np.where(as_bits > 0, np.cumsum(as_bits) - as_bits, WITHOUT_BITS)
    limits.check_memory(int(as_bits.sum()) * (rows + padding) // 8, "Laying the columns out")
    everything = pack_bits(np.arange(rows + padding) < rows)
    bits = np.zeros((as_bits.sum(), len(everything)), dtype=np.uint64)
    for column, slot, count in zip(codes, slots, as_bits, strict=True):
        covers = pack_bits(column == np.arange(count, dtype=np.uint16)[:, None])
        bits[slot : slot + count, : covers.shape[1]] = covers
    starts = np.cumsum([0, *values], dtype=np.int64)
    codes, has_blank = np.ascontiguousarray(codes), blanks_column > 0
    return Table(codes, starts, ordered, has_blank, blanks_column, len(coded), slots, bits, everything)


def make_prices(rows: int, most_values: int, trees: int) -> Prices:
    counts = np.arange(rows + 1)
    logs = np.log2(np.maximum(counts, 1))
    beyond = np.rint(_STEPS_A_DOUBLING * (logs - log2(_EXACT_ROWS))).astype(np.int64)
    steps = np.where(counts <= _EXACT_ROWS, counts, _EXACT_ROWS + beyond).astype(np.int32)
    tabled = np.arange(steps[-1] + 1)
    tabled[_EXACT_ROWS:] = np.rint(
        _EXACT_ROWS * 2 ** ((tabled[_EXACT_ROWS:] - _EXACT_ROWS) / _STEPS_A_DOUBLING)
    )
    regrets = np.array([0.0 * tabled, *cost.regrets_by_values(tabled, most_values)])
    log_factorials = np.cumsum(np.log2(np.maximum(np.arange(most_values + 1), 1)))
    return Prices(logs * counts, steps, regrets, log_factorials, cost.split_bits(trees))


def make_space(table: Table) -> Space:
    most = int(np.diff(table.starts).max())
    return Space(
        left=np.ones(table.starts[-1], dtype=bool),
        gains=np.zeros(table.sources),
        known_shares=np.ones(table.sources),
        passes=np.zeros(table.starts[-1], dtype=bool),
        totals=np.zeros(most, dtype=np.int64),
        covers=np.zeros((1 + min(most, _MOST_VALUES_AS_BITS), len(table.everything)), dtype=np.uint64),
        rows=np.zeros((2, table.codes.shape[1]), dtype=np.int32),
        pairs=np.zeros(min(most * most, MOST_PAIRS), dtype=np.int64),
        lists=np.zeros((7, most), dtype=np.int64),
        shares=np.zeros(most),
    )
