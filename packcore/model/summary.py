"""What a model file keeps of the data besides the trees, so that no figure changes when the rows are gone.

That is what chance needs, the counts behind each link, and what is usual for a row.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import fsum, sqrt
from typing import NamedTuple

import numpy as np

from packcore.data.blanks import answered
from packcore.data.condition import Condition, count, numbers_of
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.data.storage import Positions
from packcore.model.scoring import Code
from packcore.model.sizes import SizeOdds
from packcore.model.tree import Leaf, Tree
from packcore.monitor import checkpoint
from packcore.stats.bands import pools_of
from packcore.stats.chance import Chance, Floats, Margins
from packcore.stats.count import Count
from packcore.stats.trend import trend

# A sample of this many rows gives the usual bits to within a hundredth of their spread.
_MOST_SCORED = 20_000
# Neighbouring sizes are pooled until they have this many rows, for a steady mean.
_POOLED_ROWS = 50
# Where all rows take the same bits, a row that takes more is still only finitely far out.
_LEAST_SPREAD = 0.01
# At most this share of a column's numbers, at either end, are outliers. Among very few numbers, none is.
_MOST_OUTLIERS, _FEWEST_NUMBERS = 0.01, 20


class SplitCount(NamedTuple):
    """A split's test counted in all rows that answered: `rows` pass it, and `hits` have `attribute` too.

    `expected` is the hits by chance, or None where the margins give that. `unanswered` more rows pass
    the test, and have a blank for the target.
    """

    attribute: str
    rows: int
    hits: int
    expected: float | None
    unanswered: int

    def against_chance(self, test: Condition, margins: Margins) -> Count:
        if self.expected is not None:
            return Count(self.hits, self.rows, self.expected, self.unanswered)
        return Count(self.hits, self.rows, margins.hits([test], Condition((self.attribute,)), self.rows))


class UsualBits(NamedTuple):
    """The mean `bits` of rows at some `sizes`, and the standard deviation of the rest, per root of size.

    Each item adds bits and adds to their spread, so by plain bits the largest baskets would all be unusual.
    """

    sizes: tuple[float, ...]
    bits: tuple[float, ...]
    spread: float

    @classmethod
    def of(cls, code: Code, data: Dataset, is_baskets: bool) -> "UsualBits":
        if data.transactions > _MOST_SCORED:
            drawn = np.random.default_rng(0).choice(data.transactions, _MOST_SCORED, replace=False)
            data = data.take(np.sort(drawn))
        # In a table, a row's size says only how many of its cells are filled.
        sizes = data.sizes if is_baskets else np.zeros(data.transactions, dtype=np.intp)
        bits, pools = code.lengths(data), pools_of(sizes, _POOLED_ROWS)
        mean_sizes, mean_bits = (np.bincount(pools, values) / np.bincount(pools) for values in (sizes, bits))
        unscaled = cls(tuple(mean_sizes.tolist()), tuple(mean_bits.tolist()), 1.0)
        return unscaled._replace(spread=max(float(unscaled.deviations(sizes, bits).std()), _LEAST_SPREAD))

    def at(self, sizes: Positions) -> Floats:
        """Between the known sizes by interpolation, and beyond them at the bits per item of the largest."""
        slope = 0.0
        if len(self.sizes) > 1:
            slope = max((self.bits[-1] - self.bits[-2]) / (self.sizes[-1] - self.sizes[-2]), 0)
        beyond = sizes - np.clip(sizes, self.sizes[0], self.sizes[-1])
        return np.interp(sizes, self.sizes, self.bits) + slope * beyond

    def deviations(self, sizes: Positions, bits: Floats) -> Floats:
        """The standard deviations by which rows of these sizes and bits exceed the usual."""
        return (bits - self.at(sizes)) / (self.spread * np.sqrt(sizes + 1))


class UsualRange(NamedTuple):
    """A column's numbers are from `low` to `high`, but for some `outliers`."""

    low: float
    high: float
    outliers: int


@dataclass(frozen=True)
class Summary:
    """`expected` and `splits` are by a tree's target and a node's place.

    `expected` has chance's count for the nodes where the `Margins` of the first two do not give it.
    `splits` has the strongest split of each link, and `ranges` the columns of numbers that have outliers.
    `tick_boxes` are the yes/no columns that spell no as a blank. `trends` is 1 or -1 for those of the
    `splits` whose two columns rise together or against each other.
    """

    baskets_by_size: tuple[int, ...]
    alone: Mapping[str, int]
    expected: Mapping[tuple[str, int], float]
    splits: Mapping[tuple[str, int], SplitCount]
    usual_bits: UsualBits
    ranges: Mapping[str, UsualRange]
    tick_boxes: tuple[str, ...]
    trends: Mapping[tuple[str, int], int]


