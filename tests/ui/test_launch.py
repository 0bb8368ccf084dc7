import socket
import subprocess
import sys
import threading
import tomllib

import pytest

from packcore.errors import PackcoreError
from packcore.ui.launch import launch, server_flags
from packcore.ui.state.jobs import Job
from tests.ui.driver import ROOT


def test_streamlit_run_listens_on_loopback_and_sends_no_statistics():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["browser"]["gatherUsageStats"] is False


def test_the_launcher_does_so_too_unless_the_user_says_otherwise(monkeypatch):
    monkeypatch.delenv("STREAMLIT_BROWSER_GATHER_USAGE_STATS", raising=False)
    monkeypatch.delenv("STREAMLIT_SERVER_ALLOWED_HOSTS", raising=False)
    flags = server_flags("127.0.0.1", 8501)
    assert {"--server.address=127.0.0.1", "--browser.gatherUsageStats=false"} <= set(flags)
    assert "--server.allowedHosts=localhost" in flags
    assert "--server.allowedHosts=*" in server_flags("0.0.0.0", 8501)
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "packcore.example")
    assert not [flag for flag in server_flags("0.0.0.0", 8501) if "allowedHosts" in flag]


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
    monkeypatch.setattr("streamlit.web.cli.main", lambda *_, **__: None)
    monkeypatch.setattr("packcore.ui.launch._announce", lambda *_: None)
    launch(None, open_browser=False)
    stopped.set()
    job.wait(60)
    assert job.monitor.cancelled
    assert failures == []


def test_the_first_page_needs_no_slow_import():
    code = "import sys, packcore.ui.router, packcore.ui.panels.opener; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert {"numba", "sklearn", "wasmtime"}.isdisjoint(done.stdout.split())


def test_a_bad_store_size_is_refused_at_the_start(monkeypatch):
    monkeypatch.setenv("PACKCORE_STORE_MB", "2 GB")
    with pytest.raises(PackcoreError, match="PACKCORE_STORE_MB"):
        launch(None, open_browser=False)
