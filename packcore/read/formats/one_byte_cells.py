"""The fastest way to split a large matrix: cells of one letter or digit each are an array already."""

import io
from collections.abc import Callable, Iterable

import numpy as np

from packcore.data import limits
from packcore.monitor import checkpoint
from packcore.read.table.column import Column, tidy
from packcore.read.table.table import Table, position_name

_BLOCK_BYTES = 1 << 19

Splitter = Callable[[bytes], Iterable[list[str]]]


def split_one_byte_cells(text: bytes, delimiter: str, lead: int, split: Splitter) -> Table | None:
    """The same Table as `Table.from_rows(split(text))`, or None for a file of another kind.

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
