"""Layouts are told by their values, in any language and under any names, and doubt is shown."""

from itertools import pairwise
from random import Random

import pytest

from packcore.cli.arguments import make_parser
from packcore.cli.given import options_of
from packcore.data.options import ReadOptions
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

GOODS = [*ITEMS, "çay", "молоко", "pan", "牛乳", "Käse"]
BASKETS = shop(90, GOODS)


def check(file, expected, **keywords):
    """The file reads so with no options, with the detected ones, and as a model's own data."""
    data = read(file, **keywords)
    assert held(data) == sets(expected)
    assert held(read(file, data.reading.options, **keywords)) == sets(expected)
    assert held(read_like(file, data.reading, data.names, **keywords)) == sets(expected)
    return data


def till(key=lambda at: 48000 + at, item=str, baskets=BASKETS):
    random = Random(1)
    return [
        [
            f"{at // 30 + 1:02}.03.2024",
            at % 3 + 1,
            key(at),
            item(one),
            random.randint(1, 3),
            random.randint(99, 999) / 100,
        ]
        for at, basket in enumerate(baskets)
        for one in basket
    ]


HEADERS = {
    "none": [],
    "numbered": [[f"f{at}" for at in range(1, 7)]],
    "Finnish": [["Päivä", "Kassa", "Kuitti", "Tuote", "Määrä", "Hinta"]],
    "Japanese": [["日付", "レジ", "伝票", "品名", "点数", "単価"]],
}
KEYS = {
    "serial": lambda at: 48000 + at,
    "grouped digits": lambda at: f"{960 + at:,}",
    "grouped with points": lambda at: f"{960 + at:,}".replace(",", "."),
    "exponent": lambda at: f"{at + 1:E}",
    "coded": lambda at: f"S/24/{at * 7919 % 1000}",
    "restarts daily": lambda at: at % 30 + 1,
}


@pytest.mark.parametrize("header", HEADERS.values(), ids=HEADERS)
@pytest.mark.parametrize("key", KEYS.values(), ids=KEYS)
def test_till_exports(header, key):
    check(as_csv([*header, *till(key)], ";"), BASKETS)


@pytest.mark.parametrize("item", [str, lambda one: str(4_000_000_000_000 + 7919 * GOODS.index(one))])
def test_a_till_that_rings_an_item_up_twice_and_says_more_of_each_line(item):
    random = Random(0)
    baskets = [[*map(item, random.choices(GOODS, k=random.randint(1, 5)))] for _ in range(150)]
    rows = [[*row, random.choice("SML"), random.random()] for row in long_rows(baskets)]
    check(as_csv([["a", "b", "c", "d"], *rows]), baskets)


def test_columns_in_any_order():
    for seed in range(8):
        order = Random(seed).sample(range(6), 6)
        check(as_csv([HEADERS["numbered"][0], *([row[at] for at in order] for row in till())]), BASKETS)


