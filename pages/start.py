import streamlit as st

from packcore.ui import router
from packcore.ui.panels.files import show_closed, show_keeping, show_opener, show_pictures, show_rest
from packcore.ui.state.session import current_workspace

router.shown()
workspace = current_workspace()

st.markdown(
    "Finds the few patterns that matter in a table or a list of baskets, and tells you in plain "
    "sentences what goes together and what stays apart."
)
show_closed(workspace)
show_opener(workspace)
show_pictures()
show_keeping(workspace)
show_rest(workspace)
