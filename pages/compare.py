import streamlit as st

from packcore.analysis.compare import common_itemsets
from packcore.report.figures import sweep_figure
from packcore.report.labels import METHOD_NAMES
from packcore.report.tables import run_table
from packcore.search.settings import CANDIDATE_METHODS, Settings
from packcore.ui import actions, router
from packcore.ui.panels.settings import choose_min_sup
from packcore.ui.session import kept
from packcore.ui.table import show_table
from packcore.ui.widgets import link, needs_data, note, open_tab, show_chart, toolbar

(file, shown), workspace = router.shown_run(), router.workspace()
runs = {run.number: run for run in file.runs}

name, tab = open_tab(("Runs", "Min-sup sweep"), "compare-tabs")
with tab:
    if name == "Runs":
        with st.spinner("Counting the itemsets in common"):
            common = [shown.view(common_itemsets, run.model) for run in runs.values()]
        show_table(
            run_table({number: run.model for number, run in runs.items()}, common),
            f"runs-{file.serial}",
            "Runs",
            page_size=20,
            picked=shown.number,
            on_pick=lambda number: file.show(runs[number]),
        )
        note("Click a run to make it the one that the other pages show. In common counts against that run.")
        if len({run.model.baseline_bits for run in runs.values()}) > 1:
            st.warning("The file was read differently for some of these runs, so their bits do not compare.")
        with toolbar(vertical_alignment="center"):
            link("methods", "Run another method")
            st.button(
                f"Remove run {shown.number}", disabled=len(runs) < 2, on_click=file.remove_run, args=(shown,)
            )
    elif file.data is None:
        needs_data()
    else:
        note("Runs SetPack at several min-sups, to show how few of the frequent itemsets it needs at each.")
        with toolbar():
            methods = CANDIDATE_METHODS[::-1]
            method = st.selectbox(
                "Method", methods, format_func=METHOD_NAMES.__getitem__, **kept("sweep-method")
            )
            lowest = choose_min_sup(file, file.data, "Lowest min-sup")
            arguments = (workspace, file, Settings(method=method), lowest)
            busy = file.is_busy(actions.SWEEP)
            st.button("Sweep", type="primary", disabled=busy, on_click=actions.start_sweep, args=arguments)
        if file.sweep is not None:
            settings, table = file.sweep
            bits, itemsets = st.columns(2, gap="large")
            with bits:
                st.markdown(
                    "**Bits**", help="Fewer is better. A lower min-sup gives SetPack more to choose from."
                )
                show_chart(sweep_figure(table, ["Bits"]), "sweep-bits", "Bits against min-sup")
            with itemsets:
                st.markdown(
                    "**Itemsets kept**", help="The candidates at each min-sup, and those that the trees use."
                )
                figure = sweep_figure(table, ["Itemsets", "Candidates"])
                show_chart(figure, "sweep-itemsets", "Itemsets and candidates against min-sup")
            note(f"Swept with {METHOD_NAMES[settings.method]}. Click a row to make a run of it.")
            show_table(
                table,
                "sweep",
                "The sweep",
                on_pick=lambda min_sup: actions.pack(
                    workspace, file, Settings(method=settings.method, min_sup=min_sup)
                ),
            )
