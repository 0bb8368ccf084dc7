"""How often each attribute occurs in a cover.

There are three ways, which give the same counts. A cover with many transactions meets every column. One with
few is read by transaction, as lists of items or as bits. Counts are sums over blocks of transactions.
"""

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import LISTED, Rows, Words
from packcore.search.columns import (
    ONE,
    clear_bits,
    count_both,
    count_in_two,
    has_bit,
    listed_rows,
)
from packcore.search.compiler import inner, int64, lowest_bit
from packcore.search.layout import Counter

Counts = NDArray[np.int32]
# A path is a list of tests, and a test is the number `2 * attribute + present`.
Tests = NDArray[np.int32]

NO_ATTRIBUTE = -1
# A counter in each byte of a word can take this many transactions.
BATCH = 255
_BYTE_ONES = np.uint64(0x0101010101010101)
# The rows of a batch of item lists.
ROW, START, END = range(3)
# Making and reading a leaf's covers passes over their words about this often.
COVER_PASSES = 8


def make_batch(counter: Counter) -> Words:
    """Work space for reading by transaction."""
    return np.empty((END + 1 if len(counter.row_starts) else counter.row_bits.shape[1], BATCH), np.uint64)


@inner
def rarest_listed(counter: Counter, path: Tests) -> int:
    """Of the attributes that are present on the path and stored as lists, the rarest, if there is one."""
    rarest = int64(NO_ATTRIBUTE)
    for test in path:
        attribute = int64(test >> 1)
        is_listed = test & 1 and counter.columns.slots[attribute] == LISTED
        if is_listed and (rarest == NO_ATTRIBUTE or counter.supports[attribute] < counter.supports[rarest]):
            rarest = attribute
    return rarest


