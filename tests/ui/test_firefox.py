"""The way from an upload to an export, in the other engine."""

import os

import pytest

from tests.ui import driver, test_browser


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def browser(downloads):
    path = driver.find_firefox()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Firefox is not on PATH")
    with driver.firefox(path, downloads) as started:
        yield started


def test_upload_graph_leaf_tick_and_download(new_visitor, shop, downloads):
    visitor = new_visitor()

    def download(key):
        """Firefox tells Playwright of no download that a page makes itself, so this watches the folder."""
        visitor.page.locator(f".st-key-{key} button").click()
        for _ in range(driver.PATIENCE_MS // 100):
            files = list(downloads.iterdir())
            if len(files) == 1 and files[0].suffix != ".part" and (content := files[0].read_bytes()):
                files[0].unlink()
                return content
            visitor.page.wait_for_timeout(100)
        pytest.fail(f"Firefox saved no file for {key}")

    visitor.download = download
    test_browser.test_upload_graph_leaf_tick_and_download(visitor, shop)
