"""The best split for one leaf of an item's tree, whose leaves shift the log odds that size gives.

Sources are numbered in the order in which they are sent: the values of columns first, and then the items.
Before them all stand the blanks of each column that has some. They are listed like sources and never tested:
a test of the column's values is weighed without those rows.
A leaf's bits follow from its rows in each band of items so far, and its ones. Only the target's baskets are
read to guess each source's gain, and only the likeliest sources are counted by band to know it.

Those are mostly the common sources, whose lists are long. So a leaf keeps a *table* of the first sources by
band. A split fills the table of the rows that pass it, and the other side's is the difference. The root's
table is kept up from item to item while the target is among those sources. For later targets it is filled on
demand, and has NaN for the rest. So a split reads one long list, however many sources its leaves try.
"""

from math import exp, inf, isnan, log, log1p, log2, nan, pi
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
EVERY_ROW, _ONES, _TRIED, _REST, _KNOWN, PASSING, TESTED = range(7)
# This many sources are tried in full.
_SHORTLIST = 16
# This many sources are in a leaf's table.
_TABLED = 256
# A source is tried if its guessed gain is within this many bits of what a split must save.
_LEEWAY = 6.0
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


class Space(NamedTuple):
    """One thread's work space. Its targets must rise, as `marks` counts the items up to `sent[0]`.

    `marks` also has each row's leaf. Leaves are numbered on from tree to tree, and a row with a number from
    before `root[0]` is at the root, so nothing is cleared between trees.
    """

    marks: Rows
    sent: Integers
    root: Rows
    root_table: Floats
    by_band: Floats
    both: Rows
    met: Rows
    shortlist: Integers
    guesses: Floats


def make_space(baskets: Baskets, coded: int) -> Space:
    """`coded` is the number of baskets that the trees code. No list has any other."""
    rows, sources = len(baskets.starts) - 1, len(baskets.row_starts) - 1
    by_band = np.zeros((7, baskets.log_odds.shape[1]))
    by_band[EVERY_ROW, 0] = coded
    root_table = np.zeros((min(sources, _TABLED), by_band.shape[1]))
    of_columns = np.diff(baskets.row_starts[: min(baskets.first_item, _TABLED) + 1])
    root_table[: len(of_columns), 0] = of_columns
    return Space(
        marks=np.zeros((rows, 2), dtype=np.int32),
        sent=np.array([baskets.first_item], dtype=np.int64),
        root=np.zeros(1, dtype=np.int32),
        root_table=root_table,
        by_band=by_band,
        both=np.zeros(sources, dtype=np.int32),
        met=np.zeros(sources + 1, dtype=np.int32),
        shortlist=np.zeros(_SHORTLIST, dtype=np.int64),
        guesses=np.zeros(_SHORTLIST),
    )


@kernel
def list_members(baskets: Baskets, ends: Integers, first: int, last: int) -> None:
    """Add these sources to `members`. `ends` has where each basket's list has got to."""
    for source in range(first, last):
        for row in baskets.rows[baskets.row_starts[source] : baskets.row_starts[source + 1]]:
            baskets.members[ends[row]] = source
            ends[row] += 1


@kernel
def send_up_to(baskets: Baskets, space: Space, target: int) -> None:
    """Count the items before the target into each row's items so far, and make the root ready."""
    marks, table, every_row = space.marks, space.root_table, space.by_band[EVERY_ROW]
    for item in range(space.sent[0], target):
        for entry in range(baskets.row_starts[item], baskets.row_starts[item + 1]):
            row = np.uint32(baskets.rows[entry])
            so_far = np.uint32(marks[row, _SO_FAR])
            before, after = baskets.bands[so_far], baskets.bands[so_far + np.uint32(1)]
            marks[row, _SO_FAR] += 1
            every_row[before] -= 1
            every_row[after] += 1
            if target < len(table):
                table[item, after] += 1
                place = np.uint64(baskets.starts[row])
                while baskets.members[place] < item:
                    member = np.uint32(baskets.members[place])
                    table[member, before] -= 1
                    table[member, after] += 1
                    place += np.uint64(1)
    space.sent[0] = target
    if target >= len(table):
        for source in range(len(table)):
            table[source, 0] = nan


@kernel
def split_off(
    baskets: Baskets, space: Space, source: int, leaf: int, new_leaf: int, supports: Rows, table: Floats
) -> None:
    """Move the leaf's rows that have the source to a new leaf, and count the sources in them."""
    marks, root = space.marks, space.root[0]
    for entry in range(baskets.row_starts[source], baskets.row_starts[source + 1]):
        row = np.uint32(baskets.rows[entry])
        if max(marks[row, _LEAF_OF], root) == leaf:
            marks[row, _LEAF_OF] = new_leaf
            band = baskets.bands[np.uint32(marks[row, _SO_FAR])]
            for place in range(baskets.starts[row], baskets.starts[row + np.uint32(1)]):
                member = np.uint32(baskets.members[np.uint64(place)])
                if member >= len(supports):
                    break
                supports[member] += 1
                if member < len(table):
                    table[member, band] += 1


