import streamlit as st

from packcore.report.browsing import selection_table
from packcore.ui import router
from packcore.ui.panels.exports import feature_downloads, selection_downloads, usable
from packcore.ui.panels.itemset import show_itemsets
from packcore.ui.widgets import link, toolbar
from packcore.wording import counted

file, run = router.shown_run()
if not file.selection:
    st.info("Nothing is selected yet. What you tick in a leaf, a tree, the table or the plot gathers here.")
    link("itemsets", "Browse the itemsets")
    st.stop()

itemsets = tuple(usable(file, run))
left, right = st.columns([3, 2], gap="medium")
with left:
    st.markdown("**Download as a list**", help="Each itemset with its size, support and frequency.")
    selection_downloads(file, run)
if itemsets:
    with right:
        st.markdown(
            "**Download as a feature matrix**",
            help="A row for each transaction, with its id, and a 0/1 column for each itemset.",
        )
        feature_downloads(file, run)

with toolbar(vertical_alignment="center"):
    st.markdown(f"**{counted(len(file.selection), 'itemset')} selected**")
    st.button("Clear the selection", on_click=file.selection.set, args=(list(file.selection), False))
if itemsets:
    show_itemsets(run, run.view(selection_table, itemsets), "selected", file.selection, sort=None)
