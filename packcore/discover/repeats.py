"""Columns that restate each other: wholly, as a code and its name do, in one of their values, or in order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import log2
from typing import NamedTuple

import numpy as np

from packcore.data.condition import Condition, count
from packcore.data.schema import Field
from packcore.discover.crosstabs import Coded, Crosstab
from packcore.discover.findings import Repeat
from packcore.discover.proposals import connected
from packcore.discover.worth import Cross, Judge, share_bits
from packcore.model.chance import SLIPS, are_alike

# Two columns of numbers whose ranges correlate this strongly measure the same thing.
IN_STEP = 0.97


class _Decision(NamedTuple):
    bits: float
    exceptions: int


class Repeats:
    """`found` has the repeats, the largest first. The rest tells the search for rules what is known."""

    def __init__(self, judge: Judge, tables: Sequence[Crosstab]) -> None:
        self._judge = judge
        self._decides: dict[Field, dict[Field, _Decision]] = defaultdict(dict)
        alike: list[tuple[Condition, Condition]] = []
        self._in_step: dict[tuple[Field, Field], float] = {}
        for table in tables:
            for way in (table, table.turned()):
                if decision := _decision(judge, way):
                    self._decides[way.first.field][way.second.field] = decision
            pair = table.first.field, table.second.field
            if not self.restate(*pair) and (bits := _step_bits(judge, table)) > 0:
                self._in_step[pair] = bits
            if not self.restate(*pair):
                alike += _alike(judge, table)
        self.copies: set[Field] = set()
        groups = connected(alike)
        self.group_of = {condition: number for number, group in enumerate(groups) for condition in group}
        self.found = sorted(
            (*self._whole(), *map(self._partial, groups), *map(self._stepping, connected(self._in_step))),
            key=lambda one: (-one.bits, one.columns),
        )

    def restate(self, first: Field, second: Field) -> bool:
        ways = ((first, second), (second, first))
        return any(
            other in self._decides.get(one, ()) or (one, other) in self._in_step for one, other in ways
        )

    def shared_codes(self, coded: Coded, other: Coded) -> list[int]:
        """The values of one column that a value of the other restates."""
        theirs = {self.group_of[condition] for condition in other.conditions if condition in self.group_of}
        return (
            [
                code
                for code, condition in enumerate(coded.conditions)
                if self.group_of.get(condition) in theirs
            ]
            if theirs
            else []
        )

    def _whole(self) -> Iterator[Repeat]:
        told: set[Field] = set()
        for keeper in sorted(
            self._decides, key=lambda field: (-len(self._decides[field]), *self._wordiness(field))
        ):
            restated = {field: one for field, one in self._decides[keeper].items() if field not in told}
            if keeper in self.copies or not restated:
                continue
            told.update(restated)
            self.copies.update(field for field in restated if keeper in self._decides.get(field, ()))
            fields = [keeper, *sorted(restated, key=lambda field: field.name)]
            exceptions = max(one.exceptions for one in restated.values())
            yield Repeat(
                items=tuple(name for field in fields for name in field.attributes),
                bits=sum(one.bits for one in restated.values()),
                columns=tuple(field.name for field in fields),
                way="wholly",
                exceptions=exceptions,
            )

    def _wordiness(self, field: Field) -> tuple[int, str]:
        """Of a code and its name, the name is kept."""
        return -sum(sum(map(str.isalpha, value)) for value in field.values), field.name

    def _partial(self, group: list[Condition]) -> Repeat:
        judge = self._judge
        conditions = sorted(
            group, key=lambda condition: (*self._wordiness(condition.field(judge.schema)), condition)
        )
        rows = count(judge.data, conditions)
        return Repeat(
            items=tuple(condition.any_of[0] for condition in conditions),
            bits=sum(judge.cross(conditions[:1], [other]).gain() for other in conditions[1:])
            - judge.cost(conditions),
            columns=tuple(condition.field(judge.schema).name for condition in conditions),
            way="in part",
            rows=rows,
            exceptions=judge.data.transactions
            - rows
            - count(judge.data, [one.negated() for one in conditions]),
            alike=tuple(conditions),
        )

    def _stepping(self, group: list[Field]) -> Repeat:
        fields = sorted(group, key=lambda field: field.name)
        return Repeat(
            items=tuple(name for field in fields for name in field.attributes),
            bits=sum(
                sorted(bits for pair, bits in self._in_step.items() if pair[0] in group)[1 - len(group) :]
            ),
            columns=tuple(field.name for field in fields),
            way="in step",
        )


def _step_bits(judge: Judge, table: Crosstab) -> float:
    """What two columns of numbers save by being in step, or 0 if they are not."""
    are_numbers = (table.first_codes < len(table.first.field.spans)) & (
        table.second_codes < len(table.second.field.spans)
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
        counts @ np.log2(counts / by_chance) - len(counts) * share_bits(counts.sum()) - 2 * judge.field_bits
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
    bits = plain - lookup - 2 * judge.field_bits - float(share_bits(total))
    return _Decision(bits, exceptions) if bits > 0 else None


def _alike(judge: Judge, table: Crosstab) -> Iterator[tuple[Condition, Condition]]:
    """The values of two columns that pick the same rows."""
    total, both = judge.data.transactions, table.counts
    first, second = table.first.counts[table.first_codes], table.second.counts[table.second_codes]
    is_same = are_alike(total, first, second, both)
    is_value = (table.first_codes < table.first.none) & (table.second_codes < table.second.none)
    for at in np.flatnonzero(is_same & is_value):
        pair = table.first.conditions[table.first_codes[at]], table.second.conditions[table.second_codes[at]]
        if all(_is_range(judge, condition) for condition in pair):
            continue
        if Cross(total, first[at], second[at], both[at]).gain() > judge.cost(pair) + share_bits(both[at]):
            yield pair


def _is_range(judge: Judge, condition: Condition) -> bool:
    """Whether it is a bin of several numbers. Bins hold equal shares, so two can coincide by design."""
    field, (name,) = condition.field(judge.schema), condition.any_of
    return field.is_number(name) and field.spans[field.place[name]].only is None
