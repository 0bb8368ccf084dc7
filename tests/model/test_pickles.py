import io
import json
import pickle
import subprocess
import sys
import zipfile
from dataclasses import fields
from pathlib import Path

import joblib
import numpy as np
import pytest

import packcore
from packcore.search.settings import METHODS
from tests.fixtures.make_pickles import facts, fitted, made_up, with_joblib

ROOT = Path(__file__).parents[2]
ARCHIVES = sorted((ROOT / "tests" / "fixtures").glob("pickles_*.zip"))
DATA, LEVELS = made_up()

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


def data_of(name):
    return DATA[name.split("-")[-1]]


def results(thing, data):
    if isinstance(thing, packcore.PackClassifier):
        return thing.predict_proba(data).tolist()
    if isinstance(thing, packcore.PackDensity):
        return thing.score_samples(data).tolist(), thing.sample(5, random_state=0).tolist()
    return packcore.score(thing, data).tolist(), packcore.draw(thing).dot


def cells_of(data):
    lines = data.line_cells.cells if data.line_cells else {}
    columns = [*data.cells.items(), *lines.items()]
    return [(name, [cells.text(code) for code in cells.codes]) for name, cells in columns]


class NamesOnlyTheEntryPoint(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.startswith("numpy") or (module, name) == ("packcore.pickles", "blank")
        return super().find_class(module, name)


@pytest.fixture(scope="module")
def things():
    return dict(fitted(METHODS))


def test_a_pickle_names_no_class_of_ours_and_loses_nothing(things):
    for name, thing in things.items():
        data = data_of(name)
        for back in (
            NamesOnlyTheEntryPoint(io.BytesIO(pickle.dumps(thing))).load(),
            joblib.load(io.BytesIO(with_joblib(thing))),
        ):
            assert facts(back, data) == facts(thing, data), name
            assert results(back, data) == results(thing, data), name
            if isinstance(thing, packcore.Model):
                assert (back, back.to_json()) == (thing, thing.to_json())
            else:
                assert (back.get_params(), vars(back).keys()) == (thing.get_params(), vars(thing).keys())


@pytest.mark.parametrize("name", ["model-direct-table", "model-greedy-long"])
def test_a_pickled_model_keeps_all_of_its_data(things, name):
    model = things[name]
    back = pickle.loads(pickle.dumps(model))
    assert cells_of(back.data) == cells_of(model.data) != []
    assert list(packcore.findings(back)) == list(packcore.findings(model)) != []
    assert back.data.reading == model.data.reading
    # A new field of Dataset needs a key in model/pickling.py, and a line above.
    kept = "names storage transactions schema ids reading notices cells line_cells"
    assert [member.name for member in fields(packcore.Dataset)] == kept.split()


class OwnDensity(packcore.PackDensity):
    pass


def test_a_subclass_and_an_unfitted_estimator_stay_what_they_are():
    options = packcore.ReadOptions(bins=3, item_names={"1": "tea"})
    for estimator in (OwnDensity(options=options), packcore.PackClassifier(priors=True, options=options)):
        back = pickle.loads(pickle.dumps(estimator))
        assert (type(back), vars(back)) == (type(estimator), vars(estimator))


@pytest.mark.parametrize("path", ARCHIVES, ids=lambda path: path.stem)
def test_the_pickles_of_a_release_load_whole(path):
    with zipfile.ZipFile(path) as archive:
        expected = json.loads(archive.read("facts.json"))
        stored = {name: archive.read(name) for name in archive.namelist() if name != "facts.json"}
    assert len(stored) > 20
    for file, content in stored.items():
        name, kind = file.split(".")
        thing = pickle.loads(content) if kind == "pickle" else joblib.load(io.BytesIO(content))
        data = data_of(name)
        assert facts(thing, data) == expected[name], file
        again = NamesOnlyTheEntryPoint(io.BytesIO(pickle.dumps(thing))).load()
        assert results(again, data) == results(thing, data), file
        if name == "classifier-greedy-table":
            assert np.mean(thing.predict(data) == (LEVELS == 1)) > 0.95
        if name == "model-greedy-table":
            assert np.array_equal(thing.data.cells["weight"].numbers, data["weight"], equal_nan=True)
            assert dict(cells_of(thing.data))["pet"] == data["pet"].fillna("").tolist()
            assert packcore.findings(thing).ranked or packcore.findings(thing).repeats


@pytest.mark.parametrize("name", ["large-greedy-long", "density-direct-table"])
def test_an_old_pickle_loads_where_nothing_was_imported_before(name):
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    with zipfile.ZipFile(ARCHIVES[0].with_name("pickles_88e5b29.zip")) as archive:
        content = archive.read(f"{name}.pickle")
    run = subprocess.run(
        [sys.executable, "-c", code], input=content, cwd=ROOT, capture_output=True, check=True
    )
    assert run.stdout.strip() in (b"Model", b"PackDensity")
