"""A tree for each column: two chains anneal the columns' order, and the trees are grown in the better one."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from packcore.data import limits
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import Flags
from packcore.model.nodes import Node
from packcore.monitor import Monitor
from packcore.search.direct.growing import Coded, grown_nodes
from packcore.search.direct.orders import WORK, make_forest, make_memo, sweep
from packcore.search.direct.splits import rank_splits
from packcore.search.direct.table import MOST_PAIRS, Codes, Prices, Table, make_prices, make_space, make_table
from packcore.search.scores import Integers
from packcore.search.workers import Workers
from packcore.wording import listing

_CHAINS = 2
_WIDE, _MOST_PROMISING = 48, 16
# A chain cools over this many sweeps, from this share of what a tree saves on average down to one bit.
_SWEEPS, _FIRST_HEAT = 40, 0.05
# A chain's work, in rows counted: this much for each cell, within these bounds. A second is about 5e8.
_WORK_A_CELL, _LEAST_WORK, _MOST_WORK = 1000, 150_000_000, 4_000_000_000
# The order is settled on about this many cells, but at least this many rows.
_SAMPLED_CELLS, _LEAST_SAMPLED = 1_000_000, 10_000


def column_trees(
    data: Dataset,
    columns: Sequence[Field],
    max_depth: int,
    workers: Workers,
    monitor: Monitor,
    only: str | None = None,
) -> dict[str, list[Node]]:
    """The nodes of each column's tree, whose splits are priced as a choice among all of `columns`.

    If `only` names a column, its tree may test all the others, and theirs have no splits.
    """
    trees = {
        column.name: [
            Node(None, None, data.transactions, tuple(data.supports[name] for name in column.attributes))
        ]
        for column in columns
    }
    varying = (one for one in columns if 0 < max(trees[one.name][0].counts) < data.transactions)
    coded = _countable(sorted(map(Coded.of, varying), key=lambda one: one.column.name), monitor)
    if len(coded) < 2 or not max_depth:
        return trees
    monitor.report("Ordering the columns", 0)
    limits.check_memory(3 * len(coded) * data.transactions + 8 * len(coded) ** 2, "Laying the columns out")
    codes = np.empty((len(coded), data.transactions), dtype=np.uint16)
    for own, one in zip(codes, coded, strict=True):
        monitor.check()
        own[:] = np.array([*one.places, len(one.values) - 1], dtype=np.uint16)[data.codes(one.column)]
    values, ordered = [len(one.values) for one in coded], [len(one.column.spans) for one in coded]
    table, prices = (
        make_table(codes, values, ordered),
        make_prices(data.transactions, max(values), len(columns)),
    )
    if only is not None:
        others = np.array([one.column.name != only for one in coded])
        for target in np.flatnonzero(~others).tolist():
            before = others & ~others[:, None]
            trees[only] = grown_nodes(table, prices, coded, before, max_depth, monitor, target)
        return trees
    sample = _sample(codes)
    sampled = table if sample is codes else make_table(sample, values, ordered)
    tried = _promising(sampled, prices, workers, monitor)
    chains = workers.map(partial(_anneal, sampled, prices, tried, max_depth, monitor), range(_CHAINS))
    before = make_forest(max(chains, key=lambda chain: chain[0])[1]).before

    grow = partial(grown_nodes, table, prices, coded, before, max_depth, monitor)
    for done, nodes in enumerate(workers.map(grow, range(len(coded)))):
        monitor.report("Growing the columns' trees", done / len(coded))
        trees[coded[done].column.name] = nodes
    return trees


def _countable(coded: list[Coded], monitor: Monitor) -> list[Coded]:
    second = sorted(len(one.values) for one in coded)[-2:][0] if len(coded) > 1 else 0
    if wide := [
        one.column.name for one in coded if len(one.values) ** 2 > MOST_PAIRS < len(one.values) * second
    ]:
        monitor.notify(
            f"Two columns are not compared if their values make over {MOST_PAIRS:,} pairs. "
            f"That can hide links of {listing(wide)}."
        )
    return [one for one in coded if 2 * len(one.values) <= MOST_PAIRS]


def _sample(codes: Codes) -> Codes:
    """Rows at even steps through the order of their hashes, so the same ones however the rows came."""
    step = codes.shape[1] // max(_SAMPLED_CELLS // len(codes), _LEAST_SAMPLED)
    if step < 2:
        return codes
    hashes = np.zeros(codes.shape[1], dtype=np.uint64)
    for column in codes:
        hashes = (hashes + column + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return codes[:, np.argsort(hashes)[::step]]


def _promising(table: Table, prices: Prices, workers: Workers, monitor: Monitor) -> Flags:
    """For each column the sources that bear on the order: in a wide table, those that tell the most alone."""
    columns = len(table.codes)
    tried = np.full((columns, columns), columns <= _WIDE)

    def mark(targets: range) -> None:
        space, everyone = make_space(table), np.ones(columns, dtype=bool)
        for target in targets:
            monitor.check()
            rank_splits(table, prices, space, target, everyone)
            best = np.argsort(-space.gains, kind="stable")[:_MOST_PROMISING]
            tried[target, best] = space.gains[best] > 0

    list(workers.map(mark, workers.shares(range(columns if columns > _WIDE else 0))))
    return tried | tried.T


def _anneal(
    table: Table, prices: Prices, tried: Flags, max_depth: int, monitor: Monitor, chain: int
) -> tuple[float, Integers]:
    """The best order that one chain meets, and the bits that its trees save."""
    columns, random = len(table.codes), np.random.default_rng(chain)
    most_work = min(max(_WORK_A_CELL * table.codes.size, _LEAST_WORK), _MOST_WORK)
    space, memo = make_space(table), make_memo(tried, most_work, max_depth, monitor.stop_flag)
    forest = make_forest(random.permutation(columns))

    def moves(heat: float) -> bool:
        start, noise = forest.order.copy(), heat * random.gumbel(size=2 * columns)
        has_ended = not sweep(table, prices, space, memo, forest, noise)
        monitor.check()
        return not has_ended and bool(heat or (start != forest.order).any())

    def settled() -> tuple[float, Integers]:
        while moves(0):
            pass
        return round(float(forest.saved.sum()), 6), forest.order.copy()

    best = settled()
    first_heat, first_work, done = max(_FIRST_HEAT * best[0] / columns, 1), memo.used[WORK], 0.0
    for sweeps in range(1, _SWEEPS + 1):
        if not best[0] or done >= 1 or not moves(first_heat ** (1 - done)):
            break
        # It cools faster where the work would run out, and leaves a third of it for settling.
        done = max(sweeps / _SWEEPS, 1.5 * (memo.used[WORK] - first_work) / max(most_work - first_work, 1))
        if chain == 0:
            monitor.report("Ordering the columns", done)
    return max(best, settled(), key=lambda chain: chain[0])
