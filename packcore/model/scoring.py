"""A model as a code for any rows, seen in fitting or not: their bits, the parts of those, and samples."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, rows_of
from packcore.data.dataset import Dataset
from packcore.data.storage import Flags, Positions, Words, pack_bits, rows_in, unpack_bits
from packcore.model.coders import FIRST_VALUE, NONE, SEVERAL, CountCoder, ShiftCoder, absent_bits
from packcore.model.nodes import Node
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Leaf, Tree
from packcore.monitor import checkpoint
from packcore.stats.chance import Floats, logistic

Bits = NDArray[np.float64]
# Adds to each transaction's bits what the trees charge it by their code tables.
AddBits = Callable[[Dataset, Sequence[Tree], Sequence[Floats], Bits], None]


class Surprise(NamedTuple):
    """What one target costs in one transaction, and the leaf that codes it.

    `attribute` is the one that is present, or else the target's name. An item that `is_alone` in its basket
    has all the bits of the basket's items.
    """

    attribute: str
    present: bool
    bits: float
    leaf: Leaf
    is_alone: bool = False

    @property
    def condition(self) -> Condition:
        """What the transaction does."""
        return Condition((self.attribute,) if self.present else self.leaf.tree.attributes, self.present)

    def share_in(self, place: int) -> float:
        """How many of the rows at a node of the leaf's tree are like this one."""
        tree = self.leaf.tree
        node = tree.nodes[place]
        alike = node.counts[tree.attributes.index(self.attribute)] if self.present else node.without
        return alike / node.rows


def add_routed_bits(data: Dataset, trees: Sequence[Tree], tables: Sequence[Floats], lengths: Bits) -> None:
    for tree, table in zip(trees, tables, strict=True):
        checkpoint()
        lengths += table[places_of(tree, data, data.transactions), _outcomes(tree, data)]


