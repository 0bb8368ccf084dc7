"""Columns that give no attributes worth having, and columns that belong together."""

from collections import Counter
from itertools import groupby

import numpy as np

from packcore.data.options import ReadOptions
from packcore.data.reading import OPTIONAL_ROLES, Reading
from packcore.data.schema import Kind
from packcore.monitor import checkpoint
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import HALF, HANDFUL, MANY, MOST, NEARLY_ALL, SOME
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.table.table import Table, position_name

_ID_NAMES = (vocabulary.ID, vocabulary.TRANSACTION, vocabulary.PERSON)
_SERIES = 3  # fewer rows or columns that are alike may be so by chance
_SORTED_BY_CHANCE = 100  # in fewer rows, a measurement that the file is sorted by may well have no ties
_MOST_CODES = 100
_LONG_NUMBER = 6  # digits: few amounts have so many


def is_id(profile: Profile, is_first: bool, options: ReadOptions) -> bool:
    """Whether the column identifies each row."""
    if not profile.is_unique or profile.column.nominal:
        return False
    rows = profile.column.length
    if profile.is_yes_no and (options.id_column is not None or not profile.is_called(vocabulary.ID)):
        return False
    if profile.is_called(*_ID_NAMES):
        return profile.is_text or profile.are_all(vocabulary.is_serial)
    if is_first and options.header and profile.name == position_name(0):
        return True
    if not profile.is_numeric:
        return (
            profile.are_all(vocabulary.is_code)
            and not profile.is_date
            and rows >= (_SERIES if is_first else MANY)
        ) or (is_first and rows >= MANY and profile.is_text)
    lowest, highest = np.nanmin(profile.numbers), np.nanmax(profile.numbers)
    return rows > _SERIES and bool(
        (profile.is_called(vocabulary.SERIAL) and profile.is_whole)
        or (profile.counts_up and (rows >= MANY or (is_first and lowest <= 1)))
        or (is_first and rows >= MANY and (lowest, highest) == (1, rows))
        or (is_first and rows >= _SORTED_BY_CHANCE and profile.rises)
    )


def is_flawed_index(profiles: list[Profile], options: ReadOptions) -> bool:
    """Whether the first column numbers the rows, though some numbers are missing or come twice."""
    first, *others = profiles
    if first.distinct < _SERIES or first.column.nominal or not first.are_all(vocabulary.is_code):
        return False
    is_unnamed = first.name == position_name(0)
    if is_unnamed and options.header:
        return first.distinct >= MANY or first.distinct == first.filled
    variety = first.distinct / first.column.length if first.distinct >= MANY else 0
    are_long = sum(len(text) >= _LONG_NUMBER for text in first.examples) > MOST * len(first.examples)
    heads_marks = len(others) >= _SERIES and all(other.is_yes_no for other in others)
    return (is_unnamed and are_long and variety > 1 - SOME) or (heads_marks and variety > NEARLY_ALL)


def unusable(profile: Profile) -> str | None:
    """Why the column would give no attributes that are worth having, if so."""
    if profile.is_yes_no or (profile.column.nominal and profile.distinct < MOST * profile.filled):
        return None
    is_varied, is_scattered = profile.distinct >= MANY, profile.distinct > HALF * profile.filled
    if _is_only_a_date(profile) or (is_varied and profile.is_numeric and profile.is_called(vocabulary.DATE)):
        return "dates or times"
    if is_varied and profile.is_called(vocabulary.ID, vocabulary.PERSON) and profile.is_coded:
        return None if is_common_code(profile) and not _names_subjects(profile) else "ids"
    if not (is_varied and is_scattered):
        return None
    if profile.is_called(vocabulary.SERIAL, *_ID_NAMES) and profile.share(vocabulary.is_code) > HALF:
        return "ids"
    return ("ids" if profile.is_coded else "free text") if profile.is_text else None


