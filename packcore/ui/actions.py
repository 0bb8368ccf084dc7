"""What a visitor's clicks do to a workspace. A failure becomes a message, and changes nothing."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from packcore.analysis.classify import cross_validate, train
from packcore.analysis.compare import sweep, sweep_min_sups
from packcore.data import Dataset, ReadOptions, inspect, preview, read_labelled, read_like
from packcore.errors import PackcoreError
from packcore.model.file import FORMAT, load
from packcore.model.model import Model
from packcore.monitor import Monitor
from packcore.report.labels import METHOD_NAMES
from packcore.report.tables import sweep_table
from packcore.report.verdicts import prediction_table
from packcore.search.settings import Settings
from packcore.ui.first_views import prepare_first_views
from packcore.ui.jobs import Job
from packcore.ui.open_file import Classifier, OpenFile, Upload
from packcore.ui.run import OtherRows, Run, next_serial
from packcore.ui.workspace import Unread, Workspace

SEARCH, SWEEP, CLASSIFY = "search", "sweep", "classify"
MOST_RUNS = 20

# GreedyPack's first pass reads each attribute's words once for every other. This many take a few seconds.
SMALL_WORK = 300_000_000
# Work that ends within this time never shows a progress bar.
_QUICK_SECONDS = 0.6


def is_small(data: Dataset) -> bool:
    return len(data.names) * data.bits.size <= SMALL_WORK


def open_upload(workspace: Workspace, upload: Upload) -> bool:
    """Open data or a saved model, and say whether that worked."""
    workspace.forget_seen_messages()
    workspace.unread = None
    is_model = b"{" in upload.content[:20] and f'"{FORMAT}"'.encode() in upload.content
    still_open = f" ({workspace.file.name} is still open)" if workspace.file else ""
    with workspace.reporting(f"Could not open {upload.name}{still_open}."):
        if is_model:
            file = OpenFile(upload.name)
            _add_run(workspace, file, Run(next(file.run_numbers), load(upload.content)))
            workspace.add(file)
        else:
            inspection = inspect(upload.content, upload.options, name=upload.name)
            workspace.add(file := OpenFile(upload.name, upload, inspection))
            _pack_if_small(workspace, file)
        return True
    if upload.content and not is_model:
        with workspace.reporting():
            shown = preview(upload.content, upload.options, name=upload.name)
            workspace.unread = Unread(upload, shown, next_serial())
    return False


def read_again(workspace: Workspace, file: OpenFile, options: ReadOptions) -> None:
    """Earlier runs stay, each with the data that it was made from."""
    assert file.upload is not None
    workspace.forget_seen_messages()
    if options == file.upload.options:
        workspace.tell("No setting was changed, so the file stays as it was read.")
        return
    with workspace.reporting("Those settings do not work, so the file stays as it was read."):
        file.inspection = inspect(file.upload.content, options, name=file.upload.name)
        file.upload, file.reading_serial = file.upload._replace(options=options), next_serial()
        file.cancel_jobs()
        file.min_sup = file.label_columns = file.sweep = file.classifier = None
        file.results = {}
        file.show(None)
        _pack_if_small(workspace, file)


def add_data(workspace: Workspace, file: OpenFile, upload: Upload) -> None:
    """Give a saved model the data that it was fitted on."""
    (run,) = file.runs
    workspace.forget_seen_messages()
    with workspace.reporting(f"Could not add {upload.name}."):
        model = run.model.with_data(_rows_like(run.model, upload))
        assert model.data is not None
        try:
            options = model.reading.options if model.reading else upload.options
            inspection = inspect(upload.content, options, name=upload.name)
        except PackcoreError:
            # The same rows, saved in another way than the model's own file was.
            options, inspection = upload.options, inspect(upload.content, name=upload.name)
        file.upload = upload._replace(options=options)
        file.inspection = replace(inspection, dataset=model.data)
        file.runs = []
        _add_run(workspace, file, Run(run.number, model))


def score_other_rows(workspace: Workspace, run: Run, upload: Upload) -> None:
    workspace.forget_seen_messages()
    with workspace.reporting(f"Could not score {upload.name}."):
        run.scored = OtherRows(upload.name, _rows_like(run.model, upload), next_serial())


def label_other_rows(workspace: Workspace, classifier: Classifier, upload: Upload) -> None:
    workspace.forget_seen_messages()
    with workspace.reporting(f"Could not label {upload.name}."):
        known = classifier.labelled.dataset
        data = read_like(upload.content, known.reading, known.names, name=upload.name)
        classifier.unlabelled = (
            OtherRows(upload.name, data, next_serial()),
            prediction_table(classifier.models, data),
        )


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
        run = Run(next(file.run_numbers), model, notices, history, upload.options, candidates_file)
        if not monitor.cancelled:
            monitor.report("Writing the findings", 1)
            prepare_first_views(run)
        _add_run(workspace, file, run)

    start_job(workspace, file, SEARCH, f"{METHOD_NAMES[settings.method]} on {file.name}", work)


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


def start_job(
    workspace: Workspace, file: OpenFile, kind: str, title: str, work: Callable[[Monitor], None]
) -> None:
    """Do `work` in the background, with progress and Cancel, unless the file has a job of this kind already.

    `work` stores its own result. A failure becomes a message that begins with the title.
    """
    if not file.is_busy(kind):
        workspace.forget_seen_messages()
        file.jobs[kind] = Job(title, work, workspace.complain)
        file.jobs[kind].wait(_QUICK_SECONDS)
