"""What is running, and what went wrong, at the top of every page."""

import streamlit as st

from packcore.report.figures import history_figure
from packcore.ui.jobs import Job
from packcore.ui.session import current_workspace
from packcore.ui.text import literal
from packcore.ui.widgets import show_chart
from packcore.ui.workspace import Workspace

_POLL_SECONDS = 0.3


def show_status(workspace: Workspace, page: str) -> None:
    # Listed before anything else is read, so that a job which ends meanwhile still brings a fresh page.
    jobs = workspace.running_jobs()
    for message in workspace.messages_for(page):
        (st.error if message.is_error else st.info)(literal(message.text))
    if jobs:
        _follow([id(job) for job in jobs])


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
        current_workspace().tell(f"{job.title} was cancelled. Earlier runs are kept.")
    st.rerun()


def _show_job(job: Job) -> None:
    monitor = job.monitor
    stage = (
        "Compiling the search for this machine, which happens once" if monitor.compiling else monitor.stage
    )
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            st.progress(monitor.fraction, literal(f"{job.title}: {stage}"))
            st.button("Cancel", key=f"cancel-{id(job)}", on_click=_cancel, args=(job,))
        if history := list(monitor.history):
            st.caption(f"Best so far: {history[-1][1]:,.0f} bits. Cancel keeps the best model.")
            show_chart(history_figure(history), f"history-{id(job)}", "Bits falling as the search runs")
