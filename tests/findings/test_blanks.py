"""Blanks are unknown: they are told apart, and every share is of the rows that answered."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.findings.evidence import contrast, row_groups
from packcore.model.links import dependencies
from packcore.report.text.sentences import evidence_phrase, leaf_phrase
from packcore.stats.chance import Chance
from packcore.wording import text_of
from tests.findings.test_findings import found, texts

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")

TREES = ["ash", "elm", "oak"]


@cache
def survey():
    """Only swimmers get q1 to q4, and some rows missed the check-up. Of the values, q1 goes with q4."""
    random, rows = np.random.default_rng(0), 900
    checked = ["pulse", "grip", "sight", "gait"]
    frame = pd.DataFrame(random.choice(TREES, (rows, 8)), columns=["q1", "q2", "q3", "q4", *checked])
    frame["q4"] = frame["q4"].mask(random.random(rows) < 0.6, frame["q1"])
    frame.insert(0, "swims", random.choice(["never", "weekly", "daily"], rows))
    frame.loc[frame["swims"] == "never", "q1":"q4"] = None
    frame.loc[random.random(rows) < 0.2, checked] = None
    for name in ("q1", "q4"):
        frame.loc[random.random(rows) < 0.1, name] = None
    return frame, packcore.fit(frame, "direct")


def test_blanks_are_told_once_and_apart():
    frame, model = survey()
    findings, missed = packcore.findings(model), frame["pulse"].isna().sum()
    assert texts(findings.repeats) == texts(findings.in_group("blanks"))
    assert texts(findings.repeats) == [
        f"q1 to q4 are blank where swims is never (all {(frame['swims'] == 'never').sum()} rows).",
        f"These 4 columns are blank together in {missed} rows: pulse, grip, sight and gait.",
    ]


def test_scattered_blanks_are_no_pattern_however_many():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.choice(TREES, (400, 9))).add_prefix("plot ")
    assert not found(frame.mask(random.random(frame.shape) < np.linspace(0.05, 0.95, 9)))


def test_a_rule_counts_the_rows_that_answered_and_says_how_many_did_not():
    frame, model = survey()
    (rule,) = packcore.findings(model).ranked
    (when, value), (then, outcome) = (condition.any_of[0].split("=") for condition in rule.conditions)
    both, asked = frame.dropna(subset=[when, then]), frame[frame[when] == value]
    rows, blank = asked[then].notna().sum(), asked[then].isna().sum()
    assert (rule.rows, rule.to_dict()["unanswered"]) == (rows, blank)
    assert rule.expected == pytest.approx(rows * (both[then] == outcome).mean())
    assert f"in {(asked[then] == outcome).sum()} of {rows} rows" in rule.text
    assert f"{blank} more did not answer" in rule.text
    assert list(map(len, row_groups(model.data, rule).values())) == [rule.hits, rows - rule.hits, blank]
    assert [size for _, size, _ in contrast(model.data, rule)] == [rows, rows, len(both)]


def test_a_blank_in_a_matrix_is_no_no():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 2, (600, 3)), columns=["tea", "jam", "egg"], dtype=float)
    frame["jam"] = frame["jam"].mask(random.random(600) < 0.6, frame["tea"])
    frame.loc[:199, "jam"] = None
    (rule,) = found(frame).ranked
    assert len(frame[200:].query(f"{rule.when[0].any_of[0]} == {int(rule.when[0].holds)}")) == rule.rows


def test_links_and_stubs_read_plainly_with_or_without_the_data():
    frame, model = survey()
    for own in (model, packcore.load(model.to_json())):
        (link,) = dependencies(own)
        count, said = link.evidence.count, text_of(evidence_phrase(own, link.evidence))
        passing = frame[link.source].isin([name.partition("=")[2] for name in link.evidence.when[0].any_of])
        assert count.unanswered == (passing & frame[link.target].isna()).sum() > 0
        assert said.count(" is ") == 2
        (stub,) = (leaf for leaf in link.tree.leaves if leaf.is_stub)
        assert text_of(leaf_phrase(own, stub)).startswith(f"When {link.source} is blank, {link.target} is ")


@pytest.mark.parametrize("top", ["comfortable", "over 99"])
def test_a_top_band_is_never_taken_for_does_not_apply(top):
    random = np.random.default_rng(0)
    income = random.choice(["under 20", "20-49", "50-99", "over 99"], 2000)
    lower = np.where(income == "under 20", "poor", "modest")
    if top == "comfortable":
        lower = np.where(random.random(2000) < 0.7, lower, random.choice(["poor", "modest"], 2000))
    frame = pd.DataFrame({"income": income, "means": np.where(income == "over 99", top, lower)})
    chance = Chance(packcore.read(frame))
    assert chance.supports([("income=under 20", "means=poor")])[0] == pytest.approx(
        (income == "under 20").sum() * (frame["means"] == "poor").mean()
    )


def test_about_does_not_take_a_blank_for_a_value():
    frame, model = survey()
    assert not packcore.about(model.data, "swims=never").links
    (link,) = packcore.about(model.data, "q4").links
    assert link.text.endswith(f"It is blank in {(frame['q1'].isna() & frame['q4'].notna()).sum()} rows.")


@pytest.mark.parametrize(("yes", "no"), [("yes", "no"), ("x", None)])
def test_chance_for_a_no_goes_by_the_rows_that_answered_the_other_column(yes, no):
    random, rows = np.random.default_rng(0), 2000
    works, shift = random.random(rows) < 0.5, random.choice(["day", "late", "night"], rows)
    insured = random.random(rows) < np.where(works, np.where(shift == "night", 0.6, 0.95), 0.6)
    frame = pd.DataFrame({"shift": np.where(works, shift, None), "insured": np.where(insured, yes, no)})
    (rule,) = found(frame).ranked
    assert not rule.then.holds
    assert rule.expected == pytest.approx(rule.rows * (~insured[works]).mean())
    assert f"going by the {works.sum():,} rows that answered both" in rule.text


def test_the_open_top_of_a_scale_is_no_blank():
    random = np.random.default_rng(0)
    people = np.append(random.integers(1, 9, 1195), [9] * 5)
    home = np.where(random.random(1200) < np.where(people > 4, 0.8, 0.1), "house", "flat")
    frame = pd.DataFrame({"people": np.where(people == 9, "9+", people.astype(str)), "home": home})
    (rule,) = found(frame.sample(frac=1, random_state=0), method="direct", outcome="home").ranked
    assert rule.text.startswith("When people is from 5 to 9+, home is house")
    assert rule.rows == (people > 4).sum()


def test_a_share_of_those_who_answered_is_not_said_to_be_of_all():
    frame, model = survey()
    text = text_of(leaf_phrase(model, model.trees["pulse"].leaves[0]))
    assert text.startswith(f"Of the {frame['pulse'].count()} rows that answered, pulse is ")
