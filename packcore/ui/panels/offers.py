"""The other readings of a file, each with its first transactions, so that the user picks by eye."""

from dataclasses import fields
from functools import partial

import streamlit as st

from packcore.read import Inspection
from packcore.ui.state import actions
from packcore.ui.state.offers import TRYING, Glimpse, glimpse_of, try_reading
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.session import act
from packcore.ui.widgets.common import note
from packcore.ui.widgets.text import literal
from packcore.wording import clipped, counted, shortened

_SHOWN_ITEMS = 5
_SHOWN_LETTERS = 40


def show_close_readings(file: OpenFile, inspection: Inspection) -> None:
    for number, other in enumerate(inspection.alternatives):
        if other.is_close:
            _show_offer(file, inspection, number)


def show_possible_readings(file: OpenFile, inspection: Inspection) -> None:
    possible = [number for number, other in enumerate(inspection.alternatives) if not other.is_close]
    if not possible:
        note("No further way to read this file suggests itself.")
    for number in possible:
        _show_offer(file, inspection, number)


def sizes_in_words(rows: int, attributes: int, is_table: bool) -> str:
    return f"{counted(rows, 'row' if is_table else 'transaction')} and {counted(attributes, 'attribute')}"


def _show_offer(file: OpenFile, inspection: Inspection, number: int) -> None:
    other, is_table = inspection.alternatives[number], inspection.reading.layout == "table"
    words, rows, button = st.container(border=True).columns([4, 5, 2], vertical_alignment="center")
    words.markdown("**Another reading is close.** " * other.is_close + literal(other.description))
    glimpse = glimpse_of(file, other.options)
    with rows:
        if glimpse:
            _show_glimpse(glimpse, is_table)
        else:
            st.button(
                "Show how it begins",
                file.key(f"try-{number}"),
                on_click=partial(act, try_reading, file, other.options),
                disabled=file.is_busy(TRYING),
            )
    changes = {option.name: getattr(other.options, option.name) for option in fields(other.options)}
    button.button(
        "Read it this way",
        file.key(f"alternative-{number}"),
        on_click=partial(act, actions.read_again, file, **changes),
        disabled=bool(glimpse and glimpse.refusal),
    )


def _show_glimpse(glimpse: Glimpse, is_table: bool) -> None:
    if glimpse.refusal:
        note(f"The file cannot be read this way. {glimpse.refusal}")
        return
    sizes = sizes_in_words(glimpse.transactions, glimpse.attributes, is_table)
    lines = [f":gray[{sizes}, beginning with]"]
    for name, items in glimpse.first:
        shown = [clipped(item, _SHOWN_LETTERS) for item in items[:_SHOWN_ITEMS]]
        listed = shortened(shown, len(items)) if items else "no items"
        lines.append(f"**{literal(clipped(name, _SHOWN_LETTERS))}:** {literal(listed)}")
    st.markdown("  \n".join(lines))
