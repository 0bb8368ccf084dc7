import streamlit as st

from packcore.ui import router
from packcore.ui.panels import tree
from packcore.ui.panels.about import offer_about
from packcore.ui.panels.leaf import show_leaf
from packcore.ui.widgets.common import toolbar

file, run = router.shown_run()
with toolbar():
    focus = tree.choose_subject(run)
    offer_about(file, [focus.subject], "tree")
leaf = tree.selected_leaf(run, focus)
tree.choose_tree(run, focus)

left, right = st.columns([13, 7])
with left:
    tree.show_tree(file, run, focus, leaf)
    tree.show_parts(file, run, focus, leaf)
with right.container(key="detail"):
    show_leaf(file, run, leaf, focus.subject)
