"""Logistic regression with a standard normal prior on each weight, for a sparse design and many classes.

It is the model of scikit-learn's `LogisticRegression`, which takes ten times as long with 50 classes. Here
rows that are alike count once, a fit can start from an earlier one, and the exponentials are in single
precision.
"""

from __future__ import annotations

from functools import cache
from math import log
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from packcore.data.file_cells import Floats
from packcore.data.storage import Positions
from packcore.monitor import checkpoint

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A fit ends when no weight is further than this many standard errors from its best, given the others.
_TOLERANCE = 0.01
# Or when a step saves less than this share of the bits.
_LEAST_GAIN = 1e-6


class Regression(NamedTuple):
    """`weights` has a column for each class, a row for each column of the design, and last the intercepts.

    Of two classes, the first has no weights. `bits` are those of the fitted classes and of the prior.
    """

    weights: Floats
    bits: float

    @classmethod
    def of_shares(cls, class_sizes: Positions) -> Regression:
        """For a design without columns."""
        logs = np.log(class_sizes / class_sizes.sum())
        return cls((logs - logs[0])[None], float(-class_sizes @ logs / log(2)))

    def probabilities(self, design: csr_array) -> Floats:
        return _softmax(design, self.weights)[0]


def fit_regression(design: csr_array, labels: Positions, start: Floats) -> Regression:
    """`labels` are columns of `start`, which has the weights to begin with."""
    from scipy.optimize import minimize

    design, counts = _distinct_rows(design, labels, start.shape[1])
    sizes, across = counts.sum(axis=1), design.T
    observed = np.vstack([across @ counts, counts.sum(axis=0)])
    has_prior = np.append(np.ones(design.shape[1]), 0)[:, None]
    row_sizes = sizes.astype(np.float32)[:, None]

    # In units of each weight's standard error, L-BFGS needs far fewer steps.
    at_start = _softmax(design, start)[0]
    variances = row_sizes * at_start * (1 - at_start)
    units = 1 / np.sqrt(1 + np.vstack([across.power(2) @ variances, variances.sum(axis=0)]).astype(float))
    if start.shape[1] == 2:
        units[:, 0] = 0

    def cost_and_slopes(steps: Floats) -> tuple[float, Floats]:
        checkpoint()
        weights = start + units * steps.reshape(start.shape)
        expected, log_totals = _softmax(design, weights)
        expected *= row_sizes
        cost = sizes @ log_totals - (observed * weights).sum() + (has_prior * weights**2).sum() / 2
        slopes = np.vstack([across @ expected, expected.sum(axis=0)]) - observed + has_prior * weights
        return cost, (units * slopes).ravel()

    # The solver's steps are tiny, and on a busy machine its threads mostly wait for each other.
    with _thread_pools().limit(limits=1, user_api="blas"):
        options = {"gtol": _TOLERANCE, "ftol": _LEAST_GAIN}
        best = minimize(cost_and_slopes, np.zeros(start.size), method="L-BFGS-B", jac=True, options=options)
    return Regression(start + units * best.x.reshape(start.shape), float(best.fun) / log(2))


def _distinct_rows(design: csr_array, labels: Positions, n_classes: int) -> tuple[csr_array, Floats]:
    """With each one's count of every class. Only equal rows have the same sum under random factors."""
    keys = design @ np.random.default_rng(0).random(design.shape[1])
    _, firsts, of_row = np.unique(keys, return_index=True, return_inverse=True)
    counts = np.bincount(of_row * n_classes + labels, minlength=len(firsts) * n_classes)
    return design[firsts], counts.reshape(-1, n_classes).astype(float)


def _softmax(design: csr_array, weights: Floats) -> tuple[Floats, Floats]:
    """Each row's probabilities, and the log of the sum that they were divided by."""
    single = weights.astype(np.float32)
    scores = design @ single[:-1]
    scores += single[-1]
    highest = scores.max(axis=1, keepdims=True)
    scores -= highest
    totals = np.exp(scores, out=scores).sum(axis=1, keepdims=True)
    scores /= totals
    return scores, (np.log(totals, dtype=float) + highest).ravel()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
