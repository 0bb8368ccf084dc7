"""Arrow's tables: those of Parquet files, and of frames such as polars' and DuckDB's."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from packcore.data import limits
from packcore.data.cells import split_list
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.formats.loaded import Loaded
from packcore.read.formats.values import column_texts, columns_of_objects, framed, with_orders
from packcore.read.table.column import Column
from packcore.wording import quoted


def load_stream(source: Any, options: ReadOptions) -> Loaded:
    try:
        cells = source if isinstance(source, pa.Table) else pa.chunked_array(source)
    except pa.ArrowException as error:
        raise PackcoreError(f"The {type(source).__name__} has a type that Arrow does not know.") from error
    if not isinstance(cells, pa.Table):
        is_frame = pa.types.is_struct(cells.type)
        names = [one.name for one in cells.type] if is_frame else ["items"]
        cells = pa.table(cells.flatten() if is_frame else [cells], names=names)
    return load_table(cells, cells.schema, options)


def load_table(table: Any, declared: Any, options: ReadOptions) -> Loaded:
    """What pandas wrote is read as the frame that it was, with its index and its categories."""
    limits.COLUMNS.check(table.num_columns)
    index, categories, has_levels = _pandas_metadata(declared, table.num_rows)
    columns: list[Column] = []
    for field, cells in zip(declared, table.columns, strict=True):
        name = " ".join(split_list(field.name, ",")) if has_levels else field.name
        parts = list(
            arrow_columns(
                name, cells, pa.types.is_dictionary(field.type) or field.name in categories, options
            )
        )
        if field.name in index:
            index[field.name] = parts[0].texts(np.arange(table.num_rows))
        else:
            columns += parts
    ids = [" ".join(filter(None, parts)) for parts in zip(*index.values(), strict=False)]
    orders = {
        field.name: cells.combine_chunks().dictionary.to_pylist()
        for field, cells in zip(declared, table.columns, strict=True)
        if pa.types.is_dictionary(field.type) and field.type.ordered and pa.types.is_dictionary(cells.type)
    }
    return with_orders(framed(columns, table.num_rows, options, ids or None), orders)


def _pandas_metadata(schema: Any, length: int) -> tuple[dict[str, list[str]], set[str], bool]:
    """What pandas noted about its frame: the index, the categorical columns, and whether names are tuples.

    The index maps each level to its ids. Those are filled in only for a range, which has no column.
    """
    with suppress(LookupError, TypeError, ValueError):  # The table can be read without the metadata.
        notes, index = schema.pandas_metadata, dict[str, list[str]]()
        for level in notes["index_columns"]:
            if isinstance(level, str):
                index[level] = []
            elif len(numbers := range(level["start"], level["stop"], level["step"])) == length:
                is_plain = not level["name"] and numbers == range(length) and len(notes["index_columns"]) == 1
                index[str(level)] = [] if is_plain else list(map(str, numbers))
        categories = {one["field_name"] for one in notes["columns"] if one["pandas_type"] == "categorical"}
        return index, categories, len(notes["column_indexes"]) > 1
    return {}, set(), False


def arrow_columns(name: str, cells: Any, nominal: bool, options: ReadOptions) -> Iterator[Column]:
    checkpoint()
    if pa.types.is_struct(cells.type) and name not in options.leave_out:
        for field, part in zip(cells.type, cells.flatten(), strict=True):
            yield from arrow_columns(f"{name}.{field.name}", part, False, options)
        return
    try:
        encoded = cells.dictionary_encode()
    except pa.ArrowNotImplementedError:  # lists, maps, UUIDs, small decimals and the like
        limits.BYTES.check(size := sum(map(_decoded_bytes, cells.chunks)))
        limits.check_memory(size, f"Reading the column {quoted(name)}")
        yield from columns_of_objects(name, _objects(name, cells), options)
        return
    encoded = encoded.cast(pa.dictionary(pa.int32(), encoded.type.value_type)).combine_chunks()
    values = [*column_texts(_objects(name, encoded.dictionary)), ""]
    codes = encoded.indices.fill_null(len(values) - 1).to_numpy()
    yield Column(name, values, codes, len(codes), nominal=nominal).tidied().compacted()


def _decoded_bytes(cells: Any) -> int:
    """The size of the cells once each holds its own copy of its value in a dictionary."""
    if pa.types.is_dictionary(cells.type):
        with suppress(pa.ArrowNotImplementedError):
            return compute.sum(compute.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    if not pa.types.is_nested(cells.type):
        return cells.nbytes
    return sum(map(_decoded_bytes, cells.flatten() if pa.types.is_struct(cells.type) else [cells.values]))


def _objects(name: str, cells: Any) -> list[Any]:
    try:
        if pa.types.is_map(cells.type):
            return [dict(pairs or ()) for pairs in cells.to_pylist()]
        if str(cells.type).startswith("extension<pandas."):  # periods and intervals
            return list(cells.type.to_pandas_dtype().__from_arrow__(cells))
        # As a Python float, the float32 0.1 would be written 0.10000000149011612.
        return list(cells.to_numpy(zero_copy_only=False)) if "float" in str(cells.type) else cells.to_pylist()
    except (ValueError, OverflowError, KeyError) as error:
        if pa.types.is_temporal(cells.type):  # such as a year past 9999
            return cells.cast(pa.string()).to_pylist()
        raise PackcoreError(f"The column {quoted(name)} holds a value that is out of range.") from error
