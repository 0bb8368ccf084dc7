"""Two files as one data set."""

from packcore.data.options import ReadOptions
from packcore.read import read
from packcore.read.stacking import stacked
from tests.made_up import as_sets

NAMES = ("may.csv", "june.csv")


def test_each_row_keeps_its_items_its_id_and_its_file():
    options = ReadOptions(key_columns=["order"], item_column="item")
    may = read(b"order,item\nA1,tea\nA1,jam\nA2,tea\n", options)
    june = read(b"order,item\nB1,oats\nB2,tea\nB2,oats\n", options)
    data, column, *_ = stacked(may, june, NAMES)
    assert as_sets(data) == [{"tea", "jam"}, {"tea"}, {"oats"}, {"tea", "oats"}]
    assert list(map(data.row_id, range(4))) == ["may.csv: A1", "may.csv: A2", "june.csv: B1", "june.csv: B2"]
    assert list(map(data.cells[column].text, data.cells[column].codes)) == [NAMES[0]] * 2 + [NAMES[1]] * 2


def test_an_item_that_one_file_dropped_as_rare_does_not_seem_to_be_gone():
    options = ReadOptions(min_item_support=3)
    may, june = (read([["tea", "jam"]] * jams + [["tea"], ["oats"]] * 5, options) for jams in (3, 2))
    assert sorted(stacked(may, june, NAMES).data.names) == ["oats", "tea"]
