"""Split text into lines and cells: plainly with `split_rows`, which every faster way must equal."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from packcore.data import limits
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.table.column import Column, tidy
from packcore.read.table.table import Table, position_name

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES.most))

_BLOCK_BYTES = 1 << 19

Splitter = Callable[[bytes], Iterable[list[str]]]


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


def split_one_byte_cells(text: bytes, delimiter: str, lead: int, split: Splitter) -> Table | None:
    """The same Table as `Table.from_rows(split(text))`, or None for a file of another kind.

    This is the fastest way for a large matrix, whose cells of one letter or digit are an array already.
    The first row may hold anything, and so may the `lead` first cells of the others.
    """
    file = io.BytesIO(text)
    first_row = next(iter(split(file.readline())))
    width, length = len(first_row) - lead, text.count(b"\n") + (text[-1:] != b"\n")
    if width < 1 or not 2 * width * (length - 1) <= len(text) or "\n" in "".join(first_row):
        return None
    limits.COLUMNS.check(len(first_row))
    limits.CELLS.check(length * len(first_row))
    ends = np.frombuffer((delimiter * (width - 1) + "\n").encode(), dtype=np.uint8)
    by_column, row = np.empty((width, length), dtype=np.uint8), 1
    heads = []
    while lines := file.readlines(_BLOCK_BYTES):
        checkpoint()
        lines[-1] = lines[-1].removesuffix(b"\n") + b"\n"
        tails = b"".join([line[-2 * width :] for line in lines] if lead else lines)
        if len(tails) != 2 * width * len(lines):
            return None
        block = np.frombuffer(tails, dtype=np.uint8).reshape(-1, 2 * width)
        if not ((block[:, 1::2] == ends).all() and (cells := block[:, ::2].tobytes()).isalnum()):
            return None
        by_column[:, row : row + len(lines)] = np.frombuffer(cells, dtype=np.uint8).reshape(-1, width).T
        row += len(lines)
        heads += [line[: -2 * width] for line in lines] if lead else []
    # Each head ends with a delimiter, and so with an empty cell.
    if any(head.count(b'"') % 2 for head in heads):
        return None
    leading = Table.from_rows([[*first_row[:lead], ""], *split(b"\n".join(heads))]) if lead else None
    if leading and not _fits(leading, length, lead + 1):
        return None
    columns = list(leading.columns[:lead]) if leading else []
    lowest, highest = by_column[:, 1:].min(axis=1, initial=255), by_column[:, 1:].max(axis=1, initial=0)
    by_column -= lowest[:, None]
    for position, (codes, low, high) in enumerate(
        zip(by_column, lowest.tolist(), highest.tolist(), strict=True), lead
    ):
        values = list(dict.fromkeys([*map(chr, range(low, high + 1)), first := tidy(first_row[position])]))
        codes[0] = values.index(first)
        column = Column(position_name(position), values, codes, length)
        columns.append(column.compacted() if high > low + 1 else column)
    return Table.of(columns, length, np.broadcast_to(np.int32(len(first_row)), length))


def _fits(heads: Table, length: int, width: int) -> bool:
    is_even = heads.widths is not None and bool((heads.widths == width).all())
    return is_even and len(heads) == length and heads.columns[-1].values == [""]
