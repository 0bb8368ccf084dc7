"""The paper's Generate: the best tree for a target, over given sources and within a family of itemsets.

A path is allowed when its attributes and the target form a member of the family. The search is depth first
over explicit frames. Its short cuts never change the answer:

- the best subtree below a path is remembered, whatever the order of the path's tests;
- a split is dropped once the least that its branches could score is no improvement;
- a split that leaves a branch empty is never tried, because its other branch alone is a better tree.

The greedy variant tries only the split that is best by itself, and only if that one pays.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Words, count_bits
from packcore.search.compiler import inlined, inner, int64, kernel
from packcore.search.counting import count_both, narrow
from packcore.search.family import LONGEST_ITEMSET, Family
from packcore.search.monitor import Monitor
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.scores import Integers, Scores, can_pay, leaf_score, least_score, split_score, tie_score

_NEVER = 1 << 62
_MOST_REMEMBERED = 1 << 21
_PROBES = 4

# A node: `signs` has a bit for each test on its path, in the order of their attributes.
# Its best subtree so far, and the entries of the family that it has yet to try.
# The split in hand: its `total` so far, and how many branches it is `waiting` for.
_FRAME = np.dtype(
    [
        (name, np.int64)
        for names in (
            ("itemset", "rows", "ones", "signs", "absents"),
            ("best", "best_source", "entry", "end"),
            ("source", "superset", "present_rows", "present_ones", "total", "waiting"),
        )
        for name in names
    ]
)
# `stamp` tells one search's entries from another's, so that the table never needs clearing.
_MEMORY = np.dtype([("key", np.int64), ("score", np.int64), ("stamp", np.int64), ("depth", np.int64)])


class _Search(NamedTuple):
    """`covers[depth]` holds a node's transactions without the target, then those with it."""

    bits: Words
    scores: Scores
    family: Family
    greedy: bool
    allowed: NDArray[np.bool_]
    frames: Any
    covers: Words
    memory: Any
    stamp: Integers
    stop_flag: NDArray[np.uint8]


class Generator:
    """Holds work space, so each thread needs its own."""

    def __init__(self, problem: Problem, family: Family, monitor: Monitor, *, greedy: bool) -> None:
        self._problem, self._monitor, self._singles = problem, monitor, family.extensions(0)
        remembered = 1 if greedy else min(_MOST_REMEMBERED, 1 << (16 * len(family.starts)).bit_length())
        self._search = _Search(
            problem.bits,
            problem.scores,
            family,
            greedy,
            np.zeros(problem.size, dtype=np.bool_),
            np.zeros(LONGEST_ITEMSET + 1, dtype=_FRAME),
            np.empty((LONGEST_ITEMSET + 1, 2, len(problem.everything)), dtype=np.uint64),
            np.zeros(remembered + _PROBES, dtype=_MEMORY),
            np.zeros(1, dtype=np.int64),
            monitor.stop_flag,
        )

    def scores_with(self, target: int, sources: Collection[int], extras: Sequence[int]) -> list[int]:
        """The score of the best tree over the sources and each extra one in turn. LEAF adds none."""
        self._start_at(target, sources, self._problem.everything, self._singles[target], absents=0)
        return self._solve(extras, self._problem.max_depth, breaks_ties=False)

    def best_tree(self, target: int, sources: Collection[int]) -> list[CountedNode]:
        """Among trees of equal score, one with few itemsets, and then the first by name."""
        problem, nodes = self._problem, []
        if not sources:
            return [(LEAF, problem.transactions, problem.ones[target])]
        stack = [(problem.everything, self._singles[target], 0, problem.max_depth)]
        while stack:
            cover, itemset, absents, depth = stack.pop()
            root = self._start_at(target, sources, cover, itemset, absents)
            self._solve([LEAF], depth, breaks_ties=True)
            source = int(root["best_source"])
            nodes.append((source, int(root["rows"]), int(root["ones"])))
            if source != LEAF:
                superset, column = self._search.family.extensions(itemset)[source], problem.bits[source]
                stack.append((cover & ~column, superset, absents + 1, depth - 1))
                stack.append((cover & column, superset, absents, depth - 1))
        return nodes

    def _start_at(
        self, target: int, sources: Collection[int], cover: Words, itemset: int, absents: int
    ) -> Any:
        search, column = self._search, self._problem.bits[target]
        search.allowed[:] = False
        search.allowed[list(sources)] = True
        search.covers[0, 0], search.covers[0, 1] = cover & ~column, cover & column
        root = search.frames[0]
        root["itemset"], root["absents"] = itemset, absents
        root["rows"], root["ones"] = count_bits(cover), count_bits(search.covers[0, 1])
        return root

    def _solve(self, extras: Sequence[int], max_depth: int, *, breaks_ties: bool) -> list[int]:
        found = np.array(extras, dtype=np.int64)
        _solve_each(self._search, found, max_depth, breaks_ties)
        self._monitor.check()
        return found.tolist()


@kernel
def _solve_each(search: _Search, extras: Integers, max_depth: int, breaks_ties: bool) -> None:
    """Replace each extra source by the score that it allows."""
    for place in range(len(extras)):
        extra = extras[place]
        search.stamp[0] += 1
        if extra != LEAF:
            search.allowed[extra] = True
        extras[place] = _solve(search, max_depth, breaks_ties)
        if extra != LEAF:
            search.allowed[extra] = False


