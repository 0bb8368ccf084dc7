"""The best split for one leaf of an item's tree, whose leaves shift the log odds that size gives.

Sources are numbered in the order in which they are sent: the values of columns first, and then the items.
Before them all stand the blanks of each column that has some. They are listed like sources and never tested:
a test of the column's values is weighed without those rows.
A leaf's bits follow from its rows in each band of items so far, and its ones. Only the target's baskets are
read to guess each source's gain, and only the likeliest sources are counted by band to know it.

Those are mostly the common sources, whose lists are long. So a leaf keeps a *table* of the first sources by
band. A split counts the rows that pass it, and the other side's counts are the difference. So it reads one
list, and its leaves read none. The roots of the first targets are all counted in one pass over the baskets.
For later targets the root's table is filled on demand, and has NaN for the rest.
"""

from collections.abc import Callable
from math import exp, inf, isnan, log, log1p, log2, nan, pi
from operator import sub
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Rows
from packcore.model.cost import STUB_BITS
from packcore.search.compiler import inner, int64, kernel
from packcore.search.scores import Integers
from packcore.stats.chance import Floats

NO_SOURCE = -1
# The columns of `Space.marks`.
_SO_FAR, _LEAF_OF = range(2)
# The rows of `Space.by_band`.
_EVERY_ROW, _ONES, _TRIED, _REST, _KNOWN, TESTED = range(6)
# This many sources are tried in full.
_SHORTLIST = 16
# This many sources are in a leaf's table.
_TABLED = 256
# A source is tried if its guessed gain is within this many bits of what a split must save.
_LEEWAY = 6.0
# The rows of a split are fetched this many at a time.
_BATCH = 256
_ROWS_A_CALL = 1 << 15
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 100, 2.0, 1e-8
_BITS_A_NAT = 1 / log(2)


class Baskets(NamedTuple):
    """Source `s` is in `rows[row_starts[s] : row_starts[s + 1]]`. `members` has each basket's, rising.

    `blanks[s]` is where the blanks of its column are listed, or NO_SOURCE. `commonest` lists the sources
    with the items by falling support, which is their order but for constraints. `ranks` is its inverse.
    """

    row_starts: Integers
    rows: Rows
    starts: Integers
    members: Rows
    log_odds: Floats
    bands: NDArray[np.uint8]
    band_starts: Integers
    blanks: Integers
    commonest: Integers
    ranks: Integers
    first_value: int
    first_item: int
    least_saving: float


class Counts(NamedTuple):
    """A leaf's rows by band, by source, and in `table` by both. Then those of them that have the target."""

    by_band: Floats
    supports: Rows
    table: Floats
    ones_by_band: Floats
    both: Rows

    def zeros(self) -> "Counts":
        return Counts._make(map(np.zeros_like, self))

    def less(self, part: "Counts") -> "Counts":
        return Counts._make(map(sub, self, part))


class FirstRoots(NamedTuple):
    """The roots of the targets that are tabled: a `table` and `both` for each."""

    tables: Rows
    both: Rows


class Space(NamedTuple):
    """One thread's work space. Its targets must rise, as `marks` counts the items up to `sent[0]`.

    `marks` also has each row's leaf. Leaves are numbered on from tree to tree, and a row with a number from
    before `root[0]` is at the root, so nothing is cleared between trees. `met` lists the sources that occur
    with the target, which number `met_count[0]`.
    """

    marks: Rows
    sent: Integers
    root: Rows
    root_table: Floats
    by_band: Floats
    both: Rows
    met: Rows
    met_count: Integers
    shortlist: Integers
    guesses: Floats
    batch: Integers


