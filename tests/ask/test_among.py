"""About, among the rows that meet some conditions."""

import json

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.ask.about import about, question_of
from packcore.ask.explain.explanation import explanation_of
from packcore.ask.naming import condition_choices, rows_where
from packcore.report.files.answers import answer_file, rules_file


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"age": random.integers(18, 80, 900), "town": random.choice(list("abc"), 900)})
    frame["smokes"] = random.random(900) < 0.4
    frame["ill"] = random.random(900) < np.where(frame.smokes & (frame.age > 60), 0.8, 0.1)
    frame["town"] = frame.town.where(random.random(900) < 0.9)
    return frame, packcore.read(frame)


def test_conditions_choose_the_rows_that_pandas_does_and_a_blank_meets_none(table):
    frame, data = table
    for texts, expected in (
        (["age>60", "smokes=yes"], (frame.age > 60) & frame.smokes),
        (["town=a", "town=b", "smokes=no"], frame.town.isin(["a", "b"]) & ~frame.smokes),
        (["town!=a"], frame.town.isin(["b", "c"])),
        (["age>30", "age<40"], frame.age.between(31, 39)),
    ):
        assert rows_where(data, texts).flags.tolist() == expected.tolist()
    assert all(rows_where(data, [text]).flags.any() for text in condition_choices(data))
    for texts, problem in (
        (["age>60", "age<30"], "no row where"),
        (["twon=a"], "nearest"),
        (["town"], "column"),
    ):
        with pytest.raises(packcore.PackcoreError, match=problem):
            rows_where(data, texts)


def test_the_share_comes_with_its_interval_and_the_ranking_is_of_those_rows(table):
    from scipy.stats import binomtest

    frame, data = table
    part = frame[frame.age > 60]
    found = about(data, "ill", where=["age>60"])
    low, high = binomtest(int(part.ill.sum()), len(part)).proportion_ci(method="wilson")
    assert found.headline == (
        f"Among {len(part)} rows where age is 61 or more: ill is yes in {part.ill.sum()} "
        f"({part.ill.mean():.0%}; 95% interval {low:.0%} to {high:.0%}; {frame.ill.mean():.0%} of all rows)."
    )
    assert [link.name for link in found.links] == ["smokes"]
    assert sum(rate.rows for rate in found.links[0].rates) == len(part)
    question = question_of(data, "ill", ["age>60"])
    assert len(question.rows) == len(part)
    for saved in (answer_file(found, "json"), rules_file(explanation_of(question), "json")):
        assert {record["among"] for record in json.loads(saved)} == {"where age is 61 or more"}


def test_a_subject_that_is_the_same_in_all_those_rows_still_gets_its_share(table):
    found = about(table[1], "age", where=["age<25"])
    assert " in 0 (0%; 95% interval 0% to " in found.headline
    assert (found.links, found.question) == ((), None)
    assert about(table[1], "town", where=["town!=a"]).question.class_sizes.all()


def test_an_item_gets_its_partners_among_the_baskets_with_another():
    baskets = [["tea", "milk", "sugar"]] * 40 + [["tea", "lemon"]] * 60 + [["milk", "oats"], ["jam"]] * 50
    data = packcore.read(baskets)
    found = about(data, "milk", where=["tea"])
    assert found.headline.startswith("Among 100 baskets with tea: milk in 40 (40%; 95% interval 31% to 50%")
    assert len(question_of(data, "milk", ["tea"]).rows) == 100
