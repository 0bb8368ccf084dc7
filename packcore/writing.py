"""The one way in which a file is written: whole, or not at all."""

import errno
import os
import stat
import sys
import time
from contextlib import suppress
from os import PathLike
from pathlib import Path

from packcore.monitor import checkpoint

DRAFT_PREFIX = ".packcore-draft-"

_BLOCK = 1 << 24
_MOST_LINKS = 40
_NOT_REPLACEABLE = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EROFS)
# Windows refuses to rename over a file that is open, as a new one briefly is in a virus scanner.
_WINDOWS_PAUSES = (0.01, 0.05, 0.1, 0.3)


def write_file(path: str | PathLike[str], content: bytes, *, private: bool = False) -> None:
    """Write beside the file and rename, so that a failure leaves what was there.

    A symbolic link is followed, and a file keeps its permissions. A new one that is `private` is for its
    owner alone. Pipes and devices are written as they are.
    """
    try:
        old = _status(path)
        if is_stream(path):
            Path(path).write_bytes(content)
            return
        target = Path(os.path.realpath(path))
        if old is not None:
            target.open("ab").close()  # Renaming would get around a file's protection.
        try:
            _write_beside(target, content, old, 0o600 if private or old else 0o666)
        except OSError as error:
            # A file may be writable in a folder that is not, or be mounted by itself in a container.
            if old is None or private or sys.platform == "win32" or error.errno not in _NOT_REPLACEABLE:
                raise
            _overwrite(target, content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error  # Not the draft's name.


def is_stream(path: str | PathLike[str]) -> bool:
    """Whether the path names a pipe, a device, or something that is open already, as /dev/stdout does."""
    status, name = _status(path), os.fspath(path)
    if status is None:
        return False
    for _ in range(_MOST_LINKS):
        if os.path.realpath(os.path.dirname(name)) == os.path.realpath("/dev/fd"):
            return True
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode))


def _status(path: str | PathLike[str]) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def _write_beside(target: Path, content: bytes, old: os.stat_result | None, mode: int) -> None:
    draft = target.with_name(DRAFT_PREFIX + os.urandom(8).hex())
    try:
        with open(draft, "xb", buffering=0, opener=lambda name, flags: os.open(name, flags, mode)) as file:
            _write_all(file.fileno(), content)
        if old is not None:
            _copy_access(old, draft)
        rename(draft, target)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    flush_folder(target.parent)


def _write_all(descriptor: int, content: bytes) -> None:
    rest = memoryview(content)
    while rest:
        rest = rest[os.write(descriptor, rest[:_BLOCK]) :]
        if rest:
            checkpoint()
    try:
        _flush(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some network file systems cannot.
            raise


def _flush(descriptor: int) -> None:
    """On macOS, fsync leaves the bytes in the drive's own cache. Not every file system can do better."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _copy_access(old: os.stat_result, draft: Path) -> None:
    # Only root may give a file away, and some file systems know neither owners nor modes.
    if sys.platform != "win32":
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):
        os.chmod(draft, stat.S_IMODE(old.st_mode))


def rename(source: Path, target: Path) -> None:
    for pause in _WINDOWS_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    return os.replace(source, target)


def flush_folder(folder: Path) -> None:
    """Make a rename outlast a power cut. Windows cannot open a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _flush(descriptor)
        finally:
            os.close(descriptor)


def _overwrite(target: Path, content: bytes) -> None:
    """Write in place, and put the old bytes back if that fails. They still have their room on the disk."""
    with target.open("r+b", buffering=0) as file:
        old = file.readall()
        try:
            file.seek(0)
            _write_all(file.fileno(), content)
            file.truncate(len(content))
        except BaseException:
            reached = file.tell()
            file.truncate(len(old))
            file.seek(0)
            file.write(old[:reached])
            raise
