"""How sure the links are: what the refits found, their progress, or the button that starts them."""

from typing import Any

import streamlit as st

from packcore.report.text.stability import stability_sentence
from packcore.search.resampling import USUAL_RESAMPLES
from packcore.ui.state import refitting
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import SEARCH, OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act
from packcore.ui.widgets.common import POLL_SECONDS, note, show_progress, toolbar
from packcore.wording import counted

_MINUTE = 60


def show_stability(file: OpenFile, run: Run, rest: Any = None) -> None:
    """The button goes into `rest`, where the page has a More."""
    with st.container(key="stability"):
        if run.model.stability:
            note(run.view(stability_sentence))
            return
        if refitting.is_due(file, run) and not file.is_busy(SEARCH):
            act(refitting.refit_if_due, file, run)
        job = refitting.job_of(file, run)
        if (present := file.run(run.number)) and present.model.stability:
            st.rerun()  # The refits ended while this page was drawn.
        if job is None:
            with rest or st.container():
                _offer(file, run)
        elif job.is_unasked:  # The others show at the top of every page.
            _follow(job)


@st.fragment(run_every=POLL_SECONDS)
def _follow(job: Job) -> None:
    if job.monitor.cancelled or not job.running:
        st.rerun()
    show_progress(job, job.monitor.cancel)


def _offer(file: OpenFile, run: Run) -> None:
    obstacle = refitting.obstacle(file, run)
    with toolbar(vertical_alignment="center"):
        arguments = (refitting.refit, file, run)
        st.button(
            "How sure are the links?", run.key("refit"), disabled=bool(obstacle), on_click=act, args=arguments
        )
        note(obstacle or _cost(run))


def _cost(run: Run) -> str:
    what = f"Fits {USUAL_RESAMPLES} times more, on resampled {run.model.schema.noun}s."
    if (seconds := refitting.expected_seconds(run)) is None:
        return what
    if seconds < _MINUTE:
        return f"{what} That takes up to a minute."
    return f"{what} That takes about {counted(round(seconds / _MINUTE), 'minute')}."
