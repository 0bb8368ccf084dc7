"""Kinds of file in which the items are not where a first look finds them, in several languages."""

from random import Random

import pytest

from packcore.data.options import ReadOptions
from packcore.read import inspect, read, read_like
from tests.read.made_up import ITEMS, as_csv, held, long_rows, matrix, noticed, padded, people, sets, shop
from tests.read.test_evidence import BASKETS, GOODS, check

SLOTS = {
    "English": ("case", "code{}", "version{}"),
    "German": ("Fall", "Diagnose {}", "Art {}"),
    "Japanese": ("伝票", "品名{}", "点数{}"),
    "number inside": ("Order", "Item{}Name", "Item{}Qty"),
    "number first": ("Nr", "{}. Ware", "{}. Menge"),
    "no numbers": ("Bon", "Tuote", "Kpl"),
}


@pytest.mark.parametrize(("key", "slot", "beside"), SLOTS.values(), ids=SLOTS)
@pytest.mark.parametrize("width", [2, 3, 5])
def test_slots_that_alternate_with_other_columns_and_go_on_in_the_next_row(key, slot, beside, width):
    header = [key, *(name.format(at + 1) for at in range(width) for name in (slot, beside))]
    rows = [
        [7000 + 3 * number, *(cell for item in basket[at : at + width] for cell in (item, 1 + len(item) % 2))]
        for number, basket in enumerate(BASKETS)
        for at in range(0, len(basket), width)
    ]
    assert check(as_csv(padded([header, *rows])), BASKETS).ids[1] == "7003"
    if "{}" in slot:
        check(as_csv(row[::-1] for row in padded([header, *rows])), BASKETS)


