"""What the browser keeps, so that a tab goes on where it was after a reload or a restart."""

from typing import Any
from zlib import crc32

import streamlit as st

from packcore.ui import cookies
from packcore.ui.state.disk import DAY_SECONDS
from packcore.ui.state.session import WORKSPACE_KEY, current_tab, current_workspace
from packcore.ui.widgets import component


def remember_tab() -> None:
    tab, key = current_tab(), st.session_state[WORKSPACE_KEY]
    names = {held: name for name, held in cookies.keys_in(st.context.cookies).items()}
    cookie = {"name": names.get(key, cookies.NAME), "key": key}
    cookie |= {"pattern": cookies.KEY_PATTERN, "attributes": cookies.ATTRIBUTES}
    data = {"cookie": cookie, "tab": tab.id, "owner": crc32(key.encode()), "view": tab.written()}
    with st.container(key="unseen"):
        component.mount("tab", "browser-tab", data, _resume)
        _run_after_a_restart()


def _resume(event: dict[str, Any]) -> None:
    workspace = current_workspace()
    if not (workspace.files or workspace.running_jobs()):
        for key in cookies.keys_in({cookies.NAME: str(event.get("key"))}).values():
            st.session_state[WORKSPACE_KEY] = key
    if view := event.get("view"):
        current_tab().resume(view)


@st.fragment(run_every=DAY_SECONDS)
def _run_after_a_restart() -> None:
    """A page with a timer runs again as it reconnects. Until then a new server knows none of its buttons."""
