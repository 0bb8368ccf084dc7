"""The pages, and the frame that they share."""

from contextvars import ContextVar
from functools import partial
from typing import NamedTuple

import streamlit as st

from packcore.errors import PackcoreError
from packcore.ui.locations import FRONTEND, page_file
from packcore.ui.panels.files import take_destination
from packcore.ui.panels.status import show_status
from packcore.ui.state import actions
from packcore.ui.state.open_file import OpenFile
from packcore.ui.state.run import Run
from packcore.ui.state.session import act, choosing, current_tab, current_workspace
from packcore.ui.state.tab import Tab
from packcore.ui.state.workspace import Workspace
from packcore.ui.warming import work_ahead
from packcore.ui.widgets import component
from packcore.ui.widgets.common import link, note
from packcore.ui.widgets.downloads import show_downloads
from packcore.ui.widgets.numbers import take_refusals
from packcore.ui.widgets.resuming import remember_tab, resume_tab
from packcore.ui.widgets.text import literal


class PageInfo(NamedTuple):
    name: str
    title: str
    icon: str
    help: str
    shows_run: bool = True
    hides_obvious: bool = False


# The first page, which the sidebar's link leads back to.
START = PageInfo("start", "Start", "home", "Open a file, a sample or a saved model.", False)
# The menu, in the order of the work.
PAGES = (
    PageInfo("data", "Data", "table", "How the file was read, and how to correct that.", False),
    PageInfo("findings", "Findings", "lightbulb", "Every pattern as a sentence, and the unusual rows."),
    PageInfo("trees", "Trees", "account_tree", "What predicts each column or item.", True, True),
    PageInfo("dependencies", "Dependencies", "hub", "Which columns or items are linked."),
    PageInfo("itemsets", "Itemsets", "category", "The itemsets behind the trees.", True, True),
    PageInfo("export", "Export", "download", "What you ticked, as a workbook or a page to hand on."),
    PageInfo("ask", "Ask", "help", "What goes with one column or item, and how groups differ.", False),
    PageInfo("methods", "Methods", "tune", "Pack the data in other ways, and compare the runs."),
)
# Routes that are in no menu, and lead to a tab of another page.
FORWARDED = ("overview", "unusual_rows", "selection", "compare", "explain", "classify")

_OBVIOUS_HELP = (
    "A row has one value in each column, so *colour=red is absent when colour=blue is present* is true "
    "of any table. Such patterns are part of the model, but are hidden unless you ask for them."
)

# A Material icon here would be fetched from Google.
_ICON = str(FRONTEND / "icon.svg")

_COMING = "The results will appear here as soon as the search is done."

_routed: ContextVar[tuple[OpenFile | None, Run | None]] = ContextVar("routed")


def route() -> None:
    st.set_page_config(page_icon=_ICON, layout="wide", initial_sidebar_state=210)
    st.html(FRONTEND / "page.css")
    resume_tab()
    workspace, tab = current_workspace(), current_tab()
    _catch_up(workspace, tab)
    jobs = workspace.asked_jobs()
    destination = take_destination(workspace)
    file = tab.file(workspace)
    run = tab.run(file) if file else None
    info, page = _navigate(file)
    if destination and destination != info.name and info.name in ("start", "data"):
        st.switch_page(page_file(destination))
    st.set_page_config(page_title=f"{info.title} · packcore")
    with st.sidebar:
        _file_chooser(workspace, file)
    with st.container(key="unseen"):
        remember_tab()
        component.mount("forms", "forms", {}, lambda _: None)
    take_refusals()  # A run that was cut short may have left some.
    show_downloads(info.name)
    with st.container():
        show_status(workspace, file, info.name, jobs)
    _heading(info, file, run)
    if file and run:
        run = run.knowing(file.known)
    token = _routed.set((file, run))
    try:
        if info.name == "start" or not (file and file.asleep):
            page.run()
    except PackcoreError as error:
        st.error(literal(str(error)))
    finally:
        _routed.reset(token)
        workspace.save_soon()
        work_ahead(run, tab.obvious)


