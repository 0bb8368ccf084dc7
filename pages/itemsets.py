import streamlit as st

from packcore.report.tables.browsing import far_from_chance_first, filtered_listing
from packcore.ui import router
from packcore.ui.panels.exports import family_downloads, handover_of, selection_downloads
from packcore.ui.panels.itemsets import itemset_filter, show_itemsets, show_plot
from packcore.ui.state.session import current_tab, kept
from packcore.ui.widgets.common import more, note, toolbar
from packcore.ui.widgets.downloads import download_menu
from packcore.ui.widgets.numbers import show_refusals
from packcore.wording import counted

file, run = router.shown_run()
model, selection = run.model, file.selection
controls = toolbar()
with more("itemsets", "filters, a plot"):
    rest = toolbar()
wanted = itemset_filter(run, current_tab().obvious, controls, rest)
as_plot = rest.toggle("Plot", help="Frequency against lift, in place of the table.", **kept("itemset-plot"))
if show_refusals():
    st.stop()
listing = run.view(filtered_listing, wanted)

with controls, (menu := download_menu("Save", "matching", lazy=True)):
    if menu.open:
        if selection:
            st.markdown("**The selection**")
            selection_downloads(file, handover_of(file, run))
        st.markdown("**All that match**")
        family_downloads(file, run, wanted, known_to_fit=listing.whole)

order = ", the furthest from chance first" if model.data and not as_plot else ""
lacking = "" if model.data else "Supports need the data, and the model was opened without it."
advice = "" if listing.whole else "Narrow the filters to see the others."
note(f"{counted(len(listing.table), 'itemset')}{order}.", listing.note, advice, lacking)
if listing.table.empty:
    st.info("No itemset passes these filters.")
elif as_plot:
    show_plot(run, listing.table, selection)
else:
    show_itemsets(run, far_from_chance_first(listing.table), "itemsets", selection)
