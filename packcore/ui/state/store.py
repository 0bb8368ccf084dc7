"""Every visitor's workspace, each behind a key that only that visitor's browser has."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from platformdirs import user_data_path

from packcore.errors import PackcoreError
from packcore.ui.cookies import new_key
from packcore.ui.state.disk import Disk
from packcore.ui.state.keeper import Keeper
from packcore.ui.state.workspace import Workspace

_SWEEP_SECONDS = 3600
# A first sweep waits until the first page is out.
_FIRST_SWEEP_SECONDS = 10


@dataclass
class Store:
    """Past a bound on memory, empty workspaces leave it first, then those idle longest, then the busy.

    The one in use never does. With a `disk`, they come back when their visitors do.
    """

    most_workspaces: int = 200
    most_bytes: int = 2_000_000_000
    idle_seconds: float = 24 * 3600
    clock: Callable[[], float] = time.monotonic
    disk: Disk | None = None
    _workspaces: dict[str, tuple[Workspace, float]] = field(default_factory=dict, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    @classmethod
    def from_environment(cls) -> "Store":
        memory = number_setting("PACKCORE_STORE_MB", 2_000, "megabytes") * 1_000_000
        room = number_setting("PACKCORE_DISK_MB", 10_000, "megabytes") * 1_000_000
        days = number_setting("PACKCORE_KEEP_DAYS", 30, "days")
        folder = os.environ.get("PACKCORE_DATA_DIR") or user_data_path("packcore", appauthor=False)
        disk = Disk(Path(os.path.abspath(os.path.expanduser(folder))), room, days) if room and days else None
        return cls(most_bytes=memory, disk=disk)

    def open(self, *keys: str) -> tuple[str, Workspace]:
        """The workspace of the first key that has one. A browser keeps its key, though it has no work yet."""
        with self._lock:
            now = self.clock()
            leaving = [
                self._workspaces.pop(key)[0]
                for key, (workspace, used) in list(self._workspaces.items())
                if now - used > self.idle_seconds and not (self.disk and workspace.running_jobs())
            ]
            key = next(filter(self._knows, keys), keys[0] if keys else new_key())
            workspace = self._workspaces.pop(key)[0] if key in self._workspaces else self._load(key)
            leaving += self._make_room(workspace.size)
            self._workspaces[key] = (workspace, now)
        for other in leaving:
            for job in other.running_jobs():
                job.cut_off()
            other.save_soon()
        return key, workspace

    def _knows(self, key: str) -> bool:
        return key in self._workspaces or bool(self.disk and self.disk.shelf(key).exists())

    def _load(self, key: str) -> Workspace:
        workspace = Workspace(self.most_bytes)
        if self.disk:
            workspace.keeper = Keeper(self.disk, self.disk.shelf(key), workspace.complain)
            workspace.refresh()
        return workspace

    def _make_room(self, needed: int) -> list[Workspace]:
        held = {key: workspace for key, (workspace, _) in self._workspaces.items()}
        sizes = {key: held[key].size for key in sorted(held, key=lambda key: bool(held[key].running_jobs()))}
        while len(sizes) >= self.most_workspaces:
            del sizes[min(sizes, key=lambda key: sizes[key] > 0)]
        total = needed + sum(sizes.values())
        for key, size in list(sizes.items()):
            if size and total > self.most_bytes:
                total -= sizes.pop(key)
        return [self._workspaces.pop(key)[0] for key in held if key not in sizes]

    def start_sweeping(self) -> None:
        """Delete what is too old from now on, whether or not anybody comes."""
        if self.disk:
            threading.Thread(target=_sweep, args=(self.disk,), daemon=True).start()


def _sweep(disk: Disk) -> None:
    time.sleep(_FIRST_SWEEP_SECONDS)
    while True:
        disk.sweep()
        time.sleep(_SWEEP_SECONDS)


def number_setting(name: str, default: int, unit: str) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal():
        raise PackcoreError(f"{name} must be a whole number of {unit}, not {text!r}.")
    return int(text)
