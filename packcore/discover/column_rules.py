"""The best rule between two columns: a set or a range of one's values, against one of the other's."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition
from packcore.discover.crosstabs import Coded, Crosstab
from packcore.discover.findings import Rule
from packcore.discover.repeats import Repeats
from packcore.discover.rules import APART_WEIGHT, VALUE_WEIGHT, make_rule
from packcore.discover.worth import Cross, Judge, share_bits, values_bits

Floats = NDArray[np.float64]

# A set names at most this many values, from among those few that the other column bears on most.
MOST_VALUES, _VALUES_TRIED = 3, 7
# A column with more numbers than this is cut only at this many places.
_MOST_CUTS = 12
# Rules within this many bits of each other count as mirror images.
_MIRROR_BITS = 1.0


class _Choices(NamedTuple):
    """Sets of one column's codes, with their cost and the number of further values that they name."""

    sets: list[tuple[int, ...]]
    members: Floats
    bits: Floats
    further: Floats


class Seed(NamedTuple):
    """The best rule for two columns, whether it pays or not. `is_own`: most of it is not known already."""

    rule: Rule
    is_own: bool


def column_rule(judge: Judge, table: Crosstab, repeats: Repeats) -> Seed | None:
    first, second = table.first, table.second
    strength = Cross(
        judge.data.transactions,
        first.counts[table.first_codes],
        second.counts[table.second_codes],
        table.counts,
    ).gains()
    ones, others = (
        _choices(first, table.first_codes, strength),
        _choices(second, table.second_codes, strength),
    )
    if not ones.sets or not others.sets:
        return None
    cross = _crosses(table, ones, others, table.counts)
    gains = plain = cross.gains()
    # Rows that both columns leave empty, or in which they restate each other, make no rule.
    is_known = (
        _is_known(first, second, repeats)[table.first_codes]
        | _is_known(second, first, repeats)[table.second_codes]
    )
    if is_known.any():
        rest = _crosses(table, ones, others, np.where(is_known, 0, table.counts))
        agrees = (rest.both > rest.independent) == (cross.both > cross.independent)
        gains = np.minimum(plain, rest.gains() * agrees)
    costs = ones.bits[:, None] + others.bits + 2 * judge.field_bits
    bits = gains - costs - share_bits(np.minimum(cross.first, cross.second))
    length = (
        1
        + VALUE_WEIGHT * (ones.further[:, None] + others.further)
        + APART_WEIGHT * (cross.both < cross.independent)
    )
    merits = np.where(bits > 0, bits / length, bits)
    # Mirror images tie, or nearly. The one about the fewest rows is the most telling.
    is_best = merits >= merits.max() - _MIRROR_BITS
    one, other = np.unravel_index(
        np.where(is_best, cross.first + cross.second, np.inf).argmin(), merits.shape
    )
    when, then = _condition(first, ones.sets[one]), _condition(second, others.sets[other])
    if _as_outcome(first, cross.first[one, 0]) > _as_outcome(second, cross.second[other]):
        when, then = then, when
    worth = min(float(bits[one, other]), abs(judge.gain([when], [then])) - judge.cost([when, then]))
    return Seed(make_rule(judge, [when], then, worth), bool(2 * gains[one, other] >= plain[one, other]))


def _as_outcome(coded: Coded, rows: float) -> tuple[bool, float]:
    """A rule ends in a column of two values, as outcomes mostly are, or else in its more common side."""
    return coded.none <= 2, rows


def _is_known(coded: Coded, other: Coded, repeats: Repeats) -> NDArray[np.bool_]:
    known = np.zeros(coded.none + 1, dtype=bool)
    known[repeats.shared_codes(coded, other)] = True
    known[coded.none] = not coded.field.is_item
    return known


def _crosses(table: Crosstab, ones: _Choices, others: _Choices, counts: NDArray[np.intp]) -> Cross:
    """Each of one column's sets against each of the other's."""
    first = ones.members @ np.bincount(table.first_codes, counts, table.first.none + 1)
    second = others.members @ np.bincount(table.second_codes, counts, table.second.none + 1)
    used = (ones.members.sum(axis=0)[table.first_codes] * others.members.sum(axis=0)[table.second_codes]) > 0
    both = (ones.members[:, table.first_codes[used]] * counts[used]) @ others.members[
        :, table.second_codes[used]
    ].T
    return Cross(counts.sum(), first[:, None], second, both)


def _choices(coded: Coded, codes: NDArray[np.intp], strength: Floats) -> _Choices:
    numbers = len(coded.field.spans)
    tried = range(numbers, coded.none)
    if len(tried) <= _VALUES_TRIED:
        return _choices_among(coded, tuple(tried))
    strongest = np.zeros(coded.none + 1)
    np.maximum.at(strongest, codes, strength)
    best = numbers + np.argsort(-strongest[numbers:-1], kind="stable")[:_VALUES_TRIED]
    return _choices_among(coded, tuple(sorted(best.tolist())))


def _choices_among(coded: Coded, tried: tuple[int, ...]) -> _Choices:
    field, numbers = coded.field, len(coded.field.spans)
    cuts = np.unique(np.linspace(0, numbers, _MOST_CUTS + 1).round().astype(int)).tolist()
    sets = [tuple(range(low, high)) for low, high in combinations(cuts, 2)]
    sets += [own for size in range(1, MOST_VALUES + 1) for own in combinations(tried, size)]
    # All of a column's values say only that it has one.
    sets = [own for own in sets if len(own) < coded.none or (field.is_item and len(own) == 1)]
    members = np.zeros((len(sets), coded.none + 1))
    members[[at for at, own in enumerate(sets) for _ in own], [code for own in sets for code in own]] = 1
    bits = [values_bits(field, _condition(coded, own).any_of) for own in sets]
    further = [0 if own[0] < numbers else len(own) - 1 for own in sets]
    return _Choices(sets, members, np.array(bits), np.array(further, dtype=float))


def _condition(coded: Coded, codes: tuple[int, ...]) -> Condition:
    if len(codes) == 1:
        return coded.conditions[codes[0]]
    return Condition(tuple(coded.field.attributes[code] for code in codes))
