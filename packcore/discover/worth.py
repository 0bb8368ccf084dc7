"""What a link between two clauses saves, and what it costs to say, in bits.

A link is a 2 x 2 table: of `total` rows, `first` meet one side, `second` the other, and `both` meet both.
"""

from collections.abc import Sequence
from math import comb, log2, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.discover.facets import Clause, Facet, Facets
from packcore.discover.tally import Tally, tally_of
from packcore.model.chance import Chance

_TINY = 1e-300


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

    def with_odds_of(self, other: "Cross") -> float:
        """What `both` would be with these margins and the other table's odds ratio."""
        both, only_first, only_second, neither = (max(cell, 1e-12) for cell in other.cells(other.both))
        odds = both * neither / (only_first * only_second)
        linear = self.total + (self.first + self.second) * (odds - 1)
        product = odds * self.first * self.second
        return 2 * product / (linear + sqrt(max(linear**2 - 4 * (odds - 1) * product, 0)) + _TINY)


def doubted(cross: Cross, expected: Any) -> Any:
    """The expectation to test against: of `expected` and plain independence, the one nearer to what was seen.

    Strong patterns among some items change the basket sizes, and with them what the others seem to owe to
    chance. So a link counts only where it departs from both.
    """
    plain = cross.independent
    return np.clip(cross.both, np.minimum(plain, expected), np.maximum(plain, expected))


def share_bits(rows: Any) -> Any:
    """The cost of one share, as precise as this many rows make it."""
    return np.log2(np.maximum(rows, 1)) / 2


def values_bits(facet: Facet, attributes: Sequence[str]) -> float:
    """The cost of naming some of a facet's values: a range by its ends, and others one by one."""
    values = len(facet.attributes)
    if attributes[0] in facet.spans:
        return log2(values * (values + 1) / 2)
    return log2(comb(values, len(attributes))) + len(attributes) - 1


class Judge:
    """One dataset, with the means to count in it and to weigh a count against chance."""

    def __init__(self, facets: Facets, tally: Tally | None = None) -> None:
        self.facets, self.data = facets, facets.data
        self.tally = tally or tally_of(self.data)
        self.chance = Chance(self.data)
        self.facet_bits = log2(max(len(facets), 2))

    def cost(self, clauses: Sequence[Clause]) -> float:
        return sum(self.facet_bits + values_bits(self.facets.of[names[0]], names) for names, *_ in clauses)

    def cross(self, first: Sequence[Clause], second: Sequence[Clause], given: Sequence[Clause] = ()) -> Cross:
        sides = ((), first, second, (*first, *second))
        return Cross(*(self.tally.count((*given, *side)) for side in sides))

    def by_chance(
        self, first: Sequence[Clause], second: Sequence[Clause], given: Sequence[Clause] = ()
    ) -> Cross:
        sides = ((), first, second, (*first, *second))
        return Cross(*(self.chance.count((*given, *side)) for side in sides))

    def gain(self, first: Sequence[Clause], second: Sequence[Clause], given: Sequence[Clause] = ()) -> float:
        """The bits that the link saves among the rows of `given`, less its share. Negative if apart."""
        cross = self.cross(first, second, given)
        expected = cross.independent
        if self.chance.baskets is not None:
            expected = float(doubted(cross, cross.with_odds_of(self.by_chance(first, second, given))))
        saved = max(cross.gain(expected) - log2(max(min(cross.first, cross.second), 1)) / 2, 0)
        return saved if cross.both > expected else -saved
