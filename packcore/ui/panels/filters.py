"""The controls that narrow a model's itemsets."""

import streamlit as st

from packcore.analysis.itemsets import ItemsetFilter
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept
from packcore.ui.widgets.common import toolbar
from packcore.ui.widgets.names import choose_name, choose_names


def itemset_filter(run: Run, obvious: bool) -> ItemsetFilter:
    names, has_data = run.model.trees.keys(), run.model.data is not None
    with toolbar():
        required = choose_names(
            run, "With", names, "With", "Any items", "Only itemsets that hold all of these."
        )
        excluded = choose_names(
            run, "Without", names, "Without", "No items", "Only itemsets that hold none of these."
        )
        target = choose_name(
            run, "Target", names, "of-target", "Any tree", "Only the itemsets behind this attribute's tree."
        )
    with toolbar():
        min_size = st.number_input("Fewest items", 1, value=2, width=130, **kept(run.key("min-size")))
        max_size = st.number_input(
            "Most items", 1, value=None, placeholder="Any", width=130, **kept(run.key("max-size"))
        )
        never = st.session_state.get(run.key("never"), False)
        min_support = st.number_input(
            "Least support",
            1,
            width=150,
            disabled=never or not has_data,
            help="The fewest rows that an itemset must occur in.",
            **kept(run.key("min-support")),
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
