"""Direct on tables with blanks. test_direct.py checks their bits and chances against the twin."""

import json
from dataclasses import replace
from itertools import product
from math import comb

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.ask.naming import rows_where
from packcore.data.condition import count
from packcore.model.coders import CountCoder
from packcore.model.links import dependencies
from packcore.model.nodes import Node
from packcore.report.files.exports import links_file
from packcore.search.direct import columns
from tests.made_up import holed_table, linked_mixture

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
LEVELS = np.array(["amber", "beige", "coral"])


def pairs(model, kind="values"):
    return {frozenset(link.ends) for link in dependencies(model, kind)}


def chain(rows=3000):
    """Each of four columns mostly repeats the one before it."""
    random = np.random.default_rng(0)
    levels = [random.integers(3, size=rows)]
    for _ in range(3):
        levels.append(np.where(random.random(rows) < 0.7, levels[-1], random.integers(3, size=rows)))
    return pd.DataFrame(dict(zip("abcd", LEVELS[levels], strict=True)))


def survey(rows=1500):
    """Only swimmers get the four questions, and only the last follows the first."""
    random = np.random.default_rng(0)
    answers = random.integers(3, size=(4, rows))
    answers[3] = np.where(random.random(rows) < 0.5, answers[0], answers[3])
    frame = pd.DataFrame(LEVELS[answers].T, columns=["q1", "q2", "q3", "q4"])
    swims = random.random(rows) < 0.6
    return frame.where(np.tile(swims[:, None], 4)).assign(swims=np.where(swims, "Yes", "No"))


def test_scattered_blanks_add_no_links_to_a_chain():
    frame = chain()
    model = packcore.fit(frame.mask(np.random.default_rng(1).random(frame.shape) < 0.2), "direct")
    assert pairs(model) == {frozenset("ab"), frozenset("bc"), frozenset("cd")}
    assert not pairs(model, "blanks")


def test_a_common_cause_with_blanks_stays_between_its_effects():
    random = np.random.default_rng(0)
    cause = random.integers(3, size=3000)
    effects = np.where(random.random((4, 3000)) < 0.7, cause, random.integers(3, size=(4, 3000)))
    frame = pd.DataFrame(LEVELS[effects].T, columns=list("abcd"))
    frame["x"] = np.where(random.random(3000) < 0.5, LEVELS[cause], None)
    assert pairs(packcore.fit(frame, "direct")) == {frozenset(["x", effect]) for effect in "abcd"}


@pytest.mark.parametrize("wide", [2, 48])
def test_skipped_questions_are_linked_by_their_blanks_alone(wide, monkeypatch):
    monkeypatch.setattr(columns, "_WIDE", wide)
    model = packcore.fit(survey(), "direct")
    assert pairs(model) == {frozenset(["q1", "q4"])}
    assert model.order[0] == "swims"
    assert pairs(model, "blanks") == {frozenset(["swims", f"q{number}"]) for number in range(1, 5)}
    kinds = [link["kind"] for link in json.loads(links_file(model, "json"))]
    assert kinds == ["blanks"] * 4 + ["values"]


def test_a_blank_that_is_an_answer_is_predicted_and_tested_like_a_value():
    data = packcore.read(survey())
    told = tuple(replace(column, blank_is_answer=True) for column in data.schema.columns)
    model = packcore.fit(replace(data, schema=replace(data.schema, columns=told)), "direct")
    assert not model.blank_trees
    assert not any(leaf.is_stub or leaf.answered < leaf.rows for leaf in model.leaves)
    assert len(pairs(model)) >= 4
    assert packcore.load(model.to_json()) == model


@pytest.mark.parametrize("data", [holed_table(0), linked_mixture(0, blanks=0.15)], ids=["table", "baskets"])
def test_the_leaves_account_for_every_row_and_only_stubs_hold_blank_sources(data):
    model = packcore.fit(data, "direct")
    assert any(leaf.is_stub for leaf in model.leaves)
    assert (model.sizes is None) == isinstance(data, pd.DataFrame)
    for tree in model.trees.values():
        assert sum(leaf.rows for leaf in tree.leaves) == model.transactions
        for leaf in tree.leaves:
            assert leaf.rows == count(model.data, leaf.when)
            assert leaf.answered == count(model.data, leaf.when_answered)
            admitting_blanks = [
                condition
                for condition in leaf.when
                if not condition.holds and condition.field(model.schema).has_blanks
            ]
            assert admitting_blanks == ([leaf.tests[-1]] if leaf.is_stub else [])
    loaded = packcore.load(model.to_json()).with_data(model.data)
    assert loaded == model
    assert (packcore.score(loaded, model.data) == packcore.score(model, model.data)).all()