def test_a_receipt_number_that_each_shop_starts_again():
    rows = [["NSE"[at // 30] + "orth", at % 30, item] for at, one in enumerate(BASKETS) for item in one]
    check(as_csv([["sklep", "paragon", "towar"], *rows]), BASKETS)


def test_returns_under_any_name():
    rows = till()
    rows.insert(1, [*rows[0][:3], "refund", -1, 2.5])
    assert noticed(check(as_csv([*HEADERS["Finnish"], *rows]), BASKETS), "'Määrä' is not above zero")


@pytest.mark.parametrize("header", [["patient_id", "stay_id", "line", "code"], ["a", "b", "c", "d"]])
def test_the_inner_of_two_ids_is_the_key(header):
    stays = shop(90, [f"K{at}0" for at in range(14)], sizes=(2, 6))
    rows = [
        [at * 2 // 3, 7000 + at, line, code]
        for at, one in enumerate(stays)
        for line, code in enumerate(one, 1)
    ]
    check(as_csv([header, *rows]), stays)


@pytest.mark.parametrize("header", [["client", "order"], ["kto", "co"]])
def test_orders_of_one_size(header):
    orders = shop(90, GOODS, sizes=(6, 6))
    check(as_csv([header, *long_rows(orders)]), orders)


@pytest.mark.parametrize("code", ["A{}".format, "{}".format, lambda at: "QX" + chr(65 + at)])
def test_a_name_beats_its_code(code):
    rows = [[key, code(GOODS.index(item)), item] for key, item in long_rows(BASKETS)]
    check(as_csv([["Order", "Item", "Nimi"], *rows]), BASKETS)


@pytest.mark.parametrize("shuffled", [False, True])
def test_many_columns_that_describe_the_line(shuffled):
    random, samples = Random(0), shop(80, [f"GENE{chr(65 + at % 26)}{at}" for at in range(60)], sizes=(2, 9))
    rows = [
        [
            gene,
            *(random.choice(["SNP", "DEL", "INS"]) for _ in range(7)),
            f"TCGA-AB-{2800 + at}",
            *(random.randrange(10**n) for n in range(1, 9)),
        ]
        for at, genes in enumerate(samples)
        for gene in genes
    ]
    if shuffled:
        random.shuffle(rows)
    file = as_csv([[f"field {letter}" for letter in "abcdefghijklmnopq"], *rows], "\t")
    found = inspect(file)
    readings = [found.dataset, *(read(file, other.options) for other in found.alternatives)]
    assert sorted(map(sorted, samples)) in [sorted(map(sorted, held(data))) for data in readings]


@pytest.mark.parametrize("size", [2, 3, 6])
@pytest.mark.parametrize(
    "items", [GOODS, range(1, 25), [f"item {chr(97 + at % 26)}{at}" for at in range(400)]]
)
def test_baskets_of_one_size_in_any_order(items, size):
    baskets = shop(300, items, sizes=(size, size))
    check(as_csv(baskets), baskets)


@pytest.mark.parametrize(
    "spell",
    [
        "{1}× {0}",
        "{1} x {0}",
        "{1}x {0}",
        "{0} x{1}",
        "{0} (x{1})",
        "{0} ({1})",
        "{0}:{1}",
        "{1} {0}",
        "{0} [x{1}]",
        "{0} - {1} шт.",
        "{0}×{1}個",
        "{0} (Qty: {1})",
        "{1} Stk. {0}",
    ],
)
def test_counts_are_no_part_of_an_item(spell):
    random = Random(0)
    counted = [[spell.format(item, random.choice([1, 1, 2, 3])) for item in one] for one in BASKETS]
    file = as_csv([["Order", "Items"], *([at, ", ".join(one)] for at, one in enumerate(counted))])
    assert noticed(check(file, BASKETS), "'item counts' setting")
    check(as_csv(counted), BASKETS)
    assert held(read(file, ReadOptions(item_counts=""))) == sets(counted)


def test_numbers_that_belong_to_a_name_stay():
    baskets = shop(items=["7 Up", "2 x 4 timber", "tea (50)", "tea (100)", "jam", "soap", "egg"])
    check(as_csv(baskets), baskets)


def test_commas_inside_the_options_of_a_list():
    options = ["Car (own, hired)", "Bus", "Bike", "Fares over $1,000", "Rail (tram, train)"]
    answers = shop(80, options, sizes=(1, 3))
    rows = [[row[0], ", ".join(one)] for row, one in zip(people(80)[1:], answers, strict=True)]
    check(
        as_csv([["home", "way"], *rows]),
        [[f"home={row[0]}", *(f"way={way}" for way in one)] for row, one in zip(rows, answers, strict=True)],
    )


@pytest.mark.parametrize(
    "answers",
    [
        ["Yes, often", "Yes, sometimes", "No, never", "Sometimes, yes"],
        ["$0 to $9,999", "$10,000 to $24,999", "$25,000 and up", "None given"],
    ],
)
def test_commas_inside_one_answer(answers):
    rows = [["ab"[at % 2], answers[at // 2 % 4]] for at in range(80)]
    check(
        as_csv([["kind", "products"], *rows]), [[f"kind={kind}", f"products={text}"] for kind, text in rows]
    )


@pytest.mark.parametrize("blank", ["Not selected", "Nicht gewählt", "未選択", "0", "-99", "No"])
def test_tick_boxes(blank):
    rows = [[item if item in one else blank for item in ITEMS] for one in shop()]
    file = as_csv([[f"q7_{at}" for at in range(len(ITEMS))], *rows])
    check(file, [[f"q7_{ITEMS.index(item)}={item}" for item in one] for one in shop()])


@pytest.mark.parametrize("has_ids", [True, False])
@pytest.mark.parametrize("again", ["", "{}"])
def test_questions_over_their_options(has_ids, again):
    questions = {"Bought?": ITEMS[:4], "Liked?": ITEMS[:4], "Wanted?": ITEMS[2:6]}
    top = ["Member?", "Age?", *(text for one in questions for text in (one, *[again.format(one)] * 3))]
    second = ["Response", "Response", *(option for own in questions.values() for option in own)]
    names = [f"{question}: {option}" for question, own in questions.items() for option in own]
    answers = [
        [*one, f"Age?={'young' if at % 3 else 'old'}", *["Member?"] * (at % 2)]
        for at, one in enumerate(shop(60, names))
    ]
    rows = [
        [
            "Yes" if at % 2 else "No",
            "young" if at % 3 else "old",
            *(name.partition(": ")[2] * (name in one) for name in names),
        ]
        for at, one in enumerate(answers)
    ]
    grid = [top, second, *rows]
    if has_ids:
        grid = [
            [first, *row] for first, row in zip(["Respondent ID", "", *range(9000, 9060)], grid, strict=True)
        ]
    check(as_csv(grid), answers)
    check(as_workbook(data=[[], *(["", *row] for row in grid)]), answers)


@pytest.mark.parametrize(("yes", "no"), [("1", "."), ("x", "·"), ("1", "_"), ("✓", "..")])
def test_a_dot_means_absent(yes, no):
    check(as_csv(matrix(shop(), yes, no)), shop())
    check(as_csv([["Report"], ["All shops"], [], *matrix(shop(), yes, no)]), shop())


@pytest.mark.parametrize("amount", [1, 3])
@pytest.mark.parametrize("is_first", [False, True])
def test_totals_of_a_matrix_under_any_name(amount, is_first):
    header, *rows = matrix(shop(), amount, 0)
    rows = [[*header, "Yhteensä"], *([*row, sum(row)] for row in rows)]
    rows.append([sum(column) for column in zip(*rows[1:], strict=True)])
    rows = [[row[-1], *row[:-1]] for row in rows] if is_first else rows
    names = ["kori", *(f"B{at}" for at in range(60)), "Kaikki"]
    data = check(as_csv([name, *row] for name, row in zip(names, rows, strict=True)), shop())
    assert noticed(data, "total of the other columns", "'Yhteensä'")


@pytest.mark.parametrize(
    "spell", ["{:02}{:02}{:02}", "{}{:02}{:02}", "{:02}{:02}", "20240301{:02}{:02}{:02}"]
)
def test_a_clock_in_digits_is_a_time(spell):
    random = Random(0)
    times = [
        spell.format(random.randrange(24), random.randrange(60), random.randrange(60)) for _ in range(40)
    ]
    rows = [
        [time, random.choice(["INFO", "WARN"]), random.choice(["db", "auth"])]
        for time in sorted(times)
        for _ in range(4)
    ]
    check(as_csv([["Zeit", "level", "part"], *rows]), [[f"level={row[1]}", f"part={row[2]}"] for row in rows])


@pytest.mark.parametrize(
    "line",
    [
        "T{} {{{}}}",
        "{}: {{{}}}",
        "t{} = {{{}}}",
        "T{}\t[{}]",
        "T{} ({})",
        "{},{{{}}}",
        "[{}]  {{{}}}",
        "{}\t<{}>",
    ],
)
@pytest.mark.parametrize("header", ["", "TID Items\n"])
def test_sets_as_in_textbooks(line, header):
    text = header + "".join(line.format(at, ", ".join(one)) + "\n" for at, one in enumerate(BASKETS, 1))
    assert len(check(text.encode(), BASKETS).ids) == len(BASKETS)


@pytest.mark.parametrize("mark", ["-1", "0", "-999", "#", "END"])
@pytest.mark.parametrize("delimiter", " ,")
def test_an_end_mark_is_no_item(mark, delimiter):
    baskets = [sorted(one) for one in shop(items=range(1, 20))]
    check(as_csv([[*one, mark] for one in baskets], delimiter), baskets)


@pytest.mark.parametrize(
    "top",
    ["90\n500\n{}\n", "90\n500\n999999\n", "%%MatrixMarket matrix coordinate integer general\n90 500 {}\n"],
)
def test_triples_under_their_sizes(top):
    texts = [sorted(one) for one in shop(90, range(1, 500), sizes=(3, 30))]
    rows = [[*row, 1 + at % 7 // 5] for at, row in enumerate(long_rows(texts))]
    check(top.format(len(rows)).encode() + as_csv(rows, " "), texts)


@pytest.mark.parametrize("comma", "、，،")
def test_the_commas_of_other_scripts(comma):
    check("".join(comma.join(one) + "\n" for one in BASKETS).encode(), BASKETS)
    check(as_csv([["番号", "内容"], *([at, comma.join(one)] for at, one in enumerate(BASKETS))]), BASKETS)


def test_such_a_comma_inside_a_few_answers():
    answers = ["はい、よく", "はい、たまに", "いいえ、全く"] * 20
    check(as_csv([["回答"], *([one] for one in answers)]), [[f"回答={one}"] for one in answers])


@pytest.mark.parametrize("separator", [";#", " + "])
def test_separators_of_several_signs(separator):
    check(
        as_csv([["Bord", "Retter"], *([at, separator.join(one)] for at, one in enumerate(BASKETS))]), BASKETS
    )


def test_a_till_that_names_a_substitute_in_some_lines():
    rows = [[*row, "" if at % 7 else GOODS[at % 11]] for at, row in enumerate(long_rows(BASKETS))]
    check(as_csv([["Tilaus", "Tuote", "Korvattu"], *rows]), BASKETS)


def test_a_till_with_a_few_numbered_items():
    baskets, random = shop(90, range(11, 19)), Random(0)
    check(as_csv([["a", "b", "c"], *([*row, random.randint(1, 3)] for row in long_rows(baskets))]), baskets)


def grouped_tables():
    """Tables with a column that groups their rows, and another whose values seldom meet twice in a group."""
    random, towns = Random(0), [f"{one}ton" for one in GOODS]
    rounds = [random.sample(towns, 10) for _ in range(40)]
    yield (
        "matches",
        [["week", "host", "guest", "goals"]]
        + [
            [week, one[at], one[at + 5], random.randint(0, 4)]
            for week, one in enumerate(rounds)
            for at in range(5)
        ],
    )
    yield (
        "doses",
        [["plant", "dose", "height"]]
        + [
            [f"P{at}", dose, random.randint(50, 400) / 10]
            for at in range(24)
            for dose in (1, 2, 4, 8, 16, 32)[at % 2 : 4 + at % 3]
        ],
    )
    yield (
        "measurements",
        [["year", "town", "latitude"]]
        + [
            [year, town, f"{random.uniform(40, 60):.5f}"]
            for year in (1750, 1790, 1805, 1840, 1900)
            for town in random.sample(towns, random.randint(6, 10))
        ],
    )
    yield (
        "a codebook",
        [["scale", "item", "sign"]]
        + [
            [["mood", "sleep", "drive"][at // 11], f"I like {GOODS[at % 10]} {'a lot' * (at // 10)}", at % 2]
            for at in range(30)
        ],
    )
    yield (
        "ratings",
        [["rater", "rated", "term", "elective", "remote", "mark"]]
        + [
            [
                at,
                rated,
                random.randint(1, 6),
                random.randint(0, 1),
                random.randint(0, 1),
                random.randint(1, 5),
            ]
            for at in range(60)
            for rated in sorted(random.sample(range(300), random.randint(20, 40)))
        ],
    )


@pytest.mark.parametrize("rows", dict(grouped_tables()).values(), ids=dict(grouped_tables()))
def test_rows_that_only_fall_into_groups_stay_a_table(rows):
    data = read(as_csv(rows))
    assert (data.reading.layout, data.transactions) == ("table", len(rows) - 1)


def test_an_invoice_beats_a_customer_and_a_day():
    rows = [
        [f"{'C' * (at % 9 == 0)}{5000 + at}", item, f"2024-03-{at // 4 + 1:02}", 700 + at // 2 % 7]
        for at, one in enumerate(BASKETS)
        for item in one
    ]
    check(as_csv([["InvoiceNo", "Description", "InvoiceDate", "CustomerID"], *rows]), BASKETS)


def test_studies_with_several_rows_for_a_subject_stay_tables():
    random = Random(0)
    panel = [
        [firm, year, random.choice("abc"), random.random()]
        for firm in range(1, 41)
        for year in range(2000, 2003 + firm % 4)
    ]
    trial = [
        [subject, drug, random.random()] for subject in range(1, 41) for drug in ("placebo", "low", "high")
    ]
    for rows in ([["firm", "year", "sector", "sales"], *panel], [["subject", "drug", "effect"], *trial]):
        assert read(as_csv(rows)).reading.layout == "table"


DOUBTFUL = {
    "ratings or quantities": as_csv([["a", "b", "c"], *([at % 5, at % 7, at % 6] for at in range(40))]),
    "quantities or measurements": as_csv(
        [["a", "b", "c"], *([at % 2 * at, at % 3, at % 2 * 7] for at in range(40))]
    ),
    "a header or a basket": as_csv([["caviar", "truffle"], *shop()]),
    "baskets under odd names": as_csv([["eins", "zwei", "drei"], *shop(sizes=(3, 3))]),
}


@pytest.mark.parametrize("file", DOUBTFUL.values(), ids=DOUBTFUL)
def test_the_flags_of_an_alternative_give_another_reading(file):
    found = inspect(file, ReadOptions(min_item_support=1))
    assert found.alternatives
    others = [
        options_of(make_parser().parse_args(["inspect", "x", *other.flags])) for other in found.alternatives
    ]
    assert others == [other.options for other in found.alternatives]
    assert all(options.min_item_support == 1 for options in others)
    readings = [found.dataset, *(read(file, options) for options in others)]
    assert all(held(one) != held(other) for one, other in pairwise(readings))


def test_plain_files_raise_no_doubt():
    for rows in (shop(), people(), matrix(shop()), [*HEADERS["Finnish"], *till()]):
        found = inspect(as_csv(rows))
        assert not any(other.is_close for other in found.alternatives)
        assert not noticed(found.dataset, "looks wrong")


@pytest.mark.parametrize(
    ("file", "options", "cause"),
    [
        (
            as_csv(shop(900, GOODS, sizes=(4, 7)), ";"),
            {"delimiter": ",", "layout": "baskets", "list_separator": ""},
            "try semicolon",
        ),
        (as_csv(people(900)), {"layout": "baskets", "leave_out": "col1", "header": False}, None),
        (
            as_csv([["n", "x"], *([at % 2, f"w{at}"] for at in range(300))]),
            {"put_back": "x", "layout": "table"},
            "'x' may hold ids",
        ),
        (
            as_csv([["o", "x"], *([at // 3, f"w{at}"] for at in range(300))]),
            {"layout": "long"},
            "'item column'",
        ),
    ],
    ids=["delimiter", "few singles", "ids in a table", "ids as items"],
)
def test_many_rare_attributes_are_told_with_their_likely_cause(file, options, cause):
    data = read(file, ReadOptions(**options))
    assert noticed(data, "occur only once", cause or "") == bool(cause)
    # Only the lists are sure to be misread. The others may be meant.
    assert noticed(data, "looks wrong") == (cause == "try semicolon")
