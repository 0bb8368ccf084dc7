import streamlit as st

from packcore.ui import router
from packcore.ui.panels.findings import show_list
from packcore.ui.panels.unusual import show_unusual
from packcore.ui.widgets.common import more

file, run = router.shown_run()
with (rest := more("findings", "filter and order, unusual rows")):
    filters, unusual = st.tabs(("Filter and order", "Unusual rows"), key="findings-tabs", on_change="rerun")
if rest.open and unusual.open:
    with unusual:
        show_unusual(file, run)
else:
    show_list(file, run, filters)
