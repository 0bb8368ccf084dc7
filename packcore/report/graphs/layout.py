"""DOT to SVG or to positions, with no Graphviz on the system.

Graphviz runs as WebAssembly, which is not thread-safe and cannot be interrupted. So it lives in a process
of its own, which takes one graph at a time and is replaced when it overruns, fails or is cancelled.
"""

import atexit
import json
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from packcore.errors import PackcoreError, TooLargeError
from packcore.monitor import checkpoint, current_monitor

TIME_LIMIT = 60.0
_POLL_SECONDS = 0.1

_SCRIPT = Path(__file__).with_name("layout_worker.py")


class _Worker:
    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.lock = threading.Lock()

    def ask(self, dot: str, output: str, seconds: float) -> str:
        if self.process is None or self.process.poll() is not None:
            self.stop()
            # -P keeps this folder, which has an html.py, off the import path.
            command = [sys.executable, "-P", str(_SCRIPT)]
            pipe = subprocess.PIPE
            try:
                self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
            except OSError as error:
                raise PackcoreError(f"Graphviz could not be started: {error.strerror}.") from error
        process, overran = self.process, threading.Event()
        assert process.stdin is not None
        assert process.stdout is not None

        answered, monitor, deadline = threading.Event(), current_monitor(), time.monotonic() + seconds

        def watch() -> None:
            while not answered.wait(min(_POLL_SECONDS, seconds)):
                if time.monotonic() >= deadline or (monitor and monitor.cancelled):
                    overran.set()
                    process.kill()
                    return

        threading.Thread(target=watch, daemon=True).start()
        answer = {"error": "Graphviz stopped unexpectedly"}
        try:
            # A closed pipe is EPIPE, or EINVAL on Windows.
            with suppress(OSError, json.JSONDecodeError):
                process.stdin.write(json.dumps([dot, output]).encode() + b"\n")
                process.stdin.flush()
                answer = json.loads(process.stdout.readline())
        finally:
            answered.set()
            if "output" not in answer:
                self.stop()
        if "output" in answer:
            return answer["output"]
        checkpoint()
        if overran.is_set():
            raise TooLargeError(
                f"The graph was not laid out within {seconds:g} seconds. "
                "Draw fewer links or levels, or save it as DOT."
            )
        raise PackcoreError(f"The graph could not be laid out: {answer['error']}.")

    def stop(self) -> None:
        process, self.process = self.process, None
        if process is not None:
            # Leaving the block closes the pipes, which fails if a request was cut off.
            with suppress(OSError), process:
                process.kill()


_WORKER = _Worker()
atexit.register(_WORKER.stop)


def rendered(dot: str, output: str, seconds: float = TIME_LIMIT) -> str:
    """The graph laid out, in one of Graphviz's output formats."""
    with _WORKER.lock:
        return _WORKER.ask(dot, output, seconds)


def to_svg(dot: str, seconds: float = TIME_LIMIT) -> str:
    """The graph as an `<svg>` element, which is also a whole SVG file."""
    svg = rendered(dot, "svg", seconds)
    return svg[svg.index("<svg") :]
