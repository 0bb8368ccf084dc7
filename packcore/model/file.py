"""Loading a model file, which is checked in full. docs/model-file.md has the format."""

import json
import math
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeVar

from packcore.data.encode.fields import schema_of_origins
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.model.saving import FORMAT, VERSION, SearchRecord
from packcore.model.tree import Node, Tree

# Counts beyond this lose digits as floats.
_LARGEST_COUNT = 2**53

Value = TypeVar("Value")


def load(source: str | PathLike[str] | bytes | IO[Any]) -> Model:
    """Open a model file, from its path, its bytes, its text or an open file."""
    if not isinstance(source, str | PathLike | bytes) and not hasattr(source, "read"):
        raise PackcoreError(
            f"A model loads from a path, bytes, text or a file, not a {type(source).__name__}."
        )
    try:
        document = json.loads(_content(source))
    except OSError as error:
        raise PackcoreError(f"Cannot open the model file {error.filename}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise PackcoreError(f"The model file is damaged or is not JSON: {error}.") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise PackcoreError("This is JSON, but not a packcore model file.")
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise PackcoreError(
            f"The model file has format {version}, from a newer packcore. "
            f"This one reads formats up to {VERSION}: please upgrade."
        )
    try:
        _require(type(version) is int and version >= 1, "Its version is not a known one.")
        _require(_is_text(document), "It holds characters that are not Unicode.")
        return _model(document)
    except PackcoreError as error:
        raise PackcoreError(f"The model file is damaged. {error}") from error


def _content(source: str | PathLike[str] | bytes | IO[Any]) -> str | bytes:
    if isinstance(source, bytes) or (isinstance(source, str) and re.match(r'\s*\{\s*"', source)):
        return source
    return Path(source).read_bytes() if isinstance(source, str | PathLike) else source.read()


def _is_text(document: object) -> bool:
    # JSON can spell half of a surrogate pair, which could then be neither printed nor saved.
    return not re.search("[\ud800-\udfff]", json.dumps(document, ensure_ascii=False))


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise PackcoreError(problem)


def _entry(record: object, key: str, kind: type[Value]) -> Value:
    value = record.get(key) if isinstance(record, dict) else None
    if type(value) is not kind:
        raise PackcoreError(f"The entry {key!r} is missing or of the wrong kind.")
    return value


def _model(document: Mapping[str, Any]) -> Model:
    records = _entry(document, "trees", list)
    trees = {tree.target: tree for tree in (_tree(record, len(records)) for record in records)}
    _require(bool(trees), "It has no trees.")
    _require(len(trees) == len(records), "An attribute has two trees.")
    _require(len({tree.nodes[0].rows for tree in trees.values()}) == 1, "Its trees differ in their rows.")
    for tree in trees.values():
        _require(all(name in trees for name in tree.sources), f"A source of {tree.target!r} has no tree.")
    origins = {record["target"]: _origin(record) for record in records if record.get("origin") is not None}
    has_reading = document.get("reading") is not None
    reading = Reading.from_json(_entry(document, "reading", dict)) if has_reading else None
    model = Model(
        trees, _search(_entry(document, "search", dict)), schema_of_origins(trees, origins, reading), reading
    )
    _ = model.order  # Raises on a cycle.
    return model


def _search(record: Mapping[str, Any]) -> SearchRecord:
    settings = _entry(record, "settings", dict)
    _require(all(isinstance(value, str | int | float) for value in settings.values()), "A setting is nested.")
    candidates = None if record.get("candidates") is None else _entry(record, "candidates", int)
    _require(
        all(math.isfinite(value) for value in settings.values() if isinstance(value, float)),
        "A setting is not finite.",
    )
    _require(candidates is None or candidates >= 0, "The number of candidates is negative.")
    method, stopped_early = _entry(record, "method", str), _entry(record, "stopped_early", bool)
    return SearchRecord(method, settings, candidates, stopped_early)


def _origin(record: Mapping[str, Any]) -> tuple[str, str]:
    origin = _entry(record, "origin", list)
    _require([type(part) for part in origin] == [str, str], "An origin is not a column and a value.")
    return origin[0], origin[1]


def _tree(record: Mapping[str, Any], attribute_count: int) -> Tree:
    target = _entry(record, "target", str)
    nodes = tuple(_node(node, target) for node in _entry(record, "nodes", list))
    tree = Tree(target, nodes, attribute_count)
    for place, (present, absent) in tree.branches.items():
        sums = (nodes[present].rows + nodes[absent].rows, nodes[present].ones + nodes[absent].ones)
        _require(sums == nodes[place][1:], f"The counts in the tree of {target!r} do not add up.")
    # In preorder, a split lies above all the places up to the end of its absent branch.
    ends, tested_until = list(range(len(nodes))), dict[str | None, int]()
    for place, (_, absent) in reversed(list(tree.branches.items())):
        ends[place] = ends[absent]
    for place in tree.branches:
        is_new = tested_until.get(nodes[place].source, -1) < place
        _require(is_new, f"A path in the tree of {target!r} repeats an attribute.")
        tested_until[nodes[place].source] = ends[place]
    return tree


def _node(node: object, target: str) -> Node:
    match node:
        case [str() | None as source, int(rows), int(ones)] if (
            0 <= ones <= rows and 0 < rows < _LARGEST_COUNT
        ):
            return Node(source, rows, ones)
    raise PackcoreError(f"A node in the tree of {target!r} is not a source with two valid counts.")
