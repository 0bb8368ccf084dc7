"""The attributes as kernels read them, and the paper's Split: narrowing a cover by a test.

A cover is a set of transactions, as bits. A column is bits too or, for a rare attribute, a list of rows.
"""

from typing import NamedTuple

import numpy as np

from packcore.data.read_only import locked
from packcore.data.storage import LISTED, Rows, Storage, Words
from packcore.search.compiler import inlined, inner, int64, lowest_bit, popcount
from packcore.search.scores import Integers

ONE = np.uint64(1)


class Columns(NamedTuple):
    """Attribute `a` is `bits[slots[a]]` or, where that slot is LISTED, the range `spans[a]` of `members`."""

    bits: Words
    slots: Integers
    spans: Integers
    members: Rows


def stored_columns(storage: Storage, positions: list[int]) -> Columns:
    """These attributes as they are stored, without a copy."""
    starts, members = storage.lists
    spans = np.column_stack([starts[:-1], starts[1:]])[positions]
    return Columns(storage.bits, storage.slots[positions], spans, members)


def bit_columns(bits: Words) -> Columns:
    # Read-only like the stored ones, or else numba would compile every kernel twice.
    slots, spans = np.arange(len(bits), dtype=np.int64), np.zeros((len(bits), 2), dtype=np.int64)
    return Columns(locked(np.ascontiguousarray(bits)), slots, spans, locked(np.empty(0, dtype=np.int32)))


@inner
def has_bit(words: Words, position: int) -> bool:
    return (words[np.uint64(position >> 6)] >> np.uint64(position & 63)) & ONE != 0


@inner
def set_bit(words: Words, position: int) -> None:
    words[np.uint64(position >> 6)] |= ONE << np.uint64(position & 63)


@inner
def clear_bits(words: Words, rows: Rows) -> None:
    for row in rows:
        words[np.uint64(row >> 6)] &= ~(ONE << np.uint64(row & 63))


@inlined
def listed_rows(columns: Columns, attribute: int) -> Rows:
    return columns.members[columns.spans[attribute, 0] : columns.spans[attribute, 1]]


@inlined
def narrow(cover: Words, columns: Columns, attribute: int, present: bool, narrowed: Words) -> None:
    """Keep the transactions in which the attribute is present, or those in which it is absent."""
    if columns.slots[attribute] == LISTED:
        _narrow_by_list(cover, listed_rows(columns, attribute), present, narrowed)
    else:
        narrow_by_bits(cover, columns.bits[columns.slots[attribute]], present, narrowed)


@inner
def narrow_by_bits(cover: Words, column: Words, present: bool, narrowed: Words) -> None:
    flip = np.uint64(0) if present else ~np.uint64(0)
    for position in range(len(cover)):
        narrowed[position] = cover[position] & (column[position] ^ flip)


@inner
def _narrow_by_list(cover: Words, rows: Rows, present: bool, narrowed: Words) -> None:
    kept = np.uint64(0) if present else ~np.uint64(0)
    for position in range(len(cover)):
        narrowed[position] = cover[position] & kept
    for row in rows:
        narrowed[row >> 6] ^= cover[row >> 6] & ONE << np.uint64(row & 63)


@inner
def count_common(first: Words, second: Words) -> int:
    common = 0
    for position in range(len(first)):
        common += popcount(first[position] & second[position])
    return common


@inner
def count_listed(cover: Words, rows: Rows) -> int:
    common = 0
    for row in rows:
        common += has_bit(cover, int64(row))
    return common


@inlined
def count_in(columns: Columns, attribute: int, cover: Words) -> int:
    if columns.slots[attribute] == LISTED:
        return count_listed(cover, listed_rows(columns, attribute))
    return count_common(cover, columns.bits[columns.slots[attribute]])


@inlined
def count_both(columns: Columns, attribute: int, first: Words, second: Words) -> tuple[int, int]:
    """How often the attribute is present in each of two covers."""
    if columns.slots[attribute] == LISTED:
        rows = listed_rows(columns, attribute)
        return count_listed(first, rows), count_listed(second, rows)
    return count_in_two(columns.bits[np.uint64(columns.slots[attribute])], first, second)


@inner
def count_in_two(column: Words, first: Words, second: Words) -> tuple[int, int]:
    in_first = in_second = 0
    for position in range(len(column)):
        in_first += popcount(column[position] & first[position])
        in_second += popcount(column[position] & second[position])
    return in_first, in_second


@inner
def rows_within(columns: Columns, attribute: int, cover: Words, rows: Rows) -> int:
    """Write the cover's transactions that hold the attribute, and return their number.

    `rows` needs room for one more.
    """
    found = 0
    if columns.slots[attribute] == LISTED:
        for row in listed_rows(columns, attribute):
            rows[found] = row
            found += has_bit(cover, int64(row))
        return found
    column = columns.bits[columns.slots[attribute]]
    for position in range(len(cover)):
        word = cover[position] & column[position]
        while word:
            rows[found] = 64 * position + lowest_bit(word)
            found += 1
            word &= word - ONE
    return found
