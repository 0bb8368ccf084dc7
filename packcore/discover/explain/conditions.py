"""What a rule can ask of a row: a clause on values or items, or a cut on numbers."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.discover.facets import Clause, Facet, Facets, Span
from packcore.discover.words import (
    Name,
    Phrase,
    is_had,
    names,
    qualifier,
    series,
    span_words,
    statement,
    tightened,
)

Rows = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

ITEM_COUNT = "the number of items"
_REMEMBERED_BYTES = 100_000_000


class Cut(NamedTuple):
    """A number from `low` to under `high`, and not missing. Without a column, the number of items."""

    column: str | None
    low: float = -inf
    high: float = inf


Condition = Clause | Cut
When = tuple[Condition, ...]


def with_condition(when: When, new: Condition) -> When:
    """Two cuts on one column make one range."""
    for place, old in enumerate(when):
        if isinstance(old, Cut) and isinstance(new, Cut) and old.column == new.column:
            return replaced(when, place, Cut(old.column, max(old.low, new.low), min(old.high, new.high)))
    return (*when, new)


def replaced(entries: tuple[Any, ...], place: int, *new: Any) -> tuple[Any, ...]:
    return (*entries[:place], *new, *entries[place + 1 :])


class Matcher:
    """Finds the rows of one dataset that meet conditions."""

    def __init__(self, facets: Facets) -> None:
        self.facets, self.data = facets, facets.data
        self._numbers: dict[str, Floats] = {}
        self.flags = lru_cache(max(_REMEMBERED_BYTES // max(self.data.transactions, 10_000), 8))(self._flags)

    def __reduce__(self) -> tuple[type, tuple[Facets]]:
        return Matcher, (self.facets,)

    def forget(self) -> None:
        """An explanation may be kept for long, and needs few of the conditions that were tried."""
        self.flags.cache_clear()

    @cached_property
    def item_counts(self) -> Floats:
        counts = self.data.sizes.astype(float)
        for facet in self.facets.columns:
            for name in facet.attributes:
                counts[self.rows_with(name)] -= 1
        return counts

    def rows_with(self, attribute: str) -> NDArray[np.int32]:
        return self.data.rows_of(self.data.index[attribute])

    def numbers(self, column: str | None) -> Floats:
        if column is None:
            return self.item_counts
        if column not in self._numbers:
            self._numbers[column] = self.data.numbers.get(
                column, np.broadcast_to(np.nan, self.data.transactions)
            )
        return self._numbers[column]

    def has_numbers(self, facet: Facet) -> bool:
        return bool(facet.spans) and facet.name in self.data.numbers

    def _flags(self, condition: Condition) -> Flags:
        if isinstance(condition, Cut):
            numbers = self.numbers(condition.column)
            return (numbers >= condition.low) & (numbers < condition.high)
        flags = np.full(self.data.transactions, not condition.holds)
        for name in condition.any_of:
            flags[self.rows_with(name)] = condition.holds
        return flags

    def meeting(self, when: Iterable[Condition], rows: Rows) -> Rows:
        for condition in when:
            rows = rows[self.flags(condition)[rows]]
        return rows

    def deciding(self, rules: Sequence[When], rows: Rows) -> NDArray[np.uint8]:
        """For each row, the place of the first rule that it meets, or else the number of rules."""
        places = np.full(self.data.transactions, len(rules), dtype=np.uint8)
        for place, when in reversed(list(enumerate(rules))):
            places[np.logical_and.reduce([self.flags(condition) for condition in when])] = place
        return places[rows]


def subjects(facets: Facets, condition: Condition) -> list[str]:
    if isinstance(condition, Cut):
        return [ITEM_COUNT if condition.column is None else condition.column]
    return [facets.of[name].name for name in condition.any_of]


def described(facets: Facets, condition: Condition) -> dict[str, Any]:
    """What a JSON file holds."""
    if isinstance(condition, Cut):
        ends = {"at_least": condition.low, "below": condition.high}
        subject = {"count": "items"} if condition.column is None else {"column": condition.column}
        return {**subject, **{key: end for key, end in ends.items() if abs(end) < inf}}
    named = list(condition.any_of)
    clause = {"any_of": named, "holds": condition.holds}
    facet = facets.of[condition.any_of[0]]
    if facet.is_item:
        return clause
    if _is_any_number(facet, condition):
        named, clause = (
            [name for name in condition.any_of if name not in facet.spans],
            {**clause, "any_number": True},
        )
    return {**clause, "column": facet.name, "values": [facets.data.origins[name].value for name in named]}


def worded(matcher: Matcher, when: When) -> Phrase:
    """ "it has toast and no bread", "duration is 650 or more and marital is single" """
    if not when:
        return ["otherwise"]
    facets = matcher.facets
    had = [one for one in when if isinstance(one, Clause) and is_had(facets, one)]
    stated = [_stated(matcher, one) for one in when if one not in had]
    groups = [[one] for one in had] if any(one.any_of[1:] for one in had) else [had]
    parts = [*(["it has ", *qualifier(facets, group)[1:]] for group in groups if group), *stated]
    if not any(" or " in part for part in parts):
        return series(parts)
    # Commas alone would not show where a list of values ends.
    return [piece for part in parts for piece in (", and ", *part)][1:]


def _stated(matcher: Matcher, condition: Condition) -> Phrase:
    if isinstance(condition, Cut):
        subject = ITEM_COUNT if condition.column is None else Name(condition.column)
        span = tightened(Span(condition.low, condition.high), matcher.numbers(condition.column))
        return [subject, " is ", span_words(span)]
    facet = matcher.facets.of[condition.any_of[0]]
    if (
        not facet.is_item
        and len(condition.any_of) == len(facet.attributes)
        and (facet.attributes[1:] or not condition.holds)
    ):
        return [Name(facet.name), " is known" if condition.holds else " is missing"]
    if _is_any_number(facet, condition):
        words = [matcher.data.origins[name].value for name in condition.any_of if name not in facet.spans]
        values = series([["a number"], *([names(words, "or")] if words else [])], "or")
        return [Name(facet.name), " is " if condition.holds else " is not ", *values]
    return statement(matcher.facets, condition)


def _is_any_number(facet: Facet, clause: Clause) -> bool:
    return len(facet.spans) > 1 and facet.spans.keys() <= set(clause.any_of)
