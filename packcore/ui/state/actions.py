"""What a visitor's clicks do to a file. A failure becomes a message, and a repeat changes nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.model.file import FORMAT
from packcore.model.model import Model, load
from packcore.monitor import Cancelled, Monitor, checkpoint
from packcore.read import inspect, preview, read_like
from packcore.report.tables.models import sweep_table
from packcore.report.text.labels import METHOD_NAMES
from packcore.search.runs import sweep, sweep_min_sups
from packcore.search.settings import Settings
from packcore.ui.state.launching import start_job, start_reading
from packcore.ui.state.open_file import READ, SEARCH, OpenFile, OtherRows, Upload, new_id
from packcore.ui.state.run import Run
from packcore.ui.state.workspace import Unread, Workspace

SWEEP = "sweep"
MOST_RUNS = 20
FIRST_SETTINGS = Settings(method="direct")

# Data with no more `work` than this is packed within a few seconds.
SMALL_WORK = 300_000_000


def is_small(data: Dataset) -> bool:
    return data.work <= SMALL_WORK


def as_opened(upload: Upload) -> Upload:
    """The choice of cuts is written into the options, so that a stored file keeps its reading."""
    return upload._replace(options=upload.options.for_method(FIRST_SETTINGS.method))


def open_upload(workspace: Workspace, upload: Upload) -> OpenFile | None:
    """Open data or a saved model. Gives the file, which may still be arriving, or None if that has failed."""
    workspace.unread, upload = None, as_opened(upload)
    is_model = b"{" in upload.content[:20] and f'"{FORMAT}"'.encode() in upload.content
    file = OpenFile(upload.name, None if is_model else upload, stage="arriving")
    still_open = f" ({workspace.latest.name} is still open)" if workspace.latest else ""

    def read() -> None:
        try:
            if is_model:
                file.put_run(Run(file.id, file.next_run_number(), load(upload.content)))
            else:
                file.read_as(upload, inspect(upload.content, upload.options, name=upload.name))
            checkpoint()
            workspace.add(file)
        except PackcoreError:
            if upload.content and not is_model:
                shown = preview(upload.content, upload.options, name=upload.name)
                workspace.unread = Unread(upload, shown, new_id())
            raise
        finally:
            if file.stage == "arriving":
                workspace.drop(file)
        _pack_if_small(workspace, file)

    workspace.put(file)
    start_reading(workspace, file, upload.name, f"Could not open {upload.name}{still_open}.", read)
    return workspace.find(file.id)


def wake(workspace: Workspace, file: OpenFile, again: bool = False) -> None:
    """Bring a file back from the disk. Once that has failed or was cut off, it takes `again`."""
    if file.asleep and not file.is_busy(READ) and (again or not (file.jobs or file.cut_off)):
        refusal = f"Could not open {file.name} again."
        start_reading(workspace, file, file.name, refusal, partial(workspace.wake, file))


def corrected(upload: Upload, changes: Mapping[str, Any]) -> Upload:
    old, new = upload.options, replace(upload.options, **changes)
    if (new.bins, new.cuts) == (old.bins, old.cuts):
        return upload._replace(options=new)
    # Setting bins ends the learned cuts, and unsetting them brings those back.
    if new.cuts == old.cuts:
        new = replace(new, cuts=None)
    return as_opened(upload._replace(options=new))


def read_again(workspace: Workspace, file: OpenFile, **changes: Any) -> None:
    """Change some of the options that the file is read with."""
    assert file.upload is not None
    workspace.forget_seen_messages()
    upload = corrected(file.upload, changes)
    if upload.options == file.upload.options:
        workspace.tell("The file is read with these settings already.", file)
        return

    def read() -> None:
        inspection = inspect(upload.content, upload.options, name=upload.name)
        checkpoint()
        file.read_as(upload, inspection)
        _pack_if_small(workspace, file)

    refusal = "Those settings do not work, so the file stays as it was read."
    start_reading(workspace, file, upload.name, refusal, read)


def add_data(workspace: Workspace, file: OpenFile, run: Run, upload: Upload) -> None:
    """Give a saved model the data that it was fitted on."""

    def read() -> None:
        data = _rows_like(run.model, upload, filtered=True)
        whole = replace(run, model=run.model.with_data(data))
        assert whole.model.data is not None
        try:
            options = run.model.reading.options if run.model.reading else upload.options
            inspection = inspect(upload.content, options, name=upload.name)
        except PackcoreError:
            # The same rows, saved in another way than the model's own file was.
            options, inspection = upload.options, inspect(upload.content, name=upload.name)
        whole.prepare()
        checkpoint()
        file.read_as(upload._replace(options=options), replace(inspection, dataset=whole.model.data))
        file.put_run(whole)

    start_reading(workspace, file, upload.name, f"Could not add {upload.name}.", read)


def score_other_rows(workspace: Workspace, file: OpenFile, run: Run, upload: Upload) -> None:
    def read() -> None:
        data = _rows_like(run.model, upload, with_unknown=True)
        checkpoint()
        file.results[run.key("scored")] = OtherRows(upload.name, data, new_id())

    start_reading(workspace, file, upload.name, f"Could not score {upload.name}.", read)


def _rows_like(model: Model, upload: Upload, **how: Any) -> Dataset:
    return read_like(upload.content, model.reading, model.attributes, name=upload.name, **how)


def pack(workspace: Workspace, file: OpenFile, asked: Settings | None = None) -> None:
    data, upload, settings = file.data, file.upload, asked or FIRST_SETTINGS
    assert data is not None
    assert upload is not None
    candidates_file = file.candidates.name if file.candidates else ""
    last = file.runs[-1] if file.runs else None
    if last and last.asked == asked and last.is_of(data) and not last.model.search.stopped_early:
        file.forget_cut_off(SEARCH)
        workspace.tell(f"Run {last.number} was made with these settings, so there is no new one.", file)
        return

    def work(monitor: Monitor) -> None:
        from packcore.search.run import search

        model = search(data, settings, monitor)
        notices, history = tuple(monitor.notices), tuple(monitor.history)
        run = Run(
            file.id, file.next_run_number(), model, notices, history, upload.options, candidates_file, asked
        )
        try:
            run.prepare()
        except Cancelled:
            if not run.history and file in workspace.files:
                workspace.tell(f"The search had finished, so run {run.number} is kept.", file)
        finally:
            file.put_run(run)
        for old in file.runs[:-MOST_RUNS]:
            workspace.tell(f"A file keeps {MOST_RUNS} runs, so run {old.number} was removed.", file)
            file.remove_run(old.number)

    start_job(workspace, file, SEARCH, f"{METHOD_NAMES[settings.method]} on {file.name}", work, settings)


def _pack_if_small(workspace: Workspace, file: OpenFile) -> None:
    if file.data is not None and is_small(file.data):
        pack(workspace, file)


def remove_run(_: Workspace, file: OpenFile, number: int) -> None:
    if len(file.runs) > 1:
        file.remove_run(number)


def select(_: Workspace, file: OpenFile, itemsets: Iterable[tuple[str, ...]], selected: bool) -> None:
    file.selection.set(itemsets, selected)


def start_sweep(workspace: Workspace, file: OpenFile, settings: Settings, lowest: int | None) -> None:
    data, results = file.data, file.results
    assert data is not None

    def work(monitor: Monitor) -> None:
        models = sweep(data, settings, sweep_min_sups(data, lowest), monitor)
        results[SWEEP] = (settings, sweep_table(models), tuple(monitor.notices))

    start_job(workspace, file, SWEEP, f"Min-sup sweep on {file.name}", work)
