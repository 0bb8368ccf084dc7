"""The links that the findings start from: those of the direct trees, whichever method made the model.

A link that others account for is not among them, and neither is one that basket size gives.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeVar

from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.findings.rules import item_rules
from packcore.model.links import Link as Dependency
from packcore.model.links import dependencies
from packcore.model.model import Model
from packcore.monitor import checkpoint, current_monitor
from packcore.search.direct.targets import with_targets
from packcore.stats.pairs import PairTest

Member = TypeVar("Member", bound=Hashable)


class Link(NamedTuple):
    source: Field
    target: Field
    bits: float


def gathered(data: Dataset) -> Dataset:
    """The data as the direct trees see it: a column that was spread over 0/1 columns is one column again."""
    if gathered not in data.memo:
        found = with_targets(data)
        data.memo[gathered] = None if found is data else found
    return data.memo[gathered] or data


def direct_links(model: Model, data: Dataset) -> list[Link]:
    """The strongest first. `data` is the model's, or some of its rows."""
    from packcore.search.run import search
    from packcore.search.settings import make_settings

    is_limited = model.search.stopped_early or model.search.settings.get("max_depth") is not None
    if data is not model.data or not model.is_direct or is_limited:
        checkpoint("Finding the links")
        model = search(data, make_settings(method="direct"), current_monitor())
    field = {target: data.schema.of[tree.attributes[0]] for target, tree in model.trees.items()}
    links = (Link(field[link.source], field[link.target], link.bits) for link in dependencies(model))
    return [link for link in links if link.source is not link.target]


def size_links(model: Model) -> frozenset[Dependency]:
    """The links between items, in the paper's trees, that basket size or chance accounts for."""
    if model.data is None or model.is_direct:
        return frozenset()
    test = PairTest(model.data)
    links = [link for link in dependencies(model) if test.are_items(link.ends)]
    passed = {frozenset(rule.items) for rule in item_rules(test, [link.ends for link in links])}
    return frozenset(link for link in links if test.chance.size_model and frozenset(link.ends) not in passed)


def connected(pairs: Iterable[tuple[Member, Member]]) -> list[list[Member]]:
    """The groups that the pairs join."""
    neighbours, groups = neighbours_in(pairs), []
    while neighbours:
        group = [next(iter(neighbours))]
        seen = set(group)
        for member in group:
            fresh = [other for other in neighbours.pop(member) if other not in seen]
            group += fresh
            seen.update(fresh)
        groups.append(group)
    return groups


def neighbours_in(pairs: Iterable[tuple[Member, Member]]) -> dict[Member, dict[Member, None]]:
    """For each member, those that it is paired with, in the order of the pairs."""
    neighbours: dict[Member, dict[Member, None]] = defaultdict(dict)
    for first, second in pairs:
        neighbours[first][second] = neighbours[second][first] = None
    return neighbours
