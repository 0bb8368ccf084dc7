"""Closing a file, and undoing that."""

import streamlit as st

from packcore.ui.panels.opener import lead_to
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.session import act, current_tab, current_workspace
from packcore.ui.state.workspace import UNDO_SECONDS, Workspace
from packcore.ui.widgets.common import confirmed_button, toolbar
from packcore.ui.widgets.text import literal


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
    lead_to("start")


def show_closed(workspace: Workspace) -> None:
    for file in list(workspace.closed)[::-1]:
        with toolbar(vertical_alignment="center"):
            # On the left, away from where the pointer was.
            st.button("Undo", f"undo-{file.id}", icon=":material/undo:", on_click=_undo, args=(file.id,))
            st.info(literal(f"{file.name} was closed. Undo does not outlast a restart of the server."))


def _undo(file_id: str) -> None:
    current_workspace().reopen(file_id)
    lead_to("data", file_id)
