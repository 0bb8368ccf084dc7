"""The best test on each column for one leaf of a column's tree.

The target's values that occur in the leaf are its *classes*. `pairs[value * classes + class]` counts them
against one source's values. In a tree of values, a test is weighed on the rows where its source is known.
"""

from math import log2

import numpy as np

from packcore.data.storage import Flags, Words
from packcore.model.cost import STUB_BITS
from packcore.search.columns import ONE, count_common
from packcore.search.compiler import inner, int64, kernel, lowest_bit
from packcore.search.direct.table import MOST_PAIRS, WITHOUT_BITS, Prices, Space, Table
from packcore.search.scores import Integers
from packcore.stats.chance import Floats

# The rows of `Space.lists`.
_CLASS_OF, _CLASS_ROWS, _VALUE_ROWS, _SEQUENCE, _PASSING, _LEADING, _KNOWN_ROWS = range(7)
# A source's values are sorted by their share of each of this many classes, the commonest.
_LEADING_CLASSES = 3
# In the time to count one row, this many words are counted.
_WORDS_A_ROW = 8
# A smaller gain is a rounding error.
LEAST_GAIN = 1e-6


@kernel
def rank_splits(table: Table, prices: Prices, space: Space, target: int, allowed: Flags) -> int:
    """Fill in the space for the leaf that `space.left` describes. Gives the work, in rows counted."""
    cover, class_rows, pairs = space.covers[0], space.lists[_CLASS_ROWS], space.pairs
    values = table.starts[target + 1] - table.starts[target] - table.has_blank[target]
    rows = _find_cover(table, space.left, cover)
    is_listed, is_tree_of_values = table.slots[target] == WITHOUT_BITS, target < table.sources
    classes = _find_classes(table, space, target, rows)
    entropy = prices.n_log_n[rows] - _sum_n_log_n(prices.n_log_n, class_rows, classes)
    work = len(cover)
    for source in range(len(space.gains)):
        space.gains[source] = 0.0
        first, width = table.starts[source], table.starts[source + 1] - table.starts[source]
        if source == target or not allowed[source] or entropy < prices.split or width * values > MOST_PAIRS:
            continue
        by_bits = (width - 1) * classes * len(cover) // _WORDS_A_ROW
        if by_bits < rows and table.slots[source] != WITHOUT_BITS and table.slots[target] != WITHOUT_BITS:
            _count_bits(table.bits[table.slots[source] :], space.covers, class_rows, width, classes, pairs)
        else:
            if not is_listed:
                _list_rows(cover, table.codes[target], space.lists[_CLASS_OF], space.rows)
                is_listed = True
            _count_rows(table.codes[source], space.rows, rows, width, classes, pairs)
        work += min(by_bits, rows) + 4 * width * classes
        tested, tested_rows, tested_entropy, price = class_rows, rows, entropy, prices.split
        if is_tree_of_values and table.has_blank[source]:
            width -= 1
            tested = space.lists[_KNOWN_ROWS]
            tested_rows = _count_known(class_rows, pairs[width * classes :], classes, tested)
            tested_entropy = prices.n_log_n[tested_rows] - _sum_n_log_n(prices.n_log_n, tested, classes)
            price += STUB_BITS if tested_rows < rows else 0.0
        # No test tells more than all of the source's values do.
        if tested_entropy - _entropy_within(prices.n_log_n, pairs, width, classes, space.lists) > price:
            occurring = int64(0)
            for own in range(classes):
                occurring += tested[own] > 0
            unsplit = _table_bits(prices, values, tested_rows, occurring) + tested_entropy
            left, passes = space.left[first : first + width], space.passes[first : first + width]
            ordered = table.ordered[source]
            totals, most = tested[:classes], unsplit - price
            space.gains[source] = _best_test(prices, space, left, passes, ordered, values, totals, most)
            space.known_shares[source] = tested_rows / rows
            work += 32 * width * classes
    return work


@kernel
def best_gains(
    table: Table, prices: Prices, space: Space, target: int, allowed: Flags, leaves: Flags, gains: Floats
) -> None:
    """Fill in what the best test saves in each of these leaves, which are rows like `space.left`."""
    for leaf in range(len(leaves)):
        for value in range(len(space.left)):
            space.left[value] = leaves[leaf, value]
        rank_splits(table, prices, space, target, allowed)
        gains[leaf] = 0.0
        for gain in space.gains:
            gains[leaf] = max(gains[leaf], gain)


@inner
def _count_known(class_rows: Integers, blank: Integers, classes: int, known: Integers) -> int:
    """Fill in each class's rows in which the source is known. Gives their sum."""
    rows = 0
    for own in range(classes):
        known[own] = class_rows[own] - blank[own]
        rows += known[own]
    return rows


