"""Each fast path against a slow, obvious twin."""

import csv
import io
import pickle
from functools import partial
from random import Random

import numpy as np
import pytest

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read import attributes, read, transactions
from packcore.read.detect.groups import group_numbers
from packcore.read.formats import arrow_csv, delimited
from packcore.read.formats import lines as splitting
from packcore.read.formats.lines import split_one_byte_cells
from packcore.read.table.column import count_codes
from packcore.read.table.table import Table
from tests.read.made_up import as_csv, held, long_rows, shop
from tests.read.test_saving import CLEAN, WAYS


def all_cells(table):
    return [
        list(row)
        for row in zip(*(column.texts(np.arange(len(table))) for column in table.columns), strict=True)
    ]


def plainly_split(text, width):
    rows = csv.reader(io.StringIO(text.decode()), skipinitialspace=True)
    return [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]


@pytest.mark.parametrize("seed", range(30))
def test_both_splitters_equal_the_csv_module(seed, monkeypatch):
    monkeypatch.setattr(arrow_csv, "_BLOCK", 512)
    random = Random(seed)
    values = ["", "a", " a ", "é", "1", "b,c", 'say "hi"', "two\nlines", *map(str, range(seed * 20))]
    rows = [random.choices(values, k=4) for _ in range(300)]
    for at in random.sample(range(300), 6):
        rows[at] = ["short"] * random.randrange(4)
    text = as_csv(rows)
    expected = plainly_split(text, 4)
    assert all_cells(arrow_csv.split_with_arrow(text, ",", 4)) == expected
    assert all_cells(Table.from_rows(delimited.split_rows(text, ","))) == expected


def test_arrow_leaves_a_quote_after_a_space_to_the_csv_module():
    assert arrow_csv.split_with_arrow(b'a, "b"\nc, "d"\n', ",", 2) is None
    assert all_cells(arrow_csv.split_with_arrow(b'a,"b, "\n', ",", 2)) == [["a", "b,"]]


@pytest.mark.parametrize("first_row", [["a b", " c", ""], ["0", "1", "z"]])
@pytest.mark.parametrize("letters", ["1", "01", "019Ayz"])
@pytest.mark.parametrize("lead", [0, 1, 2])
def test_one_byte_cells_equal_the_csv_module(first_row, letters, lead, monkeypatch):
    def split(text):
        return split_one_byte_cells(text, ",", lead, partial(delimited.split_rows, delimiter=","))

    monkeypatch.setattr(splitting, "_BLOCK_BYTES", 100)
    random = Random(0)
    heads = ["7", "T 17", "a,b", ""]
    rows = ([*random.choices(heads, k=lead), *random.choices(letters, k=3)] for _ in range(200))
    text = as_csv([["id"] * lead + first_row, *rows])
    assert all_cells(split(text)) == all_cells(split(text[:-1])) == plainly_split(text, lead + 3)
    for other in (b"11,,1", b"1, ,1", b"1\n1,1", b"1,1", b"11,1,1", b"1,1,1,1", b'"1,1,1'):
        assert split(text + b"1," * lead + other) is None


@pytest.mark.parametrize("distinct", [1, 4, 5, 70_000])
def test_counting_in_parts_equals_bincount(distinct):
    codes = np.random.default_rng(0).integers(0, distinct, 300_000)
    assert (count_codes(codes, distinct) == np.bincount(codes, minlength=distinct)).all()


@pytest.mark.parametrize("rows", CLEAN.values(), ids=CLEAN)
def test_large_file_path_gives_the_same_data_and_notices(rows, monkeypatch):
    files = [save(rows) for way, save in WAYS.items() if "workbook" not in way] + [as_csv(rows) + b"1"]
    slow = list(map(read, files))
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    for file, expected in zip(files, slow, strict=True):
        data = read(file)
        assert (data.names, data.notices, data.bits.tolist()) == (
            expected.names,
            expected.notices,
            expected.bits.tolist(),
        )


@pytest.mark.parametrize("decimal", ".,")
def test_numbers_at_once_equal_one_by_one(decimal):
    random = Random(0)
    for _ in range(2000):
        texts = ["".join(random.choices("0123456789019.,-+e", k=random.randint(0, 5))) for _ in range(2)]
        np.testing.assert_array_equal(
            cells.numbers(texts, decimal), [cells.number(text, decimal) for text in texts]
        )


@pytest.mark.parametrize("count", [1, 63, 64, 65, 700])
@pytest.mark.parametrize("values", [2, 12, 13, 300])
@pytest.mark.parametrize("narrow_pairs", [0, 2**32])
def test_bits_equal_sets_built_row_by_row(count, values, narrow_pairs, monkeypatch):
    monkeypatch.setattr(attributes, "_NARROW_PAIRS", narrow_pairs)
    random = Random(count + values)
    rows = [[f"v{random.randrange(values)}" for _ in "ab"] for _ in range(count)]
    file = as_csv([["a", "b"], *rows])
    table = read(file, ReadOptions(layout="table", header=True, categorical=("a", "b")))
    assert held(table) == [{f"a={a}", f"b={b}"} for a, b in rows]
    grouped = {}
    for key, item in rows:
        grouped.setdefault(key, set()).add(item)
    long = read(file, ReadOptions(header=True, key_columns=("a",), item_column="b"))
    assert list(zip(long.ids, held(long), strict=True)) == list(grouped.items())
    assert long.supports == {name: sum(name in items for items in grouped.values()) for name in long.names}


def test_groups_are_numbered_as_they_first_appear():
    columns = np.random.default_rng(0).integers(0, 255, (3, 500), dtype=np.uint8) // 50 * 51
    seen = {}
    assert group_numbers(list(columns)).tolist() == [
        seen.setdefault(tuple(row), len(seen)) for row in columns.T
    ]


@pytest.mark.parametrize("odd", ["7", "007", "", "-3", " 5", "9" * 30, "10000000000", "NA"])
def test_ids_without_hashing_or_strings_equal_the_plain_way(odd, monkeypatch):
    rows = [["order", "item"], *long_rows(shop(300, range(40)))]
    rows[500][0] = rows[600][1] = odd
    plain = read(file := as_csv(rows))
    for name, size in (("_BLOCK", 1024), ("_SHORT_BLOCK", 9), ("_MANY_VALUES", 9)):
        monkeypatch.setattr(arrow_csv, name, size)
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    monkeypatch.setattr(transactions, "_LISTED_IDS", 9)
    assert all_cells(arrow_csv.split_with_arrow(file, ",", 2)) == plainly_split(file, 2)
    fast = pickle.loads(pickle.dumps(read(file)))
    assert (held(fast), list(fast.ids), fast.ids[3:5], fast.notices) == (
        held(plain),
        plain.ids,
        plain.ids[3:5],
        plain.notices,
    )
