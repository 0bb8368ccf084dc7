"""Explanations beside CART with as many leaves, on the same folds."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import packcore
from benchmarks.measure import Table, duration, timed
from packcore.ask.explain.explanation import Explanation, explanation_of, validated
from packcore.ask.naming import target_of
from packcore.ask.target import USUAL_FOLDS
from packcore.read.samples import FOLDER


def _tables(folder: Path) -> dict[str, tuple[pd.DataFrame, str]]:
    inputs = folder / "inputs"
    bank = pd.read_csv(inputs / "bank.csv", sep=";")
    return {
        "tic_tac_toe.csv": (pd.read_csv(FOLDER / "tic_tac_toe.csv"), "outcome"),
        "mushrooms.csv": (pd.read_csv(inputs / "mushrooms.csv", keep_default_na=False), "type"),
        "bank.csv": (bank, "y"),
        "bank.csv, shuffled": (bank.assign(y=np.random.default_rng(0).permutation(bank["y"])), "y"),
        "house-votes-84.data": (
            pd.read_csv(inputs / "house-votes-84.data", skipinitialspace=True, na_values="?"),
            "Class",
        ),
    }


def _rules(frame: pd.DataFrame, target: str) -> Explanation:
    return explanation_of(target_of(packcore.read(frame), target))


def _cart(frame: pd.DataFrame, found: Explanation) -> tuple[float, float]:
    """Its accuracy and AUC. It gets the numbers as they are, and a column for each other value."""
    from sklearn.metrics import roc_auc_score
    from sklearn.tree import DecisionTreeClassifier

    features, labels = pd.get_dummies(frame.drop(columns=found.target)).to_numpy(float), found.question.labels
    right, aucs = 0, []
    for training, test in found.question.folds(USUAL_FOLDS, 0):
        tree = DecisionTreeClassifier(max_leaf_nodes=max(len(found.rules), 2), random_state=0)
        tree.fit(features[training], labels[training])
        right += int((tree.predict(features[test]) == labels[test]).sum())
        aucs.append(roc_auc_score(labels[test], tree.predict_proba(features[test])[:, 1]))
    return right / len(labels), float(np.mean(aucs))


def _measured(name: str, frame: pd.DataFrame, target: str) -> dict[str, str]:
    found, finding = timed(partial(_rules, frame, target))
    tested, testing = timed(partial(validated, found))
    scores, growing = timed(partial(_cart, frame, found))
    return {
        "data, target": f"{name}, {target}",
        "rules": str(len(found.rules) - 1),
        "accuracy, AUC": f"{tested.accuracy:.3f}, {tested.auc:.3f}",
        "CART": "{:.3f}, {:.3f}".format(*scores),
        "largest class": f"{found.majority_accuracy:.3f}",
        "to the rules": duration(finding),
        "to the figures": duration(finding + testing),
        "CART's folds": duration(growing),
    }


def against_cart(folder: Path) -> Table:
    """Explain beside a CART tree with as many leaves as the list has lines, on the same five folds."""
    return [_measured(name, *case) for name, case in _tables(folder).items()]


def large(_: Path) -> Table:
    """A made-up table of 15 numbers, 14 categories and a target that five of them bear on."""
    random, rows = np.random.default_rng(0), 300_000
    numbers = {f"n{at}": random.normal(50, 15, rows).round(1) for at in range(15)}
    categories = {f"c{at}": random.choice(list("abcdefgh")[: 3 + at % 6], rows) for at in range(14)}
    frame = pd.DataFrame(numbers | categories)
    odds = 2 * ((frame.n0 > 60) & (frame.c0 == "a")) + 1.5 * (frame.n1 < 30) + frame.c3.isin(["a", "b"])
    frame["y"] = np.where(random.logistic(size=rows) < odds + (frame.n2 - 50) / 30 - 2, "yes", "no")
    return [_measured("300,000 x 30", frame, "y")]
