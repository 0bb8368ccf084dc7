"""An explanation: rules with their counts and sentences. The first rule that a row meets decides it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from packcore.ask.answer import made_without
from packcore.ask.explain.conditions import RuleList, When, deciding
from packcore.ask.explain.features import Counts, Features
from packcore.ask.explain.labelling import Labels, label_rows
from packcore.ask.explain.restating import restating
from packcore.ask.explain.rule_list import MOST_CLASSES, best_list, most_rules
from packcore.ask.explain.validation import HeldOut, class_counts, cross_validate
from packcore.ask.target import USUAL_FOLDS, Rows, Target
from packcore.data.cells import number_text
from packcore.data.condition import Condition, all_of, flags_of, qualifier
from packcore.data.dataset import Dataset
from packcore.data.options import ReadOptions
from packcore.data.read_only import ReadOnlyDict
from packcore.data.schema import Schema
from packcore.errors import warn
from packcore.monitor import checkpoint
from packcore.stats.chance import Chance
from packcore.stats.copies import copies
from packcore.stats.count import Count
from packcore.summary import table_html
from packcore.wording import Phrase, counted, joined, percent, quoted, text_of

if TYPE_CHECKING:
    import pandas as pd

_STAGE = "Looking for rules"


@dataclass(frozen=True, kw_only=True)
class ListedRule:
    """`counts` has, by class, the rows that meet `when` and no earlier rule.

    The rule is about the class `value`, whose share of all rows is `overall`. For a numeric target it has a
    `median`, and for an item in baskets the share that the baskets' sizes alone would give, `by_size`.
    """

    text: str = ""
    when: tuple[Mapping[str, Any], ...]
    counts: Mapping[str, int]
    value: str
    overall: float
    median: float | None
    by_size: float | None
    itemset: tuple[str, ...]
    conditions: When = field(repr=False)
    phrase: tuple[str, ...] = field(repr=False)

    @property
    def condition(self) -> str:
        return text_of(self.phrase)

    @property
    def count(self) -> Count:
        rows = sum(self.counts.values())
        by_chance = self.overall if self.by_size is None else self.by_size
        return Count(self.counts[self.value], rows, by_chance * rows)

    @property
    def rows(self) -> int:
        return self.count.rows

    @property
    def hits(self) -> int:
        return self.count.hits

    @property
    def share(self) -> float:
        return self.count.share

    @property
    def predicted(self) -> str:
        """The most common class. Of equals, the first."""
        return max(self.counts, key=self.counts.__getitem__)

    def to_dict(self) -> dict[str, Any]:
        figures = ("rows", "value", "hits", "share", "overall", "predicted", "median", "by_size")
        return {
            "text": self.text,
            "when": [dict(condition) for condition in self.when],
            **{name: figure for name in figures if (figure := getattr(self, name)) is not None},
            "counts": dict(self.counts),
            "itemset": list(self.itemset),
        }


@dataclass(frozen=True, eq=False)
class Explanation:
    """The last of `rules` is "otherwise". Where nothing explains the target, it is the only one.

    `question` is the target with its rows, and `target` its name. `restating` names the columns or items that
    merely restate it. `scores` are cross-validated.
    """

    question: Target
    rules: tuple[ListedRule, ...]
    restating: tuple[str, ...]
    notices: tuple[str, ...]
    scores: HeldOut | None = None

    @property
    def target(self) -> str:
        return self.question.name

    @property
    def left_out(self) -> tuple[str, ...]:
        return self.question.left_out

    @property
    def rows(self) -> int:
        return len(self.question.rows)

    @property
    def counts(self) -> dict[str, int]:
        """The rows of each class."""
        return dict(zip(self.question.class_names, self.question.class_sizes.tolist(), strict=True))

    @property
    def accuracy(self) -> float | None:
        return self.scores.accuracy if self.scores else None

    @property
    def auc(self) -> float | None:
        return self.scores.auc if self.scores else None

    @property
    def majority_accuracy(self) -> float:
        """The accuracy of always naming the largest class."""
        return max(self.counts.values()) / self.rows

    @property
    def headline(self) -> str:
        return _headline(self.question, self.rules) + made_without(self.left_out)

    @property
    def verdict(self) -> str:
        """The cross-validated figures in words."""
        if self.scores is None:
            return ""
        caution = self.scores.caution(self.majority_accuracy) if self.shown_rules else ""
        return f"{self.scores.verdict(self.majority_accuracy)} {caution}".strip()

    @property
    def shown_rules(self) -> tuple[ListedRule, ...]:
        """A lone "otherwise" is no rule to read."""
        return self.rules if len(self.rules) > 1 else ()

    @property
    def used(self) -> list[str]:
        """The columns and items that the rules name."""
        schema, names = self.question.data.schema, list[str]()
        for rule in self.rules:
            for condition in rule.conditions:
                names += [schema.of[name].name for name in condition.any_of] or [condition.column]
        return list(dict.fromkeys(names))

    @property
    def restating_notice(self) -> str:
        if not self.restating:
            return ""
        verb, them = ("restates", "it") if len(self.restating) == 1 else ("restate", "them")
        advice = f"Leave {them} out to see what else explains it."
        said = [self.question.data.schema.said(name) for name in self.restating]
        return f"{_listed(said)} merely {verb} the target. {advice}"

    @property
    def remarks(self) -> tuple[str, ...]:
        return (self.restating_notice, *self.notices) if self.restating else self.notices

    def __repr__(self) -> str:
        rules = [rule.text for rule in self.shown_rules]
        return "\n".join(filter(None, [self.headline, *rules, self.verdict, *self.remarks]))

    def _repr_html_(self) -> str:
        records = [
            {"Rule": rule.condition, "Rows": f"{rule.rows:,}", "Class": rule.value}
            | {"Share": percent(rule.share), "Overall": percent(rule.overall)}
            | ({} if rule.median is None else {"Median": number_text(rule.median)})
            for rule in self.shown_rules
        ]
        return table_html(self.headline, records, [self.verdict, *self.remarks])

    def to_dict(self) -> dict[str, Any]:
        """What `packcore explain --json` prints."""
        names = ("target", "headline", "rows", "counts", "accuracy", "auc", "majority_accuracy")
        return {
            **{name: getattr(self, name) for name in names},
            "folds": self.scores.folds if self.scores else None,
            "rules": [rule.to_dict() for rule in self.rules],
            "restating": list(self.restating),
            "left_out": list(self.left_out),
            "notices": list(self.remarks),
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each rule."""
        import pandas as pd

        return pd.DataFrame([rule.to_dict() for rule in self.rules])

    def rows_of(self, place: int) -> Rows:
        """The positions of the rows that the rule at this place decides. -1 is "otherwise"."""
        rows, place = self.question.rows, range(len(self.rules))[place]
        return rows[deciding(self.question.data, self._rule_list, rows) == place]

    @property
    def _rule_list(self) -> RuleList:
        return tuple(rule.conditions for rule in self.rules[:-1])

    def label(self, source: object, options: ReadOptions | None = None, name: str | None = None) -> Labels:
        """The classes that the rules give other rows, which are read as the first were."""
        phrases = [rule.phrase for rule in self.rules]
        return label_rows(self.question, self._rule_list, phrases, source, options, name)

    def predict(self, data: object, *, options: ReadOptions | None = None) -> pd.DataFrame:
        """Label other rows, which are read as the first were: each one's class, and the rule that decided."""
        labels = self.label(data, options)
        warn(labels.notices)
        return labels.to_frame()


