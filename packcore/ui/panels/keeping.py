"""What is kept of a visitor's work, and the way to have it forgotten."""

import streamlit as st

from packcore.ui.state.session import current_tab, current_workspace
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import confirmed_button, note, toolbar
from packcore.wording import counted


def show_keeping(workspace: Workspace) -> None:
    st.subheader("What is kept", anchor=False)
    with toolbar(vertical_alignment="center"):
        note(_in_words(workspace))
        warning = "This deletes all your files, runs and selections here. Your originals stay."
        confirmed_button(
            "Forget everything", warning, "Delete them all", "forget", _forget, icon=":material/delete:"
        )


def _forget() -> None:
    current_tab().file_id = None
    current_workspace().forget_all()


def _in_words(workspace: Workspace) -> str:
    if workspace.keeper is None:
        return "Nothing is kept on disk. Your files, runs and selections last until the server stops."
    disk = workspace.keeper.disk
    return (
        "Your files, runs and selections are kept on the machine that runs packcore, and this browser finds "
        f"them again after a restart. They are deleted after {counted(disk.days, 'day')} without a visit, or "
        f"sooner if all visitors' work passes {disk.most_bytes / 1e6:,.0f} MB. "
        "Closing a file deletes our copy of it."
    )
