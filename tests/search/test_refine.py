from itertools import pairwise

import numpy as np
import pytest

import packcore
from benchmarks.synthetic import toy
from packcore.monitor import Monitor
from packcore.search.greedy import greedy_trees
from packcore.search.layout import make_counter
from packcore.search.problem import Problem
from packcore.search.refine import chains, split_cache
from packcore.search.refine.chains import as_nodes, as_trees, best_nodes, best_score, make_chain
from packcore.search.refine.moves import anneal
from packcore.search.run import search
from packcore.search.scores import UNITS_PER_BIT
from packcore.search.settings import Settings
from tests import naive
from tests.made_up import as_sets, dataset, linked, shuffled
from tests.reference import reference_file


def refined(data, monitor=None, **settings):
    return search(data, Settings(method="refined", **settings), monitor)


@pytest.mark.parametrize("seed", range(10))
def test_finds_the_best_of_all_models_on_small_data(seed):
    data = linked(seed, 120, 5)
    best = naive.best_model_cost(as_sets(data), data.names, set(naive.subsets(data.names)))
    assert refined(data).total_bits == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 4), (64, 1), (65, 2), (500, 70)])
def test_gives_a_sound_model_no_worse_than_greedy(rows, columns):
    data = linked(7, rows, columns)
    model = refined(data, effort=0.02)
    assert sorted(model.with_data(data).order) == sorted(data.names)
    assert model.total_bits <= search(data).total_bits + 1e-6


@pytest.mark.parametrize("cache_bytes", [1, 1 << 20])
def test_a_hot_chain_keeps_true_counts_scores_and_edges(monkeypatch, cache_bytes):
    monkeypatch.setattr(split_cache, "_MOST_BYTES", cache_bytes)
    data = linked(4, 5000, 66)
    problem = Problem(data, Settings(max_depth=4))
    counter, start = make_counter(problem, Monitor()), as_nodes(greedy_trees(problem, Monitor()))
    chain = make_chain(problem, counter, start, np.random.default_rng(0), Monitor().stop_flag)
    anneal(chain, 30.0 * UNITS_PER_BIT, 50_000_000)
    current = chain._replace(best=chain.current)
    model = problem.model(list(as_trees(best_nodes(current)).values())).with_data(data)
    assert model.total_bits == pytest.approx(best_score(current) / UNITS_PER_BIT, abs=0.05)
    assert len(model.order) == 66
    assert max(tree.depth for tree in model.trees.values()) == 4
    uses = np.array(
        [[source in model.trees[target].sources for target in data.names] for source in data.names]
    )
    held = np.zeros((2, 66, 66), dtype=bool)
    links = chain.graph.links.tolist()
    for head in range(2 * 66):
        place = links[head][-1]
        while place >= 0:
            word, position, place = links[place]
            held[divmod(head, 66)][[64 * position + bit for bit in range(64) if word >> bit & 1]] = True
    assert (held == [uses, uses.T]).all()


def test_sees_a_link_that_no_single_split_shows():
    first, second = np.random.default_rng(0).random((2, 400)) < 0.5
    data = dataset(np.column_stack([first, second, first ^ second]))
    assert search(data).saved_bits == 0
    assert refined(data).saved_bits > 350


def test_a_seed_repeats_whatever_the_order_and_the_threads():
    data = linked(3, 2000, 25)
    assert len({refined(shuffled(data, n), effort=0.02, seed=4, threads=n) for n in (1, 2, 3)}) == 1
    assert len({refined(data, effort=0.002, seed=seed) for seed in range(4)}) > 1


def test_prefers_fewer_itemsets_at_equal_bits():
    # Each attribute has its opposite, so any chain of absent tests has a mirror of present ones.
    first, second, third = np.random.default_rng(1).random((3, 600)) < 0.5
    data = dataset(
        np.column_stack([first, ~first, second, ~second, third, ~third, ~first & ~second & ~third])
    )
    model = refined(data)
    assert max(len(leaf.absent) for leaf in model.leaves) == 1


def test_toy_chain_gives_exactly_its_nine_links():
    links = set(pairwise(toy(0, 0.9).names))
    for seed in range(5):
        assert {itemset.items for itemset in refined(toy(seed, 0.9)).itemsets(min_size=2)} == links


def test_independent_toy_gives_no_link_beyond_a_pair_that_pays_by_chance():
    toys = [toy(seed, 0.5) for seed in range(20)]
    counts = [refined(data).itemset_count for data in toys]
    assert counts == [search(data).itemset_count for data in toys]
    assert counts.count(0) >= 19


def test_cancel_keeps_the_best_model_so_far():
    class CancelsHalfWay(Monitor):
        def report(self, stage, fraction):
            if stage == "Refining" and fraction > 0.5:
                self.cancel()

    data, monitor = linked(3, 2000, 25), CancelsHalfWay()
    model = refined(data, monitor, effort=0.05)
    bits = [bits for _, bits in monitor.history]
    assert model.search.stopped_early
    assert bits[0] == search(data).total_bits > model.total_bits == bits[-1]
    assert all(later < earlier + 0.01 for earlier, later in pairwise(bits))


def test_a_time_limit_ends_a_run_that_would_take_days():
    data = linked(3, 2000, 25)
    model = refined(data, effort=100_000, time_limit=0.2)
    assert model.search.stopped_early
    assert model.total_bits <= search(data).total_bits


def test_a_time_limit_that_is_far_off_changes_nothing():
    data = linked(3, 300, 8)
    model = refined(data, time_limit=10_000)
    assert model == refined(data)
    assert not model.search.stopped_early


@pytest.mark.parametrize(("name", "bits"), [("breast", 2992), ("pageblocks", 7508), ("tictactoe", 13618)])
def test_beats_a_crude_search_over_orders(name, bits):
    assert packcore.fit(reference_file(f"paper/{name}.dat"), "refined").total_bits <= bits


@pytest.mark.parametrize(
    ("name", "bits"), [("anneal", 12143.445), ("nursery", 179574.668), ("tictactoe", 13466.229)]
)
def test_a_short_run_on_the_papers_data_repeats_exactly(name, bits):
    model = packcore.fit(reference_file(f"paper/{name}.dat"), "refined", effort=0.02)
    assert model.total_bits == pytest.approx(bits, abs=1e-3)


def test_a_time_limit_that_greedypack_uses_up_gives_its_model_and_says_so():
    data, monitor = linked(3, 2000, 25), Monitor()
    model = refined(data, monitor, time_limit=1e-9)
    assert (model, model.search.stopped_early) == (search(data), True)
    assert "took all of the time limit" in monitor.notices[0]


def test_little_room_for_trees_and_covers_still_gives_true_counts(monkeypatch):
    data = linked(4, 3000, 20)
    roomy = refined(data, effort=0.01)
    monkeypatch.setattr(split_cache, "_MOST_COVER_WORDS", 0)
    assert refined(data, effort=0.01) == roomy
    monkeypatch.setattr(chains, "_SHARED_NODES", 0)
    monkeypatch.setattr(chains, "_LEAST_SHARE", 1)
    cramped = refined(data, effort=0.01).with_data(data)
    assert len(cramped.order) == 20
    assert cramped.total_bits < search(data).total_bits
