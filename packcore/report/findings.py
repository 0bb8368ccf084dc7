"""Leaves as findings: sentences with their figures, ranked by the bits that they save."""

from collections.abc import Collection, Iterable
from itertools import chain, filterfalse

import pandas as pd

from packcore.model.dependencies import obvious_bits, same_column
from packcore.model.model import Model
from packcore.model.rules import Rule, rule_of, rules
from packcore.model.tree import Leaf
from packcore.report.links import column_of
from packcore.report.sentences import conditions_in_words, percent, rule_sentence, statement
from packcore.report.style import bits_text
from packcore.wording import counted

FINDING_COLUMNS = ("Finding", "Kind", "Rows", "Confidence", "Lift", "Bits saved")


def kind(together: bool, obvious: bool) -> str:
    return "obvious" if obvious else "together" if together else "apart"


def _rule_kind(rule: Rule) -> str:
    # Plain "together" beside a lift below 1 would read as a contradiction.
    is_absence = rule.together and not rule.obvious and rule.confidence <= rule.expected
    return "absent together" if is_absence else kind(rule.together, rule.obvious)


def finding_table(model: Model) -> pd.DataFrame:
    """A row for each leaf below a split. `id` is its target and place, and `stress` the words to stress."""
    return _table(model, rules(model))


def findings_of(model: Model, leaves: Iterable[Leaf]) -> pd.DataFrame:
    return _table(model, (rule_of(model, leaf) for leaf in leaves))


def leaf_table(model: Model, target: str) -> pd.DataFrame:
    """The leaves of one tree, from left to right."""
    found = [rule_of(model, leaf) for leaf in model.trees[target].leaves]
    when = [conditions_in_words(model, rule.conditions) or "always" for rule in found]
    return _table(model, found).assign(When=when)


def _table(model: Model, found: Iterable[Rule]) -> pd.DataFrame:
    records = (
        (
            (rule.leaf.target, rule.leaf.node),
            frozenset((rule.leaf.target, *(attribute for attribute, _ in rule.conditions))),
            *(statement(model, rule.leaf.target), rule_sentence(model, rule), _rule_kind(rule)),
            *(rule.leaf.rows, rule.confidence, rule.lift, rule.bits),
        )
        for rule in found
    )
    return pd.DataFrame(records, columns=["id", "mentions", "stress", *FINDING_COLUMNS])


def matching(
    findings: pd.DataFrame,
    *,
    obvious: bool,
    about: Iterable[Collection[str]] = (),
    only: str | None = None,
    min_rows: int = 0,
) -> pd.DataFrame:
    """The findings that mention an attribute from each group in `about`, and are of the kind `only`."""
    wanted = findings["Rows"] >= min_rows
    if not obvious:
        wanted &= findings["Kind"] != "obvious"
    if only is not None:
        wanted &= findings["Kind"] == only
    for attributes in about:
        wanted &= ~findings["mentions"].map(frozenset(attributes).isdisjoint).astype(bool)
    return findings[wanted]


def highlights(model: Model, findings: pd.DataFrame, most: int) -> pd.DataFrame:
    """The strongest findings that are not obvious, one for each group of columns: leaves come in pairs."""
    real = matching(findings, obvious=False)
    targets, mentions = [target for target, _ in real["id"]], real["mentions"].tolist()

    def is_partly_obvious(place: int) -> bool:
        return any(same_column(model, targets[place], name) for name in mentions[place] - {targets[place]})

    chosen: dict[frozenset[str], int] = {}
    places = range(len(real))
    for place in chain(filterfalse(is_partly_obvious, places), filter(is_partly_obvious, places)):
        if len(chosen) == most:
            break
        chosen.setdefault(frozenset(column_of(model, name) for name in mentions[place]), place)
    return real.iloc[sorted(chosen.values())]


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
