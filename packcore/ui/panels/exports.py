"""What leaves the app: the files of a run, the selected itemsets, and all itemsets that pass a filter."""

from functools import partial
from typing import Any

import streamlit as st

from packcore.api import network_of
from packcore.errors import TooLargeError
from packcore.findings.clusters import clusters
from packcore.findings.find import find
from packcore.model.itemsets import LIST_LIMIT
from packcore.model.network import obstacle
from packcore.model.selection import ItemsetFilter, counted_itemsets, export_size
from packcore.report.files import exports
from packcore.report.files.bif import NETWORK_FORMATS, network_notices
from packcore.report.files.findings import findings_file
from packcore.report.files.html import html_report
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables.browsing import selection_table
from packcore.report.text.labels import SECTIONS, USUAL_SECTIONS, fit_command
from packcore.ui.panels.itemsets import show_itemsets
from packcore.ui.panels.stability import show_stability
from packcore.ui.state import actions
from packcore.ui.state.asking import answers_of
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, kept
from packcore.ui.widgets.common import link, needs_data, note, toolbar
from packcore.ui.widgets.downloads import download_buttons, file_stem
from packcore.ui.widgets.numbers import number_box, show_refusals
from packcore.ui.widgets.text import literal
from packcore.wording import clipped, counted


def show_selection(file: OpenFile, run: Run) -> None:
    if not file.selection:
        st.info(
            "Nothing is selected yet. What you tick in a leaf, a tree, the table or the plot gathers here."
        )
        link("itemsets", "Browse the itemsets")
        return

    itemsets = tuple(_usable(file, run))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.markdown("**Download as a list**", help="Each itemset with its size, support and frequency.")
        selection_downloads(file, run)
    if itemsets:
        with right:
            st.markdown(
                "**Download as a feature matrix**",
                help="A row for each transaction, with its id, and a 0/1 column for each itemset.",
            )
            _feature_downloads(file, run)

    with toolbar(vertical_alignment="center"):
        st.markdown(f"**{counted(len(file.selection), 'itemset')} selected**")
        st.button(
            "Clear the selection",
            f"clear-{file.id}",
            on_click=act,
            args=(actions.select, file, list(file.selection), False),
        )
    if itemsets:
        show_itemsets(run, run.view(selection_table, itemsets), "selected", file.selection, sort=None)


def show_files(file: OpenFile, run: Run) -> None:
    model = run.model
    _show_report(file, run)
    _show_cards(file, run)
    show_stability(file, run)
    with st.container(border=True):
        st.markdown(
            "**All itemsets of the model**",
            help="Single items too, as `packcore fit --itemsets` writes them.",
        )
        with toolbar(gap="medium"):
            max_size = number_box("Most items", run.key("export-size"), placeholder="Any", width=130)
            has_data = model.data is not None
            occurring = st.checkbox(
                "Only those that occur", has_data, disabled=not has_data, **kept(run.key("occur"))
            )
        family = st.container()

    st.subheader("Repeat this run", anchor=False)
    data_name = file.upload.name if file.upload else "DATA"
    st.code(
        fit_command(model, data_name, run.options, run.candidates_file or "CANDIDATES"),
        "bash",
        wrap_lines=True,
    )
    note(
        "For the files above, add --findings, --report, --model, --graph, "
        "--links, --clusters, --rules, --leaves, --source-sets, --network or --itemsets."
    )

    # Last, because counting a large family takes seconds.
    with family:
        if show_refusals():
            return
        family_downloads(
            file,
            run,
            ItemsetFilter(min_size=1, max_size=max_size, min_support=1 if occurring else 0, obvious=True),
        )


def _show_report(file: OpenFile, run: Run) -> None:
    with st.container(border=True):
        st.markdown("**A page to hand on**", help="One HTML file, to send or to print.")
        answers = {answer.headline: answer for answer in answers_of(file)}
        chosen = st.pills(
            "Sections",
            [*SECTIONS, *answers],
            selection_mode="multi",
            default=USUAL_SECTIONS,
            format_func=lambda name: SECTIONS.get(name) or literal(f"Answer: {clipped(name)}"),
            label_visibility="collapsed",
            **kept(run.key("sections")),
        )
        note("Choose its sections.", "" if answers else "What you ask on the Ask page is offered here too.")
        wanted = [answer for name, answer in answers.items() if name in chosen]
        report = partial(html_report, run.model, file.name, tuple(file.selection), chosen, wanted)
        download_buttons("report", file_stem(file.name, "report"), lambda _: report(), ["html"])


