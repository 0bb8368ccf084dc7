import copy
import json
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone

import packcore
from packcore.data.condition import Condition
from packcore.data.read_only import ReadOnlyDict
from packcore.data.schema import Field, Schema
from packcore.model.model import Model, SearchRecord
from packcore.model.nodes import Node
from packcore.model.tree import Tree
from packcore.monitor import Cancelled, Monitor
from packcore.report.files import exports
from packcore.report.files.findings import scores_file
from packcore.search.run import search
from packcore.search.runs import summary
from tests.made_up import dataset, linked, linked_matrix


@pytest.mark.parametrize(
    "copied", [lambda one: one, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))]
)
def test_a_model_takes_no_writes(copied):
    original = search(linked(1, 400, 8))
    assert hash(original) == hash(packcore.load(original.to_json()))
    model = copied(original)
    tree = max(model.trees.values(), key=lambda tree: len(tree.nodes))
    assert (model, copied(original.leaves)) == (original, original.leaves)
    for mapping in (model.trees, model.schema.of, model.search.settings, model.data.supports, tree.branches):
        with pytest.raises(TypeError, match="read-only"):
            mapping.popitem()
        with pytest.raises(TypeError, match="read-only"):
            mapping["new"] = 1
    for owner, name in (
        (model, "trees"),
        (tree, "nodes"),
        (tree.leaves[0], "rows"),
        (model.search, "method"),
    ):
        with pytest.raises(AttributeError):
            setattr(owner, name, None)


def test_estimators_clone_and_pickle_with_what_is_read_only():
    matrix = linked_matrix(1, 200, 6)
    estimator = packcore.PackDensity(settings=ReadOnlyDict(threads=1))
    fitted = clone(clone(estimator).fit(matrix)).fit(matrix)
    assert pickle.loads(pickle.dumps(fitted)).score(matrix) == fitted.score(matrix)


def test_data_that_differs_in_any_count_is_not_the_models():
    matrix = linked_matrix(1, 300, 6)
    model, refused = search(dataset(matrix)), 0
    for column in range(6):
        # The supports stay, so only the counts below the splits can tell.
        changed = matrix.copy()
        changed[:, column] = np.roll(matrix[:, column], 1)
        data = dataset(changed)
        rows = ((leaf, data.rows(leaf.present, leaf.absent)) for leaf in model.leaves)
        if all(
            (len(own), data.holds(leaf.target, own).sum()) == (leaf.rows, leaf.ones) for leaf, own in rows
        ):
            assert model.with_data(data).data is data
        else:
            refused += 1
            with pytest.raises(packcore.PackcoreError, match="the counts for"):
                model.with_data(data)
    assert 0 < refused < 6


def test_an_attribute_outside_all_splits_must_have_its_support():
    model = search(dataset([[1], [0], [0]]))
    with pytest.raises(packcore.PackcoreError, match="the counts for 'a000' differ"):
        model.with_data(dataset([[1], [1], [0]]))


def model_with(sources):
    """The tree of "t" has these sources in preorder, and a transaction in each leaf."""
    nodes, sizes = [], []
    for source in reversed(sources):
        sizes.append(1 if source is None else sizes.pop() + sizes.pop())
        nodes.append(Node.plain(source, sizes[-1], 0))
    trees = {name: Tree(name, (Node.plain(None, sizes[0], 1),), 4) for name in "abc"}
    return Model({**trees, "t": Tree("t", tuple(nodes[::-1]), 4)}, SearchRecord("greedy"))


def test_a_stored_path_may_not_repeat_an_attribute_but_two_paths_may_share_one():
    shared = model_with(["a", "b", None, None, "b", None, None])
    assert packcore.load(shared.to_json()) == shared
    for sources in (["a", "a", None, None, None], ["a", None, "b", None, "c", None, "a", None, None]):
        with pytest.raises(packcore.PackcoreError, match="repeats an attribute"):
            packcore.load(model_with(sources).to_json())


def test_a_present_value_makes_the_absent_ones_of_its_column_needless():
    town, shop = Field("town", "category", ("a", "c"), ("a", "c")), Field("shop", "category", ("b",), ("b",))
    tree = model_with(["a", None, "b", None, "c", None, None]).trees["t"]
    *_, with_c, without = replace(tree, schema=Schema((town, shop)).over("abct")).leaves
    assert with_c.when == (Condition(("c",)), Condition(("b",), False))
    assert without.when == (Condition(("a", "c"), False), Condition(("b",), False))
    assert without.path == (("a", False), ("b", False), ("c", False))


def test_a_very_deep_tree_takes_memory_by_its_nodes_and_not_by_its_paths():
    depth, names = 4000, [f"town{number}" for number in range(4000)]
    nodes = [
        node
        for left, name in enumerate(names)
        for node in (Node.plain(name, 2 * depth - left, depth - left), Node.plain(None, 1, 1))
    ]
    trees = {name: Tree(name, (Node.plain(None, 2 * depth, 1),), depth + 1) for name in names}
    trees["region"] = Tree("region", (*nodes, Node.plain(None, depth, 0)), depth + 1)
    text = Model(trees, SearchRecord("greedy")).to_json()
    tracemalloc.start()
    model = packcore.load(text)
    figures, peak = json.loads(json.dumps(summary(model))), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (figures["leaves"], figures["itemsets"], model.trees["region"].depth) == (
        2 * depth + 1,
        None,
        depth,
    )
    assert model.trees["region"].leaves[-1].absent == tuple(names)
    assert peak < 8 * depth**2 / 2 / 4


@pytest.mark.parametrize(
    "work",
    [
        lambda model: exports.itemsets_file(model.itemsets(), "txt"),
        lambda model: exports.itemsets_file([*model.source_sets().values()], "csv"),
        lambda model: exports.leaves_file(model, "csv"),
        lambda model: exports.rules_file(model, "json"),
        lambda model: scores_file(model, model.data, "csv"),
        lambda model: exports.features_file(model.data, [], "csv"),
        lambda model: model.with_data(model.data),
    ],
)
def test_exports_and_checks_stop_when_cancelled(work):
    model, monitor = search(linked(1, 400, 8)), Monitor()
    monitor.cancel()
    with monitor.following(), pytest.raises(Cancelled):
        work(model)
