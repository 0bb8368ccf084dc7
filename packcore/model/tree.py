"""A decision tree that chooses a coding table for its target from its sources (Section 3.1).

A tree is a target, tests that are conditions, and leaves with counts. In the paper the target is one
attribute, and so is each test. Direct has trees of whole columns, and of items. A tree's `coder` says what
its leaves cost, and `route` which rows they get.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property, reduce
from math import fsum, inf, log2, prod
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from packcore.data.condition import Condition
from packcore.data.read_only import ReadOnlyDict
from packcore.data.schema import Schema
from packcore.data.storage import Words
from packcore.errors import PackcoreError
from packcore.model import cost
from packcore.model.coders import CountCoder, ShiftCoder
from packcore.model.nodes import as_allowed_values, has_none, join_by_column, values_left

if TYPE_CHECKING:
    import pandas as pd

    from packcore.model.nodes import Node  # Old pickles look for another Node here: see old_pickles.py.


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
    """A path through the target's tree, and its coding table. `node` is its place in `Tree.nodes`."""

    tree: Tree
    node: int

    @property
    def target(self) -> str:
        return self.tree.target

    @property
    def rows(self) -> int:
        return self.tree.nodes[self.node].rows

    @property
    def counts(self) -> Mapping[str, int]:
        """The rows with each of the target's attributes. The other rows have none of them."""
        return ReadOnlyDict(zip(self.tree.attributes, self.tree.nodes[self.node].counts, strict=True))

    @property
    def expected(self) -> float | None:
        """For an item of the direct method, the ones that basket size alone gives."""
        shift = self.tree.nodes[self.node].shift
        return shift.expected if shift else None

    @property
    def attribute(self) -> str:
        """The attribute that `ones` counts: the target's only one, or the value that stands out here."""
        return self.tree.attributes[self.tree.standing_out(self.node)]

    @property
    def ones(self) -> int:
        return self.tree.nodes[self.node].counts[self.tree.standing_out(self.node)]

    @property
    def tests(self) -> tuple[Condition, ...]:
        # Not kept, as all the paths of a tree together grow with the square of its depth.
        return self.tree.tests_to(self.node)

    @property
    def when(self) -> tuple[Condition, ...]:
        return self.tree.when(self.node)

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

    `nodes` is in preorder: a split is followed by the branch that passes its test, then by the other.
    A split's counts are the sums of its branches', and no node is empty.
    """

    target: str
    nodes: tuple[Node, ...]
    choices: int
    schema: Schema = field(default=Schema(()), compare=False, repr=False)
    of_column: bool = False

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Tree, (self.target, self.nodes, self.choices, self.schema, self.of_column)

    @cached_property
    def coder(self) -> CountCoder | ShiftCoder:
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
    def branches(self) -> Mapping[int, tuple[int, int]]:
        """For each split, the places of the branches that pass its test and that fail it."""
        branches = {}
        roots: list[int] = []
        for place in reversed(range(len(self.nodes))):
            if self.nodes[place].source is not None:
                if len(roots) < 2:
                    raise PackcoreError(f"A split in the tree of {self.target!r} lacks a branch.")
                branches[place] = (roots.pop(), roots.pop())
            roots.append(place)
        if len(roots) != 1:
            raise PackcoreError(f"The nodes of {self.target!r} do not form one tree.")
        return ReadOnlyDict(reversed(branches.items()))

    def test_at(self, place: int) -> Condition:
        test = self.nodes[place].test
        assert test is not None
        return test

    def route(self, data: Covers) -> Iterator[tuple[int, Words]]:
        """The place of each leaf, with the cover of the rows that it codes."""
        waiting = [data.everything]
        for place, node in enumerate(self.nodes):
            cover = waiting.pop()
            if node.test is None:
                yield place, cover
                continue
            holding = cover & reduce(np.bitwise_or, map(data.column, node.test.any_of))
            passing = holding if node.test.holds else cover ^ holding
            waiting += [cover ^ passing, passing]

    def route_row(self, held: Set[str]) -> int:
        """`route` for one row with these attributes, which visits only the nodes on its path."""
        place = 0
        while (test := self.nodes[place].test) is not None:
            passing, failing = self.branches[place]
            place = failing if held.isdisjoint(test.any_of) == test.holds else passing
        return place

    @cached_property
    def _ways_in(self) -> dict[int, tuple[int, Condition]]:
        """For each node below the root, the split above it and the condition that leads from there."""
        ways = {}
        for place, (passing, failing) in self.branches.items():
            ways[passing] = place, self.test_at(place)
            ways[failing] = place, self.test_at(place).negated()
        return ways

    def tests_to(self, place: int) -> tuple[Condition, ...]:
        tests = []
        while place:
            place, test = self._ways_in[place]
            tests.append(test)
        return tuple(reversed(tests))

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
        for place, (passing, failing) in self.branches.items():
            depths[passing] = depths[failing] = depths[place] + 1
        return max(depths)

    def table(self, place: int) -> tuple[int, ...]:
        """A node's counts, and last those of the rows with none of the attributes, if there can be any."""
        return self.coder.table(self.nodes[place])

    def standing_out(self, place: int) -> int:
        """Which of a node's counts saves the most bits against the root's shares, or else is the largest."""
        root, node = self.nodes[0], self.nodes[place]
        if len(node.counts) == 1:
            return 0
        ranks = [
            (count and count * log2(count * root.rows / (overall * node.rows)), count)
            for count, overall in zip(node.counts, root.counts, strict=True)
        ]
        return ranks.index(max(ranks))

    @cached_property
    def data_bits(self) -> float:
        return fsum(self.coder.data_bits(node) for node in self.nodes if node.source is None)

    @cached_property
    def model_bits(self) -> float:
        return fsum(
            self.coder.model_bits(node) if node.source is None else self._test_bits(place)
            for place, node in enumerate(self.nodes)
        )

    @property
    def total_bits(self) -> float:
        return self.data_bits + self.model_bits

    @cached_property
    def baseline_bits(self) -> float:
        """The bits of the trivial tree, which codes the target without any test."""
        return self._bits_as_leaf(0)

    @property
    def baseline_model_bits(self) -> float:
        return self.coder.model_bits(self.nodes[0])

    @property
    def saved_bits(self) -> float:
        return self.baseline_bits - self.total_bits

    def split_gain(self, place: int) -> float:
        """The bits that one split saves by itself. The gains of all splits add up to `saved_bits`."""
        branches = sum(self._bits_as_leaf(branch) for branch in self.branches[place])
        return self._bits_as_leaf(place) - branches - self._test_bits(place)

    def _bits_as_leaf(self, place: int) -> float:
        return self.coder.model_bits(self.nodes[place]) + self.coder.data_bits(self.nodes[place])

    def _test_bits(self, place: int) -> float:
        """A split names its source and, in a column's tree, which of the source's values pass."""
        bits = cost.split_bits(self.choices)
        if not self.of_column:
            return bits
        column, above = self.test_at(place).field(self.schema), self.tests_to(place)
        left, passing = (values_left(column, tests) for tests in (above, (*above, self.test_at(place))))
        ordered = sum(name is not None and column.is_number(name) for name in left)
        return bits + cost.choice_bits(ordered, len(left) - ordered, len(passing))
