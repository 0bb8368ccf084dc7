"""The form that corrects how a file is read, and its draft: the corrections that are not applied yet."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from packcore.data.options import DATE_ORDERS, LAYOUTS, MOST_BINS, PRICE_UNITS, SEPARATOR_NAMES, ReadOptions
from packcore.errors import PackcoreError
from packcore.model.constraints import Constraints
from packcore.read import Preview
from packcore.report.text.labels import corrections_in
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.session import act, bound, current_workspace
from packcore.ui.widgets.common import action_button, note, toolbar
from packcore.ui.widgets.numbers import Range, number_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted

Draft = dict[str, Any]
ROLES = "roles"
# Four rows, which leaves room on a laptop's screen for what follows.
PREVIEW_HEIGHT = 178
# The tables of columns and of items have the other options.
FORM_GROUPS = {
    "Rows and layout": (
        "layout",
        "key_columns",
        "item_column",
        "quantity_column",
        "id_column",
        "list_separator",
        "item_counts",
        "count_negatives",
        "merge_spellings",
    ),
    "Numbers and blanks": ("bins", "cuts", "missing"),
    "How the file was saved": (
        "delimiter",
        "decimal",
        "encoding",
        "skip_rows",
        "sheet",
        "header",
        "transpose",
        "join_columns",
        "round_columns",
        "drop_total_rows",
        "keep_empty_rows",
    ),
}
# A file that could not be read has no table of columns, and one column may be what stands in the way.
UNREAD_GROUPS = FORM_GROUPS | {"Rows and layout": (*FORM_GROUPS["Rows and layout"], "leave_out")}
USE_GROUPS = {
    "Which rows count": ("where", "count_column"),
    "Groups and prices": ("item_groups", "price_column", "price_per"),
    "Dates": ("date_order",),
}
# A table is not shown these, unless one is set.
_FOR_ITEMS = (
    "key_columns",
    "item_column",
    "quantity_column",
    "item_counts",
    "count_negatives",
    "item_groups",
    "price_column",
    "price_per",
)
_UPLOADED = "(the table that was uploaded)"
_FIELDS = {option.name: option.metadata for option in fields(ReadOptions)}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "shift_jis", "gb18030", "euc_kr")
_OPEN_ENDED = ("delimiter", "list_separator", "encoding", "missing", "where", "join_columns")
_MAY_BE_NONE = ("quantity_column", "id_column", "count_column", "price_column", "item_groups")
_CHOICE_NAMES = {
    "layout": {
        "matrix": "matrix: a column per item",
        "table": "table: categories and numbers",
        "baskets": "baskets: a row lists its items",
        "long": "long: a row per item",
    },
    "cuts": {"learned": "learned: where they tell most", "quantiles": "quantiles: bins of equal size"},
    "price_per": {
        "unit": "unit: multiply by the quantity",
        "line": "line: the line's total",
        "transaction": "transaction: the whole total",
    },
    "delimiter": SEPARATOR_NAMES,
    "list_separator": SEPARATOR_NAMES,
    "item_counts": {"marked": "marked: 2x tea", "plain": "plain: tea (2)"},
    "decimal": {".": "point", ",": "comma"},
}


def draft_of(file: OpenFile) -> Draft:
    """The options to change, by name, and columns' tiers under `ROLES`. It empties once they hold."""
    draft: Draft = st.session_state.setdefault(f"draft-{file.id}", {})
    constraints, changes = _wanted(file, draft)
    with suppress(PackcoreError):
        is_read = draft and file.upload and actions.corrected(file.upload, changes) == file.upload
        if is_read and constraints == file.constraints:
            draft.clear()
    return draft


def _wanted(file: OpenFile, draft: Draft) -> tuple[Constraints, Draft]:
    constraints = file.constraints
    for name, tier in draft.get(ROLES, {}).items():
        constraints = constraints.with_tier([name], tier)
    return constraints, {name: value for name, value in draft.items() if name != ROLES}


def change_draft(draft: Draft, name: str, value: object, present: object) -> None:
    """A refusal of the draft as it was no longer holds."""
    current_workspace().forget_seen_messages()
    draft[name] = value
    if value == present:
        del draft[name]


def apply_draft(file: OpenFile) -> None:
    constraints, changes = _wanted(file, draft_of(file))
    act(actions.read_again, file, constraints, **changes)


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
            st.button("Apply", f"apply-{file.id}", type="primary", on_click=apply_draft, args=(file,))
            st.button("Discard", f"discard-{file.id}", on_click=draft_of(file).clear)


