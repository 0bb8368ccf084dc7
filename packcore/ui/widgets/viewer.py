"""A graph to pan, zoom and click."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from zlib import crc32

import streamlit as st

from packcore.errors import PackcoreError
from packcore.report.graphs.layout import to_svg
from packcore.report.text import style
from packcore.ui.widgets import component
from packcore.ui.widgets.downloads import download_buttons, download_menu
from packcore.ui.widgets.text import literal

# A swatch as CSS, and what it means.
Legend = Sequence[tuple[str, str]]

_LAYOUT_SECONDS = 20
_GESTURES = ("", "Drag to move, Ctrl + scroll to zoom")


def line(colour: str, stroke: str = "3px solid") -> str:
    return f"border-top: {stroke} {colour}"


TREE_LEGEND: Legend = (
    (
        f"height: 12px; background: linear-gradient(to right, {style.shade(0)}, {style.shade(1)});"
        f"border: 1px solid {style.NEUTRAL}",
        "Present in 0% to 100% of the leaf's rows",
    ),
    (line(style.NEUTRAL, "6px solid"), "Wider: more rows"),
)
OBVIOUS_SPLIT = (f"height: 12px; border: 1px dashed {style.NEUTRAL}; border-radius: 4px", "Same column")
LINK_LEGEND: Legend = (
    (line(style.TOGETHER), "Together"),
    (line(style.APART), "Apart"),
    (line(style.NEUTRAL, "6px solid"), "Wider: more bits saved"),
)
COLUMN_LEGEND: Legend = ((line(style.ACCENT, "6px solid"), "Wider: more bits saved"),)
SIZE_LINK = (line(style.NEUTRAL, "2px dotted"), "Basket size or chance")
OBVIOUS_LINK = (line(style.NEUTRAL, "2px dashed"), "Obvious (same column)")


@lru_cache(maxsize=128)
def _laid_out(dot: str) -> str:
    return to_svg(dot, _LAYOUT_SECONDS)


def show_graph(
    dot: str,
    key: str,
    label: str,
    *,
    legend: Legend,
    clickable: str,
    on_click: Callable[[int], None],
    focus: int = 0,
    lit: Sequence[int] = (),
) -> None:
    """`clickable` selects nodes by their CSS class. `focus` is kept in view, and `lit` is a path to light."""
    try:
        with st.spinner("Laying out the graph"):
            svg = _laid_out(dot)
    except PackcoreError as error:
        st.warning(literal(str(error)))
        return
    data = {
        "svg": svg,
        "stamp": crc32(svg.encode()),
        "label": label,
        "legend": [*legend, _GESTURES],
        "clickable": clickable,
        "focus": f"n{focus}",
        "lit": [f"{part}{place}" for place in lit for part in "ne"],
    }

    def on_event(event: dict[str, int]) -> None:
        # A quick click can land on a graph that has just been replaced.
        if event["stamp"] == data["stamp"]:
            on_click(event["node"])

    component.mount("viewer", key, data, on_event)


def graph_downloads(dot: str, stem: str) -> None:
    """The graph as it is drawn."""

    with download_menu("Save", "graph"):
        download_buttons("graph", stem, lambda form: _laid_out(dot) if form == "svg" else dot, ("svg", "dot"))
