"""Unusual rows: those that break a pattern, hold what was never seen, or take many bits for their size.

A row's surprise depends on the row and the model alone: neither on the other rows that are scored with it,
nor on whether the model has its data.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from math import log2
from typing import NamedTuple

import numpy as np

from packcore.data.blanks import has_unknowns
from packcore.data.cells import number_text
from packcore.data.condition import Condition, numbers_of, qualifier, rows_of, value_texts
from packcore.data.dataset import Dataset
from packcore.data.schema import Field, Schema
from packcore.data.storage import Flags, Positions
from packcore.model.model import Model
from packcore.model.nodes import join_by_column
from packcore.model.scoring import Surprise
from packcore.model.summary import UsualBits, UsualRange
from packcore.model.tree import Leaf, Tree
from packcore.monitor import checkpoint
from packcore.search.scoring import code_lengths
from packcore.stats.chance import Floats
from packcore.wording import Name, Phrase, counted, names, percent

WITHOUT_SUMMARY = (
    "This model file is from an earlier packcore, and does not say what is usual for its rows. Surprise is "
    "measured against rows drawn from its trees instead. To mend that, add its data and save it again."
)
# A row breaks a pattern where at most this share of the rows like it do as it does.
_RARE = 0.2
# Unless chance would give at least this many such rows, that few have them tells nothing.
_LEAST_EXPECTED = 5
# A pattern with more conditions is no reason that a reader can take in.
_MOST_CONDITIONS = 3
# A value is compared with the rows of its leaf where it is this many times rarer there than in all rows.
_MUCH_RARER = 4
# The rows that are drawn from a model to stand in for its data.
_DRAWN_ROWS = 5_000


class Pattern(NamedTuple):
    """Of the model's `rows` that meet `when`, only `exceptions` meet `breach`. It was seen at `node`."""

    when: tuple[Condition, ...]
    breach: Condition
    rows: int
    exceptions: int
    node: Leaf

    @property
    def bits(self) -> float:
        return log2((self.rows + 1) / (self.exceptions + 0.5))


class _Oddity(NamedTuple):
    """Rows that do something rare, the bits of that, and its words for one of the rows."""

    rows: Positions
    bits: Floats | float
    words: Callable[[Dataset, int], Phrase]
    node: Leaf | None = None


class Part(NamedTuple):
    """One term of a row's surprise, with the node of a tree that it comes from, if it has one."""

    words: Phrase
    surprise: float
    node: Leaf | None = None


