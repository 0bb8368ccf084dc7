import json
import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import packcore
from packcore.ask.explain import validation
from packcore.ask.explain.explanation import explanation_of
from packcore.ask.explain.features import Features
from packcore.ask.explain.rule_list import best_list
from packcore.ask.naming import target_of
from packcore.cli import run
from packcore.data.condition import Condition
from packcore.monitor import Cancelled, Monitor
from packcore.read.samples import FOLDER
from packcore.report.files.answers import labels_file, rules_file
from packcore.stats.chance import Chance
from tests.reference import reference_file

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


def rules_for(data, target, **options):
    """Without cross-validation."""
    return explanation_of(target_of(packcore.read(data, packcore.ReadOptions(**options)), target))


def conditions(found):
    return [rule.condition for rule in found.rules[:-1]]


def customers(rows=1500, seed=0):
    """Churn is high among new customers on two of the plans, and among those who call often."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "plan": random.choice(["basic", "flex", "gold", "plus", "team"], rows),
            "months": random.integers(1, 72, rows),
            "calls": random.poisson(3, rows),
            "spend": random.gamma(4, 20, rows).round(2),
            "region": random.choice(["east", "north", "south", None], rows),
        }
    )
    is_risky = (frame.plan.isin(["basic", "flex"]) & (frame.months < 17)) | (frame.calls >= 7)
    frame.loc[random.random(rows) < 0.1, "spend"] = np.nan
    return frame.assign(churn=np.where(random.random(rows) < np.where(is_risky, 0.97, 0.03), "yes", "no"))


def baskets(rows=6000, seed=0, items=40):
    """Large baskets hold more of everything, and nothing else is going on."""
    random = np.random.default_rng(seed)
    chances = random.gamma(1.2, 1, (rows, 1)) * np.linspace(0.35, 0.03, items)
    return [
        {f"i{item}" for item in np.flatnonzero(row)} or {"i1"}
        for row in random.random(chances.shape) < chances
    ]


def meets(frame, condition):
    if "any_of" not in condition:
        numbers = frame[condition["column"]]
        return (numbers >= condition.get("at_least", -np.inf)) & (numbers < condition.get("below", np.inf))
    if "column" in condition:
        cells = frame[condition["column"]]
        is_named = cells.isin(condition["values"]) | (cells.notna() & condition.get("any_number", False))
        return is_named == condition["holds"]
    return frame[condition["any_of"]].isin(["yes", True]).any(axis=1) == condition["holds"]


def first_rule(frame, rules):
    every = [
        np.all([np.ones(len(frame)), *(meets(frame, one) for one in rule["when"])], axis=0) for rule in rules
    ]
    return np.argmax(every, axis=0)


def test_planted_sets_and_cuts_are_found_as_they_were_planted():
    assert sorted(conditions(rules_for(customers(), "churn"))) in (
        ["calls is 7 or more", f"plan is {plans}, and months is below 17"]
        for plans in ("basic or flex", "flex or basic")
    )


@pytest.mark.parametrize(
    "target", ["churn", "plan", "plan=flex", "months", "months>16", "months<17", "calls"]
)
def test_every_count_can_be_recounted_from_the_json(target):
    frame = customers()
    frame.loc[frame.plan == "gold", ["region", "spend"]] = None
    frame.loc[frame.months < 5, "region"] = "east"
    found = rules_for(frame, target)
    rules = json.loads(json.dumps(found.to_dict()))["rules"]
    places, column = first_rule(frame, rules), frame[found.target]
    assert len(rules) > 1
    assert [not rule["when"] for rule in rules] == [False] * (len(rules) - 1) + [True]
    for place, rule in enumerate(rules):
        words = rule["value"].split()
        if len(words) == 1:
            is_hit = column == rule["value"]
        else:
            is_hit = column < float(words[1]) if words[0] == "below" else column >= float(words[0])
        assert (rule["rows"], rule["hits"]) == ((places == place).sum(), is_hit[places == place].sum())
        assert rule["overall"] == pytest.approx(is_hit.mean())
        assert len(rule["when"]) <= 3
        assert found.rows_of(place).tolist() == np.flatnonzero(places == place).tolist()
        if "median" in rule:
            assert rule["median"] == column[places == place].quantile(interpolation="lower")


def test_tic_tac_toe_is_explained_by_the_winners_lines():
    found = rules_for(FOLDER / "tic_tac_toe.csv", "outcome")
    squares = np.array(pd.read_csv(FOLDER / "tic_tac_toe.csv").columns[:9]).reshape(3, 3)
    lines = [*squares, *squares.T, squares.diagonal(), np.fliplr(squares).diagonal()]
    assert sorted(conditions(found)) == sorted("{} is x, {} is x and {} is x".format(*line) for line in lines)
    assert [(rule.value, rule.share) for rule in found.rules] == [("x wins", 1)] * 8 + [("x wins", 0)]


@pytest.mark.parametrize("column", ["region", "spend"])
def test_a_gap_can_be_the_explanation(column):
    frame = customers()
    assert conditions(rules_for(frame.assign(churn=frame[column].isna()), "churn")) == [
        f"{column} is missing"
    ]


def test_a_numeric_target_tells_high_from_very_high():
    frame = customers()
    noise = np.random.default_rng(1).normal(size=len(frame))
    price = 100 * frame.plan.isin(["gold", "plus", "team"]) + 200 * (frame.plan == "gold") + noise
    medians = {round(rule.median, -2) for rule in rules_for(frame.assign(price=price), "price").rules}
    assert medians == {0, 100, 300}


@pytest.mark.parametrize("seed", range(8))
def test_a_shuffled_target_gets_no_rule(seed):
    frame = customers(seed=seed)
    target = ("churn", "plan", "months")[seed % 3]
    found = rules_for(frame.assign(**{target: np.random.default_rng(99).permutation(frame[target])}), target)
    assert (conditions(found), found.shown_rules) == ([], ())
    assert "Nothing in the data explains it" in repr(found)


def test_basket_size_does_not_pass_as_the_explanation():
    plain = baskets()
    with_it = np.array([["i0" in basket, "i2" in basket] for basket in plain])
    assert with_it[with_it[:, 1], 0].mean() > 1.4 * with_it[:, 0].mean()
    assert conditions(rules_for(plain, "i0")) == []
    planted = [basket | {"i0"} if "i30" in basket else basket for basket in plain]
    first, _ = rules_for(planted, "i0").rules
    assert (first.condition, first.share, first.itemset) == ("it has i30", 1, ("i0", "i30"))
    by_chance = Chance(packcore.read(planted)).count([Condition(("i0",)), Condition(("i30",))])
    assert first.by_size * first.rows == pytest.approx(by_chance, abs=0.1)


def test_items_that_do_the_same_share_a_rule():
    planted = [basket | {"i0"} if basket & {"i30", "i31"} else basket for basket in baskets()]
    rule, _ = rules_for(planted, "i0").rules
    assert (sorted(rule.when[0]["any_of"]), rule.share) == (["i30", "i31"], 1)


def test_a_link_is_found_where_it_alone_makes_baskets_large():
    random = np.random.default_rng(0)
    plain = [{f"i{item}" for item in random.choice(26, 10, replace=False)} for _ in range(300)]
    for at, basket in enumerate(plain[:60]):
        basket |= {"heat", "noise", "smoke", "alarm"} if at % 4 else {"heat", "noise", "smoke"}
    assert conditions(rules_for(plain, "alarm")) == ["it has heat"]


def test_an_item_that_is_mostly_bought_alone_has_its_partner():
    random = np.random.default_rng(0)
    plain = [
        {f"i{item}" for item in random.choice(15, 1 + (row % 20 == 0), replace=False)} for row in range(9000)
    ]
    first = rules_for(plain + [{"i0", "i1"}] * 30, "i0").rules[0]
    assert (first.condition, first.by_size < first.share < first.overall) == ("it has i1", True)


def test_a_matrix_is_explained_by_the_names_that_its_items_were_given():
    frame = pd.DataFrame(np.random.default_rng(0).random((500, 6)) < 0.4, columns=list("abcdef"))
    found = rules_for(frame.assign(a=frame.a | frame.b), "apple", item_names={"a": "apple", "b": "bean"})
    assert conditions(found) == ["it has bean"]


def test_the_number_of_other_items_can_be_the_answer():
    frame = pd.DataFrame(np.random.default_rng(0).random((1000, 25)) < 0.3).add_prefix("s")
    frame["ill"] = frame.sum(axis=1) >= 9
    found = rules_for(frame, "ill")
    assert conditions(found) == ["the number of other items is 9 or more"]
    for new in (frame, frame.drop(columns="ill"), frame.assign(ill=True)):
        assert (found.predict(new)["class"] == "yes").tolist() == frame.ill.tolist()


def test_a_sure_rule_is_not_cut_up_however_many_baskets_there_are():
    random = np.random.default_rng(0)
    matrix = random.random((200_000, 12)) < random.gamma(1.2, 0.15, (200_000, 1))
    matrix[:, 0] |= matrix[:, 1]
    assert conditions(rules_for(packcore.Dataset.from_matrix(matrix, list("abcdefghijkl")), "a")) == [
        "it has b"
    ]


def test_an_item_that_comes_where_others_do_not_is_explained_by_those():
    frame = pd.DataFrame(np.random.default_rng(0).random((3000, 8)) < 0.35, columns=list("abcdefgh"))
    rule, otherwise = rules_for(frame.assign(y=~frame.a & ~frame.b), "y").rules
    assert (sorted(rule.when[0]["any_of"]), rule.share, otherwise.share) == (["a", "b"], 0, 1)


def test_baskets_of_one_size_show_a_link_and_invent_none():
    random = np.random.default_rng(0)
    plain = [{f"i{item}" for item in random.choice(20, 3, replace=False)} for _ in range(4000)]
    assert conditions(rules_for(plain, "i0")) == []
    planted = plain + [{"i0", "i1", f"i{item}"} for item in random.integers(2, 20, 300)]
    assert conditions(rules_for(planted, "i0")) == ["it has i1"]


def test_the_figures_are_those_of_each_folds_own_rules():
    frame = customers(600)
    found = packcore.explain(frame, "churn", folds=3)
    question, churns = found.question, (frame.churn == "yes").to_numpy()
    right, aucs, pairs = 0, [], []
    for training, test in question.folds(3, 0):
        own = rules_for(frame.iloc[training].reset_index(drop=True), "churn").to_dict()["rules"]
        shares = np.array([rule["share"] for rule in own])[first_rule(frame.iloc[test], own)]
        right += ((shares > 0.5) == churns[test]).sum()
        aucs.append(roc_auc_score(churns[test], shares))
        pairs.append(churns[test].sum() * (~churns[test]).sum())
    assert found.accuracy == right / 600
    assert found.auc == pytest.approx(np.average(aucs, weights=pairs))
    assert found.majority_accuracy == pytest.approx(1 - churns.mean())


def test_no_fold_is_tested_on_rows_that_its_rules_were_found_on(monkeypatch):
    seen = []
    monkeypatch.setattr(validation, "best_list", lambda *given: seen.append(given[2]) or ())
    question = target_of(packcore.read(customers(100)), "churn")
    validation.cross_validate(question, 4, 0)
    unseen = [sorted(set(range(100)) - set(rows)) for rows in seen]
    assert unseen == [test.tolist() for _, test in question.folds(4, 0)]
    assert sorted(np.concatenate(unseen)) == list(range(100))


def test_nothing_of_a_test_fold_reaches_its_rules():
    def learnt(frame):
        question = target_of(packcore.read(frame), "churn")
        return best_list(question, Features(question), np.arange(1000), lambda _: None)

    frame = customers()
    before = learnt(frame)
    frame.loc[1000:, ["months", "calls", "churn"]] = [-50, 1000, "yes"]
    assert before
    assert learnt(frame) == before


def test_columns_that_restate_the_target_are_named_and_can_be_left_out():
    frame = customers()
    left = frame.churn == "yes"
    frame["days_gone"] = np.where(left, np.arange(len(frame)) % 90 + 1, 0)
    frame["status"] = np.where(left, np.where(frame.months > 30, "lapsed", "cancelled"), "active")
    frame.loc[0, "status"] = "active" if left[0] else "lapsed"
    frame["stayed"] = ~left
    restating = rules_for(frame, "churn").restating
    assert sorted(restating) == ["days_gone", "status", "stayed"]
    found = packcore.explain(frame, "churn", leave_out=restating, folds=2)
    assert (found.restating, sorted(found.used)) == ((), ["calls", "months", "plan"])
    banded = customers().assign(band=lambda rows: np.where(rows.months > 60, "old", "new"))
    assert rules_for(banded, "months").restating == ("band",)
    twins = [basket | {"twin"} if "i5" in basket else basket for basket in baskets(800)]
    assert rules_for(twins, "i5").restating == ("twin",)


def test_a_column_of_rare_values_gives_the_target_away_and_one_of_unique_values_does_not():
    frame = customers(300)
    left, places = frame.churn == "yes", frame.groupby("churn").cumcount()
    frame["reason"] = np.where(left, "r" + places.clip(upper=17).astype(str), "none")
    frame["desk"] = 2 * (places % 9) + left
    frame["token"] = np.random.default_rng(0).random(300)
    assert sorted(rules_for(frame, "churn").restating) == ["desk", "reason"]


@pytest.mark.parametrize(("slips", "restating"), [(3, ("flag",)), (15, ())])
def test_a_column_that_restates_the_target_may_have_a_few_slips(slips, restating):
    frame = customers()
    flag = np.where((frame.churn == "yes") ^ (frame.index < slips), "red", "green")
    assert rules_for(frame.assign(flag=flag), "churn").restating == restating


def test_each_of_many_classes_gets_its_rule_until_the_list_ends(monkeypatch):
    codes = np.arange(200) % 20
    frame = pd.DataFrame({"town": [f"t{n}" for n in codes], "mayor": [f"m{n}" for n in codes]})
    found = rules_for(frame, "town")
    assert ([rule.share for rule in found.rules], found.notices) == ([1] * 20, ())
    monkeypatch.setattr("packcore.ask.explain.rule_list.MOST_CLASSES", 5)
    monkeypatch.setattr("packcore.ask.explain.explanation.MOST_CLASSES", 5)
    assert "the 4 most common values" in rules_for(frame, "town").notices[0]


def test_a_long_list_ends_and_says_so(monkeypatch):
    monkeypatch.setattr("packcore.ask.explain.rule_list._MOST_RULES", 5)
    found = rules_for(FOLDER / "tic_tac_toe.csv", "outcome")
    assert (len(found.rules), "A list ends at 5 rules" in found.notices[0]) == (6, True)


def test_a_cut_in_the_far_tail_is_found():
    random = np.random.default_rng(0)
    x = random.permutation(10_000) / 100
    frame = pd.DataFrame(
        {"u": random.random(10_000), "x": x, "t": (x >= 99.8) | (random.random(10_000) < 0.1)}
    )
    assert conditions(rules_for(frame, "t")) == ["x is 99.8 or more"]


def test_a_numeric_target_is_told_at_its_extremes():
    frame = customers()
    noise = np.random.default_rng(1).normal(size=len(frame))
    is_top = (frame.plan == "gold") & (frame.calls >= 5)
    frame["price"] = noise + 100 * (frame.plan == "gold") + 900 * is_top
    first = rules_for(frame, "price").rules[0]
    assert (first.condition, round(first.median, -2)) == ("plan is gold and calls is 5 or more", 1000)
    for end, word in (("highest", "or more"), ("lowest", "below")):
        rule = rules_for(frame, f"price={end}").rules[0]
        assert (word in rule.value, rule.overall) == (True, pytest.approx(0.1, abs=0.01))


def test_copied_rows_explain_nothing_and_share_a_fold():
    frame = customers(120).assign(churn=np.random.default_rng(5).choice(["yes", "no"], 120))
    copied = pd.concat([frame] * 6, ignore_index=True)
    found = packcore.explain(copied, "churn")
    assert (conditions(found), found.restating, found.rows) == ([], (), 720)
    assert "600 of the 720 rows are copies" in found.notices[0]
    tests = [test for _, test in found.question.folds(5, 0)]
    tests += [fold.rows for fold in packcore.classify(copied, "churn", folds=2).folds]
    assert all(len(test) == 6 * len(set(test % 120)) for test in tests)


def test_honest_repeats_count():
    frame = pd.DataFrame([["a", "yes"]] * 60 + [["a", "no"]] * 20 + [["b", "yes"]] * 20 + [["b", "no"]] * 60)
    assert len(rules_for(frame.set_axis(["team", "won"], axis=1), "won").rules) == 2


def test_styles_chosen_on_a_sample_still_find_what_only_all_rows_show(monkeypatch):
    expected = sorted(conditions(rules_for(customers(), "churn")))
    monkeypatch.setattr("packcore.ask.explain.rule_list._LEAST_OF_A_CLASS", 1)
    for sample in (10, 500):
        monkeypatch.setattr("packcore.ask.explain.rule_list._SAMPLE", sample)
        assert sorted(conditions(rules_for(customers(), "churn"))) == expected


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("Churned", "nearest names are 'churn'"),
        ("gold", "nearest names are 'plan=gold'"),
        ("country", "'country' is 'NL' in every row"),
        ("customer_id", "like an id"),
        ("plan>3", "a column of numbers"),
        ("email", "like an id"),
        ("months>=500", "is 'below 500' in every row"),
    ],
)
def test_a_target_that_cannot_be_explained_is_refused_with_the_reason(target, message):
    frame = customers(200).assign(country="NL", email=[f"user {n} at home" for n in range(200)])
    frame.insert(0, "customer_id", [f"C{n}" for n in range(200)])
    with pytest.raises(packcore.PackcoreError, match=message):
        packcore.explain(frame, target)


def test_a_bin_is_named_as_its_attribute_is_and_worded_as_sentences_are():
    data = packcore.read(FOLDER / "penguins.csv")
    found = explanation_of(target_of(data, "body_mass_g=4970 and up"))
    assert (list(found.counts), found.rules[0].value) == (["not 4970 and up", "4970 and up"], "4970 and up")
    assert "and up" not in repr(found) + repr(explanation_of(target_of(data, "body_mass_g!=4970 and up")))
    assert "4970 or more" in packcore.compare(data, "body_mass_g").groups


def test_rows_without_the_target_are_left_out_and_counted():
    frame = customers()
    found = rules_for(frame, "region")
    assert found.rows == frame.region.notna().sum()
    assert f"Left out {frame.region.isna().sum()} rows" in found.notices[0]


def test_a_column_beside_long_form_items_can_be_the_target():
    lines = [
        (order, item, "web" if "i7" in basket and "i3" in basket else "shop")
        for order, basket in enumerate(baskets(1500, items=12))
        for item in sorted(basket)
    ]
    frame = pd.DataFrame(lines, columns=["order_id", "product", "channel"])
    for target, put_back in product(("channel", "channel=web"), ((), "channel")):
        rule, _ = rules_for(frame, target, put_back=put_back).rules
        assert (rule.condition, rule.value, rule.share) == ("it has i3 and i7", "web", 1)
    data = packcore.read(frame, packcore.ReadOptions(put_back="channel"))
    assert "channel" in explanation_of(target_of(data, "i3")).used
    assert "channel" not in explanation_of(target_of(data, "i3").leaving_out(["channel"])).used
    frame["paid"] = 100 * (frame.pop("channel") == "web") + frame.order_id * 7919 % 100 / 10
    long = {"layout": "long", "key_columns": "order_id", "item_column": "product"}
    rule, _ = rules_for(frame, "paid", **long).rules
    assert (rule.condition, round(rule.median, -2)) == ("it has i3 and i7", 100)
    rule, _ = rules_for(frame, "paid>=50", **long).rules
    assert (rule.condition, rule.value, rule.share) == ("it has i3 and i7", "50 or more", 1)


@pytest.mark.parametrize(("word", "gap"), [("gone", "missing"), ("missing", "blank")])
def test_a_column_of_one_word_and_gaps_is_a_yes_or_no(word, gap):
    frame = customers()
    found = rules_for(frame.assign(churn=frame.churn.map({"yes": word})), "churn")
    assert found.counts == {gap: (frame.churn == "no").sum(), word: (frame.churn == "yes").sum()}
    assert conditions(found) == conditions(rules_for(frame, "churn"))


def test_two_tables_are_told_apart_by_new_values_and_shifts_but_not_by_a_missing_column():
    before, after = customers(seed=1), customers(seed=2).drop(columns="region")
    before["paperless"] = before.calls > 1
    assert conditions(packcore.explain(after, against=before, folds=2)) == []
    after.loc[:199, "plan"] = "trial"
    after.loc[200:399, "months"] = 80
    for first, second in ((before, after), (after, before), (packcore.read(before), packcore.read(after))):
        found = packcore.explain(first, against=second, folds=2)
        assert sorted(found.used) == ["months", "plan"]
        assert [rule.rows for rule in found.rules] == [200, 200, 2600]
        assert any("'region'" in notice for notice in found.notices)
    only_gold = packcore.ReadOptions(where="plan=gold", leave_out="paperless")
    gold = (before.plan == "gold").sum() + (after.plan == "gold").sum()
    assert packcore.explain(before, against=after, options=only_gold, folds=2).rows == gold
    shouting = after.rename(columns=str.upper)
    assert sorted(packcore.explain(before, against=shouting, folds=2).used) == ["months", "plan"]
    with pytest.raises(packcore.PackcoreError, match="nothing in common"):
        packcore.explain(before, against=baskets(50))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([5, 10, 15], range(20, 60)),
        (["yes", "no"], ["yes", "maybe"]),
        ([0, 1], range(60)),
        ([1, 2], ["a", "b"]),
        (["no"], ["yes", "no"]),
    ],
)
def test_a_column_that_changed_its_kind_is_found_in_either_order(old, new):
    before, after = (
        customers(400, seed).assign(fee=np.random.default_rng(seed + 9).choice(values, 400))
        for seed, values in enumerate((old, new))
    )
    one, other = (
        packcore.explain(before, against=after, folds=2),
        packcore.explain(after, against=before, folds=2),
    )
    assert one.used == other.used == ["fee"]
    assert min(one.auc, other.auc) > 0.7


def test_larger_baskets_are_told_as_such():
    small, large = (
        baskets(1500),
        [one | other for one, other in zip(baskets(1500, 1), baskets(1500, 2), strict=True)],
    )
    assert packcore.explain(large, against=small, folds=2).used[0] == "the number of items"


def test_the_command_labels_new_rows_however_they_are_saved(tmp_path, capsys):
    known, new, out, listed = (tmp_path / name for name in ("known.csv", "new.csv", "out.csv", "rules.json"))
    customers().to_csv(known, index=False)
    rows = customers(300, seed=5).drop(columns="churn")
    rows.loc[:9, ["plan", "months"]] = ["unheard of", 1]
    rows[rows.columns[::-1]].to_csv(new, index=False, sep=";", decimal=",")
    files = ["--predict", new, "--out", out, "--rules", listed]
    assert run(["explain", *map(str, [known, "--target", "churn", "--json", "--folds", 2, *files])]) == 0
    result, labelled = json.loads(capsys.readouterr().out), pd.read_csv(out)
    assert result["accuracy"] > 0.95 > result["majority_accuracy"]
    assert not any("churn" in notice for notice in result["notices"])
    assert json.loads(listed.read_text()) == result["rules"]
    assert labelled["rule"][:10].isna().all()
    labelled, places = labelled[10:], first_rule(rows, result["rules"])[10:]
    assert labelled["rule"].tolist() == (places + 1).tolist()
    assert labelled["class"].tolist() == [result["rules"][place]["predicted"] for place in places]
    assert set(labelled["class"]) == {"yes", "no"}
    assert run(["explain", str(known), "--target", "chrun"]) == 2
    assert "'churn'" in capsys.readouterr().err
    assert run(["explain", str(known), "--against", str(new), "--folds", "2"]) == 0
    assert "If plan is unheard of: from new.csv in 100% of 10 rows" in capsys.readouterr().out


@pytest.fixture(scope="module")
def plans():
    """The rows, and the one rule "plan is a and vip is yes"."""
    random = np.random.default_rng(0)
    values = {"plan": list("abc"), "vip": ["yes", "no"], "region": ["east", "west"]}
    frame = pd.DataFrame({name: random.choice(own, 600) for name, own in values.items()})
    frame["churn"] = np.where((frame.plan == "a") & (frame.vip == "yes"), "yes", "no")
    return frame, rules_for(frame, "churn")


def test_a_blank_or_new_value_gets_the_share_of_the_rows_that_it_could_be(plans):
    frame, found = plans
    labels = found.predict(b"plan,vip,region\nz,,east\n,yes,east\na,perhaps,west\nz,no,west\na,yes,\n")
    shares = [(frame.churn == "no").mean(), (frame.plan != "a").mean(), (frame.vip == "yes").mean(), 1, 1]
    assert labels["share"].tolist() == pytest.approx([max(share, 1 - share) for share in shares])
    assert labels["rule"].fillna(0).tolist() == [0, 0, 0, 2, 1]


def test_blanks_that_the_rules_were_found_on_are_decided_by_them():
    frame = customers()
    found = rules_for(frame.assign(churn=frame.region.isna()), "churn")
    assert found.predict(frame)["rule"].value_counts().to_dict() == {
        number: rule.rows for number, rule in enumerate(found.rules, start=1)
    }


def test_rows_without_any_of_the_rules_columns_are_refused(plans):
    with pytest.raises(packcore.PackcoreError, match="none of the columns that the rules ask about"):
        plans[1].predict(b"region,age\neast,3\nwest,4\n")
    assert plans[1].predict(b"plan,region\nb,east\na,west\n")["rule"].fillna(0).tolist() == [2, 0]


def test_a_column_of_zeros_in_a_matrix_is_there_and_means_no():
    frame = pd.DataFrame(np.random.default_rng(0).random((500, 5)) < 0.4, columns=list("abcde")).astype(int)
    found = rules_for(frame.assign(a=frame.a | frame.b), "a")
    assert found.predict(b"b,c,d,e\n0,1,0,1\n0,0,1,1\n,0,1,1\n")["rule"].tolist() == [2, 2, 2]


def test_labels_can_be_joined_to_their_rows(plans):
    def ids(text):
        return plans[1].predict(text)["transaction"].tolist()

    assert ids(b"plan,vip,region\na,no,east\n\nb,no,west\n,,\nc,no,west\n") == ["1", "3", "5"]
    assert ids(b"plan,vip,region\n\na,no,east\nb,no,west\n") == ["2", "3"]
    assert ids(b"customer_id,plan,vip,region\nX7,a,no,east\n\nX2,b,no,west\n") == ["X7", "X2"]


def test_rules_between_two_files_keep_the_id_column():
    before, after = (
        customers(200, seed).assign(customer_id=[f"C{seed}{row:03}" for row in range(200)]) for seed in (1, 2)
    )
    found = packcore.explain(before, against=after.assign(calls=20), folds=2)
    assert found.predict(after)["transaction"].tolist() == after.customer_id.tolist()


def test_rules_and_labels_name_what_was_left_out(plans):
    frame, _ = plans
    found = packcore.explain(frame, "churn", leave_out="vip", folds=2)
    assert found.headline.endswith("Made without 'vip'.")
    for content in (rules_file(found, "json"), labels_file(found, found.label(frame), "json")):
        assert json.loads(content)[0]["left_out"] == ["vip"]


def test_an_explanation_displays_names_as_text_and_can_be_pickled():
    frame = customers().rename(columns={"calls": "<i>calls</i>"})
    frame["<u>"] = frame.pop("churn").replace({"yes": "<script>", "no": "a & b"})
    found = packcore.explain(frame, "<u>", folds=2)
    html = found._repr_html_()
    assert "&lt;i&gt;calls" in html
    assert not any(tag in html for tag in ("<i>", "<u>", "<script>"))
    assert found.to_frame()["rows"].sum() == len(frame)
    assert pickle.loads(pickle.dumps(found)).predict(frame).equals(found.predict(frame))


def test_progress_rises_and_cancel_stops_the_folds():
    question, monitor, seen = rules_for(customers(), "churn").question, Monitor(), []

    def report(_, fraction):
        seen.append(fraction)
        if fraction > 0.5:
            monitor.cancel()

    monitor.report = report
    with monitor.following(), pytest.raises(Cancelled):
        validation.cross_validate(question, 5, 0)
    assert seen == sorted(seen)
    assert 0.5 < seen[-1] < 0.6


@pytest.mark.parametrize(
    ("name", "target", "most", "accuracy", "auc"),
    [("mushrooms.csv", "type", 6, 0.998, 0.998), ("bank.csv", "y", 12, 0.885, 0.85)],
)
def test_figures_on_public_data(name, target, most, accuracy, auc):
    found = packcore.explain(reference_file(f"inputs/{name}"), target)
    assert len(conditions(found)) <= most
    assert (found.accuracy >= accuracy, found.auc >= auc, found.restating) == (True, True, ())


def test_huge_baskets_do_not_drown_a_link():
    found = packcore.explain(reference_file("inputs/online_retail_excerpt.csv"), "REGENCY CAKESTAND 3 TIER")
    assert ["REGENCY TEACUP" in name for name in found.used] == [True]
    assert found.auc > 0.57


def test_a_cut_moves_until_it_rests():
    assert conditions(rules_for(reference_file("questions/tail_cut.csv"), "t")) == ["x is 99.5 or more"]
