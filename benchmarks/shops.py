"""Whole `packcore fit` processes on large, deep and wide files, which are made up here."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Table, duration, isolated

# Orders, items and the mean size of an order. The first is the shape of the Groceries data.
GROWTH = [(9835 * times, 169, 4.4) for times in (1, 10, 100, 1000)]
# The last is the shape of Instacart's public orders.
SHOPS = [(300_000, 16_000, 10.0), (990_000, 41_000, 8.0), (3_200_000, 49_700, 10.0)]
LARGEST = (10_000_000, 200_000, 10.0)

_ORDERS_AT_ONCE = 500_000
_PAIR_COUNTS = """
import sys, numpy, pyarrow.csv, scipy.sparse
orders, items = (column.to_numpy() for column in pyarrow.csv.read_csv(sys.argv[1]).columns)
X = scipy.sparse.csr_matrix((numpy.ones(len(orders), numpy.int32), (orders, items)))
X.T @ X
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.megabytes:,.0f} MB"


def _process(*arguments: str | Path) -> Usage:
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, *arguments], stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed.")
    return Usage(
        time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def _run(*arguments: str | Path) -> Usage:
    # From a fresh process, as a child's peak includes what its parent held.
    return isolated(_process, *arguments)[0]


def _fit(*arguments: str | Path) -> Usage:
    return _run("-m", "packcore", "fit", *arguments)


def write_shop(path: Path, orders: int, items: int, mean: float) -> int:
    """Write the order lines and return their number.

    Popularity follows Zipf's law, and sizes vary widely, which links all common items. One item in 25 brings
    a partner four times in ten.
    """
    random, lines = np.random.default_rng(0), 0
    popularity, partners = (np.arange(items) + 8.0) ** -0.95, random.permutation(items)
    schema = pa.schema({"order_id": pa.int64(), "product_id": pa.int64()})
    with pyarrow.csv.CSVWriter(path, schema) as file:
        for first in range(0, orders, _ORDERS_AT_ONCE):
            numbers = np.arange(first, min(first + _ORDERS_AT_ONCE, orders))
            owners = numbers.repeat(random.negative_binomial(2, 2 / (2 + mean), len(numbers)).clip(1))
            drawn = random.choice(items, len(owners), p=popularity / popularity.sum())
            brings = (drawn % 25 == 0) & (random.random(len(drawn)) < 0.4)
            pairs = np.sort(
                np.append(owners * items + drawn, owners[brings] * items + partners[drawn[brings]])
            )
            pairs = pairs[np.diff(pairs, prepend=-1) > 0]
            file.write(pa.table([part + 1 for part in np.divmod(pairs, items)], schema=schema))
            lines += len(pairs)
    return lines


def _beside_pair_counts(shapes: list[tuple[int, int, float]], *flags: str) -> Table:
    table = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "shop.csv"
        for shape in (GROWTH[0], (50_000, 10_000, 10.0)):  # Compiles the kernels.
            write_shop(path, *shape)
            _fit(path, *flags)
        for orders, items, mean in shapes:
            lines = write_shop(path, orders, items, mean)
            peer, ours = _run("-c", _PAIR_COUNTS, path), _fit(path, *flags)
            table.append(
                {
                    "orders x items": f"{orders:,} x {items:,}",
                    "order lines": f"{lines:,}",
                    "`packcore fit`": str(ours),
                    "pair counts": str(peer),
                    "times as long": f"{ours.seconds / peer.seconds:.1f}",
                }
            )
    return table


def shops(_: Path) -> Table:
    """Reading, packing and the findings, beside reading with pyarrow and SciPy's X.T @ X"""
    return _beside_pair_counts(SHOPS)


def direct_shops(_: Path) -> Table:
    """The same with `--method direct`"""
    return _beside_pair_counts(SHOPS[1:], "--method", "direct")


def growth(_: Path) -> Table:
    """The same at 1, 10, 100 and 1,000 times the size of the Groceries data"""
    return _beside_pair_counts(GROWTH)


def many_orders(_: Path) -> Table:
    """GreedyPack with the findings, and then Direct, at 1,000 times the size of the Groceries data"""
    return [
        {"method": method, **row}
        for method in ("greedy", "direct")
        for row in _beside_pair_counts(GROWTH[-1:], "--method", method)
    ]


def largest(_: Path) -> Table:
    """The same near the limit on a file's size"""
    return _beside_pair_counts([LARGEST])


def shapes(_: Path) -> Table:
    """Deep trees and wide data, without a report and with one"""
    random = np.random.default_rng(0)
    towns, regions = random.integers(3000, size=150_000), random.integers(5, size=3000)
    cells = (random.random((20_000, 200)) < 0.2).astype(np.int8)
    files = {
        "150,000 rows of 3,000 towns in 5 regions": {
            "town": [f"town{town}" for town in towns],
            "region": [f"region{region}" for region in regions[towns]],
        },
        "200 rows of 20,000 0/1 columns": {f"c{number}": column for number, column in enumerate(cells)},
    }
    table = []
    with tempfile.TemporaryDirectory() as folder:
        path, report = Path(folder) / "data.csv", Path(folder) / "report.html"
        for name, columns in files.items():
            pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))
            _fit(path)  # Compiles the kernels.
            plain, reported = _fit(path), _fit(path, "--report", report)
            table.append({"data": name, "`packcore fit`": str(plain), "with `--report`": str(reported)})
    return table
