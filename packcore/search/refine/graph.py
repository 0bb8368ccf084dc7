"""The dependency graph, as bits that change with every move.

Row a of `edges[USERS]` holds the attributes whose trees test a, and row a of `edges[SOURCES]` a's sources.
"""

from typing import Any

import numpy as np

from packcore.data.storage import Words
from packcore.search.compiler import inner, int64, lowest_bit
from packcore.search.counting import ONE, set_bit
from packcore.search.problem import LEAF
from packcore.search.scores import Integers

USERS, SOURCES = 0, 1


@inner
def set_edge(edges: Words, source: int, target: int, present: bool) -> None:
    for direction in (USERS, SOURCES):
        word, bit = edges[direction, source, target >> 6], ONE << np.uint64(target & 63)
        edges[direction, source, target >> 6] = word | bit if present else word & ~bit
        source, target = target, source


@inner
def replace_edges(edges: Words, target: int, old_tree: Any, new_tree: Any) -> None:
    for present, tree in ((False, old_tree), (True, new_tree)):
        for place in range(tree[0].size):
            if tree[place].source != LEAF:
                set_edge(edges, int64(tree[place].source), target, present)


@inner
def reach(neighbours: Words, attribute: int, reached: Words, stack: Integers) -> int:
    """Find the attribute and all that it leads to. Returns the steps that this took."""
    for position in range(len(reached)):
        reached[position] = 0
    set_bit(reached, attribute)
    stack[0], waiting, visited = attribute, 1, 0
    while waiting:
        waiting, visited = waiting - 1, visited + 1
        current = stack[waiting]
        for position in range(len(reached)):
            word = neighbours[current, position] & ~reached[position]
            reached[position] |= word
            while word:
                stack[waiting] = 64 * position + lowest_bit(word)
                waiting += 1
                word &= word - ONE
    return visited * (10 + len(reached))
