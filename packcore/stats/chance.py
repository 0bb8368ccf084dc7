"""What chance would give.

In a table, chance makes the columns independent, among the rows that they apply to. In baskets it also keeps
each basket's size, because large baskets hold more of everything: a basket is drawn with a chance
proportional to the product of its items' weights (conditional Poisson sampling), and the weights are those
that give each item its support. That is what shuffling the baskets would give (swap randomisation), without
the shuffling. A basket of one item says nothing about what goes together, so it is left out of the shuffle
and keeps its item. Otherwise an item that is bought alone would seem to avoid all others.

`BasketModel` has that arithmetic. `Margins` answers from supports and basket sizes alone, which a saved model
keeps. `Chance` answers any question about a Dataset, and looks at the rows where the margins do not suffice.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.data.blanks import answered
from packcore.data.condition import Condition, count, rows_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Field, Schema
from packcore.data.storage import Flags, count_bits, pack_bits
from packcore.monitor import checkpoint
from packcore.stats.count import Count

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
# A "does not apply" value in fewer rows than this share would hardly move a count, so it is not looked for.
_LEAST_SHARED = 0.05
_ITEMSETS_AT_ONCE = 4096


class BasketModel:
    """Chances by basket size. Arrays have a row for each query, and a column for each of `sizes`.

    `alone` has the baskets that hold only that item, if those are to stay as they are.
    """

    def __init__(
        self,
        supports: NDArray[np.int64],
        baskets_by_size: Sequence[int] | Positions,
        alone: NDArray[np.int64] | None = None,
    ) -> None:
        self._last = min(len(supports), _EXACT_SIZES)
        counts = np.pad(baskets_by_size, (0, max(self._last + 1 - len(baskets_by_size), 0)))
        self.sizes = np.flatnonzero((counts > 0) | (np.arange(len(counts)) <= self._last))
        self.baskets = counts[self.sizes].astype(float)
        shuffled = self.baskets.copy()
        self._shares_alone = None
        if alone is not None:
            supports, shuffled[1], self._shares_alone = supports - alone, 0, alone / counts[1]
        # Items of equal support have equal weights.
        distinct, self._group, self._members = np.unique(supports, return_inverse=True, return_counts=True)
        # An item may be in none of the shuffled baskets, or in all, and still needs a finite weight.
        wanted = np.clip(distinct, _TOLERANCE / 2, shuffled.sum() - _TOLERANCE / 2)
        self._log_weights = np.log(wanted / (shuffled.sum() - wanted))
        for _ in range(_MOST_STEPS):
            checkpoint()
            self._settle()
            variance = (self._of_group * (1 - self._of_group)) @ shuffled + 1e-9
            missing = wanted - self._of_group @ shuffled
            if (np.abs(missing) < _TOLERANCE * np.sqrt(np.maximum(variance, 1))).all():
                break
            self._log_weights += np.clip(_DAMPING * missing / variance, -1, 1)
        else:
            self._settle()

    def _settle(self) -> None:
        """Work out each item's chance at each size from the current weights."""
        self._log_weights -= self._log_weights.max()
        self._log_steps = _log_steps(np.exp(np.repeat(self._log_weights, self._members)[::-1]), self._last)
        tilts = _tilts(self._log_weights, self._members, self.sizes[self._last :])
        self._in_large = logistic(self._log_weights[:, None] + tilts)
        self._spread = self._members @ (self._in_large * (1 - self._in_large)) + 1
        groups = np.arange(len(self._members))
        self._of_group = self._with(np.ones((len(groups), len(self.sizes))), groups, 0.0)

    @property
    def log_weights(self) -> Floats:
        return self._log_weights[self._group]

    def each(self, items: Positions) -> Floats:
        """The chance that a basket has each of these items."""
        return self.together(items[:, None])

    def together(self, itemsets: Positions) -> Floats:
        """The chance that a basket has all items of a row of `itemsets`."""
        chances = self._shuffled(itemsets)
        if self._shares_alone is not None and itemsets.shape[1] == 1:
            chances[:, 1] = self._shares_alone[itemsets[:, 0]]
        return chances

    def without(self, present: Positions, absent: Positions) -> Floats:
        """The chance that a basket has all the `present` items and none of the `absent` ones."""
        chances = self._shuffled(present[None])[0] if len(present) else np.ones(len(self.sizes))
        room = (1 - self._in_large[self._group[present]]).sum(axis=0)
        for group in self._group[absent, None]:
            chances, room = chances - self._with(chances[None], group, room)[0], room - self._in_large[group]
        if self._shares_alone is not None and len(present) < 2:
            shares = self._shares_alone
            chances[1] = shares[present[0]] if len(present) else 1 - shares[absent].sum()
        return chances

    def at_least(self, items: Positions, fewest: int) -> Floats:
        """The chance that a basket has `fewest` or more of the items. That must be two or more."""
        # Row k is the chance of exactly k of the items that were added so far.
        held, room = np.ones((1, len(self.sizes))), np.zeros(self._in_large.shape[1])
        for group in self._group[items]:
            had = np.arange(len(held))
            added = self._with(held, np.full(len(held), group), had[:, None] + room)
            held = np.pad(held - added, ((0, 1), (0, 0))) + np.pad(added, ((1, 0), (0, 0)))
            room -= self._in_large[group]
        return held[fewest:].sum(axis=0)

    def _shuffled(self, itemsets: Positions) -> Floats:
        """`together`, were the baskets of one item shuffled too. Larger sizes are built up from these."""
        first, *others = self._group[itemsets].T
        chances, room = self._of_group[first], 1 - self._in_large[first]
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


