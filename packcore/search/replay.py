"""The order in which GreedyPack made its splits, worked out from the model alone.

Edges only ever rule splits out, so a split that was made had been allowed at every earlier step. At each step
the search therefore took the best of the model's own splits whose leaf existed by then.
"""

import heapq
from collections.abc import Iterator

from packcore.model.model import Model
from packcore.model.tree import Leaf, Tree
from packcore.search.scores import Scores, make_scores


def scores_of(model: Model) -> Scores:
    """The costs by which one of the paper's methods found this model."""
    criterion = str(model.search.settings.get("criterion", "mdl"))
    return make_scores(criterion, model.transactions, len(model.attributes))


def greedy_splits(model: Model) -> list[Leaf]:
    """The splits of a GreedyPack model, in the order in which they were made."""
    scores, made = scores_of(model), []
    queue = [entry for tree in model.trees.values() for entry in _entries(scores, tree, 0)]
    heapq.heapify(queue)
    while queue:
        *_, target, _, place = heapq.heappop(queue)
        tree = model.trees[target]
        made.append(Leaf(tree, place))
        for branch in tree.branches[place]:
            for entry in _entries(scores, tree, branch):
                heapq.heappush(queue, entry)
    return made


def _entries(scores: Scores, tree: Tree, place: int) -> Iterator[tuple[int, int, int, str, str, int]]:
    """A split's rank, with the ties broken as in `greedy.py`. A leaf has none."""
    if place in tree.branches:
        unsplit, present, absent = (
            int(sum(scores.of_leaves(tree.nodes[node].rows, tree.nodes[node].counts[0])))
            for node in (place, *tree.branches[place])
        )
        absents = sum(not test.holds for test in tree.tests_to(place))
        change = scores.split + present + absent - unsplit
        yield change, absents, absent, tree.target, str(tree.nodes[place].source), place
