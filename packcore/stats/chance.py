"""What chance would give.

In a table, chance makes the columns independent, among the rows that they apply to. In baskets it also keeps
each basket's size, because large baskets hold more of everything: a basket is drawn with a chance
proportional to the product of its items' weights (conditional Poisson sampling), and the weights are those
that give each item its support. That is what shuffling the baskets would give (swap randomisation), without
the shuffling.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, count, rows_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.monitor import checkpoint

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]

# Among fewer items, a basket's size all but names its items, and would explain any link away.
FEWEST_ITEMS = 4
# Up to this size the chances are exact. Above it, items hardly compete for places, and Hájek's form is close.
_EXACT_SIZES = 32
# With this bound on a log-odds, a product over all exact sizes stays within a float.
_MOST_LOG_ODDS = 20.0
# The fit ends when each support is within this many standard deviations. Full steps can overshoot for ever.
_TOLERANCE, _DAMPING, _MOST_STEPS = 0.01, 0.8, 60
# Files have slips. Two values pick the same rows if they differ in no more than this share of them.
SLIPS = 0.01
# Fewer rows than this share would hardly move a count, so a value that columns share is sought above it.
_LEAST_SHARED = 0.05
_ITEMSETS_AT_ONCE = 4096


class BasketModel:
    """Chances by basket size. Arrays have a row for each query, and a column for each of `sizes`."""

    def __init__(self, supports: NDArray[np.int64], basket_sizes: NDArray[np.int64]) -> None:
        self._last = min(len(supports), _EXACT_SIZES)
        counts = np.bincount(basket_sizes, minlength=self._last + 1)
        self.sizes = np.flatnonzero((counts > 0) | (np.arange(len(counts)) <= self._last))
        self.baskets = counts[self.sizes].astype(float)
        # Items of equal support have equal weights.
        wanted, self._group, self._members = np.unique(supports, return_inverse=True, return_counts=True)
        self._log_weights = np.log(wanted / (len(basket_sizes) - wanted))
        for _ in range(_MOST_STEPS):
            checkpoint()
            self._settle()
            variance = (self._alone * (1 - self._alone)) @ self.baskets + 1e-9
            missing = wanted - self._alone @ self.baskets
            if (np.abs(missing) < _TOLERANCE * np.sqrt(np.maximum(variance, 1))).all():
                break
            self._log_weights += np.clip(_DAMPING * missing / variance, -1, 1)
        else:
            self._settle()

    def _settle(self) -> None:
        """All that follows from the weights."""
        self._log_weights -= self._log_weights.max()
        self._log_steps = _log_steps(np.exp(np.repeat(self._log_weights, self._members)[::-1]), self._last)
        tilts = _tilts(self._log_weights, self._members, self.sizes[self._last :])
        self._in_large = logistic(self._log_weights[:, None] + tilts)
        self._spread = self._members @ (self._in_large * (1 - self._in_large)) + 1
        groups = np.arange(len(self._members))
        self._alone = self._with(np.ones((len(groups), len(self.sizes))), groups, 0.0)

    @property
    def log_weights(self) -> Floats:
        return self._log_weights[self._group]

    def alone(self, items: Positions) -> Floats:
        """The chance that a basket has each of these items."""
        return self._alone[self._group[items]]

    def together(self, itemsets: Positions) -> Floats:
        """The chance that a basket has all items of a row of `itemsets`."""
        first, *others = self._group[itemsets].T
        chances, room = self._alone[first], 1 - self._in_large[first]
        for groups in others:
            chances, room = self._with(chances, groups, room), room + 1 - self._in_large[groups]
        return chances

    def without(self, chances: Floats, present: Positions, absent: Positions) -> Floats:
        """From the chances of the `present` items, those of having none of the `absent` ones as well."""
        room = (1 - self._in_large[self._group[present]]).sum(axis=0)
        for group in self._group[absent, None]:
            chances, room = chances - self._with(chances[None], group, room)[0], room - self._in_large[group]
        return chances

    def _with(self, before: Floats, groups: Positions, room: Floats | float) -> Floats:
        """From the chances of some items to the chances of those and one more.

        A basket with the item is a basket one smaller without it, so
        after[s] = odds[s] * (before[s - 1] - after[s - 1]). That is solved upward while the odds are below 1
        and downward from there on, which keeps rounding errors from growing.
        """
        last, own = self._last, self._in_large[groups]
        large = before[:, last:] * own * np.maximum(1 - (1 - own) * room / self._spread, 0)
        log_odds = np.clip(self._log_weights[groups, None] + self._log_steps, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        products = np.cumprod(-np.exp(log_odds), axis=1)
        terms = np.hstack(
            [before[:, :1], before[:, 1:last] / products[:, :-1], large[:, :1] / products[:, -1:]]
        )
        upward = -np.cumsum(terms[:, :-1], axis=1)
        downward = np.cumsum(terms[:, :0:-1], axis=1)[:, ::-1]
        small = np.clip(products * np.where(log_odds < 0, upward, downward), 0, before[:, 1 : last + 1])
        return np.hstack([np.zeros((len(groups), 1)), small, large[:, 1:]])


def logistic(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def _log_steps(weights: Floats, last: int) -> Floats:
    """log(e[s - 1] / e[s]) for s from 1 to `last`, where e[s] sums the products of all sets of s weights."""
    sums, steps = np.ones(len(weights)), np.empty(last)
    for size in range(last):
        sums = np.cumsum(weights[size:] * sums[: len(weights) - size])
        steps[size] = -np.log(sums[-1])
        sums /= sums[-1]
    return steps


def _tilts(log_weights: Floats, members: NDArray[np.intp], sizes: Positions) -> Floats:
    """For each size, the log of the factor on all weights at which independent items have that mean size."""
    grid = np.arange(-_MOST_LOG_ODDS, _MOST_LOG_ODDS - log_weights.min(), 0.1)
    means = members @ logistic(log_weights[:, None] + grid)
    return np.interp(np.log(sizes), np.log(means), grid)


class Chance:
    """The expected count of any conjunction. It is worked out once for a Dataset, however often it is made.

    `place` numbers the items that count toward `basket_sizes`. `size_model` is None where size plays no part:
    where the schema says that rows are no baskets, or they have too few items.
    """

    def __init__(self, data: Dataset) -> None:
        self._data = data
        if Chance not in data.memo:
            data.memo[Chance] = (*_by_size(data), {})
        self.place: dict[str, int] = data.memo[Chance][0]
        self.basket_sizes: NDArray[np.int64] = data.memo[Chance][1]
        self.size_model: BasketModel | None = data.memo[Chance][2]
        self._known: dict[object, Any] = data.memo[Chance][3]

    def count(self, conditions: Sequence[Condition]) -> float:
        """The rows that would meet all conditions. Those on one column are not independent of each other."""
        return self._count(conditions, self.applicable(conditions))

    def hits(self, when: Sequence[Condition], then: Condition) -> float:
        """How many of the rows that do meet `when` would meet `then`."""
        given = self.applicable([*when, then])
        share = self._count([*when, then], given) / max(self._count(when, given), 1e-300)
        return count(self._data, [*given, *when]) * min(share, 1.0)

    def _count(self, conditions: Sequence[Condition], given: Sequence[Condition]) -> float:
        data, of_items, of_columns = self._data, [], defaultdict(list)
        for one in conditions:
            if self.size_model is not None and one.any_of and not one.column and self._are_placed(one.any_of):
                of_items.append(one)
            else:
                of_columns[one.field(data.schema).name].append(one)
        if self.size_model is None:
            rows = count(data, given)
            return rows * prod(count(data, [*given, *own]) / max(rows, 1) for own in of_columns.values())
        counts = rows_by_size = self._by_size(tuple(given)) if given else self.size_model.baskets
        for own in of_columns.values():
            counts = counts * self._by_size((*given, *own)) / np.maximum(rows_by_size, 1)
        absent = frozenset(name for one in of_items if not one.holds for name in one.any_of)
        terms = _as_itemsets([one for one in of_items if one.holds]).items()
        return max(0.0, sum(times * float(counts @ self._all_of(items, absent)) for items, times in terms))

    def supports(self, itemsets: Sequence[Sequence[str]]) -> Floats:
        """`count` for many itemsets at once."""
        expected, by_length = np.zeros(len(itemsets)), defaultdict(list)
        for at, items in enumerate(itemsets):
            if self.size_model is not None and items and self._are_placed(items):
                by_length[len(items)].append(at)
            else:
                expected[at] = self.count([Condition((name,)) for name in items])
        for places in by_length.values():
            assert self.size_model is not None
            for start in range(0, len(places), _ITEMSETS_AT_ONCE):
                checkpoint()
                batch = places[start : start + _ITEMSETS_AT_ONCE]
                members = np.array([sorted(map(self.place.__getitem__, itemsets[at])) for at in batch])
                expected[batch] = self.size_model.together(members) @ self.size_model.baskets
        return expected

    def given_others(self, item: str) -> Floats:
        """By a basket's number of other items, the chance that it has this one too."""
        assert self.size_model is not None
        model = self.size_model
        having, lacking = np.zeros((2, model.sizes[-1] + 2))
        having[model.sizes] = model.baskets * model.alone(np.array([self.place[item]]))[0]
        lacking[model.sizes] = model.baskets - having[model.sizes]
        return having[1:] / np.maximum(having[1:] + lacking[:-1], 1e-12)

    def applicable(self, conditions: Sequence[Condition]) -> list[Condition]:
        """What picks the rows that the conditions' columns apply to. It is empty where that is all rows.

        Columns that are blank together, or "n/a" together, would otherwise seem to agree on all else.
        """
        named = {one.field(self._data.schema): one.any_of for one in conditions if one.holds}
        shared = (own for pair in combinations(named, 2) for own in self.voids(*pair))
        asked = {name for any_of in named.values() for name in any_of}
        return [own for own in dict.fromkeys(shared) if own.holds or own.any_of[0] not in asked]

    def voids(self, first: Field, second: Field) -> tuple[Condition, ...]:
        """Conditions that leave out two columns' blanks, if both have some, and their one shared value."""
        have_blanks = first.has_blanks and second.has_blanks
        if not have_blanks and min(len(first.attributes), len(second.attributes)) < 3:
            return ()
        if (first, second) not in self._known:
            blanks = map(self._filled, (first, second)) if have_blanks else ()
            self._known[first, second] = (*filter(None, blanks), *self._shared_value(first, second))
        return self._known[first, second]

    def _filled(self, field: Field) -> Condition | None:
        if field.kind != "yes/no":
            return Condition(field.attributes) if field.attributes else None
        if (cells := self._data.cells.get(field.name)) is None:
            return None
        return Condition(tuple(map(cells.text, np.flatnonzero(cells.known))), column=field.name)

    def _shared_value(self, first: Field, second: Field) -> list[Condition]:
        """Columns that share several values are one column twice, which is a link and no void."""
        data, supports = self._data, self._data.supports
        ones, others = (
            [name for name in field.attributes if supports[name] >= _LEAST_SHARED * data.transactions]
            for field in (first, second)
        )
        alike = [
            (one, other)
            for one in (ones if min(len(first.attributes), len(second.attributes)) > 2 else ())
            for other in others
            if are_alike(
                data.transactions, supports[one], supports[other], min(supports[one], supports[other])
            )
            and are_alike(data.transactions, supports[one], supports[other], data.support((one, other)))
        ]
        return [Condition((name,), False) for name in alike[0]] if len(alike) == 1 else []

    def _are_placed(self, names: Sequence[str]) -> bool:
        return all(name in self.place for name in names)

    def _all_of(self, items: frozenset[str], absent: frozenset[str]) -> Floats:
        assert self.size_model is not None
        if not (items or absent) or items & absent:
            return np.full(len(self.size_model.sizes), float(not items))
        if (items, absent) not in self._known:
            has, lacks = (np.array(sorted(self.place[name] for name in own), int) for own in (items, absent))
            self._known[items, absent] = (
                self.size_model.without(self._all_of(items, frozenset()), has, lacks)
                if absent
                else self.size_model.together(has[None])[0]
            )
        return self._known[items, absent]

    def _by_size(self, conditions: tuple[Condition, ...]) -> Floats:
        assert self.size_model is not None
        if conditions not in self._known:
            sizes, met = self.size_model.sizes, self.basket_sizes[rows_of(self._data, conditions)]
            self._known[conditions] = np.bincount(met, minlength=sizes[-1] + 1)[sizes].astype(float)
        return self._known[conditions]