class Margins:
    """Chance from the attributes' supports and, for baskets, the number of baskets of each size.

    `place` numbers the items that count toward a basket's size. `size_model` is None where size plays no
    part: the rows are no baskets, they have too few items, or `baskets_by_size` is empty. `alone` has the
    baskets of one item by that item, and is empty where chance does not leave them out.
    """

    def __init__(
        self,
        schema: Schema,
        supports: Mapping[str, int],
        transactions: int,
        baskets_by_size: Sequence[int],
        alone: Mapping[str, int],
    ) -> None:
        self._schema, self._supports, self._transactions = schema, supports, transactions
        items = basket_items(schema, supports, transactions)
        self.place = {name: place for place, name in enumerate(items)}
        size_matters = schema.is_baskets and len(items) >= FEWEST_ITEMS
        self.baskets_by_size = tuple(baskets_by_size) if size_matters else ()
        self.alone = alone
        self._chances: dict[tuple[frozenset[str], frozenset[str]], Floats] = {}

    @cached_property
    def size_model(self) -> BasketModel | None:
        if not self.baskets_by_size:
            return None
        supports = np.array([self._supports[name] for name in self.place])
        alone = np.array([self.alone.get(name, 0) for name in self.place]) if self.alone else None
        return BasketModel(supports, self.baskets_by_size, alone)

    @cached_property
    def all_shuffled(self) -> "Margins":
        """The margins with the baskets of one item in the shuffle too."""
        return Margins(self._schema, self._supports, self._transactions, self.baskets_by_size, alone={})

    def alone_by_chance(self, item: str) -> float:
        """How many of the baskets of one item would hold this one, were they shuffled with the others."""
        model = self.all_shuffled.size_model
        assert model is not None
        return float(model.each(np.array([self.place[item]]))[0, 1] * model.baskets[1])

    def hits(self, when: Sequence[Condition], then: Condition, rows: int) -> float:
        """How many of the `rows` that meet `when` would meet `then`, if no column hangs on basket size."""
        if self.size_model is not None and self.depends_on_size(then):
            of_items, baskets = list(filter(self.depends_on_size, when)), self.size_model.baskets
            meeting, hits = (baskets @ self.item_chances(own) for own in (of_items, [*of_items, then]))
        else:
            field = then.field(self._schema)
            of_field = [condition for condition in when if condition.field(self._schema) is field]
            meeting, hits = (self._rows_meeting(field, own) for own in (of_field, [*of_field, then]))
        return rows * _share(hits, meeting)

    def depends_on_size(self, condition: Condition) -> bool:
        """Whether it asks about items that compete for the places in a basket."""
        is_of_attributes = bool(condition.any_of) and not condition.column
        return (
            self.size_model is not None
            and is_of_attributes
            and all(name in self.place for name in condition.any_of)
        )

    def item_chances(self, conditions: Sequence[Condition]) -> Floats:
        """For each of the size model's sizes, the chance that a basket meets these conditions on items."""
        absent = frozenset(name for asked in conditions if not asked.holds for name in asked.any_of)
        terms = _inclusion_exclusion([asked for asked in conditions if asked.holds])
        chances = sum(times * self._chances_of(items, absent) for items, times in terms.items())
        return np.maximum(chances, 0)

    def _chances_of(self, present: frozenset[str], absent: frozenset[str]) -> Floats:
        assert self.size_model is not None
        if present & absent:
            return np.zeros(len(self.size_model.sizes))
        if (present, absent) not in self._chances:
            self._chances[present, absent] = self.size_model.without(
                self._places(present), self._places(absent)
            )
        return self._chances[present, absent]

    def _places(self, items: frozenset[str]) -> Positions:
        return np.array(sorted(self.place[name] for name in items), dtype=np.intp)

    def _rows_meeting(self, field: Field, conditions: Sequence[Condition]) -> int:
        """The rows that meet some conditions, all of which are on this field."""
        rows = sum(
            self._supports[name]
            for name in field.attributes
            if all((name in asked.any_of) == asked.holds for asked in conditions)
        )
        if not any(asked.holds for asked in conditions):
            rows += self._transactions - sum(self._supports[name] for name in field.attributes)
        return rows


