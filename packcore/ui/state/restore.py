"""From a record back to an open file. A damaged part costs only what it held."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import chain
from typing import Any, TypeVar

from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.findings.ticked import Ticked
from packcore.model.constraints import Constraints
from packcore.model.model import Model, load
from packcore.monitor import checkpoint
from packcore.read import Inspection, inspect, read_like
from packcore.search.settings import Settings
from packcore.ui.state.open_file import CutOff, GivenCandidates, OpenFile, Upload
from packcore.ui.state.record import Parts, Record
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.state.shelf import Damaged

Value = TypeVar("Value")
StoredRun = tuple[Run, Record]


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
            try:
                inspection, runs = _with_data(upload, runs)
            except PackcoreError as error:
                if not runs:
                    raise
                self.refusal = f"{sleeper.name} cannot be read now, so its runs open without data. {error}"
        for run, stored in runs:
            self.parts.know(run.model, stored["model"])
            if stored["log"] not in self.damaged:
                self.parts.know(run, stored["log"])
        itemsets = self._part(record["selection"], "the selection", lambda part: dict.fromkeys(_sets(part)))
        findings = (
            self._part(record["ticked"], "the ticked findings", _ticked) if "ticked" in record else None
        )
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
            selection=Selection(itemsets, findings),
            candidates=candidates,
            constraints=Constraints.of(**record.get("constraints", {})),
            known=tuple(map(tuple, record.get("known", ()))),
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


def _with_data(upload: Upload, runs: list[StoredRun]) -> tuple[Inspection, list[StoredRun]]:
    """Reads the upload once in each way that its runs need.

    A later release may detect another reading from the same options. A model says how its own data was read,
    and that then wins.
    """
    read = cache(partial(inspect, upload.content, name=upload.name))

    def readings(model: Model, options: ReadOptions) -> Iterator[Inspection]:
        for attempt in (options, *([model.reading.options] if model.reading else [])):
            with suppress(PackcoreError):
                yield read(attempt)
        with suppress(PackcoreError):
            data = read_like(upload.content, model.reading, model.attributes, name=upload.name, filtered=True)
            yield replace(read(upload.options), dataset=data)

    def fitting(model: Model, found: Iterable[Inspection]) -> Inspection | None:
        return next((inspection for inspection in found if _fits(model, inspection.dataset)), None)

    def whole(run: Run, stored: Record) -> Run:
        own = readings(run.model, run.options or upload.options)
        found = fitting(run.model, chain([present] if stored["current"] else [], own))
        return replace(run, model=run.model.with_own_data(found.dataset)) if found else run

    newest = next((run.model for run, stored in reversed(runs) if stored["current"]), None)
    present = (fitting(newest, readings(newest, upload.options)) if newest else None) or read(upload.options)
    return present, [(whole(run, stored), stored) for run, stored in runs]


def _fits(model: Model, data: Dataset) -> bool:
    """The upload has its checksum, so only the reading can differ. Counting every leaf would be slow."""
    return data.transactions == model.transactions and data.supports == model.supports


def _options(part: bytes) -> ReadOptions:
    return ReadOptions(**json.loads(part))


def _sets(part: bytes) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, json.loads(part)))


def _ticked(part: bytes) -> dict[str, Ticked]:
    return {finding.key: finding for finding in map(Ticked.from_json, json.loads(part))}


def _settings(part: bytes) -> Settings:
    values: dict[str, Any] = json.loads(part)
    if isinstance(values.get("candidates"), list):
        values["candidates"] = tuple(map(tuple, values["candidates"]))
    return Settings(**values)
