"""About, Compare and Suggest, on data whose answers were planted."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score

import packcore
from packcore import Dataset, PackcoreError, ReadOptions
from packcore.ask import drivers
from packcore.ask import suggest as suggesting
from packcore.ask.about import about
from packcore.ask.answer import Rate
from packcore.ask.compare import compare
from packcore.ask.naming import group_choices, target_of
from packcore.ask.target import USUAL_FOLDS, Outcome, Target
from packcore.cli import run
from packcore.read.carts import read_carts
from packcore.read.samples import FOLDER
from packcore.report.files.answers import answer_file
from packcore.report.files.sheets import table_file
from tests.made_up import dataset, shop_matrix
from tests.reference import reference_file

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")

DELI = FOLDER / "deli_receipts.csv"
SOLD = pd.read_csv(DELI, parse_dates=["time"]).query("quantity > 0")


@pytest.fixture(scope="module")
def deli():
    return packcore.read(DELI)


@pytest.fixture(scope="module")
def shop():
    return packcore.read(FOLDER / "shop_baskets.csv")


def staff(rows=1500):
    """`left` follows from overtime, from a trend in pay and a little from team. `grade` restates pay."""
    random = np.random.default_rng(0)
    overtime, pay, team = random.random(rows) < 0.3, random.random(rows), random.choice(list("abc"), rows)
    log_odds = 2 * overtime - 2.5 * pay + 0.9 * (team == "b") - 1
    columns = {"overtime": overtime, "pay": pay, "grade": pay + random.normal(0, 0.3, rows), "team": team}
    noise = {f"{letter} noise": random.choice(list("uvwx"), rows) for letter in "abcd"}
    return pd.DataFrame({**columns, **noise, "left": random.logistic(size=rows) < log_odds})


def groups_of(data, labels):
    return Target.of_codes("lot", data, [Outcome(str(code), "") for code in range(labels.max() + 1)], labels)


def receipts_with(lines, items):
    return int((lines[lines["product"].isin(items)].groupby("receipt").size() == len(items)).sum())


@pytest.mark.parametrize(("hits", "rows"), [(0, 7), (3, 10), (127, 416), (5, 5)])
def test_the_interval_is_wilsons(hits, rows):
    wanted = binomtest(hits, rows).proportion_ci(method="wilson")
    assert Rate("", rows, hits).interval == pytest.approx(tuple(wanted), abs=1e-4)


def test_an_item_has_its_planted_partners_and_no_others(shop):
    links = packcore.about(shop, "butter").links
    assert {one.name: one.together for one in links} == {"bread": True, "margarine": False}
    assert [one.hits for one in links] == [shop.support(["butter", one.name]) for one in links]
    assert not packcore.about(shop, "rice").links


def test_copied_baskets_are_no_evidence():
    data = dataset(np.random.default_rng(0).random((150, 40)) < 0.3)
    copied = data.take(np.arange(150).repeat(6))
    assert not any(packcore.about(copied, name).links for name in data.names[:10])
    labels = np.arange(900) // 450
    assert not compare(groups_of(copied, labels)).changes


def test_columns_are_ranked_by_what_they_add():
    frame = staff()
    found = packcore.about(frame, "left")
    assert [one.name for one in found.links] == ["overtime", "pay", "team"]
    assert "adding nothing to those listed: 'grade'" in found.notices[0]
    assert found.links[0].rates[0][1:] == (frame.overtime.sum(), (frame.overtime & frame.left).sum())
    assert 0.74 < found.auc < 0.83
    tree = found.model.trees["left"]
    assert {"overtime", "pay"} <= set(tree.sources) <= {"overtime", "pay", "team", "grade"}
    assert sum(leaf.ones for leaf in tree.leaves) == frame.left.sum()


def test_nothing_tells_a_column_of_noise():
    found = packcore.about(staff(), "a noise")
    assert (found.links, found.auc) == ((), 0.5)


def test_the_auc_is_that_of_a_regression_on_rows_that_it_never_saw():
    random = np.random.default_rng(0)
    teams = random.integers(20, size=500)
    left = random.logistic(size=500) < random.normal(0, 2, 20)[teams]
    data = packcore.read(pd.DataFrame({"team": [chr(ord("a") + team) * 3 for team in teams], "left": left}))
    folds = list(target_of(data, "left").folds(USUAL_FOLDS, 0))
    wanted = cross_val_score(LogisticRegression(), np.eye(20)[teams], left, cv=folds, scoring="roc_auc")
    assert packcore.about(data, "left").auc == pytest.approx(wanted.mean(), abs=0.002)


def test_the_auc_of_a_sample_is_that_of_all_rows(monkeypatch):
    random = np.random.default_rng(0)
    kind = random.choice(["common", "rare", "scarce"], 12_000, p=[0.92, 0.04, 0.04])
    # The two small classes are easy to tell from the large one, and cannot be told from each other.
    sign = np.where((kind == "common") ^ (random.random(len(kind)) < 0.03), "plain", "odd")
    data = packcore.read(pd.DataFrame({"sign": sign, "kind": kind}))
    whole = about(data, "kind")
    monkeypatch.setattr(drivers, "_MOST_ROWS", 1500)
    sampled = about(data, "kind")
    assert "sample" in sampled.notices[0]
    assert sampled.auc == pytest.approx(whole.auc, abs=0.015)


def patients(causes):
    """The drug helps, but goes mostly to those with the `causes`, who recover less."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame({name: random.choice(["mild", "severe"], 5000) for name in causes})
    severity = (frame == "severe").sum(axis=1) - len(causes) / 2
    frame["drug"] = random.logistic(size=5000) < 3 * severity
    return frame.assign(recovered=random.logistic(size=5000) < 0.7 * frame.drug - 2.5 * severity)


