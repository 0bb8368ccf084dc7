"""The dependency graph, its links in a table, and the counts behind one."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from packcore.model.links import Link, names_in, neighbourhood
from packcore.model.model import Model
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.links import MOST_DRAWN, links_drawing, readable_count, shown_links
from packcore.report.tables.links import (
    LINK_COLUMNS,
    STABILITY_COLUMNS,
    cross_table,
    link_table,
    with_evidence,
)
from packcore.report.tables.models import order_table
from packcore.report.text.sentences import evidence_phrase
from packcore.ui.panels.about import offer_about
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept, place_in
from packcore.ui.widgets.common import note, open_tab, open_tree, show_phrase
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.names import choose_name
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.viewer import show_drawing

_LAYOUT_SECONDS = 20


def choose_links(run: Run) -> tuple[Sequence[Link], int, str]:
    """The links that the controls leave, how many of them to draw, and the name that they are around."""
    links = run.view(shown_links)
    of_blanks = run.view(shown_links, "blanks")
    meaning = "In place of the links between values: what tells whether a column is blank."
    if of_blanks and st.toggle("Links of blanks", help=meaning, **kept(run.key("links-of-blanks"))):
        links = of_blanks
    meaning = "Only its neighbourhood: what predicts it, and what it predicts."
    around = choose_name(run, "Around", names_in(links), "around", "Search for a column or an item", meaning)
    if around:
        wider = st.toggle("And its neighbours' links", **kept("wider"))
        links = neighbourhood(links, around, 2 if wider else 1)
    most = min(len(links), MOST_DRAWN)
    drawn = st.slider(
        "Strongest links",
        1,
        max(most, 2),
        run.view(readable_count, tuple(links[:most])) or 1,
        width=230,
        disabled=most < 2,
        help=f"How many links are drawn, up to {MOST_DRAWN}. The table below has them all.",
        **kept(run.key(f"links-{most}-{around}")),
    )
    return links, drawn, around or ""


def picked_link(run: Run, links: Sequence[Link]) -> Link:
    return next((link for link in links if link.ends == place_in(run).link), links[0])


def _pick(run: Run, link: Link) -> None:
    place_in(run).link = link.ends


def _drawing(model: Model, links: Sequence[Link], most: int, around: str) -> Drawing:
    return links_drawing(model, links, most, around, _LAYOUT_SECONDS)


def show_graph(file: OpenFile, run: Run, links: Sequence[Link], most: int, around: str) -> None:
    drawn, picked = links[:most], picked_link(run, links)
    names = names_in(drawn)

    def click(part: str, number: int) -> None:
        if part == "n":
            open_tree(run, subject=names[number])
        else:
            _pick(run, drawn[number])

    with st.spinner("Laying out the graph"):
        drawing = run.view(_drawing, tuple(links), most, around)
    is_drawn = picked in drawn
    show_drawing(
        drawing,
        "dependencies",
        "The links between columns and items",
        stem=file_stem(file.name, "dependencies"),
        hint="Click a name for its trees, an arrow for its counts.",
        clickable=".name, .edge",
        on_click=click,
        focus=f"n{names.index(around) if around in names else 0}",
        lit=[f"e{drawn.index(picked)}", *(f"n{names.index(end)}" for end in picked.ends)] if is_drawn else [],
    )


def show_link(file: OpenFile, run: Run, link: Link) -> None:
    model = run.model
    show_phrase(evidence_phrase(model, link.evidence), "link")
    if link.is_of_size:
        note("Large baskets hold more of everything. That, or chance, accounts for this link.")
    if model.data is not None:
        st.html(cross_table(model, model.data, link))
    if link.kind == "values" and st.button("See it in its tree", icon=":material/account_tree:"):
        open_tree(run, link.tree.target, link.place + 1)
    offer_about(file, link.ends, run.key("link"))


def show_links(
    run: Run, links: Sequence[Link], key: str, on_pick: Callable[[Link], None], picked: Link | None = None
) -> None:
    by_ends, of_blanks = {link.ends: link for link in links}, any(link.kind == "blanks" for link in links)
    show_table(
        link_table(links),
        run.key(key),
        "Links",
        columns=(*LINK_COLUMNS, *STABILITY_COLUMNS, *(["Kind"] if of_blanks else [])),
        complete=partial(with_evidence, run.model),
        picked=picked.ends if picked else None,
        on_pick=lambda ends: on_pick(by_ends[ends]),
    )


def show_tables(run: Run, links: Sequence[Link]) -> None:
    name, tab = open_tab(("Links", "Order of the trees"), "dependency-tabs")
    with tab:
        if name == "Links":
            show_links(run, links, "links", partial(_pick, run), picked_link(run, links))
        else:
            note("A tree tests only what comes before it here. That is why the arrows never form a circle.")
            show_table(run.view(order_table), run.key("order"), name, on_pick=partial(open_tree, run))
