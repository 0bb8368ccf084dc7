"""What would mislead in a true finding: it is one customer's habit, or reverses within another column."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from packcore.data.condition import flags_of
from packcore.findings.evidence import counted_rows
from packcore.findings.findings import Bundle, Habit, Reversal, Rule
from packcore.findings.links import Link, neighbours_in
from packcore.stats.pairs import ContingencyTable, PairTest

# A habit: one value beside the transactions has a large share of a pattern's rows, and a small one of all.
_LARGE_SHARE, _SMALL_SHARE = 0.75, 0.1
_FEWEST_TIMES = 3


class Caveats:
    def __init__(self, test: PairTest, links: Sequence[Link]) -> None:
        self._test, self._data, self._codes = test, test.data, cache(test.data.codes)
        self._neighbours = neighbours_in((link.source, link.target) for link in links)
        beside = (one.name for one in test.schema.beside if one.kind != "number" and not one.varies)
        self._beside = {name: self._data.cells[name] for name in beside if name in self._data.cells}
        self._counts = {name: np.bincount(cells.codes) for name, cells in self._beside.items()}

    def with_habit(self, finding: Bundle | Rule) -> Bundle | Rule:
        habits = []
        if self._beside and finding.together:
            rows = counted_rows(self._data, finding)
            for name, cells in self._beside.items():
                codes, times = np.unique(cells.codes[rows], return_counts=True)
                code, most = int(codes[times.argmax()]), int(times.max())
                is_small = self._counts[name][code] < _SMALL_SHARE * self._data.transactions
                if most >= _LARGE_SHARE * len(rows) and most >= _FEWEST_TIMES and is_small:
                    habits.append(Habit(most, name, cells.text(code) if cells.known[code] else ""))
        return replace(finding, habit=max(habits)) if habits else finding

    def with_reversal(self, rule: Rule) -> Rule:
        """Only a column that is linked to both ends can turn their link round."""
        common = set.intersection(
            *(set(self._neighbours[end]) for end in self._test.fields_of(rule.conditions))
        )
        if rule.bits <= 0 or not common:
            return rule
        given, (when, then) = self._test.chance.applicable(rule.conditions), rule.conditions
        cells = 2 * when.flags(self._data) + then.flags(self._data)
        rows = flags_of(self._data, given)
        for field in sorted(common, key=lambda field: field.name):
            size = 4 * (len(field.attributes) + 1)
            counts = np.bincount(4 * self._codes(field).astype(np.intp) + cells, rows, size).reshape(-1, 4).T
            cross = ContingencyTable(
                counts.sum(axis=0), counts[2] + counts[3], counts[1] + counts[3], counts[3]
            )
            excess = (cross.both - cross.independent) * (1 if rule.together else -1)
            least = self._test.field_bits + np.count_nonzero(excess)
            if excess.sum() < 0 and -np.sign(excess) @ cross.gain() > least:
                return replace(rule, reversal=Reversal(field.name, float(cross.independent.sum())))
        return rule
