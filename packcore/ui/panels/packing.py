"""The main path from data to results: a method, a min-sup where it needs one, and one button."""

import streamlit as st

from packcore.data import Dataset
from packcore.report.text.labels import METHOD_NAMES
from packcore.search.settings import CANDIDATE_METHODS, METHODS, Settings
from packcore.ui.locations import page_file
from packcore.ui.panels.settings import METHOD_MEANINGS, candidates_fit, choose_min_sup
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept
from packcore.ui.state.workspace import Workspace


def show_packing_controls(workspace: Workspace, file: OpenFile) -> None:
    """Call it inside a toolbar."""
    data, run = file.data, file.shown
    settings, fits = Settings(), True
    if data is not None:
        settings = _choose(file, data)
        run = next((one for one in (run, *file.runs[::-1]) if one and _made_with(one, data, settings)), None)
        fits = run is not None or settings.method not in CANDIDATE_METHODS or candidates_fit(data, settings)

    def go() -> None:
        if run is None:
            file.show(None)
            actions.pack(workspace, file, settings)
        else:
            file.show(run)
        st.switch_page(page_file("overview"))

    is_waiting = run is None and file.is_busy(actions.SEARCH)
    st.button(
        "See what was found" if run else "Pack it",
        type="primary",
        disabled=is_waiting or not fits,
        on_click=go,
    )


def _choose(file: OpenFile, data: Dataset) -> Settings:
    shown = file.shown.model.search.method if file.shown else METHODS[0]
    method = st.selectbox(
        "Method",
        METHODS,
        METHODS.index(shown) if shown in METHODS else 0,
        format_func=METHOD_NAMES.__getitem__,
        width=170,
        help="\n\n".join(f"**{METHOD_NAMES[name]}.** {METHOD_MEANINGS[name]}" for name in METHODS),
        **kept(f"main-method-{file.serial}-{shown}"),
    )
    if method not in CANDIDATE_METHODS:
        return Settings(method=method)
    return Settings(method=method, min_sup=choose_min_sup(file, data, "Min-sup"))


def _made_with(run: Run, data: Dataset, settings: Settings) -> bool:
    search = run.model.search
    is_same = search.method == settings.method and search.settings.get("min_sup") == settings.min_sup
    return run.model.data is data and is_same
