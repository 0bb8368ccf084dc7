"""A decision tree that chooses a coding table for its target from its sources (Section 3.1).

A tree is a target, tests that are conditions, and leaves with counts. In the paper the target is one
attribute, and so is each test. Direct has trees of whole columns, and of items. A tree's `coder` says what
its leaves cost, and `route` which rows they get.

In Direct a blank is unknown. A row whose source is blank *stops* at the test, in a leaf called a *stub*.
A row whose target is blank is counted in its leaf, and coded by the target's *tree of blanks*.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, field, fields
from functools import cached_property, reduce
from math import fsum, inf, log2, prod
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition
from packcore.data.read_only import ReadOnlyDict
from packcore.data.schema import Field, Schema
from packcore.data.storage import Words
from packcore.errors import PackcoreError
from packcore.model import cost
from packcore.model.coders import AnswerCoder, BlankCoder, CountCoder, ShiftCoder
from packcore.model.nodes import (
    as_allowed_values,
    blank_in,
    has_none,
    join_by_column,
    other_values,
    values_left,
)
from packcore.stats.count import Count

if TYPE_CHECKING:
    import pandas as pd

    from packcore.model.nodes import Node  # Old pickles look for another Node here: see old_pickles.py.

# What a tree tells of its target.
Kind = Literal["values", "blanks"]


class Covers(Protocol):
    """What routing needs of a Dataset: the cover of all rows, and that of each attribute."""

    @property
    def everything(self) -> Words: ...

    def column(self, name: str) -> Words: ...


class Step(NamedTuple):
    """A test on a path. One of several values of a column has their attributes as a tuple."""

    attribute: str | tuple[str, ...]
    present: bool


@dataclass(frozen=True, eq=False, repr=False)
class Leaf:
    """A path through the target's tree, and its coding table. `node` is its place in `Tree.nodes`.

    `reported` is the place among the target's attributes of the one to report, if not that which stands out.
    """

    tree: Tree
    node: int
    reported: int | None = None

    @property
    def target(self) -> str:
        return self.tree.target

    @property
    def rows(self) -> int:
        return self.tree.nodes[self.node].rows

    @property
    def answered(self) -> int:
        """The rows that its table counts: in a tree of values, all but those whose target is unknown."""
        return sum(self.tree.table(self.node))

    @property
    def is_stub(self) -> bool:
        """Whether it holds the rows that stop at a test, because its source is blank in them."""
        return self.node in self.tree.stubs

    @property
    def counts(self) -> Mapping[str, int]:
        """The rows with each of the target's attributes. The other rows have none of them."""
        return ReadOnlyDict(zip(self.tree.attributes, self.tree.nodes[self.node].counts, strict=True))

    @property
    def expected(self) -> float | None:
        """For an item of the direct method, the ones that chance would give."""
        if not isinstance(self.tree.coder, ShiftCoder):
            return None
        if not self.node:
            return float(self.ones)
        return self.tree.count_at(self).expected if self.tree.count_at else None

    @property
    def attribute(self) -> str:
        """The attribute that `ones` counts: the target's only one, or the value that stands out here."""
        return self.tree.attributes[self.value]

    @property
    def value(self) -> int:
        """The place of `attribute` among the target's."""
        return self.tree.standing_out(self.node) if self.reported is None else self.reported

    @property
    def beside_sibling(self) -> Leaf:
        """The leaf with the attribute that a leaf beside it reports too, so that the two can be compared.

        Of many values it keeps its own where its sibling is split further, and where the values have an
        order: no single step of a scale shows how two leaves differ.
        """
        tree = self.tree
        if len(tree.table(0)) > 2 and (
            tree.ordered_values or tree.sibling(self.node) in (None, *tree.branches)
        ):
            return self
        return Leaf(tree, self.node, tree.dividing(self.node))

    @property
    def ones(self) -> int:
        return self.tree.nodes[self.node].counts[self.value]

    @property
    def tests(self) -> tuple[Condition, ...]:
        # Not kept, as all the paths of a tree together grow with the square of its depth.
        return self.tree.tests_to(self.node)

    @property
    def when(self) -> tuple[Condition, ...]:
        return self.tree.when(self.node)

    @property
    def when_answered(self) -> tuple[Condition, ...]:
        """The conditions that its `answered` rows meet."""
        return (*self.when, Condition(self.tree.attributes)) if self.tree.blank_tree else self.when

    @property
    def path(self) -> tuple[Step, ...]:
        tests = self.tests
        return tuple(
            Step(test.any_of[0] if len(test.any_of) == 1 else test.any_of, test.holds) for test in tests
        )

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("target", "node", "path", "rows", "ones")}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Leaf) and self.node == other.node and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash((self.target, self.node))

    def __repr__(self) -> str:
        return f"Leaf({', '.join(f'{name}={value!r}' for name, value in self._fields().items())})"

    @property
    def factors(self) -> tuple[Condition, ...]:
        """The conditions that its itemsets are built from: those of the path, and last the target's.

        An itemset takes one attribute from each condition that holds, and at most one from any other.
        """
        path = self.when if self.tree.is_direct else self.tests
        return (*path, Condition(self.tree.attributes, False))

    @property
    def present(self) -> tuple[str, ...]:
        """The attributes that all the leaf's rows hold, by its path."""
        return tuple(factor.any_of[0] for factor in self.factors if factor.holds and len(factor.any_of) == 1)

    @property
    def absent(self) -> tuple[str, ...]:
        """The attributes that the path rules out, unless another value of their column is present.

        With `present` they cannot say "one of these values, and no blank". Only `when` always gives the rows.
        """
        absent: list[str] = []
        for factor in self.factors[:-1]:
            if not factor.holds:
                absent += factor.any_of
            elif len(factor.any_of) > 1:
                column = factor.field(self.tree.schema)
                absent += (name for name in column.attributes if name not in factor.any_of)
        return tuple(absent)

    @property
    def probability(self) -> float:
        """The share of the leaf's transactions that hold its `attribute`."""
        return self.ones / self.rows

    def code_length(self, present: bool) -> float:
        """The bits for having its `attribute` or not, by their shares: infinite for what never occurs."""
        count = self.ones if present else self.rows - self.ones
        return log2(self.rows / count) if count else inf

    @property
    def family_size(self) -> int:
        """The number of itemsets that the coding table is computed from, the empty one included."""
        return prod(len(factor.any_of) + (not factor.holds) for factor in self.factors)


