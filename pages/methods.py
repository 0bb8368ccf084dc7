from packcore.ui import router
from packcore.ui.panels import comparison, runs
from packcore.ui.widgets.common import needs_data, open_tab

file = router.open_file()
name, tab = open_tab(("New run", "How well it packs", "Compare", "Min-sup sweep"), "methods-tabs")
with tab:
    if name == "How well it packs":
        comparison.show_packing(router.shown_run()[1])
    elif name == "Compare":
        comparison.show_runs(*router.shown_run())
    elif file.data is None:
        needs_data()
    elif name == "New run":
        runs.show_new_run(file, file.data)
    else:
        runs.show_sweep(file, file.data)
