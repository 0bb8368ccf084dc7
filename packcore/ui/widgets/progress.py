"""A job's progress bar, with Cancel."""

from collections.abc import Callable

import streamlit as st

from packcore.report.text.progress import COMPILING
from packcore.ui.state.jobs import Job
from packcore.ui.widgets.text import literal

POLL_SECONDS = 0.3


def show_progress(job: Job, cancel: Callable[[], None]) -> None:
    stage = COMPILING if job.monitor.compiling else job.monitor.stage
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.progress(job.monitor.fraction, literal(f"{job.title}: {stage}"))
        st.button("Cancel", key=f"cancel-{id(job)}", on_click=cancel)
