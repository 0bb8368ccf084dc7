import gzip
import io
import re
import tracemalloc

import numpy as np
import pytest
import xlsxwriter
from scipy import sparse

from packcore.data import ReadOptions, limits, read
from packcore.errors import TooLargeError
from tests.data.made_up import as_csv, shop

BASKETS = as_csv(shop())


@pytest.mark.parametrize(
    ("limit", "most", "file"),
    [
        (limits.BYTES, 1000, BASKETS),
        (limits.BYTES, 10_000, gzip.compress(BASKETS * 20)),
        (limits.JSON_BYTES, 5, b'[["a", "b"]]'),
        (limits.LINE_BYTES, 20, BASKETS),
        (limits.ROWS, 59, BASKETS),
        (limits.ROWS, 59, b"fic-1.5\nmi: nR=2\n1: 0 (50)\n1: 1 (50)\n"),
        (limits.COLUMNS, 4, BASKETS),
        (limits.CELLS, 100, BASKETS),
        (limits.VALUES, 5, BASKETS),
        (limits.ATTRIBUTES, 8, BASKETS),
        (limits.BITS, 500, BASKETS),
    ],
    ids=lambda value: getattr(value, "unit", ""),
)
def test_each_limit_refuses_and_names_itself(limit, most, file, monkeypatch):
    assert read(file).transactions
    monkeypatch.setattr(limit, "most", most)
    with pytest.raises(TooLargeError, match=re.escape(f"limit of {most:,} {limit.unit}")):
        read(file)


def test_limits_sit_above_large_real_data():
    assert limits.CELLS.most > 1_000_000 * 200
    assert limits.BYTES.most > 1_000_000 * 200 * 2
    assert limits.BITS.most > 100_000 * 10_000


def test_dropping_rare_items_gets_under_the_limit(monkeypatch):
    monkeypatch.setattr(limits.ATTRIBUTES, "most", 9)
    assert len(read([*shop(), ["caviar"]], ReadOptions(min_item_support=2)).names) == 9


def test_one_far_cell_in_a_sheet_is_refused():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "a")
        sheet.write(1_000_000, 5000, "b")
    with pytest.raises(TooLargeError, match="cells in a sheet"):
        read(file.getvalue())


ROWS, ITEMS = 8000, 1500
ARFF = "".join(f"@attribute a{item} {{0,1}}\n" for item in range(ITEMS)) + "@data\n"
SPARSE = {
    "ARFF": lambda: (ARFF + "".join(f"{{{row % ITEMS} 1}}\n" for row in range(ROWS))).encode(),
    "one long basket": lambda: as_csv(
        [range(ITEMS), *([row % ITEMS, ITEMS + row % 7][: 1 + row % 2] for row in range(ROWS))], " "
    ),
    "SciPy": lambda: sparse.csr_array((np.ones(ROWS), (np.arange(ROWS), np.arange(ROWS) % ITEMS))),
}


@pytest.mark.parametrize("make", SPARSE.values(), ids=SPARSE)
def test_sparse_data_never_takes_a_byte_a_cell(make):
    source = make()
    tracemalloc.start()
    data = read(source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(data.names) >= ITEMS
    assert peak < ROWS * ITEMS / 2
