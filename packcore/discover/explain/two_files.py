"""Two data sets as one, in which the question is where a row came from."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from packcore.data import Dataset, ReadOptions, read, read_like
from packcore.data.file_cells import Cells
from packcore.data.options import WAYS_OF_SAVING
from packcore.discover.explain.conditions import Floats, Matcher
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
    is_table = data.reading is not None and data.reading.layout in ("table", "matrix")
    alone = data
    with suppress(PackcoreError):
        layout = data.reading.layout if data.reading and is_table else own.layout
        alone = read(source, replace(own, layout=layout), name=name)
    other = read_like(source, data.reading, list(dict.fromkeys((*data.names, *alone.names))), name=name)
    held = [name for name, support in other.supports.items() if support]
    return replace(other.over(held), reading=alone.reading)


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
    numbers = {
        column: second.numbers.get(column, np.full(second.transactions, np.nan)) for column in first.numbers
    }
    later = _rows_by_attribute(second, Facets(first), numbers)
    names, none = list(dict.fromkeys((*first.names, *later))), np.zeros(0, dtype=np.int32)
    rows = [
        np.append(
            first.rows_of(first.index[name]) if name in first.index else none,
            later.get(name, none) + first.transactions,
        )
        for name in names
    ]
    columns = {column.name: column for column in second.schema.columns}
    for column in first.schema.columns:
        new = columns.get(column.name, column)
        places = [at for at, name in enumerate(new.attributes) if name in later and name not in first.index]
        columns[column.name] = replace(
            column,
            attributes=(*column.attributes, *(new.attributes[at] for at in places)),
            values=(*column.values, *(new.values[at] for at in places if new.values)),
        )
    both = {column: np.append(first.numbers[column], numbers[column]) for column in numbers}
    return replace(
        Dataset.from_rows(names, rows, first.transactions + second.transactions),
        schema=replace(first.schema, columns=tuple(columns.values())).over(names),
        reading=first.reading,
        cells={column: Cells((), np.arange(len(own)), ~np.isnan(own), own) for column, own in both.items()},
    )


def _rows_by_attribute(data: Dataset, like: Facets, numbers: Mapping[str, Floats]) -> dict[str, np.ndarray]:
    """Data that was read by itself has bins of its own, which would pass for new values."""
    bins = {
        name: np.flatnonzero((numbers[column.name] >= span.low) & (numbers[column.name] < span.high))
        for column in like.columns
        for name, span in column.spans.items()
        if column.name in numbers and not span.closed
    }
    binned = {like.of[name].name for name in bins}
    own_bins = {name for column in Facets(data).columns if column.name in binned for name in column.spans}
    return {name: data.rows_of(at) for name, at in data.index.items() if name not in own_bins} | bins


def _in_one_only(facets: Facets, *parts: Dataset) -> list[str]:
    """Such a column would tell the rows apart, and say nothing. A lacking item does say something."""
    lacking = []
    for part in parts:
        columns = {rule.column for rule in part.reading.rules} if part.reading else set()
        held = {origin.column for name, origin in part.origins.items() if part.supports[name]}
        lacking += [column.name for column in facets.columns if column.name not in held]
        if not facets.of_items:
            lacking += [
                item.name for item in facets.items if item.name not in columns and item.name not in part.index
            ]
    return lacking
