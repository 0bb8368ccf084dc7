"""Parquet files. A small file can unpack to gigabytes, so its size is checked before it is read."""

from dataclasses import replace
from typing import Any

from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes

_CELL_BYTES = 16  # 8 in Arrow, and about as many for the cell's code and its part of the Dataset
_BATCH_BYTES = 1 << 27  # the most that one batch may unpack to, were every value as long as its chunk


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\x00" in data[:1000])


def load_parquet(data: bytes, options: ReadOptions, _: Notes) -> Loaded:
    import pyarrow as pa
    from pyarrow import parquet

    from packcore.read.formats.arrow_tables import load_table

    if b"period[" in data or b"interval[" in data:
        import pandas as pd

        pa.array(pd.array([pd.Period("2000")]))  # Arrow knows such types only once pandas has handed it one.
    try:
        plain = parquet.ParquetFile(pa.BufferReader(data))
        text_columns = _check_unpacked_size(plain)
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=text_columns)
        # Arrow cannot join the dictionaries inside lists as it reads, so each row group comes by itself.
        groups = [file.read_row_group(at, use_threads=False) for at in range(file.num_row_groups)]
        table = pa.concat_tables(groups or [file.read()])
        table.validate(full=True)
    except (PackcoreError, MemoryError):
        raise
    except pa.ArrowNotImplementedError as error:
        raise PackcoreError("The Parquet file uses a feature that packcore lacks. Save it as CSV.") from error
    except (pa.ArrowException, OSError, ValueError) as error:
        raise PackcoreError("The Parquet file is damaged or cut off.") from error
    return replace(load_table(table, plain.schema_arrow, options), format="parquet")


def _check_unpacked_size(file: Any) -> list[int]:
    """Refuse a file past the limits. Gives the text columns that Arrow can keep as dictionaries."""
    groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    limits.ROWS.check(file.metadata.num_rows)
    limits.COLUMNS.check(len(file.schema))
    cells, size, texts = 0, 0, []
    has_extensions = any("extension<" in str(kind) for kind in file.schema_arrow.types)
    for position, column in enumerate(file.schema):
        chunks = [group.column(position) for group in groups]
        cells += (values := sum(chunk.num_values for chunk in chunks))
        size += max(sum(chunk.total_uncompressed_size for chunk in chunks), values * column.length)
        limits.CELLS.check(cells)
        limits.BYTES.check(size)
        if column.physical_type != "BYTE_ARRAY":
            continue
        # Arrow keeps no dictionary for texts that are stored as differences, or have a type such as JSON.
        if not (has_extensions or any("DELTA" in name for chunk in chunks for name in chunk.encodings)):
            texts.append(position)
            continue
        rows = _BATCH_BYTES // max([1, *(chunk.total_uncompressed_size for chunk in chunks)]) + 1
        for group in range(len(groups)):
            for batch in file.iter_batches(rows, [group], [column.path], use_threads=False):
                checkpoint()
                limits.BYTES.check(size := size + batch.nbytes)
    limits.check_memory(size + _CELL_BYTES * cells, "Reading the file")
    return texts
