"""The Bayesian network's file, as pyAgrum reads it, against the chances that the model gives to rows."""

import json
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.api import network_of
from packcore.data.dataset import Dataset
from packcore.errors import TooLargeError
from packcore.model.network import network, size_of
from packcore.report.files.bif import network_notices
from packcore.search import runs
from tests.made_up import dataset

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


@pytest.fixture
def opened(tmp_path):
    pyagrum = pytest.importorskip("pyagrum")

    def load(model):
        (tmp_path / "model.bif").write_bytes(network_of(model))
        return pyagrum.loadBN(str(tmp_path / "model.bif"))

    return load


def survey(rows=1500):
    """Bins, a question that some skip, scattered blanks, and a one-hot column without its first level."""
    random = np.random.default_rng(0)
    age = random.uniform(18, 80, rows).round(1)
    works = random.random(rows) < np.where(age < 60, 0.85, 0.15)
    pay = np.where(random.random(rows) < np.where(age < 40, 0.2, 0.8), "high", "low")
    car = np.where(random.random(rows) < np.where(pay == "high", 0.9, 0.2), "new", "old")
    home = np.where(random.random(rows) < 0.7, (age // 21).astype(int), random.integers(4, size=rows))
    frame = pd.DataFrame({"age": age, "works": works, "pay": pay, "car": car})
    frame["pay"] = frame["pay"].where(works | (random.random(rows) < 0.1))
    frame["car"] = frame["car"].where(random.random(rows) < 0.9)
    return frame.assign(**{f"home_{level}": (home == level).astype(int) for level in (1, 2, 3)})


def joint(model):
    """The model's own chance of every possible row, with an axis for each column."""
    columns = [variable for variable in network(model) if not variable.is_tally]
    states = np.array(list(product(*(range(len(column.states)) for column in columns))))
    held = {
        name: states[:, axis] == state
        for axis, column in enumerate(columns)
        for state, name in enumerate(model.trees[column.name].attributes)
    }
    bits = model.code().lengths(Dataset.from_matrix(np.transpose(list(held.values())), list(held)))
    return [column.name for column in columns], np.exp2(-bits).reshape([len(one.states) for one in columns])


def check_queries(loaded, model, tolerance):
    """Each column, given each two states of the two columns after it."""
    names, chances = joint(model)
    inference = pytest.importorskip("pyagrum").LazyPropagation(loaded)
    assert chances.sum() == pytest.approx(1, abs=0.01)
    for asked in range(len(names)):
        given = [(asked + step) % len(names) for step in (1, 2)]
        table = np.einsum(chances, range(len(names)), [*given, asked])
        for states in product(*map(range, table.shape[:2])):
            inference.setEvidence({names[axis]: state for axis, state in zip(given, states, strict=True)})
            expected = table[states] / table[states].sum()
            assert inference.posterior(names[asked]).tolist() == pytest.approx(expected, abs=tolerance)


def test_a_table_with_bins_blanks_and_a_one_hot_column_gives_the_models_own_answers(opened):
    model = packcore.fit(survey(), "direct")
    assert model.schema.named["home"].is_spread
    assert any(tree.stubs for tree in model.trees.values())
    assert model.blank_trees["pay"].sources
    loaded = opened(model)
    # The model keeps a little for rows that cannot be, such as two homes at once.
    check_queries(loaded, model, 2e-3)
    assert loaded.variable("pay").labels() == ("high", "low", "missing")
    assert loaded.variable("home").labels() == ("1", "2", "3", "something_else")
    assert network_of(packcore.load(model.to_json())) == network_of(model)


def test_yes_no_columns_that_hang_on_how_many_a_row_has_are_exact_by_their_tallies(opened):
    random = np.random.default_rng(0)
    matrix = random.random((3000, 11)) < random.gamma(0.7, 0.12, (3000, 1))
    matrix[:, 1] |= matrix[:, 0] & (random.random(3000) < 0.6)
    matrix[:400] = np.arange(11) == 5
    model = packcore.fit(dataset(matrix), "direct")
    assert model.sizes.alone
    assert model.depth
    check_queries(opened(model), model, 1e-5)
    assert "tally_before" in network_notices(model)[0]


def test_odd_names_are_made_safe_and_listed(opened):
    names = ["default", "defaulted", "a b", "a_b", "A_B", "年齢", "7", 'say "//x"\n{y}', "größe"]
    values = ["<5", ">5", "-2.5x", "table", "A+", "A-", "牛", "乳", "a,b", "a b", "1e5 ", "2.5 kg", "1.x"]
    codes = np.random.default_rng(0).integers(len(values), size=400)
    frame = pd.DataFrame({name: np.array(values)[(codes + turn) % 13] for turn, name in enumerate(names)})
    model = packcore.fit(frame, "direct", options=packcore.ReadOptions(layout="table", header=True))
    loaded, text = opened(model), network_of(model).decode()
    columns = {new: json.loads(old) for new, old in re.findall(r"// (\w+) is the column (.*)", text)}
    assert {columns.get(name, name) for name in loaded.names()} == set(model.trees)
    assert len({name.lower() for name in loaded.names()}) == len(names)
    assert {"default_", "Defaulted", "_7"} <= loaded.names()
    states = {new: json.loads(old) for new, old in re.findall(r"// _7 = (\S+) is the value (.*)", text)}
    assert [states[state] for state in loaded.variable("_7").labels()] == list(model.schema.named["7"].values)
    assert {"under_5", "over_5", "minus_2.5x", "A_plus", "A_minus", "_2.5_kg"} <= states.keys()
    assert "new names for 8 columns" in network_notices(model)[0]


def test_a_network_too_large_is_refused_with_a_depth_that_fits(monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).choice(["p", "q"], (1000, 4)), columns=list("abcd"))
    frame["most"] = np.where((frame == "p").sum(axis=1) > 2, "p", "q")
    model = packcore.fit(frame, "direct")
    monkeypatch.setattr(runs, "MOST_CHANCES", size_of(model) - 1)
    with pytest.raises(TooLargeError, match="--max-depth") as refusal:
        network_of(model)
    depth = int(re.search(r"--max-depth (\d+)", str(refusal.value))[1])
    assert network_of(packcore.fit(frame, "direct", max_depth=depth))
    with pytest.raises(TooLargeError, match="Cut at depth"):
        network_of(packcore.load(model.to_json()))
    monkeypatch.setattr(runs, "MOST_CHANCES", 10)
    with pytest.raises(TooLargeError, match="Even a max depth of 1"):
        network_of(model)


def test_other_methods_and_baskets_have_no_network():
    with pytest.raises(packcore.PackcoreError, match="direct"):
        network_of(packcore.fit(survey(100)))
    with pytest.raises(packcore.PackcoreError, match="baskets"):
        network_of(packcore.fit([["a", "b"], ["c"], ["a", "d", "e"]] * 5, "direct"))
