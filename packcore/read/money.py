"""What items took: the prices of their lines, times the quantities."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from packcore.data.dataset import Dataset, name_set
from packcore.data.file_cells import Cells, Floats
from packcore.data.storage import Positions, starts_of
from packcore.errors import PackcoreError
from packcore.read.detect.evidence import HANDFUL, MANY
from packcore.wording import counted, listing, quoted

_JUDGED_LINES = 20_000


class _Sales(NamedTuple):
    """The lines of the attribute at position `a` lie from `starts[a]` to under `starts[a + 1]`."""

    starts: Positions
    transactions: Positions
    amounts: Floats


def has_prices(data: Dataset | None) -> bool:
    return bool(data and data.reading and data.reading.options.price_column in data.cells)


def takings(data: Dataset | None, items: Iterable[str]) -> float | None:
    """What these attributes took in the transactions that have them all, or None without prices.

    Where only whole transactions have a price, theirs count.
    """
    if data is None or not has_prices(data):
        return None
    names = name_set(items)
    rows = data.rows(names)
    if (whole := _whole_prices(data)) is not None:
        return round(float(np.nansum(whole.take(rows).numbers)), 2)
    if _Sales not in data.memo:
        data.memo[_Sales] = _sales(data)
    sales, total = data.memo[_Sales], 0.0
    for position in sorted(map(data.position, names)) if len(rows) else ():
        lines = slice(*sales.starts[position : position + 2])
        own = sales.transactions[lines]
        total += sales.amounts[lines] @ (rows.take(rows.searchsorted(own), mode="clip") == own)
    return round(float(total), 2)


def _whole_prices(data: Dataset) -> Cells | None:
    """The prices, if they are those of transactions: these are one row each, or all their lines agree."""
    assert data.reading is not None
    name, lines = data.reading.options.price_column or "", data.line_cells
    is_total = lines is None or (
        name not in lines.cells
        and len(lines.transactions) > data.transactions + HANDFUL
        and data.cells[name].known.sum() > 1
    )
    return data.cells[name] if is_total else None


def _cells(data: Dataset, setting: str) -> Cells:
    """The column that a setting names, with a cell for each line."""
    assert data.reading is not None
    assert data.line_cells is not None
    name, lines = getattr(data.reading.options, setting), data.line_cells
    return lines.cells[name] if name in lines.cells else data.cells[name].take(lines.transactions)


def _quantities(data: Dataset) -> Floats | None:
    """What each line's price is multiplied by. None where it is the line's total already."""
    if not (data.reading and data.reading.options.quantity_column in data.cells):
        return None
    quantities = np.nan_to_num(_cells(data, "quantity_column").numbers, nan=1)
    # An item has few prices. Its totals are as many as the quantities that it was sold in.
    judged = slice(_JUDGED_LINES)
    items, prices = _cells(data, "item_column").codes[judged], _cells(data, "price_column").numbers[judged]
    as_totals, as_prices = (
        len(set(zip(items.tolist(), np.nan_to_num(each).round(2).tolist(), strict=True)))
        for each in (prices / quantities[judged], prices)
    )
    return None if as_totals < as_prices else quantities


def _sales(data: Dataset) -> _Sales:
    assert data.reading is not None
    assert data.line_cells is not None
    items, quantities = _cells(data, "item_column"), _quantities(data)
    attribute_of = data.reading.attribute_of

    def position(text: str) -> int:
        names = map(attribute_of, (text, text.removesuffix(".0")))
        return next((data.index[name] for name in names if name in data.index), len(data.names))

    positions = np.array([position(text) for text in items.values], np.int32)[items.codes]
    order = np.argsort(positions, kind="stable")
    amounts = np.nan_to_num(_cells(data, "price_column").numbers * (1 if quantities is None else quantities))
    starts = starts_of(np.bincount(positions, minlength=len(data.names) + 1))
    return _Sales(starts, data.line_cells.transactions[order], amounts[order])


def price_notices(data: Dataset) -> Sequence[str]:
    """How the takings are worked out, and which prices do not count as they stand."""
    if not (has_prices(data) and data.reading):
        return ()
    options, whole = data.reading.options, _whole_prices(data)
    cells = whole or _cells(data, "price_column")
    name, prices, noun = quoted(options.price_column or ""), cells.numbers, "line"
    if np.isnan(prices).all():
        raise PackcoreError(f"The 'price column' setting names {name}, which holds no numbers.")
    if whole:
        way, noun = f"{name}, which is the price of a whole {data.schema.noun}", data.schema.noun
    elif _quantities(data) is None:
        way = f"{name}, as each line's total"
    else:
        way = f"{name} times {quoted(options.quantity_column or '')}"
    notices = [f"Takings are {way}. The 'price column' setting decides this."]
    if len(unread := cells.codes[np.isnan(prices)]):
        texts = listing([cells.text(code) for code in np.unique(unread)[:MANY].tolist()])
        notices.append(f"{name} is no number in {counted(len(unread), noun)}, which took nothing: {texts}.")
    if below := int((prices < 0).sum()):
        notices.append(f"{name} is below zero in {counted(below, noun)}, which lower the takings.")
    return notices
