"""What is found in data with a known answer, and that every count can be recounted."""

import io
import json
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest

import packcore
from benchmarks.hidden import hidden_itemsets, swapped
from packcore.cli import run
from packcore.data.condition import Condition
from packcore.findings.evidence import itemsets_of, row_groups
from packcore.findings.findings import KEYS, Rule
from packcore.findings.stories import MOST_MENTIONS
from packcore.read.samples import FOLDER
from packcore.report.files.findings import findings_file
from packcore.search.workers import Workers
from packcore.stats.count import Count
from tests import made_up
from tests.reference import reference_file

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


@cache
def model_of(name):
    return packcore.fit(FOLDER / name if (FOLDER / name).exists() else reference_file(f"inputs/{name}"))


def found(data, **settings):
    return packcore.findings(model_of(data) if isinstance(data, str) else packcore.fit(data, **settings))


def texts(findings):
    return [finding.text for finding in findings]


def baskets_of(name):
    return list(map(sorted, made_up.as_sets(model_of(name).data)))


def customers(rows=1500):
    random = np.random.default_rng(0)
    plan, online = random.choice(["basic", "family", "premium"], rows), random.random(rows) < 0.7
    months = random.integers(1, 61, rows)
    extras = {
        name: np.where(online, random.choice(["on", "off"], rows), "offline") for name in ("backup", "tv")
    }
    left = random.random(rows) < np.where(months > 36, 0.05, 0.6)
    codes = pd.Series(plan).map({"basic": "P7", "family": "P3", "premium": "P5"})
    return pd.DataFrame({"plan": plan, "code": codes, "months": months, **extras, "left": left})


def test_the_sample_shop_gives_its_three_planted_patterns():
    assert texts(found("shop_baskets.csv")) == [
        "Of the 1,021 baskets with bread and no margarine, 907 have butter (89%). Chance would give 325.",
        "pasta, tomato sauce and parmesan come as a set: 531 baskets have all 3. Chance would give 60.",
        "Of the 773 baskets with oat milk, none has whole milk. Chance would give 302.",
    ]


def test_the_toy_chain_gives_its_nine_links_and_the_coins_give_advice():
    links = [sorted(int(name[1:]) for name in finding.items) for finding in found("toy_chain.csv")]
    assert sorted(links) == [[first, first + 1] for first in range(1, 10)]
    coins = found("toy_independent.csv")
    assert (len(coins), len(coins.to_frame())) == (0, 0)
    assert list(coins.to_frame()) == [key for key in KEYS if key not in ("value", "known")]
    assert coins.advice.startswith("Nothing goes together")


def test_tic_tac_toe_gives_lines_of_three():
    lines = [text for text in texts(found("tic_tac_toe.csv")[:10]) if "x does not win in all 36 rows" in text]
    assert len(lines) >= 2
    assert all(line.count(" is o") == 3 for line in lines)


@pytest.mark.parametrize(
    "settings", [{"largest": 12, "lost": 0.2, "noise": 0.02}, {"lost": 0, "noise": 0}], ids=str
)
def test_hidden_itemsets_come_back_whole_and_alone(settings):
    baskets, hidden = hidden_itemsets(seed=1, **settings)
    findings = found(baskets)
    bundles = {frozenset(finding.items) for finding in findings if finding.kind == "bundle"}
    assert len(hidden & bundles) >= 0.95 * len(hidden)
    assert len(findings) <= 1.2 * len(hidden)


def test_hidden_itemsets_come_back_exactly_though_some_share_a_pair():
    baskets, hidden = hidden_itemsets(seed=3)
    assert any(len(one & other) == 2 for one in hidden for other in hidden - {one})
    assert {frozenset(finding.items) for finding in found(baskets)} == hidden


@pytest.mark.parametrize("name", ["shop_baskets.csv", "groceries.csv", "BreadBasket_DMS.csv"])
def test_shuffled_baskets_give_at_most_one_finding(name):
    assert len(found(swapped(baskets_of(name), seed=0))) <= 1


def test_a_faint_link_is_no_finding_however_many_baskets_show_it():
    random = np.random.default_rng(0)
    cells = random.random((400_000, 12)) < 0.5
    for source, copy, share in [(0, 1, 0.02), (2, 3, 0.05)]:
        cells[:, copy] = np.where(random.random(len(cells)) < share, cells[:, source], cells[:, copy])
    model = packcore.fit(pd.DataFrame(cells, columns=list("abcdefghijkl")))
    assert model.trees["a"].saved_bits + model.trees["b"].saved_bits > 50
    assert [set(finding.items) for finding in packcore.findings(model)] == [{"c", "d"}]


