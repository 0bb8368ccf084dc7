import os
import re
import socket
import subprocess
import sys
import threading
import tomllib
from unittest.mock import MagicMock

import pytest
from starlette.datastructures import Headers
from starlette.responses import Response
from websockets.sync.client import connect

from packcore.errors import PackcoreError
from packcore.ui import cookies
from packcore.ui.launch import launch, server_config
from packcore.ui.state.jobs import Job
from tests.processes import PATIENCE_SECONDS, started
from tests.ui.driver import ROOT


def test_streamlit_run_listens_on_loopback_and_sends_no_statistics():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["browser"]["gatherUsageStats"] is False


def test_the_launcher_does_so_too_unless_the_user_says_otherwise(monkeypatch):
    monkeypatch.delenv("STREAMLIT_BROWSER_GATHER_USAGE_STATS", raising=False)
    monkeypatch.delenv("STREAMLIT_SERVER_ALLOWED_HOSTS", raising=False)
    config = server_config("127.0.0.1", 8501)
    assert (config["server.address"], config["browser.gatherUsageStats"]) == ("127.0.0.1", False)
    assert config["server.allowedHosts"] == ["localhost", "127.0.0.1", "::1"]
    assert server_config("0.0.0.0", 8501)["server.allowedHosts"] == ["*"]
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "packcore.example")
    allowed = server_config("0.0.0.0", 8501)["server.allowedHosts"]
    assert allowed == ["packcore.example", "localhost", "127.0.0.1", "::1"]


def test_a_port_that_is_taken_or_impossible_is_refused_in_words():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(PackcoreError, match="in use"):
        launch(taken.getsockname()[1], open_browser=False)
    with pytest.raises(PackcoreError, match="between 1 and 65535"):
        launch(70_000, open_browser=False)


def test_stopping_the_server_ends_its_searches_quietly(monkeypatch):
    failures, stopped = [], threading.Event()

    def search(_):
        stopped.wait()
        raise RuntimeError("cannot schedule new futures after shutdown")

    job = Job("Searching", search, failures.append)
    monkeypatch.setattr("streamlit.App", MagicMock())
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr("packcore.ui.launch._announce", lambda *_: None)
    launch(None, open_browser=False)
    stopped.set()
    job.wait(60)
    assert job.monitor.cancelled
    assert failures == []


def test_the_first_page_needs_no_slow_import():
    code = "import sys, packcore.ui.router, packcore.ui.panels.files; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert {"numba", "sklearn", "wasmtime"}.isdisjoint(done.stdout.split())


def test_a_bad_store_size_is_refused_at_the_start(monkeypatch):
    monkeypatch.setenv("PACKCORE_STORE_MB", "2 GB")
    with pytest.raises(PackcoreError, match="PACKCORE_STORE_MB"):
        launch(None, open_browser=False)


def test_the_server_renews_the_cookies_of_earlier_releases_and_takes_no_weak_key():
    def cookies_set(sent, accept="text/html"):
        headers = [(b"accept", accept.encode()), (b"cookie", sent.encode()), (b"x-forwarded-proto", b"https")]
        scope, answers = {"type": "http", "method": "GET", "path": "/", "headers": headers}, []

        async def send(message):
            answers.append(message)

        with pytest.raises(StopIteration):  # Nothing in it waits, so it needs no event loop.
            cookies.with_key_cookie(Response())(scope, None, send).send(None)
        return Headers(raw=answers[0]["headers"]).getlist("set-cookie")

    earlier = f"packcore-0123abcd={cookies.new_key()}"
    assert cookies_set(f"other=1; {earlier}") == [f"{earlier}; {cookies.ATTRIBUTES}; HttpOnly; Secure"]
    (fresh,) = cookies_set("packcore-key=guess")
    assert re.match(f"packcore-key={cookies.KEY_PATTERN};", fresh)
    assert cookies_set("", accept="image/svg+xml") == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal")
def test_the_printed_address_works_beside_allowed_hosts_and_a_signal_is_the_usual_end():
    command = [sys.executable, "-m", "packcore", "app", "--no-browser"]
    env = {**os.environ, "STREAMLIT_SERVER_ALLOWED_HOSTS": "packcore.example"}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        command += ["--port", str(probe.getsockname()[1])]
    with started(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, text=True) as server:
        address = re.search(r"http(://\S+)", server.stdout.readline())[1]
        with connect(f"ws{address}_stcore/stream", proxy=None, open_timeout=PATIENCE_SECONDS):
            pass
        server.terminate()
        assert server.wait(PATIENCE_SECONDS) == 0
