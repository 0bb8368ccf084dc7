"""Itemsets: their filters, their table and plot, and the leaves and rows of the one that is picked."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from packcore.data.condition import label
from packcore.model.model import Model
from packcore.model.selection import ItemsetFilter, itemset_name
from packcore.report.graphs.figures import lift_figure
from packcore.report.tables.browsing import ITEMSET_COLUMNS
from packcore.report.tables.leaves import these_leaves, with_sentences
from packcore.ui.state import actions
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.state.session import act, kept, place_in
from packcore.ui.widgets.common import needs_data, note, open_tab, open_tree, show_chart, show_rows
from packcore.ui.widgets.names import choose_name, choose_names
from packcore.ui.widgets.numbers import number_box
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal

_SCREENFUL = 30
_PLOT_TOOLS = {"displaylogo": False, "displayModeBar": True, "modeBarButtonsToRemove": ["autoScale2d"]}


def itemset_filter(run: Run, obvious: bool, bar: Any, rest: Any) -> ItemsetFilter:
    """The first filter goes into `bar`, and the others into `rest`. Call `show_refusals` after it."""
    names, has_data = run.model.supports, run.model.data is not None
    with bar:
        required = choose_names(run, "With", names, "With", "Any items", "Only those that hold all of these.")
    with rest:
        excluded = choose_names(
            run, "Without", names, "Without", "No items", "Only those with none of these."
        )
        meaning = "Only the itemsets behind this tree."
        target = choose_name(run, "Tree", run.model.trees, "of-target", "Any tree", meaning)
        min_size = number_box("Fewest items", run.key("min-size"), 2, width=110)
        max_size = number_box("Most items", run.key("max-size"), placeholder="Any", width=110)
        min_support = number_box(
            "Least support",
            run.key("min-support"),
            1,
            disabled=st.session_state.get(run.key("never"), False) or not has_data,
            help="The fewest rows that an itemset must occur in.",
            width=130,
        )
        never = st.checkbox(
            "Also those that never occur",
            disabled=not has_data,
            help="An itemset with support 0 can matter too: its items are never together.",
            **kept(run.key("never")),
        )
    return ItemsetFilter(
        required=tuple(required),
        excluded=tuple(excluded),
        min_size=min_size,
        max_size=max_size,
        min_support=min_support if has_data and not never else 0,
        target=target,
        obvious=obvious,
    )


def show_itemsets(run: Run, table: pd.DataFrame, key: str, selection: Selection) -> None:
    place = place_in(run)
    is_picked = place.itemset is not None and place.itemset in table["id"].tolist()

    def pick(itemset: tuple[str, ...]) -> None:
        place.itemset = itemset

    listed, detail = st.columns([7, 3])
    with listed:
        show_table(
            table,
            run.key(key),
            "Itemsets",
            columns=ITEMSET_COLUMNS,
            page_size=_SCREENFUL,
            selection=selection,
            picked=place.itemset,
            on_pick=pick,
        )
    with detail.container(key="detail"):
        if place.itemset is not None and is_picked:
            _detail(run, place.itemset)
        else:
            st.info("Tick an itemset to select it. Click one to see its leaves and its rows.")


def _detail(run: Run, items: tuple[str, ...]) -> None:
    st.markdown(f"**{literal(itemset_name([label(run.model.schema, name) for name in items]))}**")
    name, tab = open_tab(("Its leaves", "Its rows"), "itemset-tabs")
    with tab:
        if name == "Its leaves":
            _leaves(run, items)
        elif (data := run.model.data) is None:
            needs_data()
        else:
            show_rows(data, data.rows(items), run.key("itemset-rows"), items)


def _leaves_of(model: Model, items: tuple[str, ...]) -> pd.DataFrame:
    return these_leaves(model, model.leaves_of(items))


def _leaves(run: Run, items: tuple[str, ...]) -> None:
    leaves = run.view(_leaves_of, items)
    if leaves.empty:
        note("No leaf of this run is computed from this itemset.")
        return
    show_table(
        leaves,
        run.key("itemset-leaves"),
        "The leaves that use the itemset",
        columns=("Leaf",),
        complete=partial(with_sentences, run.model),
        sort="Strength",
        page_size=5,
        on_pick=lambda leaf: open_tree(run, *leaf),
    )
    note("These leaves are computed from it. Click one to open its tree.")


def show_plot(run: Run, table: pd.DataFrame, selection: Selection) -> None:
    if run.model.data is None:
        needs_data()
        return
    drawn = table[table["Support"] > 0]
    # A fresh key after each selection empties the plot's own, whose positions would go stale.
    rounds = run.key("plot-rounds")
    key = run.key(f"plot-{st.session_state.setdefault(rounds, 0)}")

    def select() -> None:
        points = st.session_state[key]["selection"]["point_indices"]
        itemsets = drawn["id"].iloc[points].tolist()
        act(actions.select, run.file_id, itemsets, not all(items in selection for items in itemsets))
        st.session_state[rounds] += 1

    figure = lift_figure(drawn, selection)
    show_chart(figure, key, "Itemsets by frequency and lift", on_select=select, config=_PLOT_TOOLS)
    undrawn = len(table) - len(drawn)
    note(
        "Click a point or drag a box to select itemsets, and do so again to unselect them. Selected ones are "
        "orange." + (f" The {undrawn:,} with support 0 cannot be drawn." if undrawn else "")
    )