@inner
def find_cover(counter: Counter, path: Tests, covers: Words) -> None:
    """Write the cover of a path that has no `rarest_listed` to `covers[0]`. `covers[1]` is work space."""
    columns, cover, by_bits, place = counter.columns, counter.everything, 0, int64(0)
    for test in path:
        by_bits += columns.slots[test >> 1] != LISTED
    # Deep paths spend their time here, so each pass makes four tests.
    for left in range(max(by_bits - 1, 0) // 4, -1, -1):
        first, flip_first, place = _next_bits(counter, path, place)
        second, flip_second, place = _next_bits(counter, path, place)
        third, flip_third, place = _next_bits(counter, path, place)
        fourth, flip_fourth, place = _next_bits(counter, path, place)
        # Turn about, as a loop that writes where it reads is not vectorised.
        narrowed = covers[left & 1]
        for at in range(len(cover)):
            word = cover[at] & (first[at] ^ flip_first) & (second[at] ^ flip_second)
            narrowed[at] = word & (third[at] ^ flip_third) & (fourth[at] ^ flip_fourth)
        cover = narrowed
    for test in path:
        clear_bits(covers[0], listed_rows(columns, test >> 1))


@inner
def _next_bits(counter: Counter, path: Tests, start: int) -> tuple[Words, np.uint64, int]:
    """The next column on the path that is stored as bits, the bits to flip in it, and where to go on.

    At the end of the path it is a test that every transaction passes.
    """
    for place in range(start, len(path)):
        slot = counter.columns.slots[path[place] >> 1]
        if slot != LISTED:
            return counter.columns.bits[slot], np.uint64(0) if path[place] & 1 else ~np.uint64(0), place + 1
    return counter.everything, np.uint64(0), len(path)


@inner
def count_along(
    counter: Counter, rows: Rows, path: Tests, target: int, signs: Counts, counts: Counts
) -> None:
    """Add those of the transactions that pass the tests: to `counts[1]` with the target, else `counts[0]`.

    `signs` is all zero, before and after.
    """
    needed = 0
    for test in path:
        signs[test >> 1] = 1 if test & 1 else -1
        needed += test & 1
    for row in rows:
        items, passed, side = counter.row_items[counter.row_starts[row] : counter.row_starts[row + 1]], 0, 0
        for item in items:
            passed += signs[np.uint32(item)]
            side += item == target
        if passed == needed:
            for item in items:
                counts[side, np.uint32(item)] += 1
    for test in path:
        signs[test >> 1] = 0


@inner
def count_pair(
    counter: Counter, covers: Words, zeros: int, ones: int, skipped: Words, counts: Counts, batch: Words
) -> None:
    """Count the attributes in two disjoint covers, which hold `zeros` and `ones` transactions.

    The counts go to `counts[0]` and `counts[1]`. Those of the `skipped` attributes are left undefined.
    """
    columns, first, second = counter.columns, covers[0], covers[1]
    if rows_to_read(counter, zeros, ones) <= counter.few:
        count_rows(counter, first, zeros, counts[0], batch)
        count_rows(counter, second, ones, counts[1], batch)
    elif not len(counter.row_starts):
        for source in range(len(columns.bits)):
            if not has_bit(skipped, source):
                counts[0, source], counts[1, source] = count_in_two(columns.bits[source], first, second)
    else:
        for source in range(len(columns.slots)):
            if not has_bit(skipped, source):
                counts[0, source], counts[1, source] = count_both(columns, source, first, second)


@inner
def counting_time(counter: Counter, zeros: int, ones: int) -> int:
    """About the time of `count_pair`, in words. Neither the order nor the storage of the data changes it."""
    rows, words = rows_to_read(counter, zeros, ones), len(counter.supports) * len(counter.everything)
    few = int64(words / counter.row_time)
    return COVER_PASSES * len(counter.everything) + (words * rows // max(few, 1) if rows <= few else words)


@inner
def rows_to_read(counter: Counter, zeros: int, ones: int) -> int:
    if len(counter.row_starts):
        return min(zeros, counter.transactions - zeros) + min(ones, counter.transactions - ones)
    return zeros + ones


@inner
def count_rows(counter: Counter, cover: Words, rows: int, counts: Counts, batch: Words) -> None:
    """Count every attribute in a cover of `rows` transactions, by transaction. Needs `counter.few >= 0`."""
    if len(counter.row_starts):
        _count_lists(counter, cover, 2 * rows > counter.transactions, counts, batch)
    else:
        _count_row_bits(counter.row_bits, cover, counts, batch)


@inner
def _count_lists(counter: Counter, cover: Words, by_complement: bool, counts: Counts, batch: Words) -> None:
    change, filled = -1 if by_complement else 1, int64(0)
    for attribute in range(len(counter.supports)):
        counts[attribute] = counter.supports[attribute] if by_complement else 0
    for position in range(len(cover)):
        word = cover[position] ^ counter.everything[position] if by_complement else cover[position]
        while word:
            batch[ROW, np.uint64(filled)] = 64 * position + lowest_bit(word)
            filled += 1
            if filled == BATCH:
                add_lists(counter, batch, filled, change, counts)
                filled = 0
            word &= word - ONE
    add_lists(counter, batch, filled, change, counts)


@inner
def fetch_lists(counter: Counter, batch: Words, filled: int) -> None:
    """Find the lists of the batch's transactions. In loops of their own, the cache misses overlap."""
    for slot in range(filled):
        row = batch[ROW, slot]
        batch[START, slot], batch[END, slot] = counter.row_starts[row], counter.row_starts[row + ONE]
    last = len(counter.row_items) - 1
    for slot in range(filled):
        # Reading both ends brings a list into the cache. The sum only keeps the reads from being dropped.
        start, end = int64(batch[START, slot]), int64(batch[END, slot])
        batch[ROW, slot] = counter.row_items[min(start, last)] + counter.row_items[end - 1]


@inner
def add_lists(counter: Counter, batch: Words, filled: int, change: int, counts: Counts) -> None:
    fetch_lists(counter, batch, filled)
    items = counter.row_items
    for slot in range(filled):
        for entry in range(batch[START, slot], batch[END, slot]):
            counts[np.uint32(items[entry])] += change


@inner
def _count_row_bits(row_bits: Words, cover: Words, counts: Counts, batch: Words) -> None:
    for attribute in range(len(counts)):
        counts[attribute] = 0
    filled = int64(0)
    for position in range(len(cover)):
        word = cover[position]
        while word:
            batch[0, np.uint64(filled)] = 64 * position + lowest_bit(word)
            filled += 1
            if filled == BATCH:
                _add_batch(row_bits, batch, filled, counts)
                filled = 0
            word &= word - ONE
    _add_batch(row_bits, batch, filled, counts)


@inner
def _add_batch(row_bits: Words, batch: Words, filled: int, counts: Counts) -> None:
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
                counts[np.uint64(64 * group + 8 * byte + shift)] += int64(sums >> np.uint64(8 * byte)) & 0xFF
