"""Growing a column's trees on all rows, from the columns that it may test."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from packcore.data.condition import Condition
from packcore.data.storage import Flags
from packcore.model import cost
from packcore.model.nodes import Node, values_left
from packcore.model.tree import Kind
from packcore.monitor import Monitor
from packcore.search.direct.splits import LEAST_GAIN, best_gains, rank_splits
from packcore.search.direct.table import Coded, Prices, Table, make_space

# Looking ahead reads each cell about once for each pair of columns. So it is kept to this many such reads and
# this many columns, and to the nodes down to this depth.
_MOST_READS_AHEAD, _MOST_COLUMNS_AHEAD, _DEEPEST_AHEAD = 10**10, 100, 1

# More bits than any test can lose.
_BOUNTY = 1e6


class _Split(NamedTuple):
    gain: float
    source: int
    passes: Flags


class Grower:
    """Grows one tree of one column: that of its values, or that of its blanks.

    A node is known by `left`, which says for every value of the table whether its path allows it.
    """

    def __init__(
        self, table: Table, prices: Prices, coded: Sequence[Coded], column: int, kind: Kind, allowed: Flags
    ) -> None:
        self.table, self.prices, self.space = table, prices, make_space(table)
        self.coded, self.column, self.kind, self.allowed = coded, column, kind, allowed
        self.starts: list[int] = table.starts.tolist()
        self.target = column if kind == "values" else int(table.blanks_column[column])

    def nodes(self, max_depth: int, monitor: Monitor) -> tuple[Node, ...]:
        columns = len(self.coded)
        reads = self.table.codes.shape[1] * columns**3
        looks_ahead = columns <= _MOST_COLUMNS_AHEAD and reads <= _MOST_READS_AHEAD
        nodes, waiting = [], [(np.ones(self.table.starts[-1], dtype=bool), 0)]
        while waiting:
            monitor.check()
            left, depth = waiting.pop()
            leaf = self._leaf(left)
            if depth == max_depth:
                nodes.append(leaf)
                continue
            totals, split = self._weigh(left)
            if split.gain < LEAST_GAIN and looks_ahead and depth <= min(_DEEPEST_AHEAD, max_depth - 2):
                split = max(self._ahead(left, totals), key=lambda tried: tried.gain, default=split)
            if split.gain < LEAST_GAIN:
                nodes.append(leaf)
                continue
            test, passes = self._test(split)
            stopped = self._narrowed(left, split.source, ~self._tested_values(split.source))
            has_stub = self._stops_at(split.source) and self._leaf(stopped).rows > 0
            nodes.append(
                leaf._replace(source=self.coded[split.source].column.name, test=test, has_stub=has_stub)
            )
            if has_stub:
                waiting.append((stopped, max_depth))  # Nothing is grown below it.
            waiting += [(side, depth + 1) for side in reversed(self._sides(left, split.source, passes))]
        return tuple(nodes)

    def tests(self, path: Sequence[Condition]) -> Iterator[Condition]:
        """Each source's best test at the end of a path, the best first, also where none saves bits."""
        allowed = [values_left(column.column, path) for column in self.coded]
        left = np.ones(self.table.starts[-1], dtype=bool)
        for source, column in enumerate(self.coded):
            self._of(left, source)[:] = [value in allowed[source] for value in column.values]
        # The kernel passes over a test that cannot pay its price, so here every test is paid to be made.
        self._weigh(left, self.prices._replace(split=-_BOUNTY))
        gains, passes = self.space.gains.round(6), self.space.passes
        for source in np.argsort(-gains, kind="stable").tolist():
            test, _ = self._test(_Split(gains[source], source, self._of(passes, source)))
            # A source with one value in these rows gets no test that names any.
            if 0 < gains[source] < np.inf and test.any_of:
                yield test

    def _stops_at(self, source: int) -> bool:
        return self.kind == "values" and bool(self.table.has_blank[source])

    def _tested_values(self, source: int) -> Flags:
        """The source's values that go on to a branch."""
        tested = np.ones(len(self.coded[source].values), dtype=bool)
        tested[-1] = not self._stops_at(source)
        return tested

    def _of(self, values: Flags, column: int) -> Flags:
        return values[self.starts[column] : self.starts[column + 1]]

    def _narrowed(self, left: Flags, source: int, kept: Flags) -> Flags:
        narrowed = left.copy()
        of_source = self._of(narrowed, source)
        of_source &= kept
        return narrowed

    def _sides(self, left: Flags, source: int, passes: Flags) -> list[Flags]:
        """The passing branch and the failing one."""
        if self._stops_at(source):
            left = self._narrowed(left, source, self._tested_values(source))
        return [self._narrowed(left, source, passes), self._narrowed(left, source, ~passes)]

    def _leaf(self, left: Flags) -> Node:
        """With all its rows, also those in which the column is blank."""
        self.space.left[:] = left
        rank_splits(self.table, self.prices, self.space, self.column, np.zeros_like(self.allowed))
        coded = self.coded[self.column]
        totals = self.space.totals[: len(coded.values)].tolist()
        return Node(None, None, sum(totals), tuple(totals[code] for code in coded.attribute_codes))

    def _where_known(self, left: Flags) -> Flags:
        """A leaf without the rows in which the target is blank."""
        if not self.table.has_blank[self.target]:
            return left
        return self._narrowed(left, self.target, self._tested_values(self.target))

    def _weigh(self, left: Flags, prices: Prices | None = None) -> tuple[list[int], _Split]:
        """A leaf's rows with each outcome that its tree codes, and its best split."""
        space = self.space
        outcomes = len(self._of(left, self.target)) - int(self.table.has_blank[self.target])
        space.left[:] = self._where_known(left)
        rank_splits(self.table, prices or self.prices, space, self.target, self.allowed)
        source = int(space.gains.argmax())
        best = _Split(space.gains[source], source, self._of(space.passes, source).copy())
        return space.totals[:outcomes].tolist(), best

    def _ahead(self, left: Flags, totals: list[int]) -> Iterator[_Split]:
        """For each source one test, with what it and the best splits below it save together.

        That finds a target which follows from two columns, and from neither alone.
        """
        if cost.data_bits(totals) < 2 * self.prices.split:
            return
        starts, widths = self.table.starts[:-1], np.diff(self.table.starts)
        column_of = np.repeat(np.arange(len(widths)), widths)
        is_open = left.copy()
        if self.kind == "values":
            is_open[(starts + widths - 1)[self.table.has_blank]] = False
        # For each column its open values, and for each value those before it in its column.
        open_before = np.cumsum(np.append(0, is_open))
        remaining = open_before[starts + widths] - open_before[starts]
        ordered = open_before[starts + self.table.ordered] - open_before[starts]
        rank = open_before[:-1] - open_before[starts][column_of]
        # The middle cut of an ordered source, and the first value of any other.
        chosen = np.maximum(ordered // 2, 1)
        passes = (rank < chosen[column_of]) & (is_open | (ordered > 1)[column_of])

        sources = np.flatnonzero(self.allowed & (remaining[: self.table.sources] > 1))
        is_of_source, coded_rows = column_of == sources[:, None], self._where_known(left)
        sides = np.vstack([np.where(is_of_source, is_open & side, coded_rows) for side in (passes, ~passes)])
        gains_below = np.zeros(len(sides))
        best_gains(self.table, self.prices, self.space, self.target, self.allowed, sides, gains_below)
        for source in sources[gains_below.reshape(2, -1).any(axis=0)].tolist():
            own = self._of(passes, source)
            (passing, first), (failing, second) = map(self._weigh, self._sides(left, source, own))
            if sum(passing) and sum(failing):
                tested = np.add(passing, failing).tolist()
                choice = int(ordered[source]), int(remaining[source] - ordered[source]), int(chosen[source])
                price = self.prices.split + cost.choice_bits(*choice)
                price += cost.STUB_BITS if sum(tested) < sum(totals) else 0
                saved = _leaf_bits(tested) - _leaf_bits(passing) - _leaf_bits(failing) - price
                yield _Split(saved + first.gain + second.gain, source, own)

    def _test(self, split: _Split) -> tuple[Condition, Flags]:
        """The split's condition, and the values that pass it."""
        source, passes = self.coded[split.source], split.passes & self._tested_values(split.source)
        attributes = source.column.attributes
        if len(attributes) == 1:
            return Condition(attributes), np.array([True, False])
        # Having no value has no attribute to name it by, so a side with that is named by the other side.
        holds = not (source.values[-1] is None and passes[-1])
        named = zip(attributes, passes[source.attribute_codes] == holds, strict=True)
        return Condition(tuple(name for name, is_named in named if is_named), holds), passes


def _leaf_bits(counts: Sequence[int]) -> float:
    return cost.table_bits(counts) + cost.data_bits(counts)
