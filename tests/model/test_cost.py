import pytest

from packcore.model import cost
from packcore.search.run import search
from tests import naive
from tests.made_up import linked


@pytest.mark.parametrize("rows", [0, 1, 2, 10, 50, 1000, 2000, 2001])
def test_regret_equals_the_papers_sum(rows):
    assert cost.regret(rows) == pytest.approx(naive.regret(rows), abs=3e-9)
    assert cost.regrets(2001)[rows] == pytest.approx(cost.regret(rows), abs=1e-12)


def test_known_regrets():
    assert [round(cost.regret(rows), 6) for rows in (2, 10, 100)] == [1.321928, 2.220397, 3.723554]


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_of_the_bits_add_up(seed):
    model = search(linked(seed, 300, 8))
    gains = [tree.split_gain(place) for tree in model.trees.values() for place in tree.branches]
    assert model.model_bits + model.data_bits == pytest.approx(model.total_bits)
    assert sum(gains) == pytest.approx(model.baseline_bits - model.total_bits)
    assert min(gains) > 0
