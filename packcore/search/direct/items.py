"""A tree for each item. It tests only what is sent before the item, so the trees grow side by side."""

from collections.abc import Sequence
from itertools import chain
from math import log2
from typing import NamedTuple

import numpy as np

from packcore.data import limits
from packcore.data.condition import Condition, rows_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.data.storage import Rows, starts_of
from packcore.model import cost
from packcore.model.nodes import Node, Shift, blank_in, has_blank_tree
from packcore.model.sizes import SizeOdds
from packcore.monitor import Monitor
from packcore.search.direct import shifts
from packcore.search.direct.shifts import NO_SOURCE, Baskets, Space
from packcore.search.workers import Workers
from packcore.stats.bands import BAND_STARTS, band_of
from packcore.stats.chance import Chance, Floats, logistic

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
    values = set(data.names).difference(sizes.items)
    varying = sorted(name for name in values if 0 < data.supports[name] < data.transactions)
    with_blanks = sorted(filter(has_blank_tree, data.schema.fields), key=lambda column: column.name)
    sources = [*map(blank_in, with_blanks), *(Condition((name,)) for name in (*varying, *sizes.items))]
    grower = _Grower(data.schema, sources, _baskets(data, sources, sizes, monitor), max_depth, monitor)
    shares = workers.shares(range(grower.baskets.first_item, len(sources)))
    return {name: nodes for trees in workers.map(grower.trees, shares) for name, nodes in trees.items()}


def _least_saving(attributes: int) -> float:
    """What a split must save: the paper's price, and more where so many trees would have many flukes."""
    return cost.split_bits(attributes) + max(log2(attributes / _TREES_A_FLUKE), 0)


def _baskets(data: Dataset, sources: Sequence[Condition], sizes: SizeOdds, monitor: Monitor) -> Baskets:
    blank_rows = [rows_of(data, [source]) for source in sources if not source.holds]
    first_value = len(blank_rows)
    names = [source.any_of[0] for source in sources[first_value:]]
    row_starts = starts_of(np.array([*map(len, blank_rows), *(data.supports[name] for name in names)]))
    limits.check_memory(8 * int(row_starts[-1]) + 48 * data.transactions, "Listing the baskets")
    rows = np.empty(row_starts[-1], dtype=np.int32)
    for source, listed in enumerate(chain(blank_rows, (data.rows_of(data.index[name]) for name in names))):
        rows[row_starts[source] : row_starts[source + 1]] = listed
    # What every row holds is no source.
    lengths = data.sizes - sum(support == data.transactions for support in data.supports.values())
    for listed in blank_rows:
        lengths[listed] += 1
    blanks_of = {name: source for source in range(first_value) for name in sources[source].any_of}
    starts = starts_of(lengths)
    baskets = Baskets(
        row_starts=row_starts,
        rows=rows,
        starts=starts,
        members=np.empty_like(rows),
        log_odds=sizes.log_odds,
        bands=sizes.bands,
        band_starts=BAND_STARTS,
        blanks=np.array([blanks_of.get(source.any_of[0], NO_SOURCE) for source in sources], dtype=np.int64),
        first_value=first_value,
        first_item=len(sources) - len(sizes.items),
        least_saving=_least_saving(len(data.names)),
    )
    ends = starts[:-1].copy()
    for first in range(0, len(sources), _SOURCES_A_CALL):
        monitor.check()
        shifts.list_members(baskets, ends, first, min(first + _SOURCES_A_CALL, len(sources)))
    return baskets


class _Leaf(NamedTuple):
    """A leaf to be weighed: the mark that its rows bear, and those rows by band and with each source."""

    mark: int
    depth: int
    by_band: Floats
    supports: Rows


class _Grower:
    def __init__(
        self, schema: Schema, sources: list[Condition], baskets: Baskets, max_depth: int, monitor: Monitor
    ) -> None:
        self.schema, self.sources, self.baskets = schema, sources, baskets
        self.max_depth, self.monitor = max_depth, monitor
        self.supports = np.diff(baskets.row_starts).astype(np.int32)

    def trees(self, targets: range) -> dict[str, list[Node]]:
        space, trees, row_starts = shifts.make_space(self.baskets), {}, self.baskets.row_starts
        for target in targets:
            trees[self.sources[target].any_of[0]] = self._nodes(space, target)
            if targets[0] == self.baskets.first_item:
                self.monitor.report("Growing the items' trees", row_starts[target] / row_starts[-1])
        return trees

    def _nodes(self, space: Space, target: int) -> list[Node]:
        """Every row starts with the mark 0. Those that pass a test, or stop at it, get a new one."""
        baskets, nodes, marked, root_shift = self.baskets, list[Node](), list[int](), 0.0
        log_odds = baskets.log_odds[target - baskets.first_item]

        def split_off(source: int, leaf: _Leaf, by_band: Floats) -> tuple[_Leaf, _Leaf]:
            """The leaf's rows with the source, which number `by_band`, and its other rows."""
            marked.append(source)
            supports = np.zeros_like(leaf.supports)
            shifts.split_off(baskets, space.marks, source, leaf.mark, len(marked), supports)
            rest = leaf._replace(by_band=leaf.by_band - by_band, supports=leaf.supports - supports)
            return _Leaf(len(marked), leaf.depth, by_band, supports), rest

        def weigh(leaf: _Leaf) -> tuple[int, Node]:
            """The leaf's best source, and its node."""
            nonlocal root_shift
            source, rows, ones, bits, shift, smoothed = shifts.weigh_leaf(
                baskets, space, target, leaf.mark, leaf.by_band, leaf.supports
            )
            if nodes:
                expected = float(leaf.by_band @ logistic(log_odds + root_shift))
            else:
                expected, root_shift = float(ones), shift
            return source, Node(None, None, rows, (ones,), Shift(expected, smoothed, bits))

        waiting: list[_Leaf | Node] = [_Leaf(0, 0, space.by_band[shifts.EVERY_ROW], self.supports[:target])]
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
            passing, stopped = (
                space.by_band[shifts.PASSING].copy(),
                leaf.by_band - space.by_band[shifts.TESTED],
            )
            test, has_stub = self.sources[source], bool(stopped.any())
            nodes.append(node._replace(source=test.field(self.schema).name, test=test, has_stub=has_stub))
            if has_stub:
                _, leaf = split_off(int(baskets.blanks[source]), leaf, stopped)
                # The stub is what the split has beyond the rows that go on.
                waiting.append(node.less(weigh(leaf)[1]))
            waiting += reversed(split_off(source, leaf._replace(depth=leaf.depth + 1), passing))
        for source in marked:
            rows = baskets.rows[baskets.row_starts[source] : baskets.row_starts[source + 1]]
            space.marks[rows, shifts.LEAF_OF] = 0
        return nodes