def make_space(baskets: Baskets, coded: int) -> Space:
    """`coded` is the number of baskets that the trees code. No list has any other."""
    rows, sources = len(baskets.starts) - 1, len(baskets.row_starts) - 1
    by_band = np.zeros((6, baskets.log_odds.shape[1]))
    by_band[_EVERY_ROW, 0] = coded
    return Space(
        marks=np.zeros((rows, 2), dtype=np.int32),
        sent=np.array([baskets.first_item], dtype=np.int64),
        root=np.zeros(1, dtype=np.int32),
        root_table=np.zeros((min(sources, _TABLED), by_band.shape[1])),
        by_band=by_band,
        both=np.zeros(sources, dtype=np.int32),
        met=np.zeros(sources + 1, dtype=np.int32),
        met_count=np.zeros(1, dtype=np.int64),
        shortlist=np.zeros(_SHORTLIST, dtype=np.int64),
        guesses=np.zeros(_SHORTLIST),
        batch=np.zeros((3, _BATCH), dtype=np.int64),
    )


def root_counts(space: Space, supports: Rows, target: int) -> Counts:
    """Where `count_root` leaves the root's counts."""
    by_band, table, both = space.by_band, space.root_table[:target], space.both[:target]
    return Counts(by_band[_EVERY_ROW], supports[:target], table, by_band[_ONES], both)


def first_roots(baskets: Baskets, check: Callable[[], None]) -> FirstRoots:
    rows, tabled = len(baskets.starts) - 1, min(len(baskets.row_starts) - 1, _TABLED)
    bands = baskets.bands[: tabled + 1].max() + 1
    changes = np.zeros((tabled + 1, tabled, bands), dtype=np.int32)
    both = np.zeros((tabled, tabled), dtype=np.int32)
    for first in range(0, rows, _ROWS_A_CALL):
        check()
        _count_pairs(baskets, first, min(first + _ROWS_A_CALL, rows), changes, both)
    return FirstRoots(changes.cumsum(axis=0, out=changes), both)


@kernel
def _count_pairs(baskets: Baskets, first: int, last: int, changes: Rows, both: Rows) -> None:
    """Sending an item moves its baskets on a band. `changes[s + 1]` is what sending `s` does to the table."""
    members = baskets.members
    for row in range(first, last):
        start, so_far = np.uint64(baskets.starts[row]), 0
        for place in range(start, np.uint64(baskets.starts[row + 1])):
            sent = np.uint32(members[place])
            if sent >= len(both):
                break
            before = baskets.bands[so_far]
            so_far += int64(sent >= baskets.first_item)
            after, change = baskets.bands[so_far], changes[sent + np.uint32(1)]
            change[sent, after] += 1
            for earlier in range(start, place):
                member = np.uint32(members[earlier])
                both[sent, member] += 1
                change[member, before] -= 1
                change[member, after] += 1


@kernel
def list_members(baskets: Baskets, ends: Integers, first: int, last: int) -> None:
    """Add these sources to `members`. `ends` has where each basket's list has got to."""
    for source in range(first, last):
        for row in baskets.rows[baskets.row_starts[source] : baskets.row_starts[source + 1]]:
            baskets.members[ends[row]] = source
            ends[row] += 1


@kernel
def count_root(baskets: Baskets, space: Space, roots: FirstRoots, target: int) -> None:
    """Count the items before the target into each row's items so far, and then the rows of its root."""
    marks, table, every_row = space.marks, space.root_table, space.by_band[_EVERY_ROW]
    for entry in range(baskets.row_starts[space.sent[0]], baskets.row_starts[target]):
        row = np.uint32(baskets.rows[np.uint64(entry)])
        so_far = np.uint32(marks[row, _SO_FAR])
        marks[row, _SO_FAR] += 1
        every_row[baskets.bands[so_far]] -= 1
        every_row[baskets.bands[so_far + np.uint32(1)]] += 1
    space.sent[0] = target
    for band in range(len(every_row)):
        space.by_band[_ONES, band] = 0
    for entry in range(baskets.row_starts[target], baskets.row_starts[target + 1]):
        row = np.uint32(baskets.rows[np.uint64(entry)])
        space.by_band[_ONES, baskets.bands[np.uint32(marks[row, _SO_FAR])]] += 1
    for entry in range(space.met_count[0]):
        space.both[np.uint32(space.met[entry])] = 0
    if target < len(table):
        for source in range(target):
            space.both[source] = roots.both[target, source]
            for band in range(roots.tables.shape[2]):
                table[source, band] = roots.tables[target, source, band]
        _list_met(space, target)
    else:
        for source in range(len(table)):
            table[source, 0] = nan
        _count_with_target(baskets, space, target)


