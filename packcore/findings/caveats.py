"""Ways in which a true count misleads: one customer's habit, a free item, or Simpson's paradox."""

from collections.abc import Sequence, Set
from dataclasses import replace
from functools import cache

import numpy as np

from packcore.data.condition import flags_of
from packcore.data.schema import Field
from packcore.findings.evidence import counted_rows
from packcore.findings.findings import FEWEST_ROWS, Bundle, Habit, Reversal, Rule
from packcore.findings.links import adjacency, linked_fields
from packcore.model.links import Link
from packcore.read.money import takings
from packcore.stats.pairs import ContingencyTable, PairTest

# A finding is a habit where one value, such as a customer, has this share of its baskets.
_SHARE_OF_FINDING = 0.75
# The value must have less than this share of all baskets, or it would be the shop's main country or till.
_SHARE_OF_ALL = 0.1


class Caveats:
    def __init__(self, test: PairTest, links: Sequence[Link]) -> None:
        self._test, self._data, self._codes = test, test.data, cache(test.data.codes)
        self._is_free = cache(lambda item: takings(test.data, [item]) == 0)
        self._neighbours = adjacency(linked_fields(test.data, link) for link in links)
        # The file's other columns that have one value for a whole basket, such as the customer.
        self._basket_columns = {
            column.name: self._data.cells[column.name]
            for column in test.schema.beside
            if column.kind != "number" and not column.varies and column.name in self._data.cells
        }
        self._value_counts = {name: np.bincount(cells.codes) for name, cells in self._basket_columns.items()}

    def with_habit(self, finding: Bundle | Rule) -> Bundle | Rule:
        """The finding, with its `habit` if it has one."""
        if not self._basket_columns or not finding.together:
            return finding
        rows, habits = counted_rows(self._data, finding), []
        for name, cells in self._basket_columns.items():
            codes, counts = np.unique(cells.codes[rows], return_counts=True)
            code, times = int(codes[counts.argmax()]), int(counts.max())
            is_rare = self._value_counts[name][code] < _SHARE_OF_ALL * self._data.transactions
            if is_rare and times >= _SHARE_OF_FINDING * len(rows) and times >= FEWEST_ROWS:
                habits.append(Habit(times, name, cells.text(code) if cells.known[code] else ""))
        return replace(finding, habit=max(habits)) if habits else finding

    def with_free_items(self, finding: Bundle | Rule) -> Bundle | Rule:
        """The finding, with its `free` items if it needs them: a bundle of two others does not."""
        free = tuple(
            item
            for item in finding.items
            if self._test.schema.of[item].kind == "item" and self._is_free(item)
        )
        stands_without = isinstance(finding, Bundle) and len(finding.items) - len(free) > 1
        return replace(finding, free=free) if free and not stands_without else finding

    def with_reversal(self, rule: Rule, outcomes: Set[Field]) -> Rule:
        """A rule of one condition, with its `reversal` if its sign flips within the values of some column.

        Only a column that is linked to both sides can do that. An outcome causes neither side, and holding
        it fixed would only make its causes seem opposed.
        """
        ends = self._test.fields_of(rule.conditions)
        confounders = set.intersection(*(set(self._neighbours[end]) for end in ends)) - outcomes
        if rule.bits <= 0 or not confounders:
            return rule
        applicable = flags_of(self._data, self._test.chance.applicable(rule.conditions))
        when, then = (condition.flags(self._data) & applicable for condition in rule.conditions)
        for field in sorted(confounders, key=lambda field: field.name):
            codes, n_codes = self._codes(field), len(field.attributes) + 1
            sides = (applicable, when, then, when & then)
            strata = ContingencyTable(*(np.bincount(codes[rows], minlength=n_codes) for rows in sides))
            # For each stratum, the hits that go against the rule's direction.
            against = (strata.independent - strata.both) * (1 if rule.together else -1)
            # The reversal has to pay for naming the column, and a bit for each stratum's direction.
            cost = self._test.field_bits + np.count_nonzero(against)
            if against.sum() > 0 and np.sign(against) @ strata.gain() > cost:
                return replace(rule, reversal=Reversal(field.name, float(strata.independent.sum())))
        return rule