class Chance:
    """The expected count of any conjunction. It is worked out once for a Dataset, however often it is made.

    `basket_sizes` has each row's number of the items in `place`. `Margins` explains `place` and `size_model`.
    """

    def __init__(self, data: Dataset) -> None:
        self._data = data
        if Chance not in data.memo:
            sizes = _basket_sizes(data)
            by_size, alone = np.bincount(sizes).tolist(), _baskets_left_out(data, sizes)
            margins = Margins(data.schema, data.supports, data.transactions, by_size, alone)
            data.memo[Chance] = margins, sizes, {}
        self.margins: Margins = data.memo[Chance][0]
        self.basket_sizes: NDArray[np.int64] = data.memo[Chance][1]
        self._cache: dict[object, Any] = data.memo[Chance][2]
        self.place, self.size_model = self.margins.place, self.margins.size_model

    def count(self, conditions: Sequence[Condition]) -> float:
        """The rows that would meet all conditions. Those on one column are not independent of each other."""
        return self._count(conditions, self.applicable(conditions))

    def hits(self, when: Sequence[Condition], then: Condition) -> float:
        """How many of the rows that do meet `when` would meet `then`."""
        given = self.applicable([*when, then])
        share = _share(self._count([*when, then], given), self._count(when, given))
        return count(self._data, [*given, *when]) * share

    def counted(self, when: Sequence[Condition], then: Condition) -> Count:
        """The rule "`when`, so `then`" among the rows that answered its columns.

        A negated condition on a column's values takes in its blanks, as in older trees, and keeps them here.
        """
        data = self._data
        fields = {condition: condition.field(data.schema) for condition in when}
        asked = [*answered(data, (own for one, own in fields.items() if one.holds or own.is_item)), *when]
        meeting = [*answered(data, [then.field(data.schema)]), *asked]
        rows = count(data, meeting)
        return Count(count(data, [*meeting, then]), rows, self.hits(meeting, then), count(data, asked) - rows)

    def needs_rows(self, conditions: Sequence[Condition]) -> bool:
        """Whether `margins` would give another figure, since columns have blanks or hang on size."""
        if self.size_model is not None:
            return not all(map(self.margins.depends_on_size, conditions))
        return bool(self.applicable(conditions))

    def may_need_rows(self, attributes: Sequence[str]) -> bool:
        """Whether `needs_rows` can hold for any conditions on these attributes."""
        if self.size_model is not None:
            return any(name not in self.place for name in attributes)
        fields = dict.fromkeys(self._data.schema.of[name] for name in attributes)
        return any(self.structural_missing(*pair) for pair in combinations(fields, 2))

    def _count(self, conditions: Sequence[Condition], given: Sequence[Condition]) -> float:
        data, of_items, of_columns = self._data, [], defaultdict(list)
        for condition in conditions:
            if self.margins.depends_on_size(condition):
                of_items.append(condition)
            else:
                of_columns[condition.field(data.schema).name].append(condition)
        if self.size_model is None:
            rows = count(data, given)
            return rows * prod(count(data, [*given, *own]) / max(rows, 1) for own in of_columns.values())
        counts = rows_by_size = self._rows_by_size(tuple(given)) if given else self.size_model.baskets
        for own in of_columns.values():
            counts = counts * self._rows_by_size((*given, *own)) / np.maximum(rows_by_size, 1)
        return float(counts @ self.margins.item_chances(of_items))

    def supports(self, itemsets: Sequence[Sequence[str]]) -> Floats:
        """`count` for many itemsets at once."""
        expected, by_length = np.zeros(len(itemsets)), defaultdict(list)
        for at, items in enumerate(itemsets):
            if self.size_model is not None and items and all(name in self.place for name in items):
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

    def at_least(self, items: Sequence[str], fewest: int) -> float:
        """The rows that would have `fewest` or more of the items. That must be two or more."""
        if self.size_model is not None and all(name in self.place for name in items):
            places = np.array([self.place[name] for name in items])
            return float(self.size_model.at_least(places, fewest) @ self.size_model.baskets)
        held, total = np.ones(1), self._data.transactions
        for name in items:
            share = self._data.supports[name] / total
            held = np.convolve(held, [1 - share, share])
        return float(total * held[fewest:].sum())

    def given_others(self, item: str) -> Floats:
        """By a basket's number of other items, the chance that it has this one too."""
        assert self.size_model is not None
        model = self.size_model
        having, lacking = np.zeros((2, model.sizes[-1] + 2))
        having[model.sizes] = model.baskets * model.each(np.array([self.place[item]]))[0]
        lacking[model.sizes] = model.baskets - having[model.sizes]
        return having[1:] / np.maximum(having[1:] + lacking[:-1], 1e-12)

    def applicable(self, conditions: Sequence[Condition]) -> list[Condition]:
        """What picks the rows that the conditions' columns apply to. It is empty where that is all rows.

        That leaves out the blanks of each column that is asked for a value, and any value that says "does not
        apply". Columns that are blank together, or "n/a" together, would otherwise seem to agree on all else.
        """
        named = {}
        for asked in conditions:
            field = asked.field(self._data.schema)
            if asked.holds:
                named[field] = asked.any_of
            elif not (field.blank_is_unknown or field.has_blanks):
                # "No" and "not ticked" are values too, though they have no attribute.
                named.setdefault(field, ())
        found = (applies for pair in combinations(named, 2) for applies in self.structural_missing(*pair))
        # A question about the "n/a" value itself cannot leave its rows out.
        values = {name for any_of in named.values() for name in any_of}
        return [
            applies for applies in dict.fromkeys(found) if applies.holds or applies.any_of[0] not in values
        ]

    def structural_missing(self, first: Field, second: Field) -> tuple[Condition, ...]:
        """Conditions that leave out two columns' blanks, and their shared "n/a" value."""
        if not (first.has_gaps or second.has_gaps) and min(len(first.attributes), len(second.attributes)) < 3:
            return ()
        if (first, second) not in self._cache:
            filled = answered(self._data, (first, second))
            self._cache[first, second] = (*filled, *self._shared_value(first, second))
        return self._cache[first, second]

    def _shared_value(self, first: Field, second: Field) -> list[Condition]:
        """Conditions that leave out the one word that two columns both have in the same rows, as "n/a" is.

        Values that are spelled differently are real ones, and so are numbers and the steps of a scale. Where
        the other values follow from each other too, the columns are one thing in finer and coarser bands.
        """
        if min(len(first.attributes), len(second.attributes)) < 3:
            return []
        data, supports = self._data, self._data.supports
        words, other_words = (
            dict(zip(field.values[field.n_ordered :], field.attributes[field.n_ordered :], strict=True))
            for field in (first, second)
        )

        def coincide(one: str, other: str) -> bool:
            alike = partial(are_alike, data.transactions, supports[one], supports[other])
            # The first tests need no counting, and rule out most pairs.
            is_common = supports[one] >= _LEAST_SHARED * data.transactions
            return (
                is_common and alike(min(supports[one], supports[other])) and alike(data.support((one, other)))
            )

        pairs = ((name, other_words[word]) for word, name in words.items() if word in other_words)
        shared = [pair for pair in pairs if coincide(*pair)]
        if len(shared) != 1:
            return []
        others = [Condition((name,), False) for name in shared[0]]
        rows = rows_of(data, [*others, *answered(data, (first, second))])
        table = np.zeros((len(first.attributes) + 1, len(second.attributes) + 1))
        np.add.at(table, (data.codes(first)[rows], data.codes(second)[rows]), 1)
        following = max(table.max(axis=0).sum(), table.max(axis=1).sum())
        return [] if following >= (1 - SLIPS) * len(rows) else others

    def _rows_by_size(self, conditions: tuple[Condition, ...]) -> Floats:
        assert self.size_model is not None
        if conditions not in self._cache:
            sizes, met = self.size_model.sizes, self.basket_sizes[rows_of(self._data, conditions)]
            self._cache[conditions] = np.bincount(met, minlength=sizes[-1] + 1)[sizes].astype(float)
        return self._cache[conditions]


