"""A Model: one tree per attribute, with no cycle among them. Every search returns one."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import fsum
from numbers import Integral
from os import PathLike
from typing import Any

from packcore.data.dataset import Dataset, count_bits, name_set
from packcore.data.matching.new_rows import read_like
from packcore.data.read_only import lock_mappings
from packcore.data.reading import Reading
from packcore.data.schema import Schema
from packcore.errors import PackcoreError, warn
from packcore.model.intervals import Interval
from packcore.model.itemsets import Itemset, ItemsetFamily, leaf_interval
from packcore.model.saving import SearchRecord, Setting, model_text
from packcore.model.tree import Leaf, Leaves, Tree
from packcore.monitor import checkpoint
from packcore.summary import summary_html
from packcore.wording import counted, listing
from packcore.writing import write_file

__all__ = ["Model", "SearchRecord", "Setting"]


@dataclass(frozen=True)
class Model:
    """Trees by their target's name. Two models are equal when their trees are."""

    trees: Mapping[str, Tree] = field(repr=False)
    search: SearchRecord = field(compare=False)
    schema: Schema = field(default=Schema(()), compare=False, repr=False)
    reading: Reading | None = field(default=None, compare=False, repr=False)
    data: Dataset | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        lock_mappings(self, "trees")
        if not self.schema.columns:
            object.__setattr__(self, "schema", Schema.of_items(self.attributes))

    @property
    def origins(self) -> Any:  # TRANSITIONAL
        return self.schema.origins

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # Leaves out what is cached, such as a hash, which differs between processes.
        return Model, (self.trees, self.search, self.schema, self.reading, self.data)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.trees.values()))

    def __repr__(self) -> str:
        return (
            f"<Model by {self.search.method}: {self.transactions:,} transactions, {len(self.trees):,} "
            f"attributes, {self.baseline_bits:,.0f} -> {self.total_bits:,.0f} bits>"
        )

    def _repr_html_(self) -> str:
        strongest = sorted(self.trees.values(), key=lambda tree: -tree.saved_bits)
        facts = {
            "Data": f"{counted(self.transactions, 'transaction')}, {counted(len(self.trees), 'attribute')}",
            "Bits": f"{self.baseline_bits:,.0f} before packing, {self.total_bits:,.0f} after",
            "Best predicted": listing([tree.target for tree in strongest if tree.sources]),
            "To read on": "packcore.findings(model), packcore.draw(model), model.itemsets().to_frame()",
        }
        return summary_html(f"Model by {self.search.method}", facts)

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        return tuple(self.trees)

    @property
    def transactions(self) -> int:
        return next(iter(self.trees.values())).nodes[0].rows

    @cached_property
    def leaves(self) -> Leaves:
        return Leaves(leaf for tree in self.trees.values() for leaf in tree.leaves)

    @cached_property
    def baseline_bits(self) -> float:
        """The bits of the data when every attribute is coded by itself."""
        return fsum(tree.baseline_bits for tree in self.trees.values())

    @cached_property
    def model_bits(self) -> float:
        return fsum(tree.model_bits for tree in self.trees.values())

    @cached_property
    def data_bits(self) -> float:
        return fsum(tree.data_bits for tree in self.trees.values())

    @cached_property
    def total_bits(self) -> float:
        return fsum(tree.total_bits for tree in self.trees.values())

    @property
    def saved_bits(self) -> float:
        return self.baseline_bits - self.total_bits

    @cached_property
    def order(self) -> tuple[str, ...]:
        """A transmission order: each attribute comes after its sources, and otherwise by name."""
        users: dict[str, list[str]] = {name: [] for name in self.trees}
        for target, tree in self.trees.items():
            for source in tree.sources:
                users[source].append(target)
        awaited = {target: len(tree.sources) for target, tree in self.trees.items()}
        ready, order = sorted(name for name, count in awaited.items() if not count), []
        while ready:
            order.append(heapq.heappop(ready))
            for user in users[order[-1]]:
                awaited[user] -= 1
                if not awaited[user]:
                    heapq.heappush(ready, user)
        if len(order) < len(self.trees):
            stuck = min(set(self.trees) - set(order))
            raise PackcoreError(f"The trees depend on each other in a cycle, so {stuck!r} cannot be decoded.")
        return tuple(order)

    def itemsets(
        self,
        of: Tree | Leaf | str | None = None,
        *,
        min_size: int = 1,
        max_size: int | None = None,
        occurring: bool = False,
        obvious: bool = True,
    ) -> ItemsetFamily:
        """The itemsets of the model, or of one leaf, one tree or one attribute's tree, as a lazy family.

        `occurring` leaves out those with support 0. `obvious=False` leaves out those with two values of one
        column, which cannot occur. A leaf's coding table also needs the empty itemset: pass `min_size=0`.
        """
        if isinstance(of, str) and of in self.trees:
            of = self.trees[of]
        if not isinstance(of, Tree | Leaf | None):
            raise PackcoreError(f"{of!r} is not one of the model's attributes, trees or leaves.")
        if of is None:
            intervals = self.intervals(min_size)
        else:
            intervals = frozenset(map(leaf_interval, [of] if isinstance(of, Leaf) else of.widest_leaves))
        exclusive = {} if obvious else self.schema.exclusive
        return ItemsetFamily(intervals, self.trees, self.data, min_size, max_size, int(occurring), exclusive)

    def intervals(self, min_size: int) -> frozenset[Interval]:
        """The model's itemsets of at least this size are members of these."""
        if isinstance(min_size, Integral) and min_size > 1:
            return self._split_intervals
        return self._all_intervals

    @cached_property
    def _all_intervals(self) -> frozenset[Interval]:
        return self._split_intervals | {Interval(frozenset(), frozenset([name])) for name in self.trees}

    @cached_property
    def _split_intervals(self) -> frozenset[Interval]:
        trees = (tree for tree in self.trees.values() if tree.sources)
        return frozenset(leaf_interval(leaf) for tree in trees for leaf in tree.widest_leaves)

    @cached_property
    def itemset_count(self) -> int | None:
        """The number of itemsets with two or more items, or None when they are too many to count."""
        return self.itemsets(min_size=2).size

    def source_sets(self) -> dict[str, Itemset]:
        """For each tree that has splits, its sources as one itemset: the paper's simpler view."""
        return {
            target: Itemset.counted(tree.sources, self.data)
            for target, tree in self.trees.items()
            if tree.sources
        }

    def leaves_of(self, items: Iterable[str]) -> list[Leaf]:
        """The leaves whose family holds this itemset."""
        wanted = name_set(items)
        trees = [tree for tree in self.trees.values() if wanted <= {tree.target, *tree.sources}]
        intervals = ((leaf, leaf_interval(leaf)) for tree in trees for leaf in tree.leaves)
        return [leaf for leaf, (low, optional) in intervals if low <= wanted <= low | optional]

    def with_data(self, data: object) -> Model:
        """The model with the data that it was fitted on, which gives its itemsets their supports."""
        if not isinstance(data, Dataset):
            data = read_like(data, self.reading, self.attributes, filtered=True)
            warn(data.notices)
        data = data.over(self.attributes)
        advice = " If it is the same file, it is now read differently: fit again." if self.reading else ""
        if data.transactions != self.transactions:
            raise PackcoreError(
                f"This is not the model's data: it has {data.transactions:,} transactions, "
                f"and the model was fitted on {self.transactions:,}.{advice}"
            )
        for tree in self.trees.values():
            if not _has_its_counts(tree, data):
                raise PackcoreError(
                    f"This is not the model's data: the counts for {tree.target!r} differ.{advice}"
                )
        return replace(self, data=data)

    def to_json(self) -> str:
        """The text of the model file. It holds the trees and their counts, but no transactions."""
        return model_text(self.trees, self.schema, self.search, self.reading)

    def save(self, path: str | PathLike[str]) -> None:
        write_file(path, self.to_json().encode())


def _has_its_counts(tree: Tree, data: Dataset) -> bool:
    """The root and the present branches settle all the others."""
    if data.supports[tree.target] != tree.support:
        return False
    if tree.sources:
        target, covers = data.column(tree.target), {0: data.everything}
        for place, (present, absent) in tree.branches.items():
            checkpoint()
            cover = covers.pop(place)
            inside = cover & data.column(str(tree.nodes[place].source))
            if (count_bits(inside), count_bits(inside & target)) != tree.nodes[present][1:]:
                return False
            if present in tree.branches:
                covers[present] = inside
            if absent in tree.branches:
                covers[absent] = cover ^ inside
    return True
