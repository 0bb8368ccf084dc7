import pytest

import packcore
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import read, read_item_names, read_labelled
from tests.read.made_up import ITEMS, as_csv, held, long_rows, matrix, noticed, sets, shop

IDS = {item: 3 + 2 * at for at, item in enumerate(ITEMS)}
CODED = [[IDS[item] for item in one] for one in shop()]
ORDERS = as_csv([["order_id", "product_id"], *long_rows(CODED)])
PRODUCTS = as_csv(
    [
        ["aisle_id", "aisle", "product_id", "product_name"],
        *([at % 4 + 3, "xy"[at % 2], IDS[item], item] for at, item in enumerate(ITEMS)),
    ]
)


@pytest.fixture
def named(tmp_path):
    (path := tmp_path / "products.csv").write_bytes(PRODUCTS)
    return ReadOptions(item_names=path)


def test_ids_get_their_names_in_every_layout(named):
    for source in (ORDERS, CODED, as_csv(CODED, " "), as_csv(matrix(CODED, items=list(IDS.values())))):
        assert held(read(source, named)) == sets(shop())
    rows = [["order_id", "product_id", "class"], *([*row, int(row[0]) % 2] for row in long_rows(CODED))]
    assert set(read_labelled(as_csv(rows), "class", named).split(range(50), [55])[0].names) == set(ITEMS)


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
def test_a_model_keeps_the_names_and_takes_ids_or_names(named):
    text = packcore.fit(read(ORDERS, named)).to_json()
    for source in (ORDERS, CODED, shop()):
        assert held(packcore.load(text).with_data(source).data) == sets(shop())


def test_lacking_and_shared_names_keep_items_apart():
    data = read([[1, 2], [2, 3], [4]], ReadOptions(item_names={1: "tea", 2: "tea", 3: "jam", 9: "soap"}))
    assert data.names == ("tea (1)", "tea (2)", "jam", "4")
    assert noticed(data, "lack 1 item", "'4'")


def test_a_table_without_a_header():
    assert read_item_names(b"1,tea\n2,jam\n3,soap\n", {"1", "3"}) == (("1", "tea"), ("3", "soap"))


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (PRODUCTS, "none of the data's items"),
        (b"", "Cannot read the item names"),
        (b"id,n\n77,5\n78,6\n", "no column of names"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(file, words):
    with pytest.raises(PackcoreError, match=words):
        read_item_names(file, {"77"})
