"""The plain way to split text into lines and cells, which the fast ways must equal."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

from packcore.data import limits
from packcore.errors import PackcoreError

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES.most))


def text_lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")


def split_rows(text: bytes, delimiter: str) -> Iterator[list[str]]:
    if delimiter == " " and b'"' not in text:
        yield from map(str.split, text_lines(text))
        return
    reader = _reader(text_lines(text), delimiter)
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1:
                _check_quotes(row, delimiter, line + 1)
            line = reader.line_num
            yield row
    except csv.Error as error:
        raise _open_quote(line + 1) from error


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines looks like rows of the file, caught by a stray quote."""
    lines = cell.split("\n")[1:]
    like_rows = sum(line.count(delimiter) >= max(width - 1, 1) for line in lines)
    return like_rows > max(1, len(lines) / 2)


def _check_quotes(row: list[str], delimiter: str, line: int) -> None:
    never_closed = row[-1].endswith("\n") and row[-1].count("\n") > 1 and delimiter in row[-1]
    if never_closed or any(swallows_rows(cell, delimiter, len(row)) for cell in row):
        raise _open_quote(line)


def _open_quote(line: int) -> PackcoreError:
    return PackcoreError(
        f"A quote opens in line {line} and does not close, so the lines after it would become one cell. "
        "Close it or remove it."
    )


def lenient_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(_reader(lines, delimiter))
    except csv.Error:
        return []
