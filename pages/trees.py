import streamlit as st

from packcore.ui import router
from packcore.ui.panels import tree
from packcore.ui.panels.findings import offer_explanation
from packcore.ui.panels.leaf import show_every_leaf, show_leaf
from packcore.ui.state.session import current_tab, kept, place_in
from packcore.ui.widgets.common import note, toolbar
from packcore.ui.widgets.downloads import file_stem
from packcore.ui.widgets.viewer import graph_downloads

ONE_TREE, ALL_LEAVES = "One tree", "All leaves"

file, run = router.shown_run()
obvious, opened = current_tab().obvious, place_in(run).focus

if opened is not None and st.session_state.get(run.key("leaves-left-at"), opened) is not opened:
    # A tree was opened from a leaf or from another page.
    st.session_state[run.key("tree-view")] = ONE_TREE
st.session_state[run.key("leaves-left-at")] = opened
st.session_state.setdefault(run.key("tree-view"), ONE_TREE)
view = st.segmented_control(
    "Show", [ONE_TREE, ALL_LEAVES], required=True, label_visibility="collapsed", **kept(run.key("tree-view"))
)
if view == ALL_LEAVES:
    show_every_leaf(file, run, obvious)
    st.stop()

with toolbar():
    focus = tree.choose_tree(run, obvious)
    leaf = tree.selected_leaf(run, focus)
    offer_explanation(file, focus.target, "Explain it")
    graph_downloads(tree.drawing(run, focus, leaf), file_stem(file.name, f"tree-{focus.target}"))

left, right = st.columns([3, 2], gap="medium")
with right.container(key="detail"):
    if leaf is None:
        st.info("Click a stacked box to unfold it, or pick a leaf from the table.")
    else:
        show_leaf(run, leaf, file.selection)
with left:
    tree.show_tree(run, focus, leaf)
    if not run.model.trees[focus.target].sources:
        note("This tree asks nothing. A link is stored in one direction only, so see what it predicts.")
    tree.show_parts(run, focus, leaf, file.selection, obvious)
