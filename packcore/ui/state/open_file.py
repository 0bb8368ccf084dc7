"""A file that a visitor opened, with all that was made from it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from packcore.analysis.classify import ClassModels, Validation
from packcore.data import Dataset, Inspection, LabelledData, ReadOptions
from packcore.search.settings import Settings
from packcore.ui.state.jobs import Job
from packcore.ui.state.run import OtherRows, Run, next_serial
from packcore.ui.state.selection import Selection

READ, SEARCH = "read", "search"  # The kinds of job that read an upload, and pack it.

# The rough size of a leaf with its split, path and finding.
_LEAF_BYTES = 2_000


def _data_bytes(data: Dataset | None) -> int:
    return 0 if data is None else data.nbytes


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
    """A saved model has no upload and no inspection until its data is added.

    A file that is `asleep` is on disk alone, and has only its name here. It wakes when it is shown, unless it
    is `stuck`, which says why it waits for a click.
    """

    name: str
    upload: Upload | None = None
    inspection: Inspection | None = None
    runs: list[Run] = field(default_factory=list)
    shown: Run | None = None
    selection: Selection = field(default_factory=Selection)
    jobs: dict[str, Job] = field(default_factory=dict)
    sweep: tuple[Settings, pd.DataFrame] | None = None
    classifier: Classifier | None = None
    # What pages worked out from this reading, by the kind of job. It is held in memory only.
    results: dict[str, Any] = field(default_factory=dict)
    min_sup: int | None = None
    candidates: GivenCandidates | None = None
    label_columns: list[str] | None = None
    reading_serial: int = field(default_factory=next_serial)
    runs_made: int = 0
    cut_off: list[CutOff] = field(default_factory=list)
    asleep: bool = False
    stuck: str = ""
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

    def next_run_number(self) -> int:
        self.runs_made += 1
        return self.runs_made

    def remove_run(self, run: Run) -> None:
        self.runs = [other for other in self.runs if other is not run]
        if self.shown is run:
            self.show(self.runs[-1] if self.runs else None)

    def is_busy(self, kind: str) -> bool:
        job = self.jobs.get(kind)
        return job is not None and job.running and not job.monitor.cancelled

    def running_jobs(self) -> list[Job]:
        return [job for job in list(self.jobs.values()) if job.running]

    def unfinished(self) -> list[CutOff]:
        """What would be cut off, were the server to stop now."""
        owed = [CutOff(kind, job.title, job.settings) for kind, job in list(self.jobs.items()) if job.is_owed]
        return [*self.cut_off, *(job for job in owed if job.kind != READ)]

    def forget_cut_off(self, kind: str) -> None:
        self.cut_off = [job for job in self.cut_off if job.kind != kind]

    def cancel_jobs(self, but: str = "") -> None:
        for kind, job in list(self.jobs.items()):
            if kind != but:
                job.monitor.cancel()
