import streamlit as st

from packcore.report.graphs.figures import saved_bits_figure
from packcore.report.graphs.packing_bars import packing_bars
from packcore.report.tables.findings import finding_table
from packcore.report.tables.leaves import saving_in_words
from packcore.report.tables.models import attribute_table, key_figures
from packcore.ui import router
from packcore.ui.locations import page_file
from packcore.ui.panels import findings as panels
from packcore.ui.state.session import current_tab
from packcore.ui.widgets.common import link, note, page_slice, show_chart, toolbar

LEADING = 10
BARS = 15

file, run = router.shown_run()
model = run.model


def open_finding(place: int) -> None:
    panels.pick(run, place)
    st.switch_page(page_file("findings"))


for notice in run.notices:
    note(notice)
findings = panels.findings_of(run)
if findings is not None and findings.ranked:
    panels.show_findings(file, run, finding_table(findings.ranked[:LEADING]), "leading", open_finding)
    with toolbar(vertical_alignment="center"):
        note("Click a finding for its evidence, or tick it to select its itemset.")
        if len(findings.ranked) > LEADING:
            link("findings", f"All {len(findings.ranked):,} findings")
if findings is not None:
    panels.show_repeats(file, run, findings.repeats)

st.subheader(
    "How well the data packs", anchor=False, help="The findings come from trees that compress the data."
)
figures = run.view(key_figures)
for column, figure in zip(st.columns(len(figures)), figures, strict=True):
    column.metric(figure.label, figure.value, help=figure.help)
st.markdown(run.view(saving_in_words))

attributes = run.view(attribute_table, current_tab().obvious)
saving = attributes[attributes["Bits saved"] != 0]
left, right = st.columns(2, gap="large")
with left:
    st.markdown("**Before and after**", help="Packing pays for the trees, and saves on the data.")
    st.html(packing_bars(model))
    note(
        "A bit is one yes/no answer. A pattern makes an attribute predictable, and what is predictable takes "
        "fewer bits to write down. So the bits that a pattern saves measure both how strong it is and how "
        "many rows it covers."
    )
if not saving.empty:
    with right:
        st.markdown("**Bits saved per attribute**", help="How well the others predict each one.")
        chart = st.container()
        shown = saving[page_slice(len(saving), BARS, run.key("bars"))]
        with chart:
            show_chart(saved_bits_figure(shown), "saved-bits", "Bits saved per attribute")
        if len(saving) < len(attributes):
            note(f"Not drawn: {len(attributes) - len(saving):,} of {len(attributes):,}, which save nothing.")
