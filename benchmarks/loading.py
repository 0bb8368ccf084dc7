"""Time and peak memory of reading large CSV files."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Table, isolated, timed

FILE_BYTES = 100_000_000

_MATRIX_COLUMNS = 200
_WIDE_COLUMNS = 100_000
_ITEMS = 5000
_BLOCK_ROWS = 10_000


def write_matrix(path: Path) -> None:
    random = np.random.default_rng(0)
    frequencies = random.random(_MATRIX_COLUMNS)
    block = np.full((_BLOCK_ROWS, 2 * _MATRIX_COLUMNS), ord(","), dtype=np.uint8)
    block[:, -1] = ord("\n")
    with path.open("wb") as file:
        file.write(",".join(f"item {column}" for column in range(_MATRIX_COLUMNS)).encode() + b"\n")
        while file.tell() < FILE_BYTES:
            block[:, ::2] = ord("0") + (random.random((_BLOCK_ROWS, _MATRIX_COLUMNS)) < frequencies)
            file.write(block.tobytes())


def write_long(path: Path) -> None:
    """Orders of about ten items, drawn by Zipf's law."""
    random = np.random.default_rng(0)
    weights = 1 / np.arange(1, _ITEMS + 1)
    last_order = 100_000
    with path.open("wb") as file:
        file.write(b"order_id,product,quantity\n")
        while file.tell() < FILE_BYTES:
            orders = last_order + np.cumsum(random.random(_BLOCK_ROWS) < 0.1)
            items = random.choice(_ITEMS, _BLOCK_ROWS, p=weights / weights.sum())
            rows = np.column_stack([orders, items, random.integers(1, 6, _BLOCK_ROWS)])
            file.write(b"%d,product %d,%d\n" * _BLOCK_ROWS % tuple(rows.ravel().tolist()))
            last_order = int(orders[-1])


def write_short_lines(path: Path) -> None:
    path.write_bytes(b"x,y\n" + b"a,b\nc,b\na,d\nc,d\n" * (FILE_BYTES // 16))


def write_wide(highest: int, path: Path) -> None:
    """Twenty rows of numbers from 0 up."""
    cells = np.random.default_rng(0).integers(0, highest + 1, (20, _WIDE_COLUMNS))
    header = ",".join(f"word {column}" for column in range(_WIDE_COLUMNS))
    np.savetxt(path, cells, fmt="%d", delimiter=",", header=header, comments="")


def _with_packcore(path: Path) -> tuple[int, ...]:
    from packcore.read import read

    data = read(path)
    return data.transactions, len(data.names), sum(data.supports.values())


def _with_pandas(layout: str, path: Path) -> tuple[int, ...]:
    """The least that pandas must do to know which transaction holds which item."""
    import pandas as pd

    frame = pd.read_csv(path)
    if layout == "matrix":
        flags = frame > 0
        return *flags.shape, int(flags.sum().sum())
    pairs = frame[frame["quantity"] > 0].drop_duplicates(["order_id", "product"])
    return pairs["order_id"].nunique(), pairs["product"].nunique(), len(pairs)


def run(_: Path) -> Table:
    """Loading a 100 MB CSV file, beside pandas. Each has its own process, whose start and imports count"""
    table = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for layout, write in (("matrix", write_matrix), ("long", write_long)):
            write(path)
            (counts, megabytes), seconds = timed(partial(isolated, _with_packcore, path))
            (peer_counts, peer_megabytes), peer_seconds = timed(partial(isolated, _with_pandas, layout, path))
            if counts != peer_counts:
                raise RuntimeError(f"The {layout} file has {counts} for us, and {peer_counts} for pandas.")
            table.append(
                {
                    "file": f"{layout}, {path.stat().st_size / 1e6:.0f} MB",
                    "transactions x attributes": f"{counts[0]:,} x {counts[1]:,}",
                    "packcore": f"{seconds:.1f} s, {megabytes:.0f} MB",
                    "pandas": f"{peer_seconds:.1f} s, {peer_megabytes:.0f} MB",
                }
            )
    return table


def extremes(_: Path) -> Table:
    """Loading very many rows or columns, beside pandas' read_csv alone. Each has its own process"""
    table = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for shape, write in (
            ("lines of four bytes", write_short_lines),
            (f"{_WIDE_COLUMNS:,} columns of 0 and 1", partial(write_wide, 1)),
            (f"{_WIDE_COLUMNS:,} columns of numbers", partial(write_wide, 999)),
        ):
            write(path)
            row = {"file": f"{shape}, {path.stat().st_size / 1e6:.0f} MB"}
            for name, work in (("packcore", _with_packcore), ("pandas", _split_by_pandas)):
                (_counts, megabytes), seconds = timed(partial(isolated, work, path))
                row[name] = f"{seconds:.1f} s, {megabytes:.0f} MB"
            table.append(row)
    return table


def _split_by_pandas(path: Path) -> tuple[int, ...]:
    import pandas as pd

    return pd.read_csv(path).shape
