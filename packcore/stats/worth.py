"""What a link between two conditions saves, and what it costs to say, in bits.

A link is a 2 x 2 table: of `total` rows, `first` meet one side, `second` the other, and `both` meet both.
"""

from collections.abc import Sequence
from math import comb, copysign, log2, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, count
from packcore.data.dataset import Dataset
from packcore.data.options import DEFAULT_BINS
from packcore.data.schema import Field
from packcore.stats.chance import Chance

_TINY = 1e-300
# In millions of rows any difference pays. One of a few percent in the odds is no news, and may well come
# from what chance leaves out, such as an item that is bought twice and listed once.
LEAST_ODDS_RATIO = 1.1


class Cross(NamedTuple):
    total: Any
    first: Any
    second: Any
    both: Any

    @property
    def independent(self) -> Any:
        """What `both` would be if the sides had nothing to do with each other."""
        return self.first * self.second / (self.total + _TINY)

    def cells(self, both: Any) -> tuple[Any, ...]:
        return both, self.first - both, self.second - both, self.total - self.first - self.second + both

    def gain(self, expected: float | None = None) -> float:
        """The log-likelihood ratio against the table with the same margins and `expected` in both."""
        by_chance = self.cells(self.independent if expected is None else expected)
        pairs = zip(self.cells(self.both), by_chance, strict=True)
        return sum(seen * log2(seen / max(chance, _TINY)) for seen, chance in pairs if seen > 0)

    def gains(self, expected: Any = None) -> NDArray[np.float64]:
        """`gain`, for arrays of tables."""
        by_chance = self.cells(self.independent if expected is None else expected)
        pairs = zip(self.cells(self.both), by_chance, strict=True)
        return np.asarray(
            sum(seen * np.log2(np.maximum(seen, 1) / np.maximum(chance, 1e-12)) for seen, chance in pairs)
        )

    def log_odds(self, both: Any) -> Any:
        """The log of the odds ratio, were `both` rows to meet both sides."""
        together, only_first, only_second, neither = np.log(np.maximum(self.cells(both), 1e-12))
        return together + neither - only_first - only_second

    def is_marked(self, expected: Any) -> Any:
        return abs(self.log_odds(self.both) - self.log_odds(expected)) >= np.log(LEAST_ODDS_RATIO)

    def with_odds_of(self, other: "Cross") -> float:
        """What `both` would be with these margins and the other table's odds ratio."""
        both, only_first, only_second, neither = (max(cell, 1e-12) for cell in other.cells(other.both))
        odds = both * neither / (only_first * only_second)
        linear = self.total + (self.first + self.second) * (odds - 1)
        product = odds * self.first * self.second
        return 2 * product / (linear + sqrt(max(linear**2 - 4 * (odds - 1) * product, 0)) + _TINY)


def doubted(cross: Cross, expected: Any, has_absence: bool = False) -> Any:
    """The expectation to test against, where basket size gives `expected`.

    A set of items makes its baskets large, and so seems to keep all other items away. So items stay apart
    only as far as they also meet less often than independent ones would. With an absence, either sign
    may say that.
    """
    highest = np.maximum(cross.independent, expected) if has_absence else expected
    return np.clip(cross.both, np.minimum(cross.independent, expected), highest)


def share_bits(rows: Any) -> Any:
    """The cost of one share, as precise as this many rows make it."""
    return np.log2(np.maximum(rows, 1)) / 2


def values_bits(field: Field, attributes: Sequence[str]) -> float:
    """The cost of naming some of a field's values: a range by its ends, and others one by one."""
    values = len(field.attributes)
    if len(attributes) == values:
        return log2(values)
    if field.is_number(attributes[0]):
        # Learned cuts are few because they were chosen on these rows, which must not make a range cheaper.
        values = max(values, DEFAULT_BINS * field.has_ranges)
        return log2(values * (values + 1) / 2)
    return log2(comb(values, len(attributes))) + len(attributes) - 1


class Judge:
    """One dataset, with the means to weigh a count in it against chance."""

    def __init__(self, data: Dataset) -> None:
        self.data, self.schema, self.chance = data, data.schema, Chance(data)
        self.field_bits = log2(max(len(data.schema.fields), 2))

    def cost(self, conditions: Sequence[Condition]) -> float:
        return sum(self.field_bits + values_bits(one.field(self.schema), one.any_of) for one in conditions)

    def are_items(self, names: Sequence[str]) -> bool:
        """Whether all are items of baskets."""
        return self.schema.is_baskets and all(name in self.chance.place for name in names)

    def behind(self, conditions: Sequence[Condition]) -> frozenset[Field]:
        return frozenset(one.field(self.schema) for one in conditions)

    def cross(
        self, first: Sequence[Condition], second: Sequence[Condition], given: Sequence[Condition] = ()
    ) -> Cross:
        sides = ((), first, second, (*first, *second))
        return Cross(*(count(self.data, (*given, *side)) for side in sides))

    def by_chance(
        self, first: Sequence[Condition], second: Sequence[Condition], given: Sequence[Condition] = ()
    ) -> Cross:
        sides = ((), first, second, (*first, *second))
        return Cross(*(self.chance.count((*given, *side)) for side in sides))

    def gain(
        self, first: Sequence[Condition], second: Sequence[Condition], given: Sequence[Condition] = ()
    ) -> float:
        """The bits that the link saves among the rows of `given`, less its share. Negative if apart."""
        given = (*given, *self.chance.applicable((*first, *second)))
        cross = self.cross(first, second, given)
        expected = cross.independent
        if self.chance.baskets is not None:
            by_size = cross.with_odds_of(self.by_chance(first, second, given))
            expected = float(doubted(cross, by_size, not all(one.holds for one in (*first, *second))))
        saved = max(cross.gain(expected) - log2(max(min(cross.first, cross.second), 1)) / 2, 0)
        return copysign(saved, cross.both - expected) if saved and cross.is_marked(expected) else 0.0
