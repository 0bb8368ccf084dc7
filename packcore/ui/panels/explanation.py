"""Asking a question, reading its rules, and labelling other rows by them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from packcore.data import Dataset
from packcore.data.table.cells import number_text
from packcore.discover.explain import telling
from packcore.discover.explain.asking import targets_of
from packcore.discover.explain.explanation import Explanation
from packcore.report.files.explanations import labels_file, rules_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.ui.locations import page_file
from packcore.ui.state import explaining
from packcore.ui.state.explaining import Inquiry
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.session import act, bound
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import note, show_rows, toolbar, upload_box
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.names import MOST_OFFERED
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import counted

AskWithout = Callable[[tuple[str, ...]], None]

TABS = ("Rules", "Label another file")

_TARGET_HELP = (
    "A column, an item, or one value of a column. You can also type a name that the list lacks, "
    "or a cut such as `age>60`. For a number's extremes, there are `age=highest` and `age=lowest`."
)


def open_explanation(file: OpenFile, target: str) -> None:
    """Go to the Explain page and ask about a column or an attribute."""
    if file.data is not None:
        act(explaining.ask, file, target)
    st.session_state["explain-tabs"] = TABS[0]
    st.switch_page(page_file("explain"))


def choose_question(workspace: Workspace, file: OpenFile, data: Dataset) -> None:
    inquiry, ask = explaining.inquiry_of(file) or Inquiry(), partial(act, explaining.ask, file)
    if "targets" not in file.results:
        file.results["targets"] = targets_of(data)[:MOST_OFFERED]
    targets = list(dict.fromkeys([*file.results["targets"], *filter(None, [inquiry.target])]))
    others = {other.id: other.name for other in workspace.files if other.id != file.id}
    with toolbar(gap="medium"):
        st.selectbox(
            "Target",
            targets,
            index=None,
            placeholder="What do you want explained?",
            accept_new_options=True,
            help=_TARGET_HELP,
            width=380,
            **bound(file.key("target"), inquiry.target, ask),
        )
        if others:
            st.selectbox(
                "Or what tells this file from",
                sorted(others, key=others.__getitem__),
                index=None,
                format_func=others.__getitem__,
                placeholder="Another open file",
                width=300,
                **bound(
                    file.key("against"),
                    inquiry.other if inquiry.other in others else None,
                    partial(ask, None),
                ),
            )


def answered(file: OpenFile) -> tuple[Inquiry, Explanation] | None:
    """The question and its answer. Without an answer, it says why."""
    is_busy, inquiry = file.is_busy(explaining.FIND), explaining.inquiry_of(file)
    if inquiry is None:
        note(
            "Choose a target to get a few rules for it: who churns, or what sells with coffee.",
            "With a second file open, you can also ask what tells the two apart.",
        )
    elif inquiry.explanation is not None:
        return inquiry, inquiry.explanation
    elif inquiry.refusal:
        st.warning(literal(inquiry.refusal))
    elif not is_busy:
        arguments = (explaining.ask, file, inquiry.target, inquiry.other, inquiry.left_out)
        st.button("Explain", type="primary", on_click=act, args=arguments)
    return None


def show_rules(file: OpenFile, inquiry: Inquiry, found: Explanation) -> None:
    ask = partial(act, explaining.ask, file, inquiry.target, inquiry.other)
    _show_restating(inquiry, found, ask)
    if not found.shown_rules:
        st.info(literal(found.headline))
        note(*found.notices)
        _choose_left_out(inquiry, found, ask)
        return
    st.markdown(literal(found.headline))
    picked = st.session_state.get(f"rule-{inquiry.id}", 0)
    known = file.data.index if file.data else {}
    itemsets = [rule.itemset if all(item in known for item in rule.itemset) else () for rule in found.rules]
    show_table(
        _rule_table(found),
        f"rules-{inquiry.id}",
        "Rules",
        sortable=False,
        page_size=len(found.rules),
        picked=picked,
        on_pick=partial(st.session_state.__setitem__, f"rule-{inquiry.id}"),
        selection=file.selection,
        itemsets=lambda place: [itemsets[place]] if itemsets[place] else [],
    )
    note("Click a rule for its rows, or tick it to select its itemset.", *found.notices)
    with toolbar(gap="medium"):
        _show_scores(file, inquiry, found)
        _choose_left_out(inquiry, found, ask)
        with download_menu("Save the rules", "explanation"):
            stem = file_stem(file.name, f"rules-{inquiry.target or 'against'}")
            download_buttons("explanation", stem, partial(rules_file, found), TABLE_FORMATS)
    if found.scores:
        note(telling.caution(found.scores, found.majority_accuracy))
    rule = found.rules[picked]
    with st.container(key="detail"):
        st.markdown(f"**Rule {picked + 1}.** {literal(rule.text)}")
        if itemsets[picked]:
            note(f"Its itemset, which is what these rows most often hold: {' + '.join(rule.itemset)}")
        key = f"rule-rows-{inquiry.id}-{picked}"
        show_rows(found.question.data, found.rows_of(picked), key, rule.itemset)


def _rule_table(found: Explanation) -> pd.DataFrame:
    records = []
    for place, rule in enumerate(found.rules):
        record: dict[str, Any] = {"id": place, "No.": place + 1, "Rule": rule.phrase, "Its rows": rule.rows}
        if len(rule.counts) > 2:
            record |= {"Class": rule.value}
        record |= {"Target's share": (rule.share, rule.overall), "Overall": rule.overall}
        if rule.by_size is not None:
            record |= {"By size": rule.by_size}
        if rule.median is not None:
            record |= {"Median": number_text(rule.median)}
        records.append(record)
    return pd.DataFrame(records)


def _show_restating(inquiry: Inquiry, found: Explanation, ask: AskWithout) -> None:
    if found.restating:
        with toolbar(vertical_alignment="center"):
            st.warning(literal(telling.restating(found.restating)))
            label = "Leave them out" if found.restating[1:] else "Leave it out"
            st.button(label, type="primary", on_click=ask, args=((*inquiry.left_out, *found.restating),))


def _choose_left_out(inquiry: Inquiry, found: Explanation, ask: AskWithout) -> None:
    if names := list(dict.fromkeys((*inquiry.left_out, *found.used))):
        st.multiselect(
            "Leave out",
            names,
            placeholder="Nothing",
            help="For what you could not know beforehand, or know already. The rules are then found again.",
            width=280,
            **bound("left-out", list(inquiry.left_out), lambda chosen: ask(tuple(chosen))),
        )


def _show_scores(file: OpenFile, inquiry: Inquiry, found: Explanation) -> None:
    if (scores := found.scores) is None:
        if not (file.is_busy(explaining.FIND) or file.is_busy(explaining.TEST)):
            arguments = (explaining.start_testing, file, inquiry)
            st.button("Test on unseen rows", on_click=act, args=arguments)
        return
    unseen = f"Each of {scores.folds} parts of the rows was judged by rules that were found without it."
    for title, figure, about in (
        ("Accuracy on unseen rows", telling.accuracy_text(scores.accuracy), unseen),
        (
            "Always naming the largest class",
            telling.accuracy_text(found.majority_accuracy),
            "The accuracy without any rule.",
        ),
        (
            "AUC on unseen rows",
            telling.auc_text(scores.auc),
            "How often a row of a class ranks above a row outside it. Guessing gives 0.5, and the best is 1.",
        ),
    ):
        st.metric(title, figure, help=about, width="content")


def show_labelling(file: OpenFile, inquiry: Inquiry, found: Explanation) -> None:
    upload_box(
        "Rows to label",
        "rows-for-rules",
        "With the same columns or items. The target may be there or not: it is not looked at.",
        lambda upload: act(explaining.label_rows, file, inquiry, upload),
    )
    if inquiry.labelled is None:
        return
    name, data, rows_id = inquiry.labelled
    st.markdown(f"**{literal(name)}: {counted(data.transactions, 'row')} labelled**")
    for notice in data.notices:
        st.info(literal(notice))
    download_buttons("labels", file_stem(name, "labelled"), partial(labels_file, found, data), TABLE_FORMATS)
    places = found.deciding(data)

    def complete(page: pd.DataFrame) -> pd.DataFrame:
        rules = [found.rules[place] for place in places[page["id"]]]
        return page.assign(
            Row=[data.row_id(row) for row in page["id"]],
            Class=[rule.predicted for rule in rules],
            Rule=pd.Series([rule.phrase for rule in rules], page.index),
        )

    table = pd.DataFrame({"id": range(len(places)), "No.": places + 1})
    columns = ("Row", "Class", "No.", "Rule")
    show_table(table, f"by-rules-{rows_id}", "Rows and their rules", columns=columns, complete=complete)
