"""The 'where' setting: which rows of a table are kept."""

import operator
import re
from collections import defaultdict
from datetime import MAXYEAR
from math import isnan

import numpy as np

from packcore.data.cells import LARGEST_EXACT, item_name, number, number_text, truth
from packcore.data.condition import sides
from packcore.data.file_cells import Cells
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read.dates import read_days
from packcore.read.detect import vocabulary
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.notes import Notes
from packcore.read.table.column import Flags, tidy
from packcore.read.table.table import Table
from packcore.wording import counted, listing, quoted

_PERIOD = re.compile(r"\d{4}(?:-\d\d){0,2}")
_INTEGER = re.compile(r"[-+]?[0-9]{1,400}")
_COMPARISONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def filtered(table: Table, reading: Reading, notes: Notes) -> Table:
    """The rows that meet all conditions. Of several `=` on one column, any will do."""
    where = reading.options.where
    alternatives: dict[tuple[str, ...], list[Flags]] = defaultdict(list)
    own_notes = Notes()
    for text in where:
        column, sign, value = _sides(text, table)
        (profile,) = profiles_of(table.only([column]), reading.options)
        meets = _meeting_values(profile, "=" if sign == "!=" else sign, tidy(value), reading, own_notes)
        rows = (~meets if sign == "!=" else meets)[profile.column.dense()]
        alternatives[(column,) if sign == "=" else (column, text)].append(rows)
    kept = np.all([np.any(rows, axis=0) for rows in alternatives.values()], axis=0)
    # Two conditions on one column would say the same twice.
    notices = list(dict.fromkeys(own_notes.notices))
    if not kept.any():
        raise PackcoreError(" ".join([f"No row meets the 'where' setting: {listing(where)}.", *notices]))
    notes.drop_rows(f"by the 'where' setting, {', '.join(where)}", table.numbers[~kept])
    notes.notices += notices
    return table.where(kept)


def _sides(text: str, table: Table) -> tuple[str, str, str]:
    for column, sign, value in sides(text):
        if column in table.by_name:
            return column, sign, value
    raise PackcoreError(
        f"The 'where' setting takes a column, a sign and a value, such as store=north or age>=60, "
        f"not {quoted(text)}. The columns are {listing(table.names, 20)}."
    )


def _meeting_values(profile: Profile, sign: str, value: str, reading: Reading, notes: Notes) -> Flags:
    """Which of the column's values meet the condition."""
    meets = None
    if profile.is_date and _PERIOD.fullmatch(value):
        meets = _in_period(profile, sign, value, reading.options.date_order, notes)
    elif _PERIOD.fullmatch(value) and _counts_time(profile):
        raise PackcoreError(
            f"The 'where' setting names the date {value}, but {quoted(profile.name)} holds numbers such as "
            f"{profile.examples[0]}. If those count days or seconds, save the column as dates."
        )
    elif sign == "=":
        meets = _equal(profile, value, reading, notes)
    elif profile.is_mostly_numeric and not profile.is_date:
        meets = _compared(profile, sign, value, notes)
        _tell_incomparable(profile, profile.strays, "number", notes)
    if meets is not None:
        return meets
    if profile.is_date:
        advice = "Write a date as 2025-03-31, or a month as 2025-03."
    elif "-" in value and _PERIOD.fullmatch(value):
        advice = f"It cannot be read as dates. Its values are {listing(profile.values(profile.known))}."
    elif sign != "=" and not profile.is_mostly_numeric:
        advice = "It holds no numbers, so write = or !=."
    else:
        advice = f"Its values are {listing(profile.values(profile.known), 10)}."
    raise PackcoreError(
        f"The 'where' setting cannot compare {quoted(profile.name)} with {quoted(value)}. {advice}"
    )


def _counts_time(profile: Profile) -> bool:
    """Whether it seems to hold Excel's serial days or Unix time, which are all above any year."""
    is_called_so = profile.is_called(vocabulary.DATE)
    return is_called_so and profile.is_numeric and bool(np.nanmin(profile.numbers) > MAXYEAR)


