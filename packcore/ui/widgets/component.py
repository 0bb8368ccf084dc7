"""Mounting the small browser components in frontend/."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import streamlit as st

from packcore.ui.locations import FRONTEND


@cache
def _sources(name: str) -> dict[str, Any]:
    return {path.suffix[1:]: path.read_text(encoding="utf-8") for path in FRONTEND.glob(f"{name}.*")}


def mount(name: str, key: str, data: Mapping[str, Any], on_event: Callable[[dict[str, Any]], None]) -> None:
    """Show a component. What it sends as its `event` reaches `on_event` before the page runs again."""

    def handle() -> None:
        event = st.session_state[key].get("event")
        if event:
            on_event(event)

    component = st.components.v2.component(f"packcore_{name}", **_sources(name))
    component(key=key, data=data, on_event_change=handle)
