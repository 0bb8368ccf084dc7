"""The edges of the dependency graph, weighed in bits.

An edge is obvious when its ends are values of one column: that they exclude each other follows from the
encoding, not from the data.
"""

from collections import defaultdict
from math import fsum
from typing import NamedTuple

from packcore.model.model import Model
from packcore.model.tree import Tree


class Dependency(NamedTuple):
    """The target's tree tests the source.

    `bits` is what those splits save by themselves; one that only prepares later splits can be negative.
    `together` says whether, over those splits, the target is more common with the source than without.
    """

    source: str
    target: str
    bits: float
    together: bool
    obvious: bool


def same_column(model: Model, first: str, second: str) -> bool:
    origins = model.origins
    return first in origins and second in origins and origins[first].column == origins[second].column


def tree_dependencies(model: Model, tree: Tree) -> list[Dependency]:
    bits: dict[str, float] = defaultdict(float)
    surplus: dict[str, float] = defaultdict(float)
    for place, (present, _) in tree.branches.items():
        split, branch = tree.nodes[place], tree.nodes[present]
        assert split.source is not None
        bits[split.source] += tree.split_gain(place)
        surplus[split.source] += branch.ones - branch.rows * split.ones / split.rows
    return [
        Dependency(source, tree.target, gain, surplus[source] > 0, same_column(model, source, tree.target))
        for source, gain in bits.items()
    ]


def dependencies(model: Model) -> list[Dependency]:
    """Every edge, strongest first. Their bits add up to the model's saved bits."""
    edges = (edge for tree in model.trees.values() if tree.sources for edge in tree_dependencies(model, tree))
    return sorted(edges, key=lambda edge: (-edge.bits, edge.target, edge.source))


def obvious_bits(model: Model, tree: Tree | None = None) -> float:
    """The part of the saved bits, of the model or of one tree, that follows from the encoding alone."""
    if not model.origins:
        return 0.0
    edges = dependencies(model) if tree is None else tree_dependencies(model, tree)
    return fsum(edge.bits for edge in edges if edge.obvious)
