"""A decision tree that chooses a coding table for its target from other attributes, its sources."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import fsum, inf, log2
from typing import NamedTuple

from packcore.errors import PackcoreError
from packcore.model import cost


class Node(NamedTuple):
    """`rows` transactions get here, and `ones` of them hold the target. A leaf has no source."""

    source: str | None
    rows: int
    ones: int


class Condition(NamedTuple):
    attribute: str
    present: bool


@dataclass(frozen=True)
class Leaf:
    """A path through the target's tree, and its coding table. `node` is its place in `Tree.nodes`."""

    target: str
    node: int
    path: tuple[Condition, ...]
    rows: int
    ones: int

    @property
    def present(self) -> tuple[str, ...]:
        return tuple(attribute for attribute, present in self.path if present)

    @property
    def absent(self) -> tuple[str, ...]:
        return tuple(attribute for attribute, present in self.path if not present)

    @property
    def probability(self) -> float:
        """The share of the leaf's transactions that hold the target."""
        return self.ones / self.rows

    def code_length(self, present: bool) -> float:
        """The bits for one value of the target: infinite for a value that never occurs in the leaf."""
        count = self.ones if present else self.rows - self.ones
        return log2(self.rows / count) if count else inf

    @property
    def family_size(self) -> int:
        """The number of itemsets that the coding table is computed from, the empty one included."""
        return 2 ** (len(self.absent) + 1)


@dataclass(frozen=True)
class Tree:
    """The tree of one attribute among `attribute_count`.

    `nodes` is in preorder: a split is followed by its present branch, then by its absent branch.
    A split's counts are the sums of its branches', no node is empty, and no path repeats an attribute.
    """

    target: str
    nodes: tuple[Node, ...]
    attribute_count: int

    @cached_property
    def branches(self) -> dict[int, tuple[int, int]]:
        """For each split, the places of its present and absent branches."""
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
        return dict(reversed(branches.items()))

    def walk(self) -> Iterator[tuple[int, Node, tuple[Condition, ...]]]:
        """Each node in preorder, with its place and the path that leads to it."""
        paths: list[tuple[Condition, ...]] = [()]
        for place, node in enumerate(self.nodes):
            path = paths.pop()
            yield place, node, path
            if node.source is not None:
                paths += [(*path, Condition(node.source, present)) for present in (False, True)]

    @cached_property
    def leaves(self) -> tuple[Leaf, ...]:
        return tuple(
            Leaf(self.target, place, path, node.rows, node.ones)
            for place, node, path in self.walk()
            if node.source is None
        )

    @cached_property
    def sources(self) -> tuple[str, ...]:
        return tuple(sorted({node.source for node in self.nodes if node.source is not None}))

    @property
    def support(self) -> int:
        """The number of transactions that hold the target."""
        return self.nodes[0].ones

    @property
    def depth(self) -> int:
        return max(len(leaf.path) for leaf in self.leaves)

    @cached_property
    def data_bits(self) -> float:
        return fsum(cost.data_bits(node.rows, node.ones) for node in self.nodes if node.source is None)

    @cached_property
    def model_bits(self) -> float:
        split = cost.split_bits(self.attribute_count)
        return fsum(cost.table_bits(node.rows) if node.source is None else split for node in self.nodes)

    @property
    def total_bits(self) -> float:
        return self.data_bits + self.model_bits

    @cached_property
    def baseline_bits(self) -> float:
        """The bits of the trivial tree, which codes the target without looking at anything else."""
        return self._bits_as_leaf(0)

    @property
    def saved_bits(self) -> float:
        return self.baseline_bits - self.total_bits

    def split_gain(self, place: int) -> float:
        """The bits that one split saves by itself. The gains of all splits add up to `saved_bits`."""
        branches = sum(self._bits_as_leaf(branch) for branch in self.branches[place])
        return self._bits_as_leaf(place) - branches - cost.split_bits(self.attribute_count)

    def _bits_as_leaf(self, place: int) -> float:
        return cost.leaf_bits(self.nodes[place].rows, self.nodes[place].ones)
