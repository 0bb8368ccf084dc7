"""Generate (Section 5, Algorithm 2): the best tree for a target, over given sources and within a family.

A path is allowed when its attributes and the target form a member of the family. The paper's recursion
runs over explicit frames. Its short cuts never change the answer:

- the best subtree below a path is remembered, whatever the order of the path's tests;
- a split is dropped once the least that its branches could score is no improvement;
- a split that leaves a branch empty is never tried, because its other branch alone is a better tree.

The greedy variant tries only the split that is best by itself, and only if that one pays.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Words, count_bits
from packcore.monitor import Monitor
from packcore.search.columns import Columns, count_both, narrow
from packcore.search.compiler import inlined, inner, int64, kernel
from packcore.search.family import LONGEST_ITEMSET, Family
from packcore.search.problem import LEAF, CountedNode, Problem
from packcore.search.records import Records, blank
from packcore.search.scores import Integers, Scores, can_pay, leaf_score, least_score, split_score, tie_score

_NEVER = 1 << 62
_MOST_REMEMBERED = 1 << 21
_PROBES = 4
_KEY_BITS = LONGEST_ITEMSET + 1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_UNKNOWN = -1
# What the split in hand needs next.
_PRESENT_BRANCH, _ABSENT_BRANCH, _JOIN = range(3)


class _Frame:
    """One call of Generate."""

    # Its node. `itemset` is the path with the target, and `signs` has a bit for each test, by attribute.
    itemset: int
    rows: int
    ones: int
    signs: int
    absents: int
    key: int
    choices: int
    # The best subtree so far, and the entries of the family that are left to try.
    best: int
    best_source: int
    entry: int
    end: int
    # The split in hand, and its score so far.
    source: int
    superset: int
    present_rows: int
    present_ones: int
    total: int
    needs: int


class _Memory:
    """A subtree depends only on its node's `key` and on the `choices` of sources left to it.

    So it carries over to the searches with other sources, in this round of SetPack and in later ones.
    """

    key: int
    choices: int
    score: int
    worth: int


class _Search(NamedTuple):
    """`covers[depth]` holds a node's transactions without the target, then those with it."""

    columns: Columns
    scores: Scores
    family: Family
    greedy: bool
    allowed: NDArray[np.bool_]
    frames: Records[_Frame]
    covers: Words
    memory: Records[_Memory]
    serial: Integers
    stop_flag: NDArray[np.uint8]


class Generator:
    """Holds work space, so each thread needs its own."""

    def __init__(self, problem: Problem, family: Family, monitor: Monitor, *, greedy: bool) -> None:
        self._problem, self._monitor, self._singles = problem, monitor, family.extensions(0)
        remembered = 1 if greedy else min(_MOST_REMEMBERED, 1 << (16 * len(family.starts)).bit_length())
        self._search = _Search(
            problem.columns,
            problem.scores,
            family,
            greedy,
            np.zeros(problem.size, dtype=np.bool_),
            blank(_Frame, LONGEST_ITEMSET + 1),
            np.empty((LONGEST_ITEMSET + 1, 2, len(problem.everything)), dtype=np.uint64),
            blank(_Memory, remembered + _PROBES),
            np.zeros(1, dtype=np.int64),
            monitor.stop_flag,
        )

    def scores_with(self, target: int, sources: Collection[int], extras: Sequence[int]) -> list[int]:
        """The score of the best tree over the sources and each extra one in turn. LEAF adds none."""
        self._start_at(target, sources, self._problem.everything, self._singles[target], absents=0)
        return self._generate(target, extras, self._problem.max_depth, breaks_ties=False)

    def best_tree(self, target: int, sources: Collection[int]) -> list[CountedNode]:
        """Among trees of equal score, one with few itemsets, and then the first by name."""
        problem, nodes = self._problem, []
        stack = [(problem.everything, self._singles[target], 0, problem.max_depth)]
        while stack:
            cover, itemset, absents, depth = stack.pop()
            self._start_at(target, sources, cover, itemset, absents)
            self._generate(target, [LEAF], depth, breaks_ties=True)
            source, rows, ones = (
                int(self._search.frames[name][0]) for name in ("best_source", "rows", "ones")
            )
            nodes.append((source, rows, ones))
            if source != LEAF:
                superset, column = self._search.family.extensions(itemset)[source], problem.column(source)
                stack.append((cover & ~column, superset, absents + 1, depth - 1))
                stack.append((cover & column, superset, absents, depth - 1))
        return nodes

    def _start_at(
        self, target: int, sources: Collection[int], cover: Words, itemset: int, absents: int
    ) -> None:
        search, column = self._search, self._problem.column(target)
        search.allowed[:] = False
        search.allowed[list(sources)] = True
        search.covers[0, 0], search.covers[0, 1] = cover & ~column, cover & column
        root = search.frames[:1]
        root["itemset"], root["absents"] = itemset, absents
        root["rows"], root["ones"] = count_bits(cover), count_bits(search.covers[0, 1])

    def _generate(
        self, target: int, extras: Sequence[int], max_depth: int, *, breaks_ties: bool
    ) -> list[int]:
        found = np.array(extras, dtype=np.int64)
        _generate_each(self._search, target, found, max_depth, breaks_ties)
        self._monitor.check()
        return found.tolist()


