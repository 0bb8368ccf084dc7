"""Takings: what items brought in, from a column of prices."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packcore.data.cells import currency, item_name
from packcore.data.dataset import Dataset, name_set
from packcore.data.file_cells import Cells, Floats
from packcore.data.options import ReadOptions
from packcore.data.storage import Positions, starts_of
from packcore.errors import PackcoreError
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import HANDFUL, MANY
from packcore.read.notes import Notes
from packcore.read.table.table import Table
from packcore.wording import counted, listing, quoted

_JUDGED_LINES = 20_000


class _Sales(NamedTuple):
    """The lines, sorted by attribute: those of attribute `a` are `starts[a] : starts[a + 1]`."""

    starts: Positions
    transactions: Positions
    amounts: Floats


def has_prices(data: Dataset | None) -> bool:
    return bool(data and data.reading and data.reading.options.price_column in data.cells)


def takings(data: Dataset | None, items: Iterable[str], rows: Positions | None = None) -> float | None:
    """What these attributes took in these rising `rows`, or else in those that have them all.

    None without prices. Where only whole transactions have a price, theirs count.
    """
    if data is None or not has_prices(data):
        return None
    names = name_set(items)
    rows = data.rows(names) if rows is None else rows
    if _price_per(data) == "transaction":
        return round(float(np.nansum(data.cells[_price_column(data)].take(rows).numbers)), 2)
    if _Sales not in data.memo:
        data.memo[_Sales] = _sales(data)
    sales, total = data.memo[_Sales], 0.0
    for position in sorted(map(data.position, names)) if len(rows) else ():
        lines = slice(*sales.starts[position : position + 2])
        sold_in = sales.transactions[lines]
        is_counted = rows.take(rows.searchsorted(sold_in), mode="clip") == sold_in
        total += sales.amounts[lines] @ is_counted
    return round(float(total), 2)


def with_price_meaning(data: Dataset, table: Table, notes: Notes) -> Dataset:
    """The data with the 'price per' setting filled in. Notices show it at work, and name doubtful prices."""
    if data.reading is None or not has_prices(data):
        if data.reading and data.reading.options.price_per:
            notes.say("The 'price per' setting has no effect without a 'price column'.")
        return data
    column = _price_column(data)
    _check_price_per(data)
    options = replace(data.reading.options, price_per=_price_per(data))
    data = replace(data, reading=replace(data.reading, options=options))
    is_whole = options.price_per == "transaction"
    cells, noun = (data.cells[column], data.schema.noun) if is_whole else (by_line(data, column), "line")
    name, prices = quoted(column), cells.numbers
    if np.isnan(prices).all():
        raise PackcoreError(f"The 'price column' setting names {name}, which holds no numbers.")
    notes.say(f"{_worked_example(data, prices)} The 'price column' and 'price per' settings decide this.")
    if len(unread := cells.codes[np.isnan(prices)]):
        texts = listing([cells.text(code) for code in np.unique(unread)[:MANY].tolist()])
        notes.say(f"{name} is no number in {counted(len(unread), noun)}, which took nothing: {texts}.")
    if below := int((prices < 0).sum()):
        notes.say(f"{name} is below zero in {counted(below, noun)}, which lower the takings.")
    written = table.by_name[column].compacted().values
    judged = written[:: len(written) // _JUDGED_LINES + 1]
    if len(currencies := sorted(set(map(currency, judged)) - {""})) > 1:
        notes.say(f"{name} mixes the currencies {listing(currencies)}. Takings add them up unconverted.")
    return data


def _options(data: Dataset) -> ReadOptions:
    assert data.reading is not None
    return data.reading.options


def _price_column(data: Dataset) -> str:
    return _options(data).price_column or ""


def by_line(data: Dataset, column: str | None) -> Cells:
    """A column of long form, with a cell for each line."""
    assert data.line_cells is not None
    assert column is not None
    lines = data.line_cells
    return lines.cells[column] if column in lines.cells else data.cells[column].take(lines.transactions)


def _quantities(data: Dataset) -> Floats | None:
    column = _options(data).quantity_column
    return np.nan_to_num(by_line(data, column).numbers, nan=1) if column in data.cells else None


def _check_price_per(data: Dataset) -> None:
    given, column, lines = _options(data).price_per, _price_column(data), data.line_cells
    if lines is None and given in ("unit", "line"):
        raise PackcoreError(
            f"The 'price per' setting is {given}, which needs long form. Here a row is a whole transaction."
        )
    if lines and given == "transaction" and column in lines.cells:
        prices, stated = lines.cells[column].numbers, data.cells[column].numbers[lines.transactions]
        # A total may stand in a transaction's first line alone.
        if len(differing := np.flatnonzero(~np.isnan(prices) & (prices != stated))):
            raise PackcoreError(
                f"The 'price per' setting is transaction, but {quoted(column)} differs within the "
                f"transaction {quoted(data.row_id(int(lines.transactions[differing[0]])))}."
            )


def _price_per(data: Dataset) -> str:
    """One of PRICE_UNITS. It is guessed where the reading does not say, as those of older models do not."""
    if (lines := data.line_cells) is None:
        return "transaction"
    if given := _options(data).price_per:
        return given
    column = _price_column(data)
    has_several_lines = len(lines.transactions) > data.transactions + HANDFUL
    if has_several_lines and column not in lines.cells and data.cells[column].known.sum() > 1:
        return "transaction"
    return "line" if _are_line_totals(data) else "unit"


def _are_line_totals(data: Dataset) -> bool:
    """An item's unit price is much the same in any quantity, while its total grows with the quantity."""
    if (quantities := _quantities(data)) is None:
        return True
    prices = by_line(data, _price_column(data)).numbers
    judged = np.flatnonzero((prices > 0) & (quantities > 0))
    judged = judged[:: len(judged) // _JUDGED_LINES + 1]
    items = by_line(data, _options(data).item_column).codes[judged]
    as_written = _spread_within_items(prices[judged], items)
    per_unit = _spread_within_items(prices[judged] / quantities[judged], items)
    if np.isclose(as_written, per_unit):
        # No item was sold in two quantities, so only the name can tell.
        return any(map(vocabulary.TOTAL.fullmatch, vocabulary.plain_name(_price_column(data)).split()))
    return per_unit < as_written


def _spread_within_items(prices: Floats, items: Positions) -> float:
    """How far prices lie from their item's mean. As logarithms, so that cheap and dear items weigh alike."""
    logs = np.log(prices)
    means = np.bincount(items, logs) / np.bincount(items).clip(min=1)
    return float(np.abs(logs - means[items]).sum())


def _worked_example(data: Dataset, prices: Floats) -> str:
    """How the takings are worked out, with one line or transaction of the file."""
    options, name = _options(data), quoted(_price_column(data))
    has_price = ~np.isnan(prices)
    if options.price_per == "transaction":
        row, noun = int(has_price.argmax()), data.schema.noun
        example = f"{noun} {data.row_id(row)} took {_figure(prices[row])}"
        return f"Takings are {name}, which is the price of a whole {noun}: {example}."
    quantities = _quantities(data)
    # A quantity of 1 would show no difference between a unit price and a total.
    is_telling = has_price if quantities is None else has_price & (prices > 0) & (quantities != 1)
    line = int((is_telling if is_telling.any() else has_price).argmax())
    items = by_line(data, options.item_column)
    sold, price = quoted(items.text(items.codes[line])), _figure(prices[line])
    if quantities is not None:
        sold = f"{_figure(quantities[line])} of {sold}"
    if quantities is None or options.price_per == "line":
        return f"Takings are {name}, as each line's total: {sold} took {price}."
    example = f"{sold} at {price} took {_figure(prices[line] * quantities[line])}"
    return f"Takings are {name} times {quoted(options.quantity_column or '')}: {example}."


def _figure(amount: float) -> str:
    """Without the noise of floats, and with both digits of the cents."""
    whole, _, fraction = f"{amount:,.6f}".rstrip("0").partition(".")
    return f"{whole}.{fraction:0<2}" if fraction else whole


def line_attributes(data: Dataset) -> Positions:
    """The position of each line's attribute. The number of attributes stands for an item that is left out."""
    assert data.reading is not None
    items, attribute_of = by_line(data, _options(data).item_column), data.reading.attribute_of
    left_out = len(data.names)

    def position(text: str) -> int:
        names = map(attribute_of, (text, item_name(text)))
        return next((data.index[name] for name in names if name in data.index), left_out)

    return np.array([position(text) for text in items.values], np.int32)[items.codes]


def _sales(data: Dataset) -> _Sales:
    assert data.line_cells is not None
    positions = line_attributes(data)
    order = np.argsort(positions, kind="stable")
    amounts = np.nan_to_num(by_line(data, _price_column(data)).numbers)
    if _price_per(data) == "unit" and (quantities := _quantities(data)) is not None:
        amounts = amounts * quantities
    starts = starts_of(np.bincount(positions, minlength=len(data.names) + 1))
    return _Sales(starts, data.line_cells.transactions[order], amounts[order])
