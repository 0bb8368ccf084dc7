"""The tests that Direct could make at one node, the best first, each with the node's bits after it."""

from collections.abc import Iterator
from dataclasses import replace
from math import log

import numpy as np

from packcore.data.condition import Condition, count, flags_of, supports_in
from packcore.data.dataset import Dataset
from packcore.data.storage import Positions
from packcore.model import cost
from packcore.model.cost import Bits
from packcore.model.model import Model
from packcore.model.nodes import Node, blank_in, has_blank_tree
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Leaf, Tree
from packcore.monitor import Monitor
from packcore.search.direct.columns import lay_out, varying_columns
from packcore.search.direct.growing import Grower
from packcore.stats.chance import Floats

# Halving the range of a shift this often leaves the bits exact to a millionth.
_LARGEST_SHIFT, _HALVINGS = 60.0, 32


def column_tests(model: Model, data: Dataset, leaf: Leaf) -> Iterator[tuple[Condition, Bits]]:
    """The best test of each other column. The kernel chooses and ranks them, and the tree prices them."""
    tree = leaf.tree
    items = set(model.sizes.items if model.sizes else ())
    items.difference_update(model.constraints.items_before(tree.target, list(items)))
    columns = [column for column in data.schema.fields if column.name not in items]
    coded = varying_columns(data, columns, Monitor())
    names = [column.column.name for column in coded]
    if tree.target not in names or len(names) < 2:
        return
    table, prices = lay_out(data, coded, tree.choices, Monitor())
    others = np.array(names) != tree.target
    for test in Grower(table, prices, coded, names.index(tree.target), tree.kind, others).tests(leaf.tests):
        if tried := _split_by(tree, leaf.node, test, data):
            yield test, tried.as_split(leaf.node)


def _split_by(tree: Tree, place: int, test: Condition, data: Dataset) -> Tree | None:
    """The tree with this test at a node, and only leaves below it. None if a branch would be empty."""
    source, path = test.field(tree.schema), tree.tests_to(place)

    def node(*conditions: Condition) -> Node:
        counts = (count(data, [*path, *conditions, Condition((name,))]) for name in tree.attributes)
        return Node(None, None, count(data, [*path, *conditions]), tuple(counts))

    passing = node(test)
    failing, stubs = tree.nodes[place].less(passing), []
    if tree.stops_at_blanks and has_blank_tree(source) and (stub := node(blank_in(source))).rows:
        failing, stubs = failing.less(stub), [stub]
    if not passing.rows or not failing.rows:
        return None
    last = place
    while last in tree.children:
        last = tree.children[last][-1]
    split = tree.nodes[place]._replace(source=source.name, test=test, has_stub=bool(stubs))
    return replace(
        tree, nodes=(*tree.nodes[:place], split, passing, failing, *stubs, *tree.nodes[last + 1 :])
    )


def item_tests(sizes: SizeOdds, data: Dataset, leaf: Leaf) -> Iterator[tuple[Condition, Bits]]:
    """A test of each value and item that is sent before the target.

    The search tries only the likeliest of them in full. This tries all, for one node.
    """
    turn, tree = sizes.items.index(leaf.target), leaf.tree
    so_far, basket_sizes = np.zeros((2, data.transactions), dtype=np.int32)
    for place, item in enumerate(sizes.items):
        rows = data.rows_of(data.index[item])
        basket_sizes[rows] += 1
        so_far[rows] += place < turn
    coded = flags_of(data, leaf.tests) & ((basket_sizes != 1) if sizes.alone else True)
    bands, log_odds = sizes.bands[so_far], sizes.log_odds[turn]
    is_one = Condition((leaf.target,)).flags(data)
    in_bands = [np.flatnonzero(coded & (bands == band)) for band in range(len(log_odds))]

    # For each attribute: the rows that pass its test, and those on which it is weighed.
    passing = np.column_stack([supports_in(data, rows) for rows in in_bands])
    passing_ones = supports_in(data, np.flatnonzero(coded & is_one))
    tested = np.tile([len(rows) for rows in in_bands], (len(data.names), 1))
    tested_ones = np.full(len(data.names), passing_ones[data.index[leaf.target]])
    for column in filter(has_blank_tree, data.schema.fields):
        values = [data.index[name] for name in column.attributes]
        tested[values], tested_ones[values] = passing[values].sum(axis=0), passing_ones[values].sum()

    later = set(sizes.items[turn:])
    divides = (passing.sum(axis=1) > 0) & (passing.sum(axis=1) < tested.sum(axis=1))
    sources = np.flatnonzero(divides & [name not in later for name in data.names])
    passing, passing_ones, tested, tested_ones = (
        counts[sources] for counts in (passing, passing_ones, tested, tested_ones)
    )
    change = _shifted_bits(log_odds, passing, passing_ones) - _shifted_bits(log_odds, tested, tested_ones)
    change += _shifted_bits(log_odds, tested - passing, tested_ones - passing_ones)
    change[1] += cost.split_bits(tree.choices) + cost.STUB_BITS * (tested.sum(axis=1) < coded.sum())
    before = tree.as_leaf(leaf.node)
    for place in np.argsort(change.sum(axis=0).round(6), kind="stable").tolist():
        after = Bits(max(before.data + change[0, place], 0.0), before.model + change[1, place])
        yield Condition((data.names[sources[place]],)), after


def _shifted_bits(log_odds: Floats, by_band: Positions, ones: Positions) -> Floats:
    """The data bits and the model bits of many leaves, each at the shift that expects its ones.

    As in `shifts.py`, the data bits leave out the ones' unshifted log odds, which no split changes.
    """
    rows = by_band.sum(axis=1)
    shifts, step = np.zeros((len(ones), 1)), _LARGEST_SHIFT / 2
    for _ in range(_HALVINGS):
        expected = (by_band / (1 + np.exp(-log_odds - shifts))).sum(axis=1)
        shifts[:, 0] += np.where(expected < ones, step, -step)
        step /= 2
    nats = (by_band * np.logaddexp(0, log_odds + shifts)).sum(axis=1) - ones * shifts[:, 0]
    return np.array([nats / log(2), [cost.shift_bits(size) for size in rows.tolist()]])
