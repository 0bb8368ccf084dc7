"""Rules of two or three conditions, by a beam search that starts from a rule of one.

Each condition must pay for itself against the rule without it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, count, rows_of, supports_in, words_of
from packcore.data.schema import Field
from packcore.data.storage import word_count
from packcore.findings.findings import Rule
from packcore.findings.rules import USUAL_SHARE, further_values, make_rule, merit
from packcore.monitor import checkpoint
from packcore.stats.pairs import ContingencyTable, PairTest

# A sentence with more conditions than this is too much to take in.
_MOST_CONDITIONS = 3
# The best second condition is not always part of the best three, so a few are kept at each length.
_BEAM_WIDTH = 3
# Each value of a column with so few may start a search of its own.
_MOST_VALUES_TRIED = 3


class Lengthener:
    """Finds the longer forms of rules. `partners` gives the fields that may add a condition to an outcome.

    What the user named as `outcomes` is a condition for nothing else.
    """

    def __init__(
        self, test: PairTest, partners: Callable[[Field], Iterable[Field]], outcomes: Set[Field]
    ) -> None:
        self._test, self._partners, self._outcomes = test, partners, outcomes
        self._candidates: dict[Field, _Candidates] = {}
        self._found: set[frozenset[Condition]] = set()

    def longer_rules(self, rule: Rule) -> list[Rule]:
        """The best longer rule with either side as the outcome, unless an earlier call has given it."""
        checkpoint("Trying further conditions")
        found, (first, second) = [], rule.conditions
        starts = [(first, second, rule.together), (second, first, rule.together)]
        if rule.bits <= 0 and _is_binary_column(self._test, second):
            # Such a rule says nothing of which value takes part in the interaction.
            values = first.field(self._test.schema).attributes
            if len(values) <= _MOST_VALUES_TRIED:
                starts += product([Condition((name,)) for name in values], [second], (True, False))
        for when, then, together in starts:
            rules = _longer_rules(self._test, when, then, together, self._candidates_for(then))
            longer = max(filter(self._is_allowed, rules), key=partial(merit, self._test.schema), default=None)
            if longer and frozenset(longer.conditions) not in self._found:
                self._found.add(frozenset(longer.conditions))
                found.append(longer)
        return found

    def _is_allowed(self, rule: Rule) -> bool:
        is_for_outcome = rule.then.field(self._test.schema) in self._outcomes
        return is_for_outcome or self._outcomes.isdisjoint(self._test.fields_of(rule.when))

    def _candidates_for(self, then: Condition) -> "_Candidates":
        outcome = then.field(self._test.schema)
        if outcome not in self._candidates:
            fields = sorted(self._partners(outcome), key=lambda field: field.name)
            self._candidates[outcome] = _Candidates(self._test, fields)
        return self._candidates[outcome]


class _Candidates:
    """The conditions that may be added: a value, an item or its absence, or numbers on one side of a cut.

    With the fields' attributes laid end to end, each condition is on a run of them, from `_starts` to before
    `_ends`. One cumulative sum of the attributes' supports then counts all conditions at once.
    """

    def __init__(self, test: PairTest, fields: Sequence[Field]) -> None:
        self._test, data = test, test.data
        self._field_numbers = {field: number for number, field in enumerate(fields)}
        runs, start = [], 0
        for number, field in enumerate(fields):
            ranges_end, end = start + field.n_ordered, start + len(field.attributes)
            for cut in range(start + 1, ranges_end):
                runs += [(number, start, cut, True), (number, cut, ranges_end, True)]
            # That an item is absent is a plain fact. That a column is not one of many values says little.
            signs = (True, False) if field.is_item else (True,)
            runs += [(number, at, at + 1, holds) for at in range(ranges_end, end) for holds in signs]
            start = end
        names = [name for field in fields for name in field.attributes]
        self.conditions = [Condition(tuple(names[start:end]), holds) for _, start, end, holds in runs]
        self.naming_bits = np.array([test.naming_bits([condition]) for condition in self.conditions])
        self._fields, self._starts, self._ends, self._holds = np.array(runs, dtype=np.intp).reshape(-1, 4).T
        self._positions = np.array([data.index[name] for name in names], dtype=np.intp)
        # Bit columns are quicker than a pass over the rows' items, as long as they are the smaller.
        is_dense = bool(names) and len(names) * word_count(data.transactions) <= data.lines
        self._bit_columns = np.array([data.column(name) for name in names]) if is_dense else None

    def counts(self, given: Sequence[Condition]) -> NDArray[np.int64]:
        """For each candidate, the rows that meet both it and `given`."""
        data = self._test.data
        if self._bit_columns is None:
            supports = supports_in(data, rows_of(data, given))[self._positions]
        else:
            supports = np.bitwise_count(self._bit_columns & words_of(data, given)).sum(axis=1, dtype=np.int64)
        cumulative = np.append(0, np.cumsum(supports))
        present = cumulative[self._ends] - cumulative[self._starts]
        return np.where(self._holds, present, count(data, given) - present)

    def allowed_beside(self, conditions: Sequence[Condition]) -> NDArray[np.bool_]:
        """A rule has at most one condition on each field and, in baskets, at most one absence."""
        is_allowed = np.ones(len(self.conditions), dtype=bool)
        if self._test.schema.is_baskets and not all(condition.holds for condition in conditions):
            is_allowed &= self._holds == 1
        for field in self._test.fields_of(conditions) & self._field_numbers.keys():
            is_allowed &= self._fields != self._field_numbers[field]
        return is_allowed


class _Extension(NamedTuple):
    """`estimate` is the gain against plain independence, which is quick to get for all candidates."""

    estimate: float
    when: tuple[Condition, ...]


def _longer_rules(
    test: PairTest, when: Condition, then: Condition, together: bool, candidates: _Candidates
) -> list[Rule]:
    if _is_binary_column(test, then):
        # "Seldom stays" is told as "often leaves".
        if not together:
            then, together = _other_value(test, then), True
        if _is_usual(test, then):
            return []
    # A set of values as the outcome of several conditions is too much to take in.
    if further_values(then.field(test.schema), then) or not candidates.conditions:
        return []
    beam, found = [_Extension(0, (when,))], list[Rule]()
    for _ in range(1, _MOST_CONDITIONS):
        longer = [new for kept in beam for new in _extensions(test, kept.when, then, together, candidates)]
        beam = sorted(longer, key=lambda extension: (-extension.estimate, extension.when))[:_BEAM_WIDTH]
        for extension in beam:
            if extension.estimate > 0 and (rule := _rule_if_it_pays(test, extension.when, then, together)):
                found.append(rule)
    return [*found, *(reordered for rule in found for reordered in _with_binary_outcome(test, rule))]


def _extensions(
    test: PairTest, when: tuple[Condition, ...], then: Condition, together: bool, candidates: _Candidates
) -> Iterator[_Extension]:
    """The few best ways to add a condition that moves the rule's share further from chance."""
    short = test.table(when, [then])
    rows, hits = candidates.counts(when), candidates.counts((*when, then))
    within_rule = ContingencyTable(short.first, rows, short.both, hits)
    sharpens = (hits > within_rule.independent) == together
    allowed = np.flatnonzero(candidates.allowed_beside((*when, then)) & sharpens)
    estimates = ContingencyTable(short.total, rows, short.second, hits).gain() - candidates.naming_bits
    for at in allowed[np.argsort(-estimates[allowed], kind="stable")[:_BEAM_WIDTH]].tolist():
        yield _Extension(round(float(estimates[at]), 6), (*when, candidates.conditions[at]))


