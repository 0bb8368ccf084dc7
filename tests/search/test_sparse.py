"""Lists of rows, screening and the sparse graph against plain bits."""

import sys
import tracemalloc

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from packcore.data import storage
from packcore.data.dataset import Dataset, unpack_bits
from packcore.monitor import Monitor
from packcore.search import graph, layout, problem, screening, splits
from packcore.search.candidates import find_candidates
from packcore.search.graph import GrowingGraph
from packcore.search.problem import Problem
from packcore.search.ranking import KEPT_SPLITS, add_counts
from packcore.search.run import search, warm_up
from packcore.search.settings import Settings
from packcore.search.splits import Branch, SplitFinder
from packcore.search.workers import Workers
from tests import naive
from tests.made_up import STORAGES, as_sets, dataset, leaf_paths, linked_matrix, mixed_matrix, shop_matrix

SEARCHES = [
    {},
    {"criterion": "bic", "max_depth": 3},
    {"method": "refined", "effort": 0.005},
    {"method": "setpack", "min_sup": 25, "max_items": 3},
    {"method": "setpack-greedy", "min_sup": 12},
]


def read_by_lists(monkeypatch):
    monkeypatch.setattr(problem, "_SMALL_DATA", 0)
    monkeypatch.setattr(problem, "_ROW_BITS_TIME", 10**6)


@pytest.mark.parametrize("settings", SEARCHES, ids=str)
def test_the_storage_changes_no_model(monkeypatch, settings):
    matrix, models = shop_matrix(0, 2500, 600), []
    for rare in (*STORAGES.values(), 100):
        monkeypatch.setattr(storage, "_RARE", rare)
        assert Problem(dataset(matrix), Settings()).is_sparse
        models.append(search(dataset(matrix), Settings(**settings)))
    if settings.get("method") != "refined":  # Its steps follow the layout, which the data's shape settles.
        monkeypatch.setattr(problem, "_SMALL_DATA", 10**12)
        models.append(search(dataset(matrix), Settings(**settings)))
    assert len(set(models)) == 1
    assert len(models[0].leaves) > 620


@pytest.mark.parametrize("stored", STORAGES)
@pytest.mark.parametrize("attributes_a_one", [1e-6, 10**6])
@pytest.mark.parametrize("seed", range(3))
def test_sparse_data_makes_the_splits_of_the_papers_algorithm(monkeypatch, seed, attributes_a_one, stored):
    read_by_lists(monkeypatch)
    monkeypatch.setattr(storage, "_RARE", STORAGES[stored])
    monkeypatch.setattr(splits, "_ATTRIBUTES_A_ONE", attributes_a_one)
    monkeypatch.setattr(graph, "_MOST_REMEMBERED", 0)
    data = dataset(mixed_matrix(seed, 250, 7))
    assert leaf_paths(search(data)) == naive.greedy_pack(as_sets(data), data.names)


@pytest.mark.parametrize("stored", STORAGES)
@pytest.mark.parametrize("settings", [{"min_sup": 2}, {"max_entropy": 0.35}], ids=str)
def test_miners_find_the_same_sets_in_lists(monkeypatch, stored, settings):
    matrix = np.zeros((3000, 11), dtype=bool)
    rows = np.r_[:90, 700:760, 1500:3000:30]
    matrix[rows] = linked_matrix(5, len(rows), 11) & (np.arange(len(rows))[:, None] % 11 <= np.arange(11))
    settings = Settings(method="setpack", **settings)
    expected = find_candidates(Problem(dataset(matrix), settings), Monitor()).tree
    read_by_lists(monkeypatch)
    monkeypatch.setattr(storage, "_RARE", {**STORAGES, "mixed": 50}[stored])
    found = find_candidates(Problem(dataset(matrix), settings), Monitor()).tree
    assert len(expected.parents) > 100
    assert [part.tolist() for part in found] == [part.tolist() for part in expected]


def finder_for(data, criterion="mdl"):
    whole, monitor = Problem(data, Settings(criterion=criterion)), Monitor()
    counter = layout.make_counter(whole, monitor)
    return SplitFinder(whole, [counter], GrowingGraph(whole.size), Workers(1), monitor)


