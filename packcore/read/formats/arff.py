"""Weka's ARFF, dense or sparse. A sparse file stays sparse."""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from packcore.data import limits
from packcore.data.cells import is_whole, unescaped
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.formats.lines import text_lines
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes
from packcore.read.table.column import Column, numbering
from packcore.read.table.table import Table
from packcore.wording import quoted

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_VALUE = re.compile(rf"\s*((?:\d+\s+)?(?:{_QUOTED})(?=\s*(?:,|$))|[^,]*)\s*(?:,|$)")
_TOKEN = re.compile(rf"{_QUOTED}|[^\s,]+")
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^%])*")
_WEIGHT = re.compile(r"(?:,|(?<=[\s}]))\s*\{\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*\}$")

Lines = Iterator[tuple[int, str]]


class _Attribute(NamedTuple):
    name: str
    nominal: bool
    omitted: str  # what a sparse row means by leaving it out
    is_flag: bool  # whether it has a single value, such as `{t}`


def is_arff(text: bytes) -> bool:
    return re.match(rb"(?i)(?:\s|%[^\n]*+)*+@(?:relation|attribute)\s", text) is not None


def load_arff(text: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    lines = _content_lines(text)
    attributes = _attributes(lines)
    first = next(lines, None)
    if first is None:
        raise PackcoreError("The ARFF file has no rows after '@data'.")
    cut_line = 0 if text.endswith(b"\n") else text.count(b"\n") + 1
    rows = _rows(chain([first], lines), len(attributes), cut_line, notes)
    is_sparse = re.search(rb"\n[ \t]*\{", text) is not None
    table = (
        _sparse_table(rows, attributes, notes)
        if is_sparse
        else Table.from_rows([*row.values()] for row in rows)
    )
    # Between quotes, a question mark is a value, so the bare one must then make way for it.
    is_value = any(column.codes_of(["'?'", '"?"']) for column in table.columns)
    texts = (
        [_unquoted("" if is_value and text == "?" else text) for text in one.values] for one in table.columns
    )
    columns = [
        replace(column, name=name, nominal=nominal, values=values).tidied()
        for column, values, (name, nominal, *_) in zip(table.columns, texts, attributes, strict=False)
    ]
    return Loaded(
        Table.of(columns, len(table)),
        "arff",
        replace(options, header=True),
        usual_missing=() if is_value else ("?",),
        usual_decimal=".",
    )


def _content_lines(text: bytes) -> Lines:
    for number, line in enumerate(text_lines(text), 1):
        checkpoint()
        if "%" in line and (content := _BEFORE_COMMENT.match(line)):
            line = content[0]
        if line := line.strip():
            yield number, line


def _attributes(lines: Lines) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for number, line in lines:
        if line.lower().startswith("@data") and attributes:
            return attributes
        if line.lower().startswith(("@relation", "@input", "@output")):  # KEEL adds the last two
            continue
        match = _ATTRIBUTE.fullmatch(line)
        if not match or match[2].lower().startswith("relational"):
            raise PackcoreError(f"Line {number} of the ARFF header is not a plain attribute: {quoted(line)}.")
        nominal = match[2].startswith("{")
        numeric = match[2].lower().startswith(("numeric", "real", "integer"))
        # Weka takes spaces between the values as it takes commas.
        listed = match[2].strip("{} \t")
        values = (_values(listed) if "," in listed else _TOKEN.findall(listed)) or [""]
        omitted = values[0] if nominal else "0" if numeric else ""
        attributes.append(_Attribute(_unquoted(match[1]), nominal, omitted, nominal and len(values) == 1))
        limits.COLUMNS.check(len(attributes))
    raise PackcoreError("The ARFF file has no '@data' line.")


def _values(text: str) -> list[str]:
    if "'" not in text and '"' not in text:
        return text.split("\t" if "," not in text else ",")
    values = _VALUE.findall(text)
    return values if text.endswith(",") else values[:-1]


def _unquoted(value: str) -> str:
    return unescaped(value[1:-1]) if value[:1] in "'\"" and re.fullmatch(_QUOTED, value) else value


def _rows(lines: Lines, width: int, cut_line: int, notes: Notes) -> Iterator[dict[int, str]]:
    """Each row as its values by position."""
    weighted = False
    for number, line in lines:
        if line.endswith("}") and (weight := _WEIGHT.search(line)):
            line, weighted = line[: weight.start()].rstrip(", \t"), True
        row = _sparse_row(line, width) if line.startswith("{") else _dense_row(line, width)
        if row is not None:
            yield row
        elif number == cut_line:
            notes.drop_rows("cut off", [number])
        else:
            raise PackcoreError(
                f"Line {number} does not fit the {width} attributes of the ARFF header: {quoted(line)}."
            )
    if weighted:
        notes.say("The weights of rows were ignored: each row counts once.")


def _dense_row(line: str, width: int) -> dict[int, str] | None:
    values = _values(line)
    if len(values) != width:
        # Weka also takes spaces between values, and a comma after the last.
        values = _TOKEN.findall(line)
    return dict(enumerate(values)) if len(values) == width else None


def _sparse_row(line: str, width: int) -> dict[int, str] | None:
    entries = [entry.split(None, 1) for entry in _values(line[1:-1]) if entry.strip()]
    if line.endswith("}") and all(
        len(one) == 2 and is_whole(one[0]) and int(one[0]) < width for one in entries
    ):
        return {int(position): value for position, value in entries}
    return None


def _sparse_table(rows: Iterable[dict[int, str]], attributes: list[_Attribute], notes: Notes) -> Table:
    values = [numbering(None) for _ in attributes]
    codes, positions = ([array("i") for _ in attributes] for _ in range(2))
    length = 0
    for row in rows:
        for position, value in row.items():
            codes[position].append(values[position][value])
            positions[position].append(length)
        length += 1
    omitted = _omitted_values(attributes, values, notes)
    columns = (
        Column(
            "", [first, *list(held)[1:]], np.asarray(column_codes), length, np.asarray(column_rows)
        ).tidied()
        for first, held, column_codes, column_rows in zip(omitted, values, codes, positions, strict=True)
    )
    return Table.of(columns, length)


def _omitted_values(
    attributes: list[_Attribute], written: Iterable[Iterable[str | None]], notes: Notes
) -> list[str]:
    """By the format, a flag that is left out is set. Whoever writes out the set ones means the opposite."""
    pairs = zip(attributes, written, strict=True)
    lists_flags = any(one.is_flag and one.omitted.strip() in texts for one, texts in pairs)
    if lists_flags:
        notes.say("An attribute with a single value was read as absent from the rows that do not list it.")
    return ["" if one.is_flag and lists_flags else one.omitted for one in attributes]
