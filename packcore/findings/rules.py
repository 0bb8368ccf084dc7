"""Rules of one condition: the rule of a link between two items, and the best rule between two columns.

Which rule is best is partly a matter of reading. Its `bits` say whether it holds up against chance, and its
*merit*, the bits for the length of its sentence, decides among those that do.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from packcore.data.condition import Condition, count, value_texts
from packcore.data.schema import Field, Schema
from packcore.findings.crosstabs import Crosstab, Crosstabs, value_condition
from packcore.findings.findings import Rule
from packcore.model.constraints import UNCONSTRAINED, Constraints
from packcore.monitor import checkpoint
from packcore.stats.chance import Floats
from packcore.stats.count import Count
from packcore.stats.pairs import ContingencyTable, PairTest, values_bits

# What makes a sentence longer, where the shortest has length 1. A further condition is a clause to keep in
# mind, a further value is a word, and "only 3 of 200" is harder to take in than its positive form.
_CONDITION_LENGTH, _VALUE_LENGTH, _APART_LENGTH = 0.35, 0.1, 0.15
# A yes/no outcome with more than this share of the rows is the usual one. People ask who leaves, not who
# stays, so rules are about the other.
USUAL_SHARE = 0.6
# A group of more than this share of the rows has much the same rate as all rows, which makes a dull rule.
_LARGEST_GROUP = 2 / 3
# A condition names at most this many values, which is as many as a reader keeps in mind.
_MOST_VALUES = 3
# The sets of values grow with the cube of the values, and the ranges with the square of the cuts. So sets are
# made of the few values that the other column bears on most, and ranges of a few evenly spaced steps.
_VALUES_TRIED, _STEPS_TRIED = 7, 12
# "Young, so single" and "older, so not single" save nearly the same. Within this many bits, rules are a tie.
_TIE_BITS = 1.0
# Pairs of items are tested in batches, between which the user can cancel.
_PAIRS_AT_ONCE = 4096


def make_rule(test: PairTest, when: Sequence[Condition], then: Condition, bits: float) -> Rule:
    """The rule, counted in the test's data."""
    return _rule(when, then, test.chance.counted(when, then), bits)


def _rule(when: Sequence[Condition], then: Condition, counted: Count, bits: float) -> Rule:
    items = tuple(name for condition in (*when, then) for name in condition.any_of)
    return Rule(items=items, bits=bits, when=tuple(when), then=then, count=counted)


def merit(schema: Schema, rule: Rule) -> float:
    """The rule's bits, for the length of its sentence."""
    values = sum(further_values(condition.field(schema), condition) for condition in rule.conditions)
    return rule.bits / _sentence_length(len(rule.when) - 1, values, not rule.together)


def _sentence_length(further_conditions: int, further_values: Any, is_apart: Any) -> Any:
    length = 1 + _CONDITION_LENGTH * further_conditions + _VALUE_LENGTH * further_values
    return length + _APART_LENGTH * is_apart


def further_values(field: Field, condition: Condition) -> int:
    """How many values the condition names beyond the first. A range reads as one, and so does "is blank"."""
    if len(condition.any_of) in (1, len(field.attributes)):
        return 0
    return len(value_texts(field, condition.any_of)) - 1


def item_rules(
    test: PairTest, pairs: Sequence[tuple[str, str]], constraints: Constraints = UNCONSTRAINED
) -> list[Rule]:
    """The pairs of items that hold up against chance, each as a rule from the rarer item if it may be."""
    data, rules = test.data, []

    def directed(pair: tuple[str, str]) -> tuple[str, str]:
        rarer, commoner = sorted(pair, key=data.supports.__getitem__)
        must_turn = constraints.allows(commoner, rarer) and not constraints.allows(rarer, commoner)
        return (commoner, rarer) if must_turn else (rarer, commoner)

    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        checkpoint("Testing the links", start / len(pairs))
        batch = [directed(pair) for pair in pairs[start : start + _PAIRS_AT_ONCE]]
        conditions = [(Condition((when,)), Condition((then,))) for when, then in batch]
        supports = np.array([[data.supports[item] for item in pair] for pair in batch], dtype=float)
        hits, expected = np.array([count(data, pair) for pair in conditions]), test.chance.supports(batch)
        tables = ContingencyTable(data.transactions, supports[:, 0], supports[:, 1], hits)
        bits = abs(tables.saved_bits(expected)) - 2 * test.field_bits
        for at in np.flatnonzero(bits > 0).tolist():
            when, then = conditions[at]
            counted = Count(int(hits[at]), int(supports[at, 0]), float(expected[at]))
            rules.append(_rule([when], then, counted, float(bits[at])))
    return rules


