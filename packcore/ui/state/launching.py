"""Starting a file's jobs. A click waits a moment for its job, and then leaves it to a progress bar."""

from collections.abc import Callable

from packcore.errors import PackcoreError
from packcore.monitor import Monitor, current_monitor
from packcore.search.settings import Settings
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import READ, SEARCH, OpenFile
from packcore.ui.state.run import next_serial
from packcore.ui.state.workspace import Workspace

# Work that ends within this time never shows a progress bar.
_QUICK_SECONDS = 0.6
QUICK_READING_SECONDS = 0.6


def start_job(
    workspace: Workspace,
    file: OpenFile,
    kind: str,
    title: str,
    work: Callable[[Monitor], None],
    settings: Settings | None = None,
) -> None:
    """Do `work` in the background, with progress and Cancel, unless the file has a job of this kind already.

    `work` stores its own result. A failure becomes a message that begins with the title.
    """
    if file.is_busy(kind):
        return
    if current_monitor():  # One job starts the next: there is no click to answer.
        _launch(workspace, file, kind, title, work, settings)
    else:
        workspace.forget_seen_messages()
        _launch(workspace, file, kind, title, work, settings).wait(_QUICK_SECONDS)


def start_reading(
    workspace: Workspace, file: OpenFile, name: str, refusal: str, read: Callable[[], None]
) -> None:
    """Read in the background. A file reads one thing at a time, so the later request wins."""

    def work(_: Monitor) -> None:
        with workspace.reporting(refusal):
            read()

    if file.is_busy(READ):
        file.jobs[READ].monitor.cancel()
        workspace.tell(f"{file.jobs[READ].title} was cancelled by a later request.")
    workspace.forget_seen_messages()
    search = file.jobs.get(SEARCH)
    _launch(workspace, file, READ, f"Reading {name}", work).wait(QUICK_READING_SECONDS)
    if (started := file.jobs.get(SEARCH)) and started is not search:
        started.wait(_QUICK_SECONDS)


def make_download(
    workspace: Workspace, file: OpenFile, name: str, make: Callable[[], bytes | str]
) -> bytes | str:
    """Streamlit can only say that a download failed. As a job, it has Cancel and tells the reason."""
    made: list[bytes | str] = []
    kind = f"download-{next_serial()}"
    job = file.jobs[kind] = Job(
        f"The download of {name}", lambda _: made.append(make()), workspace.complain, workspace.save
    )
    while job.running and not job.monitor.cancelled:
        job.wait(_QUICK_SECONDS)
    del file.jobs[kind]
    if not made:
        raise PackcoreError(f"{name} was not made.")
    return made[0]


def _launch(
    workspace: Workspace,
    file: OpenFile,
    kind: str,
    title: str,
    work: Callable[[Monitor], None],
    settings: Settings | None = None,
) -> Job:
    job = file.jobs[kind] = Job(title, work, workspace.complain, workspace.save, settings)
    file.forget_cut_off(kind)
    workspace.save_soon()
    return job