@inner
def _find_cover(table: Table, left: Flags, cover: Words) -> int:
    for position in range(len(cover)):
        cover[position] = table.everything[position]
    for column in range(len(table.slots)):
        first, is_tested = table.starts[column], False
        for value in range(first, table.starts[column + 1]):
            is_tested |= not left[value]
            if not left[value] and table.slots[column] != WITHOUT_BITS:
                words = table.bits[table.slots[column] + value - first]
                for position in range(len(cover)):
                    cover[position] &= ~words[position]
        if is_tested and table.slots[column] == WITHOUT_BITS:
            for row in range(table.codes.shape[1]):
                if not left[first + table.codes[column, row]]:
                    cover[row >> 6] &= ~(ONE << np.uint64(row & 63))
    return count_common(cover, cover)


@inner
def _find_classes(table: Table, space: Space, target: int, rows: int) -> int:
    """Count the target's values. Each class gets its cover or, if the target has no bits, its rows listed."""
    cover, totals, class_of, slot = space.covers[0], space.totals, space.lists[_CLASS_OF], table.slots[target]
    values, classes = table.starts[target + 1] - table.starts[target], int64(0)
    for value in range(values):
        totals[value], class_of[value] = 0, value
    if slot == WITHOUT_BITS:
        _list_rows(cover, table.codes[target], class_of, space.rows)
        for entry in range(rows):
            totals[space.rows[1, entry]] += 1
    for value in range(values):
        if slot != WITHOUT_BITS:
            own, words = space.covers[1 + classes], table.bits[slot + value]
            for position in range(len(cover)):
                own[position] = cover[position] & words[position]
            totals[value] = count_common(own, own)
        if totals[value]:
            class_of[value], space.lists[_CLASS_ROWS, classes] = classes, totals[value]
            space.shares[classes], space.lists[_LEADING, classes] = -totals[value], classes
            classes += 1
    if slot == WITHOUT_BITS:
        _list_rows(cover, table.codes[target], class_of, space.rows)
    _sort(space.lists[_LEADING], classes, space.shares)
    return classes


@inner
def _list_rows(cover: Words, codes: np.ndarray, class_of: Integers, listed: np.ndarray) -> None:
    entry = 0
    for position in range(len(cover)):
        word = cover[position]
        while word:
            row = np.uint64(64 * position + lowest_bit(word))
            listed[0, entry], listed[1, entry] = row, class_of[codes[row]]
            word &= word - ONE
            entry += 1


@inner
def _count_bits(
    bits: Words, covers: Words, totals: Integers, width: int, classes: int, pairs: Integers
) -> None:
    for own in range(classes):
        rest = totals[own]
        for value in range(width - 1):
            count = count_common(bits[value], covers[1 + own])
            pairs[value * classes + own] = count
            rest -= count
        pairs[(width - 1) * classes + own] = rest


@inner
def _count_rows(
    codes: np.ndarray, listed: np.ndarray, rows: int, width: int, classes: int, pairs: Integers
) -> None:
    for pair in range(width * classes):
        pairs[pair] = 0
    for entry in range(rows):
        pairs[np.uint64(codes[np.uint64(listed[0, entry])] * classes + listed[1, entry])] += 1


@inner
def _sum_n_log_n(n_log_n: Floats, counts: Integers, length: int) -> float:
    total = 0.0
    for place in range(length):
        total += n_log_n[np.uint64(counts[place])]
    return total


@inner
def _entropy_within(n_log_n: Floats, pairs: Integers, width: int, classes: int, lists: Integers) -> float:
    """The data bits if each of the source's values had a leaf. It notes their rows on the way."""
    bits = 0.0
    for value in range(width):
        rows = 0
        for pair in range(value * classes, (value + 1) * classes):
            rows += pairs[np.uint64(pair)]
            bits -= n_log_n[np.uint64(pairs[np.uint64(pair)])]
        lists[_VALUE_ROWS, value] = rows
        bits += n_log_n[np.uint64(rows)]
    return bits


@inner
def _table_bits(prices: Prices, values: int, rows: int, occurring: int) -> float:
    """`cost.table_bits` of a leaf in which only `occurring` of the target's values occur."""
    step, logs = prices.steps[rows], prices.log_factorials
    regret = prices.regrets[values, step]
    if values > 2:
        naming = 2 * logs[values] - logs[values - 1] - logs[occurring] - logs[values - occurring]
        regret = 1 + min(regret, naming + prices.regrets[occurring, step])
    return 1 + regret