def _is_only_a_date(profile: Profile) -> bool:
    """Whole months that recur, such as the waves of a survey, are a category too."""
    is_series = profile.distinct >= MANY and profile.distinct > HALF * profile.filled
    return profile.is_date and (is_series or not profile.is_whole_months)


def is_common_code(profile: Profile) -> bool:
    """Whether the values are few and each has rows enough to learn from, as those of shops or plots."""
    return profile.distinct <= min(_MOST_CODES, profile.filled / HANDFUL)


def _names_subjects(profile: Profile) -> bool:
    """A bare `id` or a person says whose row it is, where `bed_id` says something about the row."""
    return profile.is_called(vocabulary.PERSON) or " " not in vocabulary.plain_name(profile.name)


def kinds_beside(table: Table, reading: Reading, transactions: int) -> dict[str, Kind]:
    """What each column holds that gives no attributes. Filters and questions can still use it."""
    roles = {rule.column: rule.role for rule in reading.rules}
    names = [name for name in reading.columns("key", *OPTIONAL_ROLES) if roles[name] != "label"]
    kinds: dict[str, Kind] = {}
    for profile in profiles_of(table.only(name for name in names if name in table.by_name), reading.options):
        checkpoint()
        is_price = profile.name == reading.options.price_column
        kinds[profile.name] = "number" if is_price else _kind(profile, roles[profile.name], transactions)
    return kinds


def _kind(profile: Profile, role: str, transactions: int) -> Kind:
    if _is_only_a_date(profile):
        return "date"
    is_code = role in ("id", "key") or profile.is_called(vocabulary.ID, vocabulary.PERSON, vocabulary.CODE)
    if not is_code and profile.distinct and profile.is_mostly_numeric:
        return "number"
    if role == "id" or profile.distinct > HALF * transactions:
        return "id" if is_code or profile.is_coded else "text"
    return "category"


def totals(profiles: list[Profile], table: Table) -> list[Profile]:
    """The columns at either end that add up the others, or count those that are present."""
    ends = [
        one for one in dict.fromkeys(profiles[:2] + profiles[-2:]) if one.is_numeric and not one.is_yes_no
    ]
    if not ends or len(table) < HANDFUL or len(profiles) <= _SERIES:
        return []
    rows = table.sample_positions()
    amounts = {}
    for profile in profiles:
        if not (profile.is_yes_no or profile.is_numeric):
            return []
        numbers = np.where(np.isnan(profile.numbers), profile.truths == 1, profile.numbers)
        amounts[profile] = numbers[profile.column.codes_at(rows)]
    with np.errstate(all="ignore"):
        for found in (*([end] for end in ends), ends[:2], ends[-2:]):
            parts = np.array([own for profile, own in amounts.items() if profile not in found])
            sums = (parts.sum(axis=0), (parts > 0).sum(axis=0))
            if all(any(np.isclose(amounts[end], own).mean() >= NEARLY_ALL for own in sums) for end in found):
                return found
    return []


def tick_boxes(profiles: list[Profile]) -> dict[str, str]:
    """The option that each column of a tick-box question stands for.

    Such columns stand side by side. They share one word, for a box left empty, and each has one of its own.
    """
    found: dict[str, str] = {}
    pairs = [one for one in profiles if one.distinct == 2 and not one.is_yes_no and not one.is_numeric]
    for blank, uses in Counter(text for profile in pairs for text in profile.examples).items():
        if uses < _SERIES or (len(blank) == 1 and blank.isalpha()):
            continue
        for shares_it, run in groupby(profiles, lambda one: one.distinct <= 2 and blank in one.examples):  # noqa: B023
            options = {
                one.name: text for one in run if one in pairs for text in one.examples if text != blank
            }
            are_own = len(set(options.values())) > max(_SERIES - 1, HALF * len(options))
            is_denial = len(options) >= _SERIES and all(
                vocabulary.denies(blank, one) for one in options.values()
            )
            found |= options if shares_it and (are_own or is_denial) else {}
    return found
