"""Columns that restate each other: wholly, as a code and its name do, in bands, in one value, or in order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import log2
from typing import NamedTuple

import numpy as np

from packcore.data.condition import Condition, count, numbers_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.findings.crosstabs import Crosstab, Crosstabs, entropy_bits, paired, value_condition
from packcore.findings.findings import Repeat
from packcore.findings.links import Link, connected
from packcore.monitor import checkpoint
from packcore.stats.chance import SLIPS, are_alike
from packcore.stats.pairs import ContingencyTable, PairTest, share_bits

# Two columns of numbers whose ranges correlate this strongly measure the same thing.
IN_STEP = 0.97
# The trees store one link for each copy, so among this many copies or fewer every pair is compared.
_MOST_PAIRED = 40
# Bands are sought where the bins tell this share of the other column already.
_LEAST_TOLD = 0.1
_STRAY_ROWS = 2


class _Decision(NamedTuple):
    bits: float
    exceptions: int
    cuts: tuple[float, ...] = ()


class Repeats:
    """`found` has the repeats, the largest first. `groups` has the columns that tell the same."""

    def __init__(self, test: PairTest, crosstabs: Crosstabs, links: Sequence[Link]) -> None:
        self._test, self._crosstabs = test, crosstabs
        self._decides: dict[Field, dict[Field, _Decision]] = defaultdict(dict)
        self._in_step: dict[tuple[Field, Field], float] = {}
        self._alike: list[tuple[Condition, Condition]] = []
        pairs = [(link.source, link.target) for link in links]
        self.groups = connected([pair for pair in pairs if self._compare(*pair)])
        compared = set(map(frozenset, pairs))
        for group in self.groups:
            for pair in combinations(group if len(group) <= _MOST_PAIRED else (), 2):
                if frozenset(pair) not in compared:
                    self._compare(*pair)
        self._group_of = {field: number for number, group in enumerate(self.groups) for field in group}
        self._keepers: dict[Field, Field] = {}
        found = (
            *self._whole(),
            *map(self._partial, connected(self._alike)),
            *map(self._stepping, connected(self._in_step)),
        )
        self.found = sorted(found, key=lambda one: (-one.bits, one.columns))

    def restate(self, first: Field, second: Field) -> bool:
        return first in self._group_of and self._group_of[first] == self._group_of.get(second)

    def keeper(self, field: Field) -> Field:
        """Of columns that are the same but for their spelling, the one to tell of."""
        return self._keepers.get(field, field)

    def _compare(self, first: Field, second: Field) -> bool:
        """Note how two columns repeat each other, and say whether they do so as a whole."""
        checkpoint()
        test, table = self._test, self._crosstabs.of(first, second)
        bits = _step_bits(test, table)
        for way in (table, table.turned()):
            bands = self._bands(way)
            # That a column's bins follow from another does not make its numbers do so.
            if way.second.has_ranges:
                if bands and bits <= 0 and _rank_alike(test.data, first, second):
                    bits = bands.bits
            elif decision := bands or _decision(test, way):
                self._decides[way.first][way.second] = decision
        if second in self._decides.get(first, ()) or first in self._decides.get(second, ()):
            return True
        if bits > 0:
            self._in_step[first, second] = bits
            return True
        self._alike += (alike := list(_alike(test, table)))
        return (
            bool(alike)
            and min(np.count_nonzero(table.first_counts), np.count_nonzero(table.second_counts)) == 2
        )

    def _bands(self, table: Crosstab) -> _Decision | None:
        """Whether the second column is the first one's numbers in bands, wherever its own bins end."""
        numbered, counts, cells = (
            table.first,
            table.second_counts,
            self._test.data.cells.get(table.first.name),
        )
        plain = entropy_bits(counts)
        told = plain + entropy_bits(table.first_counts) - entropy_bits(table.counts)
        if cells is None or not numbered.spans or told <= _LEAST_TOLD * plain:
            return None
        is_number = ~np.isnan(cells.numbers)
        numbers, places = np.unique(cells.numbers[is_number], return_inverse=True)
        ranks, codes, rows = paired(places, self._crosstabs.codes(table.second)[is_number])
        counts = np.bincount(codes, rows)
        order = np.lexsort((rows, ranks))
        likeliest = order[np.append(np.diff(ranks[order]) > 0, True)]
        # A stray value in a band is an exception, and no band of its own.
        runs = np.cumsum(np.diff(codes[likeliest], prepend=codes[likeliest[0]]) != 0)
        likeliest = likeliest[np.bincount(runs, rows[likeliest])[runs] > _STRAY_ROWS]
        changes, numbers = np.flatnonzero(np.diff(codes[likeliest])), numbers[ranks[likeliest]]
        bands, exceptions = len(changes) + 1, int(rows.sum() - rows[likeliest].sum())
        bits = (
            entropy_bits(counts)
            - (bands + exceptions) * log2(counts.sum() * bands)
            - 2 * self._test.field_bits
        )
        if exceptions > SLIPS * (counts.sum() - counts.max()) or bits <= 0 or len(numbers) <= bands:
            return None
        ends = zip(numbers[changes].tolist(), numbers[changes + 1].tolist(), strict=True)
        cuts = [next((cut for cut in numbered.cuts if low < cut <= high), high) for low, high in ends]
        return _Decision(bits, exceptions, tuple(cuts))

    def _whole(self) -> Iterator[Repeat]:
        told: set[Field] = set()
        for keeper in sorted(
            self._decides, key=lambda field: (-len(self._decides[field]), *_wordiness(field))
        ):
            restated = {field: one for field, one in self._decides[keeper].items() if field not in told}
            if keeper in self._keepers or not restated:
                continue
            told.update(restated)
            self._keepers |= {field: keeper for field in restated if keeper in self._decides.get(field, ())}
            fields = [keeper, *sorted(restated, key=lambda field: field.name)]
            yield Repeat(
                items=tuple(name for field in fields for name in field.attributes),
                bits=sum(one.bits for one in restated.values()),
                columns=tuple(field.name for field in fields),
                way="wholly",
                exceptions=max(one.exceptions for one in restated.values()),
                cuts=restated[fields[1]].cuts if len(restated) == 1 else (),
            )

    def _partial(self, group: list[Condition]) -> Repeat:
        test = self._test
        alike = sorted(group, key=lambda one: (*_wordiness(one.field(test.schema)), one))
        rows, neither = count(test.data, alike), count(test.data, [one.negated() for one in alike])
        return Repeat(
            items=tuple(one.any_of[0] for one in alike),
            bits=sum(test.table(alike[:1], [other]).gain() for other in alike[1:]) - test.naming_bits(alike),
            columns=tuple(one.field(test.schema).name for one in alike),
            way="in part",
            exceptions=test.data.transactions - rows - neither,
            alike=tuple(alike),
        )

    def _stepping(self, group: list[Field]) -> Repeat:
        fields = sorted(group, key=lambda field: field.name)
        savings = sorted(bits for pair, bits in self._in_step.items() if pair[0] in group)
        return Repeat(
            items=tuple(name for field in fields for name in field.attributes),
            bits=sum(savings[1 - len(group) :]),
            columns=tuple(field.name for field in fields),
            way="in step",
        )


