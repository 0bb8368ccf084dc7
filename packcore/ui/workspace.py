"""What one visitor has: open files, and messages to read. It outlives Streamlit's sessions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from packcore.data import Preview
from packcore.ui.jobs import Job, failure_text
from packcore.ui.open_file import OpenFile, Upload

MOST_FILES = 8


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
    most_bytes: int
    files: list[OpenFile] = field(default_factory=list)
    file: OpenFile | None = None
    unread: Unread | None = None
    obvious: bool = False
    follows_a_lost_one: bool = False
    messages: list[Message] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files) + (len(self.unread.upload.content) if self.unread else 0)

    def add(self, file: OpenFile) -> None:
        self.files = [*self.files, file]
        self.show(file)
        self.unread, self.follows_a_lost_one = None, False
        while len(self.files) > MOST_FILES or (len(self.files) > 1 and self.size > self.most_bytes):
            self.tell(f"{self.files[0].name}, the file used longest ago, was closed to make room.")
            self.close(self.files[0])

    def show(self, file: OpenFile) -> None:
        if self.file is not None and self.file is not file and self.file.shown is not None:
            self.file.shown.forget_views()
        self.files = [*(other for other in self.files if other is not file), file]
        self.file = file

    def close(self, file: OpenFile) -> None:
        file.cancel_jobs()
        self.files = [other for other in self.files if other is not file]
        self.file = self.files[-1] if self.files else None

    def running_jobs(self) -> list[Job]:
        return [job for file in self.files for job in list(file.jobs.values()) if job.running]

    def tell(self, text: str) -> None:
        self.messages.append(Message(text, is_error=False))

    def complain(self, text: str) -> None:
        self.messages.append(Message(text, is_error=True))

    @contextmanager
    def reporting(self, lead: str = "") -> Iterator[None]:
        """Turns a failure into a message."""
        try:
            yield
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
