"""Bundles: items that come as a set, even where some go missing.

A bundle is worth the bits that a hidden switch on its items saves. An accepted bundle claims its items in the
rows where it is on, so that no later one is built on the same evidence.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, count, supports_in
from packcore.data.storage import Rows
from packcore.discover.findings import Bundle, Rule
from packcore.discover.switch import Floats, Patterns, is_a_chain, patterns_of, switch_bits
from packcore.discover.worth import Judge
from packcore.monitor import checkpoint

# The whole set must be this many times as common as chance. Otherwise it is only items that are common.
LEAST_LIFT = 1.5
# A set must save this much of what its best pair saves. Otherwise the pair is the story.
_OF_ITS_BEST_PAIR = 2 / 3
# A switch fits any two items that go together. They are a set, not a rule, where each has the other most of
# the time, or often and far above chance.
_MOSTLY, _OFTEN, _FAR_ABOVE = 0.75, 0.2, 2.5

# An item is tried where this share of the rows has it, which allows for rows that hold a seed by chance.
_LEAST_COMPANY = 0.3
_MOST_MISSES, _CHECKED_EVERY = 3, 5
# In dense data nearly every pair grows into something that fails. Two items that both failed this often rest.
_MOST_FAILURES = 3
# Basket sizes within this factor of each other share their chances.
_SIZE_FACTOR = 1.3


def among(rows: Rows, listed: Rows) -> NDArray[np.bool_]:
    """Which of `rows` are in the rising list."""
    if not len(listed):
        return np.zeros(len(rows), dtype=bool)
    return listed.take(listed.searchsorted(rows), mode="clip") == rows


class _Fit(NamedTuple):
    items: tuple[str, ...]
    bits: float
    on: Rows
    patterns: Patterns


class BundleSearch:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._data = judge, judge.data
        self._unclaimed: dict[str, Rows] = {}
        self._is_item = np.array([name in judge.chance.place for name in self._data.names])
        self._places = np.zeros(self._data.transactions, np.int32)
        self._pool = np.zeros(self._data.transactions, np.uint8)
        self._pool_rows = np.array([float(self._data.transactions)])
        if baskets := judge.chance.baskets:
            steps = np.floor(np.log(baskets.sizes + 0.5) / np.log(_SIZE_FACTOR))
            pooling = (steps[:, None] == np.unique(steps[baskets.baskets > 0])) * baskets.baskets[:, None]
            self._pool_rows = pooling.sum(axis=0)
            self._pooling = pooling / self._pool_rows
            pool_of_size = np.zeros(baskets.sizes[-1] + 1, dtype=np.uint8)
            pool_of_size[baskets.sizes] = pooling.argmax(axis=1)
            self._pool = pool_of_size[judge.chance.basket_sizes]

    def sets(self, seeds: Sequence[Rule]) -> Iterator[Bundle]:
        """The bundles of three items or more. `seeds` are pairs that go together, the best first."""
        pair_bits = {frozenset(seed.items): seed.bits for seed in seeds}
        failures, bundled = Counter[str](), set[frozenset[str]]()
        for number, seed in enumerate(seeds):
            checkpoint("Looking for bundles", number / len(seeds))
            is_spent = (
                frozenset(seed.items) in bundled
                or min(failures[item] for item in seed.items) >= _MOST_FAILURES
            )
            if (
                is_spent
                or 2 * len(self._together(seed.items)) < seed.hits
                or not (fit := self._grown(seed.items))
            ):
                continue
            pairs = list(map(frozenset, combinations(fit.items, 2)))
            best_pair = max(pair_bits.get(pair, 0) for pair in pairs)
            if len(fit.items) > 2 and (bundle := self._accepted(fit, _OF_ITS_BEST_PAIR * best_pair)):
                self._claim(fit.items, fit.on)
                bundled.update(pairs)
                yield bundle
            else:
                failures.update(fit.items)

    def pairs(self, rules: Iterable[Rule]) -> Iterator[Bundle]:
        """Those of the rules between two items, the best first, that are bundles of two."""
        for rule in rules:
            both = self._together(rule.items)
            mutual = len(both) / max(1, *(len(self._rows(item)) for item in rule.items))
            lift = LEAST_LIFT if mutual >= _MOSTLY else _FAR_ABOVE
            if mutual >= _OFTEN and rule.hits >= lift * rule.expected:
                self._claim(rule.items, both)
                yield Bundle(
                    items=rule.items[::-1],
                    bits=rule.bits,
                    support=rule.hits,
                    expected=rule.expected,
                    most=2,
                    with_most=rule.hits,
                )

    def _rows(self, item: str) -> Rows:
        """The rows in which no bundle has claimed the item."""
        if item not in self._unclaimed:
            self._unclaimed[item] = self._data.rows_of(self._data.index[item])
        return self._unclaimed[item]

    def _together(self, pair: Sequence[str]) -> Rows:
        shorter, longer = sorted(map(self._rows, pair), key=len)
        return shorter[among(shorter, longer)]

    def _claim(self, items: Sequence[str], rows: Rows) -> None:
        for item in items:
            self._unclaimed[item] = self._rows(item)[~among(self._rows(item), rows)]

    def _grown(self, seed: tuple[str, ...]) -> _Fit | None:
        tried = set(seed)
        company = self._company(self._together(seed), tried)
        if not company:
            return None
        best = self._fit(seed)
        while company:
            before, misses = best, 0
            for item in company:
                tried.add(item)
                fit = self._fit((*best.items, item)) if self._stays_whole(best.items, item) else best
                best, misses = (fit, 0) if fit.bits > best.bits else (best, misses + 1)
                if misses == _MOST_MISSES:
                    break
                # Part of a set is a set, so a chain need not be followed to its end.
                if not misses and len(best.items) % _CHECKED_EVERY == 0 and self._is_a_chain(best):
                    return best
            company = [] if best is before else self._company(best.on, tried)
        # The seed got in untested.
        for item in seed:
            if len(best.items) > 3:
                smaller = self._fit(tuple(other for other in best.items if other != item))
                best = smaller if smaller.bits > best.bits else best
        return best

    def _stays_whole(self, items: tuple[str, ...], item: str) -> bool:
        """A pair is exempt, since it may be part of several sets."""
        least = _LEAST_COMPANY * self._support(items) if len(items) > 2 else 0
        return self._support((*items, item)) >= max(least, 2)

    def _support(self, items: Sequence[str]) -> int:
        return count(self._judge.data, [Condition((item,)) for item in items])

    def _company(self, rows: Rows, tried: set[str]) -> list[str]:
        """The other items that these rows hold well above chance, the most striking first."""
        supports, total = supports_in(self._data, rows), len(rows)
        often = np.flatnonzero((supports >= max(_LEAST_COMPANY * total, 1)) & self._is_item)
        items, seen = [self._data.names[at] for at in often], supports[often]
        if tried.issuperset(items):
            return []
        pools = np.bincount(self._pool[rows], minlength=len(self._pool_rows))
        expected = np.clip(self._chances(items) @ pools, 1e-9, total - 1e-9)
        unseen = total - seen
        gains = seen * np.log2(seen / expected) + unseen * np.log2(np.maximum(unseen, 1) / (total - expected))
        stands_out = np.flatnonzero((seen > expected) & (gains > self._judge.field_bits))
        ranked = sorted((-round(gains[at], 6), items[at]) for at in stands_out)
        return [item for _, item in ranked if item not in tried]

    def _chances(self, items: Sequence[str]) -> Floats:
        """For each item, its chance in each pool of sizes."""
        chance = self._judge.chance
        if chance.baskets is None:
            return np.array([[self._data.supports[item] / self._data.transactions] for item in items])
        return chance.baskets.alone(np.array([chance.place[item] for item in items])) @ self._pooling

    def _fit(self, items: tuple[str, ...]) -> _Fit:
        checkpoint()
        lists = [self._rows(item) for item in items]
        rows, places = self._merged(np.concatenate(lists))
        cells = np.zeros((len(rows), len(items)), dtype=bool)
        cells[places, np.repeat(np.arange(len(items)), list(map(len, lists)))] = True
        patterns = patterns_of(cells, self._pool[rows], self._pool_rows)
        supports = np.array([self._data.supports[item] for item in items])
        gain, on = switch_bits(patterns, self._chances(items).T[patterns.pools] / supports)
        cost = len(items) * (1 + self._judge.field_bits) + log2(self._data.transactions)
        return _Fit(items, gain - cost, np.sort(rows[on[patterns.of_row] > 0.5]), patterns)

    def _merged(self, listed: Rows) -> tuple[Rows, Rows]:
        """Each row once, and the place of each entry among them. It is `np.unique` without the sorting."""
        self._places[listed] = entries = np.arange(len(listed))
        rows = listed[self._places[listed] == entries]
        self._places[rows] = entries[: len(rows)]
        return rows, self._places[listed]

    def _is_a_chain(self, fit: _Fit) -> bool:
        return is_a_chain(fit.patterns, self._judge.field_bits)

    def _accepted(self, fit: _Fit, least_bits: float) -> Bundle | None:
        items = tuple(sorted(fit.items, key=lambda item: (-self._data.supports[item], item)))
        support = self._support(items)
        expected = self._judge.chance.count([Condition((item,)) for item in items])
        if fit.bits <= least_bits or support < LEAST_LIFT * expected or self._is_a_chain(fit):
            return None
        most = len(items) // 2 + 1
        lists = [self._data.rows_of(self._data.index[item]) for item in items]
        with_most = int((np.unique(np.concatenate(lists), return_counts=True)[1] >= most).sum())
        return Bundle(
            items=items, bits=fit.bits, support=support, expected=expected, most=most, with_most=with_most
        )
