from dataclasses import replace
from itertools import product
from math import log2

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.data import storage
from packcore.data.dataset import Dataset
from packcore.model.nodes import Node
from packcore.model.tree import Tree
from packcore.report.text.sentences import leaf_phrase, surprise_sentence
from packcore.search import coding, scoring
from packcore.search.run import search
from packcore.search.scoring import code_lengths
from packcore.wording import text_of
from tests.made_up import STORAGES, as_sets, dataset, linked, linked_table, mixed_matrix
from tests.reference import reference_file


def slow_bits(model, row):
    reached = (leaf for leaf in model.leaves if all((name in row) == present for name, present in leaf.path))
    counts = (((leaf.ones if leaf.target in row else leaf.rows - leaf.ones), leaf.rows) for leaf in reached)
    return -sum(log2((alike + 0.5) / (rows + 1)) for alike, rows in counts)


@pytest.mark.parametrize("rows", [1, 64, 65])
@pytest.mark.parametrize("seed", range(4))
def test_code_lengths_of_new_rows_equal_a_walk_through_the_leaves(seed, rows):
    model, new = search(linked(seed, 400, 9)), linked(seed + 50, rows, 9)
    assert code_lengths(model, new) == pytest.approx([slow_bits(model, row) for row in as_sets(new)])


@pytest.mark.parametrize("stored", STORAGES)
def test_the_kernel_for_large_data_gives_the_same_lengths(monkeypatch, stored):
    monkeypatch.setattr(storage, "_RARE", STORAGES[stored])
    model, new = search(dataset(mixed_matrix(1, 3000, 14))), dataset(mixed_matrix(2, 701, 14))
    monkeypatch.setattr(scoring, "_FEW_VISITS", 0)
    monkeypatch.setattr(coding, "_BLOCK_WORDS", 3)
    monkeypatch.setattr(coding, "_NODES_A_CALL", 20)
    assert code_lengths(model, new) == pytest.approx([slow_bits(model, row) for row in as_sets(new)])
    assert model.code().costs(new, 7, most=3) == model.code().costs(new, 7)[:3]


@pytest.mark.parametrize("smoothing", ["half", "shrunk"])
def test_smoothed_models_are_distributions_and_explanations_add_up(smoothing):
    model, every_row = search(linked(1, 400, 8)), dataset(list(product([0, 1], repeat=8)))
    lengths = code_lengths(model, every_row, smoothing)
    assert (2**-lengths).sum() == pytest.approx(1)
    for row in (0, 77, 255):
        assert sum(one.bits for one in model.code(smoothing).costs(every_row, row)) == pytest.approx(
            lengths[row]
        )


def test_shrinking_is_the_default_for_refined_models_alone():
    model, new = search(linked(1, 400, 8)), linked(2, 50, 8)
    as_refined = replace(model, search=replace(model.search, method="refined"))
    assert (code_lengths(model, new) == code_lengths(model, new, "half")).all()
    assert (code_lengths(as_refined, new) == code_lengths(model, new, "shrunk")).all()
    assert (code_lengths(as_refined, new) != code_lengths(model, new)).any()
    with pytest.raises(packcore.PackcoreError, match="smoothing must be"):
        code_lengths(model, new, "laplace")


def test_a_split_that_saves_g_bits_moves_the_log_odds_by_g_over_g_plus_seven():
    tree = Tree("t", (Node.plain("s", 16, 8), Node.plain(None, 8, 8), Node.plain(None, 8, 0)), 2)
    odds = 17 ** (16 / (16 + 7))
    assert 2 ** -tree.coder.code_table(tree.nodes, tree.children, "shrunk")[1, 1] == pytest.approx(
        odds / (1 + odds)
    )


def test_samples_follow_the_models_chances():
    model, every_row = search(linked(1, 400, 5)), dataset(list(product([0, 1], repeat=5)))
    drawn = as_sets(model.code().sample(20_000, np.random.default_rng(0), model.attributes))
    shares = [drawn.count(row) / len(drawn) for row in as_sets(every_row)]
    assert shares == pytest.approx(2 ** -code_lengths(model, every_row), abs=0.012)


