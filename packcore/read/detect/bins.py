"""Where to cut a column of numbers into bins: at quantiles, or at learned cuts.

A learned cut is where the column tells the most about some other column, its *partner*. Cuts are added while
each saves more bits than it costs to name its place, its partner and the further counts. A column without
such a cut keeps its quantiles. In a second round the partners have their own learned cuts, and are also
crossed with the cuts that told about them: "x above 9 and y below 3" shows y's cut only where x is high.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.file_cells import Floats
from packcore.data.reading import Reading
from packcore.data.storage import Positions
from packcore.monitor import checkpoint
from packcore.read.detect.profile import Profile
from packcore.read.notes import Notes

# All of these are for learned cuts.
_MOST_BINS = 6  # unless the 'bins' setting says otherwise
_MOST_COLUMNS = 1000  # finding the partners takes time and memory in the square of the columns
_FINE_BINS = 256  # a cut is first sought between this many bins of equal size, not between all numbers
_REACH = 6  # fine bins to either side, within which a cut is then moved to its best number
_MOST_CLASSES = 12  # a partner's rarer values count as one, so that its counts do not get thin
_MOST_PARTNERS = 8  # only the columns most related to a column are tried as its partner
_AS_GOOD = 1.0  # bits: among the places this near the best, a round number is preferred
_FLAGS_AT_ONCE = 1 << 22  # bounds the memory of counting all pairs of values


def bin_edges(numbers: NDArray[np.float64], counts: NDArray[np.intp], bins: int) -> tuple[float, ...]:
    """Where each bin but the first begins. Equal numbers share a bin, and no bin is empty.

    Each bin aims at an equal part of the remaining rows, so a value that fills most rows takes only one.
    """
    values, positions = np.unique(numbers, return_inverse=True)
    below = np.concatenate([[0], np.cumsum(np.bincount(positions, weights=counts))])
    edges, start = [], 0
    for left in range(min(bins, len(values)), 1, -1):
        goal = below[start] + (below[-1] - below[start]) / left
        # Leave a value for each bin to come.
        cuts = below[start + 1 : len(values) - left + 2]
        start += 1 + int(np.abs(cuts - goal).argmin())
        edges.append(roundest(float(values[start - 1]), float(values[start])))
    return tuple(edges)


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is above `low` and at most `high`."""
    if low < 0 <= high:
        return 0.0
    magnitude = math.floor(math.log10(max(abs(low), abs(high))))
    for digits in range(max(-magnitude, -307), 16 - magnitude):
        nearest = round(high, digits)
        for edge in (nearest, round(nearest - 10.0**-digits, digits)):
            if low < edge <= high:
                return edge
    return high


Classes = NDArray[np.uint8]
# Each row's class under each partner. A key of two columns is the first crossed with a cut of the second.
_Partners = dict[tuple[str, ...], Classes]


class _Cut(NamedTuple):
    worth: float  # the bits that it saves, less its cost
    fine_bin: int  # the first one above it
    partner: tuple[str, ...]


class _Numbers:
    """A column's distinct numbers in rising `values`. Fine bin `i` begins at `values[starts[i]]`.

    A row has a rank among the values, and a fine bin. For a row without a number, both are one past the last.
    """

    def __init__(self, profile: Profile) -> None:
        is_number = profile.known & ~profile.strays
        self.values, ranks = np.unique(profile.numbers[is_number], return_inverse=True)
        self._ranks = np.full(len(is_number), len(self.values), dtype=np.int32)
        self._ranks[is_number] = ranks
        self._codes = profile.column.dense()
        below = np.cumsum(np.bincount(ranks, profile.column.counts[is_number]))
        even = below.searchsorted(np.arange(1, _FINE_BINS) * below[-1] / _FINE_BINS)
        inner = np.arange(len(below)) if len(below) <= _FINE_BINS else np.append(even, even + 1)
        self.starts = np.unique([0, *inner, len(below)])

    def ranks_at(self, rows: Positions) -> Positions:
        return self._ranks[self._codes[rows]]

    @cached_property
    def fine_bins(self) -> NDArray[np.uint16]:
        return (self.starts.searchsorted(self._ranks, "right") - 1).astype(np.uint16)[self._codes]

    def classes(self, edges: Sequence[float]) -> Classes:
        bins = np.append(np.searchsorted(edges, self.values, "right"), len(edges) + 1)
        # A user's many bins would make the counts too thin.
        bins = bins * min(_MOST_CLASSES, len(edges) + 2) // (len(edges) + 2)
        return bins.astype(np.uint8)[self._ranks][self._codes]


