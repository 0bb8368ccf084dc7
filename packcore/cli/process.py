"""How the process ends: its statuses, and Ctrl-C. This loads first, so it imports nothing slow."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

NOBODY_READS, BAD_INPUT, INTERRUPTED = 1, 2, 130


def quit_on_ctrl_c() -> None:
    """An exception could land in an import, which garbles it, or in a finaliser, which prints it."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # A shell's background job ignores it.
        signal.signal(signal.SIGINT, _quit)


def _quit(*_: object) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            os.write(sys.stderr.fileno(), b"Stopped.\n")
    os._exit(INTERRUPTED)


@contextmanager
def catching_ctrl_c() -> Iterator[None]:
    """Let Ctrl-C raise KeyboardInterrupt, for code that has something to save or to clear up."""
    if signal.getsignal(signal.SIGINT) is not _quit or threading.current_thread() != threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, _quit)
