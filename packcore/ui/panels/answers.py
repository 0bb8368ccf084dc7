"""What the three questions of the Ask page share: waiting for an answer, and its headline."""

from functools import partial
from typing import Any

import streamlit as st

from packcore.ask.answer import Answer
from packcore.data.options import DATE_ORDERS
from packcore.report.files.answers import answer_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.ui.state import actions, asking
from packcore.ui.state.asking import Asked
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.queries import KINDS, Query
from packcore.ui.state.session import act, current_tab
from packcore.ui.widgets.common import toolbar
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.ui.widgets.text import literal


def chosen(file: OpenFile, kind: str) -> Any:
    """This tab's question of one kind. It outlasts a new reading of the file, and is then asked again."""
    return current_tab().questions(file.id).get(kind)


def choose(file: OpenFile, kind: str, query: Query | None, is_asked: bool = True) -> None:
    questions = current_tab().questions(file.id)
    questions.pop(kind, None)
    if query is None:
        return
    questions[kind] = query
    if is_asked and file.data is not None:
        act(asking.ask, file, query)


def turn_to(file: OpenFile, query: Query) -> None:
    """Ask, and open the question's tab. On the Ask page, call it from a callback."""
    kind = st.session_state["ask-tabs"] = KINDS[type(query)]
    choose(file, kind, query)


def answered(file: OpenFile, query: Query) -> Asked | None:
    """The query with its answer. While it has none, the page says why, and this gives None."""
    if (asked := asking.asked_of(file).get(query)) is None:
        if file.is_busy(actions.READ):
            return None
        act(asking.ask, file, query)
        st.rerun()
    if asked.answer is not None:
        return asked
    if asked.refusal:
        st.warning(literal(asked.refusal))
    elif not asked.is_busy(file, asking.ASK):
        st.button("Ask again", type="primary", on_click=act, args=(asking.ask, file, query))
    if asked.needs_date_order:
        with toolbar():
            for order in DATE_ORDERS:
                label = order.replace("-", " ").capitalize()
                st.button(label, on_click=partial(act, actions.read_again, file, date_order=order))
    return None


def show_headline(file: OpenFile, answer: Answer, kind: str, more: str = "") -> None:
    with toolbar(vertical_alignment="center", wrap=False):
        st.markdown(f"**{literal(answer.headline)}** {literal(more)}", width="stretch")
        if answer.lines:
            key = kind.lower()
            with download_menu("Save", key):
                download_buttons(key, file_stem(file.name, key), partial(answer_file, answer), TABLE_FORMATS)
