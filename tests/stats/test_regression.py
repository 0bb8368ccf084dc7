import numpy as np
import pytest
from scipy.sparse import csr_array
from sklearn.linear_model import LogisticRegression

from packcore.stats.regression import Regression, fit_regression


@pytest.mark.parametrize("classes", [2, 3, 12])
def test_it_finds_the_weights_and_bits_that_scikit_learn_does(classes):
    random = np.random.default_rng(classes)
    design = np.hstack([np.eye(4)[random.integers(4, size=900)], random.integers(-3, 4, (900, 1)) / 3])
    labels = (design @ random.normal(size=(5, classes)) + random.gumbel(size=(900, classes))).argmax(axis=1)
    twin = LogisticRegression(tol=1e-9, max_iter=5000).fit(design, labels)
    expected = twin.predict_proba(design)
    start = np.vstack([np.zeros((5, classes)), Regression.of_shares(np.bincount(labels)).weights])
    sparse = csr_array(design.astype(np.float32))
    fitted = fit_regression(sparse, labels, start)
    assert fitted.probabilities(sparse) == pytest.approx(expected, abs=3e-3)
    bits = -np.log2(expected[np.arange(900), labels]).sum() + np.square(twin.coef_).sum() / np.log(4)
    assert fitted.bits == pytest.approx(bits, abs=0.1)