def show_raw_rows(preview: Preview) -> None:
    if not preview.rows:
        return
    rows = pd.DataFrame(preview.rows)
    numbers = pd.Index(preview.numbers or range(1, len(rows) + 1), name="Row")
    numbered = rows.set_axis(numbers).rename(columns=lambda place: str(place + 1))
    st.dataframe(numbered, height=PREVIEW_HEIGHT, alt="The first rows of the file")


def reading_form(
    preview: Preview,
    given: ReadOptions,
    key: str,
    draft: Draft,
    apply: Callable[[], None],
    groups: Mapping[str, Sequence[str]] = FORM_GROUPS,
    filters: Sequence[str] = (),
) -> Any:
    """Only what the user changes goes into the `draft`: the rest is detected anew. Gives the buttons' row.

    `filters` are conditions to choose from, besides those that are typed.
    """

    def value_of(name: str) -> Any:
        return _shown(name, draft.get(name, getattr(preview.options, name)))

    def keep(name: str, value: Any) -> None:
        change_draft(draft, name, value, _shown(name, getattr(preview.options, name)))

    own = [name for names in groups.values() for name in names]

    def forget() -> None:
        draft.update({name: getattr(ReadOptions(), name) for name in own})
        apply()

    if value_of("layout") == "table":
        hidden = {name for name in _FOR_ITEMS if not (value_of(name) or name in draft)}
        shown = {heading: [name for name in names if name not in hidden] for heading, names in groups.items()}
        groups = {heading: names for heading, names in shown.items() if names}
    # forms.js knows the form by this key.
    columns = st.container(key="reading-form").columns(len(groups), gap="medium")
    for (heading, names), column in zip(groups.items(), columns, strict=True):
        with column:
            st.markdown(f"**{heading}**")
            for name in names:
                offered = filters if name == "where" else _choices(name, preview)
                _field(name, f"{key}-{name}", value_of(name), offered, partial(keep, name))
                if name == "count_column":
                    note("Each count is taken as that many separate observations. Weights are not counts.")
    with (buttons := toolbar(vertical_alignment="center")):
        action_button("Read again", f"{key}-apply", apply)
        is_corrected = any(name in corrections_in(given) or name in draft for name in own)
        st.button("Forget my corrections", f"{key}-forget", on_click=forget, disabled=not is_corrected)
    return buttons


def _shown(name: str, value: Any) -> Any:
    """An option's value in the form that its widget has it."""
    kind = _FIELDS[name]["kind"]
    if name == "item_groups" and isinstance(value, tuple):
        return _UPLOADED
    if kind is tuple:
        return list(value or ())
    return bool(value) if kind is bool else value


def _field(name: str, key: str, value: Any, offered: Sequence[str], keep: Callable[[Any], None]) -> None:
    kind, meaning = _FIELDS[name]["kind"], literal(_FIELDS[name]["help"])
    label = name.replace("_", " ").capitalize()
    if kind is int:
        allowed = Range(2, MOST_BINS) if name == "bins" else Range(0)
        number_box(label, key, value, allowed, on_change=keep, placeholder="Automatic", help=meaning)
        return
    common: dict[str, Any] = {**bound(key, value, keep), "help": meaning}
    if kind is bool:
        st.checkbox(label, **common)
        return
    common["accept_new_options"] = name in _OPEN_ENDED
    if kind is tuple:
        empty = "Choose one, or type it: age>=60" if name == "where" else "None"
        choices = list(dict.fromkeys([*offered, *value]))
        st.multiselect(label, choices, placeholder=empty, wrap=True, select_all=False, **common)
        return
    choices = list(offered) if value is None or value in offered else [*offered, value]
    names = {"": "(none)", **_CHOICE_NAMES.get(name, {})}
    st.selectbox(
        label,
        choices,
        None,
        format_func=lambda choice: names.get(choice, choice),
        placeholder="None" if name in ("count_column", "item_groups") else "Automatic",
        disabled=not choices,
        **common,
    )


def _choices(name: str, preview: Preview) -> tuple[str, ...]:
    columns = ("", *preview.columns) if name in _MAY_BE_NONE else preview.columns
    return {
        "layout": LAYOUTS,
        "cuts": tuple(_CHOICE_NAMES["cuts"]),
        "encoding": _ENCODINGS,
        "delimiter": tuple(SEPARATOR_NAMES),
        "list_separator": ("", *SEPARATOR_NAMES),
        "decimal": (".", ","),
        "item_counts": ("", *_CHOICE_NAMES["item_counts"]),
        "join_columns": (),
        "sheet": preview.sheets,
        "missing": ("?", "NA", "N/A", "null", "none", "unknown"),
        "price_per": PRICE_UNITS,
        "date_order": DATE_ORDERS,
    }.get(name, columns)
