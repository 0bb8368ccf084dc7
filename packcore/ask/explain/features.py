"""What rules may ask about, and counting all of it at once among some rows.

A *feature* is a column's values, or its numbers. It has a *cell* for each value, or for each step between the
cuts that are tried, and a last one for rows that have none. The items of baskets are no features: there may
be very many, so they are counted from each basket's list of items.
"""

from collections.abc import Sequence
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.ask.target import Rows, Target
from packcore.data.condition import ITEM_COUNT, Condition
from packcore.data.file_cells import Floats, runs
from packcore.data.schema import Field
from packcore.monitor import checkpoint
from packcore.read.detect.bins import bin_edges
from packcore.stats.chance import Chance

Counts = NDArray[np.int64]

# The search tries cuts between this many equal parts of a column. Tuning then moves a cut freely.
_STEPS = 24
# It also tries ever smaller tails, each a quarter of the one before, down to this many rows.
_LEAST_TAIL = 8
# Rows are counted in blocks of about this many cells, which bounds the memory.
_BLOCK_CELLS = 1 << 21


class Values(NamedTuple):
    """`cells` has the attributes behind each code. The code after the last is for rows with none of them."""

    field: Field
    cells: list[tuple[str, ...]]
    codes: NDArray[np.integer]


class Numbers(NamedTuple):
    """Each row's number. `cut` names the column, and the search gives it its ends."""

    cut: Condition
    numbers: Floats


class Features:
    """All that a rule may ask about. `items` has the positions of the baskets' items."""

    def __init__(self, target: Target) -> None:
        data, excluded = target.data, target.excluded
        self.data = data
        self.values: list[Values] = []
        self.numbers: list[Numbers] = []
        if target.by_size is None and ITEM_COUNT not in excluded and Chance(data).size_model is not None:
            unused = tuple(one.name for one in data.schema.fields if one.is_item and one.name in excluded)
            count = Condition(column=ITEM_COUNT, besides=unused)
            self.numbers.append(Numbers(count, count.numbers(data)))
        items = []
        for field in sorted(data.schema.fields, key=lambda one: one.is_item):
            if field.name in excluded or (
                field.is_item and data.supports[field.name] in (0, data.transactions)
            ):
                continue
            if field.is_item and data.schema.is_baskets:
                items.append(data.index[field.name])
            else:
                self._add(field)
        self.items = np.array(items, np.intp)

    def _add(self, field: Field) -> None:
        checkpoint()
        cells: list[tuple[str, ...]] = [(name,) for name in field.attributes]
        spans = len(field.spans) if field.name in self.data.cells else 0
        if spans:
            self.numbers.append(Numbers(Condition.cut(field.name), self.data.cells[field.name].numbers))
            if not np.isnan(self.numbers[-1].numbers).any():
                return
            # Its blanks and words are also a feature, in which all numbers together make one cell.
            cells = [field.attributes[:spans], *cells[spans:]]
        codes = self.data.codes(field)
        self.values.append(
            Values(field, cells, np.maximum(codes, spans - 1) - (spans - 1) if spans else codes)
        )

    def __len__(self) -> int:
        return len(self.values) + len(self.numbers) + len(self.items)


class Grid:
    """The features' cells side by side, the values first, with cuts drawn from the `training` rows alone.

    `strata` has each row's stratum (see `codes`), and all counts are by cell and stratum. For each cell,
    `owner` has its feature and `place` its index within that.
    """

    def __init__(
        self, features: Features, training: Rows, strata: NDArray[np.int32], stratum_count: int
    ) -> None:
        self.features, self._strata, self._stratum_count = features, strata, stratum_count
        self.choice_bits = log2(max(len(features), 1))
        self.edges = [_edges(feature.numbers[training]) for feature in features.numbers]
        sizes = [len(feature.cells) + 1 for feature in features.values]
        sizes += [len(edges) + 2 for edges in self.edges]
        self.sizes = np.array(sizes, dtype=np.intp)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.owner = np.repeat(np.arange(len(sizes)), self.sizes)
        self.place = np.arange(len(self.owner)) - self.starts[self.owner]
        self.is_number = self.owner >= len(features.values)
        self.is_last = self.place == self.sizes[self.owner] - 1
        self._joint = np.empty((len(strata), len(sizes)), np.min_scalar_type(len(self.owner) * stratum_count))
        for place, start in enumerate(self.starts.tolist()):
            checkpoint()
            self._joint[:, place] = (start + self._codes(place)) * stratum_count + strata

    def _codes(self, place: int) -> NDArray[np.integer]:
        if (at := place - len(self.features.values)) < 0:
            return self.features.values[place].codes.astype(np.intp)
        numbers, edges = self.features.numbers[at].numbers, self.edges[at]
        return np.where(np.isnan(numbers), len(edges) + 1, np.searchsorted(edges, numbers, side="right"))

    def total(self, rows: Rows) -> Counts:
        return np.bincount(self._strata.take(rows), minlength=self._stratum_count)

    def count(self, rows: Rows) -> Counts:
        """A line for each cell, and then one for each item."""
        counts = np.zeros(len(self.owner) * self._stratum_count, dtype=np.int64)
        for block in _blocks(rows, len(self.sizes)):
            counts += np.bincount(self._joint.take(block, axis=0).ravel(), minlength=len(counts))
        by_cell = counts.reshape(-1, self._stratum_count)
        return np.vstack([by_cell, self._count_items(rows)]) if len(self.features.items) else by_cell

    def _count_items(self, rows: Rows) -> Counts:
        data = self.features.data
        starts, members = data.by_transaction
        counts = np.zeros(len(data.names) * self._stratum_count, dtype=np.int64)
        for block in _blocks(rows, 1 + len(members) // data.transactions):
            strata = np.repeat(self._strata[block], starts[block + 1] - starts[block])
            joint = members[runs(starts, block)] * np.intp(self._stratum_count) + strata
            np.add.at(counts, joint, 1)
        return counts.reshape(-1, self._stratum_count)[self.features.items]


def _blocks(rows: Rows, width: int) -> list[Rows]:
    checkpoint()
    step = max(_BLOCK_CELLS // width, 1) if width else 0
    return [rows[start : start + step] for start in range(0, len(rows), step)] if step else []


def _edges(numbers: Floats) -> Floats:
    tails = [share for power in range(1, 5) if (share := 4.0**-power / _STEPS) * len(numbers) >= _LEAST_TAIL]
    return np.union1d(equal_parts(numbers, _STEPS), cuts_at(numbers, [*tails, *(1 - tail for tail in tails)]))


def cuts_at(numbers: Floats, shares: Sequence[float]) -> list[float]:
    """Round cuts with about these shares of the numbers below them."""
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    below = counts.cumsum()[:-1] / max(counts.sum(), 1)
    places = {int(np.abs(below - share).argmin()) for share in shares} if len(below) else ()
    return [bin_edges(values[at : at + 2], counts[at : at + 2], 2)[0] for at in sorted(places)]


def equal_parts(numbers: Floats, parts: int) -> tuple[float, ...]:
    """Round cuts that divide the numbers about equally."""
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    return bin_edges(values, counts, parts) if len(values) > 1 else ()
