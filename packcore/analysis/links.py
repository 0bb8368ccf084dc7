"""The dependency graph with one node a column or item, whichever method made the trees.

The paper's trees link single values. Those of the same two columns add up to one link here.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from math import fsum
from typing import NamedTuple

from packcore.model.dependencies import Dependency
from packcore.model.model import Model


class Link(NamedTuple):
    """It points as the strongest of its `parts` does, which is the first."""

    source: str
    target: str
    bits: float
    parts: tuple[Dependency, ...]
    is_of_size: bool

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target


def column_of(model: Model, name: str) -> str:
    """The column or item of an attribute or a tree's target."""
    return model.schema.exclusive.get(name, name)


def subjects(model: Model) -> dict[str, list[str]]:
    """The columns and attributes that a user may search for, each with the attributes behind it."""
    columns = defaultdict(list)
    for attribute in sorted(model.attributes):
        columns[column_of(model, attribute)].append(attribute)
    return {attribute: [attribute] for attribute in model.attributes} | columns


def joined_links(
    model: Model, found: Iterable[Dependency], of_size: Container[Dependency] = ()
) -> list[Link]:
    """Strongest first, as `found` is, but last those `of_size`. The obvious join no two columns."""
    pairs = defaultdict(list)
    for part in found:
        if not part.obvious:
            pairs[frozenset(column_of(model, end) for end in part.ends)].append(part)
    links = (
        Link(
            column_of(model, parts[0].source),
            column_of(model, parts[0].target),
            fsum(part.bits for part in parts),
            tuple(parts),
            all(part in of_size for part in parts),
        )
        for parts in pairs.values()
    )
    return sorted(links, key=lambda link: (link.is_of_size, -link.bits, link.ends))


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
