"""Tables as CSV, Excel or JSON files, in which names stay text.

A cell is a text, a number, a truth value, None, a tuple of names or a record. In CSV the last two are written
as JSON, which reads back exactly whatever the names hold. A workbook is for reading, and spells them out.
"""

import csv
import io
import json
import math
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from textwrap import wrap
from typing import Any, NamedTuple

from packcore.errors import PackcoreError, TooLargeError
from packcore.monitor import checkpoint

TABLE_FORMATS = ("csv", "xlsx", "json")
USUAL_SHEET = "packcore"
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
    "txt": "text/plain",
}
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767
# A spreadsheet that opens a CSV file runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

# The first rows decide a column's width, in letters, and its number format.
_JUDGED_ROWS, _NARROWEST, _WIDEST, _WIDEST_SENTENCE, _LONG_TEXT = 200, 5, 28, 56, 80
_LETTER_WIDTH, _LINE_POINTS, _HIGHEST_ROW = 1.25, 15, 409
_SHARE, _MONEY, _TIMES = "0.0%", "#,##0.00", "#,##0.00"
_NUMBER_FORMATS = {
    **dict.fromkeys(("confidence", "overall", "share", "share_from", "share_to", "by_size"), _SHARE),
    **dict.fromkeys(("probability", "stability", "direction", "ratio"), _SHARE),
    **dict.fromkeys(("value", "takings", "reach_value"), _MONEY),
    **dict.fromkeys(("lift", "lift_over_chance"), _TIMES),
    **dict.fromkeys(("expected", "by_chance", "reach_by_chance"), "#,##0.0"),
    **dict.fromkeys(("transaction", "median"), "General"),
    "frequency": "0.00%",
}
_MEANINGS = {
    "rows": "the rows that the count is among.",
    "hits": "those of them that have the outcome.",
    "confidence": "hits over rows.",
    "share_from": "with share_to, the 95% interval of the confidence.",
    "support": "the rows that have all of the items.",
    "frequency": "the support, as a share of all rows.",
    "expected": "the count that chance would give.",
    "by_chance": "the count that chance would give.",
    "lift": "the count over chance's. Below 1, it is rarer than chance.",
    "unanswered": "further rows that left the outcome blank. They are in no figure.",
    "takings": "what the items took in the rows that the finding counts.",
    "reach": "for a loose bundle, the baskets that have more than half of its items.",
    "reach_by_chance": "the reach that chance would give. A loose bundle's lift is its reach over this.",
    "reach_value": "what its items took in those baskets.",
    "bits": "how much it shortens the data. It grows with the effect and with its rows.",
}
# In a list, such a name could be taken for several.
_NEEDS_QUOTES = re.compile(r"""[,;|"]|^(\w*\(|[\[{])|^[-+\d\s]+\s[-+\d\s]+$""")

Row = Sequence[Any]


class Sheet(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Iterable[Row]


def explained(columns: Iterable[str]) -> list[str]:
    """A line for each of these columns whose name does not say enough."""
    return [f"{column}: {_MEANINGS[column]}" for column in dict.fromkeys(columns) if column in _MEANINGS]


def check_format(file_format: str, allowed: Sequence[str], name: str = "this file") -> None:
    if file_format not in allowed:
        endings = ", ".join(f".{ending}" for ending in allowed)
        raise PackcoreError(
            f"Cannot write {name}: its ending picks the format, and must be one of {endings}."
        )


def table_file(columns: Sequence[str], rows: Iterable[Row], file_format: str, note: str = "") -> bytes:
    """The bytes of the file. Only Excel has a place for the `note`: a second sheet."""
    check_format(file_format, TABLE_FORMATS)
    if file_format == "xlsx":
        return workbook_file([Sheet(USUAL_SHEET, columns, rows)], [note])
    rows = _until_cancelled(rows)
    if file_format == "json":
        return json_file(dict(zip(columns, map(_finite, row), strict=True)) for row in rows)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, columns))
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel assumes a legacy code page.


def _until_cancelled(rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        checkpoint()
        yield row


def json_file(records: Iterable[dict[str, Any]]) -> bytes:
    """A list, with a line for each record."""
    lines = ",\n".join(json.dumps(record, ensure_ascii=False) for record in records)
    return f"[\n{lines}\n]\n".encode()


def _finite(cell: Any) -> Any:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _flat(cell: Any) -> Any:
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, tuple | list | dict) else _finite(cell)


def _inert(cell: Any) -> Any:
    if isinstance(cell, str):
        return "'" + cell if cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("=") else cell
    return _flat(cell)


def _plain(cell: Any) -> Any:
    if isinstance(cell, dict):
        return "; ".join(f"{name}: {_plain(value)}" for name, value in cell.items())
    if isinstance(cell, tuple | list):
        return "; ".join(_listed_name(str(name)) for name in cell)
    return _finite(cell)


