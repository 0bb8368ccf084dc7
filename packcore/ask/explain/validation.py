"""How well rules do on rows that they have not seen. Each fold finds its own cuts, sets and rules."""

from collections.abc import Iterator
from functools import partial
from numbers import Integral
from typing import NamedTuple

import numpy as np

from packcore.ask.explain.conditions import Rows, RuleList, deciding
from packcore.ask.explain.features import Counts, Features
from packcore.ask.explain.question import Question
from packcore.ask.explain.rule_list import best_list
from packcore.data.file_cells import Floats
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint

USUAL_FOLDS = 5


class HeldOut(NamedTuple):
    """`auc` is the mean of each class against the rest, or None where no fold holds two classes."""

    accuracy: float
    auc: float | None
    folds: int


def check_folds(folds: object, seed: object) -> None:
    if not isinstance(folds, Integral) or int(folds) < 2:
        raise PackcoreError(f"Cross-validation takes at least 2 folds, not {folds!r}.")
    if not isinstance(seed, Integral):
        raise PackcoreError(f"fold_seed must be a whole number, not {seed!r}.")


def folds_of(question: Question, folds: int, seed: int) -> Iterator[tuple[Rows, Rows]]:
    """Each fold's training and test rows. Each class is dealt out evenly, and copies stay together."""
    rows = question.rows
    _, firsts, of_row = np.unique(question.groups[rows], return_index=True, return_inverse=True)
    shuffled = np.random.default_rng(seed % 2**32).permutation(len(firsts))
    dealt = np.empty(len(firsts), dtype=np.intp)
    by_class = shuffled[np.argsort(question.labels[rows[firsts[shuffled]]], kind="stable")]
    dealt[by_class] = np.arange(len(firsts)) % folds
    for fold in range(folds):
        yield rows[dealt[of_row] != fold], rows[dealt[of_row] == fold]


def class_counts(question: Question, rules: RuleList, rows: Rows) -> Counts:
    """A line for each rule and a last for "otherwise", with a column for each class."""
    classes = len(question.outcomes)
    joint = deciding(question.data, rules, rows) * np.intp(classes) + question.labels[rows]
    return np.bincount(joint, minlength=(len(rules) + 1) * classes).reshape(-1, classes)


def cross_validate(question: Question, folds: int, seed: int) -> HeldOut:
    features, folds, right = Features(question), min(folds, len(question.rows)), 0
    ranked, pairs = np.zeros((2, len(question.outcomes)))
    for fold, (training, test) in enumerate(folds_of(question, folds, seed)):
        rules = best_list(question, features, training, partial(_report, fold, folds))
        learnt, seen = class_counts(question, rules, training), class_counts(question, rules, test)
        right += int(seen[np.arange(len(seen)), learnt.argmax(axis=1)].sum())
        shares = (learnt + 0.5) / (learnt + 0.5).sum(axis=1, keepdims=True)
        ranked += _well_ranked(shares, seen)
        pairs += seen.sum(axis=0) * (len(test) - seen.sum(axis=0))
    auc = float(np.mean(ranked[pairs > 0] / pairs[pairs > 0])) if pairs.any() else None
    return HeldOut(right / len(question.rows), auc, folds)


def _report(fold: int, folds: int, done: float) -> None:
    checkpoint(f"Testing on unseen rows, fold {fold + 1} of {folds}", (fold + done) / folds)


def _well_ranked(shares: Floats, counts: Counts) -> Floats:
    """For each class, the pairs of a row in it and one outside that rank in that order. A tie is half."""
    others = counts.sum(axis=1, keepdims=True) - counts
    wins = (np.sign(shares[:, None] - shares[None]) + 1) / 2
    return np.einsum("ac,bc,abc->c", counts, others, wins)