@dataclass(frozen=True, eq=False)
class LeafChance:
    """Counts a model's leaves against chance, by the best that it has: its data, a summary, or only `sizes`.

    It stands apart from the Model so that trees can hold it, without a cycle that would keep the data alive.
    """

    schema: Schema
    supports: Mapping[str, int]
    transactions: int
    data: Dataset | None
    summary: Summary | None
    sizes: SizeOdds | None

    @cached_property
    def margins(self) -> Margins:
        if self.data is not None:
            return Chance(self.data).margins
        supports = self.schema, self.supports, self.transactions
        if self.summary is not None:
            return Margins(*supports, self.summary.baskets_by_size, self.summary.alone)
        if self.sizes is not None:
            return Margins(*supports, self.sizes.baskets_by_size, self.sizes.alone_by_item)
        return Margins(*supports, (), {})

    def count_at(self, leaf: Leaf) -> Count:
        if leaf.tree.kind == "blanks":
            blank_here, blank_overall = (leaf.tree.nodes[place].without for place in (leaf.node, 0))
            return Count(blank_here, leaf.rows, leaf.rows * blank_overall / self.transactions)
        when, then = leaf.when_answered, Condition((leaf.attribute,))
        expected: float | None
        if self.data is not None and (chance := Chance(self.data)).needs_rows([*when, then]):
            expected = chance.hits(when, then)
        elif self.data is None and self.summary and (leaf.target, leaf.node) in self.summary.expected:
            # The file has the figure only for the attribute that stands out.
            is_stored = leaf.value == leaf.tree.standing_out(leaf.node)
            expected = self.summary.expected[leaf.target, leaf.node] if is_stored else None
        else:
            expected = self.margins.hits(when, then, leaf.answered)
        return Count(leaf.ones, leaf.answered, expected, unanswered=leaf.rows - leaf.answered)


def summarise(trees: Iterable[Tree], code: Code, data: Dataset) -> Summary:
    chance, splits, trends = Chance(data), {}, {}
    expected: dict[tuple[str, int], float] = {}
    for tree in (tree for tree in trees if tree.sources):
        checkpoint()
        expected |= {(tree.target, place): hits for place, hits in _expected_from_rows(chance, tree)}
        for _, place in gains_by_source(tree).values():
            splits[tree.target, place] = count_split(data, tree, place)
            ends = data.schema.of[tree.attributes[0]], tree.test_at(place).field(data.schema)
            if (
                not all(end.is_item for end in ends)
                and ends[0] is not ends[1]
                and (sign := trend(data, *ends))
            ):
                trends[tree.target, place] = sign
    ranges = {
        column.name: usual
        for column in data.schema.columns
        if column.spans and (usual := _usual_range(numbers_of(data, column.name)))
    }
    tick_boxes = tuple(
        column.name
        for column in data.schema.columns
        if column.kind == "yes/no" and not column.has_gaps and _has_blank_cells(data, column.name)
    )
    margins, usual_bits = chance.margins, UsualBits.of(code, data, data.schema.is_baskets)
    return Summary(
        margins.baskets_by_size, margins.alone, expected, splits, usual_bits, ranges, tick_boxes, trends
    )


def _has_blank_cells(data: Dataset, column: str) -> bool:
    cells = data.cells.get(column)
    return cells is not None and not cells.known[cells.codes].all()


def gains_by_source(tree: Tree) -> dict[str, tuple[float, int]]:
    """The bits that each source's splits save, and the place of the one that saves the most."""
    gains: dict[str, dict[int, float]] = defaultdict(dict)
    for place in tree.branches:
        gains[str(tree.nodes[place].source)][place] = tree.split_gain(place)
    return {source: (fsum(own.values()), max(own, key=own.__getitem__)) for source, own in gains.items()}


def _expected_from_rows(chance: Chance, tree: Tree) -> Iterator[tuple[int, float]]:
    # Most trees have no such node, and one look at all their columns together shows that.
    tested = {name for place in tree.branches for name in tree.test_at(place).any_of}
    if not chance.may_need_rows([*tree.attributes, *tested]):
        return
    for place in range(1, len(tree.nodes)):
        leaf = Leaf(tree, place)
        when, then = leaf.when_answered, Condition((leaf.attribute,))
        if chance.needs_rows([*when, then]):
            yield place, chance.hits(when, then)


def count_split(data: Dataset, tree: Tree, place: int) -> SplitCount:
    """For the target's attribute that goes with the split's test the most."""
    chance, test, counts = Chance(data), tree.test_at(place), []
    for name in tree.attributes:
        both = [test, Condition((name,))]
        if chance.needs_rows(both) or answered(data, (one.field(data.schema) for one in both)):
            found = chance.counted([test], both[1])
            counts.append(SplitCount(name, found.rows, found.hits, found.expected, found.unanswered))
        else:
            counts.append(SplitCount(name, count(data, [test]), count(data, both), None, 0))
    if len(counts) == 1:
        return counts[0]

    def standard_excess(split: SplitCount) -> float:
        counted = split.against_chance(test, chance.margins)
        return counted.excess / sqrt((counted.expected or 0) + 1)

    return max(counts, key=standard_excess)


def _usual_range(numbers: Floats) -> UsualRange | None:
    """None where there is no outlier: a number further from the rest than the rest is wide."""
    ordered = np.sort(numbers[~np.isnan(numbers)])
    if len(ordered) < _FEWEST_NUMBERS:
        return None
    low, high = -_highest_usual(-ordered[::-1]), _highest_usual(ordered)
    outliers = int(np.count_nonzero((ordered < low) | (ordered > high)))
    return UsualRange(low, high, outliers) if outliers else None


def _highest_usual(rising: Floats) -> float:
    few = 1 + int(_MOST_OUTLIERS * len(rising))
    highest = rising[-few - 1 :]
    widths = highest[:-1] - rising[few]
    gaps = np.flatnonzero((np.diff(highest) > widths) & (widths > 0))
    return float(highest[gaps[0] if len(gaps) else -1])
