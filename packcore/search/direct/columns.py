"""A tree for each column: two chains anneal the columns' order, and the trees are grown in the better one."""

from collections.abc import Collection, Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from packcore.data import limits
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import Flags
from packcore.model.constraints import Constraints, Sources
from packcore.model.nodes import Node, has_blank_tree
from packcore.model.tree import Kind, Tree
from packcore.monitor import Monitor
from packcore.search.direct.growing import Grower
from packcore.search.direct.orders import WORK, make_forest, make_memo, sweep
from packcore.search.direct.splits import rank_splits
from packcore.search.direct.table import (
    MOST_PAIRS,
    Coded,
    Codes,
    Prices,
    Table,
    make_prices,
    make_space,
    make_table,
)
from packcore.search.scores import Integers
from packcore.search.workers import Workers
from packcore.wording import listing

# Annealing now and then ends in a poor order, and seldom twice. Two chains fit two cores.
_CHAINS = 2
# Beyond this many columns, the order is judged by this many sources of each: those that tell the most alone.
_WIDE, _MOST_PROMISING = 48, 16
# A chain cools over this many sweeps, from this share of what a tree saves on average down to one bit.
_SWEEPS, _FIRST_HEAT = 40, 0.05
# A column slides on until the trees have lost this many bits more than the heat. Farther places seldom win,
# and their trees are the dearest to count.
_MOST_LOST = 30.0
# A chain's work, in rows counted: this much for each cell, within these bounds. A second is about 5e8.
_WORK_A_CELL, _LEAST_WORK, _MOST_WORK = 1000, 150_000_000, 4_000_000_000
# The order is settled on about this many cells, but at least this many rows.
_SAMPLED_CELLS, _LEAST_SAMPLED = 1_000_000, 10_000
# The trees of a smaller table take their time in Python, where threads only hold each other up.
_LEAST_THREADED_CELLS = 500_000


class _Order(NamedTuple):
    """An order of the columns, and the bits that its trees save."""

    saved: float
    order: Integers


def column_trees(
    data: Dataset,
    columns: Sequence[Field],
    max_depth: int,
    workers: Workers,
    monitor: Monitor,
    only: Collection[str],
    constraints: Constraints,
) -> dict[str, Tree]:
    """Each column's tree, whose splits are priced as a choice among all of `columns`.

    `only` names the columns whose trees get splits. The constraints must put them in tiers of their own.
    """
    roots = {
        column.name: Node(
            None, None, data.transactions, tuple(data.supports[name] for name in column.attributes)
        )
        for column in columns
    }
    coded = varying_columns(data, columns, monitor)
    grown: dict[tuple[str, Kind], tuple[Node, ...]] = {}
    if len(coded) > 1 and max_depth:
        grown = _grown(data, coded, len(columns), max_depth, workers, monitor, only, constraints)

    def tree(column: Field, kind: Kind) -> Tree:
        return Tree(
            column.name,
            grown.get((column.name, kind), (roots[column.name],)),
            len(columns),
            data.schema,
            of_column=True,
            stops_at_blanks=kind == "values",
            blank_tree=tree(column, "blanks") if kind == "values" and has_blank_tree(column) else None,
            kind=kind,
        )

    return {column.name: tree(column, "values") for column in columns}


def varying_columns(data: Dataset, columns: Sequence[Field], monitor: Monitor) -> list[Coded]:
    """The columns that can be tested and predicted, by name."""
    varying = [
        column
        for column in columns
        if 0 < max(map(data.supports.__getitem__, column.attributes)) < data.transactions
    ]
    return _countable([Coded.of(column) for column in sorted(varying, key=attrgetter("name"))], monitor)


def lay_out(data: Dataset, coded: Sequence[Coded], choices: int, monitor: Monitor) -> tuple[Table, Prices]:
    laid_out = len(coded) + sum(column.has_blank for column in coded)
    limits.check_memory(3 * laid_out * data.transactions + 8 * len(coded) ** 2, "Laying the columns out")
    codes = np.empty((len(coded), data.transactions), dtype=np.uint16)
    for place, column in enumerate(coded):
        monitor.check()
        codes[place] = column.codes(data)
    most_values = max(len(column.values) for column in coded)
    return make_table(codes, coded), make_prices(data.transactions, most_values, choices)


