"""Bundles: items that come as a set, even where some go missing.

The search starts from a *seed*, a pair that goes together. It adds *companions*, items that are common in the
seed's rows, for as long as a hidden switch on all of them saves more bits (switch.py). A firm set may then be
the *core* of wider ones, as a pasta dinner is of a pasta dinner with basil.

An accepted bundle *claims* its items in the rows where its switch is on. The search goes on among the
unclaimed occurrences, so that no later bundle rests on the same evidence.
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
from packcore.data.dataset import Dataset
from packcore.data.storage import Rows
from packcore.findings.findings import Bundle, Rule
from packcore.findings.switch import Patterns, fit_switch, pairs_explain_better, patterns_of
from packcore.monitor import checkpoint
from packcore.stats.bands import pools_of
from packcore.stats.chance import Floats
from packcore.stats.count import Count
from packcore.stats.pairs import PairTest

# What is a bundle.
# The whole set must be this many times as common as chance, or it is only a list of popular items.
_LEAST_LIFT = 1.5
# A set must save this share of what its best pair saves, or the pair is the finding.
_SHARE_OF_BEST_PAIR = 2 / 3
# An item that is in this share of some rows "mostly" comes with them.
_MOSTLY = 0.75
# A switch fits any two items that go together, so a pair needs more to be a bundle and not a rule. Each item
# must mostly come with the other, or else in this share of its rows and with this lift.
_LEAST_PAIR_SHARE, _LEAST_PAIR_LIFT = 0.2, 2.5
# The further items of a wider set must be in this share of its core's rows.
_LEAST_WIDER_SHARE = 0.15

# How far the search goes.
# A companion must be in this share of the rows. That is less than the half that a switch brings, because
# some of the rows have the seed by chance.
_LEAST_COMPANION_SHARE = 0.3
# A pair is a seed only while this share of its excess over chance is unclaimed.
_LEAST_UNCLAIMED_SHARE = 1 / 3
# Companions are tried best first, so after this many in a row have failed the rest are passed over.
_MOST_MISSES = 3
# In dense data nearly every pair grows into a set that is rejected. A seed is skipped once both of its items
# have been in this many of those.
_MOST_FAILURES = 3


def make_bundle(test: PairTest, items: Sequence[str], bits: float) -> Bundle:
    """The bundle of these items, counted in the test's data."""
    data = test.data
    items = tuple(sorted(items, key=lambda item: (-data.supports[item], item)))
    _, held = items_held(data.rows_of(data.index[item]) for item in items)
    support = int((held == len(items)).sum())
    with_part = (held >= 2).sum() if len(items) > 2 else data.supports[items[0]]
    return Bundle(
        items=items,
        bits=bits,
        count=Count(support, data.transactions, test.chance.count(_all_present(items))),
        with_majority=int((2 * held > len(items)).sum()),
        is_firm=bool(2 * support >= with_part),
    )


def items_held(rows_by_item: Iterable[Rows]) -> tuple[Rows, NDArray[np.intp]]:
    """The rows that have any of some items, and how many of the items each has."""
    return np.unique(np.concatenate(list(rows_by_item)), return_counts=True)


def _all_present(items: Iterable[str]) -> list[Condition]:
    return [Condition((item,)) for item in items]


def _is_in(rows: Rows, sorted_rows: Rows) -> NDArray[np.bool_]:
    """`np.isin`, without sorting again."""
    if not len(sorted_rows):
        return np.zeros(len(rows), dtype=bool)
    return sorted_rows.take(sorted_rows.searchsorted(rows), mode="clip") == rows


class _Unclaimed:
    """The occurrences of items that no bundle has claimed yet."""

    def __init__(self, data: Dataset) -> None:
        self._data = data
        self._rows: dict[str, Rows] = {}

    def rows(self, item: str) -> Rows:
        if item not in self._rows:
            self._rows[item] = self._data.rows_of(self._data.index[item])
        return self._rows[item]

    def with_all(self, items: Sequence[str]) -> Rows:
        rows, *longer = sorted(map(self.rows, items), key=len)
        for other in longer:
            rows = rows[_is_in(rows, other)]
        return rows

    def with_majority(self, items: Sequence[str]) -> Rows:
        rows, held = items_held(map(self.rows, items))
        return rows[2 * held > len(items)]

    def expected(self, pair: Rule) -> float:
        """The rows in which chance would put unclaimed occurrences of both items."""
        return pair.expected * prod(len(self.rows(item)) / self._data.supports[item] for item in pair.items)

    def has_excess(self, pair: Rule) -> bool:
        """Whether enough of the pair's excess over chance is left for another bundle to explain."""
        excess = len(self.with_all(pair.items)) - self.expected(pair)
        return excess >= _LEAST_UNCLAIMED_SHARE * pair.count.excess

    def claim(self, items: Sequence[str], rows: Rows) -> None:
        for item in items:
            self._rows[item] = self.rows(item)[~_is_in(self.rows(item), rows)]


