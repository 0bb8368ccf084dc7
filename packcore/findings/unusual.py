"""Unusual rows: those that break a pattern, hold what was never seen, or are costly for their size."""

from collections.abc import Callable, Iterator
from functools import partial
from math import log2
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.cells import number_text
from packcore.data.condition import Condition, count, numbers_of, qualifier, rows_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Field, Schema
from packcore.data.storage import Positions
from packcore.findings.find import find
from packcore.findings.findings import Bundle, Finding, Rule
from packcore.findings.links import gathered
from packcore.model.model import Model
from packcore.monitor import checkpoint
from packcore.search.scoring import code_lengths
from packcore.wording import Name, Phrase, names, percent

Floats = NDArray[np.float64]

# Sizes are pooled until this many rows give their usual bits.
_POOLED_ROWS = 50
# A row breaks a pattern where at most this share of the rows like it do as it does.
_RARE = 0.2
# No more than this share of a column's numbers, at either end, can lie outside the rest.
_MOST_OUTSIDE, _FEWEST_NUMBERS = 0.01, 20


class _Oddity(NamedTuple):
    """Rows that do something rare, the bits of that, and its words for one of the rows."""

    rows: Positions
    bits: Any
    words: Callable[[Dataset, int], Phrase]


class Unusual:
    """Each row's `bits` under the model, and its `surprise`. `data` may have attributes the model lacks.

    The surprise is the bits of the oddest thing that the row does, plus the standard deviations by which all
    its bits exceed those of the model's own rows of its size.
    """

    def __init__(self, model: Model, data: Dataset, smoothing: str | None = None) -> None:
        own = model.data or data
        self.bits = code_lengths(model, data, smoothing)
        own_bits = self.bits if own is data else code_lengths(model, own, smoothing)
        # In a table, a row's size says only how many of its cells are filled.
        sizes, own_sizes = (rows.sizes * model.schema.is_baskets for rows in (data, own))
        oddest, self._words = np.zeros(data.transactions), list[Callable[[Dataset, int], Phrase]]()
        self._oddity = np.full(data.transactions, -1, dtype=np.int32)
        for rows, bits, words in (*_never_seen(model, data), *_breaks(model, data)):
            odder = rows[bits > oddest[rows]]
            oddest[rows] = np.maximum(oddest[rows], bits)
            self._oddity[odder] = len(self._words)
            self._words.append(words)
        self.surprise = oddest + _deviations(sizes, self.bits, own_sizes, own_bits)

    def oddity(self, data: Dataset, row: int) -> Phrase:
        """The oddest thing that the row does, or nothing."""
        return self._words[self._oddity[row]](data, row) if self._oddity[row] >= 0 else []


def _deviations(sizes: Positions, bits: Floats, own_sizes: Positions, own_bits: Floats) -> Floats:
    """Each item adds bits and adds to their spread, so by plain bits the largest baskets would lead."""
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

    def excess(sizes: Positions, bits: Floats) -> Floats:
        beyond = sizes - np.clip(sizes, knots[0], knots[-1])
        return (bits - np.interp(sizes, knots, usual) - slope * beyond) / np.sqrt(sizes + 1)

    return excess(sizes, bits) / max(float(excess(own_sizes, own_bits).std()), 1e-6)


def _never_seen(model: Model, data: Dataset) -> Iterator[_Oddity]:
    for position, name in enumerate(data.names):
        if name not in model.schema.of:
            said = [*fact(data.schema, Condition((name,))), ", which the model has never seen."]
            yield _Oddity(data.rows_of(position), log2(model.transactions + 1), partial(_said, said))
    for field in (column for column in model.schema.columns if column.spans and column.name in data.cells):
        checkpoint()
        numbers = numbers_of(data, field.name)
        low, high = _body(numbers) if data is model.data else field.extent or (-np.inf, np.inf)
        beyond = np.fmax(low - numbers, numbers - high)
        rows = np.flatnonzero(beyond > 0)
        bits = np.log2(1 + model.transactions * beyond[rows] / ((high - low) or 1))
        yield _Oddity(rows, bits, partial(_outside, field, low, high))


