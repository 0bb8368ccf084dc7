"""Why a split was made: the rivals against the twins' own costs, and the replay against the search."""

from dataclasses import replace
from math import log2

import pytest

import packcore
from packcore.model.tree import Leaf
from packcore.monitor import Monitor
from packcore.report.tables.rivals import unkept_listing
from packcore.search import greedy
from packcore.search.candidates import candidates_with
from packcore.search.direct.fit import best_tree
from packcore.search.direct.rivals import column_tests, item_tests
from packcore.search.replay import greedy_splits
from packcore.search.rivals import weigh
from tests import naive
from tests.made_up import as_sets, holed_table, linked, linked_baskets, linked_mixture

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


def nodes(model):
    return [Leaf(tree, place) for tree in model.every_tree for place in range(len(tree.nodes))]


@pytest.mark.parametrize("criterion", ["mdl", "bic", "aic"])
def test_the_replay_has_the_splits_in_the_order_of_the_search(criterion, monkeypatch):
    made, split_tree = [], greedy._Growth.split_tree

    def noting(growth, leaf, source):
        made.append((growth.problem.names[leaf.target], growth.problem.names[source], leaf.rows, leaf.ones))
        split_tree(growth, leaf, source)

    monkeypatch.setattr(greedy._Growth, "split_tree", noting)
    for data in (linked(1, rows=400, columns=9), packcore.read(holed_table(2))):
        made.clear()
        saved = packcore.load(packcore.fit(data, criterion=criterion).to_json())
        replayed = [
            (split.target, split.tree.nodes[split.node].source, split.rows, split.ones)
            for split in greedy_splits(saved)
        ]
        assert replayed == made
        assert len(made) > 5


@pytest.mark.parametrize("criterion", ["mdl", "bic"])
def test_greedys_rivals_cost_what_the_twin_says_and_only_a_cycle_beats_the_split(criterion):
    data = linked(3, rows=300, columns=8)
    model, rows = packcore.fit(data, criterion=criterion), as_sets(data)
    cost, cycles = naive.Cost(rows, data.names, criterion), 0
    links = {(source, tree.target) for tree in model.trees.values() for source in tree.sources}
    for leaf in nodes(model):
        here = [row for row in rows if all((test.any_of[0] in row) == test.holds for test in leaf.tests)]
        weighing = weigh(model, leaf)
        after = {
            source: cost.tree(here, leaf.target, (source, None, None))
            for source in data.names
            if source != leaf.target and all(naive.divide(here, source))
        }
        assert weighing.before.total == pytest.approx(cost.leaf(here, leaf.target))
        if weighing.made:
            assert weighing.made.after.total == pytest.approx(after.pop(weighing.made.test.any_of[0]))
        best = [rival.after.total for rival in weighing.rivals[:3]]
        assert best == pytest.approx(sorted(after.values())[:3])
        for rival in weighing.rivals:
            assert rival.after.total == pytest.approx(after[rival.test.any_of[0]])
            if rival.saved > (weighing.made.saved if weighing.made else 0) + 1e-6:
                cycles += 1
                assert rival.obstacle == "cycle"
                assert (rival.chain[0], rival.chain[-1]) == (leaf.target, rival.test.any_of[0])
                assert set(zip(rival.chain, rival.chain[1:], strict=False)) <= links
    assert cycles


def test_a_later_link_is_no_obstacle_to_an_earlier_split():
    model = packcore.fit(linked(3, rows=300, columns=8))
    assert [rival.obstacle for rival in weigh(model, greedy_splits(model)[0]).rivals] == [None] * 3


def test_setpack_names_the_tests_that_its_candidates_lack():
    data = linked(4, rows=200, columns=7)
    model, family = (
        packcore.fit(data, "setpack", min_sup=45),
        naive.frequent_sets(as_sets(data), data.names, 45),
    )
    obstacles = set()
    for leaf in nodes(model):
        candidates = candidates_with(model, leaf.target)
        assert candidates == {frozenset(itemset) for itemset in family if leaf.target in itemset}
        for rival in weigh(model, leaf, candidates).rivals:
            needed = {leaf.target, *(test.any_of[0] for test in (*leaf.tests, rival.test))}
            obstacles.add(rival.obstacle)
            if rival.obstacle != "cycle":
                assert (rival.obstacle == "candidates") == (naive.support(as_sets(data), needed) < 45)
    assert {"candidates", None} <= obstacles


