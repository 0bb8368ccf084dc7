"""What a visitor's clicks do to a workspace. A failure becomes a message, and changes nothing."""

from collections import Counter
from dataclasses import replace
from functools import partial

from packcore.analysis.classify import cross_validate, train
from packcore.analysis.compare import sweep, sweep_min_sups
from packcore.data import Dataset, ReadOptions, inspect, preview, read_labelled, read_like
from packcore.errors import PackcoreError
from packcore.model.file import FORMAT, load
from packcore.model.model import Model
from packcore.monitor import Cancelled, Monitor, checkpoint
from packcore.report.tables.models import sweep_table
from packcore.report.tables.verdicts import prediction_table
from packcore.report.text.labels import METHOD_NAMES
from packcore.search.settings import Settings
from packcore.ui.state.first_views import prepare_first_views
from packcore.ui.state.launching import start_job, start_reading
from packcore.ui.state.open_file import READ, SEARCH, Classifier, OpenFile, Upload
from packcore.ui.state.run import OtherRows, Run, next_serial
from packcore.ui.state.workspace import Unread, Workspace

SWEEP, CLASSIFY = "sweep", "classify"
MOST_RUNS = 20

# Data with no more `work` than this is packed within a few seconds.
SMALL_WORK = 300_000_000


def is_small(data: Dataset) -> bool:
    return data.work <= SMALL_WORK


def open_upload(workspace: Workspace, upload: Upload) -> OpenFile | None:
    """Open data or a saved model. Gives the file, which may still be arriving, or None if that has failed."""
    workspace.unread = None
    is_model = b"{" in upload.content[:20] and f'"{FORMAT}"'.encode() in upload.content
    file = OpenFile(upload.name, None if is_model else upload)
    still_open = f" ({workspace.file.name} is still open)" if workspace.file else ""

    def read() -> None:
        if is_model:
            _add_run(workspace, file, Run(file.next_run_number(), load(upload.content)))
        else:
            try:
                file.inspection = inspect(upload.content, upload.options, name=upload.name)
            except PackcoreError:
                if upload.content:
                    shown = preview(upload.content, upload.options, name=upload.name)
                    workspace.unread = Unread(upload, shown, next_serial())
                raise
        checkpoint()
        workspace.add(file)
        _pack_if_small(workspace, file)

    def arrive() -> None:
        try:
            read()
        finally:
            workspace.stop_expecting(file)

    workspace.expect(file)
    start_reading(workspace, file, upload.name, f"Could not open {upload.name}{still_open}.", arrive)
    return file if file in workspace.arriving or file in workspace.files else None


def catch_up(workspace: Workspace) -> None:
    """Before a page is drawn: keep what the click has changed, and bring back the file to show."""
    workspace.refresh()
    workspace.save_soon()
    if (file := workspace.file) and file.asleep and not file.stuck:
        wake(workspace, file)


def wake(workspace: Workspace, file: OpenFile) -> None:
    """Bring a file back from the disk. If that fails or is cancelled, it waits for a click."""
    file.stuck = f"{file.name} is kept on disk, and is not open."
    start_reading(
        workspace,
        file,
        file.name,
        f"Could not open {file.name} again.",
        partial(workspace.wake, file, prepare_first_views),
    )


def read_again(workspace: Workspace, file: OpenFile, options: ReadOptions) -> None:
    """Earlier runs stay, each with the data that it was made from."""
    assert file.upload is not None
    upload = file.upload._replace(options=options)
    if options == file.upload.options:
        workspace.forget_seen_messages()
        workspace.tell("No setting was changed, so the file stays as it was read.")
        return

    def read() -> None:
        inspection = inspect(upload.content, options, name=upload.name)
        checkpoint()
        file.cancel_jobs(but=READ)
        file.show(None)
        file.inspection, file.upload, file.reading_serial = inspection, upload, next_serial()
        file.min_sup = file.label_columns = file.sweep = file.classifier = None
        file.results, file.cut_off = {}, []
        _pack_if_small(workspace, file)

    start_reading(
        workspace, file, upload.name, "Those settings do not work, so the file stays as it was read.", read
    )


def add_data(workspace: Workspace, file: OpenFile, upload: Upload) -> None:
    """Give a saved model the data that it was fitted on."""
    run = file.shown or file.runs[-1]

    def read() -> None:
        model = run.model.with_data(_rows_like(run.model, upload))
        assert model.data is not None
        try:
            options = model.reading.options if model.reading else upload.options
            inspection = inspect(upload.content, options, name=upload.name)
        except PackcoreError:
            # The same rows, saved in another way than the model's own file was.
            options, inspection = upload.options, inspect(upload.content, name=upload.name)
        prepare_first_views(whole := Run(run.number, model))
        checkpoint()
        file.inspection, file.upload = (
            replace(inspection, dataset=model.data),
            upload._replace(options=options),
        )
        file.runs = [whole if other is run else other for other in file.runs]
        file.show(whole)

    start_reading(workspace, file, upload.name, f"Could not add {upload.name}.", read)


