"""A row for each of a file's columns: a small picture of its values, and how it was read."""

from typing import Any

import numpy as np

from packcore.data.cells import number_text
from packcore.data.codebook import Entry
from packcore.data.condition import value_labels
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells
from packcore.data.schema import Field
from packcore.read import Inspection
from packcore.read.layouts.draft import BY_CODEBOOK, BY_SETTING
from packcore.report.text import style
from packcore.report.text.values import colours_of
from packcore.wording import clipped, counted

Row = dict[str, Any]
Bar = tuple[int, str, str]  # its rows, its colour and its name

_MOST_BARS = 24
_MOST_ORDERED = 30  # more values than this are not put in order by clicking
_EXAMPLES = 3
# Other settings give a column these roles, and take them away.
_FIXED_ROLES = ("key", "items", "quantity", "count")


def column_rows(inspection: Inspection) -> list[Row]:
    """With the keys that frontend/columns.js draws. `used` is None where there is no choice."""
    data, codebook, reading = inspection.dataset, inspection.codebook, inspection.reading
    fields = {column.name: column for column in data.schema.columns}
    rows = []
    for name, role, meaning in inspection.columns:
        entry, told, cells = codebook.get(name, Entry()), reading.options.told(name), data.cells.get(name)
        field = fields.get(name) or Field(name, "text")
        is_out, is_unticked = entry.kind == "leave out", meaning in (BY_CODEBOOK, BY_SETTING)
        has_kind = entry.kind in ("category", "number", "tick")
        values = field.values if entry.kind == "category" and not field.spans else ()
        bars, summary = _picture(data, field, cells)
        rows.append(
            {
                "name": name,
                "used": None if role in _FIXED_ROLES else not is_out,
                "isUnusable": is_out and not is_unticked,
                "remark": "" if has_kind or is_unticked else meaning,
                "bars": bars,
                "summary": summary,
                "hasKinds": reading.layout in ("table", "matrix") and role not in _FIXED_ROLES,
                "kind": entry.kind if has_kind else "",
                "blanks": int((~cells.known)[cells.codes].sum()) if cells else 0,
                "blank": entry.blank if has_kind else "",
                "label": told.label,
                "cuts": ", ".join(map(number_text, told.cuts)),
                "bins": ", ".join(map(number_text, field.cuts)) if role == "bins" else "",
                "values": values if 2 < len(values) <= _MOST_ORDERED else (),
                "order": values[: field.n_ordered] if 2 < len(values) <= _MOST_ORDERED else (),
                "isInferred": field.is_order_inferred,
            }
        )
    return rows


def _picture(data: Dataset, field: Field, cells: Cells | None) -> tuple[list[Bar], str]:
    """The bars, and a few words on what the column holds."""
    if cells and cells.amounts is not None and np.isfinite(cells.amounts).sum() > len(field.spans):
        numbers = cells.numbers
        if len(numbers := numbers[np.isfinite(numbers)]):
            return _histogram(data, field, numbers), f"{numbers.min():g} to {numbers.max():g}"
    if len(field.attributes) == 1 and (field.is_item or field.is_tick_box):
        ticked = data.supports[field.attributes[0]]
        bars = [(ticked, style.ACCENT, "yes"), (data.transactions - ticked, style.NONE, "no")]
        return bars, f"{ticked:,} ticked"
    if field.attributes:
        colours, names = colours_of(field, data.supports), value_labels(field) or field.attributes
        bars = [
            (data.supports[name], colours[name], text)
            for name, text in zip(field.attributes, names, strict=True)
        ]
        shown = bars if len(bars) <= _MOST_BARS else sorted(bars, reverse=True)[:_MOST_BARS]
        return shown, _examples([text for *_, text in shown], len(bars))
    if cells is None:
        return [], ""
    counts = np.bincount(cells.codes, minlength=len(cells.known)) * cells.known
    n_values = int(np.count_nonzero(counts))
    commonest = np.argsort(-counts, kind="stable")[: min(n_values, _MOST_BARS)]
    bars = [(int(counts[code]), style.NEUTRAL, clipped(cells.text(code))) for code in commonest]
    return bars, _examples([text for *_, text in bars], n_values)


def _examples(texts: list[str], total: int) -> str:
    shown = ", ".join(texts[:_EXAMPLES])
    return shown if total <= _EXAMPLES else f"{counted(total, 'value')}: {shown}…"


def _histogram(data: Dataset, field: Field, numbers: np.ndarray) -> list[Bar]:
    """Each bar has the colour of the bin that it begins in."""
    starts = np.unique(numbers)
    if len(starts) > _MOST_BARS:
        low, high, shares = starts[0], starts[-1], np.arange(_MOST_BARS) / _MOST_BARS
        # Bars over whole numbers are equally wide, or every few would hold one number more.
        is_short = field.is_whole and high < low + _MOST_BARS**2
        step = np.ceil((high - low + 1) / _MOST_BARS) if is_short else 0
        starts = np.arange(low, high + 1, step) if step else low * (1 - shares) + high * shares
    counts = np.bincount(starts.searchsorted(numbers, "right") - 1, minlength=len(starts))
    colours = colours_of(field, data.supports)
    of_bins = [colours[name] for name in field.attributes[: len(field.spans)]] or [style.NEUTRAL]
    bins = np.searchsorted(field.cuts, starts, "right")
    return [
        (int(rows), of_bins[place], f"from {start:g}")
        for rows, place, start in zip(counts, bins, starts, strict=True)
    ]
