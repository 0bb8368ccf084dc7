"""Chance and counting against their slow twins: enumeration, real shuffles and plain sets."""

from itertools import combinations

import numpy as np
import pytest

import packcore
from benchmarks.hidden import swapped
from packcore.discover.facets import Clause, Facets
from packcore.discover.tally import BitTally, ListTally
from packcore.discover.worth import Cross, Judge
from packcore.model.chance import BasketModel
from tests import made_up


def uneven_baskets(seed, rows, items, most):
    random = np.random.default_rng(seed)
    held = random.random((rows, items)) < most * random.random((rows, 1)) * random.uniform(0.1, 1, items)
    return [[f"i{item}" for item in np.flatnonzero(row)] for row in held if row.any()]


@pytest.mark.parametrize("seed", range(3))
def test_chances_by_size_equal_a_sum_over_all_baskets(seed):
    data = packcore.read(uneven_baskets(seed, 400, 7, 1))
    supports = np.array(list(data.supports.values()))
    model = BasketModel(supports, data.sizes.astype(np.int64))
    weights = np.exp(model._log_weights[model._group])
    for items in ([0], [3], [0, 1], [2, 6], [1, 4, 5]):
        chances = model.together(np.array([items]))[0]
        for size in range(1, 8):
            odds = {basket: weights[list(basket)].prod() for basket in combinations(range(7), size)}
            wanted = sum(odd for basket, odd in odds.items() if set(items) <= set(basket)) / sum(
                odds.values()
            )
            assert chances[size] == pytest.approx(wanted, abs=1e-3)
    assert model.alone(np.arange(7)) @ model.baskets == pytest.approx(supports, abs=0.2)


@pytest.mark.parametrize(("items", "most"), [(12, 0.7), (90, 1)], ids=["small baskets", "large baskets"])
def test_expected_counts_match_real_shuffles(items, most):
    baskets = uneven_baskets(1, 600, items, most)
    chance = Judge(Facets(packcore.read(baskets))).chance
    shuffles = [list(map(set, swapped(baskets, seed, rounds=8))) for seed in range(20)]
    for present, absent in [(["i0", "i1"], []), (["i2", "i5", "i7"], []), (["i3", "i4"], ["i6"])]:
        counts = [sum(row >= {*present} and row.isdisjoint(absent) for row in rows) for rows in shuffles]
        clauses = [Clause((name,), name in present) for name in (*present, *absent)]
        assert abs(chance.count(clauses) - np.mean(counts)) < 0.75 * np.std(counts)


@pytest.mark.parametrize("tally", [BitTally, ListTally])
@pytest.mark.parametrize("seed", range(5))
def test_tallies_count_as_plain_sets_do(tally, seed):
    data, random = made_up.dataset(made_up.mixed_matrix(seed, 150, 8)), np.random.default_rng(seed)
    rows, counter = made_up.as_sets(data), tally(data)
    for size in (0, 1, 1, 2, 2, 3, 3):
        clauses = [
            Clause(
                tuple(random.choice(data.names, random.integers(1, 3), False).tolist()), random.random() < 0.6
            )
            for _ in range(size)
        ]
        wanted = [
            at for at, row in enumerate(rows) if all(row.isdisjoint(c.any_of) != c.holds for c in clauses)
        ]
        assert counter.rows(clauses).tolist() == wanted
        assert counter.count(clauses) == len(wanted)
        assert counter.supports(clauses).tolist() == [
            sum(name in rows[at] for at in wanted) for name in data.names
        ]


def test_a_links_gain_is_the_g_statistic_in_bits():
    from scipy.stats import chi2_contingency

    g = chi2_contingency([[30, 10], [20, 140]], correction=False, lambda_="log-likelihood").statistic
    cross = Cross(200, 40, 50, 30)
    assert cross.gain() == pytest.approx(g / 2 / np.log(2))
    assert cross.gains() == pytest.approx(cross.gain())