def with_learned_cuts(reading: Reading, profiles: Iterable[Profile], notes: Notes) -> Reading:
    rules = {rule.column: rule for rule in reading.rules}
    read = set(reading.columns("bins", "number", "category", "yes/no", "presence", "ticked", "tick"))
    columns = {one.name: one for one in sorted(profiles, key=lambda one: one.name) if one.name in read}
    if len(columns) < 2 or not reading.columns("bins"):
        return reading
    if len(columns) > _MOST_COLUMNS:
        notes.say(f"Cuts are learned among at most {_MOST_COLUMNS:,} columns, so the bins are quantiles.")
        return reading
    checkpoint("Learning the cuts")
    numbers = {name: _Numbers(one) for name, one in columns.items() if rules[name].role == "bins"}
    edges = {name: rules[name].edges for name in numbers}
    classes = {
        name: numbers[name].classes(edges[name]) if name in numbers else _classes(one)
        for name, one in columns.items()
    }
    related, most = _related(classes), (reading.options.bins or _MOST_BINS) - 1
    naming_bits = 1 + log2(len(columns) - 1)
    learned = {name: own for name, own in numbers.items() if not reading.options.told(name).cuts}
    first = {}
    for name, own in learned.items():
        first[name] = _cuts(own, {(other,): classes[other] for other in related[name]}, naming_bits, most)
    for name, own in learned.items():
        if first[name]:
            classes[name] = own.classes(
                own.values[own.starts[sorted(cut.fine_bin for cut in first[name])]].tolist()
            )
    # The second round.
    for name, own in learned.items():
        partners: _Partners = {(other,): classes[other] for other in related[name]}
        for other in related[name]:
            cuts_on_other = (
                (cut, third)
                for third in first
                if third != name
                for cut in first[third]
                if cut.partner == (other,)
            )
            if strongest := max(cuts_on_other, default=None):
                cut, third = strongest
                partners[other, third] = 2 * classes[other] + (numbers[third].fine_bins >= cut.fine_bin)
        edges[name] = _edges(own, partners, _cuts(own, partners, naming_bits, most)) or edges[name]
    return replace(
        reading, rules=tuple(rule._replace(edges=edges.get(rule.column, ())) for rule in reading.rules)
    )


def _classes(profile: Profile) -> Classes:
    """Each row's value in a column of categories, numbered from the most common."""
    column = profile.column
    texts = [text if is_known else "" for text, is_known in zip(column.values, profile.known, strict=True)]
    _, values = np.unique(np.array(texts, dtype=object), return_inverse=True)
    ranks = np.argsort(np.argsort(-np.bincount(values, column.counts), kind="stable"))
    return np.minimum(ranks, _MOST_CLASSES - 1).astype(np.uint8)[values][column.dense()]


def _related(classes: dict[str, Classes]) -> dict[str, list[str]]:
    """For each column the others with the largest chi-squared, less what chance gives."""
    names, rows = list(classes), len(next(iter(classes.values())))
    if len(names) <= _MOST_PARTNERS + 1:
        return {name: [other for other in names if other != name] for name in names}
    widths = np.array([int(own.max()) + 1 for own in classes.values()])
    starts, step = np.cumsum(widths) - widths, _FLAGS_AT_ONCE // int(widths.sum())
    limits.check_memory(12 * int(widths.sum()) ** 2, "Learning the cuts")
    pairs = np.zeros((widths.sum(), widths.sum()))
    for first in range(0, rows, step):
        checkpoint("Learning the cuts", first / rows / 2)
        # Sums of so few ones are exact in any order.
        flags = np.concatenate(
            [
                own[first : first + step] == np.arange(width, dtype=np.uint8)[:, None]
                for own, width in zip(classes.values(), widths, strict=True)
            ],
            dtype=np.float32,
        )
        pairs += flags @ flags.T
    totals = np.maximum(pairs.diagonal(), 1)
    pairs **= 2
    pairs /= totals
    pairs /= totals[:, None]
    excess = rows * (np.add.reduceat(np.add.reduceat(pairs, starts), starts, axis=1) - 1)
    excess -= 2 * np.outer(widths - 1, widths - 1)
    np.fill_diagonal(excess, -np.inf)
    best = np.argsort(-excess, axis=1, kind="stable")[:, :_MOST_PARTNERS]
    return {name: [names[other] for other in own] for name, own in zip(names, best, strict=True)}


