from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.data import storage
from packcore.model import covers, intervals
from packcore.search.run import search
from tests import naive
from tests.made_up import STORAGES, as_sets, dataset, linked, mixed_matrix


def listed(model):
    return {items for leaf in model.leaves for items in naive.path_itemsets(leaf.target, leaf.path)}


def names_of(family):
    members = [frozenset(itemset.items) for itemset in family]
    assert len(members) == len(set(members))
    return set(members)


def one_column_of(values):
    return packcore.fit(pd.DataFrame({"code": [f"v{value}" for value in range(values)] * 2000}))


@pytest.mark.parametrize("rows", [1, 63, 64, 65, 400])
@pytest.mark.parametrize("seed", range(4))
def test_coding_tables_follow_from_the_itemsets_by_inclusion_and_exclusion(seed, rows):
    model = search(linked(seed, rows, 1 + 3 * seed))
    for leaf in model.leaves:
        frequency = {frozenset(one.items): one.frequency for one in model.itemsets(leaf, min_size=0)}
        reach, hold = (
            sum(
                (-1) ** len(some) * frequency[some | {*leaf.present, *target}]
                for some in naive.subsets(leaf.absent)
            )
            for target in ([], [leaf.target])
        )
        assert len(frequency) == leaf.family_size
        assert (reach * rows, hold / reach) == pytest.approx((leaf.rows, leaf.probability))