def are_alike(total: int, first: Any, second: Any, both: Any) -> Any:
    """Whether two sets of rows are the same, but for slips."""
    return first + second - 2 * both <= SLIPS * np.minimum(both, total - both)


def basket_items(schema: Schema, supports: Mapping[str, int], transactions: int) -> list[str]:
    """The items that count toward a basket's size: not one that all rows have, nor one that can be blank."""
    items = (field.name for field in schema.fields if field.is_item and not field.has_gaps)
    return [name for name in items if 0 < supports[name] < transactions]


def _basket_sizes(data: Dataset) -> NDArray[np.int64]:
    items, sizes = (
        set(basket_items(data.schema, data.supports, data.transactions)),
        data.sizes.astype(np.int64),
    )
    for position, name in enumerate(data.names):
        if name not in items:
            sizes[data.rows_of(position)] -= 1
    return sizes


def _baskets_left_out(data: Dataset, sizes: NDArray[np.int64]) -> dict[str, int]:
    """The baskets of one item, by that item. None are left out where too few items vary in the others.

    If the only larger baskets are a phone with its cable, that pair is the news, and not its chance.
    """
    is_single = sizes == 1
    if not data.schema.is_baskets or not is_single.any():
        return {}
    alone = supports_among(data, is_single, basket_items(data.schema, data.supports, data.transactions))
    larger = int(np.count_nonzero(sizes > 1))
    varying = sum(0 < data.supports[name] - own < larger for name, own in alone.items())
    return {name: own for name, own in alone.items() if own} if varying >= FEWEST_ITEMS else {}


def supports_among(data: Dataset, chosen: Flags, names: Sequence[str]) -> dict[str, int]:
    """The supports in the chosen rows. Unlike `supports_in`, it needs no copy of the data by transaction."""
    storage, cover, supports = data.storage, pack_bits(chosen), {}
    for name in names:
        position = data.index[name]
        if storage.is_listed(position):
            supports[name] = int(np.count_nonzero(chosen[storage.rows_of(position)]))
        else:
            supports[name] = count_bits(storage.words_of(position) & cover)
    return supports


def _share(part: float, whole: float) -> float:
    return min(float(part / whole), 1.0) if whole > 0 else 0.0


def _inclusion_exclusion(conditions: Sequence[Condition]) -> Counter[frozenset[str]]:
    """How many times each itemset's support counts toward the rows that have an item of each condition."""
    terms = Counter({frozenset[str](): 1})
    for condition in conditions:
        before, terms = terms, Counter()
        for size in range(1, len(condition.any_of) + 1):
            for added, (items, times) in product(combinations(condition.any_of, size), before.items()):
                terms[items.union(added)] -= times * (-1) ** size
    return terms
