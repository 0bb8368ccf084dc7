"""The code length of transactions under a model, seen in fitting or not."""

import heapq
from collections.abc import Callable, Sequence
from functools import reduce
from math import log
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from packcore.analysis.smoothing import code_table, shifts, smoothing_for
from packcore.data.condition import Condition, rows_of
from packcore.data.dataset import Dataset, Words, pack_bits, unpack_bits
from packcore.data.storage import Positions, bits_at
from packcore.model.model import Model
from packcore.model.paths import has_none
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Leaf, Tree
from packcore.monitor import checkpoint
from packcore.stats.chance import logistic

Bits = NDArray[np.float64]

# Up to this many passes of a transaction through a node, NumPy is done before a kernel has loaded.
_FEW_VISITS = 200_000_000
# By smoothing and target, for as long as the model lives.
_TABLES: WeakKeyDictionary[Model, dict[str, dict[str, list[list[float]]]]] = WeakKeyDictionary()


class Surprise(NamedTuple):
    """What one target costs in one transaction, and the leaf that codes it.

    `attribute` is the one that is present, or else the target's name.
    """

    attribute: str
    present: bool
    bits: float
    leaf: Leaf

    @property
    def condition(self) -> Condition:
        """What the transaction does."""
        return Condition((self.attribute,) if self.present else self.leaf.tree.attributes, self.present)

    def share_in(self, place: int) -> float:
        """How many of the rows at a node of the leaf's tree are like this one."""
        tree = self.leaf.tree
        rows, counts = tree.nodes[place].rows, tree.nodes[place].counts
        return (counts[tree.attributes.index(self.attribute)] if self.present else rows - sum(counts)) / rows


def _route(tree: Tree, column: Callable[[str], Words], transactions: int) -> NDArray[np.int32]:
    """For each transaction, the place of its leaf in `tree.nodes`."""
    places, stack = np.zeros(transactions, dtype=np.int32), [np.arange(transactions)]
    for place, node in enumerate(tree.nodes):
        rows = stack.pop()
        if node.test is None:
            places[rows] = place
        else:
            passes = bits_at(reduce(np.bitwise_or, map(column, node.test.any_of)), rows) == node.test.holds
            stack += [rows.compress(~passes), rows.compress(passes)]
    return places


def _values(tree: Tree, data: Dataset) -> Positions:
    """Each transaction's column in the tree's `code_table`. Two values at once cost as much as none."""
    if len(tree.attributes) == 1:
        return unpack_bits(data.column(tree.attributes[0]), data.transactions).view(np.uint8)
    values, held = np.zeros((2, data.transactions), dtype=np.int32)
    for value, name in enumerate(tree.attributes, start=1):
        rows = data.rows_of(data.index[name])
        values[rows] = value
        held[rows] += 1
    return values * (held == 1)


def code_lengths(model: Model, data: Dataset, smoothing: str | None = None) -> Bits:
    """The bits of each transaction. An attribute of the model that the data lacks is absent in all."""
    data, smoothing, always = data.over(model.attributes), smoothing_for(model, smoothing), 0.0
    lengths = (
        _item_lengths(model, model.sizes, data, smoothing) if model.sizes else np.zeros(data.transactions)
    )
    trees = []
    for tree in (tree for _, tree in sorted(model.trees.items()) if not tree.nodes[0].shift):
        checkpoint()
        if tree.sources or len(tree.attributes) > 1:
            trees.append(tree)
        else:
            absent, present = code_table(tree, smoothing)[0].tolist()
            always += absent
            lengths[data.rows_of(data.index[tree.attributes[0]])] += present - absent
    tables = [code_table(tree, smoothing) for tree in trees]
    visits = sum(node.rows for tree in trees for node in tree.nodes) / model.transactions * data.transactions
    if visits > _FEW_VISITS and not model.is_direct:
        from packcore.search.coding import add_code_lengths

        add_code_lengths(data, trees, tables, lengths)
    else:
        for tree, table in zip(trees, tables, strict=True):
            checkpoint()
            lengths += table[_route(tree, data.column, data.transactions), _values(tree, data)]
    return lengths + always


def _absent_bits(log_odds: Bits) -> Bits:
    return np.logaddexp(0, log_odds) / log(2)


