"""GreedyPack on large data, and the time of whole commands."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import packcore
from benchmarks.measure import Table, duration, isolated, median_seconds, timed
from benchmarks.paper import paper_set
from benchmarks.synthetic import Planted, random_trees, zipf_baskets
from packcore.model.links import dependencies
from packcore.search.run import warm_up


class Run(NamedTuple):
    seconds: float
    links: str


def _pack(make: Callable[[], Planted], threads: int) -> Run:
    data, planted = make()
    warm_up()
    model, seconds = timed(lambda: packcore.fit(data, threads=threads))
    found = {frozenset(edge.ends) for edge in dependencies(model)}
    return Run(seconds, f"{len(found & planted):,} of {len(planted):,} found, {len(found - planted):,} false")


def _median_runs(*works: tuple[Callable[[], Planted], int]) -> list[tuple[Run, float]]:
    """Each work's median run, with its megabytes. They take turns, so that a slow spell hits them alike."""
    rounds = [[isolated(_pack, *work) for work in works] for _ in range(3)]
    return [sorted(runs)[1] for runs in zip(*rounds, strict=True)]


def _row(work: str, result: str, links: str = "") -> dict[str, str]:
    return {"work": work, "result": result, "planted links": links}


def large_data(folder: Path) -> Table:
    """GreedyPack on large data, on two threads. Memory is the peak of the whole process"""
    retail = packcore.read(folder / "inputs" / "online_retail_excerpt.csv")
    retail_seconds = median_seconds(partial(packcore.fit, retail, threads=2), 3)
    table = [_row(f"retail, {len(retail.names):,} attributes", duration(retail_seconds))]
    million, tenth = partial(random_trees, 10**6), partial(random_trees, 10**5)
    baskets, whole, part, alone = _median_runs((zipf_baskets, 2), (million, 2), (tenth, 2), (million, 1))
    for name, (run, megabytes) in (
        ("100,000 baskets, 10,000 Zipf items", baskets),
        ("1,000,000 x 200, random trees", whole),
    ):
        table.append(_row(name, f"{duration(run.seconds)}, {megabytes:.0f} MB", run.links))
    time_ratio, memory_ratio = whole[0].seconds / part[0].seconds, whole[1] / part[1]
    speed_up = alone[0].seconds / whole[0].seconds
    growth = f"{time_ratio:.1f} x the time, {memory_ratio:.1f} x the memory"
    return [
        *table,
        _row("the same against 100,000 rows", growth),
        _row("the same against one thread", f"{speed_up:.2f} x as fast"),
    ]


def commands(folder: Path) -> Table:
    """Whole processes on mushroom, with the kernels cached"""

    def process(*arguments: str | Path, status: int = 0) -> None:
        if subprocess.run([sys.executable, *arguments], capture_output=True).returncode != status:
            raise RuntimeError(f"{arguments} did not exit with {status}.")

    paper_set(folder, "mushroom")  # Names the file if it is missing.
    fit = ("-m", "packcore", "fit", folder / "paper" / "mushroom.dat")
    works = {
        "`packcore fit`": partial(process, *fit),
        "refusing min-sup 1": partial(process, *fit, "--method", "setpack", "--min-sup", "1", status=2),
    }
    bare = duration(median_seconds(partial(process, "-c", "import numba, pyarrow"), 5))
    return [
        {"work": name, "time": duration(median_seconds(work, 5)), "importing numba and pyarrow alone": bare}
        for name, work in works.items()
    ]
