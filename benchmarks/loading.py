"""Time and peak memory of reading a 100 MB CSV file, beside pandas: `python -m benchmarks.loading`."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

FILE_BYTES = 100_000_000
TARGET_SECONDS = 5
TARGET_MEGABYTES = 1000

_MATRIX_COLUMNS = 200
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


def _with_packcore(layout: str, path: str) -> tuple[int, ...]:
    from packcore.data import read

    data = read(path)
    return data.transactions, len(data.names), sum(data.supports.values())


def _with_pandas(layout: str, path: str) -> tuple[int, ...]:
    """The least that pandas must do to know which transaction holds which item."""
    import pandas as pd

    frame = pd.read_csv(path)
    if layout == "matrix":
        flags = frame > 0
        return *flags.shape, int(flags.sum().sum())
    pairs = frame[frame["quantity"] > 0].drop_duplicates(["order_id", "product"])
    return pairs["order_id"].nunique(), pairs["product"].nunique(), len(pairs)


_READERS: dict[str, Callable[[str, str], tuple[int, ...]]] = {
    "packcore": _with_packcore,
    "pandas": _with_pandas,
}


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, getrusage also counts what the parent held when it started this process.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _measure(reader: str, layout: str, path: Path) -> tuple[float, float, list[int]]:
    """Seconds, megabytes and counts, from a process of its own. Its imports count."""
    command = [sys.executable, "-m", "benchmarks.loading", reader, layout, str(path)]
    start = time.perf_counter()
    output = subprocess.run(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, check=True).stdout
    megabytes, *counts = output.split()
    return time.perf_counter() - start, float(megabytes), list(map(int, counts))


def run() -> list[dict[str, str]]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for layout, write in (("matrix", write_matrix), ("long", write_long)):
            write(path)
            seconds, megabytes, counts = _measure("packcore", layout, path)
            peer_seconds, peer_megabytes, peer_counts = _measure("pandas", layout, path)
            if counts != peer_counts:
                raise RuntimeError(f"{layout}: packcore counts {counts}, and pandas {peer_counts}.")
            is_met = seconds <= TARGET_SECONDS and megabytes <= TARGET_MEGABYTES
            rows.append(
                {
                    "file": f"{layout}, {path.stat().st_size / 1e6:.0f} MB",
                    "transactions x attributes": f"{counts[0]:,} x {counts[1]:,}",
                    "packcore": f"{seconds:.1f} s, {megabytes:.0f} MB",
                    "pandas": f"{peer_seconds:.1f} s, {peer_megabytes:.0f} MB",
                    "target": f"{TARGET_SECONDS} s, {TARGET_MEGABYTES} MB: {'met' if is_met else 'missed'}",
                }
            )
    return rows


if __name__ == "__main__":
    if len(sys.argv) > 1:
        counted = _READERS[sys.argv[1]](*sys.argv[2:])
        print(_peak_megabytes(), *counted)
    else:
        for row in run():
            print(*row.values(), sep=" | ")