class _SizePools:
    """The rows in pools, one for each band of basket size. Where size plays no part, there is one pool.

    `of_row` has each row's pool, and `sizes` the number of rows in each pool.
    """

    def __init__(self, test: PairTest) -> None:
        self._data, self._chance = test.data, test.chance
        self.of_row = np.zeros(test.data.transactions, np.uint8)
        self.sizes = np.array([float(test.data.transactions)])
        if model := test.chance.size_model:
            basket_sizes = test.chance.basket_sizes
            self.of_row = pools_of(basket_sizes).astype(np.uint8)
            self.sizes = np.bincount(self.of_row).astype(float)
            # For each size that the model has chances for, its share of each pool's rows.
            pool_of_size = np.zeros(model.sizes[-1] + 1, dtype=np.intp)
            pool_of_size[basket_sizes] = self.of_row
            is_in_pool = pool_of_size[model.sizes, None] == np.arange(len(self.sizes))
            self._mix_of_sizes = is_in_pool * model.baskets[:, None] / self.sizes

    def chances(self, items: Sequence[str]) -> Floats:
        """By item and pool, the probability that chance puts the item in a row."""
        if self._chance.size_model is None:
            return np.array([[self._data.supports[item] / self._data.transactions] for item in items])
        places = np.array([self._chance.place[item] for item in items])
        return self._chance.size_model.each(places) @ self._mix_of_sizes


class _Fit(NamedTuple):
    """A switch on `items` saves `bits`, net of its cost, and is probably on in `rows_on`."""

    items: tuple[str, ...]
    bits: float
    rows_on: Rows
    patterns: Patterns


