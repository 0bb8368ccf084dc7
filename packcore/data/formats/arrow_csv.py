"""The fast way to split a large file whose rows are nearly all of one width."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from packcore.data import limits
from packcore.data.formats.lines import split_rows, swallows_rows
from packcore.data.table.column import Codes, Column, PackedTexts, narrow, tidy
from packcore.data.table.table import Table, position_name
from packcore.monitor import checkpoint

_BLOCK = 1 << 22
_MOST_SHORT_ROWS = 1000
_MANY_VALUES = 100_000
# Arrow spends memory on every column of every block, which a very wide file does not repay.
_MOST_COLUMNS = 20_000


def _column(position: int, blocks: list[tuple[Any, Codes]], short_rows: dict[int, list[str]]) -> Column:
    """From each block's own values and codes, with the cells of the short rows put back in their places."""
    extra = [row[position] if position < len(row) else "" for row in short_rows.values()]
    parts = [values for values, _ in blocks] + ([pa.array(extra, pa.string())] if extra else [])
    merged = pa.chunked_array(parts).cast(pa.large_string()).combine_chunks().dictionary_encode()
    values, start, end = merged.dictionary, 0, 0
    numbers = narrow(_indices(merged), len(values))
    codes = np.empty(sum(len(own) for _, own in blocks), numbers.dtype)
    for own_values, own in blocks:
        numbers[start : start + len(own_values)].take(own, out=codes[end : end + len(own)], mode="clip")
        start, end = start + len(own_values), end + len(own)
    blocks.clear()
    if extra:
        codes = np.insert(codes, [row - before for before, row in enumerate(short_rows)], numbers[start:])
    if len(values) > _MANY_VALUES and _are_tidy(values):
        return Column(position_name(position), PackedTexts(values), codes, len(codes))
    return Column(position_name(position), values.to_pylist(), codes, len(codes)).tidied()


def _indices(encoded: Any) -> Codes:
    # DLPack, because Arrow's to_numpy imports pandas.
    return np.from_dlpack(encoded.indices).view(np.int32)


def _are_tidy(values: Any) -> bool:
    """Whether all but the first, which may be a header, are ASCII without spaces, quotes or line ends."""
    first, letters = values[0].as_py(), np.frombuffer(values.buffers()[2], np.uint8)
    end = np.frombuffer(values.buffers()[1], np.int64)[len(values)]
    rest = letters[len(first.encode()) : end]
    return tidy(first) == first and "\n" not in first and ord('"') < rest.min() <= rest.max() <= ord("~")


def split_with_arrow(text: bytes, delimiter: str, width: int) -> Table | None:
    """The same Table as `Table.from_rows(split_rows(...))`, or None for a file that needs that slow way."""
    if not 1 < width <= _MOST_COLUMNS:
        return None
    blocks: list[list[tuple[Any, Codes]]] = [[] for _ in range(width)]
    short_rows: dict[int, list[str]] = {}
    rows, has_quotes = 0, b'"' in text
    try:
        for number, batch in enumerate(_batches(text, delimiter, width, short_rows)):
            checkpoint("Reading the file", number * _BLOCK / len(text))
            for own, block in zip(blocks, batch.columns, strict=True):
                if has_quotes and _is_suspect(block.dictionary, delimiter, width):
                    return None
                own.append((block.dictionary, narrow(_indices(block), len(block.dictionary))))
            rows += batch.num_rows
            limits.CELLS.check(rows * width)
    except pa.ArrowInvalid:
        return None
    if not rows:
        return None
    columns: list[Column] = []
    for position, own in enumerate(blocks):
        checkpoint()
        columns.append(_column(position, own, short_rows))
    limits.VALUES.check(sum(len(column.values) for column in columns))
    widths = np.full(columns[0].length, width, dtype=np.int16)
    widths[list(short_rows)] = [len(row) for row in short_rows.values()]
    return Table.of(columns, len(widths), widths)


def _is_suspect(texts: Any, delimiter: str, width: int) -> bool:
    """Whether a quote may not have closed, or stood after a space, where Arrow takes it for a letter."""
    letters = texts.buffers()[2].to_pybytes()
    return (b' "' in letters or b"\n" in letters) and any(
        value.endswith("\n")
        or (value[:1] == " " and value.lstrip(" ")[:1] == '"')
        or swallows_rows(value, delimiter, width)
        for value in texts.to_pylist()
    )


def _batches(text: bytes, delimiter: str, width: int, short_rows: dict[int, list[str]]) -> Iterator[Any]:
    """The rows of full width, block by block. Shorter ones go into `short_rows`, by position."""

    def set_aside(row: Any) -> str:
        if row.actual_columns > width or len(short_rows) >= _MOST_SHORT_ROWS or "\n" in row.text:
            return "error"
        short_rows[row.number - 1] = next(split_rows(row.text.encode(), delimiter))
        return "skip"

    first_end = text.find(b"\n")
    names = [str(position) for position in range(width)]
    return csv.open_csv(
        pa.BufferReader(text),
        # Arrow knows the number of a row only when it reads on one thread.
        csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
        csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=text.find(b'"', first_end) >= 0 or text.count(b'"', 0, first_end) % 2 == 1,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())), check_utf8=False
        ),
    )
