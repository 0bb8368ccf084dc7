"""The links of the dependency graph, weighed in bits.

A link is obvious when its ends are values of one column: that they exclude each other follows from the
encoding, not from the data. Only the paper's trees have such links.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum, sqrt
from typing import NamedTuple

from packcore.data.condition import Condition, count
from packcore.model.model import Model
from packcore.model.tree import Tree
from packcore.stats.chance import Chance


class Evidence(NamedTuple):
    """Of the `rows` that meet `within` and `when`, `hits` meet `then`, where chance gives `expected`."""

    when: Condition
    then: Condition
    rows: int
    hits: int
    expected: float
    within: tuple[Condition, ...] = ()

    @property
    def excess(self) -> float:
        return (self.hits - self.expected) / sqrt(self.expected + 1)


@dataclass(frozen=True)
class Dependency:
    """The target's tree tests the source, most tellingly at the split at `place`.

    `bits` is what those splits save by themselves; one that only prepares later splits can be negative.
    """

    source: str
    target: str
    bits: float
    obvious: bool
    place: int
    model: Model = field(compare=False, repr=False)

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    @cached_property
    def evidence(self) -> Evidence:
        """That split's test, and the target's attribute that goes with it most, counted in all rows.

        A model without its data has only the counts of the split itself, `within` the rows that reach it.
        """
        tree = self.model.trees[self.target]
        found = _in_tree(tree, self.place) if self.model.data is None else self._in_data(tree)
        return max(found, key=lambda evidence: evidence.excess)

    @property
    def together(self) -> bool:
        return self.evidence.hits > self.evidence.expected

    def _in_data(self, tree: Tree) -> list[Evidence]:
        data, when, found = self.model.data, tree.test_at(self.place), []
        assert data is not None
        chance = Chance(data)
        for then in (Condition((name,)) for name in tree.attributes):
            within = tuple(chance.applicable([when, then]))
            rows, hits = count(data, [*within, when]), count(data, [*within, when, then])
            found.append(Evidence(when, then, rows, hits, chance.count([when, then]), within))
        return found


def _in_tree(tree: Tree, place: int) -> list[Evidence]:
    split, branch = tree.nodes[place : place + 2]
    share = branch.rows / split.rows
    if branch.shift and split.shift:
        share = branch.shift.expected / max(split.shift.expected, 1e-9)
    within = tree.when(place)
    return [
        Evidence(tree.test_at(place), Condition((name,)), branch.rows, hits, share * total, within)
        for name, hits, total in zip(tree.attributes, branch.counts, split.counts, strict=True)
    ]


def same_column(model: Model, first: str, second: str) -> bool:
    columns = model.schema.exclusive
    return first in columns and columns[first] == columns.get(second)


def tree_dependencies(model: Model, tree: Tree) -> list[Dependency]:
    gains: dict[str, dict[int, float]] = defaultdict(dict)
    for place in tree.branches:
        gains[str(tree.nodes[place].source)][place] = tree.split_gain(place)
    return [
        Dependency(
            source,
            tree.target,
            fsum(own.values()),
            same_column(model, source, tree.target),
            max(own, key=own.__getitem__),
            model,
        )
        for source, own in gains.items()
    ]


def dependencies(model: Model) -> list[Dependency]:
    """Every link, strongest first. Their bits add up to the model's saved bits."""
    links = (link for tree in model.trees.values() if tree.sources for link in tree_dependencies(model, tree))
    return sorted(links, key=lambda link: (-link.bits, link.target, link.source))


def obvious_bits(model: Model, tree: Tree | None = None) -> float:
    """The part of the saved bits, of the model or of one tree, that follows from the encoding alone."""
    if not model.schema.exclusive:
        return 0.0
    links = dependencies(model) if tree is None else tree_dependencies(model, tree)
    return fsum(link.bits for link in links if link.obvious)
