"""The fastest way to split a large file: where each cell is one letter or digit, the text is an array already."""

import numpy as np

from packcore.data import limits
from packcore.data.table import Column, Table, numbering, position_name

_BLOCK_BYTES = 1 << 19


def split_one_byte_cells(text: bytes, delimiter: str, first_row: list[str]) -> Table | None:
    """The same Table as `Table.from_rows(split_rows(...))`, or None if a later row has any other cell."""
    width, start = len(first_row), text.find(b"\n") + 1
    if not (width and start) or (len(text) - start) % (2 * width) or "\n" in "".join(first_row):
        return None
    lines = np.frombuffer(text, dtype=np.uint8, offset=start).reshape(-1, 2 * width)
    limits.COLUMNS.check(width)
    limits.CELLS.check(len(lines) * width)
    ends = np.frombuffer((delimiter * (width - 1) + "\n").encode(), dtype=np.uint8)
    by_column = np.empty((width, 1 + len(lines)), dtype=np.uint8)
    step = max(_BLOCK_BYTES // (2 * width), 64)
    for row in range(0, len(lines), step):
        block = lines[row : row + step]
        if not ((block[:, 1::2] == ends).all() and (cells := block[:, ::2].tobytes()).isalnum()):
            return None
        by_column[:, 1 + row : 1 + row + step] = np.frombuffer(cells, dtype=np.uint8).reshape(-1, width).T
    columns = []
    for position, codes in enumerate(by_column):
        lowest, highest = int(codes[1:].min(initial=255)), int(codes[1:].max(initial=0))
        numbers = numbering(*map(chr, range(lowest, highest + 1)))
        codes -= lowest
        codes[0] = numbers[first_row[position]]
        columns.append(Column(position_name(position), list(numbers), codes, len(codes)).tidied().compacted())
    return Table.of(columns, 1 + len(lines), np.full(1 + len(lines), width, dtype=np.int32))
