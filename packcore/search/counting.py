"""How often each attribute occurs in a cover (a set of transactions, as bits).

There are three ways, which give the same counts. A cover with many transactions is ANDed with every bit
column. One with few is read from a second copy of the data that is laid out by transaction: as lists of
items where the data is sparse, and as bits where it is dense.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Words, count_bits, word_count
from packcore.search.compiler import inner, int64, kernel, lowest_bit, popcount
from packcore.search.problem import Problem
from packcore.search.scores import Integers

ONE = np.uint64(1)
# A counter in each byte of a word can take this many transactions.
_BATCH = 255
_BYTE_ONES = np.uint64(0x0101010101010101)
# Up to this many words in all columns, a second copy of the data does not repay making it.
_SMALL_DATA = 1 << 12
_BLOCK_WORDS, _NARROWEST_BLOCK = 1 << 17, 256


class Counter(NamedTuple):
    """The data in the layouts that suit it. Reading by transaction pays for up to `few` of them."""

    bits: Words
    everything: Words
    supports: Integers
    transactions: int
    few: int
    row_starts: Integers
    row_items: NDArray[np.int32]
    row_bits: Words


def blocks_of(problem: Problem) -> list[slice]:
    """Ranges of words that fit the processor's cache, so that many leaves can be counted on one fetch."""
    words, width = len(problem.everything), _BLOCK_WORDS // problem.size
    if width < _NARROWEST_BLOCK or words <= 2 * width:
        return [slice(None)]
    return [slice(start, start + width) for start in range(0, words, width)]


def make_counter(problem: Problem, block: slice = slice(None)) -> Counter:
    bits, everything = np.ascontiguousarray(problem.bits[:, block]), problem.everything[block]
    supports = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
    transactions, ones = count_bits(everything), int(supports.sum())
    # The time for one transaction, in units of the time for one word of one column.
    list_time, bits_time = 16 + 3 * ones / transactions, 12 + 4 * word_count(problem.size)
    small, sparse = bits.size <= _SMALL_DATA, list_time < bits_time
    starts = np.zeros(transactions + 2 if sparse and not small else 0, dtype=np.int64)
    items = np.empty(ones if len(starts) else 0, dtype=np.int32)
    row_bits = np.zeros((0 if small or sparse else transactions, word_count(problem.size)), dtype=np.uint64)
    if len(starts):
        _list_items(bits, starts, items)
    elif len(row_bits):
        _transpose(bits, row_bits, np.empty(64, dtype=np.uint64))
    few = -1 if small else int(bits.size / min(list_time, bits_time))
    return Counter(bits, everything, supports, transactions, few, starts, items, row_bits)


def make_batch(counter: Counter) -> Words:
    """Work space for `count_pair`."""
    return np.empty((counter.row_bits.shape[1], _BATCH), dtype=np.uint64)


@kernel
def _list_items(bits: Words, starts: Integers, items: NDArray[np.int32]) -> None:
    # A counting sort. The first pass sizes the lists, and the second moves each start to its final place.
    for filling in range(2):
        for attribute in range(bits.shape[0]):
            for position in range(bits.shape[1]):
                word = bits[attribute, position]
                while word:
                    row = 64 * position + lowest_bit(word)
                    if filling:
                        items[starts[row + 1]] = attribute
                    starts[row + 2 - filling] += 1
                    word &= word - ONE
        if not filling:
            for row in range(1, len(starts)):
                starts[row] += starts[row - 1]


@kernel
def _transpose(bits: Words, row_bits: Words, square: Words) -> None:
    for position in range(bits.shape[1]):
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


@inner
def has_bit(words: Words, position: int) -> bool:
    return (words[position >> 6] >> np.uint64(position & 63)) & ONE != 0


@inner
def set_bit(words: Words, position: int) -> None:
    words[position >> 6] |= ONE << np.uint64(position & 63)


@inner
def narrow(cover: Words, column: Words, present: bool, narrowed: Words) -> None:
    """Keep the transactions in which the column is present, or those in which it is absent."""
    flip = np.uint64(0) if present else ~np.uint64(0)
    for position in range(len(cover)):
        narrowed[position] = cover[position] & (column[position] ^ flip)


