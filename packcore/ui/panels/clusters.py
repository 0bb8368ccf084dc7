"""The map of clusters, and their table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import streamlit as st

from packcore.findings.clusters import Cluster, clusters, ticked_clusters
from packcore.findings.links import shown_links
from packcore.report.files.exports import clusters_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.graphs.map import map_drawing
from packcore.report.tables.clusters import cluster_table, with_reach
from packcore.report.text.values import members_noun
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import place_in
from packcore.ui.widgets.common import link, note
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.viewer import show_drawing
from packcore.wording import counted


@dataclass
class MapPlace:
    """What a tab has chosen: the map or the links, and an item of the cluster that is open."""

    on_map: bool | None = None
    item: str = ""


def map_place(run: Run) -> MapPlace:
    # By file, so that forbidding a link, which makes a new run, stays in the view.
    return st.session_state.setdefault(f"map-place-{run.file_id}", MapPlace())


def _open(run: Run, first_item: str) -> None:
    place = map_place(run)
    place.on_map, place.item = False, first_item


def opened_cluster(run: Run) -> Cluster | None:
    item = map_place(run).item
    return next((cluster for cluster in run.view(clusters) if item in cluster.items), None)


def show_map(file: OpenFile, run: Run) -> None:
    found = run.view(clusters)
    left, right = st.columns([7, 3])
    with right.container(key="detail"):
        _show_meaning(run)
        offer_clusters(file, found)
    with left:
        with st.spinner("Drawing the map"):
            drawing = run.view(map_drawing, tuple(run.view(shown_links)), tuple(found))
        show_drawing(
            drawing,
            "map",
            "The map of clusters",
            stem=file_stem(file.name, "map"),
            hint="Click a cluster for its links.",
            clickable=".cluster",
            on_click=lambda _, number: _open(run, found[number].items[0]),
        )
        place_in(run).graph, place_in(run).on_map = drawing.svg, True
        by_id = {cluster.items[0]: cluster for cluster in found}
        show_table(
            cluster_table(found),
            run.key("clusters"),
            "Clusters",
            columns=("Cluster", "Reach", "Took", "Strength"),
            complete=with_reach,
            on_pick=partial(_open, run),
            selection=file.selection,
            itemsets=lambda first_item: by_id[first_item].itemsets,
        )


def _show_meaning(run: Run) -> None:
    model, members = run.model, f"{members_noun(run.model)}s"
    st.markdown(
        f"A **cluster** is a group of {members} that are linked more to each other than to the rest. "
        "Click one to see its links."
    )
    note("The table lists all clusters in full. A tick there selects the pairs behind a cluster's links.")
    if model.data is None and model.schema.is_baskets:
        note(f"Counting a cluster's {model.schema.noun}s needs the data.")
        link("data", "Add its data")


def offer_clusters(file: OpenFile, found: Sequence[Cluster]) -> None:
    """A download of the ticked clusters, or of all while none is ticked."""
    ticked = ticked_clusters(found, file.selection)
    label = counted(len(ticked), "ticked cluster") if ticked else "All clusters"
    with download_menu(label, "clusters"):
        stem = file_stem(file.name, "clusters")
        download_buttons("clusters", stem, partial(clusters_file, ticked or found), TABLE_FORMATS)
