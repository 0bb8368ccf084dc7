"""What is told first, and what would mislead: each on small data that is made to show it."""

from itertools import cycle

import numpy as np
import pandas as pd
import pytest

import packcore
from benchmarks.hidden import hidden_itemsets
from packcore.findings.stories import MOST_MENTIONS
from packcore.report.tables.findings import ORDERS, finding_table
from packcore.report.text.markup import phrase_html
from packcore.stats.pairs import values_bits
from tests.findings.test_findings import found, texts

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


def noisy(random, values, kept, choices):
    return np.where(random.random(len(values)) < kept, values, random.choice(choices, len(values)))


def columns_of(finding):
    return {name.partition("=")[0] for name in finding.items}


def baskets_with(sets, rows=4000, items=40, share=0.06, seed=0):
    random = np.random.default_rng(seed)
    cells = random.random((rows, items)) < 0.05
    for members in sets:
        cells[np.ix_(random.random(rows) < share, list(members))] = True
    return [[f"i{item}" for item in np.flatnonzero(row)] for row in cells if row.any()]


def test_a_theme_is_told_once_and_after_the_links_between():
    random, columns, levels = np.random.default_rng(0), {}, list("pqr")
    for theme in "abcdefgh":
        hidden = random.choice(levels, 3000)
        columns |= {f"{theme}{number}": noisy(random, hidden, 0.85, levels) for number in range(3)}
        columns[f"{theme} news"] = noisy(random, columns[f"{theme}0"], 0.25, levels)
    findings = found(pd.DataFrame(columns))
    assert [one.group for one in findings] == ["news"] * 8 + ["definition"] * 8
    assert all(any("news" in name for name in one.items) for one in findings.strong)
    assert sorted(one.text[0] for one in findings if "are tightly linked" in one.text) == list("abcdefgh")


def test_what_holds_without_exception_is_a_definition_unless_it_is_the_outcome():
    random = np.random.default_rng(0)
    pages, coupon = random.poisson(0.5, 1500), random.random(1500) < 0.5
    frame = pd.DataFrame(
        {"pages": pages, "coupon": coupon, "bought": random.random(1500) < 0.2 + 0.2 * coupon}
    )
    frame["printed"] = (pages > 0) & (random.random(1500) < 0.15)
    frame["device"] = random.choice(["desk", "phone", "tablet"], 1500)
    news, definition = found(frame)
    assert (columns_of(news), definition.to_dict()["group"]) == ({"coupon", "bought"}, "definition")
    assert definition.bits > news.bits
    assert columns_of(found(frame, method="direct", outcome="printed").strong[0]) == {"pages", "printed"}


def test_a_tag_with_its_parent_and_a_handful_of_baskets_do_not_lead():
    baskets = baskets_with([(0, 1)], rows=1500, share=0.02)
    for basket in baskets:
        basket += ["parent"] * (not {"i2", "i3"}.isdisjoint(basket))
    findings = found([*baskets, *[list("abcde")] * 6, *[list("uvwxyz")] * 2])
    assert [(one.group, *sorted(one.items)[-1:]) for one in findings] == [
        ("news", "i1"),
        *[("definition", "parent")] * 2,
        ("slight", "e"),
    ]
    assert min(findings, key=lambda one: one.bits) is findings[0]


def test_an_item_that_costs_nothing_does_not_lead():
    baskets = baskets_with([(0, 1), (2, 3, 4)], rows=900) + baskets_with([(5, 6)], 300, seed=1)
    lines = [
        (order, item, 2.5 * (item not in ("i0", "i4")))
        for order, basket in enumerate(baskets)
        for item in basket
    ]
    frame = pd.DataFrame(lines, columns=["order", "item", "price"])
    findings = found(frame, options=packcore.ReadOptions(price_column="price"))
    assert [(one.group, min(one.items)) for one in findings] == [
        ("news", "i2"),
        ("news", "i5"),
        ("slight", "i0"),
    ]
    assert findings[-1].text.endswith("But i0 costs nothing.")


