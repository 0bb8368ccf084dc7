"""Rows right under a header that describe the columns: more names, units, questions or types."""

import json
import re
from collections.abc import Collection
from dataclasses import replace
from itertools import chain, repeat, zip_longest

import numpy as np

from packcore.data import cells
from packcore.read.detect import vocabulary
from packcore.read.detect.thresholds import ENOUGH, HALF, MANY, MOST
from packcore.read.notes import Notes
from packcore.read.table.column import Column
from packcore.read.table.table import Table

_DASHES = re.compile(r":?[-=+]{2,}:?|[-–—]")
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.\d+")  # as pandas and R save an empty name
_ORANGE_TYPE = re.compile(r"[dcst]?|discrete|continuous|string|text|time|basket")
_ORANGE_FLAGS = re.compile(r"(?:(?:[cmiw]|class|meta|ignore|weight|\S+=\S*)(?: +|$))*+")
_ORANGE_WORD = re.compile(r"discrete|continuous|string|basket|class|meta|ignore")
_ORANGE_PREFIX = re.compile(r"([cimw]?[CDST]|[CDST]?[cimw])#(\S.*)")
_JUDGED_COLUMNS = 100


def without_subheader(
    table: Table, header: list[str], line: int, missing: Collection[str], notes: Notes
) -> tuple[Table, list[str]]:
    """The rows under the header in row `line`, less those that describe the columns, and its full names."""
    prefixes = [_ORANGE_PREFIX.fullmatch(name) for name in header]
    if any(prefixes):
        header = [prefix[2] if prefix else name for prefix, name in zip(prefixes, header, strict=True)]
        table = _with_types(table, ["d" if prefix and "D" in prefix[1] else "" for prefix in prefixes])
    if len(table) < 2:
        return table, header
    first, second = table.text_rows(np.arange(2))
    # Either of Orange's rows may be empty, and then it is gone already.
    by_line = dict(zip((table.numbers[:2] - line).tolist(), (first, second), strict=True))
    types, flags, count = by_line.get(1, []), by_line.get(2, []), 1
    if _are_orange_rows(table, types, flags):
        reason, count = "Orange's types and flags", len(by_line.keys() & {1, 2})
        table = _with_types(table, types)
    elif second and all(cell.startswith('{"ImportId"') for cell in second):
        reason, count = "the questions and ids of a Qualtrics export", 2
    elif continues_header(header, first) and _is_unlike_the_rest(table, header, first):
        reason, header = "read as the rest of the header", _joined(header, first)
    elif not (reason := _description(table, first, missing)):
        return table, header
    if count == len(table):
        return table, header
    notes.drop_rows(reason, table.numbers[:count])
    return table.where(np.arange(len(table)) >= count), header


def _is_unlike_the_rest(table: Table, header: list[str], row: list[str]) -> bool:
    """Judged by the first column that has a name."""
    cells_below = zip(table.columns, header, row, strict=False)
    return next((column.count_of(text) == 1 for column, name, text in cells_below if name), False)


def _are_orange_rows(table: Table, types: list[str], flags: list[str]) -> bool:
    """A type is a word, its first letter, or the column's values with spaces between them."""
    if not all(map(_ORANGE_FLAGS.fullmatch, flags)) or not all(
        _ORANGE_TYPE.fullmatch(one) or " " in one for one in types
    ):
        return False
    filled = [
        (column, text)
        for row in (types, flags)
        for column, text in zip(table.columns, row, strict=False)
        if text
    ]
    alone = [text for column, text in filled if column.count_of(text) == 1]
    are_letters = sum(" " not in text for text in alone) > max(1, HALF * len(table.columns))
    return len(alone) > HALF * len(filled) and (are_letters or any(map(_ORANGE_WORD.fullmatch, alone)))


