"""A server on loopback, and a visitor who uses it in Chromium. The click benchmark shares these."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, BrowserContext, Locator, expect, sync_playwright

ROOT = Path(__file__).parents[2]
# Long enough for a first run, which compiles the kernels, on a busy machine.
PATIENCE_MS = 90_000
LAUNCH = ("-c", "import sys; from packcore.ui.launch import launch; launch(int(sys.argv[1]), False)")
STREAMLIT_RUN = ("-m", "streamlit", "run", "app.py", "--server.headless", "true", "--server.port")

# Emulating a GPU takes more time than the app does.
_FLAGS = ("--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync")

expect.set_options(timeout=PATIENCE_MS)


def find_chromium() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("PACKCORE_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def find_firefox() -> str | None:
    return next(filter(None, map(shutil.which, ("firefox", "firefox-esr"))), None)


@contextmanager
def chromium(path: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


@contextmanager
def firefox(path: str, downloads: Path) -> Iterator[Browser]:
    """The system's own Firefox, over WebDriver BiDi. Only one of these two can be open at a time."""
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(channel="moz-firefox", executable_path=path, downloads_path=downloads)


@contextmanager
def serve(
    log: Path,
    command: Sequence[str] = LAUNCH,
    env: Mapping[str, str] | None = None,
    port: int = 0,
    folder: Path = ROOT,
) -> Iterator[str]:
    """Runs the app, and gives its address. It ends as by `kill -9`."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    with log.open("w") as output:
        arguments, environment = [sys.executable, *command, str(port)], {**os.environ, **(env or {})}
        server = subprocess.Popen(arguments, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not listens(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait(PATIENCE_MS / 1000)


def listens(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


class Visitor:
    """A browser with cookies of its own, or a further tab in a visitor's `context`.

    It notes script errors, and any request to another host.
    """

    def __init__(
        self,
        browser: Browser | BrowserContext,
        url: str,
        width: int = 1400,
        height: int = 900,
        **options: Any,
    ) -> None:
        self.url = url
        if isinstance(browser, Browser):
            browser = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.context = browser
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self.faults: list[str] = []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", lambda request: self._check_host(request.url))
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")

    def _check_host(self, url: str) -> None:
        if url.startswith("http") and not url.startswith(self.url):
            self.faults.append(f"A request went to {url}")

    def visit(self, path: str = "") -> None:
        self.page.goto(f"{self.url}/{path}")
        self.main.get_by_role("heading", level=1).wait_for()
        self.settle()

    def settle(self) -> None:
        """Waits until the script has run, and nothing of an earlier run is left on the page."""
        self.page.wait_for_function(
            """() => document.querySelector('[data-test-script-state="notRunning"]')
                && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')"""
        )

    def arrive(self, title: str) -> None:
        self.main.get_by_role("heading", name=title, level=1).wait_for()
        self.settle()

    def menu_link(self, title: str) -> Locator:
        return self.sidebar.get_by_role("link", name=re.compile(rf"{title}( \(.*\))?$"))

    def go(self, title: str) -> None:
        self.menu_link("Open a file" if title == "Start" else title).first.click()
        self.arrive("packcore" if title == "Start" else title)

    def upload(self, path: Path, within: Locator | None = None) -> None:
        (within or self.main).locator("input[type=file]").set_input_files(path)

    def open(self, path: Path) -> None:
        """Uploads a file on the first page, and waits for its results."""
        self.visit()
        self.upload(path)
        self.button("See what was found").wait_for()
        self.settle()

    def button(self, name: str) -> Locator:
        return self.page.get_by_role("button", name=re.compile(rf"^(\w+ )*?{re.escape(name)}( expand_\w+)?$"))

    def file_box(self) -> Locator:
        return self.sidebar.get_by_role("combobox", name="File")

    def tab(self, name: str) -> None:
        self.main.get_by_role("tab", name=name, exact=True).click()

    def more(self, part: str = "") -> None:
        """Opens the page's More, and chooses a part of it, by its tab or from the list."""
        closed = self.main.locator('[class*="st-key-more-"] details:not([open]) > summary')
        self.settle()
        if closed.count():
            closed.first.click()
        if part:
            tab = self.main.get_by_role("tab", name=part, exact=True)
            tab.or_(self.main.get_by_role("combobox", name=re.compile(r"\bShow\b"))).first.wait_for()
            if tab.count():
                tab.click()
            else:
                self.choose("Show", part)
        self.settle()

    def choose(self, label: str, option: str) -> None:
        box = self.main.get_by_role("combobox", name=re.compile(rf"\b{label}\b"))
        # A list closes when the page scrolls, so it needs room before it opens.
        box.evaluate("box => box.scrollIntoView({block: 'center', behavior: 'instant'})")
        self.settle()
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=re.compile(rf"^{re.escape(option)}(\s+\(|$)")).first.click()

    def table(self, label: str) -> Locator:
        return self.main.get_by_role("table", name=label, exact=True)

    def rows(self, label: str) -> Locator:
        return self.table(label).locator("tbody tr")

    def nodes(self, kind: str) -> Locator:
        return self.main.locator(f".canvas .node.{kind}")

    def download(self, key: str) -> bytes:
        with self.page.expect_download() as started:
            self.page.locator(f".st-key-{key} button").click()
        return started.value.path().read_bytes()
