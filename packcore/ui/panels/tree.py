"""Choosing a column or an item, and moving around in its own tree and in those that test it."""

from functools import partial
from typing import Any

import streamlit as st

from packcore.findings.links import shown_links
from packcore.model.links import column_of, names_in, neighbourhood, richest_trees, trees_about
from packcore.model.model import Model
from packcore.model.rules import rule_of
from packcore.model.tree import Leaf, Tree
from packcore.report.graphs.boxes import READABLE_ENDS, readable_depth
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.trees import tree_drawing
from packcore.report.tables.browsing import selection_table, tree_listing
from packcore.report.tables.leaves import leaf_table, with_sentences
from packcore.report.text.values import name_of
from packcore.ui.panels.dependencies import show_links
from packcore.ui.panels.leaf import show_every_leaf
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.state.session import bound, current_tab, place_in
from packcore.ui.state.tab import Focus
from packcore.ui.widgets.common import note, open_tab, toolbar
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.names import MOST_OFFERED, is_known, typing_arguments, with_chosen
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.ui.widgets.viewer import show_drawing

_ITEMSET_COLUMNS = ("Itemset", "Support", "Frequency", "Lift", "Excess")
_MOST_PILLS = 4


def _subjects(model: Model) -> list[str]:
    """Every column and item. First come the outcomes, then trees that test much and are quick to read."""
    links = shown_links(model)
    richest = sorted(richest_trees(links), key=lambda target: _reading_effort(model.trees[target]))
    every = (*model.constraints.outcome, *richest, *names_in(links), *sorted(model.trees))
    return list(dict.fromkeys(column_of(model, name) for name in every))


def _reading_effort(tree: Tree) -> tuple[bool, bool]:
    """An outcome with two values, told from several others in few leaves, reads best."""
    return len(tree.sources) < 3 or len(tree.branches) >= 2 * READABLE_ENDS, len(tree.table(0)) > 2


def _completed(run: Run, focus: Focus) -> Focus:
    """Fills in subject, tree and depth. A subject alone opens its own tree, or else one that tests it."""
    subject = focus.subject or column_of(run.model, focus.target)
    if not focus.target:
        own, testing = trees_about(run.model, run.view(shown_links), subject)
        sources = (column_of(run.model, source) for source in run.model.trees[own[0]].sources)
        tests_others = any(name != subject for name in sources)
        focus = Focus(own[0] if tests_others or not testing else testing[0])
    return focus._replace(
        subject=subject, depth=focus.depth or max(readable_depth(run.model.trees[focus.target]), 1)
    )


def _go_to(run: Run, focus: Focus) -> None:
    place_in(run).focus = focus


def choose_subject(run: Run) -> Focus:
    """The controls above the tree. Call it inside a toolbar."""
    subjects, schema = run.view(_subjects), run.model.schema
    focus = _completed(run, place_in(run).focus or Focus(subject=subjects[0]))
    rank, deepest = subjects.index(focus.subject), run.model.trees[focus.target].depth

    def choose(subject: str) -> None:
        if is_known(subject, subjects):
            place_in(run).focus = Focus(subject=subject)

    st.selectbox(
        f"{'Item' if schema.is_baskets else 'Column'}, {rank + 1:,} of {len(subjects):,}",
        with_chosen(subjects[:MOST_OFFERED], focus.subject),
        format_func=partial(name_of, run.model),
        width=300,
        **typing_arguments(subjects, "The trees that tell most come first. Type to search.", "first"),
        **bound(run.key("subject"), focus.subject, choose),
    )
    for label, icon, other in (("Previous", "chevron_left", rank - 1), ("Next", "chevron_right", rank + 1)):
        st.button(
            label,
            icon=f":material/{icon}:",
            disabled=not 0 <= other < len(subjects),
            on_click=choose,
            args=(subjects[other % len(subjects)],),
        )
    st.slider(
        "Depth",
        1,
        max(deepest, 2),
        width=150,
        disabled=deepest < 2,
        help="How many tests deep the tree is drawn. Click a dashed box to unfold it.",
        **bound(run.key(f"depth-{deepest}"), focus.depth, partial(_fold, run, focus)),
    )
    return focus


def choose_tree(run: Run, focus: Focus) -> None:
    """A link is stored in one direction only, so the trees that test the subject are as much about it."""
    own, testing = trees_about(run.model, run.view(shown_links), focus.subject)
    naming = partial(name_of, run.model)

    def binding(key: str, targets: list[str]) -> dict[str, Any]:
        shown = focus.target if focus.target in targets else None
        return {"label_visibility": "collapsed", **bound(run.key(f"{key}-{focus.subject}"), shown, choose)}

    def choose(target: str | None) -> None:
        place_in(run).focus = Focus(target or focus.target, subject=focus.subject)

    with toolbar(vertical_alignment="center"):
        if len(own) > 1:
            look: dict[str, Any] = {
                "format_func": naming,
                "placeholder": "The tree of one of its values",
                "width": 260,
            }
            st.selectbox("Own tree", own, None, **look, **binding("own", own))
        elif testing:
            st.pills("Own tree", own, format_func=lambda _: "Its own tree", **binding("own", own))
        if testing:
            offered = [
                name for rank, name in enumerate(testing) if rank < _MOST_PILLS or name == focus.target
            ]
            st.caption("Tested in the tree of", width="content")
            st.pills(
                "Tested in",
                offered,
                format_func=lambda name: literal(naming(name)),
                **binding("testing", offered),
            )
            if more := len(testing) - len(offered):
                st.caption(f"and {more:,} more: see Links", width="content")


