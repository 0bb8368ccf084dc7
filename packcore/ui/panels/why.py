"""How the search came to a tree: the tests that lost, GreedyPack's steps, and what SetPack did not keep."""

from dataclasses import replace
from itertools import accumulate

import streamlit as st

from packcore.findings.links import shown_links
from packcore.model.links import Link
from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.model.weighing import Weighing
from packcore.report.graphs.drawing import Drawing
from packcore.report.graphs.figures import replay_figure
from packcore.report.graphs.links import PAGE_SECONDS, links_drawing
from packcore.report.tables import rivals
from packcore.report.text.style import bits_text
from packcore.report.text.values import name_of
from packcore.search.replay import greedy_splits
from packcore.search.rivals import weigh
from packcore.search.settings import CANDIDATE_METHODS
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.widgets.common import note, show_chart, show_phrase
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.viewer import show_drawing
from packcore.wording import Name, counted

# More links than a slide would start with, since they appear one by one.
_MOST_REPLAYED = 40

Given = tuple[tuple[str, ...], ...] | None


def _candidates(model: Model, target: str, given: Given) -> frozenset[frozenset[str]] | None:
    from packcore.search.candidates import candidates_with

    return candidates_with(model, target, given)


def _candidates_of(file: OpenFile, run: Run, target: str) -> frozenset[frozenset[str]] | None:
    if run.model.search.method not in CANDIDATE_METHODS:
        return None
    own = file.candidates if file.candidates and file.candidates.name == run.candidates_file else None
    return run.view(_candidates, target, tuple(own.itemsets) if own else None)


def _weighing(
    model: Model, target: str, place: int, candidates: frozenset[frozenset[str]] | None
) -> Weighing:
    return weigh(model, Leaf(model.trees[target], place), candidates)


def _steps(model: Model) -> dict[tuple[str, int], int]:
    """For the target and place of each of GreedyPack's splits its step, counted from 1."""
    return {(split.target, split.node): step for step, split in enumerate(greedy_splits(model), start=1)}


def show_why(file: OpenFile, run: Run, leaf: Leaf) -> None:
    model = run.model
    with st.spinner("Weighing the tests"):
        weighing = run.view(_weighing, leaf.target, leaf.node, _candidates_of(file, run, leaf.target))
    st.markdown("**Why this split?**" if weighing.made else "**Why no further split?**")
    when = ""
    if weighing.made and model.search.method == "greedy":
        steps = run.view(_steps)
        when = f"It was step {steps[leaf.target, leaf.node]:,} of {len(steps):,}."
    note(rivals.verdict(model, leaf, weighing), when)
    if weighing.made or weighing.rivals:
        table = rivals.trial_table(model, leaf, weighing)
        show_table(table, run.key("trials"), "The tests that were weighed", sortable=False, picked="made")
        needs_data = "The tests that lost can only be told with the data." if model.data is None else ""
        note(rivals.scope_remark(model, leaf), needs_data)


def show_unkept(file: OpenFile, run: Run, target: str) -> None:
    candidates = _candidates_of(file, run, target)
    if candidates is None:
        note("The candidates are found again from the data and, if they were your own, from that file.")
        return
    listing = run.view(rivals.unkept_listing, candidates)
    note(f"{name_of(run.model, target)}:", listing.note)
    if not listing.table.empty:
        show_table(
            listing.table,
            run.key("unkept"),
            "The candidates that were not kept",
            columns=("Itemset", "Support", "Frequency", "Lift"),
            sort="Support",
            selection=file.selection,
        )


def _replayed_graph(model: Model) -> tuple[list[Link], Drawing]:
    # How sure a link is has no part in the search, and would only crowd the key.
    plain = replace(model, stability=None)
    links = shown_links(plain)
    return links[:_MOST_REPLAYED], links_drawing(plain, links, _MOST_REPLAYED, seconds=PAGE_SECONDS)


def show_replay(file: OpenFile, run: Run, picked: Leaf) -> None:
    """It opens at the picked split, if that is one."""
    model, steps = run.model, run.view(_steps)
    if not steps:
        note("No split saves any bits, so there is nothing to replay.")
        return
    splits = [Leaf(model.trees[target], place) for target, place in steps]
    start = steps.get((picked.target, picked.node), len(steps))
    step = st.slider("Splits made", 0, len(steps), start, key=run.key(f"replay-{start}"))
    gains = [split.tree.split_gain(split.node) for split in splits]
    bits = list(accumulate((-gain for gain in gains), initial=model.baseline_bits))
    made = {(str(split.tree.nodes[split.node].source), split.target) for split in splits[:step]}
    newest = None
    if step:
        split = splits[step - 1]
        newest = str(split.tree.nodes[split.node].source), split.target
        source, target = (Name(name_of(model, end)) for end in newest)
        rows, saving = counted(split.rows, model.schema.noun), bits_text(gains[step - 1])
        phrase = [f"Step {step:,}: the tree of ", target, " tests ", source, f" in {rows}."]
        show_phrase([*phrase, f" That saves {saving} bits, and leaves {bits_text(bits[step])}."], "replayed")
    else:
        show_phrase([f"Before any split, the data takes {bits_text(bits[0])} bits."], "replayed")
    links, drawing = run.view(_replayed_graph)
    ends = [{part.ends for part in link.parts} for link in links]
    graph, chart = st.columns([13, 7])
    with graph:
        if links:
            show_drawing(
                drawing,
                "replay",
                "The graph so far",
                stem=file_stem(file.name, "graph"),
                hint="A link appears with its first split. A saved picture has them all.",
                lit=[f"e{number}" for number, own in enumerate(ends) if newest in own],
                hidden=[f"e{number}" for number, own in enumerate(ends) if made.isdisjoint(own)],
            )
        if newest and not any(newest in own for own in ends):
            note("This split's link is not drawn: it is a weak one, or joins two values of one column.")
    with chart:
        show_chart(replay_figure(bits, step), run.key("replay-bits"), "The bits after each split")
