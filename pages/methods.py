import streamlit as st

from packcore.report.figures import history_figure
from packcore.report.labels import run_label
from packcore.report.leaves import saving_in_words
from packcore.search.settings import CANDIDATE_METHODS, Settings
from packcore.ui import actions, router
from packcore.ui.panels import settings as panels
from packcore.ui.text import literal
from packcore.ui.widgets import link, needs_data, note, show_chart, toolbar

file, workspace = router.open_file(), router.workspace()
data = file.data
if data is None:
    needs_data()
    st.stop()

left, right = st.columns(2, gap="large")
with left:
    method = panels.choose_method()
with right:
    options = panels.choose_effort() if method == "refined" else {}
    candidates = panels.choose_candidates(workspace, file, data) if method in CANDIDATE_METHODS else {}
    count = st.container()
    limits = panels.choose_limits()
settings = None if candidates is None else Settings(method=method, **limits, **options, **candidates)
with count:
    if settings is not None and candidates and not panels.candidates_fit(data, settings):
        settings = None
left.button(
    "Run",
    type="primary",
    icon=":material/play_arrow:",
    disabled=settings is None or file.is_busy(actions.SEARCH),
    on_click=actions.pack,
    args=(workspace, file, settings),
)

if file.runs:
    run = file.runs[-1]
    with st.container(border=True, key="latest-run"):
        st.markdown(f"**{literal(run_label(run.number, run.model))}.** {run.model.total_bits:,.0f} bits.")
        for text in (run.view(saving_in_words), *run.notices):
            note(text)
        if run.history:
            st.markdown(
                "**How the bits fell**",
                help="The best model so far. A flat end means more effort gains little.",
            )
            show_chart(history_figure(run.history), "history", "How the bits fell as the search ran")
        with toolbar():
            link("overview", "See what was found")
            link("compare", "Compare the runs")