def test_a_persons_many_rows_are_one_witness():
    random, levels = np.random.default_rng(0), list("pqr")
    people = pd.DataFrame(random.choice(levels, (80, 4)), columns=["town", "pet", "car", "job"])
    people["sport"] = noisy(random, people["job"], 0.8, levels)
    frame = people.rename_axis("id").reset_index().loc[np.arange(2400) % 80].reset_index(drop=True)
    frame["night"] = random.random(2400) < 0.5
    frame["late"] = random.random(2400) < 0.2 + 0.2 * frame["night"]
    frame["tired"] = random.random(2400) < random.random(80)[frame["id"]]
    findings = found(frame)
    assert list(map(columns_of, findings)) == [{"night", "late"}, {"job", "sport"}]
    assert findings[1].bits == pytest.approx(found(people)[0].bits, abs=3)
    assert findings[1].hits == 30 * found(people)[0].hits
    assert "one row for each of its 80 values" in findings.notices[0]


def test_a_number_with_its_bands_names_no_people():
    age = np.random.default_rng(0).integers(18, 80, 600)
    assert not found(pd.DataFrame({"age": age, "retired": age > 65, "decade": age // 10})).notices


def test_a_long_chain_of_tight_links_is_not_swallowed_by_one_theme():
    random, levels = np.random.default_rng(0), list("pqr")
    steps = [random.choice(levels, 1000)]
    for _ in range(11):
        steps.append(noisy(random, steps[-1], 0.75, levels))
    findings = found(pd.DataFrame({f"step {at}": step for at, step in enumerate(steps)}))
    assert 3 <= max(len(one.theme) for one in findings) <= 5


def test_no_column_takes_more_than_its_share_of_the_first_findings():
    random, levels = np.random.default_rng(0), list("pqr")
    hub, other = random.choice(levels, (2, 3000))
    columns = {"hub": hub, "other": other, "far": noisy(random, other, 0.15, levels)}
    findings = found(
        pd.DataFrame(columns | {f"spoke {at}": noisy(random, hub, 0.35, levels) for at in range(6)})
    )
    assert [columns_of(one) for one in findings].index({"other", "far"}) == MOST_MENTIONS


def test_a_column_in_bands_and_the_flags_of_an_outcome_are_repeats():
    random = np.random.default_rng(0)
    spent, ice = random.integers(1, 400, 2000), random.random(2000) < 0.3
    harm = np.where(
        random.random(2000) < np.where(ice, 0.5, 0.1), random.choice(["slight", "grave"], 2000), "nil"
    )
    bands = np.array(["low", "middle", "high"])[np.searchsorted([30, 370], spent, "right")]
    flags = {"hurt": harm != "nil", "grave": harm == "grave"}
    findings = found(pd.DataFrame({"spent": spent, "band": bands, "ice": ice, "harm": harm, **flags}))
    assert "band is spent in bands, cut at 30 and 370." in texts(findings.repeats)
    assert ["ice" in one.items for one in findings.ranked] == [True]


def test_a_column_whose_bins_alone_follow_from_another_is_not_said_to_follow():
    random = np.random.default_rng(0)
    reply = random.choice(["never called", "yes", "no"], 900)
    frame = pd.DataFrame(
        {"reply": reply, "calls": np.where(reply == "never called", 0, random.integers(1, 30, 900))}
    )
    findings = packcore.findings(packcore.fit(frame, "direct"))
    assert [repeat.way for repeat in findings] == ["in part"]


def test_a_column_that_fails_to_follow_in_a_few_rows_is_still_a_repeat():
    plan = np.random.default_rng(0).choice(["basic", "family", "premium"], 1500)
    code = pd.Series(plan).map({"basic": "P7", "family": "P3", "premium": "P5"})
    code[:3] = code[:3].map({"P7": "P3", "P3": "P5", "P5": "P7"})
    assert texts(found(pd.DataFrame({"plan": plan, "code": code}))) == [
        "code follows from plan in every row, with 3 exceptions."
    ]


def test_the_rare_side_is_told():
    random = np.random.default_rng(0)
    load = random.integers(1, 6, 3000)
    left = random.random(3000) < np.where((load == 1) | (load == 5), 0.4, 0.03)
    (rule,) = found(pd.DataFrame({"load": load, "left": left, "team": random.choice(["ash", "elm"], 3000)}))
    assert rule.text.startswith("When load is 1 or 5, left is yes in")


def test_an_exception_is_told_by_its_few_rows():
    random = np.random.default_rng(0)
    sent = random.random(3000) < 0.2
    spam = ~sent & (random.random(3000) < 0.12)
    (rule,) = found(pd.DataFrame({"box": np.where(sent, "sent", "in"), "spam": spam}))
    assert rule.text.startswith("When box is sent, spam is yes in none of")


def test_rules_end_in_the_outcome_that_the_other_columns_bear_on():
    random = np.random.default_rng(0)
    calls, abroad = random.integers(0, 100, 4000), random.random(4000) < 0.1
    left = random.random(4000) < 0.1 + 0.5 * (calls >= 92) + 0.35 * abroad
    frame = pd.DataFrame({"calls": calls, "abroad": abroad, "left": left})
    findings = packcore.findings(packcore.fit(frame, "direct"))
    assert [rule.then.any_of for rule in findings[:2]] == [("left",)] * 2


@pytest.mark.parametrize("method", ["greedy", "direct"])
def test_numbers_in_other_units_move_in_step_and_are_no_bands(method):
    minutes = np.random.default_rng(0).integers(0, 400, 2000)
    frame = pd.DataFrame({"minutes": minutes, "charge": (0.17 * minutes).round(2)})
    assert [one.way for one in packcore.findings(packcore.fit(frame, method))] == ["in step"]


def test_ticked_options_are_told_by_what_is_ticked():
    random = np.random.default_rng(0)
    used = random.random((900, 3)) < 0.45
    lists = {"used": used, "known": used | (random.random((900, 3)) < 0.5)}
    options = np.array(["tea", "jam", "egg"])
    frame = pd.DataFrame({name: [";".join(options[row]) for row in rows] for name, rows in lists.items()})
    said = texts(found(frame.assign(age=random.integers(18, 70, 900))))
    assert sorted(text.partition(" in all ")[0] for text in said) == [
        f"When used includes {option}, known includes {option}" for option in sorted(options)
    ]


def test_the_level_that_one_hot_columns_drop_is_a_value_and_no_blank():
    random, levels = np.random.default_rng(0), list("abc")
    size = random.choice(levels, 900)
    plan = np.where((size == "a") & (random.random(900) < 0.9), "a", random.choice(levels, 900))
    frame = pd.get_dummies(pd.DataFrame({"size": size, "plan": plan}), drop_first=True)
    model = packcore.load(packcore.fit(frame, "direct").to_json()).with_data(frame)
    (rule,) = packcore.findings(model).ranked
    assert rule.text.startswith("When size is not b or c, plan is not b or c in")
    assert rule.expected == pytest.approx((size == "a").sum() * (plan == "a").mean())
    assert packcore.explain(frame, "size", folds=2).counts["something else"] == (size == "a").sum()


def test_a_range_costs_no_less_for_having_been_learned():
    numbers = np.random.default_rng(0).integers(0, 100, 500)
    frame, costs = pd.DataFrame({"number": numbers, "is high": numbers >= 70}), {}
    for cuts in ("learned", "quantiles"):
        field = packcore.read(frame, packcore.ReadOptions(cuts=cuts)).schema.named["number"]
        costs[len(field.spans)] = values_bits(field, field.attributes[:1])
    assert costs[2] == costs[5]


def test_a_pair_that_only_basket_size_shows_is_found():
    random = np.random.default_rng(0)
    singles = [[f"gadget {item}"] for item in random.integers(0, 8, 6000)]
    doubles = [[f"gadget {item}" for item in random.permutation(8)[:2]] for _ in range(100)]
    baskets = [*singles, *doubles, *[["gadget 0", "gadget 1"]] * 100]
    first = found(baskets)[0]
    assert (set(first.items), first.together) == ({"gadget 0", "gadget 1"}, True)
    assert (
        first.hits
        < sum("gadget 0" in one for one in baskets) * sum("gadget 1" in one for one in baskets) / 6200
    )


def test_variants_of_one_product_come_after_the_links_across_products():
    sets = [range(at, at + 3) for at in range(0, 24, 3)]
    names = {
        f"i{item}": f"{['red', 'green', 'blue'][item % 3]} no{item // 3} mug{item // 3}" for item in range(24)
    }
    strong, weak = (
        baskets_with(sets, items=60),
        baskets_with([(at, at + 1) for at in range(24, 40, 2)], 1500, 60, seed=1),
    )
    first = found([[names.get(item, item) for item in basket] for basket in (*strong, *weak)])[:10]
    assert ["mug" in one.text for one in first] == [False] * 8 + [True] * 2


def test_a_set_is_called_one_only_where_it_is_mostly_whole():
    random, baskets = np.random.default_rng(0), baskets_with([(0, 1, 2)], items=100)
    for basket in baskets[:400]:
        basket += [f"loose {item}" for item in range(5) if random.random() < 0.6]
    said = {len(one.items): one.text for one in found(baskets) if one.kind == "bundle"}
    assert "come as a set" in said[3]
    most = sum(sum("loose" in item for item in basket) >= 3 for basket in baskets)
    assert f"often go together: {most} baskets have at least 3 of the 5" in said[5]


def test_a_pair_with_a_hanger_on_stays_a_pair():
    random, baskets = np.random.default_rng(1), baskets_with([(0, 1)], rows=2000)
    for basket in baskets:
        basket += ["milk"] * (random.random() < 0.35 and {"i0", "i1"} <= set(basket))
    assert set(found(baskets)[0].items) == {"i0", "i1"}


@pytest.mark.parametrize(
    "sets",
    [
        [(0, 1, 2, 3), (0, 1, 2, 4), (0, 1, 2, 5)],
        [(0, 1, 2, 3), (2, 3, 4, 5), (4, 5, 6, 7)],
        [(0, 1, 2), (0, 1, 2, 3, 4, 5), (6, 7), (6, 7, 8, 9)],
    ],
    ids=["a core", "a chain", "nested"],
)
def test_sets_that_overlap_come_back_whole(sets):
    wanted = {frozenset(f"i{item}" for item in members) for members in sets}
    assert {frozenset(one.items) for one in found(baskets_with(sets))} == wanted


def test_large_sets_that_share_three_items_and_lose_some_come_back_whole():
    baskets, hidden = hidden_itemsets(seed=1, largest=12)
    assert any(len(one & other) == 3 for one in hidden for other in hidden - {one})
    assert {frozenset(finding.items) for finding in found(baskets)} == hidden


def test_rows_that_two_columns_do_not_apply_to_make_no_finding():
    frame = pd.DataFrame(
        np.random.default_rng(0).choice(["ash", "elm", "oak"], (1500, 3)), columns=list("xyz")
    )
    frame.loc[:599, ["x", "y"]] = "not asked"
    assert texts(found(frame)) == ["x and y are not asked in the same 600 rows."]
    frame.loc[:599, ["x", "y"]] = None
    assert not found(frame).ranked


def test_copies_are_no_evidence_but_are_counted():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.choice(["ash", "elm", "oak"], (120, 14))).add_prefix("plot ")
    frame["twin"] = noisy(random, frame["plot 0"], 0.8, ["ash", "elm", "oak"])
    findings = found(pd.concat([frame] * 6, ignore_index=True))
    assert findings.notices[0].startswith("600 of the 720 rows are copies")
    (rule,), (alone,) = findings, found(frame)
    assert (rule.items, rule.bits, rule.hits) == (alone.items, alone.bits, 6 * alone.hits)


def test_one_customers_habit_says_so_and_comes_last():
    baskets = [*baskets_with([(0, 1)], rows=900), *[["i7", "i8", "i9", "i10"]] * 60]
    # Most of any pattern's baskets are paid by card, which is nobody's habit.
    lines = [
        (order, "C1" if order >= len(baskets) - 60 else f"C{order % 200 + 2}", paid, item)
        for order, (basket, paid) in enumerate(zip(baskets, cycle(["cash", *["card"] * 9]), strict=False))
        for item in basket
    ]
    pair, habit = found(pd.DataFrame(lines, columns=["order", "customer", "paid", "item"]))
    assert habit.bits > pair.bits
    assert habit.text.endswith("It may be one habit: in 60 of them, customer is C1.")
    assert "habit" not in pair.text


def test_a_link_that_reverses_within_another_column_says_so():
    random = np.random.default_rng(0)
    grave = random.random(4000) < 0.5
    treated = random.random(4000) < np.where(grave, 0.85, 0.15)
    cured = random.random(4000) < 0.7 - 0.5 * grave + 0.15 * treated
    frame = pd.DataFrame({"case": np.where(grave, "grave", "mild"), "treated": treated, "cured": cured})
    assert [
        columns_of(one) for one in found(frame) if "Among rows that are alike in case it reverses" in one.text
    ] == [{"treated", "cured"}]


def test_what_follows_from_two_columns_together_is_found():
    left, right, other = np.random.default_rng(0).integers(0, 2, (3, 800))
    columns = {"left": left, "right": right, "other": other, "lamp": left ^ right}
    (rule,) = found(
        pd.DataFrame({name: np.array(["up", "down"])[own] for name, own in columns.items()})
    ).ranked
    assert (columns_of(rule), rule.hits) == ({"left", "right", "lamp"}, rule.rows)


def test_long_questions_are_shortened_and_keep_their_full_text():
    random, answers = np.random.default_rng(0), ["agree", "unsure", "disagree"]
    stem = "Thinking about your last visit to one of our branches, how far do you agree that "
    staff = random.choice(answers, 600)
    (rule,) = found(
        pd.DataFrame(
            {
                f"{stem}staff were kind?": staff,
                f"{stem}queues were short?": noisy(random, staff, 0.6, answers),
            }
        )
    )
    assert "…staff were kind? is" in rule.text
    assert "Thinking" not in rule.text
    assert f'title="{stem}staff were kind?"' in phrase_html(rule.phrase)


def test_each_order_of_the_list_puts_its_own_finding_first():
    baskets = (
        baskets_with([(0, 1)], share=0.2)
        + baskets_with([(2, 3, 4, 5)], 500, share=0.1)
        + [["tea", "jam"]] * 12
    )
    table = finding_table((findings := found(baskets)).ranked)
    first = {
        order: findings[table.loc[table[ORDERS[order]].idxmax(), "id"]]
        for order in ("Rows", "Far from chance")
    }
    assert {order: len(one.items) for order, one in first.items()} == {"Rows": 2, "Far from chance": 4}


def test_findings_have_their_takings_where_there_are_prices():
    baskets = baskets_with([(0, 1)], rows=900)
    lines = [(order, item, 1.5 + int(item[1:])) for order, basket in enumerate(baskets) for item in basket]
    options = packcore.ReadOptions(price_column="price")
    findings = packcore.findings(
        packcore.fit(pd.DataFrame(lines, columns=["order", "item", "price"]), options=options)
    )
    assert findings[0].to_dict()["value"] == findings.to_frame()["value"][0] == 4 * findings[0].support
    assert "value" not in found(baskets)[0].to_dict()


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("hr_attrition.csv", [{"Attrition", "OverTime"}]),
        ("student_math.csv", [{"failures", "G2"}]),
        (
            "electronics_orders.csv",
            [{"iPhone", "Lightning Charging Cable"}, {"Vareebadd Phone", "USB-C Charging Cable"}],
        ),
    ],
)
def test_the_news_is_among_the_first_ten(name, wanted):
    first = [columns_of(one) for one in found(name)[:10]]
    assert all(story in first for story in wanted)


