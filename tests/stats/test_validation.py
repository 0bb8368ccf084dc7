import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold

from packcore.stats.validation import mean_auc, stratified_folds


@pytest.mark.parametrize("seed", range(5))
def test_the_folds_are_scikit_learns(seed):
    labels = np.random.default_rng(seed).choice(4, 203, p=[0.5, 0.3, 0.1, 0.1])
    folds = stratified_folds(labels, np.arange(203), 7, seed)
    wanted = StratifiedKFold(7, shuffle=True, random_state=seed).split(labels, labels)
    assert [np.flatnonzero(folds == fold).tolist() for fold in range(7)] == [
        test.tolist() for _, test in wanted
    ]


def test_the_auc_is_scikit_learns_with_ties_and_weights():
    random = np.random.default_rng(0)
    labels, weights = random.integers(3, size=300), np.array([1, 5, 20])
    is_of_class = labels[:, None] == np.arange(3)
    scores = (is_of_class + random.normal(size=(300, 3))).round()
    wanted = [
        roc_auc_score(is_of_class[:, at], scores[:, at], sample_weight=weights[labels]) for at in range(3)
    ]
    assert mean_auc([(scores, is_of_class * weights)]) == pytest.approx(np.mean(wanted))
    assert mean_auc([(scores[:1], is_of_class[:1] * weights)]) is None