def _equal(profile: Profile, value: str, reading: Reading, notes: Notes) -> Flags | None:
    """The values that the reader takes for this one. None where the column can hold no such value."""
    if not _is_read_as_text(profile, reading):
        answer = {0.0: False, 1.0: True}.get(number(value), truth(value))
        if profile.is_yes_no and answer is not None:
            # In a column of nothing but ticks, a blank is the no.
            return profile.truths == answer if 0 in profile.answers else (profile.truths == 1) == answer
        if profile.is_mostly_numeric and (meets := _compared(profile, "=", value, notes)) is not None:
            return meets
    spellings = [value]
    # pandas writes 7 as 7.0 in a column with gaps. As items, the two are one.
    if profile.name in reading.columns("items") or not profile.column.count_of(value):
        name = item_name(value)
        spellings = [text for text in (name, f"{name}.0") if item_name(text) == name]
    meets = np.zeros(len(profile.known), dtype=bool)
    meets[list(profile.column.codes_of(spellings).values())] = True
    # Among numbers, one that no row has is no mistake: `zip!=99999` keeps every row.
    is_possible = profile.count(meets) or (profile.is_mostly_numeric and not isnan(number(value)))
    return meets if is_possible else None


def _is_read_as_text(profile: Profile, reading: Reading) -> bool:
    """Whether `01` and `1` are two values of the column.

    A table's columns get their roles from the rows that are kept, so here the whole column is judged.
    """
    roles = ("id", "key", "items", "category") if reading.layout == "long" else ("id", "items")
    if profile.name in reading.columns(*roles):
        return True
    if reading.options.told(profile.name).implied_kind == "category":
        return profile.is_whole or not profile.is_numeric
    return not profile.is_yes_no and (profile.column.nominal or profile.holds_codes)


def _compared(profile: Profile, sign: str, value: str, notes: Notes) -> Flags | None:
    """The values whose number compares so with this one. None where it is no number."""
    if isnan(bound := _number_meant(profile, value, notes)):
        return None
    compare = _COMPARISONS[sign]
    meets = compare(profile.numbers, bound)
    if abs(bound) >= LARGEST_EXACT and _INTEGER.fullmatch(value):
        # Neighbouring whole numbers of this size are one float.
        for code in np.flatnonzero(profile.numbers == bound).tolist():
            if _INTEGER.fullmatch(text := profile.column.values[code]):
                meets[code] = compare(int(text), int(value))
    return meets


def _number_meant(profile: Profile, value: str, notes: Notes) -> float:
    """A value may have a decimal point, or be spelt as the column's own are."""
    as_column, with_point = number(value, profile.mark), number(value)
    if isnan(as_column) or as_column == with_point:
        return with_point
    if isnan(with_point) or "," in value or profile.column.count_of(value):
        return as_column
    notes.say(
        f"In the 'where' setting, {quoted(value)} was read as {number_text(with_point)}. "
        f"For {number_text(as_column)}, leave out the point."
    )
    return with_point


def _in_period(profile: Profile, sign: str, period: str, order: str | None, notes: Notes) -> Flags:
    """The values whose day lies in, before or after a year, a month or a day."""
    try:
        first = np.datetime64(period)
    except ValueError:
        raise PackcoreError(f"The 'where' setting names {quoted(period)}, which is no date.") from None
    values = Cells(profile.column.values, np.arange(len(profile.known)), profile.known)
    days, has_whole_months, notices = read_days(values, profile.name, order)
    if has_whole_months and len(period) > len("YYYY-MM"):
        raise PackcoreError(
            f"The 'where' setting names the day {period}, but {quoted(profile.name)} holds whole months. "
            f"Write {period[: len('YYYY-MM')]}."
        )
    notes.notices += notices
    _tell_incomparable(profile, profile.known & np.isnan(days), "date", notes)
    start, end = (int(edge.astype("datetime64[D]").astype(int)) for edge in (first, first + 1))
    is_before, is_after = days < start, days >= end
    is_within = (days >= start) & (days < end)
    return (is_before & ("<" in sign)) | (is_within & ("=" in sign)) | (is_after & (">" in sign))


def _tell_incomparable(profile: Profile, values: Flags, kind: str, notes: Notes) -> None:
    if rows := profile.count(values):
        notes.say(
            f"{quoted(profile.name)} holds no {kind} in {counted(rows, 'row')}, which the 'where' setting "
            f"treats like blanks: {listing(profile.values(values))}."
        )
