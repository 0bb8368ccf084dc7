"""Whatever comes in, the readers give data or a PackcoreError."""

import gzip
import json
import os
from functools import partial
from random import Random

import pandas as pd
import pytest

from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import inspect, preview, read, read_item_names, read_labelled, read_like
from packcore.read.itemset_files import read_itemsets
from tests.read.made_up import as_csv, as_workbook, long_rows, matrix, padded, people, shop

ROUNDS = int(os.environ.get("PACKCORE_FUZZ_ROUNDS", 80))
CELLS = [
    *(
        "",
        "",
        "0",
        "1",
        "1",
        "2",
        "-1",
        "1.5",
        "1,5",
        "1e999",
        "1e308",
        "-1e308",
        "5e-324",
        "9" * 30,
        "٣",
        "²",
    ),
    *("a", "b", "tea", "yes", "no", "t", "?", "NA", "id", "item", "order", "qty", "Item 1", "Item 2", "col1"),
    *(
        "2024-01-02",
        "a,b",
        "a;b",
        "[1, 2]",
        "['a']",
        "[]",
        "()",
        '"',
        "\n",
        "Total",
        "# x",
        "牛",
        "a=b",
        "a b",
    ),
]
FILES = [
    as_csv(shop(9)),
    as_csv(people(9), ";"),
    as_csv(matrix(shop(9))),
    as_csv([["order", "item"], *long_rows(shop(9))]),
    gzip.compress(as_csv(shop(9)), mtime=0),
    as_workbook(data=people(5)),
    pd.DataFrame({"a": ["x", None], "b": [[1], [2, 3]], "c": [1.5, 2]}).to_parquet(),
    b"@relation r\n@attribute a {0,1}\n@attribute 'b c' numeric\n@data\n1,2\n{0 1, 1 3}\n0,?\n",
    b"@CONVERTED_FROM_TEXT\n@ITEM=1=tea\n1 2 #SUP: 4\n2 3\n",
    b"fic-1.5\nmi: nR=2 nT=2\n2: 0 1\n1: 2 (3)\n",
    b'[{"items": ["a", "\\ud83d\\ude00"], "n": 1}, {"items": [], "n": null}]',
    b"fic-1.4\n2 3 2 7.5 0 2 1 1\n2 1\n0 1\n2 0 1\n0 1 (2) [0]\n1 (1) [1]\n",
    b"fic-1.6\nmi: nR=2\n[7] 2: 0 1 [0]\n[8] 1: 2 [1]\n",
    b"@attribute a {x y '?'}\n@attribute b {0,1}\n@data\n{0 y, 1 1}, {1.0E-4}\n{0 '?'}\n",
    b"1 2 -1\n# a comment\n2 3 4 -1\n",
    b"T1 {2x tea, 1x jam}\nT2 {1x tea}\nT3 {3x jam, 1x soap}\n",
    b"D#a\tb\nd\tbasket\nclass\t\np\ttea jam=2\nq\tsoap\np\ttea\n",
    b"id,Why?,,When?,\n,cost,time,day,night\n1,cost,,day,\n2,,time,,night\n",
    "a,é\n1,0\n".encode("utf-16"),
]
MODELS = [read(file) for file in FILES[:4]]


def random_grid(random):
    pools = [random.sample(CELLS, random.randint(1, 6)) for _ in range(random.randint(1, 5))]
    widths = [len(pools)] * 4 + random.choice([[], [0, 1, 2]])
    rows = [
        [random.choice(pool) for pool in pools[: random.choice(widths)]]
        for _ in range(random.choice([1, 2, 5, 25]))
    ]
    return random.choice([[], [random.choices(CELLS, k=len(pools))]]) + rows


def damaged(random):
    file = bytearray(random.choice(FILES))
    for _ in range(random.randint(0, 3)):
        at = random.randrange(len(file) + 1)
        patch = random.choice([random.randbytes(1), random.choice(CELLS).encode(), b""])
        file[at : at + random.choice([0, 1, 1, 1, 9, 9999])] = patch
    return bytes(file)


def random_options(random, columns):
    name = random.choice([*columns, "absent"])
    choices = {
        "layout": random.choice(["matrix", "table", "baskets", "long"]),
        "encoding": random.choice(["utf-8", "utf-16", "cp1252", "hex", "idna", "utf-7", ""]),
        "delimiter": random.choice(",; \t§"),
        "decimal": random.choice(".,"),
        "header": random.random() < 0.5,
        "skip_rows": random.choice([0, 1, 2, 45]),
        "list_separator": random.choice(["", ",", " "]),
        "missing": random.sample(CELLS, 3),
        "bins": 2,
        "item_counts": random.choice(["", "marked", "plain"]),
        "keep_empty_rows": True,
        "min_item_support": 2,
        "quantity_column": random.choice([*columns, ""]),
        "item_column": random.choice([*columns, ""]),
        **dict.fromkeys(["key_columns", "id_column", "categorical", "leave_out", "put_back"], name),
    }
    return ReadOptions(
        **{key: choices[key] for key in random.sample(sorted(choices), random.choice([0, 0, 1, 2, 3]))}
    )


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except PackcoreError as error:
        assert str(error).encode()  # noqa: PT017
        return None


SOURCES = {
    "grids": lambda random: as_csv(random_grid(random), random.choice(",,;\t ")),
    "damaged files": damaged,
    "frames": lambda random: pd.DataFrame(padded(random_grid(random), None)),
    "lists": random_grid,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_data_or_our_own_error(make):
    readable = sum(check(make, Random(seed)) for seed in range(ROUNDS))
    assert readable > ROUNDS / 5


def check(make, random):
    source = make(random)
    columns = preview(source).columns
    options = random_options(random, columns)
    preview(source, options)
    attempt(read_itemsets, source)
    attempt(read_item_names, source, CELLS)
    if isinstance(source, bytes):
        attempt(partial(read, name="any.basket"), source, options)
    model = random.choice(MODELS)
    attempt(read_like, source, random.choice([model.reading, None]), model.names)
    if labelled := attempt(read_labelled, source, random.choice([*columns, "absent"]), options):
        assert len(labelled.labels) == labelled.dataset.transactions
        attempt(labelled.split, range(0, len(labelled.labels), 2), [-1])
    found = attempt(inspect, source, options)
    if found is None:
        return False
    data = found.dataset
    assert data.transactions > 0
    for other in found.alternatives:
        attempt(read, source, other.options)
    assert all(name.encode() and found.supports[name] == support for name, support in data.supports.items())
    assert Reading.from_json(json.loads(json.dumps(data.reading.to_json()))) == data.reading
    # How a file was saved is detected anew, so only the other settings are bound to carry over.
    if options.changed().keys().isdisjoint(WAYS_OF_SAVING):
        assert read_like(source, data.reading, data.names).bits.tolist() == data.bits.tolist()
    return True
