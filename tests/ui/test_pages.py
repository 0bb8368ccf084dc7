"""The pages without a browser. Tables and graphs are components, which test_browser.py clicks."""

import json
import re
from dataclasses import fields
from functools import partial

import networkx
import numpy as np
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from packcore.data.options import ReadOptions
from packcore.model.links import dependencies
from packcore.read import read
from packcore.read.samples import FOLDER
from packcore.search.replay import greedy_splits
from packcore.search.run import search
from packcore.search.settings import Settings
from packcore.ui.locations import APP_FOLDER
from packcore.ui.panels.reading import FORM_GROUPS, USE_GROUPS
from packcore.ui.router import FORWARDED, PAGES
from packcore.ui.state import actions, asking, column_edits, session
from packcore.ui.state.queries import Carts
from packcore.ui.state.tab import Focus, Place, Tab
from packcore.ui.widgets import component, names
from sample_data.draw import pictures
from tests.ui.driver import PATIENCE_MS
from tests.ui.kept import TABLE

NAMES = ["start", *(info.name for info in PAGES)]
PENGUINS = (FOLDER / "penguins.csv").read_bytes()
BASKETS = (FOLDER / "shop_baskets.csv").read_bytes()
FOR_BASKETS = re.compile(
    r".{0,40}(?:[Tt]ransaction|Suggest|\bcart\b|[Pp]rice|Takings|Item (?:column|group|count)|Quantity).{0,40}"
)


@pytest.fixture
def page(keyed_workspace):
    app = AppTest.from_file(APP_FOLDER / "app.py", default_timeout=PATIENCE_MS / 1000)
    app.session_state[session.WORKSPACE_KEY] = keyed_workspace[0]
    app.run()

    def show(name, part=None, **tabs):
        """With the page's More open, and `part` chosen in it."""
        app.session_state[f"more-{name}"] = True
        if part:
            app.session_state[f"{name}-part"] = part
        for key, label in tabs.items():
            app.session_state[key.replace("_", "-")] = label
        app.switch_page(f"pages/{name}.py").run()
        assert not app.exception, f"{name}: {app.exception[0].message}"
        assert set(tabs.values()) <= {tab.label for tab in app.tabs}, f"{name} lacks a tab of {tabs}"
        return app

    return show


@pytest.fixture
def every_tab(page, workspace, monkeypatch):
    """Opens each tab that a page draws, whatever it is called, and then the tabs within those.

    None may show an error, or show a table what is meant for baskets.
    """
    drawn, draw, for_baskets = {}, st.tabs, set()

    def recording(labels, *, key, **options):
        drawn[key] = labels
        return draw(labels, key=key, **options)

    def check(app, name, *place):
        assert not app.error, (name, place)
        data = workspace.latest.data
        # The first page describes the samples, and is about no file.
        if data and data.reading.layout == "table" and name != "start":
            for_baskets.update((name, words) for words in FOR_BASKETS.findall(words_of(app)))

    def walk(name, known=(), **tabs):
        drawn.clear()
        check(page(name, **tabs), name, tabs)
        found = {key: labels for key, labels in drawn.items() if key not in known}
        for key, labels in found.items():
            for label in labels[1:]:
                walk(name, (*known, *found), **tabs, **{key: label})
            page(name, **tabs, **{key: labels[0]})
        if not known:
            for box in page(name, **tabs).selectbox:
                for part in box.options if box.key == f"{name}-part" else ():
                    check(page(name, part, **tabs), name, part)

    monkeypatch.setattr(st, "tabs", recording)
    yield walk
    assert not for_baskets, sorted(for_baskets)


def penguin_model():
    return search(read(PENGUINS))


def labelled(widgets, label):
    (widget,) = (widget for widget in widgets if widget.label == label)
    return widget


def text_of(app):
    elements = (*app.markdown, *app.caption, *app.info, *app.warning, *app.error)
    return " ".join(element.value for element in elements).replace("\\", "")


def words_of(app):
    """All that a page can show: texts, labels, choices, help texts, and what is in its tables."""
    parts = (getattr(element, "proto", "") for element in app.main)
    return "\n".join([*map(str, parts), *(str(frame.value.columns) for frame in app.dataframe)])


