"""Items of which every row has exactly one: the values of a column that was spread over yes/no columns."""

from collections.abc import Iterator, Sequence
from math import log2

import numpy as np
from numpy.typing import NDArray

from packcore.discover.findings import Repeat, Rule
from packcore.discover.worth import Judge
from packcore.monitor import checkpoint

# The search for the other values is exponential at worst. A column's values are found with few wrong turns.
_MOST_TRIES = 2000


def spread_columns(judge: Judge, pairs: Sequence[Rule]) -> Iterator[Repeat]:
    """Each begins with two items that never meet. `pairs` are the rules between items, the best first."""
    data, told = judge.data, set[str]()
    if not judge.chance.basket_sizes.all():
        return
    # A small row leaves few choices, and ends a hopeless search soonest.
    smallest_first = np.argsort(data.sizes, kind="stable")
    for pair in pairs:
        if pair.hits or not told.isdisjoint(pair.items):
            continue
        checkpoint()
        if items := _completed(judge, pair.items, told, smallest_first):
            told.update(items)
            items = tuple(sorted(items, key=lambda item: (-data.supports[item], item)))
            shares = [data.supports[item] / data.transactions for item in items]
            saved = -data.transactions * sum((1 - share) * log2(1 - share) for share in shares)
            bits = saved - len(items) * judge.field_bits
            yield Repeat(items=items, bits=bits, columns=items, way="one of")


def _completed(
    judge: Judge, start: tuple[str, ...], told: set[str], order: NDArray[np.intp]
) -> tuple[str, ...] | None:
    """An exact cover of the rows: some item of the first uncovered row must be in it."""
    data, waiting, tries = judge.data, [start], 0
    while waiting and tries < _MOST_TRIES:
        items = waiting.pop()
        is_covered = np.zeros(data.transactions, dtype=bool)
        for item in items:
            is_covered[data.rows_of(data.index[item])] = True
        if is_covered.all():
            return items
        offered = data.items(int(order[is_covered[order].argmin()]))
        tries += len(offered)
        waiting += [
            (*items, item)
            for item in sorted(offered, key=lambda item: (data.supports[item], item))
            if item in judge.chance.place and item not in told
            if not is_covered[data.rows_of(data.index[item])].any()
        ]
    return None
