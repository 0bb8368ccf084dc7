from functools import partial

import pandas as pd
import streamlit as st

from packcore.report.files.exports import scores_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.graphs.figures import code_length_figure
from packcore.report.tables import unusual
from packcore.ui import router
from packcore.ui.panels.rows import picked_row, show_items_of
from packcore.ui.state import actions
from packcore.ui.state.open_file import Upload
from packcore.ui.state.session import act
from packcore.ui.widgets.common import note, open_tree, show_chart, toolbar, upload_box
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.wording import counted

file, run = router.shown_run()
model, other = run.model, file.results.get(run.key("scored"))
name, data, rows_id = (file.name, model.data, run.key("own")) if other is None else other
formats = "It is read the way that the model's own data was, with the same bins and names."


def score(upload: Upload) -> None:
    act(actions.score_other_rows, file, run, upload)


if data is None:
    st.info("The model was opened without its data. Add a file of rows to score.")
    upload_box("Rows to score", run.key("to-score"), formats, score)
    st.stop()

with st.spinner("Scoring the rows"):
    scores = run.view(unusual.score_table, data)
with toolbar(vertical_alignment="center"):
    mean = scores["Row bits"].mean()
    st.markdown(
        f"**{literal(name)}: {counted(data.transactions, 'row')}, {mean:,.1f} bits on average.**",
        help="A row that follows the patterns takes few bits to describe. "
        "One that breaks them, or holds rare items, takes more than others of its size.",
        width="stretch",
    )
    if other is not None and model.data is not None:
        st.button("Back to its own rows", on_click=file.results.pop, args=(run.key("scored"), None))
    with st.popover("Score another file", icon=":material/upload:", key=f"score-{rows_id}"):
        upload_box("Rows to score", run.key("to-score"), formats, score)
    with download_menu("Scores", "scores"):
        download_buttons(
            "scores", file_stem(name, "scores"), partial(scores_file, model, data), TABLE_FORMATS
        )
for notice in () if other is None else data.notices:
    st.info(literal(notice))


def explained(page: pd.DataFrame) -> pd.DataFrame:
    assert data is not None
    reasons = run.view(unusual.reasons, data, tuple(page["id"]))
    return page.assign(
        Row=[data.row_id(row) for row in page["id"]],
        Why=pd.Series(reasons, page.index, object),
        Size=[len(data.items(row)) for row in page["id"]],
    )


key = f"unusual-{rows_id}"
row, pick = picked_row(key, scores)
left, right = st.columns([5, 4], gap="medium")
with left:
    columns = ("Row", "Why", "Size", "Surprise")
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
    st.markdown(
        "**All rows**", help="How many rows take how many bits. Large and unusual ones are on the right."
    )
    show_chart(code_length_figure(scores["Row bits"]), "code-lengths", "How many rows take how many bits")
with right:
    st.markdown(f"**Row {literal(data.row_id(row))}: what costs the most**")
    show_table(
        run.view(unusual.cost_table, data, row),
        "surprises",
        "What costs the most",
        columns=("Fact", "Cost"),
        page_size=5,
        complete=partial(unusual.with_sentences, model),
        on_pick=lambda leaf: open_tree(run, *leaf),
    )
    note("Click one to see its leaf.")
    show_items_of(data, row)