def table_of(app, label):
    tables = (json.loads(component.proto.json) for component in app.get("bidi_component"))
    return [row["cells"] for table in tables if table.get("label") == label for row in table["rows"]]


def test_the_menu_is_short_and_every_other_page_file_is_a_released_route():
    assert len(PAGES) <= 8
    assert sorted([*NAMES, *FORWARDED]) == sorted(path.stem for path in (APP_FOLDER / "pages").glob("*.py"))


@pytest.mark.parametrize(
    ("route", "title", "content"),
    [
        ("selection", "Export", "Nothing is selected yet"),
        ("export", "Export", "All itemsets of the model"),
        ("overview", "Findings", "Click one for its evidence"),
        ("compare", "Methods", "Click a run"),
        ("classify", "Ask", "Or begin with one of these"),
        ("explain", "Ask", "Or begin with one of these"),
    ],
)
def test_released_routes_open_their_content(route, title, content, opened, page):
    opened("penguins.csv", PENGUINS)
    app = page(route)
    assert app.title[0].value == title
    assert content in text_of(app)


def test_without_data_every_page_points_to_the_start(page):
    for name in NAMES:
        app = page(name)
        assert app.file_uploader or "No data is open yet" in text_of(app), name


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(PENGUINS, id="table"),
        pytest.param((FOLDER / "toy_independent.csv").read_bytes(), id="no patterns"),
        pytest.param(b"milk,bread,eggs\n1,0,1\n", id="one row"),
        pytest.param(b"colour\n" + b"red\nblue\ngreen\n" * 60, id="only the obvious"),
        pytest.param(b"milk\n" + b"1\n0\n" * 9, id="one attribute"),
        pytest.param(None, id="model without data"),
    ],
)
def test_every_page_and_tab_works_on(content, opened, finish, workspace, page, every_tab):
    file = opened("file", content or penguin_model().to_json().encode())
    file.selection.set([file.shown.model.attributes[:2]], True)
    state = page("start").session_state
    state[file.shown.key("place")] = Place(itemset=next(iter(file.selection)))
    if file.data:
        explain(page("ask"), file.data.names[0])
        finish()
    for name in NAMES:
        every_tab(name)
    if file.data:
        actions.pack(workspace, file, Settings())
        finish()
        state["tab"].show_run(file, 2)
    state["tab"].obvious = True
    for name in ("findings", "trees", "dependencies", "itemsets"):
        assert not page(name).error, name


def test_leaves_filter_by_column_kind_and_rows(opened, page):
    opened("penguins.csv", PENGUINS)
    leaves = partial(page, "trees", "Leaves of all trees")
    app = leaves()
    labelled(app.multiselect, "About").set_value(["island", "species=Gentoo"])
    labelled(app.text_input, "Fewest rows").set_value("30")
    found = [cells[0] for cells in table_of(leaves(), "All leaves")]
    assert found
    assert all("island" in leaf and "Gentoo" in leaf for leaf in found)
    assert all(int(re.search(r"(\d+) rows", leaf)[1]) >= 30 for leaf in found)

    opened("baskets.csv", BASKETS)
    app.session_state["tab"].file_id = None
    labelled(leaves().segmented_control, "Kind").set_value("fewer")
    assert {kind for _, kind, *_ in table_of(leaves(), "All leaves")} == {"fewer"}


def test_a_name_whose_own_tree_is_bare_opens_on_its_best_tree(opened, page):
    model = opened("baskets.csv", BASKETS).shown.model
    bare, partner = next(link.ends for link in dependencies(model) if not model.trees[link.source].sources)
    next(box for box in page("trees").selectbox if box.label.startswith("Item")).set_value(bare).run()
    app = page("trees", "The tree's itemsets")
    assert "so this is its best tree" in text_of(app)
    assert sorted([bare, partner]) in [cells[0] for cells in table_of(app, "The tree's itemsets")]
    assert bare in table_of(app, "The leaf's itemsets")[0][0]
    assert "This tree has no tests" in text_of(labelled(app.segmented_control, "Tree").set_value(False).run())