@inner
def _count_with_target(baskets: Baskets, space: Space, target: int) -> None:
    """Count the sources in the target's baskets into `both`, and list those met."""
    both, members, met = space.both, baskets.members, np.uint64(0)
    first, last = baskets.row_starts[target], baskets.row_starts[target + 1]
    # Where its baskets hold more than there are sources, those met are quicker to list afterwards.
    meets_most = (last - first) * (first / len(space.marks)) > target
    for entry in range(first, last):
        place = np.uint64(baskets.starts[np.uint32(baskets.rows[entry])])
        while members[place] < target:
            member = np.uint32(members[place])
            if not meets_most:
                space.met[met] = member
                met += np.uint64(both[member] == 0)
            both[member] += 1
            place += np.uint64(1)
    space.met_count[0] = met
    if meets_most:
        _list_met(space, target)


@inner
def _list_met(space: Space, target: int) -> None:
    met = np.uint64(0)
    for source in range(target):
        space.met[met] = source
        met += np.uint64(space.both[source] > 0)
    space.met_count[0] = met


@kernel
def split_off(baskets: Baskets, space: Space, source: int, leaf: int, new_leaf: int, counts: Counts) -> None:
    """Move the leaf's rows that have the source to a new leaf, and count them.

    They lie far apart. In loops of their own that have no branches, the cache misses overlap.
    """
    marks, members, root, target = space.marks, baskets.members, space.root[0], len(counts.supports)
    rows, starts, firsts = space.batch[0], space.batch[1], space.batch[2]
    end = baskets.row_starts[source + 1]
    for first in range(baskets.row_starts[source], end, _BATCH):
        found = np.uint64(0)
        for entry in range(first, min(first + _BATCH, end)):
            rows[found] = row = np.uint32(baskets.rows[np.uint64(entry)])
            found += np.uint64(max(marks[row, _LEAF_OF], root) == leaf)
        for slot in range(found):
            starts[slot] = baskets.starts[np.uint64(rows[slot])]
        for slot in range(found):
            firsts[slot] = members[np.uint64(starts[slot])]
        for slot in range(found):
            row = np.uint32(rows[slot])
            marks[row, _LEAF_OF] = new_leaf
            band = baskets.bands[np.uint32(marks[row, _SO_FAR])]
            counts.by_band[band] += 1
            start = place = np.uint64(starts[slot])
            stop = np.uint64(baskets.starts[row + np.uint32(1)])
            while place < stop and members[place] < target:
                member = np.uint32(members[place])
                if member < len(counts.table):
                    counts.table[member, band] += 1
                else:
                    counts.supports[member] += 1
                place += np.uint64(1)
            if place < stop and members[place] == target:
                counts.ones_by_band[band] += 1
                for earlier in range(start, place):
                    counts.both[np.uint32(members[earlier])] += 1
    for tabled in range(len(counts.table)):
        for band in range(len(counts.by_band)):
            counts.supports[tabled] += int64(counts.table[tabled, band])


