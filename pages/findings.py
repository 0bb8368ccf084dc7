from packcore.ui import router
from packcore.ui.panels.findings import show_list
from packcore.ui.panels.unusual import show_unusual
from packcore.ui.widgets.common import open_tab

file, run = router.shown_run()
name, tab = open_tab(("Findings", "Unusual rows"), "findings-tabs")
with tab:
    if name == "Findings":
        show_list(file, run)
    else:
        show_unusual(file, run)
