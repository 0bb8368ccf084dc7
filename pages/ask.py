import streamlit as st

from packcore.ui import router
from packcore.ui.panels.about import show_about
from packcore.ui.panels.differences import show_compare
from packcore.ui.panels.suggestions import show_suggest
from packcore.ui.widgets.common import needs_data, open_tab

file = router.open_file()
if file.data is None:
    needs_data()
    st.stop()

questions = {"About": show_about, "Compare": show_compare}
if file.data.schema.is_baskets:
    questions["Suggest"] = show_suggest
name, tab = open_tab(list(questions), "ask-tabs")
with tab:
    questions[name](file, file.data)
