"""Small things that several pages show."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from numpy.typing import NDArray

from packcore.data.dataset import Dataset
from packcore.report.tables.rows import row_table
from packcore.report.text.markup import phrase_html
from packcore.report.text.progress import COMPILING
from packcore.ui.locations import page_file
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import Upload
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept, place_in
from packcore.ui.state.tab import Focus
from packcore.ui.widgets.numbers import show_refusals
from packcore.ui.widgets.text import literal

_ROWS_A_PAGE = 100
_CHART_CONFIG = {"displaylogo": False, "displayModeBar": False}
POLL_SECONDS = 0.3


def note(*sentences: str) -> None:
    """A quiet line of plain text, if there is anything to say."""
    if text := " ".join(filter(None, sentences)):
        st.caption(literal(text))


def show_phrase(phrase: Iterable[str], key: str) -> None:
    st.container(key=key).html(f'<p style="white-space: pre-wrap; margin: 0">{phrase_html(phrase)}</p>')


def link(page: str, label: str) -> None:
    st.page_link(page_file(page), label=f":primary[{label}]", icon=":material/arrow_forward:")


def toolbar(**options: Any) -> Any:
    return st.container(horizontal=True, **{"vertical_alignment": "bottom", **options})


def action_button(label: str, key: str, action: Callable[[], object], **options: Any) -> None:
    """For an action that takes what was typed: `on_click` would get the values from before the click.

    It does nothing while a number in the boxes before it is refused, and says why.
    """
    is_clicked = st.button(label, key, type="primary", **options)
    is_refused = show_refusals()
    if is_clicked and not is_refused:
        action()
        st.rerun()


def confirmed_button(
    label: str, warning: str, consent: str, key: str, action: Callable[[], None], **options: Any
) -> None:
    """For an action that cannot be undone."""
    with st.popover(label, key=f"{key}-asking", **options):
        st.markdown(warning)
        st.button(consent, key, type="primary", on_click=action)


def show_chart(figure: Any, key: str, description: str, **options: Any) -> None:
    st.plotly_chart(figure, key=key, alt=description, **{"config": _CHART_CONFIG, **options})


def open_tab(labels: Sequence[str], key: str) -> tuple[str, Any]:
    """The label and the container of the open tab. The others are not computed."""
    tabs = st.tabs(labels, key=key, on_change="rerun")
    return next((label, tab) for label, tab in zip(labels, tabs, strict=True) if tab.open)


def more(page: str, contents: str) -> Any:
    """A page's one place for what a first visit does not need. Fill it only `if` it is `.open`."""
    return st.expander(f"More ({contents})", key=f"more-{page}", on_change="rerun")


def show_more(page: str, contents: str, parts: Mapping[str, Callable[[], object]], key: str = "") -> None:
    """The page's More, with a tab for each part. Only the part that is open is computed."""
    with (box := more(page, contents)):
        if box.open:
            name, tab = open_tab(list(parts), key or f"{page}-tabs")
            with tab:
                parts[name]()


def page_slice(length: int, size: int, key: str) -> slice:
    pages = ceil(length / size)
    number = st.pagination(pages, max_visible_pages=5, **kept(f"{key}-{pages}")) if pages > 1 else 1
    return slice((number - 1) * size, number * size)


def show_rows(data: Dataset, rows: NDArray[np.intp], key: str, first: Collection[str] = ()) -> None:
    """`first` are the attributes that the rows are shown for."""
    if not len(rows):
        note("No row holds these items.")
        return
    place = st.container()
    shown = page_slice(len(rows), _ROWS_A_PAGE, key)
    page = rows[shown]
    table = row_table(data, page, first)
    place.dataframe(table, column_config=wide_lists(table), placeholder="", alt="The rows")
    place.caption(f"Rows {shown.start + 1:,} to {shown.start + len(page):,} of {len(rows):,}")


def wide_lists(table: pd.DataFrame) -> dict[str, Any]:
    """Makes a column of items as wide as its longest list, so that scrolling reaches every item."""
    widths = {
        title: max(sum(7 * len(item) + 22 for item in items) for items in table[title])
        for title in table.columns
        if isinstance(table[title].iloc[0], list)
    }
    return {
        title: st.column_config.ListColumn(width=min(width + 20, 8000)) for title, width in widths.items()
    }


def needs_data() -> None:
    st.info("This needs the data, and the model was opened without it.")
    link("data", "Add its data")


def upload_box(label: str, key: str, help_text: str, take: Callable[[Upload], object]) -> None:
    """Hands a file to `take` once. The box is then replaced by an empty one, which frees Streamlit's copy."""
    taken = st.session_state.get(f"{key}-taken", 0)
    uploaded = st.file_uploader(label, key=f"{key}-{taken}", help=help_text)
    if uploaded is not None:
        with st.spinner("Reading the file"):
            st.session_state[f"{key}-taken"] = taken + 1
            take(Upload(uploaded.name, uploaded.getvalue()))
        st.rerun()


def open_tree(run: Run, target: str = "", leaf: int | None = None, subject: str = "") -> None:
    place_in(run).focus = Focus(target, leaf, subject=subject)
    st.switch_page(page_file("trees"))


def show_progress(job: Job, cancel: Callable[[], None]) -> None:
    stage = COMPILING if job.monitor.compiling else job.monitor.stage
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.progress(job.monitor.fraction, literal(f"{job.title}: {stage}"))
        st.button("Cancel", key=f"cancel-{id(job)}", on_click=cancel)
