import streamlit as st

from packcore.report.text.labels import constraints_in_words
from packcore.ui import router
from packcore.ui.panels import dependencies as panels
from packcore.ui.panels.about import offer_about
from packcore.ui.panels.clusters import show_map
from packcore.ui.panels.stability import show_stability
from packcore.ui.panels.telling import choose_constraints, offer_to_forbid
from packcore.ui.widgets.common import more, note, toolbar

file, run = router.shown_run()
bar = toolbar(gap="medium", vertical_alignment="center")
with bar:
    on_map, around = panels.choose_view(run)
    choose_constraints(file, run)
note(constraints_in_words(run.model))
if on_map:
    show_map(file, run)
    show_stability(file, run)
    st.stop()

left, right = st.columns([7, 3])
with left:
    graph, rest = st.container(), more("dependencies", panels.more_contents(run))
shown = panels.choose_links(run, around, bar, rest)
if not shown.links:
    graph.info(panels.why_no_links(shown))
    st.stop()

with right.container(key="detail"):
    picked = panels.picked_link(run, shown.links)
    panels.show_link(run, picked)
    offer_to_forbid(file, run, picked)
with graph:
    panels.show_graph(file, run, shown)
    show_stability(file, run, rest)
with left:
    panels.show_link_table(run, shown.links)
if rest.open:
    with rest:
        offer_about(file, picked.ends, run.key("link"))
        panels.show_order(run)
