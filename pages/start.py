import streamlit as st

from packcore.ui import router
from packcore.ui.panels.keeping import show_keeping
from packcore.ui.panels.opener import show_opener

workspace = router.workspace()

st.markdown(
    "Finds the few patterns that matter in a table or a list of baskets, and tells you in plain "
    "sentences what goes together and what stays apart."
)
show_opener(workspace)
show_keeping(workspace)
