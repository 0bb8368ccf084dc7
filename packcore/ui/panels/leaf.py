"""All leaves in a list, and one leaf with its coding table, its itemsets, their sum and its rows."""

from functools import partial

import streamlit as st

from packcore.data.dataset import Dataset
from packcore.model.leaf_sum import inclusion_exclusion
from packcore.model.rules import rule_of
from packcore.model.tree import Leaf
from packcore.report.files.exports import rules_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables import leaves
from packcore.report.tables.browsing import leaf_listing
from packcore.report.tables.models import coding_table, sum_in_words, sum_table
from packcore.report.text.sentences import rule_sentence
from packcore.ui.panels.findings import filtered
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.widgets.common import needs_data, note, open_tab, open_tree, show_rows, toolbar
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import counted


def show_every_leaf(file: OpenFile, run: Run, obvious: bool) -> None:
    found = filtered(run, run.view(leaves.every_leaf), leaves.LEAF_KINDS, "leaves")
    shown = found if obvious else found[found["Kind"] != "obvious"]
    with toolbar(vertical_alignment="center"):
        note(
            f"{len(shown):,} of the leaves, by the bits that they save. They are not tested against chance.",
            "Click one to see its tree.",
            leaves.hidden_note(len(found) - len(shown), "other"),
        )
        with download_menu("Save all", "leaves"):
            stem = file_stem(file.name, "leaves")
            download_buttons("every-leaf", stem, partial(rules_file, run.model), TABLE_FORMATS)
    if not shown.empty:
        show_table(
            shown,
            run.key("every-leaf"),
            "All leaves",
            columns=leaves.LEAF_COLUMNS,
            sort="Bits saved",
            page_size=20,
            complete=partial(leaves.with_sentences, run.model),
            on_pick=lambda leaf: open_tree(run, *leaf),
        )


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
            show_rows(
                model.data,
                rows,
                run.key(f"leaf-rows-{leaf.node}"),
                (leaf.target, *leaf.present, *leaf.absent),
            )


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