def _catch_up(workspace: Workspace, tab: Tab) -> None:
    """Keep what the click has changed, and bring back the file that the tab shows."""
    workspace.refresh()
    workspace.save_soon()
    if tab.file_id and not workspace.find(tab.file_id):
        workspace.tell("The file that this tab showed is no longer open.")
    if file := tab.file(workspace):
        workspace.use(file)
        actions.wake(workspace, file)


def shown() -> tuple[OpenFile | None, Run | None]:
    """What this tab shows. Every page begins with this, `open_file` or `shown_run`."""
    # Until a first visit has run app.py, Streamlit answers a link to a page by running that page alone.
    if (routed := _routed.get(None)) is None:
        route()
        st.stop()
    return routed


def forward(page: str, tab: str = "", *, in_more: bool = False) -> None:
    shown()
    if in_more:
        st.session_state[f"more-{page}"] = True
    if tab:
        st.session_state[f"{page}-tabs"] = tab
    st.switch_page(page_file(page))


def open_file() -> OpenFile:
    """The file that this tab shows. Without one, the page says so and ends."""
    file, _ = shown()
    if file is None:
        st.info("No data is open yet.")
        link("start", "Open a file or a sample")
        st.stop()
    return file


def shown_run() -> tuple[OpenFile, Run]:
    """The file and the run that this tab shows. Without them, the page says so and ends."""
    file, (_, run) = open_file(), shown()
    if run is None:
        is_coming = file.is_busy(actions.READ, actions.SEARCH) or file.runs
        st.info(_COMING if is_coming else "This data has not been packed yet.")
    elif not run.is_of(file.data):
        note("This run was made before the file's reading was changed, and shows the data as it was then.")
    if not file.is_busy(actions.SEARCH) and not any(other.is_of(file.data) for other in file.runs):
        st.button("Pack it", f"pack-{file.id}", type="primary", on_click=act, args=(actions.pack, file))
    if run is None:
        st.stop()
    return file, run


def _navigate(file: OpenFile | None) -> tuple[PageInfo, st.Page]:
    selected = len(file.selection) if file else 0
    pages = {
        info: st.Page(
            page_file(info.name),
            title=f"{info.title} ({selected:,})" if info.name == "export" and selected else info.title,
            icon=f":material/{info.icon}:",
            default=info is START,
            help=info.help,
            visibility="visible" if info in PAGES else "hidden",
        )
        for info in (START, *PAGES, *(PageInfo(name, name.title(), "link", "", False) for name in FORWARDED))
    }
    st.set_option("client.showSidebarNavigation", True)
    chosen = st.navigation(list(pages.values()), expanded=True)
    return next((info, page) for info, page in pages.items() if page is chosen)


def _file_chooser(workspace: Workspace, file: OpenFile | None) -> None:
    def choose(file_id: str) -> None:
        current_tab().show_file(current_workspace(), file_id)

    with st.container():
        if file is not None:
            names = {other.id: other.name for other in (*workspace.files, file)}
            by_name = sorted(names, key=lambda file_id: (names[file_id].casefold(), file_id))
            st.selectbox(
                "File",
                by_name,
                format_func=names.__getitem__,
                **choosing("file", file.id, choose),
            )
        st.page_link(page_file("start"), label="Open a file", icon=":material/folder_open:", help=START.help)


def _heading(info: PageInfo, file: OpenFile | None, run: Run | None) -> None:
    tab = current_tab()

    def show_obvious(is_shown: bool) -> None:
        tab.obvious = current_workspace().obvious = is_shown

    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.title("packcore" if info.name == "start" else info.title, anchor=False)
        if file is None or run is None or not info.shows_run:
            return
        if info.hides_obvious and run.model.schema.exclusive and not run.model.is_direct:
            st.toggle(
                "Show the obvious", help=_OBVIOUS_HELP, **choosing("obvious", tab.obvious, show_obvious)
            )
        labels = {other.number: other.label for other in (*file.runs, run)}
        st.selectbox(
            "Run shown",
            list(labels),
            format_func=labels.__getitem__,
            label_visibility="collapsed",
            width=280,
            **choosing(f"run-{file.id}", run.number, partial(tab.show_run, file)),
        )
