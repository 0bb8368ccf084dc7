"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from packcore.data import limits
from packcore.data.formats.delimited import split_rows
from packcore.data.formats.files import ZIP
from packcore.data.formats.loaded import Loaded
from packcore.data.formats.memory import cell_text
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.table.table import Table
from packcore.errors import PackcoreError
from packcore.wording import listing, quoted

_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c [^>]*?r=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""")


def sheet_names(data: bytes) -> tuple[str, ...]:
    return _sheets(_opened(data))


def load_workbook(data: bytes, options: ReadOptions, notes: Notes) -> Loaded:
    book = _opened(data)
    sheets = _sheets(book)
    if options.sheet is not None and options.sheet not in sheets:
        raise PackcoreError(
            f"The 'sheet' setting names {quoted(options.sheet)}, but the sheets are {listing(sheets, 20)}."
        )
    try:
        if data.startswith(ZIP):
            _check_extents(data)
        chosen = options.sheet or _first_with_data(book, sheets)
        rows = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    except PackcoreError:
        raise
    except BaseException as error:
        raise _damaged(error) from error
    if options.sheet is None and len(sheets) > 1:
        others = listing([sheet for sheet in sheets if sheet != chosen])
        notes.say(f"Read the sheet {quoted(chosen)}. The 'sheet' setting chooses another: {others}.")
    table = _unpasted(Table.from_rows([cell_text(cell) for cell in row] for row in rows), notes)
    return Loaded(replace(table, widths=None), "workbook", replace(options, sheet=chosen), sheets=sheets)


def _unpasted(table: Table, notes: Notes) -> Table:
    """A CSV file that a spreadsheet did not split has each row in one cell, with equally many delimiters."""
    if len(table.columns) != 1 or len(table) < 4:
        return table
    lines = table.columns[0].texts(np.arange(len(table)))
    for delimiter in ",;":
        counts = {line.count(delimiter) for line in lines if line and '"' not in line}
        if len(counts) == 1 and counts != {0} and f"{delimiter} " not in lines[0]:
            notes.say(f"The sheet has one column, which was split at each {delimiter!r}.")
            return Table.from_rows(split_rows("\n".join(lines).encode(), delimiter))
    return table


def _opened(data: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except BaseException as error:
        raise _damaged(error) from error


def _damaged(error: BaseException) -> BaseException:
    # A panic in calamine's Rust code arrives as a BaseException whose class cannot be imported.
    if isinstance(error, CalamineError | Exception) or type(error).__name__ == "PanicException":
        return PackcoreError(f"The file is not a workbook, or is damaged or locked by a password: {error}.")
    raise error


def _sheets(book: CalamineWorkbook) -> tuple[str, ...]:
    """The sheets that hold cells, hidden ones last."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return tuple(
        sheet.name for sheet in sorted(sheets, key=lambda one: one.visible != SheetVisibleEnum.Visible)
    )


def _first_with_data(book: CalamineWorkbook, sheets: tuple[str, ...]) -> str:
    """The first sheet that is more than a cover note beside the others."""
    sizes = {}
    for name in sheets:
        sheet = book.get_sheet_by_name(name)
        sizes[name] = sheet.height * sheet.width
        if sheet.height >= 20 and sheet.width > 1:
            break
    if not any(sizes.values()):
        raise PackcoreError("The workbook is empty.")
    return next(name for name, size in sizes.items() if size > max(sizes.values()) / 4)


def _check_extents(data: bytes) -> None:
    """calamine fills the rectangle around a sheet's cells, so one far cell could take all memory."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    for name in archive.namelist():
        if "worksheets/" not in name or not name.endswith(".xml"):
            continue
        height = width = 0
        with archive.open(name) as sheet:
            rest = b""
            while block := sheet.read(1 << 22):
                found = _CELL_ADDRESS.findall(rest + block)
                height = max([height, *(int(row) for row in {row for _, row in found})])
                width = max([width, *map(_column_number, {letters for letters, _ in found})])
                limits.SHEET_CELLS.check(height * width)
                rest = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
