"""How much input packcore takes, and how much memory is free. Each check comes before the memory is spent.

Only Linux is asked for its free memory. It ends a process that takes too much without a word, whereas
Windows fails the request, which gives a MemoryError, and macOS swaps.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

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


_ROOT = Path("/")
# The lines of /proc/self/limits for `ulimit -v` and `-d`, and those of /proc/self/status that they bound.
_PROCESS_LIMITS = {"Max address space": "VmSize:", "Max data size": "VmData:"}


def free_bytes() -> int | None:
    """The least that the machine, the container and the process's limits leave, or None if unknown."""
    return min(_allowances(), default=None)


def _allowances() -> Iterator[int]:
    if (available := _number("proc/meminfo", "MemAvailable:")) is not None:
        yield 1024 * (available + (_number("proc/meminfo", "SwapFree:") or 0))
    for limit, used in _PROCESS_LIMITS.items():
        if (most := _number("proc/self/limits", limit)) is not None:
            yield most - 1024 * (_number("proc/self/status", used) or 0)
    if (most := _number("sys/fs/cgroup/memory.max")) is not None:
        # The container's files are cached in its memory too, but they give way.
        yield most - (_number("sys/fs/cgroup/memory.stat", "anon ") or 0)


def _number(path: str, label: str = "") -> int | None:
    try:
        found = re.search(rf"^{label}\s*(\d+)", (_ROOT / path).read_text(errors="replace"), re.MULTILINE)
    except OSError:
        return None
    return int(found[1]) if found else None
