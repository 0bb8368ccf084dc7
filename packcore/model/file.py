"""The model file: a Model as versioned JSON, written here and checked in full when it is read.

docs/model-file.md has the format. A new entry is written in `model_text` and read in `_model`, where it must
be optional, since older files lack it.
"""

import json
import math
import re
from collections.abc import Callable, Mapping, Set
from dataclasses import asdict, dataclass, field, fields, replace
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeVar, cast, get_args

from packcore.data.condition import Condition
from packcore.data.read_only import lock_mappings
from packcore.data.reading import Reading
from packcore.data.schema import Field, Kind, Schema, Span
from packcore.errors import PackcoreError
from packcore.model.constraints import UNCONSTRAINED, Constraints
from packcore.model.nodes import Node, Shift, has_blank_tree, has_none, values_left
from packcore.model.sizes import SizeOdds
from packcore.model.stability import Arrow, Stability
from packcore.model.summary import SplitCount, Summary, UsualBits, UsualRange
from packcore.model.tree import Tree
from packcore.read.encode.fields import schema_of_origins
from packcore.stats.bands import band_of
from packcore.stats.chance import basket_items

FORMAT = "packcore-model"
VERSION = 4

# Numbers beyond this lose digits as floats.
_LARGEST = 2**53
# The exponential of a larger weight comes close to overflowing.
_MOST_LOG_WEIGHT = 500

Setting = str | int | float | bool
Source = str | PathLike[str] | bytes | IO[Any]
Value = TypeVar("Value")
# The Model, which this file cannot import, since a Model saves itself.
AnyModel = Any


@dataclass(frozen=True)
class SearchRecord:
    """How a model was found. `stopped_early` marks the best model of a search that was cut short.

    `threads` is the user's limit, which later refits keep to. It is about this machine, so it is not saved.
    `unconstrained_bits` are the total bits of the same search without the `constraints`.
    """

    method: str
    settings: Mapping[str, Setting] = field(default_factory=dict)
    candidates: int | None = None
    stopped_early: bool = False
    seconds: float | None = None
    threads: int | None = field(default=None, compare=False, repr=False)
    constraints: Constraints = field(default=UNCONSTRAINED, repr=False)
    unconstrained_bits: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        lock_mappings(self, "settings")


# Writing


def model_text(model: AnyModel) -> str:
    search = model.search
    head = {
        "format": FORMAT,
        "version": VERSION,
        "search": {
            "method": search.method,
            "settings": dict(search.settings),
            "candidates": search.candidates,
            "stopped_early": search.stopped_early,
            **search.constraints.keywords,
            **(
                {} if search.unconstrained_bits is None else {"unconstrained_bits": search.unconstrained_bits}
            ),
        },
        "reading": model.reading.to_json() if model.reading else None,
        "schema": schema_entry(model.schema),
        "sizes": model.sizes and {key: value for key, value in asdict(model.sizes).items() if value},
        "summary": model.summary and _summary_entry(model.summary),
    }
    if any(tree.stops_at_blanks for tree in model.trees.values()):
        head["stops_at_blanks"] = True
    if model.stability:
        head["stability"] = _stability_entry(model.stability)
    records = map(_tree_entry, model.trees.values())
    # A line for each entry and each tree keeps the file easy to read and to compare.
    entries = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
    return "{\n" + entries + '"trees": [\n' + ",\n".join(map(json.dumps, records)) + "\n]\n}\n"


def schema_entry(schema: Schema) -> dict[str, Any]:
    record = {"is_baskets": schema.is_baskets, "noun": schema.noun}
    gathered = {"is_gathered": True} if schema.is_gathered else {}
    return record | gathered | {"columns": list(map(_column_entry, schema.columns))}


def _column_entry(column: Field) -> dict[str, Any]:
    """Without the members that are empty or false."""
    spans = [
        [end if end is not None and math.isfinite(end) else None for end in span] for span in column.spans
    ]
    record = {member.name: getattr(column, member.name) for member in fields(column)} | {"spans": spans}
    return {"name": column.name} | {key: value for key, value in record.items() if value}


def _tree_entry(tree: Tree) -> dict[str, Any]:
    record: dict[str, Any] = {
        "target": tree.target,
        "nodes": [_node_entry(tree, node) for node in tree.nodes],
    }
    if tree.stubs:
        record["stubs"] = sorted(tree.stubs.values())
    if any(singles := [node.shift.singles for node in tree.nodes if node.shift]):
        record["singles"] = singles
    if tree.blank_tree:
        record["blanks"] = [_node_entry(tree, node) for node in tree.blank_tree.nodes]
    return record


