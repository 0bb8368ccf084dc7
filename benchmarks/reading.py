"""How many files are read right with no settings: as they were published, and as people save them.

The right reading of a file comes from its folder's `answers.json`, from counts that were made with pandas
alone, or from a plain reader below that is told the layout.
"""

import csv
import gzip
import io
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks.measure import Table
from benchmarks.saving import WAYS, Rows
from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError
from packcore.read import inspect, read
from packcore.read.samples import SAMPLES

Answer = dict[str, Any]

FOLDERS = ("inputs", "awkward", "misread", "questions", "paper", "density", "networks")
_SAVED_BYTES = 1_000_000  # larger files are read only as they are
# Transactions, attributes, and one attribute with its support.
_COUNTED = {
    "groceries_item_columns.csv": (9835, 169, "whole milk", 2513),
    "GroceryStoreDataSet.csv": (31, 11, "BREAD", 19),
    "BreadBasket_DMS.csv": (9531, 95, "Coffee", 4528),
    "Groceries_dataset.csv": (14963, 167, "whole milk", 2363),
    "online_retail_excerpt.csv": (1463, 2710, "WHITE HANGING HEART T-LIGHT HOLDER", 215),
    "electronics_orders.csv": (17537, 19, "Lightning Charging Cable", 2195),
    "mushrooms.csv": (8124, 118, "veil_type=partial", 8124),
    "house-votes-84.data": (435, 34, "religious-groups-in-schools=y", 272),
    "supermarket.arff": (4627, 124, "bread and cake", 3330),
    "Corel5k-sparse.arff": (5000, 873, "water", 1120),
    "contextPasquierWithNames.txt": (5, 5, "bread", 4),
    "breast.db": (699, 16, "0", 699),
    "arrow_dict.parquet": (344, None, "species=Adelie", 152),
    "one_long_value.parquet": (100_000, 3, "side=a", 50_000),
}
# Files that no `answers.json` and no plain reader covers.
_ANSWERS: dict[str, Answer] = {
    "tick_own_label.csv": {"transactions": 600, "attributes": 12, "some_support": 203},
    "yes_no_two_columns.csv": {"transactions": 700, "supports": {"Sings=Yes": 312, "Sings=No": 367}},
    "signed_matrix.tsv": {"transactions": 300, "or_as_alternative": True},
    "long_headings.csv": {"transactions": 600, "columns": ["Are you a member?"]},
    "midnight.xlsx": {"transactions": 1200, "columns": ["job", "host"]},
}
_BASKETS = (
    *("groceries", "shop_baskets", "alarms", "carts", "core", "shop", "shop_next"),
    *("one_bundle", "set_of_two_baskets"),
)
_LISTS = ("counted", "leak_item")
_LONG = {
    "deli_receipts": ("receipt", "product"),
    "free_packaging": ("receipt", "product"),
    "long_tail_false_alarm": ("order", "item"),
    "wholesale": ("receipt", "product"),
    "one_regular": ("order", "item"),
    "orders": ("order_id", "product"),
    "orders_by_id": ("order_id", "product_id"),
    "till": ("receipt", "product"),
}
_IDS_AND_DATES = ("EmployeeNumber", "product_id", "ID", "id", "when")


def files_of(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix != ".json")


def _rows(path: Path) -> Rows:
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    text = data.decode("utf-8-sig", "replace")
    delimiter = " " if path.suffix == ".dat" else max(",;", key=text.partition("\n")[0].count)
    return list(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter))


def answer_for(path: Path) -> Answer:
    listed = path.parent / "answers.json"
    answers = _ANSWERS | (json.loads(listed.read_text(encoding="utf-8")) if listed.exists() else {})
    if path.name in answers:
        return answers[path.name]
    if path.name in _COUNTED:
        transactions, attributes, item, support = _COUNTED[path.name]
        return {"transactions": transactions, "attributes": attributes, "supports": {item: support}}
    rows = _rows(path)
    if path.parent.name == "density":
        return _of_baskets([[f"col{at}" for at, cell in enumerate(row, 1) if cell == "1"] for row in rows])
    if path.suffix == ".dat" or path.stem in _BASKETS:
        return _of_baskets([row for row in rows if row])
    header, *rows = rows
    if path.stem in _LISTS:
        return _of_baskets([row[header.index("items")].split(";") for row in rows])
    if path.stem in _LONG:
        (key, place), baskets = map(header.index, _LONG[path.stem]), defaultdict(list)
        for row in rows:
            if "quantity" not in header or float(row[header.index("quantity")]) > 0:
                baskets[row[key]].append(row[place])
        return _of_baskets(list(baskets.values()))
    varied = (name for at, name in enumerate(header) if len({row[at] for row in rows}) > 1)
    return {"transactions": len(rows), "columns": [name for name in varied if name not in _IDS_AND_DATES]}


def _of_baskets(baskets: Rows) -> Answer:
    supports = Counter(item for basket in baskets for item in {*map(str.strip, basket)} - {""})
    return {"transactions": len(baskets), "attributes": len(supports), "supports": supports}


def _fits(data: Dataset, answer: Answer) -> bool:
    supports = data.supports
    return (
        answer.get("transactions") in (None, data.transactions)
        and answer.get("attributes") in (None, len(supports))
        and answer.get("supports", {}).items() <= supports.items()
        and answer.get("some_support") in (None, *supports.values())
        and not any(word in name for word in answer.get("no_name_has", ()) for name in supports)
        and set(answer.get("columns", ())) <= {name.partition("=")[0] for name in supports}
    )


def verdict(file: bytes, answer: Answer) -> str:
    """`right`, `offered` where another reading that is offered is the right one, `misread` or `refused`."""
    try:
        found = inspect(file)
        if _fits(found.dataset, answer):
            return "right"
    except PackcoreError:
        return "refused"
    for other in found.alternatives:
        with suppress(PackcoreError):
            if _fits(read(file, other.options), answer):
                return "offered"
    return "misread"


def _verdicts(path: Path) -> Iterator[tuple[str, str]]:
    answer = answer_for(path)
    yield "as published", verdict(path.read_bytes(), answer)
    if path.suffix == ".csv" and path.stat().st_size <= _SAVED_BYTES:
        rows = _rows(path)
        yield from ((way, verdict(save(rows), answer)) for way, save in WAYS.items())


def run(folder: Path) -> Table:
    """Files that are read right with no settings, as published and as people save them"""
    paths = [*(path for name in FOLDERS for path in files_of(folder / name)), *(one.path for one in SAMPLES)]
    found: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for path in paths:
        for way, outcome in _verdicts(path):
            found[way][outcome].append(path.name)
    return [
        {
            "saved": way,
            "files": str(sum(map(len, names.values()))),
            "right": str(len(names["right"])),
            **{outcome: ", ".join(names[outcome]) for outcome in ("offered", "misread", "refused")},
        }
        for way, names in found.items()
    ]
