"""How much input packcore takes. Each limit is checked before the memory behind it is spent."""

from dataclasses import dataclass

from packcore.errors import TooLargeError


@dataclass
class Limit:
    most: int
    unit: str
    way_out: str

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise TooLargeError(f"The data passes the limit of {self.most:,} {self.unit}. {self.way_out}")


_SAMPLE = "Use a sample of its rows."
_FEWER_ITEMS = "Drop rare items with the 'min item support' setting, or use the 'leave out' setting."

BYTES = Limit(1_000_000_000, "bytes, counted after decompression", _SAMPLE)
JSON_BYTES = Limit(200_000_000, "bytes of JSON", "Save it as CSV or Parquet.")
LINE_BYTES = Limit(10_000_000, "bytes in one line", "Check that it is a table with one row a line.")
ROWS = Limit(50_000_000, "rows", _SAMPLE)
COLUMNS = Limit(200_000, "columns, or items in one row", "Check the 'delimiter' setting.")
CELLS = Limit(500_000_000, "cells", _SAMPLE)
SHEET_CELLS = Limit(50_000_000, "cells in a sheet, empty ones included", "Save the sheet as CSV.")
VALUES = Limit(20_000_000, "different values", _SAMPLE)
ATTRIBUTES = Limit(100_000, "attributes", _FEWER_ITEMS)
BITS = Limit(64_000_000_000, "bits (transactions times attributes)", _FEWER_ITEMS)
