from packcore.ui import router
from packcore.ui.panels import runs
from packcore.ui.widgets.common import needs_data, open_tab

file, workspace = router.open_file(), router.workspace()
name, tab = open_tab(("New run", "Compare", "Min-sup sweep"), "methods-tabs")
with tab:
    if name == "Compare":
        runs.show_runs(*router.shown_run())
    elif file.data is None:
        needs_data()
    elif name == "New run":
        runs.show_new_run(workspace, file, file.data)
    else:
        runs.show_sweep(workspace, file, file.data)
