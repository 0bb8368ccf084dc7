"""Each finding as a sentence or two, with its counts and what chance would give."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

import numpy as np

from packcore.data.blanks import answered
from packcore.data.cells import number_text
from packcore.data.condition import Condition, count, numbers_of
from packcore.data.dataset import Dataset
from packcore.findings.blanks import blank_phrase
from packcore.findings.findings import Bundle, Finding, Repeat, Rule
from packcore.stats.pairs import PairTest
from packcore.wording import Name, Phrase, counted, expected_words, joined, names, percent

# A list of names is cut short after about a line of this many letters. The finding's `items` has them all.
_LONG_LIST = 110
# Where a rule's columns apply to a smaller share of the rows, the reader could not follow chance's figure
# without being told so.
_NEARLY_ALL_ROWS = 0.9
# A word is common to some names if this share of them has it. Product names have the odd misspelling.
_NEARLY_ALL_NAMES = 0.8

AnyFinding = TypeVar("AnyFinding", bound=Finding)


def with_sentence(data: Dataset, finding: AnyFinding) -> AnyFinding:
    """The finding with its `phrase`, and likewise its variants."""
    if isinstance(finding, Rule):
        phrase = _alone(data, finding) if finding.comes_alone else _rule(data, finding)
    elif isinstance(finding, Bundle):
        phrase = _bundle(data, finding)
    else:
        assert isinstance(finding, Repeat)
        phrase = _repeat(data, finding)
    if habit := finding.habit:
        phrase += [f" It may be one habit: in {habit.rows:,} of them, ", data.schema.said(habit.column)]
        phrase += [" is ", Name(habit.value or "blank"), "."]
    if finding.free:
        costs = " costs nothing." if len(finding.free) == 1 else " cost nothing."
        phrase += [" But ", *_first_few(finding.free), costs]
    variants = tuple(with_sentence(data, variant) for variant in finding.variants)
    return replace(finding, phrase=tuple(phrase), variants=variants)


def _rule(data: Dataset, rule: Rule) -> Phrase:
    schema = data.schema
    phrase = rule.count.sentence(schema, rule.when, rule.then)
    test = PairTest(data)
    applicable_rows = count(data, test.applicable(rule.conditions))
    if applicable_rows < _NEARLY_ALL_ROWS * data.transactions:
        rows, which = counted(applicable_rows, schema.noun), "all of these" if rule.when[1:] else "both"
        are_blanks = applicable_rows == count(data, answered(data, test.fields_of(rule.conditions)))
        reason = (
            f"going by the {rows} that answered {which}"
            if are_blanks
            else f"as the columns apply to {rows} only"
        )
        phrase[-1] = f"{phrase[-1].removesuffix('.')}, {reason}."
    if rule.reversal:
        column, expected = rule.reversal
        way = "fewer" if rule.together else "more"
        phrase += [" Among rows that are alike in ", schema.said(column), " it reverses:"]
        phrase += [f" that is {way} than the {expected_words(expected)} to expect there."]
    if rule.theme:
        return [*_first_few([schema.said(column) for column in rule.theme]), " are tightly linked. ", *phrase]
    return phrase


def _alone(data: Dataset, rule: Rule) -> Phrase:
    rows, by_chance = f"{counted(rule.rows, data.schema.noun)} with it", rule.count.chance_sentence()
    if rule.hits == rule.rows:
        return [*names(rule.items), f" always comes alone: all {rows} have no other item.", by_chance]
    counts = f"{rule.hits:,} of the {rows} have no other item ({percent(rule.count.share)})."
    return [*names(rule.items), f" mostly comes alone: {counts}", by_chance]


def _bundle(data: Dataset, bundle: Bundle) -> Phrase:
    items = [data.schema.said(item) for item in bundle.items]
    noun, n_items, listed = data.schema.noun, len(items), _item_list(items)
    if bundle.is_loose and n_items > 2:
        most = f"{counted(bundle.with_majority, noun)} have at least {bundle.majority} of the {n_items}"
        whole = f"All {n_items} are in {bundle.support:,}"
        return [*listed, f" often go together: {most}{bundle.shown_count.chance_clause()}. {whole}."]
    rows_have = f"{counted(bundle.support, noun)} {'has' if bundle.support == 1 else 'have'}"
    if n_items > 2:
        verb = "come as a set" if bundle.is_firm else "go together"
        return [*listed, f" {verb}: {rows_have} all {n_items}.", bundle.count.chance_sentence()]
    phrase, rarer = [*listed, f" go together: {rows_have} both"], bundle.items[1]
    # Where the list had to shorten the names, there is no room to repeat one in full.
    if items[1] in listed:
        share = bundle.support / data.supports[rarer]
        phrase += [f", {'all' if share == 1 else percent(share)} of those with ", *names(items[1:2])]
    return [*phrase, ".", bundle.count.chance_sentence()]


def are_one_product(items: Sequence[str]) -> bool:
    """Whether nearly all of the names share two words, as the colours or sizes of one product do."""
    uses = Counter(word for item in items for word in set(item.casefold().split()))
    return sum(times >= _NEARLY_ALL_NAMES * len(items) for times in uses.values()) >= 2


def _item_list(items: Sequence[str]) -> Phrase:
    """ "a, b and c". Long names of one product become "3 kinds of lunch bag (red, blue and pink)"."""
    is_long = len(", ".join(items)) > _LONG_LIST / 2
    shared = _shared_words(items) if is_long and are_one_product(items) else ""
    if not shared:
        return _first_few(items)
    rests = [" ".join(f" {item} ".replace(f" {shared} ", " ", 1).split()) for item in items]
    return [f"{len(items)} kinds of ", Name(shared), " (", *_first_few(rests), ")"]


def _shared_words(texts: Sequence[str]) -> str:
    """The longest run of words that every name has, if it is at least a third of the shortest name."""
    words = min(texts, key=len).split(" ")
    runs = [" ".join(words[start:end]) for start, end in combinations(range(len(words) + 1), 2)]
    shared = [run for run in runs if all(f" {run} " in f" {text} " and run != text for text in texts)]
    longest = max(shared, key=len, default="").strip()
    return longest if 3 * len(longest) >= len(" ".join(words)) else ""


def _first_few(texts: Sequence[str]) -> Phrase:
    """As many names as fit a line, and at least two: "a, b and 7 more". It never says "1 more"."""
    shown = 2
    while shown < len(texts) and len(", ".join(texts[: shown + 1])) <= _LONG_LIST:
        shown += 1
    if shown >= len(texts) - 1:
        return names(texts)
    return [*names(texts[:shown], ","), f" and {len(texts) - shown} more"]


def _repeat(data: Dataset, repeat: Repeat) -> Phrase:
    schema = data.schema
    columns = [schema.said(column) for column in repeat.columns]
    exceptions = f", with {counted(repeat.exceptions, 'exception')}" if repeat.exceptions else ""
    if repeat.way == "blank":
        return blank_phrase(data, repeat)
    if repeat.way == "in step":
        numbers, *other_numbers = (numbers_of(data, column) for column in repeat.columns)
        are_equal = all(np.array_equal(numbers, own, equal_nan=True) for own in other_numbers)
        if are_equal and not np.isnan(numbers).all():
            return [*_first_few(columns), f" hold the same numbers in every {schema.noun}."]
        order = f"they put the {schema.noun}s in nearly the same order, or its reverse"
        return [*_first_few(columns), f" move in step: {order}."]
    if repeat.way == "one of":
        amount = "at most" if schema.of[repeat.items[0]].has_gaps else "exactly"
        items = [schema.said(item) for item in repeat.items]
        return [f"Every {schema.noun} has {amount} one of ", *_first_few(items), "."]
    if repeat.way == "in part":
        return _same_rows(data, repeat.alike, exceptions)
    first, *others = columns
    cuts = joined([number_text(cut) for cut in repeat.cuts], "and") if repeat.cuts else ""
    if cuts and len(cuts) <= _LONG_LIST:
        return [others[0], " is ", first, f" in bands, cut at {cuts}{exceptions}."]
    follow = " follows from " if len(others) == 1 else " follow from "
    has_blanks = answered(data, (schema.named[column] for column in repeat.columns))
    rows = f"every {schema.noun} that answered" if has_blanks else f"every {schema.noun}"
    return [*_first_few(others), follow, first, f" in {rows}{exceptions}."]


def _same_rows(data: Dataset, conditions: Sequence[Condition], exceptions: str) -> Phrase:
    """Columns with the same value share a clause: "backup and tv are offline"."""
    columns_by_predicate: dict[tuple[str, ...], list[str]] = {}
    for condition in conditions:
        column, *predicate = condition.words(data.schema)
        columns_by_predicate.setdefault(tuple(predicate), []).append(column)
    clauses = [
        [*names(columns), verb if len(columns) == 1 else verb.replace(" is ", " are "), *value]
        for (verb, *value), columns in columns_by_predicate.items()
    ]
    same_rows = f"the same {counted(count(data, conditions), data.schema.noun)}{exceptions}"
    if len(clauses) == 1:
        return [*clauses[0], f" in {same_rows}."]
    phrase = [f"These pick out {same_rows}: ", *clauses[0]]
    for clause in clauses[1:]:
        phrase += ["; ", *clause]
    return [*phrase, "."]
