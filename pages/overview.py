import streamlit as st

from packcore.report.figures import saved_bits_figure
from packcore.report.findings import FINDING_COLUMNS, finding_table, highlights, saving_in_words
from packcore.report.packing_bars import packing_bars
from packcore.report.tables import attribute_table, key_figures
from packcore.ui import router
from packcore.ui.table import show_table
from packcore.ui.widgets import link, note, open_tree, page_slice, show_chart

HIGHLIGHTS = 5
BARS = 15

file, run = router.shown_run()
model = run.model

figures = run.view(key_figures)
for column, figure in zip(st.columns(len(figures)), figures, strict=True):
    column.metric(figure.label, figure.value, help=figure.help)
st.markdown(run.view(saving_in_words))
for notice in run.notices:
    note(notice)

strongest = highlights(model, run.view(finding_table), HIGHLIGHTS)
if not strongest.empty:
    choice = "One for each group of columns or items. Those that test the target's own column give way."
    st.subheader("The strongest findings", anchor=False, help=choice)
    show_table(
        strongest,
        run.key("highlights"),
        "The strongest findings",
        columns=FINDING_COLUMNS,
        on_pick=lambda leaf: open_tree(run, *leaf),
    )
    link("findings", "All findings")

attributes = run.view(attribute_table, router.workspace().obvious)
saving = attributes[attributes["Bits saved"] != 0]
left, right = st.columns(2, gap="large")
with left:
    st.subheader("Before and after", anchor=False, help="Packing pays for the trees, and saves on the data.")
    st.html(packing_bars(model))
    note(
        "A bit is one yes/no answer. A pattern makes an attribute predictable, and what is predictable takes "
        "fewer bits to write down. So the bits that a pattern saves measure both how strong it is and how "
        "many rows it covers."
    )
if not saving.empty:
    with right:
        st.subheader("Bits saved per attribute", anchor=False, help="How well the others predict each one.")
        chart = st.container()
        shown = saving[page_slice(len(saving), BARS, run.key("bars"))]
        with chart:
            show_chart(saved_bits_figure(shown), "saved-bits", "Bits saved per attribute")
        if len(saving) < len(attributes):
            note(f"Not drawn: {len(attributes) - len(saving):,} of {len(attributes):,}, which save nothing.")
