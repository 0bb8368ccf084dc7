"""The search for an order of the columns, after Teyssier and Koller.

Given an order, a column's tree is grown greedily from the columns before it. Each leaf that was ever counted
keeps its tests that pay, the best first, so growing a tree from other sources seldom counts anything.

A column with blanks has two trees, and its place is judged by what both save. That puts a question before
those that are skipped on its account. A test saves bits only on the rows that have both its columns, so by
plain bits the columns with blanks would all go last, and links would turn to suit them. So an order is judged
by what its trees would save without blanks: each gain is scaled up from the rows that it was weighed on.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Flags
from packcore.search.compiler import inlined, inner, int64, kernel
from packcore.search.direct.splits import LEAST_GAIN, rank_splits
from packcore.search.direct.table import Prices, Space, Table
from packcore.search.scores import Integers
from packcore.stats.chance import Floats

# A leaf's row in `Memo.leaves`: the range of its tests. Leaf 2t + 1 passes test t, and leaf 2t fails it.
_FIRST, _END = range(2)
# A test's row in `Memo.tests`.
_SOURCE, _PASSES, _LEAF = range(3)
# The places of `Memo.used`.
_TESTS, _VALUES, WORK = range(3)
_UNCOUNTED = 0
# The room in a memo. A search that fills it ends as one whose work has run out.
_MOST_TESTS, _MOST_VALUES = 1 << 21, 1 << 25
# A leaf this deep tries only the sources that paid within this many levels above it. Others seldom pay.
_LEVELS_BACK = 2


class Memo(NamedTuple):
    """The leaves counted so far, against the sources that are `tried` for each target.

    The first tests are no real ones: leaf 2t is the root of the table's column t. `gains` are scaled as
    if there were no blanks, and `scales` has that factor for the rows that go on from each test.
    `waiting` and `paid_above` are work space.
    """

    leaves: NDArray[np.int32]
    tests: NDArray[np.int32]
    gains: Floats
    scales: Floats
    passes: Flags
    used: Integers
    waiting: Integers
    paid_above: Flags
    tried: Flags
    stop_flag: NDArray[np.uint8]
    most_work: int
    max_depth: int


class Forest(NamedTuple):
    """An order and its trees. `before[t, s]` if s is before t, and `matters[t, s]` if that bears on t's tree.

    `saved[t]` is negative until t's trees have been grown. The last two rows of `matters` are work space.
    """

    order: Integers
    saved: Floats
    before: Flags
    matters: Flags
    tiers: Integers  # They rise along the order, and a column moves only within its own.


def make_memo(
    table: Table, tried: Flags, most_work: int, max_depth: int, stop_flag: NDArray[np.uint8]
) -> Memo:
    # Memory is only taken as it is written to. Clearing it all would take longer than a small table's search.
    leaves, scales = np.empty((2 * _MOST_TESTS, 2), dtype=np.int32), np.empty(_MOST_TESTS)
    leaves[: 2 * len(table.codes)] = _UNCOUNTED
    scales[: len(table.codes)] = 1
    for column in np.flatnonzero(table.has_blank):
        blank = table.codes[table.blanks_column[column]].sum()
        # A sample of the rows may hold no answer at all.
        scales[column] = table.codes.shape[1] / max(table.codes.shape[1] - int(blank), 1)
    return Memo(
        leaves=leaves,
        tests=np.empty((_MOST_TESTS, 3), dtype=np.int32),
        gains=np.empty(_MOST_TESTS),
        scales=scales,
        passes=np.empty(_MOST_VALUES, dtype=bool),
        used=np.array([len(table.codes), 0, 0], dtype=np.int64),
        waiting=np.empty(_MOST_TESTS, dtype=np.int64),
        paid_above=np.zeros(table.sources, dtype=bool),
        tried=tried,
        stop_flag=stop_flag,
        most_work=most_work,
        max_depth=max_depth,
    )


def make_forest(order: Integers, tiers: Integers) -> Forest:
    places, columns = np.argsort(order), len(order)
    matters = np.zeros((columns + 2, columns), dtype=bool)
    return Forest(order.copy(), np.full(columns, -inf), places < places[:, None], matters, tiers)


@kernel
def sweep(
    table: Table, prices: Prices, space: Space, memo: Memo, forest: Forest, noise: Floats, most_lost: float
) -> bool:
    """Move each column to the place where the trees save the most, with `noise[column + place]` added.

    A column is not tried beyond a place where the trees would lose over `most_lost` bits.
    False if the work or the room ran out on the way. The order is then still one that it had reached.
    """
    order, saved, before, matters, tiers = forest
    columns = len(order)
    for column in range(columns):
        if saved[column] < 0:
            saved[column] = _grow(table, prices, space, memo, column, before[column], matters[column])
    for column in range(columns):
        start = 0
        while order[start] != column:
            start += 1
        best, best_place = noise[column + start] + LEAST_GAIN, start
        # Slide the column to each end in turn. Passing another changes only the trees of those two.
        for step in (-1, 1):
            own, others, place = saved[column], 0.0, start + step
            own_matters, other_matters = matters[-1], matters[-2]
            for source in range(columns):
                own_matters[source] = matters[column, source]
            while 0 <= place < columns and tiers[order[place]] == tiers[column]:
                other = order[place]
                before[column, other], before[other, column] = step > 0, step < 0
                if own_matters[other]:
                    own = _grow(table, prices, space, memo, column, before[column], own_matters)
                if matters[other, column]:
                    regrown = _grow(table, prices, space, memo, other, before[other], other_matters)
                    others += regrown - saved[other]
                gain = own - saved[column] + others + noise[column + place]
                if gain > best:
                    best, best_place = gain + LEAST_GAIN, place
                place += step
                if own - saved[column] + others < -most_lost:
                    break
            # Slide it back.
            for passed in range(start + step, place, step):
                before[column, order[passed]], before[order[passed], column] = step < 0, step > 0
        if memo.used[WORK] > memo.most_work:
            return False
        step = 1 if best_place > start else -1
        for place in range(start, best_place, step):
            other = order[place + step]
            order[place], order[place + step] = other, column
            before[column, other], before[other, column] = step > 0, step < 0
            if matters[other, column]:
                saved[other] = _grow(table, prices, space, memo, other, before[other], matters[other])
        saved[column] = _grow(table, prices, space, memo, column, before[column], matters[column])
        memo.used[WORK] += 8 * columns
    return True


@inner
def _grow(
    table: Table, prices: Prices, space: Space, memo: Memo, target: int, allowed: Flags, matters: Flags
) -> float:
    """The bits that the target's trees save with the allowed sources."""
    for source in range(len(matters)):
        matters[source] = False
    saved = _grow_tree(table, prices, space, memo, target, memo.tried[target], allowed, matters)
    if table.has_blank[target]:
        blanks = table.blanks_column[target]
        saved += _grow_tree(table, prices, space, memo, blanks, memo.tried[target], allowed, matters)
    return saved


