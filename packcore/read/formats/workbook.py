"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree

from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import Cancelled, checkpoint
from packcore.read.detect.evidence import HALF, MANY, RARE
from packcore.read.formats.delimited import unpasted
from packcore.read.formats.files import ZIP
from packcore.read.formats.loaded import Loaded
from packcore.read.formats.values import column_texts
from packcore.read.notes import Notes
from packcore.read.table.table import Table
from packcore.wording import counted, listing, quoted

_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c [^>]*?r=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c (?=[^>]*\bt=["']e["'])[^>]*?\br=["'](\w+)""")
_COVER_NOTE = 0.25  # A sheet with at most this share of the largest sheet's cells is taken for a cover note.
_SURELY_DATA = 50_000  # cells: no note or list of columns has so many, so later sheets need not be opened
_OFFERED_SHEETS = 5


class _Size(NamedTuple):
    rows: int
    cells: int


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"))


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
        errors = _scan(data) if data.startswith(ZIP) else {}
        sizes = {} if options.sheet else _sizes(book, sheets)
        chosen = options.sheet or _first_with_data(book, sizes)
        checkpoint()
        rows = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    except (PackcoreError, Cancelled):
        raise
    except BaseException as error:
        raise _damaged(error) from error
    if options.sheet is None and len(sheets) > 1:
        _offer_other_sheets(chosen, sheets, sizes, notes)
    if cells := errors.get(chosen):
        amount = counted(len(cells), "cell")
        notes.say(f"An error, such as #DIV/0!, counted as missing in {amount}: {listing(cells)}.")
    columns = map(column_texts, zip(*rows, strict=True))
    table = unpasted(Table.from_rows(map(list, zip(*columns, strict=True))), ",;", notes)
    return Loaded(replace(table, widths=None), "workbook", replace(options, sheet=chosen), sheets=sheets)


def _opened(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except BaseException as error:
        raise _damaged(error) from error


def _damaged(error: BaseException) -> BaseException:
    # A panic in calamine's Rust code arrives as a BaseException whose class cannot be imported.
    if isinstance(error, Exception) or type(error).__name__ == "PanicException":
        return PackcoreError("The file is not a workbook, or is damaged or locked by a password.")
    raise error


def _sheets(book: Any) -> tuple[str, ...]:
    """The sheets that hold cells, hidden ones last."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return tuple(
        sheet.name for sheet in sorted(sheets, key=lambda one: one.visible != SheetVisibleEnum.Visible)
    )


def _sizes(book: Any, sheets: tuple[str, ...]) -> dict[str, _Size]:
    sizes = {}
    for name in sheets:
        checkpoint()
        sheet = book.get_sheet_by_name(name)
        sizes[name] = _Size(sheet.height, sheet.height * sheet.width)
        if sizes[name].cells >= _SURELY_DATA:
            break
    return sizes


def _first_with_data(book: Any, sizes: dict[str, _Size]) -> str:
    """The first sheet that is more than a cover note beside the largest, or a list of its columns."""
    largest = max(sizes, key=lambda name: sizes[name].cells, default="")
    if not (largest and sizes[largest].cells):
        raise PackcoreError("The workbook is empty.")

    def holds_data(name: str) -> bool:
        rows, cells = sizes[name]
        if cells > _COVER_NOTE * sizes[largest].cells:
            return True
        is_table = MANY <= rows < cells and cells > RARE * sizes[largest].cells
        return is_table and not _lists_columns(book, name, largest)

    return next(filter(holds_data, sizes))


def _lists_columns(book: Any, name: str, other: str) -> bool:
    """Whether one column of the sheet has most of the other sheet's headings."""
    headings = {*book.get_sheet_by_name(other).to_python(nrows=1)[0]} - {""}
    columns = zip(*book.get_sheet_by_name(name).to_python(), strict=True)
    return any(len(headings.intersection(column)) > max(1, HALF * len(headings)) for column in columns)


def _offer_other_sheets(chosen: str, sheets: tuple[str, ...], sizes: dict[str, _Size], notes: Notes) -> None:
    others = [sheet for sheet in sheets if sheet != chosen]
    notes.say(f"Read the sheet {quoted(chosen)}. The 'sheet' setting chooses another: {listing(others)}.")
    rows = {name: size.rows for name, size in sizes.items()}
    filled = [name for name in others if rows.get(name) != 0]
    for name in sorted(filled, key=lambda name: -rows.get(name, 0))[:_OFFERED_SHEETS]:
        is_longer = rows.get(name, 0) > rows[chosen]
        reason = f"it has {rows[name]:,} rows, and {quoted(chosen)} has {rows[chosen]:,}" if is_longer else ""
        notes.offer(f"The data is in the sheet {quoted(name)}.", reason, is_close=is_longer, sheet=name)


def _scan(data: bytes) -> dict[str, list[str]]:
    """The addresses of each sheet's error cells, which calamine reads as empty.

    The sheet's size is checked on the way. calamine allocates the whole rectangle around the cells, so one
    far cell could take all memory.
    """
    archive, errors = zipfile.ZipFile(io.BytesIO(data)), dict[str, dict[str, None]]()
    for name in archive.namelist():
        if "worksheets/" not in name or not name.endswith(".xml"):
            continue
        height, width, rest = 0, 0, b""
        with archive.open(name) as sheet:
            while block := sheet.read(1 << 22):
                checkpoint()
                found = _CELL_ADDRESS.findall(block := rest + block)
                height = max([height, *(int(row) for row in {row for _, row in found})])
                width = max([width, *map(_column_number, {letters for letters, _ in found})])
                limits.SHEET_CELLS.check(height * width)
                if b">#" in block:
                    addresses = dict.fromkeys(address.decode() for address in _ERROR_CELL.findall(block))
                    errors.setdefault(name.rpartition("/")[2], {}).update(addresses)
                rest = block[-200:]
    if not errors:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        sheet.get("name", ""): list(errors.get(files.get(link, ""), ()))
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
