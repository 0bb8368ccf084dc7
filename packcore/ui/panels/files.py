"""Opening a file or a sample, closing it again, and what is kept of a visitor's files."""

from dataclasses import replace

import streamlit as st

from packcore.read.samples import SAMPLES, Sample
from packcore.ui.panels.reading import UNREAD_GROUPS, reading_form, show_raw_rows
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.session import act, current_tab, current_workspace
from packcore.ui.state.workspace import UNDO_SECONDS, Workspace
from packcore.ui.widgets.common import confirmed_button, note, toolbar, upload_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted

_AWAITED = "awaited-file"
_FORMATS_HELP = (
    "A table of categories and numbers, a 0/1 matrix, one basket a row, or one row per item with an order "
    "number. As CSV, Excel, Parquet, SPSS, Stata, SAS, ARFF, FIMI, SPMF or Krimp, compressed or not. "
    "A model that packcore saved opens here too. The file goes to the machine that runs packcore, and "
    "no further."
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


def _lead_to(page: str, file_id: str | None = None) -> None:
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
        _lead_to("data", file.id)


def _open_sample(sample: Sample) -> None:
    upload = actions.as_opened(Upload(sample.path.name, sample.path.read_bytes()))
    workspace = current_workspace()
    if file := workspace.holding(upload) or actions.open_upload(workspace, upload):
        _lead_to("findings", file.id)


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
        reading_form(unread.preview, upload.options, f"unread-{unread.id}", draft, apply, UNREAD_GROUPS)


def offer_to_close(file: OpenFile) -> None:
    def close() -> None:
        # Through `act`, so that the file is in memory, where Undo finds it.
        if current_workspace().find(file.id):
            act(lambda workspace, present: workspace.close(present.id), file)
        _leave()

    about = (
        "Deletes our copy, with its runs and selection. "
        f"You can undo that for up to {UNDO_SECONDS // 60} minutes, but not after a restart of the server."
    )
    st.button("Close this file", f"close-{file.id}", help=about, on_click=close)


def offer_to_delete(file: OpenFile) -> None:
    """For a file that cannot be brought into memory."""

    def delete() -> None:
        current_workspace().close(file.id)
        _leave()

    warning = "This deletes our copy of it, and cannot be undone."
    confirmed_button("Close it", warning, "Delete it", f"delete-{file.id}", delete)


def _leave() -> None:
    # On this page, the second click of a double click would find the next file's button.
    current_tab().file_id = None
    _lead_to("start")


def show_closed(workspace: Workspace) -> None:
    for file in list(workspace.closed)[::-1]:
        with toolbar(vertical_alignment="center"):
            # On the left, away from where the pointer was.
            st.button("Undo", f"undo-{file.id}", icon=":material/undo:", on_click=_undo, args=(file.id,))
            st.info(literal(f"{file.name} was closed. Undo does not outlast a restart of the server."))


def _undo(file_id: str) -> None:
    current_workspace().reopen(file_id)
    _lead_to("data", file_id)


def show_keeping(workspace: Workspace) -> None:
    st.subheader("What is kept", anchor=False)
    with toolbar(vertical_alignment="center"):
        note(_what_is_kept(workspace))
        warning = "This deletes all your files, runs and selections here. Your originals stay."
        confirmed_button(
            "Forget everything", warning, "Delete them all", "forget", _forget, icon=":material/delete:"
        )


def _forget() -> None:
    current_tab().file_id = None
    current_workspace().forget_all()


def _what_is_kept(workspace: Workspace) -> str:
    if workspace.keeper is None:
        return "Nothing is kept on disk. Your files, runs and selections last until the server stops."
    disk = workspace.keeper.disk
    return (
        "Your files, runs and selections are kept on the machine that runs packcore, and this browser finds "
        f"them again after a restart. They are deleted after {counted(disk.days, 'day')} without a visit, or "
        f"sooner if all visitors' work passes {disk.most_bytes / 1e6:,.0f} MB. "
        "Closing a file deletes our copy of it."
    )
