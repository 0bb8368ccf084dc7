import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import packcore
from packcore import PackClassifier, PackDensity
from packcore.read.samples import FOLDER
from tests.made_up import linked_matrix

pytestmark = pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")


@pytest.mark.parametrize("estimator", [PackClassifier(), PackDensity()], ids=repr)
def test_estimator_checks(estimator):
    outcomes = estimator_checks.check_estimator(estimator, on_skip=None)
    assert sum(outcome["status"] == "passed" for outcome in outcomes) > 40
    estimator_checks.check_dataframe_column_names_consistency(repr(estimator), estimator)


@pytest.mark.filterwarnings("ignore:X .* feature names")
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
def test_feature_name_checks(check):
    assert check("PackDensity", PackDensity()) is None


def test_arrays_sparse_matrices_and_frames_score_as_the_library_does():
    matrix = linked_matrix(0, 200, 7)
    frame = pd.DataFrame(matrix, columns=[f"x{column}" for column in range(7)])
    expected = -np.log(2) * packcore.score(packcore.fit(frame), frame)
    for X in (matrix, matrix.astype(int).tolist(), sparse.csr_array(3 * matrix), frame):
        assert PackDensity().fit(X).score_samples(X) == pytest.approx(expected)


def test_baskets_become_named_features():
    baskets = [["tea", "milk"]] * 30 + [["juice"], []] * 15
    density = PackDensity(min_size=2).set_output(transform="pandas").fit(baskets)
    features = density.transform([["milk", "tea", "juice"], [], ["tea"]])
    assert features["milk + tea"].tolist() == [1, 0, 0]


def test_samples_repeat_from_a_seed_and_keep_the_links():
    column = linked_matrix(0, 2000, 1)
    density = PackDensity().fit(np.hstack([column, ~column]))
    drawn = density.sample(500, random_state=1)
    assert (drawn == pickle.loads(pickle.dumps(density)).sample(500, random_state=1)).all()
    assert (drawn.sum(axis=1) == 1).mean() > 0.98


def test_a_mixed_frame_with_gaps_in_cross_validation_and_a_pipeline():
    frame = pd.read_csv(FOLDER / "penguins.csv")
    X, y = frame.drop(columns="species"), frame.species
    assert cross_val_score(PackClassifier(), X, y, error_score="raise").mean() > 0.85
    pipeline = make_pipeline(PackDensity(), LogisticRegression())
    grid = GridSearchCV(pipeline, {"packdensity__max_depth": [1, None]}, cv=3, error_score="raise")
    assert grid.fit(X, y).best_score_ > 0.85


def test_a_row_with_no_values_keeps_its_place():
    X = pd.DataFrame({"sky": ["sun", "rain", None] * 20, "coat": ["off", "on", None] * 20})
    y = ["dry", "wet", "blank"] * 20
    assert PackClassifier().fit(X, y).predict(X.iloc[[2, 1, 0]]).tolist() == ["blank", "wet", "dry"]


def test_further_settings_reach_the_search():
    density = PackDensity("setpack", settings={"max_entropy": 1.5}).fit(linked_matrix(0, 200, 7))
    assert density.model_.search.settings["max_entropy"] == 1.5


def test_baskets_of_ids_stay_baskets_whatever_their_lengths():
    classifier = PackClassifier().fit([[1, 2], [3], [0, 1], [1]] * 30, list("abcd") * 30)
    batches = ([[3]], [[0, 1]], [[1], [1]], [(2, 1), (1, 0)])
    assert ["".join(classifier.predict(batch)) for batch in batches] == ["b", "c", "dd", "ac"]
    even = [[1, 4], [4, 1], [2, 3], [3, 2], [2, 4]] * 20
    assert PackDensity().fit(even).model_ == packcore.fit(even)
    assert PackDensity(max_size=1).fit(even).transform([[]]).tolist() == [[0, 0, 0, 0]]
    with pytest.raises(packcore.PackcoreError, match="fitted on baskets"):
        classifier.predict(np.full((2, 2), 0.5))


@pytest.mark.parametrize("rows", [[[1, 1], [2, 3]], [[0.5, 2.0], [1.5, 3.0]], [["sun", 0.5], ["rain", 1.5]]])
def test_lists_that_cannot_be_baskets_are_a_table(rows):
    density = PackDensity().fit(rows * 20)
    assert set(density.model_.schema.exclusive.values()) == {"x0", "x1"}
    assert density.score_samples(rows[1:]) == pytest.approx(density.score_samples(rows)[1:])


