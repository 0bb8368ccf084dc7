"""Transactions as a table for people."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from packcore.data.condition import label
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells
from packcore.read.table.table import distinct_names

# A table with more columns than this is easier to read as lists of items.
_MOST_COLUMNS = 100


def row_table(data: Dataset, rows: Iterable[int], first: Collection[str] = ()) -> pd.DataFrame:
    """The cells as the file has them, after a list of the items that have no column of their own.

    The attributes in `first` are what the rows are shown for: they and their columns lead.
    """
    rows = list(map(int, rows))
    if len(data.cells) > _MOST_COLUMNS:
        return item_lists(data, rows, first)
    shown = [column for column in data.schema.columns if column.name in data.cells and not column.varies]
    cells = {
        column.name: _as_in_file(data.cells[column.name].take(np.array(rows, np.intp))) for column in shown
    }
    table = pd.DataFrame(cells, index=_ids(data, rows))
    told = {name for column in shown for name in column.attributes}
    if len(told) < len(data.names):
        items = [_items(data, row, first, told) for row in rows]
        table.insert(0, distinct_names([*cells, list_title(data)])[-1], pd.Series(items, table.index, object))
    leading = [column.name for column in shown if any(name in first for name in column.attributes)]
    return table[list(dict.fromkeys([*leading, *table.columns]))]


def list_title(data: Dataset) -> str:
    """The heading of a column that lists what each row holds."""
    return "Items" if data.schema.is_baskets else "Its values"


def _items(data: Dataset, row: int, first: Collection[str], told: Collection[str] = ()) -> list[str]:
    names = sorted(data.items(row), key=lambda name: name not in first)
    return [label(data.schema, name) for name in names if name not in told]


def _as_in_file(cells: Cells) -> Sequence[object]:
    """Numbers stay numbers, so that they sort."""
    return list(map(cells.text, cells.codes)) if cells.values else cells.numbers.tolist()


def item_lists(data: Dataset, rows: Iterable[int], first: Collection[str] = ()) -> pd.DataFrame:
    rows = list(map(int, rows))
    return pd.DataFrame(
        {list_title(data): [_items(data, row, first) for row in rows]}, index=_ids(data, rows)
    )


def _ids(data: Dataset, rows: list[int]) -> pd.Index:
    return pd.Index([data.row_id(row) for row in rows], name="Row")
