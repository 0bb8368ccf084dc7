import json
import re

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.cli import run
from packcore.findings.unusual import WITHOUT_SUMMARY, Unusual
from packcore.read import read_like
from packcore.read.samples import FOLDER
from packcore.report.tables import unusual
from packcore.wording import text_of
from tests.stats.test_chance import uneven_baskets


def first_reason(model, data):
    row = int(unusual.score_table(model, data)["id"].iloc[0])
    return row, text_of(unusual.reasons(model, data, (row,))[0])


def test_a_small_basket_that_breaks_a_pattern_comes_before_the_largest_ones():
    baskets = [
        [*basket, *(["pen", "ink"] if row % 3 else [])]
        for row, basket in enumerate(uneven_baskets(0, 3000, 40, 0.6))
    ]
    model = packcore.fit([["pen"], *baskets])
    assert packcore.score(model, model.data).argmax() != 0
    row, reason = first_reason(model, model.data)
    assert row == 0
    with_pen = 1 + sum("pen" in basket for basket in baskets)
    assert reason == f"Lacks ink, though over 99.9% of the {with_pen:,} baskets with pen have it."


def test_large_baskets_are_no_more_surprising_than_small_ones():
    model = packcore.fit(uneven_baskets(0, 3000, 40, 0.6))
    scores = unusual.score_table(model, model.data)
    sizes = model.data.sizes[scores["id"]]
    assert np.corrcoef(sizes, scores["Row bits"])[0, 1] > 0.9
    assert abs(np.corrcoef(sizes, scores["Surprise"])[0, 1]) < 0.05


def test_in_a_table_the_reason_is_said_by_column():
    frame = pd.read_csv(FOLDER / "penguins.csv")
    model, gentoo = packcore.fit(frame), frame[frame["species"] == "Gentoo"].head(3)
    moved = gentoo.assign(island=["Biscoe", "Dream", "Biscoe"])
    row, reason = first_reason(model, read_like(moved, model.reading, model.attributes))
    assert row == 1
    assert reason.startswith("island is Dream or Torgersen, unlike all 124 rows where")


def people(ages):
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {"age": ages, "town": random.choice(["Ayr", "Ely", "Rye"], len(ages), p=[0.7, 0.29, 0.01])}
    )


@pytest.mark.parametrize("age", [590, -590])
def test_a_number_far_outside_the_rest_leads(age):
    model = packcore.fit(people([*np.random.default_rng(1).integers(18, 70, 500), age]))
    assert first_reason(model, model.data) == (
        500,
        f"age is {age}, where 500 of the model's 501 numbers are from 18 to 69.",
    )


def test_what_a_saved_model_has_never_seen_leads_and_is_in_the_download(tmp_path, capsys):
    packcore.fit(people(np.random.default_rng(1).integers(18, 70, 500))).save(tmp_path / "model.json")
    (tmp_path / "new.csv").write_text("age,town\n30,Rye\n40,Oz\n31,Ayr\n590,Ayr\n35,Ely\n")
    paths = [str(tmp_path / name) for name in ("model.json", "new.csv", "scores.csv")]
    assert run(["score", *paths[:2], "--out", paths[2], "--json"]) == 0
    scores = pd.read_csv(paths[2]).sort_values("surprise", ascending=False)
    assert scores["reason"].tolist()[:2] == [
        "age is 590, where all others are from 18 to 69.",
        "town is Oz, which the model has never seen.",
    ]
    assert [row["transaction"] for row in json.loads(capsys.readouterr().out)["surprising"][:2]] == ["4", "2"]


def shop():
    pairs = (["pen", "ink"], ["tea", "milk"], [])
    return [[*basket, *pairs[row % 3]] for row, basket in enumerate(uneven_baskets(0, 1500, 30, 0.5))]


def scored(model, rows):
    data = read_like(rows, model.reading, model.attributes, with_unknown=True)
    return data, unusual.unusual_in(model, data)


