from packcore.ui import router
from packcore.ui.panels.exports import show_files, show_selection
from packcore.ui.widgets.common import open_tab

file, run = router.shown_run()
name, tab = open_tab(("Results", "Selection"), "export-tabs")
with tab:
    if name == "Results":
        show_files(file, run)
    else:
        show_selection(file, run)
