"""What one visitor has: open files, and messages to read. With a keeper, the files outlive the server."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from packcore.data import Preview
from packcore.monitor import Cancelled, checkpoint
from packcore.ui.state.jobs import Job, failure_text
from packcore.ui.state.keeper import Keeper
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.run import Run

MOST_FILES = 8
# A page waits this long for the disk. A large upload is written while the visitor goes on.
SAVE_SECONDS = 0.25


class Unread(NamedTuple):
    """A file that failed to read, kept so that a setting can put that right."""

    upload: Upload
    preview: Preview
    serial: int


@dataclass
class Message:
    """It stays until the visitor leaves the page where it first appeared, or starts something new."""

    text: str
    is_error: bool
    page: str | None = None


@dataclass(eq=False)
class Workspace:
    """`files` are in the order of their use. Those that are `arriving` are being read for the first time."""

    most_bytes: int
    keeper: Keeper | None = None
    files: list[OpenFile] = field(default_factory=list)
    arriving: list[OpenFile] = field(default_factory=list)
    unread: Unread | None = None
    obvious: bool = False
    follows_a_lost_one: bool = False
    messages: list[Message] = field(default_factory=list)
    # Whoever needs both takes `_keeping` first. `_listing` is never held for long.
    _keeping: threading.RLock = field(default_factory=threading.RLock, init=False)
    _listing: threading.RLock = field(default_factory=threading.RLock, init=False)
    _save_waits: bool = field(default=False, init=False)

    @property
    def file(self) -> OpenFile | None:
        return next(reversed(self.files), None)

    @property
    def size(self) -> int:
        held = sum(file.size for file in self._all_files())
        return held + (len(self.unread.upload.content) if self.unread else 0)

    def _all_files(self) -> list[OpenFile]:
        with self._listing:
            return [*self.files, *self.arriving]

    def expect(self, file: OpenFile) -> None:
        with self._listing:
            self.arriving = [*self.arriving, file]

    def stop_expecting(self, file: OpenFile) -> None:
        with self._listing:
            self.arriving = [other for other in self.arriving if other is not file]

    def add(self, file: OpenFile) -> None:
        with self._listing:
            self.stop_expecting(file)
            self.files = [file, *self.files]
            self.show(file)
        self.unread, self.follows_a_lost_one = None, False
        self._make_room()

    def show(self, file: OpenFile) -> None:
        # By serial, since a page may hold a file that has fallen asleep or woken since.
        with self._listing:
            if self.file is not None and self.file.serial != file.serial and self.file.shown is not None:
                self.file.shown.forget_views()
            self.files = sorted(self.files, key=lambda other: other.serial == file.serial)

    def close(self, file: OpenFile) -> None:
        self._replace(file, None)

    def _replace(self, old: OpenFile, new: OpenFile | None) -> None:
        with self._listing:
            for file in self.files:
                if file.serial == old.serial and new is None:
                    file.cancel_jobs()
            replaced = (new if file.serial == old.serial else file for file in self.files)
            self.files = [file for file in replaced if file is not None]

    def _make_room(self) -> None:
        """Files leave memory until the rest fits. One that is not on disk is thereby closed."""
        while len(awake := [file for file in self.files if not file.asleep]) > 1:
            idle = [file for file in awake[:-1] if not (self.keeper and file.running_jobs())]
            if not idle or (len(awake) <= MOST_FILES and self.size <= self.most_bytes):
                return
            with self._keeping:
                self.save()
                if self.keeper and self.keeper.holds(idle[0]):
                    self._replace(idle[0], self.keeper.let_go(idle[0]))
                else:
                    self.tell(f"{idle[0].name}, the file used longest ago, was closed to make room.")
                    self.close(idle[0])

    def wake(self, sleeper: OpenFile, prepare: Callable[[Run], None] = lambda _: None) -> None:
        """Bring a file back from the disk, and `prepare` the run that it shows. That can take a while."""
        assert self.keeper is not None
        file, take = self.keeper.read(sleeper)
        if file.shown is not None:
            checkpoint("Writing the findings", 1)
            prepare(file.shown)
        checkpoint()
        with self._keeping:
            if not take():
                return
            self._replace(sleeper, file if file.upload or file.runs else None)
        self._make_room()

    def refresh(self) -> None:
        """Take in what has changed on disk. While the disk is being written, the next page does."""
        if self.keeper is None or not self._keeping.acquire(blocking=False):
            return
        try:
            before = self.files
            after = self.keeper.refresh(before)
            with self._listing:
                found = [file for file in after if file not in before]
                self.files = [*(file for file in self.files if file in after or file not in before), *found]
            if found and not before:
                self.obvious = self.keeper.view()[1]
        finally:
            self._keeping.release()

    def save(self) -> None:
        """Write what has changed. A failure of the disk is among the keeper's `troubles`."""
        with self._keeping:
            self._save_waits = False
            if self.keeper is not None:
                self.keeper.save(self._all_files(), self.obvious)

    def save_soon(self) -> None:
        if self.keeper is not None and not self._save_waits:
            self._save_waits = True
            saving = threading.Thread(target=self.save, daemon=False)  # Ctrl-C lets it finish.
            saving.start()
            saving.join(SAVE_SECONDS)

    def forget_all(self) -> None:
        with self._keeping:
            with self._listing:
                for file in self._all_files():
                    file.cancel_jobs()
                self.files, self.arriving, self.unread, self.messages = [], [], None, []
            self.follows_a_lost_one = False
            with self.reporting():
                if self.keeper is not None:
                    self.keeper.forget_all()
                self.tell("All your files, runs and selections were deleted.")

    def running_jobs(self) -> list[Job]:
        return [job for file in self._all_files() for job in file.running_jobs()]

    def tell(self, text: str) -> None:
        self.messages.append(Message(text, is_error=False))

    def complain(self, text: str) -> None:
        self.messages.append(Message(text, is_error=True))

    @contextmanager
    def reporting(self, lead: str = "") -> Iterator[None]:
        """Turns a failure into a message."""
        try:
            yield
        except Cancelled:
            raise
        except Exception as error:
            self.complain(f"{lead} {failure_text(error)}".strip())

    def forget_seen_messages(self) -> None:
        self.messages = [message for message in self.messages if message.page is None]

    def messages_for(self, page: str) -> list[Message]:
        for message in list(self.messages):
            message.page = message.page or page
            if message.page != page:
                self.messages.remove(message)
        return list(self.messages)
