"""Leaves as sentences with their figures, and what the trees save."""

from collections.abc import Iterable

import pandas as pd

from packcore.model.dependencies import obvious_bits
from packcore.model.model import Model
from packcore.model.rules import LeafRule, rule_of, rules
from packcore.model.tree import Leaf
from packcore.report.text.sentences import conditions_in_words, percent, rule_sentence
from packcore.report.text.style import bits_text
from packcore.wording import counted

LEAF_KINDS = ("together", "apart", "absent together")
LEAF_COLUMNS = ("Leaf", "Kind", "Rows", "Confidence", "Lift", "Bits saved")


def kind(together: bool, obvious: bool) -> str:
    return "obvious" if obvious else "together" if together else "apart"


def _rule_kind(rule: LeafRule) -> str:
    # Plain "together" beside a lift below 1 would read as a contradiction.
    is_absence = rule.together and not rule.obvious and rule.confidence <= rule.expected
    return "absent together" if is_absence else kind(rule.together, rule.obvious)


def every_leaf(model: Model) -> pd.DataFrame:
    """A row for each leaf below a split, those that save the most first. `id` is its target and place."""
    return _table(rules(model))


def these_leaves(model: Model, leaves: Iterable[Leaf]) -> pd.DataFrame:
    return _table(rule_of(model, leaf) for leaf in leaves)


def with_sentences(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """The sentences of deep trees are long, so only the rows that are shown get theirs."""
    return table.assign(
        Leaf=[rule_sentence(model, rule) for rule in table["rule"]],
        When=[conditions_in_words(model, rule.conditions) or "always" for rule in table["rule"]],
    )


def leaf_table(model: Model, target: str) -> pd.DataFrame:
    """The leaves of one tree, from left to right."""
    return these_leaves(model, model.trees[target].leaves)


def _table(found: Iterable[LeafRule]) -> pd.DataFrame:
    records = (
        (
            (rule.leaf.target, rule.leaf.node),
            frozenset(
                (
                    rule.leaf.target,
                    *(name for one in rule.conditions for name in one.any_of),
                )
            ),
            *(rule, _rule_kind(rule), rule.leaf.rows, rule.confidence, rule.lift, rule.bits),
        )
        for rule in found
    )
    return pd.DataFrame(records, columns=["id", "mentions", "rule", *LEAF_COLUMNS[1:]])


def hidden_note(count: int, noun: str) -> str:
    return f"Hidden as obvious: {counted(count, noun)}." if count else ""


def saving_in_words(model: Model) -> str:
    """The bits saved, with the obvious and without."""
    saved, obvious = model.saved_bits, obvious_bits(model)
    if not any(tree.sources for tree in model.trees.values()):
        return "No attribute helps to predict another by more than chance would, so nothing is saved."
    if saved <= 0:
        return f"These trees cost {bits_text(-saved)} bits more than they save."
    text = f"The trees save {bits_text(saved)} bits, or {percent(saved / model.baseline_bits)}."
    if obvious:
        text += (
            f" Of those, {bits_text(obvious)} are obvious: a row has just one value in each column."
            f" Without the obvious, the saving is {bits_text(saved - obvious)} bits."
        )
    if model.search.candidates is not None and model.itemset_count is not None:
        text += f" They use {model.itemset_count:,} of the {model.search.candidates:,} candidate itemsets."
    return text
