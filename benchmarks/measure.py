"""Timing, measuring in a process of its own, and printing tables."""

import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Table = list[dict[str, str]]
Outcome = TypeVar("Outcome")

PAPER_SETS = ("anneal", "breast", "mushroom", "nursery", "pageblocks", "tictactoe")


def timed(work: Callable[[], Outcome]) -> tuple[Outcome, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def median_seconds(work: Callable[[], object], repeats: int = 9) -> float:
    """After one run that does not count, which compiles or loads what it needs."""
    work()
    return statistics.median(timed(work)[1] for _ in range(repeats))


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, getrusage also counts what the parent held when it started this process.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def isolated(work: Callable[..., Outcome], *arguments: Any) -> tuple[Outcome, float]:
    """The outcome of the work in a new process, and that process's peak megabytes."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result(), process.submit(peak_megabytes).result()


def duration(seconds: float) -> str:
    return (
        f"{1000 * seconds:.1f} ms"
        if seconds < 0.1
        else f"{seconds:.2f} s"
        if seconds < 10
        else f"{seconds:.1f} s"
    )


def markdown(table: Table) -> str:
    lines = [list(table[0]), ["---"] * len(table[0]), *(list(row.values()) for row in table)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
