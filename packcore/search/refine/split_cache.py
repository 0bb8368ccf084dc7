"""Every split of the nodes that were visited lately, so that regrowing a tree seldom has to count.

A node's `key` is a sum of random numbers, one for its target and one for each test on its path, and picks its
slot. The slot has a `ranking` for each source, lower for a better split, with the source in its low bits.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Words, word_count
from packcore.search.compiler import inlined, inner, int64
from packcore.search.counting import Counter, count_pair, counting_time, make_batch, narrow
from packcore.search.scores import Integers, Scores, leaf_score, split_score

NO_SPLIT = np.iinfo(np.int64).max
SOURCE_MASK = (1 << 20) - 1
_MOST_BYTES = 96 << 20


class SplitCache(NamedTuple):
    """`branches[slot]` holds the rows, then the ones, of each source's present branch.

    `covers[depth]` is up to date for the first `covered[0]` depths of the path in hand.
    `steps[0]` adds up the work done, by a measure that is the same on every machine.
    """

    counter: Counter
    keys: Integers
    rankings: Integers
    branches: NDArray[np.int32]
    covers: Words
    covered: Integers
    steps: Integers
    space: tuple[Words, Words, Integers, Words]


def make_split_cache(counter: Counter, max_depth: int) -> SplitCache:
    attributes, words = counter.bits.shape
    # On small data, counting again is quicker than a fetch from beyond the processor's caches.
    size = min(_MOST_BYTES, 8192 * counter.bits.size)
    slots = 1 << max(size // (16 * attributes), 16).bit_length() - 1
    covers = np.empty((max_depth + 1, words), dtype=np.uint64)
    covers[0] = counter.everything
    nothing = np.zeros(word_count(attributes), dtype=np.uint64)
    counts = np.empty((2, 64 * len(nothing)), dtype=np.int64)
    return SplitCache(
        counter,
        np.zeros(slots, dtype=np.int64),
        np.empty((slots, attributes), dtype=np.int64),
        np.empty((slots, 2, attributes), dtype=np.int32),
        covers,
        np.ones(1, dtype=np.int64),
        np.zeros(1, dtype=np.int64),
        (np.empty((2, words), dtype=np.uint64), nothing, counts, make_batch(counter)),
    )


@inlined
def slot_of(cache: SplitCache, key: int) -> int:
    return key >> 8 & len(cache.keys) - 1


@inner
def fill_slot(cache: SplitCache, scores: Scores, target: int, frames: Any, depth: int) -> None:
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
        counts = cache.space[2]
        for source in range(attributes):
            branches[0, source], branches[1, source] = (
                counts[0, source] + counts[1, source],
                counts[1, source],
            )
    unsplit, rankings = leaf_score(scores, frame.rows, frame.ones), cache.rankings[slot]
    for source in range(attributes):
        rankings[source] = NO_SPLIT
        if 0 < branches[0, source] < frame.rows:
            score = split_score(
                scores, frame.rows, frame.ones, int64(branches[0, source]), int64(branches[1, source])
            )
            rankings[source] = (score - unsplit) & ~SOURCE_MASK | source
    keys[slot] = frame.key
    cache.steps[0] += 250 + 5 * attributes


@inlined
def _count(cache: SplitCache, target: int, frames: Any, depth: int) -> None:
    counter, covers, frame, (sides, nothing, counts, batch) = (
        cache.counter,
        cache.covers,
        frames[depth],
        cache.space,
    )
    for above in range(cache.covered[0] - 1, depth):
        narrow(covers[above], counter.bits[frames[above].source], frames[above].begun == 1, covers[above + 1])
    cache.covered[0] = depth + 1
    for side in range(2):
        narrow(covers[depth], counter.bits[target], side == 1, sides[side])
    count_pair(counter, sides, frame.rows - frame.ones, frame.ones, nothing, counts, batch)
    cache.steps[0] += counting_time(counter, frame.rows - frame.ones, frame.ones) // 3
