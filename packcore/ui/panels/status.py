"""What is running, and what went wrong, at the top of every page."""

import streamlit as st

from packcore.report.graphs.figures import history_figure
from packcore.report.text.progress import COMPILING
from packcore.ui.locations import page_file
from packcore.ui.state import actions
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import READ, OpenFile
from packcore.ui.state.session import current_workspace
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import show_chart, toolbar
from packcore.ui.widgets.text import literal

_POLL_SECONDS = 0.3
_AWAITED = "awaited-file"


def show_status(workspace: Workspace, page: str) -> None:
    # Listed before anything else is read, so that a job which ends meanwhile still brings a fresh page.
    jobs = workspace.running_jobs()
    _lead_on(workspace, page)
    for message in workspace.messages_for(page):
        (st.error if message.is_error else st.info)(literal(message.text))
    for trouble in workspace.keeper.troubles() if workspace.keeper else ():
        st.warning(literal(trouble))
    if file := workspace.file:
        _show_unfinished(workspace, file)
    if jobs:
        _follow([id(job) for job in jobs])


def go_when_open(file: OpenFile | None, page: str) -> None:
    """Lead to a page once the file has been read, unless the visitor has gone elsewhere by then."""
    st.session_state[_AWAITED] = (file and file.serial, page)
    st.rerun()


def _lead_on(workspace: Workspace, page: str) -> None:
    serial, next_page = st.session_state.get(_AWAITED, (None, page))
    if all(file.serial != serial for file in workspace.arriving):
        st.session_state.pop(_AWAITED, None)
        is_open = workspace.file is not None and workspace.file.serial == serial
        if is_open and page in ("start", "data") and page != next_page:
            st.switch_page(page_file(next_page))


def _show_unfinished(workspace: Workspace, file: OpenFile) -> None:
    if file.asleep and not file.is_busy(READ):
        with toolbar(vertical_alignment="center"):
            st.warning(literal(file.stuck))
            st.button("Open it", type="primary", on_click=actions.wake, args=(workspace, file))
            st.button("Close it", help="Deletes our copy of it.", on_click=workspace.close, args=(file,))
    for place, (kind, title, settings) in enumerate(file.cut_off):
        can_start = settings is not None and file.upload is not None
        with toolbar(vertical_alignment="center"):
            advice = "" if can_start else " Its page can start it again."
            st.warning(literal(f"{title} was cut off before it had finished.{advice}"))
            if can_start:
                arguments = (workspace, file, settings)
                st.button(
                    "Start again", f"again-{place}", type="primary", on_click=actions.pack, args=arguments
                )
            st.button("Dismiss", f"dismiss-{place}", on_click=file.forget_cut_off, args=(kind,))


@st.fragment(run_every=_POLL_SECONDS)
def _follow(started: list[int]) -> None:
    jobs = current_workspace().running_jobs()
    if [id(job) for job in jobs] != started:
        st.rerun()
    for job in jobs:
        # A cancelled job may be busy compiling for a while, but nobody need wait for that.
        if not job.monitor.cancelled:
            _show_job(job)


def _cancel(job: Job) -> None:
    job.monitor.cancel()
    if not job.monitor.history:
        current_workspace().tell(
            f"{job.title} was cancelled." + (" Earlier runs are kept." if job.settings else "")
        )
    st.rerun()


def _show_job(job: Job) -> None:
    monitor = job.monitor
    stage = COMPILING if monitor.compiling else monitor.stage
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            st.progress(monitor.fraction, literal(f"{job.title}: {stage}"))
            st.button("Cancel", key=f"cancel-{id(job)}", on_click=_cancel, args=(job,))
        if history := list(monitor.history):
            st.caption(f"Best so far: {history[-1][1]:,.0f} bits. Cancel keeps the best model.")
            show_chart(history_figure(history), f"history-{id(job)}", "Bits falling as the search runs")