@kernel
def _generate_each(search: _Search, target: int, extras: Integers, max_depth: int, breaks_ties: bool) -> None:
    """Replace each extra source by the score that it allows."""
    for place in range(len(extras)):
        extra = extras[place]
        search.serial[0] += 1
        if extra != LEAF:
            search.allowed[extra] = True
        extras[place] = _generate(search, target, max_depth, breaks_ties)
        if extra != LEAF:
            search.allowed[extra] = False


@inner
def _generate(search: _Search, target: int, max_depth: int, breaks_ties: bool) -> int:
    frames, depth = search.frames, int64(0)
    _trivial_tree(search, depth, max_depth)
    while not search.stop_flag[0]:
        frame = frames[depth]
        if frame.needs == _JOIN:
            _join_tree(frame)
            if _count_next_split(search, depth):
                _begin_split(search, depth, max_depth, breaks_ties)
            elif depth:
                _remember(search, frame, depth)
                depth -= 1
                _add_branch(frames[depth], frame.best)
            else:
                break
        elif not _can_improve(search.scores, frame):
            frame.total, frame.needs = _NEVER, _JOIN
        else:
            score = _known_branch(search, target, depth)
            if score != _UNKNOWN:
                _add_branch(frame, score)
            else:
                _split(search, depth)
                depth += 1
                _trivial_tree(search, depth, max_depth)
    return frames[0].best


@inlined
def _begin_split(search: _Search, depth: int, max_depth: int, breaks_ties: bool) -> None:
    """The split has been scored with leaves for branches. That stands if they can have no splits."""
    frame = search.frames[depth]
    surcharge = tie_score(frame.absents) if breaks_ties else 0
    choices = _choices(search, frame.superset, breaks_ties) if depth + 1 < max_depth else 0
    if choices:
        search.frames[depth + 1].choices = choices
        frame.total, frame.needs = search.scores.split, _PRESENT_BRANCH
    frame.total += surcharge


@inlined
def _can_improve(scores: Scores, frame: _Frame) -> bool:
    least = least_score(scores, frame.rows - frame.present_rows, frame.ones - frame.present_ones)
    if frame.needs == _PRESENT_BRANCH:
        least += least_score(scores, frame.present_rows, frame.present_ones)
    return _improves(frame, frame.total + least)


