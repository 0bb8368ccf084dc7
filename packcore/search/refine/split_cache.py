"""Every split of the nodes that were visited lately, so that regrowing a tree seldom has to count.

A node's `key` is a sum of random numbers, one for its target and one for each test on its path, and picks its
slot. The slot has a `ranking` for each source, lower for a better split, with the source in its low bits.
"""

from typing import NamedTuple

import numpy as np

from packcore.data.storage import Words, word_count
from packcore.search.columns import narrow
from packcore.search.compiler import inlined, inner, int64
from packcore.search.counting import Counts, count_pair, counting_time, make_batch
from packcore.search.layout import Counter
from packcore.search.records import Records
from packcore.search.refine import steps
from packcore.search.refine.nodes import Frame
from packcore.search.scores import Integers, Scores, leaf_score, split_score

NO_SPLIT = np.iinfo(np.int64).max
SOURCE_MASK = (1 << 20) - 1
ROWS, ONES = 0, 1
_MOST_BYTES = 96 << 20
_SLOT_BYTES_AN_ATTRIBUTE, _FEWEST_SLOTS = 16, 16
# On small data, counting again is quicker than a fetch from beyond the processor's caches.
_BYTES_A_WORD_OF_DATA = 8192
_MOST_COVER_WORDS = 1 << 22


class _CountingSpace(NamedTuple):
    sides: Words
    none_skipped: Words
    counts: Counts
    batch: Words


class SplitCache(NamedTuple):
    """`branches[slot]` holds the ROWS and ONES of each source's present branch.

    `covers[depth]` is up to date for the first `covered[0]` depths of the path in hand. The last two are
    for the nodes below those, by turns.
    `steps[0]` adds up the work done, by a measure that is the same on every machine.
    """

    counter: Counter
    keys: Integers
    rankings: Integers
    branches: Counts
    covers: Words
    covered: Integers
    steps: Integers
    space: _CountingSpace


def make_split_cache(counter: Counter, max_depth: int) -> SplitCache:
    attributes, words = len(counter.supports), len(counter.everything)
    size = min(_MOST_BYTES, _BYTES_A_WORD_OF_DATA * attributes * words)
    slots = 1 << max(size // (_SLOT_BYTES_AN_ATTRIBUTE * attributes), _FEWEST_SLOTS).bit_length() - 1
    covers = np.empty((min(max_depth, _MOST_COVER_WORDS // words) + 3, words), dtype=np.uint64)
    covers[0] = counter.everything
    nothing = np.zeros(word_count(attributes), dtype=np.uint64)
    counts = np.empty((2, 64 * len(nothing)), dtype=np.int32)
    return SplitCache(
        counter,
        np.zeros(slots, dtype=np.int64),
        np.empty((slots, attributes), dtype=np.int64),
        np.empty((slots, 2, attributes), dtype=np.int32),
        covers,
        np.ones(1, dtype=np.int64),
        np.zeros(1, dtype=np.int64),
        _CountingSpace(np.empty((2, words), dtype=np.uint64), nothing, counts, make_batch(counter)),
    )


@inlined
def slot_of(cache: SplitCache, key: int) -> int:
    return key >> 8 & len(cache.keys) - 1


@inner
def fill_slot(cache: SplitCache, scores: Scores, target: int, frames: Records[Frame], depth: int) -> None:
    """Count and rank the splits of `frames[depth]`, whose path the frames above it hold."""
    frame, keys = frames[depth], cache.keys
    slot, attributes = slot_of(cache, frame.key), cache.rankings.shape[1]
    branches, parent_key = cache.branches[slot], frames[max(depth - 1, 0)].key
    parent, sibling = slot_of(cache, parent_key), slot_of(cache, frame.sibling_key)
    if depth and keys[parent] == parent_key and keys[sibling] == frame.sibling_key:
        for side in range(2):
            for source in range(attributes):
                branches[side, source] = (
                    cache.branches[parent, side, source] - cache.branches[sibling, side, source]
                )
    else:
        _count(cache, target, frames, depth)
        without, with_target = cache.space.counts[0], cache.space.counts[1]
        for source in range(attributes):
            branches[ROWS, source] = without[source] + with_target[source]
            branches[ONES, source] = with_target[source]
    unsplit, rankings = leaf_score(scores, frame.rows, frame.ones), cache.rankings[slot]
    for source in range(attributes):
        rankings[source] = NO_SPLIT
        if 0 < branches[ROWS, source] < frame.rows:
            score = split_score(
                scores, frame.rows, frame.ones, int64(branches[ROWS, source]), int64(branches[ONES, source])
            )
            rankings[source] = (score - unsplit) & ~SOURCE_MASK | source
    keys[slot] = frame.key
    cache.steps[0] += steps.FILL_SLOT + steps.RANK_SOURCE * attributes


@inlined
def _count(cache: SplitCache, target: int, frames: Records[Frame], depth: int) -> None:
    counter, covers, frame, space = cache.counter, cache.covers, frames[depth], cache.space
    kept, place = len(covers) - 2, min(cache.covered[0] - 1, depth)
    for above in range(place, depth):
        below = above + 1 if above + 1 < kept else kept + (above & 1)
        narrow(covers[place], counter.columns, frames[above].source, frames[above].begun == 1, covers[below])
        place = below
    cache.covered[0] = min(depth + 1, kept)
    for side in range(2):
        narrow(covers[place], counter.columns, target, side == 1, space.sides[side])
    zeros = frame.rows - frame.ones
    count_pair(counter, space.sides, zeros, frame.ones, space.none_skipped, space.counts, space.batch)
    cache.steps[0] += counting_time(counter, zeros, frame.ones) // steps.WORDS_A_STEP
