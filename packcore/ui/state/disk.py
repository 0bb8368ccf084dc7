"""The data folder: a shelf for each visitor, within a bound on size and one on age."""

import errno
import os
import re
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from packcore.ui.state.shelf import NO_ROOM, TOO_OLD, Shelf, checksum, names_in

DAY_SECONDS = 24 * 3600

_SHELF = re.compile("[0-9a-f]{32}")
# Measuring a full store at every click would be slow. Other servers write too, so it is measured again once
# this one has written this share of the bound.
_UNMEASURED_SHARE = 0.01


@dataclass(eq=False)
class Disk:
    """A shelf was last used when its folder was last changed or touched."""

    folder: Path
    most_bytes: int
    days: int
    clock: Callable[[], float] = time.time
    _allowance: float = field(default=0, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    def shelf(self, key: str) -> Shelf:
        """A key is 256 random bits, so its checksum does not give it away."""
        return Shelf(self.folder / "workspaces" / checksum(key.encode(errors="replace"))[:32])

    def touch(self, shelf: Shelf) -> None:
        with suppress(OSError):
            os.utime(shelf.folder, (self.clock(), self.clock()))

    def make_room(self, needed: int, own: Shelf) -> None:
        """Clear the shelves that were used longest ago until `needed` more bytes fit, or raise OSError."""
        with self._lock:
            if needed > self._allowance:
                self._allowance = 0
                room = self._clear_for(needed, own)
                self._allowance = min(room, needed + _UNMEASURED_SHARE * self.most_bytes)
            self._allowance -= needed

    def _clear_for(self, needed: int, own: Shelf) -> int:
        sizes = {shelf: shelf.size() for shelf in self._longest_unused_first() if shelf != own}
        room = self.most_bytes - own.size()
        if needed <= room:  # Nobody's work goes for something that would not fit anyway.
            room -= sum(sizes.values())
            for shelf, size in sizes.items():
                if needed > room and size:
                    with suppress(OSError), shelf.writing(seconds=0):
                        shelf.clear(NO_ROOM)
                        room += size
        if needed > room:
            raise OSError(errno.EDQUOT, f"It would pass the bound of {self.most_bytes / 1e6:,.0f} MB")
        return room

    def sweep(self) -> None:
        """Clear the shelves that are too old. What says so to their owners stays for as long again."""
        with suppress(OSError):
            for shelf in self._longest_unused_first():
                self.expire(shelf)

    def expire(self, shelf: Shelf) -> None:
        with suppress(OSError):
            if self.clock() - shelf.folder.stat().st_mtime <= self.days * DAY_SECONDS:
                return
            with shelf.writing(seconds=0):
                had_work = bool(shelf.entries())
                shelf.clear(TOO_OLD)
            if had_work:
                self.touch(shelf)
            else:
                shutil.rmtree(shelf.folder)

    def _longest_unused_first(self) -> list[Shelf]:
        folder, used = self.folder / "workspaces", {}
        for name in filter(_SHELF.fullmatch, names_in(folder)):
            with suppress(FileNotFoundError):
                used[Shelf(folder / name)] = (folder / name).stat().st_mtime
        return sorted(used, key=used.__getitem__)
