"""Repeats: columns that say the same thing, which would otherwise crowd out every real finding.

One column may restate another (a code and its name, or numbers and their bands), two may be in step (a weight
and a length), or they may share one value (both are "n/a" in the same rows). See `Repeat`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from itertools import combinations

import numpy as np

from packcore.data.blanks import answered
from packcore.data.condition import Condition, count, flags_of, numbers_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.findings.crosstabs import Crosstab, Crosstabs, value_condition
from packcore.findings.findings import Repeat
from packcore.findings.links import connected_components, linked_fields
from packcore.model.links import Link
from packcore.monitor import checkpoint
from packcore.stats.chance import SLIPS, are_alike
from packcore.stats.pairs import ContingencyTable, PairTest, share_bits
from packcore.stats.restating import Restatement, entropy_bits, restates, restates_in_bands

# Columns of numbers that correlate this strongly measure the same thing.
_IN_STEP_CORRELATION = 0.97
# The trees link each duplicate column to just one other, so within a group the other pairs are compared too.
# That takes quadratic time, and is left out for groups of more columns than this.
_LARGEST_GROUP_COMPARED = 40
# Looking for bands sorts the column's numbers. That is done only where its bins already give this share of
# the other column's entropy.
_LEAST_SHARE_FOR_BANDS = 0.1


class Repeats:
    """The repeats among linked columns.

    `found` has them as findings, the most bits first. `groups` has the sets of columns that repeat each other
    so fully that a rule between two of them would be no news.
    """

    def __init__(
        self, test: PairTest, crosstabs: Crosstabs, links: Sequence[Link], outcomes: Set[Field]
    ) -> None:
        self._test, self._crosstabs, self._outcomes = test, crosstabs, outcomes
        # These three are filled by `_compare`. `_restated[a][b]` is there if a's value gives b's.
        self._restated: dict[Field, dict[Field, Restatement]] = defaultdict(dict)
        self._in_step_bits: dict[tuple[Field, Field], float] = {}
        self._same_rows: list[tuple[Condition, Condition]] = []

        linked = [linked_fields(test.data, link) for link in links]
        self.groups = connected_components([pair for pair in linked if self._compare(*pair)])
        self._group_of = {field: number for number, group in enumerate(self.groups) for field in group}
        compared = set(map(frozenset, linked))
        for group in self.groups:
            if len(group) <= _LARGEST_GROUP_COMPARED:
                for pair in combinations(group, 2):
                    if frozenset(pair) not in compared:
                        self._compare(*pair)

        whole_repeats, self._representatives = self._whole_repeats()
        found = [
            *whole_repeats,
            *map(self._partial_repeat, connected_components(self._same_rows)),
            *map(self._in_step_repeat, connected_components(self._in_step_bits)),
        ]
        self.found = sorted(found, key=lambda repeat: (-repeat.bits, repeat.columns))

    def in_one_group(self, first: Field, second: Field) -> bool:
        return first in self._group_of and self._group_of[first] == self._group_of.get(second)

    def representative(self, field: Field) -> Field:
        """The column that rules name for this one: a duplicate that is an outcome or has clearer values."""
        return self._representatives.get(field, field)

    def untold(self, first: Field, second: Field) -> list[Condition]:
        """What leaves out the rows in which the two columns' values coincide."""
        schema = self._test.schema
        pairs = (pair for pair in self._same_rows if {one.field(schema) for one in pair} == {first, second})
        return [condition.negated() for pair in pairs for condition in pair]

    def _compare(self, first: Field, second: Field) -> bool:
        """Record how two columns repeat each other, and return whether they belong in one group."""
        checkpoint()
        test = self._test
        crosstab = self._crosstabs.of(first, second, answered(test.data, (first, second)))
        in_step_bits, is_restated = _bins_in_step_bits(test, crosstab), False
        for way in (crosstab, crosstab.transposed()):
            in_bands = self._in_bands(way)
            if way.second.has_ranges:
                # Only the second column's bins could follow from the first, and not its numbers.
                if in_bands and in_step_bits <= 0 and _ranks_are_in_step(test.data, first, second):
                    in_step_bits = in_bands.bits
            elif self._covers(way) and (restatement := in_bands or restates(way.joint, 2 * test.field_bits)):
                self._restated[way.first][way.second] = restatement
                is_restated = True
        if is_restated:
            return True
        if in_step_bits > 0:
            self._in_step_bits[first, second] = in_step_bits
            return True
        same_rows = list(_values_with_same_rows(test, self._crosstabs.of(first, second)))
        self._same_rows += same_rows
        # One shared value is all that a column of two values has to say.
        fewest_values = min(np.count_nonzero(crosstab.first_margin), np.count_nonzero(crosstab.second_margin))
        return bool(same_rows and fewest_values == 2)

    def _covers(self, crosstab: Crosstab) -> bool:
        """Whether the first column has a value wherever the second has, so that the second adds nothing."""
        data = self._test.data
        return bool(crosstab.counts.sum() >= (1 - SLIPS) * count(data, answered(data, [crosstab.second])))

    def _in_bands(self, crosstab: Crosstab) -> Restatement | None:
        """Whether the second column is the first one's numbers in bands, wherever the first's bins end."""
        cells = self._test.data.cells.get(crosstab.first.name)
        if cells is None or not crosstab.first.spans:
            return None
        if crosstab.mutual_information <= _LEAST_SHARE_FOR_BANDS * entropy_bits(crosstab.second_margin):
            return None
        data, codes = self._test.data, self._crosstabs.codes(crosstab.second)
        numbers = np.where(flags_of(data, answered(data, [crosstab.second])), cells.numbers, np.nan)
        return restates_in_bands(numbers, codes, 2 * self._test.field_bits)

    def _whole_repeats(self) -> tuple[list[Repeat], dict[Field, Field]]:
        """A repeat for each column that gives others, and the representative of each duplicate.

        The column that gives the most goes first, and no column is told twice as following from another.
        """
        repeats, representatives, told = [], dict[Field, Field](), set[Field]()
        for source in sorted(
            self._restated,
            key=lambda field: (-len(self._restated[field]), field not in self._outcomes, _clarity(field)),
        ):
            targets = {field: how for field, how in self._restated[source].items() if field not in told}
            if source in representatives or not targets:
                continue
            told.update(targets)
            representatives |= {field: source for field in targets if source in self._restated.get(field, ())}
            repeats.append(_whole_repeat(source, targets))
        return repeats, representatives

    def _partial_repeat(self, conditions: list[Condition]) -> Repeat:
        test = self._test
        alike = sorted(conditions, key=lambda condition: (_clarity(condition.field(test.schema)), condition))
        meet_all = count(test.data, alike)
        meet_none = count(test.data, [condition.negated() for condition in alike])
        gain = sum(test.table([alike[0]], [other]).gain() for other in alike[1:])
        return Repeat(
            items=tuple(condition.any_of[0] for condition in alike),
            bits=float(gain) - test.naming_bits(alike),
            columns=tuple(condition.field(test.schema).name for condition in alike),
            way="in part",
            exceptions=test.data.transactions - meet_all - meet_none,
            alike=tuple(alike),
        )

    def _in_step_repeat(self, group: list[Field]) -> Repeat:
        fields = sorted(group, key=lambda field: field.name)
        savings = sorted(
            (bits for pair, bits in self._in_step_bits.items() if pair[0] in group), reverse=True
        )
        return Repeat(
            items=tuple(name for field in fields for name in field.attributes),
            # Each column but one can be coded from another, so only that many pairs count.
            bits=sum(savings[: len(group) - 1]),
            columns=tuple(field.name for field in fields),
            way="in step",
        )


