"""Work that goes on in the background, whichever page is open and across reloads."""

import logging
import threading
from collections.abc import Callable
from weakref import WeakSet

from packcore.errors import PackcoreError
from packcore.monitor import Monitor

_LOG = logging.getLogger(__name__)
_monitors: WeakSet[Monitor] = WeakSet()


def failure_text(error: Exception) -> str:
    """What to tell the user. A fault of our own also goes to the server's log, with its traceback."""
    if isinstance(error, PackcoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer rows, or drop rare items."
    _LOG.error("Unexpected failure", exc_info=error)
    return f"packcore hit a fault of its own ({type(error).__name__}). The server's log has the details."


def cancel_all() -> None:
    """Python waits for the searches' thread pools before it exits."""
    for monitor in list(_monitors):
        monitor.cancel()


class Job:
    """Runs `work` on a thread. `work` stores its own result, and `on_failure` gets the text of any error."""

    def __init__(
        self, title: str, work: Callable[[Monitor], None], on_failure: Callable[[str], None]
    ) -> None:
        self.title = title
        self.monitor = Monitor()
        _monitors.add(self.monitor)
        self._thread = threading.Thread(target=self._run, args=(work, on_failure), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[Monitor], None], on_failure: Callable[[str], None]) -> None:
        try:
            with self.monitor.following():
                work(self.monitor)
        except Exception as error:
            # Besides Cancelled, that covers the thread pools closing as the server stops.
            if not self.monitor.cancelled:
                on_failure(f"{self.title} failed. {failure_text(error)}")

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)