class _ValueSets(NamedTuple):
    """The conditions that may be put on one column, each as a set of its codes.

    The arrays have a row for each set. `members` has a 0/1 column for each code.
    """

    sets: list[tuple[int, ...]]
    members: Floats
    naming_bits: Floats
    further_values: Floats


def column_rule(
    test: PairTest,
    crosstabs: Crosstabs,
    first: Field,
    second: Field,
    link_counts: Mapping[Field, int],
    untold: Sequence[Condition],
    constraints: Constraints,
) -> Rule | None:
    """The best rule for two columns, among the rows that both apply to. Its bits may be negative.

    Every set or range of one column's values is tried against every one of the other's. `link_counts` has
    the number of links of each column. A rule follows the direction that the constraints leave, if they do.
    It has to hold in the rows that meet `untold`, since a repeat has told the others.
    """
    first, second = sorted((first, second), key=lambda field: field.name)
    applicable = (*test.chance.structural_missing(first, second), *untold)
    crosstab = crosstabs.of(first, second, applicable)
    if len(crosstab.counts) < 2:
        return None
    is_directed = constraints.allows(first.name, second.name) != constraints.allows(second.name, first.name)
    if not is_directed:
        crosstab = _with_outcome_second(crosstab, link_counts)
    elif not constraints.allows(crosstab.first.name, crosstab.second.name):
        crosstab = crosstab.transposed()
    when_sets, then_sets = _value_sets(test, crosstab), _value_sets(test, crosstab.transposed())
    if not when_sets.sets or not then_sets.sets:
        return None
    tables = _tables(crosstab, when_sets, then_sets)
    merits = _merits(test, tables, when_sets, then_sets, _binary_majority(crosstab))
    # Of rules that tie, the one about the fewest rows has the most striking share.
    rows_named = np.where(merits >= merits.max() - _TIE_BITS, tables.first + tables.second, np.inf)
    when_at, then_at = np.unravel_index(rows_named.argmin(), merits.shape)
    when = value_condition(crosstab.first, when_sets.sets[when_at])
    then = value_condition(crosstab.second, then_sets.sets[then_at])
    # Where neither column looks like an outcome, the rule starts from the rarer side.
    if (
        not is_directed
        and _binary_majority(crosstab) is None
        and tables.first[when_at, 0] > tables.second[then_at]
    ):
        when, then = then, when
    saved = test.saved_bits([when], [then], applicable)
    rule = make_rule(test, [when], then, abs(saved) - test.naming_bits([when, then]))
    # Its count is of the told rows too, and must not say the opposite of what was tested.
    return None if untold and rule.together != (saved > 0) else rule


def _with_outcome_second(crosstab: Crosstab, link_counts: Mapping[Field, int]) -> Crosstab:
    """Outcomes mostly have two values. Of two such columns, it is the one with more links, or more skew."""

    def rank_as_outcome(way: Crosstab) -> tuple[int, float]:
        majority = _binary_majority(way)
        return (-1, 0.0) if majority is None else (link_counts[way.second], majority)

    return max(crosstab, crosstab.transposed(), key=rank_as_outcome)


def _binary_majority(crosstab: Crosstab) -> float | None:
    """The share of the second column's more common value, or None unless it has just two.

    Numbers cut into two ranges do not count, and neither does one item of a column of lists.
    """
    field, margin = crosstab.second, crosstab.second_margin
    if np.count_nonzero(margin) != 2 or field.has_ranges or field.listed_in:
        return None
    return float(margin.max() / margin.sum())


