"""Which attributes, and which links between two, are not the same in one group as in the rest."""

from collections.abc import Iterator
from math import log2
from typing import NamedTuple

import numpy as np

from packcore.ask.answer import MARGIN_BITS
from packcore.ask.counting import matrix_of
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.storage import Positions
from packcore.monitor import checkpoint
from packcore.stats.chance import Chance
from packcore.stats.pairs import ContingencyTable, share_bits

MOST_PAIRED = 1000
# No pair that fewer rows hold could pay for its name.
FEWEST_ROWS = 8
# A pair is weighed exactly if its log odds ratios lie this many standard errors apart.
_SCREEN = 2
_HALVINGS = 30


class Difference(NamedTuple):
    """One attribute, or a pair. `more` if it is commoner, or more closely linked, in the group."""

    bits: float
    group: int
    items: tuple[str, ...]
    more: bool


def _cost(data: Dataset, groups: int, attributes: int, support: Positions) -> Floats:
    return attributes * log2(len(data.names)) + log2(groups - 1) + share_bits(support) + MARGIN_BITS


def expected_supports(data: Dataset, rows: Positions) -> Floats:
    """Each attribute's support among these rows by chance, which for an item goes by the baskets' sizes."""
    chance, expected = Chance(data), data.storage.supports * len(rows) / data.transactions
    if model := chance.size_model:
        sizes = np.bincount(chance.basket_sizes[rows], minlength=model.sizes[-1] + 1)[model.sizes]
        expected[[data.index[name] for name in chance.place]] = (
            model.alone(np.arange(len(chance.place))) @ sizes
        )
    return expected


def of_attributes(data: Dataset, members: list[Positions], skipped: set[str]) -> Iterator[Difference]:
    """A group of larger baskets has more of everything, and one item that sells makes baskets larger.

    So a count must depart both from the group's share of the rows and from what its baskets' sizes give.
    """
    matrix, supports = matrix_of(data), data.storage.supports
    for group, rows in enumerate(members):
        checkpoint("Comparing the groups", group / len(members) / 2)
        cross = ContingencyTable(data.transactions, len(rows), supports, matrix[rows].sum(axis=0))
        tested = np.clip(cross.both, *np.sort([cross.independent, expected_supports(data, rows)], axis=0))
        bits = cross.gain(tested) - _cost(
            data, len(members), 1, np.minimum(supports, data.transactions - supports)
        )
        for at in np.flatnonzero((bits > 0) & cross.differs_from(tested)).tolist():
            if data.names[at] not in skipped:
                yield Difference(float(bits[at]), group, (data.names[at],), bool(cross.both[at] > tested[at]))


def pairable(data: Dataset, skipped: set[str]) -> list[str]:
    """The attributes that are common enough to be in a pair, the commonest first."""
    names = (name for name in data.names if FEWEST_ROWS <= data.supports[name] < data.transactions)
    return sorted((name for name in names if name not in skipped), key=lambda name: -data.supports[name])


def of_pairs(data: Dataset, members: list[Positions], names: list[str]) -> Iterator[Difference]:
    """A pair's odds ratio must differ, both as it stands and measured from what chance gives each side."""
    matrix = matrix_of(data)[:, [data.index[name] for name in names]]
    everywhere, fields = (matrix.T @ matrix).toarray(), np.array([id(data.schema.of[name]) for name in names])
    first, second = np.nonzero(np.triu(everywhere >= FEWEST_ROWS) & (fields != fields[:, None]))

    def crosses(total: int, counts: Positions) -> np.ndarray:
        totals = np.full(len(first), total)
        return np.array([totals, counts[first, first], counts[second, second], counts[first, second]], float)

    whole = crosses(data.transactions, everywhere)
    cost = _cost(data, len(members), 2, whole[-1])
    for group, rows in enumerate(members[len(members) == 2 :], start=len(members) == 2):
        checkpoint("Comparing the groups", (1 + group / len(members)) / 2)
        own = crosses(len(rows), (matrix[rows].T @ matrix[rows]).toarray())
        at = np.flatnonzero(_stand_apart(ContingencyTable(*own), ContingencyTable(*(whole - own))))
        at = at[
            _gains(ContingencyTable(*own[:, at]), ContingencyTable(*(whole - own)[:, at]), 0)[0] > cost[at]
        ]
        if not len(at):
            continue
        inside, outside = ContingencyTable(*own[:, at]), ContingencyTable(*(whole - own)[:, at])
        pairs = [(names[one], names[other]) for one, other in zip(first[at], second[at], strict=True)]
        rest = np.delete(np.arange(data.transactions), rows)
        offset = _by_chance(data.take(rows), pairs, inside) - _by_chance(data.take(rest), pairs, outside)
        seen = inside.log_odds(inside.both) - outside.log_odds(outside.both)
        gains, expected = _gains(inside, outside, np.clip(seen, np.minimum(offset, 0), np.maximum(offset, 0)))
        for place in np.flatnonzero((gains > cost[at]) & inside.differs_from(expected)).tolist():
            bits = float(gains[place] - cost[at[place]])
            yield Difference(bits, int(group), pairs[place], bool(inside.both[place] > expected[place]))


def _by_chance(part: Dataset, pairs: list[tuple[str, str]], cross: ContingencyTable) -> Floats:
    return cross.log_odds(Chance(part).supports(pairs))


def _stand_apart(inside: ContingencyTable, outside: ContingencyTable) -> np.ndarray:
    """Woolf's test, with a half added to each cell."""
    cells = np.array([*inside.cells(inside.both), *outside.cells(outside.both)]) + 0.5
    difference = np.array([1, -1, -1, 1, -1, 1, 1, -1]) @ np.log(cells)
    return difference**2 > _SCREEN**2 * (1 / cells).sum(axis=0)


def _gains(
    inside: ContingencyTable, outside: ContingencyTable, offset: Floats | float
) -> tuple[Floats, Floats]:
    """The bits over two tables whose log odds ratios differ by `offset`, and the count that gives inside."""
    both = inside.both + outside.both

    def bounds(cross: ContingencyTable) -> tuple[Floats, Floats]:
        return np.maximum(cross.first + cross.second - cross.total, 0), np.minimum(cross.first, cross.second)

    (low, high), (least_outside, most_outside) = bounds(inside), bounds(outside)
    low, high = np.maximum(low, both - most_outside), np.minimum(high, both - least_outside)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_high = inside.log_odds(middle) - outside.log_odds(both - middle) > offset
        low, high = np.where(is_high, low, middle), np.where(is_high, middle, high)
    return inside.gain(low) + outside.gain(both - low), low
