"""The state of a pickled Model: its model file, and what that leaves out, as plain values and arrays.

Stored pickles hold these keys, so a key is never renamed or removed, and a new one is optional.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from packcore.data.dataset import Dataset
from packcore.data.file_cells import Cells, Lines
from packcore.data.reading import Reading
from packcore.data.storage import Lists, Storage
from packcore.model.file import AnyModel, model_text, read_model, read_schema, schema_entry

State = dict[str, Any]


def model_state(model: AnyModel) -> State:
    data = None if model.data is None else _data_state(model.data)
    return {"file": model_text(model), "seconds": model.search.seconds, "data": data}


def model_of_state(state: State, make_model: Callable[..., AnyModel]) -> AnyModel:
    model = read_model(state["file"], make_model)
    data = None if state["data"] is None else _data_of_state(state["data"])
    return replace(model, search=replace(model.search, seconds=state["seconds"]), data=data)


def _data_state(data: Dataset) -> State:
    lines = data.line_cells
    return {
        "names": data.names,
        "transactions": data.transactions,
        "storage": storage_state(data.storage),
        "schema": json.dumps(schema_entry(data.schema)),
        "ids": plain_texts(data.ids),
        "reading": data.reading and data.reading.to_json(),
        "notices": tuple(map(str, data.notices)),
        "cells": cells_state(data.cells),
        "lines": lines and (lines.transactions, cells_state(lines.cells)),
    }


def _data_of_state(state: State) -> Dataset:
    supports, slots, bits, starts, members = state["storage"]
    lines = state["lines"]
    return Dataset(
        names=state["names"],
        storage=Storage(state["transactions"], supports, slots, bits, Lists(starts, members)),
        transactions=state["transactions"],
        schema=read_schema(json.loads(state["schema"])),
        ids=state["ids"],
        reading=state["reading"] and Reading.from_json(state["reading"]),
        notices=state["notices"],
        cells=_cells_of_state(state["cells"]),
        line_cells=lines and Lines(lines[0], _cells_of_state(lines[1])),
    )


def storage_state(storage: Storage) -> tuple[Any, ...]:
    return storage.supports, storage.slots, storage.bits, *storage.lists


def cells_state(columns: Mapping[str, Cells]) -> State:
    return {
        name: (plain_texts(cells.values), cells.codes, cells.known, cells.amounts)
        for name, cells in columns.items()
    }


def _cells_of_state(state: State) -> dict[str, Cells]:
    return {name: Cells(*parts) for name, parts in state.items()}


def plain_texts(texts: Sequence[str] | None) -> Sequence[str] | None:
    """A list stays the same object, so that pickle stores it once for all models that share it."""
    return texts if texts is None or type(texts) in (list, tuple) else list(texts)