def _tables(crosstab: Crosstab, when_sets: _ValueSets, then_sets: _ValueSets) -> ContingencyTable:
    """A 2 x 2 table for each set of the first column (down) with each set of the second (across)."""
    first, second = when_sets.members @ crosstab.first_margin, then_sets.members @ crosstab.second_margin
    # Between columns of very many values, most cells are in no set.
    used = when_sets.members.sum(axis=0)[crosstab.first_codes] > 0
    used &= then_sets.members.sum(axis=0)[crosstab.second_codes] > 0
    rows_by_cell = when_sets.members[:, crosstab.first_codes[used]] * crosstab.counts[used]
    both = rows_by_cell @ then_sets.members[:, crosstab.second_codes[used]].T
    return ContingencyTable(crosstab.counts.sum(), first[:, None], second, both)


def _merits(
    test: PairTest,
    tables: ContingencyTable,
    when_sets: _ValueSets,
    then_sets: _ValueSets,
    outcome_majority: float | None,
) -> Floats:
    """The merit of each table's rule. One that does not pay has its negative bits, so those rank too."""
    naming_bits = when_sets.naming_bits[:, None] + then_sets.naming_bits + 2 * test.field_bits
    bits = tables.net_gain() - naming_bits
    is_apart = tables.both < tables.independent
    length = _sentence_length(0, when_sets.further_values[:, None] + then_sets.further_values, is_apart)
    merits = np.where(bits > 0, bits / length, bits)
    if outcome_majority is None or outcome_majority <= USUAL_SHARE:
        return merits
    # Prefer a group in which the rare outcome is common. Where that group is most of the rows, prefer its
    # mirror image: the small group in which the outcome hardly occurs.
    is_rare_outcome = tables.second < USUAL_SHARE * tables.total
    rows_with_more = np.where(is_apart, tables.total - tables.first, tables.first)
    is_most_rows = rows_with_more > _LARGEST_GROUP * tables.total
    is_preferred = is_rare_outcome & (is_apart == is_most_rows) & (bits > 0)
    return np.where(is_preferred, merits, -np.inf) if is_preferred.any() else merits


def _value_sets(test: PairTest, crosstab: Crosstab) -> _ValueSets:
    """For the crosstab's first column."""
    field, margin = crosstab.first, crosstab.first_margin
    categories = [code for code in range(field.n_ordered, len(field.attributes)) if margin[code]]
    if len(categories) > _VALUES_TRIED:
        sides = margin[crosstab.first_codes], crosstab.second_margin[crosstab.second_codes]
        cell_gains = ContingencyTable(margin.sum(), *sides, crosstab.counts).gain()
        best_gain = np.zeros(len(margin))
        np.maximum.at(best_gain, crosstab.first_codes, cell_gains)
        categories = sorted(sorted(categories, key=lambda code: -best_gain[code])[:_VALUES_TRIED])
    # In a table, "no" is a value like any other, and so is a blank that is an answer.
    # In baskets, nearly every item is absent.
    with_none = bool(margin[-1]) and not (field.is_item and test.schema.is_baskets)
    return _value_sets_of(field, tuple(categories), with_none)


@lru_cache(maxsize=1024)
def _value_sets_of(field: Field, categories: tuple[int, ...], with_none: bool) -> _ValueSets:
    """Each range, both ends without the middle, each few `categories`, and perhaps the code for no value."""
    n_ranges, n_values = field.n_ordered, len(field.attributes)
    cuts = np.unique(np.linspace(0, n_ranges, _STEPS_TRIED + 1).round().astype(int)).tolist()
    sets = [tuple(range(low, high)) for low, high in combinations(cuts, 2)]
    sets += [(*range(low), *range(high, n_ranges)) for low, high in combinations(cuts[1:-1], 2)]
    sets += [codes for size in range(1, _MOST_VALUES + 1) for codes in combinations(categories, size)]
    if n_values > 1:
        # The set of all values would say only that the cell is not blank.
        sets = [codes for codes in sets if len(codes) < n_values]
    if with_none:
        sets.append((n_values,))
    members, naming_bits, further = np.zeros((len(sets), n_values + 1)), [], []
    for row, codes in enumerate(sets):
        condition = value_condition(field, codes)
        members[row, list(codes)] = 1
        naming_bits.append(values_bits(field, condition.any_of))
        # "tags does not include x" is as much harder to read than "includes x" as one more value.
        is_lacking_from_list = bool(field.listed_in) and not condition.holds
        further.append(further_values(field, condition) + int(is_lacking_from_list))
    return _ValueSets(sets, members, np.array(naming_bits), np.array(further, dtype=float))
