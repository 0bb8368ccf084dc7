"""Unusual rows of the model's own data, or of another file."""

from functools import partial

import pandas as pd
import streamlit as st

from packcore.data.dataset import Dataset
from packcore.findings.unusual import unusual_in
from packcore.report.files.findings import scores_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables import unusual
from packcore.report.tables.rows import list_title
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, picked_row
from packcore.ui.widgets.common import note, open_tree, toolbar, upload_box
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import counted

_FORMATS = "It is read the way that the model's own data was, with the same bins and names."
_SHOWN_COSTS = 4
_MOST_UNSCROLLED = 30


def show_unusual(file: OpenFile, run: Run) -> None:
    model, other = run.model, file.results.get(run.key("scored"))
    name, data, rows_id = (file.name, model.data, run.key("own")) if other is None else other

    def score(upload: Upload) -> None:
        act(actions.score_other_rows, file, run, upload)

    if data is None:
        st.info("The model was opened without its data. Add a file of rows to score.")
        upload_box("Rows to score", run.key("to-score"), _FORMATS, score)
        return
    with toolbar(vertical_alignment="center"):
        st.markdown(
            f"**{literal(name)}: {counted(data.transactions, 'row')}, the most unusual first.**",
            width="stretch",
        )
        if other is not None and model.data is not None:
            st.button("Back to its own rows", on_click=file.results.pop, args=(run.key("scored"), None))
        with st.popover("Score another file", icon=":material/upload:", key=f"score-{rows_id}"):
            upload_box("Rows to score", run.key("to-score"), _FORMATS, score)
        with download_menu("Scores", "scores"):
            download_buttons(
                "scores", file_stem(name, "scores"), partial(scores_file, model, data), TABLE_FORMATS
            )
    with st.spinner("Scoring the rows"):
        notices = unusual_in(model, data).notices
    for notice in notices if other is None else (*data.notices, *notices):
        st.info(literal(notice))
    _show_rows(run, data, f"unusual-{rows_id}")


def _show_rows(run: Run, data: Dataset, key: str) -> None:
    scores = run.view(unusual.score_table, data)

    def explained(page: pd.DataFrame) -> pd.DataFrame:
        reasons = run.view(unusual.reasons, data, tuple(page["id"]))
        return page.assign(
            Row=[data.row_id(row) for row in page["id"]], Why=pd.Series(reasons, page.index, object)
        )

    row, pick = picked_row(f"{key}-row", int(scores["id"].iloc[0]))
    left, right = st.columns([5, 4], gap="medium")
    with left:
        columns = ("Row", "Why", "Surprise")
        show_table(
            scores,
            key,
            "Unusual rows",
            columns=columns,
            sort="Surprise",
            complete=explained,
            picked=row,
            on_pick=pick,
        )
    with right:
        _show_row(run, data, row)


def _show_row(run: Run, data: Dataset, row: int) -> None:
    """The terms of the row's surprise, and then where its bits go."""
    parts = run.view(unusual.part_table, data, row)

    def open_part(number: int) -> None:
        if leaf := parts["node"][number]:
            open_tree(run, leaf.target, leaf.node)

    st.markdown(f"**Row {literal(data.row_id(row))} has a surprise of {parts['Adds'].sum():.1f}**")
    show_table(
        parts,
        "surprise-parts",
        "The parts of its surprise",
        columns=("Part", "Adds"),
        on_pick=open_part if parts["node"].notna().any() else None,
    )
    st.markdown("**Where its bits go**")
    show_table(
        run.view(unusual.cost_table, data, row),
        "surprises",
        "What costs the most",
        columns=("Fact", "Cost"),
        page_size=_SHOWN_COSTS,
        complete=partial(unusual.with_sentences, run.model, data, row),
        on_pick=lambda leaf: open_tree(run, *leaf),
    )
    note("Click one to see its leaf.")
    _show_items(data, row)


def _show_items(data: Dataset, row: int) -> None:
    items = data.items(row)
    with st.container(height=320 if len(items) > _MOST_UNSCROLLED else "content", border=False):
        show_table(pd.DataFrame({list_title(data): [items]}), "row-items", "The row's items")
