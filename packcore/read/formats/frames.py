"""The frames of pandas and polars. Neither library is imported here: whoever has a frame has done so."""

import sys
from typing import Any

import numpy as np

from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read.formats.loaded import Loaded
from packcore.read.formats.values import (
    array_column,
    cell_text,
    column_texts,
    columns_of_objects,
    framed,
    is_binary,
    sparse_column,
    with_orders,
)
from packcore.read.table.column import Column


def is_from(library: str, source: object, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(source, tuple(getattr(module, kind) for kind in kinds))


def refuse_lazy(source: object) -> None:
    if is_from("polars", source, "LazyFrame"):
        raise PackcoreError("A LazyFrame holds no data yet. Call its collect() first.")


def load_polars(frame: Any, options: ReadOptions) -> Loaded:
    import pyarrow as pa

    from packcore.read.formats.arrow_tables import arrow_columns

    columns: list[Column] = []
    for series in frame:
        # Arrow would get the addresses of objects, and has no integers of 128 bits.
        if "Object" in str(series.dtype) or "Int128" in str(series.dtype):
            columns += columns_of_objects(series.name, series.to_list(), options)
        else:
            cells = pa.chunked_array(series)
            columns += arrow_columns(series.name, cells, pa.types.is_dictionary(cells.type), options)
    orders = {
        series.name: series.dtype.categories for series in frame if str(series.dtype).startswith("Enum")
    }
    return with_orders(framed(columns, len(frame), options), orders)


def load_pandas(frame: Any, options: ReadOptions) -> Loaded:
    limits.ROWS.check(len(frame))
    limits.COLUMNS.check(frame.shape[1])
    names = [_label_text(label) for label in frame.columns]
    pairs = zip(names, frame.items(), strict=True)
    columns = [column for name, (_, series) in pairs for column in _series_columns(name, series, options)]
    index = frame.index
    is_plain = index.name is None and index.equals(sys.modules["pandas"].RangeIndex(len(frame)))
    ids = None if is_plain else [_label_text(label) for label in index]
    kinds = zip(names, frame.dtypes, strict=True)
    orders = {name: kind.categories for name, kind in kinds if getattr(kind, "ordered", False)}
    return with_orders(framed(columns, len(frame), options, ids), orders)


def _label_text(label: object) -> str:
    return " ".join(filter(None, map(cell_text, label))) if isinstance(label, tuple) else cell_text(label)


def _series_columns(name: str, series: Any, options: ReadOptions) -> list[Column]:
    pandas = sys.modules["pandas"]
    if isinstance(series.dtype, pandas.SparseDtype):
        cells = series.array
        return [sparse_column(name, cells.sp_values, cells.sp_index.indices, len(series), cells.fill_value)]
    if isinstance(series.dtype, pandas.ArrowDtype):
        from packcore.read.formats.arrow_tables import arrow_columns

        cells = series.array.__arrow_array__()
        return list(arrow_columns(name, cells, str(cells.type).startswith("dictionary"), options))
    kind = series.dtype.kind if isinstance(series.dtype, np.dtype) else None
    if kind == "O":
        return columns_of_objects(name, series.to_numpy(), options)
    if kind in ("b", "f") or (kind in ("i", "u") and is_binary(series.to_numpy())):
        return [array_column(name, series.to_numpy())]
    codes, values = series.factorize(use_na_sentinel=False)
    nominal = isinstance(series.dtype, pandas.CategoricalDtype)
    plain = values.categories if nominal else values
    if getattr(plain.dtype, "numpy_dtype", plain.dtype) == np.float32:
        values = values.to_numpy(np.float32, na_value=np.nan)
    return [Column(name, column_texts(list(values)), codes, len(series), nominal=nominal).tidied()]
