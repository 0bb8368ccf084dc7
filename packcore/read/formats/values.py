"""Values in memory as columns of text."""

import datetime
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.cells import number_text
from packcore.data.codebook import Codebook, Entry
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.formats.loaded import Loaded
from packcore.read.table.column import Codes, Column, narrow, numbering, picked, tidy
from packcore.read.table.table import Table
from packcore.wording import quoted

BINARY = {"0", "1", "False", "True"}


def is_collection(value: object) -> bool:
    """Lists and sets, and the arrays of NumPy and pandas."""
    is_array = hasattr(value, "tolist") and getattr(value, "ndim", 0) > 0
    return is_array or isinstance(value, list | tuple | set | frozenset)


def cell_text(value: Any) -> str:
    """A value as it would stand in a CSV file. A missing one is empty."""
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, float):
        return "" if value != value else number_text(float(value))
    if isinstance(value, np.floating):
        return cell_text(float(str(value)))
    if isinstance(value, bytes):
        text = value.decode(errors="surrogateescape")
        return text if text.isprintable() else f"0x{value.hex()}"
    if isinstance(value, np.ndarray) and not value.ndim:
        return cell_text(value.item())
    if is_collection(value):
        return json.dumps(sorted(map(cell_text, value)), ensure_ascii=False)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, datetime.timedelta):
        hours, rest = divmod(abs(value), datetime.timedelta(hours=1))
        clock = str(datetime.timedelta(seconds=rest.total_seconds())).removeprefix("0")
        return f"{'-' * (value.total_seconds() < 0)}{hours}{clock}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)


def column_texts(values: Sequence[Any] | NDArray[Any]) -> list[str]:
    """`cell_text` for a column. Midnight is written out where other values have a time of day.

    A cell alone cannot tell midnight from a plain date: pandas and Excel store the two alike.
    """
    texts = list(map(cell_text, values))
    if not any(issubclass(kind, datetime.datetime) for kind in set(map(type, values))):
        return texts
    dates = [at for at, value in enumerate(values) if isinstance(value, datetime.date) and texts[at]]
    without_time = [at for at in dates if " " not in texts[at]]
    for at in without_time if len(without_time) < len(dates) else ():
        texts[at] += " 00:00:00"
    return texts


def columns_of_objects(
    name: str, objects: Sequence[Any] | NDArray[Any], options: ReadOptions
) -> list[Column]:
    """One column or, where the cells are records, one for each of their fields."""
    checkpoint()
    kinds = set(map(type, objects))
    if name in options.leave_out or kinds <= {str, int, float, bool, type(None)}:
        return [_text_column(name, objects)]
    if any(issubclass(kind, Mapping) for kind in kinds):
        if not all(isinstance(one, Mapping) or not cell_text(one) for one in objects):
            raise _too_nested(name, "records among other values")
        return columns_of_records(
            [one if isinstance(one, Mapping) else {} for one in objects], options, f"{name}."
        )
    if any(isinstance(item, Mapping) for one in objects if is_collection(one) for item in one):
        raise _too_nested(name, "lists of records")
    return [_text_column(name, objects)]


def _too_nested(name: str, what: str) -> PackcoreError:
    return PackcoreError(
        f"The column {quoted(name)} holds {what}. Unnest it, or name it in the 'leave out' setting."
    )


def columns_of_records(rows: list[Mapping[Any, Any]], options: ReadOptions, prefix: str = "") -> list[Column]:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    limits.COLUMNS.check(len(keys))
    limits.CELLS.check(len(keys) * len(rows))
    fields = (
        columns_of_objects(prefix + cell_text(key), [row.get(key) for row in rows], options) for key in keys
    )
    return [column for columns in fields for column in columns]


def _text_column(name: str, objects: Sequence[Any] | NDArray[Any]) -> Column:
    numbers = numbering()
    codes = np.fromiter(map(numbers.__getitem__, column_texts(objects)), np.int32)
    return Column(name, list(numbers), codes, len(codes)).tidied()


def array_column(name: str, cells: NDArray[Any]) -> Column:
    checkpoint()
    if cells.dtype == bool:
        return Column(name, ["False", "True"], cells.view(np.uint8), len(cells))
    if cells.dtype.kind not in "iuf":
        return _text_column(name, cells)
    if is_binary(cells):
        return Column(name, ["0", "1"], cells.astype(np.uint8, copy=False), len(cells))
    values, codes = np.unique(cells, return_inverse=True)
    # As a Python float, the float32 0.1 would be written 0.10000000149011612.
    scalars = values if cells.dtype.kind == "f" and cells.dtype != np.float64 else values.tolist()
    return Column(name, list(map(cell_text, scalars)), narrow(codes, len(values)), len(cells))


def is_binary(cells: NDArray[Any]) -> bool:
    return bool(((cells == 0) | (cells == 1)).all())


def sparse_column(name: str, stored: NDArray[Any], rows: Codes, length: int, fill: object = 0) -> Column:
    column = array_column(name, stored)
    values = [cell_text(fill), *column.values]
    return Column(name, values, column.codes.astype(np.int32) + 1, length, rows).tidied()


def with_orders(loaded: Loaded, orders: Mapping[str, Sequence[object]]) -> Loaded:
    """Ordered categoricals are scales. Their orders go into the codebook, under what the user says."""
    entries = {}
    for name, categories in orders.items():
        if column := loaded.table.by_name.get(name):
            held = set(picked(column.values, column.counts > 0)) - {""}
            texts = dict.fromkeys(map(tidy, column_texts(list(categories))))
            entries[name] = Entry(order=tuple(text for text in texts if text in held))
    # Two values are in order either way, and may be yes and no.
    scales = Codebook({name: entry for name, entry in entries.items() if len(entry.order or ()) > 2})
    return replace(loaded, options=replace(loaded.options, codebook=loaded.options.codebook.over(scales)))


def framed(
    columns: list[Column], length: int, options: ReadOptions, ids: Sequence[str] | None = None
) -> Loaded:
    """Named columns as a table. If all hold only 0 and 1, none is taken for ids, whatever it is called."""
    if options.id_column is None and all(
        len(column.values) <= len(BINARY) and {*column.values} <= BINARY for column in columns
    ):
        options = replace(options, id_column="")
    return Loaded(Table.of(columns, length), "memory", replace(options, header=True), ids=ids)
