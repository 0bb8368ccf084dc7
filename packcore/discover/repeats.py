"""Columns that restate each other: wholly, as a code and its name do, in one of their values, or in order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import log2
from typing import NamedTuple

import numpy as np

from packcore.discover.crosstabs import Coded, Crosstab
from packcore.discover.facets import Clause, Facet
from packcore.discover.findings import Repeat
from packcore.discover.proposals import connected
from packcore.discover.words import tightened
from packcore.discover.worth import Cross, Judge, share_bits

# Files have slips. A repeat may fail in this share of the rows in which there is anything to get wrong.
SLIPS = 0.01
# Two columns of numbers whose ranges correlate this strongly measure the same thing.
IN_STEP = 0.97


class _Decision(NamedTuple):
    bits: float
    exceptions: int


class Repeats:
    """`found` has the repeats, the largest first. The rest tells the search for rules what is known."""

    def __init__(self, judge: Judge, tables: Sequence[Crosstab]) -> None:
        self._judge = judge
        self._decides: dict[Facet, dict[Facet, _Decision]] = defaultdict(dict)
        alike: list[tuple[Clause, Clause]] = []
        self._in_step: dict[tuple[Facet, Facet], float] = {}
        for table in tables:
            for way in (table, table.turned()):
                if decision := _decision(judge, way):
                    self._decides[way.first.facet][way.second.facet] = decision
            pair = table.first.facet, table.second.facet
            if not self.restate(*pair) and (bits := _step_bits(judge, table)) > 0:
                self._in_step[pair] = bits
            if not self.restate(*pair):
                alike += _alike(judge, table)
        self.copies: set[Facet] = set()
        groups = connected(alike)
        self.group_of = {clause: number for number, group in enumerate(groups) for clause in group}
        self.found = sorted(
            (*self._whole(), *map(self._partial, groups), *map(self._stepping, connected(self._in_step))),
            key=lambda one: (-one.bits, one.columns),
        )

    def restate(self, first: Facet, second: Facet) -> bool:
        ways = ((first, second), (second, first))
        return any(
            other in self._decides.get(one, ()) or (one, other) in self._in_step for one, other in ways
        )

    def shared_codes(self, coded: Coded, other: Coded) -> list[int]:
        """The values of one column that a value of the other restates."""
        theirs = {self.group_of[clause] for clause in other.clauses if clause in self.group_of}
        return (
            [code for code, clause in enumerate(coded.clauses) if self.group_of.get(clause) in theirs]
            if theirs
            else []
        )

    def _whole(self) -> Iterator[Repeat]:
        told: set[Facet] = set()
        for keeper in sorted(
            self._decides, key=lambda facet: (-len(self._decides[facet]), *self._wordiness(facet))
        ):
            restated = {facet: one for facet, one in self._decides[keeper].items() if facet not in told}
            if keeper in self.copies or not restated:
                continue
            told.update(restated)
            self.copies.update(facet for facet in restated if keeper in self._decides.get(facet, ()))
            facets = [keeper, *sorted(restated, key=lambda facet: facet.name)]
            exceptions = max(one.exceptions for one in restated.values())
            yield Repeat(
                items=tuple(name for facet in facets for name in facet.attributes),
                bits=sum(one.bits for one in restated.values()),
                columns=tuple(facet.name for facet in facets),
                way="wholly",
                exceptions=exceptions,
            )

    def _wordiness(self, facet: Facet) -> tuple[int, str]:
        """Of a code and its name, the name is kept."""
        values = (self._judge.data.origins.get(name, ("", ""))[1] for name in facet.attributes)
        return -sum(sum(map(str.isalpha, value)) for value in values), facet.name

    def _partial(self, group: list[Clause]) -> Repeat:
        judge = self._judge
        clauses = sorted(
            group, key=lambda clause: (*self._wordiness(judge.facets.of[clause.any_of[0]]), clause)
        )
        rows = judge.tally.count(clauses)
        return Repeat(
            items=tuple(clause.any_of[0] for clause in clauses),
            bits=sum(judge.cross(clauses[:1], [other]).gain() for other in clauses[1:]) - judge.cost(clauses),
            columns=tuple(judge.facets.of[clause.any_of[0]].name for clause in clauses),
            way="in part",
            rows=rows,
            exceptions=judge.data.transactions - rows - judge.tally.count([one.negated() for one in clauses]),
            alike=tuple(clauses),
        )

    def _stepping(self, group: list[Facet]) -> Repeat:
        facets = sorted(group, key=lambda facet: facet.name)
        return Repeat(
            items=tuple(name for facet in facets for name in facet.attributes),
            bits=sum(
                sorted(bits for pair, bits in self._in_step.items() if pair[0] in group)[1 - len(group) :]
            ),
            columns=tuple(facet.name for facet in facets),
            way="in step",
        )


def _step_bits(judge: Judge, table: Crosstab) -> float:
    """What two columns of numbers save by being in step, or 0 if they are not."""
    are_numbers = (table.first_codes < len(table.first.facet.spans)) & (
        table.second_codes < len(table.second.facet.spans)
    )
    first, second, counts = (part[are_numbers] for part in table[2:])
    # Two ranges each would make any strong link look like this.
    if min(len(set(first)), len(set(second))) < 3:
        return 0
    spread = np.cov(first, second, fweights=counts)
    if spread[0, 1] ** 2 < IN_STEP**2 * spread[0, 0] * spread[1, 1]:
        return 0
    by_chance = np.bincount(first, counts)[first] * np.bincount(second, counts)[second] / counts.sum()
    return float(
        counts @ np.log2(counts / by_chance) - len(counts) * share_bits(counts.sum()) - 2 * judge.facet_bits
    )


def _decision(judge: Judge, table: Crosstab) -> _Decision | None:
    """Whether the first column's value tells the second's, at less cost than writing the second down."""
    total, counts = judge.data.transactions, table.second.counts[table.second.counts > 0]
    likeliest = np.zeros(table.first.none + 1, dtype=np.intp)
    np.maximum.at(likeliest, table.first_codes, table.counts)
    exceptions = total - int(likeliest.sum())
    if exceptions > SLIPS * (total - counts.max()):
        return None
    plain = float(counts @ np.log2(total / counts))
    lookup = np.count_nonzero(likeliest) * log2(len(counts)) + exceptions * log2(total * len(counts))
    bits = plain - lookup - 2 * judge.facet_bits - float(share_bits(total))
    return _Decision(bits, exceptions) if bits > 0 else None


def _alike(judge: Judge, table: Crosstab) -> Iterator[tuple[Clause, Clause]]:
    """The values of two columns that pick the same rows."""
    total, both = judge.data.transactions, table.counts
    first, second = table.first.counts[table.first_codes], table.second.counts[table.second_codes]
    is_same = first + second - 2 * both <= SLIPS * np.minimum(both, total - both)
    is_value = (table.first_codes < table.first.none) & (table.second_codes < table.second.none)
    for at in np.flatnonzero(is_same & is_value):
        pair = table.first.clauses[table.first_codes[at]], table.second.clauses[table.second_codes[at]]
        if all(_is_range(judge, clause) for clause in pair):
            continue
        if Cross(total, first[at], second[at], both[at]).gain() > judge.cost(pair) + share_bits(both[at]):
            yield pair


def _is_range(judge: Judge, clause: Clause) -> bool:
    """Whether it is a bin of several numbers. Bins hold equal shares, so two can coincide by design."""
    (name,) = clause.any_of
    facet = judge.facets.of[name]
    if name not in facet.spans:
        return False
    numbers = judge.data.numbers.get(facet.name)
    span = facet.spans[name] if numbers is None else tightened(facet.spans[name], numbers)
    return span.low < span.high
