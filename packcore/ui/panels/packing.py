"""The main path from data to results: a method, a min-sup where it needs one, and one button."""

import streamlit as st

from packcore.data.dataset import Dataset
from packcore.report.text.labels import METHOD_NAMES
from packcore.search.settings import CANDIDATE_METHODS, Settings
from packcore.ui.locations import page_file
from packcore.ui.panels.settings import METHOD_MEANINGS, candidates_fit, choose_min_sup
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, current_tab, kept
from packcore.ui.widgets.common import action_button


def show_packing_controls(file: OpenFile, run: Run | None) -> None:
    """Call it inside a toolbar."""
    data, settings = file.data, actions.FIRST_SETTINGS
    if data is not None:
        settings = _choose(file, run, data)
        run = next((one for one in (run, *file.runs[::-1]) if one and _made_with(one, data, settings)), None)
    # Before the count of the candidates, which would push the button from under the pointer.
    button = st.container(width="content")
    needs_count = run is None and settings.method in CANDIDATE_METHODS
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


def _choose(file: OpenFile, run: Run | None, data: Dataset) -> Settings:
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


def _made_with(run: Run, data: Dataset, settings: Settings) -> bool:
    search = run.model.search
    is_same = search.method == settings.method and search.settings.get("min_sup") == settings.min_sup
    return run.is_of(data) and is_same
