"""Choosing columns and items by name, among any number of them."""

import heapq
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import streamlit as st

from packcore.model.model import Model
from packcore.report.text.values import name_of
from packcore.ui.state.run import Run
from packcore.ui.state.session import kept
from packcore.ui.widgets.text import literal
from packcore.wording import quoted

# The browser takes a second for each list of 40,000 names, at every click. Any other name can be typed.
MOST_OFFERED = 3000


def typing_arguments(names: Collection[str], meaning: str, which: str) -> dict[str, Any]:
    """A widget's arguments that allow a typed name, and say so, where its list lacks some of `names`."""
    if len(names) <= MOST_OFFERED:
        return {"help": meaning}
    lacking = f"The list has the {MOST_OFFERED:,} {which}. Type any other name in full, and press Enter."
    return {"help": f"{meaning} {lacking}", "accept_new_options": True}


def with_chosen(names: Sequence[str], chosen: str | None) -> list[str]:
    """A list must offer the name that it shows, though that one was typed."""
    return list(names) if chosen is None or chosen in names else [*names, chosen]


def is_known(name: str, names: Collection[str]) -> bool:
    """A typed name may be wrong, and then the visitor is told."""
    if name not in names:
        st.toast(literal(f"There is no {quoted(name)} in this run."))
    return name in names


def choose_names(
    run: Run, label: str, names: Collection[str], key: str, empty: str, meaning: str
) -> list[str]:
    arguments = _arguments(run, names, key, empty, meaning)
    return [name for name in st.multiselect(label, select_all=False, **arguments) if is_known(name, names)]


def choose_name(
    run: Run, label: str, names: Collection[str], key: str, empty: str, meaning: str, **look: Any
) -> str | None:
    name: str | None = st.selectbox(label, index=None, **_arguments(run, names, key, empty, meaning), **look)
    return name if name is not None and is_known(name, names) else None


def _arguments(run: Run, names: Collection[str], key: str, empty: str, meaning: str) -> dict[str, Any]:
    rare = run.view(_unlisted)
    return {
        "options": sorted((name for name in names if name not in rare), key=str.casefold),
        "format_func": partial(name_of, run.model),
        "placeholder": empty,
        **typing_arguments(run.model.attributes, meaning, "most common"),
        **kept(run.key(key)),
    }


def _unlisted(model: Model) -> frozenset[str]:
    common = heapq.nlargest(MOST_OFFERED, model.supports, key=model.supports.__getitem__)
    return frozenset(model.attributes).difference(common)
