"""Filters, counts, groups and prices, each against the file that pandas would have made."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.cli import run
from packcore.data.cells import numbers
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import inspect, read, read_labelled, read_like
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
        ({"price_per": "transaction"}, "'price' differs within the transaction"),
        ({"price_per": "dozen"}, "one of unit, line, transaction"),
        ({"item_groups": "shelf"}, "neither a file nor a column"),
    ],
)
def test_a_wrong_setting_is_named(options, words):
    with pytest.raises(PackcoreError, match=words):
        with_options(DELI, **options)


def kept(values, *where, **options):
    """The values of the rows that a filter on the column `x` keeps, each once."""
    frame = pd.DataFrame({"x": values * 10, "y": ["u", "v"] * 5 * len(values)})
    given = ReadOptions(where=where, layout="table", id_column="", header=True, **options)
    data = read(frame.to_csv(index=False, sep=";").encode(), given)
    return sorted({frame.x[int(data.row_id(row)) - 1] for row in range(data.transactions)})


LONG_IDS = ["1234567890123456788", "1234567890123456789", "1234567890123456790"]


@pytest.mark.parametrize(
    ("values", "where", "wanted"),
    [
        (["01234", "1234", "00501"], "x=01234", ["01234"]),
        (["01234", "1234", "00501"], "x=1234", ["1234"]),
        (["01234", "1234", "00501"], "x!=1234", ["00501", "01234"]),
        (["01234", "1234", "00501"], "x!=99999", ["00501", "01234", "1234"]),
        (["01234", "1234", "00501"], "x>1000", ["01234", "1234"]),
        (LONG_IDS, f"x={LONG_IDS[1]}", LONG_IDS[1:2]),
        (LONG_IDS, f"x!={LONG_IDS[1]}", LONG_IDS[::2]),
        (LONG_IDS, f"x>{LONG_IDS[1]}", LONG_IDS[2:]),
        (LONG_IDS, f"x<={LONG_IDS[1]}", LONG_IDS[:2]),
        (["2", "2.0", "2.5"], "x=2", ["2", "2.0"]),
        (["2", "2.0", "2.5", "3", "4", "5", "6", "later"], "x=2", ["2", "2.0"]),
        (["2,5", "2,50", "3,1"], "x=2,5", ["2,5", "2,50"]),
        (["2,5", "2,50", "3,1"], "x>2.5", ["3,1"]),
        (["1,25", "1,5", "0,5"], "x>=1,250", ["1,25", "1,5"]),
        (["yes", "Yes", "1", "no"], "x=1", ["1", "Yes", "yes"]),
        (["x", ""], "x=no", [""]),
        (["caf\u00e9", "tea"], "x=cafe\u0301", ["caf\u00e9"]),
    ],
)
def test_values_are_equal_where_the_reader_takes_them_for_one(values, where, wanted):
    assert kept(values, where) == wanted


def test_a_filter_follows_the_columns_role():
    assert kept(["yes", "Yes", "no"], "x=yes", categorical=["x"]) == ["yes"]
    assert kept(["07", "7", "8"], "x=7", categorical=["x"]) == ["7"]
    lines = b"order,item\n07,1\n7,1.0\n7,2\n8,01\n"
    long_form = {"key_columns": ["order"], "item_column": "item"}
    assert list(read(lines, ReadOptions(where=["order=7"], **long_form)).ids) == ["7"]
    assert list(read(lines, ReadOptions(where=["item=1"], **long_form)).ids) == ["07", "7"]


def test_a_filter_tells_what_it_could_not_compare():
    ages = PENGUINS.assign(age=["65 years", *range(20, 19 + len(PENGUINS))])
    assert noticed(with_options(ages, where=["age>=60"]), "'age' holds no number in 1 row")
    prices = b"price;shop\n0,5;a\n2,5;b\n1.200,5;a\n"
    assert noticed(read(prices, ReadOptions(where=["price>1.000"])), "'1.000' was read as 1. For 1000")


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


def survey(rows, questions):
    draw = np.random.default_rng(0)
    answers = pd.DataFrame(draw.choice(list("abcd"), (rows, questions))).add_prefix("q")
    return answers.assign(n=draw.integers(1, 20, rows))


@pytest.mark.parametrize(
    ("frame", "sign"),
    [
        (survey(200, 3), "but this one repeats"),
        (survey(200, 12), "few of the possible rows occur"),
        (survey(10, 12).rename(columns={"n": "person_wgt"}), "its name says so"),
    ],
)
def test_weights_given_as_counts_are_warned_of(frame, sign):
    data = with_options(frame, count_column=frame.columns[-1])
    assert any("looks like weights" in notice and sign in notice for notice in data.notices)


@pytest.mark.parametrize("questions", [2, 4, 6])
def test_true_counts_are_explained_and_not_warned_of(questions):
    table = survey(1000, questions).drop(columns="n").value_counts().reset_index(name="n")
    data = with_options(table, count_column="n")
    assert noticed(data, "that many separate observations. Survey weights are not counts")
    assert "separate observations" in data.reading.describe()
    assert "weights are not counts" in inspect(csv(table)).alternatives[0].description
    assert not noticed(data, "looks like")


def test_a_column_of_survey_weights_is_said_not_to_be_applied():
    answers = survey(200, 3)
    scaled, plain = (answers.n / answers.n.mean()).round(3), answers.drop(columns="n")
    assert noticed(with_options(plain.assign(weight=scaled)), "They are not applied")
    assert noticed(with_options(plain.assign(SampleWeight=answers.n)), "They are not applied")
    assert not noticed(with_options(plain.assign(weight=answers.n + 60)), "weights")
    with pytest.raises(PackcoreError, match="weights are not counts"):
        with_options(plain.assign(n=scaled), count_column="n")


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


def wholesale():
    """Crates, at unit prices that drift by a few cents."""
    draw = np.random.default_rng(0)
    crates = DELI.assign(quantity=draw.choice([12, 24, 48, 96], len(DELI)))
    return crates.assign(price=(DELI.price * draw.uniform(0.95, 1.05, len(DELI))).round(2))


def test_drifting_unit_prices_are_told_from_totals():
    crates = wholesale()
    totals = crates.assign(price=(crates.price * crates.quantity).round(2))
    for frame, price_per in ((crates, "unit"), (totals, "line")):
        data = with_options(frame)
        assert data.reading.options.price_per == price_per
        assert takings(data, ["tea"]) == plain_takings(crates, "product", ["tea"])


TILL = "order,item,quantity,price\n1,jam,1,{}\n1,tea,3,{}\n2,tea,2,{}\n3,jam,1,{}\n"
TILL_OPTIONS = {"key_columns": ["order"], "item_column": "item"}


@pytest.mark.parametrize(
    ("price_per", "took", "example"),
    [
        (None, 10.5, "'price' times 'quantity': 3 of 'tea' at 2.10 took 6.30."),
        ("line", 4.2, "'price', as each line's total: 3 of 'tea' took 2.10."),
    ],
)
def test_the_user_says_what_a_price_is_for_and_the_model_keeps_it(price_per, took, example):
    till = TILL.format(4, 2.1, 2.1, 4).encode()
    data = read(till, ReadOptions(price_per=price_per, **TILL_OPTIONS))
    assert noticed(data, example)
    model = packcore.load(packcore.fit(data).to_json())
    assert takings(data, ["tea"]) == takings(model.with_data(till).data, ["tea"]) == took


def test_a_stored_reading_without_the_setting_still_multiplies():
    till = TILL.format(4, 2.1, 2.1, 4).encode()
    data = read(till, ReadOptions(**TILL_OPTIONS))
    stored = data.reading.to_json()
    del stored["options"]["price_per"]
    assert takings(read_like(till, Reading.from_json(stored), data.names), ["tea"]) == 10.5


def test_one_price_a_receipt_can_be_overruled():
    same = DELI.assign(price=DELI.receipt % 3 + 1)
    assert with_options(same).reading.options.price_per == "transaction"
    wanted = plain_takings(same[same.quantity > 0], "product", ["tea"])
    assert takings(with_options(same, price_per="unit"), ["tea"]) == wanted


@pytest.mark.parametrize(
    "spelling",
    [
        "{} kr",
        "kr. {}",
        "R$ {}",
        "R${}",
        "CHF {}",
        "{} USD",
        "USD{}",
        "US${}",
        "{} zł",
        "₹{}",
        "{}元",
        "PEN {}",
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_a_price_may_have_any_currency(spelling, mark):
    prices = (f'"{spelling.format(price.replace(".", mark))}"' for price in ("4.00", "2.10", "2.10", "4.00"))
    data = read(TILL.format(*prices).encode(), ReadOptions(**TILL_OPTIONS))
    assert takings(data, ["tea"]) == 10.5
    assert not noticed(data, "currencies")


def test_codes_and_measures_are_no_prices():
    assert np.isnan(numbers(["SKU 12", "ABC 1.50", "USD001", "TOP 10", "2 CUP", "2 kg", "RM 101"])).all()
    assert numbers(["120 kr", "JPY 500", "12.-", "-R$ 2.10"]).tolist() == [120, 500, 12, -2.1]


def test_mixed_currencies_are_told():
    till = TILL.format("CHF 4.00", "CHF 2.10", "2.10 USD", "CHF 4.00").encode()
    assert noticed(read(till, ReadOptions(**TILL_OPTIONS)), "mixes the currencies 'CHF', 'USD'")


def test_the_itemsets_file_has_the_takings(tmp_path):
    outputs = ["--itemsets", str(tmp_path / "sets.json"), "--findings", str(tmp_path / "found.csv")]
    assert run(["fit", str(FOLDER / "deli_receipts.csv"), *outputs]) == 0
    # Programs may read the columns by place, so later ones come after `value`.
    assert list(pd.read_csv(tmp_path / "found.csv"))[11:13] == ["variants", "value"]
    sold = pd.read_csv(FOLDER / "deli_receipts.csv").query("quantity > 0")
    for row in json.loads((tmp_path / "sets.json").read_text())[:40:4]:
        assert row["value"] == plain_takings(sold, "product", row["items"])


def test_the_reference_answers():
    counted = read(reference_file("questions/counted.csv"), ReadOptions(count_column="count"))
    assert (counted.transactions, counted.support(["bread", "jam"])) == (8283, 4104)
    options = ReadOptions(item_groups=reference_file("questions/categories.csv"))
    assert read(reference_file("questions/orders_by_id.csv"), options).support(["cheese", "wine"]) == 137
    assert round(takings(read(reference_file("questions/wholesale.csv")), ["coffee"])) == 33396
    for where in ("zip=01234", "account_id=1234567890123456789"):
        assert read(reference_file("questions/codes.csv"), ReadOptions(where=[where])).transactions == 25
    weighted = read(reference_file("questions/weights.csv"), ReadOptions(count_column="n"))
    assert (noticed(weighted, "looks like weights"), noticed(counted, "looks like weights")) == (True, False)
    phones = read(reference_file("inputs/electronics_orders.csv"))
    assert round(takings(phones, ["iPhone", "Lightning Charging Cable"])) == 75204
