"""Chances for transactions that a model has not seen, under which no value is impossible.

"half" gives a leaf with n transactions, k of them with the target, the chance (k + 1/2) / (n + 1). "shrunk"
starts from those chances, and then trusts each split only as far as the evidence for it goes. The best of
many tried splits overstates its effect, so that is the default for `refined`, which tries the most.
"""

from functools import lru_cache
from math import log, log1p, log2

import numpy as np
from numpy.typing import NDArray

from packcore.data.read_only import locked
from packcore.errors import PackcoreError
from packcore.model.cost import data_bits
from packcore.model.model import Model
from packcore.model.tree import Node, Tree

SMOOTHINGS = ("half", "shrunk")
# A split that saves this many data bits keeps half of its effect on the odds. Chosen on validation data.
_HALF_TRUSTED_BITS = 7.0


def smoothing_for(model: Model, asked: str | None) -> str:
    if asked not in (None, *SMOOTHINGS):
        raise PackcoreError(f"smoothing must be {' or '.join(SMOOTHINGS)}, not {asked!r}.")
    return asked or ("shrunk" if model.search.method == "refined" else "half")


def code_table(tree: Tree, smoothing: str) -> NDArray[np.float64]:
    """For each node, the bits of an absent target and those of a present one."""
    return _code_table(tree, smoothing) if len(tree.nodes) > 1 else _trivial_table(tree.nodes[0])


@lru_cache(maxsize=1 << 14)
def _trivial_table(leaf: Node) -> NDArray[np.float64]:
    # Most attributes of a large shop have no split, and many have the same support.
    return locked(_code_table(Tree("", (leaf,), 1), "half"))


def _code_table(tree: Tree, smoothing: str) -> NDArray[np.float64]:
    own = [log2((ones + 0.5) / (rows - ones + 0.5)) for _, rows, ones in tree.nodes]
    log_odds = own.copy()
    if smoothing == "shrunk":
        bits = [data_bits(rows, ones) for _, rows, ones in tree.nodes]
        for split, branches in tree.branches.items():
            saved = max(bits[split] - sum(bits[branch] for branch in branches), 0)
            trust = saved / (saved + _HALF_TRUSTED_BITS)
            for branch in branches:
                log_odds[branch] = log_odds[split] + trust * (own[branch] - own[split])
    return np.array([(log1p(2**odds) / log(2), log1p(2**-odds) / log(2)) for odds in log_odds])
