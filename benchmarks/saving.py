"""The ways in which people and their programs save the same rows."""

import csv
import io
import re
from collections.abc import Callable

Rows = list[list[str]]


def as_text(rows: Rows, delimiter: str = ",", quoting: int = csv.QUOTE_MINIMAL) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\r\n", quoting=quoting).writerows(rows)  # type: ignore[arg-type]
    return text.getvalue()


def _padded(rows: Rows) -> Rows:
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def _from_a_german_spreadsheet(rows: Rows) -> bytes:
    with_commas = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    return as_text(_padded(with_commas), ";").encode("utf-8-sig")


def _as_a_report(rows: Rows) -> bytes:
    middle = len(rows) // 2
    top = [["Monthly report"], ["Exported on 2024-04-01"], []]
    return as_text([*top, *rows[:middle], [], *rows[middle:], [], [f"({len(rows)} rows)"]]).encode()


def _as_a_workbook(rows: Rows) -> bytes:
    import xlsxwriter

    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            cells = [float(cell) if re.fullmatch(r"-?[1-9]\d{0,9}(\.\d+)?|0", cell) else cell for cell in row]
            sheet.write_row(number + 1, 1, cells)
    return file.getvalue()


WAYS: dict[str, Callable[[Rows], bytes]] = {
    "semicolons and decimal commas": _from_a_german_spreadsheet,
    "tabs in UTF-16": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "quoted, with stray spaces": lambda rows: as_text(
        [[f" {cell} " for cell in row] for row in rows], quoting=csv.QUOTE_ALL
    ).encode(),
    "under a title, with remarks": _as_a_report,
    "a workbook, from B2": _as_a_workbook,
}