def test_a_faint_link_between_columns_is_no_finding_either():
    random = np.random.default_rng(0)
    left, right, top = random.integers(0, 2, (3, 400_000))
    columns = {"left": left, "right": np.where(random.random(len(left)) < 0.016, left, right), "top": top}
    assert not found(pd.DataFrame({name: np.array(["ash", "elm"])[own] for name, own in columns.items()}))


def test_a_rule_that_ends_in_a_no_selects_the_itemset_of_its_own_rows():
    rule = Rule(
        items=(), bits=1, when=(Condition(("a",)),), then=Condition(("b",), False), count=Count(9, 9, 4)
    )
    assert itemsets_of(rule) == [("a",)]


def test_columns_that_are_shuffled_apart_give_at_most_one_finding():
    assert len(found(customers().apply(np.random.default_rng(0).permutation))) <= 1


@pytest.mark.parametrize(
    ("name", "together", "apart"),
    [
        ("groceries.csv", [{"root vegetables", "other vegetables"}, {"liquor", "red/blush wine"}], []),
        ("BreadBasket_DMS.csv", [{"Toast", "Coffee"}], [{"Bread", "Coffee"}]),
    ],
)
def test_the_known_stories_are_among_the_first_ten(name, together, apart):
    first = [(set(one.items), one.kind == "bundle" or one.together) for one in found(name)[:10]]
    for stories, sign in ((together, True), (apart, False)):
        assert all(any(story <= items and own == sign for items, own in first) for story in stories)
    assert pd.Series([item for items, _ in first for item in items]).value_counts().max() <= MOST_MENTIONS


@pytest.mark.parametrize("name", ["shop_baskets.csv", "groceries.csv", "BreadBasket_DMS.csv"])
def test_names_and_order_do_not_change_the_first_ten(name):
    random, baskets = np.random.default_rng(0), baskets_of(name)
    names = model_of(name).attributes
    new = dict(zip(names, (f"n{number}" for number in random.permutation(len(names))), strict=True))
    renamed = [[new[item] for item in baskets[row]] for row in random.permutation(len(baskets))]
    assert [{new[item] for item in one.items} for one in found(baskets)[:10]] == [
        set(one.items) for one in found(renamed)[:10]
    ]


def test_the_order_of_rows_and_columns_does_not_change_a_tables_findings():
    frame = pd.read_csv(FOLDER / "penguins.csv")
    turned = frame.sample(frac=1, random_state=0, ignore_index=True).iloc[:, ::-1]
    assert texts(found(turned)) == texts(found(frame))


def test_repeats_are_said_once_and_crowd_nothing():
    findings = found(customers())
    offline = (customers()["tv"] == "offline").sum()
    assert set(texts(findings.repeats)) == {
        "code follows from plan in every row.",
        f"backup and tv are offline in the same {offline} rows.",
    }
    (rule,) = findings.ranked
    assert {name.partition("=")[0] for name in rule.items} == {"months", "left"}
    assert " not " not in rule.text


def test_numbers_that_measure_the_same_thing_are_a_repeat():
    frame = customers()[["months", "left"]]
    days = frame["months"] * 30 + np.random.default_rng(0).integers(-25, 25, len(frame))
    findings = found(frame.assign(days=days))
    assert [repeat.columns for repeat in findings.repeats] == [("days", "months")]
    assert ["left" in rule.items for rule in findings.ranked] == [True]


def test_a_column_that_was_spread_over_items_is_a_repeat():
    findings = found(pd.get_dummies(customers()[["plan", "left"]].astype(str)))
    assert not findings.ranked
    assert sorted(len(repeat.columns) for repeat in findings) == [2, 3]
    assert all(repeat.text.startswith("Every row has exactly one of") for repeat in findings)


def test_words_that_long_names_share_are_said_once():
    clocks = [f"{colour} ALARM CLOCK BAKELITE" for colour in ("RED", "GREEN", "IVORY", "PINK")]
    others = hidden_itemsets(seed=0, largest=2, scale=0.1)[0]
    findings = found(others * 5 + [[*basket, *clocks] for basket in others[:150]])
    first = findings.in_group("definition")[0]
    assert first.text.startswith("4 kinds of ALARM CLOCK BAKELITE (GREEN, IVORY, PINK and RED) come as a set")


