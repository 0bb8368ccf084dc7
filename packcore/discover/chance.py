"""What chance would give.

In a table, chance makes the columns independent. In baskets it also keeps each basket's size, because large
baskets hold more of everything: a basket is drawn with a chance proportional to the product of its items'
weights (conditional Poisson sampling), and the weights are those that give each item its support. That is
what shuffling the baskets would give (swap randomisation), without the shuffling.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from packcore.discover.facets import Clause, Facets
from packcore.discover.tally import Tally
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
        self._in_large = _logistic(self._log_weights[:, None] + tilts)
        self._spread = self._members @ (self._in_large * (1 - self._in_large)) + 1
        groups = np.arange(len(self._members))
        self._alone = self._with(np.ones((len(groups), len(self.sizes))), groups, 0.0)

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


def _logistic(log_odds: Floats) -> Floats:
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
    means = members @ _logistic(log_weights[:, None] + grid)
    return np.interp(np.log(sizes), np.log(means), grid)


class Chance:
    """Expected counts of clauses. `baskets` is None where chance is plain independence."""

    def __init__(self, facets: Facets, tally: Tally) -> None:
        data = facets.data
        self._facets, self._tally, self._rows = facets, tally, data.transactions
        varying = [item.name for item in facets.items if 0 < data.supports[item.name] < self._rows]
        self.place = {name: place for place, name in enumerate(varying)}
        self.baskets: BasketModel | None = None
        self._profiles: dict[object, Floats] = {}
        if facets.of_items and len(varying) >= FEWEST_ITEMS:
            self.baskets = BasketModel(np.array([data.supports[name] for name in varying]), self.basket_sizes)

    @cached_property
    def basket_sizes(self) -> NDArray[np.int64]:
        """Without columns' values, and without items that every row has."""
        data = self._facets.data
        sizes = data.sizes.astype(np.int64)
        for position, name in enumerate(data.names):
            if name not in self.place:
                sizes[data.rows_of(position)] -= 1
        return sizes

    def count(self, clauses: Sequence[Clause]) -> float:
        """The rows that would meet all clauses, each of which is on another facet."""
        if self.baskets is None:
            return self._rows * float(np.prod([self._tally.count([one]) / self._rows for one in clauses]))
        counts, present, absent = self.baskets.baskets, list[str](), list[str]()
        for clause in clauses:
            if clause.any_of[0] in self.place:
                (present if clause.holds else absent).append(clause.any_of[0])
            else:
                counts = counts * self._share_by_size(clause)
        return max(
            0.0,
            sum(
                (-1) ** size * float(counts @ self._all_of(frozenset((*present, *also))))
                for size in range(len(absent) + 1)
                for also in combinations(absent, size)
            ),
        )

    def pair_counts(self, pairs: Sequence[tuple[str, str]]) -> Floats:
        """`count` for many pairs of items at once."""
        if self.baskets is None or not pairs:
            return np.array([self.count([Clause((name,)) for name in pair]) for pair in pairs])
        places = np.array([[self.place[name] for name in pair] for pair in pairs])
        return self.baskets.together(np.sort(places, axis=1)) @ self.baskets.baskets

    def _all_of(self, items: frozenset[str]) -> Floats:
        assert self.baskets is not None
        if not items:
            return np.ones(len(self.baskets.sizes))
        if items not in self._profiles:
            self._profiles[items] = self.baskets.together(
                np.array([sorted(map(self.place.__getitem__, items))])
            )[0]
        return self._profiles[items]

    def _share_by_size(self, clause: Clause) -> Floats:
        assert self.baskets is not None
        if clause not in self._profiles:
            sizes = self.baskets.sizes
            counts = np.bincount(self.basket_sizes[self._tally.rows([clause])], minlength=sizes[-1] + 1)
            self._profiles[clause] = counts[sizes] / np.maximum(self.baskets.baskets, 1)
        return self._profiles[clause]