def test_a_split_says_why_and_greedypack_replays_it(workspace, opened, finish, page):
    file = opened("penguins.csv", PENGUINS)
    actions.pack(workspace, file, Settings())
    finish()
    state, run = page("trees").session_state, file.runs[-1]
    state["tab"].show_run(file, run.number)
    third = greedy_splits(run.model)[2]
    page("trees")
    state[run.key("place")].focus = Focus(third.target, third.node)
    app = page("trees", "Replay of the splits")
    no_test, made, *lost = table_of(app, "The tests that were weighed")
    assert ("Chosen" in made[0], len(lost) >= 3) == (True, True)
    assert float(made[3]) == pytest.approx(third.tree.split_gain(third.node), abs=0.5)
    assert float(no_test[2]) == pytest.approx(third.tree.as_leaf(third.node).data, abs=0.5)
    assert "It was step 3 of" in text_of(app)
    slider = labelled(app.slider, "Splits made")
    assert slider.value == 3
    slider.set_value(slider.max)
    assert f"leaves {run.model.total_bits:,.0f}." in words_of(page("trees"))


def test_findings_filter_by_item_kind_and_rows_and_show_their_evidence(opened, page):
    opened("baskets.csv", BASKETS)
    app = page("findings")

    def listed():
        return [re.findall("<b>(.*?)</b>", sentence) for sentence, _ in table_of(app.run(), "Findings")]

    labelled(app.multiselect, "About").set_value(["parmesan"])
    assert listed() == [["pasta", "tomato sauce", "parmesan"]]
    labelled(app.multiselect, "About").set_value([])
    labelled(app.segmented_control, "Kind").set_value("apart")
    assert listed() == [["oat milk", "whole milk"]]
    labelled(app.segmented_control, "Kind").set_value("all")
    labelled(app.text_input, "Fewest rows").set_value("1000")
    assert listed() == [["bread", "margarine", "butter"]]
    assert table_of(app, "The counts")[0][1:] == ["1,021", "907", "89%"]
    assert "Rows 1 to 100 of 907" in text_of(page("findings", evidence_tabs="Rows"))
    assert table_of(page("findings", evidence_tabs="Variants"), "The variants")
    links = table_of(page("findings", evidence_tabs="Trees"), "The links behind it")
    assert {name for link in links for name in link[:2]} == {"bread", "margarine", "butter"}


def test_a_column_that_repeats_another_can_be_left_out(opened, finish, page):
    rows = (
        f"{name},{name[0]}{len(name)},{'ab'[row % 2]}"
        for row in range(200)
        for name in ("oak", "elm", "birch")
    )
    file = opened("trees.csv", "\n".join(["tree,code,plot", *rows]).encode())
    labelled(page("findings").button, "Leave out code").click().run()
    finish()
    assert set(file.shown.model.trees) == {"tree", "plot"}


def test_the_method_and_min_sup_are_picked_beside_the_button(opened, finish, page):
    file = opened("baskets.csv", BASKETS)
    app = page("data")
    assert labelled(app.selectbox, "Method").value == "direct"
    assert not labelled(app.button, "See what was found").disabled
    labelled(app.selectbox, "Method").set_value("setpack-greedy").run()
    labelled(app.text_input, "Min-sup, in rows").set_value("60").run()
    labelled(app.button, "Pack it").click().run()
    finish()
    search = file.shown.model.search
    assert (search.method, search.settings["min_sup"]) == ("setpack-greedy", 60)
    assert table_of(page("findings"), "Findings")


def test_dependencies_start_without_the_links_of_basket_size(opened, finish, workspace, page):
    random = np.random.default_rng(0)
    held = random.random((3000, 8)) < random.choice([0.05, 0.6], (3000, 1))
    held[:, 1] |= held[:, 0] & (random.random(3000) < 0.7)
    file = opened(
        "sizes.txt", "\n".join(",".join(f"item {at}" for at in np.flatnonzero(row)) for row in held).encode()
    )
    actions.pack(workspace, file, Settings())
    finish()
    app = page("dependencies")

    def drawn():
        parts = (json.loads(component.proto.json) for component in app.run().get("bidi_component"))
        return next(part["dot"] for part in parts if "dot" in part)

    assert {"item 0", "item 1"} == set(table_of(app, "Links")[0][:2])
    assert "dotted" not in drawn()
    (slider := labelled(app.slider, "Strongest links")).set_value(slider.max)
    assert "dotted" in drawn()


