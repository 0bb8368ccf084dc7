from packcore.ui import router
from packcore.ui.panels import exports

file, run = router.shown_run()
handover = exports.handover_of(file, run)
exports.show_main_downloads(file, run, handover)
exports.show_selection(file, run, handover)
exports.show_more(file, run, handover)
