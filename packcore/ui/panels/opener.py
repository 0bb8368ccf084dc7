"""The ways in: an upload box, the samples, and a second try for a file that could not be read."""

from dataclasses import replace

import streamlit as st

from packcore.data.samples import SAMPLES, Sample
from packcore.ui.panels.reading import reading_form, show_raw_rows
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.session import current_tab, current_workspace
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import upload_box
from packcore.ui.widgets.text import literal

_AWAITED = "awaited-file"
_FORMATS_HELP = (
    "A table of categories and numbers, a 0/1 matrix, one basket a row, or one row per item with an order "
    "number. As CSV, Excel, Parquet, ARFF, FIMI, SPMF or Krimp, compressed or not. A model that packcore "
    "saved opens here too. The file goes to the machine that runs packcore, and no further."
)


def show_opener(workspace: Workspace) -> None:
    label = "Drop in a table, a file of baskets or a saved model"
    upload_box(label, "upload", _FORMATS_HELP, _open)
    _second_try(workspace)
    st.subheader("Or try a sample", anchor=False)
    grid = st.grid(3, min_column_width=240, border=True)
    for sample in SAMPLES:
        with grid.container():
            st.button(sample.title, icon=":material/play_arrow:", on_click=_open_sample, args=(sample,))
            st.caption(literal(sample.description))


def show_arrival(workspace: Workspace) -> str | None:
    """Once the file that this tab has opened is read, the tab shows it. Gives the page to go to then."""
    file_id, page = st.session_state.get(_AWAITED, (None, None))
    file = workspace.find(file_id)
    if file is None or file.stage == "arriving":
        return None
    del st.session_state[_AWAITED]
    current_tab().show_file(workspace, file.id)
    return page


def _await(file: OpenFile | None, page: str) -> None:
    st.session_state[_AWAITED] = (file and file.id, page)


def _open(upload: Upload) -> None:
    _await(actions.open_upload(current_workspace(), upload), "data")


def _open_sample(sample: Sample) -> None:
    upload = Upload(sample.path.name, sample.path.read_bytes())
    workspace = current_workspace()
    _await(workspace.holding(upload) or actions.open_upload(workspace, upload), "overview")


def _second_try(workspace: Workspace) -> None:
    unread = workspace.unread
    if unread is None:
        return
    upload, draft = unread.upload, st.session_state.setdefault(f"draft-{unread.id}", {})

    def apply() -> None:
        # After a double click, the first try has taken it.
        if (present := current_workspace()).unread is unread:
            with present.reporting():
                _open(upload._replace(options=replace(upload.options, **draft)))

    with st.expander(literal(f"Try {upload.name} again with other settings"), icon=":material/build:"):
        show_raw_rows(unread.preview)
        reading_form(unread.preview, upload.options, f"unread-{unread.id}", draft, apply)