def test_one_switch_gives_the_papers_graph_of_attributes(opened, finish, workspace, page):
    file = opened("penguins.csv", (FOLDER / "penguins.csv").read_bytes())
    actions.pack(workspace, file, Settings())
    finish()
    app = page("dependencies")
    labelled(app.selectbox, "Around").select("species").run()

    def drawn():
        parts = (json.loads(component.proto.json) for component in app.run().get("bidi_component"))
        return next(part["dot"] for part in parts if "dot" in part)

    assert "Values are merged into their columns" in drawn()
    labelled(app.toggle, "Each value").set_value(True).run()
    (slider := labelled(app.slider, "Strongest links")).set_value(slider.max)
    dot = drawn()
    assert "links between attributes around species" in dot
    assert "strongest of" not in dot
    assert networkx.is_directed_acyclic_graph(networkx.DiGraph(re.findall(r"(n\d+) -> (n\d+)", dot)))
    assert 'tooltip="species=Adelie"' in dot


def test_itemsets_that_never_occur_are_counted_and_shown_on_request(opened, shop, page):
    opened("shop.csv", shop.read_bytes())
    app = page("itemsets")
    assert re.search(r"Not listed: \d itemsets? with support 0", text_of(app))
    labelled(app.checkbox, "Also those that never occur").check()
    labelled(app.multiselect, "Without").set_value(["bread", "butter", "jam", "soap"])
    assert [cells[:2] for cells in table_of(app.run(), "Itemsets")] == [[["coffee", "tea"], "0"]]


def test_a_click_on_a_tree_that_was_just_replaced_does_nothing(opened, page, monkeypatch):
    run, mounted = opened("penguins.csv", PENGUINS).shown, {}
    monkeypatch.setattr(component, "mount", lambda _, key, *given: mounted.update({key: given}))
    app = page("trees", "The tree's leaves")
    (old_tree, _), (old_leaves, _) = mounted["tree"], mounted[run.key("leaves")]
    labelled(app.button, "Next").click().run()
    place = app.session_state[run.key("place")]
    focus = place.focus
    (tree, click), (_, pick) = mounted["tree"], mounted[run.key("leaves")]
    click({"id": "n1", "stamp": old_tree["stamp"]})
    pick({"pick": old_leaves["rows"][0]["id"], "ticks": [], "serial": 0})
    assert place.focus == focus
    click({"id": "n1", "stamp": tree["stamp"]})
    assert place.focus != focus


def test_the_forms_offer_every_reading_option():
    offered = {name for names in (FORM_GROUPS | USE_GROUPS).values() for name in names} | {
        "drop_items",
        "item_names",
        "min_item_support",
        *column_edits.SETTINGS,
    }
    assert offered == {option.name for option in fields(ReadOptions)}


def test_a_filter_and_groups_are_set_on_the_data_page_and_repeat_with_the_run(opened, finish, page):
    file = opened("deli.csv", (FOLDER / "deli_receipts.csv").read_bytes())
    uses = partial(page, "data", data_tabs="Filter, group and price")
    labelled(uses().multiselect, "Where").select("store=Market")
    labelled(uses().selectbox, "Item groups").set_value("category")
    labelled(uses().button, "Read again").click()
    uses()
    finish()
    assert (file.data.transactions < 1200, "cheese" in file.data.names) == (True, True)
    assert file.upload.options.flags()[:4] == ["--item-groups", "category", "--where", "store=Market"]
    uses().file_uploader[0].upload("shelves.csv", b"product,shelf\nbrie,cold\ngouda,cold\ntea,dry\n")
    uses()
    finish()
    assert {"cold", "dry", "coffee"} <= set(file.data.names)
    assert labelled(uses().selectbox, "Item groups").value == "(the table that was uploaded)"


