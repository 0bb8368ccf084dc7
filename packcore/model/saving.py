"""What a model file holds, as versioned JSON. docs/model-file.md has the format."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from math import isfinite
from typing import Any

from packcore.data.read_only import lock_mappings
from packcore.data.reading import Reading
from packcore.data.schema import Field, Schema
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Node, Tree

FORMAT = "packcore-model"
VERSION = 3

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
    trees: Mapping[str, Tree],
    schema: Schema,
    search: SearchRecord,
    reading: Reading | None,
    sizes: SizeOdds | None,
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
        "schema": {
            "is_baskets": schema.is_baskets,
            "noun": schema.noun,
            "columns": list(map(_column, schema.columns)),
        },
        "sizes": sizes and asdict(sizes),
    }
    records = (
        {"target": target, "nodes": [_node(tree, node) for node in tree.nodes]}
        for target, tree in trees.items()
    )
    # A line for each entry and each tree keeps the file easy to read and to compare.
    entries = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
    return "{\n" + entries + '"trees": [\n' + ",\n".join(map(json.dumps, records)) + "\n]\n}\n"


def _column(column: Field) -> dict[str, Any]:
    """Without the members that are empty or false."""
    spans = [[end if end is not None and isfinite(end) else None for end in span] for span in column.spans]
    record = {member.name: getattr(column, member.name) for member in fields(column)} | {"spans": spans}
    return {"name": column.name} | {key: value for key, value in record.items() if value}


def _node(tree: Tree, node: Node) -> list[Any]:
    if tree.of_column:
        return [node.test and {"any_of": node.test.any_of, "holds": node.test.holds}, node.rows, node.counts]
    return [node.test and node.test.any_of[0], node.rows, *node.counts, *(node.shift or ())]
