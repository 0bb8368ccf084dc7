"""What is running, and what went wrong, at the top of every page."""

from functools import partial

import streamlit as st

from packcore.report.graphs.figures import history_figure
from packcore.ui.panels.files import offer_to_delete
from packcore.ui.panels.reading import draft_of, show_reminder, unapplied
from packcore.ui.state import actions
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import READ, OpenFile
from packcore.ui.state.session import act, current_tab, current_workspace, is_tab_open
from packcore.ui.state.workspace import Message, Workspace
from packcore.ui.widgets.common import POLL_SECONDS, note, show_chart, show_progress, toolbar
from packcore.ui.widgets.text import literal


def show_status(workspace: Workspace, file: OpenFile | None, page: str, jobs: list[Job]) -> None:
    """`jobs` were running before the page read anything, so one that has ended since brings a fresh page."""
    is_correcting = page == "data" and file is not None and bool(draft_of(file))
    for message in _messages(page):
        if not message.is_error:
            st.info(literal(message.text))
        elif not is_correcting:  # Otherwise `show_answer` puts it beside the button.
            st.error(literal(message.text))
    if workspace.keeper is not None:
        for trouble in list(workspace.keeper.troubles.values()):
            st.warning(literal(trouble))
    if file and file.asleep:
        _show_asleep(workspace, file)
    elif file:
        _show_cut_off(file)
        if page != "data":
            show_reminder(file)
    if jobs:
        _follow(set(map(id, jobs)))


def show_answer(file: OpenFile) -> None:
    """Beside the button that applies corrections: that they wait for it, or why they were refused."""
    refusals = [message.text for message in _messages("data") if message.is_error]
    if refusals and draft_of(file):
        st.error(literal(" ".join(refusals)))
    else:
        note("Reading the file." if file.is_busy(READ) else unapplied(file))


def _messages(page: str) -> list[Message]:
    tab = current_tab()
    return current_workspace().messages_for(tab.id, page, tab.runs, is_tab_open)


def _show_asleep(workspace: Workspace, file: OpenFile) -> None:
    if file.is_busy(READ):
        return
    state = "was being opened when the server stopped" if file.cut_off else "is kept on disk, and is not open"
    with toolbar(vertical_alignment="center"):
        st.warning(literal(f"{file.name} {state}."))
        arguments = (workspace, file, True)
        st.button("Open it", f"wake-{file.id}", type="primary", on_click=actions.wake, args=arguments)
        offer_to_delete(file)


def _show_cut_off(file: OpenFile) -> None:
    for place, (kind, title, settings) in enumerate(file.cut_off):
        can_start, key = settings is not None and file.data is not None, f"{file.id}-{kind}-{place}"
        with toolbar(vertical_alignment="center"):
            advice = "" if can_start else " Its page can start it again."
            st.warning(literal(f"{title} was cut off before it had finished.{advice}"))
            if can_start:
                arguments = (actions.pack, file, settings)
                st.button("Start again", f"again-{key}", type="primary", on_click=act, args=arguments)
            st.button("Dismiss", f"dismiss-{key}", on_click=file.forget_cut_off, args=(kind,))


@st.fragment(run_every=POLL_SECONDS)
def _follow(started: set[int]) -> None:
    jobs = current_workspace().asked_jobs()
    if set(map(id, jobs)) != started:
        st.rerun()
    for job in jobs:
        # A cancelled job may be busy compiling for a while, but nobody need wait for that.
        if not job.monitor.cancelled:
            _show_job(job)


def _cancel(job: Job) -> None:
    if not (job.monitor.cancelled or job.monitor.history):
        current_workspace().tell(
            f"{job.title} was cancelled." + (" Earlier runs are kept." if job.settings else "")
        )
    job.monitor.cancel()
    st.rerun()


def _show_job(job: Job) -> None:
    with st.container(border=True):
        show_progress(job, partial(_cancel, job))
        if history := list(job.monitor.history):
            st.caption(f"Best so far: {history[-1][1]:,.0f} bits. Cancel keeps the best model.")
            show_chart(history_figure(history), f"history-{id(job)}", "Bits falling as the search runs")