class Leaves(tuple[Leaf, ...]):
    def to_records(self) -> tuple[tuple[str, ...], Iterator[tuple[Any, ...]]]:
        """The names of some columns, and each leaf's values."""
        if not any(leaf.tree.is_direct for leaf in self):
            return _PLAIN_COLUMNS, map(_plain_record, self)
        if all(leaf.expected is None for leaf in self):
            return _DIRECT_COLUMNS, map(_direct_record, self)
        return (*_DIRECT_COLUMNS, "expected"), ((*_direct_record(leaf), leaf.expected) for leaf in self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each leaf, with its path and its coding table."""
        import pandas as pd

        names, records = self.to_records()
        return pd.DataFrame(records, columns=list(names))


_PLAIN_COLUMNS = ("target", "present", "absent", "rows", "ones", "probability", "bits_present", "bits_absent")
_DIRECT_COLUMNS = ("target", "when", "rows", "counts")


def _plain_record(leaf: Leaf) -> tuple[Any, ...]:
    bits = leaf.code_length(True), leaf.code_length(False)
    return leaf.target, leaf.present, leaf.absent, leaf.rows, leaf.ones, leaf.probability, *bits


def _direct_record(leaf: Leaf) -> tuple[Any, ...]:
    when = [condition.to_json() for condition in leaf.when]
    return leaf.target, when, leaf.rows, dict(leaf.counts)


@dataclass(frozen=True)
class Tree:
    """The tree of one attribute or, if `of_column`, of a column. A split names one of `choices` sources.

    `nodes` is in preorder: a split is followed by the branch that passes its test, then by the other, and
    last by its stub if it has one. A split's counts are the sums of these, and no node is empty.

    Without `stops_at_blanks`, a test takes a blank for one more value. So do the paper's trees, trees of the
    `kind` blanks, and those of Direct in model files before format 4.
    """

    target: str
    nodes: tuple[Node, ...]
    choices: int
    schema: Schema = field(default=Schema(()), compare=False, repr=False)
    of_column: bool = False
    stops_at_blanks: bool = False
    blank_tree: Tree | None = None
    kind: Kind = "values"
    # `Model.count_at`, which a model lends to the trees of its items.
    count_at: Callable[[Leaf], Count] | None = field(default=None, compare=False, repr=False)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # Leaves out what is cached, and what belongs to the model.
        return Tree, tuple(getattr(self, member.name) for member in fields(self) if member.name != "count_at")

    @cached_property
    def coder(self) -> CountCoder | ShiftCoder:
        if self.kind == "blanks":
            return BlankCoder()
        if self.blank_tree is not None:
            return AnswerCoder()
        if self.of_column:
            column = self.schema.named[self.target]
            return CountCoder(counts_none=has_none(column), allows_several=column.is_spread)
        return CountCoder() if self.nodes[0].shift is None else ShiftCoder()

    @property
    def is_direct(self) -> bool:
        """Whether its target and sources are columns and items, and not attributes as in the paper."""
        return self.of_column or isinstance(self.coder, ShiftCoder)

    @property
    def attributes(self) -> tuple[str, ...]:
        """The target's, in the order of a node's `counts`."""
        return self.schema.named[self.target].attributes if self.of_column else (self.target,)

    @cached_property
    def children(self) -> Mapping[int, tuple[int, ...]]:
        """For each split, the places of its passing branch, its failing branch and any stub."""
        children = {}
        roots: list[int] = []
        for place, node in reversed(list(enumerate(self.nodes))):
            if node.source is not None:
                count = 3 if node.has_stub else 2
                if len(roots) < count:
                    raise PackcoreError(f"A split in the tree of {self.target!r} lacks a branch.")
                children[place] = tuple(roots.pop() for _ in range(count))
            roots.append(place)
        if len(roots) != 1:
            raise PackcoreError(f"The nodes of {self.target!r} do not form one tree.")
        return ReadOnlyDict(reversed(children.items()))

    @cached_property
    def branches(self) -> Mapping[int, tuple[int, int]]:
        """For each split, the places of the branches that pass its test and that fail it."""
        return ReadOnlyDict({split: (below[0], below[1]) for split, below in self.children.items()})

    @cached_property
    def stubs(self) -> Mapping[int, int]:
        """For the place of each stub, that of its split."""
        return ReadOnlyDict({stub: split for split, below in self.children.items() for stub in below[2:]})

    def test_at(self, place: int) -> Condition:
        test = self.nodes[place].test
        assert test is not None
        return test

    def tested(self, place: int) -> Node:
        """A split's counts among the rows on which its test is weighed: those that do not stop there."""
        split = self.nodes[place]
        return split.less(self.nodes[self.children[place][2]]) if split.has_stub else split

    @cached_property
    def stopping_sources(self) -> Mapping[str, Field]:
        """The sources in which a blank stops a row, even if no fitted row had one."""
        if not self.stops_at_blanks:
            return {}
        columns = (self.test_at(place).field(self.schema) for place in self.children)
        return ReadOnlyDict({column.name: column for column in columns if column.blank_is_unknown})

    def route(self, data: Covers) -> Iterator[tuple[int, Words]]:
        """The place of each leaf, with the cover of the rows that it codes.

        New rows may stop at a split that has no stub. Those come with the place of the split.
        """

        def holding_any(names: tuple[str, ...]) -> Words:
            return reduce(np.bitwise_or, map(data.column, names))

        known = {name: holding_any(column.attributes) for name, column in self.stopping_sources.items()}
        waiting = [data.everything]
        for place, node in enumerate(self.nodes):
            cover = waiting.pop()
            if node.test is None:
                yield place, cover
                continue
            if node.source in known:
                stopped, cover = cover & ~known[node.source], cover & known[node.source]
                if node.has_stub:
                    waiting.append(stopped)
                elif stopped.any():
                    yield place, stopped
            holding = cover & holding_any(node.test.any_of)
            passing = holding if node.test.holds else cover ^ holding
            waiting += [cover ^ passing, passing]

    def route_row(self, held: Set[str]) -> int:
        """`route` for one row with these attributes, which visits only the nodes on its path."""
        place = 0
        while (node := self.nodes[place]).test is not None:
            passing, failing, *stub = self.children[place]
            source = self.stopping_sources.get(str(node.source))
            if source and held.isdisjoint(source.attributes):
                return stub[0] if stub else place
            place = failing if held.isdisjoint(node.test.any_of) == node.test.holds else passing
        return place

    @cached_property
    def _ways_in(self) -> dict[int, tuple[int, Condition]]:
        """For each node below the root, the split above it and the condition that leads from there."""
        ways = {}
        for place, (passing, failing, *stub) in self.children.items():
            test, source = self.test_at(place), self.stopping_sources.get(str(self.nodes[place].source))
            ways[passing], ways[failing] = (place, test), (place, test.negated())
            if source and source.has_gaps:
                ways[failing] = place, other_values(source, test)
                if stub:
                    ways[stub[0]] = place, blank_in(source)
        return ways

    def path_to(self, place: int) -> list[int]:
        """The places from the root down to this one."""
        path = [place]
        while path[-1]:
            path.append(self._ways_in[path[-1]][0])
        return path[::-1]

    def tests_to(self, place: int) -> tuple[Condition, ...]:
        return tuple(self._ways_in[step][1] for step in self.path_to(place)[1:])

    def when(self, place: int) -> tuple[Condition, ...]:
        """The tests above a node, joined into one condition for each column or item."""
        conditions = join_by_column(self.schema, self.tests_to(place))
        if self.is_direct:
            return tuple(as_allowed_values(self.schema, condition) for condition in conditions)
        return conditions

    @cached_property
    def leaves(self) -> Leaves:
        return Leaves([Leaf(self, place) for place, node in enumerate(self.nodes) if node.source is None])

    @property
    def widest_leaves(self) -> list[Leaf]:
        """The leaves that have all the tree's itemsets between them.

        In the paper's trees, a passing leaf's itemsets belong to the last leaf of its sibling too.
        """
        if self.is_direct:
            return list(self.leaves)
        return [leaf for leaf in self.leaves if not leaf.node or self.nodes[leaf.node - 1].source is None]

    @cached_property
    def sources(self) -> tuple[str, ...]:
        return tuple(sorted({node.source for node in self.nodes if node.source is not None}))

    @cached_property
    def depth(self) -> int:
        depths = [0] * len(self.nodes)
        for place, below in self.children.items():
            for child in below:
                depths[child] = depths[place] + 1
        return max(depths)

    def table(self, place: int) -> tuple[int, ...]:
        """A node's counts, and last its rows with none of the attributes, if that is a value of the target.

        In a tree of blanks: the blank rows, and the others.
        """
        return self.coder.table(self.nodes[place])

    def standing_out(self, place: int) -> int:
        """Which of a node's counts saves the most bits against the root's shares, or else is the largest."""
        root, node = self.nodes[0], self.nodes[place]
        if len(node.counts) == 1:
            return 0
        scale = sum(self.table(0)) / max(sum(self.table(place)), 1)
        ranks = [
            (count and count * log2(scale * count / overall), count)
            for count, overall in zip(node.counts, root.counts, strict=True)
        ]
        return ranks.index(max(ranks))

    @property
    def ordered_values(self) -> int:
        """How many of the target's first attributes are the steps of a scale, or bins."""
        return self.schema.named[self.target].n_ordered if self.of_column else 0

    def sibling(self, place: int) -> int | None:
        """The other branch of the split above. The root and a stub have none."""
        branches = self.branches[self._ways_in[place][0]] if place else ()
        return sum(branches) - place if place in branches else None

    def dividing(self, place: int) -> int:
        """Which of the counts differs most, as a share, between the branches of the split above a node.

        Of two values it is the rarer, throughout the tree.
        """
        overall = self.nodes[0].counts
        if len(overall) == 1 or len(self.table(0)) == 2:
            return overall.index(min(overall))
        return int(abs(self._against_sibling(place)).argmax())

    def dividing_cut(self, place: int) -> int:
        """The step of an ordered target from which on the shares of a node and its sibling differ most."""
        from_the_top = self._against_sibling(place)[: self.ordered_values][::-1].cumsum()
        return 1 + int(abs(from_the_top[::-1][1:]).argmax())

    def _against_sibling(self, place: int) -> NDArray[np.float64]:
        passing, failing = (
            np.divide(self.nodes[branch].counts, max(sum(self.table(branch)), 1))
            for branch in self.branches[self._ways_in[place][0]]
        )
        return passing - failing

    @cached_property
    def data_bits(self) -> float:
        return fsum(self.as_leaf(place).data for place, node in enumerate(self.nodes) if node.source is None)

    @cached_property
    def model_bits(self) -> float:
        return fsum(
            self.as_leaf(place).model if node.source is None else self._test_bits(place)
            for place, node in enumerate(self.nodes)
        )

    @property
    def total_bits(self) -> float:
        return self.data_bits + self.model_bits

    @cached_property
    def baseline_bits(self) -> float:
        """The bits of the trivial tree, which codes the target without any test."""
        return self.as_leaf(0).total

    @property
    def baseline_model_bits(self) -> float:
        return self.coder.model_bits(self.nodes[0])

    @property
    def saved_bits(self) -> float:
        return self.baseline_bits - self.total_bits

    def split_gain(self, place: int) -> float:
        """The bits that one split saves by itself. The gains of all splits add up to `saved_bits`."""
        return self.as_leaf(place).total - self.as_split(place).total

    def as_leaf(self, place: int) -> cost.Bits:
        """What a node's rows cost if it is not split."""
        node = self.nodes[place]
        if place and place in self.stubs:
            return cost.Bits(*self.coder.stub_bits(self.nodes[self.stubs[place]], node))
        return cost.Bits(self.coder.data_bits(node), self.coder.model_bits(node))

    def as_split(self, place: int) -> cost.Bits:
        """What a split costs if its branches are leaves."""
        below = [self.as_leaf(child) for child in self.children[place]]
        model_bits = self._test_bits(place) + sum(bits.model for bits in below)
        return cost.Bits(sum(bits.data for bits in below), model_bits)

    def _test_bits(self, place: int) -> float:
        """A split names its source and, in a column's tree, which of the source's values pass."""
        bits = cost.split_bits(self.choices)
        if not self.of_column:
            return bits
        column, above = self.test_at(place).field(self.schema), self.tests_to(place)
        left, passing = (values_left(column, tests) for tests in (above, (*above, self.test_at(place))))
        if column.name in self.stopping_sources:
            left.discard(None)
        ordered = sum(name is not None and column.is_ordered(name) for name in left)
        return bits + cost.choice_bits(ordered, len(left) - ordered, len(passing))