def explanation_of(target: Target) -> Explanation:
    """The rules for all rows, not yet cross-validated."""
    checkpoint(_STAGE)
    features = Features(target)
    rules = best_list(target, features, target.rows, lambda done: checkpoint(_STAGE, done))
    notices, giveaways = list(target.notices), tuple(restating(target, features))
    if copied := copies(target.data):
        notices.append(copied.notice)
    if len(rules) == most_rules(target):
        notices.append(f"A list ends at {len(rules)} rules. More may hold among the rows that are left.")
    if len(target.outcomes) > MOST_CLASSES:
        notices.append(
            f"The rules are chosen for the {MOST_CLASSES - 1} most common values. "
            f"For another, ask about it alone, as in {target.name}={target.outcomes[-1].name}."
        )
    if target.kind == "file" and giveaways:
        # A column that tells two files apart is no leak: it is what changed.
        verb, them = ("alone tells", "it") if len(giveaways) == 1 else ("each tell", "them")
        notices.append(
            f"{_listed(giveaways)} {verb} the two files apart. Leave {them} out to see what else changed."
        )
        giveaways = ()
    return Explanation(target, _listed_rules(target, rules), giveaways, tuple(notices))


def validated(explanation: Explanation, folds: int = USUAL_FOLDS, seed: int = 0) -> Explanation:
    return replace(explanation, scores=cross_validate(explanation.question, folds, seed))


def _listed_rules(target: Target, rules: RuleList) -> tuple[ListedRule, ...]:
    data, outcomes = target.data, target.outcomes
    counts, places = class_counts(target, rules, target.rows), deciding(data, rules, target.rows)
    overall = counts.sum(axis=0) / counts.sum()
    listed = []
    for place, (found, told) in enumerate(zip((*rules, ()), _classes_told(target, counts), strict=True)):
        when = tuple(sorted(found, key=lambda condition: _position(data, condition)))
        rows = target.rows[places == place]
        raises_share = counts[place, told] / len(rows) > overall[told]
        rule = ListedRule(
            when=tuple(ReadOnlyDict(condition.to_json(data.schema)) for condition in when),
            counts=ReadOnlyDict(zip(target.class_names, counts[place].tolist(), strict=True)),
            value=outcomes[told].name,
            overall=float(overall[told]),
            median=None if target.numbers is None else _median(target.numbers[rows]),
            by_size=_by_size(target, when, rows),
            itemset=_itemset(data, when, rows, outcomes[told].attribute if raises_share else None),
            conditions=when,
            phrase=tuple(_condition_words(data.schema, when)),
        )
        listed.append(replace(rule, text=_sentence(rule, place, outcomes[told].said, data.schema.noun)))
    return tuple(listed)


