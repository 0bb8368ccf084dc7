"""The inclusion-exclusion sum that gives a leaf's counts from the supports of its itemsets.

The rows with all of P and none of A number the sum, over each V within A, of (-1)^|V| support(P and V).
"""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from packcore.data.dataset import Dataset

# With more absent attributes than this, one term stands for all itemsets that hold equally many of them.
MOST_SPELLED_OUT = 3


class Term(NamedTuple):
    """`itemsets` itemsets whose supports add up to `support`: each holds `items` and `others` absent ones."""

    sign: int
    support: int
    items: tuple[str, ...]
    others: int = 0
    itemsets: int = 1


def inclusion_exclusion(data: Dataset, present: Sequence[str], absent: Sequence[str]) -> list[Term]:
    """Terms whose signed supports add up to the rows with all of `present` and none of `absent`.

    Grouped terms stop where no row holds that many of `absent`, since all later ones are 0.
    """
    if len(absent) <= MOST_SPELLED_OUT:
        subsets = (subset for size in range(len(absent) + 1) for subset in combinations(absent, size))
        return [
            Term((-1) ** len(subset), data.support((*present, *subset)), (*present, *subset))
            for subset in subsets
        ]
    # A row that holds h of the absent attributes supports comb(h, size) itemsets, so none need be listed.
    held = np.zeros(data.transactions, dtype=np.int32)
    for name in absent:
        held[data.rows_of(data.position(name))] += 1
    rows_by_held = np.bincount(held[data.rows(present)], minlength=1).tolist()
    return [
        Term(
            sign=(-1) ** size,
            support=sum(rows * comb(count, size) for count, rows in enumerate(rows_by_held)),
            items=tuple(present),
            others=size,
            itemsets=comb(len(absent), size),
        )
        for size in range(len(rows_by_held))
    ]
