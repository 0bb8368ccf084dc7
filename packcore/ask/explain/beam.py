"""Beam search for the next rule of a list, among the rows that no earlier rule took."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from math import inf, lgamma, log, log2
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.ask.explain.codes import Code
from packcore.ask.explain.conditions import When, meeting, with_condition
from packcore.ask.explain.features import Counts, Grid, Values
from packcore.ask.target import Rows
from packcore.data.condition import Condition
from packcore.data.file_cells import Floats

# What keeps a rule readable: so many conditions, each naming so many values, or all but so many.
MOST_CONDITIONS = 3
MOST_VALUES = 8
# "a, b, c or d" reads better than "not e or f", up to this many times the length.
LONGER_IF_POSITIVE = 2
# Saying "is not" costs this much more, so that of two equal rules the positive one stays.
_DENIAL_BITS = 2.0
# What a rule costs besides its conditions. Chance saves b bits with a probability of at most 2^-b.
RULE_BITS = 3.0
# What bounds the work: the rules kept at each length, the candidates looked at to fill those places, and the
# classes for which a column's values are put in order.
_BEAM_WIDTH = 8
_MOST_TRIED = 50
_MOST_DIRECTIONS = 6


class Style(NamedTuple):
    """What a search prefers. A rule's *merit* is its saving divided by rows^`purity`.

    So a `purity` of 0 favours broad rules, and 1 pure ones. With a `side`, every rule must go in that one of
    the search's directions.
    """

    purity: float
    side: int | None = None


class _Parent(NamedTuple):
    """A rule in the beam, with its rows and the grid's counts of them."""

    when: When
    rows: Rows
    counts: Counts


class _Options(NamedTuple):
    """Further conditions: the statistics of the rows that each would take, and the bits that it costs."""

    taken: NDArray[Any]
    bits: Floats | float
    is_absence: bool = False


class Search:
    """`directions` has a line for each way in which a rule can stand out, with a weight for each class.

    That is one direction toward each class, or for a numeric target one toward low and one toward high.
    """

    def __init__(self, grid: Grid, code: Code, directions: Floats) -> None:
        self.grid, self.code, self.directions = grid, code, directions
        self.data = grid.features.data
        self._log_factorials = np.append(0, np.cumsum(np.log2(np.arange(1, grid.sizes.max(initial=1) + 1))))
        self._cut_bits = {
            feature.cut.column: log2(2 * max(len(edges), 1))
            for feature, edges in zip(grid.features.numbers, grid.edges, strict=True)
        }
        # A basket lacks most items, so absences match by luck more often. One costs as two conditions do.
        self.absence_bits = grid.choice_bits + 1
        self._known_choices = cache(self._choices)
        self._cells = {feature.field: feature.cells for feature in grid.features.values}

    def set_bits(self, values: Any, chosen: Any) -> Any:
        """The bits that name `chosen` of a column's `values`: how many, from the nearer end, and which."""
        ways = (
            self._log_factorials[values]
            - self._log_factorials[chosen]
            - self._log_factorials[values - chosen]
        )
        return ways + np.minimum(chosen, values - chosen) - (chosen == 1)

    def cost(self, when: When) -> float:
        """The bits that describe a rule. The order of its conditions does not matter, and is not paid."""
        choices = [bits for condition in when for bits in self._known_choices(condition)]
        each = self.grid.choice_bits + 1
        return RULE_BITS + sum(choices) + len(choices) * each - lgamma(len(choices) + 1) / log(2)

    def _choices(self, condition: Condition) -> list[float]:
        """The bits of its values or cuts, besides naming the field. A range counts as two conditions."""
        if condition.is_cut:
            return [
                self._cut_bits[condition.column] for end in (condition.low, condition.high) if abs(end) < inf
            ]
        cells = self._cells.get(condition.field(self.data.schema))
        if cells is None:
            further = (len(condition.any_of) - 1) * self.grid.choice_bits
            return [further if condition.holds else self.absence_bits]
        named, values = sum(cell[0] in condition.any_of for cell in cells), len(cells) + 1
        return [
            float(self.set_bits(values, named if condition.holds else values - named))
            + _DENIAL_BITS * self.is_denial(condition)
        ]

    def is_item(self, condition: Condition, *, holds: bool) -> bool:
        return condition.holds == holds and condition.is_had(self.data.schema)

    def is_denial(self, condition: Condition) -> bool:
        """Whether it says that a column "is not" some values."""
        if condition.holds:
            return False
        return len(condition.any_of) < len(condition.field(self.data.schema).attributes)

    def has_absence(self, when: When) -> bool:
        return any(self.is_item(condition, holds=False) for condition in when)

    def next_rule(self, left: Rows, counts: Counts, style: Style) -> When | None:
        """The best rule that pays for itself, if any. `counts` is the grid's count of the rows left."""
        total = self.grid.total(left)
        beam, best, best_merit = [_Parent((), left, counts)], None, 0.0
        for depth in range(1, MOST_CONDITIONS + 1):
            level = _Level(self, beam, total, style)
            if better := level.best_above(best_merit):
                best, best_merit = better
            if depth == MOST_CONDITIONS or not (beam := level.next_beam()):
                break
        return best


