"""Chance and counting against their slow twins: enumeration, real shuffles and plain sets."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import packcore
from benchmarks.hidden import swapped
from packcore.data.condition import Condition
from packcore.stats.chance import BasketModel, Chance
from packcore.stats.pairs import ContingencyTable


def uneven_baskets(seed, rows, items, most):
    random = np.random.default_rng(seed)
    held = random.random((rows, items)) < most * random.random((rows, 1)) * random.uniform(0.1, 1, items)
    return [[f"i{item}" for item in np.flatnonzero(row)] for row in held if row.any()]


@pytest.mark.parametrize("seed", range(3))
def test_chances_by_size_equal_a_sum_over_all_baskets(seed):
    data = packcore.read(uneven_baskets(seed, 400, 7, 1))
    supports = np.array(list(data.supports.values()))
    model = BasketModel(supports, np.bincount(data.sizes))
    weights = np.exp(model._log_weights[model._group])
    for items in ([0], [3], [0, 1], [2, 6], [1, 4, 5]):
        chances = model.together(np.array([items]))[0]
        for size in range(1, 8):
            odds = {basket: weights[list(basket)].prod() for basket in combinations(range(7), size)}
            wanted = sum(odd for basket, odd in odds.items() if set(items) <= set(basket)) / sum(
                odds.values()
            )
            assert chances[size] == pytest.approx(wanted, abs=1e-3)
    assert model.each(np.arange(7)) @ model.baskets == pytest.approx(supports, abs=0.2)


@pytest.mark.parametrize(("items", "most"), [(12, 0.7), (90, 1)], ids=["small baskets", "large baskets"])
def test_expected_counts_match_real_shuffles(items, most):
    # The baskets of one item stay out of the shuffle, and most of them hold i0.
    singles = [["i0"]] * 150 + [["i3"]] * 20 + [["never with another"]] * 5
    larger = [basket for basket in uneven_baskets(1, 600, items, most) if len(basket) > 1]
    baskets = singles + larger
    chance = Chance(packcore.read(baskets))
    shuffles = [list(map(set, singles + swapped(larger, seed, rounds=8))) for seed in range(20)]
    for present, absent in [
        (["i0", "i1"], []),
        (["i2", "i5", "i7"], []),
        (["i3", "i4"], ["i6"]),
        (["i3"], ["i0"]),
        ([], ["i0", "i3"]),
    ]:
        counts = [sum(row >= {*present} and row.isdisjoint(absent) for row in rows) for rows in shuffles]
        clauses = [Condition((name,), name in present) for name in (*present, *absent)]
        assert abs(chance.count(clauses) - np.mean(counts)) < 0.75 * np.std(counts)


def test_many_absences_equal_a_sum_over_all_baskets():
    data = packcore.read(uneven_baskets(2, 900, 11, 0.4))
    chance, (had, asked, *absent, _) = Chance(data), data.names
    weights = dict(zip(chance.place, np.exp(chance.size_model.log_weights), strict=True))
    met = hits = 0
    for size, baskets in enumerate(np.bincount(data.sizes)):
        if size == 1:
            met += sum(data.items(row) == (had,) for row in range(data.transactions))
            continue
        odds = {own: np.prod([weights[name] for name in own]) for own in combinations(data.names, size)}
        shares = {own: odd / sum(odds.values()) for own, odd in odds.items() if set(absent).isdisjoint(own)}
        met += baskets * sum(share for own, share in shares.items() if had in own)
        hits += baskets * sum(share for own, share in shares.items() if had in own and asked in own)
    when = [Condition((had,)), *(Condition((name,), False) for name in absent)]
    assert chance.count(when) == pytest.approx(met, rel=1e-3)
    rows = len(data.rows([had], absent))
    assert chance.hits(when, Condition((asked,))) == pytest.approx(rows * hits / met, rel=1e-3)


def test_a_pair_that_is_in_all_larger_baskets_is_not_its_own_chance():
    singles = [[item] for item in ("phone", "cable", "lamp", "mouse", "fan") for _ in range(100)]
    (expected,) = Chance(packcore.read(singles + [["phone", "cable"]] * 30)).supports([("phone", "cable")])
    assert expected < 6


def test_items_of_which_one_is_there_are_counted_by_those_of_which_none_is():
    chance = Chance(packcore.read(uneven_baskets(1, 600, 12, 0.7)))
    either, first = Condition(("i1", "i2", "i3")), Condition(("i0",))
    none = [Condition((name,), False) for name in either.any_of]
    assert chance.count([first, either.negated()]) == pytest.approx(chance.count([first, *none]))
    assert chance.count([first, either]) + chance.count([first, *none]) == pytest.approx(
        chance.count([first])
    )
    itemsets = [("i0",), ("i0", "i4"), ("i1", "i2", "i3")]
    assert chance.supports(itemsets) == pytest.approx(
        [chance.count([Condition((name,)) for name in own]) for own in itemsets]
    )


@pytest.mark.parametrize(("void", "values"), [("", "01"), ("", "abc"), ("na", "abc")])
def test_rows_that_neither_column_applies_to_are_left_out_of_chance(void, values):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.choice(list(values), (900, 5)), columns=list("vwxyz"))
    frame.loc[:399, ["x", "y"]] = void
    data = packcore.read(frame.to_csv(index=False).encode())
    asked = [Condition((name if values == "01" else f"{name}=b",)) for name in "xy"]
    shares = (frame.loc[400:, ["x", "y"]] == values[1]).mean()
    assert Chance(data).count(asked) == pytest.approx(500 * shares.prod(), rel=0.02)


def test_two_values_of_one_column_never_meet_by_chance():
    data = packcore.read(pd.DataFrame({"tree": ["ash", "elm"] * 9, "soil": ["wet", "dry", "clay"] * 6}))
    assert Chance(data).supports([("tree=ash", "tree=elm"), ("tree=ash", "soil=wet")]).tolist() == [0, 3]


def test_a_links_gain_is_the_g_statistic_in_bits():
    from scipy.stats import chi2_contingency

    g = chi2_contingency([[30, 10], [20, 140]], correction=False, lambda_="log-likelihood").statistic
    cross = ContingencyTable(200, 40, 50, 30)
    assert cross.gain() == pytest.approx(g / 2 / np.log(2))
    many = ContingencyTable(200, np.array([40, 40]), 50, np.array([30, 10]))
    assert many.gain() == pytest.approx([cross.gain(), 0], abs=1e-6)
