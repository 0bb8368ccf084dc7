"""What goes with an item, or what tells a column."""

from collections.abc import Iterable, Sequence
from functools import partial

import streamlit as st

from packcore.ask.about import About, Driver
from packcore.ask.answer import made_without
from packcore.ask.naming import condition_choices, target_choices
from packcore.data.condition import label
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.findings.links import shown_links
from packcore.report.graphs.boxes import readable_depth
from packcore.report.graphs.figures import rates_figure, reach
from packcore.report.graphs.trees import tree_drawing
from packcore.report.tables.answers import partner_table
from packcore.ui.locations import page_file
from packcore.ui.panels import answers, explanation
from packcore.ui.state import asking
from packcore.ui.state.asking import Asked
from packcore.ui.state.first_questions import first_questions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.queries import KINDS, Subject
from packcore.ui.state.session import act, bound, choosing
from packcore.ui.widgets.common import note, page_slice, show_chart, show_more, show_phrase, toolbar
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.names import MOST_OFFERED, with_chosen
from packcore.ui.widgets.table import show_table
from packcore.ui.widgets.text import literal
from packcore.ui.widgets.viewer import show_drawing
from packcore.wording import clipped

_KIND = KINDS[Subject]
_CHARTS_ACROSS, _CHARTS_A_PAGE = 3, 6
_HELP = (
    "A column, an item, or one value of a column. You can also type a name that the list lacks, "
    "or a cut such as `age>60`. For a number's extremes, there are `age=highest` and `age=lowest`."
)
_WHERE_HELP = (
    "How likely is it, given these? Choose values or items, or type a condition such as `age>60` or "
    "`region!=north`. All must hold, but of two values of one column either will do."
)


def offer_about(file: OpenFile, names: Iterable[str], key: str) -> None:
    """A button for each name. A model without its data has nothing to ask."""
    if file.data is None:
        return
    with toolbar(width="content"):
        for name in dict.fromkeys(names):
            label = literal(f"About {clipped(file.data.schema.said(name))}")
            opening = partial(answers.turn_to, file, Subject(name))
            if st.button(label, f"{key}-about-{name}", help="What goes with it.", on_click=opening):
                st.switch_page(page_file("ask"))


def _choose(
    file: OpenFile, name: str | None, left_out: tuple[str, ...] = (), where: Sequence[str] = ()
) -> None:
    answers.choose(file, _KIND, None if name is None else Subject(name, left_out, tuple(where)))


def _choose_subject(file: OpenFile, data: Dataset, subject: Subject | None) -> None:
    if "targets" not in file.results:
        file.results["targets"] = target_choices(data)[:MOST_OFFERED]
    chosen, _, where = subject or (None, (), ())
    st.selectbox(
        "Item or column",
        with_chosen(file.results["targets"], chosen),
        index=None,
        format_func=partial(label, data.schema),
        placeholder="What do you want to know about?",
        accept_new_options=True,
        help=_HELP,
        width=380,
        **choosing(file.key(_KIND), chosen, partial(_choose, file, where=where)),
    )


def _choose_rows(file: OpenFile, data: Dataset, subject: Subject) -> None:
    if "conditions" not in file.results:
        file.results["conditions"] = condition_choices(data)[:MOST_OFFERED]
    name, left_out, where = subject
    st.multiselect(
        f"Among the {data.schema.noun}s where",
        list(dict.fromkeys([*file.results["conditions"], *where])),
        format_func=partial(label, data.schema),
        placeholder="All of them",
        accept_new_options=True,
        select_all=False,
        help=_WHERE_HELP,
        width=480,
        **bound(file.key("among"), list(where), partial(_choose, file, name, left_out)),
    )


def show_about(file: OpenFile, data: Dataset) -> None:
    subject: Subject | None = answers.chosen(file, _KIND)
    with (boxes := toolbar(gap="medium")):
        _choose_subject(file, data, subject)
    if subject is None:
        _offer_questions(file, data)
        return
    with boxes:
        _choose_rows(file, data, subject)
    asked = answers.answered(file, subject)
    if asked is None or not isinstance(asked.answer, About):
        return
    found = asked.answer
    leave_out = partial(_choose, file, subject.name, where=subject.where)
    explanation.show_restating(asked, subject.left_out, leave_out)
    answers.show_headline(file, found, _KIND, found.verdict)
    if found.question:
        _show_drivers([link for link in found.links if isinstance(link, Driver)], data.schema, asked.id)
    elif found.links:
        pick = partial(_choose, file, where=subject.where)
        show_table(partner_table(found), f"partners-{asked.id}", "Its partners", sortable=False, on_pick=pick)
    note(*found.notices)
    if found.among and asked.question is None:
        return  # It is the same in all these rows.
    parts = explanation.parts(file, asked, subject.left_out, leave_out)
    if found.question:
        parts = {"Tree": partial(_show_tree, file, asked, found), **parts}
    show_more("ask", ", ".join(parts).lower(), parts, "column-tabs" if found.question else "item-tabs")


def _offer_questions(file: OpenFile, data: Dataset) -> None:
    run = next((run for run in reversed(file.runs) if run.is_of(data)), None)
    links = run.view(shown_links) if run else []
    note("Or begin with one of these.")
    for place, (words, query) in enumerate(first_questions(data, links, file.constraints.outcome)):
        asking_it = partial(answers.turn_to, file, query)
        st.button(literal(words), file.key(f"question-{place}"), icon=":material/help:", on_click=asking_it)


def _show_drivers(drivers: Sequence[Driver], schema: Schema, key: str) -> None:
    if not drivers:
        return
    cards = st.container()
    shown = list(enumerate(drivers, start=1))[page_slice(len(drivers), _CHARTS_A_PAGE, f"drivers-{key}")]
    highest = max(reach(driver.rates) for _, driver in shown)
    for first in range(0, len(shown), _CHARTS_ACROSS):
        row = shown[first : first + _CHARTS_ACROSS]
        for (rank, driver), column in zip(row, cards.columns(_CHARTS_ACROSS), strict=False):
            with column.container(border=True, height="stretch"):
                show_phrase([f"{rank}. ", *driver.phrase], f"driver-{rank}")
                figure = rates_figure(driver.rates, driver.outcome, highest=highest)
                show_chart(figure, f"rates-{key}-{rank}", f"{driver.outcome}, by {schema.said(driver.name)}")
    note(
        "In the order of what each adds to those before it.",
        "A whisker is a 95% interval; the line is the overall rate.",
    )


def _show_tree(file: OpenFile, asked: Asked, found: About) -> None:
    if asked.tree is None:
        if not asked.is_busy(file, asking.ASK, asking.GROW):
            st.button("Grow the tree", on_click=act, args=(asking.grow_tree, file, asked))
        return
    tree = asked.tree.trees[found.subject]
    if not tree.depth:
        note("No question about another column pays for itself, so the tree is one leaf.")
        return
    unfolded: set[int] = st.session_state.setdefault(f"unfolded-{asked.id}", set())
    among = f" Among the {asked.tree.schema.noun}s {found.among}." if found.among else ""
    show_drawing(
        tree_drawing(asked.tree, tree, readable_depth(tree), unfolded, among + made_without(found.left_out)),
        f"about-tree-{asked.id}",
        f"The tree of {found.name}",
        stem=file_stem(file.name, f"tree-{found.subject}"),
        hint=found.tree_remark,
        clickable=".folded",
        on_click=lambda _, place: unfolded.add(place),
    )
