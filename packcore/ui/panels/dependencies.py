"""The dependency graph, by attribute and by column."""

from collections.abc import Sequence
from typing import TypeVar

import streamlit as st

from packcore.analysis import links as views
from packcore.discover.links import size_links
from packcore.model.dependencies import Dependency
from packcore.report.graphs.dot import MOST_DRAWN, column_dot, graph_nodes
from packcore.report.tables.models import column_link_table, link_table, order_table
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept
from packcore.ui.widgets import viewer
from packcore.ui.widgets.common import note, open_tab, open_tree
from packcore.ui.widgets.table import show_table

ATTRIBUTES, COLUMNS = "Attributes", "Columns"
_FIRST_DRAWN = 25

Link = TypeVar("Link", Dependency, views.ColumnLink)


def strongest(run: Run, links: Sequence[Link], view: str) -> Sequence[Link]:
    """As many links as a slider asks for."""
    most = min(len(links), MOST_DRAWN)
    count = st.slider(
        "Strongest links",
        1,
        max(most, 2),
        min(_FIRST_DRAWN, max(most, 1)),
        width=230,
        disabled=most < 2,
        help=f"How many links are drawn, up to {MOST_DRAWN}. The table below has them all.",
        **kept(run.key(f"links-{view}-{most}")),
    )
    return links[:count]


def show_attribute_graph(
    run: Run, dot: str, drawn: Sequence[Dependency], centre: Sequence[str], obvious: bool
) -> None:
    names = graph_nodes(drawn)
    central = [place for place, name in enumerate(names) if name in centre]
    viewer.show_graph(
        dot,
        "dependencies",
        "The links between attributes",
        legend=[
            *viewer.LINK_LEGEND,
            *([] if run.view(size_links).isdisjoint(drawn) else [viewer.SIZE_LINK]),
            *([viewer.OBVIOUS_LINK] if obvious and run.model.origins else []),
        ],
        clickable=".name",
        on_click=lambda place: open_tree(run, names[place]),
        focus=central[0] if central else 0,
        lit=central,
    )


def show_column_graph(run: Run, drawn: Sequence[views.ColumnLink], obvious: bool) -> None:
    names = graph_nodes(drawn)

    def look_around(place: int) -> None:
        st.session_state[run.key("view")] = ATTRIBUTES
        st.session_state[run.key("around")] = names[place]

    viewer.show_graph(
        column_dot(drawn),
        "dependencies",
        "The links between columns",
        legend=[*viewer.COLUMN_LEGEND, *([viewer.OBVIOUS_LINK] if obvious else [])],
        clickable=".name",
        on_click=look_around,
    )


def drawn_in_words(drawn: int, links: int) -> str:
    if links == 1:
        return "One link."
    return f"All {links:,} links." if drawn == links else f"{drawn:,} of {links:,} links."


def show_tables(run: Run, links: Sequence[Dependency], by_column: Sequence[views.ColumnLink] | None) -> None:
    name, tab = open_tab(("Links", "Transmission order"), "dependency-tabs")
    with tab:
        if name == "Transmission order":
            note(
                "The order in which a row's attributes are written down. Each comes after its sources, so "
                "that a reader can follow its tree. That is why the arrows never form a cycle."
            )
            order = run.view(order_table)
            show_table(order, run.key("order"), name, on_pick=lambda target: open_tree(run, target))
        elif links:
            show_table(
                link_table(links, run.view(size_links))
                if by_column is None
                else column_link_table(by_column),
                run.key("link-table"),
                name,
                sort="Bits saved",
                on_pick=lambda link: open_tree(run, link[1]),
            )
