"""What a column holds, judged from its distinct values."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from packcore.data.detect import vocabulary
from packcore.data.options import ReadOptions
from packcore.data.table import cells
from packcore.data.table.column import Column, Flags
from packcore.data.table.table import Table

_EXAMPLES = 200
_DASHES = {"-", "–", "—"}


@dataclass(frozen=True, eq=False)
class Profile:
    """Facts about one column. Arrays run over `column.values`."""

    column: Column
    missing: Collection[str]
    decimal: str

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def known(self) -> Flags:
        """The values that occur and are not missing."""
        missing, values = self.missing, self.column.values
        return ~np.fromiter(map(missing.__contains__, values), bool, len(values)) & (self.column.counts > 0)

    @cached_property
    def distinct(self) -> int:
        return int(self.known.sum())

    @cached_property
    def filled(self) -> int:
        return int(self.column.counts[self.known].sum())

    @property
    def has_gaps(self) -> bool:
        return self.filled < self.column.length

    @property
    def is_unique(self) -> bool:
        return self.distinct == self.column.length

    @cached_property
    def examples(self) -> list[str]:
        """Known values, spread over the column."""
        codes = np.flatnonzero(self.known)[:: self.distinct // _EXAMPLES + 1]
        return [self.column.values[code] for code in codes.tolist()]

    def values(self, wanted: Flags) -> list[str]:
        return list(compress(self.column.values, wanted.tolist()))

    def share(self, test: Callable[[str], object]) -> float:
        """The share of distinct values that pass a test."""
        return sum(bool(test(value)) for value in self.examples) / max(len(self.examples), 1)

    @cached_property
    def mark(self) -> str:
        """The file's decimal mark, unless this column was typed or pasted with the other."""
        marks = (self.decimal, "," if self.decimal == "." else ".")
        examples = [text for text in self.examples[:50] if "," in text or "." in text]
        return (
            min(marks, key=lambda mark: int(np.isnan(cells.numbers(examples, mark)).sum()))
            if examples
            else marks[0]
        )

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """Each value as a number, or NaN."""
        result = np.full(len(self.known), np.nan)
        result[self.known] = cells.numbers(self.values(self.known), self.mark)
        return result

    @cached_property
    def strays(self) -> Flags:
        """The known values that are not numbers."""
        return self.known & np.isnan(self.numbers)

    @cached_property
    def is_numeric(self) -> bool:
        starts_well = not np.isnan(cells.numbers(self.examples[:5], self.mark)).any()
        return self.distinct > 0 and starts_well and not self.strays.any()

    @cached_property
    def is_mostly_numeric(self) -> bool:
        """Numbers, perhaps with a few words such as `unknown` among them."""
        return self.is_numeric or np.isfinite(cells.numbers(self.examples, self.mark)).sum() > 0.8 * len(
            self.examples
        )

    @cached_property
    def truths(self) -> NDArray[np.int8]:
        """For each value: 1 if it says yes or is above zero, 0 if it says no or is not, else -1."""
        result = np.where(np.isnan(self.numbers), -1, self.numbers > 0).astype(np.int8)
        for code in np.flatnonzero(self.strays).tolist():
            # Some matrices mark an item by its name.
            text = self.column.values[code]
            word = True if text == self.name and self.distinct == 1 else cells.truth(text)
            result[code] = -1 if word is None else word
        return result

    @cached_property
    def is_yes_no(self) -> bool:
        """Every known value is 0, 1 or a word for yes or no."""
        if self.distinct > 12 or (self.truths[self.known] < 0).any():
            return False
        found = set(self.numbers[self.known & ~self.strays].tolist())
        if not (found <= {0, 1} or found == {-1, 1}):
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

    def says(self, answer: bool) -> bool:
        return bool((self.truths[self.known] == answer).any())

    @cached_property
    def is_date(self) -> bool:
        return self.share(cells.is_date) >= 0.9

    @property
    def is_text(self) -> bool:
        return not (self.is_yes_no or self.is_mostly_numeric or self.is_date)

    @cached_property
    def counts_up(self) -> bool:
        """Whole numbers that rise by one from row to row."""
        return self.rises and np.ptp(self.numbers[self.known]) == self.column.length - 1

    @cached_property
    def rises(self) -> bool:
        if not (self.is_unique and self.share(cells.is_code) == 1 and self.is_numeric):
            return False
        return bool((np.diff(self.numbers[self.column.dense()]) > 0).all())

    def is_called(self, *patterns: re.Pattern[str]) -> bool:
        return vocabulary.is_called(self.name, *patterns)


def profiles_of(table: Table, options: ReadOptions) -> list[Profile]:
    missing = {"", *(options.missing or ())}
    return [Profile(column, missing, options.decimal or ".") for column in table.columns]
