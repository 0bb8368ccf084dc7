"""The fast way to split a large file whose rows are nearly all of one width."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from packcore.data import limits
from packcore.data.formats.delimited import split_rows, swallows_rows
from packcore.data.table.column import Codes, Column, narrow, numbering
from packcore.data.table.table import Table, position_name

_BLOCK = 1 << 22
_MOST_SHORT_ROWS = 1000
# Arrow spends memory on every column of every block, which a very wide file does not repay.
_MOST_COLUMNS = 20_000


class _ColumnBuilder:
    def __init__(self) -> None:
        self.numbers = numbering()
        self.parts: list[Codes] = []

    def add(self, block: Any) -> None:
        values = block.dictionary.to_pylist()
        codes = np.fromiter(map(self.numbers.__getitem__, values), np.int32, len(values))
        # DLPack, because Arrow's to_numpy imports pandas.
        indices = np.from_dlpack(block.indices).view(np.int32)
        self.parts.append(narrow(codes, len(self.numbers)).take(indices))

    def finish(self, position: int, short_rows: dict[int, list[str]]) -> Column:
        """The column, with the cells of the short rows put back in their places."""
        extra = [self.numbers[row[position] if position < len(row) else ""] for row in short_rows.values()]
        codes = narrow(np.concatenate(self.parts), len(self.numbers))
        self.parts.clear()
        if extra:
            codes = np.insert(codes, [row - before for before, row in enumerate(short_rows)], extra)
        return Column(position_name(position), list(self.numbers), codes, len(codes)).tidied()


def split_with_arrow(text: bytes, delimiter: str, width: int) -> Table | None:
    """The same Table as `Table.from_rows(split_rows(...))`, or None for a file that needs that slow way."""
    if not 1 < width <= _MOST_COLUMNS:
        return None
    builders = [_ColumnBuilder() for _ in range(width)]
    short_rows: dict[int, list[str]] = {}
    rows = 0
    try:
        for batch in _batches(text, delimiter, width, short_rows):
            for builder, block in zip(builders, batch.columns, strict=True):
                builder.add(block)
            rows += batch.num_rows
            limits.CELLS.check(rows * width)
            limits.VALUES.check(sum(len(builder.numbers) for builder in builders))
    except pa.ArrowInvalid:
        return None
    if not builders[0].parts or (
        b'"' in text and any(_is_suspect(one.numbers, delimiter, width) for one in builders)
    ):
        return None
    columns = [builder.finish(position, short_rows) for position, builder in enumerate(builders)]
    widths = np.full(columns[0].length, width, dtype=np.int32)
    widths[list(short_rows)] = [len(row) for row in short_rows.values()]
    return Table.of(columns, len(widths), widths)


def _is_suspect(values: Collection[str], delimiter: str, width: int) -> bool:
    """Whether a quote may not have closed, or stood after a space, where Arrow takes it for a letter."""
    joined = "".join(values)
    if ' "' in joined and any(
        value.startswith(" ") and value.lstrip(" ").startswith('"') for value in values
    ):
        return True
    several_lines = (value for value in values if "\n" in value) if "\n" in joined else ()
    return any(value.endswith("\n") or swallows_rows(value, delimiter, width) for value in several_lines)


def _batches(text: bytes, delimiter: str, width: int, short_rows: dict[int, list[str]]) -> Iterator[Any]:
    """The rows of full width, block by block. Shorter ones go into `short_rows`, by position."""

    def set_aside(row: Any) -> str:
        if row.actual_columns > width or len(short_rows) >= _MOST_SHORT_ROWS or "\n" in row.text:
            return "error"
        short_rows[row.number - 1] = next(split_rows(row.text.encode(), delimiter))
        return "skip"

    names = [str(position) for position in range(width)]
    return csv.open_csv(
        pa.BufferReader(text),
        # Arrow knows the number of a row only when it reads on one thread.
        csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
        csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=b'"' in text,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())), check_utf8=False
        ),
    )
