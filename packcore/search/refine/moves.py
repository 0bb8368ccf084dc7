"""The two moves of the annealing: change a tree from within, or send an attribute later in the order.

Each takes a tolerance, is kept if the score rises by no more than that, and returns the change in the score.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Words
from packcore.search.compiler import boolean, inlined, inner, int64, kernel
from packcore.search.counting import has_bit
from packcore.search.problem import LEAF
from packcore.search.refine.chance import below, exponential, uniform
from packcore.search.refine.graph import SOURCES, USERS, reach, replace_edges, set_edge
from packcore.search.refine.regrow import ALLOWED, BARRED, NOWHERE, Grower, Plan, branches_of, regrow
from packcore.search.scores import Integers

# How often each choice is taken. Results are not sensitive to these.
_POSTPONE, _PAST_EVERY_USER, _PAST_ONE_MORE_USER = 0.3, 0.1, 0.8
_GROW_ANEW, _GROW_LIKE_PARTNER, _GAMBLE_IN_DRAFT = 0.5, 0.4, 0.15
_LIFT_FROM_BELOW, _ANY_SOURCE, _MEAN_RANK, _GAMBLE = 0.25, 0.15, 3.0, 0.5
_KEEP_SUBTREE, _KEEP_BRANCHES, _KEEP_ONE_BRANCH = 0.4, 0.3, 0.4


class Forest(NamedTuple):
    trees: Any
    scores: Integers


class Chain(NamedTuple):
    """`unsaved` marks the trees of `current` that may differ from `best`. The rest is work space."""

    grower: Grower
    random: Words
    edges: Words
    current: Forest
    best: Forest
    unsaved: NDArray[np.bool_]
    drafts: Forest
    attempt: Any
    reached: Words
    stack: Integers
    moved: Integers


@kernel
def anneal(chain: Chain, temperature: float, until: int) -> None:
    """Make moves until the chain has taken this many steps."""
    current, best, random = chain.current, chain.best, chain.random
    above_best = 0
    for target in range(len(current.scores)):
        above_best += current.scores[target] - best.scores[target]
    while chain.grower.cache.steps[0] < until and not chain.grower.stop_flag[0]:
        target, tolerance = below(random, len(current.scores)), exponential(random, temperature)
        place = below(random, int64(current.trees[target, 0].size))
        source = int64(current.trees[target, place].source)
        if uniform(random) >= _POSTPONE:
            above_best += _change_tree(chain, target, place, tolerance)
        elif source != LEAF:
            above_best += _postpone(chain, source, target, tolerance)
        if above_best < 0:
            above_best = 0
            for changed in range(len(current.scores)):
                if chain.unsaved[changed]:
                    _copy(current, best, changed)
                    chain.unsaved[changed] = False


@inlined
def _change_tree(chain: Chain, target: int, site: int, tolerance: int) -> int:
    """Put another split at one node, or take its split out, and regrow what lies below."""
    tree, random, access, nowhere = (
        chain.current.trees[target],
        chain.random,
        chain.grower.access,
        int64(NOWHERE),
    )
    _bar_dependents(chain, target, 0)
    forced, rank, way = nowhere, exponential(random, _MEAN_RANK), uniform(random)
    if way < _LIFT_FROM_BELOW:
        forced = int64(tree[site + below(random, int64(tree[site].size))].source)
    elif way < _LIFT_FROM_BELOW + _ANY_SOURCE:
        forced = below(random, len(access))
        forced = forced if access[forced] == ALLOWED else nowhere
    first, second, way = nowhere, nowhere, uniform(random) if tree[site].source != LEAF else 1.0
    if way < _KEEP_SUBTREE:
        first = second = site
    elif way < _KEEP_SUBTREE + _KEEP_BRANCHES:
        first, second = branches_of(tree, site)
        if uniform(random) < 0.5:
            first, second = second, first
        if uniform(random) < _KEEP_ONE_BRANCH:
            rank = nowhere
    gambles = int64(uniform(random) < _GAMBLE)
    plan = Plan(int64(0), boolean(True), nowhere, chain.moved[:0], gambles, site, forced, rank, first, second)
    chain.drafts.scores[target] = regrow(chain.grower, target, tree, plan, chain.drafts.trees[target])
    change = chain.drafts.scores[target] - chain.current.scores[target]
    if change > tolerance:
        return 0
    replace_edges(chain.edges, target, tree, chain.drafts.trees[target])
    _copy(chain.drafts, chain.current, target)
    chain.unsaved[target] = True
    return change


@inlined
def _postpone(chain: Chain, source: int, target: int, tolerance: int) -> int:
    """Send the source past the target. Its users on the way lose it, and it may use them instead."""
    edges, moved, current, drafts = chain.edges, chain.moved, chain.current, chain.drafts
    steps = chain.grower.cache.steps
    steps[0] += len(moved) + reach(edges[SOURCES], target, chain.reached[0], chain.stack)
    passed, past_every_user = int64(0), uniform(chain.random) < _PAST_EVERY_USER
    for user in range(len(current.scores)):
        if has_bit(edges[USERS, source], user) and (past_every_user or has_bit(chain.reached[0], user)):
            moved[passed] = user
            passed += 1
    if uniform(chain.random) > _PAST_ONE_MORE_USER ** (passed - 1):
        return 0
    for user in moved[:passed]:
        set_edge(edges, source, user, boolean(False))
    steps[0] += reach(edges[USERS], source, chain.reached[1], chain.stack)
    change, moved[passed] = 0, source
    for attribute in moved[: passed + 1]:
        _bar_dependents(chain, attribute, 1)
        partner, newcomers = (target, moved[:passed]) if attribute == source else (source, moved[:0])
        _draft(chain, attribute, partner, newcomers, attribute in (source, target))
        change += drafts.scores[attribute] - current.scores[attribute]
        replace_edges(edges, attribute, current.trees[attribute], drafts.trees[attribute])
    for attribute in moved[: passed + 1]:
        if change > tolerance:
            replace_edges(edges, attribute, drafts.trees[attribute], current.trees[attribute])
        else:
            _copy(drafts, current, attribute)
            chain.unsaved[attribute] = True
    return 0 if change > tolerance else change


@inlined
def _draft(chain: Chain, target: int, partner: int, newcomers: Integers, may_swap: bool) -> None:
    """The best of up to three trees: along the target's old tree, along none, and along its partner's."""
    nowhere, chances = int64(NOWHERE), (1.0, _GROW_ANEW, _GROW_LIKE_PARTNER * may_swap)
    for way in range(3):
        if uniform(chain.random) < chances[way]:
            guide, start = chain.current.trees[partner if way == 2 else target], nowhere if way == 1 else 0
            intact, gambles = (
                way == 0 and len(newcomers) == 0,
                int64(uniform(chain.random) < _GAMBLE_IN_DRAFT),
            )
            plan = Plan(
                start, intact, partner, newcomers, gambles, nowhere, nowhere, nowhere, nowhere, nowhere
            )
            score = regrow(chain.grower, target, guide, plan, chain.attempt)
            if way == 0 or score < chain.drafts.scores[target]:
                chain.drafts.scores[target] = score
                _copy_tree(chain.attempt, chain.drafts.trees[target])


@inlined
def _bar_dependents(chain: Chain, attribute: int, also: int) -> None:
    """Allow every source but the attribute, all that depend on it, and those in `reached[also]`."""
    access, dependents, others = chain.grower.access, chain.reached[0], chain.reached[also]
    steps = reach(chain.edges[USERS], attribute, dependents, chain.stack)
    for source in range(len(access)):
        access[source] = BARRED if has_bit(dependents, source) | has_bit(others, source) else ALLOWED
    chain.grower.cache.steps[0] += 300 + len(access) + steps


@inner
def _copy(forest: Forest, copy: Forest, target: int) -> None:
    _copy_tree(forest.trees[target], copy.trees[target])
    copy.scores[target] = forest.scores[target]


@inner
def _copy_tree(tree: Any, copy: Any) -> None:
    for place in range(tree[0].size):
        copy[place] = tree[place]
