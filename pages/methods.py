import streamlit as st

from packcore.ui import router
from packcore.ui.panels import comparison, runs
from packcore.ui.widgets.common import more, needs_data, open_tab

file = router.open_file()
new_run, rest = st.container(), more("methods", "limits, how well it packs, compare runs, min-sup sweep")
with new_run:
    if file.data is None:
        needs_data()
    else:
        runs.show_new_run(file, file.data, rest)
if rest.open:
    with rest:
        sweep = [] if file.data is None else ["Min-sup sweep"]
        name, tab = open_tab(["How well it packs", "Compare", *sweep], "methods-tabs")
        with tab:
            if name == "How well it packs":
                comparison.show_packing(router.shown_run()[1])
            elif name == "Compare":
                comparison.show_runs(*router.shown_run())
            elif file.data is not None:
                runs.show_sweep(file, file.data)
