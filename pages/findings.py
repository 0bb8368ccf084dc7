import streamlit as st

from packcore.report import findings
from packcore.report.columns import COLUMNS
from packcore.report.links import subjects
from packcore.ui import router
from packcore.ui.session import kept
from packcore.ui.table import show_table
from packcore.ui.widgets import note, open_tree, toolbar
from packcore.wording import counted

file, run = router.shown_run()
obvious = router.workspace().obvious
every, known = run.view(findings.finding_table), run.view(subjects)
if every.empty:
    st.info(findings.saving_in_words(run.model))
    st.stop()

with toolbar():
    about = st.multiselect(
        "About",
        list(known),
        placeholder="Any column or item",
        help="Only findings that mention all of these.",
        select_all=False,
        **kept(run.key("about")),
    )
    only = st.segmented_control(
        "Kind",
        ["all", "together", "apart", "absent together"],
        default="all",
        required=True,
        format_func=str.capitalize,
        help=COLUMNS["Kind"].help,
        **kept("kind"),
    )
    min_rows = st.number_input(
        "Fewest rows",
        1,
        width=150,
        help="Only findings about this many rows or more.",
        **kept(run.key("rows")),
    )

groups = [known[name] for name in about]
found = findings.matching(
    every, obvious=True, about=groups, only=None if only == "all" else only, min_rows=min_rows
)
shown = findings.matching(found, obvious=obvious)
hidden = findings.hidden_note(len(found) - len(shown), "finding")
note(f"{counted(len(shown), 'finding')}, ranked by the bits they save. Click one to see its tree. {hidden}")
if shown.empty:
    st.info("No finding passes these filters.")
else:
    show_table(
        shown,
        run.key("findings"),
        "Findings",
        columns=findings.FINDING_COLUMNS,
        sort="Bits saved",
        page_size=20,
        on_pick=lambda leaf: open_tree(run, *leaf),
    )
