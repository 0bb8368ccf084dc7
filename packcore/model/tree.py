"""A decision tree that chooses a coding table for its target from its sources (Section 3.1).

A tree is a target, tests that are conditions, and leaves with counts. In the paper the target is one
attribute, and so is each test. The direct method has trees of whole columns, and of items that shift odds.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum, inf, log2, prod
from typing import TYPE_CHECKING, Any, NamedTuple

from packcore.data.condition import Condition
from packcore.data.read_only import ReadOnlyDict
from packcore.data.schema import Schema
from packcore.errors import PackcoreError
from packcore.model import cost
from packcore.model.paths import has_none, joined, values_left

if TYPE_CHECKING:
    import pandas as pd


class Shift(NamedTuple):
    """The ones that size alone gives a node, what it adds to the log odds of new rows, and its data bits."""

    expected: float
    log_odds: float
    bits: float


class Node(NamedTuple):
    """`rows` transactions get here, and `counts` of them hold each of the target's attributes.

    A split has a `test` of its `source`, the target of another tree. A leaf has neither.
    """

    source: str | None
    test: Condition | None
    rows: int
    counts: tuple[int, ...]
    shift: Shift | None = None

    @classmethod
    def plain(cls, source: str | None, rows: int, ones: int) -> Node:
        """A node as in the paper."""
        return cls(source, None if source is None else Condition((source,)), rows, (ones,))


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
        return tuple(Step(one.any_of[0] if len(one.any_of) == 1 else one.any_of, one.holds) for one in tests)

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
        """Its itemsets have one attribute of each of these that holds, and at most one of any other."""
        return (*(self.when if self.tree.is_direct else self.tests), Condition(self.tree.attributes, False))

    @property
    def present(self) -> tuple[str, ...]:
        """The attributes that the path asks for."""
        return tuple(one.any_of[0] for one in self.factors if one.holds and len(one.any_of) == 1)

    @property
    def absent(self) -> tuple[str, ...]:
        """The attributes that the path rules out, unless another value of their column is present."""
        absent: list[str] = []
        for one in self.factors[:-1]:
            if not one.holds:
                absent += one.any_of
            elif len(one.any_of) > 1:
                absent += (name for name in one.field(self.tree.schema).attributes if name not in one.any_of)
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
        return prod(len(one.any_of) + (not one.holds) for one in self.factors)


class Leaves(tuple[Leaf, ...]):
    def to_records(self) -> tuple[tuple[str, ...], Iterator[tuple[Any, ...]]]:
        """The names of some columns, and each leaf's values."""
        names: tuple[str, ...]
        if not any(leaf.tree.is_direct for leaf in self):
            names = (
                "target",
                "present",
                "absent",
                "rows",
                "ones",
                "probability",
                "bits_present",
                "bits_absent",
            )
            return names, map(_plain_record, self)
        names = ("target", "when", "rows", "counts", "expected")[
            : 4 + any(leaf.expected is not None for leaf in self)
        ]
        return names, (_direct_record(leaf)[: len(names)] for leaf in self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each leaf, with its path and its coding table."""
        import pandas as pd

        names, records = self.to_records()
        return pd.DataFrame(records, columns=list(names))


def _plain_record(leaf: Leaf) -> tuple[Any, ...]:
    bits = leaf.code_length(True), leaf.code_length(False)
    return leaf.target, leaf.present, leaf.absent, leaf.rows, leaf.ones, leaf.probability, *bits


def _direct_record(leaf: Leaf) -> tuple[Any, ...]:
    when = [condition.to_json() for condition in leaf.when]
    return leaf.target, when, leaf.rows, dict(leaf.counts), leaf.expected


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

    @property
    def is_direct(self) -> bool:
        return self.of_column or self.nodes[0].shift is not None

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

    @cached_property
    def _ways_in(self) -> dict[int, tuple[int, Condition]]:
        ways = {}
        for place, (passing, failing) in self.branches.items():
            ways[passing], ways[failing] = (
                (place, self.test_at(place)),
                (place, self.test_at(place).negated()),
            )
        return ways

    def tests_to(self, place: int) -> tuple[Condition, ...]:
        tests = []
        while place:
            place, test = self._ways_in[place]
            tests.append(test)
        return tuple(reversed(tests))

    def when(self, place: int) -> tuple[Condition, ...]:
        """The tests above a node, joined into one condition for each column or item."""
        return joined(self.schema, self.tests_to(place), as_allowed=self.is_direct)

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
        node = self.nodes[place]
        if self.of_column and not has_none(self.schema.named[self.target]):
            return node.counts
        return (*node.counts, node.rows - sum(node.counts))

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
        return fsum(
            [self.data_bits_at(place) for place, node in enumerate(self.nodes) if node.source is None]
        )

    @cached_property
    def model_bits(self) -> float:
        return fsum(
            self._table_bits(place) if node.source is None else self._test_bits(place)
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
        return self._table_bits(0)

    @property
    def saved_bits(self) -> float:
        return self.baseline_bits - self.total_bits

    def split_gain(self, place: int) -> float:
        """The bits that one split saves by itself. The gains of all splits add up to `saved_bits`."""
        branches = sum(self._bits_as_leaf(branch) for branch in self.branches[place])
        return self._bits_as_leaf(place) - branches - self._test_bits(place)

    def _bits_as_leaf(self, place: int) -> float:
        return self._table_bits(place) + self.data_bits_at(place)

    def data_bits_at(self, place: int) -> float:
        shift = self.nodes[place].shift
        return shift.bits if shift else cost.data_bits(self.table(place))

    def _table_bits(self, place: int) -> float:
        node = self.nodes[place]
        return cost.shift_bits(node.rows) if node.shift else cost.table_bits(self.table(place))

    def _test_bits(self, place: int) -> float:
        bits = cost.split_bits(self.choices)
        if not self.of_column:
            return bits
        column, above = self.test_at(place).field(self.schema), self.tests_to(place)
        left, passing = (values_left(column, tests) for tests in (above, (*above, self.test_at(place))))
        ordered = sum(name is not None and column.is_number(name) for name in left)
        return bits + cost.choice_bits(ordered, len(left) - ordered, len(passing))