def _item_lengths(model: Model, sizes: SizeOdds, data: Dataset, smoothing: str) -> Bits:
    """At the cost of the items that are present, and of the rows that pass a test.

    All other rows lack the item in its tree's last leaf. `passed[band]` sums those bits over the items so
    far, and a row pays the growth of that sum for as long as it stays in the band.
    """
    lengths, so_far = np.zeros(data.transactions), np.zeros(data.transactions, dtype=np.int32)
    passed, bands = np.zeros(len(sizes.baskets)), sizes.bands
    for turn, (name, log_odds) in enumerate(zip(sizes.items, sizes.log_odds, strict=True)):
        checkpoint("Scoring rows", turn / len(sizes.items))
        tree = model.trees[name]
        *_, last = own = shifts(tree, smoothing)
        absent = _absent_bits(log_odds + last)
        for place, rows in _passing_rows(tree, data):
            change = _absent_bits(log_odds + own[place]) - absent
            lengths[rows] += change[bands[so_far[rows]]] - data.holds(name, rows) * (own[place] - last) / log(
                2
            )
        passed += absent
        rows = data.rows_of(data.index[name]).astype(np.intp)
        before = so_far[rows]
        lengths[rows] += (passed - (log_odds + last) / log(2))[bands[before]] - passed[bands[before + 1]]
        so_far[rows] = before + 1
    return lengths + passed[bands[so_far]]


def _passing_rows(tree: Tree, data: Dataset) -> list[tuple[int, Positions]]:
    """The rows of each leaf but the last."""
    leaves = tree.leaves[:-1] if tree.sources else ()
    return [(leaf.node, rows_of(data, leaf.tests)) for leaf in leaves]


def explain(
    model: Model, data: Dataset, row: int, smoothing: str | None = None, most: int | None = None
) -> list[Surprise]:
    """Each target's part in the code length of one transaction, the dearest first: all, or `most`."""
    held, smoothing = set(data.items(row)), smoothing_for(model, smoothing)
    if smoothing not in (tables := _TABLES.setdefault(model, {})):
        tables[smoothing] = {
            target: (
                shifts(tree, smoothing)[:, None] if tree.nodes[0].shift else code_table(tree, smoothing)
            ).tolist()
            for target, tree in model.trees.items()
        }
    log_odds, parts = _log_odds_of(model.sizes, held) if model.sizes else {}, []
    for target, table in tables[smoothing].items():
        tree, place = model.trees[target], 0
        while (test := tree.nodes[place].test) is not None:
            place = tree.branches[place][held.isdisjoint(test.any_of) == test.holds]
        values = [value for value, name in enumerate(tree.attributes, start=1) if name in held]
        value = values[0] if len(values) == 1 else 0
        if target in log_odds:
            bits = float(_absent_bits((log_odds[target] + table[place][0]) * (1 - 2 * value)))
        else:
            bits = table[place][value]
        parts.append((-bits, tree.attributes[value - 1] if value else target, bool(value), target, place))
    dearest = sorted(parts) if most is None else heapq.nsmallest(most, parts)
    return [
        Surprise(name, present, -bits, Leaf(model.trees[target], place))
        for bits, name, present, target, place in dearest
    ]


def _log_odds_of(sizes: SizeOdds, held: set[str]) -> dict[str, Bits]:
    so_far = np.cumsum([0, *(name in held for name in sizes.items[:-1])])
    return dict(zip(sizes.items, sizes.log_odds[np.arange(len(so_far)), sizes.bands[so_far]], strict=True))


def sample(
    model: Model, transactions: int, random: np.random.Generator, names: Sequence[str] = ()
) -> Dataset:
    """Draw new transactions from the model's smoothed leaves, over its attributes or these in their order."""
    drawn: dict[str, Words] = {}
    smoothing, so_far = smoothing_for(model, None), np.zeros(transactions, dtype=np.int32)
    log_odds = dict(zip(model.sizes.items, model.sizes.log_odds, strict=True)) if model.sizes else {}
    for tree in map(model.trees.__getitem__, model.order):
        places, draws = _route(tree, drawn.__getitem__, transactions), random.random(transactions)
        if model.sizes and tree.target in log_odds:
            own = log_odds[tree.target][model.sizes.bands[so_far]] + shifts(tree, smoothing)[places]
            drawn[tree.target] = pack_bits(is_drawn := draws < logistic(own))
            so_far += is_drawn
            continue
        chances = 2 ** -code_table(tree, smoothing)[:, 1:]
        if tree.of_column and not has_none(model.schema.named[tree.target]):
            chances /= chances.sum(axis=1, keepdims=True)
        for name, own in zip(tree.attributes, chances.T, strict=True):
            drawn[name] = pack_bits((draws >= 0) & (draws < own[places]))
            draws -= own[places]
    names = names or model.attributes
    return Dataset.from_bits(names, np.array([drawn[name] for name in names]), transactions)
