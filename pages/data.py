from functools import partial

import streamlit as st

from packcore.ui import router
from packcore.ui.panels import inspection as panels
from packcore.ui.panels.columns import show_codebook, show_columns
from packcore.ui.panels.files import offer_to_close, show_opener
from packcore.ui.panels.offers import show_close_readings, show_possible_readings, sizes_in_words
from packcore.ui.panels.runs import show_packing_controls
from packcore.ui.state import actions
from packcore.ui.state.session import act, current_workspace
from packcore.ui.widgets.common import note, show_more, toolbar, upload_box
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
is_table = inspection.reading.layout == "table"
title = file.name if file.name.startswith(upload.name) else upload.name
sizes = sizes_in_words(data.transactions, len(data.names), is_table)
st.markdown(f"**{literal(title)}: {sizes}.** {literal(inspection.reading.describe())}")
show_close_readings(file, inspection)
panels.show_notices(inspection)
panels.show_preview(inspection)

columns, items = partial(show_columns, file, inspection), partial(panels.show_items, file, inspection)
parts = {
    "Correct the reading": partial(panels.show_reading_form, file, inspection),
    "Filter and count" if is_table else "Filter, group and price": partial(
        panels.show_uses, file, inspection
    ),
    "Left out": partial(panels.show_dropped, inspection),
    "Other readings": partial(show_possible_readings, file, inspection),
}
if is_table:
    parts["Values"] = items
else:
    parts |= {"Item names": partial(panels.show_naming, file, inspection), "Columns": columns}
parts["Codebook"] = partial(show_codebook, file, inspection)
show_more("data", "correct the reading, filter the rows, what was left out, codebook", parts)
if is_table:
    columns()
else:
    items()
