"""The links of the dependency graph, weighed in bits.

A link is obvious when its ends are values of one column: that they exclude each other follows from the
encoding, not from the data. Only the paper's trees have such links.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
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
class Link:
    """The target's tree tests the source. Those splits save `bits`, and the one at `place` saves the most.

    A split that only prepares later ones can save less than nothing. The paper's trees link single values:
    `joined_links` adds those of the same two columns up to one link, which has them as its `parts`, and the
    direction, `tree` and `place` of the strongest.
    """

    source: str
    target: str
    bits: float
    place: int
    tree: Tree = field(compare=False, repr=False)
    model: Model = field(compare=False, repr=False)
    obvious: bool = False
    is_of_size: bool = False  # basket size or chance accounts for it
    parts: tuple[Link, ...] = field(default=(), repr=False)

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    @cached_property
    def evidence(self) -> Evidence:
        """That split's test, and the target's attribute that goes with it most, counted in all rows.

        A model without its data has only the counts of the split itself, `within` the rows that reach it.
        """
        found = _in_tree(self.tree, self.place) if self.model.data is None else self._in_data(self.tree)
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
    share, within = tree.coder.expected_share(split, branch), tree.when(place)
    return [
        Evidence(tree.test_at(place), Condition((name,)), branch.rows, hits, share * total, within)
        for name, hits, total in zip(tree.attributes, branch.counts, split.counts, strict=True)
    ]


def same_column(model: Model, first: str, second: str) -> bool:
    columns = model.schema.exclusive
    return first in columns and columns[first] == columns.get(second)


def tree_links(model: Model, tree: Tree) -> list[Link]:
    gains: dict[str, dict[int, float]] = defaultdict(dict)
    for place in tree.branches:
        gains[str(tree.nodes[place].source)][place] = tree.split_gain(place)
    return [
        Link(
            source,
            tree.target,
            bits=fsum(by_place.values()),
            place=max(by_place, key=by_place.__getitem__),
            tree=tree,
            model=model,
            obvious=same_column(model, source, tree.target),
        )
        for source, by_place in gains.items()
    ]


def dependencies(model: Model) -> list[Link]:
    """Every link, strongest first. Their bits add up to the model's saved bits."""
    links = (link for tree in model.trees.values() if tree.sources for link in tree_links(model, tree))
    return sorted(links, key=lambda link: (-link.bits, link.target, link.source))


def obvious_bits(model: Model, tree: Tree | None = None) -> float:
    """The part of the saved bits, of the model or of one tree, that follows from the encoding alone."""
    if not model.schema.exclusive:
        return 0.0
    links = dependencies(model) if tree is None else tree_links(model, tree)
    return fsum(link.bits for link in links if link.obvious)


def column_of(model: Model, name: str) -> str:
    """The column or item of an attribute or a tree's target."""
    return model.schema.exclusive.get(name, name)


def subjects(model: Model) -> dict[str, list[str]]:
    """The columns and attributes that a user may search for, each with the attributes behind it."""
    columns = defaultdict(list)
    for attribute in sorted(model.attributes):
        columns[column_of(model, attribute)].append(attribute)
    return {attribute: [attribute] for attribute in model.attributes} | columns


def joined_links(model: Model, links: Iterable[Link], of_size: Container[Link] = ()) -> list[Link]:
    """One link for each two columns or items, from `links` that come strongest first.

    The result is strongest first too, but those `of_size` come last. Obvious links join no two columns.
    """
    pairs = defaultdict(list)
    for link in links:
        if not link.obvious:
            pairs[frozenset(column_of(model, end) for end in link.ends)].append(link)
    joined = (
        replace(
            parts[0],
            source=column_of(model, parts[0].source),
            target=column_of(model, parts[0].target),
            bits=fsum(part.bits for part in parts),
            is_of_size=all(part in of_size for part in parts),
            parts=tuple(parts),
        )
        for parts in pairs.values()
    )
    return sorted(joined, key=lambda link: (link.is_of_size, -link.bits, link.ends))


def names_in(links: Iterable[Link]) -> list[str]:
    return list(dict.fromkeys(end for link in links for end in link.ends))


def neighbourhood(links: Sequence[Link], centre: str, steps: int = 1) -> list[Link]:
    """The links within `steps` of the centre, either way: the nearest first, and otherwise as given."""
    reached, near = {centre}, dict[tuple[str, str], Link]()
    for _ in range(steps):
        near |= {link.ends: link for link in links if not reached.isdisjoint(link.ends)}
        reached.update(names_in(near.values()))
    return list(near.values())


def trees_about(model: Model, links: Iterable[Link], subject: str) -> tuple[list[str], list[str]]:
    """The targets of a column's or item's own trees, and of those that test it, each the strongest first."""
    own = dict.fromkeys((target for target in model.trees if column_of(model, target) == subject), 0.0)
    testing = defaultdict[str, float](float)
    for part in (part for link in links if subject in link.ends for part in link.parts):
        (own if part.target in own else testing)[part.target] += part.bits
    return sorted(own, key=lambda name: -own[name]), sorted(testing, key=lambda name: -testing[name])


def richest_trees(links: Iterable[Link]) -> list[str]:
    """Targets by how many other columns or items they test. The strongest trees often just restate one."""
    sources, bits = Counter[str](), defaultdict[str, float](float)
    for link in links:
        sources.update({part.target for part in link.parts if not link.is_of_size})
        for part in link.parts:
            bits[part.target] += part.bits
    return sorted(bits, key=lambda target: (-sources[target], -bits[target]))
