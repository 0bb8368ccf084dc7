"""Clauses in the words of the data's owner: baskets have items, and a column is a value.

A phrase is a list of pieces, so that a page can stress the user's own names. Nothing is escaped.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from packcore.data.table.cells import number_text
from packcore.discover.facets import Clause, Facet, Facets, Span
from packcore.wording import Name, Phrase, names, series, text_of

__all__ = ["Name", "Phrase", "names", "series", "text_of"]


def span_words(span: Span) -> str:
    """ "8 or more", "below 8", "3 to 7", "2.5 to under 4" """
    low, high = (number_text(float(end)) if abs(end) < inf else "" for end in span[:2])
    if not high:
        return f"{low} or more"
    if not low:
        return f"{high} or less" if span.closed else f"below {high}"
    if span.closed:
        return low if low == high else f"{low} to {high}"
    return f"{low} to under {high}"


def tightened(span: Span, numbers: np.ndarray) -> Span:
    """The span by the numbers that are in it, where that reads better: one number, or whole ones."""
    inside = numbers[
        (numbers >= span.low) & ((numbers <= span.high) if span.closed else (numbers < span.high))
    ]
    if not len(inside):
        return span
    low, high = float(inside.min()), float(inside.max())
    if low != high and (span.low == -inf or (inside % 1).any()):
        return span
    return Span(low, high, True) if low == high or span.high < inf else span._replace(low=low)


def _values(facets: Facets, facet: Facet, attributes: Sequence[str]) -> list[str]:
    """Neighbouring bins join into one range. Other values follow, the most common first."""
    order, runs = list(facet.spans), list[list[int]]()
    for place in sorted(order.index(name) for name in attributes if name in facet.spans):
        if runs and runs[-1][1] == place - 1:
            runs[-1][1] = place
        else:
            runs.append([place, place])
    numbers, ranges = facets.data.numbers.get(facet.name), []
    for first, last in runs:
        span = facet.spans[order[last]]._replace(low=facet.spans[order[first]].low)
        if span.closed and last - first > 1 and (first == 0) != (last == len(order) - 1):
            span = span._replace(low=-inf) if first == 0 else span._replace(high=inf)
        if span.closed and last - first == 1:
            ranges += [span_words(facet.spans[name]) for name in order[first : last + 1]]
        else:
            ranges.append(span_words(span if numbers is None else tightened(span, numbers)))
    others = [name for name in attributes if name not in facet.spans]
    others.sort(key=lambda name: (-facets.data.supports[name], name))
    return ranges + [facets.data.origins[name].value for name in others]


def positive_form(facets: Facets, clause: Clause) -> Clause:
    """The same rows by the column's other values, where every row has one and they are no more to read."""
    facet = facets.of[clause.any_of[0]]
    if clause.holds or facet.is_item:
        return clause
    others = tuple(name for name in facet.attributes if name not in clause.any_of)
    is_complete = sum(facets.data.supports[name] for name in facet.attributes) == facets.data.transactions
    is_short = len(_values(facets, facet, others)) <= len(_values(facets, facet, clause.any_of))
    return Clause(others) if others and is_complete and is_short else clause


def statement(facets: Facets, clause: Clause) -> Phrase:
    """ "odor is almond or anise", "age is 51 or more", "loan is no" """
    clause = positive_form(facets, clause)
    facet = facets.of[clause.any_of[0]]
    if facet.is_item:
        return [Name(facet.name), " is ", Name("yes" if clause.holds else "no")]
    verb = " is " if clause.holds else " is not "
    return [Name(facet.name), verb, *names(_values(facets, facet, clause.any_of), "or", are_values=True)]


def is_had(facets: Facets, clause: Clause) -> bool:
    """Whether one says that a row *has* this."""
    return facets.of_items and facets.of[clause.any_of[0]].is_item


def fact(facets: Facets, clause: Clause) -> Phrase:
    """Of one row: "Has bread", "Lacks butter", "job is retired"."""
    if is_had(facets, clause):
        return ["Has " if clause.holds else "Lacks ", *names(clause.any_of, "or")]
    return statement(facets, clause)


def qualifier(facets: Facets, clauses: Sequence[Clause]) -> Phrase:
    """What follows "baskets" or "rows": "with bread and no margarine", "where job is retired"."""
    had = sorted(
        (clause for clause in clauses if is_had(facets, clause)), key=lambda clause: not clause.holds
    )
    items = [[*(() if clause.holds else ("no ",)), *names(clause.any_of, "or")] for clause in had]
    stated = [statement(facets, clause) for clause in clauses if not is_had(facets, clause)]
    parts = [[word, *series(phrases)] for word, phrases in (("with ", items), ("where ", stated)) if phrases]
    return series(parts)
