"""Leaves as sentences with their figures, and what the trees save."""

from collections.abc import Iterable

import pandas as pd

from packcore.data.condition import all_of
from packcore.model.links import obvious_bits
from packcore.model.model import Model
from packcore.model.rules import LeafRule, rule_of, rules
from packcore.model.tree import Leaf
from packcore.report.text.sentences import leaf_phrase
from packcore.report.text.style import bits_text
from packcore.report.text.values import as_told_in, tree_values
from packcore.wording import percent

LEAF_KINDS = ("more", "fewer")
LEAF_COLUMNS = ("Leaf", "Kind", "Lift", "Strength")


def every_leaf(model: Model) -> pd.DataFrame:
    """A row for each leaf below a split but the stubs, the strongest first. `id` is its target and place."""
    return _table(model, rules(model))


def these_leaves(model: Model, leaves: Iterable[Leaf]) -> pd.DataFrame:
    return _table(model, (rule_of(model, leaf) for leaf in leaves))


def leaf_table(model: Model, target: str) -> pd.DataFrame:
    """The leaves of one tree, as they are drawn."""
    return these_leaves(model, (leaf.beside_sibling for leaf in model.trees[target].leaves))


def with_sentences(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """The sentences of deep trees are long, so only the rows that are shown get theirs."""
    records = [
        (
            leaf_phrase(model, leaf),
            all_of([as_told_in(leaf.tree, test).words(model.schema) for test in leaf.when]) or ["always"],
            tree_values(model, leaf.tree)[leaf.value].words,
        )
        for leaf in table["leaf"]
    ]
    return table.join(pd.DataFrame(records, table.index, ["Leaf", "When", "Value"]))


def _table(model: Model, found: Iterable[LeafRule]) -> pd.DataFrame:
    records = []
    for rule in found:
        leaf, count = rule.leaf, rule.count
        mentions = frozenset(
            [leaf.attribute, *(name for condition in leaf.when for name in condition.any_of)]
        )
        figures = (count.rows, count.unanswered, count.share, count.expected, count.lift)
        records.append(((leaf.target, leaf.node), mentions, leaf, _kind(rule), *figures, rule.bits))
    columns = ["id", "mentions", "leaf", "Kind", "Rows", "Blank", "Share", "By chance", "Lift", "Strength"]
    return pd.DataFrame(records, columns=columns)


def _kind(rule: LeafRule) -> str:
    if rule.obvious:
        return "obvious"
    if rule.count.is_like_chance or rule.count.expected is None:
        return "usual"
    return "more" if rule.count.together else "fewer"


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
