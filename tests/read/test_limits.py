import gzip
import io
import re
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from scipy import sparse

import packcore
from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.data.schema import Field
from packcore.errors import TooLargeError
from packcore.read import read
from packcore.read.attributes import PairGroup, assemble
from tests.read.made_up import as_csv, as_parquet, shop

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


LONG_VALUES = pa.array(["x" * 1000, "y"] * 5000)


def test_a_dictionary_in_parquet_is_never_spelled_out(monkeypatch):
    file, pool = as_parquet(pa.table({"a": LONG_VALUES})), pa.default_memory_pool()
    monkeypatch.setattr(limits.BYTES, "most", 1_000_000)
    before = pool.total_bytes_allocated()
    assert sorted(read(file).supports.values()) == [5000, 5000]
    assert pool.total_bytes_allocated() - before < LONG_VALUES.nbytes / 2


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        (pa.ListArray.from_arrays(range(10_001), LONG_VALUES), {}),
        (pa.array([b"x" * 1000] * 5000, pa.binary(1000)), {}),
        (LONG_VALUES.sort(), {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}),
        (pa.ExtensionArray.from_storage(pa.opaque(pa.string(), "a", "b"), LONG_VALUES), {}),
        (pa.array([[True] * 100] * 5000), {}),
    ],
    ids=["lists", "one width", "deltas", "extension", "cells in lists"],
)
def test_parquet_that_unpacks_past_a_limit_is_refused(cells, settings, monkeypatch):
    file = as_parquet(pa.table({"kind": ["a"] * len(cells), "b": cells}), **settings)
    assert read(file).transactions == len(cells)
    monkeypatch.setattr(limits.BYTES, "most", 1_000_000)
    monkeypatch.setattr(limits.CELLS, "most", 100_000)
    with pytest.raises(TooLargeError):
        read(file)


def test_a_shop_whose_bits_would_take_30_gb_is_held_and_packed_in_megabytes():
    orders, items = 2_000_000, 120_000
    rows, columns = np.arange(0, orders, 8), np.arange(orders // 8) % items
    rows, columns = np.r_[rows, 1:400:8, 1:400:8], np.r_[columns, [0] * 50, [1] * 50]
    names = [f"item{item}" for item in range(items)]
    data = assemble([PairGroup(names, Field("", "items"), [rows], [columns])], names, names, orders)
    model = packcore.fit(data)
    assert (data.transactions, len(data.names)) == (orders, items)
    assert data.nbytes < 100_000_000
    assert [(itemset.items, itemset.support) for itemset in model.itemsets(min_size=2)] == [
        (tuple(sorted(data.names[:2])), 50)
    ]


def test_what_does_not_fit_the_free_memory_is_refused_with_a_way_out(monkeypatch):
    data = read(sparse.csr_array(([1, 1], ([0, 1], [0, 1])), shape=(1_000_000, 2)))
    monkeypatch.setattr(limits, "free_bytes", lambda: 20_000_000)
    with pytest.raises(
        TooLargeError, match=r"Packing takes about 40 MB more memory, and 20 MB is free.*sample"
    ):
        packcore.fit(data)


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, None),
        ({"proc/meminfo": "MemFree: 1 kB\nMemAvailable: 70 kB\nSwapFree: 30 kB\n"}, 102_400),
        ({"proc/self/limits": "Max address space  unlimited  unlimited  bytes\n"}, None),
        (
            {
                "proc/meminfo": "MemAvailable: 70 kB\n",
                "proc/self/limits": "Max address space  9000  unlimited  bytes\n",
                "proc/self/status": "VmPeak: 8 kB\nVmSize: 2 kB\n",
            },
            9000 - 2048,
        ),
        ({"sys/fs/cgroup/memory.max": "5000\n", "sys/fs/cgroup/memory.stat": "anon 1000\nfile 3000\n"}, 4000),
    ],
)
def test_free_memory_is_the_least_that_any_bound_leaves(tmp_path, monkeypatch, files, free):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(limits, "_ROOT", tmp_path)
    assert limits.free_bytes() == free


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
