"""Each finding as a sentence or two, with its counts and what chance would give."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from packcore.data.notes import counted
from packcore.discover.facets import Facets
from packcore.discover.findings import Bundle, Finding, Repeat, Rule
from packcore.discover.words import Name, Phrase, is_had, names, qualifier, series, statement
from packcore.wording import percent

# A list of names that is longer than this many letters is shortened. The finding's `items` has them all.
_LONG_LIST = 110

Kind = TypeVar("Kind", bound=Finding)


def worded(facets: Facets, finding: Kind) -> Kind:
    if isinstance(finding, Rule):
        phrase = _rule(facets, finding)
    elif isinstance(finding, Bundle):
        phrase = _bundle(facets, finding)
    else:
        assert isinstance(finding, Repeat)
        phrase = _repeat(facets, finding)
    return replace(
        finding, phrase=tuple(phrase), variants=tuple(worded(facets, one) for one in finding.variants)
    )


def expected_words(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 0.5 else "none"


def _by_chance(expected: float) -> str:
    return f" Chance would give {expected_words(expected)}."


def _rule(facets: Facets, rule: Rule) -> Phrase:
    share, rows = percent(rule.hits / rule.rows), counted(rule.rows, facets.noun)
    only = "" if rule.together else "only "
    if any(is_had(facets, clause) for clause in rule.clauses):
        amount = {0: "none", rule.rows: "all"}.get(rule.hits, f"{only}{rule.hits:,}")
        verb = " has " if rule.hits <= 1 else " have "
        outcome = qualifier(facets, [rule.then])[1:]
        if is_had(facets, rule.then):
            outcome = [amount, verb, *outcome]
        else:
            outcome = [*outcome, f" in {amount}"]
        ending = f" ({share})." if 0 < rule.hits < rule.rows else "."
        return [
            f"Of the {rows} ",
            *qualifier(facets, rule.when),
            ", ",
            *outcome,
            ending,
            _by_chance(rule.expected),
        ]
    amount = {0: f"none of {rows}", rule.rows: f"all {rows}"}.get(
        rule.hits, f"{only}{rule.hits:,} of {rows} ({share})"
    )
    when = series([statement(facets, clause) for clause in rule.when])
    return ["When ", *when, ", ", *statement(facets, rule.then), f" in {amount}.", _by_chance(rule.expected)]


def _bundle(facets: Facets, bundle: Bundle) -> Phrase:
    size, have = (
        len(bundle.items),
        f"{counted(bundle.support, facets.noun)} {'has' if bundle.support == 1 else 'have'}",
    )
    if size == 2:
        first, second = (facets.data.supports[item] for item in bundle.items)
        counts = f"{have} both" + (
            f", of {first:,} and {second:,} that have each."
            if first > bundle.support
            else ", and none has just one."
        )
        return [*_listed(bundle.items), f" go together: {counts}", _by_chance(bundle.expected)]
    return [*_listed(bundle.items), f" come as a set: {have} all {size}.", _by_chance(bundle.expected)]


def _listed(texts: Sequence[str]) -> Phrase:
    """Names in a row. Where that is long, words that they all begin or end with are said once."""
    if len(", ".join(texts)) <= _LONG_LIST:
        return names(texts)
    words = [text.split() for text in texts]
    start = os.path.commonprefix([own[:-1] for own in words])
    end = os.path.commonprefix([own[len(start) + 1 :][::-1] for own in words])[::-1]
    if not start and not end:
        return _first_few(texts, "and")
    middles = _first_few([" ".join(own[len(start) : len(own) - len(end)]) for own in words], "and")
    return [
        *([Name(" ".join(start)), " "] if start else []),
        "(",
        *middles,
        ")",
        *([" ", Name(" ".join(end))] if end else []),
    ]


def _first_few(texts: Sequence[str], word: str) -> Phrase:
    shown = max(
        [2, *(count for count in range(len(texts) + 1) if len(", ".join(texts[:count])) <= _LONG_LIST)]
    )
    if shown >= len(texts) - 1:
        return names(texts, word)
    return series([*([Name(text)] for text in texts[:shown]), [f"{len(texts) - shown} more"]], word)


def _repeat(facets: Facets, repeat: Repeat) -> Phrase:
    but = f", with {counted(repeat.exceptions, 'exception')}" if repeat.exceptions else ""
    if not repeat.alike:
        first, *others = repeat.columns
        follow = " follows from " if len(others) == 1 else " follow from "
        return [*_first_few(others, "and"), follow, Name(first), f" in every {facets.noun}{but}."]
    by_value: dict[tuple[str, ...], list[str]] = {}
    for column, *said in (statement(facets, clause) for clause in repeat.alike):
        by_value.setdefault(tuple(said), []).append(column)
    parts = [
        [*names(columns), said[0] if len(columns) == 1 else said[0].replace(" is ", " are "), *said[1:]]
        for said, columns in by_value.items()
    ]
    return [*series(parts), f" in the same {counted(repeat.rows, facets.noun)}{but}."]