def _node_entry(tree: Tree, node: Node) -> list[Any]:
    if tree.of_column:
        return [node.test and node.test.to_json(), node.rows, node.counts]
    shift = (node.shift.expected, node.shift.log_odds, node.shift.bits) if node.shift else ()
    numbers = (number for number in shift if number is not None)
    return [node.test and node.test.any_of[0], node.rows, *node.counts, *numbers]


def _summary_entry(summary: Summary) -> dict[str, Any]:
    return {
        "baskets_by_size": summary.baskets_by_size,
        "alone": dict(summary.alone),
        "expected": [[*node, hits] for node, hits in summary.expected.items()],
        "splits": [[*node, *split] for node, split in summary.splits.items()],
        "usual_bits": summary.usual_bits._asdict(),
        "ranges": dict(summary.ranges),
        "tick_boxes": summary.tick_boxes,
        "trends": [[*node, sign] for node, sign in summary.trends.items()],
    }


def _stability_entry(stability: Stability) -> dict[str, Any]:
    links = [[*arrow, refits] for arrow, refits in sorted(stability.refits.items())]
    return {"resamples": stability.resamples, "seed": stability.seed, "links": links}


# Reading


def read_model(source: Source, make_model: Callable[..., Value]) -> Value:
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
        return cast(Value, _model(document, make_model))
    except PackcoreError as error:
        raise PackcoreError(f"The model file is damaged. {error}") from error


def _content(source: Source) -> str | bytes:
    if isinstance(source, bytes) or (isinstance(source, str) and re.match(r'\s*\{\s*"', source)):
        return source
    return Path(source).read_bytes() if isinstance(source, str | PathLike) else source.read()


def _is_text(document: object) -> bool:
    # JSON can spell half of a surrogate pair, which could then be neither printed nor saved.
    return not re.search("[\ud800-\udfff]", json.dumps(document, ensure_ascii=False))


def _model(document: Mapping[str, Any], make_model: Callable[..., AnyModel]) -> AnyModel:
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
        schema = read_schema(entry(document, "schema", dict))
    sizes = None if document.get("sizes") is None else _sizes(entry(document, "sizes", dict))
    stops_at_blanks = "stops_at_blanks" in document and entry(document, "stops_at_blanks", bool)
    require(search.method == "direct" or not stops_at_blanks, "The paper's trees do not stop at blanks.")
    stored = dict(zip(targets, records, strict=True))
    constraints = search.constraints.resolved(schema)
    trees = _trees(stored, schema, sizes, search.method == "direct", stops_at_blanks, constraints)
    model = make_model(trees=trees, search=search, schema=schema, reading=reading, sizes=sizes)
    order = model.order  # Raises on a cycle.
    if constraints:
        _check_links(model)
    if sizes:
        sent = tuple(name for name in order if not trees[name].of_column)
        require(sent == sizes.items, "A tree tests an item that is sent after it.")
        baskets = sum(sizes.baskets) + sum(sizes.alone)
        require(baskets == model.transactions, "The baskets of all sizes are not all rows.")
        _check_alone(sizes.alone_by_item, sizes.baskets_by_size, model)
    if document.get("stability") is not None:
        model = replace(model, stability=_stability(entry(document, "stability", dict), model))
    if document.get("summary") is None:
        return model
    return replace(model, stored_summary=_summary(entry(document, "summary", dict), model))


def _stability(record: Mapping[str, Any], model: AnyModel) -> Stability:
    resamples, seed = entry(record, "resamples", int), entry(record, "seed", int)
    require(
        0 < resamples < _LARGEST and seed >= 0, "The number of resamples, or their seed, is out of range."
    )
    links, names = entry(record, "links", list), {*model.trees, *model.schema.named}
    stability = Stability(resamples, seed, dict(_refits(stored, names) for stored in links))
    require(len(stability.refits) == len(links), "A link has two counts of refits.")
    require(
        all(stability.either_way(arrow) <= resamples for arrow in stability.refits),
        "A link is in more refits than there were resamples.",
    )
    return stability


def _refits(stored: Any, names: Set[str]) -> tuple[Arrow, int]:
    match stored:
        case [str(source), str(target), "values" | "blanks" as kind, refits] if type(refits) is int:
            if refits > 0 and source != target and {source, target} <= names:
                return Arrow(source, target, kind), refits
    raise PackcoreError("A count of refits is not that of a link.")


def _check_links(model: AnyModel) -> None:
    for tree in model.every_tree:
        for source in tree.sources:
            is_allowed = model.constraints.allows(source, tree.target)
            require(is_allowed, f"The tree of {tree.target!r} tests {source!r}, which its settings rule out.")


