"""Cross-validation: dealing rows into folds, and the AUC over those folds."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from packcore.data.file_cells import Floats
from packcore.data.storage import Positions
from packcore.errors import PackcoreError


def check_folds(folds: object, seed: object) -> None:
    if not isinstance(folds, Integral) or int(folds) < 2:
        raise PackcoreError(f"Cross-validation takes at least 2 folds, not {folds!r}.")
    if not isinstance(seed, Integral):
        raise PackcoreError(f"fold_seed must be a whole number, not {seed!r}.")


def stratified_folds(labels: Positions, groups: Positions, folds: int, seed: int) -> NDArray[np.intp]:
    """Each row's fold. Every class is spread evenly, and the rows of one group share a fold.

    A group counts once, under the class of its first row. The folds are those of scikit-learn's shuffled
    `StratifiedKFold`, which cannot stand in: it refuses data whose classes are all smaller than `folds`.
    """
    _, first_rows, group_of_row = np.unique(groups, return_index=True, return_inverse=True)
    classes, random = labels[first_rows], np.random.RandomState(seed % 2**32)
    fold_of_group, dealt = np.empty(len(classes), dtype=np.intp), 0
    for label in dict.fromkeys(classes.tolist()):
        members = np.flatnonzero(classes == label)
        fold_of_group[members] = random.permutation(np.sort((dealt + np.arange(len(members))) % folds))
        dealt += len(members)
    return fold_of_group[group_of_row]


def mean_auc(folds: Iterable[tuple[Floats, np.ndarray]]) -> float | None:
    """The AUC of each class against the rest, as a mean over the classes. None if no fold has two classes.

    A fold is two arrays with a column for each class: the scores, and how many test rows of each class got
    that line of scores. Rows are only ranked within their fold, since each fold has its own model.
    """
    tallies = [_ranked_pairs(scores, counts) for scores, counts in folds]
    well_ranked, pairs = np.sum(tallies, axis=0).T
    return float(np.mean(well_ranked[pairs > 0] / pairs[pairs > 0])) if pairs.any() else None


def _ranked_pairs(scores: Floats, counts: np.ndarray) -> list[tuple[float, float]]:
    """For each class, of the pairs of a row in it and a row outside: those in the right order, and all."""
    totals, tallies = counts.sum(axis=1), []
    for own_scores, own_counts in zip(scores.T, counts.T, strict=True):
        ranks = np.unique(own_scores, return_inverse=True)[1]
        inside, outside = np.bincount(ranks, own_counts), np.bincount(ranks, totals - own_counts)
        beaten = outside.cumsum() - outside / 2  # A tie counts half.
        tallies.append((float(inside @ beaten), float(inside.sum() * outside.sum())))
    return tallies
