"""Threads for kernels. Results come back in order, so they never depend on the number of threads."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from packcore.monitor import Monitor

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# On Windows, Ctrl-C does not end a wait.
_SECONDS_A_WAIT = 0.1


class Workers:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="packcore")

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def shares(self, tasks: range) -> list[range]:
        """The tasks, dealt out to the threads in turn."""
        return [tasks[first :: self.threads] for first in range(min(self.threads, len(tasks)))]

    def map(self, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        return map(work, tasks) if min(self.threads, len(tasks)) <= 1 else self._pool.map(work, tasks)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def interruptible(work: Callable[[], Outcome], monitor: Monitor) -> Outcome:
    """Do work that may stay long in one kernel. Ctrl-C reaches only a main thread that is not in one."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    pool = ThreadPoolExecutor(1, thread_name_prefix="packcore")
    try:
        running = pool.submit(copy_context().run, work)
        while not running.done():
            wait([running], _SECONDS_A_WAIT)
    except KeyboardInterrupt:
        monitor.cancel()
        raise
    finally:
        pool.shutdown(wait=False)
    return running.result()
