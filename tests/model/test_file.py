import copy
import json
import random
import warnings
from contextlib import suppress
from dataclasses import fields
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.data.condition import label
from packcore.data.schema import Field
from packcore.model.file import VERSION
from packcore.model.links import dependencies
from packcore.search.run import search
from tests.fixtures.make_pickles import made_up
from tests.made_up import linked, linked_table

FIXTURES = Path(__file__).parents[1] / "fixtures"
FORMAT_1, FORMAT_3 = (FIXTURES / f"model_format_{version}.json" for version in (1, 3))


@pytest.mark.parametrize(
    "settings", [{}, {"method": "setpack", "min_sup": 2}, {"method": "refined", "seed": 3}]
)
def test_a_saved_model_loads_back_whole(tmp_path, settings):
    model = packcore.fit([['a "b" \\ c', "牛乳"]] * 30 + [["=SUM(A1)"]] * 30, **settings)
    model.save(tmp_path / "model.json")
    loaded = packcore.load(tmp_path / "model.json")
    assert (loaded, loaded.reading, loaded.total_bits) == (model, model.reading, model.total_bits)
    assert (loaded.search.settings, loaded.search.candidates) == (
        model.search.settings,
        model.search.candidates,
    )
    assert loaded.with_data(model.data).itemsets().to_list() == model.itemsets().to_list()


def stored_trees(model):
    """As formats 1 and 2 have them, once the model has been through the current format."""
    columns = packcore.load(model.to_json()).schema.columns
    origins = {
        name: [one.name, value]
        for one in columns
        for name, value in zip(one.attributes, one.values, strict=False)
    }
    return [tree | {"origin": origins.get(tree["target"])} for tree in json.loads(model.to_json())["trees"]]


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
def test_a_file_of_format_1_still_opens_whole():
    model = packcore.load(FORMAT_1)
    assert stored_trees(model) == json.loads(FORMAT_1.read_text())["trees"]
    assert (model.search.method, model.search.settings["min_sup"]) == ("setpack", 5)
    assert (model.transactions, round(model.total_bits, 1)) == (120, 632.5)
    # Its own rows must get the bins and names that they had then.
    assert packcore.score(model, FIXTURES / "model_format_1.csv").mean() == pytest.approx(4.462, abs=1e-3)


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
def test_a_file_of_format_2_still_opens_whole():
    stored = FIXTURES / "model_format_2.json"
    model = packcore.load(stored).with_data(FIXTURES / "model_format_2.csv")
    assert stored_trees(model) == json.loads(stored.read_text())["trees"]
    assert model.data.items(0) == ("tea", "jam")


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
def test_a_file_of_format_3_still_opens_whole():
    rows = FORMAT_3.with_suffix(".csv")
    model = packcore.load(FORMAT_3).with_data(rows)
    stored, saved = json.loads(FORMAT_3.read_text()), json.loads(model.to_json())
    assert [saved[key] for key in ("schema", "sizes", "trees")] == [
        stored[key] for key in ("schema", "sizes", "trees")
    ]
    assert (model.schema.named["hour"].cuts, model.trees["bought=ham"].sources) == ((10, 12), ("shop",))
    assert (model.total_bits, packcore.score(model, rows).mean()) == pytest.approx(
        (2548.704, 11.8035), abs=1e-3
    )


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
@pytest.mark.parametrize(("name", "bits"), [("table", (1064.695, 3.3435)), ("baskets", (2219.541, 6.9884))])
def test_a_file_of_format_4_opens_whole(name, bits):
    path = FIXTURES / f"model_format_4_{name}.json"
    rows = path.with_suffix(".csv")
    model = packcore.load(path).with_data(rows)
    stored, saved = json.loads(path.read_text()), json.loads(model.to_json())
    assert stored["version"] == 4
    assert is_within(stored | {"version": VERSION}, saved)
    assert (model.total_bits, packcore.score(model, rows).mean()) == pytest.approx(bits, abs=1e-3)