def test_an_item_is_not_linked_to_a_column_by_where_that_is_blank():
    data = linked_mixture(0, blanks=0.2)
    known = np.flatnonzero(data.codes(data.schema.named["store"]) < 3)
    rows = [data.rows_of(position) for position in range(len(data.names))]
    # The stores are dealt anew among the baskets that name one, so only the blanks still tell of soup.
    dealt = np.random.default_rng(0).integers(3, size=len(known))
    for place, name in enumerate(data.schema.named["store"].attributes):
        rows[data.index[name]] = known[dealt == place]
    shuffled = replace(packcore.Dataset.from_rows(data.names, rows, data.transactions), schema=data.schema)
    assert any("store" in pair for pair in pairs(packcore.fit(data, "direct")))
    assert not any("store" in pair for pair in pairs(packcore.fit(shuffled, "direct")))


def test_a_blank_among_ones_and_zeros_is_not_taken_for_no():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        random.integers(2, size=(1000, 4)), columns=["tea", "coffee", "milk", "jam"], dtype=float
    )
    frame.loc[:399, ["tea", "coffee"]] = frame.loc[0, "jam"] = None
    model = packcore.fit(frame, "direct")
    assert (pairs(model), pairs(model, "blanks")) == (set(), {frozenset(["tea", "coffee"])})
    assert packcore.score(model, frame).sum() == pytest.approx(model.data_bits, rel=0.01)
    # An item keeps its name, and one stray blank gives no attribute for 0.
    assert model.data.names == ("tea", "tea=0", "coffee", "coffee=0", "milk", "jam")
    assert rows_where(model.data, ["tea"]).flags.sum() == frame.tea.sum()
    (offered,) = packcore.suggest(model.data, [["milk"]]).carts
    assert {one.item for one in offered} == {"tea", "coffee", "jam"}
    answered = frame.dropna()
    baskets = [list(frame.columns[row == 1]) for row in answered.to_numpy() if row.any()]
    as_rows = packcore.score(model, answered[answered.any(axis=1)])
    assert packcore.score(model, baskets) == pytest.approx(as_rows)
    assert packcore.read(frame).names == tuple(frame.columns)  # The paper's methods keep their items.

    dropped = packcore.ReadOptions(cuts="learned", drop_items=["tea"])
    assert packcore.read(frame, dropped).names == ("coffee", "coffee=0", "milk", "jam")

    ticked = packcore.ReadOptions(codebook={"tea": {"kind": "tick"}, "coffee": {"blank": "answer"}})
    assert pairs(packcore.fit(frame, "direct", options=ticked)) == {frozenset(["tea", "coffee"])}
    unknown = packcore.ReadOptions(codebook={"jam": {"blank": "unknown"}})
    assert packcore.read(frame, unknown).schema.named["jam"].blank_is_unknown


def test_a_new_row_stops_at_a_blank_that_no_fitted_row_had():
    frame = chain()[["a", "b"]]
    model = packcore.fit(frame, "direct")
    ((source, target),) = (link.ends for link in dependencies(model))
    bits = packcore.score(model, pd.DataFrame({source: [None] * 3, target: LEVELS}))
    shares = frame[target].value_counts(normalize=True)[LEVELS]
    assert 2**-bits / (2**-bits).sum() == pytest.approx(shares.to_numpy(), abs=0.001)


def test_samples_skip_the_questions_that_the_rows_skip():
    density = packcore.PackDensity("direct").fit(survey())
    drawn = pd.DataFrame(density.sample(2000, 0), columns=density.attributes_)
    answered = drawn.filter(like="q2=").sum(axis=1)
    assert (answered == drawn["swims"]).mean() > 0.99


def test_classes_are_told_apart_by_blanks_even_if_one_never_answers():
    assert packcore.classify(survey(300), "swims", "direct", folds=3).accuracy == 1


@pytest.mark.parametrize("known", [(2, 0, 0), (1, 1, 0), (1, 1, 1), (30, 0, 0), (9, 3, 0), (20, 20, 20)])
@pytest.mark.parametrize("stopped", [1, 4, 25])
def test_the_bits_of_a_stub_are_those_of_a_code(known, stopped):
    coder, total = CountCoder(counts_none=False), 0.0
    for first, second in product(range(stopped + 1), repeat=2):
        if first + second <= stopped:
            counts = first, second, stopped - first - second
            split = Node(None, None, sum(known) + stopped, tuple(np.add(known, counts).tolist()))
            orders = comb(stopped, first) * comb(stopped - first, second)
            total += orders * 2 ** -sum(coder.stub_bits(split, Node(None, None, stopped, counts)))
    assert 0.1 < total <= 1


def _first_with(document, key):
    return next(tree for tree in document["trees"] if key in tree)


@pytest.mark.parametrize(
    "damage",
    [
        lambda document: document.pop("stops_at_blanks"),
        lambda document: _first_with(document, "stubs").pop("stubs"),
        lambda document: _first_with(document, "stubs")["stubs"].append(10**6),
        lambda document: _first_with(document, "blanks").pop("blanks"),
        lambda document: _first_with(document, "blanks").update(blanks=[[None, 900, [1, 1, 1, 1]]]),
    ],
)
def test_a_model_file_whose_blanks_do_not_fit_is_refused(damage):
    document = json.loads(packcore.fit(holed_table(0), "direct").to_json())
    damage(document)
    with pytest.raises(packcore.PackcoreError, match="damaged"):
        packcore.load(json.dumps(document))
