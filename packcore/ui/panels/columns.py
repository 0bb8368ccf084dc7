"""The Columns table: the codebook, to change in place, to save, and to put on another file."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from packcore.data.codebook import Codebook
from packcore.model.constraints import FIRST, MIDDLE, OUTCOME
from packcore.read import Inspection
from packcore.report.tables.codebook import Row, column_rows
from packcore.ui.panels.reading import ROLES, apply_draft, change_draft, draft_of
from packcore.ui.panels.status import show_answer
from packcore.ui.state import actions
from packcore.ui.state.column_edits import COLUMN_LISTS, SETTINGS, Edits, settings_after
from packcore.ui.state.open_file import OpenFile, Upload, new_id
from packcore.ui.state.session import act, current_workspace
from packcore.ui.widgets import component
from packcore.ui.widgets.common import action_button, note, toolbar, upload_box
from packcore.ui.widgets.downloads import download_buttons, file_stem
from packcore.wording import counted, quoted

_TIERS = {"": MIDDLE, "first": FIRST, "outcome": OUTCOME}


@dataclass
class _Editing:
    edits: Edits = field(default_factory=dict)
    serial: int = 0  # of the browser's last event


def show_columns(file: OpenFile, inspection: Inspection) -> None:
    assert file.upload is not None
    given, draft = file.upload.options, draft_of(file)
    rows, stamp = _rows(file, inspection)
    editing = st.session_state.setdefault(f"editing-{file.id}", _Editing())
    if draft.keys().isdisjoint((*SETTINGS, ROLES)):  # They were applied or discarded.
        editing.edits = {}

    def take_edits(event: dict[str, Any]) -> None:
        editing.edits, editing.serial = dict(event["edits"]), event["serial"]
        present = settings_after({}, rows, given)
        for name, value in settings_after(editing.edits, rows, given).items():
            change_draft(draft, name, value, present[name])
        roles = {name: edit["role"] for name, edit in editing.edits.items() if "role" in edit}
        used = (name for name in roles if editing.edits[name].get("used", True))
        change_draft(draft, ROLES, {name: _TIERS[roles[name]] for name in used}, {})

    with toolbar(vertical_alignment="center"):
        action_button("Apply", f"columns-apply-{file.id}", partial(apply_draft, file))
        if draft:
            st.button("Discard", f"columns-discard-{file.id}", on_click=draft.clear)
        with st.container():
            show_answer(file)
    role_of = {tier: role for role, tier in _TIERS.items()}
    data = {
        "rows": [row | {"role": role_of[file.constraints.tier(row["name"])]} for row in rows],
        "stamp": f"{stamp} {file.constraints!r}",
        "edits": list(editing.edits.items()),
        "serial": editing.serial,
    }
    component.mount("columns", f"columns-{file.id}", data, take_edits)
    found = [f"{quoted(value)} in {counted(cells, 'cell')}" for value, cells in inspection.missing.items()]
    note(f"Counted as blank: {', '.join(['empty cells', *found])}.")


def _rows(file: OpenFile, inspection: Inspection) -> tuple[list[Row], str]:
    """With a stamp for the browser. The file may have been read again since the page took its inspection."""
    made_from, rows, stamp = file.results.get("columns", (None, [], ""))
    if made_from is not inspection:
        rows, stamp = column_rows(inspection), new_id()
        file.results["columns"] = (inspection, rows, stamp)
    return rows, stamp


def show_codebook(file: OpenFile, inspection: Inspection) -> None:
    def put_on(codebook: Codebook) -> None:
        for name in SETTINGS:
            draft_of(file).pop(name, None)
        emptied: dict[str, Any] = dict.fromkeys(COLUMN_LISTS, ())
        act(actions.read_again, file, codebook=codebook, **emptied)

    def take(upload: Upload) -> None:
        with current_workspace().reporting(f"Could not use {upload.name}."):
            put_on(Codebook.of(upload.content))

    assert file.upload is not None
    note("Save the columns as they were last read, to read another file the same way.")
    stem = file_stem(file.name, "codebook")
    download_buttons("save-codebook", stem, lambda _: _to_save(inspection).text(), ["json"])
    about = "It takes the place of what was changed in the table of columns."
    upload_box("Put a saved codebook on this file", f"codebook-{file.id}", about, take)
    is_told = not file.upload.options.changed().keys().isdisjoint(("codebook", *COLUMN_LISTS))
    st.button("Forget my codebook", on_click=put_on, args=(Codebook(),), disabled=not is_told)


def _to_save(inspection: Inspection) -> Codebook:
    """Without the orders that were only inferred, which would count as known from then on."""
    inferred = {column.name for column in inspection.dataset.schema.columns if column.is_order_inferred}
    entries = inspection.codebook.items()
    return Codebook({name: own._replace(order=None) if name in inferred else own for name, own in entries})
