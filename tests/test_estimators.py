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
from packcore.data.samples import FOLDER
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
