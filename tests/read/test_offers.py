"""Nothing is lost in silence: a file is read as its owner means it, or that reading is on offer."""

import json
from random import Random

import pandas as pd
import pytest

from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.read import inspect, read, read_like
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


def offered(file, close=False):
    others = inspect(file).alternatives
    return [other.flags for other in others if other.is_close or not close]


def like(data, rows):
    """New rows, read by the Reading as a model file keeps it."""
    stored = Reading.from_json(json.loads(json.dumps(data.reading.to_json())))
    return held(read_like(as_csv(rows), stored, data.names))


def answers(values, columns, count=60):
    random = Random(0)
    return [random.choices(values, k=columns) for _ in range(count)]


def test_row_numbers_before_ragged_baskets():
    rows = [["", "goods"], *([at, *basket] for at, basket in enumerate(shop(), 1))]
    assert held(read(as_csv(rows))) == sets(shop())


@pytest.mark.parametrize(
    "rows",
    [
        [["Q1", "Q2", "Q3"], *answers(["A1", "A2", "A3"], 3)],
        [[1, 3, 7, 11], *answers([0, 0.5, 1], 4)],
        [[400, 410, 425, 430, 470, 500, 520], *answers([at / 7 for at in range(900)], 7)],
        [["#Area", "Smokes", "Age", "Score"], ["#TEXT", "TEXT", "NUM", "NUM"], ["#1", 1, 1, 1], *people()],
    ],
    ids=["codes", "numbers over a few values", "numbers over measurements", "wide comments"],
)
def test_a_header_is_no_transaction(rows):
    assert read(as_csv(rows)).transactions == 60


@pytest.mark.parametrize(
    "rows",
    [
        [*people(), ["Asked", "", "", ""], ["", "", "in May", ""]],
        [people()[0], [*people()[1], "", "Mean", "Sum"], [*people()[2], "", 4.5, 270], *people()[3:]],
        [people()[0], ["# Asked in May"], ["# by post"], *people()[1:]],
    ],
    ids=["notes below", "a summary beside", "comments under the header"],
)
def test_what_stands_around_a_table_is_left_out(rows):
    assert held(read(as_workbook(Data=rows))) == held(read(as_csv(people())))


def test_the_name_of_an_index_under_two_rows_of_headings():
    rows = [["", *"aabb"], ["", "won", "lost", "won", "lost"], ["team"]]
    rows += [[f"T{at}", *row] for at, row in enumerate(answers(range(1, 40), 4))]
    assert read(as_csv(rows)).transactions == 60


def test_a_separator_after_every_item():
    lists = [["gene"], *[["MUT;"], [""], ["AMP;"], ["MUT;"]] * 15]
    data = read(as_csv([*row, *one] for row, one in zip(people(), lists, strict=True)))
    assert (data.supports["gene=MUT"], data.supports["gene=AMP"]) == (30, 15)


