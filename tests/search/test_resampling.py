"""Refits on resamples, against a plain loop over the same resamples."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import packcore
from packcore.estimators import PackDensity
from packcore.model.links import dependencies, joined_links
from packcore.monitor import Cancelled, Monitor
from packcore.report.files.exports import links_file
from packcore.report.files.html import html_report
from packcore.report.text.labels import fit_command
from packcore.search.resampling import Resampling, refit, resample, with_stability
from tests.made_up import linked_matrix

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")

RESAMPLES = 4


@pytest.fixture(scope="module")
def data():
    """A firm link, a weak one, a rare value that some resamples lack, and blanks that follow a column."""
    random = np.random.default_rng(3)

    def noisy(codes, share):
        return np.where(random.random(200) < share, random.integers(3, size=200), codes)

    first = random.integers(3, size=200)
    columns = {"a": first, "b": noisy(first, 0.1), "c": noisy(first, 0.68), "d": noisy(first, 1)}
    frame = pd.DataFrame({name: np.array(list("xyz"))[codes] for name, codes in columns.items()})
    frame["d"] = frame["d"].where(frame["b"] != "x")
    frame.loc[0, "c"] = "rare"
    return packcore.read(frame)


def drawn_links(model):
    return joined_links(model, dependencies(model, kind=None))


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "direct"},
        {"method": "direct", "first": "b"},
        {"method": "greedy", "max_depth": 2},
        {"method": "refined", "effort": 0.01, "seed": 0},
        {"method": "setpack", "min_sup": 30},
        {"method": "setpack-greedy", "candidates": [("a=x", "b=x"), ("a=y", "c=y")]},
    ],
    ids=str,
)
def test_the_shares_are_those_of_fitting_each_resample_by_itself(data, settings):
    model = packcore.fit(data, resamples=RESAMPLES, threads=3, **settings)
    refits = [packcore.fit(resample(data, 0, number), threads=1, **settings) for number in range(RESAMPLES)]
    assert model == packcore.fit(data, **settings)
    for links_of in (lambda one: dependencies(one, kind=None), drawn_links):
        found = [(*link.ends, link.kind) for one in refits for link in links_of(one)]
        assert links_of(model)
        for link in links_of(model):
            same, turned = found.count((*link.ends, link.kind)), found.count((*link.ends[::-1], link.kind))
            assert link.stability == (same + turned) / RESAMPLES
            assert link.direction == (same / (same + turned) if same + turned else None)
    if "first" in settings:
        assert {link.direction for link in drawn_links(model) if link.source == "b"} == {1}


def test_a_resample_draws_with_replacement_and_keeps_the_columns(data):
    drawn = [resample(data, seed, number) for seed, number in ((0, 0), (0, 0), (0, 1), (1, 0))]
    rows = [list(one.ids) for one in drawn]
    assert rows[0] == rows[1]
    assert rows[2] != rows[0] != rows[3]
    assert len(rows[0]) == 200
    assert 110 < len(set(rows[0])) < 145
    assert drawn[0].schema.columns == data.schema.columns
    # Items that never meet in a resample stay items.
    apart = packcore.read(pd.DataFrame({"p_1": [1, 0] * 50 + [1], "p_2": [0, 1] * 50 + [1], "q": [1] * 101}))
    trees = refit(packcore.fit(apart, "direct"), Resampling(6), Monitor(), lambda one: set(one.trees))
    assert trees == [{"p_1", "p_2", "q"}] * 6


def test_the_figures_are_saved_exported_and_reported(data):
    model = packcore.fit(data, "direct", resamples=RESAMPLES, seed=7)
    assert model.stability != packcore.fit(data, "direct", resamples=RESAMPLES).stability
    text = links_file(model, "csv").decode("utf-8-sig")
    assert text.splitlines()[0] == "source,target,bits,kind,stability,direction"
    for kept in (packcore.load(model.to_json()), pickle.loads(pickle.dumps(model))):
        assert links_file(kept, "csv").decode("utf-8-sig") == text
    assert b"stability" not in links_file(replace(model, stability=None), "csv")
    assert "How sure the links are" in html_report(model, "", sections=["graph"])
    assert "--resamples 4 --seed 7" in fit_command(model, "data.csv")


def test_progress_counts_the_refits_and_cancel_ends_them(data):
    model, monitor, done = packcore.fit(data, threads=1), Monitor(), []

    def cancel_at_the_third(_):
        done.append(monitor.fraction)
        if len(done) == 3:
            monitor.cancel()

    with pytest.raises(Cancelled):
        refit(model, Resampling(10), monitor, cancel_at_the_third)
    assert done == [0, 0.1, 0.2]


def test_what_cannot_be_resampled_is_refused(data):
    for resamples in (-1, 2.5, "20", True, 10**6):
        with pytest.raises(packcore.PackcoreError, match="resamples must be"):
            packcore.fit(data, resamples=resamples)
    with pytest.raises(packcore.PackcoreError, match="seed is for refined"):
        packcore.fit(data, seed=1)
    with pytest.raises(packcore.PackcoreError, match="without it"):
        with_stability(replace(packcore.fit(data), data=None), Resampling(), Monitor())


def test_a_density_scores_and_samples_by_the_mean_of_its_refits():
    matrix = linked_matrix(1, 40, 5)
    every_row = (np.arange(32)[:, None] >> np.arange(5)) & 1
    density = clone(PackDensity(resamples=RESAMPLES)).fit(matrix)
    chances = np.exp(density.score_samples(every_row))
    rows = packcore.Dataset.from_matrix(every_row, density.attributes_)
    each = [np.exp2(-model.code().lengths(rows)) for model in density.models_]
    assert len(set(density.models_)) == RESAMPLES
    assert chances == pytest.approx(np.mean(each, axis=0))
    drawn = np.bincount(density.sample(40_000, random_state=0) @ (1 << np.arange(5)), minlength=32) / 40_000
    assert np.abs(drawn - chances).max() < 0.006 < min(np.abs(drawn - own).max() for own in each)
    again = pickle.loads(pickle.dumps(density))
    assert again.get_params()["resamples"] == RESAMPLES
    assert again.score(every_row) == density.score(every_row)
