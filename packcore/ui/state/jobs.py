"""Work that goes on in the background, whichever page is open and across reloads."""

import logging
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from weakref import WeakSet

from packcore.errors import PackcoreError
from packcore.monitor import Monitor
from packcore.search.settings import Settings

_LOG = logging.getLogger(__name__)
# As the server stops, a refined search gets this long to hand over its best model.
_PARTING_SECONDS = 1.0

# The id of the tab whose click this thread is working on. A job takes it over from whoever starts it.
acting_tab: ContextVar[str | None] = ContextVar("acting_tab", default=None)


def failure_text(error: Exception) -> str:
    """What to tell the user. A fault of our own also goes to the server's log, with its traceback."""
    if isinstance(error, PackcoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer rows, or drop rare items."
    _LOG.error("Unexpected failure", exc_info=error)
    return f"packcore hit a fault of its own ({type(error).__name__}). The server's log has the details."


class Job:
    """Runs `work` on a thread, and then `on_end`. `work` stores its own result.

    `on_failure` gets the text of any error. A search has the `settings` that would start it again. Work that
    `is_unasked` shows only where its result will, and is not missed if the server stops.
    """

    def __init__(
        self,
        title: str,
        work: Callable[[Monitor], None],
        on_failure: Callable[[str], None],
        on_end: Callable[[], None] = lambda: None,
        settings: Settings | None = None,
        is_unasked: bool = False,
    ) -> None:
        self.title, self.settings, self.is_unasked = title, settings, is_unasked
        self.monitor = Monitor()
        self._has_ended = self._is_cut_off = False
        self._tab = acting_tab.get()
        _jobs.add(self)
        self._thread = threading.Thread(target=self._run, args=(work, on_failure, on_end), daemon=True)
        self._thread.start()

    def _run(
        self, work: Callable[[Monitor], None], on_failure: Callable[[str], None], on_end: Callable[[], None]
    ) -> None:
        acting_tab.set(self._tab)
        try:
            with self.monitor.following():
                work(self.monitor)
        except Exception as error:
            # Besides Cancelled, that covers the thread pools closing as the server stops.
            if not self.monitor.cancelled:
                on_failure(f"{self.title} failed. {failure_text(error)}")
        self._has_ended = True
        on_end()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def is_owed(self) -> bool:
        """Whether the visitor is still without the result, and has not given it up."""
        return self._is_cut_off or not (self.is_unasked or self._has_ended or self.monitor.cancelled)

    def cut_off(self) -> None:
        """Stop it, though the visitor did not ask for that."""
        self._is_cut_off = self.is_owed
        self.monitor.cancel()

    def wait(self, seconds: float) -> None:
        self._thread.join(max(seconds, 0))


_jobs: WeakSet[Job] = WeakSet()


def cut_off_all() -> None:
    """Python waits for the searches' thread pools before it exits."""
    jobs, deadline = list(_jobs), time.monotonic() + _PARTING_SECONDS
    for job in jobs:
        job.cut_off()
    for job in jobs:
        job.wait(deadline - time.monotonic())
