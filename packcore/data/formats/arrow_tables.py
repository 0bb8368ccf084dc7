"""Parquet files, and frames with the Arrow stream interface, such as those of polars and DuckDB."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from packcore.data import limits
from packcore.data.formats.frames import cell_text, columns_of_objects, load_frame
from packcore.data.formats.loaded import Loaded
from packcore.data.options import ReadOptions
from packcore.data.table.column import Column
from packcore.data.table.table import Table
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint

_CELL_BYTES = 16  # Arrow's own eight, a code, and its share of the transactions
_DAMAGED_NOTES = (LookupError, TypeError, AttributeError, AssertionError)  # what those of pandas raise
_FAULTS = (pa.ArrowException, OSError, ValueError, OverflowError, *_DAMAGED_NOTES)


def load_parquet(data: bytes, options: ReadOptions) -> Loaded:
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        size = file.metadata
        limits.ROWS.check(size.num_rows)
        limits.CELLS.check(size.num_rows * size.num_columns)
        limits.BYTES.check(sum(size.row_group(group).total_byte_size for group in range(size.num_row_groups)))
        limits.check_memory(_CELL_BYTES * size.num_rows * size.num_columns, "Reading the file")
        if file.schema_arrow.pandas_metadata:
            _register_pandas_types()
            file = parquet.ParquetFile(pa.BufferReader(data))
        return replace(_load_table(file.read(use_threads=False), options), format="parquet")
    except PackcoreError:
        raise
    except _FAULTS as error:
        raise PackcoreError(f"The Parquet file is damaged or cut off: {str(error).strip()}") from error


def _register_pandas_types() -> None:
    """Arrow knows periods and intervals only once pandas has handed it one."""
    import pandas as pd

    pa.array(pd.array([pd.Period("2000")]))


def load_stream(source: Any, options: ReadOptions) -> Loaded:
    try:
        cells = source if isinstance(source, pa.Table) else pa.chunked_array(source)
        if not isinstance(cells, pa.Table):
            is_frame = pa.types.is_struct(cells.type)
            names = [one.name for one in cells.type] if is_frame else [getattr(source, "name", "") or "items"]
            cells = pa.table(cells.flatten() if is_frame else [cells], names=names)
        return _load_table(cells, options)
    except PackcoreError:
        raise
    except _FAULTS as error:
        raise PackcoreError(f"Cannot read the {type(source).__name__} through Arrow: {error}") from error


def _load_table(table: Any, options: ReadOptions) -> Loaded:
    limits.COLUMNS.check(table.num_columns)
    if described := table.schema.pandas_metadata:
        # What pandas wrote is read as the frame that it was, with its index, periods and categories.
        categories = {
            one["field_name"] for one in described["columns"] if one["pandas_type"] == "categorical"
        }
        for at, field in enumerate(table.schema):
            if field.name in categories and not pa.types.is_dictionary(field.type):
                table = table.set_column(at, field.name, table.column(at).dictionary_encode())
        return load_frame(table.to_pandas(maps_as_pydicts="lossy", integer_object_nulls=True), options)
    pairs = zip(table.column_names, table.columns, strict=True)
    columns = [column for name, cells in pairs for column in _columns(name, cells, options)]
    return Loaded(Table.of(columns, table.num_rows), "memory", replace(options, header=True))


def _columns(name: str, cells: Any, options: ReadOptions) -> Iterator[Column]:
    checkpoint()
    nominal, encoded = pa.types.is_dictionary(cells.type), None
    if not pa.types.is_nested(cells.type):
        with suppress(pa.ArrowNotImplementedError):  # UUIDs, JSON and small decimals
            encoded = (cells if nominal else cells.dictionary_encode()).combine_chunks()
    if encoded is None:
        yield from columns_of_objects(name, _objects(cells), options)
        return
    values = [*map(cell_text, _objects(encoded.dictionary)), ""]
    codes = encoded.indices.cast(pa.int32()).fill_null(len(values) - 1).to_numpy()
    yield Column(name, values, codes, len(codes), nominal=nominal).tidied().compacted()


def _objects(cells: Any) -> list[Any]:
    if pa.types.is_map(cells.type):
        return [dict(pairs or ()) for pairs in cells.to_pylist()]
    if pa.types.is_struct(cells.type):
        names, rows = [field.name for field in cells.type], zip(*map(_objects, cells.flatten()), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows] or [None] * len(cells)
    # As Python floats, narrower ones would show digits that they never had.
    return list(cells.to_numpy(zero_copy_only=False)) if "float" in str(cells.type) else cells.to_pylist()
