"""A tree for each item. It tests only what is sent before the item, so the trees grow side by side.

The trees are grown without the baskets of one item, where those are coded apart. The nodes still count them,
so that a node's rows are all that meet its tests.
"""

from collections.abc import Sequence
from itertools import chain, count, pairwise
from math import log2
from typing import NamedTuple

import numpy as np

from packcore.data import limits
from packcore.data.condition import Condition, flags_of, rows_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.data.storage import Positions, Rows, starts_of
from packcore.model import cost
from packcore.model.constraints import Constraints, Sources
from packcore.model.nodes import Node, Shift, blank_in, has_blank_tree
from packcore.model.sizes import SizeOdds
from packcore.monitor import Monitor
from packcore.search.direct import shifts
from packcore.search.direct.shifts import NO_SOURCE, Baskets, Counts, Space
from packcore.search.workers import Workers
from packcore.stats.bands import BAND_STARTS, band_of
from packcore.stats.chance import Chance, supports_among

_SOURCES_A_CALL = 64
# At the paper's price, luck pays for about one split in this many trees.
_TREES_A_FLUKE = 256


def size_odds(data: Dataset, constraints: Constraints, singles_apart: bool = True) -> SizeOdds | None:
    """The baseline for the items whose chance hangs on basket size, the commonest in larger baskets first."""
    margins = Chance(data).margins if singles_apart else Chance(data).margins.all_shuffled
    if margins.size_model is None:
        return None
    alone = {name: margins.alone.get(name, 0) for name in margins.place}
    items = sorted(margins.place, key=lambda name: (alone[name] - data.supports[name], name))
    items = constraints.in_order(items)
    weights = margins.size_model.log_weights[[margins.place[name] for name in items]]
    by_size = np.array(margins.baskets_by_size)
    by_size[1] -= sum(alone.values())
    by_band = np.bincount(band_of(np.arange(len(by_size))), by_size).astype(int)
    alone_in_order = tuple(alone[name] for name in items) if margins.alone else ()
    return SizeOdds(tuple(items), tuple(weights.tolist()), tuple(by_band.tolist()), alone_in_order)


class _Singles:
    """The baskets of one item that are coded apart."""

    def __init__(self, data: Dataset, sizes: SizeOdds) -> None:
        self._data, self._items = data, frozenset(sizes.items)
        self.total, self.by_item = sum(sizes.alone), sizes.alone_by_item
        self.flags = (
            Chance(data).basket_sizes == 1 if sizes.alone else np.zeros(data.transactions, dtype=bool)
        )

    def leave_out(self, rows: Positions) -> Positions:
        return rows[~self.flags[rows]] if self.total else rows

    def count(self, tests: Sequence[Condition], target: str) -> tuple[int, int]:
        """How many meet the tests, and how many of those are the target's."""
        on_items = [test for test in tests if test.any_of[0] in self._items]
        present, absent = (
            [test.any_of[0] for test in on_items if test.holds == side] for side in (True, False)
        )
        if len(present) > 1 or not self.total:
            return 0, 0
        total, by_item = self.total, self.by_item
        if on_columns := [test for test in tests if test not in on_items]:
            meeting = self.flags & flags_of(self._data, on_columns)
            total, by_item = (
                int(meeting.sum()),
                supports_among(self._data, meeting, [*present, *absent, target]),
            )
        if present:
            return by_item.get(present[0], 0), 0
        return total - sum(by_item.get(name, 0) for name in absent), by_item.get(target, 0)


