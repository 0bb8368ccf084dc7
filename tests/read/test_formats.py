"""Formats other than delimited text, and data in memory."""

import datetime
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from mlxtend.preprocessing import TransactionEncoder
from scipy import sparse

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import inspect, read
from tests.read.made_up import (
    ITEMS,
    as_csv,
    as_workbook,
    held,
    long_rows,
    matrix,
    noticed,
    people,
    sets,
    shop,
)

FLAGS = np.array([[1, 0, 0, 1], [0, 0, 0, 0], [1, 1, 0, 1]])


def test_dense_arff():
    file = rb"""% made up
@RELATION shop
@attribute 'whole milk' {t}
@attribute size {1, 2, 'very, \'big\''} % a comment
@attribute paid numeric
@data
t, 1, 2.5
?, 'very, \'big\'', ?
t, 2, 2.50, {3}
"""
    data = read(file)
    assert held(data) == [
        {"whole milk", "size=1", "paid=2.5"},
        {"size=very, 'big'"},
        {"whole milk", "size=2", "paid=2.5"},
    ]
    assert noticed(data, "weights")


def test_sparse_arff_fills_in_the_first_value():
    file = b"@relation r\n@attribute a {0,1}\n@attribute b numeric\n@attribute c {p,q}\n"
    file += b"@data\n{0 1}\n{}\n{1 1,2 q}\n"
    assert held(read(file)) == [{"a", "c=p"}, {"c=p"}, {"b", "c=q"}]


def test_arff_row_that_does_not_fit():
    head = b"@relation r\n@attribute a {0,1}\n@attribute b {0,1}\n@data\n1,1\n"
    with pytest.raises(PackcoreError, match="Line 6 does not fit the 2 attributes"):
        read(head + b"1\n0,1\n")
    assert noticed(read(head + b"1"), "cut off")


def test_spmf():
    file = b"@CONVERTED_FROM_TEXT\n@ITEM=1=green tea\n@ITEM=2=a=b\n1 2\n2 3\n"
    assert held(read(file)) == [{"green tea", "a=b"}, {"a=b", "3"}]
    assert held(read(b"1 2:9:4 5\n2 3:2:1 1\n")) == [{"1", "2"}, {"2", "3"}]
    with pytest.raises(PackcoreError, match="sequences"):
        read(b"1 -1 2 3 -1 -2\n")


def test_krimp():
    file = b"fic-1.5\nmi: nR=2 nT=3 nI=5 aS=3\nab: 0 1 2\nac: 3 2 1\n2: 0 1 (2)\n2: 0 2\n"
    assert held(read(file)) == [{"0", "1"}, {"0", "1"}, {"0", "2"}]


def test_workbook_sheets():
    file = as_workbook(cover=[["Made up"]], sales=matrix(shop(), True, False), staff=people())
    found = inspect(file)
    assert held(found.dataset) == sets(shop())
    assert (found.reading.options.sheet, found.preview.sheets) == ("sales", ("cover", "sales", "staff"))
    assert held(read(file, ReadOptions(sheet="staff"))) == held(read(as_csv(people())))


@pytest.mark.parametrize("rows", [people(), matrix(shop()), [["order", "item"], *long_rows(shop())]])
def test_frame_parquet_and_json_give_the_result_of_the_csv(rows, tmp_path):
    path = tmp_path / "data.csv"
    path.write_bytes(as_csv(rows))
    frame, clean = pd.read_csv(path), read(path)
    sources = [
        frame,
        frame.convert_dtypes(),
        frame.astype(object),
        frame.to_parquet(),
        frame.to_records(index=False),
    ]
    sources += [frame.to_json(orient="records", lines=lines).encode() for lines in (False, True)]
    sources.append(frame.to_dict("records"))
    for source in sources:
        data = read(source)
        assert (data.names, held(data)) == (clean.names, held(clean))


def test_a_number_of_any_length_in_json():
    assert read(b"[[1, 2], [%b]]" % (b"9" * 5000)).supports["9" * 5000] == 1


