"""What the user told Direct about its links: what comes first, what is an outcome, and what is forbidden."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from packcore.data.schema import Schema
from packcore.data.storage import Flags
from packcore.errors import PackcoreError
from packcore.wording import listing, quoted

# A link never points to an earlier tier.
FIRST, MIDDLE, OUTCOME = range(3)


@dataclass(frozen=True)
class Constraints:
    """Names of columns and items, sorted. `forbid` has pairs of a source and a target.

    They are kept as the user gave them. `resolved` turns them into the names of trees, which the other
    methods go by.
    """

    first: tuple[str, ...] = ()
    outcome: tuple[str, ...] = ()
    forbid: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, first: Any = None, outcome: Any = None, forbid: Any = None) -> Constraints:
        """From what a caller may pass: a lone name or pair will do for a list of one."""
        return cls(_names("first", first), _names("outcome", outcome), pairs_of("forbid", forbid))

    def __bool__(self) -> bool:
        return bool(self.first or self.outcome or self.forbid)

    @property
    def keywords(self) -> dict[str, Any]:
        """As `fit` and `Settings` take them, without the empty ones."""
        return {name: value for name, value in asdict(self).items() if value}

    @property
    def names(self) -> list[str]:
        return sorted({*self.first, *self.outcome, *(name for pair in self.forbid for name in pair)})

    def with_tier(self, names: Iterable[str], tier: int) -> Constraints:
        """With these names taken out of their tier, and put into this one."""
        tiers = self._tiers | dict.fromkeys(names, tier)
        first, outcome = ([name for name in tiers if tiers[name] == own] for own in (FIRST, OUTCOME))
        return Constraints.of(first, outcome, self.forbid)

    def with_forbidden(self, pairs: Iterable[tuple[str, str]]) -> Constraints:
        """With these pairs in place of its own."""
        return Constraints.of(self.first, self.outcome, pairs)

    def without(self, names: Collection[str]) -> Constraints:
        kept = (ends for ends in self.forbid if not any(end in names for end in ends))
        return self.with_tier(names, MIDDLE).with_forbidden(kept)

    def split_forbidden(self) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
        """The pairs that are forbidden one way, and, once each, those that are forbidden both ways."""
        turned = {(target, source) for source, target in self.forbid}
        one_way = [ends for ends in self.forbid if ends not in turned]
        return one_way, [ends for ends in self.forbid if ends in turned and ends[0] <= ends[1]]

    def resolved(self, schema: Schema) -> Constraints:
        """With the names of the schema's fields. Raises on an unknown name, and on a contradiction."""
        fields = {name: fields_named(schema, name) for name in self.names}
        for name in self.first:
            for other in self.outcome:
                if both := set(fields[name]).intersection(fields[other]):
                    raise PackcoreError(f"{quoted(min(both))} cannot both come first and be the outcome.")
        for source, target in self.forbid:
            if fields[source] == fields[target] and len(fields[source]) == 1:
                raise PackcoreError(
                    f"A forbidden link needs two ends, but {quoted(source)} and {quoted(target)} are both "
                    f"{quoted(fields[source][0])}."
                )
        return Constraints.of(
            (field for name in self.first for field in fields[name]),
            (field for name in self.outcome for field in fields[name]),
            ((one, other) for ends in self.forbid for one in fields[ends[0]] for other in fields[ends[1]]),
        )

    @cached_property
    def _tiers(self) -> dict[str, int]:
        return dict.fromkeys(self.first, FIRST) | dict.fromkeys(self.outcome, OUTCOME)

    @cached_property
    def _forbidden(self) -> frozenset[tuple[str, str]]:
        return frozenset(self.forbid)

    def tier(self, name: str) -> int:
        return self._tiers.get(name, MIDDLE)

    def allows(self, source: str, target: str) -> bool:
        return self.tier(source) <= self.tier(target) and (source, target) not in self._forbidden

    def items_before(self, column: str, items: Sequence[str]) -> tuple[str, ...]:
        """The items that a column's trees may test. Within a tier, the columns are sent before the items."""
        tier = self.tier(column)
        return tuple(item for item in items if self.tier(item) < tier) if self.first or self.outcome else ()

    def in_order(self, names: Sequence[str]) -> list[str]:
        """The names by tier, and otherwise as given, but with room for each forbidden link to turn round."""
        known, forbidden = set(names), self._forbidden
        goes_after: dict[str, list[str]] = {}
        for source, target in self.forbid:
            may_turn = (target, source) not in forbidden and self.tier(source) == self.tier(target)
            if may_turn and target in known:
                goes_after.setdefault(source, []).append(target)
        order: dict[str, None] = {}
        waiting = sorted(names, key=self.tier)[::-1]
        while waiting:
            # Each name's list is taken only once, so a circle of forbidden links ends.
            if earlier := goes_after.pop(waiting[-1], None):
                waiting += earlier
            else:
                order.setdefault(waiting.pop())
        return list(order)


UNCONSTRAINED = Constraints()


class Sources:
    """A list of sources, and which of them a target may test. The constraints are resolved ones."""

    def __init__(self, constraints: Constraints, names: Sequence[str]) -> None:
        self._constraints = constraints
        self.tiers = np.array([constraints.tier(name) for name in names], dtype=np.int64)
        places, self._forbidden = defaultdict(list), defaultdict[str, list[int]](list)
        for place, name in enumerate(names):
            places[name].append(place)
        for source, target in constraints.forbid:
            self._forbidden[target] += places[source]

    def allowed(self, target: str) -> Flags:
        allowed = self.tiers <= self._constraints.tier(target)
        allowed[self._forbidden.get(target, [])] = False
        return allowed


def is_analysed(schema: Schema, name: str) -> bool:
    named = schema.named.get(name) or schema.of.get(name)
    return named is not None and bool(named.attributes)


def fields_named(schema: Schema, name: str) -> list[str]:
    """A value stands for its whole column, and a column that lists items for all of them."""
    named = schema.named.get(name) or schema.of.get(name)
    if named is None:
        nearest = listing(get_close_matches(name, [field.name for field in schema.fields], cutoff=0))
        raise PackcoreError(f"There is no column or item {quoted(name)}. The nearest are {nearest}.")
    if not named.attributes:
        raise PackcoreError(f"The column {quoted(name)} is not analysed, so it has no links.")
    return list(dict.fromkeys(schema.of[attribute].name for attribute in named.attributes))


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _names(setting: str, given: Any) -> tuple[str, ...]:
    names = _listed(given)
    for name in names:
        if not isinstance(name, str):
            raise PackcoreError(f"{setting} takes names of columns or items, not {name!r}.")
    return tuple(sorted(set(map(str, names))))


def pairs_of(setting: str, given: Any) -> tuple[tuple[str, str], ...]:
    entries = _listed(given)
    if entries and all(isinstance(entry, str) for entry in entries):
        entries = [entries]
    pairs = [_listed(entry) for entry in entries]
    for pair in pairs:
        if len(pair) != 2 or not all(isinstance(name, str) for name in pair):
            raise PackcoreError(f"{setting} takes pairs of names, not {pair!r}.")
    return tuple(sorted({(str(source), str(target)) for source, target in pairs}))
