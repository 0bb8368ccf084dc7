"""What a Dataset keeps of its file besides the attributes: the schema's fields, and the cells."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from packcore.data.cells import natural_order, number
from packcore.data.file_cells import Cells, Lines
from packcore.data.reading import OPTIONAL_ROLES, ColumnRule, Reading
from packcore.data.schema import Field, Kind, Schema, Span
from packcore.monitor import checkpoint
from packcore.read.detect import vocabulary
from packcore.read.detect.profile import Profile
from packcore.read.encode.bins import bin_names
from packcore.read.encode.transactions import Transactions


class Kept(NamedTuple):
    beside: list[Field]
    cells: dict[str, Cells]
    lines: Lines | None


def kept_cells(transactions: Transactions, profiles: Sequence[Profile], reading: Reading) -> Kept:
    """The cells of all columns but those that only hold items, which the attributes tell already."""
    roles = {rule.column: rule.role for rule in reading.rules}
    of_rows, beside, cells, varying = transactions.of_rows, [], {}, {}
    first_rows = None if of_rows is None else transactions.first_rows()
    for profile in profiles:
        role = roles.get(profile.name, "items")
        if role in ("items", "label") or (
            role == "presence" and reading.layout == "matrix" and not has_blanks(profile)
        ):
            continue
        checkpoint()
        is_beside = role in (*OPTIONAL_ROLES, "key")
        kind = _kind_beside(profile, role, transactions.total) if is_beside else None
        is_price = profile.name == reading.options.price_column
        kind = "number" if kind and is_price else kind
        own = cells[profile.name] = cells_of(
            profile, kind == "number" or is_price or role in ("bins", "number")
        )
        if first_rows is not None:
            cells[profile.name] = own.take(first_rows)
            if role != "key" and (cells[profile.name].codes[of_rows] != own.codes).any():
                varying[profile.name] = own
        if kind:
            is_whole, varies = kind == "number" and profile.are_integers, profile.name in varying
            beside.append(
                Field(profile.name, kind, is_whole=is_whole, has_gaps=profile.has_gaps, varies=varies)
            )
    if of_rows is None or not (varying or reading.options.price_column in cells):
        return Kept(beside, cells, None)
    items = {one.name: cells_of(one, False) for one in profiles if roles.get(one.name) == "items"}
    return Kept(beside, cells, Lines(of_rows, items | varying))


def has_blanks(profile: Profile) -> bool:
    """Whether a yes/no column tells a blank from a no."""
    return profile.has_gaps and 0 in profile.answers


def cells_of(profile: Profile, are_numbers: bool) -> Cells:
    values = () if are_numbers and profile.is_numeric else profile.column.values
    return Cells(values, profile.column.dense(), profile.known, profile.numbers if are_numbers else None)


def _kind_beside(profile: Profile, role: str, transactions: int) -> Kind:
    if profile.is_date:
        return "date"
    is_code = role in ("id", "key") or profile.is_called(vocabulary.ID, vocabulary.PERSON, vocabulary.CODE)
    if not is_code and profile.distinct and profile.is_mostly_numeric:
        return "number"
    if role == "id" or 2 * profile.distinct > transactions:
        return "id" if is_code or profile.is_coded else "text"
    return "category"


def value_field(rule: ColumnRule, values: Sequence[str], profile: Profile | None = None) -> Field:
    """A column with one attribute for each of these values. The cells tell which bins hold one number."""
    if rule.role == "bins":
        spans = [Span(*ends) for ends in zip((-inf, *rule.edges), (*rule.edges, inf), strict=True)]
        if profile is not None:
            numbers = np.unique(profile.numbers[profile.known & ~profile.strays])
            parts = np.split(numbers, numbers.searchsorted(rule.edges))
            spans = [
                span._replace(only=float(part[0])) if len(part) == 1 else span
                for span, part in zip(spans, parts, strict=True)
            ]
    elif rule.role == "number" and (each := list(filter(isfinite, map(number, values)))):
        spans = list(map(Span, (-inf, *each[1:]), (*each[1:], inf), each))
    else:
        return Field(rule.column, "category", values=tuple(values))
    field = Field(rule.column, "number", values=tuple(values), spans=tuple(spans))
    if profile is None or np.isnan(profile.numbers).all():
        return field
    extent = float(np.nanmin(profile.numbers)), float(np.nanmax(profile.numbers))
    return replace(field, extent=extent, is_whole=profile.are_integers)


def schema_of_origins(
    names: Iterable[str], origins: Mapping[str, tuple[str, str]], reading: Reading | None
) -> Schema:
    """For model files of formats 1 and 2, which hold only the column and the value of an attribute."""
    rules = {rule.column: rule for rule in reading.rules} if reading else {}
    attributes: dict[str, dict[str, str]] = defaultdict(dict)
    for name, (column, value) in origins.items():
        attributes[column][value] = name
    columns = []
    for column, by_value in attributes.items():
        rule = rules.get(column, ColumnRule(column, "category"))
        values = sorted(by_value, key=natural_order) if rule.role == "number" else list(by_value)
        values = list(dict.fromkeys([*(bin_names(rule.edges) if rule.edges else ()), *values]))
        field = replace(value_field(rule, values), attributes=tuple(by_value.get(one, "") for one in values))
        columns.append(field.over(origins))
    layout = reading.layout if reading else "table" if origins else ""
    return Schema.of_columns(Schema(tuple(columns)).over(list(names)).columns, layout)
