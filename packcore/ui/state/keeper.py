"""Keeps one workspace's open files and its shelf alike. The workspace lets one thread in at a time."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from packcore.errors import PackcoreError
from packcore.ui.state.disk import Disk
from packcore.ui.state.open_file import READ, CutOff, OpenFile, new_id
from packcore.ui.state.record import Parts, TooNew, as_json, parsed, record_of
from packcore.ui.state.restore import Restorer
from packcore.ui.state.shelf import NO_ROOM, TOO_OLD, Damaged, Shelf
from packcore.wording import counted, unused_name

# An upload that found no room is not offered again at every click.
RETRY_SECONDS = 10.0


@dataclass
class _Entry:
    name: str  # the file's id, unless another server has taken that
    record: bytes | None = None  # as this server last wrote or read it
    parts: Parts | None = None
    retry_at: float = 0.0


class Keeper:
    def __init__(self, disk: Disk, shelf: Shelf, tell: Callable[[str], None]) -> None:
        self.disk, self.shelf, self._tell = disk, shelf, tell
        self._entries: dict[str, _Entry] = {}  # by the file's id
        self._passed_over: set[str] = set()
        self._view = b""
        # What the disk does not do at present: by a file's id, and for the whole shelf under "".
        self.troubles: dict[str, str] = {}

    def holds(self, file: OpenFile) -> bool:
        """Whether the file is on disk just as it is in memory."""
        entry = self._entries.get(file.id)
        return entry is not None and entry.record == record_of(file, Parts(entry.parts))

    def let_go(self, file: OpenFile) -> OpenFile:
        """What stands for a file that is on disk alone."""
        self._entries[file.id].parts = None
        return OpenFile(file.name, stage="asleep", id=file.id)

    def save(self, files: Sequence[OpenFile], obvious: bool) -> None:
        for file_id in self._entries.keys() - {file.id for file in files}:
            self._delete(file_id)
        for file in files:
            entry = self._entries.setdefault(file.id, _Entry(file.id))
            if (file.upload or file.runs) and time.monotonic() >= entry.retry_at:
                try:
                    self._save(file, entry)
                    self.troubles.pop(file.id, None)
                except OSError as error:
                    entry.retry_at = time.monotonic() + RETRY_SECONDS
                    self.troubles[file.id] = (
                        f"The latest work on {file.name} is not kept on disk. {_cause(error)}. "
                        "All goes on working, but a restart would lose it."
                    )
        order = [entry.name for file in files if (entry := self._entries[file.id]).record]
        view = as_json({"order": order, "obvious": obvious})
        if order and view != self._view:
            with suppress(OSError), self.shelf.writing():
                self.shelf.put_view(view)
                self._view = view

    def _save(self, file: OpenFile, entry: _Entry) -> None:
        record = record_of(file, parts := Parts(entry.parts))
        if record != entry.record or parts.new:
            with self.shelf.writing():
                if entry.record is not None and self.shelf.record(entry.name) != entry.record:
                    # Another server changed it meanwhile. Both versions stay, as two files.
                    entry.name, entry.record, entry.parts = new_id(), None, None
                    record = record_of(file, parts := Parts())
                self.disk.make_room(len(record) + sum(map(len, parts.new.values())), self.shelf)
                self.shelf.put(entry.name, record, parts.new, parts.names)
        parts.forget_contents()
        entry.record, entry.parts = record, parts

    def _delete(self, file_id: str) -> None:
        entry = self._entries[file_id]
        entry.parts = None
        try:
            if entry.record is not None:
                with self.shelf.writing():
                    self.shelf.remove(entry.name)
            del self._entries[file_id]
            self.troubles.pop(file_id, None)
        except OSError as error:
            self.troubles[file_id] = f"The copy of a closed file is still on disk. {_cause(error)}."

    def forget_all(self) -> None:
        """Also what was set aside or passed over."""
        try:
            if self.shelf.exists():
                with self.shelf.writing():
                    self.shelf.clear()
        except OSError as error:
            raise PackcoreError(f"Not all could be deleted from the disk. {_cause(error)}.") from error
        self._entries, self._view, self.troubles = {}, b"", {}

    def refresh(self, files: Sequence[OpenFile]) -> tuple[list[OpenFile], list[OpenFile]]:
        """The files that go and those that come, by what other servers and the bounds did to the shelf."""
        try:
            self.disk.expire(self.shelf)
            records = {name: self.shelf.record(name) for name in self.shelf.entries()}
            # Only a file that was closed leaves its shelf behind without a reason.
            reason = self.shelf.take_reason()
            was_cleared = reason is not None or not self.shelf.exists()
            if self.shelf.has_drafts():
                with suppress(OSError), self.shelf.writing(seconds=0):
                    self.shelf.remove_drafts()
            self.disk.touch(self.shelf)
        except OSError as error:
            self.troubles[""] = f"What is kept on disk cannot be read. {_cause(error)}."
            return [], []
        self.troubles.pop("", None)
        if reason and (not files or any(file.asleep for file in files)):
            self._tell(self._why(reason))
        gone = [file for file in files if not self._stays(file, records, was_cleared)]
        known = {entry.name for entry in self._entries.values()} | self._passed_over
        found: list[OpenFile] = []
        for name, record in records.items():
            if name not in known and record is not None:
                taken = {file.name for file in (*files, *found) if file not in gone}
                found += self._find(name, record, taken)
        places = {name: place for place, name in enumerate(self.view()[0] if found else ())}
        return gone, sorted(found, key=lambda file: places.get(self._entries[file.id].name, len(places)))

    def _why(self, reason: str) -> str:
        return {
            TOO_OLD: f"Your earlier work was deleted: it was not used for {counted(self.disk.days, 'day')}.",
            NO_ROOM: "Your earlier work was deleted to make room: the server keeps "
            f"{self.disk.most_bytes / 1e6:,.0f} MB in all, and yours was used longest ago.",
        }[reason]

    def _stays(self, file: OpenFile, records: dict[str, bytes | None], was_cleared: bool) -> bool:
        entry = self._entries.get(file.id)
        if entry is None or entry.record in (None, record := records.get(entry.name)):
            return True
        is_elsewhere = _is_whole(record) if record is not None else not was_cleared
        if not file.asleep and not (is_elsewhere and self.holds(file) and not file.running_jobs()):
            # Memory has what the disk lacks, so it is written anew.
            self._entries[file.id] = _Entry(new_id())
            return True
        del self._entries[file.id]
        self.troubles.pop(file.id, None)
        return False

    def _find(self, name: str, record: bytes, taken: set[str]) -> list[OpenFile]:
        try:
            label = unused_name(parsed(record)["name"], taken)
        except TooNew:
            self._tell("A file was kept by a newer packcore. It stays on disk, and opens after an upgrade.")
        except Damaged:
            self._tell("What was kept of one file is damaged, and was set aside. The rest is as you left it.")
            with suppress(OSError), self.shelf.writing(seconds=0):
                self.shelf.set_aside(name)
        else:
            cut_off = (CutOff(READ, f"Opening {label}", None),) if self.shelf.is_opening(name) else ()
            file_id = new_id() if name in self._entries else name
            self._entries[file_id] = _Entry(name, record)
            return [OpenFile(label, cut_off=cut_off, stage="asleep", id=file_id)]
        self._passed_over.add(name)
        return []

    def view(self) -> tuple[list[str], bool]:
        """The entries in the order of their use, and whether the obvious is shown. Neither is work."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            view = json.loads(self.shelf.view())
            return list(map(str, view["order"])), view["obvious"] is True
        return [], False

    def read(self, sleeper: OpenFile) -> tuple[OpenFile, Callable[[], bool]]:
        """The file whole, and a step that takes it into keeping, unless its entry has changed meanwhile.

        Reading is slow and changes nothing here, so other threads may come in until that step.
        """
        entry = self._entries[sleeper.id]
        assert entry.record is not None
        restorer = Restorer(partial(self.shelf.part, entry.name))
        try:
            with self.shelf.opening(entry.name):
                file = restorer.restore(parsed(entry.record), sleeper)
        except OSError as error:
            raise PackcoreError(f"{_cause(error)}.") from error
        return file, partial(self._take, file, entry, restorer)

    def _take(self, file: OpenFile, entry: _Entry, restorer: Restorer) -> bool:
        if self._entries.get(file.id) is not entry or self.shelf.record(entry.name) != entry.record:
            return False
        entry.parts = restorer.parts
        if restorer.refusal:
            self._tell(restorer.refusal)
        if restorer.damaged:
            with suppress(OSError), self.shelf.writing():
                for part in restorer.damaged:
                    self.shelf.set_aside(entry.name, part)
            lost = ", ".join(dict.fromkeys(restorer.damaged.values()))
            self._tell(f"Some of what was kept of {file.name} is damaged, and was set aside: {lost}.")
        return True


def _is_whole(record: bytes) -> bool:
    try:
        with suppress(TooNew):
            parsed(record)
    except Damaged:
        return False
    return True


def _cause(error: OSError) -> str:
    return str(error.strerror or error).rstrip(".")
