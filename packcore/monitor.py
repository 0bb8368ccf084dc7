"""The line between running work and whoever waits for it: progress one way, Cancel the other."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

# The stage of work that has reported none yet.
STARTING = "Starting"


class Cancelled(Exception):
    """The work was cancelled before it had a result to give."""


class Monitor:
    """Follows one piece of work. Any thread may read it or cancel it.

    `stage` says in words what is going on, and `fraction` how much of that stage is done.
    `history` holds (seconds, bits) for each improvement of a refined search.
    """

    def __init__(self) -> None:
        self.stage = STARTING
        self.fraction = 0.0
        self.compiling = False
        self.history: list[tuple[float, float]] = []
        self.notices: list[str] = []
        # An array, so that compiled kernels can poll it.
        self.stop_flag = np.zeros(1, dtype=np.uint8)
        self._started = time.perf_counter()
        self._paused_since: float | None = None
        self._part: tuple[str, int, int] | None = None

    def cancel(self) -> None:
        self.stop_flag[0] = 1

    @property
    def cancelled(self) -> bool:
        return bool(self.stop_flag[0])

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    @contextmanager
    def following(self) -> Iterator[None]:
        """Let `checkpoint` on this thread speak to this monitor."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def silent(self) -> "Monitor":
        """For one of several searches that run at once. It shares this one's Cancel, and nothing else."""
        other = Monitor()
        other.stop_flag = self.stop_flag
        return other

    def set_compiling(self, compiling: bool) -> None:
        self.compiling = compiling

    def set_paused(self, paused: bool) -> None:
        now = time.perf_counter()
        if self._paused_since is not None:
            self._started += now - self._paused_since
        self._paused_since = now if paused else None

    @property
    def seconds(self) -> float:
        """The time since the work began, apart from compiling and loading kernels."""
        return (self._paused_since or time.perf_counter()) - self._started

    def report(self, stage: str, fraction: float) -> None:
        name, done, parts = self._part or (stage, 0, 1)
        self.stage, self.fraction = name, (done + min(fraction, 1.0)) / parts

    @contextmanager
    def part(self, name: str, done: int, parts: int) -> Iterator[None]:
        """Count the progress of one search among several toward the whole. A Cancel ends them all."""
        outer = self._part
        outer_name, outer_done, outer_parts = outer or (name, 0, 1)
        self._part = (outer_name, outer_done * parts + done, outer_parts * parts)
        try:
            self.report(name, 0)
            yield
            self.check()
        finally:
            self._part = outer

    @property
    def is_in_parts(self) -> bool:
        return self._part is not None

    def record(self, bits: float) -> None:
        self.history.append((self.seconds, bits))

    def notify(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)


_current: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


def current_monitor() -> Monitor | None:
    """The monitor that follows the work on this thread."""
    return _current.get()


def checkpoint(stage: str | None = None, fraction: float = 0.0) -> None:
    """Raise Cancelled if the work on this thread was cancelled, and otherwise report its progress."""
    if monitor := _current.get():
        monitor.check()
        if stage is not None:
            monitor.report(stage, fraction)
