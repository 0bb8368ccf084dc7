"""Rows that are unusual for their size, and the findings that they break."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.condition import Condition, count, qualifier
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.discover.findings import Bundle, Finding, Findings, Rule
from packcore.wording import Phrase, names, percent

Floats = NDArray[np.float64]

# Sizes are pooled until this many rows give their usual bits.
_POOLED_ROWS = 50
# A row breaks a pattern where at most this share of the rows like it do as it does.
_RARE = 0.15


def surprises(
    sizes: NDArray[np.integer], bits: Floats, own_sizes: NDArray[np.integer], own_bits: Floats
) -> Floats:
    """By how many standard deviations each row's bits exceed those of the model's own rows of its size.

    Each item adds bits and adds to their spread, so by plain bits the largest baskets would always lead.
    """
    counts = np.bincount(own_sizes)
    pool_of_size, pool, filled = np.zeros(len(counts), dtype=np.intp), 0, 0
    for size in np.flatnonzero(counts)[::-1]:
        pool, filled = (pool + 1, 0) if filled >= _POOLED_ROWS else (pool, filled)
        pool_of_size[size], filled = pool, filled + counts[size]
    pools = pool_of_size[own_sizes]
    knots, usual = (
        (np.bincount(pools, values) / np.bincount(pools))[::-1] for values in (own_sizes, own_bits)
    )
    slope = max((usual[-1] - usual[-2]) / (knots[-1] - knots[-2]), 0) if pool else 0

    def excess(sizes: NDArray[np.integer], bits: Floats) -> Floats:
        beyond = sizes - np.clip(sizes, knots[0], knots[-1])
        return (bits - np.interp(sizes, knots, usual) - slope * beyond) / np.sqrt(sizes + 1)

    return excess(sizes, bits) / max(float(excess(own_sizes, own_bits).std()), 1e-6)


class _Break(NamedTuple):
    """Of the rows that meet `when`, this share meets `done`."""

    share: float
    when: tuple[Condition, ...]
    done: Condition


def broken_patterns(own: Dataset, findings: Findings, rows: Sequence[Sequence[str]]) -> list[Phrase]:
    """For the items of each row, the firmest finding that they go against, in words. Empty if none."""
    every = [one for lead in findings.ranked for one in (lead, *lead.variants)]
    phrases = []
    for held in map(frozenset, rows):
        breaks = [one for finding in every for one in _breaks(own, finding, held) if one.share <= _RARE]
        firmest = min(breaks, key=lambda one: (len(one.when) > 1, one), default=None)
        phrases.append([] if firmest is None else _in_words(own.schema, firmest))
    return phrases


def _breaks(own: Dataset, finding: Finding, held: frozenset[str]) -> Iterator[_Break]:
    def meets(condition: Condition) -> bool:
        return held.isdisjoint(condition.any_of) != condition.holds

    if isinstance(finding, Bundle):
        if len(lacking := [item for item in finding.items if item not in held]) == 1:
            rest = tuple(Condition((item,)) for item in finding.items if item in held)
            yield _Break(1 - finding.support / count(own, rest), rest, Condition((lacking[0],), False))
    elif isinstance(finding, Rule):
        ways = [
            (finding.when, finding.then),
            *([((finding.then,), *finding.when)] if len(finding.when) == 1 else []),
        ]
        for when, then in ways:
            if all(map(meets, when)) and meets(then) != finding.together:
                rows = count(own, when)
                share, by_chance = finding.hits / rows, finding.expected / rows
                if finding.together:
                    share, by_chance, then = 1 - share, 1 - by_chance, then.negated()
                # Where chance makes it nearly as rare, the pattern is not the reason.
                if 2 * share < by_chance:
                    yield _Break(share, when, then)


def fact(schema: Schema, condition: Condition) -> Phrase:
    """Of one row: "Has bread", "Lacks butter", "job is retired"."""
    if condition.is_had(schema):
        return ["Has " if condition.holds else "Lacks ", *names(condition.any_of, "or")]
    return condition.words(schema)


def _in_words(schema: Schema, broken: _Break) -> Phrase:
    others = f"{percent(1 - broken.share)} of" if broken.share else "all"
    return [
        *fact(schema, broken.done),
        f", unlike {others} the {schema.noun}s ",
        *qualifier(schema, broken.when),
        ".",
    ]