@inner
def count_common(first: Words, second: Words) -> int:
    common = 0
    for position in range(len(first)):
        common += popcount(first[position] & second[position])
    return common


@inner
def count_both(column: Words, first: Words, second: Words) -> tuple[int, int]:
    """How often the column is present in each of two covers."""
    in_first = in_second = 0
    for position in range(len(column)):
        in_first += popcount(column[position] & first[position])
        in_second += popcount(column[position] & second[position])
    return in_first, in_second


@inner
def count_pair(
    counter: Counter, covers: Words, zeros: int, ones: int, skipped: Words, counts: Integers, batch: Words
) -> None:
    """Count the attributes in two disjoint covers, which hold `zeros` and `ones` transactions.

    The counts go to `counts[0]` and `counts[1]`. Those of the `skipped` attributes are left undefined.
    """
    if _rows_to_read(counter, zeros) + _rows_to_read(counter, ones) <= counter.few:
        count_rows(counter, covers[0], zeros, counts[0], batch)
        count_rows(counter, covers[1], ones, counts[1], batch)
    else:
        for attribute in range(len(counter.bits)):
            if not has_bit(skipped, attribute):
                counts[0, attribute], counts[1, attribute] = count_both(
                    counter.bits[attribute], covers[0], covers[1]
                )


@inner
def counting_time(counter: Counter, zeros: int, ones: int) -> int:
    """About the time of `count_pair`, in words read. It does not depend on the order of the transactions."""
    rows, words = _rows_to_read(counter, zeros) + _rows_to_read(counter, ones), counter.bits.size
    return 8 * len(counter.everything) + (
        words * rows // max(counter.few, 1) if rows <= counter.few else words
    )


@inner
def _rows_to_read(counter: Counter, rows: int) -> int:
    return min(rows, counter.transactions - rows) if len(counter.row_starts) else rows


@inner
def count_rows(counter: Counter, cover: Words, rows: int, counts: Integers, batch: Words) -> None:
    """Count every attribute in a cover of `rows` transactions, by transaction. Needs `counter.few >= 0`."""
    if len(counter.row_starts):
        _count_lists(counter, cover, 2 * rows > counter.transactions, counts)
    else:
        _count_row_bits(counter.row_bits, cover, counts, batch)


@inner
def _count_lists(counter: Counter, cover: Words, by_complement: bool, counts: Integers) -> None:
    change = -1 if by_complement else 1
    for attribute in range(len(counter.supports)):
        counts[attribute] = counter.supports[attribute] if by_complement else 0
    for position in range(len(cover)):
        word = cover[position] ^ counter.everything[position] if by_complement else cover[position]
        while word:
            row = 64 * position + lowest_bit(word)
            for entry in range(counter.row_starts[row], counter.row_starts[row + 1]):
                counts[np.uint64(counter.row_items[np.uint64(entry)])] += change
            word &= word - ONE


@inner
def _count_row_bits(row_bits: Words, cover: Words, counts: Integers, batch: Words) -> None:
    for attribute in range(len(counts)):
        counts[attribute] = 0
    filled = int64(0)
    for position in range(len(cover)):
        word = cover[position]
        while word:
            batch[0, np.uint64(filled)] = 64 * position + lowest_bit(word)
            filled += 1
            if filled == _BATCH:
                _add_batch(row_bits, batch, filled, counts)
                filled = 0
            word &= word - ONE
    _add_batch(row_bits, batch, filled, counts)


@inner
def _add_batch(row_bits: Words, batch: Words, filled: int, counts: Integers) -> None:
    """Count the transactions whose numbers stand in `batch[0]`, eight attributes to an addition."""
    # Fetching them in a loop of its own lets the cache misses overlap. The numbers are overwritten last.
    for group in range(len(batch) - 1, -1, -1):
        words = batch[group]
        for slot in range(filled):
            words[slot] = row_bits[batch[0, slot], group]
        for shift in range(8):
            sums = np.uint64(0)
            for slot in range(filled):
                sums += words[slot] >> np.uint64(shift) & _BYTE_ONES
            for byte in range(8):
                counts[64 * group + 8 * byte + shift] += int64(sums >> np.uint64(8 * byte)) & 0xFF
