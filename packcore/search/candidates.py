"""The family F of Section 5, SetPack's candidate itemsets: frequent, of low entropy, or the user's own."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from packcore.data.dataset import Dataset
from packcore.errors import PackcoreError, TooLargeError
from packcore.model.model import Model, Setting
from packcore.monitor import Monitor
from packcore.search.family import FAMILY_CAP, LONGEST_ITEMSET, PrefixTree, prefix_tree
from packcore.search.layout import Counter, make_counter
from packcore.search.mining import mine_frequent, mine_low_entropy
from packcore.search.problem import Problem
from packcore.search.settings import DEFAULT_ENTROPY_ITEMS, DEFAULT_MAX_ENTROPY, Settings, min_sup_count
from packcore.wording import counted, listing

_TOO_MANY = f"more than {FAMILY_CAP:,} candidates, which is the most that SetPack takes"
# SetPack's time grows with the candidates and with the transactions. These give it a few seconds.
_SUGGESTED_CANDIDATES = 10_000
_SUGGESTED_WORDS = 4_000_000


class Candidates(NamedTuple):
    """`chosen` holds the settings that define the family, those that were left open included."""

    tree: PrefixTree
    chosen: dict[str, Setting]

    @property
    def size(self) -> int:
        """With the empty itemset."""
        return len(self.tree.parents)


def count_candidates(data: Dataset, settings: Settings, monitor: Monitor | None = None) -> int:
    """The size of the family that these settings give, with the empty itemset."""
    return find_candidates(Problem(data, settings), monitor or Monitor()).size


def suggest_min_sup(data: Dataset, max_items: int | None = None) -> int:
    """About the lowest min-sup at which SetPack takes seconds."""
    monitor = Monitor()
    return _suggested_min_sup(make_counter(Problem(data, Settings()), monitor), max_items, monitor)


def candidates_with(
    model: Model, target: str, given: Sequence[tuple[str, ...]] | None = None
) -> frozenset[frozenset[str]] | None:
    """The candidates of a SetPack model that hold the target, mined again.

    None where they cannot be known: without the data or, if they were the user's own, without those.
    """
    chosen: dict[str, Any] = dict(model.search.settings)
    if chosen.get("candidates") == "given":
        chosen["candidates"] = given
    if model.data is None or not chosen.get("candidates"):
        return None
    problem = Problem(model.data, Settings(method=model.search.method, **chosen))
    parents, ranks, order = (part.tolist() for part in find_candidates(problem, Monitor()).tree)
    if len(parents) != model.search.candidates:
        return None
    itemsets: list[tuple[str, ...]] = [()]
    for parent, rank in zip(parents[1:], ranks[1:], strict=True):
        itemsets.append((*itemsets[parent], problem.names[order[rank]]))
    return frozenset(frozenset(itemset) for itemset in itemsets if target in itemset)


def find_candidates(problem: Problem, monitor: Monitor) -> Candidates:
    monitor.report("Finding candidates", 0)
    finders = {"frequent": _frequent, "low-entropy": _low_entropy, "given": _given}
    tree, chosen = finders[problem.settings.candidate_kind](problem, monitor)
    if not tree.parents.any():
        monitor.notify("No candidate has two or more items, so no tree can have a split.")
    return Candidates(tree, {"candidates": problem.settings.candidate_kind, **chosen})


def _frequent(problem: Problem, monitor: Monitor) -> Candidates:
    counter = make_counter(problem, monitor)
    max_items, asked = problem.settings.max_items, problem.settings.min_sup
    if asked is None:
        min_sup = _suggested_min_sup(counter, max_items, monitor)
        choice = f"it is {_in_words(min_sup, problem)}, which suits this data"
        if monitor.is_in_parts:
            choice = "each model gets one that suits its transactions"
        monitor.notify(f"No min-sup was given, so {choice}.")
    else:
        min_sup = min_sup_count(asked, problem.transactions)
    tree = mine_frequent(counter, min_sup, max_items, FAMILY_CAP, monitor)
    if tree is None:
        fitting = _fitting_min_sup(counter, min_sup, max_items, FAMILY_CAP, monitor, halvings=0)
        way_out = (
            f"A min-sup of {_in_words(fitting, problem)} fits. A limit on their size (max items) helps too."
        )
        if fitting > counter.supports.max():
            way_out = "No min-sup fits, as many items always occur together. Limit their size (max items)."
        raise TooLargeError(f"A min-sup of {min_sup:,} gives {_TOO_MANY}. {way_out}")
    return Candidates(tree, {"min_sup": min_sup})


def _in_words(min_sup: int, problem: Problem) -> str:
    return f"{min_sup} ({100 * min_sup / problem.transactions:.3g}%)"


def _suggested_min_sup(counter: Counter, max_items: int | None, monitor: Monitor) -> int:
    cap = max(min(_SUGGESTED_CANDIDATES, _SUGGESTED_WORDS // len(counter.everything)), 1000)
    # Each attribute that is always present doubles the family, but adds no split to try.
    constants = int((counter.supports == counter.transactions).sum())
    fitting = _fitting_min_sup(counter, 0, max_items, min(cap << constants, FAMILY_CAP), monitor, halvings=5)
    return max(min(fitting, int(counter.supports.max())), 1)


def _fitting_min_sup(
    counter: Counter, too_low: int, max_items: int | None, cap: int, monitor: Monitor, *, halvings: int
) -> int:
    def fits(min_sup: int) -> bool:
        return mine_frequent(counter, min_sup, max_items, cap, monitor) is not None

    return _descend(fits, int(counter.supports.max()) + 1, too_low, halvings)


def _descend(fits: Callable[[int], bool], fitting: int, too_low: int, halvings: int) -> int:
    """A low value that fits. It comes down in steps, because a try that fails costs the most."""
    while (lower := math.floor(0.75 * fitting)) > too_low and fits(lower):
        fitting = lower
    too_low = max(too_low, lower)
    for _ in range(halvings):
        middle = (too_low + fitting + 1) // 2
        too_low, fitting = (too_low, middle) if middle == fitting or fits(middle) else (middle, fitting)
    return fitting


def _low_entropy(problem: Problem, monitor: Monitor) -> Candidates:
    max_entropy = float(problem.settings.max_entropy or DEFAULT_MAX_ENTROPY)
    max_items = int(problem.settings.max_items or DEFAULT_ENTROPY_ITEMS)
    tree = mine_low_entropy(problem, max_entropy, max_items, FAMILY_CAP, monitor)
    if tree is None:
        fitting = 1
        while fitting + 1 < max_items and mine_low_entropy(
            problem, max_entropy, fitting + 1, FAMILY_CAP, monitor
        ):
            fitting += 1
        way_out = f"With max items {fitting} they fit" if fitting > 1 else "Even the pairs are too many"
        raise TooLargeError(
            f"An entropy of at most {max_entropy:g} bits and up to {max_items} items give {_TOO_MANY}. "
            f"{way_out}. A lower max entropy helps, and so does dropping rare items."
        )
    return Candidates(tree, {"max_entropy": max_entropy, "max_items": max_items})


def _given(problem: Problem, monitor: Monitor) -> Candidates:
    itemsets = problem.settings.candidates or ()
    numbers = {name: number for number, name in enumerate(problem.names)}
    items = {item for itemset in itemsets for item in itemset}
    unknown = sorted(items - numbers.keys())
    if len(unknown) == len(items):
        example = f", such as {listing(unknown)}," if unknown else ""
        raise PackcoreError(
            f"None of the candidates' items{example} is in the data, which has {listing(problem.names)}."
        )
    if unknown:
        monitor.notify(
            f"The candidates hold {counted(len(unknown), 'item')} that the data lacks: {listing(unknown)}. "
            "Those items were left out of them."
        )
    known = {tuple(sorted({numbers[item] for item in itemset if item in numbers})) for itemset in itemsets}
    closed = _close_downward(sorted(known), problem.settings.max_items, monitor)
    if added := len(closed - known - {()}):
        monitor.notify(
            f"SetPack needs every subset of a candidate, so {counted(added, 'subset')} joined them."
        )
    return Candidates(prefix_tree(closed, problem.size), {})


def _close_downward(
    itemsets: Sequence[tuple[int, ...]], max_items: int | None, monitor: Monitor
) -> set[tuple[int, ...]]:
    refusal = TooLargeError(
        f"With their subsets, your itemsets give {_TOO_MANY}. Limit their size (max items)."
    )
    closed: set[tuple[int, ...]] = {()}
    for itemset in itemsets:
        size = min(len(itemset), max_items or len(itemset))
        if size > LONGEST_ITEMSET or math.comb(len(itemset), size) > FAMILY_CAP:
            raise refusal
        missing = [subset for subset in combinations(itemset, size) if subset not in closed]
        closed.update(missing)
        while missing:
            monitor.check()
            if len(closed) > FAMILY_CAP:
                raise refusal
            subset = missing.pop()
            shorter = [less for less in combinations(subset, len(subset) - 1) if less not in closed]
            closed.update(shorter)
            missing += shorter
    return closed
