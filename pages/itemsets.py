import streamlit as st

from packcore.report.tables.browsing import filtered_listing
from packcore.ui import router
from packcore.ui.panels.exports import family_downloads, selection_downloads
from packcore.ui.panels.itemsets import itemset_filter, show_itemsets, show_plot
from packcore.ui.state.session import current_tab
from packcore.ui.widgets.common import note, open_tab, toolbar
from packcore.ui.widgets.downloads import download_menu
from packcore.ui.widgets.numbers import show_refusals
from packcore.wording import counted

file, run = router.shown_run()
model, selection = run.model, file.selection
with (controls := toolbar()):
    wanted = itemset_filter(run, current_tab().obvious)
if show_refusals():
    st.stop()
listing = run.view(filtered_listing, wanted)

with controls:
    with download_menu(f"Selected ({len(selection):,})", "selection"):
        selection_downloads(file, run)
    menu = download_menu("All that match", "matching", lazy=not listing.whole)
    if listing.whole or menu.open:
        with menu:
            family_downloads(file, run, wanted, known_to_fit=listing.whole)

lacking = "" if model.data else "Supports need the data, and the model was opened without it."
advice = "" if listing.whole else "Narrow the filters to see the others."
note(f"{counted(len(listing.table), 'itemset')}.", listing.note, advice, lacking)
if listing.table.empty:
    st.info("No itemset passes these filters.")
    st.stop()
name, tab = open_tab(("Table", "Plot"), "itemset-views")
with tab:
    if name == "Table":
        sort = "Takings" if "Takings" in listing.table else "Excess"
        show_itemsets(run, listing.table, "itemsets", selection, sort)
    else:
        show_plot(run, listing.table, selection)