def _summary(record: Mapping[str, Any], model: AnyModel) -> Summary:
    trees, baskets = model.trees, _all(entry(record, "baskets_by_size", list), int)
    if baskets:
        items = basket_items(model.schema, model.supports, model.transactions)
        lines = sum(size * count for size, count in enumerate(baskets))
        require(
            min(baskets) >= 0
            and sum(baskets) == model.transactions
            and lines == sum(model.supports[name] for name in items)
            and len(baskets) <= len(items) + 1,
            "The baskets of all sizes do not hold the items of the trees.",
        )
    alone = entry(record, "alone", dict) if "alone" in record else {}
    _check_alone(alone, baskets, model)
    return Summary(
        baskets,
        alone,
        dict(_expected(stored, trees) for stored in entry(record, "expected", list)),
        dict(_split_count(stored, trees) for stored in entry(record, "splits", list)),
        _usual_bits(entry(record, "usual_bits", dict)),
        {name: _usual_range(stored) for name, stored in entry(record, "ranges", dict).items()},
        _all(entry(record, "tick_boxes", list), str),
        dict(
            _trend(stored, trees) for stored in (entry(record, "trends", list) if "trends" in record else ())
        ),
    )


def _trend(stored: Any, trees: Mapping[str, Tree]) -> tuple[tuple[str, int], int]:
    match stored:
        case [str(target), int(place), 1 | -1 as sign] if target in trees and place in trees[target].branches:
            return (target, place), int(sign)
    raise PackcoreError("A trend is not that of a split.")


def _check_alone(alone: Mapping[str, Any], baskets_by_size: tuple[int, ...], model: AnyModel) -> None:
    if alone:
        items = set(basket_items(model.schema, model.supports, model.transactions))
        require(
            all(
                item in items and type(own) is int and 0 < own <= model.supports[item]
                for item, own in alone.items()
            )
            and len(baskets_by_size) > 2
            and sum(alone.values()) == baskets_by_size[1] < model.transactions,
            "The baskets of one item do not fit the items.",
        )


def _is_amount(value: Any) -> bool:
    return is_number(value) and 0 <= value < _LARGEST


def _expected(stored: Any, trees: Mapping[str, Tree]) -> tuple[tuple[str, int], float]:
    match stored:
        case [str(target), int(place), hits] if target in trees and _is_amount(hits):
            if 0 <= place < len(trees[target].nodes):
                return (target, place), hits
    raise PackcoreError("A count by chance is not that of a node.")


def _split_count(stored: Any, trees: Mapping[str, Tree]) -> tuple[tuple[str, int], SplitCount]:
    match stored:
        case [str(target), int(place), str(attribute), int(rows), int(hits), expected, int(unanswered)]:
            tree = trees.get(target)
            if (
                tree is not None
                and place in tree.branches
                and attribute in tree.attributes
                and 0 <= hits <= rows <= rows + unanswered <= tree.nodes[0].rows
                and (expected is None or _is_amount(expected))
            ):
                return (target, place), SplitCount(attribute, rows, hits, expected, unanswered)
    raise PackcoreError("The counts of a link are not those of a split.")


def _usual_bits(record: Mapping[str, Any]) -> UsualBits:
    sizes, bits, spread = entry(record, "sizes", list), entry(record, "bits", list), record.get("spread")
    require(
        all(map(_is_amount, [*sizes, *bits, spread]))
        and 0 < len(sizes) == len(bits)
        and sizes == sorted(set(sizes))
        and spread != 0,
        "The usual bits are not a number for each size, and a spread.",
    )
    return UsualBits(tuple(sizes), tuple(bits), cast(float, spread))


def _usual_range(stored: Any) -> UsualRange:
    match stored:
        case [low, high, int(outliers)] if (
            is_number(low) and is_number(high) and low <= high and outliers >= 0
        ):
            return UsualRange(low, high, outliers)
    raise PackcoreError("A usual range is not two numbers and a count.")


def read_schema(record: Mapping[str, Any]) -> Schema:
    columns = tuple(map(_column, entry(record, "columns", list)))
    names = [name for column in columns for name in column.attributes]
    require(len(set(names)) == len(names), "An attribute has two columns.")
    is_gathered = "is_gathered" in record and entry(record, "is_gathered", bool)
    return Schema(columns, entry(record, "is_baskets", bool), entry(record, "noun", str), is_gathered)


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
    require(not column.listed_in, f"The column {name!r} is listed in another, as only an item can be.")
    require(
        0 <= column.steps <= (attributes if kind == "category" else 0),
        f"The scale of the column {name!r} does not match its values.",
    )
    _check_numbers(column)
    return column


