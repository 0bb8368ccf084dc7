"""The cost of Section 3.2, in bits.

A tree pays for its splits and leaves (model bits), and for the target's values (data bits).
The regret of a leaf is the paper's c_MDL: the price of not knowing its coding table in advance.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from math import comb, fsum, log2, pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Above this, the asymptotic series is within 2e-9 bits of the sum.
_LAST_SUMMED = 2000
# The terms of the sum fall like exp(-k²/2n), so later ones are below float precision.
_TERMS = 400

# The flag of a stub, which holds the rows that stop at a split.
STUB_BITS = 1.0

# One number, or an array of them.
Counts = Any


class Bits(NamedTuple):
    data: float
    model: float

    @property
    def total(self) -> float:
        return self.data + self.model


@cache
def _summed_regrets() -> NDArray[np.float64]:
    # The paper's sum equals 1 + Ramanujan's Q(n) = 1 + sum over k of (1 - 0/n)(1 - 1/n)...(1 - k/n).
    rows = np.arange(1, _LAST_SUMMED + 1)[:, None]
    terms = np.cumprod(np.maximum(1 - np.arange(_TERMS) / rows, 0), axis=1)
    return np.concatenate([[0.0], np.log2(1 + terms.sum(axis=1))])


def _series_regret(rows: NDArray[np.int64] | int) -> NDArray[np.float64]:
    return np.log2(np.sqrt(np.pi * rows / 2) + 2 / 3 + np.sqrt(2 * np.pi / rows) / 24 - 4 / (135 * rows))


@lru_cache(maxsize=1 << 14)
def regret(rows: int) -> float:
    return float(_summed_regrets()[rows] if rows <= _LAST_SUMMED else _series_regret(rows))


def regrets(most_rows: int) -> NDArray[np.float64]:
    """`regret(n)` for every n from 0 to `most_rows`."""
    series = _series_regret(np.arange(_LAST_SUMMED + 1, most_rows + 1))
    return np.concatenate([_summed_regrets()[: most_rows + 1], series])


def regrets_by_values(rows: Counts, most_values: int) -> Iterator[Counts]:
    """The regrets of tables with 1, 2, ... `most_values` values, by Kontkanen and Myllymäki's recurrence."""
    total = np.reshape([regret(count) for count in np.ravel(rows).tolist()], np.shape(rows))
    step = 2**total
    yield 0 * total
    for values in range(2, most_values + 1):
        yield total
        step = 1 + rows / ((values - 1) * step)
        total = total + np.log2(step)


@lru_cache(maxsize=1 << 14)
def regret_among(rows: int, values: int) -> float:
    return float([*regrets_by_values(rows, values)][-1])


def data_bits(counts: Sequence[int]) -> float:
    """The bits that the best coding table spends on values with these counts."""
    rows = sum(counts)
    return fsum([count * log2(rows / count) for count in counts if count])


def table_bits(counts: Sequence[int]) -> float:
    """The model bits of a leaf: a flag, and the regret.

    With three values or more, a second flag says whether the leaf first names those that occur in it.
    """
    rows, values = sum(counts), len(counts)
    if values <= 2:
        return 1 + regret(rows)
    occurring = sum(count > 0 for count in counts)
    named = log2(values * comb(values, occurring)) + regret_among(rows, occurring)
    return 2 + min(regret_among(rows, values), named)


def shift_bits(rows: int) -> float:
    """The model bits of a leaf that shifts an item's odds: a flag, and one number."""
    return 1 + log2(1 + rows * pi / 2) / 2


def choice_bits(ordered: int, unordered: int, chosen: int) -> float:
    """The bits that name a test on a column with this many values left, of which `chosen` pass it.

    A cut has all unordered values on one of its sides, or else the test is for one of those. A set of
    values is named by the size of its smaller side, and then among the sets of that size.
    """
    if ordered > 1:
        return log2((ordered - 1) * (2 if unordered else 1) + unordered)
    values = ordered + unordered
    return log2(values // 2 * comb(values, chosen)) - (2 * chosen == values)


def split_bits(attributes: int) -> float:
    """The model bits of a split: a flag, and the choice of one attribute."""
    return 1 + log2(attributes)
