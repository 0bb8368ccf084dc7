"""Printing, in which names cannot steer the terminal, and the progress of work that Ctrl-C cancels."""

import errno
import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from typing import Any, ParamSpec, TextIO, TypeVar

from packcore.cli.process import catching_ctrl_c
from packcore.errors import PackcoreError, warn
from packcore.monitor import STARTING, Monitor, current_monitor
from packcore.report.text import progress

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_LOG_SECONDS = 2.0

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


def _printable(line: str) -> str:
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], line)


def show(*lines: str) -> None:
    for line in lines:
        _print(_printable(line))


def _print(line: str) -> None:
    if sys.stdout is None:
        raise PackcoreError("Cannot print the result: standard output is closed.")
    with _printing():
        print(line)


def flush_output() -> None:
    if sys.stdout is not None:
        with _printing():
            sys.stdout.flush()


@contextmanager
def _printing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        _discard(sys.stdout)
        # Windows reports a pipe whose reader has gone as an invalid argument.
        if error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL):
            raise BrokenPipeError from error
        raise PackcoreError(f"Cannot print the result to standard output: {error.strerror}.") from error


def _discard(stream: TextIO) -> None:
    """Python would try again to write what is buffered as it exits, and print that failure."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def tell(*lines: str) -> None:
    """The work goes on even if its notices have nowhere to go."""
    try:
        for line in lines if sys.stderr is not None else ():
            print(_printable(line), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def notify(notices: Iterable[str]) -> None:
    tell(*(f"Note: {notice}" for notice in notices))


class Notices(list[str]):
    """The notices that the library gives in one command. Each is printed once, and `--json` lists them."""

    def add(self, notice: str) -> None:
        if notice not in self:
            self.append(notice)
            notify([notice])


def show_json(result: dict[str, Any]) -> None:
    _print(json.dumps(result))


def numbered(lines: Iterable[object]) -> list[str]:
    return [f"{number:>3}. {line}" for number, line in enumerate(lines, start=1)]


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns. The last is left as it is, so it is the place for names of any width."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        show("  " + "".join(f"{cell:>{width}}  " for cell, width in zip(cells, widths, strict=False)) + last)


def with_progress(work: Callable[[Monitor], Outcome]) -> tuple[Outcome, Monitor]:
    """Do the work with its progress on standard error, and then give its notices.

    Ctrl-C ends it at once, unless it has a best model to hand over. A second Ctrl-C does not wait for that.
    """
    if outer := current_monitor():
        return work(outer), outer
    monitor = Monitor()
    with catching_ctrl_c():
        outcome = progress.start(work, monitor)
        try:
            progress.follow(monitor, outcome, progress.terminal_bar if progress.is_terminal() else _log)
        except KeyboardInterrupt:
            monitor.cancel()
            if monitor.history:
                tell("Stopping with the best model so far. Ctrl-C again quits without it.")
            while not wait([outcome], progress.GRACE_SECONDS).done:
                if monitor.compiling or not monitor.history:
                    raise
            if not monitor.history:
                raise
    warn(monitor.notices)
    return outcome.result(), monitor


def call(
    function: Callable[Arguments, Outcome], *arguments: Arguments.args, **named: Arguments.kwargs
) -> Outcome:
    """Call the library, with progress and Ctrl-C."""
    return with_progress(lambda _: function(*arguments, **named))[0]


@contextmanager
def _log() -> Iterator[progress.Update]:
    due, said_compiling = 0.0, False

    def update(text: str, fraction: float) -> None:
        nonlocal due, said_compiling
        if text == progress.COMPILING:
            if not said_compiling:
                tell(f"{text}. Later runs start at once.")
            said_compiling = True
        elif text != STARTING and time.monotonic() >= due:
            tell(f"{fraction:4.0%} {text}")
            due = time.monotonic() + _LOG_SECONDS

    yield update
