"""Carts as people write them, one a line with nothing else, or as any table of baskets."""

import csv
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from packcore.data.dataset import Dataset
from packcore.data.options import SEPARATOR_NAMES, ReadOptions
from packcore.errors import PackcoreError
from packcore.read.formats.decoding import to_utf8
from packcore.read.formats.files import file_bytes, is_file
from packcore.read.formats.frames import is_from
from packcore.read.formats.load import is_plain_text, load_bytes
from packcore.read.matching.new_rows import read_like
from packcore.read.notes import Notes
from packcore.read.table.column import tidy

Carts = list[list[str]]


def read_carts(source: object, data: Dataset, notes: Notes | None = None, name: str | None = None) -> Carts:
    """From a file, a frame or lists of items. An empty line is an empty cart, so that lines keep count."""
    notes, reading = notes or Notes(), data.reading
    if is_from("pandas", source, "DataFrame"):
        return _carts_in(_read(source, None, data), notes)
    if not is_file(source):
        return _listed(source)
    content, name = file_bytes(source, name)
    known = {*data.names, *(reading.item_names if reading else ()), *(reading.item_groups if reading else ())}
    if is_plain_text(content, name):
        lines = _split(
            to_utf8(content, None, Notes())[0].decode(errors="replace").rstrip("\n").split("\n"), known
        )
    else:
        loaded = load_bytes(content, name, ReadOptions(), notes)
        if not (loaded.is_grid or loaded.has_bare_rows):
            return _carts_in(_read(content, name, data), notes)
        lines = loaded.table.text_rows(np.arange(len(loaded.table)))
        if loaded.is_grid and len(loaded.table.columns) == 1:
            lines = _split(["".join(cells) for cells in lines], known)
    table = _as_table(content, name, data, [cells for cells in lines if any(cells)], known)
    return [list(filter(None, cells)) for cells in lines] if table is None else _carts_in(table, notes)


def _as_table(content: bytes, name: str, data: Dataset, lines: Carts, known: set[str]) -> Dataset | None:
    """The file read as a table, if its lines hold more than items: a header, or a column such as ids."""
    if len(lines) < 2:
        return None
    first, *others = lines
    places = range(min(map(len, lines)))
    has_other_column = any(known.isdisjoint(line[place] for line in lines) for place in places)
    if has_other_column or known.isdisjoint(first) or all(map(known.isdisjoint, others)):
        with suppress(PackcoreError):
            table = _read(content, name, data)
            # Above plain baskets, a line of unknown words is a cart too.
            if has_other_column or (table.reading and table.reading.layout != "baskets"):
                return table
    return None


def _read(source: object, name: str | None, data: Dataset) -> Dataset:
    return read_like(source, data.reading, data.names, name=name, with_unknown=True)


def _carts_in(table: Dataset, notes: Notes) -> Carts:
    if table.reading:
        notes.say(f"The carts are numbered in the order of the file. {table.reading.describe()}")
    starts, members = table.by_transaction
    return [[table.names[at] for at in members[start:end].tolist()] for start, end in pairwise(starts)]


def _split(lines: Sequence[str], known: set[str]) -> Carts:
    if not any(line.strip() for line in lines):
        raise PackcoreError("The file of carts is empty. It takes one cart a line.")
    try:
        ways = [[_items(line, sign, known) for line in lines] for sign in SEPARATOR_NAMES]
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
    if len(cells) == 1 and tidy(cells[0]) not in known:  # A table of one column quotes a whole cart.
        cells = cells[0].split(delimiter)
    return list(filter(None, map(tidy, cells)))


def _listed(carts: object) -> Carts:
    listed: list[Any] = list(carts) if isinstance(carts, Iterable) else [carts]
    if not all(isinstance(cart, Iterable) and not isinstance(cart, str) for cart in listed):
        raise PackcoreError('carts must be a file, or a list of lists of items, such as [["tea", "jam"]].')
    return [[tidy(str(item)) for item in cart] for cart in listed]
