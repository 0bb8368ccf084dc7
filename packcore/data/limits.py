"""How much input packcore takes. Each limit is checked before the memory behind it is spent."""

from dataclasses import dataclass

from packcore.data.free_memory import free_bytes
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

BYTES = Limit(2_000_000_000, "bytes, counted after decompression", _SAMPLE)
JSON_BYTES = Limit(200_000_000, "bytes of JSON", "Save it as CSV or Parquet.")
LINE_BYTES = Limit(10_000_000, "bytes in one line", "Check that it is a table with one row a line.")
ROWS = Limit(150_000_000, "rows", _SAMPLE)
COLUMNS = Limit(200_000, "columns, or items in one row", "Check the 'delimiter' setting.")
CELLS = Limit(500_000_000, "cells", _SAMPLE)
SHEET_CELLS = Limit(50_000_000, "cells in a sheet, empty ones included", "Save the sheet as CSV.")
VALUES = Limit(20_000_000, "different values", _SAMPLE)
# The searches pack an attribute's number into 20 bits.
ATTRIBUTES = Limit(500_000, "attributes", _FEWER_ITEMS)
BITS = Limit(32_000_000_000, "bits, as packcore holds it", _SAMPLE)

# Smaller amounts are not worth asking the system about.
_LEAST_CHECKED = 16_000_000
LESS_MEMORY = (
    "Close other programs, use a sample of the rows, or drop rare items with the 'min item support' setting."
)


def check_memory(needed: int, purpose: str) -> None:
    """Refuse a step that is about to take this many bytes more, if they are not free."""
    free = free_bytes() if needed >= _LEAST_CHECKED else None
    if free is not None and needed > free:
        raise TooLargeError(
            f"{purpose} takes about {needed / 1e6:,.0f} MB more memory, and {max(free, 0) / 1e6:,.0f} MB "
            f"is free. {LESS_MEMORY}"
        )
