"""What the searches minimise, the cost c(T) of Section 3.2, as tables of whole numbers.

Whole numbers add up exactly in any order. So two splits that mirror each other tie exactly, and no result
hangs on rounding, on the processor or on threads.
"""

from math import e, log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.model import cost
from packcore.search.compiler import inner

Integers = NDArray[np.int64]

UNITS_PER_BIT = 1 << 26
MOST_TIE_SCORE = 1 << 12


class Scores(NamedTuple):
    """By count n: `spread` is n log2 n, and `whole` adds the price of a leaf with n transactions."""

    spread: Integers
    whole: Integers
    split: int

    def of_leaves(self, rows: cost.Counts, ones: cost.Counts) -> tuple[cost.Counts, cost.Counts]:
        """`leaf_score` in its two parts, data and model, for one leaf or for arrays of them."""
        spread = self.spread
        return spread[rows] - spread[ones] - spread[rows - ones], self.whole[rows] - spread[rows]


def make_scores(criterion: str, transactions: int, attributes: int) -> Scores:
    counts = np.arange(transactions + 1)
    spread = np.rint(counts * np.log2(np.maximum(counts, 1)) * UNITS_PER_BIT).astype(np.int64)
    if criterion == "mdl":
        leaf, split = 1 + cost.regrets(transactions), cost.split_bits(attributes)
    else:
        # Both charge for each leaf's one parameter: BIC half the log of the sample size, AIC one nat.
        leaf, split = np.array(log2(transactions) / 2 if criterion == "bic" else log2(e)), 0.0
    whole = spread + np.rint(leaf * UNITS_PER_BIT).astype(np.int64)
    return Scores(spread, whole, round(split * UNITS_PER_BIT))


@inner
def leaf_score(scores: Scores, rows: int, ones: int) -> int:
    # Unsigned indices spare numba's check for negative ones.
    spread = scores.spread
    return scores.whole[np.uint64(rows)] - spread[np.uint64(ones)] - spread[np.uint64(rows - ones)]


@inner
def split_floor(scores: Scores, rows: int) -> int:
    """No tree with a split scores less on `rows` transactions.

    The price of a leaf is concave in its size, so the cheapest pair of leaves is the most lopsided.
    """
    return scores.split + leaf_score(scores, 1, 0) + leaf_score(scores, rows - 1, 0)


@inner
def can_pay(scores: Scores, rows: int, ones: int) -> bool:
    """Whether any subtree could beat this leaf."""
    return 0 < ones < rows and leaf_score(scores, rows, ones) > split_floor(scores, rows)


@inner
def split_score(scores: Scores, rows: int, ones: int, present_rows: int, present_ones: int) -> int:
    present = leaf_score(scores, present_rows, present_ones)
    return scores.split + present + leaf_score(scores, rows - present_rows, ones - present_ones)


@inner
def least_score(scores: Scores, rows: int, ones: int) -> int:
    """No subtree scores less on these transactions."""
    return split_floor(scores, rows) if can_pay(scores, rows, ones) else leaf_score(scores, rows, ones)


@inner
def tie_score(absents: int) -> int:
    """A surcharge far below a bit, in proportion to the itemsets that a split below `absents` tests adds."""
    return min(1 << min(absents, 32), MOST_TIE_SCORE)
