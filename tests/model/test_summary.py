"""A saved model gives the figures that it gave with its data."""

import json

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.data.condition import Condition
from packcore.model.links import dependencies
from packcore.model.tree import Leaf
from packcore.report.files.exports import leaves_file, rules_file
from packcore.report.text.sentences import evidence_phrase, leaf_phrase
from packcore.stats.chance import Chance
from packcore.wording import text_of
from tests.findings.test_unusual import shop, staff


def skipped_together():
    frame = staff().assign(van=lambda own: own["car"].where(np.arange(len(own)) % 7 > 0, "no"))
    frame.loc[:399, ["level", "car", "van"]] = ""
    return frame


def baskets_with_a_column():
    items = pd.DataFrame([dict.fromkeys(basket, 1) for basket in shop()]).fillna(0).astype(int)
    return items.assign(day=np.where((items["pen"] == 1) ^ (np.arange(len(items)) % 9 == 0), "work", "rest"))


@pytest.mark.parametrize("method", ["greedy", "direct"])
@pytest.mark.parametrize("rows", [shop, staff, skipped_together, baskets_with_a_column])
def test_every_count_by_chance_is_the_same_without_the_data(rows, method):
    model = packcore.fit(rows(), method)
    saved, chance = packcore.load(model.to_json()), Chance(model.data)
    for tree in saved.trees.values():
        for node in (Leaf(tree, place) for place in range(1, len(tree.nodes))):
            from_rows = chance.hits(node.when_answered, Condition((node.attribute,)))
            assert saved.count_at(node).expected == pytest.approx(from_rows, abs=1e-6)
            assert node.expected in (None, saved.count_at(node).expected)
    assert dependencies(model)
    assert [link.evidence for link in dependencies(saved)] == [link.evidence for link in dependencies(model)]
    assert rules_file(saved, "csv") == rules_file(model, "csv")
    assert saved.to_json() == model.to_json()


def test_the_leaves_expect_what_the_rules_have_by_chance():
    model = packcore.fit(shop(), "direct")
    leaves, rules = (json.loads(write(model, "json")) for write in (leaves_file, rules_file))
    assert rules
    assert sorted(leaf["expected"] for leaf in leaves if leaf["when"]) == sorted(
        rule["by_chance"] for rule in rules
    )


@pytest.mark.parametrize(("method", "basis"), [("greedy", "Plain independence"), ("direct", "Chance")])
def test_an_older_file_words_a_link_as_its_tree_does(method, basis):
    older = packcore.load(json.dumps(json.loads(packcore.fit(shop(), method).to_json()) | {"summary": None}))
    link = dependencies(older)[0]
    sentence = text_of(evidence_phrase(older, link.evidence))
    assert sentence == text_of(leaf_phrase(older, Leaf(link.tree, link.place + 1)))
    assert f"{basis} would give" in sentence


@pytest.mark.parametrize(
    "damage",
    [
        {"baskets_by_size": [0, 1500]},
        {"expected": [["pen", 999, 1.0]]},
        {"splits": [["nothing", 0, "pen", 5, 1, None, []]]},
        {"usual_bits": {"sizes": [1.0], "bits": [1.0], "spread": 0}},
        {"ranges": {"age": [3, 2, 1]}},
    ],
)
def test_a_damaged_summary_is_refused(damage):
    document = json.loads(packcore.fit(shop()).to_json())
    document["summary"] |= damage
    with pytest.raises(packcore.PackcoreError, match="damaged"):
        packcore.load(json.dumps(document))
