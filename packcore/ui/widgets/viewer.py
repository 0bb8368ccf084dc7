"""A drawing to pan, zoom, click and save."""

from collections.abc import Callable, Sequence
from typing import Any
from zlib import crc32

import streamlit as st

from packcore.report.graphs.drawing import Drawing
from packcore.ui.widgets import component


def show_drawing(
    drawing: Drawing,
    key: str,
    label: str,
    *,
    stem: str,
    hint: str,
    clickable: str = ":not(*)",
    on_click: Callable[[str, int], None] | None = None,
    focus: str = "n0",
    lit: Sequence[str] = (),
    hidden: Sequence[str] = (),
) -> None:
    """`clickable` selects parts by CSS, and `on_click` gets "n" or "e" and the number of one.

    `focus` is the id of a part to keep in view, `lit` those to mark and `hidden` those to hide.
    `stem` is the name of a saved file.
    """
    with st.spinner("Drawing"):
        svg = drawing.svg
    data = {"svg": svg, "dot": drawing.dot, "stamp": crc32(svg.encode()), "label": label, "stem": stem}
    data |= {"hint": hint, "clickable": clickable, "focus": focus, "lit": list(lit), "hidden": list(hidden)}

    def on_event(event: dict[str, Any]) -> None:
        # A quick click can land on a drawing that has just been replaced.
        if on_click and event["stamp"] == data["stamp"]:
            on_click(event["id"][0], int(event["id"][1:]))

    component.mount("viewer", key, data, on_event)
