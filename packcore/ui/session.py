"""From a browser to its workspace, and from a widget to a value that is kept there."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

import streamlit as st

from packcore.ui import component
from packcore.ui.store import Store
from packcore.ui.workspace import Workspace

STORE = Store.from_environment()

WORKSPACE_KEY = "workspace-key"


def _cookie_name() -> str:
    # Browsers share cookies among the ports of a host, and each server has a store of its own.
    server = f"{st.get_option('server.port')}/{st.get_option('server.baseUrlPath')}"
    return f"packcore-{sha256(server.encode()).hexdigest()[:8]}"


def current_workspace() -> Workspace:
    """The session holds only the key, so that the store's bounds really free memory."""
    known = st.session_state.get(WORKSPACE_KEY) or st.context.cookies.get(_cookie_name())
    key, workspace = STORE.open(known)
    workspace.follows_a_lost_one |= known is not None and key != known
    st.session_state[WORKSPACE_KEY] = key
    return workspace


def remember_visitor() -> None:
    data = {"name": _cookie_name(), "key": st.session_state[WORKSPACE_KEY], "seconds": 30 * 24 * 3600}
    component.mount("cookie", "cookie", data, lambda _: None)


def bound(key: str, value: object, keep: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and hand each new one to `keep`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: keep(st.session_state[key])}


def kept(key: str) -> dict[str, Any]:
    """Arguments that make a widget keep its value while other pages are open."""
    return {"key": key, "persist_state": "session"}
