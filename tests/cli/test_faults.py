"""Ordinary faults around a command: none damages a file, and none prints a traceback."""

import errno
import io
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from packcore.cli import run, terminal
from packcore.read.samples import FOLDER
from tests.processes import started

TOY = FOLDER / "toy_chain.csv"
posix = pytest.mark.skipif(os.name == "nt", reason="This needs a POSIX shell or signals")
linux = pytest.mark.skipif(sys.platform != "linux", reason="This needs Linux's files")
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.fixture(autouse=True)
def _at_home(tmp_path, monkeypatch):
    shutil.copy(TOY, tmp_path / "mine.csv")
    monkeypatch.chdir(tmp_path)


def in_a_shell(line, *arguments):
    """`$0` is Python."""
    with started(["sh", "-c", line, sys.executable, *arguments], **PIPES) as process:
        _, errors = process.communicate()
    assert "Traceback" not in errors
    assert "Exception ignored" not in errors
    return process.returncode, errors


@posix
@pytest.mark.parametrize(("flag", "name"), [("--itemsets", "old.json"), ("--rules", "old.xlsx")])
def test_a_write_that_fails_leaves_the_file(flag, name, tmp_path):
    assert run(["fit", "mine.csv", "--model", "m.json", "--json"]) == 0
    Path(name).write_text("precious")
    line = 'ulimit -f 1; exec "$0" -B -m packcore export "$@"'
    status, errors = in_a_shell(line, tmp_path / "m.json", flag, tmp_path / name)
    assert (status, "File too large" in errors, Path(name).read_text()) == (2, True, "precious")
    assert set(os.listdir()) == {"mine.csv", "m.json", name}


@pytest.mark.parametrize(
    ("source", "output", "message"),
    [
        ("mine.csv", "link.csv", "already reads"),
        ("~/mine.csv", "mine.csv", "already reads"),
        ("mine.csv", "folder.csv", "is a folder"),
        ("mine.csv", "x" * 300 + ".csv", "Cannot write"),
        ("~$absent.csv", "out.csv", "Cannot read"),
    ],
)
def test_refusals_come_before_the_search(source, output, message, tmp_path, monkeypatch, capsys):
    os.link("mine.csv", "link.csv")
    os.mkdir("folder.csv")
    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(tmp_path))
    monkeypatch.setattr("packcore.search.run.search", lambda *_: pytest.fail("The search began"))
    assert run(["fit", source, "--itemsets", output]) == 2
    assert message in capsys.readouterr().err
    assert Path("mine.csv").read_bytes() == TOY.read_bytes()


def test_every_file_that_is_read_is_protected(capsys):
    for flags in (["--item-names"], ["--method", "setpack", "--candidates"]):
        assert run(["fit", str(TOY), *flags, "mine.csv", "--itemsets", "mine.csv"]) == 2
        assert "already reads" in capsys.readouterr().err


def test_a_dash_reads_standard_input_which_is_protected_too(monkeypatch, capsys):
    with open("mine.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert run(["fit", "-", "--json", "--model", "m.json"]) == 0
        assert json.loads(capsys.readouterr().out)["transactions"] == 2000
        assert run(["fit", "-", "--itemsets", "mine.csv"]) == run(["score", "-", "-"]) == 2
        assert run(["score", "m.json", "-"]) == 0


@pytest.mark.parametrize("name", ["~$mine.csv", pytest.param("caf\udce9.csv", marks=linux)])
def test_odd_names(name):
    os.rename("mine.csv", name)
    assert run(["fit", name, "--json", "--report", "r.html"]) == 0
    assert name[:3] in Path("r.html").read_text(encoding="utf-8")


@linux
@pytest.mark.parametrize(("where", "message"), [(">/dev/full", "No space left"), (">&-", "is closed")])
def test_standard_output_that_is_full_or_closed(where, message):
    status, errors = in_a_shell(f'exec "$0" -m packcore inspect "$1" {where}', TOY)
    assert (status, message in errors) == (2, True)


@pytest.mark.parametrize(("platform", "code"), [("linux", errno.EPIPE), ("win32", errno.EINVAL)])
def test_a_reader_that_has_gone_ends_the_command_in_silence(platform, code, monkeypatch):
    class Gone(io.StringIO):
        def write(self, _):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(sys, "stdout", gone := Gone())
    monkeypatch.setattr(
        terminal, "sys", SimpleNamespace(platform=platform, stdout=gone, stderr=io.StringIO())
    )
    assert (run(["inspect", "mine.csv"]), terminal.sys.stderr.getvalue()) == (1, "")


def test_names_beyond_the_consoles_code_page(tmp_path):
    Path("tea.csv").write_text("牛乳,tea\n" * 9 + "tea\n", encoding="utf-8")
    command = [sys.executable, "-m", "packcore", "inspect", tmp_path / "tea.csv", "--no-header"]
    with started(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, **PIPES) as process:
        assert "\\u725b\\u4e73" in process.communicate()[0]


@posix
def test_ctrl_c_while_the_libraries_load():
    with started(
        [sys.executable, "-X", "importtime", "-m", "packcore", "fit", "-"], stdin=subprocess.PIPE, **PIPES
    ) as process:
        next(line for line in process.stderr if "numpy" in line)
        process.send_signal(signal.SIGINT)
        errors = process.stderr.read()
        assert (process.wait(), "Stopped." in errors, "Traceback" in errors) == (130, True, False)
