"""GreedyPack: make the split that saves the most bits and closes no cycle, until none saves any.

A leaf's gains depend on that leaf alone, so each leaf is ranked once and waits in a queue. Edges only ever
rule splits out, so a split is checked against the graph when its turn comes. Ties go to the leaf with the
fewest absent tests, whose split adds the fewest itemsets, then to the cheaper absent branch, then by name.

The most promising splits are expanded ahead of their turn, and their branches' in turn, in batches that
threads can share. That changes no result: branches are thrown away when their split is ruled out.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

from packcore.monitor import Monitor
from packcore.search.counting import blocks_of, make_counter
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.splits import Branch, SplitFinder
from packcore.search.workers import Workers

# The words of data that a task may have to read: enough to repay handing it over, too few to delay Cancel.
_TASK_WORDS = 30_000_000
_TASKS_PER_THREAD = 4
_LEAST_WORDS_FOR_THREADS = 1 << 15

_Entry = tuple[int, int, int, int, int, int, Branch]


def greedy_trees(problem: Problem, monitor: Monitor) -> list[list[CountedNode]]:
    with Workers(problem.threads if problem.bits.size > _LEAST_WORDS_FOR_THREADS else 1) as workers:
        return _Growth(problem, monitor, workers).run()


class _Growth:
    def __init__(self, problem: Problem, monitor: Monitor, workers: Workers) -> None:
        self.problem, self.monitor, self.workers = problem, monitor, workers
        counters = list(workers.map(partial(make_counter, problem), blocks_of(problem)))
        self.finder = SplitFinder(problem, counters, monitor)
        self.task_size = max(2, min(_TASK_WORDS // counters[0].bits.size, 32 if len(counters) == 1 else 128))
        self.batch_size = self.task_size * (_TASKS_PER_THREAD * workers.threads if workers.threads > 1 else 1)
        self.queue: list[_Entry] = []
        self.unexpanded: list[_Entry] = []
        self.serial = count()
        self.splits_made = 0

    def run(self) -> list[list[CountedNode]]:
        problem, finder = self.problem, self.finder
        roots = [Branch((target, problem.transactions, ones), 0) for target, ones in enumerate(problem.ones)]
        for start in range(0, len(roots), self.batch_size):
            self.monitor.report("Comparing attributes", start / len(roots))
            self.share_out(roots[start : start + self.batch_size], expanding=False)
        self.push(roots, self.queue, self.unexpanded)
        while self.queue:
            _, _, _, target, source, _, leaf = heapq.heappop(self.queue)
            if not finder.is_allowed(source, target):
                finder.drop_ruled_out(leaf)
                self.push([leaf], self.queue, self.unexpanded)
                continue
            finder.add_edge(source, target)
            if not leaf.branches:
                self.expand_ahead(leaf)
            leaf.source, leaf.counts = source, None
            self.splits_made += 1
            self.push(leaf.branches, self.queue)
        return [list(_preorder(root)) for root in roots]

    def push(self, leaves: Sequence[Branch], *heaps: list[_Entry]) -> None:
        for leaf in leaves:
            if leaf.best:
                change, absent_score, source, _, _ = leaf.best
                entry = (change, leaf.absents, absent_score, leaf.key[0], source, next(self.serial), leaf)
                for heap in heaps:
                    heapq.heappush(heap, entry)

    def expand_ahead(self, due: Branch) -> None:
        # Early on, most splits are about to be ruled out, so looking far ahead would be wasted.
        batch, size = {due: None}, min(self.batch_size, self.workers.threads + self.splits_made // 16)
        while self.unexpanded and len(batch) < size:
            _, _, _, target, source, _, leaf = heapq.heappop(self.unexpanded)
            if leaf.best and not leaf.branches and self.finder.is_allowed(source, target):
                batch[leaf] = None
        # The number of splits is known only at the end. Each leaf in the queue will bring at least one.
        done = self.splits_made / (self.splits_made + 2 * len(self.queue) + 1)
        self.monitor.report("Growing trees", done)
        # Dealt out in order of size, they make tasks that end at about the same time.
        self.share_out(sorted(batch, key=Branch.smaller_branch_rows), expanding=True)
        self.push([branch for leaf in batch for branch in leaf.branches], self.unexpanded)

    def share_out(self, leaves: Sequence[Branch], *, expanding: bool) -> None:
        work = self.finder.expand if expanding else self.finder.rank
        threads = self.workers.threads
        tasks = threads * -(-len(leaves) // (threads * self.task_size))
        list(self.workers.map(work, [leaves[first::tasks] for first in range(tasks)]))


def _preorder(root: Branch) -> Iterator[CountedNode]:
    stack = [root]
    while stack:
        node = stack.pop()
        yield node.source, node.key[1], node.key[2]
        if node.source != LEAF:
            stack += reversed(node.branches)
