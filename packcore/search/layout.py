"""The data laid out for counting: by attribute, and once more by transaction.

The second copy holds lists of items where the data is sparse, and bits where it is dense. So neither copy
takes more than a small multiple of the order lines. Times here are in words: the time to AND and count one.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.read_only import locked
from packcore.data.storage import LISTED, Rows, Words, count_bits, starts_of, word_count
from packcore.monitor import Monitor
from packcore.search.columns import ONE, Columns, bit_columns
from packcore.search.compiler import kernel, lowest_bit
from packcore.search.problem import ENTRY_TIME, Problem
from packcore.search.scores import Integers

_BLOCK_WORDS, _NARROWEST_BLOCK = 1 << 17, 256
# The lists of this many transactions fit the processor's cache while they are filled.
_LISTED_AT_ONCE = 1 << 15


class Counter(NamedTuple):
    """A block of transactions. Reading one takes `row_time`, which beats the columns for up to `few`.

    Transaction `r` holds the attributes in `row_bits[r]`, or else those from `row_starts[r]` in `row_items`.
    Small data has neither.
    """

    columns: Columns
    everything: Words
    supports: Integers
    transactions: int
    row_time: float
    few: int
    row_starts: Integers
    row_items: NDArray[np.int32]
    row_bits: Words


def blocks_of(problem: Problem) -> list[slice]:
    """Ranges of words that fit the processor's cache, so that many leaves can be counted on one fetch."""
    words, width = len(problem.everything), _BLOCK_WORDS // problem.size
    if problem.is_sparse or width < _NARROWEST_BLOCK or words <= 2 * width:
        return [slice(None)]
    return [slice(start, start + width) for start in range(0, words, width)]


def make_counter(problem: Problem, monitor: Monitor, block: slice = slice(None)) -> Counter:
    monitor.check()
    columns, everything, supports = problem.columns, problem.everything[block], problem.supports
    if len(everything) < len(problem.everything):
        columns = bit_columns(columns.bits[:, block])
        supports = np.bitwise_count(columns.bits).sum(axis=1, dtype=np.int64)
    transactions, width = count_bits(everything), word_count(problem.size)
    starts, items, row_bits = np.empty(0, np.int64), np.empty(0, np.int32), np.empty((0, width), np.uint64)
    if problem.is_sparse:
        starts, items = _item_lists(problem, monitor)
    elif problem.row_time < inf:
        limits.check_memory(8 * transactions * width, "Laying the data out by transaction")
        row_bits = np.zeros((transactions, width), dtype=np.uint64)
        _transpose(columns.bits, row_bits, np.empty(64, dtype=np.uint64), monitor.stop_flag)
    monitor.check()
    column_time = columns.bits.size + ENTRY_TIME * len(columns.members)
    few = int(column_time / problem.row_time) if problem.row_time < inf else -1
    return Counter(
        columns, locked(everything), supports, transactions, problem.row_time, few, starts, items, row_bits
    )


def _item_lists(problem: Problem, monitor: Monitor) -> tuple[Integers, Rows]:
    data = problem.data
    limits.check_memory(4 * data.lines + 24 * data.transactions, "Listing each transaction's items")
    # Each start stands one place late, and filling its list moves it on to the start of the next.
    starts, items = np.append(0, starts_of(data.sizes)[:-1]), np.empty(data.lines, dtype=np.int32)
    cursors = problem.columns.spans[:, 0].copy()
    for first in range(0, data.transactions, _LISTED_AT_ONCE):
        monitor.check()
        _list_items(problem.columns, first, first + _LISTED_AT_ONCE, cursors, starts[1:], items)
    return starts, items


@kernel
def _list_items(
    columns: Columns, first: int, end: int, cursors: Integers, ends: Integers, items: Rows
) -> None:
    for attribute in range(len(cursors)):
        slot, entry = columns.slots[attribute], cursors[attribute]
        while entry < columns.spans[attribute, 1] and columns.members[entry] < end:
            items[ends[columns.members[entry]]] = attribute
            ends[columns.members[entry]] += 1
            entry += 1
        cursors[attribute] = entry
        if slot != LISTED:
            for position in range(first // 64, min(end // 64, columns.bits.shape[1])):
                word = columns.bits[slot, position]
                while word:
                    row = 64 * position + lowest_bit(word)
                    items[ends[row]] = attribute
                    ends[row] += 1
                    word &= word - ONE


@kernel
def _transpose(bits: Words, row_bits: Words, square: Words, stop_flag: NDArray[np.uint8]) -> None:
    for position in range(bits.shape[1]):
        if stop_flag[0]:
            return
        for group in range(row_bits.shape[1]):
            for offset in range(64):
                attribute = 64 * group + offset
                square[offset] = bits[attribute, position] if attribute < len(bits) else np.uint64(0)
            # Swap the off-diagonal quarters of ever smaller blocks.
            width, mask = 32, np.uint64(0xFFFFFFFF)
            while width:
                for block in range(0, 64, 2 * width):
                    for upper in range(block, block + width):
                        swapped = (square[upper] >> np.uint64(width) ^ square[upper + width]) & mask
                        square[upper] ^= swapped << np.uint64(width)
                        square[upper + width] ^= swapped
                width //= 2
                mask ^= mask << np.uint64(width)
            for offset in range(min(64, len(row_bits) - 64 * position)):
                row_bits[64 * position + offset, group] = square[offset]
