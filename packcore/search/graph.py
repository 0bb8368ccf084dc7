"""The dependency graph of Section 3.1, and the one rule that keeps it acyclic.

A tree may not test an attribute that depends on its target, however indirectly. `reach` finds those.
An attribute's neighbours are bits, of which only the words that are not zero are held, in a linked list.
So memory follows the edges, and a small graph is still read 64 neighbours at a time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from packcore.data.storage import Words, word_count
from packcore.search.columns import ONE, has_bit, set_bit
from packcore.search.compiler import boolean, inner, int64, kernel, lowest_bit
from packcore.search.records import Records, blank
from packcore.search.scores import Integers

# The two directions: to the attributes whose trees test this one, and to those that its own tree tests.
USERS, SOURCES = 0, 1
_END = -1
# Every attribute's dependents are remembered while they fit in this many words, which is 8 MB.
_MOST_REMEMBERED = 1 << 20


class _Link:
    neighbours: np.uint64
    position: int
    next: int


class Graph(NamedTuple):
    """List `direction * attributes + attribute` begins at `links[list].next`. The one after them is spare."""

    links: Records[_Link]
    attributes: int


def empty_graph(attributes: int, most_edges: int) -> Graph:
    heads = 2 * attributes
    links = blank(_Link, heads + 1 + 2 * min(most_edges, attributes * word_count(attributes)), np.int32)
    links["next"][:heads], links["next"][heads:] = _END, np.arange(heads, len(links)) + 1
    return Graph(links, attributes)


@inner
def set_edge(graph: Graph, source: int, target: int, present: bool) -> None:
    _set_neighbour(graph, USERS * graph.attributes + source, target, present)
    _set_neighbour(graph, SOURCES * graph.attributes + target, source, present)


@inner
def _set_neighbour(graph: Graph, head: int, neighbour: int, present: bool) -> None:
    links, spare, before = graph.links, graph.links[2 * graph.attributes], head
    while links[before].next != _END and links[links[before].next].position != neighbour >> 6:
        before = int64(links[before].next)
    place, bit = links[before].next, ONE << np.uint64(neighbour & 63)
    if place != _END:
        link = links[place]
        link.neighbours = link.neighbours | bit if present else link.neighbours & ~bit
        if not link.neighbours:
            links[before].next, link.next, spare.next = link.next, spare.next, place
    elif present:
        link = links[spare.next]
        links[before].next, spare.next = spare.next, link.next
        link.neighbours, link.position, link.next = bit, neighbour >> 6, _END


@inner
def neighbours(graph: Graph, direction: int, attribute: int, found: Words) -> None:
    for position in range(len(found)):
        found[position] = 0
    link = graph.links[direction * graph.attributes + attribute]
    while link.next != _END:
        link = graph.links[link.next]
        found[link.position] = link.neighbours


@inner
def reach(graph: Graph, direction: int, attribute: int, reached: Words, stack: Integers) -> int:
    """Find the attribute and all that it leads to, and return their number."""
    for position in range(len(reached)):
        reached[position] = 0
    set_bit(reached, attribute)
    links, heads = graph.links, direction * graph.attributes
    stack[0], waiting, visited = attribute, 1, 0
    while waiting:
        waiting, visited = waiting - 1, visited + 1
        place = links[np.uint64(heads + stack[waiting])].next
        while place != _END:
            link = links[np.uint32(place)]
            place, word = link.next, link.neighbours & ~reached[np.uint32(link.position)]
            reached[np.uint32(link.position)] |= word
            while word:
                stack[waiting] = 64 * link.position + lowest_bit(word)
                waiting += 1
                word &= word - ONE
    return visited


class GrowingGraph:
    """A graph that only gains edges, as in GreedyPack. Between changes, any thread may ask it."""

    def __init__(self, attributes: int) -> None:
        self._graph, self._width = empty_graph(attributes, attributes), word_count(attributes)
        self._edges: set[tuple[int, int]] = set()
        self._remembers = attributes * self._width <= _MOST_REMEMBERED
        self._remembered = self._search(range(attributes if self._remembers else 0))
        self._words = self._remembered.data

    def dependents(self, targets: Sequence[int] | Integers) -> Words:
        """For each target, as bits: itself and all that depend on it, which its tree may not test."""
        return self._remembered.take(targets, axis=0) if self._remembers else self._search(targets)

    def allows(self, source: int, target: int) -> bool:
        if self._remembers:
            return not self._words[target, source >> 6] >> (source & 63) & 1
        return (source, target) in self._edges or not int(self._search([target])[0, source >> 6]) >> (
            source & 63
        ) & 1

    def add_edge(self, source: int, target: int) -> None:
        if self._remembers:
            # An edge beside a path that is already there changes nobody's dependents.
            if self.allows(target, source):
                _pass_on(self._remembered, source, target)
        elif (source, target) not in self._edges:
            self._edges.add((source, target))
            if len(self._edges) % self._graph.attributes == 0:
                self._make_room()
            _add_edge(self._graph, source, target)

    def _make_room(self) -> None:
        links, attributes = self._graph
        self._graph = empty_graph(attributes, len(self._edges) + attributes)
        self._graph.links[: len(links)] = links

    def _search(self, targets: Sequence[int] | Integers) -> Words:
        found = np.empty((len(targets), self._width), dtype=np.uint64)
        stack = np.empty(self._graph.attributes, dtype=np.int64)
        _find_dependents(self._graph, np.array(targets, dtype=np.int64), found, stack)
        return found


@kernel
def _add_edge(graph: Graph, source: int, target: int) -> None:
    set_edge(graph, source, target, boolean(True))


@kernel
def _find_dependents(graph: Graph, targets: Integers, found: Words, stack: Integers) -> None:
    for place in range(len(targets)):
        reach(graph, int64(USERS), targets[place], found[place], stack)


@kernel
def _pass_on(dependents: Words, source: int, target: int) -> None:
    for attribute in range(len(dependents)):
        if has_bit(dependents[attribute], source) and not has_bit(dependents[attribute], target):
            for position in range(dependents.shape[1]):
                dependents[attribute, position] |= dependents[target, position]
