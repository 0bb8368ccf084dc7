"""The code length of transactions under a model, seen in fitting or not."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.analysis.smoothing import code_table, smoothing_for
from packcore.data.dataset import Dataset, pack_bits, unpack_bits, word_count
from packcore.model.model import Model
from packcore.model.tree import Condition, Leaf, Tree

Bits = NDArray[np.float64]


class Surprise(NamedTuple):
    """What one attribute costs in one transaction, and the leaf that codes it."""

    attribute: str
    present: bool
    bits: float
    leaf: Leaf


def _route(tree: Tree, data: Dataset) -> NDArray[np.int32]:
    """For each transaction, the place of its leaf in `tree.nodes`."""
    columns = {name: unpack_bits(data.column(name), data.transactions) for name in tree.sources}
    places, stack = np.zeros(data.transactions, dtype=np.int32), [np.arange(data.transactions)]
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
            lengths += table[_route(tree, data), values.view(np.uint8)]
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
    bits = np.zeros((len(model.attributes), word_count(transactions)), dtype=np.uint64)
    drawn = Dataset(model.attributes, bits, transactions)
    for target in model.order:
        tree = model.trees[target]
        chances = 2 ** -code_table(tree, smoothing_for(model, None))[_route(tree, drawn), 1]
        bits[drawn.index[target]] = pack_bits(random.random(transactions) < chances)
    return drawn
