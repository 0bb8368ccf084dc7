"""Rules of two or three conditions, each of which pays against the rule without it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.discover.facets import Clause, Facet
from packcore.discover.findings import Rule
from packcore.discover.rules import make_rule, merit
from packcore.discover.words import is_had
from packcore.discover.worth import Cross, Judge

MOST_CONDITIONS = 3
_BEAM = 3


class Options:
    """The conditions that may be added: a value, an item or its absence, or numbers on one side of a cut."""

    def __init__(self, judge: Judge, facets: Sequence[Facet]) -> None:
        names = [name for facet in facets for name in facet.attributes]
        self._positions = np.array([judge.data.index[name] for name in names], dtype=np.intp)
        self._number = {facet: number for number, facet in enumerate(facets)}
        runs, start = [], 0
        for number, facet in enumerate(facets):
            numbers, end = start + len(facet.spans), start + len(facet.attributes)
            for cut in range(start + 1, numbers):
                runs += [(number, start, cut, True), (number, cut, numbers, True)]
            # Of an item, absence is a plain fact. That a column is not one of many values says little.
            signs = (True, False) if facet.is_item else (True,)
            runs += [(number, at, at + 1, holds) for at in range(numbers, end) for holds in signs]
            start = end
        self.clauses = [Clause(tuple(names[low:high]), holds) for _, low, high, holds in runs]
        self._facet, self._low, self._high, self._holds = np.array(runs, dtype=np.intp).reshape(-1, 4).T
        self._is_absence = (self._holds == 0) & judge.facets.of_items
        self.costs = np.array([judge.cost([clause]) for clause in self.clauses])
        self._judge = judge

    def counts(self, clauses: Sequence[Clause]) -> NDArray[np.int64]:
        """For each option, the rows that meet it and the clauses."""
        tally = self._judge.tally
        below = np.append(0, np.cumsum(tally.supports(clauses)[self._positions]))
        present = below[self._high] - below[self._low]
        return np.where(self._holds, present, tally.count(clauses) - present)

    def open_to(self, clauses: Sequence[Clause]) -> NDArray[np.bool_]:
        """A rule has one condition on a facet, and one absence."""
        is_open = (
            ~self._is_absence
            if any(not clause.holds for clause in clauses)
            else np.ones(len(self.clauses), bool)
        )
        for facet in self._judge.facets.behind(clauses):
            is_open &= self._facet != self._number.get(facet, -1)
        return is_open


class _Step(NamedTuple):
    promise: float
    when: tuple[Clause, ...]


def longer_rule(judge: Judge, when: Clause, then: Clause, together: bool, options: Options) -> Rule | None:
    """The best rule that adds conditions to this one, and saves more than any of its conditions alone."""
    beam, found = [_Step(0, (when,))], list[Rule]()
    for _ in range(1, MOST_CONDITIONS):
        steps = [step for before in beam for step in _steps(judge, before.when, then, together, options)]
        beam = sorted(steps, key=lambda step: (-step.promise, step.when))[:_BEAM]
        found += filter(None, (_paying(judge, step.when, then, together) for step in beam))
    found += [turned for rule in found for turned in _turned(judge, rule)]
    return max(found, key=lambda rule: merit(judge.facets, rule), default=None)


def _turned(judge: Judge, rule: Rule) -> Iterator[Rule]:
    """The rule with a column of two values as its outcome, as outcomes mostly are, and in the positive."""
    for clause in rule.clauses:
        facet = judge.facets.of[clause.any_of[0]]
        if len(facet.attributes) + facet.is_item != 2 or is_had(judge.facets, clause):
            continue
        opposite = (
            clause.negated() if facet.is_item else Clause(tuple({*facet.attributes} - {*clause.any_of}))
        )
        when = tuple(other for other in rule.clauses if other != clause)
        if (clause != rule.then or not rule.together) and (
            turned := _paying(judge, when, clause if rule.together else opposite, together=True)
        ):
            yield turned


def _steps(
    judge: Judge, when: tuple[Clause, ...], then: Clause, together: bool, options: Options
) -> Iterator[_Step]:
    """The conditions that sharpen the rule, by what they promise against plain independence."""
    short = judge.cross(when, [then])
    rows, hits = options.counts(when), options.counts((*when, then))
    added = Cross(short.first, rows, short.both, hits)
    sharpens = (hits > added.independent) == together
    is_open = options.open_to((*when, then)) & sharpens
    promise = Cross(short.total, rows, short.second, hits).gains() - options.costs
    for at in np.flatnonzero(is_open)[np.argsort(-promise[is_open], kind="stable")[:_BEAM]].tolist():
        yield _Step(round(float(promise[at]), 6), (*when, options.clauses[at]))


def _paying(judge: Judge, when: tuple[Clause, ...], then: Clause, together: bool) -> Rule | None:
    sign = 1 if together else -1
    gain = sign * judge.gain(when, [then])
    bits = gain - judge.cost((*when, then))
    if bits <= 0:
        return None
    for clause in when:
        others = [other for other in when if other != clause]
        if (
            sign * judge.gain([clause], [then], others) <= judge.cost([clause])
            or sign * judge.gain([clause], [then]) >= gain
        ):
            return None
    return make_rule(judge, when, then, bits)
