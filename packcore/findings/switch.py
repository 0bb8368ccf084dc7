"""The hidden switch behind a bundle, and its rival, a tree of pairs.

In a row where the switch is on, each item turns up with the chance `kept`. Otherwise, and in all other
rows, an item has the chance that the basket's size gives it. Rows of like size form a *pool*.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.stats.pairs import ContingencyTable, share_bits

Floats = NDArray[np.float64]

# A set is one of which, as a rule, most items are there.
LEAST_KEPT = 0.5
_EM_STEPS = 8


class Patterns(NamedTuple):
    """Like rows counted once. `held` has a row for each pattern and a column for each item."""

    held: Floats
    pools: NDArray[np.intp]
    counts: Floats
    of_row: NDArray[np.intp]


def patterns_of(cells: NDArray[np.bool_], pools: NDArray[np.uint8], pool_rows: Floats) -> Patterns:
    """`cells` has the rows with any of the items. Each pool's other rows make one more pattern."""
    keys = pools.astype(np.int64)
    for byte in np.packbits(cells, axis=1).T:
        if keys.max(initial=0) >= 2**55:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys << 8 | byte
    _, firsts, of_row, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    return Patterns(
        np.vstack([cells[firsts], np.zeros((len(pool_rows), cells.shape[1]))]),
        np.append(pools[firsts], np.arange(len(pool_rows))),
        np.append(counts, pool_rows - np.bincount(pools, minlength=len(pool_rows))),
        of_row,
    )


def switch_bits(patterns: Patterns, chances: Floats, alike: bool = True) -> tuple[float, Floats]:
    """The bits that a switch saves, and the chance that it is on in each pattern, fitted by EM.

    `chances` is an item's chance in a pattern's pool, for each occurrence that is left to the background.
    Items that are `alike` share one `kept`, so that a hanger-on costs the set more than it brings.
    """
    held, counts = patterns.held, patterns.counts
    occurrences = counts @ held
    plain = counts @ _log_likelihoods(held, _background(chances, occurrences))
    # Like its items, the switch is on more often in larger baskets.
    pull = chances.mean(axis=1)
    pull /= counts @ pull
    on, caused = (held.sum(axis=1) >= max(2, held.shape[1] / 2)).astype(float), held
    for _ in range(_EM_STEPS):
        switched = counts * on
        by_switch, times = switched @ caused, switched.sum() + 1e-9
        kept = np.clip((by_switch.mean() if alike else by_switch) / times, LEAST_KEPT, 1 - 1e-6)
        background = _background(chances, np.maximum(occurrences - by_switch, 0.5))
        either = kept + (1 - kept) * background
        share = np.clip(times * pull, 1e-12, 0.999)
        with_switch = np.log2(share) + np.log2(np.where(held, either / background, 1 - kept)).sum(axis=1)
        mixed = np.logaddexp2(with_switch, np.log2(1 - share))
        on, caused = np.exp2(with_switch - mixed), held * kept / either
    return float(counts @ (_log_likelihoods(held, background) + mixed) - plain), on


def is_a_chain(patterns: Patterns, item_bits: float) -> bool:
    """Whether the best tree of pairs saves more than a switch. Sizes play no part.

    Some of the items may belong to another set too, so the switch has a tree for the rows where it is off.
    """
    held, counts = patterns.held, patterns.counts
    switch, on = switch_bits(patterns, np.full(held.shape, 1 / counts.sum()), alike=False)
    return _tree_bits(held, counts, item_bits) > switch + _tree_bits(held, counts * (1 - on), item_bits)


def _tree_bits(held: Floats, counts: Floats, item_bits: float) -> float:
    """What the best tree of pairs saves, after paying for them."""
    occurrences = counts @ held
    cross = ContingencyTable(
        counts.sum(), occurrences[:, None], occurrences, np.einsum("p,pa,pb->ab", counts, held, held)
    )
    bits = cross.gain() - 2 * item_bits - share_bits(np.minimum(cross.first, cross.second))
    # Prim's algorithm.
    best, outside, total = np.maximum(bits[0], 0), np.arange(len(bits)) > 0, 0.0
    while outside.any():
        nearest = int(np.where(outside, best, -1).argmax())
        total, outside[nearest], best = total + best[nearest], False, np.maximum(best, bits[nearest])
    return total


def _background(chances: Floats, occurrences: Floats) -> Floats:
    return np.clip(chances * occurrences, 1e-9, 1 - 1e-6)


def _log_likelihoods(held: Floats, background: Floats) -> Floats:
    return np.log2(np.abs(1 - held - background)).sum(axis=1)
