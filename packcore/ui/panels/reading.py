"""The form that corrects how a file is read. It starts from what was detected."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import pandas as pd
import streamlit as st

from packcore.data import Preview, ReadOptions
from packcore.data.options import LAYOUTS, MOST_BINS, SEPARATOR_NAMES
from packcore.ui.state.session import current_workspace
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
    "Columns and values": ("bins", "missing", "categorical", "leave_out", "put_back"),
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
_CHOICE_NAMES = {
    "layout": {
        "matrix": "matrix: a column per item",
        "table": "table: categories and numbers",
        "baskets": "baskets: a row lists its items",
        "long": "long: a row per item",
    },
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
    preview: Preview, given: ReadOptions, key: str, apply: Callable[[ReadOptions], object]
) -> None:
    """Only what the user changes is fixed: everything else is detected anew."""
    with st.form(key, border=False):
        chosen: dict[str, Any] = {}
        for (heading, names), column in zip(FORM_GROUPS.items(), st.columns(3, gap="medium"), strict=True):
            with column:
                st.markdown(f"**{heading}**")
                chosen |= {name: _field(name, preview, f"{key}-{name}") for name in names}
        with st.container(horizontal=True):
            submitted = st.form_submit_button("Read again", type="primary")
            reset = st.form_submit_button("Forget my corrections", disabled=not given.changed())
    if submitted or reset:
        changes = {name: value for name, value in chosen.items() if value != _shown(name, preview)}
        with st.spinner("Reading the file"), current_workspace().reporting():
            apply(ReadOptions() if reset else replace(given, **changes))
        st.rerun()


def _shown(name: str, preview: Preview) -> Any:
    value, kind = getattr(preview.options, name), _FIELDS[name]["kind"]
    return list(value or ()) if kind is tuple else bool(value) if kind is bool else value


def _field(name: str, preview: Preview, key: str) -> Any:
    kind, value = _FIELDS[name]["kind"], _shown(name, preview)
    label = name.replace("_", " ").capitalize()
    common: dict[str, Any] = {"key": key, "help": literal(_FIELDS[name]["help"])}
    if kind is bool:
        return st.checkbox(label, value, **common)
    if kind is int:
        least, most = (2, MOST_BINS) if name == "bins" else (0, None)
        return st.number_input(label, least, most, value, step=1, placeholder="Automatic", **common)
    own = value if kind is tuple else [] if value is None else [value]
    choices = list(dict.fromkeys([*_choices(name, preview), *own]))
    common |= {"accept_new_options": name in _OPEN_ENDED}
    if kind is tuple:
        return st.multiselect(label, choices, value, placeholder="None", wrap=True, **common)
    names = {"": "(none)", **_CHOICE_NAMES.get(name, {})}
    return st.selectbox(
        label,
        choices,
        None if value is None else choices.index(value),
        format_func=lambda choice: names.get(choice, choice),
        placeholder="Automatic",
        disabled=not choices,
        **common,
    )


def _choices(name: str, preview: Preview) -> tuple[str, ...]:
    return {
        "layout": LAYOUTS,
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
