import gzip
import json

import pandas as pd
import pytest
from mlxtend.frequent_patterns import apriori

from packcore.errors import PackcoreError
from packcore.read.itemset_files import read_itemsets
from tests.read.made_up import as_csv, as_text, as_workbook, matrix, shop

ITEMSETS = [
    ("salt, coarse", "=SUM(A1)"),
    ('a "b" \\ c', "牛乳", "it's"),
    ("<b>x</b>",),
    ("[x]", "(5)", "#SUP: 1"),
]
ROWS = [
    ["items", "size", "support"],
    *([json.dumps(one, ensure_ascii=False), len(one), 5] for one in ITEMSETS),
]
FRAME = pd.DataFrame({"support": 0.5, "itemsets": list(map(frozenset, ITEMSETS))})
NAMES = [name for itemset in ITEMSETS for name in itemset]
SPMF = ["@CONVERTED_FROM_TEXT", *(f"@ITEM={at}={name}" for at, name in enumerate(NAMES, 1))]
SPMF += [" ".join(str(NAMES.index(name) + 1) for name in one) + " #SUP: 5" for one in ITEMSETS]
SOURCES = {
    "lists": ITEMSETS,
    "JSON objects": json.dumps([{"size": len(one), "items": one} for one in ITEMSETS], indent=1).encode(),
    "JSON lists": json.dumps(ITEMSETS).encode(),
    "CSV": as_text(ROWS).encode("utf-8-sig"),
    "CSV saved again": as_text(ROWS, ";").encode("utf-16"),
    "gzip": gzip.compress(as_csv(ROWS)),
    "workbook": as_workbook(itemsets=ROWS),
    "frame": FRAME,
    "frame as CSV": FRAME.to_csv().encode(),
    "frame from CSV": FRAME.astype(str),
    "SPMF": "\n".join(SPMF).encode(),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_names_come_back_as_typed(source):
    assert list(map(set, read_itemsets(source))) == list(map(set, ITEMSETS))


@pytest.mark.parametrize(
    "text",
    [
        "1 2 #SUP: 5\n3 #SUP: 4\n",
        "1 2  #SUP: 5 #UTIL: 9\r\n3  #SUP: 4 #UTIL: 2\r\n",
        "(9)\n1 2 (5)\n3 (4)\n2 1 (5)\n",
        "1 2 (55.5)\n3 (44.4)\n",
        "1 2\n3\n",
        "1,2\n3\n",
        "[1, 2]\n[3]\n",
        "frozenset({1, 2})\nfrozenset({3})\n",
        'itemsets\n"frozenset({np.int64(1), np.int64(2)})"\nfrozenset({np.int64(3)})\n',
        'items,support\n"{1,2}",0.5\n{3},0.4\n',
        'support,itemsets\n0.5,"(1, 2)"\n0.4,"(3,)"\n',
    ],
)
def test_output_of_other_miners(text):
    assert read_itemsets(text.encode()) == [("1", "2"), ("3",)]


def test_what_mlxtend_mines():
    header, *rows = matrix(shop(), True, False)
    mined = apriori(pd.DataFrame(rows, columns=header), min_support=0.05, use_colnames=True)
    for source in (mined, mined.to_csv(index=False).encode()):
        assert list(map(frozenset, read_itemsets(source))) == list(mined["itemsets"])


def test_cells_are_parsed_and_never_run(tmp_path):
    call = f"open({str(tmp_path / 'made')!r})"
    assert read_itemsets(as_csv([["itemsets"], [f"frozenset({{{call}}})"]])) == [(call,)]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (b"[]", "empty"),
        (b'[{"names": ["a"]}]', "under 'items'"),
        (b'[["a", ["b"]]]', "another list"),
        (b"1 ==> 2 #SUP: 3 #CONF: 0.5\n", "a rule"),
        (b"antecedents,consequents,support\na,b,0.5\n", "under 'items'"),
        (["ab"], "must be a list"),
        (7, "not as a int"),
    ],
)
def test_refusals(source, words):
    with pytest.raises(PackcoreError, match=words):
        read_itemsets(source)
