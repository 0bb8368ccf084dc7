"""Data in memory: frames, arrays, sparse matrices and lists of baskets."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read.formats.frames import is_from, load_pandas, load_polars, refuse_lazy
from packcore.read.formats.loaded import Loaded
from packcore.read.formats.values import (
    BINARY,
    array_column,
    cell_text,
    columns_of_records,
    framed,
    is_binary,
    sparse_column,
)
from packcore.read.table.column import Column
from packcore.read.table.table import Table, position_name

_PADDING = {"nan", "NaN", "None", "<NA>"}  # what `str` makes of the gaps in a frame
_BLOCK_CELLS = 1 << 18


def load_object(source: Any, options: ReadOptions) -> Loaded:
    if isinstance(source, Dataset):
        return _load_dataset(source, options)
    refuse_lazy(source)
    for library, load_frame in (("pandas", load_pandas), ("polars", load_polars)):
        if is_from(library, source, "Series"):
            return load_frame(source.to_frame(source.name or "items"), options)
        if is_from(library, source, "DataFrame"):
            return load_frame(source, options)
    if hasattr(source, "__arrow_c_stream__"):
        from packcore.read.formats.arrow_tables import load_stream

        return load_stream(source, options)
    unnamed = replace(options, header=False)
    if is_from("scipy.sparse", source, "sparray", "spmatrix"):
        return Loaded(_sparse_table(source), "memory", replace(unnamed, layout=options.layout or "matrix"))
    if isinstance(source, np.ndarray) and source.dtype.names:
        columns = [array_column(name, source[name].ravel()) for name in source.dtype.names]
        return framed(columns, source.size, options)
    if isinstance(source, np.ndarray) and (source.ndim != 1 or source.dtype != object):
        return Loaded(_array_table(source), "memory", unnamed)
    if isinstance(source, Iterable) and not isinstance(source, Mapping) and not hasattr(source, "columns"):
        rows = list(source)
        if rows and all(isinstance(row, Mapping) for row in rows):
            return framed(columns_of_records(rows, options), len(rows), options)
        return _load_baskets(rows, unnamed)
    raise PackcoreError(
        f"Cannot read a {type(source).__name__}. Give a path, bytes, a file, a pandas or Arrow frame, "
        "a NumPy array, a SciPy sparse matrix or a list of baskets."
    )


def _array_table(matrix: NDArray[Any]) -> Table:
    if matrix.ndim != 2:
        raise PackcoreError(
            f"An array needs two dimensions, a row per transaction, but this has {matrix.ndim}."
        )
    limits.ROWS.check(len(matrix))
    limits.COLUMNS.check(matrix.shape[1])
    if isinstance(matrix, np.ma.MaskedArray):
        matrix = np.where(np.ma.getmaskarray(matrix), np.array(None), matrix.data)
    by_column = _transposed(np.asarray(matrix))
    return Table.of(
        (array_column(position_name(at), cells) for at, cells in enumerate(by_column)), len(matrix)
    )


def _transposed(matrix: NDArray[Any]) -> NDArray[Any]:
    """A 0/1 matrix is copied in blocks that fit the cache, at a byte a cell. Any other is only viewed."""
    if matrix.dtype.kind not in "biuf" or matrix.flags.f_contiguous:
        return matrix.T
    result = np.empty(matrix.shape[::-1], dtype=bool if matrix.dtype == bool else np.uint8)
    step = max(_BLOCK_CELLS // matrix.shape[1], 64)
    for start in range(0, len(matrix), step):
        block = matrix[start : start + step]
        if matrix.dtype != bool and not is_binary(block):
            return matrix.T
        result[:, start : start + step] = block.T
    return result


def _sparse_table(matrix: Any) -> Table:
    if matrix.ndim != 2:
        raise PackcoreError("A sparse matrix needs two dimensions, a row per transaction.")
    length, width = matrix.shape
    limits.ROWS.check(length)
    limits.COLUMNS.check(width)
    matrix = matrix.tocsc(copy=True)
    matrix.sum_duplicates()
    spans = (slice(*matrix.indptr[at : at + 2]) for at in range(width))
    columns = (
        sparse_column(position_name(at), matrix.data[span], matrix.indices[span], length)
        for at, span in enumerate(spans)
    )
    return Table.of(columns, length)


def _load_dataset(data: Dataset, options: ReadOptions) -> Loaded:
    rows = map(data.rows_of, range(len(data.names)))
    columns = [
        Column(name, ["False", "True"], np.ones(len(own), np.uint8), data.transactions, own)
        for name, own in zip(data.names, rows, strict=True)
    ]
    return framed(columns, data.transactions, options, data.ids)


def _load_baskets(rows: list[Any], options: ReadOptions) -> Loaded:
    table = Table.from_rows(_basket_texts(rows))
    if options.layout is None:
        options = replace(options, layout="matrix" if _is_nested_matrix(rows, table) else "baskets")
    return Loaded(table, "memory", options, usual_missing=_padding(table))


def _padding(table: Table) -> tuple[str, ...]:
    """The text that fills lists up to one length, if one does: no item stands after it."""
    if len(table.columns) < 2 or table.columns[-1].rows is not None:
        return ()
    for text in sorted(table.columns[-1].codes_of(_PADDING)):
        is_padding = [column.dense() == column.codes_of([text]).get(text, -1) for column in table.columns]
        if all((after >= before).all() for before, after in pairwise(is_padding)):
            return (text,)
    return ()


def _basket_texts(rows: list[Any]) -> Iterator[list[str]]:
    for number, row in enumerate(rows, 1):
        if isinstance(row, str | bytes | Mapping) or not isinstance(row, Iterable):
            raise PackcoreError(
                f"Each basket must be a list or set of items, but basket {number} is a {type(row).__name__}."
            )
        yield [item if type(item) is str else cell_text(item) for item in row]


def _is_nested_matrix(rows: list[Any], table: Table) -> bool:
    """Rows of one length that hold nothing but 0 and 1 are a matrix, not baskets of two items."""
    values = {value for column in table.columns for value in column.compacted().values}
    is_even = all(isinstance(row, Sequence | np.ndarray) and len(row) == len(table.columns) for row in rows)
    return is_even and bool(values) and values <= BINARY
