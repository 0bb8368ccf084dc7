"""What rows are like when a key groups them: whether they stand together, and what repeats within a group."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from packcore.monitor import checkpoint
from packcore.read.detect.evidence import ENOUGH, MANY, MOST, NEARLY_ALL, SOME, avoidance
from packcore.read.detect.profile import Profile
from packcore.read.table.column import Codes, Column, Flags

_JUDGED_ROWS = 4000  # every key is tried with every item, so each try must be quick
_BLOCK = 1 << 20


def group_numbers(columns: Sequence[Codes]) -> Codes:
    """A number for each row, equal where all the codes are, and counted in order of first appearance."""
    combined = columns[0]
    for codes in columns[1:]:
        pairs = combined.astype(np.int64) * (int(codes.max()) + 1) + codes
        combined = np.unique(pairs, return_inverse=True)[1]
    checkpoint()
    if combined[0] == 0 and (np.diff(np.maximum.accumulate(combined)) <= 1).all():
        return combined
    first_rows = np.full(int(combined.max()) + 1, len(combined))
    np.minimum.at(first_rows, combined, np.arange(len(combined)))
    return first_rows.argsort().argsort().astype(np.int32)[combined]


def filled_down(key: Column) -> Column:
    """The key with each blank read as the cell above, if it is written only in a transaction's first row.

    Reports and merged cells are like that. Any other key is returned as it is.
    """
    blank = key.codes_of([""]).get("")
    if (
        blank is None
        or key.counts[blank] < SOME * key.length
        or np.delete(key.counts, blank).max(initial=0) != 1
    ):
        return key
    codes = key.dense()
    sources = np.maximum.accumulate(np.where(codes == blank, 0, np.arange(key.length)))
    return key if codes[0] == blank else replace(key, codes=codes[sources], rows=None).compacted()


def _first_rows(codes: Codes, is_judged: Flags) -> Codes:
    """The first rows with a judged value. It reads a block at a time, as there may be many millions."""
    rows = np.empty(0, dtype=np.intp)
    for start in range(0, len(codes), _BLOCK):
        if len(rows) < 2 * _JUDGED_ROWS:
            rows = np.append(rows, start + np.flatnonzero(is_judged[codes[start : start + _BLOCK]]))
    return rows[: 2 * _JUDGED_ROWS]


class Grouping:
    """The rows grouped by a possible key, judged from a sample of whole groups.

    `rows` is the sample, `groups` the number of each row's group, and `size` a group's mean number of rows.
    """

    def __init__(self, key: Sequence[Profile]) -> None:
        self.key = tuple(key)
        finest = max(key, key=lambda profile: profile.distinct)
        column = filled_down(finest.column) if len(key) == 1 else finest.column
        counts = column.counts * finest.known if column is finest.column else column.counts
        codes = column.dense()
        is_judged = (counts > 0) & (np.cumsum(counts) - counts < _JUDGED_ROWS)
        self.rows = _first_rows(codes, is_judged)
        others = (profile.column.codes_at(self.rows) for profile in key if profile is not finest)
        self.groups = group_numbers([codes[self.rows], *others]).astype(np.int64)
        self.sizes = np.bincount(self.groups)
        self.size = len(self.rows) / len(self.sizes)
        self.total = round(int(counts.sum()) / self.size)  # of groups in the whole table
        self._follows = (np.diff(self.groups) == 0) & (np.diff(self.rows) == 1)
        self._counted: dict[Profile, tuple[Codes, Codes]] = {}

    @classmethod
    def of(cls, key: Profile) -> "Grouping":
        if key not in key.facts:
            key.facts[key] = cls([key])
        return key.facts[key]

    @cached_property
    def stands_together(self) -> bool:
        """Whether the rows of a group mostly follow each other in the file."""
        return self.size > 1 and self._follows.sum() >= MOST * (len(self.rows) - len(self.sizes))

    @property
    def continued(self) -> Codes:
        """The rows whose group goes on in the next."""
        return self.rows[:-1][self._follows]

    @property
    def has_runs(self) -> bool:
        """Whether rows of a group often follow each other, though the group comes back further down."""
        return self._follows.mean() > max(SOME, 2 * ((self.sizes / len(self.rows)) ** 2).sum())

    def lasts_through_runs(self, profile: Profile) -> bool:
        """Whether the column keeps its value while rows of one group follow each other."""
        changes = np.diff(profile.column.codes_at(self.rows).astype(np.int64)) != 0
        return changes[self._follows].mean() <= 1 - NEARLY_ALL

    def _pairs(self, profile: Profile) -> tuple[Codes, Codes]:
        """A number for each value in each group, and how many rows have it."""
        if profile not in self._counted:
            pairs = self.groups * len(profile.known) + profile.column.codes_at(self.rows)
            if len(self.sizes) * len(profile.known) <= len(pairs):  # Counting is then quicker than sorting.
                counts = np.bincount(pairs)
                self._counted[profile] = np.flatnonzero(counts), counts[counts > 0]
            else:
                self._counted[profile] = np.unique(pairs, return_counts=True)
        return self._counted[profile]

    def repeats(self, profile: Profile) -> int:
        """The rows whose value their group has had before."""
        return len(self.rows) - len(self._pairs(profile)[0])

    def decides(self, profile: Profile) -> bool:
        """Whether the key determines the column: nearly all rows have their group's most common value."""
        slips = (1 - NEARLY_ALL) * (len(self.rows) - len(self.sizes))
        pairs, counts = self._pairs(profile)
        if len(pairs) - len(self.sizes) > slips:
            return False
        starts = np.searchsorted(pairs, np.arange(len(self.sizes)) * len(profile.known))
        return len(self.rows) - np.maximum.reduceat(counts, starts).sum() <= slips

    def avoids_repeats(self, profile: Profile) -> float:
        """From 0 to 1: how sure it is that a group has a value twice less often than by chance."""
        counts, values = np.unique(profile.column.counts[profile.column.counts > 1], return_counts=True)
        sizes, groups = np.unique(self.sizes, return_counts=True)
        # The repeats that chance gives. A value can only be repeated by its other occurrences.
        chances = (counts - 1) / profile.column.length
        repeated = sizes[:, None] * chances - 1 + (1 - chances) ** sizes[:, None]
        return avoidance(self.repeats(profile), float(groups @ repeated @ values))

    @cached_property
    def _firsts(self) -> Codes:
        return self.rows[np.unique(self.groups, return_index=True)[1]]

    @cached_property
    def is_numbered(self) -> bool:
        """Whether the key goes up by one from group to group, and some have a single row, as at a till."""
        key = self.key[0]
        if not (
            self.stands_together and key.is_mostly_numeric and self.sizes.min() == 1 and self.total >= MANY
        ):
            return False
        return bool((np.diff(key.numbers[key.column.codes_at(self._firsts)]) == 1).mean() >= MOST)

    def counts_along(self, profile: Profile) -> bool:
        """Whether the numbers rise by one from row to row within the groups."""
        steps = np.diff(profile.numbers[profile.column.codes_at(self.rows)])[self._follows]
        return len(steps) >= ENOUGH and bool((steps == 1).mean() >= MOST)

    def starts_alike(self, profile: Profile) -> bool:
        """Whether the groups begin with the same value, as line numbers, visits and years do."""
        firsts = profile.column.codes_at(self._firsts)
        return np.unique(firsts, return_counts=True)[1].max() > max(2, (1 - SOME) * len(firsts))
