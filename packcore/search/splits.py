"""GreedyPack's leaves, and how each gets its best splits among those that keep the graph acyclic."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from packcore.data.storage import word_count
from packcore.monitor import Monitor
from packcore.search.counting import Counts
from packcore.search.graph import GrowingGraph
from packcore.search.layout import Counter
from packcore.search.problem import LEAF, Problem
from packcore.search.ranking import KEPT_SPLITS, LEAF_RECORD, SPLIT, Split, Task, add_counts, rank_counted
from packcore.search.screening import UNSETTLED, count_commons, screen
from packcore.search.workers import Workers

_LEAST_WORDS_TO_KEEP_COUNTS = 256
# On sparse data a leaf keeps its counts if it has a one for this many attributes. The leaves of a tree share
# its ones, so all kept counts together take at most 8 bytes times this for each order line.
_ATTRIBUTES_A_ONE = 2
_TEST_BYTES = 4


class Branch:
    """A leaf, its `best` split if one pays, and that split's `branches`. Setting `source` makes the split.

    `path` holds the tests above it, packed, of which `absents` are negative. `ranked` has the few best
    splits, to fall back on. With `counts` of every source, the larger of its branches need not be counted.
    """

    __slots__ = (
        "absents",
        "best",
        "branches",
        "counts",
        "ones",
        "path",
        "ranked",
        "rows",
        "source",
        "target",
    )

    def __init__(self, target: int, rows: int, ones: int, path: bytes = b"", absents: int = 0) -> None:
        self.target, self.rows, self.ones, self.path, self.absents = target, rows, ones, path, absents
        self.source = LEAF
        self.best: Split | None = None
        self.ranked: Any = ()
        self.branches: Sequence[Branch] = ()
        self.counts: Counts | None = None

    def smaller_branch_rows(self) -> int:
        assert self.best
        return min(self.best.present_rows, self.rows - self.best.present_rows)

    def make_branches(self) -> None:
        assert self.best
        _, _, source, rows, ones = self.best
        present = self.path + (2 * source + 1).to_bytes(_TEST_BYTES, sys.byteorder)
        absent = self.path + (2 * source).to_bytes(_TEST_BYTES, sys.byteorder)
        self.branches = (
            Branch(self.target, rows, ones, present, self.absents),
            Branch(self.target, self.rows - rows, self.ones - ones, absent, self.absents + 1),
        )

    def settle(self, source: int) -> None:
        """Make the split, or with LEAF stay a leaf, and let go of what only the search needed."""
        self.source, self.path, self.counts, self.ranked = source, b"", None, ()


class SplitFinder:
    """Threads may rank and expand different leaves at once."""

    def __init__(
        self,
        problem: Problem,
        counters: Sequence[Counter],
        graph: GrowingGraph,
        workers: Workers,
        monitor: Monitor,
    ) -> None:
        self._problem, self._counters, self._graph, self._monitor = problem, counters, graph, monitor
        # Leaves with more ones than this keep their counts. Dense data must be far longer than it is wide.
        is_long = len(problem.everything) >= max(4 * problem.size, _LEAST_WORDS_TO_KEEP_COUNTS)
        self._few_ones = 0 if is_long else problem.transactions
        if problem.is_sparse:
            self._few_ones = int(problem.size / _ATTRIBUTES_A_ONE)
            self._commons = count_commons(counters[0], workers, monitor)

    def drop_ruled_out(self, leaf: Branch) -> None:
        """Move on from a best split that would now close a cycle."""
        abandoned, leaf.branches, leaf.best = list(leaf.branches), (), None
        for branch in abandoned:
            branch.best = None
            branch.settle(LEAF)
            abandoned += branch.branches
        for split in map(Split._make, leaf.ranked.tolist()):
            if self._graph.allows(split.source, leaf.target):
                leaf.best = split
                return
        if len(leaf.ranked) < KEPT_SPLITS:
            leaf.settle(LEAF)
        elif leaf.counts is None:
            self.rank([leaf])
        else:
            self._rank_counted([leaf], self._task([leaf]), leaf.counts[None])

    def expand(self, leaves: Sequence[Branch]) -> None:
        """Give each leaf the ranked branches of its best split."""
        alone: list[Branch] = []
        pairs: list[Branch] = []
        parents = []
        for leaf in leaves:
            leaf.make_branches()
            if len(leaf.path) // _TEST_BYTES + 1 >= self._problem.max_depth:
                continue
            present, absent = leaf.branches
            if leaf.counts is None:
                alone += leaf.branches
            else:
                pairs += (present, absent) if present.rows <= absent.rows else (absent, present)
                parents.append(leaf.counts)
        self.rank(alone)
        self._count_and_rank(pairs, parents)

    def rank(self, leaves: Sequence[Branch]) -> None:
        """Find each leaf's best splits that pay."""
        if leaves and self._problem.max_depth:
            self._count_and_rank(self._screen(leaves) if self._problem.is_sparse else leaves)

    def _screen(self, leaves: Sequence[Branch]) -> list[Branch]:
        task = self._task(leaves)
        screen(self._counters[0], self._problem.scores, self._commons, self._few_ones, task)
        return self._hand_out(leaves, task, None)

    def _count_and_rank(self, leaves: Sequence[Branch], parents: Sequence[Counts] = ()) -> None:
        """With their `parents`' counts, leaves come in pairs, the smaller first."""
        if not leaves:
            return
        task, paired = self._task(leaves), bool(parents)
        counts = np.zeros((len(leaves), 2, 64 * word_count(self._problem.size)), dtype=np.int32)
        if paired:
            counts[1::2] = parents
        for counter in self._counters:
            add_counts(counter, self._problem.scores, task, paired, counts)
        self._rank_counted(leaves, task, counts, paired)

    def _rank_counted(
        self, leaves: Sequence[Branch], task: Task, counts: Counts, paired: bool = False
    ) -> None:
        # Counts that a Cancel cut short would lead the kernel outside its tables.
        self._monitor.check()
        rank_counted(self._problem.scores, task, paired, counts, self._problem.size)
        self._hand_out(leaves, task, counts)

    def _task(self, leaves: Sequence[Branch]) -> Task:
        fields: list[int] = []
        end = 0
        for leaf in leaves:
            start, end = end, end + len(leaf.path) // _TEST_BYTES
            fields += (leaf.target, leaf.rows, leaf.ones, start, end)
        records: Any = np.array(fields, dtype=np.int64).view(LEAF_RECORD)
        splits: Any = np.empty(len(leaves) * KEPT_SPLITS, dtype=SPLIT)
        tests = np.frombuffer(b"".join([leaf.path for leaf in leaves]), dtype=np.int32)
        barred, found = self._graph.dependents(records["target"]), np.zeros(len(leaves), dtype=np.int64)
        return Task(records, tests, barred, splits, found, self._monitor.stop_flag)

    def _hand_out(self, leaves: Sequence[Branch], task: Task, counts: Counts | None) -> list[Branch]:
        """Give the leaves their splits, and return those that are still to rank."""
        self._monitor.check()
        unsettled, firsts = [], task.splits[::KEPT_SPLITS].tolist()
        for place, found in enumerate(task.found.tolist()):
            leaf = leaves[place]
            if found == UNSETTLED:
                unsettled.append(leaf)
            elif found:
                leaf.best = Split._make(firsts[place])
                leaf.ranked = task.splits[place * KEPT_SPLITS : place * KEPT_SPLITS + found]
                if counts is not None and leaf.ones > self._few_ones:
                    leaf.counts = counts[place].copy()
            else:
                leaf.path, leaf.counts = b"", None
        return unsettled
