import json
from itertools import combinations, pairwise, permutations, product
from math import inf, log2
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.cli import run
from packcore.data.dataset import Dataset
from packcore.model.intervals import IntervalUnion
from packcore.model.links import dependencies
from packcore.monitor import Cancelled, Monitor
from packcore.search.direct import columns, splits, table
from packcore.search.run import search
from packcore.search.settings import Settings
from tests import naive_direct as naive
from tests.made_up import (
    as_sets,
    dataset,
    holed_table,
    linked_baskets,
    linked_mixture,
    linked_table,
    shop_matrix,
    shuffled,
)
from tests.naive import subsets

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


def holed_mixture(seed):
    return linked_mixture(seed, blanks=0.15)


def mixture_with_singles(seed):
    return linked_mixture(seed, blanks=0.15, with_soup=1, scones_alone=400)


KINDS = pytest.mark.parametrize(
    "make", [linked_table, holed_table, linked_baskets, linked_mixture, holed_mixture, mixture_with_singles]
)


def fit(data, **settings):
    return packcore.fit(data, "direct", **settings)


def links_of(model):
    return {frozenset(link.ends) for link in dependencies(model)}


@KINDS
@pytest.mark.parametrize("seed", range(3))
def test_the_twin_recomputes_the_counts_and_the_bits_from_the_leaves(make, seed):
    model = fit(make(seed))
    rows = as_sets(model.data)
    assert model.depth >= 2
    for leaf in model.leaves:
        own = naive.meeting(rows, leaf.tests)
        assert own == naive.meeting(rows, leaf.when)
        assert (leaf.rows, leaf.counts) == (
            len(own),
            {one: sum(one in row for row in own) for one in leaf.counts},
        )
    assert model.total_bits == pytest.approx(naive.total_bits(model, rows), abs=1e-4)
    assert sum(link.bits for link in dependencies(model, kind=None)) == pytest.approx(model.saved_bits)


@pytest.mark.parametrize("make", [linked_table, holed_table])
@pytest.mark.parametrize("seed", range(3))
def test_no_test_of_a_source_beats_a_columns_split_or_pays_at_a_leaf(make, seed):
    # With three values or fewer, and at cuts, the search tries every test.
    model = fit(
        make(seed, 250)
        .drop(columns=["colour", "shape"])
        .assign(side=lambda own: own.grade.map({1: "l", 2: "r"}))
    )
    rows = as_sets(model.data)
    every = naive.known_values(model, naive.columns_of(model, rows))
    for tree in model.trees.values():
        for place in set(range(len(tree.nodes))).difference(tree.stubs):
            above, target, gains = tree.tests_to(place), every[tree.target], [0.0]
            answered = naive.with_value(naive.meeting(rows, above), target)
            for source in tree.sources:
                offered, left = naive.offered_tests(every[source], above)
                tested = naive.with_value(answered, every[source])
                flags = 1 + (len(tested) < len(answered))
                for side, price in offered.items():
                    named = left - side if None in side else side
                    parts = [naive.meeting(tested, [(named, holds)]) for holds in (True, False)]
                    if all(parts):
                        saved = naive.column_leaf_bits(tested, target)
                        saved -= sum(naive.column_leaf_bits(part, target) for part in parts)
                        gains.append(saved - price - flags - log2(len(every)))
            assert max(gains) == pytest.approx(
                tree.split_gain(place) if place in tree.branches else 0, abs=1e-6
            )


@pytest.mark.parametrize("seed", range(3))
def test_an_items_tree_is_what_costing_every_split_exactly_gives(seed):
    # As lists, they are baskets whatever a table of facts would save.
    model = fit(list(map(sorted, as_sets(packcore.read(linked_baskets(seed))))))
    items, odds = model.sizes.items, naive.size_odds(model.sizes)
    rows = [row for row in as_sets(model.data) if len(row) != 1]
    for turn, item in enumerate(items):
        tree = model.trees[item]
        for place, node in enumerate(tree.nodes):
            own, gains = naive.meeting(rows, tree.tests_to(place)), [0.0]
            cases = naive.cases_of(own, item, items, odds)
            for source in items[:turn]:
                parts = [naive.meeting(own, [((source,), holds)]) for holds in (True, False)]
                if all(parts):
                    bits = sum(
                        naive.item_leaf_bits(naive.cases_of(part, item, items, odds)) for part in parts
                    )
                    gains.append(naive.item_leaf_bits(cases) - bits - 1 - log2(len(items)))
            assert max(gains) == pytest.approx(tree.split_gain(place) if node.test else 0, abs=1e-4)
    (shunned,) = (link for link in dependencies(model) if set(link.ends) == {"tea", "coffee"})
    assert not shunned.together


