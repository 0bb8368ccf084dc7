"""How well a classifier does, why it gave a row its class, and labelling further rows."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from packcore.analysis.classify import USUAL_FOLDS, Verdict
from packcore.data import Dataset, label_candidates
from packcore.discover.explain.telling import accuracy_text
from packcore.report.files.exports import predictions_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.graphs.figures import confusion_figure
from packcore.report.tables import verdicts
from packcore.ui.panels.rows import picked_row, show_items_of
from packcore.ui.state.classifying import CLASSIFY, Classifier, classify, label_other_rows
from packcore.ui.state.explaining import inquiry_of
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.session import act, kept
from packcore.ui.widgets.common import action_button, note, open_tab, show_chart, toolbar, upload_box
from packcore.ui.widgets.downloads import download_buttons, file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import counted


def show_second_opinion(file: OpenFile) -> None:
    note(
        "The paper's way to predict a column: each class gets its own trees, and a row goes to the class "
        "whose trees describe it in the fewest bits. It weighs every column, and so gives no short rules."
    )
    if labels := _label_columns(file):
        _choose_label(file, labels)
    else:
        st.info("This file has no column that could be a label: one with a few values, and one value a row.")
    if (classifier := file.results.get(CLASSIFY)) is None:
        return
    name, tab = open_tab(("Accuracy", "Why a row got its class", "Label by compression"), "classify-tabs")
    with tab:
        if name == "Accuracy":
            _show_accuracy(classifier)
        elif name == "Why a row got its class":
            _show_validated_rows(classifier)
        else:
            _show_labelling(file, classifier)


def _label_columns(file: OpenFile) -> list[str]:
    if "labels" not in file.results and (upload := file.upload):
        with st.spinner("Looking for a label column"):
            file.results["labels"] = label_candidates(upload.content, upload.options, name=upload.name)
    return file.results.get("labels", [])


def _choose_label(file: OpenFile, labels: list[str]) -> None:
    inquiry = inquiry_of(file)
    subject = inquiry.explanation.target if inquiry and inquiry.explanation else None
    with toolbar(gap="medium"):
        label = st.selectbox(
            "Label column",
            labels,
            labels.index(subject) if subject in labels else 0,
            help="The column to predict. The trees never see it.",
            **kept(file.key(f"label-{subject}")),
        )
        folds = st.number_input(
            "Folds",
            2,
            50,
            USUAL_FOLDS,
            width=130,
            help="The rows are cut into this many parts, and each part is predicted from the others.",
            **kept("folds"),
        )
        priors = st.checkbox(
            "Class priors",
            help="A rare class then needs more evidence. In the paper, all start with the same chance.",
            **kept("priors"),
        )
        start = partial(act, classify, file, label, folds, priors)
        action_button("Classify", f"classify-{file.id}", start, disabled=file.is_busy(CLASSIFY))


def _show_accuracy(classifier: Classifier) -> None:
    validation = classifier.validation
    rows = len(validation.labels)
    figures, matrix = st.columns([2, 3], gap="large")
    with figures:
        st.metric(
            "Accuracy",
            accuracy_text(validation.accuracy),
            help="The share of rows that got their true class, each from trees that had never seen it.",
        )
        st.metric(
            "Always guessing the largest class",
            accuracy_text(validation.majority_accuracy),
            help="The baseline: a classifier is of use only if it beats this.",
        )
        note(
            f"Predicting {classifier.labelled.label}: {round(rows * (1 - validation.accuracy)):,} of "
            f"{counted(rows, 'row')} wrong, by stratified {len(validation.folds)}-fold cross-validation."
        )
        if validation.accuracy <= validation.majority_accuracy and not classifier.models.priors:
            note(
                "This does not beat the baseline. Every class starts with the same chance, however small it "
                "is, so rare classes are named more often than accuracy alone would advise.",
                "Class priors change that.",
            )
        for notice in classifier.notices:
            note(notice)
    with matrix:
        st.markdown("**Confusion matrix**", help="Rows by true and predicted class. The diagonal is right.")
        show_chart(
            confusion_figure(validation.classes, validation.confusion), "confusion", "Confusion matrix"
        )


def _show_validated_rows(classifier: Classifier) -> None:
    validation = classifier.validation
    table = verdicts.validation_table(validation)
    key = f"validated-{classifier.id}"
    _explore(table, classifier.labelled.dataset, validation.explain, key, classifier.models.priors)


def _show_labelling(file: OpenFile, classifier: Classifier) -> None:
    upload_box(
        "Rows to label",
        "unlabelled",
        "With the same columns or items. The label column may be there or not: it is not looked at.",
        lambda upload: act(label_other_rows, file, classifier, upload),
    )
    if classifier.unlabelled is None:
        return
    (name, data, rows_id), table = classifier.unlabelled
    st.markdown(f"**{literal(name)}: {counted(data.transactions, 'row')} labelled**")
    for notice in data.notices:
        st.info(literal(notice))
    write = partial(predictions_file, classifier.models, data)
    download_buttons("predictions", file_stem(name, "labelled"), write, TABLE_FORMATS)
    _explore(
        table, data, partial(classifier.models.explain, data), f"labelled-{rows_id}", classifier.models.priors
    )


def _explore(
    table: pd.DataFrame, data: Dataset, explain: Callable[[int], Verdict], key: str, priors: bool
) -> None:
    row, pick = picked_row(key, table)
    rows, reasons = st.columns([2, 3], gap="medium")
    with rows:
        show_table(
            table,
            key,
            "Rows and their classes",
            columns=("Row", "True class", "Predicted", "Verdict", "Margin"),
            complete=partial(verdicts.with_row_ids, data=data),
            picked=row,
            on_pick=pick,
        )
    with reasons:
        verdict = explain(row)
        st.markdown(f"**Why row {literal(data.row_id(row))} got {literal(verdict.label)}**")
        note(verdicts.verdict_in_words(verdict, priors=priors))
        show_table(
            verdicts.evidence_table(verdict), "evidence", "The evidence", sort="In favour", page_size=6
        )
        show_items_of(data, row)
