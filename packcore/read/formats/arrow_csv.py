"""The fast way to split a large file whose rows are nearly all of one width."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from packcore.data import limits
from packcore.monitor import checkpoint
from packcore.read.formats.lines import split_rows, swallows_rows
from packcore.read.table.column import Codes, Column, PackedTexts, narrow, tidy
from packcore.read.table.table import Table, position_name

_BLOCK = 1 << 22
_THREADS = 2
_MOST_SHORT_ROWS = 1000
_SHORT_BLOCK = 10_000  # cells: fewer are hashed in no time
_SPARSEST = 4  # a table with a place for each number of the range may be this much longer than the cells
_MANY_VALUES = 100_000
# Arrow spends memory on every column of every block, which a very wide file does not repay.
_MOST_COLUMNS = 20_000


def _column(position: int, blocks: list[tuple[Any, Codes]], short_rows: dict[int, list[str]]) -> Column:
    """From each block's own values and codes, with the cells of the short rows put back in their places."""
    extra = [row[position] if position < len(row) else "" for row in short_rows.values()]
    parts = [values for values, _ in blocks] + ([pa.array(extra, pa.string())] if extra else [])
    values, numbers = _encoded(pa.chunked_array(parts).cast(pa.large_string()).combine_chunks())
    checkpoint()
    start = end = 0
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


def _encoded(texts: Any) -> tuple[Any, Codes]:
    """The different texts, and a code for each cell. Ids in a narrow range need no hashing."""
    head = int(not texts[0].as_py().isdigit())  # a header
    numbers = _plain_numbers(texts[head:]) if len(texts) > _SHORT_BLOCK else None
    if numbers is None or np.ptp(numbers) > _SPARSEST * len(numbers):
        encoded = texts.dictionary_encode()
        return encoded.dictionary, narrow(_viewed(encoded.indices, np.int32), len(encoded.dictionary))
    lowest = numbers.min()
    places = numbers - lowest
    occurs = np.zeros(places.max() + 1, dtype=bool)
    occurs[places] = True
    found = np.flatnonzero(occurs) + lowest
    spelled = pa.Array.from_buffers(pa.int64(), len(found), [None, pa.py_buffer(found)]).cast(texts.type)
    codes = narrow(np.cumsum(occurs, dtype=np.int32) + (head - 1), len(found) + head)[places]
    return pa.concat_arrays([texts[:head], spelled]), np.insert(codes, 0, 0) if head else codes


def _viewed(array: Any, kind: type) -> Codes:
    # DLPack, because Arrow's to_numpy imports pandas.
    return np.from_dlpack(array).view(kind)


def _letters(texts: Any) -> tuple[Codes, Codes]:
    """The bytes of all texts, and where each begins and the last ends."""
    _, offsets, letters = texts.buffers()
    kind = np.int64 if texts.type == pa.large_string() else np.int32
    starts = np.frombuffer(offsets, kind)[texts.offset : texts.offset + len(texts) + 1]
    return np.frombuffer(letters or b"", np.uint8)[starts[0] : starts[-1]], starts - starts[0]


def _plain_numbers(texts: Any) -> Codes | None:
    """The texts as whole numbers, if each is spelled in the one usual way."""
    letters, starts = _letters(texts)
    if not len(letters) or letters.min() < ord("0") or letters.max() > ord("9"):
        return None
    try:
        numbers = _viewed(texts.cast(pa.int64()), np.int64)
    except pa.ArrowInvalid:
        return None
    return None if (np.diff(starts)[letters[starts[:-1]] == ord("0")] > 1).any() else numbers


def _are_tidy(values: Any) -> bool:
    """Whether all but the first, which may be a header, are ASCII without spaces, quotes or line ends."""
    first, rest = values[0].as_py(), _letters(values[1:])[0]
    return tidy(first) == first and "\n" not in first and ord('"') < rest.min() <= rest.max() <= ord("~")


def split_with_arrow(text: bytes, delimiter: str, width: int) -> Table | None:
    """The same Table as `Table.from_rows(split_rows(...))`, or None for a file that needs that slow way."""
    if not 1 < width <= _MOST_COLUMNS:
        return None
    work: list[Future[list[tuple[Any, Codes]]]] = []
    short_rows: dict[int, list[str]] = {}
    rows = 0
    try:
        with ThreadPoolExecutor(_THREADS) as pool:
            for batch in filter(len, _batches(text, delimiter, width, short_rows)):
                checkpoint("Reading the file", len(work) * _BLOCK / len(text))
                limits.CELLS.check((rows := rows + len(batch)) * width)
                work.append(pool.submit(list, map(_encoded, batch.columns)))
                # Blocks that wait as text take many times the memory of their codes.
                wait(work[-_THREADS - 1 : -_THREADS])
    except pa.ArrowInvalid:
        return None
    blocks = [[*own] for own in zip(*(done.result() for done in work), strict=True)]
    work.clear()
    if b'"' in text and any(_is_suspect(values, delimiter, width) for own in blocks for values, _ in own):
        return None
    if not rows:
        return None
    columns: list[Column] = []
    for position, own in enumerate(blocks):
        checkpoint()
        columns.append(_column(position, own, short_rows))
    pa.default_memory_pool().release_unused()
    limits.VALUES.check(sum(len(column.values) for column in columns))
    widths = np.full(columns[0].length, width, dtype=np.int16)
    widths[list(short_rows)] = [len(row) for row in short_rows.values()]
    return Table.of(columns, len(widths), widths)


def _is_suspect(texts: Any, delimiter: str, width: int) -> bool:
    """Whether a quote may not have closed, or stood after a space, where Arrow takes it for a letter."""
    letters = _letters(texts)[0].tobytes()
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

    checkpoint()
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
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
