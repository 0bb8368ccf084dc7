"""Printing, in which names cannot steer the terminal, and the progress of work that Ctrl-C cancels."""

import json
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from packcore.data.notes import counted
from packcore.monitor import Monitor

BAD_INPUT, INTERRUPTED = 2, 130

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_POLL_SECONDS = 0.1
_QUIET_SECONDS = 1.0
_LOG_SECONDS = 2.0

Outcome = TypeVar("Outcome")


def _printable(line: str) -> str:
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], line)


def show(*lines: str) -> None:
    for line in lines:
        print(_printable(line))


def tell(*lines: str) -> None:
    for line in lines:
        print(_printable(line), file=sys.stderr, flush=True)


def notify(notices: Iterable[str]) -> None:
    tell(*(f"Note: {notice}" for notice in notices))


def size_text(transactions: int, attributes: int) -> str:
    return f"{counted(transactions, 'transaction')}, {counted(attributes, 'attribute')}"


def show_json(result: dict[str, Any]) -> None:
    print(json.dumps(result))


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns. The last is left as it is, so it is the place for names of any width."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        show("  " + "".join(f"{cell:>{width}}  " for cell, width in zip(cells, widths, strict=False)) + last)


def with_progress(work: Callable[[Monitor], Outcome]) -> tuple[Outcome, Monitor]:
    """Do the work on a thread, as Python sees Ctrl-C only between kernels. A second Ctrl-C quits."""
    monitor, outcome = Monitor(), Future[Outcome]()

    def run() -> None:
        try:
            with monitor.following():
                outcome.set_result(work(monitor))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        _follow(monitor, outcome)
    except KeyboardInterrupt:
        monitor.cancel()
        while not wait([outcome], _POLL_SECONDS).done:
            if monitor.compiling:
                raise
    notify(monitor.notices)
    return outcome.result(), monitor


def _follow(monitor: Monitor, outcome: Future[Any]) -> None:
    if wait([outcome], _QUIET_SECONDS).done and not monitor.has_compiled:
        return
    said_compiling = False
    with _bar() if sys.stderr.isatty() else _log() as update:
        while True:
            if monitor.has_compiled and not said_compiling:
                tell("Compiling the search for this machine. That happens once; later runs start at once.")
                said_compiling = True
            if not monitor.compiling and not outcome.done():
                bits = f", {monitor.history[-1][1]:,.0f} bits" if monitor.history else ""
                update(monitor.stage + bits, monitor.fraction)
            if wait([outcome], _POLL_SECONDS).done:
                return


@contextmanager
def _bar() -> Iterator[Callable[[str, float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    stage = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), stage)
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("", total=1)
        yield lambda text, fraction: progress.update(task, description=text, completed=fraction)


@contextmanager
def _log() -> Iterator[Callable[[str, float], None]]:
    due = 0.0

    def update(text: str, fraction: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            tell(f"{fraction:4.0%} {text}")
            due = time.monotonic() + _LOG_SECONDS

    yield update
