import numpy as np
import pytest

import packcore
from benchmarks.synthetic import toy
from packcore.monitor import Cancelled, Monitor
from packcore.search import layout, problem, splits
from packcore.search.problem import Problem
from packcore.search.run import search
from packcore.search.settings import Settings
from tests import naive
from tests.made_up import as_sets, dataset, leaf_paths, linked, linked_matrix, shuffled
from tests.reference import reference_file


@pytest.mark.parametrize("rows", [1, 2, 63, 64, 65, 128, 200])
@pytest.mark.parametrize("seed", range(6))
def test_makes_the_splits_of_the_papers_algorithm(seed, rows):
    data = linked(seed, rows, columns=1 + seed * 3 // 2)
    assert leaf_paths(search(data)) == naive.greedy_pack(as_sets(data), data.names)


@pytest.mark.parametrize(("criterion", "max_depth"), [("bic", None), ("aic", 2), ("mdl", 1), ("mdl", 0)])
@pytest.mark.parametrize("seed", range(4))
def test_criteria_and_depth_limits_follow_the_slow_version(seed, criterion, max_depth):
    data = linked(seed, 150, 6)
    model = search(data, Settings(criterion=criterion, max_depth=max_depth))
    assert leaf_paths(model) == naive.greedy_pack(as_sets(data), data.names, criterion, max_depth)


@pytest.mark.parametrize(("seed", "shape", "copies"), [(1273, (14, 3), 8), (311, (9, 2), 12)])
def test_ties_go_to_fewer_absent_tests_and_then_to_the_cheaper_absent_branch(seed, shape, copies):
    # One-hot tables on which the first of these rules decides, and on which the second does.
    values = np.random.default_rng(seed).integers(3, size=shape)
    data = dataset(np.hstack(np.eye(3)[values.T]).repeat(copies, axis=0))
    assert leaf_paths(search(data)) == naive.greedy_pack(as_sets(data), data.names)


def test_reported_bits_are_mdl_bits_under_any_criterion():
    data = linked(1, 150, 6)
    model, cost = search(data, Settings(criterion="aic")), naive.Cost(as_sets(data), data.names)
    leaves = [
        (leaf.target, as_sets(data.take(data.rows(leaf.present, leaf.absent)))) for leaf in model.leaves
    ]
    splits_bits = cost.split * (len(leaves) - len(data.names))
    assert model.total_bits == pytest.approx(
        splits_bits + sum(cost.leaf(rows, name) for name, rows in leaves)
    )


def test_many_duplicates_outlast_the_splits_that_a_leaf_keeps():
    column = linked_matrix(0, 80, 1)
    data = dataset(np.hstack([column] * 9 + [~column] * 2))
    assert leaf_paths(search(data)) == naive.greedy_pack(as_sets(data), data.names)


@pytest.mark.parametrize("sparse", [False, True])
def test_no_way_of_counting_changes_the_model(monkeypatch, sparse):
    matrix = linked_matrix(3, 40_001, 130)
    if sparse:
        matrix &= np.random.default_rng(0).random((len(matrix), 1)) < 0.02
        matrix[:, 0] = ~matrix[:, 0]
    data = dataset(matrix)
    fast = search(data, Settings(threads=1))
    counter = layout.make_counter(Problem(data, Settings()), Monitor())
    assert (len(counter.row_starts) > 0, len(counter.row_bits) > 0) == (sparse, not sparse)
    with monkeypatch.context() as narrow_blocks:
        narrow_blocks.setattr(layout, "_BLOCK_WORDS", 130 * 100)
        narrow_blocks.setattr(layout, "_NARROWEST_BLOCK", 100)
        assert len(layout.blocks_of(Problem(data, Settings()))) == (1 if sparse else 7)
        assert search(data, Settings(threads=2)) == fast
    monkeypatch.setattr(problem, "_SMALL_DATA", 10**12)
    monkeypatch.setattr(splits, "_LEAST_WORDS_TO_KEEP_COUNTS", 10**12)
    assert search(data, Settings(threads=1)) == fast
    assert fast.with_data(data).saved_bits > 0


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_order_of_rows_and_columns_and_threads_change_nothing(threads):
    data = linked(5, 40_000, 60)
    assert search(shuffled(data, threads), Settings(threads=threads)) == search(data, Settings(threads=1))


def test_independent_toy_gets_a_split_no_more_often_than_chance():
    # A split pays from a chi-square of 14.1. Among 45 pairs of fair coins, that happens on 0.8% of seeds.
    assert sum(search(toy(seed, 0.5)).itemset_count > 0 for seed in range(200)) <= 4


def test_a_cancelled_search_gives_no_model():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(Cancelled):
        search(linked(0), Settings(), monitor)


@pytest.mark.parametrize(
    ("name", "baseline", "papers", "ours", "itemsets"),
    [
        ("anneal", 23104.2, 12342, 12332.159, 1198),
        ("breast", 8099.4, 2998, 2992.315, 15),
        ("mushroom", 442061.5, 115347, 115380.529, 38981),
        ("nursery", 337477.3, 180803, 181210.493, 6073),
        ("pageblocks", 15257.2, 7611, 7573.497, 186),
        ("tictactoe", 25123.1, 14137, 14123.494, 541),
    ],
)
def test_papers_data_sets(name, baseline, papers, ours, itemsets):
    model = packcore.fit(reference_file(f"paper/{name}.dat"))
    assert model.baseline_bits == pytest.approx(baseline, abs=0.1)
    assert model.total_bits == pytest.approx(papers, rel=0.005)
    assert (model.total_bits, model.itemset_count) == (pytest.approx(ours, abs=1e-3), itemsets)
