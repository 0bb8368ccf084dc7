"""Leaves as rules: when these conditions hold, the leaf's attribute is present this often.

A rule is obvious when the encoding alone explains it: its conditions are all on the target's own column,
or they leave that column no choice. Other rules are weighed against what the encoding leads one to expect.
"""

from dataclasses import dataclass
from math import log2

from packcore.data.condition import Condition
from packcore.model.links import same_column
from packcore.model.model import Model
from packcore.model.tree import Leaf
from packcore.monitor import checkpoint
from packcore.stats.chance import Chance


@dataclass(frozen=True)
class LeafRule:
    """A leaf with the figures that an analyst asks for.

    `overall` is its attribute's frequency. `expected` is that frequency given only the conditions on its own
    column or, for an item of the direct method, given basket size. `bits` is what the leaf saves against
    `overall` (an obvious rule) or `expected` (any other), less its share of the tree's model bits. `together`
    says whether the attribute goes with what the conditions ask for or, where they only rule out, goes
    missing with that.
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
        """Against plain independence. `by_chance` has the count that people are shown."""
        return self.confidence / self.overall if self.overall else 1.0


def by_chance(model: Model, leaf: Leaf) -> float:
    """How many of the leaf's rows chance would give its attribute. Without the data, as the trees have it."""
    if model.data is not None:
        return Chance(model.data).hits(leaf.when, Condition((leaf.attribute,)))
    return leaf.rows * rule_of(model, leaf).expected


def rules(model: Model) -> list[LeafRule]:
    """A rule for each leaf below a split, those that save the most bits first."""
    found = (rule_of(model, leaf) for leaf in model.leaves if leaf.node)
    return sorted(found, key=lambda rule: (-rule.bits, rule.leaf.target, rule.leaf.node))


def rule_of(model: Model, leaf: Leaf) -> LeafRule:
    checkpoint()
    tree, attribute, when = leaf.tree, leaf.attribute, leaf.when
    own = [one for one in when if same_column(model, one.any_of[0], attribute)]
    others = [one for one in when if one not in own]
    overall = model.supports[attribute] / model.transactions
    expected = _expected(model, attribute, own) if leaf.expected is None else leaf.expected / leaf.rows
    obvious = bool(own) and (not others or not 0 < expected < 1)
    reference = overall if obvious else expected
    saved = _coded_bits(leaf, reference) - _coded_bits(leaf, leaf.probability)
    return LeafRule(
        leaf=leaf,
        conditions=when,
        overall=overall,
        expected=expected,
        bits=saved - (tree.model_bits - tree.baseline_model_bits) / len(tree.leaves),
        together=(leaf.probability > reference) == any(one.holds for one in (when if obvious else others)),
        obvious=obvious,
    )


def _expected(model: Model, attribute: str, own_column: list[Condition]) -> float:
    if any(one.holds for one in own_column):
        return 0.0
    remaining = model.transactions - sum(model.supports[name] for one in own_column for name in one.any_of)
    return model.supports[attribute] / max(remaining, 1)


def _coded_bits(leaf: Leaf, probability: float) -> float:
    outcomes = ((leaf.ones, probability), (leaf.rows - leaf.ones, 1 - probability))
    return -sum(count * log2(chance) for count, chance in outcomes if chance > 0)