@pytest.mark.parametrize("causes", [("case",), ("heart", "liver", "lung")])
def test_a_contrast_that_reverses_says_so(causes):
    frame = patients(causes)
    links = {link.name: link for link in packcore.about(frame, "recovered").links}
    drug = links.pop("drug")
    assert sorted(drug.reverses_given) == list(causes)
    assert not any(link.reverses_given for link in links.values())
    if causes == ("case",):
        severe = frame[frame.case == "severe"].groupby("drug").recovered.agg(["mean", "size"])
        wanted = " and ".join(f"{share:.0%} of {size:,}" for share, size in severe.itertuples(index=False))
        assert drug.text.endswith(f"alike in case: where case is severe, the two are {wanted}.")


def test_an_answer_and_its_exports_name_what_was_left_out(tmp_path):
    frame = staff(600)
    in_the_app = about(packcore.read(frame), "left", ["overtime"])
    by_setting = packcore.about(frame, "left", options=ReadOptions(leave_out="overtime"))
    for found in (in_the_app, by_setting):
        assert found.headline.endswith("Made without 'overtime'.")
        assert found.tree_remark == "Grown for this column without 'overtime'."
        assert json.loads(answer_file(found, "json"))[0]["left_out"] == ["overtime"]
    assert "left_out" not in json.loads(answer_file(packcore.about(frame, "left"), "json"))[0]
    frame.to_csv(source := tmp_path / "staff.csv", index=False)
    tree = tmp_path / "tree.dot"
    assert run(["about", str(source), "left", "--leave-out", "overtime", "--json", "--tree", str(tree)]) == 0
    assert "Made without" in tree.read_text()


def test_a_column_beside_the_baskets_is_told_by_their_items(deli):
    assert {one.name for one in packcore.about(deli, "store").links[:2]} == {"croissant", "cake"}


def test_stores_differ_in_their_links(deli):
    changes = packcore.compare(deli, "store").changes
    told = {(one.group, *sorted(one.items)) for one in changes}
    assert {("Station", "coffee", "croissant"), ("Market", "cake", "coffee")} <= told
    assert {item for one in changes for item in one.items} == {"coffee", "croissant", "cake"}
    for one in changes:
        own = SOLD[SOLD.store == one.group]
        assert (one.rows, one.hits) == (own.receipt.nunique(), receipts_with(own, one.items))


def test_the_parts_of_a_date(deli):
    assert group_choices(deli) == ["time:month", "time:weekday", "time:hour", "store"]
    lunch = packcore.compare(deli, "time:hour").changes[0]
    own = SOLD[SOLD.time.dt.strftime("%H:00") == lunch.group]
    assert (lunch.items, lunch.hits) == (("sandwich",), receipts_with(own, ["sandwich"]))
    assert "None before April 2025" in packcore.compare(deli, "time:month").changes[0].text
    days = packcore.compare(deli, "time:weekday")
    assert days.groups == SOLD.groupby(SOLD.time.dt.day_name()).receipt.nunique().to_dict()
    assert not days.changes


