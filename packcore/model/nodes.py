"""The nodes of a tree, and what the tests on a path leave of each column's values."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from packcore.data.condition import Condition
from packcore.data.schema import Field, Schema


class Shift(NamedTuple):
    """A node of an item's tree: the ones that basket size alone gives it, what it adds to the log odds of new
    rows, and its data bits."""

    expected: float
    log_odds: float
    bits: float


class Node(NamedTuple):
    """`rows` transactions get here, and `counts` of them hold each of the target's attributes.

    A split has a `test` of its `source`, the target of another tree. A leaf has neither.
    """

    source: str | None
    test: Condition | None
    rows: int
    counts: tuple[int, ...]
    shift: Shift | None = None

    @classmethod
    def plain(cls, source: str | None, rows: int, ones: int) -> Node:
        """A node as in the paper."""
        return cls(source, None if source is None else Condition((source,)), rows, (ones,))

    @property
    def without(self) -> int:
        """The rows that hold none of the target's attributes."""
        return self.rows - sum(self.counts)


def has_none(column: Field) -> bool:
    """Whether some rows have none of the column's attributes: a blank, a dropped level, or a plain no."""
    return column.has_gaps or len(column.attributes) == 1


def values_left(column: Field, tests: Iterable[Condition]) -> set[str | None]:
    """The column's attributes that these tests allow, with None for having none of them."""
    left: set[str | None] = set(column.attributes)
    if has_none(column):
        left.add(None)
    for test in tests:
        if test.any_of[0] in column.place:
            left = left.intersection(test.any_of) if test.holds else left.difference(test.any_of)
    return left


def join_by_column(schema: Schema, tests: Iterable[Condition]) -> tuple[Condition, ...]:
    """The tests of a path as one condition for each column or item, in the order of their first tests."""
    joined: dict[str, Condition] = {}
    for test in tests:
        column = schema.exclusive.get(test.any_of[0], test.any_of[0])
        joined[column] = _both(joined[column], test) if column in joined else test
    return tuple(joined.values())


def _both(first: Condition, second: Condition) -> Condition:
    """Two conditions on one column as one."""
    if not first.holds and not second.holds:
        return Condition(tuple(dict.fromkeys(first.any_of + second.any_of)), holds=False)
    allowing, other = (first, second) if first.holds else (second, first)
    return Condition(tuple(name for name in allowing.any_of if (name in other.any_of) == other.holds))


def as_allowed_values(schema: Schema, condition: Condition) -> Condition:
    """ "size is small or large" for "size is not medium", where every row has one of the column's values."""
    column = condition.field(schema)
    if condition.holds or has_none(column):
        return condition
    return Condition(tuple(name for name in column.attributes if name not in condition.any_of))
