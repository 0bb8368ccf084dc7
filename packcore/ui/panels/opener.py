"""The ways in: an upload box, the samples, and a second try for a file that could not be read."""

from dataclasses import replace

import streamlit as st

from packcore.read.samples import SAMPLES, Sample
from packcore.ui.panels.reading import reading_form, show_raw_rows
from packcore.ui.state import actions
from packcore.ui.state.open_file import Upload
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


def lead_to(page: str, file_id: str | None = None) -> None:
    """From Start or Data, go to a page. With a file, do so once that is read, and show it."""
    st.session_state[_AWAITED] = (page, file_id)


def take_destination(workspace: Workspace) -> str | None:
    page, file_id = st.session_state.get(_AWAITED, (None, None))
    if file_id is not None:
        if (file := workspace.find(file_id)) is None or file.stage == "arriving":
            return None
        current_tab().show_file(workspace, file_id)
    st.session_state.pop(_AWAITED, None)
    return page


def _open(upload: Upload) -> None:
    if file := actions.open_upload(current_workspace(), upload):
        lead_to("data", file.id)


def _open_sample(sample: Sample) -> None:
    upload = actions.as_opened(Upload(sample.path.name, sample.path.read_bytes()))
    workspace = current_workspace()
    if file := workspace.holding(upload) or actions.open_upload(workspace, upload):
        lead_to("findings", file.id)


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
