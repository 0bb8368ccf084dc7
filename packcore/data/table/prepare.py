"""From what a format's reader hands back to a table of data, and the options that this much has settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from packcore.data.detect.shape import filler_of
from packcore.data.formats.loaded import Loaded
from packcore.data.layouts.baskets import spreads_items
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.table import cells, grid
from packcore.data.table.decimals import decimal_mark
from packcore.data.table.header import Start, find_start
from packcore.data.table.table import Table


@dataclass(frozen=True)
class Prepared:
    table: Table
    format: str
    options: ReadOptions
    ids: Sequence[str] | None  # those that the source holds outside its columns, such as a frame's index
    has_bare_rows: bool = False
    has_usual_missing: bool = False  # whether the user left it to us what counts as missing


def with_missing(loaded: Loaded) -> ReadOptions:
    if loaded.options.missing is not None:
        return loaded.options
    may_be_padded = loaded.is_grid and loaded.options.layout in (None, "baskets")
    filler = filler_of(loaded.table, loaded.usual_missing) if may_be_padded else None
    return replace(loaded.options, missing=loaded.usual_missing + ((filler,) if filler else ()))


def prepare(loaded: Loaded, notes: Notes, label: str | None = None, start: Start | None = None) -> Prepared:
    table, options = loaded.table, with_missing(loaded)
    header = table.names
    if loaded.is_grid:
        start = start or find_start(table, options)
        options = replace(options, skip_rows=start.skip_rows, header=start.header)
        table, header = grid.body_of(table, start, options, notes)
        table = grid.without_footer(table, notes)
        if header or options.layout in (None, "baskets") or loaded.format == "workbook":
            table, header = grid.without_margins(table, header)
    if not loaded.has_bare_rows and loaded.format != "arff" and spreads_items(table, header, options, label):
        options = replace(options, layout="baskets")
    elif loaded.is_grid:
        table = grid.without_cut_row(table, notes) if loaded.ends_mid_line else table
        table = grid.evened(table, header, notes)
    if loaded.ends_mid_line and table.numbers[-1] == loaded.table.numbers[-1]:
        grid.warn_of_cut_cell(table, notes)
    if options.decimal is None:
        has_numbers = options.layout != "baskets" and loaded.format != "arff"
        options = replace(
            options,
            decimal=decimal_mark(table, options.delimiter, loaded.usual_decimal, notes)
            if has_numbers
            else ".",
        )
    if options.delimiter == " " and options.layout == "baskets" and loaded.delimiter_detected:
        _warn_of_spaces(table, notes)
    return Prepared(
        table, loaded.format, options, loaded.ids, loaded.has_bare_rows, loaded.options.missing is None
    )


def _warn_of_spaces(table: Table, notes: Notes) -> None:
    if not all(cells.is_code(value) for value in table.columns[-1].values[:100] if value):
        notes.say(
            "Each word was read as an item. If items have spaces in them, change the 'delimiter' setting."
        )
