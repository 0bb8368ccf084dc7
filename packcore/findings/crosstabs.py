"""Two columns against each other: how many rows hold each pair of their values.

A value's *code* is its place among the field's attributes. The code after the last is for rows with none.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, flags_of
from packcore.data.schema import Field
from packcore.data.storage import Positions
from packcore.stats.pairs import PairTest

Codes = NDArray[np.intp]


class Crosstab(NamedTuple):
    """An entry for each pair of codes that occurs."""

    first: Field
    second: Field
    first_codes: Codes
    second_codes: Codes
    counts: Codes

    def turned(self) -> "Crosstab":
        return Crosstab(self.second, self.first, self.second_codes, self.first_codes, self.counts)

    @property
    def first_counts(self) -> np.ndarray:
        return np.bincount(self.first_codes, self.counts, len(self.first.attributes) + 1)

    @property
    def second_counts(self) -> np.ndarray:
        return self.turned().first_counts


class Crosstabs:
    """The crosstabs of one dataset, each counted once."""

    def __init__(self, test: PairTest) -> None:
        self._data, self.codes = test.data, cache(test.data.codes)
        self._known: dict[tuple[Field, Field], Crosstab] = {}

    def of(self, first: Field, second: Field, given: Sequence[Condition] = ()) -> Crosstab:
        if given:
            rows = flags_of(self._data, given)
            return Crosstab(first, second, *paired(self.codes(first)[rows], self.codes(second)[rows]))
        if (first, second) not in self._known:
            self._known[first, second] = Crosstab(
                first, second, *paired(self.codes(first), self.codes(second))
            )
        return self._known[first, second]

    def bits(self, field: Field) -> float:
        """What the column costs by itself."""
        return entropy_bits(np.bincount(self.codes(field)))


def paired(first: Positions, second: Positions) -> tuple[Codes, Codes, Codes]:
    """The pairs of codes that occur, in order, and their counts."""
    width = int(second.max(initial=0)) + 1
    keys = first.astype(np.intp) * width + second
    if keys.max(initial=0) <= len(keys):
        every = np.bincount(keys)
        cells = np.flatnonzero(every)
        counts = every[cells]
    else:
        cells, counts = np.unique(keys, return_counts=True)
    return cells // width, cells % width, counts


def entropy_bits(counts: np.ndarray) -> float:
    counts = counts[counts > 0]
    return float(counts @ np.log2(counts.sum() / counts))


def value_condition(field: Field, codes: Sequence[int]) -> Condition:
    """That a row has one of these codes."""
    if len(field.attributes) in codes:
        return Condition(
            tuple(name for code, name in enumerate(field.attributes) if code not in codes), False
        )
    return Condition(tuple(field.attributes[code] for code in codes))
