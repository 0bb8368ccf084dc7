"""Counting and walking a union of itemset intervals without listing it.

An interval holds every itemset with all of its `required` attributes and any of its `optional` ones. A
*choice* adds one of a column's values, or at most one.
Attributes are put in one order, which makes each interval a chain of steps. A tail is the rest of a chain,
and equal tails are stored once. A state is the set of tails that can still follow a prefix of an itemset,
so prefixes with the same future share a state, and an itemset of several intervals is met once.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from packcore.monitor import checkpoint

State = frozenset[int]

# About a second of counting. Overlapping intervals can need exponential time, so there has to be a limit.
_COUNTING_STEPS = 2_000_000


class Choice(NamedTuple):
    column: str
    values: frozenset[str]
    is_required: bool


class Interval(NamedTuple):
    required: frozenset[str]
    optional: frozenset[str]
    choices: frozenset[Choice] = frozenset()

    @property
    def fewest(self) -> int:
        return len(self.required) + sum(choice.is_required for choice in self.choices)

    @property
    def most(self) -> int:
        return len(self.required) + len(self.optional) + len(self.choices)

    def has(self, items: frozenset[str]) -> bool:
        narrowed = self.narrowed(items, frozenset())
        return narrowed is not None and narrowed.fewest == len(items)

    def narrowed(self, wanted: frozenset[str], unwanted: frozenset[str]) -> "Interval | None":
        """Its members with all that is wanted and nothing unwanted, if there are any."""
        unmet, choices = wanted - self.required - self.optional, set()
        for choice in self.choices:
            if met := unmet & choice.values:
                unmet -= {min(met)}
            elif values := choice.values - unwanted:
                choices.add(choice._replace(values=values))
            elif choice.is_required:
                return None
        if unmet or not unwanted.isdisjoint(self.required | wanted):
            return None
        return Interval(self.required | wanted, self.optional - wanted - unwanted, frozenset(choices))


class _Tail(NamedTuple):
    rank: int
    required: bool
    # What follows if the attribute is taken, and if it is passed by.
    rest: int
    other: int
    fewest: int
    most: int
    length: int
    # The rank of the first required step, and a later tail that lets a search pass many steps at once.
    barrier: int
    leap: int


class Step(NamedTuple):
    """An attribute that may come next. Then `fewest` to `most` further ones complete an itemset."""

    attribute: str
    state: State
    fewest: int
    most: int


class IntervalUnion:
    def __init__(self, intervals: Collection[Interval]) -> None:
        choices = {choice for interval in intervals for choice in interval.choices}
        columns = {name: choice.column for choice in choices for name in choice.values}
        names = [name for interval in intervals for name in interval.required | interval.optional]
        uses = Counter(columns.get(name, name) for name in names)
        uses.update(choice.column for interval in intervals for choice in interval.choices)
        # Rare attributes first: they leave few tails alive, and the common endings are shared.
        groups = {name: name for name in names} | columns
        self._names = sorted(
            groups,
            key=lambda name: (uses[groups[name]], groups[name], name in columns, name),
        )
        self._ranks = {name: rank for rank, name in enumerate(self._names)}
        self._tails = [_Tail(len(self._names), False, 0, 0, 0, 0, 0, len(self._names), 0)]
        self._known_tails: dict[tuple[int, bool, int, int], int] = {}
        self._steps: dict[State, list[Step]] = {}
        self._size_bits = len(intervals).bit_length()
        self.start: State = frozenset(self._chain(interval) for interval in intervals)

    def _chain(self, interval: Interval) -> int:
        checkpoint()
        steps = [
            ([self._ranks[name]], name in interval.required) for name in interval.required | interval.optional
        ]
        steps += [
            (sorted(map(self._ranks.__getitem__, one.values)), one.is_required) for one in interval.choices
        ]
        tail = 0
        for ranks, is_required in sorted(steps, reverse=True):
            rest = tail
            for rank in reversed(ranks):
                tail = self._tail(rank, is_required, rest, tail)
        return tail

    def _tail(self, rank: int, is_required: bool, rest: int, other: int) -> int:
        """Of a required choice, only the last value cannot be passed by."""
        key = (rank, is_required and rest == other, rest, other)
        after, passed = self._tails[rest], self._tails[other]
        if key not in self._known_tails:
            # Leaps of 1, 3, 7, ... steps (Myers' skew-binary lists) find any step in logarithmic time.
            far = self._tails[passed.leap]
            is_even = passed.length - far.length == far.length - self._tails[far.leap].length
            sizes = after.fewest + is_required, after.most + 1, passed.length + 1
            self._known_tails[key] = len(self._tails)
            self._tails.append(
                _Tail(*key, *sizes, rank if key[1] else passed.barrier, far.leap if is_even else other)
            )
        return self._known_tails[key]

    def is_complete(self, state: State) -> bool:
        """Whether the prefix that led to this state is itself a member."""
        return any(self._tails[tail].fewest == 0 for tail in state)

    def _following(self, state: State) -> dict[int, set[int]]:
        following, seen = defaultdict(set), {0}
        for tail in state:
            while tail not in seen:
                seen.add(tail)
                rank, required, rest, tail, _, _, _, _, _ = self._tails[tail]
                following[rank].add(rest)
                if required:
                    break
        return following

    def steps(self, state: State) -> list[Step]:
        if state not in self._steps:
            self._steps[state] = [self._step(*entry) for entry in sorted(self._following(state).items())]
        return self._steps[state]

    def breadth(self, state: State) -> int:
        """About the work of `steps`."""
        return sum(self._tails[tail].length for tail in state)

    def steps_to(self, state: State, attributes: Iterable[str]) -> list[Step]:
        """Those of `steps` that take one of these attributes, without going through the others."""
        steps, tails = [], self._tails
        for rank in sorted(self._ranks[name] for name in attributes if name in self._ranks):
            following = set()
            for tail in state:
                if tails[tail].rank <= rank <= tails[tail].barrier:
                    while tails[tail].rank < rank:
                        tail = tails[tail].leap if tails[tails[tail].leap].rank <= rank else tails[tail].other
                    if tails[tail].rank == rank:
                        following.add(tails[tail].rest)
            if following:
                steps.append(self._step(rank, following))
        return steps

    def _step(self, rank: int, tails: set[int]) -> Step:
        rests = [self._tails[tail] for tail in tails]
        fewest, most = min([rest.fewest for rest in rests]), max([rest.most for rest in rests])
        return Step(self._names[rank], frozenset(tails), fewest, most)

    def count(self, min_size: int, max_size: int | None) -> int | None:
        """The number of members with a size in this range, or None if counting them takes too long."""
        longest = max(tail.most for tail in self._tails)
        bounded = max_size is not None and max_size < longest
        tracked = max_size + 1 if max_size is not None and bounded else min(min_size, longest + 1)
        # The prefixes that reach a state are counted by size, as the digits of one large number.
        digit = max(tail.length for tail in self._tails) + self._size_bits + 1
        mask = (1 << digit * tracked) - 1
        reached = {self.start: (1, 1 & mask)}
        queue = [(0, 0, self.start)]
        total = by_size = work = 0
        while queue:
            checkpoint()
            state = heapq.heappop(queue)[-1]
            prefixes, digits = reached.pop(state)
            if self.is_complete(state):
                total, by_size = total + prefixes, by_size + digits
            digits = digits << digit & mask
            if bounded and not digits:
                continue
            for tails in self._following(state).values():
                following = frozenset(tails)
                before = reached.get(following)
                if before is None:
                    before = (0, 0)
                    first = min(self._tails[tail].rank for tail in tails)
                    heapq.heappush(queue, (first, work, following))
                reached[following] = (before[0] + prefixes, before[1] + digits)
                work += len(tails) + 2
            if work > _COUNTING_STEPS:
                return None
        counts = [by_size >> digit * size & (1 << digit) - 1 for size in range(tracked)]
        return sum(counts[min_size:]) if bounded else total - sum(counts)
