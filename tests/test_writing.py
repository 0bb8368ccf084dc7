import errno
import os
import stat
import sys
import threading
from itertools import count
from types import SimpleNamespace

import pytest

import packcore
from packcore import writing
from packcore.monitor import Cancelled, Monitor
from packcore.report.files.sheets import TABLE_FORMATS, table_file
from packcore.writing import write_file
from tests.faults import WAYS_OF_FAILING, failing

posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no such files")


@pytest.mark.parametrize("how", WAYS_OF_FAILING)
def test_a_fault_at_any_step_of_saving_leaves_the_old_file_or_the_new(how, tmp_path):
    model, path = packcore.fit([["a", "b"], ["c"]] * 20), tmp_path / "model.json"
    for step in count():
        path.write_bytes(b"old")
        refused = None
        with failing(step, how) as failed:
            try:
                model.save(path)
            except OSError as error:
                refused = error.filename
        if how == "killed":
            assert path.read_text() in ("old", model.to_json())
        else:
            assert (path.read_text(), refused) in (("old", str(path)), (model.to_json(), None))
        assert how != "once" or os.listdir(tmp_path) == ["model.json"]
        if not failed:
            break
    assert step >= 5


@posix
def test_a_file_keeps_its_permissions_and_a_link_its_target(tmp_path):
    (path := tmp_path / "file").touch()
    path.chmod(0o640)
    (link := tmp_path / "link").symlink_to(path)
    write_file(link, b"new")
    assert (link.is_symlink(), path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (True, b"new", 0o640)


@posix
def test_a_pipe_is_written_as_it_is(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=write_file, args=(pipe, b"through"), daemon=True).start()
    assert (pipe.read_bytes(), pipe.is_fifo()) == (b"through", True)


@pytest.mark.parametrize(
    ("platform", "refusals", "left"), [("win32", 2, b"new"), ("win32", 99, b"old"), ("linux", 99, b"new")]
)
def test_a_refused_rename_is_tried_again_on_windows_and_otherwise_done_in_place(
    platform, refusals, left, tmp_path, monkeypatch
):
    (path := tmp_path / "file").write_bytes(b"old")
    tries, replace, refused = count(), os.replace, False

    def held_open(*names):
        if next(tries) < refusals:
            raise PermissionError(13, "Access is denied")
        replace(*names)

    monkeypatch.setattr(os, "replace", held_open)
    monkeypatch.setattr(writing, "sys", SimpleNamespace(platform=platform))
    try:
        write_file(path, b"new")
    except PermissionError:
        refused = True
    assert (path.read_bytes(), refused, os.listdir(tmp_path)) == (left, left == b"old", ["file"])


def test_a_fault_at_any_step_of_an_excel_export_is_told_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    refusals = set()
    for step in count():
        with failing(step, "once") as failed:
            try:
                assert table_file(["name"], [["milk"]], "xlsx", "A note.").startswith(b"PK")
            except packcore.PackcoreError as error:
                refusals.add(str(error))
                assert os.listdir(tmp_path) == []
        if not failed:
            break
    assert ["No space left" in refusal for refusal in refusals] == [True]


@pytest.mark.parametrize("file_format", TABLE_FORMATS)
def test_cancel_ends_an_export_at_the_next_row(file_format):
    monitor = Monitor()

    def rows():
        yield [1]
        monitor.cancel()
        yield [2]
        pytest.fail("The export went on")

    with monitor.following(), pytest.raises(Cancelled):
        table_file(["number"], rows(), file_format)


@pytest.mark.parametrize("is_supported", [True, False])
def test_macos_is_asked_to_flush_the_drive(tmp_path, monkeypatch, is_supported):
    fcntl, calls = pytest.importorskip("fcntl"), []

    def control(_, command):
        if not is_supported:
            raise OSError(errno.ENOTSUP, "not here")
        calls.append(command)

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    write_file(tmp_path / "file", b"kept")
    assert calls == [51 if is_supported else "fsync"] * 2  # the file, then its folder
