"""A click does what its page showed: with several tabs, when it is repeated, and when work fails."""

import threading

import pytest
from streamlit.testing.v1 import AppTest

from packcore.data.options import ReadOptions
from packcore.errors import TooLargeError
from packcore.monitor import checkpoint
from packcore.report.files import exports
from packcore.search.settings import Settings
from packcore.ui.locations import APP_FOLDER
from packcore.ui.panels import columns
from packcore.ui.state import actions, asking, launching, session
from packcore.ui.state.open_file import Upload
from packcore.ui.state.queries import Grouping
from packcore.ui.state.tab import Tab as TabState
from packcore.ui.widgets import component
from packcore.ui.widgets.numbers import COUNT, PERCENTAGE, POSITIVE
from tests.ui.driver import PATIENCE_MS
from tests.ui.test_pages import BASKETS, PENGUINS, labelled, table_of, text_of

FORM = {"more-data": True, "data-tabs": "Correct the reading"}

AS_OPENED = ReadOptions(cuts="learned")


class Tab:
    def __init__(self, key, page, tabs=None):
        self.app = AppTest.from_file(APP_FOLDER / "app.py", default_timeout=PATIENCE_MS / 1000)
        self.app.session_state[session.WORKSPACE_KEY] = key
        self.tabs = tabs or {}
        self.app.run()
        self.go(page)

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        return self.run()

    def run(self):
        for key, label in self.tabs.items():
            self.app.session_state[key] = label
        assert not self.app.run().exception
        return self.app

    def click(self, label):
        labelled(self.app.button, label).click()
        return self.run()

    def set(self, kind, label, value):
        labelled(getattr(self.app, kind), label).set_value(value)
        return self.run()

    def shows(self, label):
        return labelled(self.run().selectbox, label).value


@pytest.fixture
def new_tab(keyed_workspace):
    return lambda *place: Tab(keyed_workspace[0], *place)


@pytest.fixture
def until_cancelled(monkeypatch):
    def work(*_, **__):
        while not threading.Event().wait(0.005):
            checkpoint("Going on", 0.5)

    monkeypatch.setattr(launching, "QUICK_SECONDS", 0.05)
    return work


def test_two_tabs_act_on_their_own_files(opened, new_tab, finish):
    penguins, first = opened("penguins.csv", PENGUINS), new_tab("data", FORM)
    baskets, second = opened("baskets.csv", BASKETS), new_tab("data")
    first.set("text_input", "Bins", "2")
    second.run()
    first.click("Read again")
    finish()
    assert (penguins.upload.options, baskets.upload.options) == (ReadOptions(bins=2), AS_OPENED)
    assert second.click("See what was found").title[0].value != "Data"
    assert (first.shows("File"), second.shows("File")) == (penguins.id, baskets.id)


def test_two_tabs_show_their_own_runs_and_trees(opened, new_tab, finish):
    opened("penguins.csv", PENGUINS)
    first, second = new_tab("trees"), new_tab("trees")
    tree = second.app.selectbox[1].value
    assert first.click("Next").selectbox[1].value != tree
    first.go("methods")
    first.set("text_input", "Most tests on a path", "1")
    first.click("Run")
    finish()
    assert (first.shows("Run shown"), second.shows("Run shown"), second.app.selectbox[1].value) == (
        2,
        1,
        tree,
    )


def test_a_reloaded_tab_shows_its_own_run_and_not_the_latest(opened, workspace, finish):
    file = opened("baskets.csv", BASKETS)
    actions.pack(workspace, file, Settings(max_depth=1))
    finish()
    before, other, after = (TabState(obvious) for obvious in (True, False, False))
    before.show_run(before.file(workspace), 1)
    other.show_run(file, 2)
    opened("penguins.csv", PENGUINS)
    after.resume(before.written())
    assert (after.file(workspace), after.run(file).number, after.obvious) == (file, 1, True)


def test_the_rules_between_two_files_do_without_what_is_left_out(opened, workspace, finish):
    march = opened("march.csv", BASKETS)
    april = opened("april.csv", BASKETS.replace(b"parmesan", b"pecorino"))
    query = Grouping(other=march.id, left_out=("parmesan",))
    asking.ask(workspace, april, query)
    finish()
    used = asking.asked_of(april)[query].explanation.used
    assert ("pecorino" in used, "parmesan" in used) == (True, False)


def test_each_of_two_compared_files_has_its_own_filter(opened, workspace, new_tab, finish):
    def compared():
        tab.run()
        finish()
        return list(asking.asked_of(first).values())[-1].question.data.transactions

    second, first = opened("second.csv", PENGUINS), opened("first.csv", PENGUINS)
    actions.read_again(workspace, first, where=("island=Dream",))
    finish()
    tab = new_tab("ask", {"ask-tabs": "Compare"})
    tab.set("selectbox", "Or what changed from this file to", second.id)
    assert compared() == 124 + 344
    actions.read_again(workspace, second, where=("island=Torgersen",))
    assert compared() == 124 + 52


