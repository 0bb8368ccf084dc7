"""A lock between processes, which the system lets go of when its holder dies."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_POLL_SECONDS = 0.02


@contextmanager
def locked(path: Path, seconds: float) -> Iterator[None]:
    """Hold the lock on a file, which is made if need be. Raises TimeoutError after waiting `seconds`."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        deadline = time.monotonic() + seconds
        while not _try(descriptor):
            if time.monotonic() >= deadline:
                raise TimeoutError(errno.ETIMEDOUT, "Another server is holding the folder")
            time.sleep(_POLL_SECONDS)
        try:
            yield
        finally:
            _set(descriptor, held=False)
    finally:
        os.close(descriptor)


def _try(descriptor: int) -> bool:
    try:
        _set(descriptor, held=True)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _set(descriptor: int, held: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)
