from functools import partial

import streamlit as st

from packcore.report.files.findings import findings_file
from packcore.report.files.sheets import TABLE_FORMATS
from packcore.report.tables.findings import KINDS, finding_table
from packcore.ui import router
from packcore.ui.panels import findings as panels
from packcore.ui.widgets.common import note, toolbar
from packcore.ui.widgets.downloads import download_buttons, download_menu, file_stem
from packcore.wording import counted

file, run = router.shown_run()
findings, data = panels.findings_of(run), run.model.data
if findings is None or data is None:
    st.stop()

if findings.ranked:
    shown = panels.filtered(run, finding_table(findings.ranked), KINDS, "findings")
    with toolbar(vertical_alignment="center"):
        note(
            f"{counted(len(shown), 'finding')}. Click one for its evidence, or tick it to select its itemset."
        )
        with download_menu("Save all", "findings"):
            stem = file_stem(file.name, "findings")
            download_buttons("findings", stem, partial(findings_file, findings), TABLE_FORMATS)
    if shown.empty:
        st.info("No finding passes these filters.")
    else:
        place = panels.picked(run, shown)
        listed, detail = st.columns([3, 2], gap="medium")
        with listed:
            panels.show_findings(file, run, shown, "findings", partial(panels.pick, run), picked=place)
        with detail.container(key="detail"):
            panels.show_evidence(file, run, data, findings.ranked[place], f"finding-{place}")
panels.show_repeats(file, run, findings.repeats)
