"""Bands of basket size: baskets in one band count as equally large.

Each size below 32 is a band of its own. From there on, there are eight bands to each doubling.
"""

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Positions

# The smallest size in each band. Model files count baskets by these bands, so they can never change.
BAND_STARTS = np.append(np.arange(32), np.rint(2 ** np.arange(5, 31, 1 / 8))).astype(np.int64)


def band_of(sizes: Positions | int) -> NDArray[np.intp]:
    return np.asarray(np.searchsorted(BAND_STARTS, sizes, side="right") - 1)


def pool_bands(baskets: Positions, least_baskets: int = 1) -> NDArray[np.intp]:
    """Join neighbouring bands into *pools* that each hold `least_baskets`, if there are so many in all.

    `baskets` has the number of baskets in each band. The result has each band's pool, numbered from 0 in
    order of size. Pools are filled from the largest size down, since large baskets are the scarce ones.
    """
    from_top = np.zeros(len(baskets), dtype=np.intp)
    full_pools = filled = 0
    for band in reversed(range(len(baskets))):
        from_top[band] = full_pools
        filled += int(baskets[band])
        if filled >= least_baskets:
            full_pools, filled = full_pools + 1, 0
    # The smallest baskets, if too few for a pool of their own, join the last full one.
    last = max(full_pools - 1, 0)
    return last - np.minimum(from_top, last)


def pools_of(sizes: Positions, least_baskets: int = 1) -> NDArray[np.intp]:
    """The pool of each basket, given the sizes of all. By default a pool is a band that occurs."""
    bands = band_of(sizes)
    return pool_bands(np.bincount(bands), least_baskets)[bands]
