"""From what was changed in the Columns table to the settings that read the file that way."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

from packcore.data.cells import number
from packcore.data.options import ReadOptions
from packcore.report.tables.codebook import Row

# By column, the keys of its row that were changed, with their new values.
Edits = Mapping[str, Mapping[str, Any]]

# They go before the codebook, so a column that is edited leaves them.
COLUMN_LISTS = ("categorical", "leave_out", "put_back")
SETTINGS = ("codebook", *COLUMN_LISTS, "id_column")


def settings_after(edits: Edits, rows: list[Row], given: ReadOptions) -> dict[str, Any]:
    """The values of `SETTINGS`. The codebook is not checked here, so that reading can name what is wrong."""
    codebook, id_column = given.codebook.to_json(), given.id_column
    lists = {setting: dict.fromkeys(getattr(given, setting)) for setting in COLUMN_LISTS}
    for row in (row for row in rows if row["name"] in edits):
        name, edit = row["name"], edits[row["name"]]
        codebook[name] = _entry(given.told(name).to_json(), edit, row)
        if not codebook[name]:
            del codebook[name]
        for setting in ("categorical", "leave_out") if edit.get("used", True) else COLUMN_LISTS:
            lists[setting].pop(name, None)
        if edit.get("used") and row["isUnusable"]:
            lists["put_back"][name] = None
            id_column = "" if id_column == name else id_column
    return {"codebook": codebook, "id_column": id_column} | {key: tuple(own) for key, own in lists.items()}


def _entry(entry: dict[str, Any], edit: Mapping[str, Any], row: Row) -> dict[str, Any]:
    entry |= {key: edit[key] for key in ("kind", "blank", "order") if key in edit}
    if "label" in edit:
        entry["label"] = edit["label"] or (entry.get("label") != row["label"] and row["name"])
    if "cuts" in edit:
        entry["cuts"] = typed_cuts(edit["cuts"])
    if edit.get("used") is False:
        entry["kind"] = "leave out"
    elif edit.get("used") and "kind" not in edit:
        entry.pop("kind", None)
    if kind := edit.get("kind"):
        unfit = {"category": ["cuts"], "number": ["order"], "tick": ["cuts", "order"]}[kind]
        # A tick box has its own default for blanks.
        unfit += ["blank"] if "tick" in (kind, row["kind"]) and "blank" not in edit else []
        entry = {key: value for key, value in entry.items() if key not in unfit}
    return {key: value for key, value in entry.items() if value or key == "order"}


def typed_cuts(text: str) -> list[float | str]:
    """`18.5, 25, 30`, or `18,5; 25; 30`. A part that is no number stays text."""
    parts = text.replace(",", ".").replace(";", " ") if ";" in text else text.replace(",", " ")
    return [number(part) if isfinite(number(part)) else part for part in parts.split()]