def item_trees(
    data: Dataset,
    sizes: SizeOdds,
    constraints: Constraints,
    max_depth: int,
    workers: Workers,
    monitor: Monitor,
    only_last: bool = False,
) -> dict[str, list[Node]]:
    """The nodes of each item's tree, or only of the item that is sent last."""
    monitor.report("Listing the baskets", 0)
    values = set(data.names).difference(sizes.items)
    varying = sorted(name for name in values if 0 < data.supports[name] < data.transactions)
    with_blanks = sorted(filter(has_blank_tree, data.schema.fields), key=lambda column: column.name)
    sources = [*map(blank_in, with_blanks), *(Condition((name,)) for name in (*varying, *sizes.items))]
    singles = _Singles(data, sizes)
    baskets = _baskets(data, sources, sizes, singles, monitor)
    grower = _Grower(data.schema, sources, constraints, baskets, singles, max_depth, monitor)
    shares = workers.shares(range(len(sources) - 1 if only_last else baskets.first_item, len(sources)))
    return {name: nodes for trees in workers.map(grower.trees, shares) for name, nodes in trees.items()}


def fluke_bits(attributes: int) -> float:
    """What a split must save beyond the paper's price, where so many trees would have many flukes."""
    return max(log2(attributes / _TREES_A_FLUKE), 0)


def _baskets(
    data: Dataset, sources: Sequence[Condition], sizes: SizeOdds, singles: _Singles, monitor: Monitor
) -> Baskets:
    blank_rows = [singles.leave_out(rows_of(data, [source])) for source in sources if not source.holds]
    first_value = len(blank_rows)
    names = [source.any_of[0] for source in sources[first_value:]]
    left_out = singles.by_item | supports_among(data, singles.flags, names[: -len(sizes.items)])
    supports = (data.supports[name] - left_out.get(name, 0) for name in names)
    row_starts = starts_of(np.array([*map(len, blank_rows), *supports]))
    limits.check_memory(8 * int(row_starts[-1]) + 56 * data.transactions, "Listing the baskets")
    rows = np.empty(row_starts[-1], dtype=np.int32)
    held_rows = (singles.leave_out(data.rows_of(data.index[name])) for name in names)
    for source, listed in enumerate(chain(blank_rows, held_rows)):
        rows[row_starts[source] : row_starts[source + 1]] = listed
    # What every row holds is no source.
    lengths = data.sizes - sum(support == data.transactions for support in data.supports.values())
    lengths[singles.flags] = 0
    for listed in blank_rows:
        lengths[listed] += 1
    blanks_of = {name: source for source in range(first_value) for name in sources[source].any_of}
    first_item = len(sources) - len(sizes.items)
    commonest = np.arange(len(sources))
    commonest[first_item:] = first_item + np.argsort(-np.diff(row_starts[first_item:]), kind="stable")
    starts = starts_of(lengths[_renumber(rows, row_starts, commonest, data.transactions)])
    baskets = Baskets(
        row_starts=row_starts,
        rows=rows,
        starts=starts,
        members=np.empty_like(rows),
        log_odds=sizes.log_odds,
        bands=sizes.bands,
        band_starts=BAND_STARTS,
        blanks=np.array([blanks_of.get(source.any_of[0], NO_SOURCE) for source in sources], dtype=np.int64),
        commonest=commonest,
        ranks=np.argsort(commonest),
        first_value=first_value,
        first_item=first_item,
        least_saving=cost.split_bits(len(data.names)) + fluke_bits(len(data.names)),
    )
    ends = starts[:-1].copy()
    for first in range(0, len(sources), _SOURCES_A_CALL):
        monitor.check()
        shifts.list_members(baskets, ends, first, min(first + _SOURCES_A_CALL, len(sources)))
    return baskets


def _renumber(rows: Rows, row_starts: Positions, commonest: Positions, baskets: int) -> Positions:
    """Give neighbouring numbers to baskets with the same common sources, and return the old numbers in order.

    A split on a common source then reads runs of memory, and not a few bytes here and there.
    """
    keys = np.zeros(baskets, dtype=np.uint16)
    for place, source in enumerate(commonest[:16]):
        keys[rows[row_starts[source] : row_starts[source + 1]]] += 1 << (15 - place)
    order, numbers = np.argsort(keys, kind="stable"), np.empty(baskets, dtype=np.int32)
    numbers[order] = np.arange(baskets, dtype=np.int32)
    for start, end in pairwise(row_starts.tolist()):
        rows[start:end] = numbers.take(rows[start:end])
        rows[start:end].sort()
    return order


