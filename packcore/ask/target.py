"""The target of a question: a class for each row. About, Compare, Explain and Classify all work on one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import ITEM_COUNT
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.errors import PackcoreError
from packcore.read.stacking import left_out_of
from packcore.stats.copies import copies
from packcore.stats.validation import stratified_folds
from packcore.wording import listing, quoted

Rows = NDArray[np.intp]

# How many folds About and Explain are tested on.
USUAL_FOLDS = 5
_NEAREST_NAMES = 5


class Outcome(NamedTuple):
    """One class: its `name` ("yes"), what is `said` of its rows ("churn is yes"), and any attribute."""

    name: str
    said: str
    attribute: str | None = None


@dataclass(frozen=True, eq=False)
class Target:
    """`labels` has an index into `outcomes` for each row of the data. Only those of `rows` mean anything."""

    name: str
    data: Dataset = field(repr=False)
    outcomes: tuple[Outcome, ...]
    labels: NDArray[np.int32] = field(repr=False)
    rows: Rows = field(repr=False)
    # What the classes are: "value", "file", or a date's "month", "weekday" or "hour".
    kind: str = "value"
    # The fields that no answer may use: the target's own, and those of `left_out`.
    excluded: frozenset[str] = frozenset()
    # What the user chose to do without, as they named it.
    left_out: tuple[str, ...] = ()
    # Whether the second of two classes is the one that was asked about, like "yes" or "above 60".
    has_positive_class: bool = False
    # For a column of numbers that was split at its median, each row's number.
    numbers: Floats | None = field(default=None, repr=False)
    # For an item, the chance that each basket holds it, from the basket's size alone.
    by_size: Floats | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()
    # Which of the file's rows the data has, if not all: "where age is 60 or more".
    among: str = ""

    @classmethod
    def of_codes(cls, name: str, data: Dataset, outcomes: Sequence[Outcome], codes: np.ndarray) -> Target:
        """`codes` has each row's index into `outcomes`, or -1 for a row without a class."""
        labels, rows = np.maximum(codes, 0).astype(np.int32), np.flatnonzero(codes >= 0)
        return cls(
            name, data, tuple(outcomes), labels, rows, excluded=frozenset([name]), left_out=left_out_of(data)
        )

    @property
    def class_names(self) -> list[str]:
        return [outcome.name for outcome in self.outcomes]

    @property
    def class_sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.labels[self.rows], minlength=len(self.outcomes))

    def distinct(self, rows: Rows) -> Rows:
        """These rows without their copies, which are no evidence. Copies in different classes all stay."""
        if (copied := copies(self.data)) is None:
            return rows
        keys = copied.groups[rows] * len(self.outcomes) + self.labels[rows]
        return rows[np.sort(np.unique(keys, return_index=True)[1])]

    def take(self, rows: Rows) -> Target:
        """The same target on a dataset of just these rows, which are some of `self.rows`, in order."""
        if len(rows) == self.data.transactions:
            return self
        return replace(
            self,
            data=self.data.take(rows),
            labels=self.labels[rows],
            rows=np.arange(len(rows)),
            numbers=None if self.numbers is None else self.numbers[rows],
            by_size=None if self.by_size is None else self.by_size[rows],
        )

    def folds(self, folds: int, seed: int) -> Iterator[tuple[Rows, Rows]]:
        """Each fold's training and test rows. Copies share a fold, or one would give the other away."""
        copied = copies(self.data)
        groups = copied.groups[self.rows] if copied else self.rows
        fold_of_row = stratified_folds(self.labels[self.rows], groups, folds, seed)
        for fold in range(folds):
            yield self.rows[fold_of_row != fold], self.rows[fold_of_row == fold]

    def leaving_out(self, names: Iterable[str]) -> Target:
        """Without these columns and items. A column that lists items stands for all of them."""
        schema, names = self.data.schema, sorted(names)
        for name in names:
            if name not in schema.named and name not in (self.name, ITEM_COUNT):
                raise unknown_name(name, list(schema.named), "to leave out")
        listed_items = (item.name for item in schema.fields if item.listed_in in names)
        return replace(
            self,
            excluded=self.excluded.union(names, listed_items),
            left_out=tuple(dict.fromkeys([*self.left_out, *names])),
        )


def unknown_name(name: str, known: list[str], purpose: str) -> PackcoreError:
    """The error for a name that is not among the `known`. It offers the nearest ones."""
    spelling = {other.casefold(): other for other in reversed(known)}
    wanted = name.strip().casefold()
    containing = sorted((other for other in spelling if wanted and wanted in other), key=len)
    similar = get_close_matches(wanted, spelling, _NEAREST_NAMES)
    nearest = list(dict.fromkeys([*containing[:1], *similar, *containing]))
    nearest = nearest or get_close_matches(wanted, spelling, _NEAREST_NAMES, cutoff=0)
    return PackcoreError(
        f"The data has no column, value or item {quoted(name)} {purpose}. "
        f"The nearest names are {listing([spelling[other] for other in nearest[:_NEAREST_NAMES]])}."
    )
