"""The cost of Section 3.2, in bits.

A tree pays for its splits and leaves (model bits), and for the target's values (data bits).
The regret of a leaf is the paper's c_MDL: the price of not knowing its coding table in advance.
"""

from functools import cache, lru_cache
from math import log2

import numpy as np
from numpy.typing import NDArray

# Above this, the asymptotic series is within 2e-9 bits of the sum.
_LAST_SUMMED = 2000
# The terms of the sum fall like exp(-k²/2n), so later ones are below float precision.
_TERMS = 400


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


def data_bits(rows: int, ones: int) -> float:
    """The bits that the best coding table spends on `rows` values, of which `ones` are present."""
    zeros = rows - ones
    return ones * log2(rows / ones) + zeros * log2(rows / zeros) if ones and zeros else 0.0


def table_bits(rows: int) -> float:
    """The model bits of a leaf: a flag, and the regret."""
    return 1 + regret(rows)


def leaf_bits(rows: int, ones: int) -> float:
    return table_bits(rows) + data_bits(rows, ones)


def split_bits(attributes: int) -> float:
    """The model bits of a split: a flag, and the choice of one attribute."""
    return 1 + log2(attributes)
