"""What one visitor has: open files, their runs and selections. It outlives Streamlit's sessions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import TYPE_CHECKING, Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.errors import TooLargeError
from packcore.model.model import Model
from packcore.search.settings import Settings
from packcore.ui.jobs import Job, failure_text

if TYPE_CHECKING:
    import pandas as pd

    from packcore.analysis.classify import ClassModels, Validation
    from packcore.data import Inspection, LabelledData, Preview

MOST_FILES = 8
MOST_RUNS = 20
MOST_SELECTED = 100_000
# Rough sizes: a leaf with its split, path and finding, and a transaction's id.
_LEAF_BYTES = 2_000
_ID_BYTES = 60

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

next_serial = count(1).__next__


def _data_bytes(data: Dataset | None) -> int:
    return 0 if data is None else data.bits.nbytes + _ID_BYTES * data.transactions * (data.ids is not None)


class Selection:
    """Itemsets by their items, in the order that they were selected."""

    def __init__(self) -> None:
        self._itemsets: dict[tuple[str, ...], None] = {}

    def __contains__(self, items: object) -> bool:
        return items in self._itemsets

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return iter(self._itemsets)

    def __len__(self) -> int:
        return len(self._itemsets)

    def set(self, itemsets: Iterable[tuple[str, ...]], selected: bool) -> None:
        # Replaced, not changed: another tab or a download may be reading it.
        changed = dict.fromkeys(itemsets)
        if not selected:
            self._itemsets = {items: None for items in self._itemsets if items not in changed}
        elif len(larger := self._itemsets | changed) <= MOST_SELECTED:
            self._itemsets = larger
        else:
            raise TooLargeError(f"A selection holds up to {MOST_SELECTED:,} itemsets, so none were added.")


class Focus(NamedTuple):
    """What the Trees page shows: a tree, its leaf, its depth, what is unfolded, and what to keep in view."""

    target: str
    leaf: int | None = None
    depth: int | None = None
    unfolded: frozenset[int] = frozenset()
    centre: int | None = None


class OtherRows(NamedTuple):
    """A further file, read the way that a model's own data was."""

    name: str
    data: Dataset


@dataclass(eq=False)
class Run:
    number: int
    model: Model
    notices: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = ()
    options: ReadOptions | None = None
    candidates_file: str = ""
    focus: Focus | None = None
    itemset: tuple[str, ...] | None = None
    scored: OtherRows | None = None
    serial: int = field(default_factory=next_serial)

    def __post_init__(self) -> None:
        model = self.model
        self._views: Any = lru_cache(32)(
            lambda compute, *arguments, **named: compute(model, *arguments, **named)
        )

    def view(
        self,
        compute: Callable[Concatenate[Model, Arguments], Result],
        *arguments: Arguments.args,
        **named: Arguments.kwargs,
    ) -> Result:
        """`compute(model, *arguments)`, remembered."""
        return self._views(compute, *arguments, **named)

    def forget_views(self) -> None:
        self._views.cache_clear()

    def key(self, widget: str) -> str:
        """Widgets that hold names must not carry them over to another model."""
        return f"{widget}-{self.serial}"


class GivenCandidates(NamedTuple):
    name: str
    itemsets: tuple[tuple[str, ...], ...]


class Upload(NamedTuple):
    name: str
    content: bytes
    options: ReadOptions = ReadOptions()


class Unread(NamedTuple):
    """A file that failed to read, kept so that a setting can put that right."""

    upload: Upload
    preview: Preview
    serial: int


@dataclass(eq=False)
class Classifier:
    labelled: LabelledData
    validation: Validation
    models: ClassModels
    notices: tuple[str, ...]
    unlabelled: tuple[OtherRows, pd.DataFrame] | None = None
    serial: int = field(default_factory=next_serial)

    @property
    def size(self) -> int:
        leaves = sum(len(model.leaves) for model in self.models.models.values())
        copy = _data_bytes(self.labelled.dataset) + _LEAF_BYTES * leaves
        return (len(self.validation.folds) + 2) * copy + _data_bytes(
            self.unlabelled[0].data if self.unlabelled else None
        )


@dataclass(eq=False)
class OpenFile:
    """A data file, or a saved model, with all that was made from it."""

    name: str
    upload: Upload | None = None
    inspection: Inspection | None = None
    runs: list[Run] = field(default_factory=list)
    shown: Run | None = None
    selection: Selection = field(default_factory=Selection)
    jobs: dict[str, Job] = field(default_factory=dict)
    sweep: tuple[Settings, pd.DataFrame] | None = None
    classifier: Classifier | None = None
    min_sup: int | None = None
    candidates: GivenCandidates | None = None
    label_columns: list[str] | None = None
    reading_serial: int = field(default_factory=next_serial)
    run_numbers: Iterator[int] = field(default_factory=lambda: count(1))
    serial: int = field(default_factory=next_serial)

    @property
    def data(self) -> Dataset | None:
        return None if self.inspection is None else self.inspection.dataset

    @property
    def size(self) -> int:
        """An estimate, in bytes."""
        others = [run.scored.data for run in self.runs if run.scored]
        datasets = {self.data, *(run.model.data for run in self.runs), *others}
        return (
            (len(self.upload.content) if self.upload else 0)
            + sum(map(_data_bytes, datasets))
            + sum(_LEAF_BYTES * len(run.model.leaves) for run in self.runs)
            + (self.classifier.size if self.classifier else 0)
        )

    def show(self, run: Run | None) -> None:
        if self.shown not in (None, run):
            self.shown.forget_views()
        self.shown = run

    def remove_run(self, run: Run) -> None:
        self.runs = [other for other in self.runs if other is not run]
        if self.shown is run:
            self.show(self.runs[-1] if self.runs else None)

    def is_busy(self, kind: str) -> bool:
        job = self.jobs.get(kind)
        return job is not None and job.running and not job.monitor.cancelled

    def cancel_jobs(self) -> None:
        for job in list(self.jobs.values()):
            job.monitor.cancel()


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
