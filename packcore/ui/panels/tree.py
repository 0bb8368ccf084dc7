"""Choosing a tree, and moving around in it."""

from functools import partial

import streamlit as st

from packcore.analysis.links import attribute_links
from packcore.model.rules import rule_of
from packcore.model.tree import Leaf
from packcore.report.graphs.dot import tree_dot
from packcore.report.graphs.folding import path_to, readable_depth
from packcore.report.tables.browsing import selection_table, tree_listing
from packcore.report.tables.leaves import hidden_note, leaf_table, with_sentences
from packcore.report.tables.models import attribute_table, link_table
from packcore.report.text.style import bits_text
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.state.session import bound, place_in
from packcore.ui.state.tab import Focus
from packcore.ui.widgets import viewer
from packcore.ui.widgets.common import note, open_tab
from packcore.ui.widgets.names import MOST_OFFERED, is_known, typing_arguments
from packcore.ui.widgets.table import show_table

_ITEMSET_COLUMNS = ("Itemset", "Support", "Frequency", "Lift", "Excess")


def choose_tree(run: Run, obvious: bool) -> Focus:
    """The controls above the tree. The focus that it returns has a depth."""
    attributes = run.view(attribute_table, obvious)
    saved = dict(zip(attributes["Attribute"], attributes["Bits saved"], strict=True))
    targets = list(saved)
    focus = place_in(run).focus or Focus(targets[0])
    tree, rank = run.model.trees[focus.target], targets.index(focus.target)

    def choose(target: str) -> None:
        if is_known(target, saved):
            place_in(run).focus = Focus(target)

    meaning = "Each attribute has a tree that predicts it from others. Type to search."
    st.selectbox(
        f"Attribute, {rank + 1:,} of {len(targets):,} by bits saved",
        list(dict.fromkeys([*targets[:MOST_OFFERED], focus.target])),
        format_func=lambda target: (
            f"{target}  ({bits_text(saved[target])} bits)" if target in saved else target
        ),
        **typing_arguments(targets, meaning, "that save the most"),
        **bound(run.key(f"target-{obvious}"), focus.target, choose),
    )
    for label, icon, other in (("Previous", "chevron_left", rank - 1), ("Next", "chevron_right", rank + 1)):
        st.button(
            label,
            icon=f":material/{icon}:",
            disabled=not 0 <= other < len(targets),
            on_click=choose,
            args=(targets[other % len(targets)],),
        )
    focus = focus._replace(depth=focus.depth or max(readable_depth(tree), 1))
    st.slider(
        "Depth",
        1,
        max(tree.depth, 2),
        width=190,
        disabled=tree.depth < 2,
        help="How many questions deep the tree is drawn. Click a stacked box to unfold it.",
        **bound(run.key(f"depth-{tree.depth}"), focus.depth, partial(_fold, run, focus)),
    )
    return focus


def _fold(run: Run, focus: Focus, depth: int) -> None:
    tree = run.model.trees[focus.target]
    stays = focus.leaf is not None and len(path_to(tree, focus.leaf)) <= depth + 1
    place_in(run).focus = Focus(focus.target, focus.leaf if stays else None, depth)


def selected_leaf(run: Run, focus: Focus) -> Leaf | None:
    """The leaf that was picked, or else the strongest of those that are drawn."""
    leaves = run.model.trees[focus.target].leaves
    if focus.leaf is not None:
        return next(leaf for leaf in leaves if leaf.node == focus.leaf)
    drawn = [rule_of(run.model, leaf) for leaf in leaves if len(leaf.path) <= (focus.depth or 0)]
    return max(drawn, key=lambda rule: (not rule.obvious, rule.bits)).leaf if drawn else None


def drawing(run: Run, focus: Focus, leaf: Leaf | None) -> str:
    """The DOT of the tree, unfolded as far as the selected leaf."""
    path = [] if leaf is None else path_to(run.model.trees[focus.target], leaf.node)
    return run.view(tree_dot, focus.target, focus.depth, focus.unfolded.union(path[focus.depth : -1]))


def show_tree(run: Run, focus: Focus, leaf: Leaf | None) -> None:
    tree = run.model.trees[focus.target]
    path = [] if leaf is None else path_to(tree, leaf.node)

    standing = place_in(run)

    def click(place: int) -> None:
        # What is drawn stays drawn, so that nothing jumps away under the pointer.
        unfolded = focus.unfolded.union(path[focus.depth : -1])
        if place in tree.branches:
            standing.focus = focus._replace(unfolded=unfolded | {place}, centre=place)
        else:
            standing.focus = focus._replace(unfolded=unfolded, leaf=place, centre=None)

    viewer.show_graph(
        drawing(run, focus, leaf),
        "tree",
        f"The tree of {focus.target}",
        legend=[*viewer.TREE_LEGEND, *([viewer.OBVIOUS_SPLIT] if focus.target in run.model.origins else [])],
        clickable=".leaf, .folded",
        on_click=click,
        focus=focus.centre or focus.leaf or 0,
        lit=path,
    )


def show_parts(run: Run, focus: Focus, leaf: Leaf | None, selection: Selection, obvious: bool) -> None:
    """The tree's leaves, its itemsets and the trees that ask about its attribute, as tables."""
    name, tab = open_tab(("Leaves", "The tree's itemsets", "What it predicts"), "tree-tabs")
    with tab:
        if name == "Leaves":
            show_table(
                run.view(leaf_table, focus.target),
                run.key("leaves"),
                "The tree's leaves",
                columns=("When", "Rows", "Confidence", "Bits saved"),
                complete=partial(with_sentences, run.model),
                picked=leaf and (leaf.target, leaf.node),
                on_pick=lambda picked: setattr(
                    place_in(run), "focus", focus._replace(leaf=picked[1], centre=None)
                ),
            )
            note("By keyboard: Tab to a leaf, move with the arrow keys, and pick it with Enter.")
        elif name == "What it predicts":
            _predicted(run, focus.target, obvious)
        else:
            _itemsets(run, focus.target, selection, obvious)


def _predicted(run: Run, source: str, obvious: bool) -> None:
    every = [link for link in run.view(attribute_links, True) if link.source == source]
    shown = [link for link in every if obvious or not link.obvious]
    if shown:
        show_table(
            link_table(shown),
            run.key("predicted"),
            "The trees that ask about it",
            columns=("Target", "Kind", "Bits saved"),
            on_pick=lambda link: setattr(place_in(run), "focus", Focus(link[1])),
        )
    said = "These trees ask about it. Click one to open it." if every else "No tree asks about it."
    note(said, hidden_note(len(every) - len(shown), "link"))


def _itemsets(run: Run, target: str, selection: Selection, obvious: bool) -> None:
    sources = run.model.trees[target].sources
    if not sources:
        note("A tree without questions has no itemsets of two or more items.")
        return
    listing = run.view(tree_listing, target, obvious)
    if not listing.table.empty:
        show_table(
            listing.table,
            run.key("tree-itemsets"),
            "The tree's itemsets",
            columns=_ITEMSET_COLUMNS,
            sort="Excess",
            selection=selection,
        )
    note(listing.note)
    st.markdown("**Source set**", help="All attributes that the tree asks about, as one simpler itemset.")
    source_set = selection_table(run.model, [sources])
    show_table(
        source_set,
        run.key("source-set"),
        "The tree's source set",
        columns=_ITEMSET_COLUMNS,
        selection=selection,
    )
