"""The findings of a run that has an outcome, and those that the user knows already."""

import json

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore import api
from packcore.cli import run
from packcore.model.links import dependencies
from packcore.report.text.labels import fit_command
from tests.made_up import linked_baskets, linked_mixture, staff

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


def about(model, finding):
    return {model.schema.of[item].name for item in finding.items}


@pytest.fixture(scope="module")
def data():
    return packcore.read(staff())


def test_findings_about_the_outcome_lead_and_are_rules_for_it(data):
    untold = packcore.fit(data, "direct")
    assert "left" not in about(untold, packcore.findings(untold)[0])
    model = packcore.fit(data, "direct", outcome="left")
    leading = packcore.findings(model)[:2]
    assert {rule.then.field(model.schema).name for rule in leading} == {"left"}
    assert set().union(*(about(model, rule) for rule in leading)) == {"left", "age", "overtime"}


def test_an_item_as_the_outcome_leads():
    model = packcore.fit(linked_baskets(0), "direct", outcome="butter")
    assert "butter" in packcore.findings(model)[0].items
    assert "butter" not in packcore.findings(packcore.fit(model.data, "direct"))[0].items


@pytest.mark.parametrize("settings", [{}, {"max_depth": 2}])
def test_findings_come_from_the_runs_own_links(data, settings):
    def pairs(**told):
        model = packcore.fit(data, "direct", **settings, **told)
        return [about(model, finding) for finding in packcore.findings(model)]

    assert {"team", "site"} in pairs()
    assert {"team", "site"} not in pairs(forbid=[("team", "site"), ("site", "team")])
    assert {"team", "site"} in pairs()


@pytest.mark.parametrize("method", ["direct", "greedy"])
def test_what_is_known_comes_last_and_the_rest_keeps_its_order(data, method):
    model = packcore.fit(data, method)
    every = list(packcore.findings(model))
    pair = about(model, every[0])
    known = [finding.text for finding in every if pair <= about(model, finding)]
    found = packcore.findings(model, known=[tuple(pair)])
    assert [one.text for one in found] == [one.text for one in every if one.text not in known] + known
    assert [one.text for one in found.known] == known
    assert list(packcore.findings(model)) == every


def test_a_list_that_is_known_with_a_column_is_not_known_among_itself():
    model = api.knowing(packcore.fit(linked_mixture(0), "direct"), ("store", "items"))
    links = dependencies(model)
    assert {link.is_known for link in links} == {True, False}
    assert all(link.is_known == ("store" in link.ends) for link in links)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ([("age", "lefd")], "no column or item 'lefd'"),
        ([("age", "age")], "two different"),
        (["age"], "pairs"),
    ],
)
def test_a_wrong_pair_is_refused(data, known, message):
    with pytest.raises(packcore.PackcoreError, match=message):
        packcore.findings(packcore.fit(data, "direct"), known=known)


def test_known_holds_in_the_files_of_a_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    staff().to_csv("staff.csv", index=False)
    model = api.knowing(packcore.fit("staff.csv", "direct"), ("site", "team"))
    command = fit_command(model, "staff.csv").split()[1:]
    files = ["--findings", "f.json", "--links", "l.csv", "--report", "r.html"]
    assert run([*command, *files]) == 0
    *news, last = json.loads((tmp_path / "f.json").read_text())
    assert (last["known"], "team" in last["text"], any("known" in one for one in news)) == (True, True, False)
    assert set(pd.read_csv("l.csv").iloc[-1][["source", "target"]]) == {"site", "team"}
    leading, _, folded = (tmp_path / "r.html").read_text().partition("<h2>Known already")
    assert "team" in folded
    assert "team" not in leading.partition("<figure>")[0]


def test_an_outcome_is_no_condition_and_reverses_no_link():
    """Two linked marks add up to the result. Among equal results they are bound to seem opposed."""
    random = np.random.default_rng(0)
    oral, written = (random.normal(size=3000) + random.normal(size=(2, 3000)) > 0).astype(int) + (
        random.random((2, 3000)) < 0.4
    )
    result = np.where(random.random(3000) < 0.9, oral + written, 2)
    marks = np.array(["ash", "elm", "oak", "fir", "yew"])
    frame = pd.DataFrame({"oral": marks[oral], "written": marks[written], "result": marks[result]})
    rules = packcore.findings(packcore.fit(frame, "direct", outcome="result")).ranked
    assert any(len({name.split("=")[0] for name in rule.items} - {"result"}) == 2 for rule in rules)
    for rule in (one for lead in rules for one in (lead, *lead.variants)):
        assert not any(condition.any_of[0].startswith("result") for condition in rule.when)
        assert not rule.reversal or rule.reversal.column != "result"


def test_an_outcome_that_nothing_predicts_gets_a_notice():
    frame = staff()
    frame["coin"] = np.random.default_rng(7).choice(["heads", "tails"], len(frame))
    found = packcore.findings(packcore.fit(frame, "direct", outcome=["coin", "left"]))
    assert found.notices == ("No rule about the outcome 'coin' holds up against chance.",)
