"""A downward closed family of itemsets, in the form that Generate walks.

Miners give a prefix tree. Itemset 0 is empty, and itemset i is itemset `parents[i]` plus the attribute
`order[ranks[i]]`. A parent comes before its children, which stand together in the order of their ranks.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.search.compiler import inner, int64, kernel
from packcore.search.scores import Integers

# With the empty itemset. A family of this size takes about 400 MB while it is linked.
FAMILY_CAP = 2_000_000
# An itemset with more items has more subsets than the cap.
LONGEST_ITEMSET = FAMILY_CAP.bit_length() - 1

Numbers = NDArray[np.int32]


class PrefixTree(NamedTuple):
    parents: Numbers
    ranks: Numbers
    order: Integers


class Family(NamedTuple):
    """For each e from `starts[i]` to `starts[i + 1]`, itemset i plus `attributes[e]` is `supersets[e]`."""

    starts: Integers
    attributes: Numbers
    supersets: Numbers

    def extensions(self, itemset: int) -> dict[int, int]:
        entries = slice(self.starts[itemset], self.starts[itemset + 1])
        return dict(zip(self.attributes[entries].tolist(), self.supersets[entries].tolist(), strict=True))


def prefix_tree(itemsets: Iterable[tuple[int, ...]], attributes: int) -> PrefixTree:
    """From the sorted tuples of a downward closed family."""
    listed = sorted(itemsets, key=lambda itemset: (len(itemset), itemset))
    places = {itemset: place for place, itemset in enumerate(listed)}
    parents = np.array([places[itemset[:-1]] for itemset in listed], dtype=np.int32)
    ranks = np.array([itemset[-1] if itemset else 0 for itemset in listed], dtype=np.int32)
    return PrefixTree(parents, ranks, np.arange(attributes, dtype=np.int64))


def link(tree: PrefixTree) -> Family:
    size = len(tree.parents)
    offsets, children = np.zeros(size + 1, dtype=np.int64), np.zeros((size, 2), dtype=np.int32)
    _measure(tree.parents, offsets, children)
    subsets, attributes, supersets = (np.empty(offsets[-1], dtype=np.int32) for _ in range(3))
    family = Family(np.zeros(size + 2, dtype=np.int64), attributes, supersets)
    _link(tree, offsets, children, subsets, family)
    return family


@kernel
def _measure(parents: Numbers, offsets: Integers, children: Numbers) -> None:
    """Make room for each itemset's subsets, and find the range of its children."""
    for itemset in range(1, len(parents)):
        parent = parents[itemset]
        offsets[itemset + 1] = offsets[itemset] + offsets[parent + 1] - offsets[parent] + 1
        if not children[parent, 1]:
            children[parent, 0] = itemset
        children[parent, 1] = itemset + 1


@kernel
def _link(tree: PrefixTree, offsets: Integers, children: Numbers, subsets: Numbers, family: Family) -> None:
    # Subset k of an itemset lacks its k-th item from the end: a subset of the parent, plus the last item.
    starts = family.starts
    for itemset in range(1, len(tree.parents)):
        parent, first = tree.parents[itemset], offsets[itemset]
        subsets[first] = parent
        for back in range(offsets[parent + 1] - offsets[parent]):
            shorter = subsets[offsets[parent] + back]
            subsets[first + back + 1] = _child(tree.ranks, children[shorter], tree.ranks[itemset])
    # A counting sort turns the links around.
    for subset in subsets:
        starts[subset + 2] += 1
    for itemset in range(1, len(starts)):
        starts[itemset] += starts[itemset - 1]
    for itemset in range(1, len(tree.parents)):
        prefix = itemset
        for entry in range(offsets[itemset], offsets[itemset + 1]):
            place = starts[subsets[entry] + 1]
            family.attributes[place], family.supersets[place] = tree.order[tree.ranks[prefix]], itemset
            starts[subsets[entry] + 1] += 1
            prefix = tree.parents[prefix]


@inner
def _child(ranks: Numbers, siblings: Numbers, rank: int) -> int:
    low, high = int64(siblings[0]), int64(siblings[1])
    while high - low > 1:
        middle = (low + high) >> 1
        if ranks[middle] <= rank:
            low = middle
        else:
            high = middle
    return low