def test_lists_of_baskets():
    baskets = [*shop(), [], ["NA"], ["salt, coarse"]]
    frame = pd.DataFrame({"items": baskets})
    for source in (baskets, map(set, baskets), json.dumps(baskets).encode(), pd.Series(baskets), frame):
        assert held(read(source, ReadOptions(missing=()))) == sets(baskets)
    assert held(read(frame.to_parquet(), ReadOptions(missing=()))) == sets(baskets)
    assert held(read(baskets)) == sets(baskets)
    assert held(read([[1, 5], [2, 5], [3, 7], [4, 7]])) == sets([[1, 5], [2, 5], [3, 7], [4, 7]])


@pytest.mark.parametrize("spell", [repr, json.dumps, lambda basket: repr(set(basket))])
def test_a_printed_list_on_each_line(spell):
    assert held(read("\n".join(map(spell, shop())).encode())) == sets(shop())


@pytest.mark.parametrize(
    "make",
    [
        np.asarray,
        np.asfortranarray,
        lambda flags: flags.astype(bool),
        lambda flags: flags.astype(np.float32),
        np.ndarray.tolist,
        sparse.csr_matrix,
        lambda flags: sparse.coo_array(flags * 3.5),
    ],
)
def test_matrices_in_memory_keep_their_shape(make):
    data = read(make(FLAGS))
    assert data.names == ("col1", "col2", "col3", "col4")
    assert held(data) == [{"col1", "col4"}, set(), {"col1", "col2", "col4"}]


@pytest.mark.parametrize("seed", range(40))
def test_every_binary_array_is_taken_as_it_is(seed):
    random = np.random.default_rng(seed)
    flags = random.random((random.choice([1, 2, 3, 64, 65]), random.integers(1, 5))) < random.random()
    names = ["id", "item", "order", "date"][: flags.shape[1]]
    for source in (
        flags,
        flags.astype(int),
        pd.DataFrame(flags),
        pd.DataFrame(flags.astype(int), columns=names),
    ):
        data = read(source)
        assert [[name in row for name in data.names] for row in held(data)] == flags.tolist()


def test_frames_of_mlxtend():
    encoder = TransactionEncoder().fit(shop())
    dense = pd.DataFrame(encoder.transform(shop()), columns=encoder.columns_)
    thin = pd.DataFrame.sparse.from_spmatrix(encoder.transform(shop(), sparse=True), columns=encoder.columns_)
    for frame in (dense, thin):
        data = read(frame.assign(unsold=False))
        assert (data.names, held(data)) == ((*sorted(ITEMS), "unsold"), sets(shop()))


def test_frame_keeps_its_index_and_its_categories():
    frame = pd.DataFrame(
        {"grade": pd.Categorical(range(1, 9)), "day": datetime.datetime(2024, 1, 2)}, index=list("abcdefgh")
    )
    data = read(frame)
    assert (data.names, list(data.ids)) == (tuple(f"grade={at}" for at in range(1, 9)), list("abcdefgh"))


def test_a_dataset_passes_through():
    data = read(as_csv(people()))
    assert read(data) is data
    fewer = read(data, ReadOptions(drop_items=("region=east",)))
    assert held(fewer) == [row - {"region=east"} for row in held(data)]
    assert fewer.schema.exclusive["region=north"] == "region"
    assert fewer.reading.rules == data.reading.rules


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (5, "Cannot read a int"),
        (np.zeros(3), "two dimensions"),
        (["milk", "tea"], "basket 1 is a str"),
        ([], "no rows"),
        ([[], []], "no items"),
        (pd.DataFrame({"a": []}), "no rows"),
        (b'[{"a": {"b": 1}}]', "nested too deeply"),
        (b'[["a"], ["b"', "not valid JSON"),
    ],
)
def test_unusable_sources_are_refused(source, words):
    with pytest.raises(PackcoreError, match=words):
        read(source)


def test_reading_a_csv_imports_nothing_heavy():
    script = (
        "import sys; from packcore.read import read; read(b'a,b\\nx,1\\ny,2\\n');"
        "heavy = {'numba', 'pandas', 'scipy', 'pyarrow', 'chardet', 'python_calamine'};"
        "print(*heavy & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )
