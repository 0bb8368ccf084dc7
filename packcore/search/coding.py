"""The code lengths of many transactions under many trees, at the cost of the attributes that are present.

Every transaction starts with the bits of an absent target in the leaf where all tests fail. Each test that it
passes, and a target that it holds, then corrects that. Threads take blocks of transactions.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Dataset
from packcore.data.storage import LISTED, Rows, Words
from packcore.model.tree import Tree
from packcore.monitor import checkpoint
from packcore.search.columns import (
    ONE,
    Columns,
    has_bit,
    listed_rows,
    narrow_by_bits,
    set_bit,
    stored_columns,
)
from packcore.search.compiler import boolean, inlined, inner, kernel, lowest_bit
from packcore.search.records import Records, record_type
from packcore.search.workers import Workers, usable_cores

# The lengths of a block fit the processor's cache.
_BLOCK_WORDS = 512
_NODES_A_CALL = 20_000


class _Node:
    """In preorder. `attribute` is a split's source or a leaf's target, and `level` counts present tests."""

    attribute: int
    is_root: bool
    level: int


class _Nodes(NamedTuple):
    """`changes[node]` is what the transactions that hold its attribute pay more."""

    records: Records[_Node]
    changes: NDArray[np.float64]


def add_code_lengths(
    data: Dataset, trees: Sequence[Tree], tables: Sequence[NDArray[np.float64]], lengths: NDArray[np.float64]
) -> None:
    """Add to `lengths`. A tree's table has the bits of an absent target and of a present one, by node."""
    parts: list[list[tuple[tuple[int, bool, int], float]]] = [[]]
    for tree, table in zip(trees, tables, strict=True):
        if len(parts[-1]) > _NODES_A_CALL:
            parts.append([])
        parts[-1] += _flattened(tree, table.tolist(), data)
    lengths += sum(table[-1, 0] for table in tables)
    columns, words = stored_columns(data.storage, list(range(len(data.names)))), len(data.everything)
    calls = [_as_arrays(part) for part in parts]
    levels = 2 + max(int(nodes.records["level"].max(initial=0)) for nodes in calls)
    with Workers(usable_cores()) as workers:
        for done, nodes in enumerate(calls):

            def add(first: int, nodes: _Nodes = nodes) -> None:
                block = data.everything[first : first + _BLOCK_WORDS]
                _add_block(columns, nodes, block, first, np.empty((levels, len(block)), np.uint64), lengths)

            for blocks_done, _ in enumerate(workers.map(add, range(0, words, _BLOCK_WORDS))):
                checkpoint("Scoring rows", (done + blocks_done * _BLOCK_WORDS / words) / len(calls))


def _flattened(
    tree: Tree, table: list[list[float]], data: Dataset
) -> list[tuple[tuple[int, bool, int], float]]:
    # The bits of an absent target in the last leaf below each node.
    unless, levels = [absent for absent, _ in table], [0] * len(table)
    for place, (_, absent) in reversed(list(tree.branches.items())):
        unless[place] = unless[absent]
    flat = []
    for place, node in enumerate(tree.nodes):
        if node.source is None:
            name, change = tree.target, table[place][1] - table[place][0]
        else:
            present, absent = tree.branches[place]
            levels[present], levels[absent] = levels[place] + 1, levels[place]
            name, change = node.source, unless[present] - unless[absent]
        flat.append(((data.index[name], not place, levels[place]), change))
    return flat


def _as_arrays(flat: list[tuple[tuple[int, bool, int], float]]) -> _Nodes:
    records: Any = np.array([record for record, _ in flat], dtype=record_type(_Node))
    return _Nodes(records, np.array([change for _, change in flat]))


@kernel
def _add_block(
    columns: Columns, nodes: _Nodes, block: Words, first: int, covers: Words, lengths: NDArray[np.float64]
) -> None:
    """`covers[level]` has the transactions at the latest node of that level."""
    own = lengths[64 * first :]
    for place in range(len(nodes.records)):
        node, change = nodes.records[place], nodes.changes[place]
        cover, present = covers[node.level], covers[node.level + 1]
        if node.is_root:
            for position in range(len(block)):
                cover[position] = block[position]
        _find_present(columns, node.attribute, first, cover, present)
        for position in range(len(block)):
            cover[position] ^= present[position]
        _add_to(present, change, own)


@inlined
def _find_present(columns: Columns, attribute: int, first: int, cover: Words, present: Words) -> None:
    if columns.slots[attribute] != LISTED:
        narrow_by_bits(cover, columns.bits[columns.slots[attribute], first:], boolean(True), present)
    else:
        for position in range(len(present)):
            present[position] = 0
        rows = listed_rows(columns, attribute)
        for entry in range(_first_from(rows, 64 * first), len(rows)):
            row = rows[entry] - 64 * first
            if row >= 64 * len(cover):
                break
            if has_bit(cover, row):
                set_bit(present, row)


@inner
def _first_from(rows: Rows, row: int) -> int:
    low, high = 0, len(rows)
    while low < high:
        middle = (low + high) >> 1
        if rows[middle] < row:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _add_to(cover: Words, change: float, lengths: NDArray[np.float64]) -> None:
    for position in range(len(cover)):
        word = cover[position]
        while word:
            lengths[np.uint64(64 * position + lowest_bit(word))] += change
            word &= word - ONE
