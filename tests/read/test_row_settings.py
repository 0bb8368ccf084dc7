"""Filters, counts, groups and prices, each against the file that pandas would have made."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.cli import run
from packcore.data.file_cells import Cells
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import inspect, read, read_labelled, read_like
from packcore.read.dates import AmbiguousDateError, days_of, hours_of
from packcore.read.money import takings
from packcore.read.samples import FOLDER
from packcore.stats.copies import copies
from tests.made_up import as_sets
from tests.reference import reference_file

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")

DELI = pd.read_csv(FOLDER / "deli_receipts.csv").iloc[::-1].head(4500).iloc[::-1]
SOLD = DELI[DELI.quantity > 0]
PENGUINS = pd.read_csv(FOLDER / "penguins.csv")
GROUPS = dict(zip(DELI["product"], DELI.category, strict=True))


def csv(frame):
    return frame.to_csv(index=False).encode()


def with_options(frame, **options):
    return read(csv(frame), ReadOptions(**options))


def assert_same(data, other):
    assert (data.names, as_sets(data)) == (other.names, as_sets(other))


def noticed(data, words):
    return any(words in notice for notice in data.notices)


@pytest.mark.parametrize(
    ("frame", "where", "query"),
    [
        (PENGUINS, ["island=Biscoe", "body_mass_g>4000"], "island == 'Biscoe' and body_mass_g > 4000"),
        (PENGUINS, ["year=2007", "year=2009.0", "species!=Gentoo"], "year != 2008 and species != 'Gentoo'"),
        (PENGUINS, ["bill_depth_mm <= 17.5"], "bill_depth_mm <= 17.5"),
        (DELI, ["store=Market", "price<10"], "store == 'Market' and price < 10"),
        (DELI, ["time=2025-05"], "'2025-05' < time < '2025-06'"),
        (DELI, ["time>2025-04", "time<=2025-06-02"], "'2025-05' < time < '2025-06-03'"),
    ],
)
def test_a_filter_gives_what_the_filtered_file_gives(frame, where, query):
    for cuts in ("quantiles", "learned"):
        assert_same(with_options(frame, where=where, cuts=cuts), with_options(frame.query(query), cuts=cuts))


def test_filtered_rows_keep_their_numbers_and_row_numbers_stay_ids():
    data = with_options(PENGUINS, where=["island=Dream"])
    assert data.row_id(0) == str(PENGUINS.query("island == 'Dream'").index[0] + 1)
    numbered = PENGUINS.assign(place=range(5, 5 + len(PENGUINS)))
    assert (
        with_options(numbered, where=["sex=male"]).names == with_options(PENGUINS, where=["sex=male"]).names
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": ["shop=Market"]}, "The columns are"),
        ({"where": ["store=market"]}, "Its values are .*'Market'"),
        ({"where": ["store>3"]}, "holds no numbers"),
        ({"where": ["time>=March"]}, "Write a date as"),
        ({"where": ["time=2025-13"]}, "no date"),
        ({"where": ["price>1000"]}, "No row meets"),
        ({"count_column": "price"}, "whole numbers"),
        ({"count_column": "receipt", "key_columns": ["receipt"]}, "both name"),
        ({"price_column": "store"}, "holds no numbers"),
        ({"item_groups": "shelf"}, "neither a file nor a column"),
    ],
)
def test_a_wrong_setting_is_named(options, words):
    with pytest.raises(PackcoreError, match=words):
        with_options(DELI, **options)


def test_only_the_models_own_file_is_filtered():
    model = packcore.load(packcore.fit(with_options(DELI, where=["store=Market"])).to_json())
    assert model.with_data(csv(DELI)).data.transactions == model.transactions
    new = read_like(csv(DELI), model.reading, model.attributes)
    assert new.transactions == SOLD.receipt.nunique()
    assert noticed(new, "were not filtered")
    bits = packcore.score(model, csv(DELI), options=ReadOptions(where=["store=Station"]))
    assert len(bits) == SOLD.query("store == 'Station'").receipt.nunique()


def test_folds_of_filtered_and_counted_rows():
    options = ReadOptions(where=["year>2007"], count_column="n")
    labelled = read_labelled(csv(PENGUINS.assign(n=2)), "species", options)
    train, test = labelled.split(np.arange(0, 468, 2), np.arange(1, 468, 2))
    assert (len(labelled.labels), as_sets(train)) == (468, as_sets(test))


def test_counts_give_what_the_repeated_rows_give():
    counts = np.random.default_rng(0).integers(0, 9, len(PENGUINS)) ** 2 * (PENGUINS.body_mass_g > 4000) + 1
    counts[3] = 0
    for cuts in ("quantiles", "learned"):
        data = with_options(PENGUINS.assign(n=counts), count_column="n", cuts=cuts)
        plain = with_options(PENGUINS.loc[PENGUINS.index.repeat(counts)], cuts=cuts)
        assert_same(data, plain)
    assert (data.ids, data.cells.keys()) == (None, plain.cells.keys())


def test_counted_rows_are_copies_where_the_repeated_ones_are():
    wide = pd.DataFrame(np.random.default_rng(0).choice(list("abcd"), (60, 12))).add_prefix("q")
    counted, plain = (
        with_options(wide.assign(n=3), count_column="n"),
        with_options(wide.loc[wide.index.repeat(3)]),
    )
    assert copies(counted).notice == copies(plain).notice


def test_counts_of_ragged_baskets_and_of_long_form():
    wanted = [{"tea", "jam", "oats"}] * 2 + [{"jam"}] + [{"oats", "tea"}] * 3
    options = ReadOptions(layout="baskets", header=False, count_column="col1")
    assert as_sets(read(b"2,tea,jam,oats\n1,jam\n3,oats,tea\n", options)) == wanted
    lines = b"order,item,n\n1,tea,2\n2,jam,1\n1,jam,2\n1,oats,2\n3,oats,3\n3,tea,3\n"
    options = ReadOptions(key_columns=["order"], count_column="n")
    assert as_sets(read(lines, options)) == wanted
    with pytest.raises(PackcoreError, match="needs one count"):
        read(lines.replace(b"3,tea,3", b"3,tea,1"), options)


def test_a_count_is_offered_only_beside_distinct_rows():
    table = PENGUINS.groupby(["species", "island", "sex"]).size().reset_index(name="Freq")
    assert inspect(csv(table)).alternatives[0].flags == ["--count-column", "Freq"]
    assert not inspect(csv(pd.concat([table, table]))).alternatives


def test_groups_from_a_column_a_file_or_a_mapping_in_any_layout(tmp_path):
    wanted = [frozenset(own) for _, own in SOLD.groupby("receipt").category]
    (path := tmp_path / "products.csv").write_bytes(
        csv(DELI[["product", "price", "category"]].drop_duplicates())
    )
    baskets = [list(own) for _, own in SOLD.groupby("receipt")["product"]]
    matrix = pd.crosstab(SOLD.receipt, SOLD["product"]).clip(upper=1)
    for source, groups in [
        (csv(DELI), "category"),
        (csv(DELI), path),
        (baskets, GROUPS),
        (csv(matrix), path),
    ]:
        data = read(source, ReadOptions(item_groups=groups))
        assert as_sets(data) == wanted
        stored = Reading.from_json(json.loads(json.dumps(data.reading.to_json())))
        new = read_like([["brie", "rioja"], ["wine", "tea"]], stored, data.names)
        assert as_sets(new) == [{"cheese", "wine"}, {"wine", "hot drinks"}]


def test_an_item_without_a_group_stays():
    data = read([["brie", "gouda"], ["soap"]], ReadOptions(item_groups={"brie": "cheese", "gouda": "cheese"}))
    assert as_sets(data) == [{"cheese"}, {"soap"}]
    assert noticed(data, "lack 1 item")


def test_an_item_in_several_groups_takes_the_first():
    groups = (("brie", "cheese"), ("brie", "french"), ("soap", "home"))
    data = read([["brie"], ["soap"]], ReadOptions(item_groups=groups))
    assert as_sets(data) == [{"cheese"}, {"home"}]
    assert noticed(data, "'brie' stood in several groups. The first was taken.")


def plain_takings(sold, column, items):
    lines = sold[sold[column].isin(items)]
    lines = lines[lines.groupby("receipt")[column].transform("nunique") == len(items)]
    return pytest.approx((lines.price * lines.quantity).sum())


@pytest.mark.parametrize("column", ["product", "category"])
def test_takings_are_price_times_quantity_in_the_baskets_that_have_all(column):
    groups = {"item_groups": column} if column == "category" else {}
    totals = DELI.assign(paid=DELI.price * DELI.quantity).drop(columns="price")
    for data in (with_options(DELI, **groups), with_options(totals, price_column="paid", **groups)):
        assert noticed(data, "returns are not taken off")
        for items in [*combinations(data.names[:6], 2), data.names[:1], data.names[2:5]]:
            assert takings(data, items) == plain_takings(SOLD, column, items)
    assert takings(with_options(DELI, price_column=""), ["tea"]) is None


def test_unreadable_prices_and_totals_of_whole_receipts():
    damaged = DELI.assign(price=DELI.price.where(DELI["product"] != "fudge", "ask"))
    data = with_options(damaged)
    assert takings(data, ["fudge"]) == 0
    assert noticed(data, f"is no number in {(SOLD['product'] == 'fudge').sum()} lines")
    totals = DELI.assign(total=DELI.groupby("receipt").price.transform("sum").round(2))
    data = with_options(totals, price_column="total")
    assert takings(data, ["tea"]) == pytest.approx(
        totals.query("product == 'tea' and quantity > 0").total.sum()
    )
    assert noticed(data, "of a whole basket")


def test_the_itemsets_file_has_the_takings(tmp_path):
    assert run(["fit", str(FOLDER / "deli_receipts.csv"), "--itemsets", str(tmp_path / "sets.json")]) == 0
    sold = pd.read_csv(FOLDER / "deli_receipts.csv").query("quantity > 0")
    for row in json.loads((tmp_path / "sets.json").read_text())[:40:4]:
        assert row["value"] == plain_takings(sold, "product", row["items"])


def cells(*texts):
    return Cells(texts, np.arange(len(texts)), np.ones(len(texts), bool))


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        ("2025-04-07T22:30:00Z", 22),
        ("04-07-2025 12:05 am", 0),
        ("4/7/25, 1:05 PM", 13),
        ("7 Apr 2025", None),
        ("07-APR-25 09:00", 9),
        ("Mon, April 7th, 2025", None),
        ("2025年4月7日", None),
        ("202504071415", 14),
    ],
)
def test_spellings_of_a_date(text, hour):
    column = cells(text, "04/19/25", "soon")
    days = days_of(column, "when", None)
    assert (np.datetime64(int(days[0]), "D"), np.isnan(days[2])) == (np.datetime64("2025-04-07"), True)
    assert np.array_equal(hours_of(column)[:1], [np.nan if hour is None else hour], equal_nan=True)


@pytest.mark.parametrize("texts", [("03/04/2025", "05/04/2025"), ("03/04/2025", "13/04/2025", "04/13/2025")])
def test_an_unclear_date_is_asked_about(texts):
    with pytest.raises(AmbiguousDateError, match="date order"):
        days_of(cells(*texts), "when", None)
    first, second = (days_of(cells(*texts), "when", order)[0] for order in ("day-first", "month-first"))
    assert first - second == 30


def test_the_reference_answers():
    counted = read(reference_file("questions/counted.csv"), ReadOptions(count_column="count"))
    assert (counted.transactions, counted.support(["bread", "jam"])) == (8283, 4104)
    options = ReadOptions(item_groups=reference_file("questions/categories.csv"))
    assert read(reference_file("questions/orders_by_id.csv"), options).support(["cheese", "wine"]) == 137
    phones = read(reference_file("inputs/electronics_orders.csv"))
    assert round(takings(phones, ["iPhone", "Lightning Charging Cable"])) == 75204
