"""What is asked: a class for each row, and what an answer must not use."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from math import isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Dataset
from packcore.data.detect import vocabulary
from packcore.data.options import DEFAULT_BINS
from packcore.data.table.cells import number, number_text, truth
from packcore.discover.explain.conditions import ITEM_COUNT, Floats, Matcher, Rows
from packcore.discover.explain.features import equal_parts, has_baskets, values_of
from packcore.discover.facets import Clause, Facet, Facets
from packcore.discover.words import Phrase, is_had, qualifier, statement, text_of
from packcore.errors import PackcoreError
from packcore.wording import counted, listing, quoted

_NEAREST = 5
_OWN_CUT = re.compile(r"(.+?)\s*(>=|<)\s*([^<>=]+)")


class UnknownNameError(PackcoreError):
    """A target, or something to leave out, that the data does not have."""


class Outcome(NamedTuple):
    """One class: its `name` as a label, what is `said` of its rows, and its attribute, if it has one."""

    name: str
    said: str
    attribute: str | None = None


@dataclass(frozen=True, eq=False)
class Question:
    """`labels` has a place in `outcomes` for every row of the data, but only `rows` count.

    Of two outcomes the second is the one of interest, which is a guess unless `is_pointed`.
    A numeric target keeps its `numbers`. An item in baskets has the number of `other_items` in each.
    """

    subject: str
    matcher: Matcher = field(repr=False)
    outcomes: tuple[Outcome, ...]
    labels: NDArray[np.int32] = field(repr=False)
    rows: Rows = field(repr=False)
    without: frozenset[str]
    is_pointed: bool = False
    numbers: Floats | None = field(default=None, repr=False)
    other_items: Floats | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()

    def leaving_out(self, names: Iterable[str]) -> "Question":
        facets, names = self.matcher.facets, list(names)
        known = [facet.name for facet in (*facets.columns, *facets.items)]
        if unknown := sorted(set(names).difference(known, self.without, [ITEM_COUNT])):
            raise _unknown(unknown[0], known, "to leave out")
        return replace(self, without=self.without.union(names))


def ask(data: Dataset, target: str) -> Question:
    """`target` is a column, an item, `column=value`, `column>=number` or `column<number`."""
    matcher = Matcher(Facets(data))
    if question := _question(matcher, target):
        return question
    columns = [rule.column for rule in data.reading.rules] if data.reading else []
    raise _unknown(target, [*targets_of(matcher.facets), *columns], "to explain")


def targets_of(facets: Facets) -> list[str]:
    """The columns, then the items from the most common down, and then the columns' values."""
    items = sorted((item.name for item in facets.items), key=lambda name: -facets.data.supports[name])
    values = (name for column in facets.columns for name in column.attributes)
    return list(dict.fromkeys([*(column.name for column in facets.columns), *items, *values]))


def about_labels(data: Dataset, subject: str, labels: Sequence[str], value: str | None = None) -> Question:
    """For a column that was read apart from the data, or for one `value` of it."""
    matcher, known = Matcher(Facets(data)), sorted(set(labels))
    is_code = vocabulary.is_called(subject, vocabulary.ID, vocabulary.PERSON, vocabulary.CODE)
    if (
        value is None
        and len(known) > DEFAULT_BINS
        and not is_code
        and all(isfinite(number(one)) for one in known)
    ):
        return _of_amounts(matcher, subject, np.fromiter(map(number, labels), float))
    if value is None:
        places = {name: place for place, name in enumerate(known)}
        codes = np.fromiter(map(places.__getitem__, labels), np.int32)
        return _of_classes(matcher, subject, [Outcome(name, f"{subject} is {name}") for name in known], codes)
    if value not in known:
        raise _unknown(f"{subject}={value}", [f"{subject}={name}" for name in known], "to explain")
    outcomes = [Outcome(name, f"{subject} is {name}") for name in (f"not {value}", value)]
    codes = np.fromiter((label == value for label in labels), np.int32)
    return replace(_checked(matcher, subject, outcomes, codes), is_pointed=True)


def _question(matcher: Matcher, target: str) -> Question | None:
    facets = matcher.facets
    columns = {column.name: column for column in facets.columns}
    if target in columns:
        return _of_column(matcher, columns[target])
    if facet := facets.of.get(target):
        return _of_item(matcher, facet, True) if facet.is_item else _of_value(matcher, facet, target)
    name, _, value = target.rpartition("=")
    if name in facets.of and facets.of[name].is_item and truth(value) is not None:
        return _of_item(matcher, facets.of[name], bool(truth(value)))
    cut = _OWN_CUT.fullmatch(target)
    if cut and cut[1] in columns and matcher.has_numbers(columns[cut[1]]) and isfinite(number(cut[3])):
        return _of_numbers(matcher, cut[1], matcher.numbers(cut[1]), number(cut[3]), is_high=cut[2] == ">=")
    return None


def _of_column(matcher: Matcher, facet: Facet) -> Question:
    if matcher.has_numbers(facet) and not all(span.closed for span in facet.spans.values()):
        return _of_amounts(matcher, facet.name, matcher.numbers(facet.name))
    codes = values_of(matcher, facet, [(name,) for name in facet.attributes]).codes
    if len(facet.attributes) == 1 and codes.any():
        # One word or nothing is a way to write yes or no.
        outcomes = [Outcome("missing", f"{facet.name} is missing"), _outcome(matcher, facet.attributes[0])]
        return replace(_checked(matcher, facet.name, outcomes, 1 - codes), is_pointed=True)
    codes[codes == len(facet.attributes)] = -1
    return _of_classes(matcher, facet.name, [_outcome(matcher, name) for name in facet.attributes], codes)


