import threading
from dataclasses import replace

import pytest

from packcore.errors import PackcoreError, TooLargeError
from packcore.read import read
from packcore.read.samples import FOLDER
from packcore.report.text.labels import fit_command
from packcore.search.settings import Settings
from packcore.ui.state import actions
from packcore.ui.state.jobs import Job
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.selection import MOST_SELECTED, Selection
from packcore.ui.state.store import Store
from packcore.ui.state.workspace import MOST_FILES, Workspace

BASKETS = b"milk,bread\nmilk\ntea,bread,jam\n" * 20


def file_of(size, name="file"):
    return OpenFile(name, Upload(name, bytes(size)))


def filled(store, size):
    key, workspace = store.open()
    workspace.add(file_of(size))
    return key


def test_a_key_opens_its_own_workspace():
    store = Store()
    (key, workspace), (other_key, other) = store.open(), store.open()
    assert store.open("unknown", key) == (key, workspace)
    assert (other is workspace, other_key == key) == (False, False)


def test_past_its_bytes_the_store_drops_the_workspace_idle_longest():
    store = Store(most_bytes=250)
    older, idle = filled(store, 100), filled(store, 100)
    store.open(older)
    newest = filled(store, 100)
    assert [bool(store.open(key)[1].files) for key in (newest, older, idle)] == [True, True, False]


def test_empty_visits_do_not_push_out_anyones_work():
    store = Store(most_workspaces=3)
    worker, (first_empty, empty) = filled(store, 10), store.open()
    for _ in range(10):
        store.open()
    assert store.open(worker)[1].files
    assert store.open(first_empty)[1] is not empty


def test_an_idle_workspace_expires_and_its_jobs_stop():
    now, release = [0.0], threading.Event()
    store = Store(idle_seconds=60, clock=lambda: now[0])
    key = filled(store, 10)
    job = store.open(key)[1].latest.jobs["search"] = Job("Waiting", lambda _: release.wait(), print)
    now[0] = 61
    assert store.open(key)[1].files == []
    assert job.monitor.cancelled
    release.set()


@pytest.mark.parametrize(("files", "size"), [(MOST_FILES + 1, 1), (3, 400)])
def test_a_full_workspace_closes_its_oldest_file_and_says_so(files, size):
    workspace = Workspace(most_bytes=1000)
    for number in range(files):
        workspace.add(file_of(size, f"file {number}"))
    assert [file.name for file in workspace.files] == [f"file {number}" for number in range(1, files)]
    assert "file 0" in workspace.messages[0].text


def test_a_message_stays_in_the_tab_and_on_the_page_where_it_first_shows():
    workspace = Workspace(most_bytes=1000)
    workspace.add(file := file_of(1))
    workspace.complain("No.", file)
    workspace.forget_seen_messages()
    assert workspace.messages_for("a tab on another file", "data", [], lambda _: False) == []
    views = ("one data", "two trees", "one data", "one trees", "one data")
    assert [len(workspace.messages_for(*view.split(), [file.id], lambda _: False)) for view in views] == [
        1,
        0,
        1,
        0,
        0,
    ]


def test_an_overfull_selection_is_refused_whole():
    selection = Selection()
    selection.set([("a", "b")], True)
    with pytest.raises(TooLargeError):
        selection.set([(str(number),) for number in range(MOST_SELECTED)], True)
    assert list(selection) == [("a", "b")]


@pytest.mark.parametrize(
    ("error", "told"),
    [
        (PackcoreError("Too few rows."), "Too few rows."),
        (MemoryError(), "memory"),
        (KeyError("x"), "KeyError"),
    ],
)
def test_a_failed_search_is_told_and_keeps_the_earlier_runs(
    error, told, opened, workspace, finish, monkeypatch
):
    file = opened("baskets.csv", BASKETS)

    def fail(*_):
        raise error

    monkeypatch.setattr("packcore.search.run.search", fail)
    actions.pack(workspace, file, Settings())
    finish()
    assert [run.number for run in file.runs] == [file.shown.number] == [1]
    assert told in workspace.messages[0].text


def test_past_the_most_runs_the_oldest_goes_with_a_message(opened, workspace, finish, monkeypatch):
    monkeypatch.setattr(actions, "MOST_RUNS", 2)
    file = opened("baskets.csv", BASKETS)
    for depth in (1, 2):
        actions.pack(workspace, file, Settings(max_depth=depth))
        finish()
    assert [run.number for run in file.runs] == [2, 3]
    assert "run 1 was removed" in workspace.messages[0].text


@pytest.mark.parametrize(("encoding", "told"), [("no such encoding", "no such encoding"), (None, "already")])
def test_settings_that_fail_or_change_nothing_leave_the_file_as_it_was(encoding, told, opened, workspace):
    file = opened("baskets.csv", BASKETS)
    before = (file.upload, file.inspection, file.shown)
    actions.read_again(workspace, file, encoding=encoding)
    assert (file.upload, file.inspection, file.shown) == before
    assert told in workspace.messages[0].text


def test_json_is_a_model_only_if_it_says_so(opened, workspace):
    file = opened("baskets.json", b'[["milk", "bread"], ["milk"], ["tea"]]')
    assert file.data.transactions == 3
    assert not actions.open_upload(workspace, Upload("cut.json", file.shown.model.to_json().encode()[:90]))
    assert "damaged" in workspace.messages[0].text
    assert workspace.latest is file


def test_a_new_file_learns_its_cuts_until_bins_are_set(opened, workspace, finish):
    file = opened("penguins.csv", (FOLDER / "penguins.csv").read_bytes())
    steps = [({"leave_out": ("year",)}, "learned"), ({"bins": 3}, None), ({"bins": None}, "learned")]
    for changes, cuts in (*steps, ({"cuts": "quantiles"}, "quantiles")):
        actions.read_again(workspace, file, **changes)
        finish()
        assert (file.shown.model.search.method, file.shown.options.cuts) == ("direct", cuts)
    assert "--cuts quantiles" in fit_command(
        file.shown.model, "a.csv", replace(file.shown.options, cuts=None)
    )


def test_a_run_that_gathers_columns_is_of_its_files_reading(opened):
    rows = (f"{at % 3 == 0:d},{at % 3 == 1:d},{at % 3 == 2:d},{at % 2}" for at in range(300))
    file = opened("spread.csv", "\n".join(["size_s,size_m,size_l,sold", *rows]).encode())
    assert "size" in file.shown.model.trees
    assert file.shown.is_of(file.data)
    assert not file.shown.is_of(read(file.upload.content))
