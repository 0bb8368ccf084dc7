"""The ways in: an upload box, the samples, and a second try for a file that could not be read."""

import streamlit as st

from packcore.data.samples import SAMPLES, Sample
from packcore.ui.panels.reading import reading_form, show_raw_rows
from packcore.ui.panels.status import go_when_open
from packcore.ui.state import actions
from packcore.ui.state.open_file import Upload
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import upload_box
from packcore.ui.widgets.text import literal

_FORMATS_HELP = (
    "A table of categories and numbers, a 0/1 matrix, one basket a row, or one row per item with an order "
    "number. As CSV, Excel, Parquet, ARFF, FIMI, SPMF or Krimp, compressed or not. A model that packcore "
    "saved opens here too. The file goes to the machine that runs packcore, and no further."
)


def show_opener(workspace: Workspace) -> None:
    label = "Drop in a table, a file of baskets or a saved model"
    upload_box(label, "upload", _FORMATS_HELP, lambda upload: _open(workspace, upload))
    _second_try(workspace)
    st.subheader("Or try a sample", anchor=False)
    grid = st.grid(3, min_column_width=240, border=True)
    for sample in SAMPLES:
        with grid.container():
            st.button(
                sample.title, icon=":material/play_arrow:", on_click=_open_sample, args=(workspace, sample)
            )
            st.caption(literal(sample.description))


def _open(workspace: Workspace, upload: Upload) -> None:
    go_when_open(actions.open_upload(workspace, upload), "data")


def _open_sample(workspace: Workspace, sample: Sample) -> None:
    upload = Upload(sample.path.name, sample.path.read_bytes())
    already_open = [file for file in workspace.files if file.upload == upload]
    if already_open:
        workspace.show(already_open[0])
    go_when_open(already_open[0] if already_open else actions.open_upload(workspace, upload), "overview")


def _second_try(workspace: Workspace) -> None:
    unread = workspace.unread
    if unread is None:
        return
    with st.expander(literal(f"Try {unread.upload.name} again with other settings"), icon=":material/build:"):
        show_raw_rows(unread.preview)
        reading_form(
            unread.preview,
            unread.upload.options,
            f"unread-{unread.serial}",
            lambda options: _open(workspace, unread.upload._replace(options=options)),
        )
