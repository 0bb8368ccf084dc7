"""The spellings of dates and times. Month names and words such as `p. m.` come from CLDR, through Babel.

Loading CLDR takes up to a second, so it waits for a date with a word that is not English.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from babel import Locale

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_LOCALES = (
    "ar bg ca cs da de de_AT el es es_PE et fi fr he hr hu id it ja ko lt lv ms nb nl pl pt ro ru sk sl "
    "sr_Latn sv tr uk vi zh zh_Hant"
)
_ENGLISH_MONTHS = {name[:end].lower(): month for month, name in enumerate(MONTHS, 1) for end in (3, None)}
_ENGLISH_MONTHS["sept"] = 9
_NOT_IN_CLDR = (("de", "mrz", 3), ("de", "maerz", 3))  # as Windows and Excel write them
_AM, _PM = frozenset(range(12)), frozenset(range(12, 24))
_ENGLISH_PERIODS = {"am": _AM, "a": _AM, "pm": _PM, "p": _PM}
_REMEMBERED = 8192

_WORD = r"[^\W\d_]{3,}"
_YEAR = r"(?P<year>\d{4}|\d\d)(?!\d)"
_WEEKDAY = r"(?:[^\W\d_]+(?:-[^\W\d_]+)?\.?,? )??"
_DAYS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})(?P<sign>[-/.]) ?(?P<month>\d\d?)(?P=sign) ?(?P<day>\d\d?)(?!\d)\.?",
        rf"{_YEAR} ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]?",
        rf"{_WEEKDAY}(?P<first>\d\d?)(?P<sign>[-/.]) ?(?P<second>\d\d?)(?P=sign) ?{_YEAR}\.?",
        rf"{_WEEKDAY}(?P<first>\d\d?)(?:\.|st|nd|rd|th|er|º)?(?: de | of |[- /])?(?P<name>{_WORD})\.?"
        rf"(?: del? |[- /,]*){_YEAR}(?: ?[гrр])?\.?",
        rf"{_WEEKDAY}(?P<name>{_WORD})\.?[- /](?P<day>\d\d?)(?:st|nd|rd|th)?(?:,? |[-/]){_YEAR}",
        rf"(?P<year>\d{{4}})\.?[- /](?P<name>{_WORD})\.?[- /](?P<day>\d\d?)(?!\d)\.?",
    )
)
_RECENT_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTH_NUMBER = r"(?P<month>0?[1-9]|1[0-2])"
_WHOLE_MONTHS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"{_RECENT_YEAR}[-/M](?=\d\d){_MONTH_NUMBER}",
        rf"{_RECENT_YEAR} ?[年년] ?{_MONTH_NUMBER} ?[月월]",
        rf"(?=\d\d){_MONTH_NUMBER}[-/]{_RECENT_YEAR}",
        rf"(?P<name>{_WORD})\.?(?: de |[- /]){_RECENT_YEAR}",
    )
)
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):\d\d(?::\d\d(?:[.,]\d+)?)?")
_DURATION = re.compile(r"-?\d+:\d\d:\d\d(?:\.\d+)?")
_BEFORE_CLOCK = re.compile(r"(?i),? *(?:(?:at|um|à|às|a las|alle|om|kl\.?|-) |t$)?")
_ZONE = re.compile(r"(?i)(?:z|utc|[a-z]{2,3}t|mes?z|msk|uhr)? ?(?:[-+]\d\d?(?::?\d\d)?)?(?: utc)?$")


class WrittenDate(NamedTuple):
    """The fields of a date as they are written. Whether they make a day of the calendar is not checked.

    Where the spelling leaves the order open, as in `03/04/25`, `first` and `second` stand for `day` and
    `month`, and a `year` of two digits may turn out to be the day.
    """

    year: str
    month: str = ""
    name: str = ""  # of the month
    day: str = ""
    first: str = ""
    second: str = ""

    @property
    def is_whole_month(self) -> bool:
        return not (self.day or self.first)


class WrittenTime(NamedTuple):
    """A date, a time of day, or both."""

    date: WrittenDate | None
    hour: int | None  # from 0 to 23, or above where the clock shows no time of day


def written_time(text: str) -> WrittenTime | None:
    """What `14. Mrz 2025`, `8:00 p. m.` or `2025/3/14 下午8:00` says. None for any other text."""
    if (clock := _CLOCK.search(text)) is None:
        date, rest = _leading_date(text)
        return WrittenTime(date, None) if date and not rest else None
    return _with_clock(text[: clock.start()], int(clock[1]), text[clock.end() :])


@lru_cache(maxsize=_REMEMBERED)
def is_date(text: str) -> bool:
    """Whether the text is a day, a time of day or a duration."""
    return written_time(text) is not None or _DURATION.fullmatch(text) is not None


def written_month(text: str) -> WrittenDate | None:
    """The fields of `2025-05` or `May 2025`. The name is not looked up, so `item 2025` gives them too."""
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _WHOLE_MONTHS)), None)
    return WrittenDate(**match.groupdict()) if match else None


def is_month(text: str) -> bool:
    date = written_month(text)
    return date is not None and bool(date.month or months_named(date.name))


def months_named(name: str) -> Mapping[str, int]:
    """The month that a name means in each language. `lip` is July in Polish, and June in Croatian."""
    key = _folded(name)
    return {"en": _ENGLISH_MONTHS[key]} if key in _ENGLISH_MONTHS else _month_names().get(key, {})


@lru_cache(maxsize=_REMEMBERED)
def _with_clock(before: str, hour: int, after: str) -> WrittenTime | None:
    date, rest = _leading_date(before)
    if date and (joint := _BEFORE_CLOCK.match(rest)):
        rest = rest[joint.end() :]
    if not (period := _folded(rest + _ZONE.sub("", after, count=1))):
        return WrittenTime(date, hour)
    if not period.isalpha() or not (hours := _ENGLISH_PERIODS.get(period) or _day_periods().get(period)):
        return None
    # An hour outside its period, as in `13:00 AM`, is moved past the end of the day, where it is refused.
    fitting = hours & ({hour % 12, hour % 12 + 12} if hour <= 12 else {hour})
    return WrittenTime(date, min(fitting) if len(fitting) == 1 else hour + 24)


@lru_cache(maxsize=_REMEMBERED)
def _leading_date(text: str) -> tuple[WrittenDate | None, str]:
    """The date that the text begins with, and the rest of the text."""
    for match in filter(None, (pattern.match(text) for pattern in _DAYS)):
        date = WrittenDate(**{field: found for field, found in match.groupdict().items() if field != "sign"})
        # Without signs, only English counts: `07APR25` is a date, but `12ago34` is more likely a code.
        is_code = match[0].isalnum() and _folded(date.name) not in _ENGLISH_MONTHS
        if not date.name or (not is_code and months_named(date.name)):
            return date, text[match.end() :]
    return None, text


def _folded(word: str) -> str:
    """In lower case, and without accents, dots and spaces, which programs write or drop as they like."""
    letters = unicodedata.normalize("NFKD", word.casefold().replace("ı", "i"))
    return "".join(one for one in letters if one not in ". " and not unicodedata.combining(one))


def _locales() -> Iterator["Locale"]:
    from babel import Locale

    return map(Locale.parse, _LOCALES.split())


@cache
def _month_names() -> dict[str, dict[str, int]]:
    names: dict[str, dict[str, int]] = defaultdict(dict)
    for locale in _locales():
        for context in ("format", "stand-alone"):
            for width in ("abbreviated", "wide"):
                for month, name in locale.months[context][width].items():
                    names[_folded(name)][locale.language] = month
    for language, name, month in _NOT_IN_CLDR:
        names[name][language] = month
    return dict(names)


@cache
def _day_periods() -> dict[str, frozenset[int]]:
    """The hours that each word for a part of the day covers, such as `p. m.` or 晚上 (evening)."""
    periods: dict[str, frozenset[int]] = defaultdict(frozenset)
    for locale in _locales():
        hours = {"am": _AM, "pm": _PM}
        # Chinese clocks divide the day more finely. Elsewhere such words are prose, as in `in the evening`.
        for period, rules in locale.day_period_rules.get(None, {}).items() if locale.language == "zh" else ():
            if "from" in (rule := rules[0]):
                hours[period] = frozenset(range(rule["from"] // 3600, rule["before"] // 3600))
        for width in ("abbreviated", "wide"):
            for period, name in locale.day_periods["format"][width].items():
                periods[_folded(name)] |= hours.get(period, frozenset())
    return dict(periods)
