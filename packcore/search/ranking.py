"""The best splits of a leaf, from the counts of every source in it: lines 7 to 11 of Algorithm 1."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Words
from packcore.search.columns import count_in_two, has_bit, listed_rows, narrow
from packcore.search.compiler import inlined, inner, int64, kernel
from packcore.search.counting import (
    NO_ATTRIBUTE,
    Counts,
    Tests,
    count_along,
    count_pair,
    count_rows,
    find_cover,
    make_batch,
    rarest_listed,
)
from packcore.search.layout import Counter
from packcore.search.records import Records, record_type
from packcore.search.scores import Integers, Scores, can_pay, leaf_score, split_score

# When the graph has ruled out this many of a leaf's splits, the leaf is ranked again.
KEPT_SPLITS = 6


class Split(NamedTuple):
    """SplitTree's `change` in the score. Sorted, the best split comes first.

    A cheap absent branch will be split less, and absent tests multiply itemsets.
    """

    change: int
    absent_score: int
    source: int
    present_rows: int
    present_ones: int


class LeafRecord:
    """The leaf's path is `tests[start:end]` of its task."""

    target: int
    rows: int
    ones: int
    start: int
    end: int


SPLIT, LEAF_RECORD = record_type(Split), record_type(LeafRecord)


class Task(NamedTuple):
    """Leaves to rank. `barred[leaf]` has the sources that would close a cycle, as bits.

    The results are the first `found[leaf]` splits from `splits[leaf * KEPT_SPLITS]`.
    """

    leaves: Records[LeafRecord]
    tests: Tests
    barred: Words
    splits: Records[Split]
    found: Integers
    stop_flag: NDArray[np.uint8]


class _Space(NamedTuple):
    """`sides` are a leaf's transactions without the target and with it."""

    covers: Words
    sides: Words
    counts: Counts
    signs: Counts
    batch: Words


def add_counts(counter: Counter, scores: Scores, task: Task, paired: bool, totals: Counts) -> None:
    """Add one block's counts to `totals[leaf, target present, source]`. If `paired`, skip odd leaves."""
    covers, counts = (
        np.empty((4, len(counter.everything)), np.uint64),
        np.zeros((3, totals.shape[2]), np.int32),
    )
    space = _Space(covers[:2], covers[2:], counts[:2], counts[2], make_batch(counter))
    _add_counts(counter, scores, task, paired, totals, space)


@kernel
def _add_counts(
    counter: Counter, scores: Scores, task: Task, paired: bool, totals: Counts, space: _Space
) -> None:
    for place in range(0, len(totals), 1 + paired):
        leaf = task.leaves[place]
        if task.stop_flag[0] or not (paired or can_pay(scores, leaf.rows, leaf.ones)):
            continue
        path = task.tests[leaf.start : leaf.end]
        rarest = rarest_listed(counter, path)
        if rarest != NO_ATTRIBUTE:
            rows = listed_rows(counter.columns, rarest)
            count_along(counter, rows, path, leaf.target, space.signs, totals[place])
            continue
        find_cover(counter, path, space.covers)
        cover = space.covers[0]
        for side in range(2):
            narrow(cover, counter.columns, leaf.target, side == 1, space.sides[side])
        zeros, ones = count_in_two(cover, space.sides[0], space.sides[1])
        if not len(path) and min(zeros, ones) <= counter.few:
            # A root's two sides add up to the supports, so only the smaller one is read.
            smaller = int64(ones < zeros)
            counted, other = space.counts[smaller], space.counts[1 - smaller]
            count_rows(counter, space.sides[smaller], min(zeros, ones), counted, space.batch)
            for source in range(len(counter.supports)):
                other[source] = counter.supports[source] - counted[source]
        else:
            count_pair(counter, space.sides, zeros, ones, task.barred[place], space.counts, space.batch)
        for side in range(2):
            for source in range(totals.shape[2]):
                totals[place, side, source] += space.counts[side, source]


@kernel
def rank_counted(scores: Scores, task: Task, paired: bool, counts: Counts, attributes: int) -> None:
    """If `paired`, every second leaf comes with its parent's counts, and gets what its sibling leaves."""
    for place in range(len(counts)):
        if paired and place & 1:
            for side in range(2):
                for source in range(attributes):
                    counts[place, side, source] -= counts[place - 1, side, source]
        leaf, barred, found = task.leaves[place], task.barred[place], int64(0)
        rows, ones, best = leaf.rows, leaf.ones, splits_of(task, place)
        if can_pay(scores, rows, ones):
            unsplit, without, with_target = leaf_score(scores, rows, ones), counts[place, 0], counts[place, 1]
            for source in range(attributes):
                present_ones = int64(with_target[source])
                present_rows = without[source] + present_ones
                if has_bit(barred, source) or present_rows == 0 or present_rows == rows:
                    continue
                change = split_score(scores, rows, ones, present_rows, present_ones) - unsplit
                if change < 0:
                    absent = leaf_score(scores, rows - present_rows, ones - present_ones)
                    found = keep_split(Split(change, absent, source, present_rows, present_ones), best, found)
        task.found[place] = found


@inlined
def splits_of(task: Task, place: int) -> Records[Split]:
    return task.splits[place * KEPT_SPLITS : (place + 1) * KEPT_SPLITS]


@inner
def keep_split(split: Split, best: Records[Split], found: int) -> int:
    """Sort the split in among the `found` best ones, and return their new number."""
    place = found
    while place:
        rival = best[place - 1]
        if (rival.change, rival.absent_score, rival.source) < (
            split.change,
            split.absent_score,
            split.source,
        ):
            break
        if place < KEPT_SPLITS:
            best[place] = rival
        place -= 1
    if place < KEPT_SPLITS:
        kept: Any = best[place]  # A record, which takes writes.
        kept.change, kept.absent_score, kept.source = split.change, split.absent_score, split.source
        kept.present_rows, kept.present_ones = split.present_rows, split.present_ones
    return min(found + 1, KEPT_SPLITS)
