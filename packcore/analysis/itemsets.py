"""Choosing among a model's itemsets, and weighing them against chance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from packcore.data.dataset import Dataset
from packcore.model.itemsets import LIST_LIMIT, Itemset, ItemsetFamily
from packcore.model.model import Model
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
