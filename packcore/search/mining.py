"""The two miners. Both go depth first, and extend an itemset only by the last items of its later siblings.

Each returns None as soon as the family has more than `cap` members.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Words, word_count
from packcore.monitor import Monitor
from packcore.search.compiler import inner, int64, kernel, popcount
from packcore.search.counting import Counter, count_common, count_rows, make_batch, narrow
from packcore.search.family import LONGEST_ITEMSET, Numbers, PrefixTree
from packcore.search.problem import Problem
from packcore.search.scores import UNITS_PER_BIT, Integers

# Keeps an entropy that equals the limit within it, whichever way its terms were rounded.
_ROUNDING_SLACK = 256


class _Walk(NamedTuple):
    """The tree so far, and at each depth the siblings that are still to extend: `pending[depth]`."""

    tree: PrefixTree
    pending: Integers
    max_items: int
    stop_flag: NDArray[np.uint8]


def _start_walk(order: Integers, max_items: int | None, cap: int, monitor: Monitor) -> _Walk:
    # The cap is checked after each itemset's children are added.
    parents, ranks = np.zeros((2, cap + 2 * len(order) + 1), dtype=np.int32)
    ranks[1 : len(order) + 1] = np.arange(len(order))
    pending = np.zeros((LONGEST_ITEMSET + 2, 2), dtype=np.int64)
    pending[0] = 1, len(order) + 1
    longest = min(max_items or len(pending), len(pending))
    return _Walk(PrefixTree(parents, ranks, order), pending, int(longest), monitor.stop_flag)


def _finished(walk: _Walk, size: int, cap: int, monitor: Monitor) -> PrefixTree | None:
    monitor.check()
    parents, ranks, order = walk.tree
    return PrefixTree(parents[:size], ranks[:size], order) if size <= cap else None


def mine_frequent(
    counter: Counter, min_sup: int, max_items: int | None, cap: int, monitor: Monitor
) -> PrefixTree | None:
    """Eclat on bit columns, rarest attributes first."""
    order = np.argsort(counter.supports, kind="stable").astype(np.int64)
    walk = _start_walk(order[counter.supports[order] >= min_sup], max_items, cap, monitor)
    words = len(counter.everything)
    covers = np.empty((len(walk.pending) + 1, words), dtype=np.uint64)
    covers[0] = counter.everything
    positions = np.empty((len(covers), words), dtype=np.int32)
    positions[0] = np.arange(words)
    lengths = np.full(len(covers), words, dtype=np.int64)
    counts = np.empty(64 * word_count(len(counter.bits)), dtype=np.int64)
    size = _eclat(counter, walk, min_sup, cap, (covers, positions, lengths), counts, make_batch(counter))
    return _finished(walk, size, cap, monitor)


def mine_low_entropy(
    problem: Problem, max_entropy: float, max_items: int, cap: int, monitor: Monitor
) -> PrefixTree | None:
    """The itemsets whose joint entropy, over all combinations of present and absent, is at most this."""
    spread, transactions = problem.scores.spread, problem.transactions
    # The entropy, times the transactions, is the spread of all of them less the spreads of the cells.
    allowance = round(min(max_entropy, max_items) * transactions * UNITS_PER_BIT) + _ROUNDING_SLACK
    least_spread = int(spread[transactions]) - allowance
    alone = spread[problem.supports] + spread[transactions - problem.supports]
    order = np.argsort(alone, kind="stable").astype(np.int64)
    walk = _start_walk(order[alone[order] >= least_spread], max_items, cap, monitor)
    cells = np.empty((2**max_items, len(problem.everything)), dtype=np.uint64)
    sizes = np.zeros(len(cells), dtype=np.int64)
    cells[1], sizes[1] = problem.everything, transactions
    size = _low_entropy(problem.bits, walk, spread, least_spread, cap, cells, sizes)
    return _finished(walk, size, cap, monitor)


@inner
def _next_to_extend(walk: _Walk, depth: int) -> tuple[int, int]:
    """The next itemset with later siblings, and its size less one. That is -1 when there is none."""
    pending = walk.pending
    while depth >= 0 and (pending[depth, 1] - pending[depth, 0] < 2 or depth + 1 >= walk.max_items):
        depth -= 1
    if depth < 0 or walk.stop_flag[0]:
        return 0, -1
    pending[depth, 0] += 1
    return pending[depth, 0] - 1, depth


@kernel
def _eclat(
    counter: Counter,
    walk: _Walk,
    min_sup: int,
    cap: int,
    space: tuple[Words, Numbers, Integers],
    counts: Integers,
    batch: Words,
) -> int:
    (parents, ranks, order), pending, (covers, positions, lengths) = walk.tree, walk.pending, space
    size, words = len(order) + 1, covers.shape[1]
    itemset, depth = _next_to_extend(walk, int64(0))
    while depth >= 0 and size <= cap:
        if depth >= LONGEST_ITEMSET:
            return cap + 1
        attribute, cover, places = order[ranks[itemset]], covers[depth + 1], positions[depth + 1]
        by_rows = depth == 0 and counter.supports[attribute] <= counter.few // 2
        if by_rows:
            count_rows(counter, counter.bits[attribute], counter.supports[attribute], counts, batch)
        length = _narrow_sparsely(counter.bits[attribute], space, depth)
        lengths[depth + 1], pending[depth + 1, 0] = length, size
        for sibling in range(itemset + 1, pending[depth, 1]):
            column, support = counter.bits[order[ranks[sibling]]], 0
            if by_rows:
                support = counts[order[ranks[sibling]]]
            elif length == words:
                support = count_common(cover, column)
            else:
                for word in range(length):
                    support += popcount(cover[word] & column[np.uint32(places[word])])
            if support >= min_sup:
                parents[size], ranks[size] = itemset, ranks[sibling]
                size += 1
        pending[depth + 1, 1] = size
        itemset, depth = _next_to_extend(walk, depth + 1)
    return size


@inner
def _narrow_sparsely(column: Words, space: tuple[Words, Numbers, Integers], depth: int) -> int:
    """Make the next cover. Once most of its words are zero, it keeps the others and their positions."""
    covers, positions, lengths = space
    cover, narrowed, words = covers[depth], covers[depth + 1], len(column)
    if lengths[depth] == words:
        used = 0
        for word in range(words):
            narrowed[word] = cover[word] & column[word]
            used += narrowed[word] != 0
        if 4 * used > words:
            return words
    places, length = positions[0 if lengths[depth] == words else depth], 0
    for word in range(lengths[depth]):
        narrowed[length], positions[depth + 1, length] = cover[word] & column[places[word]], places[word]
        length += narrowed[length] != 0
    return length


@kernel
def _low_entropy(
    bits: Words, walk: _Walk, spread: Integers, least_spread: int, cap: int, cells: Words, sizes: Integers
) -> int:
    # The cells form a heap: those of an itemset with k items stand from 2^k to 2^(k+1).
    (parents, ranks, order), pending = walk.tree, walk.pending
    size = len(order) + 1
    itemset, depth = _next_to_extend(walk, int64(0))
    while depth >= 0 and size <= cap:
        first = 2 << depth
        for cell in range(first, 2 * first):
            sizes[cell] = 0
            if sizes[cell >> 1]:
                narrow(cells[cell >> 1], bits[order[ranks[itemset]]], cell & 1 == 1, cells[cell])
                sizes[cell] = count_common(cells[cell], cells[cell])
        pending[depth + 1, 0] = size
        for sibling in range(itemset + 1, pending[depth, 1]):
            total = 0
            for cell in range(first, 2 * first):
                if sizes[cell]:
                    ones = count_common(cells[cell], bits[order[ranks[sibling]]])
                    total += spread[ones] + spread[sizes[cell] - ones]
            if total >= least_spread:
                parents[size], ranks[size] = itemset, ranks[sibling]
                size += 1
        pending[depth + 1, 1] = size
        itemset, depth = _next_to_extend(walk, depth + 1)
    return size
