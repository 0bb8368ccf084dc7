"""Findings in a list, the evidence for one, and the definitions, repeats and blanks below them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from packcore.data.dataset import Dataset
from packcore.findings import evidence
from packcore.findings.find import WITHOUT_DATA, find
from packcore.findings.findings import (
    BLANKS,
    DEFINITIONS,
    REPEATS,
    SLIGHT,
    STRONG,
    Bundle,
    Findings,
    Repeat,
    Rule,
)
from packcore.findings.links import merge_one_hot, origin_in_words
from packcore.findings.ticked import Ticked, ticked
from packcore.model.links import column_of, joined_links, subjects
from packcore.model.model import Model
from packcore.report.files.findings import findings_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables.columns import COLUMNS
from packcore.report.tables.findings import (
    FINDING_COLUMNS,
    KINDS,
    ORDERS,
    contrast_table,
    finding_table,
    matching,
)
from packcore.report.tables.links import LINK_COLUMNS, link_table, with_evidence
from packcore.report.text.markup import phrase_html
from packcore.ui.panels.about import offer_about
from packcore.ui.panels.telling import offer_known, show_known
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, kept, picked_row
from packcore.ui.widgets.common import link, note, open_tab, open_tree, page_slice, show_rows, toolbar
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.names import choose_names
from packcore.ui.widgets.numbers import number_box, show_refusals
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import counted, shortened_names, text_of

_A_PAGE_BELOW = 5
_MEANINGS = {
    DEFINITIONS: "These hold with next to no exception, or within columns or items that belong closely "
    "together. You probably know them, but a strong result can land here too.",
    SLIGHT: "All passed the test against chance. Last come those that only just did, or that rest on a "
    "handful of rows, on one customer's habit or on items that cost nothing.",
    REPEATS: "These follow from how the file was made. They are said once, and kept out of the findings.",
    BLANKS: "A blank is unknown. These are said once, and all else counts only the rows that answered.",
}


def show_list(file: OpenFile, run: Run, filters: Any) -> None:
    """The controls that filter and order it go into `filters`."""
    findings, data = findings_of(run), run.model.data
    if findings is None or data is None:
        return
    note(run.view(origin_in_words))
    if findings.ranked:
        table = run.view(_table)
        orders = [order for order, column in ORDERS.items() if column in table]
        with filters:
            controls = toolbar()
        shown = filtered(run, table, KINDS, "findings", controls)
        order = controls.segmented_control(
            "Order", orders, default=orders[0], required=True, **kept(run.key("findings-order"))
        )
        with toolbar(vertical_alignment="center"):
            listed = counted(len(table), "finding")
            if len(shown) < len(table):
                listed = f"The filters leave {len(shown):,} of {listed}"
            note(f"{listed}. Click one for its evidence, or tick it to select it.")
            with download_menu("Save all", "findings"):
                stem = file_stem(file.name, "findings")
                download_buttons("findings", stem, partial(findings_file, findings, data=data), TABLE_FORMATS)
        if shown.empty:
            st.info("No finding passes these filters.")
        else:
            shown = shown.sort_values(ORDERS[order], ascending=order == orders[0], kind="stable")
            _show_ranked(file, run, merge_one_hot(data), findings, shown)
    _show_repeats(
        file, run, REPEATS, [repeat for repeat in findings.repeats if repeat.way != "blank"], "repeats"
    )
    _show_repeats(
        file, run, BLANKS, [repeat for repeat in findings.repeats if repeat.way == "blank"], "blanks"
    )
    show_known(file, run, findings.known)


def _show_ranked(file: OpenFile, run: Run, data: Dataset, findings: Findings, table: pd.DataFrame) -> None:
    """The strong news, with the tail behind a click, and then the definitions. One pane has the evidence."""
    definitions, others = table[table["group"] == "definition"], table[table["group"] != "definition"]
    strong = others[others["group"] == "news"][:STRONG]
    listed, detail = st.columns([3, 2], gap="medium")
    news = listed.container()
    if strong.empty and definitions.empty:
        news.subheader(SLIGHT, anchor=False, help=_MEANINGS[SLIGHT])
        strong = others
    weaker = len(others) - len(strong)
    label = f"Show {counted(weaker, 'weaker finding')}"
    if weaker and listed.toggle(label, help=_MEANINGS[SLIGHT], **kept(run.key("weaker"))):
        strong = others
    places = [*strong["id"].tolist(), *definitions["id"].tolist()]
    place, pick = picked_row(run.key("finding"), places[0])
    if place not in places:
        place = places[0]
    if len(strong):
        with news:
            show_findings(file, run, strong, "findings", pick, picked=place, page_size=3 * STRONG)
    if len(definitions):
        with listed:
            st.subheader(DEFINITIONS, anchor=False, help=_MEANINGS[DEFINITIONS])
            key = "definitions" if len(strong) else "findings"
            show_findings(file, run, definitions, key, pick, picked=place, page_size=_A_PAGE_BELOW)
    with detail.container(key="detail"):
        show_evidence(file, run, data, findings.ranked[place], f"finding-{place}")


def _table(model: Model) -> pd.DataFrame:
    return finding_table(find(model).ranked)


def _ticks(model: Model) -> list[Ticked]:
    assert model.data is not None
    return [ticked(model.data, finding) for finding in find(model).ranked]


def findings_of(run: Run) -> Findings | None:
    """Where there is nothing to list, this says why."""
    if run.model.data is None:
        st.info(WITHOUT_DATA)
        with toolbar():
            link("data", "Add its data")
            link("trees", "Browse its trees and leaves")
        return None
    with st.spinner("Testing the links against chance"):
        findings = find(run.model)
    for notice in filter(None, (*findings.notices, findings.advice)):
        st.info(literal(notice))
    return findings


def filtered(run: Run, table: pd.DataFrame, kinds: Sequence[str], key: str, bar: Any = None) -> pd.DataFrame:
    """The filters for a table of findings or of leaves, and the rows that pass them."""
    known = run.view(subjects)
    with bar or toolbar():
        about = choose_names(
            run, "About", known, f"{key}-about", "Any column or item", "Only those that mention all of these."
        )
        only = st.segmented_control(
            "Kind",
            ["all", *kinds],
            default="all",
            required=True,
            format_func=str.capitalize,
            help=COLUMNS["Kind"].help,
            **kept(run.key(f"{key}-kind")),
        )
        meaning = "Only those about this many rows or more."
        min_rows = number_box("Fewest rows", run.key(f"{key}-rows"), 1, width=150, help=meaning)
    if show_refusals():
        st.stop()
    return matching(table, [known[name] for name in about], None if only == "all" else only, min_rows)


def show_findings(
    file: OpenFile, run: Run, table: pd.DataFrame, key: str, on_pick: Callable[[int], None], **options: Any
) -> None:
    ticks = run.view(_ticks)
    show_table(
        table,
        run.key(key),
        key.capitalize(),
        columns=FINDING_COLUMNS,
        sortable=False,
        on_pick=on_pick,
        selection=file.selection,
        itemsets=lambda place: [ticks[place]],
        **options,
    )


def show_evidence(file: OpenFile, run: Run, data: Dataset, finding: Bundle | Rule, key: str) -> None:
    st.html(f'<p style="white-space: pre-wrap; margin: 0">{phrase_html(finding.phrase)}</p>')
    offer_known(file, run, finding)
    name, tab = open_tab(("Counts", "Rows", "Variants", "Trees"), "evidence-tabs")
    with tab:
        if name == "Counts":
            show_table(contrast_table(data, finding), run.key("contrast"), "The counts", sortable=False)
            note(
                f"Hits are the rows {text_of(evidence.outcome(data, finding))}.",
                *(f"{name} is short for: {name.whole}" for name in shortened_names(finding.phrase)),
            )
        elif name == "Rows":
            _rows(data, finding, run.key(f"{key}-rows"))
        elif name == "Variants":
            _variants(run, finding)
        else:
            _trees(run, finding)
    offer_about(file, (column_of(run.model, item) for item in finding.items), key)


def _rows(data: Dataset, finding: Bundle | Rule, key: str) -> None:
    groups = evidence.row_groups(data, finding)
    group = st.segmented_control(
        "Which rows",
        list(groups),
        default=next(name for name, rows in groups.items() if len(rows)),
        required=True,
        format_func=lambda name: f"{name} ({len(groups[name]):,})",
        label_visibility="collapsed",
        key=key,
    )
    show_rows(data, groups[group].astype(int), f"{key}-{group}", finding.items)


def _variants(run: Run, finding: Bundle | Rule) -> None:
    if not finding.variants:
        note("No other finding tells the same story.")
        return
    table = finding_table(finding.variants)
    show_table(table, run.key("variants"), "The variants", columns=("Finding",), sortable=False, page_size=6)
    note("These pass the test too, but tell much the same story.")


def _trees(run: Run, finding: Bundle | Rule) -> None:
    links = evidence.links_behind(run.model, finding.items)
    if not links:
        note("The trees link these only by way of others.")
        return
    joined = {link.ends: link for link in joined_links(run.model, links)}
    show_table(
        link_table(list(joined.values())),
        run.key("links-behind"),
        "The links behind it",
        columns=LINK_COLUMNS,
        complete=partial(with_evidence, run.model),
        page_size=6,
        on_pick=lambda ends: open_tree(run, joined[ends].tree.target),
    )
    note("Click a link to see the tree that holds it.")


def _show_repeats(file: OpenFile, run: Run, title: str, repeats: Sequence[Repeat], key: str) -> None:
    if not repeats:
        return
    st.subheader(title, anchor=False, help=_MEANINGS[title])
    listed = st.container(key=key)
    shown = page_slice(len(repeats), _A_PAGE_BELOW, run.key(key))
    for place, repeat in list(enumerate(repeats))[shown]:
        with listed, toolbar(wrap=False, vertical_alignment="center"):
            st.html(
                f'<span style="white-space: pre-wrap">{phrase_html(repeat.phrase)}</span>', width="stretch"
            )
            # Knowing two columns' blanks must not fold away what is found about their values.
            if repeat.way != "blank":
                offer_known(file, run, repeat)
            if repeat.way not in ("one of", "blank") and file.upload is not None and run.is_of(file.data):
                _offer_to_leave_out(file, repeat, run.key(f"repeat-{place}"))


def _offer_to_leave_out(file: OpenFile, repeat: Repeat, key: str) -> None:
    assert file.upload is not None
    assert file.data is not None
    options, columns = file.upload.options, {column.name for column in file.data.schema.columns}
    # The first column of a whole repeat holds what the others hold, and so it stays.
    offered = repeat.columns[1:] if repeat.way == "wholly" else repeat.columns
    with st.popover("Leave a column out", key=key):
        for number, name in enumerate(offered):
            setting = "leave_out" if name in columns else "drop_items"
            changed: dict[str, Any] = {setting: (*getattr(options, setting), name)}
            st.button(
                f"Leave out {literal(file.data.schema.said(name))}",
                key=f"{key}-{number}",
                on_click=partial(act, actions.read_again, file, **changed),
            )
        note("The file is read and packed again. The Data page can bring the column back.")
