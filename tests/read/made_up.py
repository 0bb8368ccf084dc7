"""Small made-up data, and ways to write it down and to compare what was read."""

import csv
import io
from random import Random

ITEMS = ["whole milk", "bread", "eggs", "butter", "brown rice", "tea", "jam", "green apples", "soap"]


def shop(count=60, items=ITEMS, seed=0, sizes=(1, 5)):
    random = Random(seed)
    return [random.sample(items, random.randint(*sizes)) for _ in range(count)]


def people(count=60, seed=0):
    """A header and rows with a category, a yes/no column, whole numbers and decimals."""
    random = Random(seed)
    rows = [
        [
            random.choice(["north", "south", "east"]),
            random.choice(["yes", "no"]),
            str(random.randint(18, 80)),
            f"{random.uniform(1, 9):.2f}",
        ]
        for _ in range(count)
    ]
    return [["region", "smoker", "age", "score"], *rows]


def matrix(baskets, yes="1", no="0", items=ITEMS):
    return [list(items), *([yes if item in basket else no for item in items] for basket in baskets)]


def long_rows(baskets, key=str):
    return [[key(number), item] for number, basket in enumerate(baskets, 1) for item in basket]


def padded(rows, filler=""):
    width = max(map(len, rows))
    return [[*row, *[filler] * (width - len(row))] for row in rows]


def as_text(rows, delimiter=",", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def as_csv(rows, delimiter=",", **dialect):
    return as_text(rows, delimiter, **dialect).encode()


def as_workbook(**sheets):
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def as_parquet(table, **settings):
    from pyarrow import parquet

    parquet.write_table(table, file := io.BytesIO(), **settings)
    return file.getvalue()


def held(data):
    """The set of attributes in each transaction."""
    return [set(data.items(row)) for row in range(data.transactions)]


def sets(baskets):
    return [set(map(str, basket)) for basket in baskets]


def noticed(data, *words):
    return any(all(word in notice for word in words) for notice in data.notices)
