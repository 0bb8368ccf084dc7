"""What one visitor has: open files, and messages to read. With a keeper, the files outlive the server."""

import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from packcore.monitor import Cancelled, checkpoint
from packcore.read import Preview
from packcore.ui.state.jobs import Job, acting_tab, failure_text
from packcore.ui.state.keeper import Keeper
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.wording import unused_name

MOST_FILES = 8
UNDO_SECONDS = 600
# A page waits this long for the disk. A large upload is written while the visitor goes on.
SAVE_SECONDS = 0.25


class Unread(NamedTuple):
    """A file that failed to read, kept so that a setting can put that right."""

    upload: Upload
    preview: Preview
    id: str


@dataclass(eq=False)
class Message:
    """It is for the `tab` whose click led to it, or for any once that is closed.

    It stays in the tab and on the page where it was first `seen`, until something new is started.
    """

    text: str
    is_error: bool
    file_id: str | None
    tab: str | None
    seen: tuple[str, str] | None = None


@dataclass(eq=False)
class Workspace:
    """`closed` holds the files whose closing can be undone, with its time. They are in memory alone."""

    most_bytes: int
    keeper: Keeper | None = None
    unread: Unread | None = None
    obvious: bool = False  # What a new tab starts with.
    messages: list[Message] = field(default_factory=list)
    closed: dict[OpenFile, float] = field(default_factory=dict)
    # By id, in the order of their use. It is replaced and never changed, so readers need no lock.
    _files: dict[str, OpenFile] = field(default_factory=dict, init=False)
    # Whoever needs both takes `_keeping` first. `changing` is never held for long.
    _keeping: threading.RLock = field(default_factory=threading.RLock, init=False)
    changing: threading.RLock = field(default_factory=threading.RLock, init=False)
    _save_waits: bool = field(default=False, init=False)

    @property
    def files(self) -> list[OpenFile]:
        """In the order of their use, and without those that are arriving."""
        return [file for file in self._files.values() if file.stage != "arriving"]

    @property
    def latest(self) -> OpenFile | None:
        return next(reversed(self.files), None)

    def find(self, file_id: str | None) -> OpenFile | None:
        return self._files.get(file_id or "")

    def holding(self, upload: Upload) -> OpenFile | None:
        return next((file for file in self._files.values() if file.upload == upload), None)

    def ready(self, file_id: str | None) -> OpenFile | None:
        """The file in memory, for which this may have to wait."""
        if (file := self.find(file_id)) and file.asleep:
            self.wake(file)
        return self.find(file_id)

    @property
    def size(self) -> int:
        held = sum(file.size for file in (*self._files.values(), *self.closed))
        return held + (len(self.unread.upload.content) if self.unread else 0)

    def use(self, file: OpenFile) -> None:
        """Move it to the end, as the one used last."""
        with self.changing:
            self._files = dict(sorted(self._files.items(), key=lambda item: item[0] == file.id))

    def put(self, file: OpenFile) -> None:
        with self.changing:
            self._files = {**self._files, file.id: file}

    def drop(self, file: OpenFile) -> None:
        with self.changing:
            self._files = {key: other for key, other in self._files.items() if key != file.id}

    def add(self, file: OpenFile) -> None:
        with self.changing:
            self.drop(file)
            file.open_as(unused_name(file.name, {other.name for other in self.files}))
            self.put(file)
        self.unread = None
        self._make_room(file)

    def close(self, file_id: str) -> None:
        with self.changing:
            if file := self.find(file_id):
                file.cancel_jobs()
                self.drop(file)
                if not file.asleep:
                    self.closed = {**self.closed, file: time.monotonic()}

    def reopen(self, file_id: str) -> None:
        with self.changing:
            found = [file for file in self.closed if file.id == file_id]
            self.closed = {file: when for file, when in self.closed.items() if file.id != file_id}
        for file in found:
            self.add(file)

    def _make_room(self, needed: OpenFile) -> None:
        """Files leave memory until the rest fits. One that is not on disk is thereby closed for good."""
        if self.size > self.most_bytes:
            self.closed = {}
        while len(awake := [file for file in self.files if not file.asleep]) > 1:
            idle = [
                file
                for file in awake[:-1]
                if file is not needed and not (self.keeper and file.running_jobs())
            ]
            if not idle or (len(awake) <= MOST_FILES and self.size <= self.most_bytes):
                return
            with self._keeping:
                self.save()
                if self.keeper and self.keeper.holds(idle[0]):
                    self.put(self.keeper.let_go(idle[0]))
                else:
                    self.tell(f"{idle[0].name}, the file used longest ago, was closed to make room.")
                    idle[0].cancel_jobs()
                    self.drop(idle[0])

    def wake(self, sleeper: OpenFile) -> None:
        """Bring a file back from the disk. That can take a while."""
        assert self.keeper is not None
        file, take = self.keeper.read(sleeper)
        if file.shown is not None:
            with self.reporting(file=file):
                file.shown.prepare()
        checkpoint()
        with self._keeping:
            if self.find(file.id) is sleeper and take():
                if file.upload or file.runs:
                    self.put(file)
                else:
                    self.drop(file)
        self._make_room(file)

    def refresh(self) -> None:
        """Take in what has changed on disk. While the disk is being written, the next page does."""
        with self.changing:
            oldest = time.monotonic() - UNDO_SECONDS
            self.closed = {file: when for file, when in self.closed.items() if when > oldest}
        if self.keeper is None or not self._keeping.acquire(blocking=False):
            return
        try:
            gone, found = self.keeper.refresh(before := self.files)
            for file in gone:
                self.drop(file)
            for file in found:
                self.put(file)
            if found and not before:
                self.obvious = self.keeper.view()[1]
        finally:
            self._keeping.release()

    def save(self) -> None:
        """Write what has changed. A failure of the disk is among the keeper's `troubles`."""
        with self._keeping:
            self._save_waits = False
            if self.keeper is not None:
                self.keeper.save(list(self._files.values()), self.obvious)

    def save_soon(self) -> None:
        if self.keeper is not None and not self._save_waits:
            self._save_waits = True
            saving = threading.Thread(target=self.save, daemon=False)  # Ctrl-C lets it finish.
            saving.start()
            saving.join(SAVE_SECONDS)

    def forget_all(self) -> None:
        with self._keeping, self.reporting():
            with self.changing:
                for file in self._files.values():
                    file.cancel_jobs()
                self._files, self.closed, self.unread, self.messages = {}, {}, None, []
            if self.keeper is not None:
                self.keeper.forget_all()
            self.tell("All your files, runs and selections were deleted.")

    def asked_jobs(self) -> list[Job]:
        """The running jobs that the visitor is waiting for."""
        return [job for job in self.running_jobs() if not job.is_unasked]

    def running_jobs(self) -> list[Job]:
        return [job for file in self._files.values() for job in file.running_jobs()]

    def tell(self, text: str, file: OpenFile | None = None, is_error: bool = False) -> None:
        """Without its own tab, a message about an open `file` waits for one that has shown that file."""
        file_id = file.id if file is not None and file in self.files else None
        self.messages.append(Message(text, is_error, file_id, acting_tab.get()))

    def complain(self, text: str, file: OpenFile | None = None) -> None:
        self.tell(text, file, is_error=True)

    @contextmanager
    def reporting(self, lead: str = "", file: OpenFile | None = None) -> Iterator[None]:
        """Turns a failure into a message."""
        try:
            yield
        except Cancelled:
            raise
        except Exception as error:
            self.complain(f"{lead} {failure_text(error)}".strip(), file)

    def forget_seen_messages(self) -> None:
        self.messages = [message for message in self.messages if message.seen is None]

    def messages_for(
        self, tab: str, page: str, file_ids: Collection[str], is_open: Callable[[str], bool]
    ) -> list[Message]:
        """`file_ids` are the files that the tab has shown, and `is_open` tells whether another tab is."""

        def is_for_this_tab(message: Message) -> bool:
            if message.tab is not None and (message.tab == tab or is_open(message.tab)):
                return message.tab == tab
            return message.file_id is None or message.file_id in file_ids

        with self.changing:
            for message in list(self.messages):
                if message.seen is None and is_for_this_tab(message):
                    message.seen = (tab, page)
                elif message.seen and message.seen[0] == tab and message.seen[1] != page:
                    self.messages.remove(message)
        return [message for message in self.messages if message.seen == (tab, page)]
