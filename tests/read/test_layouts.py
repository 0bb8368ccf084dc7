"""The same baskets, written down in every layout, give the same transactions with no options."""

import json
from random import Random

import pytest

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import read
from tests.read.made_up import ITEMS, as_csv, held, long_rows, matrix, noticed, padded, sets, shop


def numbered(rows, first=1, key=str):
    return [[key(number), *row] for number, row in enumerate(rows, first)]


def under(header, rows):
    return [header, *rows]


def with_ids(rows, name, first=1, key=str):
    return under([name, *rows[0]], numbered(rows[1:], first, key))


def series(baskets, pattern, first=1):
    return [pattern.format(number + first) for number in range(max(map(len, baskets)))]


def quantities(baskets, absent):
    random = Random(0)
    return under(
        ITEMS, ([random.randint(1, 9) if item in one else absent for item in ITEMS] for one in baskets)
    )


def day(number):
    return f"2024-03-{number % 28 + 1:02}"


MATRICES = {
    "0/1": matrix,
    "0.0/1.0": lambda b: matrix(b, "1.0", "0.0"),
    "True/False": lambda b: matrix(b, "True", "False"),
    "WAHR/FALSCH": lambda b: matrix(b, "WAHR", "FALSCH"),
    "yes/no": lambda b: matrix(b, "Yes", "No"),
    "y/n": lambda b: matrix(b, "y", "n"),
    "t/?": lambda b: matrix(b, "t", "?"),
    "x/empty": lambda b: matrix(b, "x", ""),
    "x/dash": lambda b: matrix(b, "X", "-"),
    "1/empty": lambda b: matrix(b, "1", ""),
    "1/-1": lambda b: matrix(b, "1", "-1"),
    "by name": lambda b: under(ITEMS, ([item if item in one else "" for item in ITEMS] for one in b)),
    "quantities": lambda b: quantities(b, 0),
    "quantities/empty": lambda b: quantities(b, ""),
    "pandas index": lambda b: with_ids(matrix(b), "", first=0),
    "pandas index saved twice": lambda b: with_ids(with_ids(matrix(b), "Unnamed: 0", 0), "", 0),
    "R row names": lambda b: under(ITEMS, numbered(matrix(b, "TRUE", "FALSE")[1:])),
    "id column": lambda b: with_ids(matrix(b), "TransactionID", first=5001),
    "text ids": lambda b: with_ids(matrix(b), "who", key="T{}".format),
    "ids beside quantities": lambda b: with_ids(quantities(b, 0), "InvoiceNo", first=536365),
    "dates": lambda b: with_ids(matrix(b), "when", key=day),
}
BASKETS = {
    "ragged": lambda b: b,
    "padded": padded,
    "padded with NA": lambda b: padded(b, "NA"),
    "padded with nan": lambda b: padded(b, "nan"),
    "trailing delimiter": lambda b: [[*one, ""] for one in b],
    "Item 1": lambda b: under(series(b, "Item {}"), padded(b)),
    "item1, ragged": lambda b: under(series(b, "item{}"), b),
    "V1": lambda b: under(series(b, "V{}"), padded(b, "NA")),
    "pandas header": lambda b: under(series(b, "{}", 0), padded(b)),
    "pandas header and index": lambda b: with_ids(under(series(b, "{}", 0), padded(b)), "", 0),
    "after a count": lambda b: [[len(one), *one] for one in b],
    "after a row number": numbered,
    "after a text id": lambda b: numbered(b, key="T{:03}".format),
    "after a date": lambda b: numbered(b, key=day),
    "after an id and a count": lambda b: numbered([len(one), *one] for one in b),
    "id, date, Product_1": lambda b: under(
        ["Order", "Date", *series(b, "Product_{}")], numbered(numbered(padded(b), key=day), 700)
    ),
    "short header": lambda b: under(["tid", "items"], numbered(b)),
    "one-word header": lambda b: under(["items"], b),
    "quoted list": lambda b: [[",".join(one)] for one in b],
    "list under a header": lambda b: under(["Products"], [[", ".join(one)] for one in b]),
    "id and list": lambda b: under(["TID", "Items"], numbered([", ".join(one)] for one in b)),
    "id and list, no header": lambda b: numbered([",".join(one)] for one in b),
    "id and semicolons": lambda b: under(["id", "bought"], numbered([";".join(one)] for one in b)),
    "id and pipes": lambda b: under(["id", "bought"], numbered(["|".join(one)] for one in b)),
    "Python list": lambda b: under(["", "basket"], numbered(([repr(one)] for one in b), 0)),
    "Python set": lambda b: under(["id", "x"], numbered([repr(set(one))] for one in b)),
    "JSON list": lambda b: under(["id", "x"], numbered([json.dumps(one)] for one in b)),
    "arules": lambda b: under(
        ["items", "transactionID"], [[f"{{{','.join(one)}}}", at] for at, one in enumerate(b)]
    ),
    "list among other columns": lambda b: under(
        ["Transaction_ID", "Product", "Total_Cost", "Store"],
        [[at, repr(one), f"{len(one) * 1.5}", "AB"[at % 2]] for at, one in enumerate(b)],
    ),
}
LONG = {
    "named": lambda b: under(["order_id", "product"], long_rows(b)),
    "item first": lambda b: under(["Item", "Receipt No"], [row[::-1] for row in long_rows(b)]),
    "no header": long_rows,
    "no header, text keys": lambda b: long_rows(b, "T{}".format),
    "no header, quantities": lambda b: [[*row, 1 + at % 3] for at, row in enumerate(long_rows(b))],
    "names that say nothing": lambda b: under(["kuitti", "tuote"], long_rows(b)),
    "a date first": lambda b: [[day(int(row[0])), *row] for row in long_rows(b)],
    "wide, item by content": lambda b: under(
        ["line", "order_id", "price", "size", "pizza"],
        [[at, key, len(item) / 2, "SML"[at % 3], item] for at, (key, item) in enumerate(long_rows(b), 1)],
    ),
    "German": lambda b: under(["Bonnummer", "Artikel", "Menge"], [[*row, 2] for row in long_rows(b)]),
    "by user": lambda b: under(["userId", "tag"], long_rows(b)),
    "pandas index": lambda b: with_ids(under(["tid", "item"], long_rows(b)), "", 0),
    "code and name": lambda b: under(
        [
            "Row ID",
            "Order ID",
            "Order Date",
            "Customer ID",
            "Product ID",
            "Category",
            "Product Name",
            "Sales",
        ],
        [
            [at, f"CA-{key}", day(int(key)), int(key) % 7, ITEMS.index(item) + 100, "food", item, at * 0.37]
            for at, (key, item) in enumerate(long_rows(b))
        ],
    ),
    "member and date": lambda b: under(
        ["Member", "Date", "Item"], [[int(key) // 4, day(int(key) % 4), item] for key, item in long_rows(b)]
    ),
    "key once": lambda b: under(
        ["Invoice", "Item"],
        [["" if at else key, item] for key, one in enumerate(b) for at, item in enumerate(one)],
    ),
}
CASES = [
    pytest.param(layout, write, id=f"{layout}: {name}")
    for layout, writers in (("matrix", MATRICES), ("baskets", BASKETS), ("long", LONG))
    for name, write in writers.items()
]


@pytest.mark.parametrize(("layout", "write"), CASES)
def test_layout_is_detected(layout, write):
    for count, seed in [(12, 0), (12, 1), (40, 2), (150, 3)]:
        baskets = shop(count, seed=seed)
        data = read(as_csv(write(baskets)))
        assert (data.reading.layout, held(data)) == (layout, sets(baskets)), (count, seed)


@pytest.mark.parametrize(("layout", "write"), CASES)
def test_detected_options_read_the_same_when_given(layout, write):
    baskets = shop()
    file = as_csv(write(baskets))
    assert held(read(file, read(file).reading.options)) == sets(baskets)
    assert held(read(file, ReadOptions(layout=layout))) == sets(baskets)


IDS = list(range(1, 30))
NUMBERED = {
    "FIMI": lambda b: as_csv(b, " "),
    "FIMI with trailing spaces": lambda b: as_csv([[*one, ""] for one in b], " "),
    "FIMI under a comment": lambda b: b"# made up, for a test\n" + as_csv(b, " "),
    "commas": as_csv,
    "tabs": lambda b: as_csv(b, "\t"),
    "padded": lambda b: as_csv(padded(b)),
    "pandas floats": lambda b: as_csv(
        under(series(b, "{}", 0), padded([[one[0], *map(float, one[1:])] for one in b]))
    ),
    "after a row number": lambda b: as_csv(numbered(b)),
    "after a count": lambda b: as_csv([[len(one), *one] for one in b], " "),
    "IBM Quest": lambda b: as_csv([[at, at, len(one), *one] for at, one in enumerate(b, 1)], " "),
    "spaced list": lambda b: as_csv(under(["id", "items"], numbered([" ".join(map(str, one))] for one in b))),
    "long": lambda b: as_csv(under(["order_id", "product_id"], long_rows(b))),
    "long without a header": lambda b: as_csv(long_rows(b)),
    "long with spaces": lambda b: as_csv(long_rows(b), " "),
}


@pytest.mark.parametrize("write", NUMBERED.values(), ids=NUMBERED)
def test_numbered_items(write):
    for count, seed in [(15, 0), (200, 1)]:
        baskets = [sorted(one) for one in shop(count, IDS, seed)]
        assert held(read(write(baskets))) == sets(baskets), count


@pytest.mark.parametrize("items", [ITEMS, IDS])
def test_baskets_of_one_size(items):
    baskets = [sorted(one) for one in shop(items=items, sizes=(3, 3))]
    assert held(read(as_csv(baskets))) == sets(baskets)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("milk,bread\nmilk\nbread,eggs,jam", ["milk bread", "milk", "bread eggs jam"]),
        ("caviar\nmilk,bread\nmilk,eggs,jam\n", ["caviar", "milk bread", "milk eggs jam"]),
        ("milk,bread\nbread,eggs\nmilk,eggs\n", ["milk bread", "bread eggs", "milk eggs"]),
        ("a,b,c\na,b\nb,c\na,c", ["a b c", "a b", "b c", "a c"]),
        ("a b c\na b\nb c\n", ["a b c", "a b", "b c"]),
        ("1 2 3\n1 2\n2 3\n", ["1 2 3", "1 2", "2 3"]),
        ("1 2\n2 3\n3 4 5\n", ["1 2", "2 3", "3 4 5"]),
        ("0 1 2\n0 1 3\n0 2 3\n", ["0 1 2", "0 1 3", "0 2 3"]),
        ("1 2 3\n", ["1 2 3"]),
        ("a,b\n1,0\n", ["a"]),
        ("a\n1\n0\n", ["a", ""]),
        ("x,y\n1,0\n0,1\n1,1\n", ["x", "y", "x y"]),
        ("1,0\n0,1\n1,1\n", ["col1", "col2", "col1 col2"]),
        ("0 1 1\n1 0 1\n", ["col2 col3", "col1 col3"]),
        ("0,1,2\n1,0,0\n0,1,1\n", ["0", "1 2"]),
        ("101,205\n1,0\n0,1\n1,1\n0,1\n1,0\n", ["101", "205", "101 205", "205", "101"]),
        ("id,a,b\n1,1,0\n2,0,1\n", ["a", "b"]),
        ("name,a,b\nAnn,1,0\nBo,0,1\nCy,1,1\n", ["a", "b", "a b"]),
        ("a,b,c\n2,0,1\n0,3,1\n1,1,0\n", ["a c", "b c", "a b"]),
        ("tid,item\n1,a\n1,b\n2,a\n", ["a b", "a"]),
        ("colour,size\nred,S\nblue,M\n", ["colour=red size=S", "colour=blue size=M"]),
        ("red,S\nblue,M\nred,M\n", ["col1=red col2=S", "col1=blue col2=M", "col1=red col2=M"]),
        ('TID,Items\nT1,"I1,I2"\nT2,"I2,I4"\nT3,"I1,I2,I3"\n', ["I1 I2", "I2 I4", "I1 I2 I3"]),
        ("T100,I1,I2,I5\nT200,I2,I4\nT300,I2,I3\n", ["I1 I2 I5", "I2 I4", "I2 I3"]),
        ("item1,item2\nitem2,item3,item1\nitem1\n", ["item1 item2", "item1 item2 item3", "item1"]),
        ("milk\ntea\nmilk\n", ["milk", "tea", "milk"]),
    ],
)
def test_tiny_files(text, expected):
    assert held(read(text.encode())) == sets(row.split() for row in expected)


