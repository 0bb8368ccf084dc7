"""Each finding as a sentence or two, with its counts and what chance would give."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

from packcore.data.condition import all_of, qualifier
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.discover.findings import Bundle, Finding, Repeat, Rule
from packcore.wording import Name, Phrase, counted, names, percent

# A list of names that is longer than this many letters is shortened. The finding's `items` has them all.
_LONG_LIST = 110

Kind = TypeVar("Kind", bound=Finding)


def worded(data: Dataset, finding: Kind) -> Kind:
    if isinstance(finding, Rule):
        phrase = _rule(data.schema, finding)
    elif isinstance(finding, Bundle):
        phrase = _bundle(data, finding)
    else:
        assert isinstance(finding, Repeat)
        phrase = _repeat(data.schema, finding)
    return replace(
        finding, phrase=tuple(phrase), variants=tuple(worded(data, one) for one in finding.variants)
    )


def expected_words(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 0.5 else "under 1"


def _by_chance(expected: float) -> str:
    return f" Chance would give {expected_words(expected)}."


def _rule(schema: Schema, rule: Rule) -> Phrase:
    share, rows = percent(rule.hits / rule.rows), counted(rule.rows, schema.noun)
    only = "" if rule.together else "only "
    if any(condition.is_had(schema) for condition in rule.conditions):
        amount = {0: "none", rule.rows: "all"}.get(rule.hits, f"{only}{rule.hits:,}")
        verb = " has " if rule.hits <= 1 else " have "
        outcome = qualifier(schema, [rule.then])[1:]
        outcome = [amount, verb, *outcome] if rule.then.is_had(schema) else [*outcome, f" in {amount}"]
        ending = f" ({share})." if 0 < rule.hits < rule.rows else "."
        return [
            f"Of the {rows} ",
            *qualifier(schema, rule.when),
            ", ",
            *outcome,
            ending,
            _by_chance(rule.expected),
        ]
    amount = {0: f"none of {rows}", rule.rows: f"all {rows}"}.get(
        rule.hits, f"{only}{rule.hits:,} of {rows} ({share})"
    )
    when = all_of([condition.words(schema) for condition in rule.when])
    return ["When ", *when, ", ", *rule.then.words(schema), f" in {amount}.", _by_chance(rule.expected)]


def _bundle(data: Dataset, bundle: Bundle) -> Phrase:
    schema, size = data.schema, len(bundle.items)
    have = f"{counted(bundle.support, schema.noun)} {'has' if bundle.support == 1 else 'have'}"
    if size == 2:
        rarer = bundle.items[1]
        share = bundle.support / data.supports[rarer]
        of_rarer = [f", {'all' if share == 1 else percent(share)} of those with ", *names([rarer]), "."]
        listed = _listed(bundle.items)
        # A name that was too long to say twice is not said in full now.
        ending = of_rarer if rarer in listed else ["."]
        return [*listed, f" go together: {have} both", *ending, _by_chance(bundle.expected)]
    # Where the whole set is the exception, its count alone would make the bundle look slight.
    if size > 3 and bundle.with_most > 2 * bundle.support:
        most = f"{counted(bundle.with_most, schema.noun)} have at least {bundle.most} of the {size}"
        whole = f"{bundle.support:,} have all, where chance would give {expected_words(bundle.expected)}"
        return [*_listed(bundle.items), f" come as a set: {most}, and {whole}."]
    return [*_listed(bundle.items), f" come as a set: {have} all {size}.", _by_chance(bundle.expected)]


def _listed(texts: Sequence[str]) -> Phrase:
    """Names in a row. Where that is long, the words that they share are said once."""
    shared = _shared_words(texts) if len(", ".join(texts)) > _LONG_LIST / 2 else ""
    if not shared:
        return _first_few(texts, "and")
    rests = [" ".join(f" {text} ".replace(f" {shared} ", " ", 1).split()) for text in texts]
    return [f"{len(texts)} kinds of ", Name(shared), " (", *_first_few(rests, "and"), ")"]


def _shared_words(texts: Sequence[str]) -> str:
    """The longest run of words that is a part of every name, and a good part of the shortest."""
    words = min(texts, key=len).split(" ")
    runs = [" ".join(words[start:end]) for start, end in combinations(range(len(words) + 1), 2)]
    shared = [run for run in runs if all(f" {run} " in f" {text} " and run != text for text in texts)]
    longest = max(shared, key=len, default="").strip()
    return longest if 3 * len(longest) >= len(" ".join(words)) else ""


def _first_few(texts: Sequence[str], word: str) -> Phrase:
    shown = max(
        [2, *(count for count in range(len(texts) + 1) if len(", ".join(texts[:count])) <= _LONG_LIST)]
    )
    if shown >= len(texts) - 1:
        return names(texts, word)
    return [*names(texts[:shown], ","), f" {word} {len(texts) - shown} more"]


def _repeat(schema: Schema, repeat: Repeat) -> Phrase:
    but = f", with {counted(repeat.exceptions, 'exception')}" if repeat.exceptions else ""
    if repeat.way == "in step":
        return [
            *_first_few(repeat.columns, "and"),
            f" move in step: they put the {schema.noun}s in nearly the same order, or its reverse.",
        ]
    if repeat.way == "one of":
        return [f"Every {schema.noun} has exactly one of ", *_first_few(repeat.items, "and"), "."]
    if repeat.way == "wholly":
        first, *others = repeat.columns
        follow = " follows from " if len(others) == 1 else " follow from "
        return [*_first_few(others, "and"), follow, Name(first), f" in every {schema.noun}{but}."]
    by_value: dict[tuple[str, ...], list[str]] = {}
    for column, *said in (condition.words(schema) for condition in repeat.alike):
        by_value.setdefault(tuple(said), []).append(column)
    parts = [
        [*names(columns), said[0] if len(columns) == 1 else said[0].replace(" is ", " are "), *said[1:]]
        for said, columns in by_value.items()
    ]
    if len(parts) == 1:
        return [*parts[0], f" in the same {counted(repeat.rows, schema.noun)}{but}."]
    listed = [piece for part in parts for piece in ("; ", *part)][1:]
    return [f"These pick out the same {counted(repeat.rows, schema.noun)}{but}: ", *listed, "."]
