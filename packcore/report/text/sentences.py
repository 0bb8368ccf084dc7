"""Leaves in plain words. The text is not escaped for any markup."""

from collections.abc import Sequence

from packcore.analysis.scoring import Surprise
from packcore.data.condition import Condition, all_of, label, qualifier
from packcore.discover.sentences import expected_words
from packcore.model.model import Model
from packcore.model.rules import LeafRule
from packcore.wording import counted, percent


def conditions_in_words(model: Model, conditions: Sequence[Condition]) -> str:
    return "".join(all_of([one.words(model.schema) for one in conditions]))


def _such_rows(model: Model, rows: int, when: Sequence[Condition]) -> str:
    some = counted(rows, model.schema.noun)
    return f"the {some} {''.join(qualifier(model.schema, when))}" if when else f"all {some}"


def rule_sentence(model: Model, rule: LeafRule) -> str:
    """ "Of the 200 baskets with A and no B, 30 (15%) have X, where size alone gives 7." """
    leaf, then = rule.leaf, Condition((rule.leaf.attribute,))
    rows, ones = _such_rows(model, leaf.rows, rule.conditions), f"{leaf.ones:,} ({percent(leaf.probability)})"
    if then.is_had(model.schema):
        text = f"Of {rows}, {ones} {'has' if leaf.ones == 1 else 'have'} {leaf.attribute}"
    else:
        text = f"Of {rows}, {conditions_in_words(model, [then])} in {ones}"
    if not rule.conditions:
        return f"{text}."
    if leaf.expected is None:
        return f"{text}, against {percent(rule.overall)} overall."
    return f"{text}, where size alone gives {expected_words(leaf.expected)}."


def _share_alike(surprise: Surprise) -> float:
    return surprise.share_in(surprise.leaf.node)


def _fact(surprise: Surprise) -> str:
    return f"{'Has' if surprise.present else 'Lacks'} {label(surprise.leaf.tree.schema, surprise.attribute)}"


def surprise_sentence(model: Model, surprise: Surprise) -> str:
    """ "Has X, though 99% of the 200 baskets with A and no B do not." """
    alike, rows = _share_alike(surprise), _such_rows(model, surprise.leaf.rows, surprise.leaf.when)
    if alike >= 0.5:
        return f"{_fact(surprise)}, as {percent(alike)} of {rows} do."
    others = "do not" if surprise.present else "have it"
    return f"{_fact(surprise)}, though {percent(1 - alike)} of {rows} {others}."