class Code:
    """The chances that trees give under one smoothing. `trees` are in the order in which they are sent."""

    def __init__(self, trees: Sequence[Tree], sizes: SizeOdds | None, smoothing: str) -> None:
        self._sizes = sizes
        self._counting: list[tuple[Tree, Floats]] = []
        self._shifting: list[tuple[Tree, Floats]] = []
        self._sent: list[tuple[Tree, Floats]] = []
        # Most attributes of a large shop have no split, and many have the same support.
        tables: dict[tuple[CountCoder, tuple[Node, ...]], Floats] = {}
        for tree in trees:
            checkpoint()
            coder = tree.coder
            if isinstance(coder, ShiftCoder):
                self._shifting.append((tree, coder.shifts(tree.nodes, tree.children, smoothing)))
                self._sent.append(self._shifting[-1])
            else:
                if (coder, tree.nodes) not in tables:
                    tables[coder, tree.nodes] = coder.code_table(tree.nodes, tree.children, smoothing)
                self._counting.append((tree, tables[coder, tree.nodes]))
                self._sent.append(self._counting[-1])

    @cached_property
    def _attributes(self) -> tuple[str, ...]:
        trees = (tree for tree, _ in (*self._counting, *self._shifting))
        return tuple(dict.fromkeys(name for tree in trees for name in tree.attributes))

    def lengths(self, data: Dataset, add_bits: AddBits = add_routed_bits) -> Bits:
        """The bits of each transaction. An attribute of the model that the data lacks is absent in all."""
        if any(name not in data.index for name in self._attributes):
            data = data.over(self._attributes)
        lengths = self._item_lengths(self._sizes, data) if self._sizes else np.zeros(data.transactions)
        routed, tables, if_all_absent = [], [], 0.0
        for tree, table in self._counting:
            if tree.sources or len(tree.attributes) > 1:
                routed.append(tree)
                tables.append(table)
            else:
                # A lone attribute without tests takes no longer than its own rows.
                checkpoint()
                absent, present = table[0].tolist()
                if_all_absent += absent
                lengths[data.rows_of(data.index[tree.attributes[0]])] += present - absent
        add_bits(data, routed, tables, lengths)
        return lengths + if_all_absent

    def _item_lengths(self, sizes: SizeOdds, data: Dataset) -> Bits:
        """The bits of the items, in a time that follows the order lines and the rows that pass a test.

        Most rows lack the item and all that its tree tests. `usual[band]` sums those bits over the items
        so far, and a row pays the growth of that sum for as long as it stays in the band. Only the rows that
        do otherwise are visited, and pay the difference.
        """
        lengths, so_far = np.zeros(data.transactions), np.zeros(data.transactions, dtype=np.int32)
        usual, bands = np.zeros(len(sizes.baskets)), sizes.bands
        last_turns = np.zeros(data.transactions, dtype=np.int32)
        for turn, ((tree, shifts), log_odds) in enumerate(zip(self._shifting, sizes.log_odds, strict=True)):
            checkpoint("Scoring rows", turn / len(sizes.items))
            usual_place = tree.route_row(frozenset())
            usual_shift = shifts[usual_place]
            absent = absent_bits(log_odds + usual_shift)
            for place, rows in _rows_elsewhere(tree, data, usual_place):
                shift = shifts[place]
                lengths[rows] += (absent_bits(log_odds + shift) - absent)[bands[so_far[rows]]]
                lengths[rows] -= data.holds(tree.target, rows) * (shift - usual_shift) / log(2)
            usual += absent
            # Having an item costs its log odds less than lacking it, and may move the row to the next band.
            holding = data.rows_of(data.index[tree.target]).astype(np.intp)
            before = so_far[holding]
            on_leaving = usual - (log_odds + usual_shift) / log(2)
            lengths[holding] += on_leaving[bands[before]] - usual[bands[before + 1]]
            so_far[holding], last_turns[holding] = before + 1, turn
        lengths += usual[bands[so_far]]
        if sizes.alone:
            lengths += sizes.not_alone_bits
            singles = np.flatnonzero(so_far == 1)
            lengths[singles] = sizes.alone_bits(last_turns[singles], lengths[singles])
        return lengths

    def costs(self, data: Dataset, row: int, most: int | None = None) -> list[Surprise]:
        """Each target's part in the bits of one transaction, the dearest first: all of them, or `most`.

        A column with a tree of blanks comes with the leaf of whichever of its two trees charges more.
        """
        held = set(data.items(row))
        parts: dict[str, Surprise] = {}
        for tree, table in self._counting:
            part = _part_by_counts(tree, table, held)
            if of_blanks := parts.get(tree.target):
                dearer = part if part.bits > of_blanks.bits else of_blanks
                part = dearer._replace(bits=part.bits + of_blanks.bits)
            parts[tree.target] = part
        if self._sizes:
            parts |= {part.leaf.target: part for part in self._item_parts(self._sizes, held)}
        return heapq.nsmallest(
            len(parts) if most is None else most,
            parts.values(),
            key=lambda part: (-part.bits, part.attribute),
        )

    def _item_parts(self, sizes: SizeOdds, held: set[str]) -> list[Surprise]:
        parts, turns_held = list[Surprise](), list[int]()
        for turn, (tree, shifts) in enumerate(self._shifting):
            place, is_held = tree.route_row(held), tree.target in held
            log_odds = self._size_odds(turn, len(turns_held)) + shifts[place]
            bits = float(absent_bits(-log_odds if is_held else log_odds))
            parts.append(Surprise(tree.target, is_held, bits, Leaf(tree, place)))
            if is_held:
                turns_held.append(turn)
        if not sizes.alone:
            return parts
        # The flag is charged to the basket's first item, or in an empty basket to the first of all.
        first = turns_held[0] if turns_held else 0
        parts[first] = parts[first]._replace(bits=parts[first].bits + sizes.not_alone_bits)
        if len(turns_held) == 1:
            bits = float(sizes.alone_bits(first, sum(part.bits for part in parts)))
            parts = [part._replace(bits=0.0) for part in parts]
            parts[first] = parts[first]._replace(bits=bits, is_alone=True)
        return parts

    def _size_odds(self, turn: int, so_far: Positions | int) -> Floats:
        assert self._sizes is not None
        return self._sizes.log_odds[turn, self._sizes.bands[so_far]]

    def sample(self, transactions: int, random: np.random.Generator, names: Sequence[str]) -> Dataset:
        """New transactions over these attributes. A column is blank only if some fitted row was."""
        drawn, are_blank = _Drawn(transactions), np.zeros(transactions, dtype=bool)
        items = self._draw_items(drawn, transactions, random)
        for tree, table in self._sent:
            if isinstance(tree.coder, ShiftCoder):
                drawn.columns[tree.target] = pack_bits(next(items))
                continue
            places, draws = places_of(tree, drawn, transactions), random.random(transactions)
            if tree.kind == "blanks":
                are_blank = draws < 2 ** -table[places, NONE]
                continue
            if tree.blank_tree:
                draws[are_blank] = -1  # Which draws no value.
            chances = 2 ** -table[:, : FIRST_VALUE + len(tree.attributes)]
            if isinstance(tree.coder, CountCoder) and not tree.coder.counts_none:
                chances[:, NONE] = 0
            chances /= chances.sum(axis=1, keepdims=True)
            for name, chance in zip(tree.attributes, chances.T[FIRST_VALUE:], strict=True):
                drawn.columns[name] = pack_bits((draws >= 0) & (draws < chance[places]))
                draws -= chance[places]
        return Dataset.from_bits(names, np.array([drawn.columns[name] for name in names]), transactions)

    def _draw_items(self, drawn: _Drawn, transactions: int, random: np.random.Generator) -> Iterator[Flags]:
        """Each item in its turn, as the trees of columns that are sent in between may test it."""
        so_far = np.zeros(transactions, dtype=np.int32)
        alone = self._sizes.draw_alone(transactions, random) if self._sizes and self._sizes.alone else None
        for turn, (tree, shifts) in enumerate(self._shifting):
            log_odds = self._size_odds(turn, so_far) + shifts[places_of(tree, drawn, transactions)]
            is_drawn = random.random(transactions) < logistic(log_odds)
            if alone is not None:
                is_drawn = np.where(alone < len(self._shifting), alone == turn, is_drawn)
            so_far += is_drawn
            yield is_drawn


