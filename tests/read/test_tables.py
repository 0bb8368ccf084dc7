"""Categorical and mixed tables: which attributes each kind of column gives."""

from itertools import combinations
from random import Random

import numpy as np
import pytest

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read import inspect, preview, read
from packcore.read.detect.bins import bin_edges
from tests.read.made_up import as_csv, as_workbook, held, noticed, people


def column(values, name="x", **options):
    """Read a column beside a plain categorical one, and give the first one's attributes."""
    rows = [["kind", name], *(["ab"[at % 2], value] for at, value in enumerate(values))]
    data = read(as_csv(rows), ReadOptions(**options))
    return {item: support for item, support in data.supports.items() if not item.startswith("kind=")}, data


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["yes", "no", "yes"], {"x": 2}),
        (["y", "n", "?", "y"], {"x=y": 2, "x=n": 1}),
        (["TRUE", "False", "", "true"], {"x=true": 2, "x=false": 1}),
        (["t", "?", "t"], {"x": 2}),
        (["no", "", "no"], {"x=no": 2}),
        (["yes", "no", "maybe"], {"x=maybe": 1, "x=no": 1, "x=yes": 1}),
        (["f", "m", "f"], {"x=f": 2, "x=m": 1}),
        (["f", "n", "f"], {"x=f": 2, "x=n": 1}),
        (["none", "unknown", "NA", "None"], {"x=None": 1, "x=none": 1, "x=unknown": 1}),
        (["1", "2.0", "2", "10"], {"x=1": 1, "x=2": 2, "x=10": 1}),
        (["(0, 5]", "(5, 9]", "(0, 5]"], {"x=(0, 5]": 2, "x=(5, 9]": 1}),
        (["[0-9]", "[10-19]", "[0-9]"], {"x=[0-9]": 2, "x=[10-19]": 1}),
        (["Leeds, UK", "York, UK", "Lyon, FR"], {"x=Leeds, UK": 1, "x=Lyon, FR": 1, "x=York, UK": 1}),
        (["$1,200.50", "$3.00", "($4.00)"], {"x=-4": 1, "x=3": 1, "x=1200.5": 1}),
        (["same"] * 3, {"x=same": 3}),
    ],
)
def test_column_gives(values, expected):
    assert column(values)[0] == expected


def test_bins_have_readable_ranges_and_can_be_counted():
    values = [number + 0.37 for number in range(100)]
    assert column(values, bins=4)[0] == {
        "x=below 25": 25,
        "x=25 to <50": 25,
        "x=50 to <75": 25,
        "x=75 and up": 25,
    }
    assert len(column(values)[0]) == 5


def test_a_value_that_fills_most_rows_takes_one_bin():
    assert list(column([-1] * 80 + list(range(1, 21)))[0].values()) == [80, 5, 5, 5, 5]


@pytest.mark.parametrize("seed", range(30))
def test_no_bin_is_empty(seed):
    random = np.random.default_rng(seed)
    numbers = np.unique(
        (random.standard_cauchy(40) * 10.0 ** random.integers(-9, 9)).astype(np.float32)
    ).astype(float)
    edges = bin_edges(numbers, random.integers(1, 50, len(numbers)) ** 3, bins=2 + seed % 9)
    assert {sum(edge <= number for edge in edges) for number in numbers} == set(range(2 + seed % 9))


def test_words_among_numbers_are_reported():
    supports, data = column([*range(10, 90, 2), "unknown"])
    assert (supports["x=unknown"], len(supports)) == (1, 6)
    assert noticed(data, "'unknown'", "'missing' setting")


def test_missing_can_be_changed():
    values = ["NA", "DE", "unknown", "NA"]
    assert noticed(column(values)[1], "'NA' counted as missing", "2 cells")
    assert column(values, missing=("unknown",))[0] == {"x=DE": 1, "x=NA": 2}


def test_codes_are_not_binned():
    assert len(column([f"0{1000 + at % 9}" for at in range(60)])[0]) == 9
    assert len(column([10 + at % 9 for at in range(60)], name="store_id")[0]) == 9
    assert len(column([10 + at % 9 for at in range(60)], categorical=("x",))[0]) == 9


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("x", lambda at: f"2024-01-{at % 9 + 10}", "dates or times"),
        ("x", lambda at: f"{at % 9 + 1}/3/2024 10:15 PM", "dates or times"),
        ("x", lambda at: f"Note {at * at} on the visit", "free text"),
        ("x", lambda at: f"AB-{at * 7919}", "kept as the ids"),
        ("customer_id", lambda at: at % 30 * 17, "ids"),
    ],
)
def test_ids_dates_and_free_text_are_left_out_and_can_be_put_back(name, value, reason):
    values = list(map(value, range(60)))
    supports, data = column(values, name)
    assert not supports
    assert noticed(data, f"({reason})", repr(name), "'put back'")
    assert sum(column(values, name, put_back=(name,))[0].values()) == 60


def test_attributes_of_one_column_never_occur_together():
    rows = people()
    tags = ["a;b", "b;c;a", "c", "b"]
    data = read(as_csv([[*rows[0], "likes"], *([*row, tags[at % 4]] for at, row in enumerate(rows[1:]))]))
    assert data.schema.exclusive["region=north"] == "region"
    assert set(data.names) - set(data.schema.exclusive) == {"smoker", "likes=a", "likes=b", "likes=c"}
    for first, second in combinations(data.schema.exclusive, 2):
        if data.schema.of[first] is data.schema.of[second]:
            assert data.support([first, second]) == 0