@pytest.mark.parametrize("groups", [2, 7, 40])
def test_groups_dealt_at_random_give_nothing(groups, deli):
    for seed, data in enumerate([deli, packcore.read(staff()), dataset(shop_matrix(0, 3000, 80))] * 3):
        labels = np.random.default_rng(seed).integers(groups, size=data.transactions)
        assert not compare(groups_of(data, labels)).changes


def test_larger_baskets_are_told_once_and_not_for_every_item_and_pair():
    random, labels = np.random.default_rng(0), np.arange(8000) % 2
    appetite = np.where(labels, random.choice([0.4, 3], 8000), 1)[:, None]
    odds = appetite * random.uniform(0.05, 0.3, 25)
    found = compare(groups_of(dataset(random.random(odds.shape) < odds / (1 + odds)), labels))
    assert not found.changes
    assert "mean number of items" in found.headline


def test_what_changed_between_two_files(shop):
    baskets = [list(shop.items(row)) for row in range(2000)]
    later = [["scone" if item == "rice" else item for item in basket] for basket in baskets[1000:]]
    changes = packcore.compare(baskets[:1000], against=later).changes
    scones = sum("scone" in basket for basket in later)
    assert sorted(one.text.split(":")[0] for one in changes) == ["rice is gone", "scone is new"]
    assert any(f"0 to {scones} baskets" in one.text for one in changes)


def members(seed, blanks=0.0, plans=(0.3, 0.4, 0.3)):
    """`tier` follows `plan`. Each of three columns is blank in this share of the rows."""
    random = np.random.default_rng(seed)
    plan = random.choice(list("abc"), 1500, p=plans)
    tier = np.where(random.random(1500) < np.where(plan == "a", 0.9, 0.2), "high", "low")
    columns = {"plan": plan, "tier": tier, "paid": random.choice(["yes", "no"], 1500)}
    frame = pd.DataFrame(columns).mask(random.random((1500, 3)) < blanks)
    return frame.assign(region=random.choice(["east", "west"], 1500))


def test_more_blanks_are_told_as_blanks_and_change_no_value_or_link():
    before, after = members(0, 0.01), members(1, 0.4)
    changes = packcore.compare(before, against=after).changes
    wanted = {("blanks", name, after[name].isna().sum()) for name in ("plan", "tier", "paid")}
    assert {(change.kind, *change.items, change.hits) for change in changes} == wanted
    assert all("is missing” rose" in change.text for change in changes)
    assert not packcore.explain(before, against=after, folds=2).notices


def test_values_are_compared_among_the_rows_that_have_one():
    after = members(1, 0.5, plans=(0.3, 0.55, 0.15))
    changes = packcore.compare(members(0), against=after).changes
    rise = next(change for change in changes if change.items == ("plan=b",))
    assert (rise.hits, rise.rows) == ((after.plan == "b").sum(), after.plan.notna().sum())
    assert rise.hits < rise.rates[0].hits
    assert "” rose" in rise.text


def test_a_link_is_counted_among_the_rows_that_know_both_columns():
    after = members(1, 0.3)
    after["tier"] = np.random.default_rng(2).permutation(after.tier)
    changes = packcore.compare(members(0), against=after).changes
    (link,) = (change for change in changes if len(change.items) == 2)
    known = after.dropna(subset=["plan", "tier"])
    first, second = (known[column] == value for column, value in (name.split("=") for name in link.items))
    assert (link.rows, link.hits) == (len(known), (first & second).sum())
    assert link.expected == pytest.approx(first.sum() * second.mean())
    assert link.text.count("where chance would give") == 2


def test_a_blank_is_neither_yes_nor_no():
    frame = members(0, 0.2)
    assert packcore.compare(frame, "paid").groups == frame.paid.value_counts().to_dict()
    assert target_of(packcore.read(frame), "paid").class_sizes.sum() == frame.paid.notna().sum()


def test_in_a_column_of_one_word_a_blank_means_no():
    before, after = (
        members(seed).assign(flag=np.where(np.arange(1500) < ticks, "late", None))
        for seed, ticks in enumerate((600, 100))
    )
    (change,) = packcore.compare(before, against=after).changes
    assert (change.kind, change.hits, change.rows) == ("values", 100, 1500)