def test_a_question_ends_its_own_tabs_last_one_and_no_other_tabs(
    opened, new_tab, finish, until_cancelled, monkeypatch
):
    def ask(tab, name):
        tab.set("selectbox", "Item or column", name)
        return {asked.title for asked in asking.asked_of(file).values() if asked.is_busy(file, asking.ASK)}

    file = opened("penguins.csv", PENGUINS)
    monkeypatch.setattr(asking, "about", until_cancelled)
    first, second = new_tab("ask"), new_tab("ask")
    ask(first, "sex")
    assert ask(second, "island") == {"sex", "island"}
    assert ask(second, "sex") == {"sex"}
    assert ask(first, "species") == {"sex", "species"}
    assert {job.kind for job in file.unfinished()} == {asking.ASK}
    file.cancel_jobs()
    finish()


def test_a_click_for_a_file_that_another_tab_has_closed_reaches_no_other(opened, new_tab, workspace):
    other, _ = opened("baskets.csv", BASKETS), opened("penguins.csv", PENGUINS)
    first, second, third = new_tab("data"), new_tab("data"), new_tab("data", FORM)
    third.set("text_input", "Bins", "2")
    first.click("Close this file")
    second.click("Close this file")
    assert "is no longer open" in text_of(third.click("Read again"))
    assert (workspace.files, other.upload.options) == ([other], AS_OPENED)


def test_a_repeated_request_makes_one_run_and_removes_one(opened, workspace, finish):
    file = opened("baskets.csv", BASKETS)
    for depth in (1, 1, 2):
        actions.pack(workspace, file, Settings(max_depth=depth))
        finish()
    for _ in range(2):
        actions.remove_run(workspace, file, 1)
    assert [(run.number, run.asked.max_depth) for run in file.runs] == [(2, 1), (3, 2)]


def test_after_a_cancelled_search_the_earlier_run_shows(
    opened, new_tab, finish, until_cancelled, monkeypatch
):
    opened("baskets.csv", BASKETS)
    monkeypatch.setattr("packcore.search.run.search", until_cancelled)
    tab = new_tab("data")
    tab.set("selectbox", "Method", "refined")
    assert "as soon as the search is done" in text_of(tab.click("Pack it"))
    tab.go("findings")
    tab.click("Cancel")
    finish()
    assert (tab.shows("Run shown"), bool(table_of(tab.app, "Findings"))) == (1, True)


def test_a_bad_file_is_named_and_what_was_open_stays(opened, new_tab):
    file, tab = opened("baskets.csv", BASKETS), new_tab("start")
    tab.app.file_uploader[0].upload("noise.csv", bytes(range(256)) * 9)
    assert "Could not open noise.csv (baskets.csv is still open)" in text_of(tab.run())
    assert (len(tab.go("findings").error), tab.shows("File")) == (0, file.id)


def test_a_slow_uploads_error_waits_for_its_own_tab_while_that_is_open(new_tab, finish, monkeypatch):
    def refuse(*_, **__):
        may_fail.wait()
        raise TooLargeError("Too many rows.")

    monkeypatch.setattr(actions, "inspect", refuse)
    monkeypatch.setattr(launching, "QUICK_READING_SECONDS", 0)
    own, other = new_tab("start"), new_tab("start")
    for is_closed in (False, True):
        may_fail = threading.Event()
        own.app.file_uploader[0].upload("slow.csv", BASKETS)
        own.run()
        may_fail.set()
        finish()
        if is_closed:
            del session._tabs[own.app.session_state["tab"].id]
        assert ("Too many rows" in text_of(other.run())) == is_closed
        assert ("Too many rows" in text_of(own.run())) != is_closed


def test_the_data_page_numbers_rows_as_its_notices_do(opened, new_tab):
    opened("gap.csv", b"Survey of 2025\n\ncolour,size\nred,small\n\n" + b"blue,large\nred,small\n" * 20)
    app = new_tab("data").app
    raw, read = (frame.value for frame in app.dataframe[:2])
    assert "(empty): row 5" in text_of(app)
    assert (raw.loc["6"].tolist(), read.index[:2].tolist()) == (["blue", "large"], [4, 6])
    assert list(read.loc[6, "Its values"]) == ["colour=blue", "size=large"]


def test_an_unticked_item_stays_out_of_its_group(workspace, opened, finish):
    lines = b"1,coffee,drinks\n1,bun,bakery\n2,tea,drinks\n2,roll,bakery\n3,coffee,drinks\n"
    file = opened("till.csv", b"receipt,product,category\n" + lines)
    long = {"layout": "long", "key_columns": ("receipt",), "item_column": "product"}
    actions.read_again(workspace, file, **long, drop_items=("coffee",), item_groups="category")
    finish()
    assert dict(file.data.supports) == {"bakery": 2, "drinks": 1}
    assert ("lacks" in " ".join(file.data.notices), file.inspection.supports["coffee"]) == (False, 2)
    assert [file.data.reading.attribute_of(item) for item in ("coffee", "tea")] == ["coffee", "drinks"]


