"""Loading what is slow to load while the visitor is still choosing a file."""

import threading
from contextlib import suppress
from functools import cache

from packcore.errors import PackcoreError
from packcore.report.figures import frequent_items_figure
from packcore.report.layout import to_svg


@cache
def warm_up_once() -> None:
    """Call it after the first page is out, so that the page does not wait for numba or Graphviz."""
    threading.Thread(target=_warm_up, daemon=True).start()


def _warm_up() -> None:
    from packcore.search.run import warm_up

    warm_up()
    frequent_items_figure({"item": 1}, 1).to_json()
    # The page that draws a graph reports a failure.
    with suppress(PackcoreError):
        to_svg("digraph {}")
