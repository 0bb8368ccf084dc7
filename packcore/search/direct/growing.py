"""Growing one column's tree on all rows, from the columns before it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from packcore.data.condition import Condition
from packcore.data.schema import Field
from packcore.data.storage import Flags
from packcore.model import cost
from packcore.model.nodes import Node, has_none
from packcore.monitor import Monitor
from packcore.search.direct.splits import LEAST_GAIN, rank_splits
from packcore.search.direct.table import Prices, Table, make_space

# Looking ahead reads each cell about once for each pair of columns, so it has these limits.
_MOST_LOOKED_AT, _MOST_COLUMNS_AHEAD, _DEEPEST_AHEAD = 10**10, 100, 1


class Coded(NamedTuple):
    """A column's values as the kernels number them: the ordered ones first, and None for having none."""

    column: Field
    values: list[str | None]

    @classmethod
    def of(cls, column: Field) -> "Coded":
        ordered, others = column.attributes[: len(column.spans)], column.attributes[len(column.spans) :]
        return cls(column, [*ordered, *sorted(others), *[None] * has_none(column)])

    @property
    def places(self) -> list[int]:
        """The code of each of the column's attributes."""
        codes = {value: code for code, value in enumerate(self.values)}
        return [codes[name] for name in self.column.attributes]


class _Split(NamedTuple):
    gain: float
    source: int
    passes: Flags


def grown_nodes(
    table: Table,
    prices: Prices,
    coded: Sequence[Coded],
    before: Flags,
    max_depth: int,
    monitor: Monitor,
    target: int,
) -> list[Node]:
    grower, nodes, places = _Grower(table, prices, coded, target, before[target]), [], coded[target].places
    is_small = len(coded) <= _MOST_COLUMNS_AHEAD and table.codes.size * len(coded) ** 2 <= _MOST_LOOKED_AT
    waiting = [(np.ones(table.starts[-1], dtype=bool), 0)]
    while waiting:
        monitor.check()
        left, depth = waiting.pop()
        totals, split = grower.weigh(left)
        if split.gain < LEAST_GAIN and is_small and depth <= min(_DEEPEST_AHEAD, max_depth - 2):
            split = max(grower.ahead(left, totals), key=lambda one: one.gain, default=split)
        rows, counts = sum(totals), tuple(totals[place] for place in places)
        if split.gain < LEAST_GAIN or depth == max_depth:
            nodes.append(Node(None, None, rows, counts))
            continue
        test, passes = _test(coded[split.source], split.passes)
        nodes.append(Node(coded[split.source].column.name, test, rows, counts))
        waiting += [(grower.narrowed(left, split.source, side), depth + 1) for side in (~passes, passes)]
    return nodes


class _Grower:
    def __init__(
        self, table: Table, prices: Prices, coded: Sequence[Coded], target: int, allowed: Flags
    ) -> None:
        self.table, self.prices, self.space = table, prices, make_space(table)
        self.coded, self.target, self.allowed = coded, target, allowed

    def _of(self, values: Flags, column: int) -> Flags:
        return values[self.table.starts[column] : self.table.starts[column + 1]]

    def narrowed(self, left: Flags, source: int, passes: Flags) -> Flags:
        narrowed = left.copy()
        self._of(narrowed, source)[~passes] = False
        return narrowed

    def weigh(self, left: Flags) -> tuple[list[int], _Split]:
        """A leaf's rows with each of the target's values, and its best split."""
        space = self.space
        space.left[:] = left
        rank_splits(self.table, self.prices, space, self.target, self.allowed)
        source, totals = int(space.gains.argmax()), space.totals[: len(self.coded[self.target].values)]
        return totals.tolist(), _Split(space.gains[source], source, self._of(space.passes, source).copy())

    def ahead(self, left: Flags, totals: list[int]) -> Iterator[_Split]:
        """For each source one test, with what it and the best splits below it save together.

        That finds a target which follows from two columns, and from neither alone.
        """
        for source in np.flatnonzero(self.allowed).tolist() if max(totals) < sum(totals) else ():
            remaining = np.flatnonzero(self._of(left, source))
            if len(remaining) < 2:
                continue
            ordered = int((remaining < self.table.ordered[source]).sum())
            values, chosen = np.arange(len(self.coded[source].values)), max(ordered // 2, 1)
            passes = values <= remaining[chosen - 1] if ordered > 1 else values == remaining[0]
            sides = [self.weigh(self.narrowed(left, source, side)) for side in (passes, ~passes)]
            if below := sum(split.gain for _, split in sides):
                price = self.prices.split + cost.choice_bits(ordered, len(remaining) - ordered, chosen)
                own = _leaf_bits(totals) - sum(_leaf_bits(counts) for counts, _ in sides) - price
                yield _Split(own + below, source, passes)


def _leaf_bits(counts: Sequence[int]) -> float:
    return cost.table_bits(counts) + cost.data_bits(counts)


def _test(source: Coded, passes: Flags) -> tuple[Condition, Flags]:
    """The condition for these values, and the values that pass it: a lone attribute is tested for itself."""
    if len(source.column.attributes) == 1:
        return Condition(source.column.attributes), np.array([True, False])
    holds = not (source.values[-1] is None and passes[-1])
    named = zip(source.column.attributes, passes[source.places] == holds, strict=True)
    return Condition(tuple(name for name, is_named in named if is_named), holds), passes