def test_a_sweeps_notice_names_the_min_sups_that_it_holds_for(opened, workspace, finish):
    file = opened("pairs.txt", b"a\nb\n" * 30 + b"a,b\n" * 20)
    actions.start_sweep(workspace, file, Settings(method="setpack-greedy"), 18)
    finish()
    (notice,) = file.results[actions.SWEEP][2]
    assert notice.startswith("At min-sup 50, 43, 37, 32, 28, 24, 21: No candidate has two")


def test_a_browser_that_never_opened_a_file_is_told_of_no_loss():
    assert text_of(Tab("a key from before a restart", "findings").app) == "No data is open yet."


def test_a_model_of_filtered_rows_takes_its_file_back(workspace, opened, finish):
    file = opened("penguins.csv", PENGUINS)
    actions.read_again(workspace, file, where=("island=Dream",))
    finish()
    saved = opened("model.json", file.shown.model.to_json().encode())
    actions.add_data(workspace, saved, saved.shown, Upload("penguins.csv", PENGUINS))
    assert saved.data.transactions == 124


def test_forgetting_corrections_leaves_the_items_alone(workspace, new_tab, finish):
    items = {"drop_items": ("bread",), "item_names": (("butter", "Best butter"),), "min_item_support": 2}
    file = actions.open_upload(workspace, Upload("a.csv", BASKETS, ReadOptions(layout="baskets", **items)))
    finish()
    new_tab("data", FORM).click("Forget my corrections")
    assert file.upload.options == ReadOptions(cuts="learned", **items)


@pytest.mark.parametrize("options", [ReadOptions(missing=("?",)), ReadOptions(bins=2)])
def test_forgetting_corrections_leaves_none_waiting(options, workspace, new_tab, finish):
    file = actions.open_upload(workspace, Upload("penguins.csv", PENGUINS, options))
    finish()
    tab = new_tab("data", FORM)
    tab.click("Forget my corrections")
    finish()
    assert (file.upload.options, "Not applied" in text_of(tab.go("trees"))) == (AS_OPENED, False)


@pytest.mark.parametrize(
    ("allowed", "numbers"),
    [
        (COUNT, {" 25 ": 25, "1,000": 1000, "2,5": None, "2.5": None, "1.000": None, "0": None, "-1": None}),
        (PERCENTAGE, {"2,5": 2.5, "2.5 %": 2.5, ".5": 0.5, "100": 100, "150": None, "0": None, "": None}),
        (POSITIVE, {"0,125": 0.125, "1,250": None, "nan": None, "1e400": None}),
    ],
)
def test_a_typed_number_is_read_as_meant_or_not_at_all(allowed, numbers):
    assert {text: allowed.read(text) for text in numbers} == numbers


def test_nothing_runs_while_a_number_is_refused(opened, new_tab, finish):
    file, tab = opened("baskets.csv", BASKETS), new_tab("data")
    tab.set("selectbox", "Method", "setpack-greedy")
    for share in ("150", "0"):
        tab.set("text_input", "Min-sup, in %", share)
        assert f"up to 100, written like 2.5, not '{share}'" in text_of(tab.click("Pack it"))
    assert not tab.set("text_input", "Min-sup, in rows", "90").error
    tab.set("text_input", "Min-sup, in %", "2,5")
    tab.click("Pack it")
    finish()
    assert [run.model.search.settings.get("min_sup") for run in file.runs] == [None, 75]
    for page, label in (("findings", "Fewest rows"), ("itemsets", "Most items")):
        tab.go(page)
        app = tab.set("text_input", label, "2,5")
        assert (len(app.error), table_of(app, page.title())) == (1, [])


@pytest.fixture
def edit_columns(monkeypatch):
    """Sends edits as the table in the browser does, which AppTest cannot click."""
    waiting, mount = [], component.mount

    def mount_and_send(name, key, data, on_event):
        if name == "columns" and waiting:
            on_event({"edits": waiting.pop(), "serial": data["serial"] + 1})
        mount(name, key, data, on_event)

    def edit(tab, **edits):
        waiting.append(list(edits.items()))
        tab.go("data")

    monkeypatch.setattr(component, "mount", mount_and_send)
    return edit


