"""Starting a run, from the Data page or with all its settings, and sweeping the min-sup."""

from functools import partial
from typing import Any

import streamlit as st

from packcore.data.dataset import Dataset
from packcore.report.graphs.figures import history_figure, sweep_figure
from packcore.report.tables.leaves import saving_in_words
from packcore.report.text.labels import METHOD_NAMES, constraints_in_words
from packcore.search.settings import CANDIDATE_METHODS, Settings
from packcore.ui.locations import page_file
from packcore.ui.panels.settings import (
    METHOD_MEANINGS,
    candidates_fit,
    choose_candidates,
    choose_effort,
    choose_limits,
    choose_method,
    choose_min_sup,
    limits_in_words,
)
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, current_tab, kept
from packcore.ui.widgets.common import action_button, link, note, show_chart, toolbar
from packcore.ui.widgets.numbers import has_refusals
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal


def show_packing_controls(file: OpenFile, run: Run | None) -> None:
    """Call it inside a toolbar."""
    data, settings = file.data, actions.FIRST_SETTINGS
    if data is not None:
        settings = _main_settings(file, run, data)
        if run is None or not _made_with(run, file, settings):
            run = next((other for other in reversed(file.runs) if _made_with(other, file, settings)), None)
    # Before the count of the candidates, which would push the button from under the pointer.
    button = toolbar(width="content")
    needs_count = run is None and settings.method in CANDIDATE_METHODS and not has_refusals()
    fits = data is None or not needs_count or candidates_fit(data, settings)

    def go() -> None:
        current_tab().show_run(file, run.number if run else None)
        if run is None:
            act(actions.pack, file, settings)
        st.switch_page(page_file("findings"))

    is_waiting = run is None and file.is_busy(actions.SEARCH)
    with button:
        label = "See what was found" if run else "Pack it"
        action_button(label, f"go-{file.id}", go, disabled=is_waiting or not fits)
    st.caption("" if data is None else METHOD_MEANINGS[settings.method], width="stretch")


def _main_settings(file: OpenFile, run: Run | None, data: Dataset) -> Settings:
    methods = list(METHOD_NAMES)
    shown = run.model.search.method if run else actions.FIRST_SETTINGS.method
    method = st.selectbox(
        "Method",
        methods,
        methods.index(shown) if shown in methods else 0,
        format_func=METHOD_NAMES.__getitem__,
        width=170,
        help="\n\n".join(f"**{METHOD_NAMES[name]}.** {METHOD_MEANINGS[name]}" for name in methods),
        **kept(f"main-method-{file.id}-{shown}"),
    )
    if method not in CANDIDATE_METHODS:
        return Settings(method=method)
    return Settings(method=method, min_sup=choose_min_sup(file, data, "Min-sup"))


def _made_with(run: Run, file: OpenFile, settings: Settings) -> bool:
    search = run.model.search
    is_same = search.method == settings.method and search.settings.get("min_sup") == settings.min_sup
    is_told_alike = not run.model.is_direct or search.constraints == file.constraints
    return run.is_of(file.data) and is_same and is_told_alike


def show_new_run(file: OpenFile, data: Dataset, rest: Any) -> None:
    """The limits go into `rest`, which is the page's More."""
    left, right = st.columns(2, gap="large")
    with left:
        method = choose_method()
    with right:
        options = choose_effort() if method == "refined" else {}
        candidates = choose_candidates(file, data) if method in CANDIDATE_METHODS else {}
        count = st.container()
    with rest:
        limits = choose_limits(method)
    settings = None if candidates is None else Settings(method=method, **limits, **options, **candidates)
    with count:
        needs_count = bool(candidates) and not has_refusals()
        if settings is not None and needs_count and not candidates_fit(data, settings):
            settings = None
    with left:
        if not rest.open:
            note(limits_in_words(limits))
        action_button(
            "Run",
            f"new-run-{file.id}",
            partial(act, actions.pack, file, settings),
            icon=":material/play_arrow:",
            disabled=settings is None or file.is_busy(actions.SEARCH),
        )

    if file.runs:
        run = file.runs[-1]
        with right.container(border=True, key="latest-run"):
            st.markdown(f"**{literal(run.label)}.** {run.model.total_bits:,.0f} bits.")
            for text in (run.view(saving_in_words), constraints_in_words(run.model), *run.notices):
                note(text)
            if run.history:
                st.markdown(
                    "**How the bits fell**",
                    help="The best model so far. A flat end means more effort gains little.",
                )
                show_chart(history_figure(run.history), "history", "How the bits fell as the search ran")
            link("findings", "See what was found")


def show_sweep(file: OpenFile, data: Dataset) -> None:
    note("Runs SetPack at several min-sups, to show how few of the frequent itemsets it needs at each.")
    with toolbar():
        methods = CANDIDATE_METHODS[::-1]
        method = st.selectbox("Method", methods, format_func=METHOD_NAMES.__getitem__, **kept("sweep-method"))
        lowest = choose_min_sup(file, data, "Lowest min-sup")
        start = partial(act, actions.start_sweep, file, Settings(method=method), lowest)
        action_button("Sweep", f"sweep-{file.id}", start, disabled=file.is_busy(actions.SWEEP))
    if actions.SWEEP in file.results:
        settings, table, notices = file.results[actions.SWEEP]
        for notice in notices:
            st.info(literal(notice))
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
            on_pick=lambda min_sup: act(
                actions.pack, file, Settings(method=settings.method, min_sup=min_sup)
            ),
        )