def test_an_odd_row_is_explained_by_its_odd_attribute():
    model = packcore.fit([["tea", "milk"]] * 99 + [["tea"]] + [[]] * 100)
    sentence = surprise_sentence(model, model.code().costs(model.data, 99)[0], model.data, 99)
    assert sentence in (
        "Lacks milk, though 99.0% of the 100 baskets with tea have it.",
        "Has tea, though 99.0% of the 101 baskets with no milk do not.",
    )


def test_an_odd_row_of_a_table_is_told_in_its_columns_words():
    frame = pd.DataFrame({"job": ["cook", "nurse"] * 100, "place": ["inn", "ward"] * 99 + ["ward"] * 2})
    model = packcore.fit(frame, "direct")
    assert surprise_sentence(model, model.code().costs(model.data, 198)[0], model.data, 198) in (
        "place is ward, as in 1.0% of the 100 rows where job is cook.",
        "job is cook, as in 1.0% of the 101 rows where place is ward.",
    )


def test_a_leaf_that_tests_its_own_column_does_not_say_its_outcome_twice():
    model = packcore.fit(pd.DataFrame({"job": ["cook", "nurse", "clerk"] * 50}))
    (leaf,) = (leaf for leaf in model.leaves if leaf.probability == 1)
    others = " or ".join(sorted(name.removeprefix("job=") for name in leaf.absent))
    assert f"When job is not {others}, job is " in text_of(leaf_phrase(model, leaf))


def test_new_rows_get_the_models_bins_and_unknown_items_are_reported():
    frame = pd.DataFrame({"age": np.linspace(20, 70, 200).round(1), "job": ["cook", "nurse"] * 100})
    model = packcore.fit(frame)
    assert packcore.score(model, frame.iloc[[3]]) == pytest.approx(code_lengths(model, model.data)[3])
    with pytest.warns(packcore.PackcoreNotice, match="pilot"):
        packcore.score(model, pd.DataFrame({"age": [30.5], "job": ["pilot"]}))


@pytest.mark.parametrize(("name", "nats"), [("nltcs", -6.03), ("jester", -53.94), ("dna", -80.46)])
def test_log_likelihood_of_greedypack_on_the_density_sets(name, nats):
    model = packcore.fit(reference_file(f"density/{name}.train.csv.gz"))
    lengths = packcore.score(model, reference_file(f"density/{name}.test.csv.gz"))
    assert -lengths.mean() * np.log(2) == pytest.approx(nats, abs=0.01)


@pytest.mark.parametrize("drop_first", [True, False])
def test_the_chances_of_all_rows_of_one_hot_columns_add_up_to_one(drop_first):
    frame = linked_table(0)[["colour", "grade"]].astype(str)
    spread = pd.get_dummies(frame, drop_first=drop_first).astype(int)
    density = packcore.PackDensity("direct").fit(spread)
    assert len(density.model_.trees) == 2
    every_row = pd.DataFrame(product([0, 1], repeat=spread.shape[1]), columns=spread.columns)
    assert np.exp(density.score_samples(every_row)).sum() == pytest.approx(1)


def test_two_values_in_one_cell_take_no_chance_from_the_rows_that_can_be():
    model = packcore.fit(linked_table(0)[["colour", "grade"]].astype(str), "direct")
    every_row = Dataset.from_matrix(list(product([0, 1], repeat=len(model.attributes))), model.attributes)
    lengths = code_lengths(model, every_row)
    assert np.isfinite(lengths).all()
    assert (2**-lengths).sum() == pytest.approx(1, abs=1e-12)


def test_one_row_is_routed_as_all_rows_are():
    model = packcore.fit(linked_table(0), "direct")
    rows = as_sets(model.data)
    for tree in model.trees.values():
        for place, cover in tree.route(model.data):
            own = [row for row, held in enumerate(rows) if tree.route_row(held) == place]
            assert storage.rows_in(cover).tolist() == own
            assert len(own) == tree.nodes[place].rows
