"""Opening a file or a sample, closing it again, and what is kept of a visitor's files."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from packcore.read.samples import SAMPLES, Sample
from packcore.ui.locations import GRAPH_PICTURE, TREE_PICTURE
from packcore.ui.panels.reading import UNREAD_GROUPS, reading_form, show_raw_rows
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.session import act, current_tab, current_workspace
from packcore.ui.state.workspace import UNDO_SECONDS, Workspace
from packcore.ui.widgets.common import confirmed_button, more, note, toolbar, upload_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted

_AWAITED = "awaited-file"
_SAMPLES_IN_SIGHT = 4
_PICTURES = {
    TREE_PICTURE: "Each column or item gets a small tree. This one is of the penguins.",
    GRAPH_PICTURE: "Together the trees make a graph of what depends on what.",
}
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
    _offer_samples(SAMPLES[:_SAMPLES_IN_SIGHT])


def _offer_samples(samples: Sequence[Sample]) -> None:
    with toolbar(vertical_alignment="center"):
        st.markdown("Or try a sample:", width="content")
        for sample in samples:
            about, opening = literal(sample.description), partial(_open_sample, sample)
            st.button(sample.title, icon=":material/play_arrow:", help=about, on_click=opening)


def show_pictures() -> None:
    """What a result looks like. They are drawn beforehand, so that the first page waits for no search."""
    for column, (path, caption) in zip(st.columns(len(_PICTURES)), _PICTURES.items(), strict=True):
        source = f"data:image/svg+xml;base64,{b64encode(path.read_bytes()).decode()}"
        column.html(f'<img class="picture" src="{source}" alt="{caption}">')
        column.caption(caption)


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
    if workspace.keeper is None:
        note("Nothing is kept on disk. Your files, runs and selections last until the server stops.")
    else:
        days = counted(workspace.keeper.disk.days, "day")
        note(f"Your work is kept on the machine that runs packcore, for up to {days} after your last visit.")


def show_rest(workspace: Workspace) -> None:
    with (box := more("start", "further samples, deleting what is kept")):
        if not box.open:
            return
        _offer_samples(SAMPLES[_SAMPLES_IN_SIGHT:])
        with toolbar(vertical_alignment="center"):
            warning = "This deletes all your files, runs and selections here. Your originals stay."
            confirmed_button(
                "Forget everything", warning, "Delete them all", "forget", _forget, icon=":material/delete:"
            )
            if workspace.keeper is not None:
                note(
                    "This browser finds your files, runs and selections again after a restart.",
                    f"Once all visitors' work passes {workspace.keeper.disk.most_bytes / 1e6:,.0f} MB,",
                    "what was used longest ago is deleted early. Closing a file deletes our copy of it.",
                )


def _forget() -> None:
    current_tab().file_id = None
    current_workspace().forget_all()
