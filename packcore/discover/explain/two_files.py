"""Two data sets as one, in which the question is where a row came from."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from packcore.data import Dataset, ReadOptions, read, read_like
from packcore.data.options import WAYS_OF_SAVING
from packcore.discover.explain.conditions import Matcher
from packcore.discover.explain.question import Outcome, Question
from packcore.discover.facets import Facets
from packcore.errors import PackcoreError
from packcore.wording import listing


class _Ids(Sequence[str]):
    """Each row's own id, after the name of its file."""

    def __init__(self, first: Dataset, second: Dataset, names: tuple[str, str]) -> None:
        self._first, self._second, self._names = first, second, names

    def __len__(self) -> int:
        return self._first.transactions + self._second.transactions

    def __getitem__(self, place: Any) -> Any:
        if (beyond := range(len(self))[place] - self._first.transactions) < 0:
            return f"{self._names[0]}: {self._first.row_id(place)}"
        return f"{self._names[1]}: {self._second.row_id(beyond)}"


def read_beside(
    source: object, data: Dataset, options: ReadOptions | None, name: str | None = None
) -> Dataset:
    """The other rows, read as `data` was, but with their own new values and items: those tell the most."""
    if isinstance(source, Dataset):
        return source
    unsaid: dict[str, Any] = dict.fromkeys((*WAYS_OF_SAVING, "min_item_support"))
    own = replace(options or ReadOptions(), **unsaid)
    names = data.names
    with suppress(PackcoreError):
        layout = data.reading.layout if data.reading and data.reading.layout in ("table", "matrix") else None
        names = (*names, *read(source, replace(own, layout=own.layout or layout), name=name).names)
    other = read_like(source, data.reading, list(dict.fromkeys(names)), name=name)
    return other.over([name for name, support in other.supports.items() if support or name in data.index])


def against(first: Dataset, second: Dataset, names: tuple[str, str]) -> Question:
    if not any(second.supports.get(name) for name, support in first.supports.items() if support):
        raise PackcoreError(
            f"The two data sets have nothing in common. One holds {listing(first.names)}, "
            f"and the other {listing([name for name in second.names if second.supports[name]])}."
        )
    names = names if names[0] != names[1] else (f"the first {names[0]}", f"the second {names[1]}")
    facets = Facets(replace(_stacked(first, second), ids=_Ids(first, second, names)))
    lacking = _in_one_only(facets, first, second)
    notices = [f"In {names[1]}: {notice}" for notice in second.notices if notice not in first.notices]
    if lacking:
        notices.append(f"Left out the columns that only one of the two has: {listing(lacking)}.")
    labels = np.repeat(np.int32([1, 0]), [first.transactions, second.transactions])  # type: ignore[arg-type]
    return Question(
        f"what tells {names[0]} from {names[1]}",
        Matcher(facets),
        tuple(Outcome(name, f"from {name}") for name in reversed(names)),
        labels,
        np.arange(len(labels)),
        frozenset(lacking),
        notices=tuple(notices),
    )


def _stacked(first: Dataset, second: Dataset) -> Dataset:
    names, parts = (
        list(dict.fromkeys((*first.names, *second.names))),
        ((first, 0), (second, first.transactions)),
    )
    rows = [
        np.concatenate(
            [part.rows_of(part.index[name]) + start for part, start in parts if name in part.index]
        )
        for name in names
    ]
    numbers = {
        column: np.append(
            first.numbers[column], second.numbers.get(column, np.full(second.transactions, np.nan))
        )
        for column in first.numbers
    }
    return replace(
        Dataset.from_rows(names, rows, first.transactions + second.transactions),
        origins={**second.origins, **first.origins},
        reading=first.reading,
        numbers=numbers,
    )


def _in_one_only(facets: Facets, *parts: Dataset) -> list[str]:
    """Such a column would tell every row apart, and say nothing."""
    return [
        column.name
        for column in facets.columns
        if not all(any(part.supports.get(name) for name in column.attributes) for part in parts)
    ]
