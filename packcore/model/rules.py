"""Leaves as rules: when these conditions hold, the leaf's attribute is present this often.

A rule is obvious when the encoding alone explains it: its conditions are all on the target's own column,
or they leave that column no choice.
"""

from dataclasses import dataclass
from math import log2

from packcore.model.links import same_column
from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.monitor import checkpoint
from packcore.stats.count import Count


@dataclass(frozen=True)
class LeafRule:
    """A leaf with its `count` against chance, which has its lift and its sign.

    `overall` is its attribute's frequency in all rows that answered. `bits` is what the leaf saves against
    chance or, if it is obvious, against `overall`, less its share of the tree's model bits.
    """

    leaf: Leaf
    count: Count
    overall: float
    bits: float
    obvious: bool


def rules(model: Model) -> list[LeafRule]:
    """A rule for each leaf below a split, those that save the most bits first. A stub predicts nothing."""
    found = (rule_of(model, leaf) for leaf in model.leaves if leaf.node and not leaf.is_stub)
    return sorted(found, key=lambda rule: (-rule.bits, rule.leaf.target, rule.leaf.node))


def rule_of(model: Model, leaf: Leaf) -> LeafRule:
    checkpoint()
    tree, count = leaf.tree, model.count_at(leaf)
    overall = model.supports[leaf.attribute] / Leaf(tree, 0).answered
    by_chance = (count.expected or 0) / max(count.rows, 1)
    on_own_column = [same_column(model, condition.any_of[0], leaf.attribute) for condition in leaf.when]
    leaves_no_choice = by_chance in (0, 1)
    obvious = any(on_own_column) and (all(on_own_column) or leaves_no_choice)
    saved = _coded_bits(count, overall if obvious else by_chance) - _coded_bits(count, count.share)
    price = (tree.model_bits - tree.baseline_model_bits) / len(tree.leaves)
    return LeafRule(leaf, count, overall, saved - price, obvious)


def _coded_bits(count: Count, probability: float) -> float:
    outcomes = ((count.hits, probability), (count.rows - count.hits, 1 - probability))
    return -sum(rows * log2(chance) for rows, chance in outcomes if chance > 0)