def _cumulative_counts(places: Positions, length: int, classes: Classes) -> Floats:
    """Cumulative counts: entry `[p, c]` has the rows of class `c` whose place is below `p`.

    Rows without a number have the place `length`, and are left out.
    """
    width = int(classes.max()) + 1
    counts = np.bincount(places.astype(np.intp) * width + classes + width, minlength=(length + 2) * width)
    return counts.reshape(-1, width)[:-1].cumsum(axis=0, dtype=float)


def _bits(counts: Floats) -> Floats:
    """For each row of counts, the bits to code its classes: their entropy, plus the parameters' cost."""
    rows, shares = counts.sum(axis=1), max(int(counts.any(axis=0).sum()) - 1, 0)
    spread = (counts * np.log2(np.maximum(counts, 1))).sum(axis=1)
    return rows * np.log2(np.maximum(rows, 1)) - spread + shares / 2 * np.log2(1 + rows / 2)


def _saved_bits(before: Floats, low: Floats, high: Floats, sides: int) -> Floats:
    """The bits that a cut at each of `before` saves between `low` and `high`.

    All three are cumulative counts. A crossed partner has two `sides`, those of the other column's cut. They
    are coded apart, so that a cut earns nothing by predicting the side.
    """
    counts = np.vstack([before - low, high - before, high - low])
    parts = np.sum([_bits(counts[:, side::sides]) for side in range(sides)], axis=0)
    return parts[-1] - parts[: len(before)] - parts[len(before) : -1]


def _cuts(numbers: _Numbers, partners: _Partners, naming_bits: float, most: int) -> list[_Cut]:
    checkpoint()
    fine_bins, keys = len(numbers.starts) - 1, list(partners)
    tables = [_cumulative_counts(numbers.fine_bins, fine_bins, own) for own in partners.values()]
    costs = np.array([log2(fine_bins) + naming_bits * len(key) for key in keys])

    def offers(low: int, high: int) -> list[_Cut]:
        """Each partner's best cut between two others, if that pays."""
        found = []
        for key, table, own in zip(keys, tables, costs, strict=True) if high - low > 1 else ():
            saved = _saved_bits(table[low + 1 : high], table[low], table[high], len(key))
            if saved.max() > own:
                found.append(_Cut(float(saved.max() - own), low + 1 + int(saved.argmax()), key))
        return found

    cuts, spans = list[_Cut](), {(0, fine_bins): offers(0, fine_bins)}
    while len(cuts) < most and any(spans.values()):
        # A partner counts for less with each cut that it gave. Else a near copy would take every cut.
        uses = [cut.partner[0] for cut in cuts]
        _, (low, high), cut = max(
            (cut.worth / (1 + uses.count(cut.partner[0])) ** 2, span, cut)
            for span, own in spans.items()
            for cut in own
        )
        cuts.append(cut)
        del spans[low, high]
        spans |= {span: offers(*span) for span in pairwise((low, cut.fine_bin, high))}
    return cuts


def _digits(edge: float) -> int:
    return len(Decimal(repr(edge)).normalize().as_tuple().digits)


def _edges(numbers: _Numbers, partners: _Partners, cuts: list[_Cut]) -> tuple[float, ...]:
    """Move each cut from the border of a fine bin to the best number nearby, or a round one as good."""
    cuts, starts, values = sorted(cuts, key=lambda cut: cut.fine_bin), numbers.starts, numbers.values
    bounds, edges = [0, *(cut.fine_bin for cut in cuts), len(starts) - 1], {}
    for low, (_, fine_bin, key), high in zip(bounds, cuts, bounds[2:], strict=False):
        start, end = max(fine_bin - _REACH, low), min(fine_bin + _REACH, high)
        table, first = _cumulative_counts(numbers.fine_bins, len(starts) - 1, partners[key]), starts[start]
        near = np.flatnonzero((numbers.fine_bins >= start) & (numbers.fine_bins < end))
        within = _cumulative_counts(numbers.ranks_at(near) - first, starts[end] - first, partners[key][near])[
            1:-1
        ]
        before = table[start] + np.pad(within, ((0, 0), (0, table.shape[1] - within.shape[1])))
        saved = _saved_bits(before, table[low], table[high], len(key))
        best, worse = int(saved.argmax()), np.flatnonzero(saved < saved.max() - _AS_GOOD)
        lowest, highest = worse[worse < best].max(initial=-1) + 1, worse[worse > best].min(initial=len(saved))
        margin = (highest - lowest) // 4
        ranges = ((best, best + 1), (lowest + margin, highest - margin))
        edge = min((roundest(*values[first + np.array(ends)].tolist()) for ends in ranges), key=_digits)
        edges[int(values.searchsorted(edge))] = edge
    return tuple(sorted(edges.values()))
