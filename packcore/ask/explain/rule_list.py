"""Growing lists in several styles, and keeping the one that describes the target in the fewest bits.

After Proença and van Leeuwen, "Interpretable multiclass classification by MDL-based rule lists" (2020).
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from packcore.ask.explain.beam import Search, Style
from packcore.ask.explain.codes import ClassCode, Code, SizeCode
from packcore.ask.explain.conditions import RuleList, deciding
from packcore.ask.explain.features import Counts, Features, Grid, cuts_at
from packcore.ask.explain.tuning import Tuner
from packcore.ask.target import Rows, Target
from packcore.data.condition import Condition, flags_of
from packcore.data.file_cells import Floats
from packcore.stats.chance import Chance

Progress = Callable[[float], None]

# A longer list is not read.
_MOST_RULES = 12
# Counts grow with the classes. Of more, the search sees the smallest ones as one.
MOST_CLASSES = 50
# The quantiles at which the search divides a numeric target, besides its median.
_GRADES = (0.05, 0.25, 0.75, 0.95)
# A list reads better if all its rules go one way, and if none says "is not". Each is worth this factor.
_PLAINER = 1.05
# The purities of the styles that compete (see `Style`). Among baskets they give much the same rules.
_PURITIES = (0.0, 0.5, 1.0)
_ITEM_PURITY = 0.5
# On more than twice this many rows the styles compete on a sample, which keeps so many rows of a rare class.
_SAMPLE = 15_000
_LEAST_OF_A_CLASS = 1_000


def most_rules(target: Target) -> int:
    """Each class may need a rule or two of its own."""
    return max(_MOST_RULES, 2 * min(len(target.outcomes), MOST_CLASSES))


def code_for(target: Target, training: Rows) -> tuple[Code, Floats]:
    """The code of the target, and the directions in which a rule can stand out."""
    labels, count = target.labels, len(target.outcomes)
    if target.numbers is not None:
        # Two classes would not tell high from very high, so the search sees quarters, and the extremes.
        cuts = cuts_at(target.numbers[training], _GRADES)
        grades = (labels + np.searchsorted(cuts, target.numbers, side="right")).astype(np.int32)
        rising = np.linspace(0, 1, len(cuts) + 2)
        return ClassCode(grades, len(rising)), np.array([1 - rising, rising])
    if count > MOST_CLASSES:
        ranks = np.argsort(np.argsort(-np.bincount(labels[training], minlength=count), kind="stable"))
        labels, count = np.minimum(ranks, MOST_CLASSES - 1).astype(np.int32)[labels], MOST_CLASSES
    return ClassCode(labels, count), np.eye(count)


def best_list(target: Target, features: Features, rows: Rows, progress: Progress) -> RuleList:
    """The rules for these rows, from nothing but them."""
    if not len(features):
        return ()
    rows = target.distinct(rows)
    if target.by_size is not None:
        return _for_item(target, features, rows, progress)
    code, directions = code_for(target, rows)
    search = Search(Grid(features, rows, code.strata, code.stratum_count), code, directions)
    sides: list[int | None] = [None]
    if len(directions) == 2:
        sides += [1] if target.has_positive_class else [1, 0]
    styles = [Style(purity, side) for side in sides for purity in _PURITIES]
    return _best_of(search, rows, styles, most_rules(target), progress)


def _for_item(target: Target, features: Features, rows: Rows, progress: Progress) -> RuleList:
    """The user asks what goes with the item, so that comes before what keeps it away."""
    assert target.by_size is not None
    holds = Condition((target.name,)).flags(target.data).astype(np.int32)
    others = Chance(target.data).basket_sizes - holds
    codes = [SizeCode(holds, others, target.by_size, side) for side in (1, 0)]
    grid = Grid(features, rows, codes[0].strata, codes[0].stratum_count)
    together, apart = (Search(grid, code, np.eye(2)) for code in codes)
    # Gains beyond size do not add up, so whole lists are weighed by the plain code.
    plain = Tuner(Search(grid, ClassCode(holds, 2), np.eye(2)), rows)

    def in_turn(*searches: Search) -> RuleList:
        rules: RuleList = ()
        for search in searches:
            left = rows[deciding(target.data, rules, rows) == len(rules)]
            rules += _tuned(search, left, [Style(_ITEM_PURITY)], _MOST_RULES - len(rules), lambda _: None)
        return plain.swept(rules, plain.joinings)

    progress(0)
    rules = in_turn(together, apart)
    if not any(map(together.has_absence, rules)):
        return rules
    # "If c and no a and no b" may be a long way to say "if a or b: never. Else if c", so try that order too.
    progress(0.5)
    return max(rules, in_turn(apart, together), key=plain.saving)


def _best_of(search: Search, rows: Rows, styles: Sequence[Style], most: int, progress: Progress) -> RuleList:
    """On large data the styles compete on a sample, and only the winner sees all rows."""
    if len(styles) > 1 and len(rows) > 2 * _SAMPLE:
        sample = _sample(search.code.classes, rows)
        rules, style = _contest(Tuner(search, sample), styles, most, lambda done: progress(done / 2))
        return _tuned(search, rows, [style] if rules else styles, most, lambda done: progress((1 + done) / 2))
    return _tuned(search, rows, styles, most, progress)


def _sample(classes: NDArray[np.int32], rows: Rows) -> Rows:
    """A rare class keeps more than its share."""
    shares = np.maximum(_SAMPLE / len(rows), _LEAST_OF_A_CLASS / np.maximum(np.bincount(classes[rows]), 1))
    return rows[np.random.default_rng(0).random(len(rows)) < shares[classes[rows]]]


def _tuned(search: Search, rows: Rows, styles: Sequence[Style], most: int, progress: Progress) -> RuleList:
    tuner = Tuner(search, rows)
    return tuner.pruned(tuner.retuned(_contest(tuner, styles, most, progress)[0]))


def _contest(tuner: Tuner, styles: Sequence[Style], most: int, progress: Progress) -> tuple[RuleList, Style]:
    """The best of the lists that the styles grow, and its style."""
    search, counts = tuner.search, tuner.search.grid.count(tuner.rows)
    pruned = cache(tuner.pruned)  # Styles often grow the same list.
    best: tuple[RuleList, Style] = ((), styles[0])
    best_worth = 0.0
    for done, style in enumerate(styles):
        progress(done / len(styles))
        rules = pruned(_grown(search, tuner.rows, counts, style, most))
        is_positive = not any(search.is_denial(condition) for when in rules for condition in when)
        worth = tuner.saving(rules) * _PLAINER ** ((style.side is not None) + is_positive)
        if worth > best_worth:
            best, best_worth = (rules, style), worth
    return best


def _grown(search: Search, left: Rows, counts: Counts, style: Style, most: int) -> RuleList:
    rules: RuleList = ()
    while len(rules) < most and (when := search.next_rule(left, counts, style)):
        rules = (*rules, when)
        is_taken = flags_of(search.data, when).take(left)
        left, counts = left.compress(~is_taken), counts - search.grid.count(left.compress(is_taken))
    return rules
