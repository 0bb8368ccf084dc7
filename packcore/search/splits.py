"""The best splits of a leaf, among those that keep the dependency graph acyclic.

A test on a path is the number `2 * attribute + present`. Row t of `dependents` holds, as bits, attribute t
and all that depend on it, however indirectly: the sources that t's tree may not take.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from packcore.data.storage import Words, word_count
from packcore.monitor import Monitor
from packcore.search.compiler import inner, kernel
from packcore.search.counting import Counter, count_both, count_pair, has_bit, make_batch, narrow
from packcore.search.problem import LEAF, Problem
from packcore.search.scores import Integers, Scores, can_pay, leaf_score, split_score

# When the graph has ruled out this many of a leaf's splits, the leaf is counted again.
_KEPT_SPLITS = 6
_LEAST_WORDS_TO_KEEP_COUNTS = 256

# Best first when sorted: minus the gain, the score of the absent branch, the source, and the rows and ones
# of the present branch. A cheap absent branch will be split less, and absent tests multiply itemsets.
Split = list[int]
_NO_SPLITS = np.empty((0, 5), dtype=np.int64)


class Branch:
    """A leaf, its `best` split if one pays, and that split's `branches`. Setting `source` makes the split.

    `key` holds its target, rows and ones, then the tests on its path, of which `absents` are negative.
    `ranked` has the few best splits, to fall back on.
    """

    __slots__ = ("absents", "best", "branches", "counts", "key", "ranked", "source")

    def __init__(self, key: tuple[int, ...], absents: int) -> None:
        self.key, self.absents = key, absents
        self.source = LEAF
        self.best: Split = []
        self.ranked = _NO_SPLITS
        self.branches: Sequence[Branch] = ()
        self.counts: Integers | None = None

    def smaller_branch_rows(self) -> int:
        return min(self.best[3], self.key[1] - self.best[3])

    def make_branches(self) -> None:
        target, rows, ones, *path = self.key
        _, _, source, present_rows, present_ones = self.best
        self.branches = (
            Branch((target, present_rows, present_ones, *path, 2 * source + 1), self.absents),
            Branch((target, rows - present_rows, ones - present_ones, *path, 2 * source), self.absents + 1),
        )


class _Task(NamedTuple):
    """Leaves' keys, end to end. If `paired`, every second leaf gets the rest of its parent's counts."""

    keys: Integers
    starts: Integers
    paired: bool
    dependents: Words


class SplitFinder:
    """Threads may rank and expand different leaves at once."""

    def __init__(self, problem: Problem, counters: Sequence[Counter], monitor: Monitor) -> None:
        self._counters, self._monitor = counters, monitor
        self._scores, self._max_depth = problem.scores, problem.max_depth
        attributes = np.arange(problem.size)
        self._dependents = np.zeros((problem.size, word_count(problem.size)), dtype=np.uint64)
        self._dependents[attributes, attributes // 64] = np.uint64(1) << (attributes % 64).astype(np.uint64)
        self._dependent_words = self._dependents.data
        # A leaf's counts spare counting its larger branch. They are kept where they are far smaller than it.
        self._keeps_counts = len(problem.everything) >= max(4 * problem.size, _LEAST_WORDS_TO_KEEP_COUNTS)

    def is_allowed(self, source: int, target: int) -> bool:
        return not self._depends(source, on=target)

    def _depends(self, attribute: int, on: int) -> bool:
        return bool(self._dependent_words[on, attribute >> 6] >> (attribute & 63) & 1)

    def add_edge(self, source: int, target: int) -> None:
        if not self._depends(target, on=source):
            _add_edge(self._dependents, source, target)

    def drop_ruled_out(self, leaf: Branch) -> None:
        """Move on from a best split that would now close a cycle."""
        abandoned, leaf.branches = list(leaf.branches), ()
        for branch in abandoned:
            branch.best = []
            abandoned += branch.branches
        leaf.best = next((one for one in leaf.ranked.tolist() if self.is_allowed(one[2], leaf.key[0])), [])
        if not leaf.best and len(leaf.ranked) == _KEPT_SPLITS:
            self.rank([leaf])

    def expand(self, leaves: Sequence[Branch]) -> None:
        """Give each leaf the ranked branches of its best split."""
        for leaf in leaves:
            leaf.make_branches()
        leaves = [leaf for leaf in leaves if len(leaf.key) - 2 < self._max_depth]
        if not self._keeps_counts:
            return self.rank([branch for leaf in leaves for branch in leaf.branches])
        pairs = [branch for leaf in leaves for branch in sorted(leaf.branches, key=lambda one: one.key[1])]
        return self.rank(pairs, [leaf.counts for leaf in leaves])

    def rank(self, leaves: Sequence[Branch], parents: Sequence[Integers | None] = ()) -> None:
        """Find each leaf's best splits that pay. With their `parents`' counts, leaves come in pairs."""
        if not leaves or not self._max_depth:
            return
        keys = np.array(list(chain.from_iterable(leaf.key for leaf in leaves)), dtype=np.int64)
        starts = np.array([0, *accumulate(len(leaf.key) for leaf in leaves)], dtype=np.int64)
        task, width = _Task(keys, starts, bool(parents), self._dependents), 64 * self._dependents.shape[1]
        counts = np.zeros((len(leaves), 2, width), dtype=np.int64)
        if parents:
            counts[1::2] = np.array(parents)
        for counter in self._counters:
            self._monitor.check()
            covers = np.empty((3, len(counter.everything)), dtype=np.uint64)
            _add_counts(
                counter, self._scores, task, counts, (covers, np.zeros_like(counts[0]), make_batch(counter))
            )
        splits = np.zeros((len(leaves), _KEPT_SPLITS + 1, 5), dtype=np.int64)
        found = np.zeros(len(leaves), dtype=np.int64)
        _rank(self._scores, task, counts, splits, found)
        for place, count in enumerate(found.tolist()):
            if count:
                leaf = leaves[place]
                leaf.best, leaf.ranked = splits[place, 0].tolist(), splits[place, :count]
                leaf.counts = counts[place].copy() if self._keeps_counts else None


@kernel
def _add_edge(dependents: Words, source: int, target: int) -> None:
    for attribute in range(len(dependents)):
        if has_bit(dependents[attribute], source) and not has_bit(dependents[attribute], target):
            for position in range(dependents.shape[1]):
                dependents[attribute, position] |= dependents[target, position]


@kernel
def _add_counts(
    counter: Counter, scores: Scores, task: _Task, totals: Integers, space: tuple[Words, Integers, Words]
) -> None:
    keys, starts, (covers, counts, batch) = task.keys, task.starts, space
    for leaf in range(0, len(totals), 1 + task.paired):
        start, end = starts[leaf], starts[leaf + 1]
        target, cover = keys[start], counter.everything
        if not (task.paired or can_pay(scores, keys[start + 1], keys[start + 2])):
            continue
        for entry in range(start + 3, end):
            # Turn about, as a loop that writes where it reads is not vectorised.
            narrowed = covers[2 * ((end - entry) & 1)]
            narrow(cover, counter.bits[keys[entry] >> 1], keys[entry] & 1 == 1, narrowed)
            cover = narrowed
        for side in range(2):
            narrow(cover, counter.bits[target], side == 1, covers[side])
        zeros, ones = count_both(cover, covers[0], covers[1])
        count_pair(counter, covers, zeros, ones, task.dependents[target], counts, batch)
        for side in range(2):
            for source in range(counts.shape[1]):
                totals[leaf, side, source] += counts[side, source]


@kernel
def _rank(scores: Scores, task: _Task, counts: Integers, splits: Integers, found: Integers) -> None:
    for leaf in range(len(counts)):
        start, attributes = task.starts[leaf], len(task.dependents)
        target, rows, ones = task.keys[start], task.keys[start + 1], task.keys[start + 2]
        if task.paired and leaf & 1:
            for side in range(2):
                for source in range(attributes):
                    counts[leaf, side, source] -= counts[leaf - 1, side, source]
        if can_pay(scores, rows, ones):
            skipped = task.dependents[target]
            found[leaf] = _keep_best(scores, rows, ones, counts[leaf], skipped, attributes, splits[leaf])


@inner
def _keep_best(
    scores: Scores, rows: int, ones: int, counts: Integers, skipped: Words, attributes: int, best: Integers
) -> int:
    found, unsplit = 0, leaf_score(scores, rows, ones)
    for source in range(attributes):
        present_ones = counts[1, source]
        present_rows = counts[0, source] + present_ones
        if has_bit(skipped, source) or present_rows == 0 or present_rows == rows:
            continue
        change = split_score(scores, rows, ones, present_rows, present_ones) - unsplit
        if change >= 0:
            continue
        absent = leaf_score(scores, rows - present_rows, ones - present_ones)
        place = found
        while place and (change, absent) < (best[place - 1, 0], best[place - 1, 1]):
            for field in range(5):
                best[place, field] = best[place - 1, field]
            place -= 1
        best[place, 0], best[place, 1], best[place, 2] = change, absent, source
        best[place, 3], best[place, 4] = present_rows, present_ones
        found = min(found + 1, _KEPT_SPLITS)
    return found
