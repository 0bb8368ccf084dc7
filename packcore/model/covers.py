"""Covers for a walk through itemsets, as the bits of Python's integers, which narrow with one `&`.

On long data a bit for every transaction would be too slow, and one such cover for every attribute too large.
There the walk goes on within the transactions of its first attributes, as soon as those are few.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from packcore.data.dataset import Dataset
from packcore.data.storage import Positions, Words, count_bits, pack_bits, rows_in, starts_of
from packcore.model.intervals import IntervalUnion, State

UNMADE = -1
# Up to this many transactions, narrowing a cover takes no longer than the rest of a step.
_SHORT = 1 << 14
# Below this many steps from a state, trying all of them beats looking at what occurs.
_FEW_STEPS = 64
# Reading an order line takes this many times less than trying a step.
_LINES_A_STEP = 50


def _as_integer(words: Words) -> int:
    return int.from_bytes(words.tobytes(), "little")


class Scope(dict[str, int]):
    """Each attribute's cover among some transactions, made when it is first asked for."""

    def __init__(self, data: Dataset, rows: Positions) -> None:
        self._data, self._rows = data, rows

    def __missing__(self, name: str) -> int:
        self[name] = _as_integer(pack_bits(self._data.holds(name, self._rows)))
        return self[name]

    def few_attributes(self, union: IntervalUnion, state: State) -> list[str] | None:
        """The attributes that occur here, if going by them is quicker than by all the state's steps."""
        steps = union.breadth(state)
        if (
            steps < _FEW_STEPS
            or len(self._rows) * self._data.lines > steps * _LINES_A_STEP * self._data.transactions
        ):
            return None
        return self._occurring if len(self._occurring) * len(state) < steps else None

    @cached_property
    def _occurring(self) -> list[str]:
        starts, members = self._data.by_transaction
        sizes = self._data.sizes[self._rows]
        entries = np.repeat(starts[self._rows] - starts_of(sizes)[:-1], sizes) + np.arange(sizes.sum())
        return [self._data.names[position] for position in np.unique(members[entries]).tolist()]


class Covers(Scope):
    """The scope of all transactions. Without data there are none."""

    def __init__(self, data: Dataset | None) -> None:
        self._whole, self.transactions = data, data.transactions if data else 0
        self.is_long = self.transactions > _SHORT

    def __missing__(self, name: str) -> int:
        self[name] = _as_integer(self._whole.column(name)) if self._whole else 0
        return self[name]

    def enter(self, items: tuple[str, ...]) -> tuple[Scope, int]:
        """On long data, the scope in which to go on from an itemset, and its cover there."""
        data = self._whole
        assert data is not None
        if any(data.storage.is_listed(data.index[name]) for name in items):
            rows = data.rows(items)
        else:
            words = data.cover(items)
            support = count_bits(words)
            if support > _SHORT:
                # Only its number of bits will be read.
                return self, (1 << support) - 1
            rows = rows_in(words)
        return Scope(data, rows), (1 << len(rows)) - 1
