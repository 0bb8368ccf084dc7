"""The bits that a rule saves on the target, by taking some of the rows that are left.

A code sorts rows into *kinds*. For the rows that are left it gives a `Gauge`, which turns counts by kind
into the few *channels* that a gain needs. The first channels are always the counts by class.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from packcore.ask.explain.features import Counts
from packcore.data.file_cells import Floats
from packcore.data.storage import Flags
from packcore.stats.pairs import LEAST_ODDS_RATIO, ContingencyTable, share_bits

# Basket sizes within this factor of each other count as one.
_SIZE_FACTOR = 1.15
# Chance never fits a real shop exactly. Size may give an item up to this many times the odds that it says.
_MISFIT = 3.0
# Size itself is the answer where it saves this share of the item's bits more than by chance.
_NEWS = 0.15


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
    """Each rule codes the classes of its rows by itself, starting from one imagined row that all share.

    For two classes that is Krichevsky and Trofimov's estimator. With many, it keeps a pure rule cheap.
    """

    adds_up = True

    def __init__(self, classes: NDArray[np.int32], class_count: int) -> None:
        self.classes = self.kinds = classes
        self.class_count = self.kind_count = class_count
        seen = np.arange(len(classes))
        self._of_all = np.append(0, np.cumsum(np.log2(seen + 1)))
        self._of_one = np.append(0, np.cumsum(np.log2(seen + 1 / class_count)))

    def bits(self, counts: Counts) -> Floats:
        return self._of_all[counts.sum(axis=0)] - self._of_one[counts].sum(axis=0)

    def gauge(self, left: Counts) -> Gauge:
        def gains(taken: Counts, _: ArrayLike) -> Floats:
            rest = left.reshape(-1, *[1] * (taken.ndim - 1)) - taken
            return self.bits(left) - self.bits(taken) - self.bits(rest)

        return Gauge(lambda counts: counts, gains)


class SizeCode:
    """For an item: a rule gains only what the size of its baskets does not tell already.

    Class 1 has the item, and `by_size` is each basket's chance of that. With `side` 1 a rule must raise the
    share, and with 0 lower it.
    """

    class_count, adds_up = 2, False

    def __init__(self, classes: NDArray[np.int32], others: Counts, by_size: Floats, side: int) -> None:
        self.classes, self.kinds, self._side = classes, 2 * _bands(others) + classes, side
        self.kind_count = int(self.kinds.max()) // 2 * 2 + 2
        rows = np.bincount(self.kinds, minlength=self.kind_count)
        self._by_size = np.bincount(self.kinds, by_size, self.kind_count) / np.maximum(rows, 1)

    def gauge(self, left: Counts) -> Gauge:
        """Baskets are compared with those that have as many other items, which assumes the least.

        Where all are about as large, fewer others all but prove the item. And a strong link can make its own
        baskets the large ones. So a rule that raises the overall share is held only to what larger baskets
        add, and to no more than chance makes credible. An absence gets no such favour: it stands for fewer.
        """
        rows, hits = left[::2] + left[1::2], left[1::2]
        shares = hits / np.maximum(rows, 1)
        credible = np.minimum(self._by_size * max(hits.sum() / max(left @ self._by_size, 1e-9), 1), 1)
        favoured = np.minimum(np.repeat(_rising(shares, rows), 2), _raised(credible, _MISFIT))
        alike = np.repeat(_raised(shares, LEAST_ODDS_RATIO) if self._side else shares, 2)
        lacking = (1 - alike, (1 - alike) ** 2, 1 - favoured, (1 - favoured) ** 2)
        weights = np.column_stack([np.tile(np.eye(2), (len(rows), 1)), *lacking])

        def gains(taken: Floats, has_absence: ArrayLike) -> Floats:
            cross = ContingencyTable(rows.sum(), taken[0] + taken[1], hits.sum(), taken[1])
            if self._side:
                plain = cross.gain(np.minimum(cross.both, cross.independent))
                by_favour = np.where(has_absence, 0, np.minimum(_excess(cross, *taken[4:]), plain))
                saved = np.maximum(_excess(cross, *taken[2:4]), by_favour)
            else:
                expected = np.minimum(cross.first - taken[2], cross.independent)
                saved = cross.gain(np.maximum(cross.both, expected))
            return saved - share_bits(np.minimum(cross.first, cross.second))

        return Gauge(lambda counts: counts @ weights, gains)


def _excess(cross: ContingencyTable, lacking: Floats, squares: Floats) -> Floats:
    """The bits of having the item more often than expected, from the sums of each basket's chance to lack it.

    Huge baskets have it for sure. They are taken out, or they would drown what the others show.
    """
    expected = cross.first - lacking
    sure = np.clip(cross.first - lacking**2 / np.maximum(squares, 1e-9), 0, cross.both)
    saved = ContingencyTable(*(count - sure for count in cross)).gain(expected - sure)
    return np.where(cross.both > expected + 1e-6, saved, 0)


def _raised(shares: Floats, odds_ratio: float) -> Floats:
    return odds_ratio * shares / (1 + (odds_ratio - 1) * shares)


def _rising(shares: Floats, rows: Counts) -> Floats:
    """The nearest shares that never fall."""
    from scipy.optimize import isotonic_regression

    return isotonic_regression(shares, weights=rows + 1e-9).x


def _bands(others: Counts) -> NDArray[np.int32]:
    steps = np.floor(np.log1p(others) / np.log(_SIZE_FACTOR)).astype(np.intp)
    return (np.cumsum(np.bincount(steps) > 0, dtype=np.int32) - 1)[steps]


def size_is_news(holds: Flags, others: Counts, by_chance: Floats) -> bool:
    """Whether the number of other items tells much more about an item than it would by chance."""
    bands, code = _bands(others), ClassCode(holds.astype(np.int32), 2)
    counts = np.array([np.bincount(bands[holds == side], minlength=bands.max() + 1) for side in (0, 1)])
    chance_bits = -np.log2(np.maximum(np.where(holds, by_chance, 1 - by_chance), 1e-9)).sum()
    return bool(chance_bits - code.bits(counts).sum() > _NEWS * code.bits(counts.sum(axis=1)))
