"""Showing how far long work has come, in a terminal or a notebook, while Ctrl-C can still cancel it."""

import html
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from packcore.monitor import Monitor, current_monitor

POLL_SECONDS = 0.1
# Work that ends within this time shows nothing.
QUIET_SECONDS = 1.0
# How long cancelled work gets to clear up. A compiler or a library's long call cannot be stopped.
GRACE_SECONDS = 0.5
COMPILING = "Compiling the search for this machine, which happens once"

Outcome = TypeVar("Outcome")
Update = Callable[[str, float], None]
Display = Callable[[], AbstractContextManager[Update]]


def with_progress(stage: str, work: Callable[[Monitor], Outcome]) -> tuple[Outcome, Monitor]:
    """Do the work of a library call. If it takes a while and somebody is there to see it, a bar shows."""
    outer = current_monitor()
    monitor, display = outer or Monitor(), None if outer else _display()
    monitor.report(stage, 0)
    if display is None:
        with monitor.following():
            return work(monitor), monitor
    outcome = start(work, monitor)
    try:
        follow(monitor, outcome, display)
    except BaseException:
        monitor.cancel()
        wait([outcome], GRACE_SECONDS)
        raise
    return outcome.result(), monitor


def start(work: Callable[[Monitor], Outcome], monitor: Monitor) -> Future[Outcome]:
    """Do the work on a thread, as Python sees Ctrl-C only between kernels."""
    outcome = Future[Outcome]()

    def run() -> None:
        try:
            with monitor.following():
                outcome.set_result(work(monitor))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=(run,), daemon=True).start()
    return outcome


def follow(monitor: Monitor, outcome: Future[Any], display: Display) -> None:
    """Show the progress until the work ends."""
    # In short waits, because on Windows Ctrl-C does not end one.
    if any(wait([outcome], POLL_SECONDS).done for _ in range(round(QUIET_SECONDS / POLL_SECONDS))):
        return
    with display() as update:
        while not outcome.done():
            bits = f", {monitor.history[-1][1]:,.0f} bits" if monitor.history else ""
            update(COMPILING if monitor.compiling else monitor.stage + bits, monitor.fraction)
            wait([outcome], POLL_SECONDS)


def _display() -> Display | None:
    # Bars of several threads would overwrite each other.
    if os.environ.get("PACKCORE_PROGRESS") == "0" or threading.current_thread() != threading.main_thread():
        return None
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _notebook_bar
    return terminal_bar if is_terminal() else None


def is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no such stream, or it is closed.
        return False


@contextmanager
def terminal_bar() -> Iterator[Update]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    stage = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), stage)
    # Left to itself, rich would send what other threads print on standard output to standard error.
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("", total=1)
        yield lambda text, fraction: progress.update(task, description=text, completed=fraction)


@contextmanager
def _notebook_bar() -> Iterator[Update]:
    """Plain HTML, which needs no widgets, and leaves nothing in the saved notebook."""
    blank = {"text/plain": ""}
    handle = sys.modules["IPython"].display.display(blank, raw=True, display_id=True)

    def update(text: str, fraction: float) -> None:
        bar = f'<progress value="{fraction:.3f}"></progress> {html.escape(text)}'
        handle.update({"text/html": bar, "text/plain": f"{fraction:.0%} {text}"}, raw=True)

    try:
        yield update
    finally:
        handle.update(blank, raw=True)
