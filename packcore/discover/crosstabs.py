"""Two columns against each other: how many rows hold each pair of their values."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.discover.facets import Clause, Facet
from packcore.discover.worth import Judge

Codes = NDArray[np.intp]


class Coded:
    """A facet with a code for each row: the place of its value among `clauses`, or one more for none."""

    def __init__(self, judge: Judge, facet: Facet) -> None:
        self.facet, self._data = facet, judge.data
        self.clauses = [Clause((name,)) for name in facet.attributes]
        # In a table, an item is a yes/no column, and no is a value too.
        if facet.is_item and not judge.facets.of_items:
            self.clauses.append(self.clauses[0].negated())
        self.none = len(self.clauses)

    @cached_property
    def codes(self) -> NDArray[np.unsignedinteger]:
        codes = np.full(self._data.transactions, len(self.facet.attributes), np.min_scalar_type(self.none))
        for code, name in enumerate(self.facet.attributes):
            codes[self._data.rows_of(self._data.index[name])] = code
        return codes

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