@inner
def _solve(search: _Search, max_depth: int, breaks_ties: bool) -> int:
    frames, scores, depth = search.frames, search.scores, int64(0)
    _open(search, depth, max_depth)
    while not search.stop_flag[0]:
        frame = frames[depth]
        if frame.waiting == 0:
            if _improves(frame, frame.total):
                frame.best, frame.best_source = frame.total, frame.source
            if not _take_next_split(search, depth, max_depth):
                if depth == 0:
                    break
                _remember(search, frame, depth)
                depth -= 1
                frames[depth].total += frame.best
                frames[depth].waiting -= 1
                continue
            frame.total += tie_score(frame.absents) if breaks_ties else 0
            if frame.waiting == 0:
                continue
        present = frame.waiting == 2
        rows, ones = frame.rows - frame.present_rows, frame.ones - frame.present_ones
        least = least_score(scores, rows, ones)
        if present:
            rows, ones = frame.present_rows, frame.present_ones
            least += least_score(scores, rows, ones)
        if not _improves(frame, frame.total + least):
            frame.total, frame.waiting = _NEVER, 0
            continue
        score = leaf_score(scores, rows, ones)
        if can_pay(scores, rows, ones):
            branch = frames[depth + 1]
            branch.itemset, branch.rows, branch.ones = frame.superset, rows, ones
            branch.signs, branch.absents = _signs(frames, depth, present), frame.absents + (not present)
            score = _recall(search, branch)
        if score >= 0:
            frame.total += score
            frame.waiting -= 1
            continue
        for side in range(2):
            narrow(
                search.covers[depth, side], search.bits[frame.source], present, search.covers[depth + 1, side]
            )
        depth += 1
        _open(search, depth, max_depth)
    return frames[0].best


@inner
def _improves(frame: Any, score: int) -> bool:
    return score < frame.best or (score == frame.best and frame.source < frame.best_source)


@inner
def _open(search: _Search, depth: int, max_depth: int) -> None:
    frame, starts = search.frames[depth], search.family.starts
    frame.best, frame.best_source = leaf_score(search.scores, frame.rows, frame.ones), LEAF
    frame.entry, frame.end = starts[frame.itemset], starts[frame.itemset + 1]
    if depth == max_depth or not can_pay(search.scores, frame.rows, frame.ones):
        frame.end = frame.entry
    if search.greedy:
        chosen, best = -1, (frame.best, int64(LEAF), int64(LEAF))
        while _count_next_split(search, depth):
            rows, ones = frame.rows - frame.present_rows, frame.ones - frame.present_ones
            split = (frame.total, leaf_score(search.scores, rows, ones), frame.source)
            if split < best:
                chosen, best = frame.entry - 1, split
        if chosen >= 0:
            frame.entry, frame.end = chosen, chosen + 1
    frame.total, frame.waiting = _NEVER, 0


@inlined
def _count_next_split(search: _Search, depth: int) -> bool:
    """Move on to the next split with two branches, if there is one, and score it with leaves for branches."""
    frame, family, covers = search.frames[depth], search.family, search.covers[depth]
    while frame.entry < frame.end:
        source = family.attributes[frame.entry]
        frame.entry += 1
        if search.allowed[source]:
            zeros, ones = count_both(search.bits[source], covers[0], covers[1])
            if 0 < zeros + ones < frame.rows:
                frame.source, frame.superset = source, family.supersets[frame.entry - 1]
                frame.present_rows, frame.present_ones = zeros + ones, ones
                frame.total = split_score(search.scores, frame.rows, frame.ones, zeros + ones, ones)
                return True
    return False


@inlined
def _take_next_split(search: _Search, depth: int, max_depth: int) -> bool:
    """As `_count_next_split`, but a split whose branches could be split in turn is left waiting for them."""
    if not _count_next_split(search, depth):
        return False
    frame, family = search.frames[depth], search.family
    if depth + 1 < max_depth:
        for entry in range(family.starts[frame.superset], family.starts[frame.superset + 1]):
            if search.allowed[family.attributes[entry]]:
                frame.total, frame.waiting = search.scores.split, 2
                break
    return True


@inner
def _signs(frames: Any, depth: int, present: bool) -> int:
    place = 0
    for above in range(depth):
        place += frames[above].source < frames[depth].source
    signs = frames[depth].signs
    return (signs >> place << 1 | present) << place | signs & (1 << place) - 1


@inlined
def _key_and_slot(search: _Search, frame: Any) -> tuple[int, int]:
    key = frame.itemset << 32 | frame.signs
    mixed = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)
    return key, int64(mixed) & len(search.memory) - _PROBES - 1


@inlined
def _recall(search: _Search, frame: Any) -> int:
    """The score of the node's best subtree, or -1 if that is not known."""
    key, first = _key_and_slot(search, frame)
    for slot in range(first, first + _PROBES):
        if search.memory[slot].key == key and search.memory[slot].stamp == search.stamp[0]:
            return search.memory[slot].score
    return -1


@inlined
def _remember(search: _Search, frame: Any, depth: int) -> None:
    # Where all slots are taken, the deepest node gives way, as it is the quickest to solve again.
    key, first = _key_and_slot(search, frame)
    memory, chosen = search.memory, first
    for slot in range(first, first + _PROBES):
        if memory[slot].stamp != search.stamp[0]:
            chosen = slot
            break
        if memory[slot].depth > memory[chosen].depth:
            chosen = slot
    memory[chosen].key, memory[chosen].score = key, frame.best
    memory[chosen].stamp, memory[chosen].depth = search.stamp[0], depth
