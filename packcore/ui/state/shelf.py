"""One visitor's folder. docs/serving.md has its layout.

Each open file is an *entry*: a folder with a small record, and the *parts* that the record names by their
checksums. Parts never change and are written first, so one rename takes an entry from its old state to its
new one. Writers hold the lock. Readers need none, which lets them read a disk that takes no writes.
"""

import os
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from packcore.ui.state.locking import locked
from packcore.ui.state.open_file import new_id
from packcore.writing import DRAFT_PREFIX, flush_folder, rename, write_file

RECORD, VIEW, LOCK, OPENING = "record.json", "view.json", "lock", "opening"
DAMAGED = ".damaged"
# Why all on a shelf was deleted. Each is the name of an empty file, which is left for the owner to find.
TOO_OLD, NO_ROOM = "deleted-for-age", "deleted-for-room"

_ENTRY, _PART = re.compile("[0-9a-f]{16}"), re.compile("[0-9a-f]{64}")
_LOCK_SECONDS = 60


class Damaged(Exception):
    """What is on disk is not what was written."""


def checksum(content: bytes) -> str:
    return sha256(content).hexdigest()


def names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []


@dataclass(frozen=True)
class Shelf:
    folder: Path

    def exists(self) -> bool:
        return os.path.isdir(self.folder)

    def entries(self) -> list[str]:
        return list(filter(_ENTRY.fullmatch, names_in(self.folder)))

    def record(self, entry: str) -> bytes | None:
        """None if there is no such entry. One that has lost its record has an empty one."""
        try:
            return (self.folder / entry / RECORD).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return b"" if (self.folder / entry).exists() else None

    def part(self, entry: str, name: str) -> bytes:
        with suppress(FileNotFoundError):
            if (
                _PART.fullmatch(name)
                and checksum(content := (self.folder / entry / name).read_bytes()) == name
            ):
                return content
        raise Damaged

    def view(self) -> bytes:
        with suppress(FileNotFoundError):
            return (self.folder / VIEW).read_bytes()
        return b""

    def is_opening(self, entry: str) -> bool:
        return os.path.exists(self.folder / entry / OPENING)

    @contextmanager
    def opening(self, entry: str) -> Iterator[None]:
        """Leaves a mark if the server dies meanwhile, so that a file which kills it cannot do so for ever."""
        mark = self.folder / entry / OPENING
        with suppress(OSError):
            mark.touch(0o600)
        try:
            yield
        finally:
            with suppress(OSError):
                mark.unlink()

    def take_reason(self) -> str | None:
        """Why the shelf was cleared, if it was. That is told once."""
        for reason in (TOO_OLD, NO_ROOM):
            with suppress(OSError):
                (self.folder / reason).unlink()
                return reason
        return None

    def size(self) -> int:
        total = 0
        for folder, _, names in os.walk(self.folder):
            for name in names:
                with suppress(FileNotFoundError):
                    total += os.lstat(os.path.join(folder, name)).st_size
        return total

    @contextmanager
    def writing(self, seconds: float = _LOCK_SECONDS) -> Iterator[None]:
        """Every method below needs this."""
        self.folder.parent.parent.mkdir(0o700, parents=True, exist_ok=True)
        for folder in (self.folder.parent, self.folder):
            folder.mkdir(0o700, exist_ok=True)
        if self.folder.parent.stat().st_mode & 0o077:
            self.folder.parent.chmod(0o700)
        with locked(self.folder / LOCK, seconds):
            yield

    def put(self, entry: str, record: bytes, parts: Mapping[str, bytes], named: Collection[str]) -> None:
        """Add `parts` and replace the record. Of all the parts, those stay that it has `named`."""
        home = self.folder / entry
        folder = home if home.exists() else self.folder / (DRAFT_PREFIX + entry)
        added = [name for name in parts if not (home / name).exists()]
        try:
            folder.mkdir(0o700, exist_ok=True)
            for name, content in (*parts.items(), (RECORD, record)):
                write_file(folder / name, content, private=True)
            if folder != home:
                rename(folder, home)
                flush_folder(self.folder)
        except OSError:
            # A full disk needs the room back.
            for path in [folder / name for name in added] if folder == home else [folder]:
                with suppress(OSError):
                    _delete(path)
            raise
        with suppress(OSError):
            for name in names_in(home):
                if name.startswith(DRAFT_PREFIX) or (_PART.fullmatch(name) and name not in named):
                    _delete(home / name)

    def put_view(self, view: bytes) -> None:
        write_file(self.folder / VIEW, view, private=True)

    def remove(self, name: str) -> None:
        """The rename removes it whole, even if the deleting is cut off."""
        with suppress(FileNotFoundError):
            rename(self.folder / name, self.folder / (DRAFT_PREFIX + new_id()))
        flush_folder(self.folder)
        self.remove_drafts()

    def has_drafts(self) -> bool:
        return any(name.startswith(DRAFT_PREFIX) for name in names_in(self.folder))

    def remove_drafts(self) -> None:
        for name in names_in(self.folder):
            if name.startswith(DRAFT_PREFIX):
                _delete(self.folder / name)

    def set_aside(self, entry: str, part: str = "") -> None:
        path = self.folder / entry / part
        with suppress(FileNotFoundError):
            rename(path, path.with_name(path.name + DAMAGED))

    def clear(self, reason: str | None = None) -> None:
        if reason and self.entries():
            with suppress(OSError):
                (self.folder / reason).touch(0o600)
        for name in names_in(self.folder):
            if name not in (LOCK, reason):
                self.remove(name)


def _delete(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