def test_an_item_that_is_bought_alone_has_no_links_on_that_account():
    random = np.random.default_rng(0)
    held = random.random((6000, 20)) < random.gamma(3, 0.06, (6000, 1))
    held[:, 0] = random.random(6000) < 0.02
    held[:1500] = np.arange(20) == 0
    model = fit(list(map(sorted, as_sets(dataset(held)))))
    assert links_of(model) == set()
    assert model.sizes.alone_by_item["a000"] == (held[:, 0] & (held.sum(axis=1) == 1)).sum()
    drawn = model.code().sample(6000, random, model.attributes)
    assert as_sets(drawn).count({"a000"}) == pytest.approx(1500, rel=0.1)
    assert packcore.score(model, [["a000"]])[0] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("tabled", [1, 5])
def test_item_trees_are_the_same_however_many_sources_are_tabled(monkeypatch, tabled):
    data = holed_mixture(0)
    whole = fit(data, threads=2)
    monkeypatch.setattr("packcore.search.direct.shifts._TABLED", tabled)
    assert [tree.nodes for tree in fit(data).trees.values()] == [tree.nodes for tree in whole.trees.values()]


def test_beside_a_column_baskets_of_one_item_are_coded_apart_only_where_that_saves_bits():
    assert [bool(fit(make(0)).sizes.alone) for make in (mixture_with_singles, linked_mixture)] == [
        True,
        False,
    ]


def test_among_many_items_partners_are_found_and_size_alone_links_nothing():
    random = np.random.default_rng(0)
    held = random.random((6000, 150)) < random.gamma(2, 1, (6000, 1)) / (np.arange(150) + 12)
    assert len(links_of(fit(dataset(held)))) <= 1
    held[:, 140] |= held[:, 30] & (random.random(6000) < 0.3)
    held[:, 25] &= ~held[:, 20] & ~held[:, 0]
    assert links_of(fit(dataset(held))) >= {frozenset(["a030", "a140"]), frozenset(["a000", "a025"])}


@pytest.mark.parametrize(
    "make", [holed_table, holed_mixture, lambda seed: dataset(shop_matrix(seed, 3000, 120))]
)
def test_the_order_of_rows_and_columns_and_the_threads_change_nothing(make, monkeypatch):
    monkeypatch.setattr(columns, "_SAMPLED_CELLS", 0)
    monkeypatch.setattr(columns, "_LEAST_SAMPLED", 100)
    data = packcore.read(make(0))
    assert fit(data, threads=1) == fit(shuffled(data, 1), threads=3)


def test_a_files_order_changes_neither_cuts_nor_trees():
    frame = linked_table(0)
    assert fit(frame) == fit(frame.sample(frac=1, random_state=0).iloc[:, ::-1])


def test_counting_by_rows_gives_what_counting_by_bits_gives(monkeypatch):
    data = packcore.read(holed_table(0, 3000))
    by_bits = fit(data)
    monkeypatch.setattr(table, "_MOST_VALUES_AS_BITS", 3)
    assert fit(data) == by_bits


def test_the_order_search_tells_two_causes_from_a_chain():
    random = np.random.default_rng(0)
    causes = random.integers(3, size=(6, 4000))
    effects = np.where(random.random((3, 4000)) < 0.9, causes[:3] + causes[3:], 2)
    frame = pd.DataFrame(np.array(list("vwxyz"))[np.vstack([effects, causes])].T, columns=list("abcdefghi"))
    assert {link.ends for link in dependencies(fit(frame))} == set(zip("defghi", "abcabc", strict=True))


def test_the_order_is_as_good_as_the_best_of_all_orders():
    data = packcore.read(holed_table(0).dropna().iloc[:, :4])
    names, fewest = [field.name for field in data.schema.fields], inf
    for order in permutations(names):
        backwards = [(later, earlier) for earlier, later in combinations(order, 2)]
        fewest = min(fewest, fit(data, forbid=backwards).total_bits)
    assert fit(data).total_bits == pytest.approx(fewest, abs=1)


def test_a_column_that_follows_from_two_others_and_from_neither_alone_is_found():
    flips = np.random.default_rng(0).integers(2, size=(1000, 6))
    flips[:, 0] = flips[:, 2] ^ flips[:, 4]
    model = fit(pd.DataFrame(np.array(["left", "right"])[flips], columns=list("abcdef")))
    assert frozenset().union(*links_of(model)) == set("ace")
    assert model.saved_bits > 950


