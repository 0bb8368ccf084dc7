"""A finding that was ticked, or a rule of Ask: what it said, kept apart from the run that found it.

An itemset says only what is present. So a ticked finding keeps its sentence and its count beside its
itemsets, and says what those leave out.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any
from zlib import crc32

from packcore.data.blanks import answered
from packcore.data.condition import ITEM_COUNT, Condition, all_of, count
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.findings.evidence import itemsets_of
from packcore.findings.find import find
from packcore.findings.findings import Bundle, Rule
from packcore.findings.links import merge_one_hot
from packcore.model.model import Model
from packcore.stats.count import Count
from packcore.wording import Name, text_of

Items = tuple[str, ...]

NO_OTHER_ITEM = "has no other item"


@dataclass(frozen=True, kw_only=True)
class Ticked:
    """Of the rows that meet `when`, `count` has those that meet `then`. Both are in words.

    `key` is the same for one finding in every run and reading, and `stamp` tells the reading that it was
    counted in. `caution` says what its itemsets would hide. `pattern` picks the rows that show the finding,
    absences included, and `pattern_name` says so in words. Both are empty where one itemset does as much.
    """

    key: str
    stamp: int
    kind: str
    phrase: tuple[str, ...]
    when: str
    then: str
    count: Count
    takings: float | None = None
    items: Items
    itemsets: tuple[Items, ...]
    caution: str = ""
    pattern: tuple[Condition, ...] = ()
    pattern_name: str = ""

    @property
    def text(self) -> str:
        return text_of(self.phrase)

    def has_pattern_in(self, data: Dataset) -> bool:
        """Whether it has a pattern, and this reading has all that the pattern asks about."""
        columns = {asked.column for asked in self.pattern} - {"", ITEM_COUNT}
        names = {name for asked in self.pattern if not asked.column for name in asked.any_of}
        names.update(name for asked in self.pattern for name in asked.besides)
        return bool(self.pattern) and columns <= set(data.cells) and all(name in data.index for name in names)

    def to_json(self) -> dict[str, Any]:
        phrase = [
            {"name": str(piece), "whole": piece.whole} if isinstance(piece, Name) else piece
            for piece in self.phrase
        ]
        pattern = [_settings_of(condition) for condition in self.pattern]
        return vars(self) | {"phrase": phrase, "count": asdict(self.count), "pattern": pattern}

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> "Ticked":
        converted = {
            "phrase": tuple(
                piece if isinstance(piece, str) else _name(**piece) for piece in record["phrase"]
            ),
            "count": Count(**record["count"]),
            "items": tuple(record["items"]),
            "itemsets": tuple(map(tuple, record["itemsets"])),
            "pattern": tuple(map(_condition, record["pattern"])),
        }
        return cls(**{**record, **converted})


def _name(name: str, whole: str) -> Name:
    piece = Name(name)
    piece.whole = whole
    return piece


def _settings_of(condition: Condition) -> dict[str, Any]:
    return {key: value for key, value in condition._asdict().items() if value != getattr(Condition(), key)}


def _condition(settings: Mapping[str, Any]) -> Condition:
    condition = Condition(**settings)
    return condition._replace(any_of=tuple(condition.any_of), besides=tuple(condition.besides))


def stamp_of(data: Dataset) -> int:
    """A checksum of the counts, which changes when other rows or attributes are read."""
    if stamp_of not in data.memo:
        counts = json.dumps([data.transactions, sorted(data.supports.values())])
        data.memo[stamp_of] = crc32(counts.encode())
    return data.memo[stamp_of]


def key_of(finding: Bundle | Rule) -> str:
    if isinstance(finding, Bundle):
        return json.dumps(["bundle", sorted(finding.items)])
    return json.dumps(["rule", *map(_settings_of, (*finding.when, outcome_of(finding)))])


def outcome_of(rule: Rule) -> Condition:
    """Its `then`, but without a list of all the other items where it says that one comes alone."""
    return Condition(column=ITEM_COUNT, high=1, besides=rule.items) if rule.comes_alone else rule.then


def in_words(schema: Schema, conditions: Iterable[Condition]) -> str:
    return text_of(all_of([condition.words(schema) for condition in conditions]))


def left_out_of_itemsets(schema: Schema, conditions: Iterable[Condition]) -> str:
    """A caution about the conditions of absence, if there are any."""
    absent = in_words(schema, (condition for condition in conditions if not condition.holds))
    return _cannot_say(absent) if absent else ""


def _cannot_say(words: str) -> str:
    return f"An itemset cannot say “{words}”, and counts its rows without asking that."


def ticked(data: Dataset, finding: Bundle | Rule) -> Ticked:
    data = merge_one_hot(data)
    common: dict[str, Any] = {
        "key": key_of(finding),
        "stamp": stamp_of(data),
        "kind": finding.shown_kind,
        "phrase": finding.phrase,
        "takings": finding.shown_value,
        "items": finding.items,
        "itemsets": tuple(itemsets_of(finding)),
    }
    own = _of_bundle(data, finding) if isinstance(finding, Bundle) else _of_rule(data, finding)
    return Ticked(**common, **own)


def _of_bundle(data: Dataset, bundle: Bundle) -> dict[str, Any]:
    if bundle.reach:
        any_item, n_items = Condition(bundle.items), len(bundle.items)
        return {
            "when": in_words(data.schema, [any_item]),
            "then": f"has at least {bundle.majority} of these {n_items}",
            "count": replace(bundle.reach, rows=count(data, [any_item])),
            "caution": f"Its itemset counts only the {data.schema.noun}s with all {n_items} items.",
        }
    *others, rarest = bundle.conditions
    return {
        "when": in_words(data.schema, [rarest]),
        "then": in_words(data.schema, others),
        "count": replace(bundle.count, rows=data.supports[bundle.items[-1]]),
    }


def _of_rule(data: Dataset, rule: Rule) -> dict[str, Any]:
    schema, when = data.schema, in_words(data.schema, rule.when)
    if rule.comes_alone:
        then, caution = NO_OTHER_ITEM, _cannot_say(NO_OTHER_ITEM)
        pattern, name = [*rule.when, outcome_of(rule)], f"{when} and {then}"
    else:
        then, caution = in_words(schema, [rule.then]), left_out_of_itemsets(schema, rule.conditions)
        if not rule.together and rule.then.holds:
            caution = f"These stay apart: an itemset counts the exceptions. {caution}".strip()
        pattern = [*rule.when, rule.then if rule.together else rule.then.negated()]
        name = in_words(schema, pattern)
        pattern += answered(data, (condition.field(schema) for condition in rule.conditions))
    record = {"when": when, "then": then, "count": rule.count, "caution": caution}
    is_one_itemset = not caution and len(itemsets_of(rule)) == 1
    return record if is_one_itemset else record | {"pattern": tuple(pattern), "pattern_name": name}


def as_of(model: Model, findings: Iterable[Ticked]) -> list[Ticked]:
    """Each as this model's data tells it. One that is not found there stays as it was ticked.

    If that was in another reading of the file, its sentence says so.
    """
    kept = list(findings)
    if model.data is None or not kept:
        return kept
    data, found = model.data, find(model)
    present = {key_of(one): one for one in (*found.ranked, *found.known) if isinstance(one, Bundle | Rule)}

    def renewed(one: Ticked) -> Ticked:
        if one.key in present:
            return ticked(data, present[one.key])
        if one.stamp == stamp_of(merge_one_hot(data)):
            return one
        return replace(one, phrase=(*one.phrase, " This was counted in another reading of the file."))

    return list(map(renewed, kept))


def every_itemset(findings: Sequence[Ticked], itemsets: Iterable[Items]) -> list[Items]:
    """Those of the findings, and then the others."""
    return list(dict.fromkeys([*(items for finding in findings for items in finding.itemsets), *itemsets]))
