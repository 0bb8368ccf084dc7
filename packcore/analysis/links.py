"""Views of the dependency graph that are small enough to read: by strength, by column, or around a node."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from math import fsum
from typing import NamedTuple

from packcore.model.dependencies import Dependency, dependencies
from packcore.model.model import Model


class ColumnLink(NamedTuple):
    """All links between the attributes of two columns, whichever way they point."""

    first: str
    second: str
    bits: float
    links: tuple[Dependency, ...]

    @property
    def ends(self) -> tuple[str, str]:
        return self.first, self.second


def attribute_links(model: Model, obvious: bool) -> list[Dependency]:
    """Strongest first. `obvious=False` leaves out the links within one column."""
    return [link for link in dependencies(model) if obvious or not link.obvious]


def column_of(model: Model, attribute: str) -> str:
    """An attribute that is no column's value, such as an item or a yes/no column, stands for itself."""
    return model.schema.exclusive.get(attribute, attribute)


def column_attributes(model: Model) -> dict[str, list[str]]:
    attributes = defaultdict(list)
    for attribute in sorted(model.attributes):
        attributes[column_of(model, attribute)].append(attribute)
    return dict(attributes)


def subjects(model: Model) -> dict[str, list[str]]:
    """The columns and attributes that a user may search for, each with the attributes behind it."""
    return {attribute: [attribute] for attribute in model.attributes} | column_attributes(model)


def column_links(model: Model, links: Iterable[Dependency]) -> list[ColumnLink]:
    """The links summed by pair of columns, strongest first. Those within a column join it to itself."""
    groups = defaultdict(list)
    for link in links:
        first, second = sorted((column_of(model, link.source), column_of(model, link.target)))
        groups[first, second].append(link)
    summed = (
        ColumnLink(*pair, fsum(link.bits for link in group), tuple(group)) for pair, group in groups.items()
    )
    return sorted(summed, key=lambda link: (-link.bits, link.first, link.second))


def neighbourhood(links: Sequence[Dependency], centre: Collection[str], steps: int = 1) -> list[Dependency]:
    """The links within `steps` of the centre, either way: the nearest first, and otherwise as given."""
    reached, near = set(centre), dict[Dependency, None]()
    for _ in range(steps):
        near |= dict.fromkeys(link for link in links if link.source in reached or link.target in reached)
        reached |= {end for link in near for end in (link.source, link.target)}
    return list(near)
