"""From the entries of a model file to trees, with every invariant checked."""

from collections.abc import Mapping
from operator import add
from typing import Any, TypeVar

from packcore.data.condition import Condition
from packcore.data.schema import Schema
from packcore.errors import PackcoreError
from packcore.model.paths import has_none, values_left
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Node, Shift, Tree

# Numbers beyond this lose digits as floats.
_LARGEST = 2**53

Value = TypeVar("Value")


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


def checked_trees(
    stored: Mapping[str, list[Any]], schema: Schema, sizes: SizeOdds | None, is_direct: bool
) -> dict[str, Tree]:
    targets = [field.name for field in schema.fields] if is_direct else list(schema.of)
    require(sorted(targets) == sorted(stored), "Its trees are not those of its columns.")
    items, trees = set(sizes.items if sizes else ()), {}
    are_items = all(name in stored and name in schema.of and schema.of[name].is_item for name in items)
    require(not items or (is_direct and are_items), "The sizes are of other items than the trees.")
    for target, own in stored.items():
        of_column = is_direct and target not in items
        nodes = tuple(_node(node, target, schema, is_direct, of_column) for node in own)
        choices = len(stored) - len(items) if of_column else len(schema.of)
        trees[target] = Tree(target, nodes, choices, schema, of_column)
        _check_counts(trees[target])
        (_check_values if of_column else _check_repeats)(trees[target])
    require(len({tree.nodes[0].rows for tree in trees.values()}) == 1, "Its trees differ in their rows.")
    return trees


def _node(stored: Any, target: str, schema: Schema, is_direct: bool, of_column: bool) -> Node:
    counts: list[Any] = []
    shift: list[Any] = []
    match stored:
        case [None | {"any_of": [_, *_], "holds": bool()} as asked, int(rows), [*counts]] if of_column:
            test = Condition(tuple(stored[0]["any_of"]), stored[0]["holds"]) if asked else None
        case [str() | None as asked, int(rows), ones, *shift] if (
            not of_column and len(shift) == 3 * is_direct
        ):
            test, counts = None if asked is None else Condition((asked,)), [ones]
    are_counts = counts and all(type(count) is int and count >= 0 for count in counts)
    require(
        are_counts and sum(counts) <= rows and 0 < rows < _LARGEST,
        f"A node in the tree of {target!r} is not a test with valid counts.",
    )
    is_shift = (
        all(is_number(one) and abs(one) < _LARGEST for one in shift) and min(shift[::2], default=0) >= 0
    )
    require(is_shift, f"A node in the tree of {target!r} has no valid shift.")
    source = None
    if test is not None:
        are_known = all(type(name) is str and name in schema.of for name in test.any_of)
        require(are_known, f"A source of {target!r} has no tree.")
        source = test.field(schema).name if is_direct else test.any_of[0]
    return Node(source, test, rows, tuple(counts), Shift(*shift) if shift else None)


def _check_counts(tree: Tree) -> None:
    problem, nodes = f"The counts in the tree of {tree.target!r} do not add up.", tree.nodes
    require(all(len(node.counts) == len(tree.attributes) for node in nodes), problem)
    for place, (passing, failing) in tree.branches.items():
        require(nodes[passing].rows + nodes[failing].rows == nodes[place].rows, problem)
        require(tuple(map(add, nodes[passing].counts, nodes[failing].counts)) == nodes[place].counts, problem)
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