def test_a_corrected_reading_fixes_only_what_was_changed_and_keeps_the_earlier_run(opened, finish, page):
    file = opened("penguins.csv", PENGUINS)
    app = page("data", data_tabs="Correct the reading")
    labelled(app.text_input, "Bins").set_value("2")
    labelled(app.button, "Read again").click()
    page("data", data_tabs="Correct the reading")
    finish()
    assert file.upload.options.changed() == {"bins": 2}
    masses = [sum(name.startswith("body_mass_g=") for name in run.model.attributes) for run in file.runs]
    assert masses[0] > masses[1] == 2
    assert page("export").code[0].value == "packcore fit penguins.csv --method direct --bins 2"
    assert "read differently" in text_of(page("methods", methods_tabs="Compare"))


def test_rare_items_are_dropped_and_named(opened, finish, page):
    file = opened("baskets.csv", b"milk,bread\n" * 30 + b"milk\n" * 30 + b"milk,caviar,bread\n")
    app = page("data")
    labelled(app.text_input, "Drop items in fewer rows than").set_value("2")
    labelled(app.button, "Apply").click().run()
    finish()
    assert sorted(file.shown.model.attributes) == ["bread", "milk"]
    assert page("data", data_tabs="Left out").tabs[2].dataframe[0].value["Item"].tolist() == ["caviar"]


def test_a_large_file_is_read_another_way_only_on_request(opened, finish, page, monkeypatch):
    monkeypatch.setattr("packcore.ui.state.offers._QUICK_BYTES", 0)
    file = opened("shop.csv", b"tea,jam\nTea,bread,jam\ntea\njam,bread\n")
    app = page("data")
    assert "beginning with" not in text_of(app)
    labelled(app.button, "Show how it begins").click().run()
    finish()
    assert "4 transactions and 3 attributes, beginning with" in text_of(page("data"))
    assert len(file.data.names) == 4


def test_a_close_reading_is_offered_and_taken_in_one_click(opened, finish, page):
    file = opened(
        "counts.csv", b"a,b,c\n" + b"".join(b"%d,%d,%d\n" % (at % 5, at % 7, at % 6) for at in range(40))
    )
    app = page("data")
    assert "Another reading is close" in text_of(app)
    assert all(words in text_of(app) for words in ("40 rows and 3 attributes", "no items", "a, b, c"))
    labelled(app.button, "Read it this way").click().run()
    finish()
    assert (file.upload.options.changed(), file.data.names) == (
        {"layout": "matrix", "cuts": "learned"},
        ("a", "b", "c"),
    )


def test_a_file_that_fails_can_be_read_with_another_setting(workspace, page):
    app = page("start")
    actions.open_upload(workspace, actions.Upload("a.csv", BASKETS, ReadOptions(skip_rows=5000)))
    assert "Could not open a.csv" in text_of(app.run())
    labelled(app.text_input, "Skip rows").set_value("0")
    labelled(app.button, "Read again").click().run()
    assert (workspace.latest.data.transactions, workspace.unread) == (3000, None)
    assert not app.error


def test_large_data_waits_for_a_click(opened, finish, page, monkeypatch):
    monkeypatch.setattr(actions, "SMALL_WORK", 0)
    file = opened("baskets.csv", BASKETS)
    assert not file.runs
    labelled(page("findings").button, "Pack it").click().run()
    finish()
    assert table_of(page("findings"), "Findings")


def test_a_saved_model_opens_alone_and_then_takes_its_own_data_only(workspace, page):
    model = penguin_model()
    page("start").file_uploader[0].upload("saved.json", model.to_json().encode()).run()
    assert "without its data" in text_of(page("data"))
    assert "Adding the data" in text_of(page("findings"))
    assert table_of(page("trees", "The tree's leaves"), "The tree's leaves")

    fewer_rows = b"\n".join(PENGUINS.splitlines()[:100])
    app = page("data").file_uploader[0].upload("other.csv", fewer_rows).run()
    assert "not the model's data" in text_of(app)
    app = page("data").file_uploader[0].upload("penguins.csv", PENGUINS.replace(b",", b";")).run()
    assert "344 rows" in text_of(app)
    assert workspace.latest.shown.model.itemsets(max_size=2).to_list() == model.itemsets(max_size=2).to_list()


