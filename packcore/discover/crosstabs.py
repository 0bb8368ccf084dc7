"""Two columns against each other: how many rows hold each pair of their values."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition
from packcore.data.schema import Field
from packcore.data.storage import Positions
from packcore.discover.worth import Judge

Codes = NDArray[np.intp]


class Coded:
    """A field with a code for each row: the place of its value among `conditions`, or one more for none."""

    def __init__(self, judge: Judge, field: Field) -> None:
        self.field, self._data = field, judge.data
        self.conditions = [Condition((name,)) for name in field.attributes]
        # In a table, an item is a yes/no column, and no is a value too.
        if field.is_item and not judge.schema.is_baskets:
            self.conditions.append(self.conditions[0].negated())
        self.none = len(self.conditions)

    @cached_property
    def codes(self) -> Positions:
        return self._data.codes(self.field)

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.codes, minlength=self.none + 1)


class Crosstab(NamedTuple):
    """An entry for each pair of codes that occurs."""

    first: Coded
    second: Coded
    first_codes: Codes
    second_codes: Codes
    counts: Codes

    def turned(self) -> "Crosstab":
        return Crosstab(self.second, self.first, self.second_codes, self.first_codes, self.counts)


def crosstab(first: Coded, second: Coded) -> Crosstab:
    width = second.none + 1
    keys = first.codes.astype(np.intp) * width + second.codes
    if (first.none + 1) * width <= len(keys):
        every = np.bincount(keys)
        cells = np.flatnonzero(every)
        counts = every[cells]
    else:
        cells, counts = np.unique(keys, return_counts=True)
    return Crosstab(first, second, *np.divmod(cells, width), counts)
