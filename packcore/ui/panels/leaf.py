"""All leaves in a list, and one leaf with its coding table, its itemsets, their sum and its rows."""

from functools import partial

import streamlit as st

from packcore.data.condition import label, rows_of
from packcore.model.leaf_sum import inclusion_exclusion
from packcore.model.tree import Leaf
from packcore.report.files.exports import rules_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables import leaves
from packcore.report.tables.browsing import leaf_listing
from packcore.report.tables.models import sum_in_words, sum_table, value_table
from packcore.report.text.sentences import leaf_phrase
from packcore.report.text.values import tree_values
from packcore.ui.panels.findings import filtered
from packcore.ui.panels.why import show_why
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.widgets.common import needs_data, note, open_tree, show_phrase, show_rows, toolbar
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import percent


def show_every_leaf(file: OpenFile, run: Run, obvious: bool) -> None:
    found = filtered(run, run.view(leaves.every_leaf), leaves.LEAF_KINDS, "leaves")
    shown = found if obvious else found[found["Kind"] != "obvious"]
    with toolbar(vertical_alignment="center"):
        hidden = f"Hidden as obvious: {len(found) - len(shown):,}." if len(shown) < len(found) else ""
        note(f"{len(shown):,} of the leaves, the strongest first. Click one to see its tree.", hidden)
        with download_menu("Save all", "leaves"):
            stem = file_stem(file.name, "leaves")
            download_buttons("every-leaf", stem, partial(rules_file, run.model), TABLE_FORMATS)
    if not shown.empty:
        show_table(
            shown,
            run.key("every-leaf"),
            "All leaves",
            columns=leaves.LEAF_COLUMNS,
            sort="Strength",
            complete=partial(leaves.with_sentences, run.model),
            on_pick=lambda leaf: open_tree(run, *leaf),
        )


def show_leaf(file: OpenFile, run: Run, leaf: Leaf) -> None:
    """A click on a split asks why it was made, and one on a leaf what it holds."""
    drawn = leaf.beside_sibling
    show_phrase(leaf_phrase(run.model, drawn), "rule")
    if drawn.value != leaf.value and len(leaf.tree.table(0)) > 2 and leaf.answered:
        words = tree_values(run.model, leaf.tree)[leaf.value].words
        note(f"What stands out here is {words}, with {percent(leaf.ones / leaf.answered)}.")
    parts = [partial(_itemsets, run, leaf, file.selection), partial(show_why, file, run, leaf)]
    for show in reversed(parts) if leaf.node in leaf.tree.branches else parts:
        show()


def show_values(run: Run, leaf: Leaf) -> None:
    show_table(value_table(run.model, leaf), "leaf-values", "The leaf's values")


def show_its_rows(run: Run, leaf: Leaf) -> None:
    if (data := run.model.data) is None:
        needs_data()
        return
    first = (leaf.attribute, *(condition.any_of[0] for condition in leaf.when))
    show_rows(data, rows_of(data, leaf.when), run.key(f"leaf-rows-{leaf.node}"), first)


def _itemsets(run: Run, leaf: Leaf, selection: Selection) -> None:
    listing = run.view(leaf_listing, leaf)
    show_table(
        listing.table,
        run.key("leaf-itemsets"),
        "The leaf's itemsets",
        columns=("Itemset", "Support", "Frequency"),
        page_size=4,
        selection=selection,
    )
    note("The box's counts follow from these itemsets. Tick those that you want to keep.", listing.note)


def show_sums(run: Run, leaf: Leaf) -> None:
    if (data := run.model.data) is None:
        needs_data()
        return
    note(
        "Supports count only what is present. To count rows where attributes are absent, subtract the rows "
        "that hold one of them, add back those that hold two, and so on: inclusion-exclusion."
    )
    sums = (
        ("rows", "The leaf's rows", leaf.present),
        ("ones", f"Those with {label(data.schema, leaf.target)}", (*leaf.present, leaf.target)),
    )
    for key, title, present in sums:
        terms = inclusion_exclusion(data, present, leaf.absent)
        st.markdown(f"**{literal(title)}:** {literal(sum_in_words(terms))}")
        show_table(sum_table(terms, data.schema), f"sum-{key}", title, page_size=8, sortable=False)
    st.markdown(f"**Share:** {leaf.ones:,} / {leaf.rows:,} = {leaf.probability:.4g}")
