"""Cross-tabulations of two columns: how many rows hold each pair of their values.

A value's *code* is its place among the field's attributes. The ranges of a column of numbers come first, in
order. The code after the last attribute stands for a row with none of them: a blank, or an absent item.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from packcore.data.blanks import answered
from packcore.data.condition import Condition, flags_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.stats.restating import Codes, JointCounts, entropy_bits, joint_counts


class Crosstab(NamedTuple):
    """It is sparse: `counts[i]` rows have `first_codes[i]` and `second_codes[i]`."""

    first: Field
    second: Field
    first_codes: Codes
    second_codes: Codes
    counts: Codes

    def transposed(self) -> "Crosstab":
        return Crosstab(self.second, self.first, self.second_codes, self.first_codes, self.counts)

    @property
    def joint(self) -> JointCounts:
        return JointCounts(self.first_codes, self.second_codes, self.counts)

    @property
    def first_margin(self) -> np.ndarray:
        """The rows with each code of the first column."""
        return np.bincount(self.first_codes, self.counts, len(self.first.attributes) + 1)

    @property
    def second_margin(self) -> np.ndarray:
        return self.transposed().first_margin

    @property
    def mutual_information(self) -> float:
        """In bits, for all rows together."""
        return entropy_bits(self.first_margin) + entropy_bits(self.second_margin) - entropy_bits(self.counts)


class Crosstabs:
    """The crosstabs of one dataset. `codes` gives a field's code in each row."""

    def __init__(self, data: Dataset) -> None:
        self._data, self.codes = data, cache(data.codes)
        self._counted: dict[tuple[Field, Field], Crosstab] = {}

    def of(self, first: Field, second: Field, given: Sequence[Condition] = ()) -> Crosstab:
        """Among the rows that meet `given`."""
        first_codes, second_codes = self.codes(first), self.codes(second)
        if given:
            rows = flags_of(self._data, given)
            return Crosstab(first, second, *joint_counts(first_codes[rows], second_codes[rows]))
        if (first, second) not in self._counted:
            self._counted[first, second] = Crosstab(first, second, *joint_counts(first_codes, second_codes))
        return self._counted[first, second]

    def entropy(self, field: Field) -> float:
        """The bits of the column's values by themselves, had all rows answered."""
        codes = self.codes(field)[flags_of(self._data, answered(self._data, [field]))]
        return entropy_bits(np.bincount(codes)) * self._data.transactions / max(len(codes), 1)


def value_condition(field: Field, codes: Sequence[int]) -> Condition:
    """That a row has one of these codes."""
    code_of_none = len(field.attributes)
    if code_of_none in codes:
        others = tuple(name for code, name in enumerate(field.attributes) if code not in codes)
        return Condition(others, holds=False)
    return Condition(tuple(field.attributes[code] for code in codes))