def _grown(
    data: Dataset,
    coded: Sequence[Coded],
    choices: int,
    max_depth: int,
    workers: Workers,
    monitor: Monitor,
    only: Collection[str],
    constraints: Constraints,
) -> dict[tuple[str, Kind], tuple[Node, ...]]:
    """The nodes of each column's tree of values, and of its tree of blanks if it has one."""
    monitor.report("Ordering the columns", 0)
    table, prices = lay_out(data, coded, choices, monitor)
    names = [column.column.name for column in coded]
    targets = [place for place, name in enumerate(names) if name in only]
    # `allowed[target, source]` says whether the target's trees may test the source.
    sources, allowed = Sources(constraints, names), np.zeros((len(coded), len(coded)), dtype=bool)
    for place in targets:
        allowed[place] = sources.allowed(names[place])
        allowed[place, place] = False
    if len(targets) > 1:
        allowed &= _best_order(table, prices, coded, allowed, sources.tiers, max_depth, workers, monitor)

    def grow(wanted: tuple[int, Kind]) -> tuple[Node, ...]:
        place, kind = wanted
        return Grower(table, prices, coded, place, kind, allowed[place]).nodes(max_depth, monitor)

    trees: list[tuple[int, Kind]] = [(place, "values") for place in targets]
    trees += [(place, "blanks") for place in targets if coded[place].has_blank]
    grown: dict[tuple[str, Kind], tuple[Node, ...]] = {}
    each = workers.map if table.codes.size >= _LEAST_THREADED_CELLS else map
    for (place, kind), nodes in zip(trees, each(grow, trees), strict=True):
        monitor.report("Growing the columns' trees", len(grown) / len(trees))
        grown[coded[place].column.name, kind] = nodes
    return grown


def _best_order(
    table: Table,
    prices: Prices,
    coded: Sequence[Coded],
    allowed: Flags,
    tiers: Integers,
    max_depth: int,
    workers: Workers,
    monitor: Monitor,
) -> Flags:
    """For each column, which columns come before it."""
    codes = table.codes[: table.sources]
    sample = _sample(codes)
    sampled = table if sample is codes else make_table(sample, coded)
    tried = _promising(sampled, prices, allowed, workers, monitor)
    chains = workers.map(partial(_anneal, sampled, prices, tried, tiers, max_depth, monitor), range(_CHAINS))
    return make_forest(max(chains, key=attrgetter("saved")).order, tiers).before


def _countable(coded: list[Coded], monitor: Monitor) -> list[Coded]:
    """The columns that can be counted against some other. A notice names those that cannot against all."""
    widths = sorted(len(column.values) for column in coded)
    second_widest = widths[-2] if len(widths) > 1 else 0
    too_wide = [
        column.column.name
        for column in coded
        if len(column.values) * min(len(column.values), second_widest) > MOST_PAIRS
    ]
    if too_wide:
        monitor.notify(
            f"Two columns are not compared if their values make over {MOST_PAIRS:,} pairs. "
            f"That can hide links of {listing(too_wide)}."
        )
    return [column for column in coded if 2 * len(column.values) <= MOST_PAIRS]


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


def _promising(table: Table, prices: Prices, allowed: Flags, workers: Workers, monitor: Monitor) -> Flags:
    """For each column the sources that bear on the order: in a wide table, those that tell the most alone."""
    columns = table.sources
    if columns <= _WIDE:
        return allowed
    tried = np.zeros((columns, columns), dtype=bool)

    def mark(share: range) -> None:
        space = make_space(table)
        for column in share:
            monitor.check()
            space.left[:] = True
            targets = [column]
            if table.has_blank[column]:
                targets.insert(0, table.blanks_column[column])
            for target in targets:
                if table.has_blank[target]:
                    space.left[table.starts[target + 1] - 1] = False
                rank_splits(table, prices, space, int(target), allowed[column])
                best = np.argsort(-space.gains, kind="stable")[:_MOST_PROMISING]
                tried[column, best] |= space.gains[best] > 0

    list(workers.map(mark, workers.shares(range(columns))))
    return (tried | tried.T) & allowed


def _anneal(
    table: Table, prices: Prices, tried: Flags, tiers: Integers, max_depth: int, monitor: Monitor, chain: int
) -> _Order:
    """The best order that one chain meets."""
    columns, random = table.sources, np.random.default_rng(chain)
    most_work = min(max(_WORK_A_CELL * table.codes.size, _LEAST_WORK), _MOST_WORK)
    space, memo = make_space(table), make_memo(table, tried, most_work, max_depth, monitor.stop_flag)
    shuffled = random.permutation(columns)
    forest = make_forest(shuffled[np.argsort(tiers[shuffled], kind="stable")], tiers)

    def sweep_at(heat: float) -> bool:
        """Move every column once. False if the work has run out."""
        noise = heat * random.gumbel(size=2 * columns)
        has_work_left = sweep(table, prices, space, memo, forest, noise, _MOST_LOST + heat)
        monitor.check()
        return has_work_left

    def settle() -> _Order:
        """Sweep without heat until no column moves."""
        while True:
            start = forest.order.copy()
            if not sweep_at(0) or (start == forest.order).all():
                return _Order(round(float(forest.saved.sum()), 6), forest.order.copy())

    first = settle()
    first_heat, first_work, done = max(_FIRST_HEAT * first.saved / columns, 1), memo.used[WORK], 0.0
    for sweeps in range(1, _SWEEPS + 1):
        if not first.saved or done >= 1 or not sweep_at(first_heat ** (1 - done)):
            break
        # It cools faster where the work would run out, and leaves a third of it for settling.
        done = max(sweeps / _SWEEPS, 1.5 * (memo.used[WORK] - first_work) / max(most_work - first_work, 1))
        if chain == 0:
            monitor.report("Ordering the columns", done)
    return max(first, settle(), key=attrgetter("saved"))