def _part_by_counts(tree: Tree, table: Floats, held: set[str]) -> Surprise:
    place, present = tree.route_row(held), [name for name in tree.attributes if name in held]
    if len(present) == 1:
        outcome = FIRST_VALUE + tree.attributes.index(present[0])
        return Surprise(present[0], True, table.item(place, outcome), Leaf(tree, place))
    return Surprise(tree.target, False, table.item(place, SEVERAL if present else NONE), Leaf(tree, place))


class _Drawn:
    """The attributes of a sample that have been drawn so far."""

    def __init__(self, transactions: int) -> None:
        self.everything = pack_bits(np.ones(transactions, dtype=bool))
        self.columns: dict[str, Words] = {}

    def column(self, name: str) -> Words:
        return self.columns[name]


def places_of(tree: Tree, data: Dataset | _Drawn, transactions: int) -> NDArray[np.int32]:
    """For each transaction, the place of the node that codes it."""
    places = np.zeros(transactions, dtype=np.int32)
    for place, cover in tree.route(data):
        places[rows_in(cover)] = place
    return places


def _rows_elsewhere(tree: Tree, data: Dataset, place: int) -> Iterator[tuple[int, Positions]]:
    """Each other node that codes some rows, with those rows."""
    if tree.stopping_sources:
        yield from ((other, rows_in(cover)) for other, cover in tree.route(data) if other != place)
    elif tree.sources:
        # The lists of rare items are much shorter than their covers.
        yield from ((leaf.node, rows_of(data, leaf.tests)) for leaf in tree.leaves if leaf.node != place)


def _outcomes(tree: Tree, data: Dataset) -> Positions:
    """Each transaction's column in the tree's code table."""
    if len(tree.attributes) == 1:
        return unpack_bits(data.column(tree.attributes[0]), data.transactions).view(np.uint8)
    outcomes = np.full(data.transactions, NONE, dtype=np.int32)
    for outcome, name in enumerate(tree.attributes, start=FIRST_VALUE):
        rows = data.rows_of(data.index[name])
        outcomes[rows] = np.where(outcomes[rows] == NONE, outcome, SEVERAL)
    return outcomes
