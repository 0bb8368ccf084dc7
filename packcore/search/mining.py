"""The two miners of the family F that Section 5 takes as given.

Both go depth first, and extend an itemset only by the last items of its later siblings. Each returns None
as soon as the family has more than `cap` members.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import LISTED, Rows, Words, word_count
from packcore.monitor import Monitor
from packcore.search.columns import ONE, Columns, count_common, count_in, listed_rows, narrow
from packcore.search.compiler import inlined, inner, int64, kernel, lowest_bit, popcount
from packcore.search.counting import BATCH, ROW, Counts, add_lists, count_rows, make_batch
from packcore.search.family import LONGEST_ITEMSET, Numbers, PrefixTree
from packcore.search.layout import Counter
from packcore.search.problem import ENTRY_TIME, Problem
from packcore.search.scores import UNITS_PER_BIT, Integers

# Keeps an entropy that equals the limit within it, whichever way its terms were rounded.
_ROUNDING_SLACK = 256


class _Walk(NamedTuple):
    """The tree so far, and at each depth the siblings that are still to extend: `pending[depth]`."""

    tree: PrefixTree
    pending: Integers
    max_items: int
    stop_flag: NDArray[np.uint8]


class _Covers(NamedTuple):
    """A cover for each depth: its first `lengths[depth]` words. Where those are not all, their positions."""

    words: Words
    positions: Numbers
    lengths: Integers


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
    """Eclat, rarest attributes first."""
    order = np.argsort(counter.supports, kind="stable").astype(np.int64)
    walk = _start_walk(order[counter.supports[order] >= min_sup], max_items, cap, monitor)
    words = len(counter.everything)
    covers = np.empty((len(walk.pending) + 1, words), dtype=np.uint64)
    covers[0] = counter.everything
    positions = np.empty((len(covers), words), dtype=np.int32)
    positions[0] = np.arange(words)
    lengths = np.full(len(covers), words, dtype=np.int64)
    counts = np.zeros(64 * word_count(len(counter.supports)), dtype=np.int32)
    size = _eclat(
        counter, walk, min_sup, cap, _Covers(covers, positions, lengths), counts, make_batch(counter)
    )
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
    if max_items > 1 and _sure_pairs(spread[transactions] - alone, allowance - _ROUNDING_SLACK) > cap:
        return None
    order = np.argsort(alone, kind="stable").astype(np.int64)
    walk = _start_walk(order[alone[order] >= least_spread], max_items, cap, monitor)
    cells = np.empty((2**max_items, len(problem.everything)), dtype=np.uint64)
    sizes = np.zeros(len(cells), dtype=np.int64)
    cells[1], sizes[1] = problem.everything, transactions
    size = _low_entropy(problem.columns, walk, spread, least_spread, cap, cells, sizes)
    return _finished(walk, size, cap, monitor)


def _sure_pairs(entropies: Integers, most: int) -> int:
    """The pairs that need no counting: a joint entropy is at most the sum of the two alone."""
    rising = np.sort(entropies)
    partners = np.searchsorted(rising, most - rising, side="right")
    return int(np.minimum(partners, np.arange(len(rising))).sum())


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
    counter: Counter, walk: _Walk, min_sup: int, cap: int, covers: _Covers, counts: Counts, batch: Words
) -> int:
    (parents, ranks, order), pending, columns = walk.tree, walk.pending, counter.columns
    size, words = len(order) + 1, len(counter.everything)
    itemset, depth = _next_to_extend(walk, int64(0))
    while depth >= 0 and size <= cap:
        if depth >= LONGEST_ITEMSET:
            return cap + 1
        attribute, siblings = order[ranks[itemset]], ranks[itemset + 1 : pending[depth, 1]]
        if columns.slots[attribute] == LISTED:
            length = _narrow_by_list(listed_rows(columns, attribute), covers, depth)
        else:
            length = _narrow_by_bits(columns.bits[columns.slots[attribute]], covers, depth)
        cover, places = covers.words[depth + 1], covers.positions[depth + 1 if length < words else 0]
        covers.lengths[depth + 1], pending[depth + 1, 0] = length, size
        by_rows = _pays_by_rows(counter, attribute, order[siblings[0]], len(siblings), cover[:length], depth)
        if by_rows and len(counter.row_starts):
            for rank in siblings:
                counts[order[rank]] = 0
            _add_cover(counter, cover[:length], places, counts, batch)
        elif by_rows:
            count_rows(counter, columns.bits[attribute], counter.supports[attribute], counts, batch)
        for rank in siblings:
            support = 0
            if by_rows:
                support = counts[order[rank]]
            elif length == words:
                support = count_common(cover, columns.bits[np.uint64(columns.slots[order[rank]])])
            else:
                column = columns.bits[np.uint64(columns.slots[order[rank]])]
                for word in range(length):
                    support += popcount(cover[word] & column[np.uint32(places[word])])
            if support >= min_sup:
                parents[size], ranks[size] = itemset, rank
                size += 1
        pending[depth + 1, 1] = size
        itemset, depth = _next_to_extend(walk, depth + 1)
    return size


@inlined
def _pays_by_rows(
    counter: Counter, attribute: int, rarest_sibling: int, siblings: int, cover: Words, depth: int
) -> bool:
    if not len(counter.row_starts):
        return depth == 0 and counter.supports[attribute] <= counter.few // 2
    is_listed = counter.columns.slots[rarest_sibling] == LISTED
    word_time = 1 if len(cover) == len(counter.everything) else ENTRY_TIME
    return is_listed or count_common(cover, cover) * counter.row_time < siblings * len(cover) * word_time


@inner
def _add_cover(counter: Counter, cover: Words, positions: Numbers, counts: Counts, batch: Words) -> None:
    filled = int64(0)
    for place in range(len(cover)):
        word = cover[place]
        while word:
            batch[ROW, filled] = 64 * positions[place] + lowest_bit(word)
            filled += 1
            if filled == BATCH:
                add_lists(counter, batch, filled, int64(1), counts)
                filled = 0
            word &= word - ONE
    add_lists(counter, batch, filled, int64(1), counts)


@inner
def _narrow_by_list(rows: Rows, covers: _Covers, depth: int) -> int:
    """Make the next cover, of the words that are not zero, and return their number."""
    cover, narrowed, kept = covers.words[depth], covers.words[depth + 1], covers.positions[depth + 1]
    is_whole, place, length = covers.lengths[depth] == len(cover), 0, 0
    for entry in range(len(rows)):
        row = int64(rows[entry])
        if is_whole:
            place = row >> 6
        else:
            while place < covers.lengths[depth] and covers.positions[depth, place] < row >> 6:
                place += 1
            if place == covers.lengths[depth] or covers.positions[depth, place] > row >> 6:
                continue
        bit = cover[place] & (ONE << np.uint64(row & 63))
        if bit:
            if not length or kept[length - 1] != row >> 6:
                narrowed[length], kept[length] = 0, row >> 6
                length += 1
            narrowed[length - 1] |= bit
    return length


@inner
def _narrow_by_bits(column: Words, covers: _Covers, depth: int) -> int:
    """Make the next cover. Once most of its words are zero, it keeps the others and their positions."""
    positions, lengths = covers.positions, covers.lengths
    cover, narrowed, words = covers.words[depth], covers.words[depth + 1], len(column)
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
    columns: Columns,
    walk: _Walk,
    spread: Integers,
    least_spread: int,
    cap: int,
    cells: Words,
    sizes: Integers,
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
                narrow(cells[cell >> 1], columns, order[ranks[itemset]], cell & 1 == 1, cells[cell])
                sizes[cell] = count_common(cells[cell], cells[cell])
        pending[depth + 1, 0] = size
        for sibling in range(itemset + 1, pending[depth, 1]):
            if walk.stop_flag[0]:
                break
            total = 0
            for cell in range(first, 2 * first):
                if sizes[cell]:
                    ones = count_in(columns, order[ranks[sibling]], cells[cell])
                    total += spread[ones] + spread[sizes[cell] - ones]
            if total >= least_spread:
                parents[size], ranks[size] = itemset, ranks[sibling]
                size += 1
        pending[depth + 1, 1] = size
        itemset, depth = _next_to_extend(walk, depth + 1)
    return size
