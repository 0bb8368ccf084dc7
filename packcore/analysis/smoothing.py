"""Chances for transactions that a model has not seen, under which no value is impossible.

"half" adds a half to each count of a leaf: with n transactions, k of them with the target, its chance is
(k + 1/2) / (n + 1). "shrunk" starts from those chances, and then trusts each split only as far as the
evidence for it goes. The best of many tried splits overstates its effect, so that is `refined`'s default.
"""

from functools import lru_cache

import numpy as np

from packcore.data.read_only import locked
from packcore.errors import PackcoreError
from packcore.model.model import Model
from packcore.model.tree import Tree
from packcore.stats.chance import Floats

SMOOTHINGS = ("half", "shrunk")
# A split that saves this many data bits keeps half of its effect on the odds. Chosen on validation data.
_HALF_TRUSTED_BITS = 7.0


def smoothing_for(model: Model, asked: str | None) -> str:
    if asked not in (None, *SMOOTHINGS):
        raise PackcoreError(f"smoothing must be {' or '.join(SMOOTHINGS)}, not {asked!r}.")
    return asked or ("shrunk" if model.search.method == "refined" else "half")


def code_table(tree: Tree, smoothing: str) -> Floats:
    """For each node, the bits of having none of the target's attributes, and those of each of them."""
    if len(tree.nodes) == 1:
        return _trivial_table(tree.nodes[0].rows, tree.nodes[0].counts)
    counts = np.array([(node.rows - sum(node.counts), *node.counts) for node in tree.nodes])
    # A value that no row had is as unlikely in a small leaf as in all rows.
    halves = np.where(counts[0] > 0, 0.5, 0.5 * counts.sum(axis=1, keepdims=True) / counts[0].sum())
    return _as_bits(_trusted(tree, np.log2(counts + halves), smoothing))


def shifts(tree: Tree, smoothing: str) -> Floats:
    """For each node of an item's tree, what it adds to the log odds that size gives."""
    return _trusted(tree, np.array([node.shift.log_odds for node in tree.nodes if node.shift]), smoothing)


@lru_cache(maxsize=1 << 14)
def _trivial_table(rows: int, counts: tuple[int, ...]) -> Floats:
    # Most attributes of a large shop have no split, and many have the same support.
    return locked(_as_bits(np.log2(np.array([[rows - sum(counts), *counts]]) + 0.5)))


def _as_bits(logs: Floats) -> Floats:
    return np.logaddexp2.reduce(logs, axis=1, keepdims=True) - logs


def _trusted(tree: Tree, own: Floats, smoothing: str) -> Floats:
    logs = own.copy()
    for split, branches in tree.branches.items() if smoothing == "shrunk" else ():
        saved = max(tree.data_bits_at(split) - sum(map(tree.data_bits_at, branches)), 0)
        for branch in branches:
            logs[branch] = logs[split] + saved / (saved + _HALF_TRUSTED_BITS) * (own[branch] - own[split])
    return logs
