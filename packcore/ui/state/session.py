"""From a browser to its workspace and its tab, and from a click to the file that it was meant for."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec
from weakref import WeakValueDictionary

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from packcore.ui import cookies
from packcore.ui.state.jobs import acting_tab
from packcore.ui.state.open_file import READ, SEARCH, OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.store import Store
from packcore.ui.state.tab import Place, Tab
from packcore.ui.state.workspace import Workspace

Arguments = ParamSpec("Arguments")

STORE = Store.from_environment()
STORE.start_sweeping()

WORKSPACE_KEY = "workspace-key"

_tabs: WeakValueDictionary[str, Tab] = WeakValueDictionary()


def current_workspace() -> Workspace:
    """The session holds only the key, so that the store's bounds really free memory."""
    known = st.session_state.get(WORKSPACE_KEY)
    key, workspace = STORE.open(*([known] if known else cookies.keys_in(st.context.cookies).values()))
    st.session_state[WORKSPACE_KEY] = key
    if "tab" not in st.session_state:
        context = get_script_run_ctx()
        tab = st.session_state["tab"] = Tab(
            workspace.obvious, session_id=context.session_id if context else ""
        )
        _tabs[tab.id] = tab
    # Every click comes by here before it changes anything.
    acting_tab.set(st.session_state["tab"].id)
    return workspace


def current_tab() -> Tab:
    if "tab" not in st.session_state:
        current_workspace()
    return st.session_state["tab"]


def is_tab_open(tab_id: str) -> bool:
    """A reload closes a tab, and opens one with another id."""
    tab = _tabs.get(tab_id)
    return tab is not None and runtime.get_instance().is_active_session(tab.session_id)


def place_in(run: Run) -> Place:
    return st.session_state.setdefault(run.key("place"), Place())


def act(
    action: Callable[Concatenate[Workspace, OpenFile, Arguments], object],
    file: OpenFile | str,
    *arguments: Arguments.args,
    **named: Arguments.kwargs,
) -> None:
    """Do `action` to a file that a page has shown, as that file is now. This tab shows a run that it makes.

    Since the page was drawn, the file may have left memory, or another tab may have closed it.
    """
    workspace, tab = current_workspace(), current_tab()
    file_id = file if isinstance(file, str) else file.id
    with workspace.reporting():
        if (present := workspace.ready(file_id)) is None:
            workspace.tell("Nothing was done: the file that the page showed is no longer open.")
            return
        runs = present.runs
        action(workspace, present, *arguments, **named)
        if present.is_busy(READ, SEARCH) or present.runs != runs:
            tab.follow(present, runs)


def picked_row(key: str, default: int) -> tuple[int, Callable[[int], None]]:
    """The row of a table that this tab has picked, and the function that picks another."""

    def pick(row: int) -> None:
        st.session_state[key] = row

    return st.session_state.get(key, default), pick


def bound(key: str, value: object, keep: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and hand each new one to `keep`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: keep(st.session_state[key])}


def choosing(widget: str, value: object, keep: Callable[[Any], object]) -> dict[str, Any]:
    """For a widget that chooses what the tab shows.

    A slow browser may report the value from before an upload, a new run or a reload, and Streamlit would take
    that for a choice. So each value shown gets a widget of its own.
    """
    tab = current_tab()
    key = tab.key(widget)
    return bound(f"{key}-{value}", value, lambda chosen: keep(chosen) if tab.key(widget) == key else None)


def kept(key: str) -> dict[str, Any]:
    """Arguments that make a widget keep its value while other pages are open."""
    return {"key": key, "persist_state": "session"}
