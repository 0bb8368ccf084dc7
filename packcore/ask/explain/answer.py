"""From a question to its explanation."""

from dataclasses import replace

import numpy as np

from packcore.ask.explain import telling
from packcore.ask.explain.conditions import Rows, RuleList, When, deciding
from packcore.ask.explain.explanation import Explanation
from packcore.ask.explain.features import Counts, Features
from packcore.ask.explain.question import Question
from packcore.ask.explain.restating import restating
from packcore.ask.explain.rule import ListedRule
from packcore.ask.explain.rule_list import MOST_CLASSES, best_list, most_rules
from packcore.ask.explain.validation import USUAL_FOLDS, class_counts, cross_validate
from packcore.data.condition import Condition, flags_of
from packcore.data.dataset import Dataset
from packcore.data.read_only import ReadOnlyDict
from packcore.monitor import checkpoint
from packcore.stats.chance import Chance
from packcore.stats.copies import copies

_STAGE = "Looking for rules"


def answer(question: Question) -> Explanation:
    """The rules for all rows, not yet cross-validated."""
    checkpoint(_STAGE)
    features = Features(question)
    rules = best_list(question, features, question.rows, lambda done: checkpoint(_STAGE, done))
    notices = list(question.notices)
    if copied := copies(question.data):
        notices.append(copied.notice)
    if len(rules) == most_rules(question):
        notices.append(f"A list ends at {len(rules)} rules. More may hold among the rows that are left.")
    if len(question.outcomes) > MOST_CLASSES:
        notices.append(
            f"The rules are chosen for the {MOST_CLASSES - 1} most common values. "
            f"For another, ask about it alone, as in {question.subject}={question.outcomes[-1].name}."
        )
    return Explanation(
        question, _listed(question, rules), tuple(restating(question, features)), tuple(notices)
    )


def validated(explanation: Explanation, folds: int = USUAL_FOLDS, seed: int = 0) -> Explanation:
    return replace(explanation, scores=cross_validate(explanation.question, folds, seed))


def _listed(question: Question, rules: RuleList) -> tuple[ListedRule, ...]:
    data, outcomes = question.data, question.outcomes
    counts, places = class_counts(question, rules, question.rows), deciding(data, rules, question.rows)
    overall = counts.sum(axis=0) / counts.sum()
    listed = []
    for place, (found, value) in enumerate(zip((*rules, ()), _values_told(question, counts), strict=True)):
        when = tuple(sorted(found, key=lambda condition: _position(data, condition)))
        rows, phrase = question.rows[places == place], telling.worded(data.schema, when)
        goes_with = counts[place, value] / len(rows) > overall[value]
        rule = ListedRule(
            when=tuple(ReadOnlyDict(condition.to_json(data.schema)) for condition in when),
            counts=ReadOnlyDict(zip((one.name for one in outcomes), counts[place].tolist(), strict=True)),
            value=outcomes[value].name,
            overall=float(overall[value]),
            median=None if question.numbers is None else telling.median_of(question.numbers[rows]),
            by_size=_by_size(question, when, rows),
            itemset=_itemset(data, when, rows, outcomes[value].attribute if goes_with else None),
            conditions=when,
            phrase=tuple(phrase),
        )
        text = telling.sentence(rule, place, outcomes[value].said, data.schema.noun)
        listed.append(replace(rule, text=text))
    return tuple(listed)


def _position(data: Dataset, condition: Condition) -> int:
    """Conditions are told in the order of the file's columns."""
    return min(map(data.index.__getitem__, condition.field(data.schema).attributes), default=-1)


def _values_told(question: Question, counts: Counts) -> list[int]:
    """The class that each rule is about. Of two it is one for all, so that the shares compare."""
    shares = counts / counts.sum(axis=1, keepdims=True)
    if len(question.outcomes) > 2:
        excess = shares * np.log(np.maximum(shares, 1e-12) * counts.sum() / counts.sum(axis=0))
        return excess.argmax(axis=1).tolist()
    leans_to_first = len(counts) > 1 and (shares[:-1, 0] > shares[-1, 0]).all()
    return [0 if leans_to_first and not question.is_pointed else 1] * len(counts)


def _by_size(question: Question, when: When, rows: Rows) -> float | None:
    """The share that chance gives the conditions, scaled to the sizes of the baskets left to them."""
    if question.by_size is None:
        return None
    data, chance = question.data, Chance(question.data)
    share = chance.count([*when, Condition((question.subject,))]) / max(chance.count(when), 1e-300)
    scale = question.by_size[rows].mean() / max(question.by_size[flags_of(data, when)].mean(), 1e-300)
    share = min(float(share * scale), 1)
    return share if question.outcomes[1].attribute else 1 - share


def _itemset(data: Dataset, when: When, rows: Rows, target: str | None) -> tuple[str, ...]:
    """What the rule's rows typically hold. Of a set of values or a range, that is the most common one."""
    items = set()
    for attributes in filter(
        None, (one.any_of or one.field(data.schema).attributes for one in when if one.holds)
    ):
        items.add(most := max(attributes, key=lambda name: int(data.holds(name, rows).sum())))
        rows = rows[data.holds(most, rows)]
    return tuple(sorted(items.union([target] if target else []))) if items else ()