@kernel
def weigh_leaf(
    baskets: Baskets, space: Space, target: int, leaf: int, by_band: Floats, supports: Rows, table: Floats
) -> tuple[int, int, int, float, float, float]:
    """Its best source, its rows and ones, its data bits, and its shift: as fitted, and smoothed for new rows.

    `by_band`, `supports` and `table` count the leaf's rows. Those that pass the best source's test are left
    by band in PASSING, and those on which it was weighed in TESTED.
    """
    both, ones_by_band = space.both, space.by_band[_ONES]
    log_odds = baskets.log_odds[target - baskets.first_item]
    ones, met = _count_with_target(baskets, space, target, leaf)
    shift, unsplit = _fit(log_odds, by_band, float(ones), 0.0)
    rows = rows_so_far = ones_so_far = own_odds = 0.0
    for band in range(len(by_band)):
        rows += by_band[band]
        rows_so_far += baskets.band_starts[band] * by_band[band]
        ones_so_far += baskets.band_starts[band] * by_band[band] / (1 + exp(-log_odds[band] - shift))
        own_odds += log_odds[band] * ones_by_band[band]
        ones_by_band[band] = 0
    best_source = NO_SOURCE
    if 0 < ones < rows:
        # Where an item stands among those so far, the target is about this common by size alone.
        _guess(baskets, space, target, supports, met, rows, float(ones), ones_so_far / max(rows_so_far, 1.0))
        as_leaf = unsplit + _leaf_price(rows)
        best_source = _try(baskets, space, leaf, by_band, table, log_odds, ones, shift, as_leaf)
    for entry in range(met):
        both[space.met[entry]] = 0
    smoothed, _ = _fit(log_odds, by_band, rows * (ones + 0.5) / (rows + 1), shift)
    bits = max(unsplit - _BITS_A_NAT * own_odds, 0.0) if 0 < ones < rows else 0.0
    return best_source, int64(rows), ones, bits, shift, smoothed


@inner
def _count_with_target(baskets: Baskets, space: Space, target: int, leaf: int) -> tuple[int, int]:
    """Count the leaf's ones by band, and by source in `both`. Gives the ones, and the sources met."""
    marks, both, root, ones, met = space.marks, space.both, space.root[0], int64(0), int64(0)
    first, last = baskets.row_starts[target], baskets.row_starts[target + 1]
    # Where its baskets hold more than there are sources, those met are quicker to list afterwards.
    meets_most = (last - first) * (first / len(marks)) > target
    for entry in range(first, last):
        row = np.uint32(baskets.rows[entry])
        if max(marks[row, _LEAF_OF], root) == leaf:
            ones += 1
            space.by_band[_ONES, baskets.bands[np.uint32(marks[row, _SO_FAR])]] += 1
            place = np.uint64(baskets.starts[row])
            while baskets.members[place] < target:
                member = np.uint32(baskets.members[place])
                if not meets_most:
                    space.met[met] = member
                    met += both[member] == 0
                both[member] += 1
                place += np.uint64(1)
    if meets_most:
        for source in range(target):
            space.met[met] = source
            met += both[source] > 0
    return ones, met


@inner
def _guess(
    baskets: Baskets,
    space: Space,
    target: int,
    supports: Rows,
    met: int,
    rows: float,
    ones: float,
    rate: float,
) -> None:
    """Put the sources with the largest guessed gains on the shortlist."""
    # Among few items a guess is poor, and all of them can be tried.
    least = max(baskets.least_saving - _LEEWAY, 0.0) / _BITS_A_NAT if target > _SHORTLIST else -inf
    for place in range(_SHORTLIST):
        space.shortlist[place], space.guesses[place] = NO_SOURCE, least
    # Of the items that the target never meets, only common ones can tell anything.
    common = baskets.first_item
    while common < len(baskets.commonest):
        source = baskets.commonest[common]
        if 2 * rate * (baskets.row_starts[source + 1] - baskets.row_starts[source]) <= space.guesses[-1]:
            break
        common += 1
    for entry in range(common + met):
        source = baskets.commonest[entry] if entry < common else int64(space.met[entry - common])
        if source >= target:
            continue
        seen, support = float(space.both[source]), float(supports[source])
        is_repeated = entry >= common and baskets.ranks[source] < common
        if is_repeated or source < baskets.first_value or not 0 < support < rows:
            continue
        expected = min(
            support * (rate if source >= baskets.first_item else ones / rows), 0.99 * min(ones, support)
        )
        expected = max(expected, 1e-9)
        # Pearson's chi-squared, which is at least the guess, with its fractions multiplied out.
        only_target, only_source = ones - expected, support - expected
        spread = expected * (only_target + only_source) + only_target * only_source
        if (seen - expected) ** 2 * spread < space.guesses[-1] * expected * only_target * only_source:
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
    by_band: Floats,
    table: Floats,
    log_odds: Floats,
    ones: int,
    shift: float,
    unsplit: float,
) -> int:
    """The source on the shortlist that saves the most, if any saves bits."""
    tried, rest, known = space.by_band[_TRIED], space.by_band[_REST], space.by_band[_KNOWN]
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
            known_ones -= space.both[blanks]
            known_bits = _fit(log_odds, known, float(known_ones), shift)[1] + _leaf_price(inside + outside)
            known_bits -= STUB_BITS
        bits = _fit(log_odds, tried, float(space.both[source]), shift)[1] + _leaf_price(inside)
        bits += _fit(log_odds, rest, float(known_ones - space.both[source]), shift)[1] + _leaf_price(outside)
        if known_bits - bits > best + 1e-6:
            best, best_source = known_bits - bits, source
            for band in range(len(tried)):
                space.by_band[PASSING, band], space.by_band[TESTED, band] = tried[band], known[band]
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
