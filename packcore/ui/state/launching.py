"""Starting a file's jobs. A click waits a moment for its job, and then leaves it to a progress bar."""

from collections.abc import Callable
from functools import partial

from packcore.monitor import Monitor, current_monitor
from packcore.search.settings import Settings
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import READ, SEARCH, OpenFile
from packcore.ui.state.workspace import Workspace

# Work that ends within this time never shows a progress bar.
QUICK_SECONDS = 0.6
QUICK_READING_SECONDS = 0.6


def start_job(
    workspace: Workspace,
    file: OpenFile,
    kind: str,
    title: str,
    work: Callable[[Monitor], None],
    settings: Settings | None = None,
    is_unasked: bool = False,
) -> None:
    """Do `work` in the background, with progress and Cancel, unless the file has a job of this kind already.

    `work` stores its own result. A failure becomes a message that begins with the title.
    """
    is_click = current_monitor() is None and not is_unasked  # Under a monitor, one job starts the next.
    with workspace.changing:
        if file.is_busy(kind):
            if (running := file.jobs[kind]).settings != settings:
                workspace.tell(f"{title} was not started, because {running.title} is still running.", file)
            return
        if is_click:
            workspace.forget_seen_messages()
        complain = partial(workspace.complain, file=file)
        job = file.jobs[kind] = Job(title, work, complain, workspace.save, settings, is_unasked)
        file.forget_cut_off(kind)
    workspace.save_soon()
    if is_click:
        job.wait(QUICK_READING_SECONDS if kind == READ else QUICK_SECONDS)


def start_reading(
    workspace: Workspace, file: OpenFile, name: str, refusal: str, read: Callable[[], None]
) -> None:
    """Read in the background. A file reads one thing at a time, so the later request wins."""

    def work(_: Monitor) -> None:
        with workspace.reporting(refusal, file):
            read()

    title, search = f"Reading {name}", file.jobs.get(SEARCH)
    if file.is_busy(READ):
        file.jobs[READ].monitor.cancel()
        if file.jobs[READ].title != title:
            workspace.tell(f"{file.jobs[READ].title} was cancelled by a later request.", file)
    start_job(workspace, file, READ, title, work)
    if (started := file.jobs.get(SEARCH)) and started is not search:
        started.wait(QUICK_SECONDS)