def one_hot_repeats(data: Dataset) -> Iterator[Repeat]:
    """A repeat for each set of 0/1 columns that was merged into one category."""
    total = data.transactions
    for field in data.schema.columns:
        if field.is_spread:
            items = tuple(sorted(field.attributes, key=lambda item: (-data.supports[item], item)))
            supports = [data.supports[item] for item in items]
            as_items = sum(entropy_bits(np.array([support, total - support])) for support in supports)
            as_category = entropy_bits(np.array([*supports, total - sum(supports)]))
            yield Repeat(items=items, bits=as_items - as_category, columns=items, way="one of")


def _whole_repeat(source: Field, targets: dict[Field, Restatement]) -> Repeat:
    fields = [source, *sorted(targets, key=lambda field: field.name)]
    gaps = targets[fields[1]].gaps if len(targets) == 1 else ()
    # Any number in a gap would do as the boundary. One of the column's own cuts is known to the reader.
    cuts = [next((cut for cut in source.cuts if below < cut <= above), above) for below, above in gaps]
    return Repeat(
        items=tuple(name for field in fields for name in field.attributes),
        bits=sum(restatement.bits for restatement in targets.values()),
        columns=tuple(field.name for field in fields),
        way="wholly",
        exceptions=max(restatement.exceptions for restatement in targets.values()),
        cuts=tuple(cuts),
    )


