"""How much more memory this process can take.

Only Linux is asked. It ends a process that takes too much without a word, whereas Windows fails the
request, which gives a MemoryError, and macOS swaps.
"""

import re
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path("/")
# The lines of /proc/self/limits for `ulimit -v` and `-d`, and those of /proc/self/status that they bound.
_PROCESS_LIMITS = {"Max address space": "VmSize:", "Max data size": "VmData:"}


def free_bytes() -> int | None:
    """The least that the machine, the container and the process's limits leave, or None if unknown."""
    return min(_allowances(), default=None)


def _allowances() -> Iterator[int]:
    if (available := _number("proc/meminfo", "MemAvailable:")) is not None:
        yield 1024 * (available + (_number("proc/meminfo", "SwapFree:") or 0))
    for limit, used in _PROCESS_LIMITS.items():
        if (most := _number("proc/self/limits", limit)) is not None:
            yield most - 1024 * (_number("proc/self/status", used) or 0)
    if (most := _number("sys/fs/cgroup/memory.max")) is not None:
        # The container's files are cached in its memory too, but they give way.
        yield most - (_number("sys/fs/cgroup/memory.stat", "anon ") or 0)


def _number(path: str, label: str = "") -> int | None:
    try:
        found = re.search(rf"^{label}\s*(\d+)", (_ROOT / path).read_text(errors="replace"), re.MULTILINE)
    except OSError:
        return None
    return int(found[1]) if found else None
