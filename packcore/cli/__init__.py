"""The `packcore` command. Results go to standard output; progress, notices and errors to standard error."""

import gc
import io
import os
import sys
from collections.abc import Sequence

from packcore.cli.arguments import make_parser
from packcore.cli.terminal import BAD_INPUT, INTERRUPTED, tell
from packcore.errors import PackcoreError
from packcore.monitor import Cancelled


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    parser = make_parser()
    starts_app = not arguments or arguments[0].split("=")[0] in ("--port", "--no-browser", "--host")
    given = parser.parse_args(["app", *arguments] if starts_app else arguments)
    try:
        return given.command(given) or 0
    except PackcoreError as error:
        tell(f"packcore: {error}")
        return BAD_INPUT
    except (KeyboardInterrupt, Cancelled):
        tell("Stopped.")
        return INTERRUPTED


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A name may lie outside the terminal's code page.
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os._exit(1)  # As with `| head`: nobody is left to read a message.
    if status == INTERRUPTED:
        os._exit(status)  # A thread that is still compiling cannot be stopped, and would be waited for.
    gc.freeze()  # Python would take a fifth of a second to collect numba's objects on the way out.
    sys.exit(status)
