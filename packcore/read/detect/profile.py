"""What a column holds, judged from its distinct values."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read import date_text
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import FEW, HALF, HANDFUL, MANY, MOST, SOME
from packcore.read.table.column import Column, Flags, PackedTexts, picked
from packcore.read.table.table import Table

_EXAMPLES = 200
_JUDGED_ROWS = 5000
_MOST_SPELLINGS = 12  # of yes and no in one column
_DASHES = {"-", "–", "—"}
_DAY_IN_DIGITS = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[T_ ]?\d{4}(?:\d\d)?)?")
_CLOCK = re.compile(r"(?:[01]\d|2[0-3])[0-5]\d[0-5]\d")

Fact = TypeVar("Fact")


class _OfValues(Generic[Fact]):
    """A fact that is worked out once for all columns with the same values, as a wide matrix has them."""

    def __init__(self, work: Callable[[Profile], Fact]) -> None:
        self._work = work

    def __get__(self, profile: Profile, owner: type | None = None) -> Fact:
        if self not in profile.facts:
            profile.facts[self] = self._work(profile)
        return profile.facts[self]


@dataclass(eq=False)
class Profile:
    """Facts about one column. Arrays run over `column.values`."""

    column: Column
    missing: Collection[str]
    decimal: str
    facts: dict[object, Any]

    @property
    def name(self) -> str:
        return self.column.name

    @_OfValues
    def known(self) -> Flags:
        """The values that occur and are not missing."""
        known = self.column.counts > 0
        known[list(self.column.codes_of(self.missing).values())] = False
        return known

    @_OfValues
    def distinct(self) -> int:
        return int(self.known.sum())

    @property
    def filled(self) -> int:
        return self.count(self.known) if self.has_gaps else self.column.length

    @_OfValues
    def has_gaps(self) -> bool:
        return self.count(~self.known) > 0

    @property
    def is_unique(self) -> bool:
        return self.distinct == self.column.length

    @_OfValues
    def examples(self) -> list[str]:
        """Known values, spread over the column."""
        codes = np.flatnonzero(self.known)[:: self.distinct // _EXAMPLES + 1]
        return [self.column.values[code] for code in codes.tolist()]

    def values(self, wanted: Flags) -> list[str]:
        return list(picked(self.column.values, wanted))

    def count(self, wanted: Flags) -> int:
        return int(self.column.counts[wanted].sum())

    def share(self, test: Callable[[str], object]) -> float:
        """The share of distinct values that pass a test."""
        if test not in self.facts:
            self.facts[test] = sum(bool(test(value)) for value in self.examples) / max(len(self.examples), 1)
        return self.facts[test]

    def are_all(self, test: Callable[[str], object]) -> bool:
        return bool(self.examples) and all(map(test, self.examples))

    @_OfValues
    def mark(self) -> str:
        """The file's decimal mark, unless this column was typed or pasted with the other."""
        marks = (self.decimal, "," if self.decimal == "." else ".")
        marked = [text for text in self.examples if "," in text or "." in text]
        if not marked:
            return self.decimal
        return min(marks, key=lambda mark: int(np.isnan(cells.numbers(marked, mark)).sum()))

    @_OfValues
    def numbers(self) -> NDArray[np.float64]:
        """Each value as a number, or NaN."""
        result, texts = np.full(len(self.known), np.nan), picked(self.column.values, self.known)
        plain = texts.numbers() if isinstance(texts, PackedTexts) and self.mark == "." else None
        result[self.known] = cells.numbers(list(texts), self.mark) if plain is None else plain
        return result

    @_OfValues
    def strays(self) -> Flags:
        """The known values that are not numbers."""
        return self.known & np.isnan(self.numbers)

    @_OfValues
    def _numeric_examples(self) -> int:
        if self.distinct < _EXAMPLES:
            return self.distinct - int(self.strays.sum())
        return int(np.isfinite(cells.numbers(self.examples, self.mark)).sum())

    @cached_property
    def is_mostly_numeric(self) -> bool:
        """Numbers, perhaps with words such as `unknown` among a few of the values or of the rows."""
        return self._numeric_examples > (1 - SOME) * len(self.examples) or (
            self._numeric_examples > HANDFUL and self.count(self.strays) < FEW * self.filled
        )

    @_OfValues
    def is_numeric(self) -> bool:
        return self._numeric_examples == len(self.examples) > 0 and not self.strays.any()

    @_OfValues
    def is_whole(self) -> bool:
        return self.are_all(cells.is_whole)

    @_OfValues
    def are_integers(self) -> bool:
        """Whether no number has a fraction, however it is written."""
        return not (self.numbers % 1 > 0).any()

    @property
    def is_coded(self) -> bool:
        return self.share(vocabulary.is_code) > MOST

    @property
    def holds_codes(self) -> bool:
        """Postcodes and the like are written in digits, but are no amounts."""
        is_padded = any(len(text) > 2 and text[0] == "0" for text in self.examples)
        return self.is_whole and (is_padded or self.is_called(vocabulary.ID, vocabulary.CODE))

    @_OfValues
    def quantities(self) -> NDArray[np.float64]:
        """`numbers`, with `2-` as a till writes a return. Elsewhere that may be a grade, or "2 and up"."""
        result = self.numbers.copy() if self.strays.any() else self.numbers
        for code in np.flatnonzero(self.strays).tolist():
            if (text := self.column.values[code]).endswith(("-", "−")):
                result[code] = -abs(cells.number(text[:-1].rstrip(), self.mark))
        return result

    @_OfValues
    def has_negatives(self) -> bool:
        return bool((self.quantities < 0).any())

    @_OfValues
    def truths(self) -> NDArray[np.int8]:
        """For each value: 1 if it says yes or is above zero, 0 if it says no or is not, else -1."""
        result = np.where(np.isnan(self.quantities), -1, self.quantities > 0).astype(np.int8)
        for code in np.flatnonzero(self.known & (result < 0)).tolist():
            text = self.column.values[code]
            word = True if self.distinct == 1 and _is_named_after(self.name, text) else cells.truth(text)
            result[code] = -1 if word is None else word
        return result

    @_OfValues
    def answers(self) -> set[int]:
        """The truths that occur."""
        return set(np.unique(self.truths[self.known]).tolist())

    @_OfValues
    def is_yes_no(self) -> bool:
        """Every known value is 0, 1 or a word for yes or no."""
        if self.distinct > _MOST_SPELLINGS or -1 in self.answers:
            return False
        found = set(self.quantities[~np.isnan(self.quantities)].tolist())
        if not (found <= {0, 1} or (found == {-1, 1} and not self.strays.any())):
            return False
        # Beside another way to say no, a dash is a third answer.
        if _DASHES & set(self.examples) and (self.truths[self.known] == 0).sum() > 1:
            return False
        # A letter means yes or no only beside its own opposite: f and n, or x and y, are categories.
        letters = {value.lower() for value in self.examples if len(value) == 1 and value.isalpha()}
        return any(letters <= pair for pair in ({"t", "f"}, {"y", "n"}, {"x"}))

    def spelling(self, answer: bool) -> str:
        """The commonest way that the column says yes, or no."""
        codes = np.flatnonzero(self.known & (self.truths == answer)).tolist()
        code = min(codes, key=lambda code: (-self.column.counts[code], self.column.values[code]))
        return self.column.values[code] if self.strays[code] else cells.number_text(float(self.numbers[code]))

    @_OfValues
    def is_date(self) -> bool:
        """Days, months or times, with their usual signs or in digits alone."""
        return (
            (not self.is_mostly_numeric and self.share(date_text.is_date) >= MOST)
            or self.are_all(_DAY_IN_DIGITS.fullmatch)
            or self._is_clock()
            or self.is_whole_months
        )

    @_OfValues
    def is_whole_months(self) -> bool:
        # The shape is tested first, since looking up a month's name may load CLDR.
        return self.share(date_text.written_month) >= MOST and self.share(date_text.is_month) >= MOST

    def _is_clock(self) -> bool:
        """`HHMMSS`, perhaps without its first zeros, or `HHMM` with them. Other numbers run past 59."""
        if self.distinct < MANY or max(map(len, self.examples)) < len("HHMM") or not self.is_whole:
            return False
        is_short = {*map(len, self.examples)} == {len("HHMM")} and min(self.examples) < "1"
        times = [text + "00" if is_short else text.zfill(len("HHMMSS")) for text in self.examples]
        if not all(map(_CLOCK.fullmatch, times)):
            return False
        fields = [{time[at : at + 2] for time in times} for at in ((2,) if is_short else (2, 4))]
        is_full = max(map(len, self.examples)) > len("MMSS") or is_short
        return is_full and min(map(len, fields)) > HANDFUL

    @property
    def is_text(self) -> bool:
        return not (self.is_yes_no or self.is_mostly_numeric or self.is_date)

    @cached_property
    def is_balanced(self) -> bool:
        """Whether the values are more equally frequent than chance leaves them, as in a planned study."""
        counts = self.column.counts[self.known]
        return len(counts) > 2 and counts.mean() > 2 and counts.var() < FEW * counts.mean()

    @cached_property
    def has_runs(self) -> bool:
        """Whether most rows have the value of the row above."""
        codes = self.column.codes_at(np.arange(min(self.column.length, _JUDGED_ROWS)))
        return bool(np.count_nonzero(codes[1:] == codes[:-1]) > HALF * len(codes))

    @cached_property
    def rises(self) -> bool:
        if not (self.is_unique and self.are_all(vocabulary.is_code) and self.is_numeric):
            return False
        return bool((np.diff(self.numbers[self.column.dense()]) > 0).all())

    @property
    def counts_up(self) -> bool:
        """Whole numbers that rise by one from row to row."""
        return self.rises and np.ptp(self.numbers[self.known]) == self.column.length - 1

    def is_called(self, *patterns: re.Pattern[str]) -> bool:
        return vocabulary.is_called(self.name, *patterns)


def _is_named_after(name: str, text: str) -> bool:
    """Some matrices mark an item by its name, and surveys an option."""
    return name == text or name.endswith(f": {text}")


def profiles_of(table: Table, options: ReadOptions) -> list[Profile]:
    missing, profiles = {"", *(options.missing or ())}, []
    shared: dict[object, dict[object, Any]] = {}
    for column in table.columns:
        facts = column.facts.setdefault((options.missing, options.decimal or "."), {})
        if len(column.values) <= _MOST_SPELLINGS:
            own = [
                text
                for text in column.values
                if column.name.endswith(text) and _is_named_after(column.name, text)
            ]
            facts = shared.setdefault((*column.values, (column.counts > 0).tobytes(), *own), facts)
        profiles.append(Profile(column, missing, options.decimal or ".", facts))
    return profiles
