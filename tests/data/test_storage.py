import copy
import json
import pickle
import tracemalloc

import numpy as np
import pytest

from packcore.data import storage
from packcore.data.dataset import Dataset, unpack_bits
from packcore.data.schema import Field
from packcore.errors import PackcoreError
from packcore.read import attributes
from packcore.read.attributes import PairGroup, assemble
from tests.made_up import STORAGES, dataset, mixed_matrix


@pytest.fixture(params=STORAGES)
def stored(request, monkeypatch):
    monkeypatch.setattr(storage, "_RARE", STORAGES[request.param])


def as_matrix(data):
    return unpack_bits(data.bits, data.transactions).T


@pytest.mark.usefixtures("stored")
@pytest.mark.parametrize("rows", [1, 64, 65, 700])
def test_every_question_has_the_answer_of_the_plain_matrix(rows):
    matrix, random = mixed_matrix(rows, rows, 12), np.random.default_rng(rows)
    data = dataset(matrix)
    names = np.array(data.names)
    assert [data.items(row) for row in range(rows)] == [tuple(names[flags]) for flags in matrix]
    assert (as_matrix(data) == matrix).all()
    assert list(data.supports.values()) == matrix.sum(axis=0).tolist()
    assert (data.sizes.tolist(), data.lines) == (matrix.sum(axis=1).tolist(), matrix.sum())
    assert data.by_transaction.members.tolist() == matrix.nonzero()[1].tolist()
    assert np.diff(data.by_transaction.starts).tolist() == data.sizes.tolist()
    for position, name in enumerate(data.names):
        assert data.rows_of(position).tolist() == np.flatnonzero(matrix[:, position]).tolist()
        for some in (random.integers(rows, size=count) for count in (0, 1, 3, rows)):
            assert data.holds(name, some).tolist() == matrix[some, position].tolist()
    for _ in range(40):
        present, absent = (random.choice(12, random.integers(3)) for _ in range(2))
        meets = matrix[:, present].all(axis=1) & ~matrix[:, absent].any(axis=1)
        assert data.rows(names[present], names[absent]).tolist() == np.flatnonzero(meets).tolist()
        assert (unpack_bits(data.cover(names[present], names[absent]), rows) == meets).all()
        assert data.support(names[present]) == matrix[:, present].all(axis=1).sum()


@pytest.mark.usefixtures("stored")
def test_taking_rows_and_attributes():
    matrix, random = mixed_matrix(0, 900, 10), np.random.default_rng(0)
    data = dataset(matrix)
    for rows in ([], [5], random.permutation(900), random.integers(900, size=2000)):
        taken = data.take(rows)
        assert (as_matrix(taken) == matrix[rows]).all()
        assert all((np.diff(taken.rows_of(position)) > 0).all() for position in range(10))
        assert list(taken.ids) == [str(row + 1) for row in rows]
    assert data.take([7, 3]).take([1]).row_id(0) == "4"
    over = data.over([data.names[4], "new", data.names[0]])
    assert (as_matrix(over) == np.column_stack([matrix[:, 4], np.zeros(900), matrix[:, 0]])).all()
    with pytest.raises(PackcoreError, match="no row 900"):
        data.take([0, 900])


def test_sizes_count_past_a_byte():
    assert dataset(np.ones((3, 600))).sizes.tolist() == [600] * 3


@pytest.mark.usefixtures("stored")
@pytest.mark.parametrize("narrow_pairs", [0, 2**32])
def test_pairs_in_any_order_count_once(monkeypatch, narrow_pairs):
    monkeypatch.setattr(attributes, "_NARROW_PAIRS", narrow_pairs)
    monkeypatch.setattr(attributes._without_repeats, "__defaults__", (50,))
    rows, items = np.random.default_rng(0).integers([[300], [4]], size=(2, 900))
    group, matrix = (
        PairGroup(list("abcd"), Field("", "items"), np.split(rows, 2), np.split(items, 2)),
        np.zeros((310, 5), bool),
    )
    matrix[rows, items] = True
    assert group.repeats == 900 - matrix.sum()
    assert (as_matrix(assemble([group], "abcd", "cxa", 310)) == matrix[:, [2, 4, 0]]).all()


def test_memory_follows_the_order_lines():
    transactions, items = 200_000, 2000
    rows = [
        np.arange(0, transactions, 2),
        *(np.arange(item, transactions, items) for item in range(1, items)),
    ]
    tracemalloc.start()
    data = Dataset.from_rows([f"item{item}" for item in range(items)], rows, transactions)
    assert (len(data.by_transaction.members), data.support(["item0", "item2"])) == (data.lines, 100)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert [data.storage.is_listed(position) for position in (0, 1)] == [False, True]
    assert data.nbytes == pytest.approx(held, rel=0.2)
    assert peak < transactions * items / 8 / 4


@pytest.mark.parametrize(
    "copied", [lambda data: data, copy.deepcopy, lambda data: pickle.loads(pickle.dumps(data))]
)
def test_a_dataset_takes_no_writes(copied):
    original = dataset(mixed_matrix(0, 900, 10))
    assert original.sizes.any()
    data = copied(original)
    assert json.loads(json.dumps(data.supports)) == original.supports
    for mapping in (data.supports, data.index, data.cells, data.schema.of):
        for change in ("clear", "popitem", "pop", "update", "setdefault", "__delitem__", "__ior__"):
            with pytest.raises(TypeError, match="read-only"):
                getattr(mapping, change)("a000")
        with pytest.raises(TypeError, match="read-only"):
            mapping["a000"] = 1
    for array in (data.sizes, data.everything, data.storage.bits, *data.storage.lists, *data.by_transaction):
        with pytest.raises(ValueError, match="read-only"):
            array[:] = 0