def _said(phrase: Phrase, *_: object) -> Phrase:
    return phrase


def _body(numbers: Floats) -> tuple[float, float]:
    """The range of the numbers, without the few that lie further from the rest than the rest is wide."""
    ordered = np.sort(numbers[~np.isnan(numbers)])
    if len(ordered) < _FEWEST_NUMBERS:
        return -np.inf, np.inf
    few = 1 + int(_MOST_OUTSIDE * len(ordered))

    def end(rising: Floats) -> float:
        last, widths = rising[-few - 1 :], rising[-few - 1 : -1] - rising[few]
        gaps = np.flatnonzero((np.diff(last) > widths) & (widths > 0))
        return float(last[gaps[0] if len(gaps) else -1])

    return -end(-ordered[::-1]), end(ordered)


def _outside(field: Field, low: float, high: float, data: Dataset, row: int) -> Phrase:
    cells = data.cells[field.name]
    others = f"{number_text(float(low))} to {number_text(float(high))}"
    return [
        Name(field.name),
        " is ",
        Name(cells.text(cells.codes[row])),
        f", where all others are from {others}.",
    ]


def _breaks(model: Model, data: Dataset) -> Iterator[_Oddity]:
    if model.data is None:
        return
    own = gathered(model.data)
    for finding in (one for lead in find(model).ranked for one in (lead, *lead.variants)):
        checkpoint()
        for when, done, by_chance in _ways_against(own, finding):
            alike, doing = count(own, when), count(own, (*when, done))
            # Where chance makes it nearly as rare, the pattern is not the reason.
            if doing <= _RARE * alike and 2 * doing < by_chance:
                words = partial(_broken, own.schema, when, done, doing / alike)
                yield _Oddity(rows_of(data, (*when, done)), log2((alike + 1) / (doing + 0.5)), words)


def _ways_against(own: Dataset, finding: Finding) -> Iterator[tuple[tuple[Condition, ...], Condition, float]]:
    """Conditions, what a row that meets them does against the finding, and how many would by chance."""
    if isinstance(finding, Bundle):
        for lacking in finding.conditions:
            rest = tuple(one for one in finding.conditions if one != lacking)
            yield rest, lacking.negated(), count(own, rest) - finding.expected
    elif isinstance(finding, Rule):
        turned = [((finding.then,), finding.when[0])] if len(finding.when) == 1 and finding.together else []
        for when, then in ((finding.when, finding.then), *turned):
            if not finding.together:
                yield when, then, finding.expected
            # A blank breaks nothing.
            elif then.holds and (field := then.field(own.schema)).has_blanks and not field.is_item:
                others = tuple(name for name in field.attributes if name not in then.any_of)
                yield from [(when, Condition(others), count(own, when) - finding.expected)] * bool(others)
            else:
                yield when, then.negated(), count(own, when) - finding.expected


def _broken(
    schema: Schema, when: tuple[Condition, ...], done: Condition, share: float, data: Dataset, row: int
) -> Phrase:
    field = done.field(schema)
    held = (
        ()
        if field.is_item
        else tuple(name for name in field.attributes if data.holds(name, np.array([row]))[0])
    )
    others = f"{percent(1 - share)} of" if share else "all"
    said = fact(schema, Condition(held) if held else done)
    return [*said, f", unlike {others} the {schema.noun}s ", *qualifier(schema, when), "."]


def fact(schema: Schema, condition: Condition) -> Phrase:
    """Of one row: "Has bread", "Lacks butter", "job is retired"."""
    if condition.is_had(schema):
        return ["Has " if condition.holds else "Lacks ", *names(condition.any_of, "or")]
    return condition.words(schema)
