"""Grow a tree along a guide: an earlier tree, whose splits are followed as long as they are allowed.

Where the guide ends or fails, the best split takes over. A subtree that does not pay is pruned on the way
back, so a split that only pays together with later ones can be tried.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.search.compiler import inlined, inner, int64
from packcore.search.counting import Counts
from packcore.search.problem import LEAF
from packcore.search.records import Records
from packcore.search.refine import steps
from packcore.search.refine.nodes import Frame, Nodes
from packcore.search.refine.split_cache import (
    NO_SPLIT,
    ONES,
    ROWS,
    SOURCE_MASK,
    SplitCache,
    fill_slot,
    slot_of,
)
from packcore.search.scores import Integers, Scores, can_pay, leaf_score, tie_score

NOWHERE = -1
# An attribute has a key for its absence, one for its presence, and this one for its tree's root.
_ROOT_KEY = 2
ALLOWED, BARRED = np.iinfo(np.int64).min, NO_SPLIT


class Departure(NamedTuple):
    """How to depart from the guide.

    At the guide's node `site`, the split is on `forced` or, without one, the `rank`-th best; its branches
    follow the guide's nodes `present_guide` and `absent_guide`. With a negative rank, the node itself
    follows the first. `partner` stands in for the target where the guide tests that. The `newcomers` cut in
    wherever they beat the guide. A path may take `gambles` splits that do not pay. An `intact` departure
    keeps the guide's leaves as leaves.
    """

    start: int
    intact: bool
    partner: int
    newcomers: Integers
    gambles: int
    site: int
    forced: int
    rank: int
    present_guide: int
    absent_guide: int


class Grower(NamedTuple):
    """`access` holds ALLOWED or BARRED for each source."""

    cache: SplitCache
    scores: Scores
    test_keys: Integers
    access: Integers
    frames: Records[Frame]
    stop_flag: NDArray[np.uint8]


@inner
def regrow(grower: Grower, target: int, guide: Nodes, departure: Departure, tree: Nodes) -> int:
    """Write the new tree and return its score."""
    frames, scores, cache = grower.frames, grower.scores, grower.cache
    root = frames[0]
    root.key, root.rows, root.ones = (
        grower.test_keys[target, _ROOT_KEY],
        cache.counter.transactions,
        cache.counter.supports[target],
    )
    root.absents, root.guide, root.intact, root.gambles = (
        0,
        departure.start,
        departure.intact,
        departure.gambles,
    )
    depth, size, entering = int64(0), 0, True
    while True:
        frame = frames[depth]
        if entering:
            frame.place, frame.source, frame.begun = size, LEAF, 0
            frame.total = scores.split + tie_score(frame.absents)
            size += 1
            cache.steps[0] += steps.ENTER_NODE
            has_room = depth + 1 < len(frames) and size + depth + 2 <= len(tree) and not grower.stop_flag[0]
            if has_room and can_pay(scores, frame.rows, frame.ones):
                _choose_split(grower, target, guide, departure, depth)
        entering = frame.source != LEAF and frame.begun < 2
        if entering:
            _enter_branch(grower.test_keys, frame, frames[depth + 1])
            depth += 1
            cache.covered[0] = min(cache.covered[0], depth)
            continue
        unsplit = leaf_score(scores, frame.rows, frame.ones)
        if frame.source == LEAF or frame.total >= unsplit:
            frame.source, frame.total, size = LEAF, unsplit, frame.place + 1
        node = tree[frame.place]
        node.source, node.size, node.rows, node.ones = (
            frame.source,
            size - frame.place,
            frame.rows,
            frame.ones,
        )
        if depth == 0:
            return frame.total
        depth -= 1
        frames[depth].total += frame.total


@inlined
def _enter_branch(test_keys: Integers, frame: Frame, branch: Frame) -> None:
    present = 1 - frame.begun
    frame.begun += 1
    branch.key = frame.key + test_keys[frame.source, present]
    branch.sibling_key = frame.key + test_keys[frame.source, 1 - present]
    branch.rows = frame.present_rows if present else frame.rows - frame.present_rows
    branch.ones = frame.present_ones if present else frame.ones - frame.present_ones
    branch.guide = frame.present_guide if present else frame.absent_guide
    branch.absents, branch.intact, branch.gambles = frame.absents + 1 - present, frame.intact, frame.gambles


@inner
def branches_of(tree: Nodes, place: int) -> tuple[int, int]:
    return place + 1, place + 1 + tree[place + 1].size


@inlined
def _choose_split(grower: Grower, target: int, guide: Nodes, departure: Departure, depth: int) -> None:
    frame, cache, access = grower.frames[depth], grower.cache, grower.access
    at_site = frame.intact and frame.guide == departure.site
    if frame.intact and not at_site:
        source = guide[frame.guide].source
        if source == LEAF:
            return
        if access[source] == ALLOWED:
            frame.present_guide, frame.absent_guide = branches_of(guide, frame.guide)
            branch = guide[frame.present_guide]
            frame.source, frame.present_rows, frame.present_ones = source, branch.rows, branch.ones
            return
    frame.intact, slot = False, slot_of(cache, frame.key)
    if cache.keys[slot] != frame.key:
        fill_slot(cache, grower.scores, target, grower.frames, depth)
    cache.steps[0] += steps.CHOOSE_SPLIT + len(access) // steps.SOURCES_A_STEP
    rankings, rows = cache.rankings[slot], cache.branches[slot, ROWS]
    if at_site and departure.rank >= 0:
        ranking = (
            _ranked(rankings, access, departure.rank)
            if departure.forced == NOWHERE
            else rankings[departure.forced]
        )
        frame.present_guide, frame.absent_guide = departure.present_guide, departure.absent_guide
    else:
        place = departure.present_guide if at_site else frame.guide
        ranking = _follow(frame, guide, place, target, departure, (rankings, rows, access))
    if ranking != NO_SPLIT:
        frame.source = ranking & SOURCE_MASK
        frame.present_rows, frame.present_ones = rows[frame.source], cache.branches[slot, ONES, frame.source]


@inlined
def _follow(
    frame: Frame,
    guide: Nodes,
    place: int,
    target: int,
    departure: Departure,
    splits: tuple[Integers, Counts, Integers],
) -> int:
    """The ranking of the split to make, by the guide from `place` on."""
    frame.present_guide = frame.absent_guide = NOWHERE
    (rankings, rows, access), newest = splits, 0
    for newcomer in departure.newcomers:
        newest = min(newest, rankings[newcomer])
    while place != NOWHERE and guide[place].source != LEAF:
        source = departure.partner if guide[place].source == target else int64(guide[place].source)
        present, absent = branches_of(guide, place)
        if rankings[source] == NO_SPLIT:
            place = present if rows[source] else absent
        elif access[source] == BARRED:
            break
        elif newest < min(rankings[source], 0):
            frame.present_guide = frame.absent_guide = place
            return newest
        else:
            frame.present_guide, frame.absent_guide = present, absent
            return rankings[source]
    best = _ranked(rankings, access, 0)
    if best >= 0:
        frame.gambles -= 1
    return best if best < 0 or frame.gambles >= 0 else NO_SPLIT


@inner
def _ranked(rankings: Integers, access: Integers, rank: int) -> int:
    """The allowed ranking that has `rank` better ones."""
    found = ALLOWED
    for _ in range(rank + 1):
        passed, found = found, NO_SPLIT
        for source in range(len(rankings)):
            ranking = max(rankings[source], access[source])
            found = min(found, ranking if ranking > passed else NO_SPLIT)
    return found