def test_the_candidates_that_were_not_kept_are_those_of_no_leaf():
    model = packcore.fit(linked(4, rows=200, columns=7), "setpack", min_sup=20)
    target = next(tree.target for tree in model.trees.values() if tree.sources)
    offered = {items for items in candidates_with(model, target) if len(items) > 1}
    unkept = {items for items in offered if not model.leaves_of(items)}
    listing = unkept_listing(model, offered)
    assert set() < set(map(frozenset, listing.table["id"])) == unkept < offered
    assert f"The trees use {len(offered - unkept)}, and do without {len(unkept)}." in listing.note


def test_the_users_own_candidates_are_not_guessed():
    given = [("a", "b"), ("b", "c")]
    model = packcore.fit([["a", "b"], ["a", "b", "c"], ["c"]] * 20, "setpack", candidates=given)
    assert candidates_with(model, "a", given) == {frozenset("a"), frozenset("ab")}
    assert candidates_with(model, "a") is None
    assert candidates_with(model, "a", given[:1]) is None


@pytest.mark.parametrize("rows", [holed_table(1), linked_baskets(1), linked_mixture(1, blanks=0.1)])
def test_directs_best_test_is_the_one_that_it_made_at_the_trees_price(rows):
    model, splits = packcore.fit(rows, "direct"), 0
    for leaf in nodes(model):
        weighing = weigh(model, leaf)
        saved = [rival.saved for rival in weighing.rivals]
        assert saved == pytest.approx(sorted(saved, reverse=True), abs=0.05)
        if weighing.made:
            splits += 1
            if leaf.tree.of_column:
                tests = dict(column_tests(model, model.data, leaf))
            else:
                tests = dict(item_tests(model.sizes, model.data, leaf))
            assert tests[weighing.made.test] == pytest.approx(weighing.made.after, abs=1e-3)
            assert weighing.made.saved == pytest.approx(leaf.tree.split_gain(leaf.node))
        elif not leaf.is_stub and not leaf.tree.of_column:
            assert max(saved, default=0) <= 0
    assert splits > 2


def test_a_leaf_says_what_kept_a_paying_test_out():
    table = holed_table(1)
    link = packcore.fit(table, "direct").trees
    target = max(link.values(), key=lambda tree: tree.saved_bits)
    source = target.nodes[0].source
    forbidden = packcore.fit(table, "direct", forbid=[(source, target.target), (target.target, source)])
    shallow = packcore.fit(table, "direct", max_depth=0)
    for model, obstacle in ((forbidden, "told"), (shallow, "depth")):
        rivals = weigh(model, Leaf(model.trees[target.target], 0)).rivals
        kept_out = next(rival for rival in rivals if rival.test.field(model.schema).name == source)
        assert (kept_out.obstacle, kept_out.saved > log2(10)) == (obstacle, True)


def test_without_the_data_a_split_keeps_its_own_bits():
    model = packcore.fit(holed_table(1), "direct")
    split = next(leaf for leaf in nodes(model) if leaf.node in leaf.tree.branches)
    assert weigh(replace(model, data=None), split) == replace(weigh(model, split), rivals=())


@pytest.mark.parametrize("rows", [holed_table(1), linked_baskets(1)])
def test_the_best_tree_is_that_of_a_run_with_it_as_the_outcome(rows):
    model, grown = packcore.fit(rows, "direct"), 0
    for name in list(model.trees)[:4]:
        _, tree = best_tree(model, model.trees[name].attributes[0], Monitor())
        assert tree.nodes == packcore.fit(rows, "direct", outcome=name).trees[name].nodes
        grown += len(tree.nodes) > len(model.trees[name].nodes)
    assert grown
