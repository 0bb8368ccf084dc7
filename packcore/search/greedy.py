"""GreedyPack (Section 3.3, Algorithm 1): make the best split that closes no cycle, until none saves bits.

A leaf's gains depend on that leaf alone, so each leaf is ranked once and waits in a queue. Edges only ever
rule splits out, so a split is checked against the graph when its turn comes. Ties go to the leaf with the
fewest absent tests, whose split adds the fewest itemsets, then to the cheaper absent branch, then by name.

The most promising splits are expanded ahead of their turn, and their branches' in turn, in batches that
threads can share. That changes no result: branches are thrown away when their split is ruled out.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

from packcore.monitor import Monitor
from packcore.search.graph import GrowingGraph
from packcore.search.layout import blocks_of, make_counter
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.splits import Branch, SplitFinder
from packcore.search.workers import Workers

# The words of data that a task may have to read: enough to repay handing it over.
_TASK_WORDS = 30_000_000
_TASKS_PER_THREAD = 4
# The more leaves a task has, the more share each fetch of a block.
_MOST_LEAVES_A_TASK, _MOST_LEAVES_OVER_BLOCKS = 32, 128
# A leaf's counts take 8 bytes for each attribute.
_TASK_COUNTS = 1 << 21
_SPLITS_FOR_ONE_MORE_AHEAD = 16
# On small data, a call of the kernels takes longer than a few leaves that are thrown away.
_FIRST_AHEAD_IF_SMALL = 4
_LEAST_WORDS_FOR_THREADS = 1 << 15

# What decides a split's turn (change, absent tests, absent score, target, source), a serial, and its leaf.
_Entry = tuple[int, int, int, int, int, int, Branch]


def greedy_trees(problem: Problem, monitor: Monitor) -> list[list[CountedNode]]:
    with Workers(problem.threads if problem.words > _LEAST_WORDS_FOR_THREADS else 1) as workers:
        return _Growth(problem, monitor, workers).run()


class _Growth:
    def __init__(self, problem: Problem, monitor: Monitor, workers: Workers) -> None:
        self.problem, self.monitor, self.workers = problem, monitor, workers
        counters = list(workers.map(partial(make_counter, problem, monitor), blocks_of(problem)))
        self.graph = GrowingGraph(problem.size)
        self.finder = SplitFinder(problem, counters, self.graph, workers, monitor)
        most = _MOST_LEAVES_A_TASK if len(counters) == 1 else _MOST_LEAVES_OVER_BLOCKS
        most = min(most, _TASK_COUNTS // problem.size)
        self.splits_a_task = max(2, min(most, _TASK_WORDS // max(counters[0].columns.bits.size, 1)))
        # On sparse data, a root takes far less than the columns, and a deeper leaf about as much.
        self.roots_a_task = max(2, most) if problem.is_sparse else self.splits_a_task
        self.tasks_a_batch = _TASKS_PER_THREAD * workers.threads if workers.threads > 1 else 1
        self.first_ahead = (
            _FIRST_AHEAD_IF_SMALL if problem.words <= _LEAST_WORDS_FOR_THREADS else workers.threads
        )
        self.queue: list[_Entry] = []
        self.unexpanded: list[_Entry] = []
        self.serial = count()
        self.splits_made = 0

    def run(self) -> list[list[CountedNode]]:
        roots = self.trivial_trees()
        while self.queue:
            _, _, _, target, source, _, leaf = heapq.heappop(self.queue)
            if self.graph.allows(source, target):
                self.split_tree(leaf, source)
            else:
                self.monitor.check()
                self.finder.drop_ruled_out(leaf)
                self.push([leaf], self.queue, self.unexpanded)
        return [list(_preorder(root)) for root in roots]

    def trivial_trees(self) -> list[Branch]:
        """Line 3: TrivialTree for each attribute."""
        problem = self.problem
        roots = [Branch(target, problem.transactions, ones) for target, ones in enumerate(problem.ones)]
        batch_size = self.roots_a_task * self.tasks_a_batch
        for start in range(0, len(roots), batch_size):
            self.monitor.report("Comparing attributes", start / len(roots))
            self.share_out(self.finder.rank, roots[start : start + batch_size], self.roots_a_task)
        self.push(roots, self.queue, self.unexpanded)
        return roots

    def split_tree(self, leaf: Branch, source: int) -> None:
        """Lines 18 and 19: the tree takes the split, and the graph its edge."""
        self.graph.add_edge(source, leaf.target)
        if not leaf.branches:
            self.expand_ahead(leaf)
        leaf.settle(source)
        self.splits_made += 1
        self.push(leaf.branches, self.queue)

    def push(self, leaves: Sequence[Branch], *heaps: list[_Entry]) -> None:
        for leaf in leaves:
            if leaf.best:
                change, absent_score, source, _, _ = leaf.best
                entry = (change, leaf.absents, absent_score, leaf.target, source, next(self.serial), leaf)
                for heap in heaps:
                    heapq.heappush(heap, entry)

    def expand_ahead(self, due: Branch) -> None:
        # Early on, most splits are about to be ruled out, so looking far ahead would be wasted.
        ahead = self.first_ahead + self.splits_made // _SPLITS_FOR_ONE_MORE_AHEAD
        batch, size = {due: None}, min(self.splits_a_task * self.tasks_a_batch, ahead)
        while self.unexpanded and len(batch) < size:
            _, _, _, target, source, _, leaf = heapq.heappop(self.unexpanded)
            if leaf.best and not leaf.branches and self.graph.allows(source, target):
                batch[leaf] = None
        # The number of splits is known only at the end. Each leaf in the queue will bring at least one.
        done = self.splits_made / (self.splits_made + 2 * len(self.queue) + 1)
        self.monitor.report("Growing trees", done)
        # Dealt out in order of size, they make tasks that end at about the same time.
        self.share_out(self.finder.expand, sorted(batch, key=Branch.smaller_branch_rows), self.splits_a_task)
        self.push([branch for leaf in batch for branch in leaf.branches], self.unexpanded)

    def share_out(
        self, work: Callable[[Sequence[Branch]], None], leaves: Sequence[Branch], a_task: int
    ) -> None:
        threads = self.workers.threads
        tasks = threads * -(-len(leaves) // (threads * a_task))
        list(self.workers.map(work, [leaves[first::tasks] for first in range(tasks)]))


def _preorder(root: Branch) -> Iterator[CountedNode]:
    stack = [root]
    while stack:
        node = stack.pop()
        yield node.source, node.rows, node.ones
        if node.source != LEAF:
            stack += reversed(node.branches)