def random_leaves(matrix, seed, count):
    random, commonest = np.random.default_rng(seed), np.argsort(-matrix.sum(axis=0))
    for _ in range(count):
        target, *sources = commonest[random.choice(random.choice([12, 80]), random.integers(1, 7), False)]
        signs = random.random(len(sources)) < 0.2
        inside = (matrix[:, sources] == signs).all(axis=1)
        path = (2 * np.array(sources, dtype=int) + signs).astype(np.int32).tobytes()
        yield Branch(int(target), int(inside.sum()), int(matrix[inside, target].sum()), path)


@pytest.mark.parametrize("criterion", ["mdl", "aic"])
@pytest.mark.parametrize("patience", [0, 10**6])
def test_screening_keeps_the_very_splits_that_counting_does(monkeypatch, criterion, patience):
    matrix = shop_matrix(1, 20_000, 600)
    monkeypatch.setattr(splits, "_ATTRIBUTES_A_ONE", 1e-6)
    finder = finder_for(dataset(matrix), criterion)
    finder._counters = [finder._counters[0]._replace(row_time=float(patience), few=10**6)]
    screened, counted = (list(random_leaves(matrix, 0, 300)) for _ in range(2))
    unsettled = finder._screen(screened)
    finder._count_and_rank(unsettled)
    finder._count_and_rank(counted)
    assert (len(unsettled) < 30) == bool(patience)
    assert sum(len(leaf.ranked) == KEPT_SPLITS for leaf in counted) > 20
    assert [list(map(tuple, leaf.ranked)) for leaf in screened] == [
        list(map(tuple, leaf.ranked)) for leaf in counted
    ]


def test_counts_are_a_sum_over_blocks_of_rows():
    matrix = shop_matrix(2, 6000, 600)
    data, leaves = dataset(matrix), [leaf for leaf in random_leaves(matrix, 1, 30) if leaf.ones > 20]
    whole, totals = finder_for(data), np.zeros((len(leaves), 2, 640), dtype=np.int32)
    for rows in np.array_split(np.arange(6000), 3):
        block = layout.make_counter(Problem(data.take(rows), Settings()), Monitor())
        add_counts(block, whole._problem.scores, whole._task(leaves), False, totals)
    for leaf, counts in zip(leaves, totals, strict=True):
        tests = np.frombuffer(leaf.path, dtype=np.int32)
        inside, others = (
            matrix[(matrix[:, tests >> 1] == tests & 1).all(axis=1)],
            np.arange(600) != leaf.target,
        )
        for side in range(2):
            assert (counts[side, :600] == inside[inside[:, leaf.target] == side].sum(axis=0))[others].all()


@pytest.mark.parametrize("remembered", [0, 10**6])
def test_the_graph_allows_just_the_edges_that_close_no_cycle(monkeypatch, remembered):
    monkeypatch.setattr(graph, "_MOST_REMEMBERED", remembered)
    growing, leads_to = GrowingGraph(130), np.eye(130, dtype=bool)
    for source, target in np.random.default_rng(0).integers(130, size=(1500, 2)).tolist():
        assert growing.allows(source, target) == (not leads_to[target, source])
        if growing.allows(source, target):
            growing.add_edge(source, target)
            leads_to[leads_to[:, source]] |= leads_to[target]
    assert (unpack_bits(growing.dependents(range(130)), 130) == leads_to).all()


@pytest.mark.parametrize("settings", [{}, {"method": "setpack", "min_sup": 5}], ids=str)
def test_nothing_takes_attributes_squared_or_a_bit_a_cell(settings):
    items, orders = 24_000, 48_000
    rows = [np.arange(50), np.arange(50), *(np.array([item, items + item]) for item in range(2, items))]
    data = Dataset.from_rows([f"item{item}" for item in range(items)], rows, orders)
    search(data.over(data.names[:9000]), Settings(**settings))  # Compiling takes memory too.
    tracemalloc.start()
    model = search(data, Settings(threads=1, **settings))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [itemset.items for itemset in model.itemsets(min_size=2, occurring=True)] == [("item0", "item1")]
    assert peak < items**2 / 8 / 2


def test_no_kernel_is_compiled_twice():
    warm_up()
    search(dataset(shop_matrix(0, 2500, 600)))
    modules = [module for name, module in sys.modules.items() if name.startswith("packcore.search.")]
    kernels = {one for module in modules for one in vars(module).values() if isinstance(one, Dispatcher)}
    cached = [kernel for kernel in kernels if kernel.stats.cache_path]
    assert screening._screen in cached
    assert [kernel for kernel in cached if len(kernel.signatures) > 1] == []