@pytest.mark.parametrize("name", ["penguins.csv", "tic_tac_toe.csv", "groceries.csv", "bank.csv"])
def test_every_count_can_be_recounted_from_the_file(name):
    data, findings = model_of(name).data, found(name)
    rows = made_up.as_sets(data)

    def meeting(conditions):
        return sum(all(row.isdisjoint(one["any_of"]) != one["holds"] for one in conditions) for row in rows)

    records = json.loads(findings_file(findings, "json"))
    assert [record["text"] for record in records] == texts(findings)
    for record in (*records, *(variant for lead in records[:3] for variant in lead["variants"])):
        assert record["bits"] > 0
        if record["kind"] == "bundle":
            assert record["support"] == sum(row >= set(record["items"]) for row in rows)
        elif record["kind"] == "rule":
            assert 1 <= len(record["when"]) <= 3
            assert record["rows"] + record["unanswered"] == meeting(record["when"])
            assert record["hits"] == meeting([*record["when"], record["then"]])
    for finding in findings.ranked:
        seen = finding.support if finding.kind == "bundle" else finding.hits
        assert len(next(iter(row_groups(data, finding).values()))) == seen
        if finding.kind == "bundle" or all(clause.holds for clause in finding.conditions):
            assert sum(map(data.support, itemsets_of(finding))) == seen


def test_in_a_table_chance_is_independent_columns():
    data = model_of("tic_tac_toe.csv").data
    for rule in found("tic_tac_toe.csv").ranked:
        share = sum(data.supports[name] for name in rule.then.any_of) / data.transactions
        assert rule.expected == pytest.approx(rule.rows * share)


@pytest.mark.parametrize("method", ["refined", "setpack", "setpack-greedy"])
def test_findings_follow_every_method(method):
    settings = {"min_sup": 30} if "setpack" in method else {}
    findings = found(FOLDER / "shop_baskets.csv", method=method, **settings)
    assert {"pasta", "tomato sauce", "parmesan"} in [set(finding.items) for finding in findings]


@pytest.mark.parametrize("seed", range(25))
def test_small_and_odd_data_gives_true_counts(seed):
    data = made_up.dataset(made_up.mixed_matrix(seed, [1, 2, 30, 300, 900][seed % 5], 1 + seed % 9))
    findings = found(data)
    assert bool(findings.ranked) != bool(findings.advice)
    for finding in findings.ranked:
        seen = finding.support if finding.kind == "bundle" else finding.hits
        assert len(next(iter(row_groups(data, finding).values()))) == seen
        assert np.isfinite([finding.bits, finding.expected]).all()


def test_findings_are_a_read_only_sequence_with_a_frame_and_html():
    findings = found([["<i>a</i>", "b"], ["c"], ["d"], ["e"]] * 60)
    assert findings[-1] == list(findings)[-1]
    assert findings.to_frame()["text"].tolist() == texts(findings)
    assert pickle.loads(pickle.dumps(findings)) == findings
    assert "&lt;i&gt;a" in findings._repr_html_()
    assert "<i>" not in findings._repr_html_()
    with pytest.raises(AttributeError):
        findings[0].bits = 0
    with pytest.raises(TypeError):
        findings[0] = None


def test_a_model_without_its_data_says_what_the_data_would_give():
    with pytest.raises(packcore.PackcoreError, match="Adding the data"):
        packcore.findings(packcore.load(model_of("shop_baskets.csv").to_json().encode()))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_fit_prints_and_writes_the_findings(ending, tmp_path, capsys):
    out, wanted = tmp_path / f"found.{ending}", found("shop_baskets.csv")
    assert run(["fit", str(FOLDER / "shop_baskets.csv"), "--findings", str(out)]) == 0
    assert f"1. {wanted[0].text}" in capsys.readouterr().out
    content = io.BytesIO(out.read_bytes())
    table = (
        pd.read_excel(content, engine="calamine")
        if ending == "xlsx"
        else getattr(pd, f"read_{ending}")(content)
    )
    assert table["text"].tolist() == texts(wanted)
    assert table["hits"].dropna().tolist() == [907, 0]


def test_the_refit_behind_the_findings_keeps_to_the_users_threads(monkeypatch):
    model, pools, start = packcore.fit(customers(), "greedy", threads=13), [], Workers.__init__
    monkeypatch.setattr(
        Workers, "__init__", lambda self, threads: pools.append(threads) or start(self, threads)
    )
    assert packcore.findings(model).ranked
    assert pools == [13]
