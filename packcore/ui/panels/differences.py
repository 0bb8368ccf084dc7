"""How the groups of a column differ, or what changed between two files."""

from functools import partial

import streamlit as st

from packcore.ask.compare import Comparison
from packcore.ask.naming import group_choices
from packcore.data.condition import label
from packcore.data.dataset import Dataset
from packcore.report.graphs.figures import rates_figure
from packcore.report.tables.answers import change_table
from packcore.ui.panels import answers, explanation
from packcore.ui.panels.about import offer_about
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.queries import KINDS, Grouping
from packcore.ui.state.session import bound, current_workspace, picked_row
from packcore.ui.widgets.common import note, show_chart, show_more, toolbar
from packcore.ui.widgets.names import with_chosen
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal

_KIND = KINDS[Grouping]


def show_compare(file: OpenFile, data: Dataset) -> None:
    if (grouping := _choose_groups(file, data)) is None:
        note(
            "See what differs between the values of a column, or between months, weekdays or hours.",
            "With a second file open, you can also see what changed from this one to that.",
        )
        return
    asked = answers.answered(file, grouping)
    if asked is None or not isinstance(asked.answer, Comparison):
        return
    found = asked.answer

    def leave_out(names: tuple[str, ...]) -> None:
        answers.choose(file, _KIND, grouping._replace(left_out=names))

    answers.show_headline(file, found, _KIND)
    if found.changes:
        _show_changes(file, data, found, asked.id)
    note(*found.notices)
    if grouping.other:
        explanation.show_restating(asked, grouping.left_out, leave_out)
        parts = explanation.parts(file, asked, grouping.left_out, leave_out)
        show_more("ask", "rules that tell the files apart", parts, "compare-tabs")


def _choose_groups(file: OpenFile, data: Dataset) -> Grouping | None:
    others = {other.id: other.name for other in current_workspace().files if other.id != file.id}
    by, other, left_out, _ = answers.chosen(file, _KIND) or Grouping()
    other = other if other in others else None
    if "groupings" not in file.results:
        file.results["groupings"] = group_choices(data)

    def choose(by: str | None, other: str | None = None) -> None:
        answers.choose(file, _KIND, _grouping(by, other))

    with toolbar(gap="medium"):
        st.selectbox(
            "Compare by",
            with_chosen(file.results["groupings"], by),
            index=None,
            format_func=partial(label, data.schema),
            placeholder="A column, or a part of a date",
            accept_new_options=True,
            help="You can also type an item, to compare the rows that have it with the others.",
            width=380,
            **bound(file.key("by"), by, choose),
        )
        if others:
            st.selectbox(
                "Or what changed from this file to",
                sorted(others, key=others.__getitem__),
                index=None,
                format_func=others.__getitem__,
                placeholder="Another open file",
                width=300,
                **bound(file.key("against"), other, partial(choose, None)),
            )
    return _grouping(by, other, left_out)


def _grouping(by: str | None, other_id: str | None, left_out: tuple[str, ...] = ()) -> Grouping | None:
    if other_id is None:
        return Grouping(by) if by else None
    other = current_workspace().ready(other_id)
    return Grouping(None, other_id, left_out, other.upload.options if other and other.upload else None)


def _show_changes(file: OpenFile, data: Dataset, found: Comparison, key: str) -> None:
    picked, pick = picked_row(f"change-{key}", 0)
    listed, detail = st.columns([3, 2], gap="medium")
    with listed:
        show_table(
            change_table(found), f"changes-{key}", "Differences", sortable=False, picked=picked, on_pick=pick
        )
    change = found.changes[picked]
    with detail.container(key="detail-of-change"):
        st.markdown(f"**Share of {literal(change.measure)}**", help="A whisker is a 95% interval.")
        figure = rates_figure(change.rates, change.measure, marked=change.group)
        show_chart(figure, f"change-rates-{key}", f"The share of {change.measure} in each group")
        offer_about(file, (data.schema.of[name].name for name in change.items if name in data.index), key)