def _outcome(matcher: Matcher, attribute: str) -> Outcome:
    column, value = matcher.data.origins[attribute]
    return Outcome(value, f"{column} is {value}", attribute)


def _of_classes(
    matcher: Matcher, subject: str, outcomes: list[Outcome], codes: NDArray[np.int32]
) -> Question:
    sizes = np.bincount(codes[codes >= 0], minlength=len(outcomes))
    order = sorted(np.flatnonzero(sizes).tolist(), key=lambda code: (-sizes[code], outcomes[code].name))
    if 2 * len(order) > sizes.sum() and len(order) > 2:
        raise PackcoreError(
            f"{quoted(subject)} has {len(order):,} different values in {counted(int(sizes.sum()), 'row')}, "
            "like an id. Rules describe groups of rows, so choose a column whose values repeat."
        )
    truths = [truth(outcomes[code].name) for code in order]
    if truths == [True, False]:
        order.reverse()
    places = np.full(len(outcomes) + 1, -1, dtype=np.int32)
    places[order] = np.arange(len(order))
    question = _checked(matcher, subject, [outcomes[code] for code in order], places[codes])
    return replace(question, is_pointed=len(order) == 2 and set(truths) == {True, False})


def _of_value(matcher: Matcher, facet: Facet, attribute: str) -> Question:
    own, others = _outcome(matcher, attribute), [name for name in facet.attributes if name != attribute]
    if not others:
        return _of_column(matcher, facet)
    rest = Outcome(f"not {own.name}", f"{facet.name} is not {own.name}")
    outcomes = [_outcome(matcher, others[0]) if len(others) == 1 else rest, own]
    codes = values_of(matcher, facet, [tuple(others), (attribute,)]).codes
    return replace(_checked(matcher, facet.name, outcomes, np.where(codes < 2, codes, -1)), is_pointed=True)


def _of_amounts(matcher: Matcher, column: str, numbers: Floats) -> Question:
    (middle,) = equal_parts(numbers, 2) or (0.0,)
    return replace(_of_numbers(matcher, column, numbers, middle, is_high=True), numbers=numbers)


def _of_numbers(matcher: Matcher, column: str, numbers: Floats, cut: float, *, is_high: bool) -> Question:
    names = [f"below {number_text(cut)}", f"{number_text(cut)} or more"][:: 1 if is_high else -1]
    codes = ((numbers >= cut) == is_high).astype(np.int32)
    codes[np.isnan(numbers)] = -1
    outcomes = [Outcome(name, f"{column} is {name}") for name in names]
    return replace(_checked(matcher, column, outcomes, codes), is_pointed=True)


def _of_item(matcher: Matcher, item: Facet, is_present: bool) -> Question:
    name, holds = item.name, matcher.flags(Clause(item.attributes))
    said = [text_of(_said(matcher.facets, Clause(item.attributes, holds))) for holds in (False, True)]
    outcomes = [Outcome("no", said[0]), Outcome("yes", said[1], name)][:: 1 if is_present else -1]
    question = _checked(matcher, name, outcomes, (holds == is_present).astype(np.int32))
    other_items = matcher.item_counts - holds if has_baskets(matcher.facets) else None
    return replace(question, is_pointed=True, other_items=other_items)


def _said(facets: Facets, clause: Clause) -> Phrase:
    return qualifier(facets, [clause])[1:] if is_had(facets, clause) else statement(facets, clause)


def _checked(matcher: Matcher, subject: str, outcomes: list[Outcome], codes: NDArray[np.int32]) -> Question:
    rows = np.flatnonzero(codes >= 0)
    occurring = np.flatnonzero(np.bincount(codes[rows]))
    if len(occurring) < 2:
        same = (
            f"is {quoted(outcomes[occurring[0]].name)} in every row that has it" if len(rows) else "is empty"
        )
        raise PackcoreError(f"{quoted(subject)} {same}, so there is no difference to explain.")
    notices = unlabelled(len(codes) - len(rows), subject)
    labels = np.maximum(codes, 0).astype(np.int32)
    return Question(subject, matcher, tuple(outcomes), labels, rows, frozenset([subject]), notices=notices)


def unlabelled(rows: int, subject: str) -> tuple[str, ...]:
    return (f"Left out {counted(rows, 'row')} with no value for {quoted(subject)}.",) if rows > 0 else ()


def _unknown(name: str, known: list[str], purpose: str) -> UnknownNameError:
    plain = {one.casefold(): one for one in reversed(known)}
    wanted = name.strip().casefold()
    close = get_close_matches(wanted, plain, _NEAREST)
    containing = sorted((one for one in plain if wanted and wanted in one), key=len)
    nearest = list(dict.fromkeys([*containing[:1], *close, *containing])) or get_close_matches(
        wanted, plain, _NEAREST, 0
    )
    return UnknownNameError(
        f"The data has no column, value or item {quoted(name)} {purpose}. "
        f"The nearest names are {listing([plain[one] for one in nearest[:_NEAREST]])}."
    )