def test_min_sup_shows_as_count_and_share_with_its_candidates_before_the_run(opened, finish, page):
    file = opened("baskets.csv", BASKETS)
    app = page("methods")
    labelled(app.radio, "Method").set_value("setpack-greedy").run()
    labelled(app.text_input, "Min-sup, in %").set_value("2.0").run()
    assert labelled(app.text_input, "Min-sup, in rows").value == "60"
    promise = text_of(app)
    labelled(app.button, "Run").click().run()
    finish()
    assert file.shown.model.search.settings["min_sup"] == 60
    assert f"This gives **{file.shown.model.search.candidates:,} candidates" in promise
    assert [cells[0] for cells in table_of(page("methods", methods_tabs="Compare"), "Runs")] == [
        "Run 1: Direct",
        "Run 2: SetPackGreedy, min-sup 60",
    ]

    labelled(page("methods", methods_tabs="Min-sup sweep").button, "Sweep").click()
    page("methods", methods_tabs="Min-sup sweep")
    finish()
    sweep = table_of(page("methods", methods_tabs="Min-sup sweep"), "The sweep")
    assert sweep[-1][:2] == ["60", f"{file.shown.model.total_bits:,.0f}"]


def test_too_many_candidates_block_the_run_and_name_a_way_out(opened, page):
    opened("wide.txt", (" ".join(map(str, range(40))) + "\n").encode() * 3 + b"1 2\n")
    app = page("methods")
    labelled(app.radio, "Method").set_value("setpack").run()
    labelled(app.text_input, "Min-sup, in rows").set_value("1").run()
    assert "fits" in app.warning[0].value
    assert labelled(app.button, "Run").disabled


def test_own_candidates_come_from_a_file(opened, finish, page):
    file = opened("baskets.csv", BASKETS)
    app = page("methods")
    labelled(app.radio, "Method").set_value("setpack-greedy").run()
    labelled(app.radio, "Candidates").set_value("given").run()
    assert labelled(app.button, "Run").disabled
    app.file_uploader[0].upload("mine.json", b'[{"items": ["bread", "butter"]}]').run()
    labelled(app.button, "Run").click().run()
    finish()
    assert [itemset.items for itemset in file.shown.model.itemsets(min_size=2)] == [("bread", "butter")]
    assert "--candidates mine.json" in page("export").code[0].value


def test_the_row_that_breaks_a_pattern_is_the_most_unusual(opened, shop, page):
    opened("shop.csv", shop.read_bytes())
    new_rows = b"order_id,bread,butter,jam,coffee,tea,soap\nusual,0,0,0,1,0,0\nodd,0,0,0,1,1,0\n"
    app = page("unusual_rows").file_uploader[0].upload("new.csv", new_rows).run()
    (first, why, *_), (second, *_) = table_of(app, "Unusual rows")
    assert (first, second) == ("odd", "usual")
    assert re.fullmatch("Has <b>(tea|coffee)</b>, unlike all [0-9]+ rows with <b>(tea|coffee)</b>.", why)
    assert "caviar" in text_of(app.file_uploader[0].upload("more.txt", b"tea,caviar\nbread\n").run())


def explain(app, target):
    return labelled(app.selectbox, "Item or column").set_value(target).run()


def test_a_target_gets_rules_figures_and_labels_for_other_rows(opened, finish, page):
    opened("penguins.csv", PENGUINS)
    explain(page("ask"), "species")
    finish()
    app = page("ask", column_tabs="Rules")
    rules = table_of(app, "Rules")
    assert {cells[3] for cells in rules} == {"Adelie", "Chinstrap", "Gentoo"}
    assert (rules[-1][1], sum(int(cells[2]) for cells in rules)) == ("otherwise", 344)
    accuracy, baseline, auc = (float(metric.value.rstrip("%")) for metric in app.metric)
    assert (accuracy > 90, baseline, auc > 0.9) == (True, 44.2, True)
    assert app.dataframe[0].value["species"].mode()[0] == rules[0][3]

    header, *rows = (line.partition(b",")[2] for line in PENGUINS.splitlines())
    labelling = partial(page, "ask", column_tabs="Label another file")
    labelling().file_uploader[0].upload("new.csv", b"\n".join([header, rows[0], rows[200]]))
    labelling()
    finish()
    assert [cells[1] for cells in table_of(labelling(), "Rows and their rules")] == ["Adelie", "Gentoo"]


