"""The user's own itemsets: packcore's exports, mlxtend's frames, and the output of SPMF and FIMI miners."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read.formats.decoding import to_utf8
from packcore.read.formats.files import file_bytes, is_file
from packcore.read.formats.frames import is_from
from packcore.read.formats.json_rows import parsed_json
from packcore.read.formats.lines import text_lines
from packcore.read.formats.load import BINARY, load_bytes
from packcore.read.formats.mining_tools import spmf_names
from packcore.read.formats.values import cell_text
from packcore.read.notes import Notes
from packcore.read.table.column import tidy
from packcore.wording import listing, quoted

_ITEM_COLUMNS = ("items", "itemsets", "itemset")
_MEASURE = re.compile(r"(?:^|\s)(?:#[A-Z]+: ?\d[^'\"]{0,200}|\([\d.,/%eE+\- ]{1,200}\))$")
_NAME = r'(?:"(?:[^"]|"")*"|[^",;|]+)'
_AS_OUR_WORKBOOKS_LIST = re.compile(rf"(?![\[{{]|\w*\(){_NAME}(?:; {_NAME})*")
_HEADER_ROWS = 10


def read_itemsets(source: object, *, name: str | None = None) -> list[tuple[str, ...]]:
    """The distinct itemsets that are not empty, in the order given. Supports are not read."""
    found = _from_bytes(*file_bytes(source, name)) if is_file(source) else _from_object(source)
    itemsets: dict[frozenset[str], tuple[str, ...]] = {}
    for items in found:
        itemset = tuple(dict.fromkeys(item for item in map(tidy, items) if item))
        if itemset:
            itemsets.setdefault(frozenset(itemset), itemset)
    if not itemsets:
        raise PackcoreError("No itemsets were found: the list is empty.")
    return list(itemsets.values())


def _from_object(source: Any) -> Iterator[list[str]]:
    if is_from("pandas", source, "DataFrame"):
        source = source.iloc[:, _item_position(list(map(str, source.columns)))]
    if hasattr(source, "to_list"):
        source = source.to_list()  # A model's lazy family refuses here if it is too large.
    if isinstance(source, Mapping) or not isinstance(source, Iterable):
        raise PackcoreError(
            f"Itemsets must come as a file, a DataFrame or a list, not as a {type(source).__name__}."
        )
    for number, entry in enumerate(source, 1):
        if hasattr(entry, "_asdict"):
            entry = entry._asdict()
        if isinstance(entry, Mapping):
            entry = list(entry.values())[_item_position(list(map(str, entry)))]
        if isinstance(entry, str) and cells.bracketed(entry.strip()) is not None:
            entry = cells.split_list(entry.strip(), ",")
        if isinstance(entry, str | bytes | Mapping) or not isinstance(entry, Iterable):
            raise PackcoreError(f"Itemset {number} must be a list of items, but is {quoted(str(entry))}.")
        items = sorted(entry, key=cell_text) if isinstance(entry, set | frozenset) else list(entry)
        if any(isinstance(item, list | tuple | set | frozenset | dict) for item in items):
            raise PackcoreError(f"Itemset {number} must be a list of names, but holds another list.")
        yield list(map(cell_text, items))


def _item_position(names: list[str]) -> int:
    lowered = [name.strip().lower() for name in names]
    for wanted in _ITEM_COLUMNS:
        if wanted in lowered:
            return lowered.index(wanted)
    raise PackcoreError(
        f"The itemsets must stand under 'items' or 'itemsets', but there is only {listing(names)}."
    )


def _from_bytes(data: bytes, name: str) -> Iterable[list[str]]:
    if any(binary.recognises(data) for binary in BINARY):
        return _from_table(data, name)
    text, _ = to_utf8(data, None, Notes())
    if re.match(rb"\s*(?:\[\s*[\[{\]]|\{\s*\"\w+\"\s*:)", text):
        parsed = parsed_json(text)
        return _from_object(parsed.get("itemsets", parsed) if isinstance(parsed, dict) else parsed)
    lines = [line.strip() for _, line in zip(range(200), text_lines(text), strict=False) if line.strip()]
    measured = sum(bool(_MEASURE.search(line)) for line in lines)
    if any(line.startswith(("@CONVERTED_FROM", "@ITEM=")) for line in lines) or measured > len(lines) / 2:
        return _from_miner(text)
    if all(cells.bracketed(line) is not None for line in lines):
        return (cells.split_list(line.strip(), ",") for line in text_lines(text))
    return _from_table(text, name)


def _from_miner(text: bytes) -> Iterator[list[str]]:
    names = spmf_names(text)
    for number, line in enumerate(text_lines(text), 1):
        line = line.strip()
        if line.startswith(("@CONVERTED_FROM", "@ITEM=", "# ", "% ")):
            continue
        items = _MEASURE.sub("", line).split()
        if "==>" in items or "<-" in items:
            raise PackcoreError(f"Line {number} holds a rule, not an itemset: {quoted(line)}.")
        yield [names.get(item, item) for item in items]


def _from_table(data: bytes, name: str) -> Iterable[list[str]]:
    loaded = load_bytes(data, name, ReadOptions(), Notes())
    table = loaded.table
    top = table.text_rows(np.arange(min(len(table), _HEADER_ROWS))) if loaded.is_grid else [table.names]
    for position, row in enumerate(top):
        if any(cell.lower() in _ITEM_COLUMNS for cell in row):
            texts = table.columns[_item_position(row)].texts(
                np.arange(position + 1 if loaded.is_grid else 0, len(table))
            )
            return map(_listed_in, texts)
    if not loaded.is_grid or any(
        cell.lower() in ("support", "antecedents") for row in top[:1] for cell in row
    ):
        _item_position(top[0])
    rows = table.text_rows(np.arange(len(table)))
    return (
        cells.split_list(row[0], ",") if len(row) == 1 and len(table.columns) == 1 else row for row in rows
    )


def _listed_in(text: str) -> list[str]:
    if '"' in text and _AS_OUR_WORKBOOKS_LIST.fullmatch(text):
        return next(csv.reader([text], delimiter=";", skipinitialspace=True))
    return cells.split_list(text, _separator(text))


def _separator(text: str) -> str:
    if all(map(cells.is_whole, text.split())):
        return " "
    return "," if cells.bracketed(text) is not None else next((sign for sign in "|;" if sign in text), ",")
