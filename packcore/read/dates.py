"""The days and the hours in a column of dates or times.

A cell without a digit, such as `unknown`, has no date. Any other that cannot be read is refused.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from packcore.data.file_cells import Cells, Floats
from packcore.data.options import DATE_ORDERS
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.date_text import (
    MONTHS,
    WrittenDate,
    WrittenTime,
    months_named,
    written_month,
    written_time,
)
from packcore.wording import quoted

PARTS = ("month", "weekday", "hour")
_JUDGED_VALUES = 200
_IN_DIGITS = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[T_ ]?(\d\d)\d\d(?:\d\d)?)?")
_EPOCH = date(1970, 1, 1)
_FIRST_OF_LAST_CENTURY = 69  # as POSIX reads a year of two digits
_ADVICE = "Correct it in the file, or name it in the 'missing' setting."


class DateOrderError(PackcoreError):
    """A column's dates do not tell the order of day, month and year, or contradict the one that is set."""


class Days(NamedTuple):
    numbers: Floats  # each cell's day, counted from 1970, or NaN. A whole month has its first day
    has_whole_months: bool
    notices: tuple[str, ...]


def read_days(cells: Cells, column: str, order: str | None) -> Days:
    """`order` is the 'date order' setting. Without it, the notices name the order that was guessed."""
    times = _times(cells, column)
    examples: dict[WrittenDate, str] = {}
    for code, time in times.items():
        if time.date and time.date not in examples:
            examples[time.date] = cells.text(code)
    months = _month_numbers({written.name for written in examples if written.name}, column)
    calendars = {one: {written: _date(written, one, months) for written in examples} for one in DATE_ORDERS}
    for written, text in examples.items():
        if not any(calendar[written] for calendar in calendars.values()):
            raise PackcoreError(f"{quoted(column)} has {quoted(text)}, which is no date. {_ADVICE}")
    chosen = order or _guessed_order(calendars, examples, column)
    numbers: dict[WrittenDate, int] = {}
    notices: tuple[str, ...] = ()
    for written, day in calendars[chosen].items():
        if day is None:
            raise DateOrderError(
                f"The 'date order' setting is {order}, but {quoted(column)} has {quoted(examples[written])}, "
                "which is no date in that order."
            )
        numbers[written] = (day - _EPOCH).days
        if not (order or notices) and any(calendar[written] != day for calendar in calendars.values()):
            notices = (
                f"The dates in {quoted(column)} were read {chosen}: {quoted(examples[written])} is "
                f"{day.day} {MONTHS[day.month - 1]} {day.year}. The 'date order' setting decides this.",
            )
    days = np.full(len(cells.known), np.nan)
    days[list(times)] = [numbers[time.date] if time.date else np.nan for time in times.values()]
    return Days(days[cells.codes], any(written.is_whole_month for written in examples), notices)


def read_hours(cells: Cells, column: str) -> Floats:
    """Each cell's hour as it is written, whatever its time zone, or NaN."""
    hours = np.full(len(cells.known), np.nan)
    for code, time in _times(cells, column).items():
        if time.hour is not None:
            # 24:00 is the midnight that ends a day.
            if time.hour > 24:
                text = quoted(cells.text(code))
                raise PackcoreError(f"{quoted(column)} has {text}, which is no time of day. {_ADVICE}")
            hours[code] = time.hour % 24
    return hours[cells.codes]


