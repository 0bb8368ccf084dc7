"""Classification by compression: one model per class, and the shortest code wins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from packcore.ask.target import Outcome, Rows, Target
from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.model.scoring import Bits
from packcore.monitor import Monitor
from packcore.search.direct.targets import with_targets
from packcore.search.scoring import code_lengths
from packcore.search.settings import Settings
from packcore.stats.copies import copies
from packcore.stats.validation import check_folds
from packcore.wording import listing

if TYPE_CHECKING:
    from packcore.read import LabelledData

# The paper's experiments use ten folds.
USUAL_FOLDS = 10


def prior_bits(models: Sequence[Model]) -> Bits:
    """What it costs to name each class, by its share of the transactions."""
    sizes = np.array([model.transactions for model in models])
    return np.log2(sizes.sum() / sizes)


def class_code_lengths(models: Sequence[Model], data: Dataset, *, priors: bool) -> Bits:
    """A row for each transaction, and a column for each class."""
    bits = np.column_stack([code_lengths(model, data) for model in models])
    # A value that no class has seen costs about log2 of the class's size, so the smallest class would win
    # such rows. Adding the prior once for each such value cancels that.
    return bits + np.outer(priors + _unseen_values(models, data), prior_bits(models))


def _unseen_values(models: Sequence[Model], data: Dataset) -> Rows:
    """For each transaction, in how many columns it has a blank or a value that no class was trained on.

    Only the trees of `direct` are for whole columns. Columns that had blanks in training do not count.
    """
    unseen = np.zeros(data.transactions, dtype=np.intp)
    for target, tree in models[0].trees.items():
        roots = (model.trees[target].nodes[0] for model in models)
        if tree.of_column and all(sum(root.counts) == root.rows for root in roots):
            unseen += Condition(tree.attributes, False).flags(data.over(tree.attributes))
    return unseen


@dataclass(frozen=True)
class ClassModels:
    """The largest class stands first, and so wins a tie. With `priors`, a code also names its class."""

    models: Mapping[str, Model]
    priors: bool = False

    @property
    def classes(self) -> list[str]:
        return list(self.models)

    @property
    def attributes(self) -> tuple[str, ...]:
        return next(iter(self.models.values())).attributes

    def code_lengths(self, data: Dataset) -> Bits:
        return class_code_lengths(list(self.models.values()), data, priors=self.priors)

    def named(self, bits: Bits) -> list[str]:
        """`bits` has a row for each transaction and a column for each class."""
        return np.array(self.classes, dtype=object)[bits.argmin(axis=1)].tolist()

    def predict(self, data: Dataset) -> list[str]:
        return self.named(self.code_lengths(data))


class Fold(NamedTuple):
    """The positions of the held-out transactions, those transactions, and the models made without them."""

    rows: Rows
    test: Dataset
    models: ClassModels


@dataclass(frozen=True, eq=False)
class Validation:
    labels: Sequence[str]
    predicted: Sequence[str]
    folds: Sequence[Fold]

    def __repr__(self) -> str:
        return (
            f"<Validation over {len(self.folds)} folds: accuracy {self.accuracy:.2%}, "
            f"largest class {self.majority_accuracy:.2%}>"
        )

    @cached_property
    def classes(self) -> list[str]:
        return _largest_first(self.labels)

    @cached_property
    def accuracy(self) -> float:
        return sum(self.confusion[place][place] for place in range(len(self.classes))) / len(self.labels)

    @property
    def majority_accuracy(self) -> float:
        """The accuracy of always naming the largest class."""
        return sum(self.confusion[0]) / len(self.labels)

    @cached_property
    def confusion(self) -> list[list[int]]:
        """Counts by true class, then by predicted class, both in the order of `classes`."""
        pairs = Counter(zip(self.labels, self.predicted, strict=True))
        return [[pairs[true, predicted] for predicted in self.classes] for true in self.classes]


def _largest_first(labels: Sequence[str]) -> list[str]:
    sizes = Counter(labels)
    return sorted(sizes, key=lambda label: (-sizes[label], label))


def train(
    data: Dataset,
    labels: Sequence[str],
    settings: Settings | None = None,
    monitor: Monitor | None = None,
    *,
    priors: bool = False,
) -> ClassModels:
    from packcore.search.run import search  # Loads numba, which sentences and exports do not need.

    monitor, classes, models = monitor or Monitor(), _largest_first(labels), {}
    by_row = np.array(labels, dtype=object)
    if settings and settings.method == "direct":
        # Codes compare only where all classes have the same targets.
        data = replace(data, schema=replace(with_targets(data).schema, is_gathered=True))
    for done, label in enumerate(classes):
        with monitor.part(f"Packing class {done + 1} of {len(classes)}", done, len(classes)):
            models[label] = search(data.take(np.flatnonzero(by_row == label)), settings, monitor)
    return ClassModels(models, priors)


def _target_of(labelled: LabelledData) -> Target:
    names, codes = np.unique(np.array(labelled.labels, dtype=object), return_inverse=True)
    if len(names) < 2:
        raise PackcoreError(
            f"Classifying takes two classes or more, and the label has {listing([*names])} alone."
        )
    outcomes = [Outcome(name, f"{labelled.label} is {name}") for name in names]
    return Target.of_codes(labelled.label, labelled.dataset, outcomes, codes)


def _require_rows_for(target: Target, folds: int) -> None:
    sizes = np.bincount(target.labels[target.distinct(target.rows)])
    if sizes.max() < folds:
        raise PackcoreError(
            f"The largest of the label's {len(sizes):,} classes has {sizes.max()} transactions, "
            f"too few for {folds} folds. Choose fewer folds, or a label with fewer different values."
        )


def _folds_that_fit(labels: Sequence[str], monitor: Monitor) -> int:
    sizes = Counter(labels)
    largest = max(sizes.values(), default=0)
    # Many tiny classes mean a wrong label rather than small data, and fewer folds would hide that.
    if not 2 <= len(sizes) <= largest < USUAL_FOLDS:
        return USUAL_FOLDS
    monitor.notify(f"The largest class has {largest} transactions, so there are {largest} folds.")
    return largest


def cross_validate(
    labelled: LabelledData,
    settings: Settings | None = None,
    folds: int | None = None,
    seed: int = 0,
    monitor: Monitor | None = None,
    *,
    priors: bool = False,
) -> Validation:
    """Predict each transaction with models, and bins, made from the other folds alone."""
    monitor, labels = monitor or Monitor(), np.array(labelled.labels, dtype=object)
    folds = _folds_that_fit(labelled.labels, monitor) if folds is None else folds
    target = _target_of(labelled)
    check_folds(folds, seed)
    _require_rows_for(target, folds)
    if copies(labelled.dataset):
        monitor.notify("Some rows are copies of others, which chance would not give. Copies share a fold.")
    if small := sorted(label for label, size in Counter(labelled.labels).items() if size < folds):
        monitor.notify(f"Some classes have fewer transactions than there are folds: {listing(small)}.")
    predicted, finished = labels.copy(), []
    for done, (training_rows, test_rows) in enumerate(target.folds(folds, seed)):
        with monitor.part(f"Fold {done + 1} of {folds}", done, folds):
            training, test = labelled.split(training_rows, test_rows)
            models = train(training, labels[training_rows].tolist(), settings, monitor, priors=priors)
            predicted[test_rows] = models.predict(test)
            finished.append(Fold(test_rows, test, models))
    return Validation(labels.tolist(), predicted.tolist(), finished)