def score_other_rows(workspace: Workspace, run: Run, upload: Upload) -> None:
    def read() -> None:
        data = _rows_like(run.model, upload)
        checkpoint()
        run.scored = OtherRows(upload.name, data, next_serial())

    assert workspace.file is not None
    start_reading(workspace, workspace.file, upload.name, f"Could not score {upload.name}.", read)


def label_other_rows(workspace: Workspace, classifier: Classifier, upload: Upload) -> None:
    def read() -> None:
        known = classifier.labelled.dataset
        data = read_like(upload.content, known.reading, known.names, name=upload.name)
        table = prediction_table(classifier.models, data)
        checkpoint()
        classifier.unlabelled = (OtherRows(upload.name, data, next_serial()), table)

    assert workspace.file is not None
    start_reading(workspace, workspace.file, upload.name, f"Could not label {upload.name}.", read)


def _rows_like(model: Model, upload: Upload) -> Dataset:
    return read_like(upload.content, model.reading, model.attributes, name=upload.name)


def pack(workspace: Workspace, file: OpenFile, settings: Settings | None = None) -> None:
    data, upload, settings = file.data, file.upload, settings or Settings()
    assert data is not None
    assert upload is not None
    candidates_file = file.candidates.name if file.candidates else ""

    def work(monitor: Monitor) -> None:
        from packcore.search.run import search

        model = search(data, settings, monitor)
        notices, history = tuple(monitor.notices), tuple(monitor.history)
        run = Run(file.next_run_number(), model, notices, history, upload.options, candidates_file)
        try:
            checkpoint("Writing the findings", 1)
            prepare_first_views(run)
        except Cancelled:
            if not history and file in workspace.files:
                workspace.tell(f"The search had finished, so run {run.number} is kept.")
        finally:
            _add_run(workspace, file, run)

    start_job(workspace, file, SEARCH, f"{METHOD_NAMES[settings.method]} on {file.name}", work, settings)


def start_sweep(workspace: Workspace, file: OpenFile, settings: Settings, lowest: int | None) -> None:
    data = file.data
    assert data is not None

    def work(monitor: Monitor) -> None:
        table = sweep_table(sweep(data, settings, sweep_min_sups(data, lowest), monitor))
        if file.data is data:
            file.sweep = (settings, table)

    start_job(workspace, file, SWEEP, f"Min-sup sweep on {file.name}", work)


def start_classifying(
    workspace: Workspace, file: OpenFile, label: str, folds: int, priors: bool = False
) -> None:
    upload = file.upload
    assert upload is not None

    def work(monitor: Monitor) -> None:
        monitor.report("Reading the labels", 0)
        labelled = read_labelled(upload.content, label, upload.options, name=upload.name)
        validation = cross_validate(labelled, folds=folds, monitor=monitor, priors=priors)
        models = train(labelled.dataset, labelled.labels, monitor=monitor, priors=priors)
        known = file.data.notices if file.data else ()
        notices = [notice for notice in (*labelled.notices, *monitor.notices) if notice not in known]
        if file.upload is upload:
            file.classifier = Classifier(labelled, validation, models, tuple(notices))

    start_job(workspace, file, CLASSIFY, f"Classifying {file.name}", work)


def file_labels(workspace: Workspace) -> dict[int, str]:
    """By serial. A name that is open twice gets a number."""
    labels, seen = {}, Counter[str]()
    for file in sorted(workspace.files, key=lambda file: file.serial):
        seen[file.name] += 1
        labels[file.serial] = file.name if seen[file.name] == 1 else f"{file.name} ({seen[file.name]})"
    return labels


def _pack_if_small(workspace: Workspace, file: OpenFile) -> None:
    if file.data is not None and is_small(file.data):
        pack(workspace, file)


def _add_run(workspace: Workspace, file: OpenFile, run: Run) -> None:
    file.runs = [*file.runs, run]
    if run.model.data is file.data:
        file.show(run)
    if len(file.runs) > MOST_RUNS:
        workspace.tell(f"A file keeps {MOST_RUNS} runs, so run {file.runs[0].number} was removed.")
        file.remove_run(file.runs[0])