def test_long_rows_in_any_order_without_telling_names():
    baskets = shop(200)
    rows = long_rows(baskets)
    Random(0).shuffle(rows)
    for written in (rows, [row[::-1] for row in rows], under(["A", "B"], rows)):
        data = read(as_csv(written))
        assert dict(zip(data.ids, held(data), strict=True)) == dict(numbered([one] for one in sets(baskets)))


def test_ids_before_a_colon():
    data = read("".join(f"T{at}: {', '.join(one)}\n" for at, one in enumerate(shop())).encode())
    assert (held(data), data.ids[0]) == (sets(shop()), "T0")


@pytest.mark.parametrize("delimiter", ";\t")
def test_commas_in_names_are_no_delimiter(delimiter):
    baskets = shop(items=["salt, coarse", "tea, green", "jam", "rice, brown", "egg, large"], sizes=(1, 3))
    assert held(read(as_csv(baskets, delimiter))) == sets(baskets)


def test_spaces_in_single_items_are_no_delimiter():
    baskets = shop(items=["whole milk", "brown rice", "green apples"], sizes=(1, 1))
    for rows in (baskets, under(["Product Name"], baskets)):
        assert held(read(as_csv(rows))) == sets(baskets)


def test_a_few_larger_baskets_are_no_fault():
    baskets = [["ab"[at % 2] + "x", "cd"[at % 3 > 0] + "y", *["extra"] * (at % 20 == 7)] for at in range(100)]
    assert held(read(as_csv(baskets))) == sets(baskets)


