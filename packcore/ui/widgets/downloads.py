"""Download buttons. A file is made when it is asked for, by a job with progress and Cancel.

Streamlit's own deferred download shows neither, tells no reason for a failure, and gives up after 180 s.
"""

import re
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from pathlib import PurePath
from typing import Any, Literal

import streamlit as st

from packcore.report.files.sheets import MEDIA_TYPES
from packcore.ui.state import launching
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import new_id
from packcore.ui.widgets import component
from packcore.ui.widgets.progress import POLL_SECONDS, show_progress
from packcore.ui.widgets.text import literal

_FORMAT_NAMES = {"csv": "CSV", "xlsx": "Excel", "json": "JSON", "txt": "SPMF text"}
_MEDIA_TYPES = MEDIA_TYPES | {"svg": "image/svg+xml", "dot": "text/vnd.graphviz", "html": "text/html"}

Maker = Callable[[str], bytes | str]

_tray: ContextVar[Any] = ContextVar("tray")


class _Download:
    """It belongs to the tab that asked for it. Once it has ended, it stays until the page is left."""

    def __init__(self, name: str, make: Callable[[], bytes | str]) -> None:
        self.name, self.key = name, f"download-{new_id()}"
        self.content: bytes | str | None = None
        self.failure = ""
        self.was_slow = self.was_shown = False
        self.job = Job(
            f"Making {name}", lambda _: setattr(self, "content", make()), partial(setattr, self, "failure")
        )


def file_stem(file_name: str, content: str) -> str:
    """ "sales-itemsets", with nothing in it that a file system would refuse."""
    return re.sub(r"[^\w=.-]+", "_", f"{PurePath(file_name).stem[:60]}-{content[:80]}")


def download_buttons(key: str, stem: str, make: Maker, formats: Sequence[str]) -> None:
    with st.container(horizontal=True, key=key):
        for file_format in formats:
            label = _FORMAT_NAMES.get(file_format, file_format.upper())
            if st.button(label, key=f"{key}-{file_format}", icon=":material/download:"):
                _start(f"{stem}.{file_format}", partial(make, file_format))


def download_menu(label: str, key: str, *, lazy: bool = False) -> Any:
    """A menu to put buttons in. A lazy one tells whether it is `open`, for content that is slow to make."""
    on_change: Literal["rerun", "ignore"] = "rerun" if lazy else "ignore"
    return st.popover(label, icon=":material/download:", key=f"{key}-menu", on_change=on_change)


def show_downloads(page: str) -> None:
    """A tray in the window's corner, which is in sight wherever the button was."""
    if st.session_state.get("downloads-page") != page:
        _drop_shown()
    st.session_state["downloads-page"] = page
    _tray.set(st.container(key="tray"))
    for download in st.session_state["downloads"]:
        _show(download)


def _drop_shown() -> None:
    downloads = st.session_state.get("downloads", [])
    st.session_state["downloads"] = [
        download for download in downloads if not (download.was_shown or download.job.monitor.cancelled)
    ]


def _start(name: str, make: Callable[[], bytes | str]) -> None:
    _drop_shown()
    downloads = st.session_state["downloads"]
    if all(other.name != name for other in downloads):
        downloads.append(download := _Download(name, make))
        download.job.wait(launching.QUICK_SECONDS)
        _show(download)


def _show(download: _Download) -> None:
    if download.job.monitor.cancelled:
        return
    with _tray.get():
        if download.job.running:
            download.was_slow = True
            _follow(download)
            return
        if download.content is None:
            st.error(literal(download.failure))
        else:
            _hand_over(download, download.content)
        download.was_shown = True


@st.fragment(run_every=POLL_SECONDS)
def _follow(download: _Download) -> None:
    if not download.job.running or download.job.monitor.cancelled:
        st.rerun()
    with st.container(border=True):
        show_progress(download.job, download.job.monitor.cancel)


def _hand_over(download: _Download, content: bytes | str) -> None:
    """A script presses the button. After a long wait a browser may refuse that, so the button then shows."""
    with st.container(key=f"{'ready' if download.was_slow else 'unseen'}-{download.key}"):
        media_type = _MEDIA_TYPES[download.name.rpartition(".")[2]]
        label = literal(f"{download.name} is ready")
        st.download_button(
            label, content, download.name, media_type, download.key, on_click="ignore", icon=":material/save:"
        )
        component.mount("press", f"unseen-press-{download.key}", {"key": download.key}, lambda _: None)
