"""Making a rule from its conditions, and what it is worth to a reader."""

from collections.abc import Sequence

import numpy as np

from packcore.data.condition import Condition, count, value_texts
from packcore.data.schema import Field, Schema
from packcore.findings.findings import Rule
from packcore.monitor import checkpoint
from packcore.stats.pairs import ContingencyTable, PairTest, share_bits

# A longer sentence must save this much more to be read first: for each further condition, for each further
# value in a set, and for telling that things stay apart, where a positive form may exist.
CONDITION_WEIGHT, VALUE_WEIGHT, APART_WEIGHT = 0.35, 0.1, 0.15
# A value of a two-valued column that has more than this share of the rows is what one expects anyway.
COMMON_SIDE = 0.6

_PAIRS_AT_ONCE = 4096


def make_rule(test: PairTest, when: Sequence[Condition], then: Condition, bits: float) -> Rule:
    rows, hits = count(test.data, when), count(test.data, (*when, then))
    expected = rows * test.chance.count((*when, then)) / max(test.chance.count(when), 1e-300)
    return _rule(when, then, rows, hits, expected, bits)


def _rule(
    when: Sequence[Condition], then: Condition, rows: int, hits: int, expected: float, bits: float
) -> Rule:
    items = tuple(name for condition in (*when, then) for name in condition.any_of)
    return Rule(items=items, bits=bits, when=tuple(when), then=then, rows=rows, hits=hits, expected=expected)


def further_values(field: Field, condition: Condition) -> int:
    """How many values it names beyond the first. A range reads as one, and so does a gap."""
    if len(condition.any_of) in (1, len(field.attributes)):
        return 0
    return len(value_texts(field, condition.any_of)) - 1


def merit(schema: Schema, rule: Rule) -> float:
    """The bits, for the length of the sentence."""
    length = 1 + CONDITION_WEIGHT * (len(rule.when) - 1)
    length += VALUE_WEIGHT * sum(further_values(one.field(schema), one) for one in rule.conditions)
    return rule.bits / (length + APART_WEIGHT * (not rule.together))


def item_rules(test: PairTest, pairs: Sequence[tuple[str, str]]) -> list[Rule]:
    """The pairs of items that pay, each as a rule from the rarer item to the other."""
    supports, found = test.data.supports, []
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        checkpoint("Testing the links", start / len(pairs))
        batch = [
            (b, a) if supports[b] < supports[a] else (a, b) for a, b in pairs[start : start + _PAIRS_AT_ONCE]
        ]
        conditions = [(Condition((rarer,)), Condition((other,))) for rarer, other in batch]
        rows, others = np.array([[supports[name] for name in pair] for pair in batch], dtype=float).T
        hits, expected = (
            np.array([count(test.data, pair) for pair in conditions]),
            test.chance.supports(batch),
        )
        cross = ContingencyTable(test.data.transactions, rows, others, hits)
        nearest = cross.null_count(expected)
        bits = cross.gain(nearest) - 2 * test.field_bits - share_bits(rows)
        found += [
            _rule(
                conditions[at][:1],
                conditions[at][1],
                int(rows[at]),
                int(hits[at]),
                float(expected[at]),
                float(bits[at]),
            )
            for at in np.flatnonzero((bits > 0) & cross.differs_from(nearest)).tolist()
        ]
    return found