@kernel
def weigh_leaf(
    baskets: Baskets, space: Space, target: int, leaf: int, counts: Counts
) -> tuple[int, int, int, float, float]:
    """Its best source, its rows and ones, its data bits, and its shift, which is smoothed for new rows.

    The rows on which the best source was weighed are left by band in TESTED.
    """
    by_band, log_odds = counts.by_band, baskets.log_odds[target - baskets.first_item]
    rows = ones = own_odds = 0.0
    for band in range(len(by_band)):
        rows += by_band[band]
        ones += counts.ones_by_band[band]
        own_odds += log_odds[band] * counts.ones_by_band[band]
    shift, unsplit = _fit(log_odds, by_band, ones, 0.0)
    best_source, bits = NO_SOURCE, 0.0
    if 0 < ones < rows:
        rows_so_far = ones_so_far = 0.0
        for band in range(len(by_band)):
            rows_so_far += baskets.band_starts[band] * by_band[band]
            ones_so_far += baskets.band_starts[band] * by_band[band] / (1 + exp(-log_odds[band] - shift))
        # Where an item stands among those so far, the target is about this common by size alone.
        _guess(baskets, space, target, counts, rows, ones, ones_so_far / max(rows_so_far, 1.0))
        as_leaf = unsplit + _leaf_price(rows)
        best_source = _try(baskets, space, leaf, counts, log_odds, int64(ones), shift, as_leaf)
        bits = max(unsplit - _BITS_A_NAT * own_odds, 0.0)
    smoothed, _ = _fit(log_odds, by_band, rows * (ones + 0.5) / (rows + 1), shift)
    return best_source, int64(rows), int64(ones), bits, smoothed


@inner
def _guess(
    baskets: Baskets, space: Space, target: int, counts: Counts, rows: float, ones: float, rate: float
) -> None:
    """Put the sources with the largest guessed gains on the shortlist."""
    # Among few items a guess is poor, and all of them can be tried.
    least = max(baskets.least_saving - _LEEWAY, 0.0) / _BITS_A_NAT if target > _SHORTLIST else -inf
    for place in range(_SHORTLIST):
        space.shortlist[place], space.guesses[place] = NO_SOURCE, least
    # Of the items that the target never meets, only common ones can tell anything.
    common, rare = baskets.first_item, len(baskets.commonest)
    while common < rare:
        middle = (common + rare) // 2
        source = baskets.commonest[middle]
        if 2 * rate * (baskets.row_starts[source + 1] - baskets.row_starts[source]) > least:
            common = middle + 1
        else:
            rare = middle
    last_support = last_rate = expected = spread = product = 0.0
    for entry in range(common + (space.met_count[0] if common < len(baskets.commonest) else 0)):
        source = baskets.commonest[np.uint64(entry)] if entry < common else int64(space.met[entry - common])
        if not baskets.first_value <= source < target:
            continue
        seen, support = float(counts.both[np.uint64(source)]), float(counts.supports[np.uint64(source)])
        if (entry >= common and (not seen or baskets.ranks[source] < common)) or not 0 < support < rows:
            continue
        own_rate = rate if source >= baskets.first_item else ones / rows
        # Among many sources and few rows, long runs of them have the same support.
        if support != last_support or own_rate != last_rate:
            last_support, last_rate = support, own_rate
            expected = max(min(support * own_rate, 0.99 * min(ones, support)), 1e-9)
            only_target, only_source = ones - expected, support - expected
            spread = expected * (only_target + only_source) + only_target * only_source
            product = expected * only_target * only_source
        # Pearson's chi-squared, which is at least the guess, with its fractions multiplied out.
        if (seen - expected) ** 2 * spread < space.guesses[_SHORTLIST - 1] * product:
            continue
        guess = _surprise(seen, expected) + _surprise(ones - seen, ones - expected)
        guess += _surprise(support - seen, support - expected) + seen - expected
        place = _SHORTLIST
        # The earlier source wins a tie, as the order in which sources are met follows the rows'.
        while place and (guess, -source) > (space.guesses[place - 1], -space.shortlist[place - 1]):
            place -= 1
            if place + 1 < _SHORTLIST:
                space.shortlist[place + 1], space.guesses[place + 1] = (
                    space.shortlist[place],
                    space.guesses[place],
                )
        if place < _SHORTLIST:
            space.shortlist[place], space.guesses[place] = source, guess


@inner
def _surprise(seen: float, expected: float) -> float:
    return seen * log(seen / expected) if seen else 0.0


