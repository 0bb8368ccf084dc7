import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.model.links import dependencies, obvious_bits
from packcore.model.rules import rules
from packcore.monitor import Monitor
from packcore.report.text.sentences import leaf_phrase
from packcore.search.direct.fit import one_tree_model
from packcore.wording import percent, text_of


def weather():
    random = np.random.default_rng(0)
    sky = random.choice(["sun", "rain", "fog"], 900)
    umbrella = (sky == "rain") ^ (random.random(900) < 0.05)
    return packcore.fit(
        pd.DataFrame({"sky": sky, "umbrella": umbrella, "day": random.choice(list("abc"), 900)})
    )


def test_links_within_a_column_are_obvious_and_the_rest_are_not():
    model = weather()
    edges = dependencies(model)
    assert {frozenset(edge.ends) for edge in edges if not edge.obvious} >= {
        frozenset(["sky=rain", "umbrella"])
    }
    assert all(edge.obvious == (edge.source.split("=")[0] == edge.target.split("=")[0]) for edge in edges)
    assert sum(edge.bits for edge in edges) == pytest.approx(model.saved_bits)
    assert 0 < obvious_bits(model) < model.saved_bits
    assert all(rule.obvious for rule in rules(model) if rule.leaf.target.startswith("day"))


@pytest.mark.parametrize(("second", "together"), [("milk", True), ("juice", False)])
def test_rules_tell_together_from_apart(second, together):
    baskets = [["tea", "milk"]] * 40 + [["juice"]] * 60
    model = packcore.fit([[item for item in basket if item in ("tea", second)] for basket in baskets])
    assert all(rule.count.together == (together == bool(rule.leaf.present)) for rule in rules(model))
    assert [edge.together for edge in dependencies(model)] == [together]
    assert sum(rule.bits for rule in rules(model)) == pytest.approx(model.saved_bits)


def test_a_links_sign_is_that_of_its_plain_counts_against_chance():
    # Most baskets hold one item, so the two meet less often than independent items, yet go together.
    singles = [[item] for item in ("phone", "cable", "lamp", "mouse", "fan") for _ in range(400)]
    baskets = singles + [["phone", "cable"]] * 60 + [["lamp", "mouse"], ["fan", "lamp"], ["mouse", "fan"]] * 5
    for method in ("greedy", "direct"):
        (link,) = (
            one for one in dependencies(packcore.fit(baskets, method)) if set(one.ends) == {"phone", "cable"}
        )
        assert (link.together, link.evidence.count.rows, link.evidence.count.hits) == (True, 460, 60)


def test_a_leaf_tells_the_value_that_stands_out_and_not_the_commonest():
    harms = (
        ["nil"] * 120 + ["slight"] * 10 + ["grave"] * 70 + ["nil"] * 760 + ["slight"] * 30 + ["grave"] * 10
    )
    data = packcore.read(pd.DataFrame({"road": ["icy"] * 200 + ["dry"] * 800, "harm": harms}))
    leaves = one_tree_model(data, "harm", Monitor()).trees["harm"].leaves
    told = {leaf.rows: (leaf.attribute, leaf.ones) for leaf in leaves}
    assert told == {200: ("harm=grave", 70), 800: ("harm=nil", 760)}


def test_a_rule_as_a_sentence():
    model = packcore.fit([["tea", "milk"]] * 30 + [["tea"]] * 10 + [[]] * 60)
    rule = next(rule for rule in rules(model) if rule.leaf.present)
    sentence = text_of(leaf_phrase(model, rule.leaf))
    assert sentence == "Of the 30 baskets with milk, all have tea. Chance would give 12."
    assert (rule.count.share, rule.count.lift) == (1, 2.5)


def test_percentages_round_to_none_or_all_only_when_they_are():
    shares = (0, 0.0001, 0.004, 0.5, 0.996, 0.9999, 1)
    assert [percent(share) for share in shares] == [
        "0%",
        "under 0.1%",
        "0.4%",
        "50%",
        "99.6%",
        "over 99.9%",
        "100%",
    ]
