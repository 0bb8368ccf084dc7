import os

import numpy as np
import pandas as pd
import pytest

from packcore.ui.state import actions, launching
from packcore.ui.state.open_file import Upload
from packcore.ui.state.session import STORE
from tests.ui import driver


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """A 0/1 matrix with ids: butter goes with bread, jam with both, and tea stays apart from coffee."""
    random = np.random.default_rng(0)

    def chance(condition, if_so, if_not):
        return random.random(2000) < np.where(condition, if_so, if_not)

    bread, coffee = chance(True, 0.5, 0), chance(True, 0.4, 0)
    butter = chance(bread, 0.8, 0.1)
    items = {"bread": bread, "butter": butter, "jam": chance(bread & butter, 0.7, 0.05), "coffee": coffee}
    frame = pd.DataFrame({**items, "tea": chance(coffee, 0, 0.6), "soap": chance(True, 0.3, 0)}).astype(int)
    frame.insert(0, "order_id", [f"A{number}" for number in range(len(frame))])
    path = tmp_path_factory.mktemp("shop") / "shop.csv"
    frame.to_csv(path, index=False)
    return path


@pytest.fixture(autouse=True)
def _reading_ends_within_the_click(monkeypatch):
    monkeypatch.setattr(launching, "QUICK_READING_SECONDS", driver.PATIENCE_MS / 1000)


@pytest.fixture
def keyed_workspace():
    return STORE.open()


@pytest.fixture
def workspace(keyed_workspace):
    return keyed_workspace[1]


@pytest.fixture
def finish(workspace):
    def wait_for_jobs():
        while jobs := workspace.running_jobs():
            jobs[0].wait(driver.PATIENCE_MS / 1000)
            assert not jobs[0].running

    return wait_for_jobs


@pytest.fixture
def opened(workspace, finish):
    def open_and_pack(name, content):
        assert actions.open_upload(workspace, Upload(name, content)), workspace.messages
        finish()
        return workspace.latest

    return open_and_pack


@pytest.fixture(scope="module")
def browser():
    path = driver.find_chromium()
    if path is None:
        reason = "Chromium is not on PATH, and PACKCORE_CHROMIUM does not name it"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with driver.chromium(path) as started:
        yield started


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "server.log"
    with driver.serve(log) as url:
        yield url
    assert "Traceback" not in log.read_text()


@pytest.fixture
def new_visitor(browser, server):
    visitors = []

    def arrive(url=server):
        visitors.append(driver.Visitor(browser, url))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


@pytest.fixture(scope="module")
def regular_visitor(browser, server):
    return driver.Visitor(browser, server)


@pytest.fixture
def visitor(regular_visitor):
    """New to the server, but with Streamlit's scripts in its cache, which saves seconds in each test."""
    regular_visitor.context.clear_cookies()
    regular_visitor.faults.clear()
    yield regular_visitor
    regular_visitor.page.goto("about:blank")
    assert regular_visitor.faults == []
