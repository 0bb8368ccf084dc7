"""The itemsets behind leaves, sets(L) of Section 4, as a lazy family.

A leaf's itemsets hold all its present attributes, any of its absent ones, and the target or not.
With m absent attributes that is 2^(m+1) itemsets, so nothing here lists a family before it is asked to.
In a column's tree they hold one allowed value of each tested column, and at most one of the target.
"""

from __future__ import annotations

import heapq
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import comb
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from packcore.data.dataset import Dataset, name_set
from packcore.errors import PackcoreError, TooLargeError
from packcore.model.covers import UNMADE, Covers, Scope
from packcore.model.intervals import Choice, Interval, IntervalUnion, State
from packcore.model.tree import Leaf
from packcore.monitor import checkpoint

if TYPE_CHECKING:
    import pandas as pd

# Also fits on one Excel sheet.
LIST_LIMIT = 1_000_000
_PREFIXES_BETWEEN_CHECKS = 64
# The intervals whose transactions are looked at for a quick refusal.
_MOST_TRIED = 8
# The family of a longer itemset has more members than a float can say.
_LONGEST_COUNTED = 1000
# Families that differ only in their filters share one, for as long as their model lives.
_UNIONS: WeakKeyDictionary[frozenset[Interval], IntervalUnion] = WeakKeyDictionary()


class Itemset(NamedTuple):
    """Attribute names in sorted order. Support and frequency are None for a model without its data."""

    items: tuple[str, ...]
    support: int | None
    frequency: float | None

    @classmethod
    def counted(cls, items: Iterable[str], data: Dataset | None) -> Itemset:
        names = tuple(sorted(items))
        if data is None:
            return cls(names, None, None)
        support = data.support(names)
        return cls(names, support, support / data.transactions)


def leaf_interval(leaf: Leaf) -> Interval:
    factors, schema = leaf.factors, leaf.tree.schema
    single = [one for one in factors if len(one.any_of) == 1]
    return Interval(
        frozenset([one.any_of[0] for one in single if one.holds]),
        frozenset([one.any_of[0] for one in single if not one.holds]),
        frozenset(
            Choice(one.field(schema).name, frozenset(one.any_of), one.holds)
            for one in factors
            if len(one.any_of) > 1
        ),
    )


def _check_counts(**counts: object) -> None:
    for name, count in counts.items():
        if not isinstance(count, Integral) or int(count) < 0:
            raise PackcoreError(f"{name} must be a whole number from 0, not {count!r}.")


