"""SetPack (Section 5, Algorithm 3): choose each attribute's sources in rounds, within the candidates.

In a round every unmarked attribute is offered one more source. A minimum spanning tree picks among the
offers. Attributes that point to its sink are marked, and become sources of all that lie below them.
"""

import threading
from collections.abc import Mapping

from packcore.monitor import Monitor
from packcore.search.family import Family
from packcore.search.generate import Generator
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.spanning import SINK, minimum_spanning_tree
from packcore.search.workers import Workers


def setpack_trees(problem: Problem, family: Family, monitor: Monitor) -> list[list[CountedNode]]:
    with Workers(problem.threads) as workers:
        return _Rounds(problem, family, monitor, workers).run()


class _Rounds:
    def __init__(self, problem: Problem, family: Family, monitor: Monitor, workers: Workers) -> None:
        self.problem, self.family, self.monitor, self.workers = problem, family, monitor, workers
        self.per_thread = threading.local()
        # Only an attribute that forms a candidate with the target can stand in its tree.
        self.partners = {
            target: set(family.extensions(single)) for target, single in sorted(family.extensions(0).items())
        }
        self.sources: list[set[int]] = [set() for _ in range(problem.size)]

    @property
    def generator(self) -> Generator:
        if not hasattr(self.per_thread, "generator"):
            greedy = self.problem.settings.method == "setpack-greedy"
            self.per_thread.generator = Generator(self.problem, self.family, self.monitor, greedy=greedy)
        return self.per_thread.generator

    def run(self) -> list[list[CountedNode]]:
        # The edges of the unmarked attributes. They hold until an attribute gets a source that it can use.
        offers: dict[int, dict[int, int]] = {}
        outdated, number = [target for target, partners in self.partners.items() if partners], 0
        while outdated or offers:
            number += 1
            left = len(offers.keys() | outdated)
            stage = (
                f"Round {number}: {self.problem.size - left:,} of {self.problem.size:,} attributes are placed"
            )
            for done, edges in enumerate(self.workers.map(self.offers_for, outdated)):
                offers[outdated[done]] = edges
                self.monitor.report(stage, 1 - (left - (done + 1) / len(outdated)) / self.problem.size)
            self.monitor.check()
            outdated = self.mark(minimum_spanning_tree(offers), offers)
        self.monitor.report("Building the trees", 1)
        trees, targets = self.problem.trivial_trees(), [one for one in self.partners if self.sources[one]]
        for target, tree in zip(targets, self.workers.map(self.best_tree, targets), strict=True):
            trees[target] = tree
        return trees

    def best_tree(self, target: int) -> list[CountedNode]:
        return self.generator.best_tree(target, self.sources[target])

    def offers_for(self, target: int) -> dict[int, int]:
        """Lines 7 to 16: the weights of the target's edges in the graph H."""
        extras = sorted(self.partners[target] - self.sources[target])
        alone, *scores = self.generator.scores_with(target, self.sources[target], [LEAF, *extras])
        return {
            SINK: alone,
            **{extra: score for extra, score in zip(extras, scores, strict=True) if score < alone},
        }

    def mark(self, pointed: Mapping[int, int], offers: dict[int, dict[int, int]]) -> list[int]:
        """Lines 19 to 24: mark the attributes next to the sink, and return those whose sources have grown."""
        grown = []
        for target in sorted(pointed):
            top = target
            while pointed.get(top, SINK) != SINK:
                top = pointed[top]
            if top == target:
                del offers[target]
            # `top` may have been marked in an earlier round. Leaving it out then would loop for ever.
            elif top in self.partners[target] and top not in self.sources[target]:
                self.sources[target].add(top)
                grown.append(target)
        return grown
