"""Which columns and items tell a target, taken one at a time by what each adds to a logistic regression.

A *term* is some parameters: one for each value of a field, or one for the trend along its numbers.
It is kept if it saves more bits than it costs to name and to state.
"""

from __future__ import annotations

from collections import Counter
from functools import cache
from math import log, log2
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from packcore.ask.counting import matrix_of
from packcore.ask.explain.question import Question
from packcore.ask.explain.validation import USUAL_FOLDS, folds_of
from packcore.data.condition import numbers_of
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.schema import Field
from packcore.data.storage import Positions
from packcore.monitor import checkpoint

if TYPE_CHECKING:
    from scipy.sparse import csc_array

MOST_TERMS = 20
# A term's worth is first guessed from the residuals. The search ends when so many guesses in a row fail.
_TRIES = 3
_FEWEST_FOR_A_TREND = 3


class Terms(NamedTuple):
    """Column `p` of `design` is a parameter of term `of[p]`, which belongs to the field `fields[of[p]]`."""

    design: csc_array
    of: Positions
    fields: list[Field]


class Drivers(NamedTuple):
    """The bits that each field adds, and those that each would save alone."""

    added: dict[Field, float]
    alone: dict[Field, float]
    parameters: Positions
    regression: Any


def terms_of(question: Question) -> Terms:
    from scipy.sparse import csc_array, hstack

    data = question.data
    fields = [one for one in data.schema.fields if one.name not in question.without]
    values = matrix_of(data)[:, [data.index[name] for one in fields for name in one.attributes]]
    trends = {one: trend for one in fields if one.spans and (trend := _trend(data, one)) is not None}
    design = hstack([values, *(csc_array(trend[:, None]) for trend in trends.values())], "csc", float)
    sizes = [*(len(one.attributes) for one in fields), *[1] * len(trends)]
    return Terms(design, np.repeat(np.arange(len(sizes)), sizes), [*fields, *trends])


def _trend(data: Dataset, field: Field) -> Floats | None:
    """Each row's rank among the column's numbers, from -1 to 1, and 0 where it has none."""
    numbers = numbers_of(data, field.name)
    is_known, trend = ~np.isnan(numbers), np.zeros(len(numbers))
    _, places, counts = np.unique(numbers[is_known], return_inverse=True, return_counts=True)
    if len(counts) < _FEWEST_FOR_A_TREND:
        return None
    trend[is_known] = ((2 * counts.cumsum() - counts) / counts.sum() - 1)[places]
    return trend


def drivers(terms: Terms, labels: Positions, rows: Positions) -> Drivers:
    design = terms.design[rows]
    truth = labels[rows][:, None] == np.unique(labels[rows])
    chances, regression = np.broadcast_to(truth.mean(axis=0), truth.shape), None
    fit, naming = _log_likelihood(chances, truth), log2(max(len(terms.fields), 2))
    added, taken, alone = Counter[Field](), list[int](), None
    while len(taken) < MOST_TERMS:
        guesses, costs = _guesses(design, terms.of, truth, chances)
        guesses -= costs + naming
        if alone is None:
            alone = {terms.fields[at]: guesses[at] for at in guesses.argsort().tolist() if guesses[at] > 0}
        guesses[taken] = -np.inf
        # A guess is low for a term that is much like those taken.
        for term in (at for at in np.argsort(-guesses)[:_TRIES].tolist() if guesses[at] > -naming):
            checkpoint()
            own = design[:, np.isin(terms.of, [*taken, term])]
            tried = _regression(own, labels[rows])
            new_chances = tried.predict_proba(own)
            new_fit = _log_likelihood(new_chances, truth) - np.square(tried.coef_).sum() / log(4)
            if (saved := new_fit - fit - costs[term] - naming) > 0:
                chances, regression, fit = new_chances, tried, new_fit
                added[terms.fields[term]] += saved
                taken.append(term)
                break
        else:
            break
    return Drivers(
        dict(added.most_common()), alone or {}, np.flatnonzero(np.isin(terms.of, taken)), regression
    )


def _log_likelihood(chances: Floats, truth: np.ndarray) -> float:
    return float(np.log2(np.maximum(chances[truth], 1e-300)).sum())


def _guesses(design: csc_array, of: Positions, truth: np.ndarray, chances: Floats) -> tuple[Floats, Floats]:
    """For each term, the bits that one step of Newton's method would save, and what its parameters cost.

    Each parameter has a standard normal prior. Of the classes, one follows from the others.
    """
    weights, classes = chances * (1 - chances), truth.shape[1]
    slopes, sums = design.T @ (truth - chances), design.T @ weights
    curvatures = np.maximum(design.power(2).T @ weights - sums**2 / np.maximum(weights.sum(axis=0), 1e-12), 0)
    saved, costs = slopes**2 / (1 + curvatures) / log(4), np.log2(1 + curvatures) / 2
    values = np.bincount(of)
    free = (classes - 1) / classes * np.maximum(values - 1, 1) / values
    return free * np.bincount(of, saved.sum(axis=1)), free * np.bincount(of, costs.sum(axis=1))


def _regression(design: csc_array, labels: Positions) -> Any:
    from sklearn.linear_model import LogisticRegression

    # The solver's steps are tiny, and on a busy machine its threads mostly wait for each other.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return LogisticRegression(max_iter=2000).fit(design, labels)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def held_out_auc(terms: Terms, question: Question) -> float | None:
    """Each fold chooses its own terms. It is the mean of each class against the rest, by their pairs."""
    from sklearn.metrics import roc_auc_score

    labels, (ranked, pairs) = question.labels, np.zeros((2, len(question.outcomes)))
    for fold, (training, test) in enumerate(folds_of(question, USUAL_FOLDS, 0)):
        checkpoint(f"Testing on unseen rows, fold {fold + 1} of {USUAL_FOLDS}", fold / USUAL_FOLDS)
        found, classes = drivers(terms, labels, training), np.unique(labels[training])
        chances = np.zeros((len(test), len(question.outcomes)))
        if found.regression and len(test):
            chances[:, classes] = found.regression.predict_proba(terms.design[:, found.parameters][test])
        for label in np.unique(labels[test]).tolist():
            is_it = labels[test] == label
            if own := int(is_it.sum()) * int((~is_it).sum()):
                ranked[label] += own * roc_auc_score(is_it, chances[:, label])
                pairs[label] += own
    return float(np.mean(ranked[pairs > 0] / pairs[pairs > 0])) if pairs.any() else None
