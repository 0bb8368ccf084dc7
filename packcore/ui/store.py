"""Every visitor's workspace, in memory, each behind a key that only that visitor's browser has."""

import os
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from packcore.errors import PackcoreError
from packcore.ui.workspace import Workspace


@dataclass
class Store:
    """Past a bound, empty workspaces go first, then those idle longest. The one in use never does."""

    most_workspaces: int = 200
    most_bytes: int = 2_000_000_000
    idle_seconds: float = 24 * 3600
    clock: Callable[[], float] = time.monotonic
    _workspaces: dict[str, tuple[Workspace, float]] = field(default_factory=dict, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    @classmethod
    def from_environment(cls) -> "Store":
        megabytes = os.environ.get("PACKCORE_STORE_MB")
        if megabytes is None:
            return cls()
        if not megabytes.isdecimal():
            raise PackcoreError(f"PACKCORE_STORE_MB must be a whole number of megabytes, not {megabytes!r}.")
        return cls(most_bytes=int(megabytes) * 1_000_000)

    def open(self, key: str | None) -> tuple[str, Workspace]:
        """The workspace behind the key, or else a new one behind a new key: visitors never choose keys."""
        with self._lock:
            now = self.clock()
            for other, (_, used) in list(self._workspaces.items()):
                if now - used > self.idle_seconds:
                    self._drop(other)
            if key is not None and key in self._workspaces:
                workspace, _ = self._workspaces.pop(key)
            else:
                key, workspace = secrets.token_urlsafe(32), Workspace(self.most_bytes)
            self._make_room(workspace.size)
            self._workspaces[key] = (workspace, now)
            return key, workspace

    def _make_room(self, needed: int) -> None:
        sizes = {key: workspace.size for key, (workspace, _) in self._workspaces.items()}
        while len(sizes) >= self.most_workspaces:
            key = min(sizes, key=lambda key: sizes[key] > 0)
            del sizes[key]
            self._drop(key)
        total = needed + sum(sizes.values())
        for key, size in sizes.items():
            if size and total > self.most_bytes:
                total -= size
                self._drop(key)

    def _drop(self, key: str) -> None:
        workspace, _ = self._workspaces.pop(key)
        for file in workspace.files:
            file.cancel_jobs()
