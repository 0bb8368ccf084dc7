"""Dividing the rows into the groups that are compared."""

from datetime import date
from math import inf
from typing import NamedTuple

import numpy as np

from packcore.ask.explain.features import equal_parts
from packcore.ask.explain.question import unknown
from packcore.data.cells import natural_order, number_text
from packcore.data.condition import numbers_of, span_words, value_texts
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.options import DEFAULT_BINS
from packcore.data.schema import Field, Schema, Span
from packcore.data.storage import Positions
from packcore.errors import PackcoreError
from packcore.read.dates import PARTS, days_of, hours_of, parts_of
from packcore.read.stacking import Stack
from packcore.wording import Name, Phrase, counted, quoted

MOST_GROUPS = 500
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = "January February March April May June July August September October November December"


class Groups(NamedTuple):
    """`labels` has each row's place among the `names`, or -1. `kind` is "value", "file" or one of PARTS."""

    column: str
    kind: str
    names: tuple[str, ...]
    labels: Positions
    notices: tuple[str, ...] = ()

    def where(self, group: int) -> Phrase:
        """ "where store is north", "on Mondays" """
        name = Name(self.names[group])
        return {
            "value": ["where ", Name(self.column), " is ", name],
            "weekday": ["on ", Name(f"{name}s")],
            "hour": ["in the hour from ", name],
        }.get(self.kind, ["in ", name])

    def elsewhere(self, group: int) -> Phrase:
        if len(self.names) == 2:
            return self.where(1 - group)
        words = {"month": "in the other months", "weekday": "on other days", "hour": "at other hours"}
        return [words.get(self.kind, "in the rest")]


def of_files(stack: Stack) -> Groups:
    cells = stack.data.cells[stack.column]
    return Groups(stack.column, "file", tuple(cells.values), cells.codes.astype(np.int32), stack.notices)


def choices(data: Dataset) -> list[str]:
    """What the rows can be compared by, the columns beside the transactions first."""
    found: list[str] = []
    for column in (*data.schema.beside, *(one for one in data.schema.fields if one.kind != "item")):
        cells = data.cells.get(column.name)
        if column.kind == "date" and cells:
            found += [f"{column.name}:{part}" for part in parts_of(cells)]
        elif not column.varies and (column.kind in ("number", "yes/no") or _is_few(column, data)):
            found += [] if column.kind == "yes/no" and data.schema.is_baskets else [column.name]
    return found


def _is_few(column: Field, data: Dataset) -> bool:
    cells = data.cells.get(column.name)
    values = len(column.attributes) or (int(cells.known.sum()) if cells else 0)
    return column.kind == "category" and 1 < values <= MOST_GROUPS


def groups_by(data: Dataset, by: str) -> Groups:
    """`by` is a column or an item. A date takes ":month", ":weekday" or ":hour"."""
    field, part = _field_and_part(data.schema, by)
    names, labels = _of_date(data, field.name, part) if part else _of_values(data, field)
    sizes = np.bincount(labels[labels >= 0], minlength=len(names))
    if not 1 < (total := int(np.count_nonzero(sizes))) <= MOST_GROUPS:
        raise PackcoreError(
            f"{quoted(by)} gives {counted(total, 'group')}. A comparison takes from 2 to {MOST_GROUPS}."
        )
    labels = np.append(np.cumsum(sizes > 0) - 1, -1).astype(np.int32)[labels]
    lacking, noun = int((labels < 0).sum()), data.schema.noun
    notice = f"Left out {counted(lacking, noun)} with no {part or 'value'} in {quoted(field.name)}."
    held = tuple(name for name, size in zip(names, sizes, strict=True) if size)
    return Groups(field.name, part or "value", held, labels, (notice,) if lacking else ())


def _field_and_part(schema: Schema, by: str) -> tuple[Field, str]:
    column, _, part = (by, "", "") if by in schema.named else by.rpartition(":")
    if column not in schema.named:
        raise unknown(column if part in PARTS else by, list(schema.named), "to compare by")
    field = schema.named[column]
    if (part or field.kind == "date") and part not in PARTS:
        raise PackcoreError(f"Compare a date by its parts: {', '.join(f'{column}:{one}' for one in PARTS)}.")
    if field.kind == "items" or (field.varies and not part):
        raise PackcoreError(
            f"{quoted(column)} differs within one {schema.noun}, which must lie in one group. "
            "The 'item groups' setting makes such a column the items."
        )
    return field, part


def _of_date(data: Dataset, column: str, part: str) -> tuple[list[str], Positions]:
    cells, order = data.cells.get(column), data.reading.options.date_order if data.reading else None
    if cells is None or cells.amounts is not None or part not in parts_of(cells):
        raise PackcoreError(f"{quoted(column)} holds no {'times of day' if part == 'hour' else 'dates'}.")
    if part == "hour":
        return [f"{hour:02}:00" for hour in range(24)], _whole(hours_of(cells))
    times = days_of(cells, column, order)
    if part == "weekday":
        return list(_WEEKDAYS), _whole((times + date(1970, 1, 1).weekday()) % 7)
    months = np.nan_to_num(times).astype("datetime64[D]").astype("datetime64[M]").astype(float)
    found, labels = _ranks(np.where(np.isnan(times), np.nan, months))
    return [f"{_MONTHS.split()[int(one % 12)]} {1970 + int(one // 12)}" for one in found], labels


def _whole(numbers: Floats) -> Positions:
    return np.nan_to_num(numbers, nan=-1).astype(np.int32)


def _ranks(numbers: Floats) -> tuple[list[float], Positions]:
    found = np.unique(numbers[~np.isnan(numbers)])
    return found.tolist(), np.where(np.isnan(numbers), -1, found.searchsorted(numbers))


def _of_values(data: Dataset, field: Field) -> tuple[list[str], Positions]:
    if field.is_item:
        return ["yes", "no"], data.codes(field).astype(np.int32)
    if field.attributes:
        codes = data.codes(field).astype(np.int32)
        names = [value_texts(field, [name])[0] for name in field.attributes]
        return names, np.where(codes < len(names), codes, -1)
    if field.kind == "number":
        found, labels = _ranks(numbers := numbers_of(data, field.name))
        if len(found) <= 2 * DEFAULT_BINS:
            return list(map(number_text, found)), labels
        cuts = equal_parts(numbers, DEFAULT_BINS)
        spans = map(Span, (-inf, *cuts), (*cuts, inf))
        return list(map(span_words, spans)), np.where(labels < 0, -1, np.searchsorted(cuts, numbers, "right"))
    if (cells := data.cells.get(field.name)) is None:
        return [], np.full(data.transactions, -1)
    known = sorted(np.flatnonzero(cells.known).tolist(), key=lambda code: natural_order(cells.text(code)))
    places = np.full(len(cells.known), -1)
    places[known] = np.arange(len(known))
    return [cells.text(code) for code in known], places[cells.codes]
