"""Which transactions hold each attribute: as bits for a common attribute, and as a list for a rare one.

So memory follows the order lines, which are the pairs of a transaction and an attribute that it holds.
Bits are packed into 64-bit *words*.
Bit `r % 64` of word `r // 64` belongs to transaction `r`, and bits past the last transaction are zero.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from packcore.data import limits
from packcore.data.read_only import locked
from packcore.monitor import checkpoint

Words = NDArray[np.uint64]
Rows = NDArray[np.int32]
Flags = NDArray[np.bool_]
Positions = NDArray[np.integer[Any]]

LISTED = -1  # the slot of an attribute that is stored as a list
# An attribute is rare below one transaction in this many. About there, reading a list gets quicker than
# reading the bits. Bits then take at most 16 bytes for a line, and a list takes 4.
_RARE = 128


class Lists(NamedTuple):
    """Rising lists of numbers, end to end: list `i` is `members[starts[i] : starts[i + 1]]`."""

    starts: NDArray[np.int64]
    members: NDArray[np.int32]


def word_count(transactions: int) -> int:
    return (transactions + 63) // 64


def pack_bits(flags: ArrayLike) -> Words:
    """Pack true/false values into words along the last axis."""
    flags = np.asarray(flags, dtype=bool)
    packed = np.zeros((*flags.shape[:-1], 8 * word_count(flags.shape[-1])), dtype=np.uint8)
    packed[..., : (flags.shape[-1] + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return packed.view(np.uint64)


def unpack_bits(words: Words, length: int) -> Flags:
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=length, bitorder="little").view(np.bool_)


def count_bits(words: Words) -> int:
    return int(np.bitwise_count(words).sum())


def rows_in(words: Words) -> NDArray[np.intp]:
    """The positions of the set bits. Where most words are zero, only the others are unpacked."""
    used = np.flatnonzero(words)
    if 2 * len(used) > len(words):
        return np.flatnonzero(unpack_bits(words, 64 * len(words)))
    places = np.flatnonzero(unpack_bits(words[used], 64 * len(used)))
    return 64 * used[places >> 6] + (places & 63)


def bits_at(words: Words, rows: Positions) -> Flags:
    return (words.view(np.uint8).take(rows >> 3) >> (rows.astype(np.uint8) & 7) & 1).view(np.bool_)


def _set_bits(words: Words, rows: Positions) -> None:
    # No row comes twice, so adding sets the bit, and NumPy has a fast loop for `add.at` alone.
    np.add.at(words.view(np.uint8), rows >> 3, np.uint8(1) << (rows.astype(np.uint8) & 7))


def _as_rows(column: np.ndarray) -> Positions:
    if column.dtype == np.uint64:
        return rows_in(column)
    return np.flatnonzero(column) if column.dtype == np.bool_ else column


def starts_of(lengths: Positions) -> NDArray[np.int64]:
    """Where each of some lists begins when they are put end to end, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


