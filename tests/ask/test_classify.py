import numpy as np
import pandas as pd
import pytest

import packcore
from packcore.ask.classify import train
from packcore.search.run import search
from packcore.search.scoring import code_lengths
from tests.made_up import linked
from tests.reference import reference_file


def parity(rows=300):
    """The class shows only in whether two columns agree."""
    first, second, noise = np.random.default_rng(0).random((3, rows)) < 0.5
    return pd.DataFrame(
        {"a": first, "b": second, "c": noise, "kind": np.where(first == second, "same", "other")}
    )


def test_the_shortest_code_wins():
    data, labels = linked(0, 300, 6), np.random.default_rng(0).choice(["x", "y", "z"], 300)
    bits = {label: code_lengths(search(data.take(np.flatnonzero(labels == label))), data) for label in "xyz"}
    expected = [min(bits, key=lambda label: bits[label][row]) for row in range(300)]
    assert train(data, labels.tolist()).predict(data) == expected


def test_validation_reports_its_figures():
    frame = parity()
    validation = packcore.classify(frame, "kind", folds=5)
    larger, smaller = frame.kind.value_counts()
    assert (validation.accuracy, validation.majority_accuracy) == (1, larger / 300)
    assert validation.confusion == [[larger, 0], [0, smaller]]


def test_neither_the_label_nor_a_test_fold_reaches_the_models():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"size": random.normal(size=200).round(3), "kind": random.choice(["x", "y"], 200)})
    before = packcore.classify(frame, "kind", folds=4)
    frame.loc[before.folds[0].rows, "size"] += 1000
    after = packcore.classify(frame, "kind", folds=4)
    assert after.folds[0].models.models == before.folds[0].models.models
    assert after.folds[1].models.models != before.folds[1].models.models
    assert all(name.startswith("size") for name in before.folds[0].models.attributes)
    assert before.accuracy < 0.6


def test_a_class_smaller_than_the_folds_gets_a_notice():
    frame = parity()
    frame.loc[0, "kind"] = "lone"
    with pytest.warns(packcore.PackcoreNotice, match="'lone'"):
        assert packcore.classify(frame, "kind").predicted[0] != "lone"


@pytest.mark.parametrize(
    ("kinds", "folds", "message"),
    [
        (["x"] * 30, 3, "two classes"),
        (["x", "y"] * 15, 1, "at least 2 folds"),
        (["x", "y"] * 15, 16, "too few"),
    ],
)
def test_labels_that_cannot_be_validated_are_refused(kinds, folds, message):
    with pytest.raises(packcore.PackcoreError, match=message):
        packcore.classify(parity(30).assign(kind=kinds), "kind", folds=folds)


@pytest.mark.filterwarnings("ignore::packcore.PackcoreNotice")
@pytest.mark.parametrize(
    ("name", "label", "least"),
    [
        ("inputs/mushrooms.csv", "type", 0.999),
        ("paper/anneal_labelled.csv", "class", 0.97),
        ("paper/breast_labelled.csv", "class", 0.93),
    ],
)
def test_accuracy_on_the_papers_data(name, label, least):
    assert packcore.classify(reference_file(name), label).accuracy >= least


def uneven(rows=400):
    """One class in ten is rare, and two columns hint at it."""
    random = np.random.default_rng(0)
    is_rare = np.arange(rows) % 10 == 0
    hints = random.random((2, rows)) < np.where(is_rare, 0.7, 0.3)
    return pd.DataFrame({"a": hints[0], "b": hints[1]}), np.where(is_rare, "rare", "usual")


@pytest.mark.parametrize("priors", [False, True])
def test_chances_and_margins_follow_from_the_classes_own_counts(priors):
    frame, labels = uneven()
    frame = frame[["a"]]
    likelihoods = np.column_stack(
        [
            (np.where(frame.a, own.sum(), (~own).sum()) + 0.5) / (len(own) + 1) * (len(own) if priors else 1)
            for own in (frame.a[labels == label] for label in ("rare", "usual"))
        ]
    )
    chances = packcore.PackClassifier(priors=priors).fit(frame, labels).predict_proba(frame)
    np.testing.assert_allclose(chances, likelihoods / likelihoods.sum(axis=1, keepdims=True))
    data = packcore.read(frame)
    predicted = train(data, labels.tolist(), priors=priors).predict(data)
    assert predicted == np.array(["rare", "usual"])[likelihoods.argmax(axis=1)].tolist()


def test_priors_are_off_unless_asked_for_and_spare_the_accuracy_on_uneven_classes():
    frame, labels = uneven()
    plain, weighed = (
        packcore.classify(frame.assign(kind=labels), "kind", **how) for how in ({}, {"priors": True})
    )
    assert plain.accuracy < 0.85 < weighed.accuracy