def test_edited_columns_make_one_run_and_a_wrong_cut_none(opened, new_tab, finish, edit_columns):
    file, tab = opened("penguins.csv", PENGUINS), new_tab("data")
    before = file.inspection
    edit_columns(tab, body_mass_g={"cuts": "4000, heavy"})
    assert "'body_mass_g' is wrong" in text_of(tab.click("Apply")).replace("\\", "")
    edit_columns(tab, body_mass_g={"cuts": "4000, 5000", "label": "Weight"}, sex={"role": "outcome"})
    tab.click("Apply")
    finish()
    (_, model) = (run.model for run in file.runs)
    assert (model.schema.named["body_mass_g"].cuts, model.search.constraints.outcome) == (
        (4000, 5000),
        ("sex",),
    )
    assert "Not applied" not in text_of(tab.run())

    # A page that began before the reading ended must not leave its rows for the next.
    columns._rows(file, before)
    assert "Weight" in [row["label"] for row in columns._rows(file, file.inspection)[0]]

    other = opened("next month.csv", PENGUINS.replace(b"sex", b"gender"))
    tab = new_tab("data")
    tab.tabs |= {"more-data": True, "data-tabs": "Codebook"}
    tab.run().file_uploader[0].upload("codebook.json", file.inspection.codebook.text().encode())
    tab.run()
    finish()
    assert other.data.schema.said("body_mass_g") == "Weight"
    assert "The codebook names columns that the data lacks: 'sex'." in other.data.notices


def test_a_correction_waits_across_pages_and_ticking_undoes_unticking(opened, new_tab, finish, edit_columns):
    file, tab = opened("penguins.csv", PENGUINS), new_tab("data")
    edit_columns(tab, island={"used": False})
    assert "Not applied yet: codebook" in text_of(tab.go("trees"))
    tab.click("Apply")
    finish()
    edit_columns(tab, island={"used": True})
    tab.click("Apply")
    finish()
    assert ["island=Dream" in run.model.attributes for run in file.runs] == [True, False, True]
    assert labelled(tab.go("trees").selectbox, "Run shown").options == [
        "Run 1: Direct",
        "Run 2: Direct, codebook for island",
        "Run 3: Direct",
    ]


def test_the_kind_filter_stays_with_its_file(opened, new_tab):
    baskets, _ = opened("baskets.csv", BASKETS), opened("penguins.csv", PENGUINS)
    tab = new_tab("findings")
    tab.set("segmented_control", "Kind", "apart")
    assert labelled(tab.set("selectbox", "File", baskets.id).segmented_control, "Kind").value == "all"


def test_a_findings_rows_begin_with_its_own_items(opened, new_tab):
    opened("baskets.csv", BASKETS)
    app = new_tab("findings", {"evidence-tabs": "Rows"}).app
    sentence = table_of(app, "Findings")[0][0]
    assert all(f"<b>{items[0]}</b>" in sentence for items in app.dataframe[0].value["Items"])


def test_a_sweep_keeps_the_steps_that_worked(opened, new_tab, finish):
    opened("wide.txt", (" ".join(map(str, range(40))) + "\n").encode() + b"1 2\n3\n" * 30)
    tab = new_tab("methods", {"more-methods": True, "methods-tabs": "Min-sup sweep"})
    tab.set("text_input", "Lowest min-sup, in rows", "1")
    tab.click("Sweep")
    finish()
    assert table_of(tab.run(), "The sweep")[-1][0] == "2"
    assert "stopped before min-sup 1" in text_of(tab.app)


def test_a_slow_download_has_progress_and_cancel_and_a_failed_one_a_reason(
    opened, new_tab, until_cancelled, monkeypatch
):
    def refuse(*_):
        raise TooLargeError("Too many rows.")

    def ask_for(key):
        tab.app.session_state["more-export"] = True
        tab.app.session_state["export-part"] = key.partition("-")[0].capitalize()
        tab.run().button(key).click()
        tab.app.session_state["more-export"] = True
        for download in tab.run().session_state["downloads"]:
            download.job.wait(0 if "rules" in download.name else PATIENCE_MS / 1000)
        return tab.run()

    opened("baskets.csv", BASKETS)
    monkeypatch.setattr(exports, "rules_file", until_cancelled)
    monkeypatch.setattr(exports, "leaves_file", refuse)
    tab = new_tab("export")
    assert [bar.proto.value for bar in ask_for("rules-csv").get("progress")] == [50]
    (download,) = tab.app.session_state["downloads"]
    assert not tab.click("Cancel").get("progress")
    download.job.wait(PATIENCE_MS / 1000)
    assert not download.job.running
    assert "baskets-leaves.csv failed. Too many rows." in text_of(ask_for("leaves-csv"))
    assert any("baskets-model.json" in one.proto.json for one in ask_for("model-json").get("bidi_component"))


def test_the_flags_beside_the_command_can_be_pasted(opened, new_tab):
    opened("baskets.csv", BASKETS)
    tab = new_tab("export")
    tab.app.session_state["more-export"] = True
    assert "add --findings, --report" in text_of(tab.run())
