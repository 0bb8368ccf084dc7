"""From a browser to its workspace, and from a widget to a value that is kept there."""

from collections.abc import Callable, Iterator
from hashlib import sha256
from typing import Any

import streamlit as st

from packcore.ui.state.disk import DAY_SECONDS
from packcore.ui.state.store import Store
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets import component

STORE = Store.from_environment()
STORE.start_sweeping()

WORKSPACE_KEY = "workspace-key"
_COOKIE_PREFIX = "packcore-"


def _cookie_name() -> str:
    # Browsers share cookies among the ports of a host, and no server may overwrite the key to another store.
    server = (
        st.get_option("server.port"),
        st.get_option("server.baseUrlPath"),
        STORE.disk and STORE.disk.folder,
    )
    return _COOKIE_PREFIX + sha256("/".join(map(str, server)).encode(errors="replace")).hexdigest()[:8]


def _other_keys() -> Iterator[str]:
    """One of these fits if the server has come back on another port, or its folder was moved."""
    return (key for name, key in st.context.cookies.items() if name.startswith(_COOKIE_PREFIX))


def current_workspace() -> Workspace:
    """The session holds only the key, so that the store's bounds really free memory."""
    known = st.session_state.get(WORKSPACE_KEY) or st.context.cookies.get(_cookie_name())
    key, workspace = STORE.open(known, *_other_keys())
    workspace.follows_a_lost_one |= known is not None and key != known
    st.session_state[WORKSPACE_KEY] = key
    return workspace


def remember_visitor() -> None:
    # The key outlasts the work, so that its owner can be told why that went.
    days = 2 * STORE.disk.days if STORE.disk else 30
    data = {"name": _cookie_name(), "key": st.session_state[WORKSPACE_KEY], "seconds": days * DAY_SECONDS}
    component.mount("cookie", "cookie", data, lambda _: None)


def bound(key: str, value: object, keep: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and hand each new one to `keep`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: keep(st.session_state[key])}


def kept(key: str) -> dict[str, Any]:
    """Arguments that make a widget keep its value while other pages are open."""
    return {"key": key, "persist_state": "session"}
