"""The tests behind Compare: what is not the same in one group as in the rest.

Three things can differ: the share of an attribute, the share of a column's blanks, and the link between two
attributes. Attributes and links are compared among the rows whose cells are known, so that more blanks do
not pass for fewer of each value.
"""

from collections.abc import Iterator, Sequence
from math import log2
from typing import Literal, NamedTuple

import numpy as np

from packcore.ask.answer import MARGIN_BITS
from packcore.ask.counting import matrix_of
from packcore.ask.target import Rows, Target
from packcore.data.blanks import blank_rows, has_unknowns
from packcore.data.condition import Condition
from packcore.data.dataset import Dataset
from packcore.data.file_cells import Floats
from packcore.data.storage import Positions, starts_of
from packcore.monitor import checkpoint
from packcore.stats.chance import Chance
from packcore.stats.pairs import ContingencyTable, PairTest, share_bits

# Each group's pairs are counted in a dense square of this many attributes.
MOST_PAIRED = 1000
# No pair that fewer rows hold could pay for its name.
FEWEST_ROWS = 8
# The exact test of a pair is slow. It is made where the log odds ratios lie this many standard errors apart.
_SCREENING_Z = 2
_BISECTION_STEPS = 30

Kind = Literal["values", "blanks"]


class Difference(NamedTuple):
    """`items` has one attribute or a pair, or for blanks the column's name.

    `more` if it is commoner, or more closely linked, in the group than in the rest.
    """

    bits: float
    group: int
    items: tuple[str, ...]
    more: bool
    kind: Kind = "values"


def members_of(groups: Target) -> list[Rows]:
    """The rows of each group, where every row of the data is in one."""
    return np.split(np.argsort(groups.labels, kind="stable"), starts_of(groups.class_sizes)[1:-1])


class Differences:
    """The search, for groups that hold every row of their data."""

    def __init__(self, groups: Target) -> None:
        from scipy.sparse import csc_array, hstack

        self._data = data = groups.data
        self._members = members_of(groups)
        self._fields = [field for field in data.schema.fields if field.name not in groups.excluded]
        self._with_blanks = [field for field in self._fields if has_unknowns(field)]
        # A 0/1 column for each field that has blanks, and a last one of zeros for all other fields.
        flags = [*(blank_rows(data, field) for field in self._with_blanks), np.zeros(data.transactions, bool)]
        self._blanks = hstack([csc_array(column[:, None]) for column in flags], "csr", np.int32)
        self._blank_column = np.full(len(data.names), len(self._with_blanks))
        for column, field in enumerate(self._with_blanks):
            self._blank_column[[data.index[name] for name in field.attributes]] = column

    def _naming_bits(self, n_attributes: int) -> float:
        return n_attributes * log2(len(self._data.names)) + log2(len(self._members) - 1) + MARGIN_BITS

    def of_attributes(self) -> Iterator[Difference]:
        """A group of larger baskets has more of everything, and an item that sells makes baskets larger.

        So a count must depart both from the group's share of the rows and from what its baskets' sizes give.
        """
        data, matrix = self._data, matrix_of(self._data)
        compared = {name for field in self._fields for name in field.attributes}
        known = data.transactions - self._blanks.sum(axis=0)[self._blank_column]
        for group, rows in enumerate(self._members):
            checkpoint("Comparing the groups", group / len(self._members) / 2)
            known_in_group = len(rows) - self._blanks[rows].sum(axis=0)[self._blank_column]
            tables = ContingencyTable(known, known_in_group, data.storage.supports, matrix[rows].sum(axis=0))
            saved = tables.saved_bits(tables.independent * size_factors(data, rows), either_way=True)
            bits = np.abs(saved) - self._naming_bits(1)
            for at in np.flatnonzero(bits > 0).tolist():
                if data.names[at] in compared:
                    yield Difference(float(bits[at]), group, (data.names[at],), bool(saved[at] > 0))

    def of_blanks(self) -> Iterator[Difference]:
        in_all = self._blanks.sum(axis=0)
        for group, rows in enumerate(self._members):
            tables = ContingencyTable(
                self._data.transactions, len(rows), in_all, self._blanks[rows].sum(axis=0)
            )
            for field, saved in zip(self._with_blanks, tables.saved_bits().tolist(), strict=False):
                if (bits := abs(saved) - self._naming_bits(1)) > 0:
                    yield Difference(bits, group, (field.name,), saved > 0, "blanks")

    def pairable(self) -> list[str]:
        """The attributes that are common enough to be in a pair, the commonest first."""
        data, compared = self._data, {name for field in self._fields for name in field.attributes}
        names = [name for name in data.names if name in compared]
        common = [name for name in names if FEWEST_ROWS <= data.supports[name] < data.transactions]
        return sorted(common, key=lambda name: -data.supports[name])

    def of_pairs(self, names: Sequence[str]) -> Iterator[Difference]:
        """A pair's odds ratio must differ, both as it stands and after taking out what chance gives."""
        from scipy.sparse import hstack

        data, positions = self._data, [self._data.index[name] for name in names]
        # The blanks are counted with the attributes, as further columns of the matrix.
        used, blank_column = np.unique(self._blank_column[positions], return_inverse=True)
        matrix = hstack([matrix_of(data)[:, positions], self._blanks[:, used]], "csr")
        everywhere = (matrix.T @ matrix).toarray()
        fields = np.array([id(data.schema.of[name]) for name in names])
        is_common = np.triu(everywhere[: len(names), : len(names)] >= FEWEST_ROWS)
        first, second = np.nonzero(is_common & (fields != fields[:, None]))
        first_blank, second_blank = len(names) + blank_column[first], len(names) + blank_column[second]

        def tables_of(total: int, counts: Positions) -> Floats:
            """Each pair's table, among the rows that know both columns."""
            blanks = counts.diagonal()[first_blank] + counts.diagonal()[second_blank]
            known = total - blanks + counts[first_blank, second_blank]
            with_first = counts[first, first] - counts[first, second_blank]
            with_second = counts[second, second] - counts[second, first_blank]
            return np.array([known, with_first, with_second, counts[first, second]], float)

        whole = tables_of(data.transactions, everywhere)
        costs = self._naming_bits(2) + share_bits(everywhere[first, second])
        # Of two groups, each is the other's rest, so one test is enough.
        tested = [1] if len(self._members) == 2 else range(len(self._members))
        for group in tested:
            checkpoint("Comparing the groups", (1 + group / len(self._members)) / 2)
            rows = self._members[group]
            own = tables_of(len(rows), (matrix[rows].T @ matrix[rows]).toarray())
            if not len(at := _shortlist(own, whole - own, costs)):
                continue
            pairs = [(names[one], names[other]) for one, other in zip(first[at], second[at], strict=True)]
            inside, outside = ContingencyTable(*own[:, at]), ContingencyTable(*(whole - own)[:, at])
            gains, expected = _gains(inside, outside, self._offsets(rows, pairs, inside, outside))
            bits = gains - costs[at]
            for pair in np.flatnonzero((bits > 0) & inside.differs_from(expected)).tolist():
                yield Difference(
                    float(bits[pair]), group, pairs[pair], bool(inside.both[pair] > expected[pair])
                )

    def _offsets(
        self,
        rows: Rows,
        pairs: Sequence[tuple[str, ...]],
        inside: ContingencyTable,
        outside: ContingencyTable,
    ) -> Floats:
        """For each pair, the part of the difference in log odds ratios that chance accounts for."""
        group, rest = split(self._data, rows)
        by_chance = inside.log_odds(expected_pairs(group, pairs, inside))
        by_chance -= outside.log_odds(expected_pairs(rest, pairs, outside))
        seen = inside.log_odds(inside.both) - outside.log_odds(outside.both)
        return np.clip(seen, np.minimum(by_chance, 0), np.maximum(by_chance, 0))


