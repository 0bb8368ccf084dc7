"""The items' categories: columns of long form in which each item has one value, such as its aisle."""

import numpy as np

from packcore.data.dataset import Dataset
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import HALF, NEARLY_ALL
from packcore.read.money import by_line, line_attributes


def item_categories(data: Dataset) -> dict[str, dict[str, str]]:
    """By column, each item's commonest value. Columns that are called a category come first."""
    from scipy.sparse import csr_array

    if data.reading is None or data.line_cells is None:
        return {}
    if data.reading.options.item_column not in data.line_cells.cells or data.reading.options.list_separator:
        return {}
    columns = [
        column.name
        for column in data.schema.beside
        if column.kind != "date" and (column.kind != "number" or is_called_category(column.name))
    ]
    if not columns:
        return {}
    attributes, found = line_attributes(data), {}
    for column in sorted(columns, key=is_called_category, reverse=True):
        cells = by_line(data, column)
        known = cells.known[cells.codes] & (attributes < len(data.names))
        if not known.any():
            continue
        lines = csr_array((np.ones(known.sum(), np.int32), (attributes[known], cells.codes[known])))
        items = np.flatnonzero(lines.sum(axis=1))
        commonest = lines.argmax(axis=1)[items]
        # By item and not by line, or a column that is nearly always the same would pass.
        agreeing = lines.max(axis=1).toarray().ravel()[items] / lines.sum(axis=1)[items]
        is_of_items = np.mean(agreeing == 1) >= NEARLY_ALL or (
            is_called_category(column) and agreeing.mean() >= NEARLY_ALL
        )
        most_values = len(items) - 1 if is_called_category(column) else HALF * len(items)
        if is_of_items and 1 < len(set(commonest)) <= most_values:
            found[column] = {
                data.names[item]: cells.text(code) for item, code in zip(items, commonest, strict=True)
            }
    return found


def is_called_category(column: str) -> bool:
    return bool(vocabulary.GROUP.fullmatch(vocabulary.plain_name(column).removesuffix(" id")))
