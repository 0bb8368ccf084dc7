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
    refusal: str = ""

    def restore(self, record: Record, sleeper: OpenFile) -> OpenFile:
        upload = inspection = candidates = None
        if stored := record["upload"]:
            content = self._part(stored["content"], "the data", bytes)
            options = self._part(stored["options"], "the settings for reading", _options)
            upload = Upload(stored["name"], content, options or ReadOptions()) if content else None
        runs = [(run, stored) for stored in record["runs"] if (run := self._run(sleeper.id, stored))]
        if upload:
            readings = _Readings(upload)
            try:
                inspection = readings.current([run.model for run, kept in runs if kept["current"]])
                runs = [(readings.with_data(run), stored) for run, stored in runs]
            except PackcoreError as error:
                if not runs:
                    raise
                self.refusal = f"{sleeper.name} cannot be read now, so its runs open without data. {error}"
        for run, stored in runs:
            self.parts.know(run.model, stored["model"])
            if stored["log"] not in self.damaged:
                self.parts.know(run, stored["log"])
        itemsets = self._part(record["selection"], "the selection", lambda part: dict.fromkeys(_sets(part)))
        if (given := record["candidates"]) and (
            sets := self._part(given["itemsets"], "the candidates", _sets)
        ):
            candidates = GivenCandidates(given["name"], sets)
        return OpenFile(
            sleeper.name,
            upload,
            inspection,
            runs=tuple(run for run, _ in runs),
            runs_made=record["runs_made"],
            last_shown=record["shown"],
            selection=Selection(itemsets),
            candidates=candidates,
            cut_off=tuple(map(self._job, record["unfinished"])),
            id=sleeper.id,
        )

    def _part(self, name: str, about: str, convert: Callable[[bytes], Value]) -> Value | None:
        checkpoint()
        try:
            value = convert(self.content_of(name))
        except Damaged:
            self.damaged[name] = about
            return None
        self.parts.know(value, name)
        return value

    def _job(self, stored: Record) -> CutOff:
        settings = stored["settings"] and self._part(stored["settings"], "a search's settings", _settings)
        return CutOff(stored["kind"], stored["title"], settings)

    def _run(self, file_id: str, stored: Record) -> Run | None:
        about = f"run {stored['number']}"
        if (model := self._part(stored["model"], about, load)) is None:
            return None
        log = self._part(stored["log"], f"the notices of {about}", json.loads) or {}
        options = stored["options"] and self._part(stored["options"], "the settings for reading", _options)
        return Run(
            file_id,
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

    def current(self, models: list[Model]) -> Inspection:
        if not models:
            return self._inspect(self._upload.options)
        model = models[-1]
        for inspection in self._attempts(model, self._upload.options):
            if _fits(model, inspection.dataset):
                return inspection
        inspection, data = self._inspect(self._upload.options), self._data_of(model, None)
        return inspection if data is None else replace(inspection, dataset=data)

    def with_data(self, run: Run) -> Run:
        return replace(run, model=replace(run.model, data=self._data_of(run.model, run.options)))

    def _data_of(self, model: Model, options: ReadOptions | None) -> Dataset | None:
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
    return data.transactions == model.transactions and data.supports == model.supports


def _options(part: bytes) -> ReadOptions:
    return ReadOptions(**json.loads(part))


def _sets(part: bytes) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, json.loads(part)))


def _settings(part: bytes) -> Settings:
    values: dict[str, Any] = json.loads(part)
    if isinstance(values.get("candidates"), list):
        values["candidates"] = tuple(map(tuple, values["candidates"]))
    return Settings(**values)
