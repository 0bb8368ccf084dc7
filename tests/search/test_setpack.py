from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pytest

import packcore
from packcore.monitor import Cancelled, Monitor
from packcore.search import generate
from packcore.search.candidates import find_candidates
from packcore.search.family import link
from packcore.search.generate import Generator
from packcore.search.problem import LEAF, Problem
from packcore.search.run import search
from packcore.search.scores import UNITS_PER_BIT
from packcore.search.settings import Settings
from packcore.search.spanning import SINK, minimum_spanning_tree
from tests import naive
from tests.made_up import as_sets, dataset, linked, shuffled
from tests.reference import reference_file


def generator_for(data, greedy=False, **settings):
    problem = Problem(data, Settings(method="setpack", **settings))
    family = link(find_candidates(problem, Monitor()).tree)
    return problem, Generator(problem, family, Monitor(), greedy=greedy), family.extensions(0)


@pytest.mark.parametrize("seed", range(12))
def test_generate_equals_brute_force_over_all_trees(seed):
    data = linked(seed, 100, 4)
    rows, min_sup = as_sets(data), [1, 12, 25][seed % 3]
    family, cost = naive.frequent_sets(rows, data.names, min_sup), naive.Cost(rows, data.names)
    problem, generator, frequent = generator_for(data, min_sup=min_sup)
    for target in frequent:
        nodes = generator.best_tree(target, set(range(4)) - {target})
        expected = naive.best_tree_cost(cost, rows, data.names[target], data.names, family)
        assert problem.score(nodes) / UNITS_PER_BIT == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("greedy", "criterion"), [(False, "mdl"), (True, "mdl"), (False, "aic"), (True, "bic")]
)
@pytest.mark.parametrize("remembered", [2, 4096])
@pytest.mark.parametrize("seed", range(3))
def test_memory_and_bounds_never_change_a_score(monkeypatch, seed, remembered, greedy, criterion):
    monkeypatch.setattr(generate, "_MOST_REMEMBERED", remembered)
    data = linked(seed + 20, 90, 6)
    rows = as_sets(data)
    family, cost = naive.frequent_sets(rows, data.names, 4), naive.Cost(rows, data.names, criterion)
    _, generator, frequent = generator_for(data, greedy, min_sup=4, criterion=criterion)
    for target, held in product(frequent, (1, 3)):
        others = [number for number in range(6) if number != target]
        sources, extras = others[:held], [LEAF, *others[held:]]
        for extra, score in zip(extras, generator.scores_with(target, sources, extras), strict=True):
            names = [data.names[number] for number in {*sources, extra} - {LEAF}]
            expected = naive.generate(cost, rows, data.names[target], names, family, greedy=greedy)
            assert score / UNITS_PER_BIT == pytest.approx(expected, abs=1e-4)


def test_generate_over_more_sources_than_a_word_has_bits():
    random = np.random.default_rng(0)
    matrix = random.random((200, 70)) < 0.5
    matrix[:, 0] = matrix[:, 1] ^ matrix[:, 2] ^ matrix[:, 69]
    _, generator, _ = generator_for(dataset(matrix), max_entropy=4, max_items=4)
    scores = generator.scores_with(0, [1, 2], range(3, 70))
    assert [extra for extra, score in enumerate(scores, start=3) if score < max(scores)] == [69]


@pytest.mark.parametrize("method", ["setpack", "setpack-greedy"])
@pytest.mark.parametrize("seed", range(15))
def test_pairs_give_the_best_of_all_acyclic_models(seed, method):
    data = linked(seed, 100, 5)
    rows, min_sup = as_sets(data), 1 + seed
    expected = naive.best_model_cost(rows, data.names, naive.frequent_sets(rows, data.names, min_sup, 2))
    model = search(data, Settings(method=method, min_sup=min_sup, max_items=2))
    assert model.total_bits == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("method", ["setpack", "setpack-greedy"])
@pytest.mark.parametrize("seed", range(12))
def test_models_are_acyclic_and_stay_among_the_candidates(seed, method):
    data = linked(seed, 300, 9)
    rows, max_depth = as_sets(data), [None, None, 1][seed % 3]
    if seed % 2:
        settings, family = {"min_sup": 20}, naive.frequent_sets(rows, data.names, 20)
    else:
        settings, family = {"max_entropy": 2.2}, naive.low_entropy_sets(rows, data.names, 2.2, 4)
    model = search(data, Settings(method=method, max_depth=max_depth, **settings)).with_data(data)
    assert not naive.has_cycle(
        (source, name) for name, tree in model.trees.items() for source in tree.sources
    )
    assert {frozenset(itemset.items) for itemset in model.itemsets(min_size=2)} <= family
    assert model.search.candidates == len(family)
    assert max(tree.depth for tree in model.trees.values()) <= (max_depth or 8)


