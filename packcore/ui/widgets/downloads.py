"""Download buttons. A file is made when it is asked for, by a job with progress and Cancel.

The file then goes through the tab's own connection, and so has no address on the server. `st.download_button`
must not be used: its addresses answer anybody, and it takes two large files for one if samples of them agree.
"""

import re
from base64 import b64encode
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from math import ceil
from pathlib import PurePath
from typing import Any, Literal

import streamlit as st

from packcore.report.files.sheets import MEDIA_TYPES
from packcore.ui.state import launching
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import new_id
from packcore.ui.widgets import component
from packcore.ui.widgets.common import POLL_SECONDS, show_progress
from packcore.ui.widgets.text import literal

_FORMAT_NAMES = {"csv": "CSV", "xlsx": "Excel", "json": "JSON", "txt": "SPMF text"}
_MEDIA_TYPES = MEDIA_TYPES | {
    "svg": "image/svg+xml",
    "dot": "text/vnd.graphviz",
    "html": "text/html",
    "bif": "text/plain",
}
# Well below Streamlit's limit on one message, which is 200 MB.
_PIECE_BYTES = 8_000_000

Maker = Callable[[str], bytes | str]

_tray: ContextVar[Any] = ContextVar("tray")


class _Download:
    """It belongs to the tab that asked for it. Once it has ended, it stays until the page is left."""

    def __init__(self, name: str, make: Callable[[], bytes | str]) -> None:
        self.name, self.key = name, f"download-{new_id()}"
        self.content = b""
        self.pieces = self.received = 0  # There is no piece until the file is made.
        self.failure = ""
        self.was_slow = self.has_ended = False
        self.job = Job(f"Making {name}", lambda _: self._keep(make()), self._fail)

    def _keep(self, content: bytes | str) -> None:
        self.content = content.encode() if isinstance(content, str) else content
        self.pieces = max(1, ceil(len(self.content) / _PIECE_BYTES))

    def _fail(self, reason: str) -> None:
        self.failure = reason

    def next_piece(self) -> str | None:
        if self.has_ended:
            return None
        start = self.received * _PIECE_BYTES
        return b64encode(self.content[start : start + _PIECE_BYTES]).decode()

    def acknowledge(self, event: dict[str, Any]) -> None:
        """The browser says how many pieces it has. Once it has all, we need keep none."""
        self.received = event["received"]
        if self.received == self.pieces:
            self.content, self.has_ended = b"", True


def file_stem(file_name: str, content: str) -> str:
    """ "sales-itemsets", with nothing in it that a file system would refuse."""
    return re.sub(r"[^\w=.-]+", "_", f"{PurePath(file_name).stem[:60]}-{content[:80]}")


def download_buttons(key: str, stem: str, make: Maker, formats: Sequence[str]) -> None:
    with st.container(horizontal=True, key=key):
        for file_format in formats:
            label = _FORMAT_NAMES.get(file_format, file_format.upper())
            if st.button(label, key=f"{key}-{file_format}", icon=":material/download:"):
                _start(f"{stem}.{file_format}", partial(make, file_format))


def main_download(label: str, key: str, name: str, make: Callable[[], bytes | str]) -> None:
    if st.button(label, key, type="primary", icon=":material/download:"):
        _start(name, make)


def download_menu(label: str, key: str, *, lazy: bool = False) -> Any:
    """A menu to put buttons in. A lazy one tells whether it is `open`, for content that is slow to make."""
    on_change: Literal["rerun", "ignore"] = "rerun" if lazy else "ignore"
    return st.popover(label, icon=":material/download:", key=f"{key}-menu", on_change=on_change)


def show_downloads(page: str) -> None:
    """A tray in the window's corner, which is in sight wherever the button was."""
    if st.session_state.get("downloads-page") != page:
        _drop_ended()
    st.session_state["downloads-page"] = page
    _tray.set(st.container(key="tray"))
    for download in st.session_state["downloads"]:
        _show(download)


def _drop_ended() -> None:
    downloads = st.session_state.get("downloads", [])
    st.session_state["downloads"] = [
        download for download in downloads if not (download.has_ended or download.job.monitor.cancelled)
    ]


def _start(name: str, make: Callable[[], bytes | str]) -> None:
    # An earlier file of this name may be of another run or selection, and would pass for this one.
    for earlier in st.session_state["downloads"]:
        if earlier.name == name:
            earlier.job.monitor.cancel()
    _drop_ended()
    download = _Download(name, make)
    st.session_state["downloads"].append(download)
    download.job.wait(launching.QUICK_SECONDS)
    _show(download)


def _show(download: _Download) -> None:
    if download.job.monitor.cancelled:
        return
    with _tray.get():
        if download.job.running:
            download.was_slow = True
            _follow(download)
        elif download.failure:
            st.error(literal(download.failure))
            download.has_ended = True
        else:
            _hand_over(download)


@st.fragment(run_every=POLL_SECONDS)
def _follow(download: _Download) -> None:
    if not download.job.running or download.job.monitor.cancelled:
        st.rerun()
    with st.container(border=True):
        show_progress(download.job, download.job.monitor.cancel)


@st.fragment
def _hand_over(download: _Download) -> None:
    """The browser saves the file unasked. After a long wait it may refuse to, so a button then shows."""
    if download.job.monitor.cancelled:
        return
    data = {
        "key": download.key,
        "name": download.name,
        "mediaType": _MEDIA_TYPES[download.name.rpartition(".")[2]],
        "pieces": download.pieces,
        "received": download.received,
        "piece": download.next_piece(),
    }
    has_button = download.was_slow or download.pieces > 1
    with st.container(key=f"{'ready' if has_button else 'unseen'}-{download.key}"):
        component.mount("download", download.key, data, download.acknowledge)
