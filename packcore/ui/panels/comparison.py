"""How well a run packs the data, and how the runs differ."""

from functools import partial

import pandas as pd
import streamlit as st

from packcore.report.files.exports import frame_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables.browsing import differing_listing
from packcore.report.tables.leaves import saving_in_words
from packcore.report.tables.models import key_figures, run_table
from packcore.report.text.markup import packing_bars
from packcore.search.runs import common_itemsets
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, current_tab
from packcore.ui.widgets.common import confirmed_button, note, toolbar
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.table import show_table


def show_packing(run: Run) -> None:
    figures = run.view(key_figures)
    for column, figure in zip(st.columns(len(figures)), figures, strict=True):
        column.metric(figure.label, figure.value, help=figure.help)
    st.markdown(run.view(saving_in_words))
    st.html(packing_bars(run.model))
    note(
        "A bit is one yes/no answer. What a pattern makes predictable takes fewer bits to write down. So the "
        "bits that a pattern saves, its strength, measure both how firm it is and how many rows it covers."
    )
    note(*run.notices)


def show_runs(file: OpenFile, shown: Run) -> None:
    models = {run.number: run.model for run in file.runs}
    with st.spinner("Counting the itemsets in common"):
        common = [shown.view(common_itemsets, model) for model in models.values()]
    table = run_table(models, [run.label for run in file.runs], common)
    pick = partial(current_tab().show_run, file)
    show_table(table, f"runs-{file.id}", "Runs", page_size=20, picked=shown.number, on_pick=pick)
    with toolbar(vertical_alignment="center"):
        note("Click a run to make it the one that the other pages show. In common counts against that run.")
        _offer_to_save(file, table.drop(columns="id"), "runs")
        remove = partial(act, actions.remove_run, file, shown.number)
        label, warning = f"Remove run {shown.number}", "This cannot be undone."
        confirmed_button(label, warning, "Remove it", shown.key("remove"), remove, disabled=len(models) < 2)
    if len({frozenset(model.supports.items()) for model in models.values()}) > 1:
        st.warning("The file was read differently for some of these runs, so their bits do not compare.")
    if others := {run.number: run for run in file.runs[::-1] if run.number != shown.number}:
        _show_differences(file, shown, others)


def _show_differences(file: OpenFile, shown: Run, others: dict[int, Run]) -> None:
    with (controls := toolbar()):
        number = st.selectbox(
            f"The itemsets in which run {shown.number} differs from",
            list(others),
            format_func=lambda number: others[number].label,
            key=shown.key("differs-from"),
        )
    with st.spinner("Listing the itemsets that differ"):
        listing = shown.view(differing_listing, others[number].model, f"Run {shown.number}", f"Run {number}")
    note(listing.note)
    if not listing.table.empty:
        with controls:
            _offer_to_save(
                file, listing.table.drop(columns="Itemset").rename(columns={"id": "Items"}), "differences"
            )
        show_table(
            listing.table,
            shown.key("differences"),
            "The itemsets that differ",
            columns=("Itemset", "Only in", "Support", "By chance", "Excess"),
            sort="Excess",
            selection=file.selection,
        )


def _offer_to_save(file: OpenFile, table: pd.DataFrame, what: str) -> None:
    with download_menu(f"Save the {what}", what):
        download_buttons(
            f"save-{what}", file_stem(file.name, what), partial(frame_file, table), TABLE_FORMATS
        )
