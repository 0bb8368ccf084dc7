"""What the browser keeps, so that a tab goes on where it was after a reload or a restart."""

from zlib import crc32

import streamlit as st

from packcore.ui import cookies
from packcore.ui.state.disk import DAY_SECONDS
from packcore.ui.state.session import WORKSPACE_KEY, current_tab, current_workspace
from packcore.ui.widgets import component

_KEY = "browser-tab"


def remember_tab() -> None:
    tab, key = current_tab(), st.session_state[WORKSPACE_KEY]
    names = {held: name for name, held in cookies.keys_in(st.context.cookies).items()}
    cookie = {"name": names.get(key, cookies.NAME), "key": key}
    cookie |= {"pattern": cookies.KEY_PATTERN, "attributes": cookies.ATTRIBUTES}
    data = {
        "cookie": cookie,
        "tab": tab.id,
        "owner": crc32(key.encode()),
        "view": tab.written(),
        "resumed": tab.is_resumed,
    }
    component.mount("tab", _KEY, data, lambda _: None)
    _run_after_a_restart()


def resume_tab() -> None:
    """Take what the browser has sent for this tab: the view that it had, or a key that another tab stored."""
    tab, held = current_tab(), st.session_state.get(_KEY, {}).get("event") or {}
    if held.get("tab") != tab.id:
        return
    for key in cookies.keys_in({cookies.NAME: str(held.get("key"))}).values():
        if not (current_workspace().files or current_workspace().running_jobs()):
            st.session_state[WORKSPACE_KEY] = key
    if held.get("view") and not tab.is_resumed:
        tab.resume(held["view"])
        if kinds := list(tab.questions(tab.file_id)):
            st.session_state["ask-tabs"] = kinds[-1]


@st.fragment(run_every=DAY_SECONDS)
def _run_after_a_restart() -> None:
    """A page with a timer runs again as it reconnects. Until then a new server knows none of its buttons."""