def test_every_value_that_changed_is_told():
    random = np.random.default_rng(0)
    before, after = (members(0).assign(fee=random.choice(fees, 1500)) for fees in ([5, 10, 15], [20, 30]))
    changes = packcore.compare(before, against=after).changes
    assert {change.items for change in changes} == {(f"fee={fee}",) for fee in (5, 10, 15, 20, 30)}
    found = packcore.explain(before, against=after, folds=2)
    assert found.restating == ()
    assert found.remarks[0].startswith("'fee' alone tells the two files apart")


def test_an_ambiguous_date_is_asked_about():
    frame = pd.DataFrame({"sold": ["03/04/2025", "03/05/2025"] * 15, "size": list("sml") * 10})
    with pytest.raises(PackcoreError, match="day or the month"):
        packcore.compare(frame, "sold:month")
    found = packcore.compare(frame, "sold:month", options=ReadOptions(date_order="day-first"))
    assert found.groups == {"April 2025": 15, "May 2025": 15}


@pytest.mark.parametrize(
    ("by", "words"),
    [
        ("stor", "nearest names"),
        ("time", "time:month"),
        ("store:hour", "no times"),
        ("category", "item groups"),
    ],
)
def test_what_cannot_be_compared_by(deli, by, words):
    with pytest.raises(PackcoreError, match=words):
        packcore.compare(deli, by)


def test_suggestions_have_reasons_that_count_right(shop):
    found = packcore.suggest(shop, [["pasta", "tomato sauce"], ["soap"], ["bread", "caviar"], []], top=3)
    pasta, soap, bread, empty = found.carts
    assert (pasta[0].item, pasta[0].because, bread[0].item) == (
        "parmesan",
        ("pasta", "tomato sauce"),
        "butter",
    )
    assert empty[0].item == max(shop.names, key=shop.supports.get)
    assert all("Only popularity" in one.text for one in empty)
    assert not any(one.is_clear for one in soap)
    assert "'caviar'" in found.notices[0]
    for one in (*pasta, *soap, *bread):
        assert (one.rows, one.hits) == (shop.support(one.because), shop.support([*one.because, one.item]))
    everything = packcore.suggest(shop, [["pasta"]], top=99).carts[0]
    assert sorted(one.item for one in everything) == sorted(set(shop.names) - {"pasta"})


def test_popularity_is_the_reason_only_for_popular_items(shop):
    offers = packcore.suggest(shop, [[name] for name in shop.names], top=5).carts
    by_popularity = {offer.item for cart in offers for offer in cart if "popularity" in offer.text}
    assert by_popularity
    assert by_popularity <= set(sorted(shop.names, key=shop.supports.get)[-6:])


def test_the_ranking_is_that_of_a_ridge_regression_for_each_item():
    matrix = shop_matrix(1, 600, 60).astype(float)
    data, cart = dataset(matrix), np.argsort(-matrix.sum(axis=0))[[1, 4]]
    scores = np.full(60, -np.inf)
    for item in set(range(60)) - set(cart):
        others = matrix * (np.arange(60) != item)
        scores[item] = np.linalg.solve(others.T @ others + 30 * np.eye(60), others.T @ matrix[:, item])[
            cart
        ].sum()
    offers = packcore.suggest(data, [[data.names[at] for at in cart]]).carts[0]
    assert [one.item for one in offers] == [data.names[at] for at in np.argsort(-scores)[:5]]


def test_where_nothing_is_linked_the_popular_items_lead():
    random, shares = np.random.default_rng(0), 1 / np.arange(10, 160)
    baskets = [random.choice(150, 2, replace=False, p=shares / shares.sum()) for _ in range(15_000)]
    data = dataset(np.eye(150, dtype=bool)[baskets].any(axis=1))
    offers = packcore.suggest(data, [[name] for name in data.names[60:]], top=1).carts
    assert np.mean([cart[0].item in data.names[:5] for cart in offers]) > 0.85


def test_rare_items_are_suggested_without_being_inverted(monkeypatch):
    monkeypatch.setattr(suggesting, "MOST_INVERTED", 8)
    data = packcore.read(DELI)
    pot, soup = packcore.suggest(data, [["coffee pot"], ["soup"]], top=2).carts
    assert ([one.item for one in pot], soup[0].item) == (["filters", "coffee beans"], "baguette")


