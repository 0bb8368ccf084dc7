"""The two moves of the annealing: change a tree from within, or send an attribute later in the order.

Each takes a tolerance, is kept if the score rises by no more than that, and returns the change in the score.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Words
from packcore.search.columns import ONE, has_bit
from packcore.search.compiler import boolean, inlined, inner, int64, kernel, lowest_bit
from packcore.search.graph import SOURCES, USERS, Graph, neighbours, reach, set_edge
from packcore.search.problem import LEAF
from packcore.search.refine import steps
from packcore.search.refine.chance import below, exponential, uniform
from packcore.search.refine.nodes import Nodes
from packcore.search.refine.regrow import ALLOWED, BARRED, NOWHERE, Departure, Grower, branches_of, regrow
from packcore.search.scores import Integers

# How often each choice is taken. Results are not sensitive to these.
_POSTPONE, _PAST_EVERY_USER, _PAST_ONE_MORE_USER = 0.3, 0.1, 0.8
_GROW_ANEW, _GROW_LIKE_PARTNER, _GAMBLE_IN_DRAFT = 0.5, 0.4, 0.15
_LIFT_FROM_BELOW, _ANY_SOURCE, _MEAN_RANK, _GAMBLE = 0.25, 0.15, 3.0, 0.5
_KEEP_SUBTREE, _KEEP_BRANCHES, _KEEP_ONE_BRANCH = 0.4, 0.3, 0.4

_ALONG_ITS_OWN, _ANEW, _LIKE_PARTNER = range(3)


class Forest(NamedTuple):
    """The room for tree `t` is `nodes[starts[t] : starts[t + 1]]`."""

    nodes: Nodes
    starts: Integers
    scores: Integers


class Chain(NamedTuple):
    """`unsaved` marks the trees of `current` that may differ from `best`. The rest is work space.

    `downstream` has the attributes that still depend on the one that is being postponed.
    """

    grower: Grower
    random: Words
    graph: Graph
    current: Forest
    best: Forest
    unsaved: NDArray[np.bool_]
    drafts: Forest
    attempt: Nodes
    reached: Words
    users: Words
    downstream: Words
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
        place = below(random, int64(current.nodes[current.starts[target]].size))
        source = int64(current.nodes[current.starts[target] + place].source)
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
    tree, draft = _tree(chain.current, target), _tree(chain.drafts, target)
    random, access, nowhere = chain.random, chain.grower.access, int64(NOWHERE)
    _bar_dependents(chain, target, chain.reached)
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
    departure = Departure(
        int64(0), boolean(True), nowhere, chain.moved[:0], gambles, site, forced, rank, first, second
    )
    chain.drafts.scores[target] = regrow(chain.grower, target, tree, departure, draft)
    change = chain.drafts.scores[target] - chain.current.scores[target]
    if change > tolerance:
        return 0
    _replace_edges(chain.graph, target, tree, draft)
    _copy(chain.drafts, chain.current, target)
    chain.unsaved[target] = True
    return change


@inlined
def _postpone(chain: Chain, source: int, target: int, tolerance: int) -> int:
    """Send the source past the target. Its users on the way lose it, and it may use them instead."""
    graph, moved, current, drafts = chain.graph, chain.moved, chain.current, chain.drafts
    chain.grower.cache.steps[0] += len(moved)
    _reach(chain, SOURCES, target, chain.reached)
    neighbours(graph, int64(USERS), source, chain.users)
    passed, past_every_user = int64(0), uniform(chain.random) < _PAST_EVERY_USER
    for position in range(len(chain.users)):
        word = chain.users[position] if past_every_user else chain.users[position] & chain.reached[position]
        while word:
            moved[passed] = 64 * position + lowest_bit(word)
            passed += 1
            word &= word - ONE
    if uniform(chain.random) > _PAST_ONE_MORE_USER ** (passed - 1):
        return 0
    for user in moved[:passed]:
        set_edge(graph, source, user, boolean(False))
    _reach(chain, USERS, source, chain.downstream)
    change, moved[passed] = 0, source
    for attribute in moved[: passed + 1]:
        _bar_dependents(chain, attribute, chain.downstream)
        partner, newcomers = (target, moved[:passed]) if attribute == source else (source, moved[:0])
        _draft(chain, attribute, partner, newcomers, attribute in (source, target))
        change += drafts.scores[attribute] - current.scores[attribute]
        _replace_edges(graph, attribute, _tree(current, attribute), _tree(drafts, attribute))
    for attribute in moved[: passed + 1]:
        if change > tolerance:
            _replace_edges(graph, attribute, _tree(drafts, attribute), _tree(current, attribute))
        else:
            _copy(drafts, current, attribute)
            chain.unsaved[attribute] = True
    return 0 if change > tolerance else change


@inlined
def _draft(chain: Chain, target: int, partner: int, newcomers: Integers, may_swap: bool) -> None:
    """The best of up to three trees: along the target's old tree, along none, and along its partner's."""
    nowhere, chances = int64(NOWHERE), (1.0, _GROW_ANEW, _GROW_LIKE_PARTNER * may_swap)
    draft = _tree(chain.drafts, target)
    for way in range(len(chances)):
        if uniform(chain.random) < chances[way]:
            guide = _tree(chain.current, partner if way == _LIKE_PARTNER else target)
            start, intact = nowhere if way == _ANEW else 0, way == _ALONG_ITS_OWN and len(newcomers) == 0
            gambles = int64(uniform(chain.random) < _GAMBLE_IN_DRAFT)
            departure = Departure(
                start, intact, partner, newcomers, gambles, nowhere, nowhere, nowhere, nowhere, nowhere
            )
            score = regrow(chain.grower, target, guide, departure, chain.attempt[: len(draft)])
            if way == _ALONG_ITS_OWN or score < chain.drafts.scores[target]:
                chain.drafts.scores[target] = score
                _copy_tree(chain.attempt, draft)


@inlined
def _bar_dependents(chain: Chain, attribute: int, others: Words) -> None:
    """Allow every source but the attribute, all that depend on it, and the `others`."""
    access, dependents = chain.grower.access, chain.reached
    _reach(chain, USERS, attribute, dependents)
    for source in range(len(access)):
        access[source] = BARRED if has_bit(dependents, source) | has_bit(others, source) else ALLOWED
    chain.grower.cache.steps[0] += steps.BEGIN_TREE + len(access)


@inlined
def _reach(chain: Chain, direction: int, attribute: int, reached: Words) -> None:
    visited = reach(chain.graph, int64(direction), attribute, reached, chain.stack)
    chain.grower.cache.steps[0] += visited * (steps.VISIT_ATTRIBUTE + len(reached))


@inner
def _replace_edges(graph: Graph, target: int, old_tree: Nodes, new_tree: Nodes) -> None:
    # Many moves give the same tree again.
    size, alike = new_tree[0].size, 0
    while alike < size == old_tree[0].size and old_tree[alike].source == new_tree[alike].source:
        alike += 1
    if alike == size:
        return
    for present, tree in ((False, old_tree), (True, new_tree)):
        for place in range(tree[0].size):
            if tree[place].source != LEAF:
                set_edge(graph, int64(tree[place].source), target, present)


@inlined
def _tree(forest: Forest, target: int) -> Nodes:
    return forest.nodes[forest.starts[target] : forest.starts[target + 1]]


@kernel
def plant(chain: Chain, nodes: Nodes) -> None:
    """Make these trees, which stand end to end, the chain's current and best ones, apart from scores."""
    first = 0
    for target in range(len(chain.unsaved)):
        tree, end = _tree(chain.current, target), first + nodes[first].size
        _replace_edges(chain.graph, target, tree, nodes[first:end])
        _copy_tree(nodes[first:end], tree)
        _copy_tree(tree, _tree(chain.best, target))
        first = end


@inner
def _copy(forest: Forest, copy: Forest, target: int) -> None:
    _copy_tree(_tree(forest, target), _tree(copy, target))
    copy.scores[target] = forest.scores[target]


@inner
def _copy_tree(tree: Nodes, copy: Nodes) -> None:
    for place in range(tree[0].size):
        copy[place] = tree[place]
