"""Texts that stand for nothing in this file, though they are not among the usual missing values."""

import re
from collections.abc import Collection

import numpy as np

from packcore.data import cells
from packcore.read.detect.evidence import FEW, HALF, HANDFUL, MANY, MOST
from packcore.read.detect.shape import Shape
from packcore.read.table.table import Table

_PADDING = re.compile(r"(?i)none|0|0\.0|[-.]+")
_END_MARK = re.compile(r"(?i)-\d+|0|[^\w\s]+|end|eo[flt]")
_MOST_MATRIX_VALUES = 3  # yes, no and a header: a column with no more values belongs to a matrix
_DOTS = (".", "..", "...", "…", "·", "_", "--")


def placeholders(table: Table, missing: Collection[str], may_be_baskets: bool) -> tuple[str, ...]:
    found = _dots(table, missing)
    if may_be_baskets and len(table.columns) > 2 and len(table.columns[1].values) > _MOST_MATRIX_VALUES:
        found += _after_items(table, missing)
    return tuple(dict.fromkeys(found))


def _dots(table: Table, missing: Collection[str]) -> list[str]:
    """A dot among nothing but numbers or marks is a gap, as SAS, Stata and printed matrices write it."""
    among_marks: dict[str, bool] = {}
    for column in table.columns:
        for dot in column.codes_of(_DOTS):
            # A few values may be titles, the header or remarks.
            others = [text for text in column.values[:MANY] if text and text != dot and text not in missing]
            words = [text for text in others if not (cells.is_number(text) or cells.is_yes_or_no(text))]
            is_header = all(column.count_of(word) == 1 for word in words) and len(words) <= HANDFUL
            among_marks[dot] = among_marks.get(dot, True) and is_header
    return [dot for dot, holds in among_marks.items() if holds]


def _after_items(table: Table, missing: Collection[str]) -> list[str]:
    """What pads baskets to one length, or marks the end of each."""
    last = table.text_rows(np.array([len(table) // 2]))[0][-1:]
    commonest = table.columns[-1].values[int(table.columns[-1].counts.argmax())]
    for text in dict.fromkeys([commonest, *last]):
        if not (_PADDING.fullmatch(text) or _END_MARK.fullmatch(text)):
            continue
        whole, rest = (Shape.of(table, texts, start=1) for texts in (missing, {*missing, text}))
        items = rest.items
        if len(items.rows) < HANDFUL or items.holes or not items.may_be_items:
            continue
        mixes = items.repeats < FEW and items.moving > HALF
        # A last column of 0 and 1 would leave rows of just two lengths.
        is_ragged = items.ragged and (len({*map(len, items.rows)}) > 2 or items.moving > MOST)
        ends_each = all(row[-1] == text and row.count(text) == 1 for row in whole.rows)
        if (ends_each and (whole.uneven or mixes)) or (_PADDING.fullmatch(text) and is_ragged and mixes):
            return [text]
    return []
