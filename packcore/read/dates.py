"""The days and the hours in a column of dates or times."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from math import isfinite

import numpy as np

from packcore.data.file_cells import Cells, Floats
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.wording import quoted

PARTS = ("month", "weekday", "hour")
_JUDGED = 200
_CLOCK = re.compile(r"(?i)(?:^|,? +|t)(\d\d?):\d\d(?::\d\d(?:[.,]\d+)?)?\s?(?:([ap])\.?m)?")
_IN_DIGITS = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[T_ ]?(\d\d)\d\d(?:\d\d)?)?")
_YEAR_FIRST = re.compile(r"(\d{4})\D(\d\d?)\D(\d\d?)日?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_MONTHS = ("ja", "f", "m[aä]r", "ap", "ma[iy]", "jun", "jul", "au", "s", "o", "n", "d")
_NAMED_MONTH = re.compile(
    r"(?i)(?:[a-z]+,? )??(?:(\d\d?)\.?[- /]?)?([a-zä]{3,})\.?(?: (\d\d?)[a-z]*,? )?[- /,]*(\d+)"
)
_EPOCH = date(1970, 1, 1)
_FIRST_OF_LAST_CENTURY = 69  # as POSIX reads a year of two digits


class AmbiguousDateError(PackcoreError):
    """Nothing in a column tells whether the day or the month comes first."""


def days_of(cells: Cells, column: str, order: str | None) -> Floats:
    """Each cell's day, counted from 1970, or NaN. `order` is the 'date order' setting."""
    texts = [_without_clock(text) for text in _texts(cells)]
    distinct = list(dict.fromkeys(texts))
    is_day_first = (order or _order(distinct, column)) == "day-first"
    days = {text: _day(text, is_day_first) for text in distinct}
    return np.array([days[text] for text in texts], dtype=float)[cells.codes]


def hours_of(cells: Cells) -> Floats:
    """Each cell's hour as it is written, whatever its time zone, or NaN."""
    texts = _texts(cells)
    width = len("HHMM") if max(map(len, texts)) <= len("HHMM") else len("HHMMSS")
    hours = np.array([_hour(text, width) for text in texts], dtype=float)
    return np.where(hours < 24, hours, np.nan)[cells.codes]


def parts_of(cells: Cells) -> tuple[str, ...]:
    """Those of PARTS that a column of text has."""
    texts = cells.values[:: len(cells.values) // _JUDGED + 1]
    days = (_day(_without_clock(text), is_day_first) for text in texts for is_day_first in (True, False))
    hours = (_hour(text, len("HHMMSS")) for text in texts)
    return (
        *(PARTS[:2] if any(map(isfinite, days)) else ()),
        *(PARTS[2:] if any(map(isfinite, hours)) else ()),
    )


def _texts(cells: Cells) -> list[str]:
    checkpoint()
    return list(cells.values) or [cells.text(code) for code in range(len(cells.known))]


def _without_clock(text: str) -> str:
    return text[: clock.start()] if (clock := _CLOCK.search(text)) else text


def _order(texts: Sequence[str], column: str) -> str:
    """One date with a number above 12 settles the column."""
    pairs = {text: (int(found[1]), int(found[2])) for text in texts if (found := _YEAR_LAST.fullmatch(text))}
    day_first = next((text for text, (one, other) in pairs.items() if one > 12 >= other), None)
    month_first = next((text for text, (one, other) in pairs.items() if other > 12 >= one), None)
    unclear = next((text for text, (one, other) in pairs.items() if one != other), None)
    if unclear and bool(day_first) == bool(month_first):
        seen = f"both {day_first} and {month_first}" if day_first else f"only dates like {unclear}"
        raise AmbiguousDateError(
            f"Does the day or the month come first in {quoted(column)}? It has {seen}. "
            "Answer with the 'date order' setting: day-first or month-first."
        )
    return "day-first" if day_first else "month-first"


def _day(text: str, is_day_first: bool) -> float:
    with suppress(ValueError, StopIteration, OverflowError):
        if found := _IN_DIGITS.fullmatch(text) or _YEAR_FIRST.fullmatch(text):
            year, month, day = map(int, found.groups()[:3])
        elif found := _YEAR_LAST.fullmatch(text):
            day, month, year = map(int, found.group(1, 2, 3) if is_day_first else found.group(2, 1, 3))
        elif found := _NAMED_MONTH.fullmatch(text):
            month = next(at for at, name in enumerate(_MONTHS, 1) if re.match(name, found[2].lower()))
            day, year = int(found[1] or found[3] or ""), int(found[4])
        else:
            return np.nan
        century = 0 if year > 99 else 2000 if year < _FIRST_OF_LAST_CENTURY else 1900
        return (date(century + year, month, day) - _EPOCH).days
    return np.nan


def _hour(text: str, width: int) -> float:
    if clock := _CLOCK.search(text):
        return int(clock[1]) % 12 + 12 * (clock[2].lower() == "p") if clock[2] else int(clock[1])
    if found := _IN_DIGITS.fullmatch(text):
        return float(found[4] or "nan")
    return int(text.zfill(width)[:2]) if text.isdecimal() and len(text) <= width else np.nan