def _check_numbers(column: Field) -> None:
    ends = [end for span in column.spans for end in (span.low, span.high)]
    require(
        (column.kind == "number" or not column.spans)
        and all(low <= high for low, high in (*pairwise(ends), *pairwise(column.extent)))
        and all(span.only is None or span.low <= span.only <= span.high for span in column.spans),
        f"The spans of the column {column.name!r} are not ranges of numbers in rising order.",
    )


def _span(ends: Any) -> Span:
    match ends:
        case [low, high, only] if all(end is None or is_number(end) for end in ends):
            return Span(
                -math.inf if low is None else float(low),
                math.inf if high is None else float(high),
                None if only is None else float(only),
            )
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
    alone = _all(entry(record, "alone", list), int) if "alone" in record else ()
    require(
        not alone or (len(alone) == len(items) and any(alone)),
        "The baskets of one item do not fit the items.",
    )
    return SizeOdds(items, tuple(weights), baskets, alone)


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
    given = {key: entry(record, key, list) for key in ("first", "outcome", "forbid") if key in record}
    require(method == "direct" or not given, "Only direct takes first, outcome and forbid.")
    bits = record.get("unconstrained_bits")
    require(bits is None or _is_amount(bits), "The unconstrained bits are no number.")
    return SearchRecord(
        method,
        settings,
        candidates,
        stopped_early,
        constraints=Constraints.of(**given),
        unconstrained_bits=bits,
    )


def _origin(record: Mapping[str, Any]) -> tuple[str, str]:
    origin = entry(record, "origin", list)
    require([type(part) for part in origin] == [str, str], "An origin is not a column and a value.")
    return origin[0], origin[1]


def _trees(
    stored: Mapping[str, Any],
    schema: Schema,
    sizes: SizeOdds | None,
    is_direct: bool,
    stops_at_blanks: bool,
    constraints: Constraints,
) -> dict[str, Tree]:
    targets = [field.name for field in schema.fields] if is_direct else list(schema.of)
    require(sorted(targets) == sorted(stored), "Its trees are not those of its columns.")
    items, trees = set(sizes.items if sizes else ()), {}
    are_items = all(name in stored and name in schema.of and schema.of[name].is_item for name in items)
    require(not items or (is_direct and are_items), "The sizes are of other items than the trees.")
    for target, record in stored.items():
        of_column = is_direct and target not in items
        nodes = [_node(node, target, schema, is_direct, of_column) for node in entry(record, "nodes", list)]
        if "singles" in record:
            nodes = _with_singles(nodes, _all(entry(record, "singles", list), int), target)
        for split in _all(entry(record, "stubs", list), int) if "stubs" in record else ():
            is_split = 0 <= split < len(nodes) and nodes[split].test is not None
            require(is_split, f"A stub in the tree of {target!r} has no split.")
            nodes[split] = nodes[split]._replace(has_stub=True)
        earlier = constraints.items_before(target, sizes.items) if sizes and of_column else ()
        choices = len(stored) - len(items) + len(earlier) if of_column else len(schema.of)
        tree = Tree(target, tuple(nodes), choices, schema, of_column, stops_at_blanks)
        _check_tree(tree)
        if of_column:
            require(
                items.intersection(tree.sources) <= set(earlier),
                "A tree tests an item that is sent after it.",
            )
        if stops_at_blanks and of_column and has_blank_tree(schema.named[target]):
            tree = replace(tree, blank_tree=_blank_tree(entry(record, "blanks", list), tree))
        else:
            require("blanks" not in record, f"{target!r} has a tree of blanks, and no blanks to code.")
        trees[target] = tree
    require(len({tree.nodes[0].rows for tree in trees.values()}) == 1, "Its trees differ in their rows.")
    return trees


def _blank_tree(stored: list[Any], of_values: Tree) -> Tree:
    target = of_values.target
    nodes = tuple(_node(node, target, of_values.schema, is_direct=True, of_column=True) for node in stored)
    tree = replace(of_values, nodes=nodes, stops_at_blanks=False, kind="blanks")
    _check_tree(tree)
    own, other = nodes[0], of_values.nodes[0]
    require(
        (own.rows, own.counts) == (other.rows, other.counts),
        f"The two trees of {target!r} differ in their rows.",
    )
    return tree


def _with_singles(nodes: list[Node], singles: tuple[int, ...], target: str) -> list[Node]:
    counted = [
        node._replace(shift=node.shift._replace(singles=own))
        for node, own in zip(nodes, singles, strict=False)
        if node.shift and 0 <= own <= node.rows
    ]
    problem = f"The baskets of one item do not fit the tree of {target!r}."
    require(len(counted) == len(nodes) == len(singles), problem)
    return counted


