"""The 'where' setting: which rows of a table are kept."""

import re
from collections import defaultdict
from math import inf

import numpy as np

from packcore.data.cells import truth
from packcore.data.condition import Condition, parsed, sides
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells
from packcore.data.options import ReadOptions
from packcore.data.schema import Field, Schema
from packcore.errors import PackcoreError
from packcore.read.dates import days_of
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.notes import Notes
from packcore.read.table.column import Flags
from packcore.read.table.table import Table
from packcore.wording import listing, quoted

_PERIOD = re.compile(r"\d{4}(?:-\d\d){0,2}")


def filtered(table: Table, options: ReadOptions, notes: Notes) -> Table:
    """All conditions must hold. No row has two values of one column, so of those any will do."""
    either: dict[tuple[str, ...], list[Flags]] = defaultdict(list)
    for text in options.where:
        column, sign, value = _sides(text, table)
        (profile,) = profiles_of(table.only([column]), options)
        either[(column,) if sign == "=" else (column, text)].append(_meeting(profile, sign, value, options))
    kept = np.all([np.any(flags, axis=0) for flags in either.values()], axis=0)
    if not kept.any():
        raise PackcoreError(f"No row meets the 'where' setting: {listing(options.where)}.")
    notes.drop_rows(f"by the 'where' setting, {', '.join(options.where)}", table.numbers[~kept])
    return table.where(kept)


def _sides(text: str, table: Table) -> tuple[str, str, str]:
    for column, sign, value in sides(text):
        if column in table.by_name:
            return column, sign, value
    raise PackcoreError(
        f"The 'where' setting takes a column, a sign and a value, such as store=north or age>=60, "
        f"not {quoted(text)}. The columns are {listing(table.names, 20)}."
    )


def _meeting(profile: Profile, sign: str, value: str, options: ReadOptions) -> Flags:
    name, codes = profile.name, profile.column.dense()
    cells = Cells(profile.column.values, codes, profile.known)
    if profile.is_date and _PERIOD.fullmatch(value):
        days = days_of(cells, name, options.date_order)
        return _in_period(name, sign, value).within(days)
    if profile.is_yes_no and sign in ("=", "!=") and truth(value) is not None:
        return (profile.truths == truth(value))[codes] == (sign == "=")
    if sign in ("=", "!=") and not profile.is_numeric and profile.column.count_of(value):
        return Condition((value,), sign == "=", name).among(cells)
    if profile.is_mostly_numeric and not profile.is_date:
        cells = Cells((), codes, profile.known & ~profile.strays, profile.numbers)
        schema = Schema((Field(name, "number"),))
        bare = Dataset.from_rows((), (), len(codes))
        if condition := parsed(
            name + sign + value, Dataset((), bare.storage, len(codes), schema, cells={name: cells})
        ):
            return condition.among(cells)
    advice = "Write a date as 2025-03-31, or a month as 2025-03." if profile.is_date else ""
    if sign not in ("=", "!=") and not (profile.is_mostly_numeric or advice):
        advice = "It holds no numbers, so write = or !=."
    raise PackcoreError(
        f"The 'where' setting cannot compare {quoted(name)} with {quoted(value)}. "
        + (advice or f"Its values are {listing(profile.values(profile.known), 10)}.")
    )


def _in_period(column: str, sign: str, period: str) -> Condition:
    """A year, a month or a day is a span of days."""
    try:
        first = np.datetime64(period)
    except ValueError:
        raise PackcoreError(f"The 'where' setting names {quoted(period)}, which is no date.") from None
    start, end = (float(one.astype("datetime64[D]").astype(int)) for one in (first, first + 1))
    spans = {">=": (start, inf), ">": (end, inf), "<": (-inf, start), "<=": (-inf, end)}
    condition = Condition.cut(column, *spans.get(sign, (start, end)))
    return condition.negated() if sign == "!=" else condition
