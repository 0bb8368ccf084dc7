"""A file that a visitor opened, with all that was made from it."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple
from zlib import crc32

from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.model.constraints import Constraints
from packcore.read import Inspection
from packcore.search.settings import Settings
from packcore.ui.state.jobs import Job
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection

READ, SEARCH = "read", "search"  # The kinds of job that read an upload, and pack it.

# The rough size of a leaf with its split, path and finding.
LEAF_BYTES = 2_000


def job_key(kind: str, owner: str) -> str:
    """For a kind of job of which a file can have several at once: one for each owner."""
    return f"{kind}/{owner}"


def _kind_of(key: str) -> str:
    return key.partition("/")[0]


def new_id() -> str:
    return secrets.token_hex(8)


class GivenCandidates(NamedTuple):
    name: str
    itemsets: tuple[tuple[str, ...], ...]


class CutOff(NamedTuple):
    """A job that the server did not finish. A search has its settings."""

    kind: str
    title: str
    settings: Settings | None


class Upload(NamedTuple):
    name: str
    content: bytes
    options: ReadOptions = ReadOptions()


class OtherRows(NamedTuple):
    """A further file, read the way that a model's own data was."""

    name: str
    data: Dataset
    id: str

    @property
    def nbytes(self) -> int:
        return self.data.nbytes


@dataclass(frozen=True, eq=False)
class OpenFile:
    """It changes through its methods alone. Its `id` and its `name` are its own, and outlast a restart.

    An `arriving` file is being read for the first time. One that is `asleep` is on disk, and has only its
    name here. A saved model has no upload and no inspection until its data is added.
    """

    name: str
    upload: Upload | None = None
    inspection: Inspection | None = None
    runs: tuple[Run, ...] = ()
    runs_made: int = 0
    last_shown: int | None = None  # The number of the run that a new tab starts with.
    selection: Selection = field(default_factory=Selection)
    candidates: GivenCandidates | None = None
    constraints: Constraints = field(default_factory=Constraints)  # What its next Direct run is told.
    known: tuple[tuple[str, ...], ...] = ()  # The columns or items of each finding that the visitor knows.
    cut_off: tuple[CutOff, ...] = ()
    stage: Literal["arriving", "open", "asleep"] = "open"
    id: str = field(default_factory=new_id)
    jobs: dict[str, Job] = field(default_factory=dict)
    # What was worked out from this reading, in memory only. A large result tells its `nbytes`.
    results: dict[str, Any] = field(default_factory=dict)

    def _change(self, **values: object) -> None:
        vars(self).update(values)

    @property
    def data(self) -> Dataset | None:
        return None if self.inspection is None else self.inspection.dataset

    @property
    def asleep(self) -> bool:
        return self.stage == "asleep"

    @property
    def size(self) -> int:
        """An estimate, in bytes."""
        held = [*{self.data, *(run.model.data for run in self.runs)}, *self.results.values()]
        return (
            (len(self.upload.content) if self.upload else 0)
            + sum(getattr(value, "nbytes", 0) for value in held)
            + sum(LEAF_BYTES * len(run.model.leaves) for run in self.runs)
        )

    def key(self, widget: str) -> str:
        """A widget's key, so that nothing chosen for this reading of this file reaches another."""
        reading = repr(self.upload and self.upload.options).encode(errors="replace")
        return f"{widget}-{self.id}-{crc32(reading):x}"

    def open_as(self, name: str) -> None:
        self._change(name=name, stage="open")

    def read_as(self, upload: Upload, inspection: Inspection) -> None:
        """Earlier runs stay, each with the data that it was made from."""
        self.cancel_jobs(but=READ)
        self._change(upload=upload, inspection=inspection, results={}, cut_off=())

    def use_candidates(self, candidates: GivenCandidates) -> None:
        self._change(candidates=candidates)

    def use_constraints(self, constraints: Constraints) -> None:
        self._change(constraints=constraints)

    def use_known(self, known: Iterable[tuple[str, ...]]) -> None:
        self._change(known=tuple(dict.fromkeys(known)))

    def run(self, number: int | None) -> Run | None:
        return next((run for run in self.runs if run.number == number), None)

    @property
    def shown(self) -> Run | None:
        """The run that a new tab starts with."""
        return self.run(self.last_shown) or next(reversed(self.runs), None)

    def show(self, run: Run) -> None:
        self._change(last_shown=run.number)

    def next_run_number(self) -> int:
        self._change(runs_made=self.runs_made + 1)
        return self.runs_made

    def put_run(self, run: Run) -> None:
        """It takes the place of the run with its number, if there is one."""
        runs = {other.number: other for other in (*self.runs, run)}
        self._change(runs=tuple(runs.values()), last_shown=run.number)

    def renew_run(self, run: Run) -> None:
        """`put_run` for a run that is still there, which changes nothing about what is shown."""
        self._change(runs=tuple(run if other.number == run.number else other for other in self.runs))

    def remove_run(self, number: int) -> None:
        self._change(runs=tuple(run for run in self.runs if run.number != number))

    def is_busy(self, *kinds: str) -> bool:
        jobs = filter(None, map(self.jobs.get, kinds))
        return any(job.running and not job.monitor.cancelled for job in jobs)

    def running_jobs(self) -> list[Job]:
        return [job for job in list(self.jobs.values()) if job.running]

    def unfinished(self) -> list[CutOff]:
        """What would be cut off, were the server to stop now."""
        jobs = list(self.jobs.items())
        owed = [CutOff(_kind_of(key), job.title, job.settings) for key, job in jobs if job.is_owed]
        return [*self.cut_off, *(job for job in owed if job.kind != READ)]

    def forget_cut_off(self, key: str) -> None:
        self._change(cut_off=tuple(job for job in self.cut_off if job.kind != _kind_of(key)))

    def cancel_jobs(self, but: str = "") -> None:
        for kind, job in list(self.jobs.items()):
            if kind != but:
                job.monitor.cancel()
