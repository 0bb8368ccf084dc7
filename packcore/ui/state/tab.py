"""What one browser tab shows. It names files and runs by id and number, so it keeps none in memory."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from packcore.ui.state.open_file import READ, SEARCH, OpenFile, new_id
from packcore.ui.state.queries import KINDS, Query, query_from_json, query_to_json
from packcore.ui.state.run import Run
from packcore.ui.state.workspace import Workspace


class Focus(NamedTuple):
    """What the Trees page shows: a tree, its picked node, its depth, and what is unfolded.

    `target` is one of the `subject`'s trees in the model, and either is enough to find the other.
    If `is_best`, the subject's best tree from all the others is shown in its place.
    """

    target: str = ""
    leaf: int | None = None
    depth: int | None = None
    unfolded: frozenset[int] = frozenset()
    subject: str = ""
    is_best: bool = False


@dataclass
class Place:
    """Where a tab stands in a run.

    For the page to hand on, it has the SVG of the `graph` or map that was drawn last, and by subject that
    of the last tree and of all `trees` in which a box was clicked.
    """

    focus: Focus | None = None
    itemset: tuple[str, ...] | None = None
    link: tuple[str, str] | None = None
    graph: str = ""
    on_map: bool = False
    trees: dict[str, str] = field(default_factory=dict)
    clicked: set[str] = field(default_factory=set)

    def leave_tree(self, subject: str, svg: str) -> None:
        self.trees = {name: kept for name, kept in self.trees.items() if name in self.clicked} | {
            subject: svg
        }


@dataclass
class Tab:
    """`runs` has the number of the run shown, for each file. None waits for the search that is going on."""

    obvious: bool
    file_id: str | None = None
    runs: dict[str, int | None] = field(default_factory=dict)
    id: str = field(default_factory=new_id)
    session_id: str = ""  # Streamlit's, which knows whether the browser is still connected.
    is_resumed: bool = False
    # For each file, the question of each kind. The latest comes last.
    _questions: dict[str, dict[str, Query]] = field(default_factory=dict)
    # For each file on which this tab has started work, the runs that it had then. A further one is shown.
    _awaited: dict[str, tuple[int, ...]] = field(default_factory=dict)

    def file(self, workspace: Workspace) -> OpenFile | None:
        """At first, and once its own is closed, a tab shows the file that was used last."""
        file = workspace.find(self.file_id) or workspace.latest
        self.file_id = file.id if file else None
        if file and file.id not in self.runs:
            self.runs[file.id] = file.last_shown
            if file.is_busy(READ, SEARCH):
                self.follow(file, file.runs)
        return file

    def run(self, file: OpenFile) -> Run | None:
        if file.id in self._awaited and file.runs and file.runs[-1].number not in self._awaited[file.id]:
            self.show_run(file, file.runs[-1].number)
        number = self.runs.get(file.id)
        run = file.run(number) or file.shown
        is_outdated = run is not None and file.id in self._awaited and not run.is_of(file.data)
        if run is None or (file.is_busy(SEARCH) and (number is None or is_outdated)):
            return None
        self.runs[file.id] = run.number
        return run

    def show_file(self, workspace: Workspace, file_id: str) -> None:
        left = workspace.find(self.file_id)
        if left and left.id != file_id and (run := self.run(left)):
            run.forget_views()
        self.file_id = file_id

    def show_run(self, file: OpenFile, number: int | None) -> None:
        if (left := file.run(self.runs.get(file.id))) and left.number != number:
            left.forget_views()
        self.runs[file.id] = number
        if run := file.run(number):
            self._awaited.pop(file.id, None)
            file.show(run)

    def follow(self, file: OpenFile, runs: tuple[Run, ...]) -> None:
        """Show the file's next run that is not among these."""
        self._awaited[file.id] = tuple(run.number for run in runs)

    def questions(self, file_id: str | None) -> dict[str, Query]:
        return self._questions.setdefault(file_id or "", {})

    def written(self) -> dict[str, Any]:
        """What the browser holds for this tab, to bring it back after a reload or a restart."""
        return {
            "file": self.file_id,
            "run": self.runs.get(self.file_id or ""),
            "obvious": self.obvious,
            "questions": [query_to_json(query) for query in self.questions(self.file_id).values()],
        }

    def resume(self, written: dict[str, Any]) -> None:
        self.file_id, self.obvious = str(written["file"]), bool(written["obvious"])
        self.runs[self.file_id], self.is_resumed = written["run"], True
        queries = map(query_from_json, written.get("questions", ()))
        self._questions[self.file_id] = {KINDS[type(query)]: query for query in queries}

    def key(self, widget: str) -> str:
        """For a widget that chooses what is shown. One from before a restart or `resume` has an old value."""
        return f"{widget}-{self.id}-{self.is_resumed}"
