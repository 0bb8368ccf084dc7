"""Picking one transaction from a table, and showing what it holds."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from packcore.data.dataset import Dataset
from packcore.ui.widgets.table import show_table

_MOST_UNSCROLLED = 30


def picked_row(key: str, table: pd.DataFrame) -> tuple[int, Callable[[int], None]]:
    """The row that was picked, at first the table's top one, and the function that picks another."""

    def pick(row: int) -> None:
        st.session_state[f"{key}-row"] = row

    return st.session_state.get(f"{key}-row", int(table["id"].iloc[0])), pick


def show_items_of(data: Dataset, row: int) -> None:
    items = data.items(row)
    with st.container(height=320 if len(items) > _MOST_UNSCROLLED else "content", border=False):
        show_table(pd.DataFrame({"Items": [items]}), "row-items", "The row's items")