def test_a_column_that_restates_the_target_is_left_out_in_one_click(opened, finish, page):
    header, *rows = PENGUINS.splitlines()
    opened("coded.csv", b"\n".join([b"code," + header, *(row[:3] + b"," + row for row in rows)]))
    explain(page("ask"), "species")
    finish()
    app = page("ask", column_tabs="Rules")
    assert "'code' merely restates the target" in text_of(app)
    labelled(app.button, "Leave it out").click().run()
    finish()
    app = page("ask", column_tabs="Rules")
    assert not app.warning
    assert len(table_of(app, "Rules")) > 2
    assert "code" not in str(table_of(app, "Rules"))


def test_two_open_files_are_told_apart(opened, finish, page):
    before = opened("march.csv", BASKETS)
    opened("april.csv", BASKETS.replace(b"parmesan", b"pecorino"))
    labelled(page("ask", ask_tabs="Compare").selectbox, "Or what changed from this file to").set_value(
        before.id
    ).run()
    finish()
    app = page("ask", ask_tabs="Compare")
    assert "<b>parmesan</b> is new" in str(table_of(app, "Differences"))
    assert {"pecorino", "parmesan"} == set(re.findall("<b>(.*?)</b>", str(table_of(app, "Rules"))))


@pytest.mark.parametrize(
    ("name", "questions"),
    [
        ("penguins.csv", ["What predicts", "What differs by", "What predicts"]),
        ("deli_receipts.csv", ["What goes with", "What differs by", "What to offer a cart with"]),
    ],
)
def test_ask_opens_with_three_questions_that_have_answers(name, questions, opened, finish, page):
    file = opened(name, (FOLDER / name).read_bytes())
    app = page("ask")
    offered = [button.label for button in app.button]
    assert [label[: len(start)] for label, start in zip(offered, questions, strict=True)] == questions
    assert len(set(offered)) == 3
    app.button[1].click().run()
    finish()
    assert table_of(page("ask", ask_tabs="Compare"), "Differences")
    (before := app.session_state["tab"]).questions(file.id)["Suggest"] = Carts(("tea", "cake"), top=3)
    (after := Tab(False)).resume(json.loads(json.dumps(before.written())))
    assert after.questions(file.id) == before.questions(file.id)


def test_the_first_pages_pictures_are_what_packcore_draws_today():
    def words(svg):
        return sorted(re.findall(r">([^<]+)</text>", svg))

    for path, drawing in pictures().items():
        assert words(path.read_text("utf-8")) == words(drawing.svg), "Run python -m sample_data.draw"


def test_findings_say_when_they_come_from_other_trees_than_the_runs(opened, finish, workspace, page):
    file = opened("baskets.csv", BASKETS)
    app = page("findings")
    assert "come from Direct" not in text_of(app)
    for settings, words in (
        (Settings(), "whichever method"),
        (Settings(method="direct", max_depth=1), "without a limit"),
    ):
        actions.pack(workspace, file, settings)
        finish()
        app.session_state["tab"].show_run(file, file.runs[-1].number)
        assert re.search(f"come from Direct,? {words}", text_of(page("findings")))


def test_an_ambiguous_date_is_asked_about_and_one_click_answers(opened, finish, page):
    opened("sales.csv", b"sold,size\n" + b"03/04/2025,small\n03/05/2025,large\n" * 30)
    comparing = partial(page, "ask", ask_tabs="Compare")
    labelled(comparing().selectbox, "Compare by").set_value("sold:month")
    comparing()
    finish()
    labelled(comparing().button, "Day first").click()
    for _ in ("reading", "comparing"):
        comparing()
        finish()
    app = comparing()
    assert "April 2025" in str(table_of(app, "Differences"))
    assert not labelled(app.button, "About size").click().run().exception
    assert labelled(app.selectbox, "Item or column").value == "size"


