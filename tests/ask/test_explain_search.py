"""The search's fast paths, each beside a slow twin."""

from itertools import combinations
from math import lgamma, log

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.ask.explain import beam
from packcore.ask.explain.features import Features, Grid
from packcore.ask.explain.rule_list import code_for
from packcore.ask.explain.tuning import Tuner, best_cut
from packcore.ask.naming import target_of
from packcore.data.condition import Condition


def table(seed, rows=400):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"colour": random.choice(list("abcde"), rows), "size": random.normal(size=rows).round(1)}
    )
    odds = frame.colour.map(dict(zip("abcde", random.normal(size=5), strict=True))) + frame["size"] * (
        seed % 3 - 1
    )
    frame.loc[random.random(rows) < 0.1, "size"] = np.nan
    return frame.assign(kind=np.where(random.logistic(size=rows) < 1.5 * odds, "p", "q"))


def search_in(data, target):
    question = target_of(data, target)
    code, directions = code_for(question, question.rows)
    grid = Grid(Features(question), question.rows, code.strata, code.stratum_count)
    return beam.Search(grid, code, directions), question.rows


def bits(labels):
    counts = [(labels == label).sum() for label in "pq"]
    return (lgamma(sum(counts) + 1) - sum(lgamma(count + 0.5) - lgamma(0.5) for count in counts)) / log(2)


def flags(frame, condition):
    if condition.is_cut:
        return (frame["size"] >= condition.low) & (frame["size"] < condition.high)
    return ("colour=" + frame.colour).isin(condition.any_of) == condition.holds


def saving(frame, search, rules):
    left, total = frame, bits(frame.kind)
    for when in rules:
        taken = np.all([flags(left, condition) for condition in when], axis=0)
        total -= bits(left.kind[taken]) + search.cost(when)
        left = left[~taken]
    return total - bits(left.kind)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_single_condition_is_the_best_of_all(seed, monkeypatch):
    monkeypatch.setattr(beam, "MOST_CONDITIONS", 1)
    frame = table(seed)
    search, rows = search_in(packcore.read(frame), "kind")
    colours = [f"colour={colour}" for colour in "abcde"]
    sets = [Condition(chosen) for size in range(1, 4) for chosen in combinations(colours, size)]
    cuts = [
        cut
        for edge in search.grid.edges[0]
        for cut in (Condition.cut("size", edge), Condition.cut("size", high=edge))
    ]
    best = max(saving(frame, search, [(condition,)]) for condition in (*sets, *cuts))
    found = search.next_rule(rows, search.grid.count(rows), beam.Style(0))
    assert saving(frame, search, [found]) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_a_lists_saving_is_that_of_its_rules_counted_one_by_one(seed):
    frame = table(seed)
    search, rows = search_in(packcore.read(frame), "kind")
    rules = (
        (Condition.cut("size", 0.3), Condition(("colour=a", "colour=b"))),
        (Condition(("colour=c",), False), Condition.cut("size", -1, 1)),
    )
    assert Tuner(search, rows[::2]).saving(rules) == pytest.approx(saving(frame[::2], search, rules))


def test_items_are_counted_as_a_matrix_would(monkeypatch):
    monkeypatch.setattr("packcore.ask.explain.features._BLOCK_CELLS", 50)
    matrix = np.random.default_rng(0).random((300, 9)) < np.linspace(0.01, 0.7, 9)
    search, rows = search_in(packcore.Dataset.from_matrix(matrix, list("abcdefghi")), "e")
    code, rows = search.code, rows[::3]
    expected = np.delete(matrix, 4, axis=1)[rows].T @ np.eye(code.stratum_count)[code.strata[rows]]
    np.testing.assert_array_equal(search.grid.count(rows), expected)


@pytest.mark.parametrize(
    ("below", "above", "cut"),
    [
        (17, 18, 18),
        (641, 653, 650),
        (0.12, 0.31, 0.3),
        (-3.5, 2, 0),
        (-0.31, -0.3, -0.3),
        (1e15, 1e15 + 1, 1e15 + 1),
    ],
)
def test_a_cut_is_the_roundest_that_parts_the_same_rows(below, above, cut):
    numbers = np.array([below - abs(below), below, above, above + abs(above), np.nan])
    assert best_cut(numbers, np.array([9.0, 9, -9, -9, 50])) == cut
