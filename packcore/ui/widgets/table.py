"""A table of sentences or itemsets to sort, page through, pick from and tick.

`st.dataframe` cuts long sentences off and reports selections by position. This one wraps them, and goes by
the frame's `id` column, so that a tick stays with its itemset whatever is sorted or filtered.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import pandas as pd
import streamlit as st

from packcore.report.tables.columns import COLUMNS
from packcore.ui.state import actions
from packcore.ui.state.selection import Selection, Tick
from packcore.ui.state.session import act, current_tab
from packcore.ui.widgets import component

PAGE_SIZE = 10


@dataclass
class _View:
    sort: str | None
    descending: bool
    page: int = 0
    rows_stamp: tuple[object, ...] = ()
    picked: object = None
    serial: int = 0


def show_table(
    frame: pd.DataFrame,
    key: str,
    label: str,
    *,
    columns: Sequence[str] | None = None,
    sort: str | None = None,
    sortable: bool = True,
    page_size: int = PAGE_SIZE,
    picked: object = None,
    on_pick: Callable[[Any], None] | None = None,
    selection: Selection | None = None,
    itemsets: Callable[[Any], Sequence[Tick]] = lambda items: [items] if items else [],
    complete: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
) -> None:
    """`sort` is the column to start by, largest first. `complete` adds costly columns to one page.

    `itemsets` gives, for a row's id, what its tick selects: itemsets, or a finding.
    """
    view = st.session_state.setdefault(f"{key}-view", _View(sort, descending=True))
    ids = frame["id"] if "id" in frame else frame.index.to_series()
    ordered = _sorted(frame.assign(id=ids).reset_index(drop=True), view)
    _turn_page(view, ordered, page_size, picked, stamp=tuple(ids.iloc[:page_size]))
    first = view.page * page_size
    page = ordered.iloc[first : first + page_size]
    page = page if complete is None else complete(page)
    titles = [title for title in columns or page.columns if title in page and title != "id"]
    tickable = [] if selection is None else [items for row_id in ids.tolist() for items in itemsets(row_id)]

    file_id = current_tab().file_id or ""

    def on_event(event: dict[str, Any]) -> None:
        _rearrange(view, event)
        if selection is not None:
            for text, ticked in event["ticks"]:
                act(actions.select, file_id, itemsets(_id(text)), ticked)
            if "all" in event:
                act(actions.select, file_id, tickable, event["all"])
        # A quick click can land on a row that has just been replaced.
        if on_pick is not None and "pick" in event and _id(event["pick"]) in ids.tolist():
            on_pick(_id(event["pick"]))

    def is_ticked(row_id: Any) -> bool | None:
        if selection is None or not (own := itemsets(row_id)):
            return None
        return all(items in selection for items in own)

    data = {
        "label": label,
        "columns": [_heading(title, sortable and title in frame and len(frame) > 2) for title in titles],
        "rows": [_row(row, titles, picked, is_ticked(row["id"])) for row in page.to_dict("records")],
        "sort": view.sort,
        "descending": view.descending,
        "page": view.page,
        "pages": ceil(len(frame) / page_size),
        "range": f"{first + 1:,}–{first + len(page):,} of {len(frame):,}",
        "total": f"{len(tickable):,}",
        "pickable": on_pick is not None,
        "allTicked": None if selection is None else all(items in selection for items in tickable),
        "serial": view.serial,
    }
    component.mount("table", key, data, on_event)


def _sorted(frame: pd.DataFrame, view: _View) -> pd.DataFrame:
    if view.sort is None or view.sort not in frame:
        return frame
    return frame.sort_values(view.sort, ascending=not view.descending, kind="stable")


def _turn_page(
    view: _View, frame: pd.DataFrame, size: int, picked: object, stamp: tuple[object, ...]
) -> None:
    """Other rows start on their first page, and a row that was picked elsewhere is brought into view."""
    if stamp != view.rows_stamp:
        view.page = 0
    if picked is not None and picked != view.picked and picked in (ids := frame["id"].tolist()):
        view.page = ids.index(picked) // size
    view.rows_stamp, view.picked = stamp, picked
    view.page = max(0, min(view.page, (len(frame) - 1) // size))


def _rearrange(view: _View, event: dict[str, Any]) -> None:
    view.serial = max(view.serial, event["serial"])
    view.page = event.get("page", view.page)
    if title := event.get("sort"):
        view.descending = not view.descending if title == view.sort else COLUMNS[title].style == "figure"
        view.sort, view.page = title, 0


def _id(text: str) -> Any:
    value = json.loads(text)
    return tuple(value) if isinstance(value, list) else value


def _heading(title: str, sortable: bool) -> dict[str, object]:
    return {"title": title, "style": COLUMNS[title].style, "help": COLUMNS[title].help, "sortable": sortable}


def _row(row: dict[Any, Any], titles: list[str], picked: object, ticked: bool | None) -> object:
    return {
        "id": json.dumps(row["id"]),
        "cells": [
            row[title] if COLUMNS[title].style == "items" else COLUMNS[title].text(row[title])
            for title in titles
        ],
        "picked": row["id"] == picked,
        "ticked": ticked,
    }