class _Level:
    """Every further condition for each rule of a beam. Arrays are by statistic, by rule, and by option.

    The options are the grid's cells, once for each direction, then the items, and then their absences.
    """

    def __init__(self, search: Search, beam: list[_Parent], left: Counts, style: Style) -> None:
        self._search, self._beam, self._grid, self._style = search, beam, search.grid, style
        self._scorer, self._class_count = search.code.scorer(left), search.code.class_count
        self._left = self._scorer.statistics(left)[: self._class_count]
        cells = len(self._grid.owner)
        counts = np.stack([self._scorer.statistics(parent.counts).T for parent in beam], axis=1)
        self._totals = np.stack([self._scorer.statistics(self._grid.total(one.rows)) for one in beam], axis=1)
        self._costs = np.array([search.cost(parent.when) for parent in beam])[:, None]
        self._costs += self._grid.choice_bits + 1 - np.log2([[len(parent.when) + 1] for parent in beam])
        self._seen = counts[: self._class_count, :, :cells].sum(axis=0) > 0
        self._orders: list[NDArray[np.intp]] = []
        self._items = np.flatnonzero(counts[: self._class_count, :, cells:].any(axis=(0, 1)))
        options = [
            *self._on_features(counts[:, :, :cells]),
            *self._on_items(counts[:, :, cells + self._items]),
        ]
        ratings = zip(*(self._rated(option) for option in options), strict=True)
        self._savings, self._merits, self._is_mixed = (np.hstack(parts) for parts in ratings)
        # Neighbouring cuts and sets are all but the same rule, so they compete for one place.
        firsts = [self._grid.starts + cells * turn for turn in range(len(self._orders))]
        self._firsts = np.concatenate([*firsts, np.arange(cells * len(firsts), self._merits.shape[1])])

    def _on_features(self, counts: NDArray[Any]) -> Iterator[_Options]:
        """Each feature's cells are put in order, and an option takes the first few.

        Values are ordered by how far their rows go in the direction. Numbers are ordered from the top down in
        the first turn, which gives "x or more", and from the bottom up in the second, which gives "below x".
        """
        grid, search = self._grid, self._search
        if not len(grid.owner):
            return
        classes, taken = counts[: self._class_count], grid.place + 1
        rows, values = np.maximum(classes.sum(axis=0), 1), grid.sizes[grid.owner]
        seen = np.add.reduceat(self._seen, grid.starts, axis=1, dtype=np.intp)[:, grid.owner]
        is_short = np.minimum(taken, seen - taken) <= MOST_VALUES
        cut_bits = np.where(taken < values - 1, np.log2(2 * np.maximum(values - 2, 1)), inf)
        bits = np.where(grid.is_number, cut_bits, np.where(is_short, search.set_bits(values, taken), inf))
        for turn, direction in enumerate(self._directions()):
            # A key is from 0 to 1, or 2 to come last. Adding 3 for each feature keeps its cells together.
            by_size = np.where(grid.is_last, 2, (grid.place if turn % 2 else values - grid.place) / values)
            by_direction = np.where(self._seen, 1 - np.tensordot(direction, classes, 1) / rows, 2)
            order = np.argsort(
                3 * grid.owner + np.where(grid.is_number, by_size, by_direction), kind="stable"
            )
            self._orders.append(order)
            sums = np.take_along_axis(counts, order[None], axis=2).cumsum(axis=2)
            # The sum runs on over all features, and each earlier one has added the parent's total once.
            yield _Options(
                sums - self._totals[:, :, None] * grid.owner,
                np.where(grid.is_number & (turn > 1), inf, bits),
            )

    def _directions(self) -> Floats:
        """Of many, those of the largest classes here. The rest follow once rules have taken those rows."""
        directions = self._search.directions
        sizes = directions @ self._totals[: self._class_count].sum(axis=1)
        return directions[np.sort(np.argsort(-sizes, kind="stable")[:_MOST_DIRECTIONS])]

    def _on_items(self, counts: NDArray[Any]) -> Iterator[_Options]:
        yield _Options(counts, 0.0)
        # No rule begins with an absence: a rule for the item, followed by "else", says the same.
        if self._beam[0].when:
            yield _Options(self._totals[:, :, None] - counts, self._search.absence_bits, is_absence=True)

    def _rated(self, options: _Options) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """Each option's saving, its merit, and whether it still takes rows of several classes."""
        classes = options.taken[: self._class_count]
        has_absence = [[options.is_absence or self._search.has_absence(one.when)] for one in self._beam]
        rows, gains = classes.sum(axis=0), self._scorer.gains(options.taken, has_absence)
        if self._style.side is not None:
            direction = self._search.directions[self._style.side]
            goes_that_way = (
                np.tensordot(direction, classes, 1) * self._left.sum() > (direction @ self._left) * rows
            )
            gains = np.where(goes_that_way, gains, np.minimum(gains, 0))
        narrows = (rows > 0) & (rows < self._totals[: self._class_count].sum(axis=0)[:, None])
        savings = np.where(narrows, gains - options.bits - self._costs, -inf)
        merits = np.where(savings > 0, savings / np.maximum(rows, 1) ** self._style.purity, savings)
        return savings, merits, classes.max(axis=0) < rows

    def best_above(self, merit: float) -> tuple[When, float] | None:
        for option, _, when, _ in self._best_rules(np.where(self._merits > merit, self._merits, -inf)):
            return when, float(self._merits.flat[option])
        return None

    def next_beam(self) -> list[_Parent]:
        """Half by merit, and half by plain saving: a broad rule may have a pure part."""
        chosen: dict[frozenset[Condition], _Parent] = {}
        for scores, width in ((self._merits, _BEAM_WIDTH // 2), (self._savings, _BEAM_WIDTH)):
            for _, parent, when, rows in self._best_rules(np.where(self._is_mixed, scores, -inf)):
                if frozenset(when) not in chosen:
                    chosen[frozenset(when)] = _Parent(when, rows, self._count(parent, when, rows))
                if len(chosen) >= width:
                    break
        return list(chosen.values())

    def _best_rules(self, scores: Floats) -> Iterator[tuple[int, _Parent, When, Rows]]:
        for option in islice(self._best_options(scores), _MOST_TRIED):
            parent, when = self._extended(option)
            rows = meeting(self._search.data, set(when) - set(parent.when), parent.rows)
            if self._search.code.is_additive or not parent.when or self._narrows(parent, when, rows):
                yield option, parent, when, rows

    def _narrows(self, parent: _Parent, when: When, rows: Rows) -> bool:
        """Whether the further condition pays for itself among the rows of the shorter rule."""
        search, scorer = self._search, self._search.code.scorer(self._grid.total(parent.rows))
        gain = scorer.gains(scorer.statistics(self._grid.total(rows)), search.has_absence(when[-1:]))
        return bool(gain > search.cost(when) - search.cost(parent.when))

    def _count(self, parent: _Parent, when: When, rows: Rows) -> Counts:
        """Only the smaller side is counted. The larger follows from the parent's counts."""
        if 2 * len(rows) <= len(parent.rows):
            return self._grid.count(rows)
        (new,) = set(when) - set(parent.when)
        return parent.counts - self._grid.count(meeting(self._search.data, [new.negated()], parent.rows))

    def _best_options(self, scores: Floats) -> Iterator[int]:
        """Flat indices into `scores`, the best first, with one for each feature, direction and parent."""
        if not scores.size:
            return
        bests, ends = np.maximum.reduceat(scores, self._firsts, axis=1), [*self._firsts[1:], scores.shape[1]]
        usable = np.flatnonzero(bests > -inf)
        for place in usable[np.argsort(-bests.ravel()[usable], kind="stable")]:
            parent, group = divmod(int(place), bests.shape[1])
            first = int(self._firsts[group])
            yield parent * scores.shape[1] + first + int(scores[parent, first : ends[group]].argmax())

    def _extended(self, option: int) -> tuple[_Parent, When]:
        parent, place = divmod(option, self._merits.shape[1])
        return self._beam[parent], with_condition(self._beam[parent].when, self._condition(parent, place))

    def _condition(self, parent: int, place: int) -> Condition:
        grid, features = self._grid, self._grid.features
        if (beyond := place - len(grid.owner) * len(self._orders)) >= 0:
            is_absent, item = divmod(beyond, len(self._items))
            return Condition((features.data.names[features.items[self._items[item]]],), not is_absent)
        turn, cell = divmod(place, len(grid.owner))
        feature, start = int(grid.owner[cell]), int(grid.starts[grid.owner[cell]])
        taken = self._orders[turn][parent, start : cell + 1] - start
        if (at := feature - len(features.values)) < 0:
            seen = np.flatnonzero(self._seen[parent, start : start + grid.sizes[feature]])
            return _one_of(features.values[feature], set(taken.tolist()), set(seen.tolist()))
        cut, edges = features.numbers[at].cut, grid.edges[at]
        return (
            cut._replace(high=float(edges[taken[-1]]))
            if turn
            else cut._replace(low=float(edges[taken[-1] - 1]))
        )


def _one_of(feature: Values, taken: set[int], seen: set[int]) -> Condition:
    """A condition that holds for the cells `taken`, and for no other that was `seen`."""
    missing, others = len(feature.cells), seen - taken
    if taken == {missing}:
        others = set(range(missing))
    is_long = len(taken) > min(LONGER_IF_POSITIVE * len(others), MOST_VALUES)
    holds = missing not in taken and (missing in others or not is_long)
    return Condition(
        tuple(name for cell in sorted(taken if holds else others) for name in feature.cells[cell]), holds
    )
