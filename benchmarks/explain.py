"""Explanations beside CART with as many leaves, on the same folds, and how their time grows with the rows."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import packcore
from benchmarks.measure import Table, duration, timed
from packcore.data.samples import FOLDER
from packcore.discover.explain.answer import answer, validated
from packcore.discover.explain.asking import ask
from packcore.discover.explain.explanation import Explanation
from packcore.discover.explain.validation import USUAL_FOLDS, folds_of


def _tables(folder: Path, copies: int = 1) -> dict[str, tuple[pd.DataFrame, str]]:
    def rows(path: Path, **options: Any) -> pd.DataFrame:
        return pd.concat([pd.read_csv(path, **options)] * copies, ignore_index=True)

    inputs = folder / "inputs"
    bank = rows(inputs / "bank.csv", sep=";")
    return {
        "tic_tac_toe.csv": (rows(FOLDER / "tic_tac_toe.csv"), "outcome"),
        "mushrooms.csv": (rows(inputs / "mushrooms.csv", keep_default_na=False), "type"),
        "bank.csv": (bank, "y"),
        "bank.csv, shuffled": (bank.assign(y=np.random.default_rng(0).permutation(bank["y"])), "y"),
        "house-votes-84.data": (
            rows(inputs / "house-votes-84.data", skipinitialspace=True, na_values="?"),
            "Class",
        ),
    }


def _rules(frame: pd.DataFrame, target: str) -> Explanation:
    return answer(ask(packcore.read(frame), target))


def _cart(frame: pd.DataFrame, found: Explanation) -> tuple[float, float]:
    """Its accuracy and AUC. It gets the numbers as they are, and a column for each other value."""
    from sklearn.metrics import roc_auc_score
    from sklearn.tree import DecisionTreeClassifier

    features, labels = pd.get_dummies(frame.drop(columns=found.target)).to_numpy(float), found.question.labels
    right, aucs = 0, []
    for training, test in folds_of(found.question, USUAL_FOLDS, 0):
        tree = DecisionTreeClassifier(max_leaf_nodes=max(len(found.rules), 2), random_state=0)
        tree.fit(features[training], labels[training])
        right += int((tree.predict(features[test]) == labels[test]).sum())
        aucs.append(roc_auc_score(labels[test], tree.predict_proba(features[test])[:, 1]))
    return right / len(labels), float(np.mean(aucs))


def against_cart(folder: Path) -> Table:
    """Explain beside a CART tree with as many leaves as the list has lines, on the same five folds."""
    table = []
    for name, (frame, target) in _tables(folder).items():
        found, finding = timed(partial(_rules, frame, target))
        tested, testing = timed(partial(validated, found))
        table.append(
            {
                "data, target": f"{name}, {target}",
                "rules": str(len(found.rules) - 1),
                "accuracy, AUC": f"{tested.accuracy:.3f}, {tested.auc:.3f}",
                "CART": "{:.3f}, {:.3f}".format(*_cart(frame, found)),
                "largest class": f"{found.majority_accuracy:.3f}",
                "to the rules": duration(finding),
                "to the figures": duration(finding + testing),
            }
        )
    return table


def _seconds(frame: pd.DataFrame, target: str) -> tuple[float, float]:
    found, finding = timed(partial(_rules, frame, target))
    return finding, finding + timed(partial(validated, found))[1]


def growth(folder: Path) -> Table:
    """Repeated rows are the hard case: every accident in them becomes a pattern that pays."""
    table = []
    small, large = _tables(folder), _tables(folder, 10)
    for name in small:
        once, tenfold = _seconds(*small[name]), _seconds(*large[name])
        cells = [f"{duration(long)} ({long / short:.1f}×)" for short, long in zip(once, tenfold, strict=True)]
        table.append({"data, ten times over": name, "to the rules": cells[0], "to the figures": cells[1]})
    return table