@dataclass(frozen=True, eq=False)
class ItemsetFamily:
    """The itemsets of some leaves that pass the filters. Iteration gives the smallest first."""

    _intervals: frozenset[Interval] = field(repr=False)
    _attributes: Container[str] = field(repr=False)
    _data: Dataset | None = field(repr=False)
    min_size: int = 0
    max_size: int | None = None
    min_support: int = 0
    # Of these attributes, a member has at most one from each column.
    _exclusive: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.min_support and self._data is None:
            raise PackcoreError("Telling which itemsets occur takes the model's data, and it has none.")
        _check_counts(min_size=self.min_size, max_size=0 if self.max_size is None else self.max_size)

    def where(
        self, *, required: Iterable[str] = (), excluded: Iterable[str] = (), min_support: int = 0
    ) -> ItemsetFamily:
        """The members with all of `required`, none of `excluded` and at least this support."""
        _check_counts(min_support=min_support)
        wanted, unwanted = name_set(required), name_set(excluded)
        if unknown := [name for name in wanted | unwanted if name not in self._attributes]:
            raise PackcoreError(f"The model has no attribute called {min(unknown, key=str)!r}.")
        if not wanted and not unwanted:
            return replace(self, min_support=max(min_support, self.min_support))
        intervals = frozenset(filter(None, (one.narrowed(wanted, unwanted) for one in self._intervals)))
        return replace(self, _intervals=intervals, min_support=max(min_support, self.min_support))

    @cached_property
    def size(self) -> int | None:
        """The number of members, or None when they are too many to count."""
        return self.count(LIST_LIMIT) if self._needs_walking else self._unfiltered_size

    def count(self, limit: int) -> int | None:
        """The number of members if that is at most `limit`, or else None."""
        if self._surely_exceeds(limit):
            return None
        size = None if self._needs_walking else self._unfiltered_size
        if size is None:
            size = sum(1 for _ in islice(self._walk(self.min_size, self._largest), limit + 1))
        return size if size <= limit else None

    def __iter__(self) -> Iterator[Itemset]:
        most_required = max((interval.fewest for interval in self._intervals), default=0)
        for size in range(self.min_size, self._largest + 1):
            # A larger member would leave one of this size when it gave up optional attributes.
            is_last = size >= most_required
            for member in self._walk(size, size):
                is_last = False
                yield self._itemset(*member)
            if is_last:
                return

    def page(self, number: int, size: int = 100) -> list[Itemset]:
        """One page of the iteration, counted from 0."""
        _check_counts(number=number, size=size)
        return list(islice(self, number * size, (number + 1) * size))

    def to_list(self, limit: int = LIST_LIMIT) -> list[Itemset]:
        """Every member, by size and then by name. More than `limit` are refused, never cut short."""
        if self.count(limit) is None:
            raise TooLargeError(self._refusal(limit))
        members = [self._itemset(*member) for member in self._walk(self.min_size, self._largest)]
        return sorted(members, key=lambda itemset: (len(itemset.items), itemset.items))

    def to_frame(self) -> pd.DataFrame:
        """`to_list` as a frame with `items`, `size`, `support` and `frequency`."""
        import pandas as pd

        members = self.to_list()
        return pd.DataFrame(
            {
                "items": pd.Series([member.items for member in members], dtype=object),
                "size": pd.Series([len(member.items) for member in members], dtype=int),
                "support": pd.Series(
                    [member.support for member in members], dtype=int if self._data else float
                ),
                "frequency": pd.Series([member.frequency for member in members], dtype=float),
            }
        )

    def to_mlxtend(self, *, subsets: bool = False) -> pd.DataFrame:
        """The frame that mlxtend's miners give: `support` (there, a share) and `itemsets`.

        Its `association_rules` needs the `subsets` of every member too. Those that never occur are then left
        out, as its miners do.
        """
        import pandas as pd

        members = (self._with_subsets() if subsets else self).to_list()
        return pd.DataFrame(
            {
                "support": pd.Series([member.frequency for member in members], dtype=float),
                "itemsets": pd.Series([frozenset(member.items) for member in members], dtype=object),
            }
        )

    def _with_subsets(self) -> ItemsetFamily:
        if self._data is None:
            raise PackcoreError("The supports of subsets take the model's data, and it has none.")
        members = {member.items for member in self.where(min_support=1).to_list()}
        inside = {items[:place] + items[place + 1 :] for items in members for place in range(len(items))}
        intervals = frozenset(Interval(frozenset(), frozenset(items)) for items in members - inside)
        return ItemsetFamily(intervals, self._attributes, self._data, min_size=1)

    def _refusal(self, limit: int) -> str:
        size = None if self._needs_walking else self._unfiltered_size
        amount = f"more than {limit:,}" if size is None else f"{size:,}"
        ways_out = "those up to a smaller size (max size)"
        if not self.min_support:
            ways_out = f"those that occur in the data (occurring), {ways_out}, or both"
        return f"There are {amount} itemsets, and at most {limit:,} can be listed. Keep only {ways_out}."

    @cached_property
    def _union(self) -> IntervalUnion:
        return _UNIONS.get(self._intervals) or _UNIONS.setdefault(
            self._intervals, IntervalUnion(self._intervals)
        )

    @property
    def _needs_walking(self) -> bool:
        return bool(self.min_support or self._exclusive)

    @cached_property
    def _largest(self) -> int:
        largest = max((interval.most for interval in self._intervals), default=0)
        return largest if self.max_size is None else min(largest, self.max_size)

    @cached_property
    def _unfiltered_size(self) -> int | None:
        if self.max_size is None and self._largest > _LONGEST_COUNTED:
            return None
        if len(self._intervals) == 1 and not (only := next(iter(self._intervals))).choices:
            return self._choices(len(only.required), len(only.optional))
        return self._union.count(self.min_size, self.max_size)

    def _choices(self, required: int, optional: int) -> int:
        extras = range(max(self.min_size - required, 0), min(self._largest - required, optional) + 1)
        if extras and extras[-1] == optional:
            return (1 << optional) - sum(comb(optional, extra) for extra in range(extras[0]))
        return sum(comb(optional, extra) for extra in extras)

    def _surely_exceeds(self, limit: int) -> bool:
        """A quick test: whether one interval alone, or its part in a few transactions, is too large."""
        wide = [one for one in self._intervals if 2 ** len(one.optional) > limit and not one.choices]
        wide = [one for one in wide if self._choices(len(one.required), len(one.optional)) > limit]
        if wide and not self._needs_walking:
            return True
        widest = heapq.nlargest(_MOST_TRIED, wide if self._data else [], key=lambda one: len(one.optional))
        return any(self._choices(len(one.required), self._shared(*one[:2])) > limit for one in widest)

    def _shared(self, required: frozenset[str], optional: frozenset[str]) -> int:
        """How many optional attributes the fullest transactions with the required ones all hold."""
        assert self._data is not None
        data, needed = self._data, max(self.min_support, 1)
        rows = data.rows(required)
        if len(rows) < needed:
            return 0
        held = np.zeros(data.transactions, dtype=np.int32)
        for name in optional:
            held[data.rows_of(data.index[name])] += 1
        fullest = rows[np.argpartition(held[rows], -needed)[-needed:]]
        return sum(bool(data.holds(name, fullest).all()) for name in optional)

    @cached_property
    def _covers(self) -> Covers:
        return Covers(self._data)

    def _walk(self, smallest: int, largest: int) -> Iterator[tuple[tuple[str, ...], int]]:
        """The members with a size in this range, each with an integer that has a bit for each transaction."""
        union, columns, min_support, whole = self._union, self._exclusive, self.min_support, self._covers
        if whole.transactions < min_support:
            return
        stack: list[tuple[tuple[str, ...], Scope, int, State, bool]] = [
            ((), whole, (1 << whole.transactions) - 1, union.start, union.is_complete(union.start))
        ]
        visited = 0
        while stack:
            visited += 1
            if visited % _PREFIXES_BETWEEN_CHECKS == 0:
                checkpoint()
            items, scope, cover, state, complete = stack.pop()
            if cover == UNMADE:
                scope, cover = whole.enter(items)
            if min_support and (not cover or (min_support > 1 and cover.bit_count() < min_support)):
                continue
            if complete and len(items) >= smallest:
                yield items, cover
            size = len(items) + 1
            if size > largest:
                continue
            taken = {columns[name] for name in items if name in columns} if columns else ()
            occurring = scope.few_attributes(union, state) if min_support and scope is not whole else None
            is_long = scope is whole and whole.is_long
            steps = union.steps(state) if occurring is None else union.steps_to(state, occurring)
            for name, following, fewest, most in steps:
                if size + fewest > largest or size + most < smallest:
                    continue
                if taken and name in columns and columns[name] in taken:
                    continue
                narrowed = UNMADE if is_long else cover & scope[name]
                if narrowed or not min_support:
                    stack.append(((*items, name), scope, narrowed, following, fewest == 0))

    def _itemset(self, items: tuple[str, ...], cover: int) -> Itemset:
        if self._data is None:
            return Itemset.counted(items, None)
        support = cover.bit_count()
        return Itemset(tuple(sorted(items)), support, support / self._data.transactions)
