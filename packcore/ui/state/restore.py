"""From a record back to an open file. A damaged part costs only what it held."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from packcore.data import Dataset, Inspection, ReadOptions, inspect, read_like
from packcore.errors import PackcoreError, TooLargeError
from packcore.model.file import load
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.search.settings import Settings
from packcore.ui.state.open_file import CutOff, GivenCandidates, OpenFile, Upload
from packcore.ui.state.record import Parts, Record
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.state.shelf import Damaged

Value = TypeVar("Value")


@dataclass
class Restorer:
    """`damaged` says, for each part that could not be used, what it held."""

    content_of: Callable[[str], bytes]
    parts: Parts = field(default_factory=Parts)
    damaged: dict[str, str] = field(default_factory=dict)

    def restore(self, record: Record, serial: int) -> OpenFile:
        file = OpenFile(record["name"], serial=serial, runs_made=record["runs_made"])
        if stored := record["upload"]:
            content = self._part(stored["content"], "the data", bytes)
            options = self._part(stored["options"], "the settings for reading", _options)
            file.upload = Upload(stored["name"], content, options or ReadOptions()) if content else None
        self._add_runs(file, record)
        itemsets = self._part(record["selection"], "the selection", lambda part: dict.fromkeys(_sets(part)))
        file.selection = Selection(itemsets)
        if (given := record["candidates"]) and (
            sets := self._part(given["itemsets"], "the candidates", _sets)
        ):
            file.candidates = GivenCandidates(given["name"], sets)
        for job in record["unfinished"]:
            settings = job["settings"] and self._part(job["settings"], "a search's settings", _settings)
            file.cut_off.append(CutOff(job["kind"], job["title"], settings))
        return file

    def _part(self, name: str, about: str, convert: Callable[[bytes], Value]) -> Value | None:
        checkpoint()
        try:
            value = convert(self.content_of(name))
        except Damaged:
            self.damaged[name] = about
            return None
        self.parts.know(value, name)
        return value

    def _add_runs(self, file: OpenFile, record: Record) -> None:
        readings = _Readings(file.upload) if file.upload else None
        runs = [(run, stored) for stored in record["runs"] if (run := self._run(stored))]
        if readings:
            current = next((run.model for run, stored in runs if stored["current"]), None)
            file.inspection = readings.current(current)
        for run, stored in runs:
            data = readings.data_of(run.model, run.options) if readings else None
            file.runs.append(run := replace(run, model=replace(run.model, data=data)))
            self.parts.know(run.model, stored["model"])
            if stored["log"] not in self.damaged:
                self.parts.know(run, stored["log"])
            if record["shown"] is not None and (file.shown is None or run.number <= record["shown"]):
                file.shown = run
        if file.upload is None and file.shown is None and file.runs:
            file.shown = file.runs[-1]

    def _run(self, stored: Record) -> Run | None:
        about = f"run {stored['number']}"
        if (model := self._part(stored["model"], about, load)) is None:
            return None
        log = self._part(stored["log"], f"the notices of {about}", json.loads) or {}
        options = stored["options"] and self._part(stored["options"], "the settings for reading", _options)
        return Run(
            stored["number"],
            replace(model, search=replace(model.search, seconds=log.get("seconds"))),
            tuple(log.get("notices", ())),
            tuple(map(tuple, log.get("history", ()))),
            options,
            log.get("candidates_file", ""),
        )


class _Readings:
    """An upload, read once in each way that its runs need.

    A later release may detect another reading from the same options. A model says how its own data was read,
    and that then wins.
    """

    def __init__(self, upload: Upload) -> None:
        self._upload = upload
        self._inspections: dict[ReadOptions, Inspection] = {}
        self._datasets: list[Dataset] = []

    def current(self, model: Model | None) -> Inspection:
        if model is None:
            return self._inspect(self._upload.options)
        for inspection in self._attempts(model, self._upload.options):
            if _fits(model, inspection.dataset):
                return inspection
        inspection, data = self._inspect(self._upload.options), self.data_of(model, None)
        return inspection if data is None else replace(inspection, dataset=data)

    def data_of(self, model: Model, options: ReadOptions | None) -> Dataset | None:
        """None if no reading gives the model's counts."""
        return next((data for data in self._candidates(model, options) if _fits(model, data)), None)

    def _candidates(self, model: Model, options: ReadOptions | None) -> Iterator[Dataset]:
        if options is not None and options != self._upload.options:
            yield from (inspection.dataset for inspection in self._attempts(model, options))
        yield from self._datasets
        with suppress(PackcoreError):
            name, content, _ = self._upload
            self._datasets.append(
                read_like(content, model.reading, model.attributes, name=name, filtered=True)
            )
            yield self._datasets[-1]

    def _attempts(self, model: Model, options: ReadOptions) -> Iterator[Inspection]:
        for attempt in (options, *([model.reading.options] if model.reading else [])):
            try:
                yield self._inspect(attempt)
            except TooLargeError:
                raise
            except PackcoreError:
                continue

    def _inspect(self, options: ReadOptions) -> Inspection:
        if options not in self._inspections:
            self._inspections[options] = inspect(self._upload.content, options, name=self._upload.name)
            self._datasets.append(self._inspections[options].dataset)
        return self._inspections[options]


def _fits(model: Model, data: Dataset) -> bool:
    """The upload has its checksum, so only the reading can differ. Counting every leaf would be slow."""
    supports = {target: tree.nodes[0].ones for target, tree in model.trees.items()}
    return data.transactions == model.transactions and data.supports == supports


def _options(part: bytes) -> ReadOptions:
    return ReadOptions(**json.loads(part))


def _sets(part: bytes) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, json.loads(part)))


def _settings(part: bytes) -> Settings:
    values: dict[str, Any] = json.loads(part)
    if isinstance(values.get("candidates"), list):
        values["candidates"] = tuple(map(tuple, values["candidates"]))
    return Settings(**values)
