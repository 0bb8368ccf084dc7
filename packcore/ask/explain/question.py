"""What is asked: a class for each row, and what an answer must not use."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.ask.explain.conditions import Rows
from packcore.data.condition import ITEM_COUNT
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.errors import PackcoreError
from packcore.stats.copies import copies
from packcore.wording import listing, quoted

_NEAREST = 5


class Outcome(NamedTuple):
    """One class: its `name` as a label, what is `said` of its rows, and its attribute, if it has one."""

    name: str
    said: str
    attribute: str | None = None


@dataclass(frozen=True, eq=False)
class Question:
    """`labels` has a place in `outcomes` for every row of the data, but only `rows` count.

    Of two outcomes the second is the one of interest, which is a guess unless `is_pointed`.
    A numeric target keeps its `numbers`. For an item in baskets, `by_size` has the chance
    that a basket of each one's size holds it.
    """

    subject: str
    data: Dataset = field(repr=False)
    outcomes: tuple[Outcome, ...]
    labels: NDArray[np.int32] = field(repr=False)
    rows: Rows = field(repr=False)
    without: frozenset[str]
    is_pointed: bool = False
    numbers: Floats | None = field(default=None, repr=False)
    by_size: Floats | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()

    @property
    def groups(self) -> Rows:
        """For each row, the first one that it is a copy of, or else itself."""
        copied = copies(self.data)
        return copied.groups if copied else np.arange(self.data.transactions)

    def distinct(self, rows: Rows) -> Rows:
        """Copies are no evidence, so one row stands for those of its class."""
        if not copies(self.data):
            return rows
        _, firsts = np.unique(self.groups[rows] * len(self.outcomes) + self.labels[rows], return_index=True)
        return rows[np.sort(firsts)]

    def leaving_out(self, names: Iterable[str]) -> "Question":
        """A column that lists items stands for all of them."""
        schema, names = self.data.schema, set(names)
        if strange := sorted(names.difference(schema.named, self.without, [ITEM_COUNT])):
            raise unknown(strange[0], list(schema.named), "to leave out")
        listed = (one.name for one in schema.fields if one.listed_in in names)
        return replace(self, without=self.without.union(names, listed))


def unknown(name: str, known: list[str], purpose: str) -> PackcoreError:
    plain = {one.casefold(): one for one in reversed(known)}
    wanted = name.strip().casefold()
    close = get_close_matches(wanted, plain, _NEAREST)
    containing = sorted((one for one in plain if wanted and wanted in one), key=len)
    nearest = list(dict.fromkeys([*containing[:1], *close, *containing])) or get_close_matches(
        wanted, plain, _NEAREST, 0
    )
    return PackcoreError(
        f"The data has no column, value or item {quoted(name)} {purpose}. "
        f"The nearest names are {listing([plain[one] for one in nearest[:_NEAREST]])}."
    )