class Unusual:
    """Each row's `bits` under the model, and its `surprise`. `data` may have attributes the model lacks.

    The surprise is the bits of the oddest thing that the row does, plus the standard deviations by which all
    its bits exceed those of the model's own rows of its size.
    """

    def __init__(self, model: Model, data: Dataset, smoothing: str | None = None) -> None:
        # The Dataset keeps this object in its memo, so the object does not keep the Dataset.
        self._schema = model.schema
        self.bits = code_lengths(model, data, smoothing)
        self.notices = () if model.summary else (WITHOUT_SUMMARY,)
        self._usual = model.summary.usual_bits if model.summary else _usual_bits_of_sample(model)
        outliers = list(_outliers(model, data))
        self._weigh_bits(model, data, self.bits if smoothing is None else code_lengths(model, data), outliers)
        self._find_oddest(data, [*_new_values(model, data), *outliers, *_breaches(model, data)])
        self.surprise = self._oddest_bits + self._deviations

    @property
    def ranked(self) -> Positions:
        """The rows, the most surprising first."""
        return np.argsort(-self.surprise, kind="stable")

    def _weigh_bits(self, model: Model, data: Dataset, bits: Floats, outliers: Sequence[_Oddity]) -> None:
        """The trees see neither a new item nor how far out a number lies, so those are charged on top."""
        # A shop gets new items all the time, so one is no oddity: it costs what the rarest item would.
        self._new_items = [name for name in _unknown(model, data) if data.schema.of[name].is_item]
        self._sizes, self._on_top = data.over(model.attributes).sizes.copy(), np.zeros(data.transactions)
        for name in self._new_items:
            rows = data.rows_of(data.index[name])
            self._sizes[rows] += 1
            self._on_top[rows] += _never_seen_bits(model)
        for outlier in outliers:
            self._on_top[outlier.rows] += outlier.bits
        if not model.schema.is_baskets:
            self._sizes[:] = 0
        self._coded_bits = bits
        self._deviations = self._usual.deviations(self._sizes, bits + self._on_top)

    def _find_oddest(self, data: Dataset, oddities: list[_Oddity]) -> None:
        self._oddities = oddities
        self._oddest_bits = np.zeros(data.transactions)
        self._oddest = np.full(data.transactions, -1, dtype=np.int32)
        for number, (rows, bits, *_) in enumerate(self._oddities):
            self._oddest[rows[bits > self._oddest_bits[rows]]] = number
            self._oddest_bits[rows] = np.maximum(self._oddest_bits[rows], bits)

    def oddity(self, data: Dataset, row: int) -> Phrase:
        """The oddest thing that the row does, or else its new items, or nothing."""
        if self._oddest[row] >= 0:
            return self._oddities[self._oddest[row]].words(data, row)
        new = self._new_items_in(data, row)
        return ["Has ", *names(new), ", which the model has never seen."] if new else []

    def parts(self, data: Dataset, row: int) -> list[Part]:
        """The terms that add up to the row's surprise."""
        of_bits = Part(self._bits_words(data, row), float(self._deviations[row]))
        if self._oddest[row] < 0:
            return [of_bits]
        node = self._oddities[self._oddest[row]].node
        return [Part(self.oddity(data, row), float(self._oddest_bits[row]), node), of_bits]

    def _new_items_in(self, data: Dataset, row: int) -> list[str]:
        held = set(data.items(row)) if self._new_items else set()
        return [name for name in self._new_items if name in held]

    def _bits_words(self, data: Dataset, row: int) -> Phrase:
        usual, rows = self._usual.at(self._sizes[row : row + 1])[0], f"{self._schema.noun}s"
        if self._schema.is_baskets:
            rows += f" of {counted(int(self._sizes[row]), 'item')}"
        words = [f"Takes {self._coded_bits[row]:,.1f} bits"]
        if self._on_top[row]:
            new = self._new_items_in(data, row)
            cause = ["the unknown ", *names(new)] if new else ["lying outside the usual numbers"]
            words += [f", and {self._on_top[row]:.1f} more for ", *cause]
        return [*words, f". The model's own {rows} take about {usual:,.1f}."]


def unusual_in(model: Model, data: Dataset, smoothing: str | None = None) -> Unusual:
    """It is worked out once for the model that was last asked about."""
    summary, trees, own_smoothing, found = data.memo.get(Unusual, (None, None, None, None))
    if trees is not model.trees or summary is not model.summary or own_smoothing != smoothing:
        found = Unusual(model, data, smoothing)
        data.memo[Unusual] = model.summary, model.trees, smoothing, found
    return found


def costliest(model: Model, data: Dataset, row: int) -> tuple[Surprise, int]:
    """The row's value that costs the most bits, and the node to compare it with: its leaf, or the root."""
    (cost,) = model.code().costs(data, row, 1)
    is_rarer_in_leaf = _MUCH_RARER * cost.share_in(cost.leaf.node) < cost.share_in(0)
    return cost, cost.leaf.node if is_rarer_in_leaf else 0


def _usual_bits_of_sample(model: Model) -> UsualBits:
    drawn = model.code().sample(_DRAWN_ROWS, np.random.default_rng(0), model.attributes)
    return UsualBits.of(model.code(), drawn, model.schema.is_baskets)


# What the model has never seen


def _unknown(model: Model, data: Dataset) -> list[str]:
    """Where rare items were dropped from the model's data, one that it does not know may well be old."""
    if model.reading and model.reading.options.min_item_support:
        return []
    return [name for name in data.names if name not in model.supports]


def _never_seen_bits(model: Model) -> float:
    return log2(model.transactions + 1)


def _new_values(model: Model, data: Dataset) -> Iterator[_Oddity]:
    for name in _unknown(model, data):
        if not data.schema.of[name].is_item:
            words = never_seen(data.schema, name)
            yield _Oddity(
                data.rows_of(data.index[name]), _never_seen_bits(model), partial(_same_words, words)
            )


def never_seen(schema: Schema, attribute: str) -> Phrase:
    return [*fact(schema, Condition((attribute,))), ", which the model has never seen."]


def _same_words(words: Phrase, _data: Dataset, _row: int) -> Phrase:
    return words


