import json

import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.cli import run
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
    assert reason == f"Lacks ink, unlike over 99.9% of the {with_pen:,} baskets with pen."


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