class _Leaf(NamedTuple):
    """A leaf to be weighed, and the mark that its rows bear."""

    mark: int
    depth: int
    tests: tuple[Condition, ...]
    counts: Counts


class _Grower:
    def __init__(
        self,
        schema: Schema,
        sources: list[Condition],
        constraints: Constraints,
        baskets: Baskets,
        singles: _Singles,
        max_depth: int,
        monitor: Monitor,
    ) -> None:
        self.schema, self.sources, self.baskets = schema, sources, baskets
        self.singles, self.max_depth, self.monitor = singles, max_depth, monitor
        self.supports = np.diff(baskets.row_starts).astype(np.int32)
        self.first_roots = shifts.first_roots(baskets, monitor.check)
        self.constrained = None
        if constraints:
            self.constrained = Sources(constraints, [source.field(schema).name for source in sources])

    def trees(self, targets: range) -> dict[str, list[Node]]:
        space = shifts.make_space(self.baskets, coded=len(self.singles.flags) - self.singles.total)
        trees, row_starts = {}, self.baskets.row_starts
        for target in targets:
            trees[self.sources[target].any_of[0]] = self._nodes(space, target)
            if targets[0] == self.baskets.first_item:
                self.monitor.report("Growing the items' trees", row_starts[target] / row_starts[-1])
        return trees

    def _nodes(self, space: Space, target: int) -> list[Node]:
        """Every row starts with the root's mark. Those that pass a test, or stop at it, get a new one."""
        baskets, nodes, root = self.baskets, list[Node](), int(space.root[0])
        new_marks = count(root + 1)
        item = self.sources[target].any_of[0]
        allowed = None if self.constrained is None else self.constrained.allowed(item)[:target]

        def split_off(source: int, leaf: _Leaf) -> tuple[_Leaf, _Leaf]:
            """The leaf's rows with the source, and its other rows."""
            mark, test, counts = next(new_marks), self.sources[source], leaf.counts.zeros()
            shifts.split_off(baskets, space, source, leaf.mark, mark, counts)
            rest = leaf._replace(tests=(*leaf.tests, test.negated()), counts=leaf.counts.less(counts))
            return _Leaf(mark, leaf.depth, (*leaf.tests, test), counts), rest

        def weigh(leaf: _Leaf) -> tuple[int, Node]:
            """The leaf's best source, and its node."""
            counts = leaf.counts
            if allowed is not None:
                # A source that seems to be in none of the leaf's rows is never tried.
                counts = counts._replace(supports=counts.supports * allowed)
            source, rows, ones, bits, smoothed = shifts.weigh_leaf(baskets, space, target, leaf.mark, counts)
            singles, alone = self.singles.count(leaf.tests, item)
            return source, Node(None, None, rows + singles, (ones + alone,), Shift(smoothed, bits, singles))

        shifts.count_root(baskets, space, self.first_roots, target)
        waiting: list[_Leaf | Node] = [_Leaf(root, 0, (), shifts.root_counts(space, self.supports, target))]
        while waiting:
            self.monitor.check()
            leaf = waiting.pop()
            if isinstance(leaf, Node):
                nodes.append(leaf)
                continue
            source, node = weigh(leaf)
            if source == NO_SOURCE or leaf.depth == self.max_depth:
                nodes.append(node)
                continue
            stopped = leaf.counts.by_band - space.by_band[shifts.TESTED]
            test, blanks = self.sources[source], int(baskets.blanks[source])
            has_stub = blanks != NO_SOURCE and (
                bool(stopped.any()) or self.singles.count((*leaf.tests, self.sources[blanks]), item)[0] > 0
            )
            nodes.append(node._replace(source=test.field(self.schema).name, test=test, has_stub=has_stub))
            if has_stub:
                _, leaf = split_off(blanks, leaf)
                # The stub is what the split has beyond the rows that go on.
                waiting.append(node.less(weigh(leaf)[1]))
            waiting += reversed(split_off(source, leaf._replace(depth=leaf.depth + 1)))
        space.root[0] = next(new_marks)
        return nodes