def parts_of(cells: Cells) -> tuple[str, ...]:
    """Those of PARTS that a column of text has."""
    texts = cells.values[:: len(cells.values) // _JUDGED_VALUES + 1]
    times = [time for text in texts if (time := _time(text, len("HHMMSS")))]
    has_part = {
        "month": any(time.date for time in times),
        "weekday": any(time.date and not time.date.is_whole_month for time in times),
        "hour": any(time.hour is not None and time.hour < 24 for time in times),
    }
    return tuple(part for part in PARTS if has_part[part])


def _times(cells: Cells, column: str) -> dict[int, WrittenTime]:
    """What each value says, by its code. Values that are missing or in no cell are passed over."""
    checkpoint()
    occurs = np.zeros(len(cells.known), dtype=bool)
    occurs[cells.codes] = True
    values = list(cells.values) or [cells.text(code) for code in range(len(cells.known))]
    texts = {code: values[code] for code in np.flatnonzero(occurs & cells.known).tolist()}
    is_short = max(map(len, texts.values()), default=0) <= len("HHMM")
    times = {}
    for code, text in texts.items():
        if time := _time(text, len("HHMM") if is_short else len("HHMMSS")):
            times[code] = time
        elif any(map(str.isdigit, text)):
            raise PackcoreError(
                f"{quoted(column)} has {quoted(text)}, which cannot be read as a date or a time. {_ADVICE}"
            )
    return times


def _time(text: str, clock_digits: int) -> WrittenTime | None:
    """Also the spellings that are dates or times only in a column of them: bare digits and whole months."""
    if match := _IN_DIGITS.fullmatch(text):
        hour = int(match[4]) if match[4] else None
        return WrittenTime(WrittenDate(match[1], match[2], day=match[3]), hour)
    if text.isdecimal() and len(text) <= clock_digits:
        return WrittenTime(None, int(text.zfill(clock_digits)[:2]))
    if time := written_time(text):
        return time
    month = written_month(text)
    return WrittenTime(month, None) if month and (month.month or months_named(month.name)) else None


def _month_numbers(names: Collection[str], column: str) -> dict[str, int]:
    """Where languages disagree about a name, the one that has most of the column's names decides."""
    votes = Counter(language for name in names for language in months_named(name))
    numbers = {}
    for name in sorted(names):
        meanings = months_named(name)
        most = max(votes[language] for language in meanings)
        month, *others = sorted({meanings[language] for language in meanings if votes[language] == most})
        if others:
            raise PackcoreError(
                f"{quoted(column)} has the month {quoted(name)}, which is {MONTHS[month - 1]} in one "
                f"language and {MONTHS[others[0] - 1]} in another. Write the dates as 2025-03-31."
            )
        numbers[name] = month
    return numbers


def _date(written: WrittenDate, order: str, months: Mapping[str, int]) -> date | None:
    """The day that the fields give in this order, if the calendar has it."""
    year, month, day = written.year, months.get(written.name) or written.month, written.day or "1"
    if written.first:
        day, month = written.first, month or written.second
        if order == "month-first" and written.second:
            day, month = written.second, written.first
        elif order == "year-first" and len(year) == len(day) == len("YY"):
            year, day = day, year
        elif order == "year-first" and written.second:
            return None
    century = 0 if len(year) > len("YY") else 2000 if int(year) < _FIRST_OF_LAST_CENTURY else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _guessed_order(
    calendars: Mapping[str, Mapping[WrittenDate, date | None]],
    examples: Mapping[WrittenDate, str],
    column: str,
) -> str:
    """The order in which all the dates exist. `calendars` has the dates as each order reads them.

    Nearly every `14/03/25` also exists year-first, as 25 March 2014. Read in the wrong order, days become
    years. So the year is taken to come last unless that spreads the dates over more years.
    """
    fitting = [order for order, calendar in calendars.items() if all(calendar.values())]
    if not fitting:
        misfits = (next(one for one, day in calendar.items() if not day) for calendar in calendars.values())
        one, other, *_ = dict.fromkeys(examples[written] for written in misfits)
        raise PackcoreError(
            f"{quoted(column)} mixes dates such as {quoted(one)} and {quoted(other)}, which no 'date order' "
            "setting reads alike. Write them in one order."
        )
    years = {order: len({day.year for day in calendars[order].values() if day}) for order in fitting}
    order, *rivals = fitting
    for rival in rivals:
        differing = [one for one, day in calendars[order].items() if day != calendars[rival][one]]
        if differing and (rival != "year-first" or years[rival] < years[order]):
            parts = " or ".join(f"the {one.removesuffix('-first')}" for one in fitting)
            raise DateOrderError(
                f"Does {parts} come first in {quoted(column)}? It has {quoted(examples[differing[0]])}. "
                f"Answer with the 'date order' setting: {' or '.join(fitting)}."
            )
    return order
