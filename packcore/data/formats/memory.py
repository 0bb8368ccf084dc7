"""Data in memory: frames, arrays, sparse matrices and lists of baskets."""

import datetime
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.dataset import Dataset, unpack_bits
from packcore.data.formats.loaded import Loaded
from packcore.data.options import ReadOptions
from packcore.data.table.cells import number_text
from packcore.data.table.column import Codes, Column, narrow, numbering
from packcore.data.table.table import Table, position_name
from packcore.errors import PackcoreError

COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)
_BINARY = {"0", "1", "False", "True"}
_BLOCK_CELLS = 1 << 18


def load_object(source: Any, options: ReadOptions) -> Loaded:
    if isinstance(source, Dataset):
        return _load_dataset(source, options)
    # An object of pandas or SciPy can exist only once its library is imported.
    pandas, sparse = sys.modules.get("pandas"), sys.modules.get("scipy.sparse")
    if pandas and isinstance(source, pandas.Series):
        source = source.to_frame(source.name or "items")
    if pandas and isinstance(source, pandas.DataFrame):
        return _load_frame(source, options)
    unnamed = replace(options, header=False)
    if sparse and sparse.issparse(source):
        return Loaded(_sparse_table(source), "memory", replace(unnamed, layout=options.layout or "matrix"))
    if isinstance(source, np.ndarray) and source.dtype.names:
        columns = [_column(name, source[name].ravel()) for name in source.dtype.names]
        return Loaded(Table.of(columns, source.size), "memory", replace(options, header=True))
    if isinstance(source, np.ndarray) and (source.ndim != 1 or source.dtype != object):
        return Loaded(_array_table(source), "memory", unnamed)
    if isinstance(source, Iterable) and not isinstance(source, Mapping) and not hasattr(source, "columns"):
        rows = list(source)
        is_records = rows and all(isinstance(row, Mapping) for row in rows)
        return _load_records(rows, options) if is_records else _load_baskets(rows, unnamed)
    raise PackcoreError(
        f"Cannot read a {type(source).__name__}. Give a path, bytes, a file, a pandas DataFrame, "
        "a NumPy array, a SciPy sparse matrix or a list of baskets."
    )


def cell_text(value: Any) -> str:
    """A value as it would stand in a CSV file. A missing one is empty."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return "" if value != value else number_text(float(value))
    if isinstance(value, np.floating):
        return cell_text(float(str(value)))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, np.ndarray) and not value.ndim:
        return cell_text(value.item())
    if isinstance(value, COLLECTIONS):
        return json.dumps(sorted(map(cell_text, value)), ensure_ascii=False)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)


def column_of_objects(name: str, objects: Iterable[Any]) -> Column:
    numbers = numbering()
    codes = np.fromiter((numbers[cell_text(value)] for value in objects), np.int32)
    return Column(name, list(numbers), codes, len(codes)).tidied()


def _column(name: str, cells: NDArray[Any]) -> Column:
    if cells.dtype == bool:
        return Column(name, ["False", "True"], cells.view(np.uint8), len(cells))
    if cells.dtype.kind not in "iuf":
        return column_of_objects(name, cells)
    if _is_binary(cells):
        return Column(name, ["0", "1"], cells.astype(np.uint8, copy=False), len(cells))
    values, codes = np.unique(cells, return_inverse=True)
    # As Python floats, narrower ones would show digits that they never had.
    held = values if cells.dtype.kind == "f" and cells.dtype != np.float64 else values.tolist()
    return Column(name, list(map(cell_text, held)), narrow(codes, len(values)), len(cells))


def _is_binary(cells: NDArray[Any]) -> bool:
    return bool(((cells == 0) | (cells == 1)).all())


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
    return Table.of((_column(position_name(at), cells) for at, cells in enumerate(by_column)), len(matrix))


def _transposed(matrix: NDArray[Any]) -> NDArray[Any]:
    """A 0/1 matrix is copied in blocks that fit the cache, at a byte a cell. Any other is only viewed."""
    if matrix.dtype.kind not in "biuf" or matrix.flags.f_contiguous:
        return matrix.T
    result = np.empty(matrix.shape[::-1], dtype=bool if matrix.dtype == bool else np.uint8)
    step = max(_BLOCK_CELLS // matrix.shape[1], 64)
    for start in range(0, len(matrix), step):
        block = matrix[start : start + step]
        if matrix.dtype != bool and not _is_binary(block):
            return matrix.T
        result[:, start : start + step] = block.T
    return result


def _sparse_column(name: str, stored: NDArray[Any], rows: Codes, length: int, fill: object = 0) -> Column:
    held = _column(name, stored)
    values = [cell_text(fill), *held.values]
    return Column(name, values, held.codes.astype(np.int32) + 1, length, rows).tidied()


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
        _sparse_column(position_name(at), matrix.data[span], matrix.indices[span], length)
        for at, span in enumerate(spans)
    )
    return Table.of(columns, length)


def _load_dataset(data: Dataset, options: ReadOptions) -> Loaded:
    flags = (unpack_bits(words, data.transactions) for words in data.bits)
    table = Table.of(map(_column, data.names, flags), data.transactions)
    return Loaded(table, "memory", replace(options, header=True), ids=data.ids)


def _load_frame(frame: Any, options: ReadOptions) -> Loaded:
    limits.ROWS.check(len(frame))
    limits.COLUMNS.check(frame.shape[1])
    names = [_label_text(label) for label in frame.columns]
    columns = [_series_column(name, series) for name, (_, series) in zip(names, frame.items(), strict=True)]
    if options.id_column is None and all({*column.values[:5]} <= _BINARY for column in columns):
        options = replace(options, id_column="")
    index = frame.index
    is_plain = index.name is None and index.equals(sys.modules["pandas"].RangeIndex(len(frame)))
    ids = None if is_plain else [_label_text(label) for label in index]
    return Loaded(Table.of(columns, len(frame)), "memory", replace(options, header=True), ids=ids)


def _label_text(label: object) -> str:
    return " ".join(filter(None, map(cell_text, label))) if isinstance(label, tuple) else cell_text(label)


def _series_column(name: str, series: Any) -> Column:
    pandas = sys.modules["pandas"]
    if isinstance(series.dtype, pandas.SparseDtype):
        cells = series.array
        return _sparse_column(name, cells.sp_values, cells.sp_index.indices, len(series), cells.fill_value)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biufO":
        return _column(name, series.to_numpy())
    try:
        codes, values = series.factorize(use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # Arrow's lists cannot be hashed
        return column_of_objects(name, series)
    nominal = isinstance(series.dtype, pandas.CategoricalDtype)
    return Column(name, list(map(cell_text, values)), codes, len(series), nominal=nominal).tidied()


def _load_records(rows: list[Mapping[Any, Any]], options: ReadOptions) -> Loaded:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    limits.COLUMNS.check(len(keys))
    limits.CELLS.check(len(keys) * len(rows))
    columns = (column_of_objects(cell_text(key), (row.get(key) for row in rows)) for key in keys)
    return Loaded(Table.of(columns, len(rows)), "memory", replace(options, header=True))


def _load_baskets(rows: list[Any], options: ReadOptions) -> Loaded:
    table = Table.from_rows(_basket_texts(rows))
    if options.layout is None:
        options = replace(options, layout="matrix" if _is_nested_matrix(rows, table) else "baskets")
    return Loaded(table, "memory", options, usual_missing=())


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
    return is_even and bool(values) and values <= _BINARY
