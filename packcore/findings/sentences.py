"""Each finding as a sentence or two, with its counts and what chance would give."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

from packcore.data.cells import number_text
from packcore.data.condition import all_of, count, qualifier
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.findings.findings import Bundle, Finding, Repeat, Rule
from packcore.read.money import has_prices, takings
from packcore.stats.chance import Chance
from packcore.wording import Name, Phrase, counted, expected_words, joined, names, percent

# A list of names that is longer than this many letters is shortened. The finding's `items` has them all.
_LONG_LIST = 110
_NEARLY_ALL = 0.9
_MOST_CUTS = 6
_MOST_NAMES = 0.8

Kind = TypeVar("Kind", bound=Finding)


def worded(data: Dataset, finding: Kind) -> Kind:
    if isinstance(finding, Rule):
        phrase = _rule(data, finding)
    elif isinstance(finding, Bundle):
        phrase = _bundle(data, finding)
    else:
        assert isinstance(finding, Repeat)
        phrase = _repeat(data, finding)
    if finding.habit:
        rows, column, value = finding.habit
        phrase += [
            f" It may be one habit: in {rows:,} of them, ",
            Name(column),
            " is ",
            Name(value or "blank"),
            ".",
        ]
    if isinstance(finding, Bundle | Rule) and has_prices(data):
        held = [one.any_of[0] for one in finding.conditions if one.holds and len(one.any_of) == 1]
        finding = replace(finding, value=takings(data, held))
    return replace(
        finding, phrase=tuple(phrase), variants=tuple(worded(data, one) for one in finding.variants)
    )


def _by_chance(expected: float) -> str:
    return f" Chance would give {expected_words(expected)}."


def _rule(data: Dataset, rule: Rule) -> Phrase:
    phrase = [*_counts(data.schema, rule), _by_chance(rule.expected)]
    applying = count(data, Chance(data).applicable(rule.conditions))
    if applying < _NEARLY_ALL * data.transactions:
        phrase[-1] = f"{phrase[-1][:-1]}, as the columns apply to {counted(applying, data.schema.noun)} only."
    if rule.reversal:
        column, expected = rule.reversal
        way = "fewer" if rule.together else "more"
        phrase += [" Among rows that are alike in ", data.schema.said(column), " it reverses:"]
        phrase += [f" that is {way} than the {expected_words(expected)} to expect there."]
    if rule.theme:
        return [*_first_few(list(map(data.schema.said, rule.theme)), "and"), " are tightly linked. ", *phrase]
    return phrase


def _counts(schema: Schema, rule: Rule) -> Phrase:
    share, rows = percent(rule.hits / rule.rows), counted(rule.rows, schema.noun)
    only = "" if rule.together else "only "
    if any(condition.is_had(schema) for condition in rule.conditions):
        amount = {0: "none", rule.rows: "all"}.get(rule.hits, f"{only}{rule.hits:,}")
        verb = " has " if rule.hits <= 1 else " have "
        outcome = qualifier(schema, [rule.then])[1:]
        outcome = [amount, verb, *outcome] if rule.then.is_had(schema) else [*outcome, f" in {amount}"]
        ending = f" ({share})." if 0 < rule.hits < rule.rows else "."
        return [f"Of the {rows} ", *qualifier(schema, rule.when), ", ", *outcome, ending]
    amount = {0: f"none of {rows}", rule.rows: f"all {rows}"}.get(
        rule.hits, f"{only}{rule.hits:,} of {rows} ({share})"
    )
    when = all_of([condition.words(schema) for condition in rule.when])
    return ["When ", *when, ", ", *rule.then.words(schema), f" in {amount}."]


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
    if not bundle.is_loose:
        verb = "come as a set" if bundle.is_firm else "go together"
        return [*_listed(bundle.items), f" {verb}: {have} all {size}.", _by_chance(bundle.expected)]
    most = f"{counted(bundle.with_most, schema.noun)} have at least {bundle.most} of the {size}"
    whole = f"{bundle.support:,} have all, where chance would give {expected_words(bundle.expected)}"
    return [*_listed(bundle.items), f" often go together: {most}, and {whole}."]


def are_variants(items: Sequence[str]) -> bool:
    """Whether nearly all of the names share two words, as the colours of one product do."""
    uses = Counter(word for item in items for word in set(item.casefold().split()))
    return sum(times >= _MOST_NAMES * len(items) for times in uses.values()) > 1


def _listed(texts: Sequence[str]) -> Phrase:
    """Names in a row. Where that is long, the words that they share are said once."""
    shared = _shared_words(texts) if len(", ".join(texts)) > _LONG_LIST / 2 and are_variants(texts) else ""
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


def _repeat(data: Dataset, repeat: Repeat) -> Phrase:
    schema, rows = data.schema, counted(count(data, repeat.alike), data.schema.noun)
    columns = list(map(schema.said, repeat.columns))
    but = f", with {counted(repeat.exceptions, 'exception')}" if repeat.exceptions else ""
    if repeat.way == "in step":
        return [
            *_first_few(columns, "and"),
            f" move in step: they put the {schema.noun}s in nearly the same order, or its reverse.",
        ]
    if repeat.way == "one of":
        amount = "at most" if schema.of[repeat.items[0]].has_gaps else "exactly"
        return [f"Every {schema.noun} has {amount} one of ", *_first_few(repeat.items, "and"), "."]
    if repeat.way == "wholly":
        first, *others = columns
        if repeat.cuts and len(repeat.cuts) <= _MOST_CUTS:
            cuts = joined([number_text(cut) for cut in repeat.cuts], "and")
            return [others[0], " is ", first, f" in bands, cut at {cuts}{but}."]
        follow = " follows from " if len(others) == 1 else " follow from "
        return [*_first_few(others, "and"), follow, first, f" in every {schema.noun}{but}."]
    by_value: dict[tuple[str, ...], list[str]] = {}
    for column, *said in (condition.words(schema) for condition in repeat.alike):
        by_value.setdefault(tuple(said), []).append(column)
    parts = [
        [*names(alike), said[0] if len(alike) == 1 else said[0].replace(" is ", " are "), *said[1:]]
        for said, alike in by_value.items()
    ]
    if len(parts) == 1:
        return [*parts[0], f" in the same {rows}{but}."]
    listed = [piece for part in parts for piece in ("; ", *part)][1:]
    return [f"These pick out the same {rows}{but}: ", *listed, "."]
