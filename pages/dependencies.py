import streamlit as st

from packcore.ui import router
from packcore.ui.panels import dependencies as panels
from packcore.ui.panels.stability import show_stability
from packcore.ui.panels.telling import offer_to_forbid, show_constraints
from packcore.ui.widgets.common import toolbar

file, run = router.shown_run()
with toolbar(gap="medium"):
    links, drawn, around = panels.choose_links(run)
show_constraints(file, run)
if not links:
    st.info("No column or item helps to predict another by more than chance would.")
    st.stop()

left, right = st.columns([7, 3])
with right.container(key="detail"):
    panels.show_link(file, run, panels.picked_link(run, links))
    offer_to_forbid(file, run, panels.picked_link(run, links))
with left:
    panels.show_graph(file, run, links, drawn, around)
    show_stability(file, run)
    panels.show_tables(run, links)