def _node(stored: Any, target: str, schema: Schema, is_direct: bool, of_column: bool) -> Node:
    counts: list[Any] = []
    shift: list[Any] = []
    match stored:
        case [None | dict() as asked, int(rows), [*counts]] if of_column:
            test = None if asked is None else Condition.from_json(asked)
        case [str() | None as asked, int(rows), ones, *shift] if not of_column and len(shift) in (
            (2, 3) if is_direct else (0,)
        ):
            test, counts = None if asked is None else Condition((asked,)), [ones]
    are_counts = counts and all(type(count) is int and count >= 0 for count in counts)
    require(
        are_counts and sum(counts) <= rows and 0 < rows < _LARGEST,
        f"A node in the tree of {target!r} is not a test with valid counts.",
    )
    is_shift = (
        all(is_number(one) and abs(one) < _LARGEST for one in shift) and min(shift[::-2], default=0) >= 0
    )
    require(is_shift, f"A node in the tree of {target!r} has no valid shift.")
    source = None
    if test is not None:
        are_known = all(type(name) is str and name in schema.of for name in test.any_of)
        require(are_known, f"A source of {target!r} has no tree.")
        source = test.field(schema).name if is_direct else test.any_of[0]
    if not shift:
        return Node(source, test, rows, tuple(counts))
    *expected, log_odds, bits = shift
    return Node(
        source, test, rows, tuple(counts), Shift(log_odds, bits, expected=expected[0] if expected else None)
    )


def _check_tree(tree: Tree) -> None:
    _check_counts(tree)
    _check_stubs(tree)
    if tree.of_column:
        _check_values(tree)
    else:
        _check_repeats(tree)


def _check_stubs(tree: Tree) -> None:
    """A stub is a leaf, at the first test of a column with blanks. Such a test names the values that pass."""
    for place in tree.children if tree.stubs or tree.stopping_sources else ():
        node = tree.nodes[place]
        source = tree.stopping_sources.get(str(node.source))
        problem = f"A test in the tree of {tree.target!r} does not stop at blanks as it should."
        require(source is None or tree.test_at(place).holds, problem)
        if node.has_stub:
            require(source and source.has_gaps and tree.children[place][2] not in tree.children, problem)
            require(
                all(tree.nodes[above].source != node.source for above in tree.path_to(place)[:-1]), problem
            )


def _check_counts(tree: Tree) -> None:
    problem, nodes = f"The counts in the tree of {tree.target!r} do not add up.", tree.nodes
    require(all(len(node.counts) == len(tree.attributes) for node in nodes), problem)
    for place, children in tree.children.items():
        below = [nodes[child] for child in children]
        require(sum(node.rows for node in below) == nodes[place].rows, problem)
        if shift := nodes[place].shift:
            require(sum(node.shift.singles for node in below if node.shift) == shift.singles, problem)
        counts = zip(*(node.counts for node in below), strict=True)
        require(tuple(map(sum, counts)) == nodes[place].counts, problem)
    if tree.of_column and not has_none(tree.schema.named[tree.target]):
        require(sum(nodes[0].counts) == nodes[0].rows, problem)


def _check_values(tree: Tree) -> None:
    for place, branches in tree.branches.items():
        test = tree.test_at(place)
        column = test.field(tree.schema)
        require(
            len(column.place.keys() & test.any_of) == len(test.any_of)
            and all(values_left(column, tree.tests_to(branch)) for branch in branches),
            f"A test in the tree of {tree.target!r} does not divide one column's values.",
        )


def _check_repeats(tree: Tree) -> None:
    # In preorder, a split lies above all the places up to the end of its failing branch.
    ends, tested_until = list(range(len(tree.nodes))), dict[Condition, int]()
    for place, (_, failing) in reversed(list(tree.branches.items())):
        ends[place] = ends[failing]
    for place in tree.branches:
        is_new = tested_until.get(tree.test_at(place), -1) < place
        require(is_new, f"A path in the tree of {tree.target!r} repeats an attribute.")
        tested_until[tree.test_at(place)] = ends[place]


def require(condition: object, problem: str) -> None:
    if not condition:
        raise PackcoreError(problem)


def entry(record: object, key: str, kind: type[Value]) -> Value:
    value = record.get(key) if isinstance(record, dict) else None
    if type(value) is not kind:
        raise PackcoreError(f"The entry {key!r} is missing or of the wrong kind.")
    return value


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308
