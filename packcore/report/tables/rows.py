"""Transactions as a table for people."""

from collections.abc import Iterable
from math import isnan

import numpy as np
import pandas as pd

from packcore.data.dataset import Dataset
from packcore.data.table.cells import number_text

# A table with more columns than this is easier to read as lists of items.
_MOST_COLUMNS = 100


def row_table(data: Dataset, rows: Iterable[int]) -> pd.DataFrame:
    """The file's own columns and numbers where the data has them, and otherwise each row's items."""
    rows = list(map(int, rows))
    cells = {name: data.origins.get(name, (name, "yes")) for name in data.names}
    columns = list(dict.fromkeys(column for column, _ in cells.values()))
    if not data.origins or len(columns) > _MOST_COLUMNS:
        return item_lists(data, rows)
    records = [dict(map(cells.__getitem__, data.items(row))) for row in rows]
    frame = pd.DataFrame(records, index=_ids(data, rows), columns=columns)
    for column in (column for column in columns if column in data.numbers):
        numbers = data.numbers[column][rows]
        if (frame[column].notna() == ~np.isnan(numbers)).all():
            frame[column] = numbers
        else:  # There are words among the numbers.
            pairs = zip(frame[column], numbers.tolist(), strict=True)
            frame[column] = [text if isnan(number) else number_text(number) for text, number in pairs]
    return frame


def item_lists(data: Dataset, rows: Iterable[int]) -> pd.DataFrame:
    rows = list(map(int, rows))
    return pd.DataFrame({"Items": [list(data.items(row)) for row in rows]}, index=_ids(data, rows))


def _ids(data: Dataset, rows: list[int]) -> pd.Index:
    return pd.Index([data.row_id(row) for row in rows], name="Row")
