"""What a visitor asked on the Ask page, and the jobs that answer it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from packcore.ask.about import About, about, question_of
from packcore.ask.answer import Answer
from packcore.ask.compare import compare
from packcore.ask.explain.explanation import Explanation, explanation_of, validated
from packcore.ask.explain.labelling import Labels
from packcore.ask.naming import groups_by, groups_of_files, target_of_files
from packcore.ask.suggest import suggest
from packcore.ask.target import Target
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.read.dates import DateOrderError
from packcore.read.stacking import Stack, read_beside, stacked
from packcore.ui.state import launching
from packcore.ui.state.jobs import acting_tab
from packcore.ui.state.open_file import OpenFile, Upload, job_key, new_id
from packcore.ui.state.queries import Carts, Query, Subject
from packcore.ui.state.workspace import Workspace

# Each part of an answer is a job of its own, so that it shows as soon as it is there.
ASK, GROW, FIND, TEST, LABEL = JOBS = "ask", "grow a tree", "explain", "test the rules", "label by rules"
_REMEMBERED = 6


class LabelledRows(NamedTuple):
    name: str
    labels: Labels
    id: str


@dataclass(eq=False)
class Asked:
    """`question` is for the rules, where the query has any. `tabs` are those whose latest query this is."""

    title: str
    answer: Answer | None = None
    refusal: str = ""
    needs_date_order: bool = False
    tree: Model | None = None
    question: Target | None = None
    explanation: Explanation | None = None
    labelled: LabelledRows | None = None
    tabs: set[str | None] = field(default_factory=set)
    id: str = field(default_factory=new_id)

    def job(self, kind: str) -> str:
        return job_key(kind, self.id)

    def is_busy(self, file: OpenFile, *kinds: str) -> bool:
        return file.is_busy(*map(self.job, kinds))


def asked_of(file: OpenFile) -> dict[Query, Asked]:
    """The latest queries about this reading of the file, from all tabs, the oldest first."""
    return file.results.setdefault(ASK, {})


def answers_of(file: OpenFile) -> list[Answer]:
    return [asked.answer for asked in list(asked_of(file).values()) if asked.answer]


def ask(workspace: Workspace, file: OpenFile, query: Query) -> None:
    """A new query ends the work on this tab's last one. Other tabs' go on, and the same one is shared."""
    tab, known = acting_tab.get(), asked_of(file)
    with workspace.changing:
        _move_on(file, tab, query)
        asked = known.get(query)
        if asked is not None and (asked.answer is not None or asked.is_busy(file, ASK)):
            asked.tabs.add(tab)
            return
        asked = known[query] = Asked(query.name if isinstance(query, Subject) else file.name, tabs={tab})

    def work() -> None:
        try:
            _answer(workspace, file, query, asked)
        except PackcoreError as error:
            asked.refusal, asked.needs_date_order = str(error), isinstance(error, DateOrderError)
            return
        checkpoint()
        if isinstance(asked.answer, About) and asked.answer.question:
            grow_tree(workspace, file, asked)
        if asked.question:
            find_rules(workspace, file, asked)

    _start(workspace, file, asked, ASK, f"Asking about {asked.title}", work)


def _move_on(file: OpenFile, tab: str | None, query: Query) -> None:
    """End the work that no other tab waits for, and forget the answers that `query` makes needless."""
    known = asked_of(file)
    for age, (old, asked) in enumerate(reversed(list(known.items())), start=1):
        asked.tabs.discard(tab)
        if not asked.tabs:
            for kind in JOBS:
                _end(file, asked, kind)
        # Each item that is added to a cart asks again, and only the last is worth keeping.
        is_replaced = old == query or (isinstance(old, Carts) and isinstance(query, Carts))
        is_too_old = age >= _REMEMBERED and not asked.is_busy(file, *JOBS)
        if is_too_old or (is_replaced and not asked.tabs):
            del known[old]
    for key, job in list(file.jobs.items()):
        if key.startswith(tuple(job_key(kind, "") for kind in JOBS)) and not (job.running or job.is_owed):
            del file.jobs[key]


def _answer(workspace: Workspace, file: OpenFile, query: Query, asked: Asked) -> None:
    data = file.data
    assert data is not None
    if isinstance(query, Carts):
        source = query.upload.content if query.upload else [query.typed]
        asked.answer = suggest(data, source, query.top, query.upload.name if query.upload else None)
    elif isinstance(query, Subject):
        # An item that every basket has can have no rules.
        with suppress(PackcoreError):
            asked.question = question_of(data, query.name, query.where).leaving_out(query.left_out)
        asked.answer = about(data, *query)
    elif query.by is not None:
        asked.answer = compare(groups_by(data, query.by))
    else:
        stack = _stack(workspace, file, query.other)
        asked.question = target_of_files(stack).leaving_out(query.left_out)
        asked.answer = compare(groups_of_files(stack))


def _stack(workspace: Workspace, file: OpenFile, other_id: str | None) -> Stack:
    assert file.data is not None
    assert file.upload is not None
    checkpoint("Reading")
    other = workspace.ready(other_id)
    if other is None or (rows := other.upload) is None:
        raise PackcoreError("The other file is closed, or is a model without its data.")
    second = read_beside(rows.content, file.data, file.upload.options, rows.name, rows.options)
    return stacked(file.data, second, (file.name, other.name))


def grow_tree(workspace: Workspace, file: OpenFile, asked: Asked) -> None:
    def work() -> None:
        assert isinstance(asked.answer, About)
        asked.tree = asked.answer.model

    _start(workspace, file, asked, GROW, f"Growing the tree of {asked.title}", work)


def find_rules(workspace: Workspace, file: OpenFile, asked: Asked) -> None:
    def work() -> None:
        assert asked.question is not None
        asked.explanation = explanation_of(asked.question)
        checkpoint()
        start_testing(workspace, file, asked)

    _start(workspace, file, asked, FIND, f"Finding rules for {asked.title}", work)


def start_testing(workspace: Workspace, file: OpenFile, asked: Asked) -> None:
    def work() -> None:
        assert asked.explanation is not None
        asked.explanation = validated(asked.explanation)

    _start(workspace, file, asked, TEST, f"Testing the rules for {asked.title}", work)


def label_rows(workspace: Workspace, file: OpenFile, asked: Asked, upload: Upload) -> None:
    def work() -> None:
        assert asked.explanation is not None
        labels = asked.explanation.label(upload.content, name=upload.name)
        checkpoint()
        asked.labelled = LabelledRows(upload.name, labels, new_id())

    _start(workspace, file, asked, LABEL, f"Labelling {upload.name}", work)


def _start(
    workspace: Workspace, file: OpenFile, asked: Asked, kind: str, title: str, work: Callable[[], None]
) -> None:
    _end(file, asked, kind)
    launching.start_job(workspace, file, asked.job(kind), title, lambda _: work())


def _end(file: OpenFile, asked: Asked, kind: str) -> None:
    if asked.is_busy(file, kind):
        file.jobs[asked.job(kind)].monitor.cancel()
