"""Download buttons. A file is made only when it is asked for."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import PurePath
from typing import Any, Literal

import streamlit as st

from packcore.report.files.sheets import MEDIA_TYPES
from packcore.ui.state import launching
from packcore.ui.state.session import current_workspace

_FORMAT_NAMES = {"csv": "CSV", "xlsx": "Excel", "json": "JSON", "txt": "SPMF text"}
_MEDIA_TYPES = MEDIA_TYPES | {"svg": "image/svg+xml", "dot": "text/vnd.graphviz", "html": "text/html"}

Maker = Callable[[str], bytes | str]


def file_stem(file_name: str, content: str) -> str:
    """ "sales-itemsets", with nothing in it that a file system would refuse."""
    return re.sub(r"[^\w=.-]+", "_", f"{PurePath(file_name).stem[:60]}-{content[:80]}")


def download_buttons(key: str, stem: str, make: Maker, formats: Sequence[str]) -> None:
    workspace = current_workspace()
    file = workspace.file
    assert file is not None

    def made(file_format: str) -> bytes | str:
        return launching.make_download(workspace, file, f"{stem}.{file_format}", partial(make, file_format))

    with st.container(horizontal=True, key=key):
        for file_format in formats:
            st.download_button(
                _FORMAT_NAMES.get(file_format, file_format.upper()),
                partial(made, file_format),
                f"{stem}.{file_format}",
                _MEDIA_TYPES[file_format],
                key=f"{key}-{file_format}",
                on_click="ignore",  # A new run of the page can drop the request before Streamlit answers it.
                icon=":material/download:",
            )


def download_menu(label: str, key: str, *, lazy: bool = False) -> Any:
    """A menu to put buttons in. A lazy one tells whether it is `open`, for content that is slow to make."""
    on_change: Literal["rerun", "ignore"] = "rerun" if lazy else "ignore"
    return st.popover(label, icon=":material/download:", key=f"{key}-menu", on_change=on_change)