def test_first_basket_of_rare_items_is_no_header():
    baskets = [["caviar", "truffle"], *shop()]
    data = read(as_csv(baskets))
    assert held(data) == sets(baskets)
    assert noticed(data, "first row was read as data", "'header' setting")


def test_ids_are_kept():
    baskets = shop(30)
    expected = [f"T{number}" for number in range(1, 31)]
    for rows in (
        with_ids(matrix(baskets), "id", key="T{}".format),
        numbered(baskets, key="T{}".format),
        long_rows(baskets, "T{}".format),
    ):
        assert list(read(as_csv(rows)).ids) == expected


def test_long_rows_may_come_in_any_order():
    baskets = shop()
    rows = long_rows(baskets)
    Random(0).shuffle(rows)
    data = read(as_csv(under(["basket", "item"], rows)))
    assert dict(zip(data.ids, held(data), strict=True)) == dict(numbered([one] for one in sets(baskets)))


def test_quantity_drops_returns():
    file = b"order,item,qty\n1,tea,2\n1,jam,-1\n2,tea,0\n3,jam,1\n3,tea,1\n3,,1\n"
    data = read(file)
    assert (held(data), list(data.ids)) == ([{"tea"}, {"jam", "tea"}], ["1", "3"])
    assert noticed(data, "'qty' is not above zero", "rows 3, 4")
    assert noticed(data, "'item' is missing", "row 7")
    assert held(read(file, ReadOptions(quantity_column=""))) == [{"tea", "jam"}, {"tea"}, {"jam", "tea"}]


