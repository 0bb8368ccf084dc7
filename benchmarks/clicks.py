"""How long the app takes to start, and to answer a click in Chromium.

A click lasts from the button's release until the frame after the page's last change. Each is made once, on
a fresh run, so none gains from an earlier one like it. The browser has seen every page before.
"""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser

from benchmarks.measure import Table, duration
from packcore import PackcoreError
from packcore.read.samples import SAMPLES
from tests.ui.driver import Visitor, chromium, find_chromium, serve

FILES = ("inputs/mushrooms.csv", "density/plants.train.csv.gz", "inputs/online_retail_excerpt.csv")

_STOPWATCH = """
window.watch = {};
addEventListener("pointerup", () => { watch = { began: performance.now() }; }, true);
new MutationObserver((changes) => {
  const counts = ({ type, target }) => type === "attributes" || target.closest?.("[data-testid=stMain]");
  const stop = () => { watch.ended = performance.now(); };
  if (changes.some(counts)) requestAnimationFrame(() => setTimeout(stop));
}).observe(document, { subtree: true, childList: true, attributeFilter: ["data-test-script-state"] });
"""
_QUIET = """() => document.querySelector('[data-test-script-state="notRunning"]')
    && performance.now() - watch.ended > 500 && (watch.ended - watch.began) / 1000"""

Click = tuple[str, Callable[[], object]]


def run(folder: Path) -> Table:
    """The app in Chromium: a start with no kernels cached, then the median click and the slowest"""
    path = find_chromium()
    if path is None:
        raise ImportError("there is no Chromium on PATH or in PACKCORE_CHROMIUM")
    if missing := [name for name in FILES if not (folder / name).is_file()]:
        raise PackcoreError(f"There is no {folder / missing[0]}.")
    with TemporaryDirectory() as scratch, chromium(path) as browser:
        cache = {"PACKCORE_CACHE_DIR": str(Path(scratch) / "cache")}
        # The browser is open already, as a user's is.
        visitor, began = Visitor(browser, ""), time.perf_counter()
        with serve(Path(scratch) / "server.log", env=cache) as url:
            visitor.url = url
            rows = _first_start(visitor, began)
            visitor.context.close()
            return rows + _click_rows(browser, url, folder)


def _row(work: str, seconds: float) -> dict[str, str]:
    return {"work": work, "time": duration(seconds)}


def _first_start(visitor: Visitor, began: float) -> Table:
    visitor.page.goto(visitor.url)
    visitor.page.wait_for_function("title => document.body.textContent.includes(title)", arg=SAMPLES[0].title)
    page = time.perf_counter() - began
    visitor.button(SAMPLES[0].title).click()
    visitor.rows("Findings").first.wait_for()
    result = time.perf_counter() - began
    return [
        _row("first start: a page", page),
        _row("first start: a result, compiling included", result),
    ]


def _click_rows(browser: Browser, url: str, folder: Path) -> Table:
    visitor, rows = Visitor(browser, url), []
    visitor.context.add_init_script(_STOPWATCH)
    visitor.visit()
    _time_clicks(visitor, SAMPLES[0].path)
    for name in FILES:
        seconds, file = _time_clicks(visitor, folder / name), Path(name).name
        slowest = max(seconds, key=seconds.__getitem__)
        rows.append(_row(f"{file}: median of {len(seconds)} clicks", statistics.median(seconds.values())))
        rows.append(_row(f"{file}: the slowest, {slowest}", seconds[slowest]))
    return rows


def _time_clicks(visitor: Visitor, path: Path) -> dict[str, float]:
    visitor.go("Start")
    visitor.upload(path)
    visitor.button("See what was found").wait_for()
    visitor.page.wait_for_function(_QUIET)
    seconds = {}
    for name, click in _clicks(visitor):
        click()
        seconds[name] = visitor.page.wait_for_function(_QUIET, polling=100).json_value()
    return seconds


def _clicks(visitor: Visitor) -> Iterator[Click]:
    def page(title: str) -> Click:
        return f"open {title}", visitor.menu_link(title).click

    yield page("Findings")
    yield "a finding's evidence", visitor.rows("Findings").last.click
    yield page("Dependencies")
    yield "all links", visitor.main.get_by_text("All links").click
    yield "the counts of a link", visitor.rows("Links").last.click
    yield "a node of the graph", visitor.nodes("name").first.click
    yield "the next tree", visitor.button("Next").click
    yield "a leaf", visitor.nodes("leaf").last.click
    yield "tick a leaf's itemset", visitor.rows("The leaf's itemsets").locator("input").last.click
    yield page("Itemsets")
    yield "tick an itemset", visitor.rows("Itemsets").locator("input").first.click
    yield "an itemset's leaves", visitor.rows("Itemsets").first.click
    yield "open the filters", visitor.main.get_by_text("filters, a plot").click
    yield "filter the itemsets", visitor.main.get_by_text("Also those that never occur").click
    yield page("Export")
    yield page("Findings")
    yield "open More", visitor.main.get_by_text("filter and order, unusual rows").click
    yield "open Unusual rows", partial(visitor.tab, "Unusual rows")
