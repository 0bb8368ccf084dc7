"""Parquet files, read one column at a time."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from packcore.data import limits
from packcore.data.formats.loaded import Loaded
from packcore.data.formats.memory import cell_text, column_of_objects
from packcore.data.options import ReadOptions
from packcore.data.table.column import Column
from packcore.data.table.table import Table
from packcore.errors import PackcoreError


def load_parquet(data: bytes, options: ReadOptions) -> Loaded:
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        _check_size(file.metadata)
        names = list(dict.fromkeys(file.schema_arrow.names))
        parts = (file.read([name], use_threads=False) for name in names)
        columns = [
            _column(*pair) for part in parts for pair in zip(part.column_names, part.columns, strict=True)
        ]
    except PackcoreError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise PackcoreError(f"The Parquet file is damaged or cut off: {str(error).strip()}") from error
    length = file.metadata.num_rows
    if any(column.length != length for column in columns):
        raise PackcoreError("The Parquet file is damaged: its columns differ in length.")
    # pandas stores an unnamed index as a last column.
    index = [column for column in columns if re.fullmatch(r"__index_level_\d+__", column.name)]
    ids = index[0].texts(np.arange(length)) if index else None
    table = Table.of((column for column in columns if column not in index), length)
    return Loaded(table, "parquet", replace(options, header=True), ids=ids)


def _check_size(metadata: Any) -> None:
    limits.ROWS.check(metadata.num_rows)
    limits.COLUMNS.check(metadata.num_columns)
    limits.CELLS.check(metadata.num_rows * metadata.num_columns)
    limits.BYTES.check(
        sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    )


def _column(name: str, cells: Any) -> Column:
    if pa.types.is_nested(cells.type) or pa.types.is_null(cells.type):
        return column_of_objects(name, cells.to_pylist())
    nominal = pa.types.is_dictionary(cells.type)
    encoded = (cells if nominal else cells.dictionary_encode()).combine_chunks()
    values = [*map(cell_text, encoded.dictionary.to_pylist()), ""]
    codes = encoded.indices.cast(pa.int32()).fill_null(len(values) - 1).to_numpy()
    return Column(name, values, codes, len(codes), nominal=nominal).tidied().compacted()