def _outliers(model: Model, data: Dataset) -> Iterator[_Oddity]:
    ranges = model.summary.ranges if model.summary else {}
    for column in model.schema.columns:
        checkpoint()
        if column.spans and column.extent and column.name in data.cells:
            usual = ranges.get(column.name) or UsualRange(column.extent[0], column.extent[1], outliers=0)
            numbers = numbers_of(data, column.name)
            beyond = np.fmax(usual.low - numbers, numbers - usual.high)
            rows = np.flatnonzero(beyond > 0)
            bits = np.log2(1 + model.transactions * beyond[rows] / ((usual.high - usual.low) or 1))
            yield _Oddity(rows, bits, partial(_outlier_words, model.supports, column, usual))


def _outlier_words(
    supports: Mapping[str, int], column: Field, usual: UsualRange, data: Dataset, row: int
) -> Phrase:
    cells, others = data.cells[column.name], "all others"
    if usual.outliers:
        numbers = sum(supports[name] for name in column.attributes if column.is_number(name))
        others = f"{numbers - usual.outliers:,} of the model's {numbers:,} numbers"
    span = f"{number_text(float(usual.low))} to {number_text(float(usual.high))}"
    return [
        data.schema.said(column.name),
        " is ",
        Name(cells.text(cells.codes[row])),
        f", where {others} are from {span}.",
    ]


# Patterns, and the rows that break them


class _Cell(NamedTuple):
    """A cell of the table of a test against a tree's target, among the `total` rows that meet `above`.

    `testing` rows meet `test`, `having` rows meet `outcome`, and `both` meet both.
    """

    above: tuple[Condition, ...]
    test: Condition
    outcome: Condition
    total: int
    testing: int
    having: int
    both: int


def patterns(model: Model) -> list[Pattern]:
    """What the model's splits and links show to be rare, the shortest first."""
    found = []
    for tree in (tree for tree in model.trees.values() if tree.sources):
        checkpoint()
        for cell, place in (*_split_cells(tree), *_link_cells(model, tree)):
            pattern = _as_pattern(model.schema, cell, Leaf(tree, place))
            if pattern and _is_beyond_chance(model, cell):
                found.append(pattern)
    return sorted(found, key=lambda pattern: len(pattern.when))


def _split_cells(tree: Tree) -> Iterator[tuple[_Cell, int]]:
    """The cells of the splits near the root, each with the place of its branch."""
    waiting = [0]
    while waiting:
        split = waiting.pop()
        if split not in tree.branches or len(above := tree.when(split)) >= _MOST_CONDITIONS:
            continue
        waiting += tree.branches[split]
        branches = [tree.nodes[place] for place in tree.branches[split]]
        total = sum(branch.rows for branch in branches)
        for place, branch in zip(tree.branches[split], branches, strict=True):
            test = tree.tests_to(place)[-1]
            for value, name in enumerate(tree.attributes):
                having = sum(other.counts[value] for other in branches)
                cell = _Cell(
                    above, test, Condition((name,)), total, branch.rows, having, branch.counts[value]
                )
                yield cell, place
                if len(tree.attributes) == 1:
                    yield _other_outcome(cell), place


def _link_cells(model: Model, tree: Tree) -> Iterator[tuple[_Cell, int]]:
    """The cells of each link in all rows, since a split far down its tree speaks of few."""
    for split, (passing, failing) in tree.branches.items():
        counted_split = model.summary.splits.get((tree.target, split)) if model.summary else None
        ends = (model.schema.of[name] for name in (tree.attributes[0], tree.test_at(split).any_of[0]))
        # Two columns that are blank together would seem to agree in those rows.
        if split and counted_split and not all(map(has_unknowns, ends)):
            name, rows, hits = (
                counted_split.attribute,
                counted_split.rows + counted_split.unanswered,
                counted_split.hits,
            )
            total, having, test = model.transactions, model.supports[name], tree.test_at(split)
            passed = _Cell((), test, Condition((name,)), total, rows, having, hits)
            failed = passed._replace(test=test.negated(), testing=total - rows, both=having - hits)
            yield from ((passed, passing), (_other_outcome(passed), passing))
            yield from ((failed, failing), (_other_outcome(failed), failing))


def _other_outcome(cell: _Cell) -> _Cell:
    having, both = cell.total - cell.having, cell.testing - cell.both
    return cell._replace(outcome=cell.outcome.negated(), having=having, both=both)


