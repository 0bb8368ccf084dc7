"""CSV and its kin: split the text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from packcore.data import limits
from packcore.data.formats.delimiters import detect_delimiter, has_double_colons
from packcore.data.formats.loaded import Loaded
from packcore.data.formats.one_byte_cells import split_one_byte_cells
from packcore.data.formats.single_quotes import has_single_quotes, with_double_quotes
from packcore.data.options import ReadOptions
from packcore.data.table import cells
from packcore.data.table.table import Table
from packcore.errors import PackcoreError

_SAMPLE_BYTES = 1 << 16
_SAMPLE_LINES = 200
# Below this size, importing Arrow takes longer than it saves.
_LARGE_BYTES = 2_000_000
_UNIT_SEPARATOR = "\x1f"
_FENCE = re.compile(rb"\A```\w*\n|(?<=\n)```\s*\Z")
_ID_AND_COLON = re.compile(rb"^([A-Za-z]{0,12} ?\d+): +", re.MULTILINE)
_PYTHON_LISTS = re.compile(rb"\s*(?:\w+ *= *)?\[\s*(?=\[\s*')")
_BETWEEN_LISTS = re.compile(rb"\]\s*,\s*\[(?=\s*['\"\]])")
_DECLARED = re.compile(rb'"?sep=([^"\n])"?[,;]*\n', re.IGNORECASE)

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES.most))


def load_delimited(text: bytes, options: ReadOptions) -> Loaded:
    """Split UTF-8 text into cells."""
    if text.startswith(b"```"):  # pasted from Markdown
        text = _FENCE.sub(b"", text)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
        options = replace(options, delimiter=options.delimiter or declared[1].decode(errors="replace"))
    if start := _PYTHON_LISTS.match(text):
        inner = text[start.end() :].replace(b"\n", b" ").rstrip().removesuffix(b"]")
        text = _BETWEEN_LISTS.sub(b"]\n[", inner)
    sample = _sample_lines(text)
    if options.delimiter is None and _are_bit_strings(sample):
        return Loaded(Table.from_rows(map(str.strip, text_lines(text))), "text", options)
    if options.delimiter is None and _are_lists(sample):
        lists = Table.from_rows(cells.split_list(line.strip().rstrip(","), ",") for line in text_lines(text))
        return Loaded(lists, "text", replace(options, layout="baskets", header=False, skip_rows=0))
    if _is_wrapped(sample):
        text = "".join("".join(row) + "\n" for row in split_rows(text, ",")).encode()
        sample = _sample_lines(text)
    delimiter = options.delimiter or detect_delimiter(sample)
    if len(sample) > 1 and all(_ID_AND_COLON.match(line.encode()) for line in sample):
        text = _ID_AND_COLON.sub(lambda start: start[1] + delimiter.encode(), text)
        sample = _sample_lines(text)
    between = delimiter
    if delimiter == ":" and has_double_colons(sample):
        text, between = text.replace(b"::", _UNIT_SEPARATOR.encode()), _UNIT_SEPARATOR
        sample = _sample_lines(text)
    if has_single_quotes(sample, between):
        text = with_double_quotes(text, between)
        sample = _sample_lines(text)
    table = _split_fast(text, between, sample) if len(text) > _LARGE_BYTES else None
    if table is None:
        table = Table.from_rows(split_rows(text, between))
    return Loaded(
        table,
        "text",
        replace(options, delimiter=delimiter),
        ends_mid_line=text[-1:] != b"\n",
        delimiter_detected=options.delimiter is None,
    )


def _split_fast(text: bytes, delimiter: str, sample: list[str]) -> Table | None:
    if not delimiter.isascii() or delimiter.isalnum():
        return None
    last_row = sample[-1].rstrip("\n").split(delimiter)
    lead = max((at + 1 for at, cell in enumerate(last_row) if len(cell) != 1), default=0)
    table = None
    if lead <= len(last_row) / 10:
        table = split_one_byte_cells(text, delimiter, lead, partial(split_rows, delimiter=delimiter))
    if table is not None or delimiter == " ":
        return table
    from packcore.data.formats.arrow_csv import split_with_arrow

    widths = Counter(map(len, _lenient_rows(sample, delimiter)))
    return split_with_arrow(text, delimiter, max(widths, key=widths.__getitem__, default=0))


def _is_wrapped(lines: list[str]) -> bool:
    """Whether each row is inside one cell, as a spreadsheet saves a file whose delimiter it did not know."""
    is_quoted = all(re.fullmatch(r'"(?:[^"\n]|"")*+"\n?', line) for line in lines)
    commas = {line.count(",") for line in lines}
    return is_quoted and len(lines) > 3 and len(commas) == 1 and commas != {0} and ", " not in lines[0]


def _are_bit_strings(lines: list[str]) -> bool:
    """Whether the lines are rows of a matrix with nothing between the cells."""
    rows = [line.strip() for line in lines]
    return len(set(map(len, rows))) == 1 and all(re.fullmatch("[01]{4,}", row) for row in rows)


def _are_lists(lines: list[str]) -> bool:
    """Whether each line is one list between brackets, as a program prints it."""
    inners = [cells.bracketed(line.strip().rstrip(",")) for line in lines]
    return bool(lines) and all(
        inner is not None and not re.search(r"[\])}]\s*[,;\t]\s*[\[({]", inner) for inner in inners
    )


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


def _sample_lines(text: bytes) -> list[str]:
    lines: list[str] = []
    size = 0
    for line in islice((line for line in text_lines(text) if line.strip()), _SAMPLE_LINES):
        lines.append(line)
        size += len(line)
        if size > _SAMPLE_BYTES and len(lines) >= 10:
            break
    return lines


def _lenient_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(_reader(lines, delimiter))
    except csv.Error:
        return []
