import streamlit as st

from packcore.ui import router
from packcore.ui.panels import explanation as panels
from packcore.ui.state.session import current_workspace
from packcore.ui.widgets.common import needs_data, open_tab

file, workspace = router.open_file(), current_workspace()
if file.data is None:
    needs_data()
    st.stop()

panels.choose_question(workspace, file, file.data)
name, tab = open_tab(panels.TABS, "explain-tabs")
with tab:
    if answer := panels.answered(file):
        show = panels.show_rules if name == "Rules" else panels.show_labelling
        show(file, *answer)
