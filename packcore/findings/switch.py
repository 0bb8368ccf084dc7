"""The model behind a bundle: a hidden switch, such as "is shopping for a pasta dinner".

In a row where the switch is on, it brings each item with the probability `kept`. An item also has a
*background* probability in every row, which depends on the basket's size (a noisy-OR). The rival explanation
is a tree of pairwise links (Chow and Liu), as when sauce goes with pasta, and parmesan only with sauce.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.stats.chance import Floats
from packcore.stats.pairs import ContingencyTable

# A switch that brought its items less than half of the time would fit a whole aisle, and not a set.
_LEAST_KEPT = 0.5
# EM starts from a good guess, and its bits only have to rank sets, so a few steps do.
_EM_STEPS = 8


class Patterns(NamedTuple):
    """Rows that have the same items and are in the same pool of sizes, counted once.

    `held` is 0/1, with a row for each pattern and a column for each item. `pools` and `counts` have each
    pattern's pool and number of rows, and `of_row` has each given row's pattern.
    """

    held: Floats
    pools: NDArray[np.intp]
    counts: Floats
    of_row: NDArray[np.intp]


def patterns_of(held: NDArray[np.bool_], pools: NDArray[np.uint8], pool_sizes: Floats) -> Patterns:
    """`held` and `pools` are of the rows with any of the items. A pool's other rows make one more pattern."""
    keys = pools.astype(np.int64)
    for byte in np.packbits(held, axis=1).T:
        # Renumber the keys before another byte would overflow them.
        if keys.max(initial=0) >= 2**55:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys << 8 | byte
    _, firsts, of_row, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    n_pools = len(pool_sizes)
    return Patterns(
        held=np.vstack([held[firsts], np.zeros((n_pools, held.shape[1]))]),
        pools=np.append(pools[firsts], np.arange(n_pools)),
        counts=np.append(counts, pool_sizes - np.bincount(pools, minlength=n_pools)),
        of_row=of_row,
    )


def fit_switch(patterns: Patterns, exposure: Floats, shared_kept: bool = True) -> tuple[float, Floats]:
    """The bits that a switch saves over the background alone, and the probability that it is on, by pattern.

    `exposure` has, by pattern and item, the probability that one background occurrence of the item falls in
    a given row. With `shared_kept` all items have the same `kept`, so an item that only sometimes comes along
    costs the set more than it brings.
    """
    held, counts = patterns.held, patterns.counts
    supports = counts @ held
    without_switch = counts @ _log_likelihoods(held, _background(exposure, supports))
    # Like its items, the switch is on more often in larger baskets.
    switch_exposure = exposure.mean(axis=1)
    switch_exposure /= counts @ switch_exposure
    # The first guess: the switch is on where half of the items are, and has brought all that are there.
    on = (held.sum(axis=1) >= max(2, held.shape[1] / 2)).astype(float)
    brought = held
    for _ in range(_EM_STEPS):
        # M step.
        rows_on = counts * on
        times_on, times_brought = rows_on.sum() + 1e-9, rows_on @ brought
        kept = (times_brought.mean() if shared_kept else times_brought) / times_on
        kept = np.clip(kept, _LEAST_KEPT, 1 - 1e-6)
        background = _background(exposure, np.maximum(supports - times_brought, 0.5))
        prior = np.clip(times_on * switch_exposure, 1e-12, 0.999)
        # E step. The likelihoods are relative to that of the background alone.
        present_if_on = kept + (1 - kept) * background
        log_on = np.log2(prior) + np.log2(np.where(held, present_if_on / background, 1 - kept)).sum(axis=1)
        log_either = np.logaddexp2(log_on, np.log2(1 - prior))
        on, brought = np.exp2(log_on - log_either), held * kept / present_if_on
    with_switch = counts @ (_log_likelihoods(held, background) + log_either)
    return float(with_switch - without_switch), on


def pairs_explain_better(patterns: Patterns, item_bits: float) -> bool:
    """Whether the best tree of pairs saves more than a switch. Basket sizes play no part in either.

    Some of the items may belong to another set too, so the switch gets a tree for the rows where it is off.
    `item_bits` is the cost of naming an item.
    """
    held, counts = patterns.held, patterns.counts
    switch_bits, on = fit_switch(patterns, np.full(held.shape, 1 / counts.sum()), shared_kept=False)
    return _tree_bits(held, counts, item_bits) > switch_bits + _tree_bits(held, counts * (1 - on), item_bits)


def _tree_bits(held: Floats, counts: Floats, item_bits: float) -> float:
    """What the best forest of pairs saves after paying for them, by Prim's algorithm."""
    supports, pair_supports = counts @ held, np.einsum("p,pa,pb->ab", counts, held, held)
    tables = ContingencyTable(counts.sum(), supports[:, None], supports, pair_supports)
    bits = tables.net_gain() - 2 * item_bits
    best_link, is_outside, total = np.maximum(bits[0], 0), np.arange(len(bits)) > 0, 0.0
    while is_outside.any():
        item = int(np.where(is_outside, best_link, -1).argmax())
        total += best_link[item]
        is_outside[item] = False
        best_link = np.maximum(best_link, bits[item])
    return float(total)


def _background(exposure: Floats, occurrences: Floats) -> Floats:
    return np.clip(exposure * occurrences, 1e-9, 1 - 1e-6)


def _log_likelihoods(held: Floats, probabilities: Floats) -> Floats:
    return np.log2(np.where(held, probabilities, 1 - probabilities)).sum(axis=1)
