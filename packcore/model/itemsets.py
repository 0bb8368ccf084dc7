"""The itemsets behind leaves, as a lazy family.

A leaf's itemsets hold all its present attributes, any of its absent ones, and the target or not.
With m absent attributes that is 2^(m+1) itemsets, so nothing here lists a family before it is asked to.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import comb
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from packcore.data.dataset import Dataset, Origin, Words, name_set, unpack_bits
from packcore.errors import PackcoreError, TooLargeError
from packcore.model.intervals import Interval, IntervalUnion
from packcore.model.tree import Leaf

if TYPE_CHECKING:
    import pandas as pd

# Also fits on one Excel sheet.
LIST_LIMIT = 1_000_000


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
    return Interval(frozenset(leaf.present), frozenset((*leaf.absent, leaf.target)))


def _check_counts(**counts: object) -> None:
    for name, count in counts.items():
        if not isinstance(count, Integral) or int(count) < 0:
            raise PackcoreError(f"{name} must be a whole number from 0, not {count!r}.")


def _as_integer(words: Words) -> int:
    return int.from_bytes(words.tobytes(), "little")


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
    _exclusive: Mapping[str, Origin] = field(default_factory=dict, repr=False)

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
        intervals = frozenset(
            Interval(low | wanted, optional - wanted - unwanted)
            for low, optional in self._intervals
            if wanted <= low | optional and unwanted.isdisjoint(low | wanted)
        )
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
        for size in range(self.min_size, self._largest + 1):
            yield from (self._itemset(*member) for member in self._walk(size, size))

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

    def to_mlxtend(self) -> pd.DataFrame:
        """The frame that mlxtend's miners give: `support` (there, a share) and `itemsets`."""
        import pandas as pd

        members = self.to_list()
        return pd.DataFrame(
            {
                "support": pd.Series([member.frequency for member in members], dtype=float),
                "itemsets": pd.Series([frozenset(member.items) for member in members], dtype=object),
            }
        )

    def _refusal(self, limit: int) -> str:
        size = None if self._needs_walking else self._unfiltered_size
        amount = f"more than {limit:,}" if size is None else f"{size:,}"
        ways_out = "those up to a smaller size (max size)"
        if not self.min_support:
            ways_out = f"those that occur in the data (occurring), {ways_out}, or both"
        return f"There are {amount} itemsets, and at most {limit:,} can be listed. Keep only {ways_out}."

    @cached_property
    def _union(self) -> IntervalUnion:
        return IntervalUnion(self._intervals)

    @property
    def _needs_walking(self) -> bool:
        return bool(self.min_support or self._exclusive)

    @cached_property
    def _largest(self) -> int:
        largest = max((len(low) + len(optional) for low, optional in self._intervals), default=0)
        return largest if self.max_size is None else min(largest, self.max_size)

    @cached_property
    def _unfiltered_size(self) -> int | None:
        if len(self._intervals) == 1:
            ((required, optional),) = self._intervals
            return self._choices(len(required), len(optional))
        return self._union.count(self.min_size, self.max_size)

    def _choices(self, required: int, optional: int) -> int:
        extras = range(max(self.min_size - required, 0), min(self._largest - required, optional) + 1)
        return sum(comb(optional, extra) for extra in extras)

    def _surely_exceeds(self, limit: int) -> bool:
        """A quick test: whether one interval alone, or its part in a few transactions, is too large."""
        for required, optional in self._intervals:
            if 2 ** len(optional) <= limit or self._choices(len(required), len(optional)) <= limit:
                continue
            if not self._needs_walking:
                return True
            if self._data and self._choices(len(required), self._shared(required, optional)) > limit:
                return True
        return False

    def _shared(self, required: frozenset[str], optional: frozenset[str]) -> int:
        """How many optional attributes the fullest transactions with the required ones all hold."""
        assert self._data is not None
        data, needed = self._data, max(self.min_support, 1)
        rows = data.rows(required)
        if len(rows) < needed:
            return 0
        held = np.array([unpack_bits(data.column(name), data.transactions)[rows] for name in optional])
        fullest = np.argsort(held.sum(axis=0))[-needed:]
        return int(held[:, fullest].all(axis=1).sum())

    @cached_property
    def _covers(self) -> dict[str, int]:
        names = {name for required, optional in self._intervals for name in required | optional}
        return {name: _as_integer(self._data.column(name)) if self._data else 0 for name in names}

    def _walk(self, smallest: int, largest: int) -> Iterator[tuple[tuple[str, ...], int]]:
        """The members with a size in this range, each with its cover as the bits of an integer."""
        union, covers, columns, min_support = self._union, self._covers, self._exclusive, self.min_support
        transactions = self._data.transactions if self._data else 0
        if transactions < min_support:
            return
        stack: list[tuple[tuple[str, ...], int, frozenset[int], bool]] = [
            ((), (1 << transactions) - 1, union.start, union.is_complete(union.start))
        ]
        while stack:
            items, cover, state, complete = stack.pop()
            if complete and len(items) >= smallest:
                yield items, cover
            size = len(items) + 1
            if size > largest:
                continue
            taken = {columns[name].column for name in items if name in columns} if columns else ()
            for name, following, fewest, most in union.steps(state):
                if size + fewest > largest or size + most < smallest:
                    continue
                if taken and name in columns and columns[name].column in taken:
                    continue
                narrowed = cover & covers[name]
                if min_support and (not narrowed or (min_support > 1 and narrowed.bit_count() < min_support)):
                    continue
                stack.append(((*items, name), narrowed, following, fewest == 0))

    def _itemset(self, items: tuple[str, ...], cover: int) -> Itemset:
        if self._data is None:
            return Itemset.counted(items, None)
        support = cover.bit_count()
        return Itemset(tuple(sorted(items)), support, support / self._data.transactions)
