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
from packcore.ask import suggest as suggesting
from packcore.ask.answer import Rate
from packcore.ask.compare import compare
from packcore.ask.naming import group_choices, target_of
from packcore.ask.target import USUAL_FOLDS, Outcome, Target
from packcore.cli import run
from packcore.read.carts import read_carts
from packcore.read.samples import FOLDER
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