def spread_columns(test: PairTest) -> Iterator[Repeat]:
    """The items that were gathered into a column."""
    data = test.data
    for field in test.schema.columns:
        if field.is_spread:
            items = tuple(sorted(field.attributes, key=lambda item: (-data.supports[item], item)))
            supports = [data.supports[item] for item in items]
            apart = sum(entropy_bits(np.array([rows, data.transactions - rows])) for rows in supports)
            bits = apart - entropy_bits(np.array([*supports, data.transactions - sum(supports)]))
            yield Repeat(items=items, bits=bits, columns=items, way="one of")


def _wordiness(field: Field) -> tuple[int, str]:
    """Of a code and its name, the name is kept."""
    return -sum(sum(map(str.isalpha, value)) for value in field.values), field.name


def _step_bits(test: PairTest, table: Crosstab) -> float:
    """What two columns of numbers save by being in step, or 0 if they are not."""
    are_numbers = (table.first_codes < len(table.first.spans)) & (
        table.second_codes < len(table.second.spans)
    )
    first, second, counts = (part[are_numbers] for part in table[2:])
    # Two ranges each would make any strong link look like this.
    if min(len(set(first)), len(set(second))) < 3:
        return 0
    spread = np.cov(first, second, fweights=counts)
    if spread[0, 1] ** 2 < IN_STEP**2 * spread[0, 0] * spread[1, 1]:
        return 0
    apart = entropy_bits(np.bincount(first, counts)) + entropy_bits(np.bincount(second, counts))
    return float(apart - entropy_bits(counts) - len(counts) * share_bits(counts.sum()) - 2 * test.field_bits)


def _rank_alike(data: Dataset, first: Field, second: Field) -> bool:
    """Whether the numbers themselves are in step, which a few bins cannot show."""
    numbers = np.array([numbers_of(data, field.name) for field in (first, second)])
    # Each pair counts once, or a zero that most rows share would pass for an order.
    numbers = np.unique(numbers[:, ~np.isnan(numbers).any(axis=0)], axis=1)
    spread = np.cov([np.sort(own).searchsorted(own) for own in numbers]) if numbers.size > 2 else np.eye(2)
    return bool(spread[0, 1] ** 2 > IN_STEP**2 * spread[0, 0] * spread[1, 1])


def _decision(test: PairTest, table: Crosstab) -> _Decision | None:
    """Whether the first column's value tells the second's, at less cost than writing the second down."""
    total, counts = test.data.transactions, table.second_counts
    likeliest = np.zeros(len(table.first.attributes) + 1, dtype=np.intp)
    np.maximum.at(likeliest, table.first_codes, table.counts)
    exceptions, values = total - int(likeliest.sum()), np.count_nonzero(counts)
    if exceptions > SLIPS * (total - counts.max()):
        return None
    lookup = np.count_nonzero(likeliest) * log2(values) + exceptions * log2(total * values)
    bits = entropy_bits(counts) - lookup - 2 * test.field_bits - float(share_bits(total))
    return _Decision(bits, exceptions) if bits > 0 else None


def _alike(test: PairTest, table: Crosstab) -> Iterator[tuple[Condition, Condition]]:
    """The values of two columns that pick the same rows."""
    total, both = test.data.transactions, table.counts
    first, second = table.first_counts[table.first_codes], table.second_counts[table.second_codes]
    for at in np.flatnonzero(are_alike(total, first, second, both)):
        ends = (table.first, int(table.first_codes[at])), (table.second, int(table.second_codes[at]))
        # Bins hold equal shares, so two ranges can coincide by design.
        are_ranges = all(code < len(field.spans) and field.spans[code].only is None for field, code in ends)
        if not are_ranges and all(code < len(field.attributes) for field, code in ends):
            one, other = (value_condition(field, [code]) for field, code in ends)
            if ContingencyTable(total, first[at], second[at], both[at]).gain() > test.naming_bits(
                [one, other]
            ) + share_bits(both[at]):
                yield one, other
