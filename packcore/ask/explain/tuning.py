"""Tidying a list. A rule was chosen before the later ones were known, so some of it may no longer pay."""

from collections.abc import Callable, Iterator
from functools import reduce
from math import floor, inf, log10

import numpy as np

from packcore.ask.explain.beam import LONGER_IF_POSITIVE, MOST_VALUES, Search
from packcore.ask.explain.conditions import RuleList, When, deciding, meeting, replaced
from packcore.ask.target import Rows
from packcore.data.condition import Condition
from packcore.data.dataset import Words, pack_bits
from packcore.data.file_cells import Floats
from packcore.monitor import checkpoint

# A rounder cut or a shorter set is worth this many bits. Lists that differ by less are as good.
_PLAINNESS_BITS = 1.5
# In large data the least detail pays for itself. A condition must also give this share of the list's saving.
_LEAST_SHARE = 0.002
# A change must gain more than rounding could, or two equal lists might replace each other for ever.
_LEAST_GAIN = 1e-6
# A plainer cut may cost a little, so cuts need not come to rest by themselves.
_MOST_ROUNDS = 3


class Tuner:
    """Weighs and improves lists on these rows.

    A condition's rows are kept as bits, sorted by stratum, and each stratum begins a new 64-bit word. The
    counts by stratum are then sums of popcounts.
    """

    def __init__(self, search: Search, rows: Rows) -> None:
        self.search, self.rows, self._data, self._code = search, rows, search.data, search.code
        strata = self._code.strata[rows]
        self._total = np.bincount(strata, minlength=self._code.stratum_count)
        words = self._total // 64 + 1
        self._firsts = np.cumsum(words) - words
        shifts = 64 * self._firsts - (np.cumsum(self._total) - self._total)
        self._places = np.empty(len(rows), dtype=np.intp)
        self._places[np.argsort(strata, kind="stable")] = np.arange(len(rows)) + np.repeat(
            shifts, self._total
        )
        self._length = 64 * int(words.sum())
        self._covers: dict[Condition, Words] = {}
        self._savings: dict[tuple[When, bytes, bytes], float] = {}

    def _cover(self, condition: Condition) -> Words:
        if condition not in self._covers:
            flags = np.zeros(self._length, dtype=bool)
            flags[self._places.compress(condition.flags(self._data).take(self.rows))] = True
            self._covers[condition] = pack_bits(flags)
        return self._covers[condition]

    def saving(self, rules: RuleList) -> float:
        """The bits that the list saves on the target, less its own."""
        checkpoint()
        if not rules:
            return 0.0
        taken = np.bitwise_or.accumulate([reduce(np.bitwise_and, map(self._cover, when)) for when in rules])
        lefts = self._total - np.add.reduceat(np.bitwise_count(taken), self._firsts, axis=1, dtype=np.int64)
        saved = 0.0
        for when, before, after in zip(rules, (self._total, *lefts), lefts, strict=False):
            if (key := (when, before.tobytes(), after.tobytes())) not in self._savings:
                scorer = self._code.scorer(before)
                gain = scorer.gains(scorer.statistics(before - after), self.search.has_absence(when))
                self._savings[key] = float(gain) - self.search.cost(when)
            saved += self._savings[key]
        return saved

    def pruned(self, rules: RuleList) -> RuleList:
        """Without the rules, conditions and values that do not pay."""
        return self.swept(rules, self._simpler)

    def swept(self, rules: RuleList, changes: Callable[[RuleList, int], Iterator[RuleList]]) -> RuleList:
        """With the best of the changes to each rule, from the last one up, for as long as any pays."""
        bits_per_condition, before = _LEAST_SHARE * max(self.saving(rules), 0), None

        def worth(listed: RuleList) -> float:
            return self.saving(listed) - bits_per_condition * sum(map(len, listed))

        while rules != before:
            before = rules
            for place in reversed(range(len(rules))):
                best = max(changes(rules, place), key=worth, default=rules)
                if worth(best) > worth(rules) + _LEAST_GAIN:
                    rules = best
        return rules

    def _simpler(self, rules: RuleList, place: int) -> Iterator[RuleList]:
        """The list without this rule, with a plainer condition in it, or joined to an earlier rule."""
        when = rules[place]
        yield replaced(rules, place)
        for at, condition in enumerate(when):
            for plainer in self._plainer(condition):
                changed = replaced(when, at, *plainer)
                if not all(self.search.is_item(one, holds=False) for one in changed):
                    yield replaced(rules, place, changed)
        yield from self.joinings(rules, place)

    def joinings(self, rules: RuleList, place: int) -> Iterator[RuleList]:
        for earlier in range(place):
            if joined := self._joined(rules[earlier], rules[place]):
                yield replaced(replaced(rules, place), earlier, joined)

    def _plainer(self, condition: Condition) -> Iterator[When]:
        """What may replace it: nothing, one end of a range, its positive form, or one value fewer."""
        yield ()
        if condition.is_cut:
            if -inf < condition.low and condition.high < inf:
                yield from ((condition._replace(low=-inf),), (condition._replace(high=inf),))
            return
        field, named = condition.field(self._data.schema), condition.any_of
        others = tuple(name for name in field.attributes if name not in named)
        if not condition.holds and 0 < len(others) <= LONGER_IF_POSITIVE * len(named):
            yield (Condition(others),)
        if len(named) > 1 and not field.spans:
            yield from ((Condition(replaced(named, at), condition.holds),) for at in range(len(named)))

    def _joined(self, first: When, second: When) -> When | None:
        """ "With a" and "with b" as "with a or b", where the rest of the two rules is the same."""
        own, other = set(first) - set(second), set(second) - set(first)
        if len(own) != 1 or len(other) != 1:
            return None
        one, another = own.pop(), other.pop()
        if not (self.search.is_item(one, holds=True) and self.search.is_item(another, holds=True)):
            return None
        items = tuple(dict.fromkeys(one.any_of + another.any_of))
        return replaced(first, first.index(one), Condition(items)) if len(items) <= MOST_VALUES else None

    def retuned(self, rules: RuleList) -> RuleList:
        """With each cut and each set of values where it is best, given all the rest.

        A cut that moves changes its rule's shares, and with those the best place for it.
        """
        for _ in range(_MOST_ROUNDS):
            rules, before = self._retuned_once(rules), rules
            if rules == before:
                break
        return rules

    def _retuned_once(self, rules: RuleList) -> RuleList:
        for place in range(len(rules)):
            for at in range(len(rules[place])):
                for end in ("low", "high") if rules[place][at].is_cut else ("",):
                    new = self._retuned(rules, place, at, end)
                    changed = replaced(rules, place, replaced(rules[place], at, new))
                    is_plainer = new.is_cut or set(new.any_of) < set(rules[place][at].any_of)
                    allowance = _PLAINNESS_BITS if is_plainer else 0
                    if changed != rules and self.saving(changed) > self.saving(rules) - allowance:
                        rules = changed
        return rules

    def _retuned(self, rules: RuleList, place: int, at: int, end: str) -> Condition:
        old = rules[place][at]
        if not old.is_cut:
            field = old.field(self._data.schema)
            if field.is_item or field.spans:
                return old
            return self._best_set(old, *self._advantages(rules, place, replaced(rules[place], at)))
        if abs(getattr(old, end)) == inf:
            return old
        opened = old._replace(low=-inf) if end == "low" else old._replace(high=inf)
        rows, advantages = self._advantages(rules, place, replaced(rules[place], at, opened))
        cut = best_cut(old.numbers(self._data)[rows], -advantages if end == "low" else advantages)
        if cut is None:
            return old
        return old._replace(low=cut) if end == "low" else old._replace(high=cut)

    def _advantages(self, rules: RuleList, place: int, others: When) -> tuple[Rows, Floats]:
        """The rows that reach this rule and meet its `others` conditions, so that one condition decides them.

        With them come the bits that each saves under this rule, over the rule that it would fall to.
        """
        data, classes, class_count = self._data, self._code.classes, self._code.class_count
        places = deciding(data, rules, self.rows)
        joint = places * np.intp(class_count) + classes[self.rows]
        counts = np.bincount(joint, minlength=(len(rules) + 1) * class_count).reshape(-1, class_count) + 0.5
        logs = np.log2(counts / counts.sum(axis=1, keepdims=True))
        rows = meeting(data, others, self.rows.compress(places >= place))
        fallback = place + 1 + deciding(data, rules[place + 1 :], rows)
        return rows, logs[place, classes[rows]] - logs[fallback, classes[rows]]

    def _best_set(self, old: Condition, rows: Rows, advantages: Floats) -> Condition:
        field = old.field(self._data.schema)
        attributes, codes = field.attributes, self._data.codes(field)[rows]
        gains = np.bincount(codes, advantages if old.holds else -advantages, len(attributes))
        # A value that is named already stays while it does no harm, and a new one must pay for its name.
        named = tuple(
            name
            for name, gain in zip(attributes, gains, strict=False)
            if gain > (0 if name in old.any_of else np.log2(len(attributes)))
        )
        return Condition(named, old.holds) if 0 < len(named) <= MOST_VALUES else old


def best_cut(numbers: Floats, advantages: Floats) -> float | None:
    """The roundest cut among those below which the advantages add up to about the most."""
    is_finite = np.isfinite(numbers)
    values, places = np.unique(numbers[is_finite], return_inverse=True)
    if len(values) < 2:
        return None
    below = np.bincount(places, advantages[is_finite]).cumsum()[:-1]
    good = np.flatnonzero(below >= below.max() - _PLAINNESS_BITS)
    good = good[np.argsort(-below[good], kind="stable")]
    lows, highs = values[good], values[good + 1]
    first = floor(log10(np.abs([lows, highs]).max())) + 1
    for power in range(min(first, 300), max(first - 15, -300), -1):
        for unit in (10.0**power, 5 * 10.0 ** (power - 1)):
            cuts = np.floor(highs / unit + 1e-9) * unit
            for at in np.flatnonzero(cuts > lows).tolist():
                if lows[at] < (cut := round(float(cuts[at]), 1 - power) + 0.0) <= highs[at]:
                    return cut
    return float(highs[0])