def is_within(stored, saved):
    """Whether all that was stored is saved again. A later release may add keys."""
    if isinstance(stored, dict):
        return all(key in saved and is_within(value, saved[key]) for key, value in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(saved) and all(map(is_within, stored, saved))
    return stored == saved


def test_a_gathered_column_gets_its_data_back():
    spread = pd.get_dummies(linked_table(0)[["colour", "shape"]])
    model = packcore.fit(spread, "direct")
    loaded = packcore.load(model.to_json()).with_data(spread)
    assert (
        [link.evidence for link in dependencies(loaded)]
        == [link.evidence for link in dependencies(model)]
        != []
    )
    with pytest.raises(packcore.PackcoreError, match="counts for"):
        loaded.with_data(spread.assign(shape_ball=spread["shape_ball"].to_numpy()[::-1]))


def test_other_data_is_not_taken_for_the_models_own():
    model = search(linked(0))
    with pytest.raises(packcore.PackcoreError, match="counts for"):
        model.with_data(linked(1))
    with pytest.raises(packcore.PackcoreError, match="fitted on 120"):
        model.with_data(linked(0, rows=121))


def file_with(*trees, **entries):
    document = json.loads(search(linked(0)).to_json())
    document["schema"]["columns"][0]["attributes"] = sorted({target for target, _ in trees})
    document["trees"] = [{"target": target, "nodes": nodes} for target, nodes in trees]
    return json.dumps(document | entries).encode()


def split_on(source):
    return [[source, 4, 2], [None, 2, 2], [None, 2, 0]]


LEAF = [[None, 4, 2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not JSON"),
        (b"\x80\x04pickled", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"[]", "not a packcore model"),
        (file_with(("a", LEAF), version=VERSION + 1), "newer packcore"),
        (file_with(), "no trees"),
        (file_with(("a", split_on("b")), ("b", split_on("a"))), "cycle"),
        (file_with(("a", split_on("a"))), "cycle"),
        (file_with(("a", split_on("b"))), "has no tree"),
        (file_with(("a", LEAF), ("a", LEAF)), "two trees"),
        (file_with(("a", split_on("b")[:2]), ("b", LEAF)), "lacks a branch"),
        (file_with(("a", [["b", 4, 3], *split_on("b")[1:]]), ("b", LEAF)), "do not add up"),
        (file_with(("a", [[None, 4, 5]])), "valid counts"),
        (file_with(("a", LEAF), ("b", [[None, 5, 2]])), "differ in their rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(content, message):
    with pytest.raises(packcore.PackcoreError, match=message):
        packcore.load(content)


def test_sizes_that_do_not_count_every_basket_are_damage():
    document = json.loads(FORMAT_3.read_text())
    document["sizes"]["baskets"][1] += 1
    with pytest.raises(packcore.PackcoreError, match="not all rows"):
        packcore.load(json.dumps(document))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(packcore.PackcoreError, match=r"absent\.json"):
        packcore.load(tmp_path / "absent.json")


@pytest.fixture(scope="module")
def stored_models():
    """By name, the text of a model file and rows to score with it."""
    data, _ = made_up()
    files = {kind: data[kind].to_csv(index=False).encode() for kind in ("table", "long")}
    with warnings.catch_warnings(action="ignore", category=packcore.PackcoreNotice):
        fitted = {kind: (packcore.fit(rows, "direct").to_json(), rows) for kind, rows in files.items()}
        told = {"first": data["table"].columns[1], "forbid": tuple(data["table"].columns[2:4])}
        fitted["told"] = (
            packcore.fit(files["table"], "direct", resamples=2, **told).to_json(),
            files["table"],
        )
    return fitted | {
        "format 1": (FORMAT_1.read_text(), FORMAT_1.with_suffix(".csv")),
        "format 3": (FORMAT_3.read_text(), FORMAT_3.with_suffix(".csv")),
    }


def use(model, rows):
    """Only the rows may be refused, as the damage can make them another file's."""
    assert model.total_bits > 0
    assert packcore.load(model.to_json()) == model
    assert model.code().sample(3, np.random.default_rng(0), model.attributes).transactions == 3
    for target in (None, *[target for target, tree in model.trees.items() if tree.sources][:3]):
        assert packcore.draw(model, target, max_links=None).dot.encode()
    with suppress(packcore.PackcoreError):
        assert np.isfinite(packcore.score(model, rows)).all()


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        ("long", ("reading", "options", "key_columns"), [], "key columns"),
        ("told", ("stability", "resamples"), 0, "resamples"),
        ("told", ("stability", "links", 0, 3), 3, "more refits"),
        ("told", ("stability", "links", 0, 0), "other", "not that of a link"),
        ("long", ("reading", "options", "key_columns"), ["other"], "key columns"),
        ("format 3", ("schema", "columns", 0, "listed_in"), "hour", "listed in another"),
        ("format 3", ("schema", "columns", 0, "spans"), [[None, 1, None]], "spans"),
        ("format 3", ("schema", "columns", 1, "spans", 1), 3, "span"),
        ("format 3", ("schema", "columns", 1, "spans", 1, 0), 50, "rising order"),
        ("format 3", ("schema", "columns", 1, "spans", 1, 2), 50, "rising order"),
        ("format 3", ("schema", "columns", 1, "extent"), [20.0, 8.0], "rising order"),
    ],
)
def test_damage_to_the_reading_and_the_schema_is_named(stored_models, name, path, value, message):
    document = json.loads(stored_models[name][0])
    reduce(getitem, path[:-1], document)[path[-1]] = value
    with pytest.raises(packcore.PackcoreError, match=message):
        packcore.load(json.dumps(document))


def test_a_span_may_hold_whole_numbers():
    document = json.loads(FORMAT_3.read_text())
    document["schema"]["columns"][1]["spans"][1] = [10, 12, 11]
    assert label(packcore.load(json.dumps(document)).schema, "hour=10 to <12") == "hour=11"


JUNK = [None, True, -1, 0, 3, 1.5, 10**30, "", "x", "\ud800", [], ["x"], {}, [[]], float("nan")]


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def mutate(document, chance):
    """Drop one entry, or set it to junk or to another entry's value. It may be one that was left out."""
    part = chance.choice([value for value in document.values() if isinstance(value, dict | list)])
    holder, key = chance.choice(list(places(part)))
    if chance.random() < 0.15:
        del holder[key]
        return
    if isinstance(holder, dict) and chance.random() < 0.3:
        optional = fields(Field) if "kind" in holder else fields(packcore.ReadOptions)
        key = chance.choice(optional).name
    others = [other[at] for other, at in places(part)]
    holder[key] = copy.deepcopy(chance.choice(chance.choice([JUNK, others])))


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
@pytest.mark.parametrize("name", ["format 1", "format 3", "table", "long", "told"])
def test_a_mutated_file_is_refused_or_else_scores_samples_and_draws(stored_models, name):
    text, rows = stored_models[name]
    chance, refusals = random.Random(0), []
    for _ in range(200):
        mutate(document := json.loads(text), chance)
        try:
            model = packcore.load(json.dumps(document).encode())
        except packcore.PackcoreError as error:
            refusals.append(str(error))
        else:
            use(model, rows)
    assert 80 < len(refusals) < 190
    assert all(refusal.startswith("The model file is damaged. ") for refusal in refusals)
