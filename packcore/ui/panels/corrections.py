"""Corrections to a reading that were made in this tab, and are not applied yet."""

from contextlib import suppress
from typing import Any

import streamlit as st

from packcore.errors import PackcoreError
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.session import act, current_workspace
from packcore.ui.widgets.common import toolbar
from packcore.ui.widgets.text import literal
from packcore.wording import counted

Draft = dict[str, Any]


def draft_of(file: OpenFile) -> Draft:
    """The options to change, by name. It empties once the file is read that way."""
    draft: Draft = st.session_state.setdefault(f"draft-{file.id}", {})
    with suppress(PackcoreError):
        if draft and file.upload and actions.corrected(file.upload, draft).options == file.upload.options:
            draft.clear()
    return draft


def change(draft: Draft, name: str, value: object, present: object) -> None:
    """A refusal of the draft as it was no longer holds."""
    current_workspace().forget_seen_messages()
    draft[name] = value
    if value == present:
        del draft[name]


def apply(file: OpenFile) -> None:
    act(actions.read_again, file, **draft_of(file))


def unapplied(file: OpenFile) -> str:
    """The draft in words, unless it is empty or is being applied."""
    if file.upload is None or file.is_busy(actions.READ) or not (draft := draft_of(file)):
        return ""
    changes = [name.replace("_", " ") for name in draft if name != "drop_items"]
    if "drop_items" in draft:
        ticks = len(set(draft["drop_items"]) ^ set(file.upload.options.drop_items))
        changes.insert(0, f"{counted(ticks, 'item')} ticked or unticked")
    return f"Not applied yet: {', '.join(changes)}."


def show_reminder(file: OpenFile) -> None:
    if words := unapplied(file):
        with toolbar(vertical_alignment="center"):
            st.warning(literal(f"{words} What you see is the file as it was read before."))
            st.button("Apply", f"apply-{file.id}", type="primary", on_click=apply, args=(file,))
            st.button("Discard", f"discard-{file.id}", on_click=draft_of(file).clear)
