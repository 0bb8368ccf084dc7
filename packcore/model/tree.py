"""A decision tree that chooses a coding table for its target from other attributes (Section 3.1)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import fsum, inf, log2
from typing import TYPE_CHECKING, Any, NamedTuple

from packcore.data.read_only import ReadOnlyDict
from packcore.errors import PackcoreError
from packcore.model import cost

if TYPE_CHECKING:
    import pandas as pd


class Node(NamedTuple):
    """`rows` transactions get here, and `ones` of them hold the target. A leaf has no source."""

    source: str | None
    rows: int
    ones: int


class Condition(NamedTuple):
    attribute: str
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
    def ones(self) -> int:
        return self.tree.nodes[self.node].ones

    @property
    def path(self) -> tuple[Condition, ...]:
        # Not kept, as all the paths of a tree together grow with the square of its depth.
        return self.tree.path_to(self.node)

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("target", "node", "path", "rows", "ones")}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Leaf) and self.node == other.node and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash((self.target, self.node))

    def __repr__(self) -> str:
        return f"Leaf({', '.join(f'{name}={value!r}' for name, value in self._fields().items())})"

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


class Leaves(tuple[Leaf, ...]):
    COLUMNS = ("target", "present", "absent", "rows", "ones", "probability", "bits_present", "bits_absent")

    def records(self) -> Iterator[tuple[Any, ...]]:
        """A value for each of COLUMNS. The bits of a value that never occurs in its leaf are infinite."""
        for leaf in self:
            counts, bits = (leaf.rows, leaf.ones), (leaf.code_length(True), leaf.code_length(False))
            yield leaf.target, leaf.present, leaf.absent, *counts, leaf.probability, *bits

    def to_frame(self) -> pd.DataFrame:
        """A row for each leaf, with its path and its coding table."""
        import pandas as pd

        return pd.DataFrame(self.records(), columns=list(self.COLUMNS))


@dataclass(frozen=True)
class Tree:
    """The tree of one attribute among `attribute_count`.

    `nodes` is in preorder: a split is followed by its present branch, then by its absent branch.
    A split's counts are the sums of its branches', no node is empty, and no path repeats an attribute.
    """

    target: str
    nodes: tuple[Node, ...]
    attribute_count: int

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Tree, (self.target, self.nodes, self.attribute_count)

    @cached_property
    def branches(self) -> Mapping[int, tuple[int, int]]:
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
        return ReadOnlyDict(reversed(branches.items()))

    @cached_property
    def _ways_in(self) -> dict[int, tuple[int, Condition]]:
        return {
            branch: (place, Condition(str(self.nodes[place].source), present))
            for place, branches in self.branches.items()
            for branch, present in zip(branches, (True, False), strict=True)
        }

    def path_to(self, place: int) -> tuple[Condition, ...]:
        path = []
        while place:
            place, condition = self._ways_in[place]
            path.append(condition)
        return tuple(reversed(path))

    @cached_property
    def leaves(self) -> Leaves:
        return Leaves([Leaf(self, place) for place, node in enumerate(self.nodes) if node.source is None])

    @property
    def widest_leaves(self) -> list[Leaf]:
        """The leaves that have all the tree's itemsets between them.

        Those of a present branch that is a leaf belong to the last leaf of its sibling too.
        """
        return [leaf for leaf in self.leaves if not leaf.node or self.nodes[leaf.node - 1].source is None]

    @cached_property
    def sources(self) -> tuple[str, ...]:
        return tuple(sorted({node.source for node in self.nodes if node.source is not None}))

    @property
    def support(self) -> int:
        """The number of transactions that hold the target."""
        return self.nodes[0].ones

    @cached_property
    def depth(self) -> int:
        depths = [0] * len(self.nodes)
        for place, (present, absent) in self.branches.items():
            depths[present] = depths[absent] = depths[place] + 1
        return max(depths)

    @cached_property
    def data_bits(self) -> float:
        return fsum([cost.data_bits(rows, ones) for source, rows, ones in self.nodes if source is None])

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