def _rule_if_it_pays(
    test: PairTest, when: tuple[Condition, ...], then: Condition, together: bool
) -> Rule | None:
    """The rule must pay as a whole and save more than any condition alone, and each condition must pay."""
    sign = 1 if together else -1
    saved = sign * test.saved_bits(when, [then])
    bits = saved - test.naming_bits((*when, then))
    if bits <= 0:
        return None
    for condition in when:
        others = [other for other in when if other != condition]
        if sign * test.saved_bits([condition], [then], given=others) <= test.naming_bits([condition]):
            return None
        if sign * test.saved_bits([condition], [then]) >= saved:
            return None
    return make_rule(test, when, then, bits)


def _with_binary_outcome(test: PairTest, rule: Rule) -> Iterator[Rule]:
    """The rule with one of its two-valued conditions as the outcome instead, as outcomes mostly are."""
    for condition in rule.when:
        if not _is_binary_column(test, condition):
            continue
        when = tuple(other for other in rule.conditions if other != condition)
        then = condition if rule.together else _other_value(test, condition)
        if not _is_usual(test, then) and (reordered := _rule_if_it_pays(test, when, then, together=True)):
            yield reordered


def _is_binary_column(test: PairTest, condition: Condition) -> bool:
    """Whether it asks about a table's column of two values. A yes/no column has one attribute, for yes."""
    field = condition.field(test.schema)
    return len(field.attributes) == (1 if field.is_item else 2) and not condition.is_had(test.schema)


def _other_value(test: PairTest, condition: Condition) -> Condition:
    others = tuple(name for name in condition.field(test.schema).attributes if name not in condition.any_of)
    return Condition(others) if others else condition.negated()


def _is_usual(test: PairTest, outcome: Condition) -> bool:
    return count(test.data, [outcome]) > USUAL_SHARE * test.data.transactions
