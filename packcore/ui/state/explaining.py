"""What a visitor asked on the Explain page, and the jobs that answer it."""

from dataclasses import dataclass, field

from packcore.data.stacking import read_beside, stacked
from packcore.discover.explain import asking
from packcore.discover.explain.answer import answer, validated
from packcore.discover.explain.explanation import Explanation
from packcore.discover.explain.question import Question
from packcore.errors import PackcoreError
from packcore.monitor import Monitor, checkpoint
from packcore.ui.state import launching
from packcore.ui.state.open_file import OpenFile, OtherRows, Upload, new_id
from packcore.ui.state.workspace import Workspace

# Finding the rules and testing them are two jobs, so that the rules show as soon as they are there.
FIND, TEST, LABEL = "explain", "test the rules", "label by rules"


@dataclass(eq=False)
class Inquiry:
    """About a `target`, or else about what tells the file from the open one with the id `other`."""

    target: str | None = None
    other: str | None = None
    left_out: tuple[str, ...] = ()
    explanation: Explanation | None = None
    refusal: str = ""
    labelled: OtherRows | None = None
    id: str = field(default_factory=new_id)


def inquiry_of(file: OpenFile) -> Inquiry | None:
    return file.results.get(FIND)


def ask(
    workspace: Workspace,
    file: OpenFile,
    target: str | None = None,
    other: str | None = None,
    left_out: tuple[str, ...] = (),
) -> None:
    """A new question ends the work on the one before."""
    _cancel(file, FIND, TEST, LABEL)
    if target is None and other is None:
        file.results.pop(FIND, None)
        return
    inquiry = file.results[FIND] = Inquiry(target, other, left_out)

    def work(_: Monitor) -> None:
        try:
            question = _question(workspace, file, inquiry).leaving_out(left_out)
        except PackcoreError as error:
            inquiry.refusal = str(error)
            return
        inquiry.explanation = answer(question)
        checkpoint()
        start_testing(workspace, file, inquiry)

    launching.start_job(workspace, file, FIND, f"Explaining {target or file.name}", work)


def start_testing(workspace: Workspace, file: OpenFile, inquiry: Inquiry) -> None:
    def work(_: Monitor) -> None:
        assert inquiry.explanation is not None
        inquiry.explanation = validated(inquiry.explanation)

    _cancel(file, TEST)
    launching.start_job(workspace, file, TEST, f"Explaining {inquiry.target or file.name}", work)


def label_rows(workspace: Workspace, file: OpenFile, inquiry: Inquiry, upload: Upload) -> None:
    def work(_: Monitor) -> None:
        assert inquiry.explanation is not None
        data = inquiry.explanation.read_new(upload.content, name=upload.name)
        checkpoint()
        inquiry.labelled = OtherRows(upload.name, data, new_id())

    _cancel(file, LABEL)
    launching.start_job(workspace, file, LABEL, f"Labelling {upload.name}", work)


def _cancel(file: OpenFile, *kinds: str) -> None:
    for kind in filter(file.is_busy, kinds):
        file.jobs[kind].monitor.cancel()


def _question(workspace: Workspace, file: OpenFile, inquiry: Inquiry) -> Question:
    data, upload = file.data, file.upload
    assert data is not None
    assert upload is not None
    checkpoint("Reading")
    if inquiry.target is not None:
        return asking.ask(data, inquiry.target)
    other = workspace.ready(inquiry.other)
    if other is None or (rows := other.upload) is None:
        raise PackcoreError("The other file is closed, or is a model without its data.")
    second = read_beside(rows.content, data, upload.options, rows.name)
    return asking.between(stacked(data, second, (file.name, other.name)))
