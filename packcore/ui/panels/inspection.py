"""What became of a file's rows, columns and items."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from packcore.data import Inspection, read_item_names
from packcore.report.graphs.figures import frequent_items_figure
from packcore.report.tables.rows import item_lists
from packcore.ui.panels.reading import show_raw_rows
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import note, show_chart, upload_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted, quoted

_PREVIEW_TRANSACTIONS = 100
_CHARTED_ITEMS = 15


def show_notices(inspection: Inspection) -> None:
    if notices := inspection.dataset.notices:
        st.info("\n".join(f"- {literal(notice)}" for notice in notices))


def show_alternatives(workspace: Workspace, file: OpenFile, inspection: Inspection) -> None:
    for number, other in enumerate(inspection.alternatives):
        words, button = st.container(border=True).columns([5, 1], vertical_alignment="center")
        words.markdown(f"**Another reading is close.** {literal(other.description)}")
        key, arguments = f"alternative-{file.reading_serial}-{number}", (workspace, file, other.options)
        button.button("Read it this way", key=key, on_click=actions.read_again, args=arguments)


def show_preview(inspection: Inspection) -> None:
    data = inspection.dataset
    raw, read = st.columns(2)
    with raw:
        st.markdown("**In the file**", help="Its first rows and columns, as they are written.")
        show_raw_rows(inspection.preview)
    with read:
        st.markdown("**As transactions**", help="The first transactions, each with the items that it holds.")
        shown = item_lists(data, range(min(data.transactions, _PREVIEW_TRANSACTIONS)))
        layout = {"Items": st.column_config.ListColumn(width=_list_width(shown))}
        st.dataframe(shown, height=250, column_config=layout, alt="The first transactions")


def _list_width(shown: pd.DataFrame) -> int:
    """Pixels for the longest list, so that scrolling reaches every item."""
    return min(max(sum(7 * len(item) + 22 for item in items) for items in shown["Items"]) + 20, 8000)


def show_items(workspace: Workspace, file: OpenFile, inspection: Inspection) -> None:
    assert file.upload is not None
    given, supports = file.upload.options, inspection.supports
    chart, editor = st.columns(2)
    with chart:
        st.markdown("**The most frequent items**", help="Among those that are kept.")
        figure = frequent_items_figure(inspection.dataset.supports, _CHARTED_ITEMS)
        show_chart(figure, "frequent-items", "The most frequent items")
    with editor, st.form(f"items-{file.reading_serial}", border=False):
        st.markdown("**Untick an item to leave it out**")
        names = sorted(supports, key=lambda name: (-supports[name], name))
        dropped = set(given.drop_items)
        items = pd.DataFrame(
            {"Keep": [name not in dropped for name in names], "Item": names, "Rows": map(supports.get, names)}
        )
        edited = st.data_editor(
            items, height=320, hide_index=True, disabled=["Item", "Rows"], key=f"keep-{file.reading_serial}"
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            least = st.number_input(
                "Drop items in fewer rows than",
                min_value=1,
                value=max(given.min_item_support or 1, 1),
                key=f"rare-{file.reading_serial}",
            )
            applied = st.form_submit_button("Apply", type="primary")
    if applied:
        unticked = tuple(edited["Item"][~edited["Keep"]])
        options = replace(given, drop_items=unticked, min_item_support=least if least > 1 else None)
        with st.spinner("Reading the file"):
            actions.read_again(workspace, file, options)
        st.rerun()


def show_naming(workspace: Workspace, file: OpenFile, inspection: Inspection) -> None:
    assert file.upload is not None
    given, named = file.upload.options, inspection.reading.item_names

    def take(names: Upload) -> None:
        with workspace.reporting(f"Could not name the items from {names.name}."):
            pairs = read_item_names(names.content, {*inspection.supports, *named}, name=names.name)
            # What was unticked stays so, under its new name.
            ids, new = {text: item for item, text in named.items()}, dict(pairs)
            unticked = (ids.get(item, item) for item in given.drop_items)
            drop_items = tuple(new.get(item, item) for item in unticked)
            actions.read_again(workspace, file, replace(given, item_names=pairs, drop_items=drop_items))

    if inspection.reading.layout != "table":
        about = (
            "A table with a column of the items' ids and a column of their names, such as a list of products."
        )
        upload_box("Name the items from a second table", "item-names", about, take)


def show_columns(inspection: Inspection) -> None:
    roles = pd.DataFrame(inspection.columns, columns=["Column", "Read as", "Meaning"])
    st.dataframe(roles, hide_index=True, alt="How each column was read")
    found = [f"{quoted(value)} in {counted(cells, 'cell')}" for value, cells in inspection.missing.items()]
    note(f"Counted as missing, and so as no attribute: {', '.join(['empty cells', *found])}.")


def show_dropped(inspection: Inspection) -> None:
    if not inspection.dropped:
        note("Nothing was left out: every row, column and item is used.")
    for kind, reason, total, names in inspection.dropped:
        with st.expander(literal(f"{counted(total, kind)}: {reason}"), expanded=len(inspection.dropped) == 1):
            if total > len(names):
                note(f"The first {len(names):,} are named here.")
            st.dataframe(pd.DataFrame({kind.capitalize(): names}), hide_index=True, alt="What was left out")
