"""A Sheet: named columns that hold nothing but data, and the options that this much has settled."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from packcore.data import cells
from packcore.data.dataset import TakenIds
from packcore.data.options import ReadOptions
from packcore.read.detect.evidence import MOST
from packcore.read.detect.placeholders import placeholders
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes
from packcore.read.table import body
from packcore.read.table.header import Start, find_start
from packcore.read.table.joining import with_joined_answers
from packcore.read.table.rounding import without_float_noise
from packcore.read.table.table import Table
from packcore.read.table.turning import turned
from packcore.wording import quoted

_EXAMPLES = 300
_MARKED = re.compile(r"[.,]\d")


@dataclass(frozen=True)
class Sheet(Loaded):
    """The data without titles, header and footer. Its rows may still differ in length."""

    header: Sequence[str] = ()  # as it was written
    has_usual_missing: bool = False  # whether the 'missing' setting was left open


def with_missing(loaded: Loaded) -> ReadOptions:
    options = loaded.options
    if options.missing is not None:
        return options
    may_be_baskets = loaded.is_grid and options.layout in (None, "baskets")
    own = placeholders(loaded.table, loaded.usual_missing, may_be_baskets) if loaded.is_grid else ()
    return replace(options, missing=loaded.usual_missing + own)


def start_of(loaded: Loaded) -> Start:
    return (
        find_start(loaded.table, with_missing(loaded))
        if loaded.is_grid
        else Start(0, bool(loaded.options.header))
    )


def sheet_of(loaded: Loaded, notes: Notes, start: Start | None = None) -> Sheet:
    table, header, options = loaded.table, loaded.table.names, with_missing(loaded)
    if loaded.is_grid:
        start = start or find_start(table, options)
        options = replace(options, skip_rows=start.skip_rows, header=start.header)
        table, header = body.body_of(table, start, options, notes)
        table = body.without_footer(body.without_side_table(table, header, notes), notes)
        if header or options.layout in (None, "baskets") or loaded.format == "workbook":
            table, header = body.without_margins(table, header)
    if options.transpose:
        table, ids = turned(body.evened(table, header, notes), loaded.ids, options, notes)
        loaded, header = replace(loaded, ids=ids, cut_row=None), table.names
    if loaded.is_grid and options.drop_total_rows is not False:
        kept = body.without_odd_rows(table, notes)
        if len(kept) < len(table):
            table, options = kept, replace(options, drop_total_rows=True)
    if options.header or options.transpose:
        table, options = with_joined_answers(table, options, notes)
        header = table.names if options.join_columns else header
    table, options = without_float_noise(table, options, notes)
    settled = {**vars(loaded), "table": table, "options": options}
    if loaded.ids is None and len(table):
        settled["ids"] = _numbers_with_gaps(loaded.table, table)
    return Sheet(**settled, header=header, has_usual_missing=loaded.options.missing is None)


def _numbers_with_gaps(whole: Table, kept: Table) -> Sequence[str] | None:
    """For each row of the file, its number counted from the header, if rows among the data were left out.

    So the transactions after an empty line keep their numbers, and results can be joined to the file by them.
    """
    first, last = int(kept.numbers[0]), int(kept.numbers[-1])
    header_number, above = int(whole.numbers[0]) - 1, whole.numbers < first
    if above.any():
        header_number = int(whole.numbers[above & whole.filled_rows()].max(initial=header_number))
    return None if last - header_number == len(kept) else TakenIds(None, np.arange(last) - header_number)


def aligned(sheet: Sheet, notes: Notes) -> Sheet:
    """For layouts where position matters: rows of one length, and the decimal mark of their numbers."""
    table = sheet.table
    if sheet.format == "text":
        table = body.evened(
            body.without_cut_row(table, notes) if sheet.cut_row else table, sheet.header, notes
        )
    sheet = replace(sheet, table=table)
    return replace(
        sheet, options=replace(sheet.options, decimal=sheet.options.decimal or _decimal_mark(sheet, notes))
    )


def _decimal_mark(sheet: Sheet, notes: Notes) -> str:
    """The mark under which most columns are numbers. `1,234` and `1.234` fit both."""
    votes, unclear, has_semicolons = {".": 0, ",": 0}, "", sheet.options.delimiter == ";"
    for column in sheet.table.columns:
        marked = [*filter(_MARKED.search, column.values[:: len(column.values) // _EXAMPLES + 1])]
        if not marked:
            continue
        fits = {mark: sum(not math.isnan(cells.number(text, mark)) for text in marked) for mark in votes}
        if max(fits.values()) < MOST * len(marked):
            continue
        if fits["."] == fits[","]:
            unclear = unclear or marked[0]
        else:
            votes[max(fits, key=fits.__getitem__)] += 1
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    # Semicolons separate the cells where commas are taken by the decimals.
    mark = sheet.usual_decimal or ("," if has_semicolons and "," in unclear else ".")
    if unclear and ("," in unclear or has_semicolons):
        meaning = cells.number_text(cells.number(unclear, mark))
        notes.say(f"{quoted(unclear)} was read as {meaning}. The 'decimal' setting decides this.")
    return mark
