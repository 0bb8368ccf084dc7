"""Bundles: items that come as a set, even where some go missing.

A bundle has a hidden switch. In a row where it is on, each of its items turns up with the chance `kept`.
Otherwise, and in all other rows, an item has the chance that the basket's size gives it. The bundle is worth
the bits that the switch saves. An accepted bundle claims its items in the rows where it is on, so that no
later one is built on the same evidence.
"""

from collections.abc import Sequence
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.discover.facets import Clause
from packcore.discover.findings import Bundle, Rule
from packcore.discover.tally import Rows, among
from packcore.discover.worth import Cross, Judge, share_bits
from packcore.monitor import checkpoint

Floats = NDArray[np.float64]

# A set is one of which, as a rule, most items are there.
LEAST_KEPT = 0.5
# The whole set must be this many times as common as chance. Otherwise it is only items that are common.
LEAST_LIFT = 1.5
# Two items are a set where each has the other at least this often. Otherwise they make a rule.
LEAST_MUTUAL = 0.25

# An item is tried where this share of the seed's rows has it, which allows for rows that hold the seed by chance.
_LEAST_COMPANY = 0.3
_MOST_MISSES = 3
_EM_STEPS = 8
# Basket sizes within this factor of each other share their chances.
_SIZE_FACTOR = 1.3


class _Fit(NamedTuple):
    items: tuple[str, ...]
    bits: float
    on: Rows
    beats_pairs: bool


class BundleSearch:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._data = judge, judge.data
        self._unclaimed: dict[str, Rows] = {}
        baskets = judge.chance.baskets
        sizes = np.zeros(1, dtype=np.intp) if baskets is None else baskets.sizes
        counts = np.array([float(self._data.transactions)]) if baskets is None else baskets.baskets
        steps = np.floor(np.log(sizes + 0.5) / np.log(_SIZE_FACTOR))
        self._pooling = (steps[:, None] == np.unique(steps[counts > 0])) * counts[:, None]
        self._pool_rows = self._pooling.sum(axis=0)
        self._pool_of_size = np.zeros(sizes[-1] + 1, dtype=np.uint8)
        self._pool_of_size[sizes] = self._pooling.argmax(axis=1)
        self._pool = (
            np.zeros(self._data.transactions, np.uint8)
            if baskets is None
            else self._pool_of_size[judge.chance.basket_sizes]
        )
        self._is_item = np.array([name in judge.chance.place for name in self._data.names])

    def rows(self, item: str) -> Rows:
        """The rows in which no bundle has claimed the item."""
        if item not in self._unclaimed:
            self._unclaimed[item] = self._judge.tally.rows([Clause((item,))])
        return self._unclaimed[item]

    def _unclaimed_together(self, pair: Rule) -> int:
        return int(among(*map(self.rows, pair.items)).sum())

    def find(self, seeds: Sequence[Rule]) -> list[Bundle]:
        """The bundles of three items or more. `seeds` are pairs that go together, the best first."""
        found: list[Bundle] = []
        tried: dict[str, set[int]] = {}
        for number, seed in enumerate(seeds):
            checkpoint("Looking for bundles", number / len(seeds))
            first, second = (tried.get(item, set()) for item in seed.items)
            if first & second or 2 * self._unclaimed_together(seed) < seed.hits:
                continue
            if fit := self._grown(seed.items):
                if bundle := self._accepted(fit):
                    found.append(bundle)
                    for item in fit.items:
                        self._unclaimed[item] = self.rows(item)[~among(self.rows(item), fit.on)]
                for item in fit.items:
                    tried.setdefault(item, set()).add(number)
        return found

    def as_pair(self, rule: Rule) -> Bundle | None:
        """The rule as a bundle of two, where each item is mostly there for the other."""
        is_mutual = self._unclaimed_together(rule) >= LEAST_MUTUAL * max(
            len(self.rows(item)) for item in rule.items
        )
        if not is_mutual or rule.hits < LEAST_LIFT * rule.expected:
            return None
        return Bundle(
            items=rule.items[::-1],
            bits=rule.bits,
            support=rule.hits,
            expected=rule.expected,
            variants=rule.variants,
        )

    def _grown(self, seed: tuple[str, ...]) -> _Fit | None:
        company = self._company(seed)
        if not company:
            return None
        best, misses = self._fit(seed), 0
        for item in company:
            larger = (*best.items, item)
            fit = self._fit(larger) if self._support(larger) > 1 else best
            best, misses = (fit, 0) if fit.bits > best.bits else (best, misses + 1)
            if misses == _MOST_MISSES:
                break
        # The seed got in untested.
        for item in seed:
            if len(best.items) > 3:
                best = max(
                    best,
                    self._fit(tuple(other for other in best.items if other != item)),
                    key=lambda fit: fit.bits,
                )
        return best if len(best.items) > 2 else None

    def _support(self, items: Sequence[str]) -> int:
        return self._judge.tally.count([Clause((item,)) for item in items])

    def _company(self, seed: tuple[str, ...]) -> list[str]:
        """The items that the seed's rows hold well above chance, the most striking first."""
        clauses = [Clause((item,)) for item in seed]
        pools = np.bincount(self._pool[self._judge.tally.rows(clauses)], minlength=len(self._pool_rows))
        supports, rows = self._judge.tally.supports(clauses), pools.sum()
        often = np.flatnonzero((supports >= _LEAST_COMPANY * rows) & self._is_item)
        items, seen = [self._data.names[at] for at in often], supports[often]
        expected = np.clip(self._chances(items) @ pools, 1e-9, rows - 1e-9)
        gains = seen * np.log2(seen / expected) + (rows - seen) * np.log2(
            np.maximum(rows - seen, 1) / (rows - expected)
        )
        stands_out = np.flatnonzero((seen > expected) & (gains > self._judge.facet_bits))
        return [
            item
            for _, item in sorted((-round(gains[at], 6), items[at]) for at in stands_out)
            if item not in seed
        ]

    def _chances(self, items: Sequence[str]) -> Floats:
        """For each item, its chance in each pool of sizes."""
        chance = self._judge.chance
        if chance.baskets is None:
            return np.array([[self._data.supports[item] / self._data.transactions] for item in items])
        return (
            chance.baskets.alone(np.array([chance.place[item] for item in items]))
            @ self._pooling
            / self._pool_rows
        )

    def _fit(self, items: tuple[str, ...]) -> _Fit:
        lists = [self.rows(item) for item in items]
        rows, places = np.unique(np.concatenate(lists), return_inverse=True)
        cells = np.zeros((len(rows), len(items)), dtype=bool)
        cells[places, np.repeat(np.arange(len(items)), list(map(len, lists)))] = True
        patterns, pools, counts, pattern_of_row = _patterns(cells, self._pool[rows], self._pool_rows)
        supports = np.array([self._data.supports[item] for item in items])
        chances = self._chances(items).T[pools] / supports
        gain, on = _switch(patterns, counts, chances)
        cost = len(items) * (1 + self._judge.facet_bits) + log2(self._data.transactions)
        beats_pairs = len(items) > 2 and gain - cost > _tree_bits(
            patterns, counts, chances, self._judge.facet_bits
        )
        return _Fit(items, gain - cost, rows[on[pattern_of_row] > 0.5], beats_pairs)

    def _accepted(self, fit: _Fit) -> Bundle | None:
        items = tuple(sorted(fit.items, key=lambda item: (-self._data.supports[item], item)))
        support, expected = (
            self._support(items),
            self._judge.chance.count([Clause((item,)) for item in items]),
        )
        if fit.bits > 0 and fit.beats_pairs and support >= LEAST_LIFT * expected:
            return Bundle(items=items, bits=fit.bits, support=support, expected=expected)
        return None


