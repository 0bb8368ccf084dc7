"""What a visitor's clicks do to a file. A failure becomes a message, and a repeat changes nothing."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.findings.links import merge_one_hot
from packcore.model.constraints import Constraints, is_analysed
from packcore.model.file import FORMAT
from packcore.model.model import Model, load
from packcore.monitor import Cancelled, Monitor, checkpoint
from packcore.read import inspect, preview, read_like
from packcore.report.tables.models import sweep_table
from packcore.report.text.labels import METHOD_NAMES
from packcore.search.runs import sweep, sweep_min_sups
from packcore.search.settings import Settings
from packcore.ui.state import refitting
from packcore.ui.state.launching import start_job, start_reading
from packcore.ui.state.open_file import READ, SEARCH, OpenFile, OtherRows, Upload, new_id
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Tick
from packcore.ui.state.workspace import Unread, Workspace
from packcore.wording import listing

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
                model = load(upload.content)
                file.put_run(Run(file.id, file.next_run_number(), model))
                file.use_constraints(model.search.constraints)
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


def read_again(
    workspace: Workspace, file: OpenFile, constraints: Constraints | None = None, **changes: Any
) -> None:
    """Change some of the options that the file is read with, and in the same run what Direct is told."""
    assert file.upload is not None
    workspace.forget_seen_messages()
    upload = corrected(file.upload, changes)
    if upload.options == file.upload.options:
        if constraints is None or constraints == file.constraints:
            workspace.tell("The file is read with these settings already.", file)
        else:
            constrain(workspace, file, constraints)
        return

    def read() -> None:
        inspection = inspect(upload.content, upload.options, name=upload.name)
        told = file.constraints if constraints is None else constraints
        schema = merge_one_hot(inspection.dataset).schema if told else inspection.dataset.schema
        gone = [name for name in told.names if not is_analysed(schema, name)]
        told = told.without(gone)
        told.resolved(schema)  # Raises on a contradiction.
        checkpoint()
        file.read_as(upload, inspection)
        file.use_constraints(told)
        if gone:
            workspace.tell(
                f"No longer analysed, so what you told about it is dropped: {listing(gone)}.", file
            )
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
    last, unused = file.runs[-1] if file.runs else None, list[str]()
    if settings.method == "direct":
        settings = settings.with_constraints(file.constraints)
    elif file.constraints:
        unused.append(
            "This run ignores what comes first, the outcome and forbidden links, which are for Direct."
        )
    is_same = (
        last is not None and last.asked == asked and last.model.search.constraints == settings.constraints
    )
    if last and is_same and last.is_of(data) and not last.model.search.stopped_early:
        file.forget_cut_off(SEARCH)
        workspace.tell(f"Run {last.number} was made with these settings, so there is no new one.", file)
        return

    def work(monitor: Monitor) -> None:
        from packcore.search.run import search, with_constraint_cost

        refitting.give_way(file)
        model = with_constraint_cost(search(data, settings, monitor), data, settings, monitor)
        notices, history = (*unused, *monitor.notices), tuple(monitor.history)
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
        if not monitor.cancelled:
            refitting.refit_if_due(workspace, file, run)

    start_job(workspace, file, SEARCH, f"{METHOD_NAMES[settings.method]} on {file.name}", work, settings)


def constrain(workspace: Workspace, file: OpenFile, constraints: Constraints) -> None:
    """Make a Direct run that is told this. It takes the place of a search that is still going on."""
    assert file.data is not None
    constraints.resolved(merge_one_hot(file.data).schema)  # Raises on an unknown name or a contradiction.
    if constraints != file.constraints and file.is_busy(SEARCH):
        search = file.jobs[SEARCH]
        search.monitor.cancel()
        if search.settings is None or search.settings.method != "direct":
            workspace.tell(f"{search.title} was cancelled by a later request.", file)
    file.use_constraints(constraints)
    shown = file.shown and file.shown.model
    max_depth = shown.search.settings.get("max_depth") if shown and shown.is_direct else None
    pack(workspace, file, None if max_depth is None else replace(FIRST_SETTINGS, max_depth=int(max_depth)))


def set_known(_: Workspace, file: OpenFile, groups: Collection[tuple[str, ...]], is_known: bool) -> None:
    others = [group for group in file.known if group not in groups]
    file.use_known([*others, *groups] if is_known else others)


def _pack_if_small(workspace: Workspace, file: OpenFile) -> None:
    if file.data is not None and is_small(file.data):
        pack(workspace, file)


def remove_run(_: Workspace, file: OpenFile, number: int) -> None:
    if len(file.runs) > 1:
        file.remove_run(number)


def select(_: Workspace, file: OpenFile, ticks: Iterable[Tick], selected: bool) -> None:
    file.selection.set(ticks, selected)


def start_sweep(workspace: Workspace, file: OpenFile, settings: Settings, lowest: int | None) -> None:
    data, results = file.data, file.results
    assert data is not None

    def work(monitor: Monitor) -> None:
        models = sweep(data, settings, sweep_min_sups(data, lowest), monitor)
        results[SWEEP] = (settings, sweep_table(models), tuple(monitor.notices))

    start_job(workspace, file, SWEEP, f"Min-sup sweep on {file.name}", work)
