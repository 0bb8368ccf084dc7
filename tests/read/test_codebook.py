import io
import json
import pickle
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore import PackcoreError, ReadOptions
from packcore.data.codebook import Codebook
from packcore.data.condition import Condition
from packcore.read import inspect, read_like
from packcore.read.detect.scales import stated_order
from packcore.report.files.html import html_report
from packcore.report.tables.codebook import column_rows
from packcore.report.text import style
from packcore.report.text.labels import SECTIONS, fit_command
from packcore.report.text.values import colours_of
from packcore.ui.state.column_edits import settings_after, typed_cuts
from packcore.wording import text_of

HEALTH = ["Poor", "Fair", "Good", "Very good", "Excellent"]


@pytest.fixture(scope="module")
def survey():
    random = np.random.default_rng(0)
    level = random.normal(size=1500)

    def answers(words, ends):
        return np.array(words)[np.searchsorted(ends, level + random.normal(0, 0.7, len(level)))]

    stove = random.random(len(level)) < 0.4
    frame = {
        "id": np.arange(1, len(level) + 1),
        "age": np.rint(45 - 10 * level + random.normal(0, 8, len(level))).astype(int),
        "health": answers(HEALTH, [-1.6, -0.7, 0.4, 1.3]),
        "mood": answers(["never", "seldom", "often", "always"], [-1, 0, 1]),
        "town": random.choice(["Alby", "Brill", "Cray", ""], len(level)),
        "smokes": answers(["yes", "no"], [-0.5]),
        "voted": random.choice(["y", "n", ""], len(level)),
        "packs stove": np.where(stove, "Stove", ""),
        "note": np.where(random.random(len(level)) < np.where(stove, 0.8, 0.1), "kettle", ""),
    }
    return pd.DataFrame(frame).to_csv(index=False).encode()


def read(source, codebook, **options):
    return packcore.read(source, ReadOptions(codebook=codebook, **options))