def test_the_baskets_of_one_customer_are_not_joined():
    rows = [[100 + number // 2, *basket] for number, basket in enumerate(BASKETS)]
    check(as_csv(padded([["Customer", *(f"Item {at}" for at in range(1, 6))], *rows])), BASKETS)


def test_a_second_choice_a_hierarchy_and_scores_until_dropping_out_stay_a_table():
    random, (header, *rows) = Random(0), [row[:3] for row in people(90)]
    for names, extra in (
        (["type1", "type2"], shop(90, GOODS, sizes=(1, 2))),
        (
            [f"level{at}" for at in range(5)],
            [[random.choice("pq") * (2 + at) for at in range(random.randint(1, 5))] for _ in rows],
        ),
        ([f"visit{at}" for at in range(6)], [random.sample(range(50), random.randint(1, 6)) for _ in rows]),
    ):
        file = as_csv(padded([header + names, *(row + own for row, own in zip(rows, extra, strict=True))]))
        assert read(file).reading.layout == "table"


@pytest.mark.parametrize(("yes", "no", "name"), [(1, 0, "{}"), ("ja", "nein", "kauft_{}"), ("x", "", "{}")])
def test_the_same_items_in_slots_and_as_flags(yes, no, name):
    baskets = shop(90, GOODS, sizes=(1, 4))
    slots = padded([["eka", "toka", "kolmas", "neljäs"], *baskets])
    flags = [[*map(name.format, GOODS)], *matrix(baskets, yes, no, GOODS)[1:]]
    for left, right in ((slots, flags), (flags, slots)):
        file = as_csv(one + other for one, other in zip(left, right, strict=True))
        check(file, [[*map(name.format, basket)] for basket in baskets])


BESIDE = {
    "calendar": {"Tag": lambda at: at % 28 + 1, "Monat": lambda at: at // 28 + 1, "WT": lambda at: at % 7},
    "words": {
        "tienda": lambda at: "NSE"[at % 3] + "orte",
        "festivo": lambda at: at % 2,
        "°C": lambda at: at / 7,
    },
}


@pytest.mark.parametrize("beside", BESIDE.values(), ids=BESIDE)
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("none", [0, 0.0, ""])
def test_counts_beside_other_columns(beside, step, none):
    random = Random(0)
    rows = [
        [
            *(cell(at) for cell in beside.values()),
            *(random.randint(1, 9) if one in basket else none for one in ITEMS),
        ]
        for at, basket in enumerate(shop(90))
    ]
    file = as_csv(row[::step] for row in [[*beside, *ITEMS], *rows])
    assert noticed(check(file, shop(90)), "no count of an item", *beside)
    assert [other.options.layout for other in inspect(file).alternatives if other.is_close] == ["table"]


@pytest.mark.parametrize("ages", [range(18, 26), range(13, 80)])
def test_a_few_words_among_numbers_are_missing(ages):
    words = ["keine Angabe", "50+", "много", "秘密"]
    rows = [["ab"[at % 2], age] for at, age in enumerate([*Random(0).choices(ages, k=400), *words])]
    file = as_csv([["Art", "Alter"], *rows])
    data = read(file)
    assert (len(data.names), held(data)[-1]) == (2 + 5, {"Art=b"})
    assert noticed(data, "'много'", "missing")
    assert not noticed(read_like(file, data.reading, data.names), "does not know")
    assert "Alter=50+" in read(file, ReadOptions(put_back="Alter")).names


@pytest.mark.parametrize("option", ["Nuts, seeds, or fruit", "Nüsse, Samen oder Obst", "Орехи, семена"])
def test_an_option_with_commas_of_its_own(option):
    options = ["Honey", option, "Plain", "Cream", "Other"]
    ticked = [sorted(one, key=options.index) for one in shop(90, options, sizes=(1, 3))]
    check(as_csv([["id", "extras"], *([at, ", ".join(one)] for at, one in enumerate(ticked))]), ticked)
    file = as_csv([["Ort", "Dazu"], *(["ab"[at % 2], ", ".join(one)] for at, one in enumerate(ticked))])
    check(file, [[f"Ort={'ab'[at % 2]}", *(f"Dazu={it}" for it in one)] for at, one in enumerate(ticked)])
    assert f"Dazu={option.partition(',')[0]}" in read(file, ReadOptions(list_separator=",")).names


def test_an_option_with_the_commas_of_another_script():
    options = ["蜂蜜", "坚果、种子、果干", "原味", "奶油", "其他"]
    ticked = [sorted(one, key=options.index) for one in shop(90, options, sizes=(1, 3))]
    file = as_csv([["区", "配料"], *(["ab"[at % 2], "、".join(one)] for at, one in enumerate(ticked))])
    assert set(read(file).names) == {"区=a", "区=b", *(f"配料={one}" for one in options)}


def test_a_best_seller_next_to_the_calendar_is_an_item():
    random, baskets = Random(0), [[*one, *["coffee"] * (at % 5 > 0)] for at, one in enumerate(shop(90))]
    items = ["coffee", *ITEMS]
    rows = (
        [1 + at // 7, at % 7, *(random.randint(1, 9) * (it in one) for it in items)]
        for at, one in enumerate(baskets)
    )
    check(as_csv([["week", "day", *items], *rows]), baskets)


def test_two_items_that_are_always_bought_together_stay_two():
    baskets = [[*one, *["gin", "tonic water"] * (at % 3 == 0)] for at, one in enumerate(shop())]
    check(as_csv([["id", "items"], *([at, ", ".join(one)] for at, one in enumerate(baskets))]), baskets)


@pytest.mark.parametrize(
    ("numbers", "is_offered"),
    [
        ([1, 4, 9, 11, 15, 23, 42, 101], True),
        ([101, 102, 103, 201, 202, 301, 302], True),
        (range(18, 40), False),
        (range(0, 100, 10), False),
    ],
)
def test_numbers_that_may_be_codes_are_a_question(numbers, is_offered):
    file = as_csv(
        [
            ["vuoro", "asema"],
            *(["ab"[at % 2], one] for at, one in enumerate(Random(0).choices(numbers, k=400))),
        ]
    )
    offered = [set(read(file, other.options).names) for other in inspect(file).alternatives]
    assert offered == [{"vuoro=a", "vuoro=b", *(f"asema={one}" for one in numbers)}] * is_offered


@pytest.mark.parametrize("odd", [[25] * 9, [0.5, 12, 7, 1, 30, 9, 0, 8, 4], ["48%"] * 9])
@pytest.mark.parametrize("place", [1, 30, 61])
def test_one_row_of_totals_in_a_matrix(odd, place):
    rows = matrix(shop())
    file = as_csv([*rows[:place], odd, *rows[place:]])
    assert noticed(check(file, shop()), f"row {place + 1}", "'drop total rows'")
    kept = read(file, ReadOptions(drop_total_rows=False))
    assert kept.transactions == 61
    assert held(read_like(file, kept.reading, kept.names, filtered=True)) == held(kept)


def test_one_large_basket_is_no_row_of_totals():
    baskets = [*shop(20, sizes=(1, 2)), ITEMS]
    check(as_csv(padded(baskets)), baskets)


@pytest.mark.parametrize("change", ["Change", "Item name"])  # The second name misleads.
@pytest.mark.parametrize("by_gene", [True, False])
def test_the_genes_of_each_sample_are_read_or_offered(by_gene, change):
    random = Random(0)
    genes, rows = ["".join(random.choices("ABCDKLMNPRST", k=5)) + "1" for _ in range(900)], []
    weights = [(at + 3) ** -0.8 for at in range(len(genes))]
    samples = [{*random.choices(genes, weights, k=random.randint(1, 22))} for _ in range(90)]
    for sample, own in enumerate(samples):
        for gene in sorted(own):
            number, place = 1000 + 7 * genes.index(gene), random.randrange(10**8)
            change = f"p.R{random.randrange(2000)}H"
            kind = random.choices(["Missense", "Silent", "Nonsense"], [10, 4, 1])[0]
            rows.append([gene, number, place, kind, f"TCGA-{2800 + sample}", change, f"NM_{number:06}"])
    header = ["Symbol", "Entrez_Gene_Id", "Start", "Kind", "Sample", change, "Transcript"]
    file = as_csv([header, *(sorted(rows) if by_gene else rows)], "\t")
    found = inspect(file)
    readings = [found.dataset, *(read(file, other.options) for other in found.alternatives)]
    assert sorted(map(sorted, samples)) in [sorted(map(sorted, held(data))) for data in readings]


def test_a_reading_of_rare_items_offers_another_item_column():
    random = Random(0)
    rows = [[key, f"batch {random.randrange(900)} x", item] for key, item in long_rows(BASKETS)]
    found = inspect(file := as_csv([["Order", "Item name", "Laji"], *rows]))
    assert noticed(found.dataset, "occur only once")
    assert held(read(file, found.alternatives[0].options)) == sets(BASKETS)


def test_each_column_holds_one_item_or_nothing():
    check(as_csv([item * (item in basket) for item in ITEMS] for basket in shop()), sets(shop()))


def test_baskets_of_one_size_that_repeat_items():
    random = Random(0)
    baskets = [random.choices(GOODS, k=4) for _ in range(90)]
    check(as_csv(baskets), baskets)