def _with_types(table: Table, types: list[str]) -> Table:
    def typed(column: Column, kind: str) -> Column:
        if kind != "basket":
            return replace(column, nominal=kind in ("d", "discrete") or " " in kind)
        lists = ([*filter(None, map(cells.basket_item, text.split()))] for text in column.values)
        return replace(column, values=[json.dumps(items) if items else "" for items in lists]).tidied()

    return replace(table, columns=tuple(map(typed, table.columns, chain(types, repeat("")))))


def _groups(header: list[str], row: list[str]) -> list[tuple[str, list[str]]]:
    """Each heading with the cells under it. It spans the columns that have no other."""
    groups: list[tuple[str, list[str]]] = []
    for heading, text in zip_longest(header, row, fillvalue=""):
        if groups and (_UNNAMED.fullmatch(heading) or heading == groups[-1][0]):
            groups[-1][1].append(text)
        else:
            groups.append((heading, [text]))
    return groups


def continues_header(header: list[str], row: list[str]) -> bool:
    """Whether the row names the columns that share a heading, as survey tools write the options."""
    is_whole = len({*header}) == len(header) >= len(row) and not any(map(_UNNAMED.fullmatch, header))
    if not row or is_whole or (row[0] and len({*row}) == len(row)):
        return False
    groups = _groups(header, row)
    spanning = [texts for _, texts in groups if len(texts) > 1]
    options = [text for texts in spanning for text in texts]
    if not (
        options and len(groups) > 1 and all(len({*texts} - {""}) >= MOST * len(texts) for texts in spanning)
    ):
        return False
    are_names = sum(not (cells.is_number(text) or cells.is_yes_or_no(text)) for text in options)
    return are_names > HALF * len(options) and (not row[0] or len(spanning) > 1)


def _joined(header: list[str], row: list[str]) -> list[str]:
    """`question: option`. With only one such question, the options speak for themselves."""
    groups, names = _groups(header, row), []
    are_several = sum(len(texts) > 1 for _, texts in groups) > 1
    for heading, texts in groups:
        for text in texts:
            own = f"{heading.rstrip(': ')}: {text}" if are_several and heading else text
            names.append(own if text and (len(texts) > 1 or not heading) else heading)
    return names


def _description(table: Table, row: list[str], missing: Collection[str]) -> str:
    """What the row holds, if it is not data."""
    judged = list(zip(table.columns[:_JUDGED_COLUMNS], row, strict=False))
    filled = [(column, text) for column, text in judged if text and text not in missing]
    if not filled or any(column.count_of(text) > 1 for column, text in filled):
        return ""
    if all(_DASHES.fullmatch(text) for _, text in filled):
        return "a line under the header"
    if len(row) == 1 and len(table.columns) > 2 and vocabulary.is_usual(row[0]):
        return "the name of a pivot table's index"
    if len(table) > ENOUGH and _holds_units(filled, missing):
        return "units or a second header"
    # Sentences, above columns in which every other value comes back.
    sentences = sum(text.count(" ") > 1 and (column.counts == 1).sum() == 1 for column, text in filled)
    is_full = len(filled) == min(len(table.columns), _JUDGED_COLUMNS) and not any(map(cells.is_number, row))
    return "questions or a second header" if len(table) > MANY and is_full and sentences > 1 else ""


def _holds_units(filled: list[tuple[Column, str]], missing: Collection[str]) -> bool:
    """Whether the row has words, and no number, above the columns of numbers or of yes and no."""
    above_numbers, above_answers = [], []
    for column, text in filled:
        below = [cell for cell in column.texts(np.arange(1, ENOUGH)) if cell and cell not in missing]
        if not below or _DASHES.fullmatch(text):  # a column without a unit
            continue
        if all(map(cells.is_number, below)):
            above_numbers.append(text)
        elif all(map(cells.is_yes_or_no, below)):
            above_answers.append(text)
    # One odd answer is sooner a `maybe` than a unit.
    texts = above_numbers + (above_answers if len(above_answers) > 2 else [])
    return bool(texts) and not any(cells.is_number(text) or cells.is_yes_or_no(text) for text in texts)
