"""From the name of a column or an item to its trees, and to what can be asked about it."""

from collections.abc import Iterable

import streamlit as st

from packcore.ui.locations import page_file
from packcore.ui.panels.about import offer_about
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import place_in
from packcore.ui.state.tab import Focus
from packcore.ui.widgets.common import toolbar
from packcore.ui.widgets.text import literal


def open_subject(run: Run, subject: str) -> None:
    place_in(run).focus = Focus(subject=subject)
    st.switch_page(page_file("trees"))


def offer_subjects(file: OpenFile, run: Run, subjects: Iterable[str]) -> None:
    for subject in subjects:
        with toolbar():
            if st.button(literal(f"Trees of {subject}"), run.key(f"trees-of-{subject}")):
                open_subject(run, subject)
            offer_about(file, [subject], run.key("subject"))
