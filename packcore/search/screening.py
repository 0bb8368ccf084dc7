"""The best splits of a leaf in which the target is rare, without reading the leaf's other transactions.

Reading those that hold the target gives each source's `present_ones`. Given these, a split's score is
concave in its `present_rows`, so over any range it is least at one end. A source is dropped as soon as its
range cannot pay. Three things narrow the range, each dearer than the last: the source's support, how often
it occurs with the common attributes on the path, and a growing part of its column. The splits are exactly
those of `rank_counted`, and a leaf is left to that as soon as counting it would be quicker.
"""

from typing import NamedTuple

import numpy as np

from packcore.data.storage import LISTED, Rows, Words
from packcore.monitor import Monitor
from packcore.search.columns import count_common, count_listed, has_bit, listed_rows, rows_within
from packcore.search.compiler import inner, int64, kernel
from packcore.search.counting import (
    BATCH,
    COVER_PASSES,
    END,
    NO_ATTRIBUTE,
    ROW,
    START,
    Counts,
    Tests,
    count_rows,
    fetch_lists,
    find_cover,
    make_batch,
    rarest_listed,
    rows_to_read,
)
from packcore.search.layout import Counter
from packcore.search.problem import ENTRY_TIME
from packcore.search.ranking import KEPT_SPLITS, LeafRecord, Split, Task, keep_split, splits_of
from packcore.search.scores import Integers, Scores, can_pay, leaf_score, split_score
from packcore.search.workers import Workers

UNSETTLED = -1
_CANNOT_PAY = -1
# Scores are rounded, so they are concave only to within far less than this.
_ROUNDING_SLACK = 1 << 12
# In words: turning to a column, and what counting a whole leaf spends on each attribute.
_COLUMN_TIME, _ATTRIBUTE_TIME = 100, 8
# Giving up wastes all that was read, and scattered transactions take longer than `row_time` says.
_PATIENCE = 2
# A column is read in stretches: the first of this many entries or words, then each a part of all before it.
_FIRST_STRETCH, _STRETCH_PART = 32, 3
# Ranges that cannot pay are remembered for sources with fewer present ones than this.
_FEW_ONES = 32
_FEWEST, _MOST = 0, 1


class Commons(NamedTuple):
    """`attributes` has the commonest first, and `ranks` their places there.

    `together[rank, other]` is the support of a pair. It has rows for the first few ranks, and never more
    cells than there are order lines.
    """

    attributes: Integers
    ranks: Integers
    together: Counts


class _Space(NamedTuple):
    """`ones[source]` is all zero between leaves, and `met` lists the sources for which it is not."""

    covers: Words
    rows: Rows
    ones: Counts
    met: Counts
    hopeless: Integers
    batch: Words
    time_left: Integers


