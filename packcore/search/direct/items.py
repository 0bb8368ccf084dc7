"""A tree for each item. It tests only what is sent before the item, so the trees grow side by side."""

from collections.abc import Sequence
from functools import partial
from math import log2

import numpy as np

from packcore.data import limits
from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.data.storage import Rows, starts_of
from packcore.model import cost
from packcore.model.nodes import Node, Shift
from packcore.model.sizes import SizeOdds
from packcore.monitor import Monitor
from packcore.search.direct import shifts
from packcore.search.direct.shifts import Baskets, Space
from packcore.search.workers import Workers
from packcore.stats.bands import BAND_STARTS, band_of
from packcore.stats.chance import Chance, logistic

_SOURCES_A_CALL = 64
# At the paper's price, luck pays for about one split in this many trees.
_TREES_A_FLUKE = 256


def size_odds(data: Dataset) -> SizeOdds | None:
    """The baseline for the items whose chance hangs on basket size, the commonest first."""
    chance = Chance(data)
    if chance.size_model is None:
        return None
    items = sorted(chance.place, key=lambda name: (-data.supports[name], name))
    weights = chance.size_model.log_weights[[chance.place[name] for name in items]]
    return SizeOdds(
        tuple(items), tuple(weights.tolist()), tuple(np.bincount(band_of(chance.basket_sizes)).tolist())
    )


def item_trees(
    data: Dataset, sizes: SizeOdds, max_depth: int, workers: Workers, monitor: Monitor
) -> dict[str, list[Node]]:
    """The nodes of each item's tree."""
    monitor.report("Listing the baskets", 0)
    values = (
        name
        for name in set(data.names).difference(sizes.items)
        if 0 < data.supports[name] < data.transactions
    )
    names = [*sorted(values), *sizes.items]
    grower = _Grower(data, names, _baskets(data, names, sizes, monitor), max_depth, monitor)
    shares = workers.shares(range(grower.baskets.first_item, len(names)))
    return {name: nodes for trees in workers.map(grower.trees, shares) for name, nodes in trees.items()}


def _least_saving(attributes: int) -> float:
    """What a split must save: the paper's price, and more where so many trees would have many flukes."""
    return cost.split_bits(attributes) + max(log2(attributes / _TREES_A_FLUKE), 0)


def _baskets(data: Dataset, names: Sequence[str], sizes: SizeOdds, monitor: Monitor) -> Baskets:
    row_starts = starts_of(np.array([data.supports[name] for name in names]))
    limits.check_memory(8 * int(row_starts[-1]) + 48 * data.transactions, "Listing the baskets")
    rows = np.empty(row_starts[-1], dtype=np.int32)
    for source, name in enumerate(names):
        rows[row_starts[source] : row_starts[source + 1]] = data.rows_of(data.index[name])
    starts = starts_of(data.sizes - sum(support == data.transactions for support in data.supports.values()))
    baskets = Baskets(
        *(row_starts, rows, starts, np.empty_like(rows)),
        *(sizes.log_odds, sizes.bands, BAND_STARTS),
        *(len(names) - len(sizes.items), _least_saving(len(data.names))),
    )
    ends = starts[:-1].copy()
    for first in range(0, len(names), _SOURCES_A_CALL):
        monitor.check()
        shifts.list_members(baskets, ends, first, min(first + _SOURCES_A_CALL, len(names)))
    return baskets


class _Grower:
    def __init__(
        self, data: Dataset, names: list[str], baskets: Baskets, max_depth: int, monitor: Monitor
    ) -> None:
        self.schema, self.names, self.baskets = data.schema, names, baskets
        self.max_depth, self.monitor = max_depth, monitor
        self.supports = np.diff(baskets.row_starts).astype(np.int32)

    def trees(self, targets: range) -> dict[str, list[Node]]:
        space, trees, row_starts = shifts.make_space(self.baskets), {}, self.baskets.row_starts
        for target in targets:
            trees[self.names[target]] = self._nodes(space, target)
            if targets[0] == self.baskets.first_item:
                self.monitor.report("Growing the items' trees", row_starts[target] / row_starts[-1])
        return trees

    def _nodes(self, space: Space, target: int) -> list[Node]:
        """A leaf goes by the place of the split whose test it passed last, plus one."""
        baskets, nodes, tested, root_shift = self.baskets, list[Node](), list[int](), 0.0
        waiting = [(0, 0, space.by_band[shifts.EVERY_ROW], self.supports[:target])]
        while waiting:
            self.monitor.check()
            leaf, depth, by_band, supports = waiting.pop()
            source, rows, ones, bits, shift, smoothed = shifts.weigh_leaf(
                baskets, space, target, leaf, by_band, supports
            )
            if depth:
                expected = float(
                    by_band @ logistic(baskets.log_odds[target - baskets.first_item] + root_shift)
                )
            else:
                expected, root_shift = float(ones), shift
            node = partial(Node, rows=rows, counts=(ones,), shift=Shift(expected, smoothed, bits))
            if source == shifts.NO_SOURCE or depth == self.max_depth:
                nodes.append(node(None, None))
                continue
            nodes.append(node(self.schema.of[self.names[source]].name, Condition((self.names[source],))))
            passing, own = space.by_band[shifts.PASSING].copy(), np.zeros_like(supports)
            shifts.split_off(baskets, space.marks, source, leaf, len(nodes), own)
            tested.append(source)
            waiting += [
                (leaf, depth + 1, by_band - passing, supports - own),
                (len(nodes), depth + 1, passing, own),
            ]
        for source in tested:
            space.marks[self._rows_of(source), shifts.LEAF_OF] = 0
        return nodes

    def _rows_of(self, source: int) -> Rows:
        return self.baskets.rows[self.baskets.row_starts[source] : self.baskets.row_starts[source + 1]]
