"""A Direct model of a table as a Bayesian network, in which every row has the chance that the model gives it.

A variable is a column, and its table has a line for each combination of the values that its tree tests. A
blank is one more state: its chance comes from the tree of blanks, and as a parent it leads to the stub.

Where the chance of a yes/no column hangs on how many others a row has, a *tally* before each such column
carries that number along. Tallies are not in the data, and a query sums them out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import prod

import numpy as np

from packcore.data.condition import gap_word, value_labels
from packcore.data.dataset import Dataset
from packcore.data.schema import Field, Schema
from packcore.data.storage import Positions
from packcore.errors import PackcoreError
from packcore.model.coders import FIRST_VALUE, NONE, CountCoder, ShiftCoder
from packcore.model.model import Model
from packcore.model.nodes import has_none
from packcore.model.scoring import places_of
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Tree
from packcore.stats.chance import Floats, logistic

# In all tables together. That is some tens of MB of text, which pgmpy and bnlearn take minutes to read.
MOST_CHANCES = 2_000_000
_SMOOTHING = "half"
# The first two states of a tally, in a row that has exactly one item. The others are counts from 0.
_ONE_AHEAD, _ONE_BEHIND, _FIRST_COUNT = range(3)


@dataclass(frozen=True, eq=False)
class Variable:
    """`chances` takes each parent's state in some lines, and gives a row of chances for each line."""

    name: str
    states: tuple[str, ...]
    parents: tuple[Variable, ...] = field(repr=False)
    chances: Callable[[Sequence[Positions]], Floats] = field(repr=False)
    is_tally: bool = False

    @property
    def size(self) -> int:
        return prod(len(variable.states) for variable in (self, *self.parents))

    def table(self) -> Floats:
        """A row for each combination of the parents' states. The last parent changes fastest."""
        shape = [len(parent.states) for parent in self.parents]
        return self.chances(list(np.indices(shape).reshape(len(shape), -1)) if shape else [])


def obstacle(is_direct: bool, schema: Schema | None = None) -> str:
    """Why a model has no network, if it has none."""
    if not is_direct:
        return "A Bayesian network is written from a model of whole columns, so it takes the method direct."
    if schema and schema.lists_items:
        return "A Bayesian network is written from a table of columns, and this file was read as baskets."
    return ""


def network(model: Model, max_depth: int | None = None) -> list[Variable]:
    """Parents come first. With `max_depth` the trees are cut there, and only the sizes mean anything."""
    if reason := obstacle(model.is_direct, model.schema):
        raise PackcoreError(reason)
    of_target: dict[str, Variable] = {}
    variables: list[Variable] = []
    turns = {name: turn for turn, name in enumerate(model.sizes.items if model.sizes else ())}
    tallied: tuple[Variable, ...] = ()  # The last tally, and the item after it.
    for name in model.order:
        tree = model.trees[name]
        sources = [model.schema.named[source] for source in _sources(tree, max_depth)]
        parents = tuple(of_target[source.name] for source in sources)
        if name in turns:
            assert model.sizes is not None
            tally = _tally(model.sizes, turns[name], tallied)
            chances = partial(_item_chances, tree, sources, model.sizes, turns[name])
            of_target[name] = Variable(name, ("yes", "no"), (*parents, tally), chances)
            tallied = tally, of_target[name]
            variables.append(tally)
        else:
            states = _states(model.schema.named[name])
            of_target[name] = Variable(name, states, parents, partial(_column_chances, tree, sources))
        variables.append(of_target[name])
    return variables


def size_of(model: Model, max_depth: int | None = None) -> int:
    """How many chances the network's tables hold."""
    return sum(variable.size for variable in network(model, max_depth))


def _sources(tree: Tree, max_depth: int | None) -> list[str]:
    sources = set()
    for own in filter(None, (tree, tree.blank_tree)):
        splits = (
            place for place in own.children if max_depth is None or len(own.path_to(place)) <= max_depth
        )
        sources |= {str(own.nodes[place].source) for place in splits}
    return sorted(sources)


def _states(column: Field) -> tuple[str, ...]:
    """One for each attribute, and last one for having none of them, if a row can."""
    if column.is_item:
        return "yes", "no or blank" if column.has_gaps else "no"
    values = value_labels(column)
    if not has_none(column):
        return tuple(values)
    return *values, gap_word(column) if column.has_gaps else f"not {values[0]}"


def _places(tree: Tree, sources: Sequence[Field], states: Sequence[Positions]) -> Positions:
    """The node that codes each line. A state beyond a source's attributes holds none of them."""
    names = [name for source in sources for name in source.attributes]
    rows = [
        np.flatnonzero(own == state)
        for source, own in zip(sources, states, strict=False)
        for state in range(len(source.attributes))
    ]
    lines = len(states[0]) if states else 1
    return places_of(tree, Dataset.from_rows(names, rows, lines), lines)


def _column_chances(tree: Tree, sources: Sequence[Field], states: Sequence[Positions]) -> Floats:
    """What the code sets aside for outcomes that the fitted rows could not have is shared out again."""
    bits = np.zeros((1, 1))
    for own in filter(None, (tree, tree.blank_tree)):
        assert isinstance(own.coder, CountCoder)
        table = own.coder.code_table(own.nodes, own.children, _SMOOTHING)
        chances = np.exp2(-table[:, : FIRST_VALUE + len(tree.attributes)])
        if not own.coder.counts_none:
            chances[:, FIRST_VALUE:] /= chances[:, FIRST_VALUE:].sum(axis=1, keepdims=True)
        bits = bits - np.log2(chances)[_places(own, sources, states)]
    outcomes = list(range(FIRST_VALUE, FIRST_VALUE + len(tree.attributes)))
    chances = np.exp2(-bits[:, [*outcomes, NONE] if has_none(tree.schema.named[tree.target]) else outcomes])
    return chances / chances.sum(axis=1, keepdims=True)


def _item_chances(
    tree: Tree, sources: Sequence[Field], sizes: SizeOdds, turn: int, states: Sequence[Positions]
) -> Floats:
    assert isinstance(tree.coder, ShiftCoder)
    tally = states[-1]
    shifts = tree.coder.shifts(tree.nodes, tree.children, _SMOOTHING)[_places(tree, sources, states)]
    log_odds = sizes.log_odds[turn, sizes.bands[np.maximum(tally - _FIRST_COUNT, 0)]] + shifts
    chances = np.column_stack([logistic(log_odds), logistic(-log_odds)])
    ahead = sizes.flag_and_item[turn:-1] if sizes.alone else np.ones(1)
    chances[tally == _ONE_AHEAD] = ahead[0] / ahead.sum(), ahead[1:].sum() / ahead.sum()
    chances[tally == _ONE_BEHIND] = 0, 1
    return chances


def _tally(sizes: SizeOdds, turn: int, before: tuple[Variable, ...]) -> Variable:
    """How many of the items before this turn a row has. It stops counting where the odds stop changing."""
    most = min(turn, int(sizes.bands.argmax()))
    states = ("one ahead", "one behind", *map(str, range(most + 1)))

    def chances(parents: Sequence[Positions]) -> Floats:
        if not parents:
            not_alone = sizes.flag_and_item[-1] if sizes.alone else 1.0
            return np.array([[1 - not_alone, 0, not_alone]])
        tally, item = parents
        moves_on = (item == 0) & (tally != _ONE_BEHIND)
        return np.eye(len(states))[np.minimum(tally + moves_on, len(states) - 1)]

    return Variable(f"tally before {sizes.items[turn]}", states, before, chances, is_tally=True)
