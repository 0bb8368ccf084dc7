"""The dependency graph, its links in a table, and the counts behind one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from packcore.findings.clusters import Cluster, clusters
from packcore.findings.links import shown_links
from packcore.model.links import Link, column_of, dependencies, names_in, neighbourhood
from packcore.model.model import Model
from packcore.report.graphs.links import (
    MOST_DRAWN,
    PAGE_SECONDS,
    Scope,
    categories_of,
    in_drawing_order,
    links_drawing,
    merges_values,
    readable_count,
    usual_colours,
)
from packcore.report.graphs.map import opens_on_map
from packcore.report.tables.links import (
    LINK_COLUMNS,
    STABILITY_COLUMNS,
    cross_table,
    link_table,
    with_evidence,
)
from packcore.report.tables.models import order_table
from packcore.report.text.sentences import evidence_phrase
from packcore.report.text.values import name_of
from packcore.ui.panels.clusters import map_place, opened_cluster
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import bound, kept, place_in
from packcore.ui.widgets.common import note, open_tree, show_phrase
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.names import choose_name
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.viewer import show_drawing


class Shown(NamedTuple):
    """The links that the controls leave, in drawing order, and how many of them to draw."""

    links: tuple[Link, ...]
    drawn: int
    scope: Scope


def choose_view(run: Run) -> tuple[bool, str]:
    """Whether the map is shown, or else the name that the links are around. Call it inside a toolbar."""
    place, links, found = map_place(run), run.view(shown_links), run.view(clusters)
    with st.spinner("Laying out the graph"):
        on_map = run.view(opens_on_map, tuple(links), tuple(found)) if place.on_map is None else place.on_map
    on_map = on_map and len(found) > 1

    def switch(view: object) -> None:
        if view is not None:
            place.on_map, place.item, st.session_state[run.key("around")] = view == "Map", "", None

    # Inside a cluster or around a name neither view is marked, and a click on either leads out.
    is_narrowed = opened_cluster(run) or st.session_state.get(run.key("around"))
    if len(found) > 1:
        view = None if is_narrowed else "Map" if on_map else "All links"
        arguments = bound(run.key("view"), view, switch)
        st.segmented_control("View", ("Map", "All links"), label_visibility="collapsed", **arguments)
    names = names_in([*links, *run.view(shown_links, "blanks")])
    meaning = "Only its neighbourhood: what predicts it, and what it predicts."
    search = f"Search for {'an item' if run.model.schema.is_baskets else 'a column'}"
    around = choose_name(run, "Around", names, "around", search, meaning, label_visibility="collapsed") or ""
    return on_map and not around, around


def more_contents(run: Run) -> str:
    offered = {
        "together only": run.view(_has_both_signs),
        "each value": merges_values(run.model),
        "colours": categories_of(run.model),
        "blanks": run.view(shown_links, "blanks"),
    }
    return ", ".join(
        ["number of links", "how sure they are", *filter(offered.get, offered), "order of the trees"]
    )


def choose_links(run: Run, around: str, bar: Any, rest: Any) -> Shown:
    """The controls go into `rest`, the page's More, but for one that follows from a search in `bar`."""
    model, rest = run.model, rest.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    links, slider = run.view(shown_links), rest.container(width=230)
    meaning = "In place of the links between values: what tells whether a column is blank."
    of_blanks = run.view(shown_links, "blanks")
    if of_blanks and rest.toggle("Links of blanks", help=meaning, **kept(run.key("links-of-blanks"))):
        links = of_blanks
    if cluster := None if around else opened_cluster(run):
        links = [link for link in links if {*link.ends} <= {*cluster.items}]
    if around:
        links = neighbourhood(
            links, around, 2 if bar.toggle("And its neighbours' links", **kept("wider")) else 1
        )
    meaning = "The model's own graph: a box for each value, and no cycle. Otherwise a box is a whole column."
    if merges_values(model) and rest.toggle("Each value", help=meaning, **kept(run.key("each-value"))):
        links = _of_attributes(run, links)
    meaning = "Only the links whose ends go together, or rise together."
    together_only = run.view(_has_both_signs) and rest.toggle(
        "Together only", help=meaning, **kept(run.key("together-only"))
    )
    if together_only:
        links = [link for link in links if link.trend > 0 and not link.is_of_size]
    with rest:
        scope = Scope(around, _name(cluster), together_only, _choose_colours(run))
    ordered = tuple(in_drawing_order(links, around))
    with slider:
        return Shown(ordered, _choose_count(run, ordered, scope), scope)


