"""Which pairs of fields the model puts up for testing."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import combinations
from typing import TypeVar

from packcore.data.schema import Field, Schema
from packcore.model.model import Model

# The model stores a story once, by whichever of several equal links it met first. So among this many linked
# fields or fewer, every pair is tested, and the findings do not hang on how a tie fell.
MOST_FIELDS_PAIRED = 40

Member = TypeVar("Member", bound=Hashable)


def connected(pairs: Iterable[tuple[Member, Member]]) -> list[list[Member]]:
    """The groups that the pairs join."""
    neighbours = defaultdict(list)
    for first, second in pairs:
        neighbours[first].append(second)
        neighbours[second].append(first)
    groups = []
    while neighbours:
        group = [next(iter(neighbours))]
        seen = set(group)
        for member in group:
            fresh = [other for other in dict.fromkeys(neighbours.pop(member)) if other not in seen]
            group += fresh
            seen.update(fresh)
        groups.append(group)
    return groups


def model_links(model: Model) -> list[tuple[str, str]]:
    return [
        (model.trees[source].attributes[0], tree.attributes[0])
        for tree in model.trees.values()
        for source in tree.sources
    ]


def proposed_pairs(model: Model, schema: Schema) -> list[tuple[Field, Field]]:
    ends = ((schema.of[source], schema.of[target]) for source, target in model_links(model))
    pairs = [(first, second) for first, second in ends if first is not second]
    for group in connected(pairs):
        if len(group) <= MOST_FIELDS_PAIRED:
            pairs += combinations(group, 2)
    ordered = {(first, second) if first.name < second.name else (second, first) for first, second in pairs}
    return sorted(ordered, key=lambda pair: (pair[0].name, pair[1].name))
