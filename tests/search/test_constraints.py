"""What Direct is told: what comes first, what is the outcome, and which links are forbidden."""

import json
import shlex
from random import Random

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.cli import run
from packcore.model.links import dependencies
from packcore.report.text.labels import fit_command, search_label
from packcore.search.direct import columns
from tests.made_up import dataset, holed_table, linked_mixture, shop_matrix

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
MAKERS = {
    "table": holed_table,
    "wide table": holed_table,
    "shop": lambda seed: dataset(shop_matrix(seed, 1500, 120)),
    "mixture": lambda seed: linked_mixture(seed, blanks=0.1),
}


def arrows(model):
    return {link.ends for link in dependencies(model, None)}


@pytest.mark.parametrize("kind", MAKERS)
def test_no_link_of_values_or_of_blanks_breaks_what_was_told(kind, monkeypatch):
    if kind == "wide table":
        monkeypatch.setattr(columns, "_WIDE", 2)
    kept = 0
    for seed in range(4):
        data, random = packcore.read(MAKERS[kind](seed)), Random(seed)
        untold = sorted(arrows(packcore.fit(data, "direct")))
        linked = sorted({name for ends in untold for name in ends})
        random.shuffle(linked)
        first, outcome = linked[: seed % 3], linked[2 : 2 + (seed + 1) % 3]
        forbid = random.sample(untold, 2)
        forbid.append(forbid[0][::-1])
        model = packcore.fit(data, "direct", first=first, outcome=outcome, forbid=forbid)
        for source, target in arrows(model):
            assert source in first or target not in first
            assert target in outcome or source not in outcome
            assert (source, target) not in forbid
        kept += len(arrows(model))
        loaded = packcore.load(model.to_json())
        assert (loaded, loaded.total_bits) == (model, model.total_bits)
        assert (loaded.constraints, loaded.constraint_bits) == (model.constraints, model.constraint_bits)
        assert model.code().sample(5, np.random.default_rng(0), model.attributes).transactions == 5
    assert kept >= 8


def causes(rows=3000):
    """`cause` bears on each of six columns, so by themselves the links lead away from it."""
    random = np.random.default_rng(0)
    cause = random.integers(2, size=rows)
    effects = {f"e{number}": cause ^ (random.random(rows) < 0.3) for number in range(6)}
    return pd.DataFrame({"cause": cause, **effects}).replace({0: "low", 1: "high"})


def test_an_outcome_may_test_all_the_rest(monkeypatch):
    # Not only the few sources by which the order of a wide table is judged.
    monkeypatch.setattr(columns, "_WIDE", 2)
    monkeypatch.setattr(columns, "_MOST_PROMISING", 1)
    model = packcore.fit(causes(), "direct", outcome="cause", first="e0")
    assert set(model.trees["cause"].sources) == {f"e{number}" for number in range(6)}
    assert (model.order[0], model.order[-1]) == ("e0", "cause")
    assert model.constraint_bits == model.total_bits - packcore.fit(causes(), "direct").total_bits > 0


def test_an_item_as_the_outcome_tests_rarer_items_and_a_column_tests_items():
    data = linked_mixture(0)
    untold = packcore.fit(data, "direct")
    commonest = untold.sizes.items[0]
    partner = next(link.target for link in dependencies(untold) if link.source == commonest)
    assert (partner, commonest) in arrows(packcore.fit(data, "direct", outcome=commonest))
    assert ("store", "items=soup") in arrows(untold)
    for told in ({"outcome": "store"}, {"first": "items=soup"}, {"first": "items"}):
        model = packcore.fit(data, "direct", **told)
        assert ("items=soup", "store") in arrows(model)
        drawn = model.code().sample(2000, np.random.default_rng(0), model.attributes)
        rows = [drawn.items(row) for row in range(2000)]
        assert np.mean(["store=north" in row for row in rows if "items=soup" in row]) > 0.7


def test_a_rare_item_that_comes_first_hides_no_items_that_never_meet():
    random = np.random.default_rng(0)
    matrix = random.random((4000, 120)) < 0.03
    matrix[:, 0], side = np.arange(4000) == 0, random.random(4000)
    matrix[:, 1], matrix[:, 2] = side < 0.3, side > 0.9
    assert ("a001", "a002") in arrows(packcore.fit(dataset(matrix), "direct", first="a000"))


@pytest.mark.parametrize("kind", ["table", "shop"])
def test_a_link_that_is_forbidden_one_way_turns_round(kind):
    data = packcore.read(MAKERS[kind](0))
    source, target = dependencies(packcore.fit(data, "direct"))[0].ends
    assert (target, source) in arrows(packcore.fit(data, "direct", forbid=(source, target)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "greedy", "outcome": "cause"}, "outcome is for direct, not for greedy"),
        ({"method": "setpack", "forbid": [("e0", "e1")]}, "forbid is for direct, not for setpack"),
        ({"first": ["couse"]}, "no column or item 'couse'. The nearest are 'cause'"),
        ({"first": "cause", "outcome": "cause=low"}, "'cause' cannot both come first and be the outcome"),
        ({"forbid": [("e0", "e0")]}, "needs two ends"),
        ({"forbid": [("e0", "e1", "e2")]}, "takes pairs"),
        ({"outcome": 3}, "takes names"),
    ],
)
def test_what_cannot_be_kept_to_is_refused(settings, message):
    with pytest.raises(packcore.PackcoreError, match=message):
        packcore.fit(causes(50), **{"method": "direct"} | settings)


def test_a_file_whose_trees_break_what_it_was_told_is_damaged():
    document = json.loads(packcore.fit(causes(), "direct", outcome="cause").to_json())
    document["search"]["first"] = document["search"].pop("outcome")
    with pytest.raises(packcore.PackcoreError, match=r"damaged.*'cause' tests"):
        packcore.load(json.dumps(document))


def test_the_repeating_command_gives_the_same_model_and_names_the_cost(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    causes().rename(columns={"e0": "-x", "e1": "it's"}).to_csv("rows.csv", index=False)
    told = {"first": ["-x", "e2"], "outcome": "cause", "forbid": [("-x", "it's")]}
    model = packcore.fit("rows.csv", "direct", **told)
    assert search_label(model) == "Direct, first -x and e2, outcome cause, not -x → it's"
    assert run([*shlex.split(fit_command(model, "rows.csv"))[1:], "--model", "again.json"]) == 0
    again = packcore.load("again.json")
    assert (again, again.search.constraints) == (model, model.search.constraints)
    assert f"That cost {model.constraint_bits:,.0f} bits" in capsys.readouterr().out
