"""An open file as a record and its parts: store format 2, which docs/serving.md describes.

Every later release opens this format. To change it, raise VERSION, convert older records in `parsed`, and
add a fixture beside those in tests/ui/stores. Format 2 only adds keys that may be absent.
"""

import json
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from packcore.data.options import ReadOptions
from packcore.search.settings import Settings
from packcore.ui.state.open_file import CutOff, OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.shelf import Damaged, checksum

FORMAT = "packcore-workspace"
VERSION = 2

Record = dict[str, Any]


class TooNew(Exception):
    """A later release wrote the record."""


class Parts:
    """Names the parts of a record. Values never change, so one that is on disk is known by its identity."""

    def __init__(self, stored: "Parts | None" = None) -> None:
        self.new: dict[str, bytes] = {}
        self._stored = stored._named if stored else {}
        # The value is held, so that no other can get its id.
        self._named: dict[int, tuple[object, str]] = {}

    @property
    def names(self) -> set[str]:
        return {name for _, name in self._named.values()}

    def forget_contents(self) -> None:
        self.new, self._stored = {}, {}

    def know(self, value: object, name: str) -> None:
        self._named[id(value)] = (value, name)

    def name(self, value: Any, content_of: Callable[[Any], bytes]) -> str:
        if known := self._named.get(id(value)) or self._stored.get(id(value)):
            name = known[1]
        else:
            content = content_of(value)
            self.new[name := checksum(content)] = content
        self.know(value, name)
        return name


def as_json(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":")).encode()


def record_of(file: OpenFile, parts: Parts) -> bytes:
    upload, candidates, runs = file.upload, file.candidates, file.runs
    body: Record = {
        "name": file.name,
        "upload": upload
        and {
            "name": upload.name,
            "content": parts.name(upload.content, bytes),
            "options": parts.name(upload.options, _options),
        },
        "runs": [_run(run, file, parts) for run in runs],
        "shown": file.last_shown,
        "runs_made": file.runs_made,
        "selection": parts.name(file.selection.itemsets, _itemsets),
        "candidates": candidates
        and {"name": candidates.name, "itemsets": parts.name(candidates.itemsets, _itemsets)},
        "unfinished": [_job(job, parts) for job in file.unfinished()],
    }
    told = {"constraints": file.constraints.keywords, "known": file.known}
    body |= {key: value for key, value in told.items() if value}
    if findings := file.selection.findings:
        body["ticked"] = parts.name(findings, _findings)
    head = {"format": FORMAT, "version": VERSION, "checksum": checksum(as_json(body))}
    return as_json({**head, "file": body})


def parsed(content: bytes) -> Record:
    try:
        document = json.loads(content)
        if document["format"] == FORMAT and document["version"] > VERSION:
            raise TooNew
        is_ours = document["format"] == FORMAT and document["version"] in range(1, VERSION + 1)
        if is_ours and document["checksum"] == checksum(as_json(document["file"])):
            return document["file"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise Damaged from error
    raise Damaged


def _run(run: Run, file: OpenFile, parts: Parts) -> Record:
    return {
        "number": run.number,
        "model": parts.name(run.model, lambda model: model.to_json().encode()),
        "log": parts.name(run, _log),
        "options": run.options and parts.name(run.options, _options),
        "current": run.is_of(file.data),
    }


def _log(run: Run) -> bytes:
    log = {"notices": run.notices, "history": run.history, "candidates_file": run.candidates_file}
    return as_json({**log, "seconds": run.model.search.seconds})


def _job(job: CutOff, parts: Parts) -> Record:
    settings = job.settings and parts.name(job.settings, _settings)
    return {"kind": job.kind, "title": job.title, "settings": settings}


def _options(options: ReadOptions) -> bytes:
    return as_json(options.changed())


def _settings(settings: Settings) -> bytes:
    values = {setting.name: getattr(settings, setting.name) for setting in fields(settings)}
    return as_json({name: value for name, value in values.items() if value is not None})


def _findings(findings: Any) -> bytes:
    return as_json([finding.to_json() for finding in findings.values()])


def _itemsets(itemsets: Any) -> bytes:
    return as_json(list(itemsets))
