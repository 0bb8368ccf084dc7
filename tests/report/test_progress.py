import io
import sys
import threading
from types import SimpleNamespace

import pytest

import packcore
from packcore.monitor import checkpoint
from packcore.report.text import progress
from tests.processes import PATIENCE_SECONDS


@pytest.fixture
def fit_until(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)

    def fit(is_shown):
        def search(*_):
            for _ in range(100 * PATIENCE_SECONDS):
                checkpoint("<b>Halfway", 0.5)
                if is_shown():
                    return "the model"
                threading.Event().wait(0.01)
            return None

        monkeypatch.setattr("packcore.search.run.search", search)
        return packcore.fit([["a", "b"], ["c"]])

    return fit


def notebook(monkeypatch, update):
    handle = SimpleNamespace(update=lambda bundle, raw: update(bundle))
    display = SimpleNamespace(display=lambda *_, **__: handle)
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1), display=display)
    monkeypatch.setitem(sys.modules, "IPython", ipython)


def test_a_notebook_gets_a_bar_that_goes_at_the_end(fit_until, monkeypatch):
    notebook(monkeypatch, (shown := []).append)
    assert fit_until(lambda: '"0.500"></progress> &lt;b&gt;Halfway' in str(shown)) == "the model"
    assert shown[-1] == {"text/plain": ""}


def test_a_terminal_gets_one_too(fit_until, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert fit_until(lambda: "<b>Halfway" in terminal.getvalue()) == "the model"


def test_an_interrupt_cancels_the_work(monkeypatch):
    monitors = []

    def interrupt(bundle):
        if monitors and "text/html" in bundle:
            raise KeyboardInterrupt

    def work(monitor):
        monitors.append(monitor)
        while not threading.Event().wait(0.01):
            checkpoint()

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    notebook(monkeypatch, interrupt)
    with pytest.raises(KeyboardInterrupt):
        progress.with_progress("Working", work)
    assert monitors[0].cancelled


def test_a_log_gets_nothing_and_a_setting_turns_it_off(fit_until, monkeypatch, capsys):
    assert (fit_until(lambda: True), capsys.readouterr().err) == ("the model", "")
    notebook(monkeypatch, pytest.fail)
    monkeypatch.setenv("PACKCORE_PROGRESS", "0")
    assert fit_until(lambda: True) == "the model"
