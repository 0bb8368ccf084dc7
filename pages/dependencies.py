import streamlit as st

from packcore.analysis import links as views
from packcore.discover.links import size_links
from packcore.report.graphs.dot import column_dot, dependency_dot
from packcore.report.tables.leaves import hidden_note
from packcore.report.text.labels import ARROW_MEANING
from packcore.ui import router
from packcore.ui.panels import dependencies as panels
from packcore.ui.state.session import current_tab, kept
from packcore.ui.widgets.common import note, toolbar
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.names import choose_name
from packcore.ui.widgets.viewer import graph_downloads
from packcore.wording import counted

file, run = router.shown_run()
model, obvious = run.model, current_tab().obvious
links, known = run.view(views.attribute_links, obvious), run.view(views.subjects)
by_size = run.view(size_links)

with toolbar(gap="medium"):
    view = panels.ATTRIBUTES
    if model.origins:
        st.session_state.setdefault(run.key("view"), view if model.schema.is_baskets else panels.COLUMNS)
        view = st.segmented_control(
            "Links between",
            [panels.COLUMNS, panels.ATTRIBUTES],
            required=True,
            help="Columns adds up the links between the values of each two columns.",
            **kept(run.key("view")),
        )
    meaning = "Only its neighbourhood: what predicts it, and what it predicts."
    around = choose_name(run, "Around", known, "around", "Search for a column or an item", meaning)
    centre = known[around] if around else []
    if centre:
        steps = st.segmented_control(
            "Steps",
            [1, 2],
            default=1,
            required=True,
            help="Two steps add the neighbours' links.",
            **kept("steps"),
        )
        links = views.neighbourhood(links, centre, steps)
    with_sizes = bool(by_size) and st.toggle(
        "Links of size too",
        help="Large baskets hold more of everything, so the trees also link items that have nothing else "
        "to do with each other. Such links do not pass the test against chance.",
        **kept("size-links"),
    )
    passing = [link for link in links if link not in by_size]
    left_out, links = (0, links) if with_sizes else (len(links) - len(passing), passing)
    by_column = views.column_links(model, links) if view == panels.COLUMNS else None
    if by_column is None:
        drawn = panels.strongest(run, links, view)
        dot, amount = (
            dependency_dot(model, drawn, faint=by_size),
            panels.drawn_in_words(len(drawn), len(links)),
        )
    else:
        drawn_columns = panels.strongest(run, by_column, view)
        dot, amount = column_dot(drawn_columns), panels.drawn_in_words(len(drawn_columns), len(by_column))
    graph_downloads(dot, file_stem(file.name, "dependencies"))

every = run.view(views.attribute_links, True)
nearby = views.neighbourhood(every, centre) if centre else every
hidden = "" if obvious else hidden_note(sum(link.obvious for link in nearby), "link")
if left_out:
    hidden += f" Hidden: {counted(left_out, 'link')} that basket size or chance accounts for."
if not links:
    st.info(f"{'Nothing is linked to it' if centre else 'No attribute helps to predict another'}. {hidden}")
elif by_column is None:
    note(amount, hidden, ARROW_MEANING, "Click a name to open its tree.")
    panels.show_attribute_graph(run, dot, drawn, centre, obvious)
else:
    note(amount, hidden, "Joined columns predict each other. Click a column to see its values' links.")
    panels.show_column_graph(run, drawn_columns, obvious)
panels.show_tables(run, links, by_column)
