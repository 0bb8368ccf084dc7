"""Starting another run, comparing the runs, and sweeping the min-sup."""

import streamlit as st

from packcore.analysis.compare import common_itemsets
from packcore.data import Dataset
from packcore.report.graphs.figures import history_figure, sweep_figure
from packcore.report.tables.leaves import saving_in_words
from packcore.report.tables.models import run_table
from packcore.report.text.labels import METHOD_NAMES, run_label
from packcore.search.settings import CANDIDATE_METHODS, Settings
from packcore.ui.panels import settings as panels
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import link, note, show_chart, toolbar
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal


def show_new_run(workspace: Workspace, file: OpenFile, data: Dataset) -> None:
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
            link("overview", "See what was found")


def show_runs(file: OpenFile, shown: Run) -> None:
    runs = {run.number: run for run in file.runs}
    with st.spinner("Counting the itemsets in common"):
        common = [shown.view(common_itemsets, run.model) for run in runs.values()]
    show_table(
        run_table({number: run.model for number, run in runs.items()}, common),
        f"runs-{file.serial}",
        "Runs",
        page_size=20,
        picked=shown.number,
        on_pick=lambda number: file.show(runs[number]),
    )
    note("Click a run to make it the one that the other pages show. In common counts against that run.")
    if len({run.model.baseline_bits for run in runs.values()}) > 1:
        st.warning("The file was read differently for some of these runs, so their bits do not compare.")
    st.button(f"Remove run {shown.number}", disabled=len(runs) < 2, on_click=file.remove_run, args=(shown,))


def show_sweep(workspace: Workspace, file: OpenFile, data: Dataset) -> None:
    note("Runs SetPack at several min-sups, to show how few of the frequent itemsets it needs at each.")
    with toolbar():
        methods = CANDIDATE_METHODS[::-1]
        method = st.selectbox("Method", methods, format_func=METHOD_NAMES.__getitem__, **kept("sweep-method"))
        lowest = panels.choose_min_sup(file, data, "Lowest min-sup")
        arguments = (workspace, file, Settings(method=method), lowest)
        busy = file.is_busy(actions.SWEEP)
        st.button("Sweep", type="primary", disabled=busy, on_click=actions.start_sweep, args=arguments)
    if file.sweep is not None:
        settings, table = file.sweep
        bits, itemsets = st.columns(2, gap="large")
        with bits:
            st.markdown(
                "**Bits**", help="Fewer is better. A lower min-sup gives SetPack more to choose from."
            )
            show_chart(sweep_figure(table, ["Bits"]), "sweep-bits", "Bits against min-sup")
        with itemsets:
            st.markdown(
                "**Itemsets kept**", help="The candidates at each min-sup, and those that the trees use."
            )
            figure = sweep_figure(table, ["Itemsets", "Candidates"])
            show_chart(figure, "sweep-itemsets", "Itemsets and candidates against min-sup")
        note(f"Swept with {METHOD_NAMES[settings.method]}. Click a row to make a run of it.")
        show_table(
            table,
            "sweep",
            "The sweep",
            on_pick=lambda min_sup: actions.pack(
                workspace, file, Settings(method=settings.method, min_sup=min_sup)
            ),
        )
