"""What a restart finds on disk."""

import json
import os
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.findings.find import find
from packcore.findings.ticked import ticked
from packcore.model.constraints import Constraints
from packcore.monitor import checkpoint
from packcore.read import inspect
from packcore.search.settings import Settings
from packcore.ui.state import actions, launching, record, refitting, restore
from packcore.ui.state.disk import DAY_SECONDS, Disk
from packcore.ui.state.jobs import cut_off_all
from packcore.ui.state.open_file import OpenFile, Upload
from packcore.ui.state.store import Store
from packcore.ui.state.workspace import MOST_FILES
from tests.made_up import staff
from tests.ui.kept import BASKETS, KEY, TABLE, awake, fill, settle, state, told, upload, visit

FIXTURES = Path(__file__).with_name("stores")


def contents(folder):
    return b"".join(path.read_bytes() for path in Path(folder).rglob("*") if path.is_file())


def holding(workspace, size, name="file"):
    workspace.add(OpenFile(name, Upload(name, b"a,b\n" * (size // 4))))
    workspace.save()
    return workspace


def age(workspace, days):
    folder = workspace.keeper.shelf.folder
    os.utime(folder, (then := folder.stat().st_mtime - days * DAY_SECONDS, then))


@pytest.fixture
def endless(monkeypatch):
    """Makes a function of `actions` or of the search run until it is cancelled."""

    def wait(*_, **__):
        while not threading.Event().wait(0.005):
            checkpoint()

    monkeypatch.setattr(launching, "QUICK_READING_SECONDS", 0)
    monkeypatch.setattr(launching, "QUICK_SECONDS", 0)
    return lambda name: monkeypatch.setattr(name, wait)


def test_a_restart_finds_everything_and_reads_a_file_only_when_it_is_shown(tmp_path):
    before, after = fill(visit(tmp_path)), visit(tmp_path)
    assert [(file.name, file.asleep) for file in after.files] == [(file.name, True) for file in before.files]
    actions.wake(after, after.latest)
    assert [file.asleep for file in after.files] == [True, True, True, False]
    assert (state(after), after.obvious, told(after)) == (state(before), True, "")
    written = contents(tmp_path)
    after.save()
    assert contents(tmp_path) == written


def test_a_model_without_its_data_opens_after_a_restart(tmp_path):
    model = upload(visit(tmp_path / "first"), "table.csv", TABLE).shown.model
    upload(visit(tmp_path), "model.json", model.to_json().encode())
    workspace = visit(tmp_path)
    actions.wake(workspace, workspace.latest)
    assert (workspace.latest.shown.model.trees, told(workspace)) == (model.trees, "")


def test_runs_open_and_the_upload_stays_when_a_later_release_refuses_it(tmp_path, monkeypatch):
    before = state(fill(visit(tmp_path)))

    def refuse(*_, **__):
        raise PackcoreError("It is ragged.")

    with monkeypatch.context() as patch:
        patch.setattr(restore, "inspect", refuse)
        file = settle(workspace := awake(visit(tmp_path)))
    assert (len(file.runs), file.data, "It is ragged" in told(workspace)) == (3, None, True)
    assert state(visit(tmp_path)) == before


def test_files_of_one_name_keep_their_labels(tmp_path):
    workspace = visit(tmp_path)
    files = [holding(workspace, 4 * size, "export.csv").latest for size in range(1, 6)]
    workspace.close(files[0].id)
    workspace.use(files[1])
    workspace.save()
    labels = {f"export.csv ({size})": 4 * size for size in range(2, 6)}
    for server in (workspace, awake(visit(tmp_path))):
        assert {file.name: len(file.upload.content) for file in server.files} == labels


def test_stored_files_of_one_name_get_labels_that_do_not_depend_on_their_use(tmp_path):
    workspace = visit(tmp_path)
    for size in range(1, 5):
        workspace.put(OpenFile("export.csv", Upload("export.csv", b"a,b\n" * size)))
    labels = []
    for file in workspace.files:
        workspace.use(file)
        workspace.save()
        labels.append({file.name: file.id for file in visit(tmp_path).files})
    assert (len(labels[0]), labels) == (4, [labels[0]] * 4)


def test_a_closed_file_comes_back_whole_until_its_time_is_up(tmp_path, monkeypatch):
    before = state(workspace := fill(visit(tmp_path)))
    file_id = workspace.latest.id
    for step in (workspace.close, workspace.close, workspace.reopen, workspace.reopen):
        step(file_id)
        workspace.save()
    assert state(visit(tmp_path)) == before
    workspace.close(file_id)
    monkeypatch.setattr("packcore.ui.state.workspace.UNDO_SECONDS", -1)
    workspace.refresh()
    assert not workspace.closed


def test_a_key_without_work_is_the_same_for_every_tab_after_a_restart(tmp_path):
    key, _ = Store(disk=(disk := Disk(tmp_path, 10**9, 30))).open()
    assert Store(disk=disk).open(key)[0] == key


def test_item_names_are_kept_with_the_reading(tmp_path):
    names = {"layout": "baskets", "header": False, "item_names": (("milk", "Whole milk"),)}
    before = upload(visit(tmp_path), "baskets.csv", BASKETS, **names)
    after = awake(visit(tmp_path)).latest
    assert (after.upload, after.shown.model.data.supports["Whole milk"]) == (before.upload, 34)


def test_the_codebook_is_kept_with_the_file(tmp_path):
    codebook = {"weight": {"cuts": [30, 50.5], "label": "Kilos"}, "size": {"order": []}}
    before = upload(visit(tmp_path), "table.csv", TABLE, codebook=codebook)
    after = awake(visit(tmp_path)).latest
    weight = after.shown.model.schema.named["weight"]
    assert (after.upload, weight.label, weight.cuts) == (before.upload, "Kilos", (30, 50.5))


def test_there_is_a_fixture_for_every_format():
    assert sorted(os.listdir(FIXTURES)) == [f"format-{number + 1}" for number in range(record.VERSION)]


def stored_in(version, folder):
    shutil.copytree(FIXTURES / f"format-{version}", folder, dirs_exist_ok=True)
    os.utime(next(folder.glob("workspaces/*")))
    return awake(visit(folder))


def test_format_2_keeps_what_was_told_and_ticked(tmp_path):
    file = stored_in(2, tmp_path).latest
    weight, (finding,) = file.data.schema.named["weight"], file.selection
    assert (weight.label, weight.cuts, file.known) == ("Kilos", (60, 120), (("size", "weight"),))
    assert file.constraints == file.shown.model.constraints == Constraints(("weight",), ("size",))
    assert ("Kilos" in finding.text, finding.count.hits) == (True, 68)


@pytest.mark.parametrize(("version", "first_method"), [(1, "greedy"), (2, "direct")])
def test_a_released_format_opens_whole(version, first_method, tmp_path):
    workspace = stored_in(version, tmp_path)
    alone, joined, baskets, table = workspace.files[:4]
    assert (told(workspace), workspace.obvious) == ("", True)
    assert (table.upload, table.shown.number) == (Upload("table.csv", TABLE, ReadOptions(bins=2)), 2)
    assert [(run.model.search.method, len(run.model.data.names)) for run in table.runs] == [
        (first_method, 6),
        (first_method, 4),
        ("refined", 4),
    ]
    assert [run.model.data is table.data for run in table.runs] == [False, True, True]
    assert table.runs[2].history
    assert (alone.data, alone.shown.model, joined.shown.model) == (None, table.shown.model, table.shown.model)
    assert (joined.upload.name, joined.shown.model.data) == ("semicolons.csv", joined.data)
    assert baskets.data.supports == {"milk": 34, "bread": 30, "tea": 30, "café": 5, "jam": 5}
    assert list(baskets.selection) == [("bread", "milk"), ("café", "jam")]
    assert baskets.candidates == ("mine.csv", (("bread", "milk"),))
    assert baskets.cut_off[0].settings == Settings(method="setpack", candidates=(("bread", "milk"),))


def test_a_restart_keeps_a_ticked_finding(tmp_path):
    file = upload(before := visit(tmp_path), "baskets.csv", BASKETS)
    ticks = [ticked(file.data, find(file.shown.model).ranked[0]), ("jam", "milk")]
    actions.select(before, file, ticks, True)
    settle(before)
    assert list(awake(visit(tmp_path)).latest.selection) == ticks


def test_runs_keep_their_data_when_a_later_release_detects_another_reading(tmp_path, monkeypatch):
    before = upload(visit(tmp_path), "table.csv", TABLE)

    def later(content, options, name):
        return inspect(content, options if options.layout else replace(options, bins=3), name=name)

    monkeypatch.setattr(restore, "inspect", later)
    after = awake(visit(tmp_path)).latest
    assert after.shown.model.data is after.data
    assert after.data.supports == before.data.supports


def test_a_newer_format_is_left_as_it_is(tmp_path):
    upload(visit(tmp_path), "table.csv", TABLE)
    (path,) = tmp_path.rglob("record.json")
    path.write_text(newer := json.dumps({**json.loads(path.read_text()), "version": record.VERSION + 1}))
    workspace = visit(tmp_path)
    upload(workspace, "baskets.csv", BASKETS)
    assert ("newer packcore" in told(workspace), path.read_text()) == (True, newer)


def test_only_the_owner_can_read_and_keys_are_not_stored(tmp_path):
    store = Store(disk=Disk(tmp_path / "data", 10**9, 30))
    key, workspace = store.open()
    assert not os.listdir(tmp_path)
    upload(workspace, "baskets.csv", BASKETS)
    paths = list(tmp_path.rglob("*"))
    assert os.name == "nt" or [path for path in paths if path.stat().st_mode & 0o077] == []
    assert key not in str(paths)
    assert key.encode() not in contents(tmp_path)
    restarted = Store(disk=store.disk)
    for guess in ("", "..", store.disk.shelf(key).folder.name):
        assert restarted.open(guess)[1].files == []
    assert restarted.open("of another store", key)[1].latest.name == "baskets.csv"


def test_closing_deletes_our_copy_and_forgetting_deletes_all_of_one_visitors(tmp_path):
    workspace, other = visit(tmp_path), holding(visit(tmp_path, "other"), 100)
    upload(workspace, "table.csv", TABLE)
    workspace.close(upload(workspace, "baskets.csv", BASKETS).id)
    workspace.save()
    assert (b"milk" in contents(tmp_path), TABLE in contents(tmp_path)) == (False, True)
    workspace.forget_all()
    workspace.save()
    assert (contents(workspace.keeper.shelf.folder), visit(tmp_path).files) == (b"", [])
    assert len(visit(tmp_path, "other").files) == len(other.files) == 1


@pytest.mark.parametrize("setting", ["PACKCORE_KEEP_DAYS", "PACKCORE_DISK_MB"])
def test_one_setting_keeps_nothing(setting, tmp_path, monkeypatch):
    monkeypatch.setenv("PACKCORE_DATA_DIR", str(tmp_path))
    assert Store.from_environment().disk.folder == tmp_path
    monkeypatch.setenv(setting, "0")
    assert upload(Store.from_environment().open()[1], "baskets.csv", BASKETS).runs
    assert os.listdir(tmp_path) == []


def test_files_that_leave_memory_come_back(tmp_path):
    workspace = visit(tmp_path)
    first = upload(workspace, "baskets.csv", BASKETS)
    before = state(workspace)["baskets.csv"]
    for number in range(MOST_FILES):
        holding(workspace, 40, f"file {number}")
    assert [file.asleep for file in workspace.files] == [True] + [False] * MOST_FILES
    workspace.use(workspace.ready(first.id))
    assert sum(file.asleep for file in workspace.files) == 1
    assert (state(workspace)["baskets.csv"], told(workspace)) == (before, "")


def test_workspaces_that_leave_memory_come_back(tmp_path):
    store = Store(most_bytes=150, disk=Disk(tmp_path, 10**9, 30))
    (key, first), (other, second) = store.open(), store.open()
    holding(first, 100), holding(second, 100)
    store.open(other)
    same_key, again = store.open(key)
    assert (same_key, again is first, awake(again).latest.upload) == (key, False, first.latest.upload)


def test_past_its_size_the_disk_drops_the_work_unused_longest_and_tells_its_owner(tmp_path):
    for key, days in (("old", 2), ("recent", 1), ("new", 0)):
        age(holding(visit(tmp_path, key, most_bytes=25_000), 10_000), days)
    assert len(contents(tmp_path)) <= 25_000
    old, recent, new = (visit(tmp_path, key) for key in ("old", "recent", "new"))
    assert [len(workspace.files) for workspace in (old, recent, new)] == [0, 1, 1]
    assert "deleted to make room" in told(old)


def test_a_file_beyond_the_bound_stays_in_memory_and_costs_nobody_else(tmp_path):
    holding(visit(tmp_path, "other"), 1000)
    workspace = holding(visit(tmp_path, most_bytes=25_000), 30_000, "large.csv")
    assert "large.csv is not kept on disk. It would pass the bound" in told(workspace)
    assert (len(workspace.files), len(visit(tmp_path, "other").files)) == (1, 1)


def test_old_work_is_deleted_without_a_visit_and_its_owner_is_told(tmp_path):
    (stranger := tmp_path / "workspaces" / "notes").mkdir(parents=True)
    os.utime(stranger, (0, 0))
    old, gone, young = (holding(visit(tmp_path, key), 100, key) for key in ("old", "gone", "young"))
    age(old, 31), age(gone, 31), age(young, 29)
    old.keeper.disk.sweep()
    assert contents(old.keeper.shelf.folder) == b""
    age(gone, 31)
    old.keeper.disk.sweep()
    assert (gone.keeper.shelf.exists(), stranger.exists()) == (False, True)
    assert "not used for 30 days" in told(visit(tmp_path, "old"))
    age(visit(tmp_path, "young"), 29)
    assert len(visit(tmp_path, "young").files) == 1


def test_work_in_memory_is_written_again_when_its_folder_goes(tmp_path):
    workspace = visit(tmp_path)
    upload(workspace, "baskets.csv", BASKETS)
    shutil.rmtree(tmp_path)
    workspace.refresh()
    workspace.save()
    assert state(visit(tmp_path)) == state(workspace) != {}


def test_a_run_that_was_cut_off_is_shown_and_can_be_started_again(tmp_path, endless, monkeypatch):
    file, settings = upload(workspace := visit(tmp_path / "live"), "a.csv", BASKETS), Settings(max_depth=1)
    endless("packcore.search.run.search")
    actions.pack(workspace, file, settings)
    workspace.save()
    shutil.copytree(tmp_path / "live", tmp_path / "killed")
    cut_off_all()
    settle(workspace)
    monkeypatch.undo()
    for folder in ("killed", "live"):
        workspace = awake(visit(tmp_path / folder))
        assert workspace.latest.cut_off == (("search", "GreedyPack on a.csv", settings),)
        actions.pack(workspace, workspace.latest, settings)
        settle(workspace)
        file = awake(visit(tmp_path / folder)).latest
        assert (file.cut_off, [run.number for run in file.runs]) == ((), [1, 2])


def test_a_cancelled_run_was_not_cut_off(tmp_path, endless):
    file = upload(workspace := visit(tmp_path), "a.csv", BASKETS)
    endless("packcore.search.run.search")
    actions.pack(workspace, file, Settings())
    file.cancel_jobs()
    settle(workspace)
    assert awake(visit(tmp_path)).latest.cut_off == ()


def test_an_upload_is_kept_while_it_is_read_and_cancel_drops_it(tmp_path, endless):
    endless("packcore.ui.state.actions.inspect")
    file = actions.open_upload(workspace := visit(tmp_path), Upload("a.csv", BASKETS))
    workspace.save()
    assert awake(visit(tmp_path)).latest.data.transactions == 64
    file.cancel_jobs()
    settle(workspace)
    assert (workspace.find(file.id), told(workspace), visit(tmp_path).files) == (None, "", [])


def test_a_file_that_was_being_opened_as_the_server_died_waits_for_a_click(tmp_path, monkeypatch):
    upload(visit(tmp_path / "live"), "a.csv", BASKETS)

    def die(*arguments, **named):
        shutil.copytree(tmp_path / "live", tmp_path / "killed", dirs_exist_ok=True)
        return inspect(*arguments, **named)

    with monkeypatch.context() as patch:
        patch.setattr(restore, "inspect", die)
        awake(visit(tmp_path / "live"))
    workspace = visit(tmp_path / "killed")
    actions.wake(workspace, workspace.latest)
    assert workspace.latest.asleep
    actions.wake(workspace, workspace.latest, again=True)
    assert workspace.latest.runs
    assert not visit(tmp_path / "killed").latest.cut_off


def test_two_servers_follow_each_other_and_keep_both_sides_of_a_clash(tmp_path):
    upload(one := visit(tmp_path), "a.csv", BASKETS)
    two = awake(visit(tmp_path, KEY))
    one.latest.selection.set([("milk",)], True)
    one.save()
    two.refresh()
    assert state(two) == state(one)
    for server, item in ((one, "tea"), (two, "jam")):
        server.latest.selection.set([(item,)], True)
        server.save()
    one.refresh()
    assert [list(file.selection)[1] for file in awake(one).files] == [("tea",), ("jam",)]
    one.forget_all()
    two.refresh()
    two.save()
    assert two.files == visit(tmp_path).files == []


def test_what_was_told_lasts_across_runs_and_restarts(tmp_path):
    workspace = visit(tmp_path)
    file = upload(workspace, "staff.csv", staff(400).to_csv(index=False).encode())
    constraints = Constraints.of("age", "left", ("team", "site"))
    actions.constrain(workspace, file, constraints)
    actions.set_known(workspace, file, [("site", "team"), ("age", "left")], is_known=True)
    actions.set_known(workspace, file, [("age", "left")], is_known=False)
    cost = settle(workspace).shown.model.constraint_bits
    assert cost == file.runs[1].model.total_bits - file.runs[0].model.total_bits

    file = (workspace := awake(visit(tmp_path))).latest
    assert (file.constraints, file.known) == (constraints, (("site", "team"),))
    assert file.shown.model.constraint_bits == cost
    with pytest.raises(PackcoreError, match="both come first and be the outcome"):
        actions.constrain(workspace, file, Constraints.of("left", "left"))
    actions.read_again(workspace, file, leave_out=("age",))
    assert settle(workspace).shown.model.search.constraints == constraints.without(["age"]) != constraints
    assert "what you told about it is dropped: 'age'" in told(workspace)
    assert len(find(file.shown.knowing(file.known).model).known) == 1
    actions.pack(workspace, file, Settings(method="greedy"))
    assert "ignores what comes first" in settle(workspace).shown.notices[0]


def test_quick_refits_start_unasked_and_outlast_a_restart(tmp_path, monkeypatch):
    monkeypatch.setattr(refitting, "UNASKED_SECONDS", 10**6)
    stability = upload(visit(tmp_path), "table.csv", TABLE).shown.model.stability
    assert stability.resamples == 20
    assert stability.refits
    assert awake(visit(tmp_path)).latest.shown.model.stability == stability


def test_unasked_refits_are_not_waited_for_and_give_way_to_a_search(tmp_path, monkeypatch, endless):
    file = upload(workspace := visit(tmp_path), "table.csv", TABLE)
    first = file.shown
    endless("packcore.ui.state.refitting.with_stability")
    with monkeypatch.context() as patched:
        patched.setattr(refitting, "UNASKED_SECONDS", 10**6)
        refitting.refit_if_due(workspace, file, first)
    job = refitting.job_of(file, first)
    assert (workspace.asked_jobs(), file.unfinished()) == ([], [])
    actions.pack(workspace, file, Settings())
    settle(workspace)
    assert job.monitor.cancelled
    refitting.refit(workspace, file, first)
    assert [cut_off.title for cut_off in file.unfinished()] == ["Testing the links of run 1"]
    file.cancel_jobs()
