"""Choosing among a model's itemsets, weighing them against chance, and turning them into features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from packcore.data import limits
from packcore.data.dataset import Dataset, unpack_bits
from packcore.model.itemsets import LIST_LIMIT, Itemset, ItemsetFamily
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.stats.chance import Chance


@dataclass(frozen=True, kw_only=True)
class ItemsetFilter:
    required: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    min_size: int = 2
    max_size: int | None = None
    min_support: int = 0
    target: str | None = None
    obvious: bool = False

    def family(self, model: Model) -> ItemsetFamily:
        family = model.itemsets(
            self.target, min_size=self.min_size, max_size=self.max_size, obvious=self.obvious
        )
        return family.where(required=self.required, excluded=self.excluded, min_support=self.min_support)


def counted_itemsets(model: Model, itemsets: Iterable[tuple[str, ...]]) -> list[Itemset]:
    return [Itemset.counted(items, model.data) for items in itemsets]


def export_size(model: Model, wanted: ItemsetFilter) -> int | None:
    """The number of itemsets that pass the filter, or None if they are more than a file may list."""
    return wanted.family(model).count(LIST_LIMIT)


def against_chance(data: Dataset, itemsets: Sequence[Itemset]) -> tuple[np.ndarray, np.ndarray]:
    """Each one's support, and what chance would give."""
    supports = np.array([itemset.support for itemset in itemsets], dtype=np.int64)
    return supports, Chance(data).supports([itemset.items for itemset in itemsets])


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
