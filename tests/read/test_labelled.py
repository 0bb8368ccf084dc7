import numpy as np
import pytest

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import read, read_labelled, read_like
from tests.read.made_up import as_csv, held, long_rows, matrix, noticed, people, sets, shop

CLASSES = ["good" if "tea" in basket else "bad" for basket in shop()]


def labelled(rows, labels=CLASSES):
    return [[*row, label] for row, label in zip(rows, ["class", *labels], strict=True)]


@pytest.mark.parametrize(
    ("rows", "label"),
    [
        (labelled(matrix(shop())), "class"),
        (labelled(matrix(shop(), "3", "0")), "class"),
        (labelled([["items"], *([", ".join(one)] for one in shop())]), "class"),
        ([[label, *basket] for label, basket in zip(CLASSES, shop(), strict=True)], "col1"),
        (
            [["tid", "item", "class"], *([*row, CLASSES[int(row[0]) - 1]] for row in long_rows(shop()))],
            "class",
        ),
    ],
    ids=["matrix", "quantities", "lists", "baskets", "long"],
)
def test_label_is_kept_apart(rows, label):
    data = read_labelled(as_csv(rows), label)
    assert (list(data.labels), held(data.dataset)) == (CLASSES, sets(shop()))
    at = 0 if label == "col1" else rows[0].index(label)
    for source in (rows, [row[:at] + row[at + 1 :] for row in rows]):
        new = read_like(as_csv(source), data.dataset.reading, data.dataset.names)
        assert held(new) == sets(shop())
        assert not noticed(new, "model")


def test_split_equals_reading_the_training_rows_alone():
    header, *rows = people()
    rows[3] = ["west", "", "9999", "0.01"]
    train_rows, test_rows = list(range(59, 9, -1)), [3, 0, 7]
    train, test = read_labelled(as_csv(labelled([header, *rows])), "class").split(train_rows, test_rows)
    alone = read(as_csv([header, *(rows[row] for row in train_rows)]))
    unseen = read_like(as_csv([header, *(rows[row] for row in test_rows)]), alone.reading, alone.names)
    assert train.names == test.names == alone.names
    assert (held(train), held(test)) == (held(alone), held(unseen))
    assert list(test.ids) == ["4", "1", "8"]


def test_row_numbers_stay_out_of_a_split():
    rows = [["id", "line", *people()[0]], *([at * 3, at, *row] for at, row in enumerate(people()[1:]))]
    train, _ = read_labelled(as_csv(labelled(rows)), "class").split(range(0, 60, 2), [1])
    assert {name.partition("=")[0] for name in train.names} == set(people()[0])


def test_split_counts_supports_in_the_training_rows():
    file = b"items,class\n" + b'"a,b",p\n"b,c,a",q\na,p\n"c,d",q\n"d,c",q\n'
    train, test = read_labelled(file, "class", ReadOptions(min_item_support=2)).split([0, 1, 2], [3, 4])
    assert (train.names, held(test)) == (("a", "b"), [set(), set()])


def test_rows_without_a_label_are_left_out():
    data = read_labelled(b"a,class\n1,p\n0,?\n1,\n0,q\n", "class")
    assert (data.labels, held(data.dataset), list(data.dataset.ids)) == (
        ("p", "q"),
        [{"a"}, set()],
        ["1", "4"],
    )
    assert noticed(data, "label is missing", "rows 3, 4")


def test_one_class_has_one_spelling():
    assert read_labelled(b"a,y\n1,1\n0,1.0\n1,0\n", "y").labels == ("1", "1", "0")
    assert read_labelled(b"a,y\n1,True\n0,TRUE\n1,True\n1,False\n", "y").labels == (
        "True",
        "True",
        "True",
        "False",
    )


def test_headerless_rows_may_lack_the_label():
    rows = labelled(people())[1:]
    data = read_labelled(as_csv(rows), "col5").dataset
    for row in (rows[0], rows[0][:-1]):
        assert held(read_like(as_csv([row]), data.reading, data.names)) == held(data)[:1]


def test_refusals():
    with pytest.raises(PackcoreError, match="'label' setting names 'z', but the columns are 'a', 'b'"):
        read_labelled(b"a,b\n1,0\n0,1\n", "z")
    with pytest.raises(PackcoreError, match="one label"):
        read_labelled(b"tid,item,class\n1,a,p\n1,b,q\n2,a,p\n", "class")
    with pytest.raises(PackcoreError, match="positions among the 2"):
        read_labelled(b"a,b\n1,0\n0,1\n", "b").split(np.array([5]), [])
