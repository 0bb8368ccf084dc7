"""Published files, read with no options, against counts that were made with pandas alone."""

import pytest

from packcore.data import read, read_labelled, read_like
from tests.reference import reference_file


@pytest.mark.parametrize(
    ("file", "transactions", "attributes", "item", "support"),
    [
        ("inputs/groceries.csv", 9835, 169, "whole milk", 2513),
        ("inputs/groceries_item_columns.csv", 9835, 169, "whole milk", 2513),
        ("inputs/GroceryStoreDataSet.csv", 31, 11, "BREAD", 19),
        ("inputs/BreadBasket_DMS.csv", 9531, 95, "Coffee", 4528),
        ("inputs/Groceries_dataset.csv", 14963, 167, "whole milk", 2363),
        ("inputs/online_retail_excerpt.csv", 1463, 2710, "WHITE HANGING HEART T-LIGHT HOLDER", 215),
        ("inputs/mushrooms.csv", 8124, 118, "veil_type=partial", 8124),
        ("inputs/house-votes-84.data", 435, 34, "religious-groups-in-schools=y", 272),
        ("inputs/bank.csv", 4521, 42 + 7 * 5, "pdays=below 0", 3705),
        ("inputs/supermarket.arff", 4627, 124, "bread and cake", 3330),
        ("inputs/Corel5k-sparse.arff", 5000, 873, "water", 1120),
        ("inputs/contextPasquierWithNames.txt", 5, 5, "bread", 4),
        ("inputs/breast.db", 699, 16, "0", 699),
        ("paper/anneal.dat", 898, 71, "0", 898),
        ("paper/breast.dat", 699, 16, "0", 699),
        ("paper/mushroom.dat", 8124, 119, "0", 8124),
        ("paper/nursery.dat", 12960, 32, "0", 6480),
        ("paper/pageblocks.dat", 5473, 44, "0", 5470),
        ("paper/tictactoe.dat", 958, 29, "0", 626),
    ],
)
def test_counts(file, transactions, attributes, item, support):
    data = read(reference_file(file))
    assert (data.transactions, len(data.names), data.supports[item]) == (transactions, attributes, support)
    assert max(data.supports.values()) == support
    assert (read_like(reference_file(file), data.reading, data.names).bits == data.bits).all()


@pytest.mark.parametrize(
    ("file", "label", "classes", "attributes"),
    [
        ("paper/anneal_labelled.csv", "class", 5, 66),
        ("paper/breast_labelled.csv", "class", 2, 14),
        ("inputs/mushrooms.csv", "type", 2, 116),
        ("inputs/house-votes-84.data", "Class", 2, 32),
    ],
)
def test_labels(file, label, classes, attributes):
    data = read_labelled(reference_file(file), label)
    assert (len(set(data.labels)), len(data.dataset.names)) == (classes, attributes)
