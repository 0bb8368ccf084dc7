"""From a question to its explanation."""

from dataclasses import replace

import numpy as np

from packcore.data.read_only import ReadOnlyDict
from packcore.discover.explain import telling
from packcore.discover.explain.codes import SizeCode
from packcore.discover.explain.conditions import (
    ITEM_COUNT,
    Condition,
    Cut,
    Floats,
    Matcher,
    Rows,
    When,
    described,
    worded,
)
from packcore.discover.explain.explanation import Explanation
from packcore.discover.explain.features import Counts, Features
from packcore.discover.explain.question import Question
from packcore.discover.explain.restating import restating
from packcore.discover.explain.rule import ListedRule
from packcore.discover.explain.rule_list import MOST_RULES, best_list
from packcore.discover.explain.tuning import RuleList
from packcore.discover.explain.validation import USUAL_FOLDS, class_counts, cross_validate
from packcore.monitor import checkpoint

_STAGE = "Looking for rules"


def features_of(question: Question) -> Features:
    return Features(
        question.matcher,
        question.without,
        counts_items=question.other_items is None and ITEM_COUNT not in question.without,
    )


def answer(question: Question) -> Explanation:
    """The rules for all rows, not yet cross-validated."""
    checkpoint(_STAGE)
    features = features_of(question)
    rules = best_list(question, features, question.rows, lambda done: checkpoint(_STAGE, done))
    notices = list(question.notices)
    if len(rules) == MOST_RULES:
        notices.append(f"A list ends at {MOST_RULES} rules. More may hold among the rows that are left.")
    if len(question.outcomes) > MOST_RULES + 1:
        notices.append(
            f"The rules are chosen for the {MOST_RULES} most common values. "
            f"For another, ask about it alone, as in {question.subject}={question.outcomes[-1].name}."
        )
    listed = _listed(question, rules)
    question.matcher.forget()
    return Explanation(question, listed, tuple(restating(question, features)), tuple(notices))


def validated(explanation: Explanation, folds: int = USUAL_FOLDS, seed: int = 0) -> Explanation:
    question = explanation.question
    try:
        return replace(explanation, scores=cross_validate(question, features_of(question), folds, seed))
    finally:
        question.matcher.forget()


def _listed(question: Question, rules: RuleList) -> tuple[ListedRule, ...]:
    matcher, outcomes = question.matcher, question.outcomes
    counts, deciding = class_counts(question, rules, question.rows), matcher.deciding(rules, question.rows)
    overall, by_size = counts.sum(axis=0) / counts.sum(), _by_size(question, deciding, len(counts))
    listed = []
    for place, (found, value) in enumerate(zip((*rules, ()), _values_told(question, counts), strict=True)):
        when = tuple(sorted(found, key=lambda condition: _position(matcher, condition)))
        rows, phrase = question.rows[deciding == place], worded(matcher, when)
        goes_with = counts[place, value] / len(rows) > overall[value]
        rule = ListedRule(
            when=tuple(ReadOnlyDict(described(matcher.facets, condition)) for condition in when),
            counts=ReadOnlyDict(zip((one.name for one in outcomes), counts[place].tolist(), strict=True)),
            value=outcomes[value].name,
            overall=float(overall[value]),
            median=None if question.numbers is None else telling.median_of(question.numbers[rows]),
            by_size=None if by_size is None else float(by_size[place] / len(rows)),
            itemset=_itemset(matcher, when, rows, outcomes[value].attribute if goes_with else None),
            conditions=when,
            phrase=tuple(phrase),
        )
        text = telling.sentence(rule, place, outcomes[value].said, matcher.facets.noun)
        listed.append(replace(rule, text=text))
    return tuple(listed)


def _position(matcher: Matcher, condition: Condition) -> int:
    """Conditions are told in the order of the file's columns."""
    if not isinstance(condition, Cut):
        return matcher.data.index[condition.any_of[0]]
    return min(map(matcher.data.index.__getitem__, _attributes(matcher, condition)), default=-1)


def _attributes(matcher: Matcher, condition: Condition) -> tuple[str, ...]:
    """Those that a row may have because it meets the condition."""
    if isinstance(condition, Cut):
        return next((one.attributes for one in matcher.facets.columns if one.name == condition.column), ())
    return condition.any_of if condition.holds else ()


def _values_told(question: Question, counts: Counts) -> list[int]:
    """The class that each rule is about. Of two it is one for all, so that the shares compare."""
    shares = counts / counts.sum(axis=1, keepdims=True)
    if len(question.outcomes) > 2:
        excess = shares * np.log(np.maximum(shares, 1e-12) * counts.sum() / counts.sum(axis=0))
        return excess.argmax(axis=1).tolist()
    leans_to_first = len(counts) > 1 and (shares[:-1, 0] > shares[-1, 0]).all()
    return [0 if leans_to_first and not question.is_pointed else 1] * len(counts)


def _by_size(question: Question, deciding: np.ndarray, rules: int) -> Floats | None:
    if question.other_items is None:
        return None
    code = SizeCode(question.labels, question.other_items)
    joint = deciding * np.intp(code.kind_count) + code.kinds[question.rows]
    return code.by_chance(np.bincount(joint, minlength=rules * code.kind_count).reshape(rules, -1))


def _itemset(matcher: Matcher, when: When, rows: Rows, target: str | None) -> tuple[str, ...]:
    """What the rule's rows typically hold. Of a set of values or a range, that is the most common one."""
    items = set()
    for attributes in filter(None, (_attributes(matcher, condition) for condition in when)):
        items.add(most := max(attributes, key=lambda name: int(matcher.data.holds(name, rows).sum())))
        rows = rows[matcher.data.holds(most, rows)]
    return tuple(sorted(items.union([target] if target else []))) if items else ()