@pytest.mark.parametrize("columns", [["island", "sex"], ["island", "body_mass_g"], ["body_mass_g", "year"]])
def test_arrays_of_texts_objects_and_gaps_are_read_as_their_frames(columns):
    frame = pd.read_csv(FOLDER / "penguins.csv")[columns]
    array, by_frame = frame.to_numpy(), PackDensity().fit(frame)
    density = PackDensity().fit(array)
    assert density.score_samples(array) == pytest.approx(by_frame.score_samples(frame))
    assert set(density.get_feature_names_out(columns)) >= set(by_frame.attributes_)


@pytest.mark.parametrize("gap", [None, np.nan, ""])
def test_padded_baskets_are_baskets(gap):
    padded = [["tea", "milk", "jam"], ["milk", gap, gap], ["jam", "tea", gap]] * 20
    density = PackDensity(max_size=1).fit(padded)
    assert density.attributes_ == ("jam", "milk", "tea")
    assert density.transform(padded[1:2]).tolist() == [[0, 1, 0]]


def test_options_leave_each_row_a_transaction():
    random = np.random.default_rng(0)
    X = pd.DataFrame(
        {"customer": np.sort(random.integers(40, size=300)), "product": random.choice(list("abcdefgh"), 300)}
    )
    assert PackDensity(options=packcore.ReadOptions(bins=3)).fit(X).model_.transactions == 300


@pytest.mark.parametrize("X", [[[1, 2], [3], [4, 2]] * 9, pd.DataFrame({"sky": ["sun", "rain", "fog"] * 9})])
def test_samples_can_be_scored(X):
    density = PackDensity().fit(X)
    drawn = density.sample(20, random_state=0)
    as_data = packcore.Dataset.from_matrix(drawn, density.attributes_)
    assert density.score_samples(drawn) == pytest.approx(-np.log(2) * packcore.score(density.model_, as_data))


def test_a_new_fit_forgets_the_columns_of_the_last():
    density = PackDensity().fit(pd.DataFrame({"a": [0, 1], "b": [1, 1]})).fit([["tea"], ["jam", "tea"]])
    assert not hasattr(density, "feature_names_in_")
    assert density.transform([["jam"]]).tolist() == [[1, 0]]


PRESENCES = np.array([[1, 0, 1], [0, 1, 0], [1, 1, 1], [1, 0, 0]] * 5)


@pytest.mark.parametrize("kind", [bool, int, float])
def test_a_sparse_frame_is_taken_as_its_matrix(kind):
    dense = pd.DataFrame(PRESENCES, columns=[*"abc"])
    thin = dense.astype(pd.SparseDtype(kind, kind(0)))
    fitted = PackDensity().fit(thin)
    assert fitted.attributes_ == ("a", "b", "c")
    assert fitted.score(thin) == PackDensity().fit(dense).score(dense)


def test_what_polars_holds():
    pl = pytest.importorskip("polars")
    baskets = [[name for name, flag in zip("abc", row, strict=True) if flag] for row in PRESENCES]
    series = pl.Series(baskets)
    assert PackDensity().fit(series).score(series) == PackDensity().fit(baskets).score(baskets)
    frame = pl.DataFrame([pl.Series("wide", [2**100, 7] * 5, pl.Int128)])
    assert PackDensity().fit(frame).attributes_ == ("wide=7", f"wide={2**100}")
    with pytest.raises(ValueError, match="collect"):
        PackDensity().fit(frame.lazy())


def test_a_value_that_no_class_has_seen_does_not_favour_the_smallest():
    table = pd.DataFrame({"town": ["Ely", "Rye"] * 220, "pet": ["cat"] * 300 + ["dog"] * 120 + ["cat"] * 20})
    classifier = PackClassifier(method="direct").fit(table, ["many"] * 400 + ["few"] * 40)
    with pytest.warns(packcore.PackcoreNotice, match="Ayr"):
        known, new = classifier.predict_proba(pd.DataFrame({"town": ["Ely", "Ayr"], "pet": "cat"}))
    assert new == pytest.approx(known, abs=0.02)
