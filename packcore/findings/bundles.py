"""Bundles: items that come as a set, even where some go missing.

A bundle is worth the bits that a hidden switch on its items saves. An accepted bundle claims its items in the
rows where it is on, so that no later one is built on the same evidence.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from math import log2, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, count, supports_in
from packcore.data.storage import Rows
from packcore.findings.findings import Bundle, Rule
from packcore.findings.switch import Floats, Patterns, is_a_chain, patterns_of, switch_bits
from packcore.monitor import checkpoint
from packcore.stats.pairs import PairTest

# The whole set must be this many times as common as chance. Otherwise it is only items that are common.
LEAST_LIFT = 1.5
# A set must save this much of what its best pair saves. Otherwise the pair is the story.
_OF_ITS_BEST_PAIR = 2 / 3
# A switch fits any two items that go together. They are a set, not a rule, where each has the other most of
# the time, or often and far above chance.
_MOSTLY, _OFTEN, _FAR_ABOVE = 0.75, 0.2, 2.5

# An item is tried where this share of the rows has it, which allows for rows that hold a seed by chance.
_LEAST_COMPANY = 0.3
# The further items of a wider set are in this share of its core's rows.
_LEAST_WIDER = 0.15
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
    def __init__(self, test: PairTest) -> None:
        self._test, self._data = test, test.data
        self._unclaimed: dict[str, Rows] = {}
        self._failures = Counter[str]()
        self._is_item = np.array([name in test.chance.place for name in self._data.names])
        self._places = np.zeros(self._data.transactions, np.int32)
        self._pool = np.zeros(self._data.transactions, np.uint8)
        self._pool_rows = np.array([float(self._data.transactions)])
        if baskets := test.chance.size_model:
            steps = np.floor(np.log(baskets.sizes + 0.5) / np.log(_SIZE_FACTOR))
            pooling = (steps[:, None] == np.unique(steps[baskets.baskets > 0])) * baskets.baskets[:, None]
            self._pool_rows = pooling.sum(axis=0)
            self._pooling = pooling / self._pool_rows
            pool_of_size = np.zeros(baskets.sizes[-1] + 1, dtype=np.uint8)
            pool_of_size[baskets.sizes] = pooling.argmax(axis=1)
            self._pool = pool_of_size[test.chance.basket_sizes]

    def sets(self, seeds: Sequence[Rule]) -> Iterator[Bundle]:
        """The bundles of three items or more, and then the pairs that also come without the rest of theirs.

        `seeds` are pairs that go together, the best first.
        """
        found: dict[frozenset[str], Bundle] = {}
        by_pair = {frozenset(seed.items): seed for seed in seeds}
        for number, seed in enumerate(seeds):
            checkpoint("Looking for bundles", number / len(seeds))
            # A pair may be part of several sets.
            while min(self._failures[item] for item in seed.items) < _MOST_FAILURES and self._is_left(seed):
                new = [one for one in self._from_seed(seed, by_pair) if frozenset(one.items) not in found]
                found |= {frozenset(one.items): one for one in new}
                if not new:
                    break
        yield from found.values()
        inner = {
            frozenset(pair)
            for items, one in found.items()
            if not one.is_loose
            for pair in combinations(items, 2)
        }
        yield from self.pairs(
            seed for seed in seeds if frozenset(seed.items) in inner and self._is_left(seed)
        )

    def pairs(self, rules: Iterable[Rule]) -> Iterator[Bundle]:
        """Those of the rules between two items, the best first, that are bundles of two."""
        for rule in rules:
            both = self._together(rule.items)
            mutual = len(both) / max(1, *(len(self._rows(item)) for item in rule.items))
            lift = LEAST_LIFT if mutual >= _MOSTLY else _FAR_ABOVE
            if mutual >= _OFTEN and len(both) >= lift * self._left_by_chance(rule):
                self._claim(rule.items, both)
                yield counted_bundle(self._test, rule.items, rule.bits)

    def _is_left(self, pair: Rule) -> bool:
        """Whether a good part of what it has beyond chance is in no bundle yet."""
        return 3 * (len(self._together(pair.items)) - self._left_by_chance(pair)) >= pair.hits - pair.expected

    def _left_by_chance(self, pair: Rule) -> float:
        return pair.expected * prod(len(self._rows(item)) / self._data.supports[item] for item in pair.items)

    def _from_seed(self, seed: Rule, pairs: Mapping[frozenset[str], Rule]) -> list[Bundle]:
        fit = self._grown(seed.items)
        if fit is None:
            return []
        bundle = counted_bundle(self._test, fit.items, fit.bits)
        if len(fit.items) > 2 and self._is_a_set(fit, bundle, pairs):
            if wider := self._wider(bundle):
                return wider
            self._claim(fit.items, fit.on)
            return [bundle]
        wider = self._wider(counted_bundle(self._test, seed.items, seed.bits))
        self._failures.update(() if wider else fit.items)
        return wider

    def _is_a_set(self, fit: _Fit, bundle: Bundle, pairs: Mapping[frozenset[str], Rule]) -> bool:
        inner = filter(None, (pairs.get(frozenset(pair)) for pair in combinations(fit.items, 2)))
        best_pair = max((one.bits * len(self._together(one.items)) / one.hits for one in inner), default=0)
        pays = fit.bits > _OF_ITS_BEST_PAIR * best_pair and bundle.support >= LEAST_LIFT * bundle.expected
        return pays and not self._is_a_chain(fit)

    def _wider(self, core: Bundle) -> list[Bundle]:
        """The sets that have this one as their core. One switch would take their other items for strays."""
        wider = list(self._widened(core)) if core.is_firm else []
        for bundle, on in wider:
            self._claim(bundle.items, on)
        return [replace(bundle, has_core=True) for bundle, _ in wider]

    def _widened(self, core: Bundle) -> Iterator[tuple[Bundle, Rows]]:
        """Each with its rows. One that is a core in turn gives way to its own wider sets."""
        rows, taken = self._together(core.items), set(core.items)
        for item in self._company(rows, taken, _LEAST_WIDER):
            if item in taken:
                continue
            extra = [item, *self._company(rows[among(rows, self._rows(item))], {*core.items, item}, _MOSTLY)]
            whole = len(self._together((*core.items, *extra)))
            is_theirs = whole >= _LEAST_COMPANY * len(self._together(extra))
            if not (is_theirs and all(self._needs_all(core, one) for one in extra)):
                continue
            further = [Condition((name,)) for name in extra]
            if (
                bits := self._test.saved_bits(further, core.conditions) - self._test.naming_bits(further)
            ) > 0:
                bundle = counted_bundle(
                    self._test, (*core.items, *extra), bits + core.bits * whole / len(rows)
                )
                on = np.intersect1d(self._with_most(core.items), self._with_most(extra))
                for found in list(self._widened(bundle)) or [(bundle, on)]:
                    taken.update(found[0].items)
                    yield found

    def _needs_all(self, core: Bundle, further: str) -> bool:
        """Whether the further item comes with the whole core, and not with one item of it, as in a chain."""
        with_all = self._support((*core.items, further))
        for item in core.items:
            alone = [Condition((name,), name == item) for name in core.items]
            rows, hits = count(self._data, alone), count(self._data, [*alone, Condition((further,))])
            if 2 * hits * core.support > with_all * rows:
                return False
        return True

    def _rows(self, item: str) -> Rows:
        """The rows in which no bundle has claimed the item."""
        if item not in self._unclaimed:
            self._unclaimed[item] = self._data.rows_of(self._data.index[item])
        return self._unclaimed[item]

    def _together(self, items: Sequence[str]) -> Rows:
        rows, *longer = sorted(map(self._rows, items), key=len)
        for listed in longer:
            rows = rows[among(rows, listed)]
        return rows

    def _with_most(self, items: Sequence[str]) -> Rows:
        rows, held = np.unique(np.concatenate(list(map(self._rows, items))), return_counts=True)
        return rows[2 * held > len(items)]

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
        return count(self._test.data, [Condition((item,)) for item in items])

    def _company(self, rows: Rows, tried: set[str], least: float = _LEAST_COMPANY) -> list[str]:
        """The other items that these rows hold well above chance, the most striking first."""
        supports, total = supports_in(self._data, rows), len(rows)
        often = np.flatnonzero((supports >= max(least * total, 1)) & self._is_item)
        items, seen = [self._data.names[at] for at in often], supports[often]
        if tried.issuperset(items):
            return []
        pools = np.bincount(self._pool[rows], minlength=len(self._pool_rows))
        expected = np.clip(self._chances(items) @ pools, 1e-9, total - 1e-9)
        unseen = total - seen
        gains = seen * np.log2(seen / expected) + unseen * np.log2(np.maximum(unseen, 1) / (total - expected))
        stands_out = np.flatnonzero((seen > expected) & (gains > self._test.field_bits))
        ranked = sorted((-round(gains[at], 6), items[at]) for at in stands_out)
        return [item for _, item in ranked if item not in tried]

    def _chances(self, items: Sequence[str]) -> Floats:
        """For each item, its chance in each pool of sizes."""
        chance = self._test.chance
        if chance.size_model is None:
            return np.array([[self._data.supports[item] / self._data.transactions] for item in items])
        return chance.size_model.alone(np.array([chance.place[item] for item in items])) @ self._pooling

    def _fit(self, items: tuple[str, ...]) -> _Fit:
        checkpoint()
        lists = [self._rows(item) for item in items]
        rows, places = self._merged(np.concatenate(lists))
        cells = np.zeros((len(rows), len(items)), dtype=bool)
        cells[places, np.repeat(np.arange(len(items)), list(map(len, lists)))] = True
        patterns = patterns_of(cells, self._pool[rows], self._pool_rows)
        supports = np.array([self._data.supports[item] for item in items])
        gain, on = switch_bits(patterns, self._chances(items).T[patterns.pools] / supports)
        cost = len(items) * (1 + self._test.field_bits) + log2(self._data.transactions)
        return _Fit(items, gain - cost, np.sort(rows[on[patterns.of_row] > 0.5]), patterns)

    def _merged(self, listed: Rows) -> tuple[Rows, Rows]:
        """Each row once, and the place of each entry among them. It is `np.unique` without the sorting."""
        self._places[listed] = entries = np.arange(len(listed))
        rows = listed[self._places[listed] == entries]
        self._places[rows] = entries[: len(rows)]
        return rows, self._places[listed]

    def _is_a_chain(self, fit: _Fit) -> bool:
        return is_a_chain(fit.patterns, self._test.field_bits)


def counted_bundle(test: PairTest, items: Sequence[str], bits: float) -> Bundle:
    data = test.data
    items = tuple(sorted(items, key=lambda item: (-data.supports[item], item)))
    held = np.unique(np.concatenate([data.rows_of(data.index[item]) for item in items]), return_counts=True)[
        1
    ]
    most, support = len(items) // 2 + 1, int((held == len(items)).sum())
    with_part = (held > 1).sum() if len(items) > 2 else data.supports[items[0]]
    return Bundle(
        items=items,
        bits=bits,
        support=support,
        expected=test.chance.count([Condition((item,)) for item in items]),
        most=most,
        with_most=int((held >= most).sum()),
        is_firm=bool(2 * support >= with_part),
    )
