"""The bits that a rule saves on the target, by taking some of the rows that are left.

A code sorts rows into *kinds*. For the rows that are left it gives a `Gauge`, which turns counts by kind
into the few *channels* that a gain needs. The first channels are always the counts by class.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from packcore.data.file_cells import Floats
from packcore.discover.explain.features import Counts
from packcore.discover.worth import Cross, share_bits

# Basket sizes within this factor of each other count as one.
_SIZE_FACTOR = 1.15


class Gauge(NamedTuple):
    """`channels` works along the last axis.

    `gains` takes the channels along the first, and whether each rule asks for an item's absence.
    """

    channels: Callable[[Counts], NDArray[Any]]
    gains: Callable[[NDArray[Any], ArrayLike], Floats]


class Code(Protocol):
    """Where gains do not add up to a code length, cutting a rule in two can seem to gain by itself."""

    adds_up: bool
    classes: NDArray[np.int32]
    class_count: int
    kinds: NDArray[np.int32]
    kind_count: int

    def gauge(self, left: Counts) -> Gauge: ...


class ClassCode:
    """Each rule codes the classes of its rows by itself, by Krichevsky and Trofimov's estimator."""

    adds_up = True

    def __init__(self, classes: NDArray[np.int32], class_count: int) -> None:
        self.classes = self.kinds = classes
        self.class_count = self.kind_count = class_count
        seen = np.arange(len(classes))
        self._of_all = np.append(0, np.cumsum(np.log2(seen + class_count / 2)))
        self._of_one = np.append(0, np.cumsum(np.log2(seen + 0.5)))

    def bits(self, counts: Counts) -> Floats:
        return self._of_all[counts.sum(axis=0)] - self._of_one[counts].sum(axis=0)

    def gauge(self, left: Counts) -> Gauge:
        def gains(taken: Counts, _: ArrayLike) -> Floats:
            rest = left.reshape(-1, *[1] * (taken.ndim - 1)) - taken
            return self.bits(left) - self.bits(taken) - self.bits(rest)

        return Gauge(lambda counts: counts, gains)


class SizeCode:
    """For an item: a rule gains only what the number of other items in its baskets does not tell already.

    Where baskets are filled at random (see `chance`), that number is all that the others say about the item.
    Class 1 has the item. As in the findings, a rule must depart from plain independence too.
    """

    class_count, adds_up = 2, False

    def __init__(self, classes: NDArray[np.int32], others: Counts) -> None:
        steps = np.floor(np.log1p(others) / np.log(_SIZE_FACTOR)).astype(np.intp)
        ranks = np.cumsum(np.bincount(steps) > 0, dtype=np.int32) - 1
        self.classes, self.kinds = classes, 2 * ranks[steps] + classes
        self.kind_count = 2 * int(ranks[-1] + 1)

    def gauge(self, left: Counts) -> Gauge:
        rows, hits = left[::2] + left[1::2], left[1::2]
        shares = hits / np.maximum(rows, 1)
        # Where all baskets are about as large, fewer others all but prove the item. That would hide what
        # goes with it, so a rule that raises its share is held only to what larger baskets add.
        # A rule with an absence gets no such favour, because an absence does stand for fewer others.
        weights = np.column_stack(
            [np.tile(np.eye(2), (len(rows), 1)), np.repeat(shares, 2), np.repeat(_rising(shares, rows), 2)]
        )

        def gains(taken: Floats, has_absence: ArrayLike) -> Floats:
            without, having, least, most = taken
            most = np.where(has_absence, np.maximum(least, most), most)
            cross = Cross(rows.sum(), without + having, hits.sum(), having)
            plain = cross.independent
            expected = np.clip(having, np.minimum(plain, least), np.maximum(plain, most))
            return cross.gains(expected) - share_bits(np.minimum(cross.first, cross.second))

        return Gauge(lambda counts: counts @ weights, gains)


def _rising(shares: Floats, rows: Counts) -> Floats:
    """The nearest shares that never fall."""
    from scipy.optimize import isotonic_regression

    return isotonic_regression(shares, weights=rows + 1e-9).x
