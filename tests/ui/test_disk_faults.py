"""The store on a disk that fails, and with entries that are damaged."""

import errno
import os
import shutil
import subprocess
import sys
from functools import cache
from itertools import count
from types import SimpleNamespace

import pytest

from packcore.ui.state import actions, keeper, locking, restore
from packcore.ui.state.disk import Disk
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.run import Run
from packcore.ui.state.store import Store
from tests.faults import WAYS_OF_FAILING, failing
from tests.processes import started
from tests.ui.kept import BASKETS, TABLE, awake, settle, state, told, upload, visit


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    workspace = visit(folder := tmp_path_factory.mktemp("kept"))
    upload(workspace, "table.csv", TABLE)
    upload(workspace, "baskets.csv", BASKETS).selection.set([("bread", "milk")], True)
    settle(workspace)
    return folder


@pytest.fixture
def copies(kept, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(keeper, "RETRY_SECONDS", 0)
    # The same bytes are restored hundreds of times, and reading them anew would be most of the work.
    monkeypatch.setattr(restore, "inspect", cache(restore.inspect))
    return (shutil.copytree(kept, tmp_path / str(number)) for number in count())


def add_a_file(workspace):
    file = workspace.latest
    workspace.add(OpenFile("new.csv", file.upload._replace(name="new.csv"), file.inspection))


def replace_a_run_and_select(workspace):
    file = workspace.latest
    file.put_run(
        Run(file.id, file.next_run_number(), file.shown.model, ("A notice.",), (), file.upload.options)
    )
    file.remove_run(1)
    file.selection.set([("jam", "tea")], True)


def close_a_file(workspace):
    workspace.close(workspace.latest.id)


@pytest.mark.parametrize("how", WAYS_OF_FAILING)
@pytest.mark.parametrize("change", [add_a_file, replace_a_run_and_select, close_a_file])
def test_a_fault_at_any_step_leaves_the_old_state_or_the_new(change, how, copies):
    outcomes = set()
    for step, folder in enumerate(copies):
        old = state(workspace := visit(folder))
        change(workspace)
        new = state(workspace)
        with failing(step, how) as failed:
            workspace.save()
        found = state(restarted := visit(folder))
        assert (found in (old, new), told(restarted)) == (True, ""), (step, failed)
        outcomes.add(found == new)
        if how != "killed":
            assert found == new or "No space left" in told(workspace)
            workspace.save()
            assert (state(visit(folder)), told(workspace)) == (new, "")
        if not failed:
            break
    assert outcomes == {False, True}


@pytest.mark.parametrize("how", WAYS_OF_FAILING)
def test_a_fault_while_forgetting_leaves_each_file_whole_or_gone(how, copies):
    for step, folder in enumerate(copies):
        old = state(workspace := visit(folder))
        with failing(step, how) as failed:
            workspace.forget_all()
        found = state(restarted := visit(folder))
        assert (found.items() <= old.items(), told(restarted)) == (True, "")
        assert not found or "were deleted" not in told(workspace)
        if not failed:
            break
    assert (step > 10, found) == (True, {})


def flipped(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("damage", [flipped, lambda path: path.write_bytes(b""), os.unlink])
def test_damage_to_any_one_file_is_told_once_and_the_rest_opens(damage, copies, kept):
    whole = state(visit(next(copies)))
    paths = [path.relative_to(kept) for path in kept.glob("workspaces/*/*/*")]
    assert len(paths) == 12
    for path, folder in zip(paths, copies, strict=False):
        damage(folder / path)
        found = state(workspace := visit(folder))
        assert "set aside" in told(workspace)
        assert sum(found.get(name) == file for name, file in whole.items()) >= 1
        assert len(found) == (1 if path.name == "record.json" else 2)
        assert list(folder.rglob("*.damaged")) or damage is os.unlink
        workspace.save()
        assert (state(again := visit(folder)), told(again)) == (found, "")


def test_runs_outlive_a_damaged_upload_and_take_the_data_again(copies):
    folder = next(copies)
    flipped(next(path for path in folder.glob("workspaces/*/*/*") if path.read_bytes() == BASKETS))
    file = awake(workspace := visit(folder)).latest
    assert told(workspace).endswith("is damaged, and was set aside: the data.")
    assert (file.upload, file.shown.number, list(file.selection)) == (None, 1, [("bread", "milk")])
    actions.add_data(workspace, file, file.shown, Upload("baskets.csv", BASKETS))
    assert file.shown.model.data.transactions == 64


def test_a_disk_that_takes_no_writes_is_still_read(copies):
    whole, folder = state(visit(next(copies))), next(copies)
    with failing(0, "from then on"):
        workspace = visit(folder)
        assert state(workspace) == whole
        actions.read_again(workspace, workspace.latest, min_item_support=10)
        assert len(settle(workspace).runs) == 2
    assert "baskets.csv is not kept on disk" in told(workspace)


def test_a_folder_that_cannot_be_made_leaves_the_app_working_from_memory(tmp_path):
    (tmp_path / "a file").touch()
    workspace = Store(disk=Disk(tmp_path / "a file" / "data", 10**9, 30)).open()[1]
    file = upload(workspace, "baskets.csv", BASKETS)
    workspace.refresh()
    assert (workspace.latest, len(file.runs)) == (file, 1)
    assert "not kept on disk" in told(workspace)


def test_a_part_that_cannot_be_read_just_now_is_not_taken_for_damaged(copies, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EIO, "Input/output error")

    workspace = visit(next(copies))
    with monkeypatch.context() as patch:
        patch.setattr("packcore.ui.state.shelf.Shelf.part", refuse)
        actions.wake(workspace, workspace.latest)
    assert (workspace.latest.asleep, "Input/output error" in told(workspace)) == (True, True)
    assert awake(workspace).latest.runs


SELECTING = """
import sys
from tests.ui.kept import awake, visit
workspace = awake(visit(sys.argv[1]))
print(flush=True), sys.stdin.readline()
for number in range(10**9):
    workspace.latest.selection.set([(sys.argv[2], str(number))], True)
    workspace.save()
    print(number, flush=True)
"""


def test_two_processes_that_write_one_file_and_are_killed_lose_nothing(copies):
    folder, pipes = next(copies), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    command = [sys.executable, "-c", SELECTING, folder]
    with started([*command, "one"], **pipes) as one, started([*command, "two"], **pipes) as two:
        one.stdout.readline(), two.stdout.readline()
        one.stdin.write(b"\n"), two.stdin.write(b"\n")
        for _ in range(20):
            assert one.stdout.readline() == two.stdout.readline() != b""
    workspace = awake(visit(folder))
    assert told(workspace) == ""
    for name in ("one", "two"):
        assert any((name, "19") in file.selection for file in workspace.files)


def test_the_lock_on_windows_waits_for_its_holder(tmp_path, monkeypatch):
    calls = []

    def lock(_, mode, length):
        calls.append((mode, length))
        if len(calls) < 3:
            raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=lock, LK_NBLCK=2, LK_UNLCK=0))
    monkeypatch.setattr(locking, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(TimeoutError), locking.locked(tmp_path / "lock", 0):
        pass
    with locking.locked(tmp_path / "lock", 60):
        assert calls == [(2, 1)] * 3
    assert calls[-1] == (0, 1)
