"""Ranking the columns and items that predict a target, by forward selection in a logistic regression.

A *term* is a group of parameters that enters the regression as one: a parameter for each value of a field, or
a single one for the trend along its numbers. A term is taken if it saves more bits than it costs to name it
and to state its parameters.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import log, log2
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from packcore.ask.counting import matrix_of
from packcore.ask.target import USUAL_FOLDS, Rows, Target
from packcore.data.blanks import blank_rows, has_unknowns
from packcore.data.condition import numbers_of
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.schema import Field
from packcore.data.storage import Flags, Positions
from packcore.monitor import checkpoint
from packcore.stats.regression import Regression, fit_regression
from packcore.stats.validation import mean_auc

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Every step refits the regression, in each fold too. These three bound that work.
MOST_TERMS = 20
_MOST_ROWS = 30_000
_FITS_PER_STEP = 3
# Through two numbers, a trend says no more than their two values do.
_FEWEST_FOR_A_TREND = 3
# A contrast is called reversed from this many standard errors on the other side, which is the usual 95%.
_REVERSED_Z = 1.96
# Rows are alike in several columns if their predictions from those fall in the same of so many quantiles.
_STRATA = 20


class _Terms(NamedTuple):
    """Column `p` of `design` is a parameter of the term `t = term_of[p]`, whose field is `fields[t]`."""

    design: csr_array
    term_of: Positions
    fields: list[Field]


class _Selection(NamedTuple):
    """`added_bits` has the terms that were taken, and `bits_alone` what each term would save by itself."""

    added_bits: dict[int, float]
    bits_alone: Floats
    parameters: Positions
    classes: Positions
    regression: Regression


class Ranking:
    """The fields that predict a target, fitted on `rows`: no copies, and of very many rows a sample.

    `added_bits` has the fields that were taken, and `linked_alone` those that would pay by themselves. Both
    have the strongest first.
    """

    def __init__(self, target: Target) -> None:
        distinct = target.distinct(target.rows)
        self.rows, self._class_weights = _sample(target, distinct)
        self.is_sampled = len(self.rows) < len(distinct)
        self._target = target.take(self.rows)
        self._terms = terms = _terms_of(self._target)
        self._selection = selection = _select(terms, self._target.labels, self._target.rows)
        self.is_full = len(selection.added_bits) == MOST_TERMS
        by_field: dict[Field, float] = defaultdict(float)
        for term, bits in selection.added_bits.items():
            by_field[terms.fields[term]] += bits
        self.added_bits = dict(sorted(by_field.items(), key=lambda entry: -entry[1]))
        paying = [term for term in np.argsort(-selection.bits_alone) if selection.bits_alone[term] > 0]
        self.linked_alone = list(dict.fromkeys(terms.fields[term] for term in paying))

    def held_out_auc(self) -> float | None:
        """Each fold chooses its own terms. A sampled row counts for all the rows that it stands for."""
        return mean_auc(self._scored_folds())

    def _scored_folds(self) -> Iterator[tuple[Floats, Floats]]:
        labels = self._target.labels
        for fold, (training, test) in enumerate(self._target.folds(USUAL_FOLDS, 0)):
            checkpoint(f"Testing on unseen rows, fold {fold + 1} of {USUAL_FOLDS}", fold / USUAL_FOLDS)
            selection = _select(self._terms, labels, training)
            scores = self._predict(selection, self._terms.design[test][:, selection.parameters])
            is_of_class = labels[test, None] == np.arange(len(self._class_weights))
            yield scores, is_of_class * self._class_weights

    def _predict(self, selection: _Selection, design: csr_array) -> Floats:
        """Each row's probabilities, corrected from the classes' shares in the sample to those in the data."""
        probabilities = np.zeros((design.shape[0], len(self._class_weights)))
        if not selection.added_bits or not len(probabilities):
            return probabilities
        probabilities[:, selection.classes] = selection.regression.probabilities(design)
        probabilities *= self._class_weights
        return probabilities / probabilities.sum(axis=1, keepdims=True)

    def reversing(self, source: Field, outcome: int, high: Flags, low: Flags) -> list[Field]:
        """The other ranked fields, given which the outcome is rarer in the rows `high` than in `low`.

        That is one field if one is enough, and otherwise all of them. It is none if nothing is reversed.
        """
        others = [other for other in self.added_bits if other is not source]
        high, low, has_outcome = high[self.rows], low[self.rows], self._target.labels == outcome

        def z_given(strata: Positions) -> float:
            return _mantel_haenszel_z(strata, high, low, has_outcome)

        if not others or z_given(self._strata_without(source, outcome)) > -_REVERSED_Z:
            return []
        z_by_field = {other: z_given(self._target.data.codes(other)) for other in others}
        strongest = min(others, key=z_by_field.__getitem__)
        return [strongest] if z_by_field[strongest] <= -_REVERSED_Z else others

    def _strata_without(self, source: Field, outcome: int) -> Positions:
        """Each row's quantile of the outcome's probability, as the other fields alone predict it."""
        terms, parameters = self._terms, self._selection.parameters
        is_other = np.array([terms.fields[term] is not source for term in terms.term_of[parameters]])
        design = terms.design[:, parameters].multiply(is_other).tocsr()
        scores = self._predict(self._selection, design)[:, outcome]
        return np.searchsorted(np.quantile(scores, np.arange(1, _STRATA) / _STRATA), scores)


def _sample(target: Target, rows: Rows) -> tuple[Rows, Floats]:
    """Of too many rows, up to an equal number from each class, so that a rare class is kept whole.

    The second result has, for each class, how many rows one that was kept stands for.
    """
    n_classes = len(target.outcomes)
    if len(rows) <= _MOST_ROWS:
        return rows, np.ones(n_classes)
    sizes = np.bincount(target.labels[rows], minlength=n_classes)
    kept_shares = np.minimum(_MOST_ROWS / n_classes / np.maximum(sizes, 1), 1)
    is_kept = np.random.default_rng(0).random(len(rows)) < kept_shares[target.labels[rows]]
    return rows[is_kept], 1 / kept_shares


def _mantel_haenszel_z(strata: Positions, high: Flags, low: Flags, has_outcome: Flags) -> float:
    """By how many standard errors the outcome is commoner in `high` than in `low`, within the strata."""
    either = high | low
    total, in_high, hits, hits_in_high = (
        np.bincount(strata, flags) for flags in (either, high, either & has_outcome, high & has_outcome)
    )
    share = hits / np.maximum(total, 1)
    variance = (in_high * (total - in_high) * share * (1 - share) / np.maximum(total - 1, 1)).sum()
    return float((hits_in_high - in_high * share).sum() / np.sqrt(variance)) if variance else 0.0


def _terms_of(target: Target) -> _Terms:
    from scipy.sparse import csr_array, hstack

    data = target.data
    fields = [field for field in data.schema.fields if field.name not in target.excluded]
    values = matrix_of(data)[:, [data.index[name] for field in fields for name in field.attributes]]
    if any(map(has_unknowns, fields)):
        values = values + hstack([_shares_for_blanks(data, field) for field in fields])
    trends = {field: trend for field in fields if field.spans and (trend := _trend(data, field)) is not None}
    design = hstack([values, *(csr_array(trend[:, None]) for trend in trends.values())], "csr", np.float32)
    sizes = [len(field.attributes) for field in fields] + [1] * len(trends)
    return _Terms(design, np.repeat(np.arange(len(sizes)), sizes), [*fields, *trends])


def _shares_for_blanks(data: Dataset, field: Field) -> csr_array:
    """A blank row counts as the average answer. With zeros, being blank would itself predict."""
    from scipy.sparse import csr_array

    if not has_unknowns(field):
        return csr_array((data.transactions, len(field.attributes)))
    is_blank = blank_rows(data, field)
    shares = np.array([[data.supports[name] for name in field.attributes]]) / max((~is_blank).sum(), 1)
    return csr_array(is_blank[:, None]) @ csr_array(shares)


def _trend(data: Dataset, field: Field) -> Floats | None:
    """Each row's rank among the column's numbers, from -1 to 1, and 0 where it has none."""
    numbers = numbers_of(data, field.name)
    is_known, trend = ~np.isnan(numbers), np.zeros(len(numbers))
    _, ranks, counts = np.unique(numbers[is_known], return_inverse=True, return_counts=True)
    if len(counts) < _FEWEST_FOR_A_TREND:
        return None
    trend[is_known] = ((2 * counts.cumsum() - counts) / counts.sum() - 1)[ranks]
    return trend


def _select(terms: _Terms, labels: Positions, rows: Positions) -> _Selection:
    """Each step estimates every term's saving, and takes the first of the best few that pays when fitted."""
    design = terms.design[rows]
    classes, labels, class_sizes = np.unique(labels[rows], return_inverse=True, return_counts=True)
    parameters, regression = np.empty(0, dtype=np.intp), Regression.of_shares(class_sizes)
    naming_bits, added_bits = log2(max(len(terms.fields), 2)), dict[int, float]()
    while len(added_bits) < MOST_TERMS:
        probabilities = regression.probabilities(design[:, parameters])
        estimates, parameter_bits = _estimated_savings(design, terms.term_of, labels, probabilities)
        estimates -= parameter_bits + naming_bits
        if not added_bits:
            bits_alone = estimates.copy()
        estimates[list(added_bits)] = -np.inf
        # The estimate is too low for a term that resembles those taken, so a near miss is fitted as well.
        best_few = np.argsort(-estimates)[:_FITS_PER_STEP].tolist()
        for term in (term for term in best_few if estimates[term] > -naming_bits):
            own = np.flatnonzero(terms.term_of == term)
            start = np.insert(regression.weights, [-1] * len(own), 0, axis=0)
            tried = fit_regression(design[:, np.append(parameters, own)], labels, start)
            if (saved := regression.bits - tried.bits - parameter_bits[term] - naming_bits) > 0:
                parameters, regression, added_bits[term] = np.append(parameters, own), tried, float(saved)
                break
        else:
            break
    return _Selection(added_bits, bits_alone, parameters, classes, regression)


def _estimated_savings(
    design: csr_array, term_of: Positions, labels: Positions, probabilities: Floats
) -> tuple[Floats, Floats]:
    """For each term, the bits that one step of Newton's method would save, and what its parameters cost.

    Each parameter has a standard normal prior. One class follows from the others, and so does one value of a
    field, so only a share of a term's parameters is free.
    """
    variances, n_classes = probabilities * (1 - probabilities), probabilities.shape[1]
    residuals = -probabilities
    residuals[np.arange(len(labels)), labels] += 1
    slopes, sums = design.T @ residuals, design.T @ variances
    taken_by_intercept = sums**2 / np.maximum(variances.sum(axis=0), 1e-12)
    curvatures = np.maximum(design.power(2).T @ variances - taken_by_intercept, 0)
    saved, costs = slopes**2 / (1 + curvatures) / log(4), np.log2(1 + curvatures) / 2
    n_values = np.bincount(term_of)
    free = (n_classes - 1) / n_classes * np.maximum(n_values - 1, 1) / n_values
    return free * np.bincount(term_of, saved.sum(axis=1)), free * np.bincount(term_of, costs.sum(axis=1))