def _patterns(
    cells: NDArray[np.bool_], pools: NDArray[np.uint8], pool_rows: Floats
) -> tuple[Floats, NDArray[np.intp], Floats, NDArray[np.intp]]:
    """Like rows counted once, with a pattern for each pool's rows that have none of the items."""
    keys = pools.astype(np.int64)
    for byte in np.packbits(cells, axis=1).T:
        if keys.max(initial=0) >= 2**55:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys << 8 | byte
    _, firsts, pattern_of_row, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    return (
        np.vstack([cells[firsts], np.zeros((len(pool_rows), cells.shape[1]))]),
        np.append(pools[firsts], np.arange(len(pool_rows))),
        np.append(counts, pool_rows - np.bincount(pools, minlength=len(pool_rows))),
        pattern_of_row,
    )


def _background(chances: Floats, occurrences: Floats) -> Floats:
    return np.clip(chances * occurrences, 1e-9, 1 - 1e-6)


def _log_likelihoods(patterns: Floats, background: Floats) -> Floats:
    return np.log2(np.abs(1 - patterns - background)).sum(axis=1)


def _switch(patterns: Floats, counts: Floats, chances: Floats) -> tuple[float, Floats]:
    """The bits that a switch saves, and the chance that it is on in each pattern, fitted by EM.

    `chances` is an item's chance in a pattern's pool, for each occurrence that is left to the background.
    """
    size, held, occurrences = patterns.shape[1], patterns.sum(axis=1), counts @ patterns
    plain = counts @ _log_likelihoods(patterns, _background(chances, occurrences))
    # Like its items, the switch is on more often in larger baskets.
    pull = chances.mean(axis=1)
    pull /= counts @ pull
    on, kept, caused = (held >= max(2, size / 2)).astype(float), 0.0, patterns
    for _ in range(_EM_STEPS):
        switched = counts * on
        by_switch, times = switched @ caused, switched.sum() + 1e-9
        kept = min(max(by_switch.sum() / (times * size), LEAST_KEPT), 0.999)
        background = _background(chances, np.maximum(occurrences - by_switch, 0.5))
        either = kept + (1 - kept) * background
        share = np.clip(times * pull, 1e-12, 0.999)
        ratio = (patterns * np.log2(either / background)).sum(axis=1) + (size - held) * log2(1 - kept)
        with_switch = np.log2(share) + ratio
        mixed = np.logaddexp2(with_switch, np.log2(1 - share))
        on, caused = np.exp2(with_switch - mixed), patterns * kept / either
    return float(counts @ (_log_likelihoods(patterns, background) + mixed) - plain), on


def _tree_bits(patterns: Floats, counts: Floats, chances: Floats, item_bits: float) -> float:
    """What the best tree of pairs would save. A chain of links is no set."""
    occurrences = counts @ patterns
    background = _background(chances, occurrences)
    seen, expected = (patterns.T * counts) @ patterns, (background.T * counts) @ background
    cross = Cross(counts.sum(), occurrences[:, None], occurrences, seen)
    bits = (
        cross.gains(np.minimum(expected, seen))
        - 2 * item_bits
        - share_bits(np.minimum(cross.first, cross.second))
    )
    # Prim's algorithm.
    best, outside, total = np.maximum(bits[0], 0), np.arange(len(bits)) > 0, 0.0
    while outside.any():
        nearest = int(np.where(outside, best, -1).argmax())
        total, outside[nearest], best = total + best[nearest], False, np.maximum(best, bits[nearest])
    return total
