"""Processes for tests, which hear Ctrl-C and cannot keep a test waiting for ever."""

import signal
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Long enough to compile the kernels on a busy machine.
PATIENCE_SECONDS = 180


@contextmanager
def started(command, **options):
    """The process is killed when its time is up, which ends every wait for it or for its output."""
    # A shell's background job ignores SIGINT, and a child would inherit that. A handler it does not inherit.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        process = subprocess.Popen(command, **{"cwd": ROOT, **options})
    finally:
        signal.signal(signal.SIGINT, before)
    timer = threading.Timer(PATIENCE_SECONDS, process.kill)
    timer.start()
    with process:
        try:
            yield process
        finally:
            timer.cancel()
            process.kill()