def _clarity(field: Field) -> tuple[int, str]:
    """A sort key that puts a column of names before its column of codes: the more letters, the earlier."""
    letters = sum(character.isalpha() for value in field.values for character in value)
    return -letters, field.name


def _bins_in_step_bits(test: PairTest, crosstab: Crosstab) -> float:
    """What two columns of numbers save if their bins correlate strongly, and otherwise 0."""
    are_numbers = crosstab.first_codes < len(crosstab.first.spans)
    are_numbers &= crosstab.second_codes < len(crosstab.second.spans)
    first, second, counts = (array[are_numbers] for array in crosstab.joint)
    # With two bins each, any strong link would look like a correlation.
    if min(len(set(first)), len(set(second))) < 3:
        return 0
    if not _correlate(np.cov(first, second, fweights=counts)):
        return 0
    information = Crosstab(crosstab.first, crosstab.second, first, second, counts).mutual_information
    return float(information - len(counts) * share_bits(counts.sum()) - 2 * test.field_bits)


def _ranks_are_in_step(data: Dataset, first: Field, second: Field) -> bool:
    """Whether the ranks of the numbers themselves correlate strongly, which a few bins cannot show."""
    numbers = np.array([numbers_of(data, field.name) for field in (first, second)])
    # Each pair of numbers counts once, or a zero that most rows share would pass for an order.
    pairs = np.unique(numbers[:, ~np.isnan(numbers).any(axis=0)], axis=1)
    if pairs.shape[1] < 2:
        return False
    return _correlate(np.cov([np.sort(column).searchsorted(column) for column in pairs]))


def _correlate(covariance: np.ndarray) -> bool:
    return bool(covariance[0, 1] ** 2 > _IN_STEP_CORRELATION**2 * covariance[0, 0] * covariance[1, 1])


def _values_with_same_rows(test: PairTest, crosstab: Crosstab) -> Iterator[tuple[Condition, Condition]]:
    """The pairs of values, one of each column, that pick the same rows, and more rows than luck would."""
    total, both = test.data.transactions, crosstab.counts
    first, second = crosstab.first_margin[crosstab.first_codes], crosstab.second_margin[crosstab.second_codes]
    for at in np.flatnonzero(are_alike(total, first, second, both)):
        values = (
            (crosstab.first, int(crosstab.first_codes[at])),
            (crosstab.second, int(crosstab.second_codes[at])),
        )
        has_blank = any(code == len(field.attributes) for field, code in values)
        # Bins hold equal shares of the rows, so two ranges can coincide by design.
        are_ranges = all(code < len(field.spans) and field.spans[code].only is None for field, code in values)
        if has_blank or are_ranges:
            continue
        one, other = (value_condition(field, [code]) for field, code in values)
        saved = ContingencyTable(total, first[at], second[at], both[at]).saved_bits()
        if saved > test.naming_bits([one, other]):
            yield one, other
