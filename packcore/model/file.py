"""Loading a model file, which is checked in full. docs/model-file.md has the format."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import IO, Any, cast, get_args

from packcore.data.reading import Reading
from packcore.data.schema import Field, Kind, Schema, Span
from packcore.errors import PackcoreError
from packcore.model.checking import Value, checked_trees, entry, is_number, require
from packcore.model.model import Model
from packcore.model.saving import FORMAT, VERSION, SearchRecord
from packcore.model.sizes import SizeOdds, band_of
from packcore.read.encode.fields import schema_of_origins

_MOST_LOG_WEIGHT = 500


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
        require(type(version) is int and version >= 1, "Its version is not a known one.")
        require(_is_text(document), "It holds characters that are not Unicode.")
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


def _model(document: Mapping[str, Any]) -> Model:
    records = entry(document, "trees", list)
    targets = [entry(record, "target", str) for record in records]
    require(bool(targets), "It has no trees.")
    require(len(set(targets)) == len(targets), "A target has two trees.")
    reading = None if document.get("reading") is None else Reading.from_json(entry(document, "reading", dict))
    search = _search(entry(document, "search", dict))
    if document["version"] < 3:
        origins = {
            record["target"]: _origin(record) for record in records if record.get("origin") is not None
        }
        schema = schema_of_origins(targets, origins, reading)
    else:
        schema = _schema(entry(document, "schema", dict))
    sizes = None if document.get("sizes") is None else _sizes(entry(document, "sizes", dict))
    nodes = {record["target"]: entry(record, "nodes", list) for record in records}
    model = Model(
        checked_trees(nodes, schema, sizes, search.method == "direct"), search, schema, reading, None, sizes
    )
    order = model.order  # Raises on a cycle.
    if sizes:
        require(order[-len(sizes.items) :] == sizes.items, "A tree tests an item that is sent after it.")
        require(sum(sizes.baskets) == model.transactions, "The baskets of all sizes are not all rows.")
    return model


def _schema(record: Mapping[str, Any]) -> Schema:
    columns = tuple(map(_column, entry(record, "columns", list)))
    names = [name for column in columns for name in column.attributes]
    require(len(set(names)) == len(names), "An attribute has two columns.")
    return Schema(columns, entry(record, "is_baskets", bool), entry(record, "noun", str))


def _column(record: Mapping[str, Any]) -> Field:
    name, kind = entry(record, "name", str), entry(record, "kind", str)
    members: dict[str, Any] = {}
    for member in fields(Field)[2:]:
        if member.name in record and isinstance(member.default, tuple):
            own = entry(record, member.name, list)
            kind_of = float if member.name == "extent" else str
            members[member.name] = tuple(map(_span, own)) if member.name == "spans" else _all(own, kind_of)
        elif member.name in record:
            members[member.name] = entry(record, member.name, type(member.default))
    column = Field(name, cast(Kind, kind), **members)
    attributes, is_plain = len(column.attributes), kind in ("items", "yes/no") and not column.values
    require(kind in get_args(Kind) and kind != "item", f"The column {name!r} is of no known kind.")
    require(
        (is_plain or len(column.values) == attributes >= len(column.spans))
        and (kind != "yes/no" or attributes <= 1)
        and len(column.extent) in (0, 2),
        f"The values of the column {name!r} do not match its attributes.",
    )
    return column


def _span(ends: Any) -> Span:
    match ends:
        case [low, high, only] if all(end is None or is_number(end) for end in ends):
            return Span(-math.inf if low is None else low, math.inf if high is None else high, only)
    raise PackcoreError("A span is not two ends and a number.")


def _all(entries: list[Any], kind: type[Value]) -> tuple[Value, ...]:
    require(all(type(one) is kind for one in entries), "A list holds an entry of the wrong kind.")
    return tuple(entries)


def _sizes(record: Mapping[str, Any]) -> SizeOdds:
    items, weights = _all(entry(record, "items", list), str), entry(record, "log_weights", list)
    baskets = _all(entry(record, "baskets", list), int)
    require(
        0 < len(weights) == len(items) == len(set(items)), "The items of the sizes do not have a weight each."
    )
    require(
        all(is_number(weight) and abs(weight) < _MOST_LOG_WEIGHT for weight in weights),
        "A weight is no number.",
    )
    require(
        0 < len(baskets) <= 1 + band_of(len(items)) and min(baskets) >= 0, "The sizes do not fit the items."
    )
    return SizeOdds(items, tuple(weights), baskets)


def _search(record: Mapping[str, Any]) -> SearchRecord:
    settings = entry(record, "settings", dict)
    require(all(isinstance(value, str | int | float) for value in settings.values()), "A setting is nested.")
    candidates = None if record.get("candidates") is None else entry(record, "candidates", int)
    require(
        all(math.isfinite(value) for value in settings.values() if isinstance(value, float)),
        "A setting is not finite.",
    )
    require(candidates is None or candidates >= 0, "The number of candidates is negative.")
    method, stopped_early = entry(record, "method", str), entry(record, "stopped_early", bool)
    return SearchRecord(method, settings, candidates, stopped_early)


def _origin(record: Mapping[str, Any]) -> tuple[str, str]:
    origin = entry(record, "origin", list)
    require([type(part) for part in origin] == [str, str], "An origin is not a column and a value.")
    return origin[0], origin[1]
