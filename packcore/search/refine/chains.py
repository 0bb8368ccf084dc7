"""A chain's arrays, and the way between them and plain lists of nodes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.storage import starts_of, word_count
from packcore.search.graph import empty_graph
from packcore.search.layout import Counter
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.records import blank, record_type
from packcore.search.refine.moves import Chain, Forest, plant
from packcore.search.refine.nodes import Frame, Nodes, PackedNode
from packcore.search.refine.regrow import Grower
from packcore.search.refine.split_cache import make_split_cache
from packcore.search.scores import MOST_TIE_SCORE, Integers, Scores

Trees = Sequence[Sequence[CountedNode]]

# The search tries no tree beyond twice the largest, and this many nodes more.
_SPARE_NODES = 255
# Among many trees, each has room for twice its own nodes, and for a share of these.
_SHARED_NODES, _LEAST_SHARE = 1 << 20, 15
# A node in three forests and in the graph, and the split cache with its covers.
_BYTES_A_NODE, _CACHE_BYTES = 64, 130_000_000


def make_chain(
    problem: Problem,
    counter: Counter,
    nodes: Nodes,
    random: np.random.Generator,
    stop_flag: NDArray[np.uint8],
) -> Chain:
    """`nodes` has the trees to start from, end to end."""
    size, sizes = problem.size, nodes["size"][_roots(nodes)].astype(np.int64)
    room = 2 * int(sizes.max()) + _SPARE_NODES
    starts = starts_of(np.minimum(room, 2 * sizes + max(_SHARED_NODES // size, _LEAST_SHARE)))
    limits.check_memory(_BYTES_A_NODE * int(starts[-1]) + min(_CACHE_BYTES, 8192 * problem.words), "Refining")
    depth = min(problem.max_depth, room // 2)
    grower = Grower(
        make_split_cache(counter, depth),
        problem.scores,
        random.integers(-(2**63), 2**63, (size, 3), dtype=np.int64),
        np.zeros(size, dtype=np.int64),
        blank(Frame, depth + 1),
        stop_flag,
    )
    current, best, drafts = (
        Forest(blank(PackedNode, starts[-1], np.int32), starts, np.zeros(size, np.int64)) for _ in range(3)
    )
    reached, users, downstream = np.zeros((3, word_count(size)), dtype=np.uint64)
    chain = Chain(
        grower=grower,
        random=random.integers(0, 2**64, 1, dtype=np.uint64),
        graph=empty_graph(size, int(starts[-1]) // 2),
        current=current,
        best=best,
        unsaved=np.zeros(size, dtype=np.bool_),
        drafts=drafts,
        attempt=blank(PackedNode, room, np.int32),
        reached=reached,
        users=users,
        downstream=downstream,
        stack=np.zeros(size, dtype=np.int64),
        moved=np.zeros(size, dtype=np.int64),
    )
    start_from(chain, nodes)
    return chain


def start_from(chain: Chain, nodes: Nodes) -> None:
    plant(chain, nodes)
    splits = nodes["size"][_roots(nodes)].astype(np.int64) // 2
    scores = tree_scores(chain.grower.scores, nodes) + splits * MOST_TIE_SCORE
    chain.current.scores[:], chain.best.scores[:], chain.unsaved[:] = scores, scores, False


def _roots(nodes: Nodes) -> NDArray[np.intp]:
    # A tree has one more leaf than it has splits, so each ends where that surplus first reaches a new high.
    surplus = np.maximum.accumulate(np.cumsum(np.where(nodes["source"] == LEAF, 1, -1)))
    return np.append(0, np.searchsorted(surplus, np.arange(1, surplus[-1])) + 1)


def tree_scores(scores: Scores, nodes: Nodes) -> Integers:
    rows, ones = nodes["rows"], nodes["ones"]
    as_leaves = scores.whole[rows] - scores.spread[ones] - scores.spread[rows - ones]
    return np.add.reduceat(np.where(nodes["source"] == LEAF, as_leaves, scores.split), _roots(nodes))


def best_score(chain: Chain) -> int:
    return sum(chain.best.scores.tolist())


def best_nodes(chain: Chain) -> Nodes:
    nodes, firsts = chain.best.nodes, chain.best.starts[:-1]
    sizes = nodes["size"][firsts]
    return nodes[np.repeat(firsts - starts_of(sizes)[:-1], sizes) + np.arange(sizes.sum())]


def as_nodes(trees: Trees) -> Nodes:
    sized, sizes = [], [0]
    for tree in reversed(trees):
        for source, rows, ones in reversed(tree):
            sizes.append(1 if source == LEAF else 1 + sizes.pop() + sizes.pop())
            sized.append((source, sizes[-1], rows, ones))
    return cast(Nodes, np.array(sized[::-1], dtype=record_type(PackedNode, np.int32)))


def as_trees(nodes: Nodes, unless_in: Nodes | None = None) -> dict[int, list[CountedNode]]:
    """The trees by target, without those that the other nodes have too."""
    listed, others = _by_tree(nodes), [] if unless_in is None else _by_tree(unless_in)
    return {
        target: [(source, rows, ones) for source, _, rows, ones in tree]
        for target, tree in enumerate(listed)
        if not others or tree != others[target]
    }


def _by_tree(nodes: Nodes) -> list[list[tuple[int, ...]]]:
    listed, roots = nodes.tolist(), _roots(nodes)
    return [listed[root:end] for root, end in pairwise([*roots.tolist(), len(listed)])]
