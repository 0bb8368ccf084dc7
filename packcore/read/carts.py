"""Carts as people write them: one a line, and no header, ids or other columns."""

import csv
from collections.abc import Iterable
from typing import Any

from packcore.data.dataset import Dataset
from packcore.data.options import SEPARATOR_NAMES
from packcore.errors import PackcoreError
from packcore.read.formats.decoding import to_utf8
from packcore.read.formats.files import file_bytes, is_file
from packcore.read.notes import Notes
from packcore.read.table.column import tidy


def read_carts(source: object, data: Dataset) -> list[list[str]]:
    """From a file, or from lists of items. An empty line is an empty cart, so that the lines keep count."""
    if not is_file(source):
        return _listed(source)
    text = to_utf8(file_bytes(source, None)[0], None, Notes())[0].decode(errors="replace").rstrip("\n")
    if not text.strip():
        raise PackcoreError("The file of carts is empty. It takes one cart a line.")
    reading = data.reading
    known = {*data.names, *(reading.item_names if reading else ()), *(reading.item_groups if reading else ())}
    try:
        ways = [[_items(line, sign, known) for line in text.split("\n")] for sign in SEPARATOR_NAMES]
    except csv.Error as error:
        raise PackcoreError(f"Cannot read the carts: {error}.") from error
    # The delimiter that yields the most known items wins. They are counted by their letters, or splitting
    # "green tea" at the space could beat keeping it whole.
    return max(ways, key=lambda carts: sum(len(item) for cart in carts for item in cart if item in known))


def _items(line: str, delimiter: str, known: set[str]) -> list[str]:
    cells = (
        [line]
        if tidy(line) in known
        else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    )
    return list(filter(None, map(tidy, cells)))


def _listed(carts: object) -> list[list[str]]:
    listed: list[Any] = list(carts) if isinstance(carts, Iterable) else [carts]
    if not all(isinstance(cart, Iterable) and not isinstance(cart, str) for cart in listed):
        raise PackcoreError('carts must be a file, or a list of lists of items, such as [["tea", "jam"]].')
    return [[tidy(str(item)) for item in cart] for cart in listed]