@inner
def _grow_tree(
    table: Table,
    prices: Prices,
    space: Space,
    memo: Memo,
    target: int,
    tried: Flags,
    allowed: Flags,
    matters: Flags,
) -> float:
    saved, waiting = 0.0, 1
    memo.waiting[0] = 2 * target
    while waiting:
        waiting -= 1
        leaf = memo.waiting[waiting]
        if memo.leaves[leaf, _END] == _UNCOUNTED:
            _count(table, prices, space, memo, target, tried, leaf)
        for test in range(memo.leaves[leaf, _FIRST], memo.leaves[leaf, _END]):
            matters[memo.tests[test, _SOURCE]] = True
            if allowed[memo.tests[test, _SOURCE]]:
                saved += memo.gains[test]
                memo.waiting[waiting], memo.waiting[waiting + 1] = 2 * test, 2 * test + 1
                waiting += 2
                break
        memo.used[WORK] += 8
    return saved


@inlined
def _count(
    table: Table, prices: Prices, space: Space, memo: Memo, target: int, tried: Flags, leaf: int
) -> None:
    """Rank the tests of a leaf that is met for the first time, and keep those that pay."""
    columns, used, starts = len(space.gains), memo.used, table.starts
    is_full = used[_TESTS] + columns > len(memo.tests) or used[_VALUES] + starts[-1] > len(memo.passes)
    if is_full or memo.stop_flag[0] or used[WORK] > memo.most_work:
        used[WORK] = memo.most_work + 1
        return
    for value in range(len(space.left)):
        space.left[value] = True
    if table.has_blank[target]:
        space.left[starts[target + 1] - 1] = False
    for source in range(columns):
        memo.paid_above[source] = False
    # Climb to the root, and rule out what each test on the way does.
    above, depth = leaf, 0
    while above >= 2 * len(table.codes):
        test = memo.tests[above >> 1]
        first = starts[test[_SOURCE]]
        for value in range(starts[test[_SOURCE] + 1] - first):
            space.left[first + value] &= memo.passes[test[_PASSES] + value] == (above & 1)
        if target < table.sources and table.has_blank[test[_SOURCE]]:
            space.left[starts[test[_SOURCE] + 1] - 1] = False
        above, depth = int64(test[_LEAF]), depth + 1
        if depth <= _LEVELS_BACK:
            for rival in range(memo.leaves[above, _FIRST], memo.leaves[above, _END]):
                memo.paid_above[memo.tests[rival, _SOURCE]] = True
    memo.leaves[leaf, _FIRST] = used[_TESTS]
    if depth < memo.max_depth:
        used[WORK] += rank_splits(
            table, prices, space, target, tried if depth < _LEVELS_BACK else memo.paid_above
        )
    while depth < memo.max_depth:
        source = 0
        for other in range(columns):
            if space.gains[other] > space.gains[source]:
                source = other
        if space.gains[source] < LEAST_GAIN:
            break
        test = memo.tests[used[_TESTS]]
        test[_SOURCE], test[_PASSES], test[_LEAF] = source, used[_VALUES], leaf
        scale = memo.scales[leaf >> 1] / space.known_shares[source]
        memo.scales[used[_TESTS]], memo.gains[used[_TESTS]] = scale, scale * space.gains[source]
        space.gains[source] = 0.0  # So that the next best comes next.
        for value in range(starts[source], starts[source + 1]):
            memo.passes[used[_VALUES]] = space.passes[value]
            used[_VALUES] += 1
        for below in (2 * used[_TESTS], 2 * used[_TESTS] + 1):
            memo.leaves[below, _FIRST] = memo.leaves[below, _END] = _UNCOUNTED
        used[_TESTS] += 1
        used[WORK] += columns
    memo.leaves[leaf, _END] = used[_TESTS]
