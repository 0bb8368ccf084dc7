"""The code length of transactions under a model, seen in fitting or not."""

import heapq
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from packcore.analysis.smoothing import code_table, smoothing_for
from packcore.data.dataset import Dataset, Words, pack_bits, unpack_bits
from packcore.data.storage import bits_at
from packcore.model.model import Model
from packcore.model.tree import Leaf, Tree
from packcore.monitor import checkpoint

Bits = NDArray[np.float64]

# Up to this many passes of a transaction through a node, NumPy is done before a kernel has loaded.
_FEW_VISITS = 200_000_000
# By smoothing and target, for as long as the model lives.
_TABLES: WeakKeyDictionary[Model, dict[str, dict[str, list[list[float]]]]] = WeakKeyDictionary()


class Surprise(NamedTuple):
    """What one attribute costs in one transaction, and the leaf that codes it."""

    attribute: str
    present: bool
    bits: float
    leaf: Leaf


def _route(tree: Tree, column: Callable[[str], Words], transactions: int) -> NDArray[np.int32]:
    """For each transaction, the place of its leaf in `tree.nodes`."""
    places, stack = np.zeros(transactions, dtype=np.int32), [np.arange(transactions)]
    for place, node in enumerate(tree.nodes):
        rows = stack.pop()
        if node.source is None:
            places[rows] = place
        else:
            present = bits_at(column(node.source), rows)
            stack += [rows.compress(~present), rows.compress(present)]
    return places


def code_lengths(model: Model, data: Dataset, smoothing: str | None = None) -> Bits:
    """The bits of each transaction. An attribute of the model that the data lacks is absent in all."""
    data, lengths = data.over(model.attributes), np.zeros(data.transactions)
    smoothing, always = smoothing_for(model, smoothing), 0.0
    trees = [model.trees[target] for target in sorted(model.attributes)]
    for tree in trees:
        if not tree.sources:
            checkpoint()
            absent, present = code_table(tree, smoothing)[0].tolist()
            always += absent
            lengths[data.rows_of(data.index[tree.target])] += present - absent
    trees = [tree for tree in trees if tree.sources]
    tables = [code_table(tree, smoothing) for tree in trees]
    visits = sum(node.rows for tree in trees for node in tree.nodes) / model.transactions * data.transactions
    if visits > _FEW_VISITS:
        from packcore.search.coding import add_code_lengths

        add_code_lengths(data, trees, tables, lengths)
    else:
        for tree, table in zip(trees, tables, strict=True):
            checkpoint()
            values = unpack_bits(data.column(tree.target), data.transactions)
            lengths += table[_route(tree, data.column, data.transactions), values.view(np.uint8)]
    return lengths + always


def explain(
    model: Model, data: Dataset, row: int, smoothing: str | None = None, most: int | None = None
) -> list[Surprise]:
    """Each attribute's part in the code length of one transaction, the dearest first: all, or `most`."""
    held, smoothing = set(data.items(row)), smoothing_for(model, smoothing)
    if smoothing not in (tables := _TABLES.setdefault(model, {})):
        tables[smoothing] = {
            target: code_table(tree, smoothing).tolist() for target, tree in model.trees.items()
        }
    parts = []
    for target, table in tables[smoothing].items():
        place = 0
        if len(table) > 1:
            tree = model.trees[target]
            while (source := tree.nodes[place].source) is not None:
                place = tree.branches[place][source not in held]
        parts.append((-table[place][target in held], target, place))
    dearest = sorted(parts) if most is None else heapq.nsmallest(most, parts)
    return [
        Surprise(name, name in held, -bits, Leaf(model.trees[name], place)) for bits, name, place in dearest
    ]


def sample(model: Model, transactions: int, random: np.random.Generator) -> Dataset:
    """Draw new transactions from the model's smoothed leaves."""
    drawn: dict[str, Words] = {}
    for target in model.order:
        tree = model.trees[target]
        places = _route(tree, drawn.__getitem__, transactions)
        chances = 2 ** -code_table(tree, smoothing_for(model, None))[places, 1]
        drawn[target] = pack_bits(random.random(transactions) < chances)
    return Dataset.from_bits(
        model.attributes, np.array([drawn[name] for name in model.attributes]), transactions
    )
