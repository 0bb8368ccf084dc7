"""A chain's arrays, and the way between them and plain lists of nodes."""

from collections.abc import Sequence

import numpy as np

from packcore.data.storage import word_count
from packcore.monitor import Monitor
from packcore.search.counting import Counter
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.refine.graph import SOURCES, USERS
from packcore.search.refine.moves import Chain, Forest
from packcore.search.refine.regrow import FRAME, NODE, Grower
from packcore.search.refine.split_cache import make_split_cache
from packcore.search.scores import MOST_TIE_SCORE

Trees = Sequence[Sequence[CountedNode]]


def make_chain(
    problem: Problem, counter: Counter, trees: Trees, random: np.random.Generator, monitor: Monitor
) -> Chain:
    # Room for twice the largest tree. The search does not try trees beyond that.
    size, room = problem.size, 2 * max(map(len, trees)) + 255
    depth = min(problem.max_depth, room // 2)
    grower = Grower(
        make_split_cache(counter, depth),
        problem.scores,
        random.integers(-(2**63), 2**63, (size, 3), dtype=np.int64),
        np.zeros(size, dtype=np.int64),
        np.zeros(depth + 1, dtype=FRAME),
        monitor.stop_flag,
    )
    current, best, drafts = (Forest(np.zeros((size, room), NODE), np.zeros(size, np.int64)) for _ in range(3))
    chain = Chain(
        grower=grower,
        random=random.integers(0, 2**64, 1, dtype=np.uint64),
        edges=np.zeros((2, size, word_count(size)), dtype=np.uint64),
        current=current,
        best=best,
        unsaved=np.zeros(size, dtype=np.bool_),
        drafts=drafts,
        attempt=np.zeros(room, dtype=NODE),
        reached=np.zeros((2, word_count(size)), dtype=np.uint64),
        stack=np.zeros(size, dtype=np.int64),
        moved=np.zeros(size, dtype=np.int64),
    )
    start_from(chain, problem, trees)
    return chain


def start_from(chain: Chain, problem: Problem, trees: Trees) -> None:
    chain.edges[:], chain.unsaved[:] = 0, False
    for target, nodes in enumerate(trees):
        sized, sizes = [], [0]
        for source, rows, ones in reversed(nodes):
            sizes.append(1 if source == LEAF else 1 + sizes.pop() + sizes.pop())
            sized.append((source, sizes[-1], rows, ones))
        for source in {source for source, _, _ in nodes} - {LEAF}:
            chain.edges[USERS, source, target // 64] |= np.uint64(1 << target % 64)
            chain.edges[SOURCES, target, source // 64] |= np.uint64(1 << source % 64)
        for forest in (chain.current, chain.best):
            forest.trees[target, : len(nodes)] = sized[::-1]
            forest.scores[target] = problem.score(nodes) + len(nodes) // 2 * MOST_TIE_SCORE


def best_score(chain: Chain) -> int:
    return sum(chain.best.scores.tolist())


def best_trees(chain: Chain) -> Trees:
    return [
        [(source, rows, ones) for source, _, rows, ones in tree[: tree[0]["size"]].tolist()]
        for tree in chain.best.trees
    ]
