"""Pickles of the releases 7864356 and 88e5b29, which name each class by the path that it had then.

A class that has left its path gets an inert stand-in there, which only holds what pickle gives it. A class
that still stands at its path is called by pickle, so it must accept the arguments that `_OLD_CLASSES` lists,
in that order. Last, pickle calls Model with all these parts, and `old_model` turns them into a model file and
its data, which are read as those of a new pickle are.
"""

import json
import math
import sys
from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells
from packcore.data.schema import Field
from packcore.model.file import FORMAT, AnyModel, schema_entry
from packcore.model.pickling import State, cells_state, model_of_state, plain_texts, storage_state


class _Record(SimpleNamespace):
    """For a class whose attributes pickle sets by name."""


class OldSearchRecord(_Record):
    """It tells a Model that the parts it was given are old ones."""


class _Texts(_Record, Sequence[str]):
    """For texts that were spelled out on demand. They still are, for a Dataset that was pickled by itself."""

    def _spelled_out(self) -> list[str]:
        if "array" in vars(self):
            return self.array.to_pylist()
        if "_parts" in vars(self):
            columns = ([values[code] for code in codes.tolist()] for values, codes in self._parts)
            return list(map(" / ".join, zip(*columns, strict=True)))
        return [str(row + 1) if self._ids is None else self._ids[row] for row in self._rows.tolist()]

    def _all(self) -> list[str]:
        if "_texts" not in vars(self):
            self._texts = self._spelled_out()
        return self._texts

    def __len__(self) -> int:
        return len(self._all())

    def __getitem__(self, place: Any) -> Any:
        return self._all()[place]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())


# Each class's stand-in or, for one that pickle calls, its arguments.
_OLD_CLASSES: dict[str, dict[str, type | str]] = {
    "data.condition": {"Condition": "any_of holds column low high besides"},
    "data.dataset": {
        "Dataset": "names storage transactions schema ids reading notices cells line_cells",
        "Origin": "column value",
        "TakenIds": _Texts,
        "_TakenIds": _Texts,
        "_TakenNumbers": _Record,
    },
    "data.encode.rules": {"_Numbers": _Record},
    "data.encode.transactions": {"_Ids": _Texts},
    "data.file_cells": {"Cells": _Record, "Lines": "transactions cells"},
    "data.options": {"ReadOptions": _Record},
    "data.read_only": {"ReadOnlyDict": dict},
    "data.reading": {"ColumnRule": "column role edges words", "Reading": _Record},
    "data.schema": {
        "Field": _Record,
        "Schema": "columns is_baskets noun is_gathered",
        "Span": "low high only",
    },
    "data.storage": {"Lists": "starts members", "Storage": "transactions supports slots bits lists"},
    "data.table.column": {"PackedTexts": _Texts},
    "model.itemsets": {"Itemset": "items support frequency"},
    "model.saving": {"SearchRecord": OldSearchRecord},
    "model.sizes": {"SizeOdds": "items log_weights baskets"},
    "model.tree": {
        "Node": "source test rows counts shift",
        "Shift": "expected log_odds bits",
        "Tree": "target nodes choices schema of_column",
    },
}


def provide_old_paths() -> None:
    """Put a stand-in at each old path that is empty today."""
    for path, classes in _OLD_CLASSES.items():
        path = f"packcore.{path}"
        try:
            module = import_module(path)
        except ModuleNotFoundError:
            module = sys.modules[path] = ModuleType(path)
        for name, stand_in in classes.items():
            if not hasattr(module, name):
                setattr(module, name, _tuple_of(stand_in) if isinstance(stand_in, str) else stand_in)


def _tuple_of(arguments: str) -> type:
    names = arguments.split()
    return namedtuple("StandIn", names, defaults=[None] * len(names))


def old_model(parts: Sequence[Any], make_model: Callable[..., AnyModel]) -> AnyModel:
    """From the arguments with which an old pickle calls Model."""
    trees, search, schema, reading, data, sizes = parts
    document = {
        "format": FORMAT,
        "search": {
            name: getattr(search, name) for name in ("method", "settings", "candidates", "stopped_early")
        },
        "reading": _reading_entry(reading),
    }
    # 7864356 had each attribute's origin in place of a schema, and wrote format 2.
    has_origins = isinstance(schema, Mapping)
    document |= _format_2(trees, schema) if has_origins else _format_3(trees, schema, sizes)
    state = {"file": json.dumps(document), "seconds": search.seconds, "data": None}
    if data is None:
        return model_of_state(state, make_model)
    if has_origins:
        own_schema = schema_entry(model_of_state(state, make_model).schema)
        model = model_of_state(state | {"data": _data_state(data, own_schema, {})}, make_model)
        return model.with_own_data(_with_cells(model.data, numbers=data.cells))
    model = model_of_state(
        state | {"data": _data_state(data, _schema_entry(data.schema), data.cells)}, make_model
    )
    return model.with_own_data(model.data)


