"""A Model, which every search returns: a tree for each attribute, or for each column and item."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain
from math import fsum
from numbers import Integral
from os import PathLike

from packcore.data.dataset import Dataset, count_bits, name_set
from packcore.data.read_only import ReadOnlyDict, lock_mappings
from packcore.data.reading import Reading
from packcore.data.schema import Schema
from packcore.errors import PackcoreError, warn
from packcore.model.coders import SMOOTHINGS
from packcore.model.constraints import Constraints
from packcore.model.file import SearchRecord, Setting, Source, model_text, read_model
from packcore.model.intervals import Interval
from packcore.model.itemsets import Itemset, ItemsetFamily, leaf_interval
from packcore.model.known import Group, Known
from packcore.model.old_pickles import OldSearchRecord, old_model, provide_old_paths
from packcore.model.pickling import State, model_of_state, model_state
from packcore.model.scoring import Code
from packcore.model.sizes import SizeOdds
from packcore.model.stability import Stability
from packcore.model.summary import LeafChance, Summary, summarise
from packcore.model.tree import Leaf, Leaves, Tree
from packcore.monitor import checkpoint
from packcore.pickles import blank
from packcore.read.matching.new_rows import read_like
from packcore.stats.chance import Margins
from packcore.stats.count import Count
from packcore.summary import summary_html
from packcore.wording import counted, listing
from packcore.writing import write_file

__all__ = ["Model", "SearchRecord", "Setting", "load"]

# An old pickle names Model or an estimator first, which imports this module before any other class is sought.
provide_old_paths()


@dataclass(frozen=True)
class Model:
    """Trees by their target's name. Two models are equal when their trees are.

    `sizes` has the odds that the trees of items shift, if there are such trees. `stored_summary` is what the
    model's file said of the data. `stability` is there once the model has been refitted on resamples.

    `known` is what the reader knows already. It bears only on how results are told, and is not saved.
    """

    trees: Mapping[str, Tree] = field(repr=False)
    search: SearchRecord = field(compare=False)
    schema: Schema = field(default=Schema(()), compare=False, repr=False)
    reading: Reading | None = field(default=None, compare=False, repr=False)
    data: Dataset | None = field(default=None, compare=False, repr=False)
    sizes: SizeOdds | None = field(default=None, compare=False, repr=False)
    stored_summary: Summary | None = field(default=None, compare=False, repr=False)
    stability: Stability | None = field(default=None, compare=False, repr=False)
    known: tuple[Group, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.search, OldSearchRecord):
            parts = (self.trees, self.search, self.schema, self.reading, self.data, self.sizes)
            vars(self).update(vars(old_model(parts, Model)))
        lock_mappings(self, "trees")
        if not self.schema.columns:
            object.__setattr__(self, "schema", Schema.of_items(self.attributes))
        if self.sizes:
            with_chance = {
                item: replace(self.trees[item], count_at=self._chance.count_at)
                for item in self.sizes.items
                if len(self.trees[item].nodes) > 1
            }
            object.__setattr__(self, "trees", ReadOnlyDict({**self.trees, **with_chance}))

    def __reduce__(self) -> tuple[object, ...]:
        return blank, ("Model",), model_state(self)

    def __setstate__(self, state: State) -> None:
        vars(self).update(vars(model_of_state(state, Model)))

    def __copy__(self) -> Model:
        return self  # It is immutable.

    def __deepcopy__(self, _: object) -> Model:
        return self

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.trees.values()))

    def __repr__(self) -> str:
        return (
            f"<Model by {self.search.method}: {self.transactions:,} transactions, "
            f"{len(self.attributes):,} attributes, {self.baseline_bits:,.0f} -> {self.total_bits:,.0f} bits>"
        )

    def _repr_html_(self) -> str:
        strongest = sorted(self.trees.values(), key=lambda tree: -tree.saved_bits)
        sizes = counted(self.transactions, "transaction"), counted(len(self.attributes), "attribute")
        facts = {
            "Data": ", ".join(sizes),
            "Bits": f"{self.baseline_bits:,.0f} before packing, {self.total_bits:,.0f} after",
            "Best predicted": listing([tree.target for tree in strongest if tree.sources]),
            "To read on": "packcore.findings(model), packcore.draw(model), model.itemsets().to_frame()",
        }
        return summary_html(f"Model by {self.search.method}", facts)

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        return tuple(self.supports)

    @cached_property
    def supports(self) -> Mapping[str, int]:
        roots = (zip(tree.attributes, tree.nodes[0].counts, strict=True) for tree in self.trees.values())
        return ReadOnlyDict(chain.from_iterable(roots))

    @property
    def is_direct(self) -> bool:
        """Whether its targets are columns and items, and not attributes as in the paper."""
        return next(iter(self.trees.values())).is_direct

    @cached_property
    def blank_trees(self) -> Mapping[str, Tree]:
        """The tree of blanks of each column that has one."""
        return ReadOnlyDict({name: tree.blank_tree for name, tree in self.trees.items() if tree.blank_tree})

    @property
    def every_tree(self) -> tuple[Tree, ...]:
        """The trees of values, and those of blanks."""
        return (*self.trees.values(), *self.blank_trees.values())

    def tree_of(self, name: str) -> Tree:
        """The tree of this target, or the one that codes this attribute."""
        if name not in self.trees and name not in self.supports:
            nearest = listing(get_close_matches(str(name), list(self.trees), cutoff=0))
            raise PackcoreError(f"The model has no attribute {name!r}. The nearest are {nearest}.")
        return self.trees[name if name in self.trees else self.schema.of[name].name]

    @cached_property
    def depth(self) -> int:
        return max((tree.depth for tree in self.trees.values() if tree.sources), default=0)

    @property
    def transactions(self) -> int:
        return next(iter(self.trees.values())).nodes[0].rows

    @cached_property
    def leaves(self) -> Leaves:
        return Leaves(leaf for tree in self.trees.values() for leaf in tree.leaves)

    @property
    def _size_bits(self) -> float:
        return self.sizes.model_bits + self.sizes.data_bits if self.sizes else 0.0

    @cached_property
    def baseline_bits(self) -> float:
        """The bits of the data when no tree has a test."""
        return self._size_bits + fsum(tree.baseline_bits for tree in self.every_tree)

    @cached_property
    def model_bits(self) -> float:
        of_sizes = self.sizes.model_bits if self.sizes else 0.0
        return of_sizes + fsum(tree.model_bits for tree in self.every_tree)

    @cached_property
    def data_bits(self) -> float:
        of_sizes = self.sizes.data_bits if self.sizes else 0.0
        return of_sizes + fsum(tree.data_bits for tree in self.every_tree)

    @cached_property
    def total_bits(self) -> float:
        return self._size_bits + fsum(tree.total_bits for tree in self.every_tree)

    @property
    def saved_bits(self) -> float:
        return self.baseline_bits - self.total_bits

    @cached_property
    def constraints(self) -> Constraints:
        """What the search was told, in the names of the trees."""
        return self.search.constraints.resolved(self.schema)

    @cached_property
    def known_links(self) -> Known:
        return Known(self.schema, self.known)

    @property
    def constraint_bits(self) -> float | None:
        """What the constraints cost. It can be negative, as no search is sure to find the best model."""
        unconstrained = self.search.unconstrained_bits
        return None if unconstrained is None else self.total_bits - unconstrained

    @cached_property
    def order(self) -> tuple[str, ...]:
        """A transmission order: sources first, and otherwise by tier and name. A tier's items come last."""
        users: dict[str, list[str]] = {name: [] for name in self.trees}
        awaited = dict.fromkeys(self.trees, 0)
        for tree in self.every_tree:
            awaited[tree.target] += len(tree.sources)
            for source in tree.sources:
                users[source].append(tree.target)
        turns = {name: turn for turn, name in enumerate(self.sizes.items if self.sizes else (), start=1)}
        ranks = {name: (self.constraints.tier(name), turns.get(name, 0), name) for name in self.trees}
        ready, order = sorted(ranks[name] for name, count in awaited.items() if not count), []
        while ready:
            order.append(heapq.heappop(ready)[-1])
            for user in users[order[-1]]:
                awaited[user] -= 1
                if not awaited[user]:
                    heapq.heappush(ready, ranks[user])
        if len(order) < len(self.trees):
            stuck = min(set(self.trees) - set(order))
            raise PackcoreError(f"The trees depend on each other in a cycle, so {stuck!r} cannot be decoded.")
        return tuple(order)

    def code(self, smoothing: str | None = None) -> Code:
        """The chances that the model gives to any rows, with which it scores and draws them."""
        if smoothing is None:
            # The best of many tried splits overstates its effect, and Refined tries the most.
            smoothing = "shrunk" if self.search.method == "refined" else "half"
        if smoothing not in SMOOTHINGS:
            raise PackcoreError(f"smoothing must be {' or '.join(SMOOTHINGS)}, not {smoothing!r}.")
        if smoothing not in self._codes:
            # Whether a column is blank is sent just before its value.
            sent = (
                tree for name in self.order for tree in (self.blank_trees.get(name), self.trees[name]) if tree
            )
            self._codes[smoothing] = Code(list(sent), self.sizes, smoothing)
        return self._codes[smoothing]

    @cached_property
    def _codes(self) -> dict[str, Code]:
        return {}

    @cached_property
    def summary(self) -> Summary | None:
        """What the model file keeps of the data. None for a file from before format 4, without its data."""
        if self.stored_summary is not None or self.data is None:
            return self.stored_summary
        return summarise(self.trees.values(), self.code(), self.data)

    @cached_property
    def _chance(self) -> LeafChance:
        return LeafChance(
            self.schema, self.supports, self.transactions, self.data, self.stored_summary, self.sizes
        )

    @property
    def margins(self) -> Margins:
        return self._chance.margins

    @property
    def knows_chance(self) -> bool:
        """Otherwise its counts are against plain independence, for want of sizes and shared blanks."""
        return self.data is not None or self.summary is not None or self.sizes is not None

    def count_at(self, leaf: Leaf) -> Count:
        """The rows at a node that answered, those with its attribute, and how many chance would give.

        In a tree of blanks, the hits are the blank rows.
        """
        return self._chance.count_at(leaf)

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
        if isinstance(of, str) and (of in self.trees or of in self.supports):
            of = self.tree_of(of)
        if not isinstance(of, Tree | Leaf | None):
            raise PackcoreError(f"{of!r} is not one of the model's attributes, trees or leaves.")
        if of is None:
            intervals = self.intervals(min_size)
        else:
            intervals = frozenset(map(leaf_interval, [of] if isinstance(of, Leaf) else of.widest_leaves))
        exclusive = {} if obvious else self.schema.exclusive
        return ItemsetFamily(
            intervals, self.supports, self.data, min_size, max_size, int(occurring), exclusive
        )

    def intervals(self, min_size: int) -> frozenset[Interval]:
        """The model's itemsets of at least this size are members of these."""
        if isinstance(min_size, Integral) and min_size > 1:
            return self._split_intervals
        return self._all_intervals

    @cached_property
    def _all_intervals(self) -> frozenset[Interval]:
        return self._split_intervals | {Interval(frozenset(), frozenset([name])) for name in self.attributes}

    @cached_property
    def _split_intervals(self) -> frozenset[Interval]:
        trees = (tree for tree in self.trees.values() if tree.sources)
        return frozenset(leaf_interval(leaf) for tree in trees for leaf in tree.widest_leaves)

    @cached_property
    def itemset_count(self) -> int | None:
        """The number of itemsets with two or more items, or None when they are too many to count."""
        return self.itemsets(min_size=2).size

    def source_sets(self) -> dict[str, Itemset]:
        """For each tree that has splits, its sources as one itemset: the paper's simpler view.

        A source that is a column stands there with the commonest of the values that its tests name.
        """
        return {
            target: Itemset.counted(self._source_items(tree), self.data)
            for target, tree in self.trees.items()
            if tree.sources
        }

    def _source_items(self, tree: Tree) -> list[str]:
        tested = sorted({name for place in tree.branches for name in tree.test_at(place).any_of})
        commonest_last = sorted(tested, key=self.supports.__getitem__)
        return list({self.tree_of(name).target: name for name in commonest_last}.values())

    def leaves_of(self, items: Iterable[str]) -> list[Leaf]:
        """The leaves whose family holds this itemset."""
        wanted = name_set(items)
        if any(name not in self.supports for name in wanted):
            return []
        targets = {self.tree_of(name).target for name in wanted}
        trees = [tree for tree in self.trees.values() if targets <= {tree.target, *tree.sources}]
        return [leaf for tree in trees for leaf in tree.leaves if leaf_interval(leaf).has(wanted)]

    def with_data(self, data: object) -> Model:
        """The model with the data that it was fitted on, which gives its itemsets their supports."""
        if not isinstance(data, Dataset):
            data = read_like(data, self.reading, self.attributes, filtered=True)
            warn(data.notices)
        data = data.over(self.attributes)
        advice = " It takes the file that it was fitted on. Other rows can be scored with it, or fitted anew."
        if data.transactions != self.transactions:
            raise PackcoreError(
                f"This is not the model's data: it has {data.transactions:,} transactions, "
                f"and the model was fitted on {self.transactions:,}.{advice}"
            )
        for tree in self.every_tree:
            if not _has_its_counts(tree, data):
                raise PackcoreError(
                    f"This is not the model's data: the counts for {tree.target!r} differ.{advice}"
                )
        return self.with_own_data(data)

    def with_own_data(self, data: Dataset) -> Model:
        """`with_data` without its checks. The columns that the direct method gathered are gathered again."""
        if self.is_direct and {field.name for field in data.schema.fields} != self.trees.keys():
            data = replace(data, schema=self.schema)
        return replace(self, data=data)

    def to_json(self) -> str:
        """The text of the model file. It holds the trees and their counts, but no transactions."""
        return model_text(self)

    def save(self, path: str | PathLike[str]) -> None:
        write_file(path, self.to_json().encode())


def load(source: Source) -> Model:
    """Open a model file, from its path, its bytes, its text or an open file."""
    return read_model(source, Model)


def _has_its_counts(tree: Tree, data: Dataset) -> bool:
    if tuple(data.supports[name] for name in tree.attributes) != tree.nodes[0].counts:
        return False
    if not tree.sources:
        return True
    targets = [data.column(name) for name in tree.attributes]
    for place, cover in tree.route(data):
        checkpoint()
        counts = tuple(count_bits(cover & target) for target in targets)
        if (count_bits(cover), counts) != (tree.nodes[place].rows, tree.nodes[place].counts):
            return False
    return True
