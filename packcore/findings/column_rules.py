"""The best rule between two columns: a set or a range of one's values, against one of the other's."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.schema import Field
from packcore.findings.crosstabs import Crosstab, Crosstabs, value_condition
from packcore.findings.findings import Rule
from packcore.findings.rules import APART_WEIGHT, COMMON_SIDE, VALUE_WEIGHT, further_values, make_rule
from packcore.stats.pairs import ContingencyTable, PairTest, share_bits, values_bits

Floats = NDArray[np.float64]

# A set names at most this many values, from among those few that the other column bears on most.
MOST_VALUES, _VALUES_TRIED = 3, 7
# A column with more numbers than this is cut only at this many places.
_MOST_CUTS = 12
# Rules within this many bits of each other count as mirror images.
_MIRROR_BITS = 1.0
_MOST_ROWS = 2 / 3


class _Choices(NamedTuple):
    """Sets of one column's codes, with their cost and the number of further values that they name."""

    sets: list[tuple[int, ...]]
    members: Floats
    bits: Floats
    further: Floats


def column_rule(
    test: PairTest, crosstabs: Crosstabs, first: Field, second: Field, links: Mapping[Field, int]
) -> Rule | None:
    """The best rule for two columns, whether it pays or not, among the rows that both apply to.

    `links` has the number of columns that each is linked to.
    """
    first, second = sorted((first, second), key=lambda field: field.name)
    table = crosstabs.of(first, second, test.chance.voids(first, second))
    if len(table.counts) < 2:
        return None
    # A rule ends in a column of two values, as outcomes mostly are: of two such, in the one that more
    # columns bear on, or else in the more lopsided.
    table = max(
        (table, table.turned()),
        key=lambda way: (_outcome_share(way) > 0 and 1 + links[way.second], _outcome_share(way)),
    )
    total, outcome_share = table.counts.sum(), _outcome_share(table)
    ones, others = _choices(test, table), _choices(test, table.turned())
    if not ones.sets or not others.sets:
        return None
    cross = _crosses(table, ones, others)
    costs = ones.bits[:, None] + others.bits + 2 * test.field_bits
    bits = cross.gain() - costs - share_bits(np.minimum(cross.first, cross.second))
    is_apart = cross.both < cross.independent
    length = 1 + VALUE_WEIGHT * (ones.further[:, None] + others.further) + APART_WEIGHT * is_apart
    merits = np.where(bits > 0, bits / length, bits)
    if outcome_share > COMMON_SIDE:
        # The news is who leaves, not who stays. Said of most rows, a share is hardly off the overall one,
        # so then the news is the few rows where hardly anyone leaves.
        is_telling = np.where(
            is_apart, total - cross.first > _MOST_ROWS * total, cross.first <= _MOST_ROWS * total
        )
        is_news = (cross.second < COMMON_SIDE * total) & is_telling & (bits > 0)
        merits = np.where(is_news, merits, -np.inf) if is_news.any() else merits
    # Mirror images tie, or nearly. The one about the fewest rows is the most telling.
    is_best = merits >= merits.max() - _MIRROR_BITS
    one, other = np.unravel_index(
        np.where(is_best, cross.first + cross.second, np.inf).argmin(), merits.shape
    )
    when, then = (
        value_condition(table.first, ones.sets[one]),
        value_condition(table.second, others.sets[other]),
    )
    if not outcome_share and cross.first[one, 0] > cross.second[other]:
        when, then = then, when
    worth = abs(test.saved_bits([when], [then], test.chance.voids(first, second))) - test.naming_bits(
        [when, then]
    )
    return make_rule(test, [when], then, worth)


def _outcome_share(table: Crosstab) -> float:
    """The share of the second column's more common value, if it has just two.

    Two ranges are no outcome, and neither is one item of a list.
    """
    field, counts = table.second, table.second_counts
    is_two_valued = np.count_nonzero(counts) == 2 and not (field.has_ranges or field.listed_in)
    return float(counts.max() / counts.sum()) if is_two_valued else 0.0


def _crosses(table: Crosstab, ones: _Choices, others: _Choices) -> ContingencyTable:
    """Each of one column's sets against each of the other's."""
    first, second = ones.members @ table.first_counts, others.members @ table.second_counts
    used = ones.members.sum(axis=0)[table.first_codes] * others.members.sum(axis=0)[table.second_codes] > 0
    weighed = ones.members[:, table.first_codes[used]] * table.counts[used]
    return ContingencyTable(
        table.counts.sum(), first[:, None], second, weighed @ others.members[:, table.second_codes[used]].T
    )


def _choices(test: PairTest, table: Crosstab) -> _Choices:
    """For the table's first column."""
    field, counts = table.first, table.first_counts
    tried = [code for code in range(len(field.spans), len(field.attributes)) if counts[code]]
    if len(tried) > _VALUES_TRIED:
        sides = counts[table.first_codes], table.second_counts[table.second_codes]
        strongest = np.zeros(len(counts))
        np.maximum.at(
            strongest, table.first_codes, ContingencyTable(counts.sum(), *sides, table.counts).gain()
        )
        tried = sorted(sorted(tried, key=lambda code: -strongest[code])[:_VALUES_TRIED])
    # In a table, no is a value too, and so is a gap.
    tells_none = bool(counts[-1]) and not (field.is_item and test.schema.is_baskets)
    return _choices_among(field, tuple(tried), tells_none)


@lru_cache(maxsize=1024)
def _choices_among(field: Field, tried: tuple[int, ...], tells_none: bool) -> _Choices:
    numbers, none = len(field.spans), len(field.attributes)
    cuts = np.unique(np.linspace(0, numbers, _MOST_CUTS + 1).round().astype(int)).tolist()
    sets = [tuple(range(low, high)) for low, high in combinations(cuts, 2)]
    sets += [(*range(low), *range(high, numbers)) for low, high in combinations(cuts[1:-1], 2)]
    sets += [own for size in range(1, MOST_VALUES + 1) for own in combinations(tried, size)]
    # All of a column's values say only that it has one.
    sets = [own for own in sets if len(own) < none or none == 1] + [(none,)] * tells_none
    members = np.zeros((len(sets), none + 1))
    members[[at for at, own in enumerate(sets) for _ in own], [code for own in sets for code in own]] = 1
    conditions = [value_condition(field, own) for own in sets]
    bits = [values_bits(field, one.any_of) for one in conditions]
    # What a list includes reads more easily than what it lacks.
    further = [further_values(field, one) + bool(field.listed_in and not one.holds) for one in conditions]
    return _Choices(sets, members, np.array(bits), np.array(further, dtype=float))
