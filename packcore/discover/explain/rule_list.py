"""Growing lists in several styles, and keeping the one that describes the target in the fewest bits.

After Proença and van Leeuwen, "Interpretable multiclass classification by MDL-based rule lists" (2020).
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from packcore.data.file_cells import Floats
from packcore.discover.explain.beam import Search, Style
from packcore.discover.explain.codes import ClassCode, Code, SizeCode
from packcore.discover.explain.conditions import Rows, RuleList, deciding
from packcore.discover.explain.features import Counts, Features, Grid, equal_parts
from packcore.discover.explain.question import Question
from packcore.discover.explain.tuning import Tuner

Progress = Callable[[float], None]

MOST_RULES = 12
# A list reads better if its rules all lean one way, and if none says "is not". Each is worth this factor.
_PLAINER = 1.05
_PURITIES = (0.0, 0.5, 1.0)
# Among baskets the styles give much the same rules.
_ITEM_PURITY = 0.5


def code_for(question: Question, training: Rows) -> tuple[Code, Floats]:
    """The code of the target, and the ways in which a rule can lean."""
    labels, count = question.labels, len(question.outcomes)
    if question.other_items is not None:
        return SizeCode(labels, question.other_items), np.eye(2)
    if question.numbers is not None:
        # Two classes would not tell high from very high, so the search sees each side in halves.
        sides = (question.numbers[training[labels[training] == side]] for side in (0, 1))
        halves = [edge for side in sides for edge in equal_parts(side, 2)]
        grades = (labels + np.searchsorted(halves, question.numbers, side="right")).astype(np.int32)
        rising = np.linspace(0, 1, len(halves) + 2)
        return ClassCode(grades, len(rising)), np.array([1 - rising, rising])
    if count > MOST_RULES + 1:
        # No list can name more classes, so the search sees the smaller ones as one.
        ranks = np.argsort(np.argsort(-np.bincount(labels[training], minlength=count), kind="stable"))
        labels, count = np.minimum(ranks, MOST_RULES).astype(np.int32)[labels], MOST_RULES + 1
    return ClassCode(labels, count), np.eye(count)


def best_list(question: Question, features: Features, rows: Rows, progress: Progress) -> RuleList:
    """The rules for these rows, from nothing but them."""
    if not len(features):
        return ()
    code, leanings = code_for(question, rows)
    search = Search(Grid(features, rows, code.kinds, code.kind_count), code, leanings)
    if question.other_items is None:
        sides = [None] if len(leanings) > 2 else [None, 1] if question.is_pointed else [None, 1, 0]
        styles = [Style(purity, side) for side in sides for purity in _PURITIES]
        return _best_of(search, rows, styles, MOST_RULES, progress)
    # What goes with an item is the question, so that comes before what keeps it away.
    together = _best_of(search, rows, [Style(_ITEM_PURITY, 1)], MOST_RULES, lambda done: progress(done / 2))
    left = rows[deciding(search.data, together, rows) == len(together)]
    room = MOST_RULES - len(together)
    apart = _best_of(search, left, [Style(_ITEM_PURITY, 0)], room, lambda done: progress((1 + done) / 2))
    return _without_detours(search, (*together, *apart), rows)


def _without_detours(search: Search, rules: RuleList, rows: Rows) -> RuleList:
    """An early rule with absences may say no more than "otherwise" does, once the later rules are there."""
    if not any(map(search.has_absence, rules)):
        return rules
    plain = Tuner(Search(search.grid, ClassCode(search.code.classes, 2), search.leanings), rows)
    for when in filter(search.has_absence, rules):
        shorter = tuple(other for other in rules if other != when)
        rules = max(rules, shorter, key=plain.saving)
    return rules


def _best_of(search: Search, rows: Rows, styles: Sequence[Style], most: int, progress: Progress) -> RuleList:
    tuner, counts = Tuner(search, rows), search.grid.count(rows)
    pruned = cache(tuner.pruned)  # Styles often grow the same list.
    best: RuleList = ()
    best_worth = 0.0
    for done, style in enumerate(styles):
        progress(done / len(styles))
        rules = pruned(_grown(search, rows, counts, style, most))
        is_positive = not any(search.is_denial(condition) for when in rules for condition in when)
        worth = tuner.saving(rules) * _PLAINER ** ((style.side is not None) + is_positive)
        if worth > best_worth:
            best, best_worth = rules, worth
    return tuner.pruned(tuner.retuned(best))


def _grown(search: Search, left: Rows, counts: Counts, style: Style, most: int) -> RuleList:
    rules: RuleList = ()
    while len(rules) < most and (when := search.next_rule(left, counts, style)):
        rules = (*rules, when)
        is_taken = deciding(search.data, (when,), left) == 0
        left, counts = left[~is_taken], counts - search.grid.count(left[is_taken])
    return rules