def answers(choices, header):
    random = Random(0)
    return [header, *([random.choice(choices) for _ in header] for _ in range(80))]


def mixed(*columns):
    random = Random(0)
    return [
        [name for name, _ in columns],
        *([random.choice(values) for _, values in columns] for _ in range(200)),
    ]


TABLES = {
    "ratings": answers(range(1, 6), ["Item1", "Item2", "Item3", "Item4"]),
    "agreement": answers(["agree", "neutral", "disagree"], ["Q1", "Q2", "Q3"]),
    "votes": answers(["y", "n", "n", "y", "?"], ["tax", "roads", "parks"]),
    "board": answers("xob", list("ABCDEFGHI")),
    "measurements": answers([number / 7 for number in range(1, 99)], ["w", "h", "d"]),
    "signed": answers([number / 8 for number in range(-40, 40)], ["V1", "V2", "V3"]),
    "routes": answers(["LHR", "CDG", "JFK", "AMS", "FRA", "MAD"], ["origin", "destination"]),
    "sorted by age": [["age", "job"], *sorted(mixed(("age", range(20, 30)), ("job", "abc"))[1:])],
    "clinic": mixed(
        ("births", range(4)), ("glucose", range(70, 200)), ("insulin", [0, 0, 90]), ("ill", [0, 1])
    ),
    "gaps at the end": mixed(("a", "pq"), ("b", "rs"), ("c", ["u", "v", ""])),
    "product survey": mixed(("Product", ["A", "B"]), ("Age", range(18, 60)), ("Gender", ["F", "M"])),
    "taxonomy": mixed(("order", ["Rodentia", "Primates"]), ("diet", ["plants", "meat"]), ("legs", [2, 4])),
    "years": [["land", 2019, 2020, 2021], *mixed(("l", "pq"), *[("y", range(30, 90))] * 3)[1:]],
}


@pytest.mark.parametrize("rows", TABLES.values(), ids=TABLES)
def test_tables_that_resemble_other_layouts(rows):
    data = read(as_csv(rows))
    assert (data.reading.layout, data.transactions) == ("table", len(rows) - 1)
    assert {name.partition("=")[0] for name in data.names} == set(map(str, rows[0]))


@pytest.mark.parametrize(
    "name", ["ratings", "agreement", "votes", "board", "measurements", "clinic", "gaps at the end"]
)
def test_such_tables_without_a_header(name):
    data = read(as_csv(TABLES[name][1:]))
    assert (data.reading.layout, data.transactions) == ("table", len(TABLES[name]) - 1)


def test_matrix_and_table_can_be_told_to_swap():
    file = b"a,b\n0,2\n3,0\n0,0\n"
    assert noticed(read(file), "read as quantities", "'layout' setting")
    assert held(read(file, ReadOptions(layout="table")))[0] == {"a=0", "b=2"}
    assert held(read(b"a,b\ny,n\n?,y\nn,y\n", ReadOptions(layout="matrix"))) == [{"a"}, {"b"}, {"b"}]


def test_inspection_accounts_for_everything():
    file = b"My shop\n\nid,tea,jam,soap,salt,day\n7,1,1,0,1,2024-01-02\n\n"
    file += b"8,1,?,0,0,2024-01-03\n9,1,1,0,0,2024-01-03\n"
    found = inspect(file, ReadOptions(drop_items=("tea",), min_item_support=2))
    assert (found.dataset.names, list(found.dataset.ids)) == (("jam",), ["7", "8", "9"])
    assert found.supports == {"tea": 3, "jam": 2, "salt": 1}
    assert found.missing == {"?": 1}
    assert [role.role for role in found.columns] == ["id", *["presence"] * 4, "left out"]
    assert {(entry.kind, entry.reason, entry.names) for entry in found.dropped} == {
        ("row", "a title", ("1",)),
        ("row", "empty", ("5",)),
        ("column", "kept as the ids", ("id",)),
        ("column", "dates or times", ("day",)),
        ("item", "by the 'drop items' setting", ("tea",)),
        ("item", "never present", ("soap",)),
        ("item", "in fewer than 2 transactions", ("salt",)),
    }
    assert found.preview.rows[0] == ["My shop", "", "", "", "", ""]
    assert found.reading.describe().endswith("comma-separated text in utf-8, with a header.")


@pytest.mark.parametrize(
    ("file", "options", "first_row", "columns", "sheets"),
    [
        (b"a,b\n1,0\n", {"item_column": "c"}, ["a", "b"], ("a", "b"), ()),
        (b'a,b\n"x,1\ny,2\nz,3\nw,4\n', {}, ["a,b"], (), ()),
        (as_workbook(one=[["a"], [1]]), {"sheet": "two"}, None, (), ("one",)),
        (bytes(range(256)), {}, None, (), ()),
    ],
    ids=["setting", "quote", "sheet", "binary"],
)
def test_preview_works_where_reading_fails(file, options, first_row, columns, sheets):
    with pytest.raises(PackcoreError):
        inspect(file, ReadOptions(**options))
    shown = preview(file, ReadOptions(**options))
    assert (next(iter(shown.rows), None), shown.columns, shown.sheets) == (first_row, columns, sheets)


def test_long_whole_numbers_that_one_float_would_hold_stay_apart():
    text = "store_id,sky\n" + f"{2**60 + 1},sun\n{2**60 + 2},rain\n" * 20
    assert {f"store_id={2**60 + 1}", f"store_id={2**60 + 2}"} <= set(read(text.encode()).names)
