import streamlit as st

from packcore.ui import router
from packcore.ui.panels.about import show_about
from packcore.ui.panels.differences import show_compare
from packcore.ui.panels.suggestions import show_suggest
from packcore.ui.widgets.common import needs_data, open_tab

QUESTIONS = {"About": show_about, "Compare": show_compare, "Suggest": show_suggest}

file = router.open_file()
if file.data is None:
    needs_data()
    st.stop()

name, tab = open_tab(list(QUESTIONS), "ask-tabs")
with tab:
    QUESTIONS[name](file, file.data)
