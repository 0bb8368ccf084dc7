"""Files in the shapes that other programs export and that public data sets come in."""

import io
import json
import zipfile
from random import Random

import pytest

from packcore.data.options import ReadOptions
from packcore.read import read, read_labelled, read_like
from tests.read.made_up import (
    ITEMS,
    as_csv,
    as_text,
    as_workbook,
    held,
    long_rows,
    matrix,
    noticed,
    padded,
    people,
    sets,
    shop,
)

BASKETS = shop()
HEADER, *ONE_HOT = matrix(BASKETS)
NUMBERED = [[str(number), *row] for number, row in enumerate(ONE_HOT, 1)]
LONG = long_rows(BASKETS)


def joined(rows, delimiter, spell="{}"):
    return "".join(delimiter.join(map(spell.format, row)) + "\n" for row in rows).encode()


def as_ods(rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="shop">{body}</table:table>')
    return file.getvalue()


SAME_BASKETS = {
    **{f"padded with {text}": as_csv(padded(BASKETS, text)) for text in ("NA", "nan", "None", "0", "-")},
    "a title of telling words": as_csv([["Till export"], *BASKETS]),
    "a long title": as_csv(padded([["What the corner shop sold in May"], *BASKETS])),
    "single quotes": joined(BASKETS, ", ", "'{}'"),
    "printed bytes": as_csv(matrix(BASKETS, "b't'", "b'?'")),
    "check boxes": as_csv(matrix(BASKETS, "Checked", "Unchecked")),
    "choices": as_csv(matrix(BASKETS, "Selected", "Not selected")),
    "units beside an index": as_csv([["", *HEADER], ["unit", *["pcs"] * 9], *NUMBERED]),
    "a dash for a unit": as_csv([["", *HEADER], ["-"], *NUMBERED]),
    "units over words": as_csv([HEADER, ["bought"] * 9, *matrix(BASKETS, "yes", "no")[1:]]),
    "a pivot table": as_csv(padded([["Product", *HEADER], ["Invoice"], *NUMBERED])),
    "a gap in the index": as_csv([["", *HEADER], *NUMBERED[:7], ["", *ONE_HOT[7]], *NUMBERED[8:]]),
    "an index that starts again": as_csv(
        [["", *HEADER], *([at % 30, *row] for at, row in enumerate(ONE_HOT))]
    ),
    "a number twice": as_csv([["Slip", *HEADER], *NUMBERED[:7], ["7", *ONE_HOT[7]], *NUMBERED[8:]]),
    "one heading over all choices": as_csv(
        padded([["Respondent", "What did you buy?"], ["", *HEADER], *NUMBERED])
    ),
    "long under row names": as_csv([["", "id", "item"], *([at, *row] for at, row in enumerate(LONG, 1))]),
    "long beside a count of orders": as_csv(
        [["order_number", "order_id", "product"], *([int(key) % 2, key, item] for key, item in LONG)]
    ),
    "long with a coded key": as_csv(
        [
            ["Name", "Paid", "Lineitem name", "Price", "Tax"],
            *([f"#{key}", "yes", item, 2, 0] for key, item in LONG),
        ]
    ),
    "long after an amount": as_csv(
        [["Sales", "Order ID", "Product"], *([at % 97 + 0.25, *row] for at, row in enumerate(LONG))]
    ),
    "a list for each visit of a customer": as_csv(
        [["Customer", "Items"], *([at % 7, ",".join(one)] for at, one in enumerate(BASKETS))]
    ),
    "under R's name for a column": as_csv([["V1"], *BASKETS]),
    "a Python list": f"baskets = {BASKETS}".encode(),
    "a Python list over lines": str(BASKETS).replace(", ", ",\n ").encode(),
    "JSON by id": json.dumps({f"T{at}": one for at, one in enumerate(BASKETS)}).encode(),
    "sparse flags": (
        "".join(f"@attribute '{item}' {{t}}\n" for item in ITEMS)
        + "@data\n"
        + "".join("{" + ", ".join(f"{ITEMS.index(item)} t" for item in one) + "}\n" for one in BASKETS)
    ).encode(),
    "double colons": joined(LONG, "::"),
    "OpenDocument": as_ods(BASKETS),
}


@pytest.mark.parametrize("file", SAME_BASKETS.values(), ids=SAME_BASKETS)
def test_same_baskets(file):
    data = read(file)
    assert held(data) == sets(BASKETS)
    assert held(read(file, data.reading.options)) == sets(BASKETS)
    assert held(read_like(file, data.reading, data.names)) == sets(BASKETS)


NAMES, *PEOPLE = people()
QUESTIONS = ["Where do you live?", "Do you smoke at all?", "How old are you?", "What did you score?"]
SAME_TABLE = {
    "Orange": as_csv([NAMES, ["d", "no yes", "c", "continuous"], ["", "class", "", ""], *PEOPLE], "\t"),
    "Orange without flags": as_csv([NAMES, ["d", "d", "c", "c"], [], *PEOPLE], "\t"),
    "units and dashes": as_csv([NAMES, ["", "", "years", "-"], *PEOPLE]),
    "Qualtrics": as_csv([NAMES, QUESTIONS, [f'{{"ImportId":"QID{at}"}}' for at in range(4)], *PEOPLE]),
    "unsplit in a sheet": as_workbook(data=[[line] for line in as_text(people()).splitlines()]),
    "KEEL": b"@relation r\n@attribute region {north, south, east}\n@attribute smoker {yes, no}\n"
    b"@attribute age integer [18, 80]\n@attribute score real [1.0, 9.0]\n"
    b"@inputs region, age, score\n@outputs smoker\n@data\n" + joined(PEOPLE, ", "),
}


@pytest.mark.parametrize("file", SAME_TABLE.values(), ids=SAME_TABLE)
def test_same_table(file):
    clean = read(as_csv(people()))
    assert held(read(file)) == held(clean)
    assert held(read_like(file, clean.reading, clean.names)) == held(clean)
    assert read_labelled(file, "smoker").labels == tuple(row[1] for row in PEOPLE)


def test_questions_over_answers_in_words():
    rows = [row[:2] for row in [NAMES, QUESTIONS, *PEOPLE]]
    data = read(as_csv(rows))
    assert data.transactions == len(PEOPLE)
    assert noticed(data, "questions", "row 2")


def test_discrete_columns_of_orange_get_no_bins():
    rows = [["legs", "kind"], ["d", "d"], ["", "class"], *([at % 8, "ab"[at % 3 > 0]] for at in range(40))]
    assert "legs=7" in read(as_csv(rows, "\t")).names


def test_quantities_need_the_name_of_a_basket_file():
    file = b'tea=2, jam\n"rye, sliced"=1.5, tea=0\njam=1, tea|member\n'
    assert held(read(file, name="shop.basket")) == [{"tea", "jam"}, {"rye, sliced"}, {"jam", "tea", "member"}]
    assert "rooms=2" in read(b"rooms=2,floor=1\nrooms=3\nfloor=1,rooms=2,lift=1\n").names


def test_single_quotes_protect_delimiters_and_apostrophes_stay():
    file = b"'rye, sliced','tea'\n'baker''s dozen'\n'tea','rock'n roll','7\" pie'\n"
    assert held(read(file)) == [{"rye, sliced", "tea"}, {"baker's dozen"}, {"tea", "rock'n roll", '7" pie'}]
    assert "'til dawn" in read(b"'til dawn,tea\njam,'til dawn,bakers'\ntea\n").names


def test_a_rare_first_item_is_no_title():
    assert read(as_csv([["smoked sea salt"], *BASKETS])).transactions == len(BASKETS) + 1


def test_a_placeholder_among_the_items_is_no_padding():
    assert "None" in read(as_csv(shop(items=[*ITEMS, "None"]))).names
    assert "col5=None" in read(as_csv(padded(BASKETS, "None")), ReadOptions(missing=(), layout="table")).names


def test_ratings_without_a_header():
    random = Random(0)
    films = shop(100, items=range(1, 70), sizes=(3, 12))
    rows = [[*row, random.randint(1, 5), random.randrange(10**8, 10**9)] for row in long_rows(films)]
    random.shuffle(rows)
    data = read(as_csv(rows, "\t"))
    assert dict(zip(data.ids, held(data), strict=True)) == {
        str(user): basket for user, basket in enumerate(sets(films), 1)
    }


def test_gaps_at_the_end_of_rows_make_no_baskets():
    rows = [[*row[:3], *["better", "worse"][: at % 3]] for at, row in enumerate(PEOPLE)]
    assert read(as_csv(padded(rows))).reading.layout == "table"


def test_aligned_numbers_before_a_tab():
    file = "".join(f'{row[3]}   {row[2]}   {at % 3}\t"{row[0]} side"\n' for at, row in enumerate(PEOPLE))
    assert {"col3=2", "col4=north side"} <= set(read(file.encode()).names)


def test_long_numbers_that_seldom_repeat_are_ids():
    rows = [[1_000_000 + 37 * min(at, 55), *row] for at, row in enumerate(PEOPLE)]
    assert read(as_csv(rows)).reading.columns("left out") == ["col1"]


@pytest.mark.parametrize("zone", ["GMT+1", "EST", "CEST", "+0100"])
def test_times_with_a_zone_are_left_out(zone):
    rows = [
        ["When", *NAMES],
        *([f"2024/03/01 9:0{at % 9}:00 PM {zone}", *row] for at, row in enumerate(PEOPLE)),
    ]
    assert read(as_csv(rows)).reading.columns("left out") == ["When"]


def test_sparse_flags_as_weka_writes_them():
    file = b"@attribute tea {t}\n@attribute jam {t}\n@data\n{0 ?}\n{}\n{1 ?}\n"
    assert held(read(file)) == [{"jam"}, {"tea", "jam"}, {"tea"}]


def test_a_first_line_that_counts_the_rows():
    baskets = shop(items=range(1, 10))
    data = read(joined([[len(baskets), 9], *baskets], " "))
    assert held(data) == sets(baskets)
    assert noticed(data, "title", "row 1")


def test_utilities_after_a_first_row_of_one_item():
    assert held(read(b"3:5:5\n1 2:9:4 5\n")) == [{"3"}, {"1", "2"}]


def test_bits_with_nothing_between_them():
    assert held(read(joined(ONE_HOT, ""))) == held(read(as_csv(ONE_HOT)))


def test_a_title_with_commas_above_spaced_cells():
    file = b"*** May, June and July ***\n" + joined(PEOPLE, " ")
    assert held(read(file)) == held(read(as_csv(PEOPLE)))


def test_shuffled_row_numbers_are_ids():
    rows = [[at * 7 % len(PEOPLE) + 1, *row] for at, row in enumerate(PEOPLE)]
    assert read(as_csv(rows)).reading.columns("id") == ["col1"]
