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

from packcore.data.storage import Words, count_bits
from packcore.monitor import Monitor
from packcore.search.compiler import inlined, inner, int64, kernel
from packcore.search.counting import count_both, narrow
from packcore.search.family import LONGEST_ITEMSET, Family
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.scores import Integers, Scores, can_pay, leaf_score, least_score, split_score, tie_score

_NEVER = 1 << 62
_MOST_REMEMBERED = 1 << 21
_PROBES = 4
_KEY_BITS = LONGEST_ITEMSET + 1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)

# A node: `signs` has a bit for each test on its path, in the order of their attributes.
# Its best subtree so far, and the entries of the family that it has yet to try.
# The split in hand: its `total` so far, and how many branches it is `waiting` for.
_FRAME = np.dtype(
    [
        (name, np.int64)
        for names in (
            ("itemset", "rows", "ones", "signs", "absents", "key", "choices"),
            ("best", "best_source", "entry", "end"),
            ("source", "superset", "present_rows", "present_ones", "total", "waiting"),
        )
        for name in names
    ]
)
# A subtree depends only on its node's `key` and on the `choices` of sources left to it. So it carries
# over to the searches with other sources, in this round of SetPack and in later ones.
_MEMORY = np.dtype([(name, np.int64) for name in ("key", "choices", "score", "worth")])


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
    serial: Integers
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
        return self._solve(target, extras, self._problem.max_depth, breaks_ties=False)

    def best_tree(self, target: int, sources: Collection[int]) -> list[CountedNode]:
        """Among trees of equal score, one with few itemsets, and then the first by name."""
        problem, nodes = self._problem, []
        if not sources:
            return [(LEAF, problem.transactions, problem.ones[target])]
        stack = [(problem.everything, self._singles[target], 0, problem.max_depth)]
        while stack:
            cover, itemset, absents, depth = stack.pop()
            root = self._start_at(target, sources, cover, itemset, absents)
            self._solve(target, [LEAF], depth, breaks_ties=True)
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

    def _solve(self, target: int, extras: Sequence[int], max_depth: int, *, breaks_ties: bool) -> list[int]:
        found = np.array(extras, dtype=np.int64)
        _solve_each(self._search, target, found, max_depth, breaks_ties)
        self._monitor.check()
        return found.tolist()


@kernel
def _solve_each(search: _Search, target: int, extras: Integers, max_depth: int, breaks_ties: bool) -> None:
    """Replace each extra source by the score that it allows."""
    for place in range(len(extras)):
        extra = extras[place]
        search.serial[0] += 1
        if extra != LEAF:
            search.allowed[extra] = True
        extras[place] = _solve(search, target, max_depth, breaks_ties)
        if extra != LEAF:
            search.allowed[extra] = False


@inner
def _solve(search: _Search, target: int, max_depth: int, breaks_ties: bool) -> int:
    frames, scores, depth = search.frames, search.scores, int64(0)
    _open(search, depth, max_depth)
    while not search.stop_flag[0]:
        frame = frames[depth]
        if frame.waiting == 0:
            if _improves(frame, frame.total):
                frame.best, frame.best_source = frame.total, frame.source
            if not _count_next_split(search, depth):
                if depth == 0:
                    break
                _remember(search, frame, depth)
                depth -= 1
                frames[depth].total += frame.best
                frames[depth].waiting -= 1
                continue
            frame.total += tie_score(frame.absents) if breaks_ties else 0
            choices = _choices(search, frame.superset, breaks_ties) if depth + 1 < max_depth else 0
            if not choices:
                continue
            frames[depth + 1].choices, frame.waiting = choices, 2
            frame.total = scores.split + (tie_score(frame.absents) if breaks_ties else 0)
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
            branch.key = (target << _KEY_BITS | branch.itemset) << _KEY_BITS | branch.signs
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
def _choices(search: _Search, itemset: int, breaks_ties: bool) -> int:
    """Names the sources that may extend the itemset: by a bit each, or else by the search. 0 means none."""
    first, end, choices = search.family.starts[itemset], search.family.starts[itemset + 1], 0
    for entry in range(first, end):
        choices |= int64(search.allowed[search.family.attributes[entry]]) << (entry - first & 63)
    return -search.serial[0] if choices and (breaks_ties or end - first > 63) else choices


@inner
def _signs(frames: Any, depth: int, present: bool) -> int:
    place = 0
    for above in range(depth):
        place += frames[above].source < frames[depth].source
    signs = frames[depth].signs
    return (signs >> place << 1 | present) << place | signs & (1 << place) - 1


@inlined
def _first_slot(search: _Search, frame: Any) -> int:
    mixed = (np.uint64(frame.key) * _GOLDEN >> np.uint64(3) ^ np.uint64(frame.choices)) * _GOLDEN
    return int64(mixed >> np.uint64(40)) & len(search.memory) - _PROBES - 1


@inlined
def _recall(search: _Search, frame: Any) -> int:
    """The score of the node's best subtree, or -1 if that is not known."""
    first, score = _first_slot(search, frame), -1
    for slot in range(first, first + _PROBES):
        if search.memory[slot].key == frame.key and search.memory[slot].choices == frame.choices:
            score = search.memory[slot].score
            break
    return score


@inlined
def _remember(search: _Search, frame: Any, depth: int) -> None:
    # The entry of the oldest search gives way. Within a search the deepest does: it is soon redone.
    first, memory = _first_slot(search, frame), search.memory
    chosen = first
    for slot in range(first + 1, first + _PROBES):
        if memory[slot].worth < memory[chosen].worth:
            chosen = slot
    memory[chosen].key, memory[chosen].choices, memory[chosen].score = frame.key, frame.choices, frame.best
    memory[chosen].worth = search.serial[0] * len(search.frames) - depth