@inner
def _sort(sequence: Integers, length: int, keys: Floats) -> None:
    """Shell sort, by rising key and then by number."""
    gap = length
    while gap > 1:
        gap = max(gap * 2 // 5, 1)
        for last in range(gap, length):
            moved, place = sequence[last], last
            while place >= gap:
                other = sequence[place - gap]
                if keys[other] < keys[moved] or (keys[other] == keys[moved] and other < moved):
                    break
                sequence[place] = other
                place -= gap
            sequence[place] = moved


@inner
def _line_up(space: Space, width: int, ordered: int, classes: int, way: int) -> None:
    """The source's values that occur, in the sequence whose beginnings are tried as tests."""
    sequence, value_rows, length = space.lists[_SEQUENCE], space.lists[_VALUE_ROWS], int64(0)
    for value in range(width):
        if value_rows[value]:
            if ordered:
                # The unordered values come last in the first way, and first in the second.
                space.shares[value] = value - width * (way > 0 and value >= ordered)
            else:
                leading = space.lists[_LEADING, way]
                space.shares[value] = space.pairs[value * classes + leading] / value_rows[value]
            sequence[length] = value
            length += 1
    _sort(sequence, length, space.shares)


@inner
def _best_test(
    prices: Prices,
    space: Space,
    left: Flags,
    passes: Flags,
    ordered: int,
    values: int,
    totals: Integers,
    most_bits: float,
) -> float:
    """What the best test's choice and two leaves save of `most_bits`. `passes` gets the values that pass it.

    The source's values are lined up in a few *ways*, and each beginning of each line is tried as a test. An
    ordered source has its own order, with its unordered values at either end. Any other is sorted by its
    values' shares of each leading class, which for two classes is sure to hold the purest split.
    """
    sequence, passing, classes = space.lists[_SEQUENCE], space.lists[_PASSING], len(totals)
    remaining, in_order, length, rows, logs = 0, 0, int64(0), int64(0), prices.log_factorials
    for value in range(len(left)):
        remaining += left[value]
        in_order += left[value] and value < ordered
        length += space.lists[_VALUE_ROWS, value] > 0
        rows += space.lists[_VALUE_ROWS, value]
    ordered, extras = ordered * (in_order > 1), remaining - in_order
    ways = 1 + (extras > 0) if ordered else min(_LEADING_CLASSES, classes - (classes == 2))
    choice = log2((in_order - 1) * ways + extras) if ordered else log2(remaining // 2)
    best, best_way, best_start, best_end = np.inf, int64(0), 0, 0
    # In one more way than those, each unordered value is tried alone. Among three, that is every test.
    for way in range(ways if length <= 3 and not ordered else 0, ways + (extras > 0 or not ordered)):
        if way < ways or length <= 3:
            _line_up(space, len(left), ordered, classes, min(way, ways - 1))
        is_alone, passed = way == ways, int64(0)
        # The whole line is no test, and of two values the second alone is the same test as the first.
        for place in range(length - (not is_alone or (length == 2 and not ordered))):
            value, start = sequence[place], place if is_alone else 0
            passed = space.lists[_VALUE_ROWS, value] + (passed if place > start else 0)
            bits, inside, outside = choice, int64(0), int64(0)
            for own in range(classes):
                count = space.pairs[value * classes + own] + (passing[own] if place > start else 0)
                passing[own] = count
                bits -= prices.n_log_n[np.uint64(count)] + prices.n_log_n[np.uint64(totals[own] - count)]
                inside, outside = inside + (count > 0), outside + (count < totals[own])
            bits += _table_bits(prices, values, passed, inside) + prices.n_log_n[passed]
            bits += _table_bits(prices, values, rows - passed, outside) + prices.n_log_n[rows - passed]
            if not ordered:
                chosen = min(place + 1 - start, length - place - 1 + start)
                bits += logs[remaining] - logs[chosen] - logs[remaining - chosen] - (2 * chosen == remaining)
            elif value < ordered if is_alone else max(value, sequence[place + 1]) >= ordered:
                continue  # No test that `cost.choice_bits` can name: one bin alone, or a cut among words.
            if bits < best - LEAST_GAIN:
                best, best_way, best_start, best_end = bits, min(way, ways - 1), start, place + 1
    if best >= most_bits:
        return 0.0
    if best_way < ways - 1:
        _line_up(space, len(left), ordered, classes, best_way)
    # Values without rows go with the larger set or, at a cut, with their neighbours.
    is_larger = not ordered and 2 * (best_end - best_start) > length
    is_cut = sequence[max(best_end - 1, 0)] < ordered
    for value in range(len(left)):
        passes[value] = is_cut and (value <= sequence[best_end - 1] if value < ordered else best_way > 0)
    for place in range(length):
        passes[sequence[place]] = (best_start <= place < best_end) != is_larger
    return most_bits - best
