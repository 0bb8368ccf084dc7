"""The 'round columns' setting: `0.30000000000000004` and `0.29999999999999993` are both 0.3."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.monitor import checkpoint
from packcore.read.detect.evidence import HALF
from packcore.read.notes import Notes
from packcore.read.table.column import Column
from packcore.read.table.table import Table, spread
from packcore.wording import listing

# Only a program writes so many digits. Numbers that a person typed or rounded are never touched.
_LONG_FRACTION = re.compile(r"-?(?=[\d.,]{13})\d+[.,]\d+(?:[eE][-+]?\d{1,2})?")
_KEPT_DIGITS = 9
_KEPT_DECIMALS = 6  # also in large numbers, such as a time in seconds
_ZERO = 1e-14  # what is left when equal numbers are subtracted
_ROUND_DIGITS = 6  # a measurement that has no more, once it is rounded, is one in a thousand
_JUDGED_VALUES = 200


def without_float_noise(table: Table, options: ReadOptions, notes: Notes) -> tuple[Table, ReadOptions]:
    names = options.round_columns
    if names is None and (names := tuple(column.name for column in table.columns if _is_noisy(column))):
        options = replace(options, round_columns=names)
        notes.say(
            f"The numbers in {listing(names)} have float noise, and were rounded to {_KEPT_DIGITS} digits. "
            "The 'round columns' setting decides this."
        )
        notes.offer("Numbers keep all their digits.", is_close=False, round_columns=())
    return rounded(table, names or ()), options


def rounded(table: Table, names: Collection[str]) -> Table:
    def of_column(column: Column) -> Column:
        checkpoint()
        return replace(column, values=list(map(_rounded_text, column.values))).tidied()

    wanted = set(names)
    if not wanted:
        return table
    return replace(
        table, columns=tuple(of_column(one) if one.name in wanted else one for one in table.columns)
    )


def _rounded_text(text: str) -> str:
    if not _LONG_FRACTION.fullmatch(text):
        return text
    number = float(text.replace(",", "."))
    if abs(number) < _ZERO:
        return "0"
    decimals = max(_KEPT_DECIMALS, _KEPT_DIGITS - 1 - math.floor(math.log10(min(abs(number), 1e99))))
    return cells.number_text(round(number, decimals)).replace(".", "," if "," in text else ".")


def _is_noisy(column: Column) -> bool:
    """Whether most of the long numbers are round ones, or equal to another, but for their last digits."""
    texts = [column.values[code] for code in spread(len(column.values), _JUDGED_VALUES)]
    if not (long := [*filter(_LONG_FRACTION.fullmatch, texts)]):
        return False
    numbers = [float(text.replace(",", ".")) for text in long]
    results = [float(_rounded_text(text).replace(",", ".")) for text in long]
    uses = Counter(results)
    noisy = sum(
        result != number and (uses[result] > 1 or float(f"{result:.{_ROUND_DIGITS}g}") == result)
        for number, result in zip(numbers, results, strict=True)
    )
    # Tiny numbers of many sizes, such as p-values, are meant. Noise around zero is all of about one size.
    is_meant = any(0 < abs(number) < _ZERO**1.5 for number in numbers)
    has_scale = any(abs(cells.number(text.replace(",", "."))) > _ZERO**0.5 for text in texts)
    return noisy > HALF * len(long) and has_scale and not is_meant