CARTS = [["baguette", "soup"], ["coffee"], ["coffee", "croissant", "no such thing"]]
CART_LINES = pd.DataFrame([(f"c{at}", item) for at, cart in enumerate(CARTS) for item in cart])
CART_LINES.columns = ["cart", "item"]
CART_MATRIX = pd.crosstab(CART_LINES.cart, CART_LINES.item)


@pytest.mark.parametrize(
    "source",
    [
        pytest.param(lambda: table_file(*_ragged(CARTS), "xlsx"), id="workbook"),
        pytest.param(
            lambda: table_file(*_ragged([[", ".join(cart)] for cart in CARTS]), "xlsx"), id="one cell"
        ),
        pytest.param(lambda: table_file(["cart", "item"], CART_LINES.to_numpy(), "xlsx"), id="long workbook"),
        pytest.param(lambda: json.dumps(CARTS).encode(), id="lists"),
        pytest.param(lambda: CART_LINES.to_json(orient="records").encode(), id="records"),
        pytest.param(lambda: CART_LINES.to_csv(index=False).encode(), id="long"),
        pytest.param(lambda: CART_LINES.to_csv(index=False, header=False).encode(), id="no header"),
        pytest.param(lambda: CART_MATRIX.to_csv().encode(), id="matrix"),
        pytest.param(lambda: CART_MATRIX.to_csv(index=False).encode(), id="matrix without ids"),
        pytest.param(CART_LINES.to_parquet, id="parquet"),
        pytest.param(lambda: CART_LINES, id="frame"),
    ],
)
def test_carts_come_in_any_format(source):
    data = packcore.read([["baguette", "soup"], ["coffee", "croissant"], ["tea"]] * 9)
    assert [sorted(cart) for cart in read_carts(source(), data)] == CARTS


def _ragged(rows):
    width = max(map(len, rows))
    first, *others = ([*row, *[""] * (width - len(row))] for row in rows)
    return first, others


@pytest.mark.parametrize(
    "text", ["typo\ntea,soup", "tea,soup\ntypo", "tea,typo\nsoup", "typo,slip\ntea,soup"]
)
def test_a_cart_of_unknown_items_is_no_header(text):
    data = packcore.read([["tea", "soup"], ["tea"], ["jam"]] * 9)
    assert read_carts(text.encode(), data) == [line.split(",") for line in text.split("\n")]


def test_carts_are_split_so_that_their_items_are_known():
    data = Dataset.from_matrix(np.eye(4), ["green tea", "tea", "jam, apricot", "oats"])
    assert read_carts(b"green tea;oats\n\njam, apricot\n", data) == [
        ["green tea", "oats"],
        [],
        ["jam, apricot"],
    ]
    assert read_carts(b'"jam, apricot", tea\n', data) == [["jam, apricot", "tea"]]
    with pytest.raises(PackcoreError, match="list of lists"):
        packcore.suggest(data, ["tea", "oats"])


def test_the_commands_print_their_keys(tmp_path, capsys):
    def printed(command, *arguments):
        assert run([command, str(DELI), *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert printed("about", "filters")["links"][0].keys() >= {"name", "text", "bits", "hits", "expected"}
    assert printed("about", "store", "--where", "time<2025-04")["auc"] > 0.55
    change = printed("compare", "--by", "store")["changes"][0]
    assert change.keys() >= {"text", "group", "items", "rows", "hits", "expected"}
    (carts := tmp_path / "carts.csv").write_text("rioja\n")
    ((offer,),) = printed("suggest", "--carts", str(carts), "--top", "1", "--item-groups", "category")[
        "carts"
    ]
    assert offer["item"] == "cheese"


def test_the_reference_answers():
    leaving = packcore.about(reference_file("inputs/hr_attrition.csv"), "Attrition")
    ranked = [one.name for one in leaving.links]
    assert ("OverTime" in ranked[:2], "JobInvolvement" in ranked, leaving.auc >= 0.78) == (True, True, True)
    phone = packcore.about(reference_file("inputs/electronics_orders.csv"), "iPhone")
    wanted = ["Lightning Charging Cable", "Apple Airpods Headphones", "Wired Headphones"]
    assert sorted(one.name for one in phone.links if one.together) == sorted(wanted)
