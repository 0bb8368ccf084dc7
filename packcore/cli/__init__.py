"""The `packcore` command. Results go to standard output; progress, notices and errors to standard error.

Until Ctrl-C is taken care of, only what Python has loaded already is imported.
"""

import gc
import io
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def run(arguments: "Sequence[str]") -> int:
    """Run one command and return its exit status."""
    from packcore.cli.arguments import make_parser, with_marked_names
    from packcore.cli.process import BAD_INPUT, INTERRUPTED, NOBODY_READS
    from packcore.cli.terminal import Notices, flush_output, tell
    from packcore.errors import PackcoreError, notices_to
    from packcore.monitor import Cancelled

    arguments = with_marked_names(arguments)
    starts_app = not arguments or arguments[0].split("=")[0] in ("--port", "--no-browser", "--host")
    try:
        try:
            given = make_parser().parse_args(["app", *arguments] if starts_app else arguments)
            given.notices = Notices()
            with notices_to(given.notices.add):
                return given.command(given) or 0
        finally:
            flush_output()
    except BrokenPipeError:
        return NOBODY_READS  # As with `| head`: nobody is left to read a message.
    except (PackcoreError, OSError) as error:
        tell(f"packcore: {error}")
        return BAD_INPUT
    except MemoryError:
        tell("packcore: The memory ran out. Try fewer rows, or drop rare items with --min-item-support.")
        return BAD_INPUT
    except (KeyboardInterrupt, Cancelled):
        tell("Stopped.")
        return INTERRUPTED


def main() -> None:
    try:
        from packcore.cli.process import INTERRUPTED, quit_on_ctrl_c

        quit_on_ctrl_c()
    except KeyboardInterrupt:
        sys.exit(130)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A name may lie outside the terminal's code page.
    status = run(sys.argv[1:])
    if status == INTERRUPTED:
        os._exit(status)  # A thread that is still compiling cannot be stopped, and would be waited for.
    gc.freeze()  # Python would take a fifth of a second to collect numba's objects on the way out.
    sys.exit(status)