@dataclass(frozen=True, eq=False)
class Storage:
    """Attribute `a` is row `slots[a]` of `bits` or, where that is LISTED, list `a` of `lists`."""

    transactions: int
    supports: NDArray[np.int64]
    slots: NDArray[np.int64]
    bits: Words
    lists: Lists

    def __post_init__(self) -> None:
        for name in ("supports", "slots", "bits"):
            object.__setattr__(self, name, locked(getattr(self, name)))
        object.__setattr__(self, "lists", Lists(locked(self.lists.starts), locked(self.lists.members)))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Storage, (self.transactions, self.supports, self.slots, self.bits, self.lists)

    @classmethod
    def of(cls, transactions: int, supports: ArrayLike, columns: Iterable[tuple[int, np.ndarray]]) -> Storage:
        """From pairs of a position and a column, which is words, flags or rising rows.

        The supports settle the size, so data that is too large is refused before any column is asked for.
        """
        supports = np.array(supports, dtype=np.int64)
        is_common = _RARE * supports >= max(transactions, 1)
        slots = np.where(is_common, np.cumsum(is_common) - 1, LISTED)
        starts, shape = starts_of(supports * ~is_common), (int(is_common.sum()), word_count(transactions))
        size = 8 * shape[0] * shape[1] + 4 * int(starts[-1])
        limits.BITS.check(8 * size)
        limits.check_memory(size, "Holding the data")
        bits, members = np.zeros(shape, dtype=np.uint64), np.empty(starts[-1], dtype=np.int32)
        for position, column in columns:
            slot, is_words, is_flags = slots[position], column.dtype == np.uint64, column.dtype == np.bool_
            if slot == LISTED:
                members[starts[position] : starts[position + 1]] = _as_rows(column)
            elif is_words or is_flags:
                bits[slot] = column if is_words else pack_bits(column)
            else:
                _set_bits(bits[slot], column)
        return cls(transactions, supports, slots, bits, Lists(starts, members))

    @classmethod
    def from_bits(cls, bits: Words, transactions: int) -> Storage:
        return cls.of(transactions, np.bitwise_count(bits).sum(axis=1, dtype=np.int64), enumerate(bits))

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (self.supports, self.slots, self.bits, *self.lists))

    def is_listed(self, position: int) -> bool:
        return bool(self.slots[position] == LISTED)

    def as_stored(self, position: int) -> np.ndarray:
        """The attribute's rows if it is listed, and otherwise its words."""
        slot, (starts, members) = self.slots[position], self.lists
        return members[starts[position] : starts[position + 1]] if slot == LISTED else self.bits[slot]

    def rows_of(self, position: int) -> Rows:
        stored = self.as_stored(position)
        return stored if self.is_listed(position) else rows_in(stored).astype(np.int32)

    def words_of(self, position: int) -> Words:
        if not self.is_listed(position):
            return self.as_stored(position)
        words = np.zeros(self.bits.shape[1], dtype=np.uint64)
        _set_bits(words, self.as_stored(position))
        return words

    def words_of_any(self, positions: Iterable[int]) -> Words:
        """The transactions that hold at least one of these attributes."""
        words = np.zeros(self.bits.shape[1], dtype=np.uint64)
        for position in positions:
            stored = self.as_stored(position)
            if self.is_listed(position):
                _set_bits(words, stored[~bits_at(words, stored)])
            else:
                words |= stored
        return words

    def holds(self, position: int, rows: Positions) -> Flags:
        """Whether each of these transactions holds the attribute."""
        stored = self.as_stored(position)
        # Search the list for each row, unless turning it into bits takes fewer steps.
        if not self.is_listed(position) or len(rows) * len(stored).bit_length() >= len(stored):
            return bits_at(self.words_of(position), rows)
        return stored.take(np.searchsorted(stored, rows.astype(np.int32, copy=False)), mode="clip") == rows

    def held_by(self, row: int) -> NDArray[np.intp]:
        """The positions of one transaction's attributes. This reads every list."""
        held = np.zeros(len(self.slots), dtype=bool)
        held[self.slots != LISTED] = self.bits[:, row // 64] >> np.uint64(row % 64) & np.uint64(1)
        places = np.flatnonzero(self.lists.members == row)
        held[np.searchsorted(self.lists.starts, places, "right") - 1] = True
        return np.flatnonzero(held)

    def sizes(self) -> NDArray[np.int64]:
        sizes = np.zeros(self.transactions, dtype=np.int64)
        np.add.at(sizes, self.lists.members, 1)
        # Adding bytes is quickest, and a byte can count 255 attributes.
        most = np.iinfo(np.uint8).max
        for first in range(0, len(self.bits), most):
            part = np.zeros(self.transactions, dtype=np.uint8)
            for words in self.bits[first : first + most]:
                part += unpack_bits(words, self.transactions).view(np.uint8)
            sizes += part
        return sizes

    def transposed(self, sizes: NDArray[np.int64]) -> Lists:
        """The positions of each transaction's attributes, by a counting sort."""
        starts = starts_of(sizes)
        limits.check_memory(4 * int(starts[-1]) + 8 * len(starts), "Listing each transaction's items")
        members, ends = np.empty(starts[-1], dtype=np.int32), starts[:-1].copy()
        for position in range(len(self.slots)):
            rows = self.rows_of(position).astype(np.intp)
            places = ends.take(rows)
            members[places] = position
            ends[rows] = places + 1
            if position % 256 == 0:
                checkpoint()
        return Lists(locked(starts), locked(members))

    def over(self, positions: Sequence[int | None]) -> Storage:
        """These attributes. None stands for one that is always absent."""
        known = [(new, old) for new, old in enumerate(positions) if old is not None]
        supports = [0 if old is None else self.supports[old] for old in positions]
        return Storage.of(self.transactions, supports, ((new, self.as_stored(old)) for new, old in known))

    def take(self, rows: Positions) -> Storage:
        """These transactions, which may repeat and come in any order."""
        copies = np.bincount(rows, minlength=self.transactions)
        # The new positions of old row `r` are `places[firsts[r] : firsts[r + 1]]`.
        firsts, places = starts_of(copies), np.argsort(rows, kind="stable").astype(np.int32)
        is_taken, repeats, columns = copies > 0, copies.max(initial=0) > 1, []
        for position in range(len(self.slots)):
            column = self.as_stored(position)
            if not self.is_listed(position):
                columns.append(pack_bits(unpack_bits(column, self.transactions).take(rows)))
                continue
            taken = column[is_taken.take(column)]
            entries = firsts.take(taken)
            if repeats:
                counts = copies.take(taken)
                entries = np.repeat(entries - starts_of(counts)[:-1], counts) + np.arange(counts.sum())
            columns.append(np.sort(places.take(entries)))
        supports = [count_bits(column) if column.dtype == np.uint64 else len(column) for column in columns]
        return Storage.of(len(rows), supports, enumerate(columns))
