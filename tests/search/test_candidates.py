import re
from itertools import combinations

import numpy as np
import pytest

from packcore.errors import PackcoreError, TooLargeError
from packcore.monitor import Monitor
from packcore.search import candidates, mining
from packcore.search.candidates import count_candidates, find_candidates, suggest_min_sup
from packcore.search.family import link
from packcore.search.problem import Problem
from packcore.search.settings import Settings
from tests import naive
from tests.made_up import as_sets, dataset, linked, linked_matrix


def setpack(**settings):
    return Settings(method="setpack", **settings)


def members(data, monitor=None, **settings):
    """The family as sets of names, with every one of its links checked on the way."""
    problem = Problem(data, setpack(**settings))
    tree = find_candidates(problem, monitor or Monitor()).tree
    itemsets = [frozenset()]
    for parent, rank in zip(tree.parents[1:], tree.ranks[1:], strict=True):
        itemsets.append(itemsets[parent] | {problem.names[tree.order[rank]]})
    family, places = link(tree), {itemset: place for place, itemset in enumerate(itemsets)}
    assert len(places) == len(itemsets)
    for itemset, place in places.items():
        larger = {
            number: itemset | {name} for number, name in enumerate(problem.names) if name not in itemset
        }
        assert family.extensions(place) == {
            number: places[one] for number, one in larger.items() if one in places
        }
    return set(itemsets)


@pytest.mark.parametrize(("min_sup", "max_items"), [(1, None), (9, None), (30, 2), (5, 1), (500, None)])
@pytest.mark.parametrize("seed", range(5))
def test_frequent_itemsets_equal_a_full_enumeration(seed, min_sup, max_items):
    data = linked(seed, 62 + seed, 8)
    expected = naive.frequent_sets(as_sets(data), data.names, min_sup, max_items)
    assert members(data, min_sup=min_sup, max_items=max_items) == expected


@pytest.mark.parametrize("seed", range(3))
def test_rare_items_among_many_rows_are_mined_alike(seed):
    few = linked_matrix(seed, 90, 8)
    matrix = np.zeros((40_000, 8), dtype=bool)
    matrix[np.random.default_rng(seed).choice(len(matrix), len(few), replace=False)] = few
    small = dataset(few)
    assert members(dataset(matrix), min_sup=3) == naive.frequent_sets(as_sets(small), small.names, 3)


@pytest.mark.parametrize(("max_entropy", "max_items"), [(2, 4), (0.8, 3), (1, 8), (2.5, 1)])
@pytest.mark.parametrize("seed", range(4))
def test_low_entropy_sets_equal_a_full_enumeration(seed, max_entropy, max_items):
    data = linked(seed, 65, 8)
    expected = naive.low_entropy_sets(as_sets(data), data.names, max_entropy, max_items)
    assert members(data, max_entropy=max_entropy, max_items=max_items) == expected


def test_an_entropy_equal_to_the_limit_is_within_it():
    coins = dataset([[0, 0], [0, 1], [1, 0], [1, 1]] * 7)
    assert frozenset(coins.names) in members(coins, max_entropy=2)


def test_given_itemsets_are_closed_downward_with_notices():
    data, monitor = linked(0), Monitor()
    found = members(data, monitor, candidates=[("a000", "a001", "a002"), ("a004", "tea")])
    assert found == {*naive.subsets(["a000", "a001", "a002"]), frozenset(["a004"])}
    assert "'tea'" in monitor.notices[0]
    assert "6 subsets" in monitor.notices[1]


def test_given_itemsets_respect_max_items():
    data = linked(0)
    expected = {items for items in naive.subsets(data.names) if len(items) <= 2}
    assert members(data, candidates=[data.names], max_items=2) == expected


def test_given_itemsets_of_other_data_are_refused():
    with pytest.raises(PackcoreError, match=r"None of the candidates' items.*'tea'"):
        members(linked(0), candidates=[("tea", "milk")])


def test_one_long_given_itemset_is_refused_at_once():
    data = linked(0, 20, 60)
    with pytest.raises(TooLargeError, match="max items"):
        count_candidates(data, setpack(candidates=[data.names]))


def test_too_low_a_min_sup_is_refused_with_one_that_fits():
    data = dataset(np.random.default_rng(0).random((300, 60)) < 0.6)
    with pytest.raises(TooLargeError, match="2,000,000 candidates") as refusal:
        count_candidates(data, setpack(min_sup=1))
    fitting = int(re.search(r"of (\d+) \(.*\) fits", str(refusal.value))[1])
    assert 1000 < count_candidates(data, setpack(min_sup=fitting)) <= candidates.FAMILY_CAP


def test_a_family_of_exactly_the_cap_fits(monkeypatch):
    data = dataset(np.ones((3, 5)))
    monkeypatch.setattr(candidates, "FAMILY_CAP", 32)
    assert count_candidates(data, setpack(min_sup=1)) == 32
    monkeypatch.setattr(candidates, "FAMILY_CAP", 31)
    with pytest.raises(TooLargeError):
        count_candidates(data, setpack(min_sup=1))


def test_when_no_min_sup_fits_the_refusal_does_not_name_one():
    data = dataset(np.ones((5, 30)))
    with pytest.raises(TooLargeError, match="No min-sup fits"):
        count_candidates(data, setpack(min_sup=5))
    assert count_candidates(data, setpack(min_sup=5, max_items=2)) == 1 + 30 + 435


def test_too_many_low_entropy_sets_are_refused_with_a_size_that_fits():
    data = dataset(np.eye(130))
    with pytest.raises(TooLargeError, match="max items 3 they fit"):
        count_candidates(data, setpack(candidates="low-entropy"))


def test_pairs_that_surely_have_a_low_entropy_are_counted_without_the_data(monkeypatch):
    entropies = np.random.default_rng(0).integers(20, size=40)
    assert mining._sure_pairs(entropies, 17) == sum(sum(pair) <= 17 for pair in combinations(entropies, 2))
    monkeypatch.setattr(candidates, "FAMILY_CAP", 100)
    monkeypatch.delattr(mining, "_low_entropy")
    with pytest.raises(TooLargeError, match="Even the pairs are too many"):
        count_candidates(dataset(np.eye(30)), setpack(candidates="low-entropy"))


def test_the_suggested_min_sup_gives_a_modest_family_and_is_announced():
    data, monitor = dataset(np.random.default_rng(0).random((300, 40)) < 0.5), Monitor()
    suggested = suggest_min_sup(data)
    assert 3000 < count_candidates(data, setpack(), monitor) <= 10_000
    assert f"it is {suggested} (" in monitor.notices[0]


def test_the_suggestion_makes_room_for_attributes_that_are_always_present():
    matrix = np.hstack([np.ones((200, 14), dtype=bool), linked_matrix(0, 200, 3)])
    assert suggest_min_sup(dataset(matrix)) == 1