def test_columns_with_very_many_values_are_tested_where_they_can_be_and_the_rest_is_said():
    towns = np.random.default_rng(0).integers(300, size=6000)
    frame = pd.DataFrame({"town": [f"t{one}x" for one in towns], "twin": [f"w{one}x" for one in towns]})
    monitor, data = (
        Monitor(),
        packcore.read(frame.assign(coast=towns % 3 == 0), packcore.ReadOptions(layout="table")),
    )
    model = search(data, Settings(method="direct"), monitor)
    assert links_of(model)
    assert all("coast" in link for link in links_of(model))
    assert f"{splits.MOST_PAIRS:,} pairs" in monitor.notices[-1]


@pytest.mark.parametrize("are_named", [True, False])
def test_a_one_hot_table_gets_its_columns_back(are_named):
    frame = (
        linked_table(0)[["colour", "noise", "grade"]]
        .astype(str)
        .assign(size=lambda own: own.colour.str.len())
    )
    spread = pd.get_dummies(frame.astype(str))
    model = fit(
        spread if are_named else spread.set_axis([f"item {one:02}" for one in range(spread.shape[1])], axis=1)
    )
    assert sorted(len(tree.attributes) for tree in model.trees.values()) == [3, 3, 3, 4]
    assert len(links_of(model)) == 1
    assert not are_named or links_of(model) == {frozenset(["colour", "size"])}


def test_rare_items_that_cover_the_rows_by_chance_are_no_column():
    baskets = [[f"one{row}", f"other{row}"] for row in range(40)]
    assert all(len(tree.attributes) == 1 for tree in fit(baskets).trees.values())


def test_a_dense_matrix_of_facts_is_not_taken_for_baskets():
    flips = np.random.default_rng(0).random((2000, 8)) < [0.5, *[0.1] * 7]
    model = fit(dataset(np.logical_xor.accumulate(flips, axis=1)))
    assert links_of(model) == set(map(frozenset, pairwise(model.attributes)))


def test_the_command_line_writes_links_leaves_and_depth(tmp_path, capsys):
    source = str(Path(__file__).parents[1] / "fixtures" / "model_format_3.csv")
    paths = {name: tmp_path / f"{name}.json" for name in ("links", "leaves")}
    flags = [f"--{name}={path}" for name, path in paths.items()]
    assert run(["fit", source, "--method=direct", "--layout=table", "--json", *flags]) == 0
    figures, (links, leaves) = (
        json.loads(capsys.readouterr().out),
        (json.loads(one.read_text()) for one in paths.values()),
    )
    assert sum(link["bits"] for link in links) == pytest.approx(figures["saved_bits"])
    assert {"shop", "hour"} in [{link["source"], link["target"]} for link in links]
    assert figures["depth"] == max(len(leaf["when"]) for leaf in leaves) == 1
    ham = next(leaf for leaf in leaves if leaf["target"] == "bought=ham")
    assert (ham["when"], ham["rows"]) == ([{"any_of": ["shop=west"], "holds": True}], 65)
    assert ham["counts"]["bought=ham"] > 2 * ham["expected"]


def test_an_item_and_a_column_of_one_name_get_a_tree_each():
    data = packcore.read(linked_table(0)[["colour", "sold"]])
    both = data.over([*data.names, "colour"])
    assert sorted(fit(both).trees) == ["colour", "colour (2)", "sold"]


@KINDS
def test_the_itemsets_of_leaves_and_of_the_model_are_the_twins(make):
    model = fit(make(0))
    rows = as_sets(model.data)
    every = naive.columns_of(model, rows)
    families = {leaf: naive.leaf_itemsets(leaf, every) for leaf in model.leaves}
    for leaf, family in families.items():
        listed = model.itemsets(leaf, min_size=0).to_list()
        assert {frozenset(one.items): one.support for one in listed} == {
            one: sum(one <= row for row in rows) for one in family
        }
        assert leaf.family_size == len(listed) == model.itemsets(leaf, min_size=0).size
        assert all(
            set(leaf.present) <= row and row.isdisjoint(leaf.absent)
            for row in naive.meeting(rows, leaf.tests)
        )
    union = {frozenset(one.items) for one in model.itemsets(min_size=2)}
    assert union == {frozenset(one.items) for leaf in families for one in model.itemsets(leaf, min_size=2)}
    assert model.itemset_count == len(union)
    assert model.itemsets(min_size=2, max_size=2).size == sum(len(one) == 2 for one in union)
    for wanted, unwanted in zip(model.attributes, reversed(model.attributes), strict=True):
        narrowed = model.itemsets(min_size=2).where(required=[wanted], excluded=[unwanted], min_support=1)
        kept = {
            one for one in union if wanted in one and unwanted not in one and any(one <= row for row in rows)
        }
        assert {frozenset(one.items) for one in narrowed} == kept
    for items in sorted(union, key=sorted)[::7]:
        assert model.leaves_of(items) == [leaf for leaf, family in families.items() if items in family]