@pytest.mark.parametrize(
    "content",
    [
        None,
        b"id,a,b,c\n" + b"".join(b"%d,%d,%d,1\n" % (row, row % 2, row % 3 == 0) for row in range(1, 40)),
        b"order,item,store\n" + b"".join(b"%d,i%d,s%d\n" % (n // 3, n % 7, n // 30) for n in range(90)),
        b"tea,milk\nmilk\nbread,tea,jam\n",
    ],
    ids=["table", "matrix", "long", "baskets"],
)
def test_the_codebook_as_read_gives_the_same_reading(survey, content):
    first = inspect(content or survey)
    again = inspect(content or survey, ReadOptions(codebook=first.codebook.text()))
    assert list(first.codebook) == list(first.preview.columns)
    assert (again.reading.rules, again.dataset.supports) == (first.reading.rules, first.dataset.supports)
    assert again.codebook == first.codebook
    assert not [notice for notice in again.dataset.notices if "codebook" in notice]


def test_kinds_and_cuts_hold_where_other_cuts_are_learned(survey):
    codebook = {"age": {"cuts": [30, 50]}, "town": {"kind": "leave out"}, "voted": {"kind": "tick"}}
    data, frame = read(survey, codebook, cuts="learned"), pd.read_csv(io.BytesIO(survey))
    assert data.schema.named["age"].values == ("below 30", "30 to <50", "50 and up")
    assert data.supports["age=30 to <50"] == frame.age.between(30, 49).sum()
    assert data.supports["voted"] == (frame.voted == "y").sum()
    assert not data.schema.named["voted"].has_blanks
    assert not data.schema.named["town"].attributes


def test_the_settings_for_single_columns_go_before_the_codebook(survey):
    codebook = {"age": {"cuts": [30]}, "town": {"kind": "leave out"}, "mood": {"kind": "category"}}
    named = read(survey, codebook, categorical=["age"], put_back=["town"], leave_out=["mood"]).schema.named
    assert (named["age"].kind, len(named["town"].attributes), named["mood"].attributes) == ("category", 3, ())


def test_leaving_out_the_item_column_finds_another():
    lines = "".join(f"{n // 3},item {n % 7},p{n % 7}\n" for n in range(90))
    data = read(f"order,product name,sku\n{lines}".encode(), {"product name": {"kind": "leave out"}})
    assert sorted(data.names) == [f"p{number}" for number in range(7)]


def test_what_the_file_lacks_gets_a_notice(survey):
    codebook = {"weight": {"label": "kg"}, "health": {"order": ["Awful", *HEALTH[:-1]]}}
    notices = " ".join(read(survey, codebook).notices)
    assert "columns that the data lacks: 'weight'" in notices
    assert "values that the data lacks: 'Awful'" in notices
    assert "lacks 'Excellent', which stayed outside" in notices


@pytest.mark.parametrize(
    ("column", "entry", "fault"),
    [
        ("age", {"kind": "date"}, "kind must be"),
        ("age", {"cut": [1]}, "'cut'"),
        ("age", {"cuts": [50, 30]}, "30 follows 50"),
        ("age", {"cuts": [float("nan")]}, "list of numbers"),
        ("age", {"cuts": [1], "kind": "tick"}, "cuts are for a number"),
        ("age", {"cuts": [1], "order": ["a"]}, "an order is for a category"),
        ("age", {"label": "mood"}, "name of another column"),
        ("age", "number", "must look like"),
        ("health", {"order": ["Good", "Good"]}, "'Good' twice"),
        ("health", {"blank": "no"}, "blank must be"),
        ("health", {"cuts": [1]}, "holds no numbers"),
        ("health", {"kind": "tick"}, "a tick box holds"),
    ],
)
def test_a_wrong_entry_is_named(survey, column, entry, fault):
    with pytest.raises(PackcoreError, match=f"entry for '{column}'.*{fault}"):
        read(survey, {column: entry})


def test_a_codebook_file_is_checked(tmp_path):
    for text, fault in (("{", "not JSON"), ("[]", "an entry for each"), ('{"a": {}, "a": {}}', "'a' twice")):
        (path := tmp_path / "codebook.json").write_text(text)
        with pytest.raises(PackcoreError, match=fault):
            ReadOptions(codebook=path)
    with pytest.raises(PackcoreError, match="Cannot read the codebook"):
        ReadOptions(codebook=tmp_path / "absent.json")


def test_a_files_own_codebook_fills_only_what_the_user_left_open():
    own = Codebook.of({"a": {"label": "A", "order": ["x", "y"]}, "b": {"label": "B", "order": ["1", "2"]}})
    merged = Codebook.of({"a": {"label": "mine"}, "b": {"cuts": [2]}}).over(own)
    assert merged.to_json() == {"a": {"label": "mine", "order": ["x", "y"]}, "b": {"label": "B", "cuts": [2]}}


def test_the_model_and_its_command_keep_the_codebook(survey, tmp_path):
    codebook = {"age": {"cuts": [30, 50], "label": "Years"}, "health": {"order": HEALTH}}
    options = ReadOptions(codebook=codebook)
    model = packcore.fit(packcore.read(survey, options), method="direct")
    model.save(tmp_path / "model.json")
    for kept in (packcore.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert kept.reading.options.codebook.to_json() == codebook
        assert (kept.schema.said("age"), kept.total_bits) == ("Years", model.total_bits)
    words = shlex.split(fit_command(model, "survey.csv", options))
    assert json.loads(words[words.index("--codebook") + 1]) == codebook


def test_one_value_and_blanks_is_a_tick_box(survey):
    data = packcore.read(survey)
    assert any("tick box" in notice and "'packs stove', 'note'" in notice for notice in data.notices)
    assert text_of(Condition(("packs stove=Stove",)).words(data.schema)) == "packs stove is ticked"
    assert text_of(Condition(("note=kettle",), False).words(data.schema)) == "note is not kettle"
    assert any(
        "packs stove" in str(one) and "note" in str(one) for one in packcore.findings(packcore.fit(data))
    )
    assert read(survey, {"note": {"blank": "unknown"}}).schema.named["note"].has_blanks


def test_another_value_in_a_tick_box_of_new_rows_is_told():
    data = packcore.read(b"dose,town\n" + b"2.50,a\n,b\n,c\n" * 9, ReadOptions(layout="table"))
    new = read_like(b"dose,town\n2.5,a\n7,b\n", data.reading, data.names)
    assert new.supports["dose=2.5"] == 1
    assert any("'dose=7'" in notice for notice in new.notices)


def test_a_blank_can_be_an_answer(survey):
    for blank, has_blank_tree in (("unknown", True), ("answer", False)):
        model = packcore.fit(read(survey, {"town": {"blank": blank}}), method="direct")
        assert ("town" in model.blank_trees) == has_blank_tree


@pytest.mark.parametrize(
    "order",
    [
        ["Under 18", "18-24", "25-44", "65+"],
        ["$0 to $9,999", "$10,000 to $24,999", "$100,000 and up"],
        ["Less than 1 year", "1-2 years", "3-10 years", "11 years or more"],
        ["0-3_days", "4-10_days", "11-30_days"],
        ["Mon", "Tues", "Thursday"],
        ["jan", "apr", "Sept."],
        ["8 - high", "9", "10 - top"],
    ],
)
def test_values_state_their_order(order):
    assert stated_order(sorted([*order, "Don't know"])) == order


@pytest.mark.parametrize(
    "values",
    [
        ["under 6 months", "1-2 years", "3-5 years"],
        ["1-2 years", "3-6 months", "7-9 years"],
        ["1-0", "2-1", "3-3"],
        ["1-5", "2-6", "3-7"],
        ["Store 1", "Store 2", "Store 3"],
        ["1", "2", "3"],
        ["May", "June", "April", "Tom", "Ann", "Sue"],
    ],
)
def test_other_values_state_none(values):
    assert stated_order(values) == []


def test_an_inferred_order_only_sorts(survey):
    data = packcore.read(survey)
    health, town = data.schema.named["health"], data.schema.named["town"]
    assert list(health.values) in (HEALTH, HEALTH[::-1])
    assert (health.steps, health.n_ordered, town.steps) == (5, 0, 0)
    assert [name for name in data.names if name in health.place] == sorted(health.attributes)


@pytest.mark.parametrize("as_parquet", [False, True])
def test_an_ordered_categorical_is_a_scale(as_parquet):
    steps = pd.Categorical(np.resize(sorted(HEALTH), 100), [*HEALTH, "unused"], ordered=True)
    frame = pd.DataFrame({"health": steps, "side": np.resize(["left", "right"], 100)})
    data = packcore.read(frame.to_parquet() if as_parquet else frame)
    health = data.schema.named["health"]
    assert (list(health.values), health.n_ordered, data.notices) == (HEALTH, 5, ())
    assert text_of(Condition(health.attributes[2:]).words(data.schema)) == "health is from Good to Excellent"


def test_trees_cut_a_scale_that_the_user_ordered(survey):
    # An order that is wrong, so that the best sets of values are no cuts.
    order = ["Poor", "Excellent", "Fair", "Very good", "Good"]
    model = packcore.fit(read(survey, {"health": {"order": order}}), method="direct", first="health")
    health = model.schema.named["health"]
    places = [
        sorted(health.place[name] for name in node.test.any_of)
        for tree in model.trees.values()
        for node in tree.nodes
        if node.test and node.test.any_of[0] in health.place
    ]
    assert places
    assert all(own == list(range(own[0], own[-1] + 1)) for own in places)


def test_an_empty_order_says_that_a_column_is_no_scale(survey):
    first = inspect(survey, ReadOptions(codebook={"health": {"order": []}}))
    assert first.dataset.schema.named["health"].steps == 0
    assert Codebook.of(first.codebook.text())["health"].order == ()
    assert not first.codebook.over(Codebook.of({"health": {"order": HEALTH}}))["health"].order


def test_a_scale_has_one_ramp_and_other_colours_ignore_the_counts(survey):
    data = read(survey, {"health": {"order": HEALTH}})
    health, town = data.schema.named["health"], data.schema.named["town"]
    assert [colours_of(health, data.supports)[name] for name in health.attributes] == style.rising(5)
    turned = {name: -support for name, support in data.supports.items()}
    assert colours_of(town, turned) == colours_of(town, data.supports)


def test_the_report_calls_a_column_by_its_label_and_shortens_a_long_one(survey):
    question = "Taking all things together, how would you say that your health has been over the past year?"
    data = read(survey.replace(b"health", b"q17_hlth"), {"q17_hlth": {"label": question}})
    page = html_report(packcore.fit(data, method="direct", outcome="q17_hlth"), "Survey", sections=SECTIONS)
    # What lies inside a tag, such as a tooltip, may give the name.
    text = re.sub("<[^>]*>", "", page)
    assert "Taking all things together, how would you say…" in text
    assert "q17_hlth" not in text


def test_edits_in_the_table_become_settings(survey):
    given = ReadOptions(leave_out=["mood"], categorical=["voted"], codebook={"age": {"cuts": [40]}})
    edits = {
        "id": {"used": True},
        "mood": {"used": True},
        "health": {"used": False},
        "age": {"kind": "category"},
        "voted": {"label": "Voted"},
        "note": {"kind": "tick", "blank": "unknown"},
    }
    settings = settings_after(edits, column_rows(inspect(survey, given)), given)
    named = packcore.read(survey, ReadOptions(**settings)).schema.named
    assert [bool(named[name].attributes) for name in ("id", "mood", "health")] == [True, True, False]
    assert (named["age"].kind, named["voted"].label, named["note"].has_blanks) == ("category", "Voted", True)
    assert typed_cuts("18.5,25 30") == typed_cuts("18,5; 25; 30") == [18.5, 25, 30]