@inlined
def _known_branch(search: _Search, target: int, depth: int) -> int:
    """The score of the branch that is due, or _UNKNOWN. In that case the next frame stands ready for it."""
    frame, branch = search.frames[depth], search.frames[depth + 1]
    present = frame.needs == _PRESENT_BRANCH
    rows = frame.present_rows if present else frame.rows - frame.present_rows
    ones = frame.present_ones if present else frame.ones - frame.present_ones
    if not can_pay(search.scores, rows, ones):
        return leaf_score(search.scores, rows, ones)
    branch.itemset, branch.rows, branch.ones = frame.superset, rows, ones
    branch.signs, branch.absents = _signs(search.frames, depth, present), frame.absents + (not present)
    branch.key = (target << _KEY_BITS | branch.itemset) << _KEY_BITS | branch.signs
    return _recall(search, branch)


@inlined
def _split(search: _Search, depth: int) -> None:
    """Line 5, Split: the transactions of the branch that is due."""
    frame, covers = search.frames[depth], search.covers
    present = frame.needs == _PRESENT_BRANCH
    for side in range(2):
        narrow(covers[depth, side], search.columns, frame.source, present, covers[depth + 1, side])


@inner
def _add_branch(frame: _Frame, score: int) -> None:
    """Lines 6 and 7."""
    frame.total += score
    frame.needs = _ABSENT_BRANCH if frame.needs == _PRESENT_BRANCH else _JOIN


@inner
def _join_tree(frame: _Frame) -> None:
    """Lines 8 and 10, JoinTree: of all the joined trees only the best is kept."""
    if _improves(frame, frame.total):
        frame.best, frame.best_source = frame.total, frame.source


@inner
def _improves(frame: _Frame, score: int) -> bool:
    return score < frame.best or (score == frame.best and frame.source < frame.best_source)


@inner
def _trivial_tree(search: _Search, depth: int, max_depth: int) -> None:
    """Lines 1 and 2: begin with TrivialTree, and settle which sources to try."""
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
    frame.total, frame.needs = _NEVER, _JOIN


@inlined
def _count_next_split(search: _Search, depth: int) -> bool:
    """Move on to the next split with two branches, if there is one, and score it with leaves for branches."""
    frame, family, covers = search.frames[depth], search.family, search.covers[depth]
    while frame.entry < frame.end:
        source = family.attributes[frame.entry]
        frame.entry += 1
        if search.allowed[source]:
            zeros, ones = count_both(search.columns, source, covers[0], covers[1])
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
def _signs(frames: Records[_Frame], depth: int, present: bool) -> int:
    place = 0
    for above in range(depth):
        place += frames[above].source < frames[depth].source
    signs = frames[depth].signs
    return (signs >> place << 1 | present) << place | signs & (1 << place) - 1


@inlined
def _first_slot(search: _Search, frame: _Frame) -> int:
    mixed = (np.uint64(frame.key) * _GOLDEN >> np.uint64(3) ^ np.uint64(frame.choices)) * _GOLDEN
    return int64(mixed >> np.uint64(40)) & len(search.memory) - _PROBES - 1


@inlined
def _recall(search: _Search, frame: _Frame) -> int:
    """The score of the node's best subtree, or _UNKNOWN."""
    first, score = _first_slot(search, frame), _UNKNOWN
    for slot in range(first, first + _PROBES):
        if search.memory[slot].key == frame.key and search.memory[slot].choices == frame.choices:
            score = search.memory[slot].score
            break
    return score


@inlined
def _remember(search: _Search, frame: _Frame, depth: int) -> None:
    # The entry of the oldest search gives way. Within a search the deepest does: it is soon redone.
    first, memory = _first_slot(search, frame), search.memory
    chosen = first
    for slot in range(first + 1, first + _PROBES):
        if memory[slot].worth < memory[chosen].worth:
            chosen = slot
    memory[chosen].key, memory[chosen].choices, memory[chosen].score = frame.key, frame.choices, frame.best
    memory[chosen].worth = search.serial[0] * len(search.frames) - depth
