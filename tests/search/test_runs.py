import pytest

from packcore.search.run import search
from packcore.search.runs import common_itemsets, sweep, sweep_min_sups
from packcore.search.settings import Settings
from tests.made_up import dataset, linked


@pytest.mark.parametrize("seed", range(4))
def test_common_itemsets_equal_an_intersection(seed):
    data = linked(seed, 400, 10)
    first, second = search(data), search(data, Settings(method="setpack", min_sup=30))
    assert common_itemsets(first, second) == len(
        {*first.itemsets(min_size=2)} & {*second.itemsets(min_size=2)}
    )


def test_a_sweep_is_one_run_for_each_min_sup():
    data = linked(0, 400, 10)
    min_sups = sweep_min_sups(data, lowest=5, steps=4)
    assert (len(min_sups), min_sups[-1]) == (4, 5)
    expected = [search(data, Settings(method="setpack", min_sup=min_sup)) for min_sup in min_sups]
    assert sweep(data, Settings(method="setpack"), min_sups) == expected


def test_data_of_one_cell_has_one_min_sup():
    assert sweep_min_sups(dataset([[1]])) == [1]
