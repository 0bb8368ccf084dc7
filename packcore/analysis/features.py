"""Itemsets as features: a yes/no column for each, true in the transactions that hold all its items."""

from collections.abc import Sequence

import numpy as np

from packcore.data import limits
from packcore.data.dataset import Dataset, unpack_bits
from packcore.monitor import checkpoint


def itemset_name(items: Sequence[str]) -> str:
    return " + ".join(items)


def feature_matrix(data: Dataset, itemsets: Sequence[Sequence[str]]) -> np.ndarray:
    """Zeros and ones, with a row for each transaction and a column for each itemset."""
    limits.check_memory(len(itemsets) * data.transactions * 9 // 8, f"A matrix of {len(itemsets):,} features")
    covers = np.empty((len(itemsets), len(data.everything)), dtype=np.uint64)
    for place, items in enumerate(itemsets):
        checkpoint()
        covers[place] = data.cover(items)
    return unpack_bits(covers, data.transactions).view(np.uint8).T
