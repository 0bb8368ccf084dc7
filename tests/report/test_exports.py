import csv
import io
import json
import zipfile
from itertools import pairwise

import pandas as pd
import pytest

import packcore
from packcore.model.itemsets import Itemset
from packcore.read.itemset_files import read_itemsets
from packcore.report.files import exports, sheets

NAMES = [
    "=SUM(A1)",
    "<b>x</b>",
    'a "b" \\ c',
    "牛乳",
    "salt, fine",
    "-1",
    "@home",
    "http://example.org/",
    "007",
]


@pytest.fixture(scope="module")
def model():
    return packcore.fit([NAMES[:5]] * 30 + [NAMES[4:]] * 20 + [NAMES[::2]] * 10)


def csv_rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def every_table(model, ending):
    makers = (exports.leaves_file, exports.rules_file, exports.source_sets_file)
    yield from (make(model, ending) for make in makers)
    yield exports.itemsets_file(model.itemsets(), ending)
    yield exports.features_file(model.data, model.itemsets().to_list(), ending)


@pytest.mark.parametrize("occurring", [False, True])
@pytest.mark.parametrize("ending", exports.ITEMSET_FORMATS)
def test_itemsets_read_back_the_same(model, ending, occurring):
    family = model.itemsets(occurring=occurring)
    found = read_itemsets(exports.itemsets_file(family, ending), name=f"itemsets.{ending}")
    assert [sorted(items) for items in found] == [list(itemset.items) for itemset in family.to_list()]


def test_a_workbook_lists_odd_names_so_that_they_read_back():
    names = ["1 2", "[a]", "c(x)", "a; b", "a|b", 'say "hi"', "it's", "age=[1,2)", "green tea", "7"]
    itemsets = [(name,) for name in names] + [tuple(names), *pairwise(names)]
    content = exports.itemsets_file([Itemset(items, 1, 1.0) for items in itemsets], "xlsx")
    assert read_itemsets(content) == itemsets


def test_no_csv_cell_starts_like_a_formula(model):
    cells = {cell for content in every_table(model, "csv") for row in csv_rows(content) for cell in row}
    assert {"'=SUM(A1)", "'@home", "牛乳", 'a "b" \\ c'} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+")) or cell == "-1"]


def test_workbooks_hold_names_as_plain_text(model):
    for content in every_table(model, "xlsx"):
        sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
        assert b"<f>" not in sheet
        assert b"hyperlink" not in sheet
    leaves = pd.read_excel(io.BytesIO(exports.leaves_file(model, "xlsx")), engine="calamine", dtype=str)
    assert set(leaves.target) == set(NAMES)


@pytest.mark.parametrize("text", ["<r>a & b</r>", "<r><t>a</t></r>", "<r></r>"])
def test_a_cell_that_looks_like_a_sheets_own_xml_stays_text(text):
    content = sheets.table_file([text], [[text]], "xlsx", note=text)
    found = pd.read_excel(io.BytesIO(content), engine="calamine", sheet_name=None, header=None)
    assert [sheet[0].tolist() for sheet in found.values()] == [[text, text], [text]]


def test_leaves_are_strict_json(model):
    records = json.loads(exports.leaves_file(model, "json"), parse_constant=pytest.fail)
    for record, leaf in zip(records, model.leaves, strict=True):
        assert (record["target"], record["present"], record["absent"]) == (
            leaf.target,
            [*leaf.present],
            [*leaf.absent],
        )
        assert (record["rows"], record["ones"], record["bits_present"] is None) == (
            leaf.rows,
            leaf.ones,
            not leaf.ones,
        )


def test_features_mark_the_transactions_that_hold_each_itemset():
    data = packcore.read(pd.DataFrame({"order": ["x", "x", "y"], "item": ["a", "b", "a"]}), LONG)
    chosen = [Itemset.counted(items, data) for items in (["a"], ["a", "b"])]
    assert csv_rows(exports.features_file(data, chosen, "csv")) == [
        ["transaction", "a", "a + b"],
        ["x", "1", "1"],
        ["y", "1", "0"],
    ]


def test_features_named_like_the_id_column_keep_columns_of_their_own():
    model = packcore.fit([["transaction"], ["transaction (2)"]])
    first, _ = json.loads(exports.features_file(model.data, model.itemsets().to_list(), "json"))
    assert first == {"transaction": "1", "transaction (3)": 1, "transaction (2)": 0}


LONG = packcore.ReadOptions(layout="long", key_columns=("order",), item_column="item")


def test_formats_with_room_for_it_say_that_unlisted_itemsets_do_not_occur(model):
    family = model.itemsets(occurring=True)
    workbook = pd.read_excel(io.BytesIO(exports.itemsets_file(family, "xlsx")), "Note", engine="calamine")
    assert list(workbook) == [exports.OCCURRING_NOTE]
    assert exports.OCCURRING_NOTE.encode() in exports.itemsets_file(family, "txt")


def test_what_a_format_cannot_hold_is_refused(model, monkeypatch):
    with pytest.raises(packcore.PackcoreError, match="line break"):
        exports.itemsets_file([Itemset(("two\nlines",), 1, 1.0)], "txt")
    with pytest.raises(packcore.TooLargeError, match="characters in a cell"):
        exports.itemsets_file([Itemset(("x" * 40_000,), 1, 1.0)], "xlsx")
    monkeypatch.setattr(sheets, "_SHEET_ROWS", 5)
    with pytest.raises(packcore.TooLargeError, match="5 rows"):
        exports.leaves_file(model, "xlsx")
    monkeypatch.setitem(exports.MOST_FEATURE_CELLS, "json", 120)
    with pytest.raises(packcore.TooLargeError, match="as CSV, or choose at most 2 itemsets"):
        exports.features_file(model.data, model.itemsets().to_list(), "json")
    monkeypatch.setitem(exports.MOST_FEATURE_CELLS, "csv", 120)
    with pytest.raises(packcore.TooLargeError, match="at most 2 itemsets"):
        exports.features_file(model.data, model.itemsets().to_list(), "csv")
