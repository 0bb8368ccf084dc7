from packcore.ui import router
from packcore.ui.panels import handover
from packcore.ui.widgets.common import open_tab

file, run = router.shown_run()
name, tab = open_tab(("Results", "Selection"), "export-tabs")
with tab:
    (handover.show_files if name == "Results" else handover.show_selection)(file, run)
