"""What the tests on a path leave of each column's values."""

from collections.abc import Iterable

from packcore.data.condition import Condition
from packcore.data.schema import Field, Schema


def has_none(column: Field) -> bool:
    """Whether having none of its attributes is one of the column's values."""
    return column.has_gaps or len(column.attributes) == 1


def values_left(column: Field, tests: Iterable[Condition]) -> set[str | None]:
    """The column's attributes that these tests allow, with None for having none of them."""
    left = {*column.attributes, *[None] * has_none(column)}
    for test in tests:
        if test.any_of[0] in column.place:
            left = left.intersection(test.any_of) if test.holds else left.difference(test.any_of)
    return left


def joined(schema: Schema, tests: Iterable[Condition], as_allowed: bool) -> tuple[Condition, ...]:
    """One condition for each column or item. `as_allowed` names the values that are left, where it can."""
    named: dict[str, dict[str, None]] = {}
    holding = set[str]()
    for any_of, holds, *_ in tests:
        key = schema.exclusive.get(any_of[0], any_of[0])
        own = named.setdefault(key, {})
        if key in holding:
            named[key] = {name: None for name in own if (name in any_of) == holds}
        elif holds:
            named[key] = {name: None for name in any_of if name not in own}
            holding.add(key)
        else:
            own |= dict.fromkeys(any_of)
    for key in named.keys() - holding if as_allowed else ():
        if not has_none(column := schema.named[key]):
            named[key] = {name: None for name in column.attributes if name not in named[key]}
            holding.add(key)
    return tuple(Condition(tuple(own), key in holding) for key, own in named.items())
