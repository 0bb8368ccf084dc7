"""Rows right under a header that describe the columns: more names, units, questions or types."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from packcore.data.detect import vocabulary
from packcore.data.notes import Notes
from packcore.data.table import cells
from packcore.data.table.column import Column
from packcore.data.table.table import Table

_DASHES = re.compile(r":?[-=+]{2,}:?|[-–—]")
_ORANGE_TYPE = re.compile(r"[dcst]|discrete|continuous|string|text|time")
_ORANGE_FLAGS = re.compile(r"(?:(?:[cmiw]|class|meta|ignore|weight|\S+=\S*)(?: +|$))*+")
_JUDGED_ROWS = 10
_JUDGED_COLUMNS = 100

Cells = list[tuple[Column, str]]


def without_subheader(
    table: Table, header: list[str], missing: Collection[str], notes: Notes
) -> tuple[Table, list[str]]:
    """The rows under a header without those that describe the columns, and the header in full."""
    if len(table) < 2:
        return table, header
    first, second = (_padded(row, len(table.columns)) for row in table.text_rows(np.arange(2)))
    # Orange's row of flags may be empty, and then it is gone already.
    has_flags = table.numbers[1] == table.numbers[0] + 1
    count = 1
    if _are_orange_types(table, first, second if has_flags else []):
        reason, count = "Orange's types and flags", 1 + int(has_flags)
        table = _with_types(table, first)
    elif all(cell.startswith('{"ImportId"') for cell in second):
        reason, count = "the questions and ids of a Qualtrics export", 2
    elif _continues_header(table, header, first):
        reason, header = "read as the rest of the header", _joined(header, first)
    elif not (reason := _description(table, first, missing)):
        return table, header
    if count == len(table):
        return table, header
    notes.drop_rows(reason, table.numbers[:count])
    return table.where(np.arange(len(table)) >= count), header


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _is_alone(column: Column, text: str) -> bool:
    return bool(column.counts[column.values.index(text)] == 1)


def _are_orange_types(table: Table, types: list[str], flags: list[str]) -> bool:
    """A type is a word, its first letter, or the column's values with spaces between them."""
    typed = [(column, text) for column, text in zip(table.columns, types, strict=True) if text]
    return (
        len(typed) > len(types) / 2
        and all(_ORANGE_TYPE.fullmatch(text) or " " in text for _, text in typed)
        and ("class" in flags or any(" " not in text for _, text in typed))
        and all(map(_ORANGE_FLAGS.fullmatch, flags))
        and sum(_is_alone(column, text) for column, text in typed) > max(len(typed) / 2, 1)
    )


def _with_types(table: Table, types: list[str]) -> Table:
    columns = (
        replace(column, nominal=text in ("d", "discrete") or " " in text)
        for column, text in zip(table.columns, types, strict=True)
    )
    return replace(table, columns=tuple(columns))


def _continues_header(table: Table, header: list[str], row: list[str]) -> bool:
    """Whether the row names the columns that share one heading, and leaves the column of ids empty."""
    unnamed = [text for name, text in zip(_padded(header, len(row)), row, strict=False) if not name]
    are_names = bool(unnamed) and all(
        text and not (cells.is_number(text) or cells.is_yes_or_no(text)) for text in unnamed
    )
    return are_names and not row[0] and _is_alone(table.columns[0], "")


def _joined(header: list[str], row: list[str]) -> list[str]:
    """A heading over several columns gives way to their own names."""
    above = _padded(header, len(row))
    return [
        name if name and (following or not own) else own
        for name, following, own in zip(above, [*above[1:], "end"], row, strict=False)
    ]


def _description(table: Table, row: list[str], missing: Collection[str]) -> str:
    """What the row holds, if it is not data."""
    judged = list(zip(table.columns[:_JUDGED_COLUMNS], row, strict=False))
    filled = [(column, text) for column, text in judged if text and text not in missing]
    if not filled or not all(_is_alone(column, text) for column, text in filled):
        return ""
    if all(_DASHES.fullmatch(text) for _, text in filled):
        return "a line under the header"
    if len(row) > 2 and not any(row[1:]) and vocabulary.is_usual(row[0]):
        return "the name of a pivot table's index"
    if len(table) > _JUDGED_ROWS and _holds_units(filled, missing):
        return "units or a second header"
    if len(table) > 2 * _JUDGED_ROWS and len(filled) == len(judged) and _holds_questions(filled):
        return "questions or a second header"
    return ""


def _holds_units(filled: Cells, missing: Collection[str]) -> bool:
    """Whether the row has words, and no number, above the columns of numbers or of yes and no."""
    above_numbers, above_answers = [], []
    for column, text in filled:
        if _DASHES.fullmatch(text):  # a column without a unit
            continue
        below = [cell for cell in column.texts(np.arange(1, _JUDGED_ROWS)) if cell and cell not in missing]
        if below and all(map(cells.is_number, below)):
            above_numbers.append(text)
        elif below and all(map(cells.is_yes_or_no, below)):
            above_answers.append(text)
    # One odd answer is sooner a `maybe` than a unit.
    texts = above_numbers + (above_answers if len(above_answers) > 2 else [])
    return bool(texts) and not any(cells.is_number(text) or cells.is_yes_or_no(text) for text in texts)


def _holds_questions(filled: Cells) -> bool:
    """Whether the row has sentences above columns in which every other value comes back."""
    if any(cells.is_number(text) for _, text in filled):
        return False
    return sum(text.count(" ") > 1 and (column.counts == 1).sum() == 1 for column, text in filled) > 1
