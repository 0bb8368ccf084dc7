"""The test of a pair against chance, by description length.

Two sides (items, or any conditions) make a 2 x 2 table. The link between them holds up if coding the rows
with it saves more bits than it takes to state: to name the two sides, and to give one share.
"""

from collections.abc import Sequence
from math import comb, log2, sqrt
from typing import Any, NamedTuple

import numpy as np

from packcore.data.blanks import answered
from packcore.data.condition import Condition, count
from packcore.data.dataset import Dataset
from packcore.data.options import DEFAULT_BINS
from packcore.data.schema import Field
from packcore.stats.chance import Chance

# In millions of rows any difference pays. One of a few percent in the odds is no news, and may well come
# from what chance leaves out, such as an item that is bought twice and listed once.
LEAST_ODDS_RATIO = 1.1
# These stand in for 0 in a division and in a logarithm.
_TINY, _EMPTY_CELL = 1e-300, 1e-12


class ContingencyTable(NamedTuple):
    """Of `total` rows, `first` meet one side, `second` the other, and `both` meet both.

    Each may be an array, for many tables at once.
    """

    total: Any
    first: Any
    second: Any
    both: Any

    @property
    def independent(self) -> Any:
        """What `both` would be if the sides were independent."""
        return self.first * self.second / (self.total + _TINY)

    def cells(self, both: Any) -> tuple[Any, ...]:
        """The rows with both sides, the first only, the second only and neither, were `both` to have both."""
        return both, self.first - both, self.second - both, self.total - self.first - self.second + both

    def saved_bits(self, expected: Any = None, either_way: bool = False) -> Any:
        """The test: the bits that the link saves against chance, after paying for its share.

        They are negative where the sides stay apart, and 0 where chance accounts for the count. The caller
        still has to pay for naming the sides. `expected` is what basket size gives, if it plays a part: see
        `null_count` for that and for `either_way`.
        """
        null = self.independent if expected is None else self.null_count(expected, either_way)
        saved = np.maximum(self.net_gain(null), 0)
        return np.sign(self.both - null) * saved * self.differs_from(null)

    def null_count(self, expected: Any, either_way: bool = False) -> Any:
        """The count to test `both` against, where the baskets' sizes give `expected`.

        A bundle makes its baskets large, so by size its items seem to keep all others away. A count is
        therefore too low only if it is below plain independence as well. With `either_way`, it is also too
        high only if it is above both. That is for a side which is an absence, or a group of rows.
        """
        fewest_possible = np.maximum(self.first + self.second - self.total, 0)
        expected = np.clip(expected, fewest_possible, np.minimum(self.first, self.second))
        highest = np.maximum(self.independent, expected) if either_way else expected
        return np.clip(self.both, np.minimum(self.independent, expected), highest)

    def gain(self, expected: Any = None) -> Any:
        """The log-likelihood ratio, in bits, against the table with these margins and `expected` in both."""
        by_chance = self.cells(self.independent if expected is None else expected)
        return sum(
            seen * np.log2(np.maximum(seen, 1) / np.maximum(chance, _EMPTY_CELL))
            for seen, chance in zip(self.cells(self.both), by_chance, strict=True)
        )

    def net_gain(self, expected: Any = None) -> Any:
        """The gain less the cost of stating the link's share. It may be negative."""
        return self.gain(expected) - share_bits(np.minimum(self.first, self.second))

    def log_odds(self, both: Any) -> Any:
        """The log of the odds ratio, were `both` rows to meet both sides."""
        together, only_first, only_second, neither = np.log(np.maximum(self.cells(both), _EMPTY_CELL))
        return together + neither - only_first - only_second

    def differs_from(self, expected: Any) -> Any:
        """Whether the effect is large enough to tell, however many rows there are."""
        return abs(self.log_odds(self.both) - self.log_odds(expected)) >= np.log(LEAST_ODDS_RATIO)

    def with_odds_of(self, other: "ContingencyTable") -> float:
        """What `both` would be with these margins and the other table's odds ratio (a quadratic's root)."""
        both, only_first, only_second, neither = (max(cell, _EMPTY_CELL) for cell in other.cells(other.both))
        odds = both * neither / (only_first * only_second)
        linear = self.total + (self.first + self.second) * (odds - 1)
        product = odds * self.first * self.second
        return 2 * product / (linear + sqrt(max(linear**2 - 4 * (odds - 1) * product, 0)) + _TINY)


def share_bits(rows: Any) -> Any:
    """The cost of stating one share, as precisely as this many rows measure it."""
    return np.log2(np.maximum(rows, 1)) / 2


def values_bits(field: Field, attributes: Sequence[str]) -> float:
    """The cost of naming some of a field's values: a range by its ends, and others one by one."""
    n_values = len(field.attributes)
    if len(attributes) == n_values:
        return log2(n_values)
    if field.is_ordered(attributes[0]):
        if field.has_ranges:
            # Learned cuts are few because they were chosen on these rows. That must not make a range cheaper.
            n_values = max(n_values, DEFAULT_BINS)
        return log2(n_values * (n_values + 1) / 2)
    return log2(comb(n_values, len(attributes))) + len(attributes) - 1


class PairTest:
    """The test for conditions on one dataset. `field_bits` is the cost of naming one column or item.

    A side is a sequence of conditions that must all hold, and `given` picks the rows to look at.
    """

    def __init__(self, data: Dataset) -> None:
        self.data, self.schema, self.chance = data, data.schema, Chance(data)
        self.field_bits = log2(max(len(data.schema.fields), 2))

    def naming_bits(self, conditions: Sequence[Condition]) -> float:
        """The cost of saying which conditions are meant."""
        return sum(
            self.field_bits + values_bits(condition.field(self.schema), condition.any_of)
            for condition in conditions
        )

    def are_items(self, names: Sequence[str]) -> bool:
        """Whether all are items of baskets."""
        return self.schema.is_baskets and all(name in self.chance.place for name in names)

    def fields_of(self, conditions: Sequence[Condition]) -> frozenset[Field]:
        return frozenset(condition.field(self.schema) for condition in conditions)

    def applicable(self, conditions: Sequence[Condition]) -> list[Condition]:
        """What picks the rows that answered the conditions' columns, and that those apply to."""
        says_no = (one.field(self.schema) for one in conditions if not one.holds)
        filled = answered(self.data, (field for field in says_no if field.is_item))
        return [*filled, *self.chance.applicable([*filled, *conditions])]

    def table(
        self, first: Sequence[Condition], second: Sequence[Condition], given: Sequence[Condition] = ()
    ) -> ContingencyTable:
        sides = ((), first, second, (*first, *second))
        return ContingencyTable(*(count(self.data, (*given, *side)) for side in sides))

    def saved_bits(
        self, first: Sequence[Condition], second: Sequence[Condition], given: Sequence[Condition] = ()
    ) -> float:
        """`ContingencyTable.saved_bits`, among the rows that the sides' columns apply to."""
        both = (*first, *second)
        given = (*given, *self.applicable(both))
        table = self.table(first, second, given)
        if self.chance.size_model is None:
            return float(table.saved_bits())
        # Chance gives a side of several conditions another count than it has, so only its odds carry over.
        sides = ((), first, second, both)
        by_size = ContingencyTable(*(self.chance.count((*given, *side)) for side in sides))
        has_absence = not all(condition.holds for condition in both)
        return float(table.saved_bits(table.with_odds_of(by_size), either_way=has_absence))
