"""The code length of transactions under a model, seen in fitting or not."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.analysis.smoothing import code_table, smoothing_for
from packcore.data.dataset import Dataset, Words, pack_bits, unpack_bits
from packcore.model.model import Model
from packcore.model.tree import Condition, Leaf, Tree

Bits = NDArray[np.float64]


class Surprise(NamedTuple):
    """What one attribute costs in one transaction, and the leaf that codes it."""

    attribute: str
    present: bool
    bits: float
    leaf: Leaf


def _route(tree: Tree, column: Callable[[str], Words], transactions: int) -> NDArray[np.int32]:
    """For each transaction, the place of its leaf in `tree.nodes`."""
    columns = {name: unpack_bits(column(name), transactions) for name in tree.sources}
    places, stack = np.zeros(transactions, dtype=np.int32), [np.arange(transactions)]
    for place, node in enumerate(tree.nodes):
        rows = stack.pop()
        if node.source is None:
            places[rows] = place
        else:
            present = columns[node.source][rows]
            stack += [rows.compress(~present), rows.compress(present)]
    return places


def code_lengths(model: Model, data: Dataset, smoothing: str | None = None) -> Bits:
    """The bits of each transaction. An attribute of the model that the data lacks is absent in all."""
    data, lengths = data.over(model.attributes), np.zeros(data.transactions)
    smoothing, always = smoothing_for(model, smoothing), 0.0
    for target in sorted(model.attributes):
        tree, values = model.trees[target], unpack_bits(data.column(target), data.transactions)
        table = code_table(tree, smoothing)
        if tree.sources:
            lengths += table[_route(tree, data.column, data.transactions), values.view(np.uint8)]
        else:
            always += table[0, 0]
            lengths[np.flatnonzero(values)] += table[0, 1] - table[0, 0]
    return lengths + always


def explain(model: Model, data: Dataset, row: int, smoothing: str | None = None) -> list[Surprise]:
    """Every attribute's part in the code length of one transaction, the dearest first."""
    held, smoothing = set(data.items(row)), smoothing_for(model, smoothing)
    surprises = []
    for target, tree in model.trees.items():
        place, path = 0, []
        while (source := tree.nodes[place].source) is not None:
            path.append(Condition(source, source in held))
            place = tree.branches[place][source not in held]
        leaf = Leaf(target, place, tuple(path), *tree.nodes[place][1:])
        bits = float(code_table(tree, smoothing)[place, int(target in held)])
        surprises.append(Surprise(target, target in held, bits, leaf))
    return sorted(surprises, key=lambda surprise: (-surprise.bits, surprise.attribute))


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