def old_estimator_state(state: State) -> State:
    """As an estimator's `__getstate__` gives it today. Its models have been converted already."""
    state, plain = dict(state), State()
    if state["options"] is not None:
        plain["options"] = vars(state.pop("options"))
    if state.get("reading_") is not None:
        plain["reading_"] = _reading_entry(state.pop("reading_"))
    if "itemsets_" in state:
        plain["itemsets_"] = state.pop("itemsets_")
    return state | {"plain": plain}


def _format_2(trees: Mapping[str, Any], origins: Mapping[str, Any]) -> dict[str, Any]:
    records = [
        {"target": target, "origin": origins.get(target), "nodes": [node[:3] for node in tree.nodes]}
        for target, tree in trees.items()
    ]
    return {"version": 2, "trees": records}


def _format_3(trees: Mapping[str, Any], schema: Any, sizes: Any) -> dict[str, Any]:
    records = [
        {"target": target, "nodes": [_node_entry(node, tree.of_column) for node in tree.nodes]}
        for target, tree in trees.items()
    ]
    odds = sizes and {"items": sizes.items, "log_weights": sizes.log_weights, "baskets": sizes.baskets}
    return {"version": 3, "schema": _schema_entry(schema), "sizes": odds, "trees": records}


def _node_entry(node: Any, of_column: bool) -> list[Any]:
    _, test, rows, counts, shift = node[:5]
    if of_column:
        return [test and Condition(test.any_of, test.holds).to_json(), rows, counts]
    return [test and test.any_of[0], rows, *counts, *(shift or ())[:3]]


def _schema_entry(schema: Any) -> dict[str, Any]:
    columns = []
    for column in schema.columns:
        spans = [
            [end if end is not None and math.isfinite(end) else None for end in span] for span in column.spans
        ]
        columns.append(vars(column) | {"spans": spans})
    entry = {name: getattr(schema, name) for name in ("is_baskets", "noun", "is_gathered")}
    return entry | {"columns": columns}


def _reading_entry(reading: Any) -> dict[str, Any] | None:
    if reading is None:
        return None
    columns = [
        {"names": [name], "role": role, "edges": list(edges), "words": list(words)}
        for name, role, edges, words, *_ in reading.rules
    ]
    groups = dict(vars(reading).get("groups", ()))
    return {"format": reading.format, "options": vars(reading.options), "columns": columns, "groups": groups}


def _data_state(data: Any, schema: dict[str, Any], cells: Mapping[str, Any]) -> State:
    lines = data.line_cells
    return {
        "names": data.names,
        "transactions": data.transactions,
        "storage": storage_state(data.storage),
        "schema": json.dumps(schema),
        "ids": plain_texts(data.ids),
        "reading": _reading_entry(data.reading),
        "notices": data.notices,
        "cells": cells_state(cells),
        "lines": lines and (lines.transactions, cells_state(lines.cells)),
    }


def _with_cells(data: Dataset, numbers: Any) -> Dataset:
    """7864356 kept no cells, only the numbers behind bins. The other cells follow from the attributes."""
    columns = [column for column in data.schema.columns if column.attributes and not column.holds_items]
    return replace(data, cells={column.name: _cells(data, column, numbers) for column in columns})


def _cells(data: Dataset, column: Field, numbers: Any) -> Cells:
    own = _numbers_of(column.name, numbers)
    if own is not None:
        amounts, codes = np.unique(own, return_inverse=True)
        return Cells((), codes, ~np.isnan(amounts), amounts)
    values = [*column.values, ""]
    return Cells(values, data.codes(column), np.array([bool(value) for value in values]))


def _numbers_of(name: str, numbers: Any) -> Any:
    if isinstance(numbers, Mapping):
        return numbers.get(name)
    if "_rows" in vars(numbers):  # Of some rows of other data.
        of_all = _numbers_of(name, numbers._numbers)
        return None if of_all is None else of_all[numbers._rows]
    amounts, codes = numbers._columns.get(name, (None, None))
    return None if amounts is None else amounts[codes]
