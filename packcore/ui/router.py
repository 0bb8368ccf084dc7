"""The pages, and the frame that they share."""

from contextvars import ContextVar
from typing import NamedTuple

import streamlit as st

from packcore.errors import PackcoreError
from packcore.report.text.labels import run_label
from packcore.ui.locations import FRONTEND, page_file
from packcore.ui.panels.status import show_status
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import bound, current_workspace, remember_visitor
from packcore.ui.state.warming import work_ahead
from packcore.ui.state.workspace import Workspace
from packcore.ui.widgets.common import link, note
from packcore.ui.widgets.text import literal


class PageInfo(NamedTuple):
    name: str
    title: str
    icon: str
    help: str
    shows_run: bool = True
    hides_obvious: bool = False


PAGES = {
    "": (
        PageInfo("start", "Start", "home", "Open a file, a sample or a saved model.", False),
        PageInfo("data", "Data", "table", "How the file was read, and how to correct that.", False),
    ),
    "Results": (
        PageInfo(
            "overview",
            "Overview",
            "dashboard",
            "The leading findings, and how well the data packs.",
            True,
            True,
        ),
        PageInfo("findings", "Findings", "lightbulb", "Every pattern as a sentence, with its evidence."),
        PageInfo("trees", "Trees", "account_tree", "What predicts each attribute.", True, True),
        PageInfo("dependencies", "Dependencies", "hub", "Which attributes are linked.", True, True),
        PageInfo("itemsets", "Itemsets", "category", "The itemsets behind the trees.", True, True),
        PageInfo(
            "export", "Export", "download", "Reports, tables, the model, and the itemsets that you ticked."
        ),
    ),
    "Go further": (
        PageInfo("explain", "Explain", "help", "A few rules for one column, value or item.", False),
        PageInfo("methods", "Methods", "tune", "Pack the data in other ways, and compare the runs."),
        PageInfo("unusual_rows", "Unusual rows", "flag", "The rows that fit the patterns worst."),
    ),
}
# Routes that are in no menu, and lead to a tab of another page.
FORWARDED = ("selection", "compare", "classify")

_OBVIOUS_HELP = (
    "A row has one value in each column, so *colour=red is absent when colour=blue is present* is true "
    "of any table. Such patterns are part of the model, but are hidden unless you ask for them."
)

# A Material icon here would be fetched from Google.
_ICON = str(FRONTEND / "icon.svg")

_routed = ContextVar("routed", default=False)


def route() -> None:
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=210)
    st.html(FRONTEND / "page.css")
    workspace = current_workspace()
    actions.catch_up(workspace)
    info, page = _navigate(workspace)
    st.set_page_config(page_title=f"{info.title} · packcore")
    with st.sidebar:
        _file_chooser(workspace)
    remember_visitor()
    with st.container():
        show_status(workspace, info.name)
    _heading(info, workspace)
    token = _routed.set(True)
    try:
        if info.name == "start" or not (workspace.file and workspace.file.asleep):
            page.run()
    except PackcoreError as error:
        st.error(literal(str(error)))
    finally:
        _routed.reset(token)
        workspace.save_soon()
        work_ahead(workspace)


def workspace() -> Workspace:
    """Every page begins with this, `open_file` or `shown_run`."""
    # Until a first visit has run app.py, Streamlit answers a link to a page by running that page alone.
    if not _routed.get():
        route()
        st.stop()
    return current_workspace()


def forward(page: str, tab: str) -> None:
    workspace()
    st.session_state[f"{page}-tabs"] = tab
    st.switch_page(page_file(page))


def open_file() -> OpenFile:
    """The file that is open. Without one, the page says so and ends."""
    current = workspace()
    if current.file is None:
        lost = (
            " Earlier work is gone: the server restarted or let go of it."
            if current.follows_a_lost_one
            else ""
        )
        st.info(f"No data is open yet.{lost}")
        link("start", "Open a file or a sample")
        st.stop()
    return current.file


def shown_run() -> tuple[OpenFile, Run]:
    """The open file and the run to show. Without one, the page says so and ends."""
    file = open_file()
    run = file.shown
    if run is None:
        if file.is_busy(actions.SEARCH):
            st.info("The results will appear here as soon as the search is done.")
        else:
            st.info("This data has not been packed yet.")
            st.button("Pack it", type="primary", on_click=actions.pack, args=(current_workspace(), file))
        st.stop()
    if run.model.data is not file.data:
        note("This run was made before the file's reading was changed, and shows the data as it was then.")
    return file, run


def _navigate(current: Workspace) -> tuple[PageInfo, st.Page]:
    selected = len(current.file.selection) if current.file else 0
    pages = {
        info: st.Page(
            page_file(info.name),
            title=f"{info.title} ({selected:,})" if info.name == "export" and selected else info.title,
            icon=f":material/{info.icon}:",
            default=info.name == "start",
            help=info.help,
        )
        for section in PAGES.values()
        for info in section
    }
    sections = {title: [pages[info] for info in section] for title, section in PAGES.items()}
    hidden = {
        PageInfo(name, name.title(), "", "", False): st.Page(page_file(name), visibility="hidden")
        for name in FORWARDED
    }
    sections[""] += hidden.values()
    st.set_option("client.showSidebarNavigation", True)
    chosen = st.navigation(sections, expanded=True)
    return next((info, page) for info, page in (pages | hidden).items() if page is chosen)


def _file_chooser(current: Workspace) -> None:
    with st.container():
        if current.file is not None:
            files = {file.serial: file for file in current.files}
            names = actions.file_labels(current)
            choice = bound("file", current.file.serial, lambda serial: current.show(files[serial]))
            st.selectbox("File", sorted(files), format_func=names.__getitem__, **choice)


def _heading(info: PageInfo, current: Workspace) -> None:
    file = current.file
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title("packcore" if info.name == "start" else info.title, anchor=False)
        if file is None or file.shown is None or not info.shows_run:
            return
        if info.hides_obvious and file.shown.model.origins:
            choice = bound("obvious", current.obvious, lambda shown: setattr(current, "obvious", shown))
            st.toggle("Show the obvious", help=_OBVIOUS_HELP, **choice)
        runs = {run.serial: run for run in file.runs}
        st.selectbox(
            "Run shown",
            list(runs),
            format_func=lambda serial: run_label(runs[serial].number, runs[serial].model),
            label_visibility="collapsed",
            width=280,
            **bound("run", file.shown.serial, lambda serial: file.show(runs[serial])),
        )