def _fold(run: Run, focus: Focus, depth: int) -> None:
    tree = run.model.trees[focus.target]
    stays = focus.leaf is not None and len(tree.path_to(focus.leaf)) <= depth + 1
    place_in(run).focus = Focus(focus.target, focus.leaf if stays else None, depth, subject=focus.subject)


def selected_leaf(run: Run, focus: Focus) -> Leaf:
    """The node that was picked, or else the subject's strongest test, or the strongest leaf that is drawn."""
    model, tree = run.model, run.model.trees[focus.target]
    if focus.leaf is not None:
        return Leaf(tree, focus.leaf)
    tests = [
        place for place in tree.branches if column_of(model, tree.nodes[place].source or "") == focus.subject
    ]
    if tests and column_of(model, tree.target) != focus.subject:
        return Leaf(tree, max(tests, key=tree.split_gain) + 1)
    leaves = (leaf for leaf in tree.leaves if not leaf.is_stub)
    drawn = [rule_of(model, leaf) for leaf in leaves if len(leaf.tests) <= (focus.depth or 0)]
    telling = [rule for rule in drawn if not rule.obvious and any(asked.holds for asked in rule.leaf.when)]
    return max(telling or drawn, key=lambda rule: rule.bits).leaf if drawn else Leaf(tree, 0)


def _drawing(model: Model, target: str, depth: int | None, unfolded: frozenset[int]) -> Drawing:
    return tree_drawing(model, model.trees[target], depth, unfolded)


def show_tree(file: OpenFile, run: Run, focus: Focus, leaf: Leaf) -> None:
    path, tab_place = leaf.tree.path_to(leaf.node), place_in(run)
    # What is drawn stays drawn, so that nothing jumps away under the pointer.
    unfolded = focus.unfolded.union(path[focus.depth : -1])

    def click(_: str, place: int) -> None:
        is_split = place in leaf.tree.branches
        tab_place.focus = focus._replace(unfolded=unfolded | {place} if is_split else unfolded, leaf=place)

    show_drawing(
        run.view(_drawing, focus.target, focus.depth, unfolded),
        "tree",
        f"The tree of {name_of(run.model, focus.target)}",
        stem=file_stem(file.name, f"tree-{focus.target}"),
        hint="Click a box for its itemsets.",
        clickable=".node",
        on_click=click,
        focus=f"n{leaf.node}",
        lit=[f"n{leaf.node}", *(f"e{place}" for place in path)],
    )
    if not leaf.tree.sources:
        is_linked = focus.subject in names_in(run.view(shown_links))
        note(
            "This tree has no tests.", "See those that test it." if is_linked else "Nothing is linked to it."
        )


def show_parts(file: OpenFile, run: Run, focus: Focus, leaf: Leaf) -> None:
    name, tab = open_tab(("Leaves", "Links", "The tree's itemsets", "Leaves of all trees"), "tree-tabs")
    with tab:
        if name == "Leaves":
            show_table(
                run.view(leaf_table, focus.target),
                run.key("leaves"),
                "The tree's leaves",
                columns=("When", "Rows", *["Blank"] * bool(leaf.tree.blank_tree), "Value", "Share", "Lift"),
                complete=partial(with_sentences, run.model),
                picked=(leaf.target, leaf.node),
                on_pick=lambda picked: _go_to(run, focus._replace(leaf=picked[1])),
            )
        elif name == "Links":
            _links(run, focus.subject)
        elif name == "The tree's itemsets":
            _itemsets(run, focus.target, file.selection)
        else:
            show_every_leaf(file, run, current_tab().obvious)


def _links(run: Run, subject: str) -> None:
    if links := neighbourhood(run.view(shown_links), subject):
        show_links(
            run,
            links,
            "own-links",
            lambda link: _go_to(run, Focus(link.tree.target, subject=subject)),
        )
    note("Click a link to see the tree that holds it." if links else "Nothing is linked to it.")


def _itemsets(run: Run, target: str, selection: Selection) -> None:
    if not run.model.trees[target].sources:
        note("A tree without tests has no itemsets of two or more items.")
        return
    listing = run.view(tree_listing, target, current_tab().obvious)
    show = partial(show_table, columns=_ITEMSET_COLUMNS, selection=selection)
    if not listing.table.empty:
        show(listing.table, run.key("tree-itemsets"), "The tree's itemsets", sort="Excess")
    note(listing.note)
    st.markdown("**Source set**", help="All that the tree tests, as one simpler itemset.")
    sources = run.view(Model.source_sets)[target].items
    show(selection_table(run.model, [sources]), run.key("source-set"), "The tree's source set")
