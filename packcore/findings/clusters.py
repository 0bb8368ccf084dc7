"""Clusters of items that go together, or of a table's columns: the communities of the dependency graph.

They are found by networkx's Louvain method, with the links' bits as weights. It takes only the model,
so a saved one has the same clusters without its data.
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import fsum
from typing import NamedTuple

import numpy as np

from packcore.findings.links import shown_links
from packcore.model.links import Link, names_in
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.read.money import takings

LEADING = 3
_SEED = 0


class Reach(NamedTuple):
    """The `baskets` with two or more of a cluster's items, and what those items took in them."""

    baskets: int
    baskets_with_any: int
    takings: float | None


@dataclass(frozen=True)
class Cluster:
    """`links` join its `items`, of which those with the most bits in these links come first."""

    items: tuple[str, ...]
    links: tuple[Link, ...] = field(repr=False)
    model: Model = field(compare=False, repr=False)

    @property
    def name(self) -> str:
        return ", ".join(self.items[:LEADING])

    @property
    def bits(self) -> float:
        return fsum(link.bits for link in self.links)

    @cached_property
    def reach(self) -> Reach | None:
        """None without the data, and for a table's columns, which every row has."""
        data, schema = self.model.data, self.model.schema
        items = [name for name in self.items if _is_item(self.model, name)]
        if data is None or not schema.is_baskets or len(items) < 2:
            return None
        rows, held = np.unique(
            np.concatenate([data.rows_of(data.position(item)) for item in items]), return_counts=True
        )
        reached = rows[held > 1]
        return Reach(len(reached), len(rows), takings(data, items, reached))

    @cached_property
    def itemsets(self) -> list[tuple[str, ...]]:
        """The pairs behind its links. All its items together may never occur."""
        pairs: list[tuple[str, ...]] = []
        for link in self.links:
            test, then = link.evidence.when[-1], link.evidence.then
            pairs += (tuple(sorted(pair)) for pair in product(test.any_of, then.any_of))
        return pairs


def _is_item(model: Model, name: str) -> bool:
    return model.schema.named[name].is_item


def _binds(model: Model, link: Link) -> bool:
    """Items that stay apart belong in no cluster. Columns belong together whichever way they are linked."""
    if link.is_of_size or link.bits <= 0:
        return False
    are_items = model.schema.is_baskets and all(_is_item(model, end) for end in link.ends)
    return not are_items or link.together


def clusters(model: Model, links: Sequence[Link] | None = None) -> list[Cluster]:
    """The strongest first. `links` are `shown_links(model)`, for a caller that has them already."""
    import networkx

    binding = []
    for link in shown_links(model) if links is None else links:
        checkpoint()
        if _binds(model, link):
            binding.append(link)
    if not binding:
        return []
    # Sets of numbers are walked in the same order in every process, and sets of names are not.
    numbers = {name: number for number, name in enumerate(sorted(names_in(binding)))}
    graph = networkx.Graph()
    graph.add_weighted_edges_from((numbers[link.source], numbers[link.target], link.bits) for link in binding)
    communities = networkx.community.louvain_communities(graph, seed=_SEED)
    community_of = {member: place for place, members in enumerate(communities) for member in members}
    inside = defaultdict(list)
    for link in binding:
        first, second = (community_of[numbers[end]] for end in link.ends)
        if first == second:
            inside[first].append(link)
    found = [Cluster(_by_bits(own), tuple(own), model) for own in inside.values()]
    return sorted(found, key=lambda cluster: (-cluster.bits, cluster.items))


def ticked_clusters(found: Sequence[Cluster], selection: Container[tuple[str, ...]]) -> list[Cluster]:
    return [cluster for cluster in found if all(items in selection for items in cluster.itemsets)]


def _by_bits(links: Sequence[Link]) -> tuple[str, ...]:
    bits = defaultdict[str, float](float)
    for link in links:
        for end in link.ends:
            bits[end] += link.bits
    return tuple(sorted(bits, key=lambda name: (-bits[name], name)))


def bits_between(found: Sequence[Cluster], links: Sequence[Link]) -> dict[tuple[int, int], float]:
    """For each two clusters, by their places, the bits of the links that would bind them."""
    place_of = {item: place for place, cluster in enumerate(found) for item in cluster.items}
    bits = defaultdict[tuple[int, int], float](float)
    for link in links:
        places = sorted({place_of[end] for end in link.ends if end in place_of})
        if len(places) == 2 and _binds(link.model, link):
            bits[places[0], places[1]] += link.bits
    return bits
