"""What a model file holds, as versioned JSON. docs/model-file.md has the format."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from packcore.data.read_only import lock_mappings
from packcore.data.reading import Reading
from packcore.data.schema import Schema
from packcore.model.tree import Tree

FORMAT = "packcore-model"
# Format 2 only adds to the way of reading, so a file of format 1 needs no migration.
VERSION = 2

Setting = str | int | float | bool


@dataclass(frozen=True)
class SearchRecord:
    """How a model was found. `stopped_early` marks the best model of a search that was cut short."""

    method: str
    settings: Mapping[str, Setting] = field(default_factory=dict)
    candidates: int | None = None
    stopped_early: bool = False
    seconds: float | None = None

    def __post_init__(self) -> None:
        lock_mappings(self, "settings")


def model_text(
    trees: Mapping[str, Tree], schema: Schema, search: SearchRecord, reading: Reading | None
) -> str:
    head = {
        "format": FORMAT,
        "version": VERSION,
        "search": {
            "method": search.method,
            "settings": dict(search.settings),
            "candidates": search.candidates,
            "stopped_early": search.stopped_early,
        },
        "reading": reading.to_json() if reading else None,
    }
    origins = {
        name: (column.name, value)
        for column in schema.columns
        if column.kind != "items"
        for name, value in zip(column.attributes, column.values, strict=False)
    }
    records = (
        {"target": target, "origin": origins.get(target), "nodes": tree.nodes}
        for target, tree in trees.items()
    )
    # A line for each entry and each tree keeps the file easy to read and to compare.
    entries = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
    return "{\n" + entries + '"trees": [\n' + ",\n".join(map(json.dumps, records)) + "\n]\n}\n"
