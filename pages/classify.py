import streamlit as st

from packcore.analysis.classify import USUAL_FOLDS
from packcore.data import label_candidates
from packcore.ui import actions, router
from packcore.ui.panels import classifier as panels
from packcore.ui.session import kept
from packcore.ui.widgets import needs_data, note, open_tab, toolbar

file, workspace = router.open_file(), router.workspace()
upload, classifier = file.upload, file.classifier
if upload is None:
    needs_data()
    st.stop()

note("Each class gets its own trees. A row goes to the class whose trees describe it in the fewest bits.")
if file.label_columns is None:
    with st.spinner("Looking for a label column"):
        file.label_columns = label_candidates(upload.content, upload.options, name=upload.name)
if not file.label_columns:
    st.info(
        "This file has no column that could be a label: one with a few values, and one value a transaction."
    )
    st.stop()

with toolbar():
    label = st.selectbox(
        "Label column",
        file.label_columns,
        help="The column to predict. The trees never see it.",
        **kept(f"label-{file.reading_serial}"),
    )
    folds = st.number_input(
        "Folds",
        2,
        50,
        USUAL_FOLDS,
        width=130,
        help="The rows are cut into this many parts, and each part is predicted from the others.",
        **kept("folds"),
    )
    busy = file.is_busy(actions.CLASSIFY)
    arguments = (workspace, file, label, folds)
    st.button("Classify", type="primary", disabled=busy, on_click=actions.start_classifying, args=arguments)

if classifier is not None:
    name, tab = open_tab(("Accuracy", "Why a row got its class", "Label another file"), "classify-tabs")
    with tab:
        if name == "Accuracy":
            panels.show_accuracy(classifier)
        elif name == "Why a row got its class":
            panels.show_validated_rows(classifier)
        else:
            panels.show_labelling(workspace, classifier)
