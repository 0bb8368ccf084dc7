import streamlit as st

from packcore.ui import router
from packcore.ui.panels import tree
from packcore.ui.panels.leaf import show_leaf
from packcore.ui.widgets.common import toolbar

file, run = router.shown_run()
with toolbar():
    view = tree.choose_tree(run)

left, right = st.columns([13, 7])
with left:
    tree.show_tree(file, run, view)
with right.container(key="detail"):
    show_leaf(file, view.run, view.leaf)
tree.show_more(file, run, view)
