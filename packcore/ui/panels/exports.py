"""Downloads of itemsets: the selected ones, or all that pass a filter."""

import streamlit as st

from packcore.errors import TooLargeError
from packcore.model.itemsets import LIST_LIMIT
from packcore.model.selection import ItemsetFilter, counted_itemsets, export_size
from packcore.report.files import exports
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.widgets.common import needs_data, note
from packcore.ui.widgets.downloads import download_buttons, file_stem
from packcore.ui.widgets.text import literal
from packcore.wording import counted


def usable(file: OpenFile, run: Run) -> list[tuple[str, ...]]:
    """The selected itemsets whose items this run knows."""
    attributes = run.model.supports
    return [items for items in file.selection if all(item in attributes for item in items)]


def selection_downloads(file: OpenFile, run: Run) -> None:
    itemsets = usable(file, run)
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


def feature_downloads(file: OpenFile, run: Run) -> None:
    data, itemsets = run.model.data, usable(file, run)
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
