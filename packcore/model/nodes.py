"""The nodes of a tree, and what the tests on a path leave of each column's values."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from packcore.data.condition import Condition
from packcore.data.schema import Field, Schema


class Shift(NamedTuple):
    """A node of an item's tree: what it adds to the log odds of new rows, and its data bits.

    `singles` of the node's rows are baskets of one item. The node counts those, and does not code them.
    Model files before format 4 have an `expected` count, which is kept only to save them whole.
    """

    log_odds: float
    bits: float
    singles: int = 0
    expected: float | None = None


class Node(NamedTuple):
    """`rows` transactions get here, and `counts` of them hold each of the target's attributes.

    A split has a `test` of its `source`, the target of another tree. A leaf has neither. A split
    `has_stub` if the source is blank in some of its rows, which stop in a third branch.
    """

    source: str | None
    test: Condition | None
    rows: int
    counts: tuple[int, ...]
    shift: Shift | None = None
    has_stub: bool = False

    @classmethod
    def plain(cls, source: str | None, rows: int, ones: int) -> Node:
        """A node as in the paper."""
        return cls(source, None if source is None else Condition((source,)), rows, (ones,))

    @property
    def without(self) -> int:
        """The rows that hold none of the target's attributes."""
        return self.rows - sum(self.counts)

    def less(self, part: Node) -> Node:
        """The node's other rows, such as those of a split that do not stop in its stub."""
        counts = tuple(count - taken for count, taken in zip(self.counts, part.counts, strict=True))
        shift = self.shift
        if shift and part.shift:
            shift = Shift(
                shift.log_odds, max(shift.bits - part.shift.bits, 0.0), shift.singles - part.shift.singles
            )
        return Node(None, None, self.rows - part.rows, counts, shift)


def has_none(column: Field) -> bool:
    """Whether some rows have none of the column's attributes: a blank, a dropped level, or a plain no."""
    return column.has_gaps or len(column.attributes) == 1


def has_blank_tree(column: Field) -> bool:
    """Whether Direct codes the column's blanks apart from its values."""
    return column.has_gaps and column.blank_is_unknown


def blank_in(column: Field) -> Condition:
    return Condition(column.attributes, holds=False)


def other_values(column: Field, test: Condition) -> Condition:
    """The column has a value, and none that the test names."""
    return Condition(tuple(name for name in column.attributes if name not in test.any_of))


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
    return other_values(column, condition)
