"""Published files, read with no options, against the right readings of the benchmark."""

import pytest

from benchmarks.reading import answer_for, files_of, verdict
from packcore.read import read, read_labelled, read_like
from tests.reference import reference_file


@pytest.mark.parametrize("folder", ["inputs", "awkward", "misread", "paper"])
def test_each_file_is_read_right_and_again_by_its_reading(folder):
    for path in files_of(reference_file(folder)):
        answer = answer_for(path)
        allowed = ("right", "offered") if answer.get("or_as_alternative") else ("right",)
        assert verdict(path.read_bytes(), answer) in allowed, path.name
        data = read(path)
        assert (read_like(path, data.reading, data.names).bits == data.bits).all(), path.name


@pytest.mark.parametrize(
    ("file", "label", "classes", "attributes"),
    [
        ("paper/anneal_labelled.csv", "class", 5, 66),
        ("paper/breast_labelled.csv", "class", 2, 14),
        ("inputs/mushrooms.csv", "type", 2, 116),
        ("inputs/house-votes-84.data", "Class", 2, 32),
    ],
)
def test_labels(file, label, classes, attributes):
    data = read_labelled(reference_file(file), label)
    assert (len(set(data.labels)), len(data.dataset.names)) == (classes, attributes)