def test_where_all_is_tightly_linked_what_has_exceptions_is_the_news():
    random = np.random.default_rng(0)
    soil = random.choice(["wet", "dry"], 600)
    tree = np.where((soil == "wet") == (random.random(600) < 0.85), "alder", "pine")
    assert [finding.group for finding in found(pd.DataFrame({"soil": soil, "tree": tree}))] == ["news"]


def test_equal_columns_of_numbers_are_said_to_be_equal():
    days = np.random.default_rng(0).integers(0, 90, 400)
    assert found(pd.DataFrame({"days": days, "nights": days}))[0].text == (
        "days and nights hold the same numbers in every row."
    )
    assert "move in step" in found(pd.DataFrame({"days": days, "hours": 24 * days}))[0].text


def test_answers_that_are_sentences_or_ranges_are_quoted():
    random = np.random.default_rng(0)
    age = random.integers(0, 5, 600)
    agrees = random.random(600) < np.where(age > 1, 0.6, 0.1)
    frame = pd.DataFrame(
        {
            "age": np.array(["10-19", "20-29", "30-44", "45-60", "> 60"])[age],
            "view": np.where(agrees, "It suits me.", "It does not."),
        }
    )
    text = found(frame, method="direct", outcome="view")[0].text
    assert text.startswith("When age is from “30-44” to “> 60”, view is “It suits me.” in ")
