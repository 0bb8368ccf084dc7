"""One leaf: its rule, its coding table, its itemsets, the sum that links the two, and its rows."""

import streamlit as st

from packcore.data.dataset import Dataset
from packcore.model.rules import rule_of
from packcore.model.tree import Leaf
from packcore.report.browsing import leaf_listing
from packcore.report.leaf_sum import inclusion_exclusion
from packcore.report.sentences import rule_sentence
from packcore.report.tables import coding_table, sum_in_words, sum_table
from packcore.ui.run import Run
from packcore.ui.selection import Selection
from packcore.ui.table import show_table
from packcore.ui.text import literal
from packcore.ui.widgets import needs_data, note, open_tab, show_rows
from packcore.wording import counted


def show_leaf(run: Run, leaf: Leaf, selection: Selection) -> None:
    model = run.model
    with st.container(key="rule"):
        st.markdown(f"**{literal(rule_sentence(model, rule_of(model, leaf)))}**")
    show_table(coding_table(leaf), "coding-table", "The leaf's coding table")
    name, tab = open_tab(("Its itemsets", "The sum", "Its rows"), "leaf-tabs")
    with tab:
        if name == "Its itemsets":
            _itemsets(run, leaf, selection)
        elif model.data is None:
            needs_data()
        elif name == "The sum":
            _sums(model.data, leaf)
        else:
            rows = model.data.rows(leaf.present, leaf.absent)
            show_rows(model.data, rows, run.key(f"leaf-rows-{leaf.node}"))


def _itemsets(run: Run, leaf: Leaf, selection: Selection) -> None:
    listing = run.view(leaf_listing, leaf)
    show_table(
        listing.table,
        run.key("leaf-itemsets"),
        "The leaf's itemsets",
        columns=("Itemset", "Support", "Frequency"),
        page_size=8,
        selection=selection,
    )
    family = counted(leaf.family_size, "itemset")
    note(f"The figures above follow from the supports of {family}.", listing.note, "Tick one to select it.")


def _sums(data: Dataset, leaf: Leaf) -> None:
    note(
        "Supports count only what is present. To count rows where attributes are absent, subtract the rows "
        "that hold one of them, add back those that hold two, and so on: inclusion-exclusion."
    )
    sums = (
        ("rows", "The leaf's rows", leaf.present),
        ("ones", f"Those with {leaf.target}", (*leaf.present, leaf.target)),
    )
    for key, title, present in sums:
        terms = inclusion_exclusion(data, present, leaf.absent)
        st.markdown(f"**{literal(title)}:** {literal(sum_in_words(terms))}")
        show_table(sum_table(terms), f"sum-{key}", title, page_size=8, sortable=False)
    st.markdown(f"**Share:** {leaf.ones:,} / {leaf.rows:,} = {leaf.probability:.4g}")
