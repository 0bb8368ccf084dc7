"""What rules may ask about, and counting all of it at once among some rows.

A *feature* is a column's values, or its numbers. It has a *cell* for each value, or for each step between the
cuts that are tried, and a last one for rows that have none. Items stay in their lists, with a cell each.
"""

from collections.abc import Collection
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.encode.bins import bin_edges
from packcore.discover.explain.conditions import Floats, Matcher, Rows
from packcore.discover.facets import Facet, Facets
from packcore.model.chance import FEWEST_ITEMS
from packcore.monitor import checkpoint

Counts = NDArray[np.int64]

# The search tries cuts between this many equal parts of a column. Tuning then moves a cut freely.
_STEPS = 24
# A few yes/no columns beside other columns are facts about a row, and no basket.
_FEWEST_IN_A_TABLE = 20
# Rows are counted in blocks of about this many cells, which bounds the memory.
_BLOCK_CELLS = 1 << 21


class Values(NamedTuple):
    """`cells` has the attributes behind each code. The code after the last is for rows with none of them."""

    facet: Facet
    cells: list[tuple[str, ...]]
    codes: NDArray[np.int32]


class Numbers(NamedTuple):
    column: str | None
    numbers: Floats


def has_baskets(facets: Facets) -> bool:
    """Whether it means something that one row holds more items than another."""
    is_table = facets.data.reading is not None and facets.data.reading.layout == "table"
    return facets.of_items and len(facets.items) >= (_FEWEST_IN_A_TABLE if is_table else FEWEST_ITEMS)


def values_of(matcher: Matcher, facet: Facet, cells: list[tuple[str, ...]]) -> Values:
    codes = np.full(matcher.data.transactions, len(cells), dtype=np.int32)
    for code, attributes in enumerate(cells):
        for name in attributes:
            codes[matcher.rows_with(name)] = code
    return Values(facet, cells, codes)


class Features:
    """All but the facets named in `without`. `items` has the positions of those that stay in lists."""

    def __init__(self, matcher: Matcher, without: Collection[str], *, counts_items: bool) -> None:
        facets, data = matcher.facets, matcher.data
        self.matcher = matcher
        self.values: list[Values] = []
        self.numbers = [Numbers(None, matcher.item_counts)] if counts_items and has_baskets(facets) else []
        varying = [item for item in facets.items if 0 < data.supports[item.name] < data.transactions]
        listed = varying if facets.of_items else []
        self.items = np.array([data.index[item.name] for item in listed if item.name not in without], np.intp)
        for facet in (*facets.columns, *(() if facets.of_items else varying)):
            checkpoint()
            if facet.name not in without:
                self._add(facet)

    def _add(self, facet: Facet) -> None:
        cells: list[tuple[str, ...]] = [(name,) for name in facet.attributes]
        if self.matcher.has_numbers(facet):
            numbers = self.matcher.numbers(facet.name)
            self.numbers.append(Numbers(facet.name, numbers))
            if not np.isnan(numbers).any():
                return
            cells = [tuple(facet.spans), *cells[len(facet.spans) :]]
        self.values.append(values_of(self.matcher, facet, cells))

    def __len__(self) -> int:
        return len(self.values) + len(self.numbers) + len(self.items)


class Grid:
    """The features' cells side by side, the values first, with cuts drawn from the `training` rows alone.

    `kinds` sorts the rows of the data into `kind_count` kinds, and all counts are by cell and kind.
    """

    def __init__(self, features: Features, training: Rows, kinds: NDArray[np.int32], kind_count: int) -> None:
        self.features, self._kinds, self._kind_count = features, kinds, kind_count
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
        self._joint = np.empty((len(kinds), len(sizes)), np.min_scalar_type(len(self.owner) * kind_count))
        for place, start in enumerate(self.starts.tolist()):
            checkpoint()
            self._joint[:, place] = (start + self._codes(place)) * kind_count + kinds

    def _codes(self, place: int) -> NDArray[np.integer]:
        if (at := place - len(self.features.values)) < 0:
            return self.features.values[place].codes
        numbers, edges = self.features.numbers[at].numbers, self.edges[at]
        return np.where(np.isnan(numbers), len(edges) + 1, np.searchsorted(edges, numbers, side="right"))

    def total(self, rows: Rows) -> Counts:
        return np.bincount(self._kinds[rows], minlength=self._kind_count)

    def count(self, rows: Rows) -> Counts:
        """A line for each cell, and then one for each item."""
        counts = np.zeros(len(self.owner) * self._kind_count, dtype=np.int64)
        for block in _blocks(rows, len(self.sizes)):
            counts += np.bincount(self._joint.take(block, axis=0).ravel(), minlength=len(counts))
        by_cell = counts.reshape(-1, self._kind_count)
        return np.vstack([by_cell, self._count_items(rows)]) if len(self.features.items) else by_cell

    def _count_items(self, rows: Rows) -> Counts:
        data = self.features.matcher.data
        starts, members = data.by_transaction
        counts = np.zeros(len(data.names) * self._kind_count, dtype=np.int64)
        for block in _blocks(rows, 1 + len(members) // data.transactions):
            firsts = starts[block]
            sizes = starts[block + 1] - firsts
            places = np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
            places += np.arange(len(places))
            joint = members[places] * np.intp(self._kind_count) + np.repeat(self._kinds[block], sizes)
            np.add.at(counts, joint, 1)
        return counts.reshape(-1, self._kind_count)[self.features.items]


def _blocks(rows: Rows, width: int) -> list[Rows]:
    checkpoint()
    step = max(_BLOCK_CELLS // width, 1) if width else 0
    return [rows[start : start + step] for start in range(0, len(rows), step)] if step else []


def _edges(numbers: Floats) -> Floats:
    return np.array(equal_parts(numbers, _STEPS))


def equal_parts(numbers: Floats, parts: int) -> tuple[float, ...]:
    """Round cuts that divide the numbers about equally."""
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    return bin_edges(values, counts, parts) if len(values) > 1 else ()
