"""What became of a file's rows, columns and items."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import compress

import pandas as pd
import streamlit as st

from packcore.data.condition import label
from packcore.data.dataset import Dataset
from packcore.read import Inspection, read_item_groups, read_item_names
from packcore.report.graphs.figures import frequent_items_figure
from packcore.report.tables.rows import item_lists
from packcore.ui.panels.reading import (
    PREVIEW_HEIGHT,
    USE_GROUPS,
    apply_draft,
    change_draft,
    draft_of,
    reading_form,
    show_raw_rows,
)
from packcore.ui.panels.status import show_answer
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.session import act, current_workspace
from packcore.ui.widgets.common import action_button, note, show_chart, toolbar, upload_box, wide_lists
from packcore.ui.widgets.numbers import number_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted

_CHARTED_ITEMS = 15
_MOST_FILTERED_VALUES = 100


def show_notices(inspection: Inspection) -> None:
    if notices := inspection.dataset.notices:
        st.info("\n".join(f"- {literal(notice)}" for notice in notices))


def show_preview(inspection: Inspection) -> None:
    data = inspection.dataset
    raw, read = st.columns(2)
    with raw:
        st.markdown("**In the file**", help="Its first rows and columns, as they are written.")
        show_raw_rows(inspection.preview)
    with read:
        meaning = (
            "*Row* is where each begins in the file, as the notices count. Other pages and exports go by "
            "its *Id*."
        )
        st.markdown("**As it is read**", help=meaning)
        shown = item_lists(data, range(len(inspection.first_rows))).reset_index(names="Id")
        shown = shown.set_axis(pd.Index(inspection.first_rows, name="Row"))
        st.dataframe(
            shown,
            height=PREVIEW_HEIGHT,
            column_config=wide_lists(shown),
            alt="The first rows as they are read",
        )


def show_items(file: OpenFile, inspection: Inspection) -> None:
    assert file.upload is not None
    given, draft = file.upload.options, draft_of(file)
    noun = "value" if inspection.reading.layout == "table" else "item"

    def keep(name: str, value: object) -> None:
        change_draft(draft, name, value, getattr(given, name))

    def keep_least(rows: int) -> None:
        keep("min_item_support", rows if rows > 1 else None)

    with toolbar():
        least = draft.get("min_item_support", given.min_item_support) or 1
        number_box(
            f"Drop {noun}s in fewer rows than", file.key("rare"), least, on_change=keep_least, width=220
        )
        action_button("Apply", f"items-{file.id}", partial(apply_draft, file))
        show_answer(file)
    naming = partial(label, inspection.dataset.schema)
    editor, chart = st.columns(2)
    with chart:
        st.markdown(f"**The most frequent {noun}s**", help="Among those that are kept.")
        supports = {naming(name): rows for name, rows in inspection.dataset.supports.items()}
        figure = frequent_items_figure(supports, _CHARTED_ITEMS)
        show_chart(figure, "frequent-items", f"The most frequent {noun}s")
    with editor:
        st.markdown(f"**Untick the {noun}s to leave out**")
        dropped = draft.get("drop_items", given.drop_items)
        keep_dropped = partial(keep, "drop_items")
        _item_ticks(inspection.supports, naming, noun.capitalize(), dropped, file.key("keep"), keep_dropped)


def _item_ticks(
    supports: Mapping[str, int],
    naming: Callable[[str], str],
    title: str,
    dropped: tuple[str, ...],
    key: str,
    keep: Callable[[tuple[str, ...]], None],
) -> None:
    # The editor holds its edits against the frame that it began with, so that stays as long as it does.
    if key not in st.session_state:
        st.session_state[f"{key}-first"] = dropped
    first = dict.fromkeys(st.session_state[f"{key}-first"])
    names = sorted(supports, key=lambda name: (-supports[name], name))

    def take_edits() -> None:
        edits = {names[int(row)]: edit["Keep"] for row, edit in st.session_state[key]["edited_rows"].items()}
        keep(tuple(name for name, is_kept in (first | edits).items() if not is_kept))

    items = {
        "Keep": [name not in first for name in names],
        title: map(naming, names),
        "Rows": map(supports.get, names),
    }
    fixed = [title, "Rows"]
    st.data_editor(
        pd.DataFrame(items), height=320, hide_index=True, disabled=fixed, key=key, on_change=take_edits
    )


def show_reading_form(file: OpenFile, inspection: Inspection) -> None:
    assert file.upload is not None
    draft, apply = draft_of(file), partial(apply_draft, file)
    with reading_form(inspection.preview, file.upload.options, file.key("reading"), draft, apply):
        show_answer(file)


def show_uses(file: OpenFile, inspection: Inspection) -> None:
    """The row filter, the counts, the item groups and the prices."""
    assert file.upload is not None
    draft, apply, reading = draft_of(file), partial(apply_draft, file), inspection.reading
    key, filters = file.key("uses"), _filters(inspection.dataset)
    with reading_form(inspection.preview, file.upload.options, key, draft, apply, USE_GROUPS, filters):
        show_answer(file)

    def take(table: Upload) -> None:
        with current_workspace().reporting(f"Could not group the items by {table.name}."):
            items = {*inspection.supports, *reading.item_names, *reading.item_groups}
            groups = read_item_groups(table.content, items, name=table.name)
            act(actions.read_again, file, item_groups=groups)

    if reading.layout != "table":
        about = "A table with a column of the items and a column of their groups, such as their categories."
        upload_box("Or group the items by a second table", f"item-groups-{file.id}", about, take)


def _filters(data: Dataset) -> list[str]:
    columns = ((one.name, data.cells.get(one.name)) for one in data.schema.columns if one.kind == "category")
    return [
        f"{name}={value}"
        for name, cells in columns
        if cells and len(cells.values) <= _MOST_FILTERED_VALUES
        for value in sorted(compress(cells.values, cells.known))
    ]


def show_naming(file: OpenFile, inspection: Inspection) -> None:
    assert file.upload is not None
    given, named, draft = file.upload.options, inspection.reading.item_names, draft_of(file)

    def take(names: Upload) -> None:
        with current_workspace().reporting(f"Could not name the items from {names.name}."):
            pairs = read_item_names(names.content, {*inspection.supports, *named}, name=names.name)
            # What was unticked stays so, under its new name.
            ids, new = {text: item for item, text in named.items()}, dict(pairs)
            unticked = (ids.get(item, item) for item in draft.get("drop_items", given.drop_items))
            drop_items = tuple(new.get(item, item) for item in unticked)
            draft.pop("drop_items", None)
            act(actions.read_again, file, item_names=pairs, drop_items=drop_items)

    about = "A table with a column of the items' ids and a column of their names, such as a list of products."
    upload_box("Name the items from a second table", f"item-names-{file.id}", about, take)


def show_dropped(inspection: Inspection) -> None:
    if not inspection.dropped:
        note("Nothing was left out: every row, column and item is used.")
    for kind, reason, total, names in inspection.dropped:
        with st.expander(literal(f"{counted(total, kind)}: {reason}"), expanded=len(inspection.dropped) == 1):
            if total > len(names):
                note(f"The first {len(names):,} are named here.")
            st.dataframe(pd.DataFrame({kind.capitalize(): names}), hide_index=True, alt="What was left out")
