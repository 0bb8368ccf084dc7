"""The way from an upload to an export, in the other engine."""

import os

import pytest

from tests.ui import driver, test_browser


@pytest.fixture(scope="module")
def browser():
    path = driver.find_firefox()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Firefox is not on PATH")
    with driver.firefox(path) as started:
        yield started


def test_upload_graph_leaf_tick_and_download(new_visitor, shop):
    test_browser.test_upload_graph_leaf_tick_and_download(new_visitor(), shop)