def _position(data: Dataset, condition: Condition) -> int:
    """Conditions are told in the order of the file's columns."""
    return min((data.index[name] for name in condition.field(data.schema).attributes), default=-1)


def _classes_told(target: Target, counts: Counts) -> list[int]:
    """The class that each rule is about.

    Of several, it is the one that stands out most in the rule's rows. Of two it is the same for all rules, so
    that their shares compare: the second, unless it was not asked for and every rule raises the first.
    """
    shares = counts / counts.sum(axis=1, keepdims=True)
    if len(target.outcomes) > 2:
        excess = shares * np.log(np.maximum(shares, 1e-12) * counts.sum() / counts.sum(axis=0))
        return excess.argmax(axis=1).tolist()
    all_raise_first = len(counts) > 1 and (shares[:-1, 0] > shares[-1, 0]).all()
    return [0 if all_raise_first and not target.has_positive_class else 1] * len(counts)


def _by_size(target: Target, when: When, rows: Rows) -> float | None:
    """The share that chance gives the conditions, scaled to the sizes of the baskets that are left."""
    if target.by_size is None:
        return None
    data, chance = target.data, Chance(target.data)
    share = chance.count([*when, Condition((target.name,))]) / max(chance.count(when), 1e-300)
    scale = target.by_size[rows].mean() / max(target.by_size[flags_of(data, when)].mean(), 1e-300)
    share = min(float(share * scale), 1)
    is_about_presence = target.outcomes[1].attribute is not None
    return share if is_about_presence else 1 - share


def _itemset(data: Dataset, when: When, rows: Rows, target_item: str | None) -> tuple[str, ...]:
    """What the rule's rows typically hold. Of a set of values or a range, that is the most common one."""
    items = set()
    for condition in when:
        attributes = condition.any_of or condition.field(data.schema).attributes
        if condition.holds and attributes:
            commonest = max(attributes, key=lambda name: int(data.holds(name, rows).sum()))
            items.add(commonest)
            rows = rows[data.holds(commonest, rows)]
    if items and target_item:
        items.add(target_item)
    return tuple(sorted(items))


def _median(numbers: np.ndarray) -> float:
    """The lower of two middle numbers, so that it is one that the data holds."""
    return float(np.quantile(numbers, 0.5, method="lower"))


def _headline(target: Target, rules: Sequence[ListedRule]) -> str:
    last, noun = rules[-1], target.data.schema.noun
    rows = counted(len(target.rows), noun)
    if len(target.outcomes) > 2:
        overall = f"{target.data.schema.said(target.name)} has {len(target.outcomes):,} values in {rows}"
    else:
        said = next(outcome.said for outcome in target.outcomes if outcome.name == last.value)
        overall = f"Overall, {said} in {percent(last.overall)} of {rows}"
    if target.numbers is not None:
        overall += f", and its median is {number_text(_median(target.numbers[target.rows]))}"
    beyond = "" if target.by_size is None else f", beyond the number of items in a {noun}"
    if len(rules) == 1:
        return f"{overall}. Nothing in the data explains it better than chance would{beyond}."
    if len(rules) == 2:
        return f"{overall}. It is explained by one rule{beyond}."
    order = f"The first rule that a {noun} meets is the one that counts."
    return f"{overall}. It is explained by {len(rules) - 1} rules{beyond}. {order}"


def _condition_words(schema: Schema, when: When) -> Phrase:
    """ "it has toast and no bread", "duration is 650 or more and marital is single" """
    of_items = [condition for condition in when if condition.is_had(schema)]
    parts = [condition.words(schema) for condition in when if condition not in of_items]
    if of_items:
        _with, *items = qualifier(schema, of_items)
        parts.insert(0, ["it has ", *items])
    return all_of(parts) or ["otherwise"]


def _sentence(rule: ListedRule, place: int, said: str, noun: str) -> str:
    opening = f"{'Else if' if place else 'If'} {rule.condition}" if rule.when else "Otherwise"
    by_size = "" if rule.by_size is None else f", {percent(rule.by_size)} at their size"
    median = "" if rule.median is None else f", with a median of {number_text(rule.median)}"
    return (
        f"{opening}: {said} in {percent(rule.share)} of {counted(rule.rows, noun)} "
        f"({percent(rule.overall)} overall{by_size}){median}."
    )


def _listed(names: Sequence[str]) -> str:
    return joined([quoted(name) for name in names], "and")
