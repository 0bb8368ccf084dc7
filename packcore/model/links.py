"""The links of the dependency graph, weighed in bits.

A link is obvious when its ends are values of one column: that they exclude each other follows from the
encoding, not from the data. Only the paper's trees have such links. A link is of the kind "blanks" where its
source tells whether the target is blank, and not which value it has. Two columns may have one of each kind.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import fsum

from packcore.data.condition import Condition
from packcore.model.model import Model
from packcore.model.nodes import blank_in
from packcore.model.stability import SURE_SHARE, Arrow
from packcore.model.summary import count_split, gains_by_source
from packcore.model.tree import Kind, Leaf, Tree
from packcore.stats.count import Count
from packcore.stats.trend import trend


@dataclass(frozen=True)
class Evidence:
    """The `count` of the rows that meet all of `when`, whose hits meet `then`."""

    when: tuple[Condition, ...]
    then: Condition
    count: Count

    @classmethod
    def at(cls, model: Model, leaf: Leaf) -> Evidence:
        if leaf.tree.kind == "blanks":
            return cls(leaf.when, blank_in(model.schema.named[leaf.target]), model.count_at(leaf))
        return cls(leaf.when, Condition((leaf.attribute,)), model.count_at(leaf))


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

    @property
    def kind(self) -> Kind:
        return self.tree.kind

    @property
    def arrow(self) -> Arrow:
        return Arrow(self.source, self.target, self.kind)

    @property
    def stability(self) -> float | None:
        """The share of the refits on resamples that have this link, either way. None without resamples."""
        return None if self.model.stability is None else self.model.stability.share(self.arrow)

    @property
    def direction(self) -> float | None:
        """Of the refits that have this link, the share in which it points this way. None if none has it."""
        return None if self.model.stability is None else self.model.stability.direction(self.arrow)

    @property
    def is_shaky(self) -> bool:
        return self.stability is not None and self.stability < SURE_SHARE

    @property
    def has_unsure_direction(self) -> bool:
        return self.stability is not None and (self.direction or 0) < SURE_SHARE

    @property
    def is_known(self) -> bool:
        return bool(self.model.known_links.covering(self.ends))

    @cached_property
    def evidence(self) -> Evidence:
        """That split's test, and the target's attribute that goes with it most, counted in all rows.

        A model file from before format 4 has only the counts of the rows that reach the split. So has a
        link of blanks, which tells of the branch where they are commoner.
        """
        model, tree = self.model, self.tree
        if self.kind == "blanks":
            branches = (Evidence.at(model, Leaf(tree, branch)) for branch in tree.branches[self.place])
            return max(branches, key=lambda evidence: evidence.count.share)
        if model.data is not None:
            split = count_split(model.data, tree, self.place)
        elif model.summary and (tree.target, self.place) in model.summary.splits:
            split = model.summary.splits[tree.target, self.place]
        else:
            return Evidence.at(model, Leaf(tree, tree.branches[self.place][0]))
        test = tree.test_at(self.place)
        count = split.against_chance(test, model.margins)
        return Evidence((test,), Condition((split.attribute,)), count)

    @property
    def together(self) -> bool:
        return self.evidence.count.together

    @property
    def joins_items(self) -> bool:
        """Whether both ends are simply there or not, as items and single values are."""
        if not self.parts and not self.tree.is_direct:
            return True
        return all(self.model.schema.named[end].is_item for end in self.ends)

    @cached_property
    def trend(self) -> int:
        """1 if its ends go or rise together, and -1 if they stay apart or one falls as the other rises.

        It is 0 where a column has no order, or neither holds throughout.
        """
        model = self.model
        if self.kind == "blanks":
            return 0
        if self.joins_items:
            return 1 if self.together else -1
        if model.data is not None:
            return trend(model.data, *(model.schema.named[end] for end in self.ends))
        return model.summary.trends.get((self.tree.target, self.place), 0) if model.summary else 0


def same_column(model: Model, first: str, second: str) -> bool:
    columns = model.schema.exclusive
    return first in columns and columns[first] == columns.get(second)


def tree_links(model: Model, tree: Tree) -> list[Link]:
    return [
        Link(source, tree.target, bits, place, tree, model, obvious=same_column(model, source, tree.target))
        for source, (bits, place) in gains_by_source(tree).items()
    ]


def dependencies(model: Model, kind: Kind | None = "values") -> list[Link]:
    """The links of one kind, strongest first. With None, all: their bits add up to the model's saved bits."""
    trees = (tree for tree in model.every_tree if tree.sources and kind in (None, tree.kind))
    links = (link for tree in trees for link in tree_links(model, tree))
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
    """One link of a kind for each two columns or items, from `links` that come strongest first.

    The result is strongest first too, but those `of_size` come last. Obvious links join no two columns.
    """
    pairs = defaultdict(list)
    for link in links:
        if not link.obvious:
            pairs[link.kind, frozenset(column_of(model, end) for end in link.ends)].append(link)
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


def trees_of(model: Model, links: Iterable[Link], subject: str) -> list[str]:
    """The targets of a column's or item's own trees, the strongest first. Only the paper's have several."""
    own = dict.fromkeys((target for target in model.trees if column_of(model, target) == subject), 0.0)
    for part in (part for link in links if subject in link.ends for part in link.parts):
        if part.target in own:
            own[part.target] += part.bits
    return sorted(own, key=lambda name: -own[name])


def richest_trees(links: Iterable[Link]) -> list[str]:
    """Targets by how many other columns or items they test. The strongest trees often just restate one."""
    sources, bits = Counter[str](), defaultdict[str, float](float)
    for link in links:
        sources.update({part.target for part in link.parts if not link.is_of_size})
        for part in link.parts:
            bits[part.target] += part.bits
    return sorted(bits, key=lambda target: (-sources[target], -bits[target]))
