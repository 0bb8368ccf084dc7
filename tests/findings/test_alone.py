"""An item that mostly comes alone is told once, and its baskets make no other finding."""

import json

import numpy as np
import pytest

import packcore
from benchmarks.hidden import swapped
from packcore.data.condition import count
from packcore.findings.evidence import contrast, row_groups
from packcore.report.files.findings import findings_file
from packcore.report.graphs.boxes import tree_heading


def shop(baskets, items, mean_size):
    random = np.random.default_rng(0)
    sizes = 1 + random.poisson(mean_size - 1, baskets)
    return [[f"item{item}" for item in random.choice(items, size, replace=False)] for size in sizes]


def test_one_finding_and_the_tree_say_that_an_item_comes_alone():
    # So many items are rare enough to be stored as lists.
    baskets = [["fuel"]] * 300 + shop(2000, 600, 4)
    baskets[300:320] = [["fuel", *basket] for basket in baskets[300:320]]
    model = packcore.fit(baskets, "direct")
    (finding,) = findings = packcore.findings(model)
    assert finding.text.startswith(
        "fuel mostly comes alone: 300 of the 320 baskets with it have no other item"
    )
    assert finding.items == ("fuel",)
    assert not packcore.findings(model, known=("fuel", "fuel")).ranked
    assert count(model.data, finding.conditions) == finding.hits == 300
    assert list(map(len, row_groups(model.data, finding).values())) == [300, 20]
    assert contrast(model.data, finding)[-1][1:] == (2300, sum(len(basket) == 1 for basket in baskets))
    shuffled = [list(basket) for basket in swapped(baskets, seed=0)]
    assert finding.expected == pytest.approx(shuffled.count(["fuel"]), abs=12)
    assert "It comes alone in 300 of those (94%)." in tree_heading(model, model.trees["fuel"]).remark
    (record,) = json.loads(findings_file(findings, "json"))
    assert set(record["then"]["any_of"]) == set(model.attributes) - {"fuel"}
    assert b"item599" not in findings_file(findings, "csv")


def test_where_most_items_come_alone_that_is_no_finding():
    baskets = [["fuel"]] * 300 + shop(2000, 10, 1.2)
    assert len(packcore.findings(packcore.fit(baskets, "direct"))) == 0


def test_a_strong_bundle_among_few_items_is_all_that_is_told():
    random = np.random.default_rng(0)
    baskets = [["bolt", "nut", "washer"] if random.random() < 0.25 else one for one in shop(6000, 8, 1.5)]
    findings = packcore.findings(packcore.fit(baskets, "direct"))
    assert [sorted(finding.items) for finding in findings] == [["bolt", "nut", "washer"]]
