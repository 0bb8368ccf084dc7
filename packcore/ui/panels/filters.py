"""The controls that narrow a model's itemsets."""

import streamlit as st

from packcore.model.selection import ItemsetFilter
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept
from packcore.ui.widgets.names import choose_name, choose_names
from packcore.ui.widgets.numbers import number_box


def itemset_filter(run: Run, obvious: bool) -> ItemsetFilter:
    """Call it inside a toolbar, and `show_refusals` after that."""
    names, has_data = run.model.supports, run.model.data is not None
    required = choose_names(run, "With", names, "With", "Any items", "Only those that hold all of these.")
    excluded = choose_names(run, "Without", names, "Without", "No items", "Only those with none of these.")
    with st.popover("More filters", icon=":material/filter_list:"):
        meaning = "Only the itemsets behind this tree."
        target = choose_name(run, "Tree", run.model.trees, "of-target", "Any tree", meaning)
        min_size = number_box("Fewest items", run.key("min-size"), 2)
        max_size = number_box("Most items", run.key("max-size"), placeholder="Any")
        min_support = number_box(
            "Least support",
            run.key("min-support"),
            1,
            disabled=st.session_state.get(run.key("never"), False) or not has_data,
            help="The fewest rows that an itemset must occur in.",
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