def _name(cluster: Cluster | None) -> str:
    return name_of(cluster.model, cluster.items[0]) if cluster else ""


def _has_both_signs(model: Model) -> bool:
    links = [link for link in shown_links(model) if not link.is_of_size]
    return any(link.trend > 0 for link in links) and any(link.trend <= 0 for link in links)


def _of_attributes(run: Run, links: Sequence[Link]) -> list[Link]:
    """The links between single values that were merged into these, and those within their columns."""
    model, columns = run.model, set(names_in(links))
    is_whole = len(links) == len(run.view(shown_links))
    obvious = (link for link in run.view(dependencies) if link.obvious)
    return [
        *(replace(part, is_of_size=link.is_of_size) for link in links for part in link.parts),
        *(link for link in obvious if is_whole or column_of(model, link.source) in columns),
    ]


def _choose_colours(run: Run) -> str:
    if not (columns := list(categories_of(run.model))):
        return ""
    options = [*columns, ""]
    return st.selectbox(
        "Colour by",
        options,
        options.index(usual_colours(run.model)),
        format_func=lambda column: column or "Nothing",
        width=200,
        **kept(run.key("colour-by")),
    )


def _choose_count(run: Run, links: tuple[Link, ...], scope: Scope) -> int:
    most = min(len(links), MOST_DRAWN)
    with st.spinner("Laying out the graph"):
        readable = run.view(readable_count, links[:most])
    return st.slider(
        "Strongest links",
        1,
        max(most, 2),
        readable or 1,
        disabled=most < 2,
        help=f"How many links are drawn, up to {MOST_DRAWN}. The table below has them all.",
        **kept(run.key(f"links-{most}-{readable}-{scope.around}-{scope.cluster}")),
    )


def why_no_links(shown: Shown) -> str:
    if shown.scope.around or shown.scope.cluster or shown.scope.together_only:
        return "No link is left with these choices."
    return "No column or item helps to predict another by more than chance would."


def picked_link(run: Run, links: Sequence[Link]) -> Link:
    return next((link for link in links if link.ends == place_in(run).link), links[0])


def _pick(run: Run, link: Link) -> None:
    place_in(run).link = link.ends


def show_graph(file: OpenFile, run: Run, shown: Shown) -> None:
    links, most, scope = shown
    drawn, picked = links[:most], picked_link(run, links)
    names = names_in(drawn)

    def click(part: str, number: int) -> None:
        if part == "e":
            _pick(run, drawn[number])
        elif column_of(run.model, names[number]) != names[number]:
            open_tree(run, names[number])
        else:
            open_tree(run, subject=names[number])

    with st.spinner("Laying out the graph"):
        drawing = run.view(links_drawing, links, most, scope, PAGE_SECONDS)
    is_drawn = picked in drawn
    show_drawing(
        drawing,
        "dependencies",
        "The links between columns and items",
        stem=file_stem(file.name, "dependencies"),
        hint="Click a name for its trees, an arrow for its counts.",
        clickable=".name, .edge",
        on_click=click,
        focus=f"n{names.index(scope.around) if scope.around in names else 0}",
        lit=[f"e{drawn.index(picked)}", *(f"n{names.index(end)}" for end in picked.ends)] if is_drawn else [],
    )
    place_in(run).graph, place_in(run).on_map = drawing.svg, False


def show_link(run: Run, link: Link) -> None:
    model = run.model
    show_phrase(evidence_phrase(model, link.evidence), "link")
    if link.is_of_size:
        note("Large baskets hold more of everything. That, or chance, accounts for this link.")
    of_columns = replace(link, source=column_of(model, link.source), target=column_of(model, link.target))
    if model.data is not None and not link.obvious:
        st.html(cross_table(model, model.data, of_columns))
    if link.kind == "values" and st.button("See it in its tree", icon=":material/account_tree:"):
        open_tree(run, link.tree.target, link.place + 1)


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


def show_link_table(run: Run, links: Sequence[Link]) -> None:
    show_links(run, links, "links", partial(_pick, run), picked_link(run, links))


def show_order(run: Run) -> None:
    note("The order of the trees. A tree tests only what comes before it, so the trees never form a cycle.")
    show_table(run.view(order_table), run.key("order"), "Order of the trees", on_pick=partial(open_tree, run))