def test_key_and_item_can_be_chosen():
    file = b"member,day,item,aisle\n1,mon,tea,hot\n1,tue,jam,sweet\n2,mon,tea,hot\n2,mon,jam,sweet\n"
    by_visit = read(file, ReadOptions(key_columns=("member", "day"), item_column="aisle"))
    assert held(by_visit) == [{"hot"}, {"sweet"}, {"hot", "sweet"}]
    assert list(by_visit.ids) == ["1 / mon", "1 / tue", "2 / mon"]
    with_days = read(file, ReadOptions(put_back=("day",)))
    assert held(with_days) == [{"tea", "jam", "day=mon", "day=tue"}, {"tea", "jam", "day=mon"}]
    assert not with_days.schema.exclusive


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"item_column": "thing"}, "'item column' setting names 'thing', but the columns are 'tid', 'item'"),
        ({"key_columns": ("item",), "item_column": "item"}, "both name 'item'"),
        ({"leave_out": ("tid", "item")}, "No column is left"),
        ({"layout": "long", "leave_out": ("item",)}, "needs a key and an item column"),
        ({"skip_rows": 9}, "'skip rows' setting leaves no rows"),
        ({"min_item_support": 9}, "no attributes.*fewer than 9"),
    ],
)
def test_settings_that_do_not_fit_are_refused(options, words):
    with pytest.raises(PackcoreError, match=words):
        read(b"tid,item\n1,a\n1,b\n2,a\n", ReadOptions(**options))
