from functools import partial
from typing import Any

import streamlit as st

from packcore.report import exports
from packcore.report.browsing import ItemsetFilter, selection_table
from packcore.report.command import fit_command
from packcore.report.dot import dependency_dot
from packcore.report.html import html_report
from packcore.report.sheets import TABLE_FORMATS
from packcore.ui import router
from packcore.ui.downloads import download_buttons, file_stem
from packcore.ui.panels.exports import family_downloads, usable
from packcore.ui.session import kept
from packcore.ui.widgets import note, toolbar

file, run = router.shown_run()
model, selected = run.model, tuple(usable(file, run))
grid = st.grid(3, min_column_width=310, border=True)


def card(title: str, content: str) -> Any:
    cell = grid.container()
    cell.markdown(f"**{title}**")
    cell.caption(content)
    return cell


def report(_: str) -> str:
    return html_report(model, file.name, selection_table(model, selected) if selected else None)


with card("Report", "One file to send: findings, graph, the strongest trees, and the selected itemsets."):
    download_buttons("report", file_stem(file.name, "report"), report, ["html"])
with card("Model", "Open it here again, or score new rows with it. It holds counts and names, but no rows."):
    download_buttons("model", file_stem(file.name, "model"), lambda _: model.to_json(), ["json"])
with card("Dependency graph", "All links but the obvious, for Graphviz. For SVG, use Save above a graph."):
    download_buttons("links", file_stem(file.name, "dependencies"), lambda _: dependency_dot(model), ["dot"])
for title, content, write in (
    ("Rules", "Every finding with its figures. The obvious ones are marked.", exports.rules_file),
    ("Leaves", "Every leaf with its path and its coding table.", exports.leaves_file),
    ("Source sets", "For each tree, the attributes that it asks about.", exports.source_sets_file),
):
    with card(title, content):
        download_buttons(title, file_stem(file.name, title.lower()), partial(write, model), TABLE_FORMATS)

with st.container(border=True):
    st.markdown(
        "**All itemsets of the model**", help="Single items too, as `packcore fit --itemsets` writes them."
    )
    with toolbar(gap="medium"):
        max_size = st.number_input(
            "Most items", 1, value=None, placeholder="Any", width=130, **kept("export-size")
        )
        has_data = model.data is not None
        occurring = st.checkbox(
            "Only those that occur", has_data, disabled=not has_data, **kept(run.key("occur"))
        )
    family = st.container()

st.subheader("Repeat this run", anchor=False)
data_name = file.upload.name if file.upload else "DATA"
st.code(
    fit_command(model, data_name, run.options, run.candidates_file or "CANDIDATES"), "bash", wrap_lines=True
)
note("For the files above, add --report, --model, --graph, --rules, --leaves, --source-sets or --itemsets.")

# Last, because counting a large family takes seconds.
with family:
    family_downloads(
        file, run, ItemsetFilter(min_size=1, max_size=max_size, min_support=int(occurring), obvious=True)
    )
