"""JSON: a list of baskets or of records, whole or one a line."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.read.formats.loaded import Loaded
from packcore.read.formats.memory import load_object
from packcore.read.notes import Notes
from packcore.read.table.column import tidy

_START = re.compile(rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[(?!\s*\x27)')
_FILLED = re.compile(r"\S")
_TOO_DEEP = "The JSON is nested too deeply. A value may be a text, a number or a list of those."


def is_json(text: bytes) -> bool:
    return _START.match(text) is not None


def parsed_json(text: bytes) -> Any:
    """The document or, for JSON Lines, the list of its documents."""
    limits.JSON_BYTES.check(len(text))
    try:
        documents = list(_documents(text.decode()))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise PackcoreError(f"The file begins like JSON, but is not valid JSON from {place}.") from error
    except RecursionError as error:
        raise PackcoreError(_TOO_DEEP) from error
    return documents if len(documents) > 1 else documents[0]


def _documents(text: str) -> Iterator[Any]:
    # Whole numbers stay text, as they would become anyway: Python refuses to convert very long ones.
    decoder, end = json.JSONDecoder(parse_int=str), 0
    while start := _FILLED.search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        yield document


def load_json(text: bytes, options: ReadOptions, _: Notes) -> Loaded:
    rows = parsed_json(text)
    if isinstance(rows, dict) and _are_named_baskets(list(rows.values())):
        return replace(_load_rows(list(rows.values()), options), ids=list(map(tidy, rows)))
    return _load_rows(rows, options)


def _are_named_baskets(values: list[Any]) -> bool:
    """Lists of one length may as well be columns."""
    return len(values) > 2 and all(isinstance(one, list) for one in values) and len(set(map(len, values))) > 1


def _load_rows(rows: Any, options: ReadOptions) -> Loaded:
    if isinstance(rows, dict):
        lists = list(rows.values())
        is_wrapper = len(lists) == 1 and isinstance(lists[0], list)
        rows = lists[0] if is_wrapper and all(isinstance(row, list | dict) for row in lists[0]) else [rows]
    if all(isinstance(row, dict) for row in rows):
        values = [value for row in rows for value in row.values()]
    elif all(isinstance(row, list) for row in rows):
        values = rows
    else:
        raise PackcoreError(
            "A JSON file must hold a list of baskets or a list of objects, one a transaction."
        )
    leaves = (item for value in values for item in (value if isinstance(value, list) else [value]))
    if any(isinstance(leaf, list | dict) for leaf in leaves):
        raise PackcoreError(_TOO_DEEP)
    return replace(load_object(rows, options), format="json")
