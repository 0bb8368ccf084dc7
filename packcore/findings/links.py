"""The links that the findings start from: those of the direct trees, whichever method made the model.

A link that others account for is not among them, and neither is one that basket size gives.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from math import log2
from typing import TypeVar

from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.findings.rules import item_rules
from packcore.model.links import Link, dependencies, joined_links
from packcore.model.model import Model
from packcore.model.tree import Kind
from packcore.monitor import checkpoint, current_monitor
from packcore.search.direct.targets import with_targets
from packcore.stats.copies import copies
from packcore.stats.pairs import ContingencyTable, PairTest

Node = TypeVar("Node", bound=Hashable)


def merge_one_hot(data: Dataset) -> Dataset:
    """The data as the direct trees see it: the 0/1 columns of one category are one column again."""
    if merge_one_hot not in data.memo:
        merged = with_targets(data)
        # Data that held itself in its memo would stay in memory until the cycle collector ran.
        data.memo[merge_one_hot] = None if merged is data else merged
    return data.memo[merge_one_hot] or data


def direct_links(model: Model, data: Dataset) -> list[Link]:
    """The links of direct trees on `data`, the strongest first. It may be a part of the model's data.

    Where the model is not such trees, they are fitted here, with the model's constraints and threads.
    A limit on depth or time is not taken over: trees that were cut short keep links that others account for.
    """
    from packcore.search.run import search
    from packcore.search.settings import Settings

    if data is not model.data or not model.is_direct or _was_cut_short(model):
        checkpoint("Finding the links")
        settings = Settings(method="direct", threads=model.search.threads).with_constraints(model.constraints)
        model = search(data, settings, current_monitor())
    return list(dependencies(model))


def _was_cut_short(model: Model) -> bool:
    return model.search.stopped_early or model.search.settings.get("max_depth") is not None


def origin_in_words(model: Model) -> str:
    """Where the findings come from, if `direct_links` fits other trees than the model's for them."""
    if not model.is_direct:
        trees = "Direct, whichever method made the run"
    elif _was_cut_short(model):
        trees = "Direct without a limit on depth or time"
    elif model.data is not None and copies(merge_one_hot(model.data)):
        trees = "Direct without the copied rows"
    else:
        return ""
    return f"These findings come from {trees}. Trees, Dependencies and Itemsets show the chosen run."


def shown_links(model: Model, kind: Kind = "values") -> list[Link]:
    """The links between whole columns and items, the strongest first. Those of size come last."""
    if kind == "blanks":
        return joined_links(model, dependencies(model, kind))
    return joined_links(model, dependencies(model), size_links(model))


def size_links(model: Model) -> frozenset[Link]:
    """The links between items, in the paper's trees, that basket size or chance accounts for."""
    if model.is_direct:
        return frozenset()
    if model.data is None:
        return frozenset(link for link in dependencies(model) if _is_of_size(model, link))
    test = PairTest(model.data)
    if test.chance.size_model is None:
        return frozenset()
    links = [link for link in dependencies(model) if test.are_items(link.ends)]
    holding = {frozenset(rule.items) for rule in item_rules(test, [link.ends for link in links])}
    return frozenset(link for link in links if frozenset(link.ends) not in holding)


def _is_of_size(model: Model, link: Link) -> bool:
    """The test of `item_rules`, on the counts that a saved model keeps."""
    if model.summary is None or not model.margins.depends_on_size(Condition(link.ends)):
        return False
    rarer, commoner = sorted(model.supports[end] for end in link.ends)
    count = link.evidence.count
    table = ContingencyTable(model.transactions, rarer, commoner, count.hits)
    return abs(table.saved_bits(count.expected)) <= 2 * log2(len(model.schema.fields))


def linked_fields(data: Dataset, link: Link) -> tuple[Field, Field]:
    """The source and the target of a link of direct trees."""
    return data.schema.named[link.source], data.schema.named[link.target]


def connected_components(edges: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    unvisited, components = adjacency(edges), []
    while unvisited:
        component = [next(iter(unvisited))]
        seen = set(component)
        # Breadth first: the list grows while it is walked.
        for node in component:
            reached = [other for other in unvisited.pop(node) if other not in seen]
            component += reached
            seen.update(reached)
        components.append(component)
    return components


def adjacency(edges: Iterable[tuple[Node, Node]]) -> dict[Node, dict[Node, None]]:
    """Each node's neighbours. They are keys of a dict, as the order of a set would change from run to run."""
    neighbours: dict[Node, dict[Node, None]] = defaultdict(dict)
    for first, second in edges:
        neighbours[first][second] = neighbours[second][first] = None
    return neighbours