def test_a_cart_is_typed_or_uploaded(opened, finish, page):
    opened("baskets.csv", BASKETS)
    suggesting = partial(page, "ask", ask_tabs="Suggest")
    labelled(suggesting().multiselect, "In the cart").select("butter")
    suggesting()
    finish()
    assert table_of(suggesting(), "Suggestions")[0][0] == "bread"
    suggesting().file_uploader[0].upload("carts.csv", b"pasta,tomato sauce\nsoap\n")
    suggesting()
    finish()
    offers = table_of(suggesting(), "Suggestions")
    assert (len(offers), offers[0][:2]) == (10, ["pasta, tomato sauce", "parmesan"])


def test_a_target_without_an_explanation_says_why(opened, finish, page):
    file = opened("coins.csv", (FOLDER / "toy_independent.csv").read_bytes())
    for target, reason in (("a5", "Nothing in the data explains it"), ("a55", "nearest names are 'a5'")):
        page("start").session_state["tab"].questions(file.id)["About"] = asking.Subject(target)
        page("ask")
        finish()
        app = page("ask")
        assert reason in text_of(app)
        assert not table_of(app, "Rules")


def test_cancelling_the_folds_keeps_the_rules(opened, finish, page, monkeypatch):
    file = opened("penguins.csv", PENGUINS)
    with monkeypatch.context() as patched:
        test = asking.validated
        patched.setattr(asking, "validated", lambda found: test(found, folds=344))
        explain(page("ask"), "sex")
        (asked,) = asking.asked_of(file).values()
        file.jobs[asked.job(asking.ASK)].wait(PATIENCE_MS / 1000)
        file.jobs[asked.job(asking.FIND)].wait(PATIENCE_MS / 1000)
        file.jobs[asked.job(asking.TEST)].monitor.cancel()
        finish()
    app = page("ask", column_tabs="Rules")
    assert table_of(app, "Rules")
    assert not app.metric
    labelled(app.button, "Test on unseen rows").click()
    page("ask", column_tabs="Rules")
    finish()
    assert len(page("ask", column_tabs="Rules").metric) == 3


@pytest.mark.parametrize("name", ["trees", "findings"])
def test_a_tree_and_a_finding_lead_to_an_explanation(name, opened, finish, page):
    opened("baskets.csv", BASKETS)
    button = next(button for button in page(name).button if button.label.startswith("About"))
    assert button.click().run().title[0].value == "Ask"
    finish()
    assert len(table_of(page("ask"), "Its partners")) > 0


def test_a_long_list_of_names_has_the_most_common_and_takes_any_other_as_typed(page, opened, monkeypatch):
    monkeypatch.setattr(names, "MOST_OFFERED", 4)
    supports = opened("baskets.csv", BASKETS).data.supports
    app = page("itemsets")
    box = labelled(app.multiselect, "With")
    assert box.options == sorted(sorted(supports, key=supports.get)[-4:])
    assert "Type any other name" in box.help
    assert "parmesan" not in box.options

    app.session_state[box.key] = ["parmesan", "parmesam"]
    app.run()
    assert not app.exception
    assert [("parmesam" in toast.value) for toast in app.toast] == [True]


def test_a_button_finds_how_sure_the_links_are(opened, finish, page):
    opened("table.csv", TABLE)
    labelled(page("dependencies").button, "How sure are the links?").click()
    page("dependencies")
    finish()
    app = page("dependencies")
    assert "1 of 1 link came back" in text_of(app)
    assert "100%" in table_of(app, "Links")[0]


def test_what_a_slow_browser_still_holds_does_not_bring_the_earlier_file_back(opened, page):
    opened("baskets.csv", BASKETS)
    app = page("data")
    held_by_the_browser = app._tree.get_widget_states()
    new = opened("penguins.csv", PENGUINS)
    app.session_state["tab"].file_id = new.id
    app.run()._run(held_by_the_browser)
    assert app.session_state["tab"].file_id == new.id
