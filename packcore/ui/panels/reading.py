"""The form that corrects how a file is read. It starts from what was detected."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from packcore.data import Preview, ReadOptions
from packcore.data.options import LAYOUTS, MOST_BINS, SEPARATOR_NAMES
from packcore.ui.panels import corrections
from packcore.ui.panels.corrections import Draft
from packcore.ui.state.session import bound
from packcore.ui.widgets.common import toolbar
from packcore.ui.widgets.text import literal

# The items panel has the other options.
FORM_GROUPS = {
    "Rows and layout": (
        "layout",
        "key_columns",
        "item_column",
        "quantity_column",
        "id_column",
        "list_separator",
        "item_counts",
    ),
    "Columns and values": ("bins", "cuts", "missing", "categorical", "leave_out", "put_back"),
    "How the file was saved": (
        "delimiter",
        "decimal",
        "encoding",
        "skip_rows",
        "sheet",
        "header",
        "keep_empty_rows",
    ),
}
_FIELDS = {option.name: option.metadata for option in fields(ReadOptions)}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "shift_jis", "gb18030", "euc_kr")
_OPEN_ENDED = ("delimiter", "list_separator", "encoding", "missing")
_OPPOSITES = {"leave_out": "put_back", "put_back": "leave_out"}
_CHOICE_NAMES = {
    "layout": {
        "matrix": "matrix: a column per item",
        "table": "table: categories and numbers",
        "baskets": "baskets: a row lists its items",
        "long": "long: a row per item",
    },
    "cuts": {"learned": "learned: where they tell most", "quantiles": "quantiles: bins of equal size"},
    "delimiter": SEPARATOR_NAMES,
    "list_separator": SEPARATOR_NAMES,
    "item_counts": {"marked": "marked: 2x tea", "plain": "plain: tea (2)"},
    "decimal": {".": "point", ",": "comma"},
}


def show_raw_rows(preview: Preview) -> None:
    if not preview.rows:
        return
    rows = pd.DataFrame(preview.rows)
    numbered = rows.set_axis(range(1, len(rows) + 1)).rename(columns=lambda place: str(place + 1))
    st.dataframe(numbered, height=250, alt="The first rows of the file")


def reading_form(
    preview: Preview, given: ReadOptions, key: str, draft: Draft, apply: Callable[[], None]
) -> Any:
    """Only what the user changes goes into the `draft`: the rest is detected anew. Gives the buttons' row."""

    def value_of(name: str) -> Any:
        return _shown(name, draft.get(name, getattr(preview.options, name)))

    def keep(name: str, value: Any) -> None:
        corrections.change(draft, name, value, _shown(name, getattr(preview.options, name)))

    def change(name: str, value: Any) -> None:
        keep(name, value)
        if opposite := _OPPOSITES.get(name):
            keep(opposite, [column for column in value_of(opposite) if column not in value])

    own = [name for names in FORM_GROUPS.values() for name in names]

    def forget() -> None:
        draft.update({name: getattr(ReadOptions(), name) for name in own})
        apply()

    for (heading, names), column in zip(FORM_GROUPS.items(), st.columns(3, gap="medium"), strict=True):
        with column:
            st.markdown(f"**{heading}**")
            for name in names:
                value = value_of(name)
                _field(name, value, preview, bound(f"{key}-{name}", value, partial(change, name)))
    with (buttons := toolbar(vertical_alignment="center")):
        st.button("Read again", f"{key}-apply", type="primary", on_click=apply)
        is_corrected = any(name in given.changed() or name in draft for name in own)
        st.button("Forget my corrections", f"{key}-forget", on_click=forget, disabled=not is_corrected)
    return buttons


def _shown(name: str, value: Any) -> Any:
    kind = _FIELDS[name]["kind"]
    return list(value or ()) if kind is tuple else bool(value) if kind is bool else value


def _field(name: str, value: Any, preview: Preview, binding: dict[str, Any]) -> Any:
    kind = _FIELDS[name]["kind"]
    label = name.replace("_", " ").capitalize()
    common: dict[str, Any] = {**binding, "help": literal(_FIELDS[name]["help"])}
    if kind is bool:
        return st.checkbox(label, **common)
    if kind is int:
        least, most = (2, MOST_BINS) if name == "bins" else (0, None)
        return st.number_input(label, least, most, None, step=1, placeholder="Automatic", **common)
    own = value if kind is tuple else [] if value is None else [value]
    choices = list(dict.fromkeys([*_choices(name, preview), *own]))
    common |= {"accept_new_options": name in _OPEN_ENDED}
    if kind is tuple:
        return st.multiselect(label, choices, placeholder="None", wrap=True, **common)
    names = {"": "(none)", **_CHOICE_NAMES.get(name, {})}
    return st.selectbox(
        label,
        choices,
        None,
        format_func=lambda choice: names.get(choice, choice),
        placeholder="Automatic",
        disabled=not choices,
        **common,
    )


def _choices(name: str, preview: Preview) -> tuple[str, ...]:
    return {
        "layout": LAYOUTS,
        "cuts": tuple(_CHOICE_NAMES["cuts"]),
        "encoding": _ENCODINGS,
        "delimiter": tuple(SEPARATOR_NAMES),
        "list_separator": ("", *SEPARATOR_NAMES),
        "decimal": (".", ","),
        "item_counts": ("", *_CHOICE_NAMES["item_counts"]),
        "sheet": preview.sheets,
        "missing": ("?", "NA", "N/A", "null", "none", "unknown"),
        "quantity_column": ("", *preview.columns),
        "id_column": ("", *preview.columns),
    }.get(name, preview.columns)
