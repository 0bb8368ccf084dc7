from functools import partial

import streamlit as st

from packcore.ui import router
from packcore.ui.panels import inspection as panels
from packcore.ui.panels.opener import show_opener
from packcore.ui.panels.packing import show_packing_controls
from packcore.ui.panels.reading import reading_form
from packcore.ui.state import actions
from packcore.ui.widgets.common import link, note, open_tab, toolbar, upload_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted

workspace = router.workspace()
file = workspace.file
if file is None:
    show_opener(workspace)
    st.stop()

inspection, upload = file.inspection, file.upload
with toolbar():
    show_packing_controls(workspace, file)
    st.space("stretch")
    link("start", "Open another file")
    st.button(
        "Close this file",
        help="Deletes our copy of it, with its runs and selection.",
        on_click=workspace.close,
        args=(file,),
    )

if inspection is None or upload is None:
    model = file.runs[0].model
    sizes = f"{counted(model.transactions, 'row')} and {counted(len(model.trees), 'attribute')}"
    st.markdown(f"**{literal(file.name)}** is a saved model of {sizes}, without its data.")
    note("Trees, leaves and dependencies work as it is. Findings, supports, rows and new runs need the data.")
    upload_box(
        "Add the data that it was fitted on",
        "model-data",
        "It is read the way that it was read then, and checked against the counts in the trees.",
        partial(actions.add_data, workspace, file),
    )
    st.stop()

data = inspection.dataset
sizes = f"{counted(data.transactions, 'transaction')} and {counted(len(data.names), 'attribute')}"
st.markdown(f"**{literal(upload.name)}: {sizes}.** {literal(inspection.reading.describe())}")
panels.show_alternatives(workspace, file, inspection)
panels.show_notices(inspection)
panels.show_preview(inspection)

name, tab = open_tab(("Items", "Columns", "Left out", "Correct the reading"), "data-tabs")
with tab:
    if name == "Items":
        panels.show_items(workspace, file, inspection)
        panels.show_naming(workspace, file, inspection)
    elif name == "Columns":
        panels.show_columns(inspection)
    elif name == "Left out":
        panels.show_dropped(inspection)
    else:
        read_again = partial(actions.read_again, workspace, file)
        reading_form(inspection.preview, upload.options, f"reading-{file.reading_serial}", read_again)
