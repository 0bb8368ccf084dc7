"""The odds that basket size alone gives each item, as the items are sent one after another.

A basket's chance is h(its size) times the product of its items' weights, where h gives each size its share of
the baskets. An item's odds then hang only on how many items the basket has so far. Such numbers are taken in
*bands*: one by one at first, and then wider.

Baskets of one item are coded apart: a flag says that a basket has one item, and a table of their own says
which. The sizes, the weights and the trees are those of the other baskets.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import exp, log2
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.data.read_only import locked
from packcore.data.storage import Positions
from packcore.model import cost
from packcore.monitor import checkpoint
from packcore.stats.bands import BAND_STARTS, band_of
from packcore.stats.chance import Floats

_MOST_LOG_ODDS = 30.0
# No fit gives a weight near this. Within it, the ratio of two weights cannot overflow.
_MOST_LOG_WEIGHT = 250.0
_TURNS_A_CHECK = 256


@dataclass(frozen=True)
class SizeOdds:
    """The items in the order in which they are sent, their weights, and the baskets in each band of sizes.

    `alone` has each item's baskets of one item, which are not among `baskets`. It is empty where those are
    not coded apart, as in model files before format 4.
    """

    items: tuple[str, ...]
    log_weights: tuple[float, ...]
    baskets: tuple[int, ...]
    alone: tuple[int, ...] = ()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return SizeOdds, (self.items, self.log_weights, self.baskets, self.alone)

    @cached_property
    def model_bits(self) -> float:
        """The price of the sizes' shares and of the tables for baskets of one item.

        Each weight is paid for by one leaf of its item's tree.
        """
        largest = log2(1 + band_of(len(self.items)))
        shares = cost.regret_among(sum(self.baskets), len(self.baskets))
        return largest + shares + sum(map(cost.table_bits, self._tables_for_one_item))

    @cached_property
    def data_bits(self) -> float:
        """Every basket's flag, and the item of those that have one."""
        return sum(map(cost.data_bits, self._tables_for_one_item))

    @property
    def _tables_for_one_item(self) -> tuple[tuple[int, ...], ...]:
        return ((sum(self.alone), sum(self.baskets)), self.alone) if self.alone else ()

    @cached_property
    def flag_and_item(self) -> Floats:
        """A new basket's chance to be flagged and have each item, and last its chance not to be flagged.

        An item that was never alone gets a chance as by Witten and Bell: the table has one more basket for
        each distinct item in it, and those are shared out by the items' weights.
        """
        singles, weights = sum(self.alone), np.exp(self.log_weights)
        flagged = (singles + 0.5) / (singles + sum(self.baskets) + 1)
        counts = np.array(self.alone) + np.count_nonzero(self.alone) * weights / weights.sum()
        return locked(np.append(flagged * counts / counts.sum(), 1 - flagged))

    @property
    def not_alone_bits(self) -> float:
        """The bits of the flag that sends a new basket to the trees."""
        return -log2(self.flag_and_item[-1])

    def alone_bits(self, turns: Positions | int, bits_by_trees: Floats | float) -> Floats:
        """The bits of new baskets that hold only the item of each turn.

        The trees leave such a basket a slight chance too. With that added, all baskets' chances sum to 1.
        """
        return -np.log2(self.flag_and_item[turns] + np.exp2(-bits_by_trees))

    def draw_alone(self, baskets: int, random: np.random.Generator) -> Positions:
        """The turn of each basket's one item, or the number of items for a basket that the trees fill."""
        return random.choice(len(self.items) + 1, baskets, p=self.flag_and_item)

    @property
    def baskets_by_size(self) -> tuple[int, ...]:
        """All baskets, with those of a band at its middle."""
        baskets = np.bincount(np.minimum(self._middles, len(self.items)), self.baskets, minlength=2).astype(
            int
        )
        baskets[1] += sum(self.alone)
        return tuple(baskets.tolist())

    @property
    def alone_by_item(self) -> dict[str, int]:
        return {item: baskets for item, baskets in zip(self.items, self.alone, strict=False) if baskets}

    @property
    def _middles(self) -> list[int]:
        bands = len(self.baskets)
        return ((BAND_STARTS[:bands] + BAND_STARTS[1 : bands + 1] - 1) // 2).tolist()

    @cached_property
    def bands(self) -> NDArray[np.uint8]:
        """The column of `log_odds` for each number of items so far."""
        bands = band_of(np.arange(len(self.items) + 1))
        return locked(np.minimum(bands, len(self.baskets) - 1).astype(np.uint8))

    @cached_property
    def log_odds(self) -> Floats:
        """A row for each item, and a column for each band of items so far.

        From the last item back, `ratios[k]` compares the sum over all ways to go on with k + 1 items so far
        to that with k. The sums themselves would overflow, and their logs are slow to add.
        """
        weights = np.exp(np.clip(self.log_weights, -_MOST_LOG_WEIGHT, _MOST_LOG_WEIGHT))
        middles = np.array(self._middles)
        odds, ratios = np.empty((len(weights), len(middles))), np.append(self._h_ratios(weights), 0.0)
        for turn in reversed(range(len(weights))):
            if turn % _TURNS_A_CHECK == 0:
                checkpoint()
            own = weights[turn] * ratios
            odds[turn] = own[middles]
            own += 1
            ratios[:-1] *= own[1:] / own[:-1]
        return locked(np.log(np.clip(odds, exp(-_MOST_LOG_ODDS), exp(_MOST_LOG_ODDS), out=odds), out=odds))

    def _h_ratios(self, weights: Floats) -> Floats:
        """h(k + 1) / h(k). Half a basket more in each band, and in one beyond, leaves no size impossible."""
        widths = np.diff(BAND_STARTS[: len(self.baskets) + 2])
        shares = np.repeat((np.append(self.baskets, 0) + 0.5) / widths, widths)
        largest = min(len(weights), len(shares) - 1)
        # With e(k) the sum, over all sets of k items so far, of their weights' product: e(k) / e(k - 1).
        steps = np.append(np.inf, np.zeros(largest))
        for turn, weight in enumerate(weights):
            if turn % _TURNS_A_CHECK == 0:
                checkpoint()
            reached = steps[: turn + 2]
            reached[1:] = (reached[1:] + weight) / (1 + weight / reached[:-1])
        ratios = np.full(len(shares) - 1, exp(-_MOST_LOG_ODDS))
        ratios[:largest] = shares[1 : largest + 1] / shares[:largest] / steps[1:]
        return ratios