def _as_pattern(schema: Schema, cell: _Cell, node: Leaf) -> Pattern | None:
    """A cell can be read two ways. It is read from an item that the rows have, or else the smaller group.

    That gives "lacks pasta, unlike most baskets with parmesan". The other way round, "has parmesan, unlike
    most baskets without pasta", would mostly say that parmesan is rare.
    """
    if cell.test.field(schema) is cell.outcome.field(schema):
        return None  # The values of one column exclude each other.
    if cell.test.holds != cell.outcome.holds and cell.test.is_had(schema) and cell.outcome.is_had(schema):
        is_read_from_test = cell.test.holds
    else:
        is_read_from_test = cell.testing <= cell.having
    if is_read_from_test:
        given, breach, rows = cell.test, cell.outcome, cell.testing
    else:
        given, breach, rows = cell.outcome, cell.test, cell.having
    if cell.both > _RARE * rows:
        return None
    return Pattern(join_by_column(schema, (*cell.above, given)), breach, rows, cell.both, node)


def _is_beyond_chance(model: Model, cell: _Cell) -> bool:
    """Whether the cell has under half the rows that it would have if the test told nothing."""

    def is_far_below(expected: float) -> bool:
        return expected >= _LEAST_EXPECTED and 2 * cell.both < expected

    if not is_far_below(cell.testing * cell.having / cell.total):
        return False
    item = Condition(cell.outcome.any_of)
    if not model.margins.depends_on_size(item):
        return True
    # The baskets with the item are shared out between the branches as their sizes would have it.
    sides = (cell.test, cell.testing), (cell.test.negated(), cell.total - cell.testing)
    own, other = (model.margins.hits([*cell.above, test], item, rows) for test, rows in sides)
    with_item = cell.having if cell.outcome.holds else cell.total - cell.having
    expected = with_item * own / max(own + other, 1e-9)
    return is_far_below(expected if cell.outcome.holds else cell.testing - expected)


def _breaches(model: Model, data: Dataset) -> Iterator[_Oddity]:
    for pattern in patterns(model):
        checkpoint()
        conditions = (*pattern.when, pattern.breach)
        rows = rows_of(data, conditions)
        # A blank is unknown, so it breaks nothing.
        for field in {condition.field(model.schema) for condition in conditions}:
            rows = rows[~are_blank(model, data, field, rows)]
        if len(rows):
            yield _Oddity(rows, pattern.bits, partial(_breach_words, model.schema, pattern), pattern.node)


def are_blank(model: Model, data: Dataset, field: Field, rows: Positions) -> Flags:
    """Which of these rows have a blank in the field's column, where a blank does not simply mean no."""
    cells = data.cells.get(field.name)
    is_tick_box = model.summary is not None and field.name in model.summary.tick_boxes
    is_in_matrix = field.is_item and model.reading is not None and model.reading.layout == "matrix"
    if cells is None or field.kind == "item" or field.is_spread or is_tick_box or is_in_matrix:
        return np.zeros(len(rows), dtype=bool)
    return ~cells.known[cells.codes[rows]]


def _breach_words(schema: Schema, pattern: Pattern, _data: Dataset, _row: int) -> Phrase:
    others = f"{percent(1 - pattern.exceptions / pattern.rows)} of the" if pattern.exceptions else "all"
    rows, when = counted(pattern.rows, schema.noun), qualifier(schema, as_counted(schema, pattern.when))
    breach, field = pattern.breach, pattern.breach.field(schema)
    if breach.is_had(schema) and not breach.holds and len(breach.any_of) == 1:
        return [*fact(schema, breach), f", though {others} {rows} ", *when, " have it."]
    if field.has_blanks and not field.is_item and not breach.holds:
        # "level is not 1", since "level is 2 or more, or missing" would not say that the row has a value.
        breach = Condition(tuple(value_texts(field, breach.any_of)), False, field.name)
    return [*fact(schema, breach), f", unlike {others} {rows} ", *when, "."]


def as_counted(schema: Schema, conditions: Sequence[Condition]) -> list[Condition]:
    """ "loan is not yes" for "loan is no", where the trees count the column's blanks with its noes."""
    return [
        Condition(("yes",), False, field.name)
        if (field := condition.field(schema)).kind == "yes/no" and field.has_gaps and not condition.holds
        else condition
        for condition in conditions
    ]


def fact(schema: Schema, condition: Condition) -> Phrase:
    """Of one row: "Has bread", "Lacks butter", "job is retired"."""
    (condition,) = as_counted(schema, [condition])
    if not condition.column and condition.is_had(schema):
        return ["Has " if condition.holds else "Lacks ", *condition.item_names(schema)]
    return condition.words(schema)
