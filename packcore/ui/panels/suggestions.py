"""What to offer a cart that is typed in, or the carts of a file."""

import heapq
from functools import partial

import streamlit as st

from packcore.ask.suggest import Suggestions
from packcore.data.condition import label
from packcore.data.dataset import Dataset
from packcore.report.tables.answers import suggestion_table
from packcore.ui.panels import answers
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.queries import KINDS, Carts
from packcore.ui.state.session import bound
from packcore.ui.widgets.common import note, toolbar, upload_box
from packcore.ui.widgets.names import MOST_OFFERED, typing_arguments
from packcore.ui.widgets.numbers import Range, number_box, show_refusals
from packcore.ui.widgets.table import show_table

_KIND = KINDS[Carts]
_MOST = 50


def show_suggest(file: OpenFile, data: Dataset) -> None:
    carts: Carts = answers.chosen(file, _KIND) or Carts()

    def change(typed: tuple[str, ...], upload: Upload | None, top: int = carts.top) -> None:
        answers.choose(file, _KIND, Carts(typed, upload, top), is_asked=bool(typed or upload))

    common = heapq.nlargest(MOST_OFFERED, data.names, key=data.supports.__getitem__)
    typing, uploading = st.columns([3, 2], gap="medium")
    with typing, toolbar():
        st.multiselect(
            "In the cart",
            list(dict.fromkeys([*common, *carts.typed])),
            format_func=partial(label, data.schema),
            placeholder="Add an item",
            select_all=False,
            **typing_arguments(data.names, "What the customer has chosen so far.", "most common"),
            **bound(file.key("cart"), list(carts.typed), lambda items: change(tuple(items), None)),
        )
        change_top = partial(change, carts.typed, carts.upload)
        number_box(
            "Suggestions", file.key("top"), carts.top, Range(1, _MOST), on_change=change_top, width=130
        )
    with uploading:
        about = "One cart a line, or any table of baskets, such as a workbook of order lines."
        upload_box("Or a file of carts", f"carts-{file.id}", about, lambda upload: change((), upload))
    if show_refusals():
        return
    if not (carts.typed or carts.upload):
        note("Add an item to see what to offer with it, and why.")
        return
    asked = answers.answered(file, carts)
    if asked is not None and isinstance(asked.answer, Suggestions):
        found = asked.answer
        answers.show_headline(file, found, _KIND)
        note(*found.notices)
        show_table(suggestion_table(found), f"offers-{asked.id}", "Suggestions", sortable=False, page_size=20)