def _listed_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def workbook_file(sheets: Sequence[Sheet], notes: Sequence[str] = ()) -> bytes:
    """The `notes` are the lines of a last sheet."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    if any(len(sheet.columns) > _SHEET_COLUMNS for sheet in sheets):
        raise _beyond_excel(f"{_SHEET_COLUMNS:,} columns")
    file = _Archive()
    try:
        # XlsxWriter leaves its temporary files behind when it fails, so they get a folder of their own.
        with tempfile.TemporaryDirectory(prefix="packcore-", ignore_cleanup_errors=True) as folder:
            workbook = Workbook(file, {"constant_memory": True, "tmpdir": folder})
            try:
                for table in sheets:
                    _fill(workbook, table)
                _add_notes(workbook, list(filter(None, notes)))
                workbook.close()
            finally:
                file.is_followed = False
                for sheet in workbook.worksheets():
                    with suppress(OSError, AttributeError):
                        sheet.row_data_fh.close()
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        raise PackcoreError(
            f"An Excel file is made from temporary files, which could not be written: {cause.strerror}. "
            "Make room for them, name another folder in TMPDIR, or export as CSV."
        ) from error
    return file.getvalue()


class _Archive(io.BytesIO):
    """Lets Cancel into XlsxWriter's last, long step. It stays open for a zip file that was abandoned."""

    is_followed = True

    def write(self, content: Any, /) -> int:
        if self.is_followed:
            checkpoint()
        return super().write(content)

    def close(self) -> None:
        pass


def _fill(workbook: Any, table: Sheet) -> None:
    sheet, columns = workbook.add_worksheet(table.name), table.columns
    rows = (list(map(_plain, row)) for row in _until_cancelled(table.rows))
    first, styles, widths = list(islice(rows, _JUDGED_ROWS)), [], []
    style_of = cache(lambda **look: workbook.add_format({"valign": "top", **look}))
    for place, column in enumerate(columns):
        cells = [row[place] for row in first if row[place] is not None]
        number_format = _number_format(column, cells)
        widths.append(_width(column, cells))
        sheet.set_column(place, place, _LETTER_WIDTH * widths[-1] + 3)
        look = (
            {"num_format": number_format} if number_format else {"text_wrap": True, "indent": min(place, 1)}
        )
        styles.append(style_of(**look))
        heading = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#EDF1F4"}
        side = {"align": "right"} if number_format else {"indent": look["indent"]}
        _write_cell(sheet, 0, place, column, style_of(**heading, **side))
    _make_room(sheet, 0, columns, widths)
    for number, row in enumerate(chain(first, rows), start=1):
        if number == _SHEET_ROWS:
            raise _beyond_excel(f"{_SHEET_ROWS:,} rows")
        _make_room(sheet, number, row, widths)
        for place, cell in enumerate(row):
            _write_cell(sheet, number, place, cell, styles[place])
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)


def _make_room(sheet: Any, number: int, row: Row, widths: Sequence[int]) -> None:
    """Not every reader fits a row to its wrapped text, and the others would hide all but the first line."""
    texts = ((cell, width) for cell, width in zip(row, widths, strict=True) if isinstance(cell, str))
    if lines := max(
        (len(wrap(text[:_CELL_LENGTH], width)) for text, width in texts if len(text) > width), default=0
    ):
        sheet.set_row(number, min(_LINE_POINTS * lines + 3, _HIGHEST_ROW))


def _number_format(column: str, cells: Sequence[Any]) -> str:
    """Empty for a column of words."""
    if any(isinstance(cell, str | bool) for cell in cells):
        return ""
    if column in _NUMBER_FORMATS:
        return _NUMBER_FORMATS[column]
    if not cells:
        return "General"
    return "#,##0.00" if any(isinstance(cell, float) for cell in cells) else "#,##0"


def _width(column: str, cells: Sequence[Any]) -> int:
    # A later row may have a larger figure, and Excel shows #### for one that does not fit.
    lengths = [len(f"{cell:,.2f}") + 2 if type(cell) in (int, float) else len(str(cell)) for cell in cells]
    longest = max([len(column), *lengths])
    widest = _WIDEST_SENTENCE if longest > _LONG_TEXT else _WIDEST
    return min(max(longest, _NARROWEST), widest)


def _add_notes(workbook: Any, notes: Sequence[str]) -> None:
    if notes:
        sheet, wrapped = workbook.add_worksheet("Note"), workbook.add_format({"text_wrap": True})
        sheet.set_column(0, 0, _LETTER_WIDTH * _LONG_TEXT)
        for row, note in enumerate(notes):
            _make_room(sheet, row, [note], [_LONG_TEXT])
            _write_cell(sheet, row, 0, note, wrapped)


def _write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    if cell is None or cell == "":
        return
    if not isinstance(cell, str):
        sheet.write(row, column, cell, style)
    elif len(cell) > _CELL_LENGTH:
        raise _beyond_excel(f"{_CELL_LENGTH:,} characters in a cell")
    elif cell.startswith("<r>") and cell.endswith("</r>"):
        # Older XlsxWriter, such as 3.1.9, takes this for ready-made XML. The parts of a rich text, of which
        # it wants three, it escapes.
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, cell, style)  # `write` would make formulas and links of some texts.


def _beyond_excel(limit: str) -> TooLargeError:
    return TooLargeError(
        f"An Excel sheet holds at most {limit}, and this table needs more. Export it as CSV."
    )
