import streamlit as st

from packcore.ui import router
from packcore.ui.panels import inspection as panels
from packcore.ui.panels.columns import show_columns
from packcore.ui.panels.files import offer_to_close, show_opener
from packcore.ui.panels.offers import show_close_readings, show_possible_readings
from packcore.ui.panels.reading import show_reminder
from packcore.ui.panels.runs import show_packing_controls
from packcore.ui.state import actions
from packcore.ui.state.session import act, current_workspace
from packcore.ui.widgets.common import note, open_tab, toolbar, upload_box
from packcore.ui.widgets.text import literal
from packcore.wording import counted

file, run = router.shown()
if file is None:
    show_opener(current_workspace())
    st.stop()

inspection, upload = file.inspection, file.upload
with toolbar():
    show_packing_controls(file, run)
    offer_to_close(file)

if inspection is None or upload is None:
    saved = run or file.runs[-1]
    model = saved.model
    sizes = f"{counted(model.transactions, 'row')} and {counted(len(model.trees), 'attribute')}"
    st.markdown(f"**{literal(file.name)}** is a saved model of {sizes}, without its data.")
    note("Trees, leaves and dependencies work as it is. Findings, supports, rows and new runs need the data.")
    upload_box(
        "Add the data that it was fitted on",
        f"model-data-{file.id}",
        "It is read the way that it was read then, and checked against the counts in the trees.",
        lambda upload: act(actions.add_data, saved.file_id, saved, upload),
    )
    st.stop()

data = inspection.dataset
sizes = f"{counted(data.transactions, 'transaction')} and {counted(len(data.names), 'attribute')}"
title = file.name if file.name.startswith(upload.name) else upload.name
st.markdown(f"**{literal(title)}: {sizes}.** {literal(inspection.reading.describe())}")
show_close_readings(file, inspection)
panels.show_notices(inspection)
panels.show_preview(inspection)
show_possible_readings(file, inspection)

first = ("Columns", "Items") if inspection.reading.layout == "table" else ("Items", "Columns")
name, tab = open_tab((*first, "Left out", "Filter, group and price", "Correct the reading"), "data-tabs")
with tab:
    if name == "Items":
        panels.show_items(file, inspection)
        panels.show_naming(file, inspection)
    elif name == "Filter, group and price":
        panels.show_uses(file, inspection)
    elif name == "Correct the reading":
        panels.show_reading_form(file, inspection)
    elif name == "Columns":
        show_columns(file, inspection)
    else:
        show_reminder(file)
        panels.show_dropped(inspection)
