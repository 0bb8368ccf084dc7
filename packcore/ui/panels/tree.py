"""Choosing a column or an item, and moving around in its tree: the model's, or its best from all others."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from packcore.errors import TooLargeError
from packcore.findings.links import shown_links
from packcore.model.links import column_of, names_in, neighbourhood, richest_trees, trees_of
from packcore.model.model import Model
from packcore.model.rules import rule_of
from packcore.model.tree import Leaf, Tree
from packcore.monitor import Monitor
from packcore.report.graphs.boxes import READABLE_ENDS, readable_depth
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.trees import tree_drawing
from packcore.report.tables.browsing import selection_table, tree_listing
from packcore.report.tables.leaves import leaf_table, with_sentences
from packcore.report.text.values import name_of
from packcore.search.settings import CANDIDATE_METHODS
from packcore.ui.panels import leaf as leaf_panel
from packcore.ui.panels import why
from packcore.ui.panels.about import offer_about
from packcore.ui.panels.dependencies import show_links
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.selection import Selection
from packcore.ui.state.session import bound, current_tab, kept, place_in
from packcore.ui.state.tab import Focus
from packcore.ui.widgets.common import more, note, toolbar
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.names import MOST_OFFERED, is_known, typing_arguments, with_chosen
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.ui.widgets.viewer import show_drawing

_ITEMSET_COLUMNS = ("Itemset", "Support", "Frequency", "Lift", "Excess")
_VIEWS = {False: "In the model", True: "Best from all others"}
_VIEWS_HELP = (
    "The model stores each link in one direction, so a tree in it may lack its strongest partner. "
    "The best tree may test all the others, and is not a part of the model."
)
BEST_REMARK = " Its best tree from all the others, which is not a part of the model."


class View(NamedTuple):
    """What the page shows. For a best tree, `run` has the model that holds that tree alone."""

    focus: Focus
    run: Run
    leaf: Leaf


def _subjects(model: Model) -> list[str]:
    """Every column and item. First come the outcomes, then trees that test much and are quick to read."""
    links = shown_links(model)
    richest = sorted(richest_trees(links), key=lambda target: _reading_effort(model.trees[target]))
    every = (*model.constraints.outcome, *richest, *names_in(links), *sorted(model.trees))
    return list(dict.fromkeys(column_of(model, name) for name in every))


def _reading_effort(tree: Tree) -> tuple[bool, bool]:
    """An outcome with two values, told from several others in few leaves, reads best."""
    return len(tree.sources) < 3 or len(tree.branches) >= 2 * READABLE_ENDS, len(tree.table(0)) > 2


def _tests_others(model: Model, target: str) -> bool:
    return any(column_of(model, name) != column_of(model, target) for name in model.trees[target].sources)


def _best_tree(model: Model, subject_target: str) -> tuple[Model, Tree]:
    from packcore.search.direct.fit import best_tree

    return best_tree(model, model.trees[subject_target].attributes[0], Monitor())


def _view(run: Run, focus: Focus) -> View:
    """Fills in what the focus leaves open. A subject alone opens on its best tree if its own is empty."""
    model, subject = run.model, focus.subject or column_of(run.model, focus.target)
    own = trees_of(model, run.view(shown_links), subject)
    target, is_best = focus.target or own[0], focus.is_best
    if not focus.target:
        is_best = model.data is not None and (is_best or not _tests_others(model, target))
    shown, tree = run, model.trees[target]
    if is_best:
        try:
            with st.spinner("Growing its best tree"):
                best, tree = run.view(_best_tree, own[0])
            shown = replace(run, model=best)
        except TooLargeError as error:
            st.warning(literal(str(error)))
            is_best = False
    depth = focus.depth or max(readable_depth(tree), 1)
    focus = focus._replace(target=target, subject=subject, depth=depth, is_best=is_best)
    leaf = _strongest_leaf(shown.model, tree, depth) if focus.leaf is None else Leaf(tree, focus.leaf)
    return View(focus, shown, leaf)


def _strongest_leaf(model: Model, tree: Tree, depth: int) -> Leaf:
    """Of those that are drawn."""
    drawn = [rule_of(model, leaf) for leaf in tree.leaves if not leaf.is_stub and len(leaf.tests) <= depth]
    telling = [rule for rule in drawn if not rule.obvious and any(asked.holds for asked in rule.leaf.when)]
    return max(telling or drawn, key=lambda rule: rule.bits).leaf if drawn else Leaf(tree, 0)


def _go_to(run: Run, focus: Focus) -> None:
    place_in(run).focus = focus


def choose_tree(run: Run) -> View:
    """The controls above the tree. Call it inside a toolbar."""
    model, subjects = run.model, run.view(_subjects)
    focus = place_in(run).focus or Focus(subject=subjects[0])
    subject = focus.subject or column_of(model, focus.target)
    rank = subjects.index(subject)

    def choose(chosen: str) -> None:
        if is_known(chosen, subjects):
            _go_to(run, Focus(subject=chosen))

    st.selectbox(
        f"{'Item' if model.schema.is_baskets else 'Column'}, {rank + 1:,} of {len(subjects):,}",
        with_chosen(subjects[:MOST_OFFERED], subject),
        format_func=partial(name_of, model),
        width=260,
        **typing_arguments(subjects, "The trees that tell most come first. Type to search.", "first"),
        **bound(run.key("subject"), subject, choose),
    )
    for label, icon, other in (("Previous", "chevron_left", rank - 1), ("Next", "chevron_right", rank + 1)):
        st.button(
            label,
            icon=f":material/{icon}:",
            disabled=not 0 <= other < len(subjects),
            on_click=choose,
            args=(subjects[other % len(subjects)],),
        )
    view = _view(run, focus)
    focus, own = view.focus, trees_of(model, run.view(shown_links), subject)
    if model.data is not None:
        st.segmented_control(
            "Tree",
            list(_VIEWS),
            format_func=_VIEWS.__getitem__,
            required=True,
            help=_VIEWS_HELP,
            **bound(
                run.key("view"), focus.is_best, lambda best: _go_to(run, Focus(focus.target, is_best=best))
            ),
        )
    if len(own) > 1 and not focus.is_best:
        st.selectbox(
            "Value",
            own,
            format_func=partial(name_of, model),
            width=200,
            help="This method grows a tree for each value of a column.",
            **bound(run.key(f"value-{subject}"), focus.target, lambda target: _go_to(run, Focus(target))),
        )
    return view


def _drawing(model: Model, target: str, depth: int | None, unfolded: frozenset[int], remark: str) -> Drawing:
    return tree_drawing(model, model.trees[target], depth, unfolded, remark)


def show_tree(file: OpenFile, run: Run, view: View) -> None:
    focus, leaf, tree = view.focus, view.leaf, view.leaf.tree
    path, tab_place = tree.path_to(leaf.node), place_in(run)
    # What is drawn stays drawn, so that nothing jumps away under the pointer.
    unfolded = focus.unfolded.union(path[focus.depth : -1])

    def click(_: str, place: int) -> None:
        opened = unfolded | {place} if place in tree.branches else unfolded
        tab_place.focus = focus._replace(unfolded=opened, leaf=place)
        tab_place.clicked.add(focus.subject)

    if focus.is_best and tree.sources and not _tests_others(run.model, focus.target):
        note("Its tree in the model tests no other, so this is its best tree from all the others.")
    drawing = view.run.view(
        _drawing, tree.target, focus.depth, unfolded, BEST_REMARK if focus.is_best else ""
    )
    show_drawing(
        drawing,
        "tree",
        f"The tree of {name_of(view.run.model, tree.target)}",
        stem=file_stem(file.name, f"{'best-tree' if focus.is_best else 'tree'}-{tree.target}"),
        hint="Click a box for its itemsets, and for why it was split.",
        clickable=".node",
        on_click=click,
        focus=f"n{leaf.node}",
        lit=[f"n{leaf.node}", *(f"e{place}" for place in path)],
    )
    tab_place.leave_tree(focus.subject, drawing.svg)
    if focus.is_best and not tree.sources:
        note("None of the others predicts it by more than chance would.")
    elif not tree.sources:
        is_linked = focus.subject in names_in(run.view(shown_links))
        others = "Other trees test it: More has its links." if is_linked else "Nothing is linked to it."
        note("This tree has no tests.", others)


def show_more(file: OpenFile, run: Run, view: View) -> None:
    shown, leaf, method = view.run, view.leaf, view.run.model.search.method
    parts: dict[str, Callable[[], None]] = {
        "The tree's leaves": partial(_leaves, run, view),
        "The tree's itemsets": partial(_itemsets, shown, leaf.target, file.selection),
        "Its links": partial(_links, run, view.focus.subject),
        "The box's values": partial(leaf_panel.show_values, shown, leaf),
        "The box's rows": partial(leaf_panel.show_its_rows, shown, leaf),
    }
    # Direct's tests may name several values, which no sum over what is present and absent gives.
    if not shown.model.is_direct:
        parts["The sum of itemsets"] = partial(leaf_panel.show_sums, shown, leaf)
    parts["Leaves of all trees"] = partial(leaf_panel.show_every_leaf, file, run, current_tab().obvious)
    contents = "leaves, links, rows"
    if method == "greedy":
        parts = {"Replay of the splits": partial(why.show_replay, file, run, leaf), **parts}
        contents = f"replay of the splits, {contents}"
    elif method in CANDIDATE_METHODS:
        parts = {"Candidates not kept": partial(why.show_unkept, file, run, leaf.target), **parts}
        contents = f"candidates not kept, {contents}"
    with (box := more("trees", contents)):
        if not box.open:
            return
        with toolbar():
            part = st.selectbox("Show", list(parts), width=260, **kept("trees-part"))
            if (deepest := leaf.tree.depth) > 1:
                st.slider(
                    "Depth",
                    1,
                    deepest,
                    width=150,
                    help="How many tests deep the tree is drawn. Click a dashed box to unfold it.",
                    **bound(run.key(f"depth-{deepest}"), view.focus.depth, partial(_fold, run, view)),
                )
            offer_about(file, [view.focus.subject], "tree")
        parts[part]()


def _fold(run: Run, view: View, depth: int) -> None:
    picked = view.focus.leaf
    stays = picked is not None and len(view.leaf.tests) <= depth
    _go_to(run, view.focus._replace(leaf=picked if stays else None, depth=depth, unfolded=frozenset()))


def _leaves(run: Run, view: View) -> None:
    leaf = view.leaf
    blank = ["Blank"] if leaf.tree.blank_tree else []
    show_table(
        view.run.view(leaf_table, leaf.target),
        run.key("leaves"),
        "The tree's leaves",
        columns=("When", "Rows", *blank, "Value", "Share", "Lift"),
        complete=partial(with_sentences, view.run.model),
        picked=(leaf.target, leaf.node),
        on_pick=lambda picked: _go_to(run, view.focus._replace(leaf=picked[1])),
    )


def _links(run: Run, subject: str) -> None:
    if links := neighbourhood(run.view(shown_links), subject):
        show_links(run, links, "own-links", lambda link: _go_to(run, Focus(link.tree.target, link.place)))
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