def count_commons(counter: Counter, workers: Workers, monitor: Monitor) -> Commons:
    supports, columns = counter.supports, counter.columns
    attributes = np.argsort(-supports).astype(np.int64)
    counted = attributes[: min(len(columns.bits), int(supports.sum()) // len(supports))]
    together = np.empty((len(counted), len(supports)), dtype=np.int32)

    def count(rank: int) -> None:
        monitor.check()
        _count_with(counter, counted[rank], together[rank], make_batch(counter))

    list(workers.map(count, range(len(counted))))
    return Commons(attributes, np.argsort(attributes).astype(np.int64), together)


@kernel
def _count_with(counter: Counter, attribute: int, counts: Counts, batch: Words) -> None:
    column = counter.columns.bits[counter.columns.slots[attribute]]
    count_rows(counter, column, counter.supports[attribute], counts, batch)


def screen(counter: Counter, scores: Scores, commons: Commons, most_ones: int, task: Task) -> None:
    """Rank the task's leaves, or mark them as UNSETTLED. All with over `most_ones` are. Needs sparse data."""
    attributes = len(counter.supports)
    space = _Space(
        covers=np.empty((2, len(counter.everything)), dtype=np.uint64),
        rows=np.empty(min(most_ones, counter.transactions) + 1, dtype=np.int32),
        ones=np.zeros(attributes, dtype=np.int32),
        met=np.empty(attributes + 1, dtype=np.int32),
        hopeless=np.empty((_FEW_ONES, 2), dtype=np.int64),
        batch=make_batch(counter),
        time_left=np.zeros(1, dtype=np.int64),
    )
    _screen(counter, scores, commons, task, space)


@kernel
def _screen(counter: Counter, scores: Scores, commons: Commons, task: Task, space: _Space) -> None:
    for place in range(len(task.leaves)):
        leaf = task.leaves[place]
        path = task.tests[leaf.start : leaf.end]
        if task.stop_flag[0] or not can_pay(scores, leaf.rows, leaf.ones):
            continue
        if leaf.ones >= len(space.rows) or rarest_listed(counter, path) != NO_ATTRIBUTE:
            task.found[place] = UNSETTLED
            continue
        if len(path):
            find_cover(counter, path, space.covers)
        cover = space.covers[0] if len(path) else counter.everything
        met = _count_ones(counter, rows_within(counter.columns, leaf.target, cover, space.rows), space)
        reading = min(rows_to_read(counter, leaf.rows - leaf.ones, leaf.ones), counter.few) * counter.row_time
        space.time_left[0] = (
            _PATIENCE * reading + _ATTRIBUTE_TIME * len(space.ones) + COVER_PASSES * len(cover)
        )
        task.found[place] = _rank(counter, scores, commons, task, place, cover, met, space)
        for source in space.met[:met]:
            space.ones[np.uint32(source)] = 0


@inner
def _count_ones(counter: Counter, rows: int, space: _Space) -> int:
    """Count the items of the first transactions in `space.rows`, and return how many different ones."""
    items, batch, ones, sources, met = counter.row_items, space.batch, space.ones, space.met, 0
    for first in range(0, rows, BATCH):
        filled = min(BATCH, rows - first)
        for slot in range(filled):
            batch[ROW, slot] = space.rows[first + slot]
        fetch_lists(counter, batch, filled)
        for slot in range(filled):
            for entry in range(batch[START, slot], batch[END, slot]):
                source = np.uint32(items[entry])
                sources[np.uint64(met)] = source
                met += ones[source] == 0
                ones[source] += 1
    return met


@inner
def _rank(
    counter: Counter,
    scores: Scores,
    commons: Commons,
    task: Task,
    place: int,
    cover: Words,
    met: int,
    space: _Space,
) -> int:
    leaf, barred, best, found = task.leaves[place], task.barred[place], splits_of(task, place), int64(0)
    rows, ones, path, hopeless = leaf.rows, leaf.ones, task.tests[leaf.start : leaf.end], space.hopeless
    unsplit = to_beat = leaf_score(scores, rows, ones)
    for count in range(_FEW_ONES):
        hopeless[count, _FEWEST], hopeless[count, _MOST] = rows + 1, -1
    # First come the sources that the target meets, and then those that it may shun.
    for turn in range(met + len(commons.attributes)):
        source = int64(space.met[turn]) if turn < met else commons.attributes[turn - met]
        present_ones, support = int64(space.ones[np.uint64(source)]), counter.supports[np.uint64(source)]
        fewest = max(present_ones, support - (counter.transactions - rows))
        most = min(support, rows - ones + present_ones)
        if turn >= met:
            if present_ones:
                continue
            if _is_hopeless(scores, leaf, present_ones, present_ones, most, to_beat):
                break
        known = hopeless[np.uint64(min(present_ones, _FEW_ONES - 1))]
        if known[_FEWEST] <= fewest and most <= known[_MOST]:
            continue
        if _is_hopeless(scores, leaf, present_ones, fewest, most, to_beat):
            if present_ones < _FEW_ONES - 1:
                known[_FEWEST], known[_MOST] = min(known[_FEWEST], fewest), max(known[_MOST], most)
            continue
        if has_bit(barred, source):
            continue
        fewest, most = _narrow_by_pairs(commons, counter.supports, path, source, fewest, most)
        if fewest < most and _is_hopeless(scores, leaf, present_ones, fewest, most, to_beat):
            continue
        present_rows = most
        if fewest < most:
            present_rows = _read_column(counter, scores, leaf, source, cover, (fewest, most), to_beat, space)
        if space.time_left[0] < 0:
            return int64(UNSETTLED)
        if 0 < present_rows < rows:
            change = split_score(scores, rows, ones, present_rows, present_ones) - unsplit
            if change < 0:
                absent = leaf_score(scores, rows - present_rows, ones - present_ones)
                found = keep_split(Split(change, absent, source, present_rows, present_ones), best, found)
                to_beat = unsplit + (best[found - 1].change if found == KEPT_SPLITS else 0)
    return found


@inner
def _is_hopeless(
    scores: Scores, leaf: LeafRecord, present_ones: int, fewest: int, most: int, to_beat: int
) -> bool:
    """Whether the split scores more than `to_beat` with any number of present rows in this range."""
    least = split_score(scores, leaf.rows, leaf.ones, fewest, present_ones)
    if fewest < most:
        least = min(least, split_score(scores, leaf.rows, leaf.ones, most, present_ones))
    return least > to_beat + _ROUNDING_SLACK


@inner
def _narrow_by_pairs(
    commons: Commons, supports: Integers, path: Tests, source: int, fewest: int, most: int
) -> tuple[int, int]:
    """Each test turns away some of the source's transactions: in all, from the most to their sum."""
    support, turned_away = supports[source], 0
    for test in path:
        rank = commons.ranks[test >> 1]
        if rank < len(commons.together):
            failing = support - commons.together[rank, source] if test & 1 else commons.together[rank, source]
            most = min(most, support - failing)
        else:
            failing = support if test & 1 else supports[test >> 1]
        turned_away += failing
    return max(fewest, support - turned_away), most


@inner
def _read_column(
    counter: Counter,
    scores: Scores,
    leaf: LeafRecord,
    source: int,
    cover: Words,
    bounds: tuple[int, int],
    to_beat: int,
    space: _Space,
) -> int:
    """The leaf's transactions that hold the source, or _CANNOT_PAY as soon as that is certain."""
    columns, present_ones, (fewest, most) = counter.columns, int64(space.ones[source]), bounds
    slot, rows = columns.slots[source], listed_rows(columns, source)
    length, read, inside = len(rows) if slot == LISTED else len(cover), 0, 0
    space.time_left[0] -= _COLUMN_TIME
    while read < length:
        end = min(read + max(_FIRST_STRETCH, read // _STRETCH_PART), length)
        if slot == LISTED:
            inside += count_listed(cover, rows[read:end])
        else:
            inside += count_common(cover[read:end], columns.bits[slot, read:end])
        space.time_left[0] -= (end - read) * (ENTRY_TIME if slot == LISTED else 1)
        read = end
        fewest = max(fewest, inside)
        if slot == LISTED:
            most = min(most, inside + length - read)
        if _is_hopeless(scores, leaf, present_ones, fewest, most, to_beat):
            return _CANNOT_PAY
    return inside
