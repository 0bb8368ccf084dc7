"""The bits that a rule saves on the target, by taking some of the rows that earlier rules left.

The search counts rows by *stratum*. For most targets a stratum is just a class. For an item in baskets it is
a class within one band of basket size. A code turns those counts into the few sums that its gain needs, its
*statistics*, of which the first are always the counts by class.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from packcore.ask.explain.features import Counts
from packcore.data.file_cells import Floats
from packcore.data.storage import Flags
from packcore.stats.bands import pools_of
from packcore.stats.pairs import LEAST_ODDS_RATIO, ContingencyTable, share_bits

# Chance never fits a real shop exactly, so size may give an item up to this many times the odds that it says.
_MOST_MISFIT = 3.0
# Size is itself the answer, and is not taken out, where it saves this share of the item's bits beyond chance.
_LEAST_SAVING_BY_SIZE = 0.15


class Scorer(NamedTuple):
    """Scores rules among the rows that are left.

    `statistics` takes counts with the strata along the last axis. `gains` takes statistics along the first
    axis, and for each rule whether it asks for an item's absence.
    """

    statistics: Callable[[Counts], NDArray[Any]]
    gains: Callable[[NDArray[Any], ArrayLike], Floats]


class Code(Protocol):
    """`classes` and `strata` have an entry for each row of the data.

    `is_additive` if the gains of a list's rules add up to a code length. Where they do not, cutting a rule in
    two can seem to gain by itself, so the search checks each further condition on its own.
    """

    is_additive: bool
    classes: NDArray[np.int32]
    class_count: int
    strata: NDArray[np.int32]
    stratum_count: int

    def scorer(self, left: Counts) -> Scorer: ...


class ClassCode:
    """Each rule codes the classes of its own rows, with a prior of one row spread over all classes.

    For two classes that is Krichevsky and Trofimov's estimator. With many, it keeps a pure rule cheap.
    """

    is_additive = True

    def __init__(self, classes: NDArray[np.int32], class_count: int) -> None:
        self.classes = self.strata = classes
        self.class_count = self.stratum_count = class_count
        seen = np.arange(len(classes))
        # The bits of n rows are log2(n!), less the log of a rising factorial for each class's count.
        self._of_all = np.append(0, np.cumsum(np.log2(seen + 1)))
        self._of_one = np.append(0, np.cumsum(np.log2(seen + 1 / class_count)))

    def bits(self, counts: Counts) -> Floats:
        return self._of_all[counts.sum(axis=0)] - self._of_one[counts].sum(axis=0)

    def scorer(self, left: Counts) -> Scorer:
        def gains(taken: Counts, _: ArrayLike) -> Floats:
            rest = left.reshape(-1, *[1] * (taken.ndim - 1)) - taken
            return self.bits(left) - self.bits(taken) - self.bits(rest)

        return Scorer(lambda counts: counts, gains)


class SizeCode:
    """For an item: a rule gains only what the size of its baskets does not tell already.

    Class 1 has the item, `by_size` is each basket's chance of that, and `others` its number of other items.
    With `side` 1 a rule must raise the item's share, and with 0 lower it.
    """

    class_count, is_additive = 2, False

    def __init__(self, classes: NDArray[np.int32], others: Counts, by_size: Floats, side: int) -> None:
        self.classes, self.strata, self._side = classes, 2 * pools_of(others).astype(np.int32) + classes, side
        self.stratum_count = int(self.strata.max()) // 2 * 2 + 2
        rows = np.bincount(self.strata, minlength=self.stratum_count)
        self._by_size = np.bincount(self.strata, by_size, self.stratum_count) / np.maximum(rows, 1)

    def scorer(self, left: Counts) -> Scorer:
        """A rule is weighed against two baselines for the item's share, and gets the larger gain.

        The strict one is the share in baskets with as many other items. It assumes the least, but can hide a
        real link: where all baskets are about equally large, one with fewer others all but surely has the
        item, and a strong link makes its own baskets the large ones. So the lenient one lets the share only
        rise with size, and no further than chance makes credible. A rule with an absence gets the strict one
        alone, since lacking an item often just means being a small basket.
        """
        rows, hits = left[::2] + left[1::2], left[1::2]
        shares = hits / np.maximum(rows, 1)
        credible = np.minimum(self._by_size * max(hits.sum() / max(left @ self._by_size, 1e-9), 1), 1)
        lenient = np.minimum(np.repeat(_rising(shares, rows), 2), _raised(credible, _MOST_MISFIT))
        strict = np.repeat(_raised(shares, LEAST_ODDS_RATIO) if self._side else shares, 2)
        # The statistics: rows without and with the item, and for each baseline the sums for `_excess`.
        lacking = (1 - strict, (1 - strict) ** 2, 1 - lenient, (1 - lenient) ** 2)
        weights = np.column_stack([np.tile(np.eye(2), (len(rows), 1)), *lacking])

        def gains(taken: Floats, has_absence: ArrayLike) -> Floats:
            table = ContingencyTable(rows.sum(), taken[0] + taken[1], hits.sum(), taken[1])
            if self._side:
                plain = table.gain(np.minimum(table.both, table.independent))
                by_lenient = np.where(has_absence, 0, np.minimum(_excess(table, *taken[4:]), plain))
                saved = np.maximum(_excess(table, *taken[2:4]), by_lenient)
            else:
                expected = np.minimum(table.first - taken[2], table.independent)
                saved = table.gain(np.maximum(table.both, expected))
            return saved - share_bits(np.minimum(table.first, table.second))

        return Scorer(lambda counts: counts @ weights, gains)


def _excess(table: ContingencyTable, lacking: Floats, squares: Floats) -> Floats:
    """The bits saved where a rule's baskets have the item more often than a baseline expects.

    `lacking` sums each basket's chance to lack the item, and `squares` the squares of those. Huge baskets
    have the item for sure and would drown what the others show, so they are taken out of the table. Their
    number is the rows beyond the effective sample size, `lacking`^2 / `squares`.
    """
    expected = table.first - lacking
    sure = np.clip(table.first - lacking**2 / np.maximum(squares, 1e-9), 0, table.both)
    saved = ContingencyTable(*(count - sure for count in table)).gain(expected - sure)
    return np.where(table.both > expected + 1e-6, saved, 0)


def _raised(shares: Floats, odds_ratio: float) -> Floats:
    return odds_ratio * shares / (1 + (odds_ratio - 1) * shares)


def _rising(shares: Floats, rows: Counts) -> Floats:
    """The nearest shares that never fall as baskets grow."""
    from scipy.optimize import isotonic_regression

    return isotonic_regression(shares, weights=rows + 1e-9).x


def size_is_news(holds: Flags, others: Counts, by_chance: Floats) -> bool:
    """Whether the number of other items tells much more about an item than it would by chance."""
    bands, code = pools_of(others), ClassCode(holds.astype(np.int32), 2)
    counts = np.array([np.bincount(bands[holds == side], minlength=bands.max() + 1) for side in (0, 1)])
    chance_bits = -np.log2(np.maximum(np.where(holds, by_chance, 1 - by_chance), 1e-9)).sum()
    return bool(chance_bits - code.bits(counts).sum() > _LEAST_SAVING_BY_SIZE * code.bits(counts.sum(axis=1)))