def _show_cards(file: OpenFile, run: Run) -> None:
    model = run.model
    grid = st.grid(3, min_column_width=310, border=True)

    def card(title: str, content: str) -> Any:
        cell = grid.container()
        cell.markdown(f"**{title}**")
        cell.caption(content)
        return cell

    if model.data is not None:
        with card("Findings", "Every bundle, rule and repeat, with its counts."):
            stem = file_stem(file.name, "findings")
            download_buttons("findings", stem, lambda form: findings_file(find(model), form), TABLE_FORMATS)
    with card(
        "Model", "Open it here again, or score new rows with it. It holds counts and names, but no rows."
    ):
        download_buttons("model", file_stem(file.name, "model"), lambda _: model.to_json(), ["json"])
    with card("Clusters", "The items that go together, or the columns, as on the map."):
        stem = file_stem(file.name, "clusters")
        download_buttons(
            "clusters", stem, lambda form: exports.clusters_file(clusters(model), form), TABLE_FORMATS
        )
    for title, content, write in (
        ("Links", "Every link with its strength. Pictures are saved below each drawing.", exports.links_file),
        ("Rules", "Every leaf as a sentence, with its count and what chance would give.", exports.rules_file),
        ("Leaves", "Every leaf with its tests and its counts.", exports.leaves_file),
        ("Source sets", "For each tree, all that it tests.", exports.source_sets_file),
    ):
        with card(title, content):
            download_buttons(title, file_stem(file.name, title.lower()), partial(write, model), TABLE_FORMATS)
    if not obstacle(model.is_direct, model.schema):
        about = "A Bayesian network for pyAgrum, pgmpy or bnlearn: how likely is Z, given X and Y?"
        with card("Network", about):
            stem = file_stem(file.name, "network")
            download_buttons("network", stem, lambda _: network_of(model), NETWORK_FORMATS)
            note(*run.view(network_notices))


def _usable(file: OpenFile, run: Run) -> list[tuple[str, ...]]:
    """The selected itemsets whose items this run knows."""
    attributes = run.model.supports
    return [items for items in file.selection if all(item in attributes for item in items)]


def selection_downloads(file: OpenFile, run: Run) -> None:
    itemsets = _usable(file, run)
    if unknown := len(file.selection) - len(itemsets):
        note(f"Left out: {counted(unknown, 'itemset')} with items that this run does not know.")
    if not itemsets:
        note("Tick some itemsets first.")
        return
    download_buttons(
        "selection",
        file_stem(file.name, "selection"),
        lambda file_format: exports.itemsets_file(
            counted_itemsets(run.model, itemsets), file_format, run.model.data, run.model.schema
        ),
        exports.ITEMSET_FORMATS,
    )


def _feature_downloads(file: OpenFile, run: Run) -> None:
    data, itemsets = run.model.data, _usable(file, run)
    if data is None:
        needs_data()
        return
    try:
        exports.check_feature_size(data, len(itemsets), "csv")
    except TooLargeError as error:
        st.warning(literal(str(error)))
        return
    fits_a_sheet = exports.features_fit(data, len(itemsets), "xlsx")
    download_buttons(
        "features",
        file_stem(file.name, "features"),
        lambda file_format: exports.features_file(data, counted_itemsets(run.model, itemsets), file_format),
        ("csv", "xlsx") if fits_a_sheet else ("csv",),
    )
    if not fits_a_sheet:
        note("At this size it comes as CSV only.")


def family_downloads(file: OpenFile, run: Run, wanted: ItemsetFilter, *, known_to_fit: bool = False) -> None:
    if not known_to_fit:
        with st.spinner("Counting the itemsets"):
            size = run.view(export_size, wanted)
        if size is None:
            can_filter = run.model.data is not None and not wanted.min_support
            ways_out = "Keep only those that occur, or limit" if can_filter else "Limit"
            st.warning(
                f"There are more than {LIST_LIMIT:,} such itemsets, which is the most that a file lists. "
                f"{ways_out} their size with *Most items*."
            )
            return
        note(f"{counted(size, 'itemset')}.")
    download_buttons(
        "family",
        file_stem(file.name, "occurring-itemsets" if wanted.min_support == 1 else "itemsets"),
        lambda file_format: exports.itemsets_file(
            wanted.family(run.model), file_format, run.model.data, run.model.schema
        ),
        exports.ITEMSET_FORMATS,
    )
    if wanted.min_support == 1:
        note(exports.OCCURRING_NOTE)