@inner
def _try(
    baskets: Baskets,
    space: Space,
    leaf: int,
    counts: Counts,
    log_odds: Floats,
    ones: int,
    shift: float,
    unsplit: float,
) -> int:
    """The source on the shortlist that saves the most, if any saves bits."""
    tried, rest, known = space.by_band[_TRIED], space.by_band[_REST], space.by_band[_KNOWN]
    by_band, table, both = counts.by_band, counts.table, counts.both
    best, best_source = baskets.least_saving, NO_SOURCE
    for source in space.shortlist:
        if source == NO_SOURCE:
            break
        blanks, stopped, known_ones, known_bits = baskets.blanks[source], 0.0, ones, unsplit
        if blanks != NO_SOURCE:
            stopped = _count_by_band(baskets, space, blanks, leaf, table, rest)
        inside, outside = _count_by_band(baskets, space, source, leaf, table, tried), 0.0
        for band in range(len(tried)):
            known[band] = by_band[band] - (rest[band] if stopped else 0.0)
            rest[band] = known[band] - tried[band]
            outside += rest[band]
        if stopped:
            known_ones -= both[blanks]
            known_bits = _fit(log_odds, known, float(known_ones), shift)[1] + _leaf_price(inside + outside)
            known_bits -= STUB_BITS
        bits = _fit(log_odds, tried, float(both[source]), shift)[1] + _leaf_price(inside)
        bits += _fit(log_odds, rest, float(known_ones - both[source]), shift)[1] + _leaf_price(outside)
        if known_bits - bits > best + 1e-6:
            best, best_source = known_bits - bits, source
            for band in range(len(tried)):
                space.by_band[TESTED, band] = known[band]
    return best_source


@inner
def _count_by_band(
    baskets: Baskets, space: Space, source: int, leaf: int, table: Floats, by_band: Floats
) -> float:
    """Fill in the leaf's rows that have the source. Gives their sum."""
    marks, root = space.marks, space.root[0]
    is_known = source < len(table) and not isnan(table[source, 0])
    for band in range(len(by_band)):
        by_band[band] = table[source, band] if is_known else 0.0
    if not is_known:
        for entry in range(baskets.row_starts[source], baskets.row_starts[source + 1]):
            row = np.uint32(baskets.rows[entry])
            by_band[baskets.bands[np.uint32(marks[row, _SO_FAR])]] += max(marks[row, _LEAF_OF], root) == leaf
    rows = 0.0
    for band in range(len(by_band)):
        rows += by_band[band]
        if source < len(table):
            table[source, band] = by_band[band]
    return rows


@inner
def _leaf_price(rows: float) -> float:
    return 1 + log2(1 + rows * pi / 2) / 2


@inner
def _fit(log_odds: Floats, by_band: Floats, ones: float, shift: float) -> tuple[float, float]:
    """The shift at which the rows expect their ones, by Newton's method, and the data bits there.

    The bits leave out the sum of the ones' unshifted log odds, which no split changes.
    """
    rows = certain = 0.0
    for band in range(len(by_band)):
        rows, certain = rows + by_band[band], certain + by_band[band] * log_odds[band]
    if not 0 < ones < rows:
        return shift, _BITS_A_NAT * certain if ones else 0.0
    low, high = -inf, inf
    for _ in range(_MOST_STEPS):
        expected = variance = 0.0
        for band in range(len(by_band)):
            if by_band[band]:
                chance = 1 / (1 + exp(-log_odds[band] - shift))
                expected += by_band[band] * chance
                variance += by_band[band] * chance * (1 - chance)
        step = min(max((ones - expected) / (variance + 1e-300), -_LONGEST_STEP), _LONGEST_STEP)
        if abs(step) < _SETTLED:
            break
        low, high = (shift, high) if step > 0 else (low, shift)
        shift = shift + step if low < shift + step < high else (low + high) / 2
    nats = -ones * shift
    for band in range(len(by_band)):
        if by_band[band]:
            nats += by_band[band] * log1p(exp(log_odds[band] + shift))
    return shift, _BITS_A_NAT * nats