def test_ids_and_sparse_amounts_are_offered():
    rows = [["who", *people()[0]], *([at // 2 + 1, *row] for at, row in enumerate(people()[1:]))]
    assert ["--leave-out", "who"] in offered(as_csv(rows), close=True)
    cover = [[at + 0.5, *row] for at, row in enumerate(answers([0, 0, 0.5, 1.5, 7.25], 4))]
    assert ["--layout", "matrix"] in offered(as_csv([list("abcde"), *cover]), close=True)


def test_a_first_key_that_occurs_once_is_no_header():
    baskets = [["tea"], *shop(sizes=(2, 4))]
    assert held(read(as_csv(long_rows(baskets)))) == sets(baskets)


def test_hashtags_are_no_comments():
    baskets = shop(items=[f"#{item}" for item in ITEMS])
    assert held(read(as_csv(baskets))) == sets(baskets)


def test_the_sheet_of_data_goes_before_the_list_of_its_columns():
    fields = [["Field", "Meaning"], *([name, f"About {name}"] for name in [*people()[0], *ITEMS * 2])]
    found = inspect(as_workbook(Fields=fields, People=people(100)))
    assert (found.dataset.transactions, found.alternatives[0].flags) == (100, ["--sheet", "Fields"])
    assert offered(as_workbook(Few=people(30), More=people(200)), close=True) == [["--sheet", "More"]]


@pytest.mark.parametrize("brackets", ["<{}>", "[{}]", "({}) "])
def test_items_in_brackets_of_their_own(brackets):
    baskets = shop(items=[*ITEMS, "salt, fine"])
    rows = [["id", "labels"], *([at, "".join(map(brackets.format, one))] for at, one in enumerate(baskets))]
    assert held(data := read(as_csv(rows))) == sets(baskets)
    assert like(data, rows[:2]) == sets(baskets[:1])


def test_options_that_share_a_part_stay_whole():
    options = ["Hedges, of any kind", "Trees, of any kind", "Yes", "Yes, often", "No, never", "No, seldom"]
    chosen = [sorted(one, key=options.index) for one in shop(200, options, sizes=(1, 4))]
    rows = [[*row, ", ".join(one)] for row, one in zip(people(200), [["q"], *chosen], strict=True)]
    expected = {f"q={option}": sum(option in one for one in chosen) for option in options}
    assert {name: rows for name, rows in read(as_csv(rows)).supports.items() if name[0] == "q"} == expected


def test_yes_and_no_in_two_columns_are_one_question():
    marks = [[1, ""], ["", 1], ["", ""], ["", 2]] * 15 + [[1, 1]]
    rows = [["age", "Sings - Yes", "Sings - No"], *([at % 3 + 5, *one] for at, one in enumerate(marks))]
    data = read(file := as_csv(rows))
    assert (data.supports["Sings=Yes"], data.supports["Sings=No"], len(data.names)) == (15, 30, 5)
    assert noticed(data, "several answers in row 62")
    assert like(data, [rows[0], [5, "", 1]]) == [{"age=5", "Sings=No"}]
    apart = read(file, ReadOptions(join_columns=()))
    assert like(apart, rows) == held(apart) != held(data)
    with pytest.raises(PackcoreError, match="'join columns' setting names 'Dances'"):
        read(file, ReadOptions(join_columns="Dances"))


def test_float_noise_is_rounded_off_but_measurements_are_not():
    random = Random(0)
    rows = [["dose", "p", "seconds", "x"]] + [
        [
            random.choice([0.3, 0.7, 0]) + random.randint(-4, 4) * 2**-54,
            random.random() ** 200,
            1.7e9 + random.random(),
            random.random(),
        ]
        for _ in range(100)
    ]
    data = read(file := as_csv(rows))
    assert data.reading.options.round_columns == ("dose",)
    assert [name for name in data.names if "dose" in name] == ["dose=0", "dose=0.3", "dose=0.7"]
    assert like(data, [["Dose"], [0.1 + 0.2]]) == [{"dose=0.3"}]
    exact = read(file, ReadOptions(round_columns=()))
    assert like(exact, rows) == held(exact) != held(data)


def test_only_a_quantity_of_zero_or_less_drops_its_row():
    amounts = ["2", "1/2", "3", "a pinch", "1", "2-", "4", "0", "1", ""]
    lines = [[*line, amounts[at % 10]] for at, line in enumerate(long_rows(shop()))]
    file = as_csv([["order", "item", "quantity"], *lines])

    def size(**options):
        return sum(read(file, ReadOptions(**options)).supports.values())

    assert size() == sum(line[2] not in ("2-", "0", "") for line in lines)
    assert size(count_negatives=True) == sum(line[2] not in ("0", "") for line in lines)
    assert noticed(read(file), "Amounts in words", "'1/2'")
    assert ["--quantity-column", ""] in offered(file, close=True)


def test_samples_in_columns_are_turned_and_negative_cells_may_count():
    samples, random = shop(30, sizes=(1, 3)), Random(0)
    header = ["gene", "gene_id", *(f"S-{at:03}" for at in range(30))]
    signs = (2, 2, 2, 2, 2, 2, -2)
    rows = [
        [gene, 100 + 7 * at, *(random.choice(signs) * (gene in one) for one in samples)]
        for at, gene in enumerate(ITEMS)
    ]
    file = as_csv([header, *rows])
    assert ["--transpose"] in offered(file, close=True)
    found = inspect(file, ReadOptions(transpose=True))
    negative = sum(row.count(-2) for row in rows)
    assert noticed(found.dataset, "negative", f"{negative} cells")
    data = read(file, found.alternatives[0].options)
    assert (held(data), data.ids[0]) == (sets(samples), "S-000")
    assert like(data, [header, *rows[::-1]]) == like(data, matrix(samples, yes="-1")) == sets(samples)
    frame = pd.DataFrame(rows, columns=header).set_index("gene")
    assert held(read(frame, ReadOptions(transpose=True, count_negatives=True))) == sets(samples)


def test_codes_are_kept_or_offered():
    random, weights = Random(0), [9, 1, 8, 1, 9, 2, 9, 1]
    rows = [["bed_id", "patient", "channel", "age"]] + [
        [at % 24, random.randrange(30), *random.choices(range(8), weights), round(random.gauss(40, 3))]
        for at in range(600)
    ]
    file = as_csv(rows)
    assert read(file).supports["bed_id=2"] == 25
    codes = [flags for flags in offered(file, close=True) if flags[0] == "--categorical"]
    assert codes == [["--categorical", "channel"], ["--categorical", "patient"]]


def test_a_name_alone_does_not_make_baskets():
    lists = [["artist"], *([", ".join(one)] for one in shop(sizes=(1, 2)))]
    file = as_csv([*row, *one] for row, one in zip(people(), lists, strict=True))
    assert read(file).reading.layout == "table"
    assert ["--layout", "baskets", "--item-column", "artist"] in offered(file)


def test_a_table_is_on_offer_and_the_reading_in_use_is_not():
    random = Random(0)
    tail = [[f"{random.randrange(900):03}ABC" for _ in range(9)] for _ in range(40)]
    for rows in (matrix(shop()), shop(sizes=(3, 3)), [["order", "item"], *long_rows(tail)]):
        found = inspect(file := as_csv(rows))
        assert ["--layout", "table"] in offered(file)
        assert all(read(file, other.options).reading != found.reading for other in found.alternatives)
        assert not noticed(found.dataset, "looks wrong")


def test_long_form_is_on_offer_among_any_number_of_columns():
    random = Random(0)
    baskets = shop(40, [f"gene {first}{second}" for first in "abcde" for second in "vwxyz"], sizes=(2, 6))
    lines = long_rows(baskets, "S-{:03}".format)
    random.shuffle(lines)
    rows = [[*random.choices("abc", k=70), item, key] for key, item in lines]
    file = as_csv([[*(f"note {at * 3}" for at in range(70)), "what", "whose"], *rows])
    assert ["--layout", "long", "--key-columns", "whose", "--item-column", "what"] in offered(
        file, close=True
    )


def test_a_file_sorted_by_item_keeps_its_key():
    baskets = shop(40, [f"moth {first}{second}" for first in "abcde" for second in "vwxyz"], sizes=(2, 9))
    lines = [
        [f"V{at:05}", item, f"2024-03-{at % 28 + 1:02}"] for at, one in enumerate(baskets) for item in one
    ]
    data = read(as_csv([["checklist", "species", "day"], *sorted(lines, key=lambda line: line[1])]))
    assert sorted(map(sorted, held(data))) == sorted(map(sorted, baskets))


SPELLED = [["green tea", "jam"], ["Green  Tea"], ["green tea", "bread"], ["jam", "bread"], ["green tea"]] * 4
WRITERS = {
    "baskets": lambda baskets: baskets,
    "lists": lambda baskets: [["id", "items"], *([at, ";".join(one)] for at, one in enumerate(baskets))],
    "long": lambda baskets: [["order", "item"], *long_rows(baskets)],
    "matrix": lambda baskets: matrix(baskets, items=sorted({item for one in baskets for item in one})),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_spellings_are_merged_on_request(write):
    file = as_csv(write(SPELLED))
    assert ["--merge-spellings"] in offered(file, close=True)
    data = read(file, ReadOptions(merge_spellings=True))
    assert data.supports == {"bread": 8, "green tea": 16, "jam": 8}
    new = [["GREEN TEA", "jam"], ["GREEN TEA"], ["bread", "jam"]]
    assert like(data, write(new)) == [{"green tea", "jam"}, {"green tea"}, {"bread", "jam"}]


def test_a_filter_keeps_all_merged_spellings():
    rows = [["town", "age"], *([town, at] for at, town in enumerate(["Bath", "Bath", "bath", "York"] * 5))]
    assert (
        read(as_csv(rows), ReadOptions(merge_spellings=True, where="town=Bath")).supports["town=Bath"] == 15
    )