@pytest.mark.parametrize("method", ["greedy", "direct"])
def test_a_rows_surprise_depends_on_the_row_and_the_model_alone(method):
    baskets = [["pen", "i1", "i2"], *shop()]
    model = packcore.fit(baskets, method)
    saved, own = packcore.load(model.to_json()), Unusual(model, model.data).surprise
    assert own.argmax() == 0
    assert scored(saved, baskets)[1].surprise == pytest.approx(own)
    assert scored(saved, baskets[:200])[1].surprise == pytest.approx(own[:200])
    assert scored(saved, baskets[:1])[1].surprise == pytest.approx(own[:1])


def test_a_file_without_a_summary_says_so_and_still_ignores_the_other_rows():
    baskets = [["pen", "i1", "i2"], *shop()]
    older = packcore.load(json.dumps(json.loads(packcore.fit(baskets).to_json()) | {"summary": None}))
    among_others, alone = scored(older, baskets)[1], scored(older, baskets[:1])[1]
    assert alone.notices == (WITHOUT_SUMMARY,)
    assert among_others.surprise.argmax() == 0
    assert among_others.surprise[0] == pytest.approx(alone.surprise[0])
    whole = older.with_data(baskets)
    assert Unusual(whole, whole.data).notices == ()


def test_a_new_item_counts_as_a_very_rare_one_and_the_parts_add_up():
    model, usual = packcore.fit(shop(), "direct"), ["tea", "milk", "i1"]
    data, found = scored(model, [usual, [*usual, "mango"], ["pen", "i1", "i2"]])
    assert found.surprise[0] < found.surprise[1] < found.surprise[2]
    assert "counted toward surprise, but not toward bits: 'mango'" in data.notices[-1]
    assert text_of(found.oddity(data, 1)) == "Has mango, which the model has never seen."
    for row in range(3):
        assert unusual.part_table(model, data, row)["Adds"].sum() == pytest.approx(found.surprise[row])
    assert unusual.part_table(model, data, 2)["Part"][0] == unusual.reasons(model, data, [2])[0]


def staff():
    random = np.random.default_rng(0)
    team = random.choice(["desk", "field"], 1200)
    level = np.where(team == "desk", random.choice(list("abc"), 1200, p=[0.9, 0.08, 0.02]), "c")
    car = np.where((team == "field") ^ (random.random(1200) < 0.03), "yes", "no")
    return pd.DataFrame({"team": team, "level": level, "car": car})


@pytest.mark.parametrize("method", ["greedy", "direct"])
def test_the_counts_of_a_reason_recount(method):
    frame = staff()
    model = packcore.fit(frame, method)

    def meeting(words):
        column, values = words.split(" is ")
        return frame[column].isin(re.split(", | or ", values))

    rows = unusual.score_table(model, model.data)["id"].head(25)
    for row, reason in zip(rows, unusual.reasons(model, model.data, rows), strict=True):
        done, share, count, when = re.fullmatch(
            r"(.*), unlike ([\d.]+)% of the (\d+) rows where (.*)\.", text_of(reason)
        ).groups()
        alike = np.all([meeting(part) for part in re.split(",? and ", when)], axis=0)
        assert alike[row]
        assert meeting(done)[row]
        assert alike.sum() == int(count)
        assert 100 * (~meeting(done))[alike].mean() == pytest.approx(float(share), abs=0.5)


@pytest.mark.parametrize("method", ["greedy", "direct"])
def test_a_blank_breaks_no_pattern_and_is_not_called_no(method):
    model = packcore.load(packcore.fit(staff(), method).to_json())
    data, found = scored(model, b"team,level,car\nfield,c,\nfield,c,no\n")
    assert found.oddity(data, 0) == []
    assert found.oddity(data, 1) != []
    facts = unusual.with_sentences(model, data, 0, unusual.cost_table(model, data, 0))["Fact"]
    assert sum(fact.startswith("car is blank") for fact in facts) == 1


def test_the_blank_of_a_tick_box_is_a_no():
    model = packcore.load(packcore.fit(staff().replace({"car": {"no": ""}}), "direct").to_json())
    data, found = scored(model, b"team,level,car\nfield,c,\n")
    assert "car is no" in text_of(found.oddity(data, 0))
