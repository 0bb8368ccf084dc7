"""What a Dataset keeps of its file besides the attributes: the schema's fields, and the cells."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from packcore.data.cells import natural_order, number, number_text
from packcore.data.file_cells import Cells, Lines
from packcore.data.reading import ColumnRule, Reading
from packcore.data.schema import Field, Kind, Schema, Span
from packcore.monitor import checkpoint
from packcore.read.detect.profile import Profile
from packcore.read.transactions import Transactions

# A few yes/no columns in a table are facts about a row. From this many on, they are its basket.
_FEWEST_ITEMS_IN_A_TABLE = 20


def schema_of(columns: Iterable[Field], layout: str) -> Schema:
    """Whether the rows are baskets follows from the layout and the number of items, and from no cell."""
    columns = tuple(columns)
    n_items = sum(len(column.attributes) for column in columns if column.holds_items)
    is_baskets = layout != "table" or n_items >= _FEWEST_ITEMS_IN_A_TABLE
    return Schema(columns, is_baskets, "basket" if layout in ("baskets", "long") else "row")


class Kept(NamedTuple):
    """What a Dataset keeps of its file: the columns that give no attributes, and the cells."""

    beside: list[Field]
    cells: dict[str, Cells]
    lines: Lines | None


def kept_cells(
    transactions: Transactions, profiles: Sequence[Profile], reading: Reading, kinds: Mapping[str, Kind]
) -> Kept:
    """The cells of all columns but those that only hold items, which the attributes tell already.

    `kinds` says what each column holds that gives no attributes.
    """
    roles, price_column = {rule.column: rule.role for rule in reading.rules}, reading.options.price_column
    of_rows, beside, cells, varying = transactions.of_rows, [], {}, {}
    first_rows = None if of_rows is None else transactions.first_rows()
    for profile in profiles:
        name, role = profile.name, roles.get(profile.name, "items")
        is_matrix_item = role == "presence" and reading.layout == "matrix" and not has_blanks(profile)
        if role in ("items", "label") or is_matrix_item:
            continue
        checkpoint()
        kind = kinds.get(name)
        are_numbers = kind == "number" or name == price_column or role in ("bins", "number")
        by_row = cells[name] = cells_of(profile, are_numbers)
        if first_rows is not None:
            cells[name] = by_row.take(first_rows)
            if role != "key" and (cells[name].codes[of_rows] != by_row.codes).any():
                varying[name] = by_row
        if kind:
            is_whole = kind == "number" and profile.are_integers
            beside.append(
                Field(name, kind, is_whole=is_whole, has_gaps=profile.has_gaps, varies=name in varying)
            )
    if of_rows is None or not (varying or price_column in cells):
        return Kept(beside, cells, None)
    holding_items = (profile for profile in profiles if roles.get(profile.name) == "items")
    items = {profile.name: cells_of(profile, are_numbers=False) for profile in holding_items}
    return Kept(beside, cells, Lines(of_rows, items | varying))


def has_blanks(profile: Profile) -> bool:
    """Whether a yes/no column has both blanks and a written no, so that a blank means unknown."""
    return profile.has_gaps and 0 in profile.answers


def cells_of(profile: Profile, are_numbers: bool) -> Cells:
    values = () if are_numbers and profile.is_numeric else profile.column.values
    return Cells(values, profile.column.dense(), profile.known, profile.numbers if are_numbers else None)


def bin_names(edges: Sequence[float]) -> list[str]:
    """As attribute names spell the bins. Stored models have these names, so they never change."""
    texts = [number_text(edge) for edge in edges]
    return [
        f"below {texts[0]}",
        *(f"{low} to <{high}" for low, high in pairwise(texts)),
        f"{texts[-1]} and up",
    ]


def value_field(rule: ColumnRule, values: Sequence[str], profile: Profile | None = None) -> Field:
    """A column with one attribute for each of these values. A profile adds what its numbers are like."""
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
        return Field(
            rule.column, "category", values=tuple(values), blank_is_answer=rule.role in ("tick", "ticked")
        )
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
    return schema_of(Schema(tuple(columns)).over(list(names)).columns, layout)