def test_leaping_to_some_attributes_gives_the_steps_that_walking_gives():
    model = fit(linked_table(0, 2000))
    union, some = IntervalUnion(model.intervals(2)), model.attributes[::2]
    states = [union.start]
    for state in states:
        assert union.steps_to(state, some) == [step for step in union.steps(state) if step.attribute in some]
        states += {step.state for step in union.steps(state)}.difference(states)
    assert any(choice.is_required for interval in model.intervals(2) for choice in interval.choices)


@KINDS
@pytest.mark.parametrize("smoothing", ["half", "shrunk"])
def test_the_chances_of_all_possible_rows_add_up_to_one(make, smoothing):
    made = make(0)
    model = fit(made.iloc[:, :6] if make in (linked_table, holed_table) else made)
    rows = list(map(set, product(*([None, *tree.attributes] for tree in model.trees.values()))))
    data = Dataset.from_matrix([[name in row for name in model.attributes] for row in rows], model.attributes)
    bits = packcore.score(model, data, smoothing=smoothing)
    assert (2**-bits).sum() == pytest.approx(1)
    for row in range(0, len(rows), 17):
        assert sum(one.bits for one in model.code(smoothing).costs(data, row)) == pytest.approx(bits[row])


@KINDS
def test_own_rows_score_their_data_bits_and_samples_look_like_them(make):
    # No tree tells an item from a column's blanks, so samples can keep those only where they fall at random.
    model = fit(linked_mixture(0, blanks=0.15, with_soup=1) if make is holed_mixture else make(0))
    assert packcore.score(model, model.data).sum() == pytest.approx(model.data_bits, rel=0.02)
    drawn = model.code().sample(20_000, np.random.default_rng(0), model.attributes)
    for items in (one for one in subsets(model.attributes[:9]) if 0 < len(one) < 3):
        assert drawn.support(items) / 20_000 == pytest.approx(
            model.data.support(items) / model.transactions, abs=0.04
        )
    assert all(
        drawn.support(tree.attributes[:2]) == 0 for tree in model.trees.values() if len(tree.attributes) > 1
    )


def test_baskets_beyond_the_exact_sizes_still_have_a_complete_code():
    random = np.random.default_rng(0)
    model = fit(dataset(random.random((300, 90)) < random.random((300, 1)) * 0.8))
    drawn = model.code().sample(3000, random, model.attributes)
    assert np.quantile(drawn.sizes, [0.2, 0.8]) == pytest.approx(
        np.quantile(model.data.sizes, [0.2, 0.8]), abs=3
    )
    assert packcore.score(model, model.data).sum() == pytest.approx(model.data_bits, rel=0.001)
    assert np.isfinite(packcore.score(model, dataset(np.ones((1, 90))))).all()


@KINDS
def test_a_depth_limit_holds(make):
    assert [fit(make(0), max_depth=depth).depth for depth in (0, 1)] == [0, 1]


@pytest.mark.parametrize(
    ("make", "stage"), [(linked_table, "Ordering the"), (linked_baskets, "Growing the items")]
)
def test_cancel_ends_the_search_where_it_is(make, stage):
    class Impatient(Monitor):
        def report(self, name, fraction):
            if name.startswith(stage) and fraction:
                self.cancel()

    with pytest.raises(Cancelled):
        search(packcore.read(make(0)), Settings(method="direct", threads=1), Impatient())


@pytest.mark.parametrize("matrix", [[[1]], [[1, 0, 1, 0, 1]], np.eye(5), np.tri(6), np.ones((3, 6))])
def test_the_smallest_data_gets_a_model_that_can_be_saved_and_scored(matrix):
    model = fit(dataset(matrix))
    assert packcore.load(model.to_json()) == model
    assert np.isfinite([model.total_bits, *packcore.score(model, model.data)]).all()


def test_classes_are_told_apart_and_the_estimators_take_the_method():
    frame = linked_table(0)
    assert packcore.classify(frame, "colour", "direct", folds=3).accuracy > 0.8
    X, y = pd.get_dummies(frame[["shape", "grade", "sold"]].astype(str)), frame["colour"]
    assert packcore.PackClassifier("direct").fit(X, y).score(X, y) > 0.7
    density = packcore.PackDensity("direct").fit(X.iloc[:, ::-1])
    assert density.sample(4000, 0).mean(axis=0) == pytest.approx(
        X[list(density.attributes_)].mean(), abs=0.04
    )


def test_other_criteria_are_refused():
    with pytest.raises(packcore.PackcoreError, match="paper's methods"):
        fit(linked_table(0), criterion="bic")