def split(data: Dataset, rows: Rows) -> tuple[Dataset, Dataset]:
    """These rows, and all the others."""
    return data.take(rows), data.take(np.delete(np.arange(data.transactions), rows))


def size_factors(data: Dataset, rows: Rows) -> Floats:
    """For each attribute, how many times its usual share the sizes of these baskets give it. Else 1."""
    chance, factors = Chance(data), np.ones(len(data.names))
    if model := chance.size_model:
        baskets = np.bincount(chance.basket_sizes[rows], minlength=model.sizes[-1] + 1)[model.sizes]
        items = [data.index[name] for name in chance.place]
        by_size = model.each(np.arange(len(items))) @ baskets
        factors[items] = by_size / (data.storage.supports[items] * len(rows) / data.transactions)
    return factors


def expected_pairs(data: Dataset, pairs: Sequence[tuple[str, ...]], tables: ContingencyTable) -> Floats:
    """What chance gives each pair in its table, which counts the rows that know both columns."""
    test = PairTest(data)
    expected = test.chance.supports(pairs)
    for at, pair in enumerate(pairs):
        if any(data.schema.of[name].has_blanks for name in pair):
            # Chance may have counted other rows than the table, so only its odds ratio carries over.
            first, second = (Condition((name,)) for name in pair)
            its_rows = test.table([first], [second], test.chance.applicable([first, second]))
            table = ContingencyTable(*(counts[at] for counts in tables))
            expected[at] = table.with_odds_of(its_rows._replace(both=expected[at]))
    return expected


def _shortlist(inside: Floats, outside: Floats, costs: Floats) -> Positions:
    """The pairs whose odds ratios differ as they stand. Each column of the two arrays is a table."""
    at = np.flatnonzero(_passes_woolf_test(ContingencyTable(*inside), ContingencyTable(*outside)))
    gains, _ = _gains(ContingencyTable(*inside[:, at]), ContingencyTable(*outside[:, at]), 0)
    return at[gains > costs[at]]


def _passes_woolf_test(inside: ContingencyTable, outside: ContingencyTable) -> np.ndarray:
    """A quick test of two odds ratios, with a half added to each cell."""
    cells = np.array([*inside.cells(inside.both), *outside.cells(outside.both)]) + 0.5
    difference = np.array([1, -1, -1, 1, -1, 1, 1, -1]) @ np.log(cells)
    return difference**2 > _SCREENING_Z**2 * (1 / cells).sum(axis=0)


def _gains(
    inside: ContingencyTable, outside: ContingencyTable, offset: Floats | float
) -> tuple[Floats, Floats]:
    """The bits saved against the null that the tables' log odds ratios differ by `offset`.

    The second result is the count that the null gives inside. It keeps all margins and the sum of the two
    counts, and is found by bisection.
    """
    both = inside.both + outside.both

    def bounds(table: ContingencyTable) -> tuple[Floats, Floats]:
        return np.maximum(table.first + table.second - table.total, 0), np.minimum(table.first, table.second)

    (low, high), (least_outside, most_outside) = bounds(inside), bounds(outside)
    low, high = np.maximum(low, both - most_outside), np.minimum(high, both - least_outside)
    for _ in range(_BISECTION_STEPS):
        middle = (low + high) / 2
        is_high = inside.log_odds(middle) - outside.log_odds(both - middle) > offset
        low, high = np.where(is_high, low, middle), np.where(is_high, middle, high)
    return inside.gain(low) + outside.gain(both - low), low
