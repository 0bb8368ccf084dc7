"""Reading a question's rules, and labelling other rows by them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from packcore.ask.explain.explanation import Explanation
from packcore.ask.explain.ticking import ticked_rule
from packcore.ask.explain.validation import accuracy_text, auc_text
from packcore.data.cells import number_text
from packcore.report.files.answers import labels_file, rules_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.ui.state import asking
from packcore.ui.state.asking import Asked
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.session import act, bound, picked_row
from packcore.ui.widgets.common import note, show_rows, toolbar, upload_box
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import counted

AskWithout = Callable[[tuple[str, ...]], None]


def parts(
    file: OpenFile, asked: Asked, left_out: tuple[str, ...], ask: AskWithout
) -> dict[str, Callable[[], None]]:
    """For the page's More. `ask` asks again, without other columns and items than `left_out`."""

    def show(part: Callable[[Explanation], None]) -> None:
        if asked.explanation is not None:
            part(asked.explanation)
        elif asked.question and not asked.is_busy(file, asking.ASK, asking.FIND):
            st.button("Find the rules", type="primary", on_click=act, args=(asking.find_rules, file, asked))

    return {
        "Rules": partial(show, partial(_show_rules, file, asked, left_out=left_out, ask=ask)),
        "Label another file": partial(show, partial(_show_labelling, file, asked)),
    }


def _show_rules(
    file: OpenFile, asked: Asked, found: Explanation, left_out: tuple[str, ...], ask: AskWithout
) -> None:
    if not found.shown_rules:
        st.info(literal(found.headline))
        note(*found.notices)
        _choose_left_out(left_out, found, ask)
        return
    st.markdown(literal(found.headline))
    picked, pick = picked_row(f"rule-{asked.id}", 0)
    data = file.data or found.question.data
    ticks = [ticked_rule(data, found, place) for place in range(len(found.rules))]
    show_table(
        _rule_table(found),
        f"rules-{asked.id}",
        "Rules",
        sortable=False,
        page_size=len(found.rules),
        picked=picked,
        on_pick=pick,
        selection=file.selection,
        itemsets=lambda place: [ticks[place]],
    )
    note("Click a rule for its rows, or tick it to select it.", *found.notices)
    with toolbar(gap="medium"):
        _show_scores(file, asked, found)
        _choose_left_out(left_out, found, ask)
        with download_menu("Save the rules", "explanation"):
            stem = file_stem(file.name, f"rules-{asked.title}")
            download_buttons("explanation", stem, partial(rules_file, found), TABLE_FORMATS)
    if found.scores:
        note(found.scores.caution(found.majority_accuracy))
    rule = found.rules[picked]
    with st.container(key="detail"):
        st.markdown(f"**Rule {picked + 1}.** {literal(rule.text)}")
        if ticks[picked].itemsets:
            note(f"Its itemset, which is what these rows most often hold: {' + '.join(rule.itemset)}")
        key = f"rule-rows-{asked.id}-{picked}"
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


def show_restating(asked: Asked, left_out: tuple[str, ...], ask: AskWithout) -> None:
    if (found := asked.explanation) and found.restating:
        with toolbar(vertical_alignment="center"):
            st.warning(literal(found.restating_notice))
            label = "Leave them out" if len(found.restating) > 1 else "Leave it out"
            st.button(label, type="primary", on_click=ask, args=((*left_out, *found.restating),))


def _choose_left_out(left_out: tuple[str, ...], found: Explanation, ask: AskWithout) -> None:
    if names := list(dict.fromkeys((*left_out, *found.used))):
        st.multiselect(
            "Leave out",
            names,
            format_func=found.question.data.schema.said,
            placeholder="Nothing",
            select_all=False,
            help="For what you could not know beforehand, or know already. The question is then asked again.",
            width=280,
            **bound("left-out", list(left_out), lambda chosen: ask(tuple(chosen))),
        )


def _show_scores(file: OpenFile, asked: Asked, found: Explanation) -> None:
    if (scores := found.scores) is None:
        if not asked.is_busy(file, asking.FIND, asking.TEST):
            arguments = (asking.start_testing, file, asked)
            st.button("Test on unseen rows", on_click=act, args=arguments)
        return
    unseen = f"Each of {scores.folds} parts of the rows was judged by rules that were found without it."
    for title, figure, about in (
        ("Accuracy on unseen rows", accuracy_text(scores.accuracy), unseen),
        (
            "Always naming the largest class",
            accuracy_text(found.majority_accuracy),
            "The accuracy without any rule.",
        ),
        (
            "AUC on unseen rows",
            auc_text(scores.auc),
            "How often a row of a class ranks above a row outside it. Guessing gives 0.5, and the best is 1.",
        ),
    ):
        st.metric(title, figure, help=about, width="content")


def _show_labelling(file: OpenFile, asked: Asked, found: Explanation) -> None:
    upload_box(
        "Rows to label",
        "rows-for-rules",
        "With the same columns or items. The target may be there or not: it is not looked at.",
        lambda upload: act(asking.label_rows, file, asked, upload),
    )
    if asked.labelled is None:
        return
    name, labels, rows_id = asked.labelled
    st.markdown(f"**{literal(name)}: {counted(labels.data.transactions, 'row')} labelled**")
    for notice in labels.notices:
        st.info(literal(notice))
    download_buttons(
        "labels", file_stem(name, "labelled"), partial(labels_file, found, labels), TABLE_FORMATS
    )

    def complete(page: pd.DataFrame) -> pd.DataFrame:
        shown = [labels.distinct[at] for at in labels.of_row[page["id"]]]
        return page.assign(
            Row=[labels.data.row_id(row) for row in page["id"]],
            Class=[label.name for label in shown],
            Rule=pd.Series([label.phrase for label in shown], page.index),
        )

    numbers = pd.array([label.rule for label in labels.distinct], "Int64")[labels.of_row]
    table = pd.DataFrame({"id": range(len(numbers)), "No.": numbers})
    columns = ("Row", "Class", "No.", "Rule")
    show_table(table, f"by-rules-{rows_id}", "Rows and their rules", columns=columns, complete=complete)
