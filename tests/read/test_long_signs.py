"""Each sign of long form decides one of these files: tills that are long form, and studies that are not."""

from random import Random

import pytest

from packcore.read import read
from tests.read.made_up import as_csv


def word(random):
    return "".join(random.choice("bdfgklmnprst") + random.choice("aeiou") for _ in range(3))


def till(seed):
    """A till's lines with some columns beside them, and its numbers of baskets and of items."""
    random = Random(seed)
    count, items = random.choice([8, 25, 80]), [word(random) for _ in range(random.choice([8, 20, 60]))]
    baskets = [random.sample(items, random.choice([1, 1, 2, 3, 6])) for _ in range(count)]
    is_visit, step = random.random() < 0.2, random.choice([1, 7])
    beside = {
        "date": lambda at, item: f"2024-{1 + at // 28:02}-{1 + at % 28:02}" if is_visit else "2024-01-01",
        "store": lambda at, item: ["north", "south", "east"][at * at % 7 % 3],
        "quantity": lambda at, item: random.choice([1, 1, 2, 3]),
        "price": lambda at, item: items.index(item) / 4,
        "kind": lambda at, item: items[items.index(item) % 6].upper(),
        "size": lambda at, item: random.choice("SML"),
    }
    columns = {
        "member" if is_visit else "order": lambda at, item: 500 + step * (at % 7 if is_visit else at),
        **{
            name: cell
            for name, cell in beside.items()
            if random.random() < 0.4 or (is_visit and name == "date")
        },
        "product": lambda at, item: item,
    }
    rows = [[cell(at, item) for cell in columns.values()] for at, one in enumerate(baskets) for item in one]
    if random.random() < 0.3:
        random.shuffle(rows)
    header = [name if random.random() < 0.5 else word(random) for name in columns]
    return as_csv([header, *rows]), (count, len({item for basket in baskets for item in basket}))


def study(seed):
    """Several rows for each subject, with a year, a day, a place or a treatment, and measurements."""
    random = Random(seed)
    subjects, places = random.choice([12, 40]), [word(random) for _ in range(12)]
    sizes = [random.choice([12] if seed % 3 else [1, 2, 4, 9]) for _ in range(subjects)]
    kinds = {
        "year": lambda subject, at: 1900 + 3 * subject + at,
        "day": lambda subject, at: at and 30 * at + random.randrange(25),
        "treatment": lambda subject, at: places[(subject + at) % 12],
        "place": lambda subject, at: places[(subject + at // 3) % 12],
        "score": lambda subject, at: random.randrange(40),
    }
    cells = [
        *random.sample([*kinds.values()], random.randint(1, 2)),
        *[kinds["score"]] * random.choice([0, 1, 4]),
    ]
    rows = [[one, *(cell(one, at) for cell in cells)] for one, size in enumerate(sizes) for at in range(size)]
    header = [random.choice(["id", "patient", word(random)]), *(word(random) for _ in cells)]
    return as_csv([header, *rows])


# Without the sign, the file of this seed is misread.
TILLS = {
    "a member and a date": 13,
    "many groups, of different sizes": 12,
    "the key's name": 78,
    "a column describes the item": 61,
    "the more varied item": 584,
}
STUDIES = {
    "every group has every item": 17,
    "the items count along": 8,
    "the groups start alike": 6,
    "the items come in runs": 28,
    "a few numbers that lie scattered": 228,
    "more amounts than a line has": 324,
}


@pytest.mark.parametrize("seed", TILLS.values(), ids=TILLS)
def test_a_till_is_long_form(seed):
    file, size = till(seed)
    data = read(file)
    assert (data.reading.layout, (data.transactions, len(data.names))) == ("long", size)


@pytest.mark.parametrize("seed", STUDIES.values(), ids=STUDIES)
def test_a_study_stays_a_table(seed):
    assert read(study(seed)).reading.layout == "table"


def test_two_telling_names_outweigh_a_few_scattered_rows():
    rows = [
        [
            ["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus"][at * at % 11 % 7],
            f"P{at * 5 % 13}",
            at % 5,
            1 + at % 3,
        ]
        for at in range(17)
    ]
    assert read(as_csv([["customer", "product_id", "line", "quantity"], *rows])).reading.layout == "long"
