"""What every format's reader hands back."""

from collections.abc import Sequence
from dataclasses import dataclass

from packcore.data.cells import USUAL_MISSING
from packcore.data.options import ReadOptions
from packcore.read.table.table import Table


@dataclass(frozen=True)
class Loaded:
    table: Table
    format: str
    options: ReadOptions  # the user's, with what the format itself settles filled in
    usual_missing: tuple[str, ...] = USUAL_MISSING
    usual_decimal: str | None = None  # the mark to assume where the numbers fit both
    ids: Sequence[str] | None = None  # by row of the source, such as a frame's index
    sheets: tuple[str, ...] = ()
    cut_row: int | None = None  # the number of the last row, if the file ends in mid-line
    delimiter_detected: bool = False

    @property
    def has_bare_rows(self) -> bool:
        """Whether the source gave each transaction as a list of its own, with nothing else in it."""
        return not self.is_grid and not self.options.header

    @property
    def is_grid(self) -> bool:
        """Whether a title, a header and empty rows may still be among the rows."""
        return self.format in ("text", "workbook")
