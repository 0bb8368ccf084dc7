"""How well rules do on rows that they have not seen. Each fold finds its own cuts, sets and rules."""

from functools import partial
from typing import NamedTuple

import numpy as np

from packcore.ask.explain.conditions import RuleList, deciding
from packcore.ask.explain.features import Counts, Features
from packcore.ask.explain.rule_list import best_list
from packcore.ask.target import Rows, Target
from packcore.monitor import checkpoint
from packcore.stats.validation import mean_auc

# Below this AUC, rules may well be true, but say little about any one row.
_WEAK_AUC = 0.65


class HeldOut(NamedTuple):
    """`auc` is the mean of each class against the rest, or None where no fold holds two classes."""

    accuracy: float
    auc: float | None
    folds: int

    def verdict(self, majority_accuracy: float) -> str:
        return (
            f"On unseen rows, over {self.folds} folds, the accuracy is {accuracy_text(self.accuracy)} "
            f"and the AUC {auc_text(self.auc)}. "
            f"Always naming the largest class gives {accuracy_text(majority_accuracy)} and 0.5."
        )

    def caution(self, majority_accuracy: float) -> str:
        """What the figures mean, where they are easy to misread."""
        if self.auc is not None and self.auc < _WEAK_AUC:
            return "The rules show tendencies, and say little about any one row."
        if self.accuracy <= majority_accuracy:
            return "The rules tell where a class is likelier, but hardly where it is the most likely."
        return ""


def accuracy_text(accuracy: float) -> str:
    """It is never rounded up to 100%, which means no mistake."""
    return f"{100 if accuracy == 1 else min(round(100 * accuracy, 1), 99.9):g}%"


def auc_text(auc: float | None) -> str:
    return "unknown" if auc is None else f"{1 if auc == 1 else min(auc, 0.999):.3f}"


def class_counts(target: Target, rules: RuleList, rows: Rows) -> Counts:
    """A line for each rule and a last for "otherwise", with a column for each class."""
    n_classes = len(target.outcomes)
    joint = deciding(target.data, rules, rows) * np.intp(n_classes) + target.labels[rows]
    return np.bincount(joint, minlength=(len(rules) + 1) * n_classes).reshape(-1, n_classes)


def cross_validate(target: Target, folds: int, seed: int) -> HeldOut:
    features, folds = Features(target), min(folds, len(target.rows))
    right, scored = 0, []
    for fold, (training, test) in enumerate(target.folds(folds, seed)):
        rules = best_list(target, features, training, partial(_report, fold, folds))
        in_training, in_test = class_counts(target, rules, training), class_counts(target, rules, test)
        right += int(in_test[np.arange(len(in_test)), in_training.argmax(axis=1)].sum())
        smoothed = in_training + 0.5
        scored.append((smoothed / smoothed.sum(axis=1, keepdims=True), in_test))
    return HeldOut(right / len(target.rows), mean_auc(scored), folds)


def _report(fold: int, folds: int, done: float) -> None:
    checkpoint(f"Testing on unseen rows, fold {fold + 1} of {folds}", (fold + done) / folds)
