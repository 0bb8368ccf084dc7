"""Tables as CSV, Excel or JSON files, in which names stay text.

A cell is a text, a number, a truth value, None, a tuple of names or a record. In CSV and Excel the last two
are written as JSON, which reads back exactly whatever the names hold.
"""

import csv
import io
import json
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from packcore.errors import PackcoreError, TooLargeError
from packcore.monitor import checkpoint

TABLE_FORMATS = ("csv", "xlsx", "json")
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
    "txt": "text/plain",
}
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767
# A spreadsheet that opens a CSV file runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Row = Sequence[Any]


def check_format(file_format: str, allowed: Sequence[str], name: str = "this file") -> None:
    if file_format not in allowed:
        endings = ", ".join(f".{ending}" for ending in allowed)
        raise PackcoreError(
            f"Cannot write {name}: its ending picks the format, and must be one of {endings}."
        )


def table_file(columns: Sequence[str], rows: Iterable[Row], file_format: str, note: str = "") -> bytes:
    """The bytes of the file. Only Excel has a place for the `note`: a second sheet."""
    check_format(file_format, TABLE_FORMATS)
    rows = _until_cancelled(rows)
    if file_format == "xlsx":
        return _workbook(columns, rows, note)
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


def _workbook(columns: Sequence[str], rows: Iterable[Row], note: str) -> bytes:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    if len(columns) > _SHEET_COLUMNS:
        raise _beyond_excel(f"{_SHEET_COLUMNS:,} columns")
    file = _Archive()
    try:
        # XlsxWriter leaves its temporary files behind when it fails, so they get a folder of their own.
        with tempfile.TemporaryDirectory(prefix="packcore-", ignore_cleanup_errors=True) as folder:
            workbook = Workbook(file, {"constant_memory": True, "tmpdir": folder})
            try:
                _fill(workbook, columns, rows, note)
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


def _fill(workbook: Any, columns: Sequence[str], rows: Iterable[Row], note: str) -> None:
    sheet, bold = workbook.add_worksheet("packcore"), workbook.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for place, column in enumerate(columns):
        _write_cell(sheet, 0, place, column, bold)
    for number, row in enumerate(rows, start=1):
        if number == _SHEET_ROWS:
            raise _beyond_excel(f"{_SHEET_ROWS:,} rows")
        for place, cell in enumerate(map(_flat, row)):
            if number == 1:
                sheet.set_column(place, place, 40 if isinstance(cell, str) else 14)
            _write_cell(sheet, number, place, cell)
    if note:
        _write_cell(workbook.add_worksheet("Note"), 0, 0, note)


def _write_cell(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    if not isinstance(cell, str):
        sheet.write(row, column, cell)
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
