"""Leaves as rules: when these conditions hold, the target is present this often.

A rule is obvious when the encoding alone explains it: its conditions are all on the target's own column,
or they leave that column no choice. Other rules are weighed against what the encoding leads one to expect.
"""

from dataclasses import dataclass
from math import log2

from packcore.model.dependencies import same_column
from packcore.model.model import Model
from packcore.model.tree import Condition, Leaf
from packcore.monitor import checkpoint


@dataclass(frozen=True)
class LeafRule:
    """A leaf with the figures that an analyst asks for.

    `conditions` is the leaf's path without the tests that another value of the same column makes needless.
    `overall` is the target's frequency, and `expected` its frequency given only the conditions on its own
    column. `bits` is what the leaf saves against `overall` (an obvious rule) or `expected` (any other),
    less its share of the tree's model bits. `together` says whether the target goes with the attributes
    that are present in the conditions or, where all are absent, goes missing with them.
    """

    leaf: Leaf
    conditions: tuple[Condition, ...]
    overall: float
    expected: float
    bits: float
    together: bool
    obvious: bool

    @property
    def confidence(self) -> float:
        return self.leaf.probability

    @property
    def lift(self) -> float:
        return self.confidence / self.overall if self.overall else 1.0


def rules(model: Model) -> list[LeafRule]:
    """A rule for each leaf below a split, those that save the most bits first."""
    found = (rule_of(model, leaf) for leaf in model.leaves if leaf.node)
    return sorted(found, key=lambda rule: (-rule.bits, rule.leaf.target, rule.leaf.node))


def rule_of(model: Model, leaf: Leaf) -> LeafRule:
    checkpoint()
    tree = model.trees[leaf.target]
    path = leaf.path
    own: list[Condition] = []
    others: list[Condition] = []
    for condition in path:
        (own if same_column(model, condition.attribute, leaf.target) else others).append(condition)
    overall, expected = tree.support / model.transactions, _expected(model, leaf.target, own)
    obvious = bool(own) and (not others or not 0 < expected < 1)
    added_model_bits = tree.model_bits - tree.baseline_bits + _coded_bits(tree.nodes[0][1:], overall)
    counts = (leaf.rows, leaf.ones)
    reference = overall if obvious else expected
    saved = _coded_bits(counts, reference) - _coded_bits(counts, leaf.probability)
    any_present = any(present for _, present in (path if obvious else others))
    return LeafRule(
        leaf=leaf,
        conditions=needed_conditions(model, leaf),
        overall=overall,
        expected=expected,
        bits=saved - added_model_bits / len(tree.leaves),
        together=(leaf.probability > reference) == any_present,
        obvious=obvious,
    )


def _expected(model: Model, target: str, own_column: list[Condition]) -> float:
    if any(present for _, present in own_column):
        return 0.0
    remaining = model.transactions - sum(model.trees[attribute].support for attribute, _ in own_column)
    return model.trees[target].support / max(remaining, 1)


def _coded_bits(counts: tuple[int, int], probability: float) -> float:
    rows, ones = counts
    outcomes = ((ones, probability), (rows - ones, 1 - probability))
    return -sum(count * log2(chance) for count, chance in outcomes if chance > 0)


def needed_conditions(model: Model, leaf: Leaf) -> tuple[Condition, ...]:
    path, origins = leaf.path, model.origins
    settled = {origins[name].column for name, present in path if present and name in origins}
    return tuple(
        condition
        for condition in path
        if condition.present
        or condition.attribute not in origins
        or origins[condition.attribute].column not in settled
    )
