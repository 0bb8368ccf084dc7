"""An explanation in words."""

from collections.abc import Sequence

import numpy as np

from packcore.ask.explain.conditions import When
from packcore.ask.explain.question import Question
from packcore.ask.explain.rule import ListedRule
from packcore.ask.explain.validation import HeldOut
from packcore.data.cells import number_text
from packcore.data.condition import all_of, qualifier
from packcore.data.schema import Schema
from packcore.wording import Phrase, counted, joined, percent, quoted

# Below this AUC, rules may well be true, but say little about any one row.
_WEAK_AUC = 0.65


def median_of(numbers: np.ndarray) -> float:
    """The lower of two middle numbers, so that it is one that the data holds."""
    return float(np.quantile(numbers, 0.5, method="lower"))


def headline(question: Question, rules: Sequence[ListedRule]) -> str:
    last, noun = rules[-1], question.data.schema.noun
    rows = counted(len(question.rows), noun)
    if len(question.outcomes) > 2:
        overall = f"{question.subject} has {len(question.outcomes):,} values in {rows}"
    else:
        said = next(outcome.said for outcome in question.outcomes if outcome.name == last.value)
        overall = f"Overall, {said} in {percent(last.overall)} of {rows}"
    if question.numbers is not None:
        overall += f", and its median is {number_text(median_of(question.numbers[question.rows]))}"
    beyond = "" if question.by_size is None else f", beyond the number of items in a {noun}"
    if len(rules) == 1:
        return f"{overall}. Nothing in the data explains it better than chance would{beyond}."
    if len(rules) == 2:
        return f"{overall}. It is explained by one rule{beyond}."
    order = f"The first rule that a {noun} meets is the one that counts."
    return f"{overall}. It is explained by {len(rules) - 1} rules{beyond}. {order}"


def worded(schema: Schema, when: When) -> Phrase:
    """ "it has toast and no bread", "duration is 650 or more and marital is single" """
    had = [one for one in when if one.is_had(schema)]
    items = [["it has ", *qualifier(schema, had)[1:]]] if had else []
    return all_of([*items, *(one.words(schema) for one in when if one not in had)]) or ["otherwise"]


def sentence(rule: ListedRule, place: int, said: str, noun: str) -> str:
    opening = f"{'Else if' if place else 'If'} {rule.condition}" if rule.when else "Otherwise"
    by_size = "" if rule.by_size is None else f", {percent(rule.by_size)} at their size"
    median = "" if rule.median is None else f", with a median of {number_text(rule.median)}"
    return (
        f"{opening}: {said} in {percent(rule.share)} of {counted(rule.rows, noun)} "
        f"({percent(rule.overall)} overall{by_size}){median}."
    )


def accuracy_text(accuracy: float) -> str:
    """100% means no mistake."""
    return f"{100 if accuracy == 1 else min(round(100 * accuracy, 1), 99.9):g}%"


def auc_text(auc: float | None) -> str:
    return "unknown" if auc is None else f"{1 if auc == 1 else min(auc, 0.999):.3f}"


def verdict(scores: HeldOut, majority_accuracy: float) -> str:
    return (
        f"On unseen rows, over {scores.folds} folds, the accuracy is {accuracy_text(scores.accuracy)} "
        f"and the AUC {auc_text(scores.auc)}. "
        f"Always naming the largest class gives {accuracy_text(majority_accuracy)} and 0.5."
    )


def caution(scores: HeldOut, majority_accuracy: float) -> str:
    """What the figures mean, where they are easy to misread."""
    if scores.auc is not None and scores.auc < _WEAK_AUC:
        return "The rules show tendencies, and say little about any one row."
    if scores.accuracy <= majority_accuracy:
        return "The rules tell where a class is likelier, but hardly where it is the most likely."
    return ""


def restating(names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"{quoted(names[0])} merely restates the target. Leave it out to see what else explains it."
    listed = joined(list(map(quoted, names)), "and")
    return f"{listed} merely restate the target. Leave them out to see what else explains it."
