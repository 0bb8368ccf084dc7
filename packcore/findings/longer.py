"""Rules of two or three conditions, each of which pays against the rule without it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, count, rows_of, supports_in, words_of
from packcore.data.schema import Field
from packcore.data.storage import word_count
from packcore.findings.findings import Rule
from packcore.findings.rules import COMMON_SIDE, further_values, make_rule, merit
from packcore.stats.pairs import ContingencyTable, PairTest

MOST_CONDITIONS = 3
_BEAM = 3


class Options:
    """The conditions that may be added: a value, an item or its absence, or numbers on one side of a cut."""

    def __init__(self, test: PairTest, fields: Sequence[Field]) -> None:
        names = [name for field in fields for name in field.attributes]
        self._positions = np.array([test.data.index[name] for name in names], dtype=np.intp)
        is_dense = bool(names) and len(names) * word_count(test.data.transactions) <= test.data.lines
        self._columns = np.array([test.data.column(name) for name in names]) if is_dense else None
        self._number = {field: number for number, field in enumerate(fields)}
        runs, start = [], 0
        for number, field in enumerate(fields):
            numbers, end = start + len(field.spans), start + len(field.attributes)
            for cut in range(start + 1, numbers):
                runs += [(number, start, cut, True), (number, cut, numbers, True)]
            # Of an item, absence is a plain fact. That a column is not one of many values says little.
            signs = (True, False) if field.is_item else (True,)
            runs += [(number, at, at + 1, holds) for at in range(numbers, end) for holds in signs]
            start = end
        self.conditions = [Condition(tuple(names[low:high]), holds) for _, low, high, holds in runs]
        self._field, self._low, self._high, self._holds = np.array(runs, dtype=np.intp).reshape(-1, 4).T
        self._is_absence = (self._holds == 0) & test.schema.is_baskets
        self.costs = np.array([test.naming_bits([condition]) for condition in self.conditions])
        self._test = test

    def counts(self, conditions: Sequence[Condition]) -> NDArray[np.int64]:
        """For each option, the rows that meet it and the conditions."""
        data = self._test.data
        if self._columns is None:
            supports = supports_in(data, rows_of(data, conditions))[self._positions]
        else:
            supports = np.bitwise_count(self._columns & words_of(data, conditions)).sum(
                axis=1, dtype=np.int64
            )
        below = np.append(0, np.cumsum(supports))
        present = below[self._high] - below[self._low]
        return np.where(self._holds, present, count(data, conditions) - present)

    def open_to(self, conditions: Sequence[Condition]) -> NDArray[np.bool_]:
        """A rule has one condition on a field, and one absence."""
        is_open = (
            ~self._is_absence
            if any(not condition.holds for condition in conditions)
            else np.ones(len(self.conditions), bool)
        )
        for field in self._test.fields_of(conditions):
            is_open &= self._field != self._number.get(field, -1)
        return is_open


class _Step(NamedTuple):
    promise: float
    when: tuple[Condition, ...]


def longer_rule(
    test: PairTest, when: Condition, then: Condition, together: bool, options: Options
) -> Rule | None:
    """The best rule that adds conditions to this one, and saves more than any of its conditions alone."""
    field = then.field(test.schema)
    is_two_valued = len(field.attributes) + field.is_item == 2 and not then.is_had(test.schema)
    if is_two_valued and not together:
        then, together = _opposite(field, then), True
    is_expected = is_two_valued and count(test.data, [then]) > COMMON_SIDE * test.data.transactions
    # A set of values as the outcome of several conditions is too much to take in.
    if further_values(field, then) or is_expected or not options.conditions:
        return None
    beam, found = [_Step(0, (when,))], list[Rule]()
    for _ in range(1, MOST_CONDITIONS):
        steps = [step for before in beam for step in _steps(test, before.when, then, together, options)]
        beam = sorted(steps, key=lambda step: (-step.promise, step.when))[:_BEAM]
        found += filter(None, (_paying(test, step.when, then, together) for step in beam if step.promise > 0))
    found += [turned for rule in found for turned in _turned(test, rule)]
    return max(found, key=lambda rule: merit(test.schema, rule), default=None)


def _opposite(field: Field, condition: Condition) -> Condition:
    others = tuple(name for name in field.attributes if name not in condition.any_of)
    return Condition(others) if others else condition.negated()


def _turned(test: PairTest, rule: Rule) -> Iterator[Rule]:
    """The rule with a column of two values as its outcome, as outcomes mostly are, and in the positive."""
    for condition in rule.when:
        field = condition.field(test.schema)
        if len(field.attributes) + field.is_item == 2 and not condition.is_had(test.schema):
            when = tuple(other for other in rule.conditions if other != condition)
            then = condition if rule.together else _opposite(field, condition)
            is_expected = count(test.data, [then]) > COMMON_SIDE * test.data.transactions
            if not is_expected and (turned := _paying(test, when, then, together=True)):
                yield turned


def _steps(
    test: PairTest, when: tuple[Condition, ...], then: Condition, together: bool, options: Options
) -> Iterator[_Step]:
    """The conditions that sharpen the rule, by what they promise against plain independence."""
    short = test.table(when, [then])
    rows, hits = options.counts(when), options.counts((*when, then))
    added = ContingencyTable(short.first, rows, short.both, hits)
    sharpens = (hits > added.independent) == together
    is_open = options.open_to((*when, then)) & sharpens
    promise = ContingencyTable(short.total, rows, short.second, hits).gain() - options.costs
    for at in np.flatnonzero(is_open)[np.argsort(-promise[is_open], kind="stable")[:_BEAM]].tolist():
        yield _Step(round(float(promise[at]), 6), (*when, options.conditions[at]))


def _paying(test: PairTest, when: tuple[Condition, ...], then: Condition, together: bool) -> Rule | None:
    sign = 1 if together else -1
    gain = sign * test.saved_bits(when, [then])
    bits = gain - test.naming_bits((*when, then))
    if bits <= 0:
        return None
    for condition in when:
        others = [other for other in when if other != condition]
        if (
            sign * test.saved_bits([condition], [then], others) <= test.naming_bits([condition])
            or sign * test.saved_bits([condition], [then]) >= gain
        ):
            return None
    return make_rule(test, when, then, bits)