def slow_setpack(data, min_sup, *, as_printed=False):
    """SetPack's cost, or None if a round changes nothing. Only the spanning tree is packcore's."""
    rows, numbers = as_sets(data), range(len(data.names))
    family, cost = naive.frequent_sets(rows, data.names, min_sup), naive.Cost(rows, data.names)
    sources, marked = [frozenset()] * len(numbers), set()

    @cache
    def weight(target, allowed):
        names = [data.names[number] for number in allowed]
        return round(1e6 * naive.generate(cost, rows, data.names[target], names, family))

    while len(marked) < len(numbers):
        edges = {node: {SINK: weight(node, sources[node])} for node in numbers}
        for node, other in product(set(numbers) - marked, numbers):
            if other != node and weight(node, sources[node] | {other}) < edges[node][SINK]:
                edges[node][other] = weight(node, sources[node] | {other})
        pointed, before, marked_before = minimum_spanning_tree(edges), list(sources), set(marked)
        for node in numbers:
            top = node
            while pointed[top] != SINK:
                top = pointed[top]
            marked.add(top)
            if top != node and not (as_printed and top in marked_before):
                sources[node] |= {top}
        if (sources, marked) == (before, marked_before):
            return None
    return sum(weight(node, sources[node]) for node in numbers) / 1e6


@pytest.mark.parametrize("seed", range(8))
def test_reusing_trees_between_rounds_changes_nothing(seed):
    random = np.random.default_rng(seed)
    matrix = random.random((150, 5)) < 0.5
    for column in range(1, 5):  # Noisy links, so that no two spanning trees tie.
        linked_rows = random.random(150) < 0.8
        matrix[linked_rows, column] = matrix[linked_rows][:, random.integers(column, size=2)].any(axis=1)
    data = dataset(matrix)
    model = search(data, Settings(method="setpack", min_sup=10))
    assert model.total_bits == pytest.approx(slow_setpack(data, 10), abs=1e-3)


@pytest.mark.parametrize("seed", [0, 6, 14, 27])
def test_ends_where_the_printed_algorithm_loops_for_ever(seed):
    data = linked(seed, 150, 4)
    assert slow_setpack(data, 1, as_printed=True) is None
    model = search(data, Settings(method="setpack", min_sup=1))
    assert model.total_bits == pytest.approx(slow_setpack(data, 1), abs=1e-3)


@pytest.mark.parametrize("method", ["setpack", "setpack-greedy"])
def test_order_of_rows_and_columns_and_threads_change_nothing(method):
    data = linked(2, 500, 14)
    models = {search(shuffled(data, n), Settings(method=method, min_sup=40, threads=n)) for n in (1, 2, 3)}
    assert len(models) == 1


def test_cancelling_in_the_middle_gives_no_model():
    class CancelsInRoundOne(Monitor):
        def report(self, stage, fraction):
            if stage.startswith("Round"):
                self.cancel()

    with pytest.raises(Cancelled):
        search(linked(0, 200, 10), Settings(method="setpack", min_sup=1), CancelsInRoundOne())


@pytest.mark.parametrize("seed", range(40))
def test_spanning_tree_weighs_what_networkx_finds(seed):
    random, nodes = np.random.default_rng(seed), range(1 + seed % 12)
    weights = {
        node: {SINK: int(random.integers(20, 60))}
        | {other: int(random.integers(25)) for other in nodes if other != node and random.random() < 0.4}
        for node in nodes
    }
    pointed = minimum_spanning_tree(weights)
    graph = nx.DiGraph(
        (to, node, {"weight": weight}) for node in nodes for to, weight in weights[node].items()
    )
    assert not naive.has_cycle(pointed.items())
    assert sum(weights[node][pointed[node]] for node in nodes) == nx.minimum_spanning_arborescence(
        graph
    ).size("weight")


@pytest.mark.parametrize(
    ("name", "min_sup", "candidates", "exact", "greedy"),
    [
        ("anneal", 175, 8838, 20774.818, 20781.796),
        ("breast", 1, 9920, 5152.004, 5162.488),
        ("mushroom", 1000, 123278, 260367.588, 264626.377),
        ("nursery", 50, 25778, 314075.429, 314373.822),
        ("pageblocks", 1, 63600, 11803.606, 11810.268),
        ("tictactoe", 7, 34018, 23104.772, 23901.714),
    ],
)
def test_papers_data_sets(name, min_sup, candidates, exact, greedy):
    data = packcore.read(reference_file(f"paper/{name}.dat"))
    model = packcore.fit(data, "setpack", min_sup=min_sup)
    assert model.search.candidates == candidates
    assert model.total_bits == pytest.approx(exact, abs=1e-3)
    assert packcore.fit(data, "setpack-greedy", min_sup=min_sup).total_bits == pytest.approx(greedy, abs=1e-3)


@pytest.mark.parametrize(("name", "bits"), [("tictactoe", 14365.622), ("breast", 3013.001)])
def test_low_entropy_candidates_on_the_papers_data(name, bits):
    model = packcore.fit(reference_file(f"paper/{name}.dat"), "setpack", max_entropy=2, max_items=4)
    assert model.total_bits == pytest.approx(bits, abs=1e-3)
