"""Slow work that is done while the visitor reads a page, so that later clicks need not wait for it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.findings.links import shown_links
from packcore.model.model import Model
from packcore.model.selection import ItemsetFilter
from packcore.report.graphs.figures import frequent_items_figure
from packcore.report.graphs.layout import to_svg
from packcore.report.tables import unusual
from packcore.report.tables.browsing import filtered_listing
from packcore.ui.state.actions import FIRST_SETTINGS, is_small
from packcore.ui.state.run import Run
from packcore.ui.widgets.table import PAGE_SIZE

_PAUSE_SECONDS = 0.7


def work_ahead(run: Run | None, obvious: bool) -> None:
    """Call it after the page is out."""
    _start_loading()
    if run is not None and not (is_prepared := run.view(_preparation_flag)).is_set():
        is_prepared.set()
        _soon(partial(_prepare, run, obvious))


def _preparation_flag(_: Model) -> threading.Event:
    """It is kept among the run's views, so a run whose views were forgotten is prepared again."""
    return threading.Event()


@cache
def _start_loading() -> None:
    _soon(_load)


def _soon(work: Callable[[], None]) -> None:
    def work_unless_stopping() -> None:
        try:
            work()
        except Exception:
            # As Python exits, it refuses new threads and imports.
            if threading.main_thread().is_alive():
                raise

    # The browser is still fetching the page's scripts, from a server that shares the GIL with this work.
    timer = threading.Timer(_PAUSE_SECONDS, work_unless_stopping)
    timer.daemon = True
    timer.start()


def _load() -> None:
    from packcore.search.run import search

    # This compiles the kernels, or loads them. Few items are searched as columns, and more as baskets.
    for items in ("abc", "abcdefgh"):
        present = np.arange(256)[:, None] % (2 + np.arange(len(items)) // 2) == 0
        search(Dataset.from_matrix(present, list(items)), FIRST_SETTINGS)
    frequent_items_figure({"item": 1}, 1).to_json()
    # The page that draws a graph reports a failure.
    with suppress(PackcoreError):
        to_svg("digraph {}")


def _prepare(run: Run, obvious: bool) -> None:
    """What the pages show before any control is touched."""
    data = run.model.data
    run.view(shown_links)
    run.view(filtered_listing, ItemsetFilter(min_support=0 if data is None else 1, obvious=obvious))
    if data is not None and is_small(data):
        scores = run.view(unusual.score_table, data)
        run.view(unusual.reasons, data, tuple(scores["id"].head(PAGE_SIZE)))