class BundleSearch:
    """It keeps the claims, so each call finds only what the earlier ones left."""

    def __init__(self, test: PairTest) -> None:
        self._test, self._data = test, test.data
        self._unclaimed, self._pools = _Unclaimed(test.data), _SizePools(test)
        self._failures = Counter[str]()
        self._is_item = np.array([name in test.chance.place for name in self._data.names])
        self._scratch = np.zeros(self._data.transactions, np.int32)

    def sets(self, seeds: Sequence[Rule]) -> list[Bundle]:
        """The bundles of three items or more, and then the pairs in them that are bundles by themselves.

        `seeds` are the pairs that go together, the best first.
        """
        found: dict[frozenset[str], Bundle] = {}
        seed_of_pair = {frozenset(seed.items): seed for seed in seeds}
        for number, seed in enumerate(seeds):
            checkpoint("Looking for bundles", number / len(seeds))
            # A pair may be part of several sets, so a seed is grown until it gives nothing new.
            while self._is_worth_growing(seed):
                grown = self._from_seed(seed, seed_of_pair)
                new = {frozenset(bundle.items): bundle for bundle in grown}
                if new.keys() <= found.keys():
                    break
                found |= {items: bundle for items, bundle in new.items() if items not in found}
        inner_pairs = {
            frozenset(pair)
            for bundle in found.values()
            if not bundle.is_loose
            for pair in combinations(bundle.items, 2)
        }
        # A generator, as each pair has to see the claims of those before it.
        left = (
            seed
            for seed in seeds
            if frozenset(seed.items) in inner_pairs and self._unclaimed.has_excess(seed)
        )
        return [*found.values(), *self.pairs(left)]

    def pairs(self, rules: Iterable[Rule]) -> list[Bundle]:
        """Those of the rules between two items that are bundles of two. Give the best first."""
        bundles = []
        for rule in rules:
            both = self._unclaimed.with_all(rule.items)
            share = len(both) / max(1, *(len(self._unclaimed.rows(item)) for item in rule.items))
            least_lift = _LEAST_LIFT if share >= _MOSTLY else _LEAST_PAIR_LIFT
            if share >= _LEAST_PAIR_SHARE and len(both) >= least_lift * self._unclaimed.expected(rule):
                self._unclaimed.claim(rule.items, both)
                bundles.append(make_bundle(self._test, rule.items, rule.bits))
        return bundles

    def _is_worth_growing(self, seed: Rule) -> bool:
        has_tries_left = any(self._failures[item] < _MOST_FAILURES for item in seed.items)
        return has_tries_left and self._unclaimed.has_excess(seed)

    def _from_seed(self, seed: Rule, seed_of_pair: Mapping[frozenset[str], Rule]) -> list[Bundle]:
        """The bundles from one seed, which have claimed their rows.

        They are the wider sets around the set that it grows into, or else that set. If it grows into no set,
        they are the wider sets around the seed itself.
        """
        fit = self._grow(seed.items)
        if fit is None:
            return []
        bundle = make_bundle(self._test, fit.items, fit.bits)
        if len(fit.items) > 2 and self._is_a_set(fit, bundle, seed_of_pair):
            if wider := self._claim_wider_sets(bundle):
                return wider
            self._unclaimed.claim(fit.items, fit.rows_on)
            return [bundle]
        wider = self._claim_wider_sets(make_bundle(self._test, seed.items, seed.bits))
        if not wider:
            self._failures.update(fit.items)
        return wider

    def _is_a_set(self, fit: _Fit, bundle: Bundle, seed_of_pair: Mapping[frozenset[str], Rule]) -> bool:
        best_pair_bits = 0.0
        for items in combinations(fit.items, 2):
            if pair := seed_of_pair.get(frozenset(items)):
                unclaimed_share = len(self._unclaimed.with_all(items)) / pair.hits
                best_pair_bits = max(best_pair_bits, pair.bits * unclaimed_share)
        return (
            fit.bits > _SHARE_OF_BEST_PAIR * best_pair_bits
            and bundle.support >= _LEAST_LIFT * bundle.expected
            and not pairs_explain_better(fit.patterns, self._test.field_bits)
        )

    def _grow(self, seed: tuple[str, ...]) -> _Fit | None:
        """Add companions greedily, for as long as the switch saves more. None where the seed has none."""
        tried = set(seed)
        companions = self._companions(self._unclaimed.with_all(seed), tried)
        if not companions:
            return None
        best = self._fit(seed)
        while companions:
            items_before, misses = best.items, 0
            for item in companions:
                tried.add(item)
                larger = self._fit((*best.items, item)) if self._keeps_support(best.items, item) else None
                if larger and larger.bits > best.bits:
                    best, misses = larger, 0
                else:
                    misses += 1
                    if misses == _MOST_MISSES:
                        break
            if best.items == items_before:
                break
            companions = self._companions(best.rows_on, tried)
        # Unlike the others, the seed's items never had to show that they belong.
        for item in seed:
            if len(best.items) > 3:
                smaller = self._fit(tuple(other for other in best.items if other != item))
                if smaller.bits > best.bits:
                    best = smaller
        return best

    def _keeps_support(self, items: tuple[str, ...], item: str) -> bool:
        """Whether enough rows would still have the whole set.

        A pair may be part of several sets, so for a third item any two rows are enough.
        """
        least = _LEAST_COMPANION_SHARE * self._support(items) if len(items) > 2 else 0
        return self._support((*items, item)) >= max(least, 2)

    def _support(self, items: Sequence[str]) -> int:
        return count(self._data, _all_present(items))

    def _companions(
        self, rows: Rows, excluded: set[str], least_share: float = _LEAST_COMPANION_SHARE
    ) -> list[str]:
        """The items that are in a fair share of these rows and well above chance, the most striking first."""
        supports, total = supports_in(self._data, rows), len(rows)
        least = max(least_share * total, 1)
        frequent = np.flatnonzero((supports >= least) & self._is_item)
        items, seen = [self._data.names[position] for position in frequent], supports[frequent]
        if excluded.issuperset(items):
            return []
        rows_by_pool = np.bincount(self._pools.of_row[rows], minlength=len(self._pools.sizes))
        expected = np.clip(self._pools.chances(items) @ rows_by_pool, 1e-9, total - 1e-9)
        # The binomial log-likelihood ratio. It only screens: the switch is the test.
        unseen = total - seen
        gains = seen * np.log2(seen / expected) + unseen * np.log2(np.maximum(unseen, 1) / (total - expected))
        striking = np.flatnonzero((seen > expected) & (gains > self._test.field_bits))
        ranked = sorted((-round(gains[at], 6), items[at]) for at in striking)
        return [item for _, item in ranked if item not in excluded]

    def _fit(self, items: tuple[str, ...]) -> _Fit:
        """Fit a switch to the unclaimed occurrences of the items."""
        checkpoint()
        rows_by_item = [self._unclaimed.rows(item) for item in items]
        rows, places = self._distinct(np.concatenate(rows_by_item))
        held = np.zeros((len(rows), len(items)), dtype=bool)
        held[places, np.repeat(np.arange(len(items)), list(map(len, rows_by_item)))] = True
        patterns = patterns_of(held, self._pools.of_row[rows], self._pools.sizes)
        supports = np.array([self._data.supports[item] for item in items])
        gain, on = fit_switch(patterns, self._pools.chances(items).T[patterns.pools] / supports)
        # Each item is named, with one bit to say whether another follows. Then come the switch's two shares.
        cost = len(items) * (1 + self._test.field_bits) + log2(self._data.transactions)
        return _Fit(items, gain - cost, np.sort(rows[on[patterns.of_row] > 0.5]), patterns)

    def _distinct(self, rows: Rows) -> tuple[Rows, Rows]:
        """`np.unique(rows, return_inverse=True)` in linear time, and so in no particular order."""
        entries = np.arange(len(rows))
        # Of the entries that write to one row's slot, one wins. That entry stands for the row.
        self._scratch[rows] = entries
        distinct = rows[self._scratch[rows] == entries]
        self._scratch[distinct] = np.arange(len(distinct))
        return distinct, self._scratch[rows]

    def _claim_wider_sets(self, core: Bundle) -> list[Bundle]:
        """The sets that add items to a firm core. A switch with one `kept` for all would miss those."""
        if not core.is_firm:
            return []
        wider = list(self._wider_sets(core))
        for bundle, rows in wider:
            self._unclaimed.claim(bundle.items, rows)
        return [replace(bundle, has_core=True) for bundle, _ in wider]

    def _wider_sets(self, core: Bundle) -> Iterator[tuple[Bundle, Rows]]:
        """Each with the rows to claim. A set that is a core in turn is replaced by its own wider sets."""
        unclaimed = self._unclaimed
        core_rows, used = unclaimed.with_all(core.items), set(core.items)
        for item in self._companions(core_rows, used, _LEAST_WIDER_SHARE):
            if item in used:
                continue
            rows_with_item = core_rows[_is_in(core_rows, unclaimed.rows(item))]
            extra = [item, *self._companions(rows_with_item, {*core.items, item}, _MOSTLY)]
            support = len(unclaimed.with_all((*core.items, *extra)))
            # Extra items that mostly come without the core are a thing of their own.
            if support < _LEAST_COMPANION_SHARE * len(unclaimed.with_all(extra)):
                continue
            if not all(self._needs_whole_core(core, name) for name in extra):
                continue
            added = _all_present(extra)
            bits = self._test.saved_bits(added, core.conditions) - self._test.naming_bits(added)
            if bits <= 0:
                continue
            bundle = make_bundle(
                self._test, (*core.items, *extra), bits + core.bits * support / len(core_rows)
            )
            rows = np.intersect1d(unclaimed.with_majority(core.items), unclaimed.with_majority(extra))
            for widest, its_rows in list(self._wider_sets(bundle)) or [(bundle, rows)]:
                used.update(widest.items)
                yield widest, its_rows

    def _needs_whole_core(self, core: Bundle, extra: str) -> bool:
        """Whether the extra item is twice as common with the whole core as with any one item of it alone."""
        with_core = self._support((*core.items, extra))
        for item in core.items:
            only_this = [Condition((name,), holds=name == item) for name in core.items]
            rows, hits = count(self._data, only_this), count(self._data, [*only_this, Condition((extra,))])
            if 2 * hits * core.support > with_core * rows:
                return False
        return True