def are_alike(total: int, first: Any, second: Any, both: Any) -> Any:
    """Whether two sets of rows are the same, but for slips."""
    return first + second - 2 * both <= SLIPS * np.minimum(both, total - both)


def _by_size(data: Dataset) -> tuple[dict[str, int], NDArray[np.int64], BasketModel | None]:
    """An item that every row has takes no place in a basket, nor does a column that can be blank."""
    items = (field.name for field in data.schema.fields if field.is_item and not field.has_gaps)
    varying = [name for name in items if 0 < data.supports[name] < data.transactions]
    place, sizes = {name: place for place, name in enumerate(varying)}, data.sizes.astype(np.int64)
    for position, name in enumerate(data.names):
        if name not in place:
            sizes[data.rows_of(position)] -= 1
    if not data.schema.is_baskets or len(varying) < FEWEST_ITEMS:
        return place, sizes, None
    return place, sizes, BasketModel(np.array([data.supports[name] for name in varying]), sizes)


def _as_itemsets(conditions: Sequence[Condition]) -> Counter[frozenset[str]]:
    """Inclusion and exclusion: how many times each itemset's support counts, where all conditions hold."""
    terms = Counter({frozenset[str](): 1})
    for one in conditions:
        before, terms = terms, Counter()
        for also in (also for size in range(len(one.any_of)) for also in combinations(one.any_of, size + 1)):
            for items, times in before.items():
                terms[items.union(also)] -= times * (-1) ** len(also)
    return terms
