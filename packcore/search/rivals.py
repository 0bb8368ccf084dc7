"""Why a node was split as it was, or left a leaf: its bits, and those of the tests that lost.

Nothing of this is stored. It is counted again from the data, at the prices that the search paid.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from packcore.data.condition import Condition, rows_of, supports_in
from packcore.data.dataset import Dataset
from packcore.model import cost
from packcore.model.cost import Bits
from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.model.weighing import Obstacle, Trial, Weighing
from packcore.search.replay import greedy_splits, scores_of
from packcore.search.scores import UNITS_PER_BIT

MOST_RIVALS = 3


def weigh(model: Model, leaf: Leaf, candidates: Collection[frozenset[str]] | None = None) -> Weighing:
    """`candidates` are SetPack's, or at least those that hold the target."""
    tree, place = leaf.tree, leaf.node
    before, after = _own_bits(model, leaf)
    made = None if after is None else Trial(tree.test_at(place), after, before.total - after.total)
    rivals: list[Trial] = []
    if model.data is not None and not leaf.is_stub:
        judge = _Judge(model, leaf, candidates)
        for test, after in _tests(model, model.data, leaf):
            if made and _is_same(model, leaf, test, made.test):
                continue
            trial = judge.trial(test, after, before.total - after.total)
            if len(rivals) < MOST_RIVALS or not trial.obstacle:
                rivals.append(trial)
            is_open = any(rival.obstacle in (None, "depth") for rival in rivals)
            if len(rivals) >= MOST_RIVALS and is_open:
                break
    return Weighing(before, made, tuple(rivals))


def _is_same(model: Model, leaf: Leaf, test: Condition, made: Condition) -> bool:
    """A column's tree has one test in the running for each source."""
    if leaf.tree.of_column:
        return test.field(model.schema) is made.field(model.schema)
    return test == made


def _own_bits(model: Model, leaf: Leaf) -> tuple[Bits, Bits | None]:
    """The node's bits as a leaf and, if it is a split, as that."""
    tree, place = leaf.tree, leaf.node
    if model.is_direct:
        return tree.as_leaf(place), tree.as_split(place) if place in tree.branches else None
    # The paper's methods may have gone by BIC or AIC, whose prices the tree does not know.
    data_score, model_score = scores_of(model).of_leaves(leaf.rows, leaf.ones)
    before = Bits(data_score / UNITS_PER_BIT, model_score / UNITS_PER_BIT)
    if place not in tree.branches:
        return before, None
    passing = Leaf(tree, tree.branches[place][0])
    return before, Bits(*_split_bits(model, leaf, passing.rows, passing.ones))


def _split_bits(model: Model, leaf: Leaf, rows: cost.Counts, ones: cost.Counts) -> cost.Counts:
    """The data bits and the model bits of the splits whose passing branches have these counts."""
    scores = scores_of(model)
    both = np.add(scores.of_leaves(rows, ones), scores.of_leaves(leaf.rows - rows, leaf.ones - ones))
    both[1] += scores.split
    return both / UNITS_PER_BIT


def _tests(model: Model, data: Dataset, leaf: Leaf) -> Iterator[tuple[Condition, Bits]]:
    """The tests that divide the node's rows, the best first, each with the bits after it."""
    if not model.is_direct:
        return _attribute_tests(model, data, leaf)
    from packcore.search.direct.rivals import column_tests, item_tests

    if model.sizes and not leaf.tree.of_column:
        return item_tests(model.sizes, data, leaf)
    return column_tests(model, data, leaf)


def _attribute_tests(model: Model, data: Dataset, leaf: Leaf) -> Iterator[tuple[Condition, Bits]]:
    rows = supports_in(data, rows_of(data, leaf.tests))
    ones = supports_in(data, rows_of(data, [*leaf.tests, Condition((leaf.target,))]))
    after = _split_bits(model, leaf, rows, ones)
    for position in np.lexsort((data.names, after.sum(axis=0))).tolist():
        if 0 < rows[position] < leaf.rows and data.names[position] != leaf.target:
            yield Condition((data.names[position],)), Bits(*after[:, position].tolist())


class _Judge:
    """Tells what stood in the way of a test at one node."""

    def __init__(self, model: Model, leaf: Leaf, candidates: Collection[frozenset[str]] | None) -> None:
        self.model, self.leaf, self.candidates = model, leaf, candidates
        self.reached_from = _dependents(leaf.target, _links_then(model, leaf))

    def trial(self, test: Condition, after: Bits, saved: float) -> Trial:
        source = test.field(self.model.schema).name if self.model.is_direct else test.any_of[0]
        obstacle = self._obstacle(source, saved)
        chain = [source] if obstacle == "cycle" else []
        while chain and chain[-1] != self.leaf.target:
            chain.append(self.reached_from[chain[-1]])
        return Trial(test, after, saved, obstacle, tuple(reversed(chain)))

    def _obstacle(self, source: str, saved: float) -> Obstacle | None:
        model, leaf = self.model, self.leaf
        if len(leaf.tests) == model.search.settings.get("max_depth"):
            return "depth"
        if not model.constraints.allows(source, leaf.target):
            return "told"
        if source in self.reached_from:
            return "cycle"
        if self.candidates is not None:
            itemset = frozenset([leaf.target, source, *(test.any_of[0] for test in leaf.tests)])
            if itemset not in self.candidates:
                return "candidates"
        if model.is_direct and not leaf.tree.of_column:
            from packcore.search.direct.items import fluke_bits

            if 0 < saved <= fluke_bits(leaf.tree.choices):
                return "luck"
        return None


def _links_then(model: Model, leaf: Leaf) -> Iterator[tuple[str, str]]:
    """The graph when GreedyPack made this split, and otherwise the model's."""
    if model.search.method == "greedy" and leaf.node in leaf.tree.branches:
        for split in greedy_splits(model):
            if split.target == leaf.target and split.node == leaf.node:
                return
            yield str(split.tree.nodes[split.node].source), split.target
    for tree in model.every_tree:
        yield from ((source, tree.target) for source in tree.sources)


def _dependents(start: str, links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """All that the links lead to from `start`, each with the name before it on a shortest way there."""
    targets = defaultdict(list)
    for source, target in links:
        targets[source].append(target)
    reached_from, waiting = {}, deque([start])
    while waiting:
        source = waiting.popleft()
        for target in targets[source]:
            if target not in reached_from:
                reached_from[target] = source
                waiting.append(target)
    return reached_from