@pytest.mark.parametrize(
    ("min_size", "max_size"), [(0, None), (2, None), (1, 2), (3, 3), (2, 1), (0, 0), (9, 99)]
)
@pytest.mark.parametrize("occurring", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_families_equal_a_full_listing(seed, occurring, min_size, max_size):
    data = linked(seed, 600, 12)
    model, rows = search(data), as_sets(data)
    family = model.itemsets(min_size=min_size, max_size=max_size, occurring=occurring)
    sized = {
        items for items in listed(model) if min_size <= len(items) <= (99 if max_size is None else max_size)
    }
    expected = {items for items in sized if naive.support(rows, items) or not occurring}
    assert names_of(family) == names_of(family.to_list()) == expected
    assert family.size == len(expected)
    assert all(itemset.support == naive.support(rows, itemset.items) for itemset in family)


@pytest.mark.parametrize("seed", range(4))
def test_filters_pages_and_the_way_back_to_leaves(seed):
    data = linked(seed, 600, 10)
    model, rows, (wanted, unwanted) = search(data), as_sets(data), data.names[:2]
    narrowed = model.itemsets().where(required=[wanted], excluded=[unwanted], min_support=50)
    fitting = {items for items in listed(model) if wanted in items and unwanted not in items}
    assert names_of(narrowed) == {items for items in fitting if naive.support(rows, items) >= 50}
    family = model.itemsets()
    assert [itemset for page in range(family.size) for itemset in family.page(page, 7)] == list(family)
    for items in listed(model):
        holders = [leaf for leaf in model.leaves if items in naive.path_itemsets(leaf.target, leaf.path)]
        assert model.leaves_of(items) == holders


def test_a_huge_family_is_sized_and_paged_but_not_listed():
    model = one_column_of(45)
    assert model.itemset_count == 2**45 - 45 - 1
    assert [len(itemset.items) for itemset in model.itemsets().page(4, 10)] == [1] * 5 + [2] * 5
    with pytest.raises(packcore.TooLargeError, match=r"35,184,372,088,831 itemsets.*occurring.*max size"):
        model.itemsets().to_list()
    assert len(model.itemsets(occurring=True).to_list()) == 45
    assert len(model.itemsets(max_size=2).to_list()) == 45 + 45 * 44 // 2
    assert len(model.itemsets(obvious=False).to_list()) == 45


def test_one_full_transaction_makes_even_the_occurring_itemsets_too_many():
    model = search(dataset(np.vstack([np.eye(45)] * 2000 + [np.ones((1, 45))])))
    with pytest.raises(packcore.TooLargeError, match="max size"):
        model.itemsets(occurring=True).to_list()


def test_a_count_that_would_take_too_long_is_none(monkeypatch):
    monkeypatch.setattr(intervals, "_COUNTING_STEPS", 3)
    assert search(linked(0, 600, 12)).itemset_count is None


def test_source_sets_and_the_frame_of_mlxtend():
    from mlxtend.frequent_patterns import association_rules

    model = packcore.fit([["tea", "milk"]] * 30 + [["juice"]] * 10 + [["tea"]] * 10)
    for target, itemset in model.source_sets().items():
        assert (itemset.items, itemset.support) == (
            model.trees[target].sources,
            model.data.support(itemset.items),
        )
    found = association_rules(model.itemsets(occurring=True).to_mlxtend(), min_threshold=1)
    assert list(zip(found.antecedents, found.consequents, strict=True)) == [({"milk"}, {"tea"})]


def test_without_data_there_are_itemsets_but_no_supports():
    model = search(linked(0))
    bare = replace(model, data=None)
    assert bare.itemsets().to_list() == [(one.items, None, None) for one in model.itemsets().to_list()]
    with pytest.raises(packcore.PackcoreError, match="takes the model's data"):
        bare.itemsets(occurring=True)


@pytest.mark.parametrize("stored", STORAGES)
@pytest.mark.parametrize(("short", "few_steps"), [(0, 0), (60, 0), (60, 10**9)])
def test_long_data_is_walked_to_the_same_itemsets(monkeypatch, stored, short, few_steps):
    monkeypatch.setattr(storage, "_RARE", STORAGES[stored])
    model = search(dataset(mixed_matrix(3, 1500, 16)))

    def families():
        return [list(model.itemsets(min_size=0).where(min_support=least)) for least in (0, 1, 9)]

    expected = families()
    assert len(expected[0]) > len(expected[1]) > len(expected[2]) > 50
    for name, value in (("_SHORT", short), ("_FEW_STEPS", few_steps), ("_LINES_A_STEP", 10**6)):
        monkeypatch.setattr(covers, name, value)
    assert families() == expected


@pytest.mark.parametrize("seed", range(5))
def test_steps_to_some_attributes_are_those_of_all_steps(seed):
    random, names = np.random.default_rng(seed), np.array([f"a{number}" for number in range(60)])
    roles = random.choice(3, (6, 60), p=[0.03, 0.6, 0.37])
    union = intervals.IntervalUnion(
        [intervals.Interval(frozenset(names[row == 0]), frozenset(names[row == 1])) for row in roles]
    )
    for state in [union.start, *(step.state for step in union.steps(union.start))]:
        some = set(random.choice(names, 30))
        assert union.steps_to(state, some) == [step for step in union.steps(state) if step.attribute in some]


def test_sizes_that_a_leaf_skips_do_not_end_its_family():
    leaf = max(search(linked(2, 600, 12)).leaves, key=lambda leaf: len(leaf.present))
    assert len(leaf.present) >= 2
    assert len(list(search(linked(2, 600, 12)).itemsets(leaf, min_size=0))) == leaf.family_size


def test_subsets_give_the_rules_that_mlxtend_finds_in_the_data():
    from mlxtend.frequent_patterns import apriori, association_rules

    matrix = mixed_matrix(1, 800, 9)
    model = search(dataset(matrix))
    family = model.itemsets(min_size=3)
    with pytest.raises(KeyError):
        association_rules(family.to_mlxtend(), min_threshold=0)
    ours, theirs = (
        {
            (rule.antecedents, rule.consequents): rule.lift
            for rule in association_rules(frame, min_threshold=0).itertuples()
        }
        for frame in (
            family.to_mlxtend(subsets=True),
            apriori(pd.DataFrame(matrix, columns=model.attributes), 1e-9, use_colnames=True),
        )
    )
    members = [set(member.items) for member in family if member.support]
    inside = {
        rule: lift for rule, lift in theirs.items() if any(rule[0] | rule[1] <= items for items in members)
    }
    assert ours == pytest.approx(inside)
    assert len(ours) > 20


def test_families_and_leaves_as_frames():
    model = packcore.fit([["tea", "milk"]] * 30 + [["tea"]] * 10 + [[]] * 40)
    assert model.itemsets(min_size=2).to_frame().to_dict("records") == [
        {"items": ("milk", "tea"), "size": 2, "support": 30, "frequency": 0.375}
    ]
    assert replace(model, data=None).itemsets().to_frame()["support"].isna().all()
    frame = model.leaves.to_frame()
    assert len(frame) == 3
    assert frame["rows"].sum() == 160
    assert list(zip(frame.target, frame.present, frame.absent, frame.bits_present, strict=True)) == [
        (leaf.target, leaf.present, leaf.absent, leaf.code_length(True)) for leaf in model.leaves
    ]
    assert list(model.trees["tea"].leaves.to_frame()) == list(frame)
