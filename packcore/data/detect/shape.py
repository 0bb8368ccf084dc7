"""Tell baskets from a table by the shape of some rows.

In baskets, rows differ in length, fill up from the left, name an item once, and share their items between
positions. In a table, each position has values of its own, or else a row repeats them.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from packcore.data.detect import vocabulary
from packcore.data.table import cells
from packcore.data.table.table import Table

Rows = list[list[str]]

ID = "id"
COUNT = "the number of items"
_MOST_LEADING = 4
_JUDGED = 300
_TYPED_COLUMNS = 20
_FILLERS = ("None", "none", "NONE", "0", "0.0", "-", "--", ".")


class RowSample(NamedTuple):
    """Rows spread over a table. Missing cells are empty, and a row ends with its last filled cell."""

    rows: Rows
    uneven: bool  # whether the rows were written with different numbers of cells


def sample_of(table: Table, missing: Collection[str], start: int = 0) -> RowSample:
    positions = table.sample_positions(start)
    rows = [_without(missing, row) for row in table.text_rows(positions)]
    written = [] if table.widths is None else table.widths[positions[list(map(bool, rows))]].tolist()
    return RowSample([row for row in rows if row], _varies(written))


def _without(missing: Collection[str], row: list[str]) -> list[str]:
    row = ["" if cell in missing else cell for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def _varies(lengths: Sequence[int]) -> bool:
    return max(Counter(lengths).values(), default=0) < 0.9 * len(lengths)


def share(test: Callable[[str], object], texts: Sequence[str]) -> float:
    """The share of texts that pass a test, judged from a few hundred."""
    counts = Counter(texts[:: len(texts) // _JUDGED + 1])
    return sum(count for text, count in counts.items() if test(text)) / max(counts.total(), 1)


def _is_item_id(text: str) -> bool:
    return cells.is_whole(text.removesuffix(".0"))


def _is_measure(text: str) -> bool:
    return not _is_item_id(text) and (cells.is_number(text) or cells.is_date(text))


def _ascends(texts: Sequence[str]) -> bool:
    return all(map(cells.is_whole, texts)) and all(low < high for low, high in pairwise(map(int, texts)))


def _stem(text: str) -> str:
    return re.sub(r"\d+", "", text)


def leading_columns(rows: Rows) -> list[str]:
    """What the cells before a basket's items are: its ID, its COUNT, or something else, in words."""
    found: list[str] = []
    while len(found) < _MOST_LEADING and (kind := _first_column(rows, found)):
        found.append(kind)
        rows = [row[1:] for row in rows if len(row) > 1]
    return found


def _first_column(rows: Rows, before: list[str]) -> str | None:
    firsts = [row[0] for row in rows]
    lasts = [row[-1] for row in rows if len(row) > 1]
    if len(lasts) <= len(rows) / 2 or COUNT in before:
        return None
    if share(cells.is_date, firsts) >= 0.9:
        return "dates"
    are_words = share(cells.is_number, lasts) < 0.3
    counted = sum(row[0] == str(sum(map(bool, row[1:]))) for row in rows)
    if counted >= 0.95 * len(rows) and (are_words or (len(rows) >= 5 and len(set(firsts)) > 1)):
        return COUNT
    is_unique = len(set(firsts)) == len(firsts)
    if all(map(cells.is_whole, firsts)):
        if are_words:
            return ID if is_unique else "numbers before the items"
        is_evident = len(rows) >= 10 or (len(rows) >= 4 and not all(map(_ascends, rows)))
        return ID if is_evident and _ascends(firsts) else None
    others = Counter(cell for row in rows for cell in row[1:])
    if any(first in others for first in firsts) or share(_is_measure, firsts) > 0.5:
        return None
    stems = set(map(_stem, firsts))
    if len(stems) == 1 and all(map(cells.is_code, firsts)):
        if is_unique and stems.isdisjoint(map(_stem, lasts)):
            return ID
        if share(cells.is_code, lasts) < 0.3:
            return "ids"
    is_evident = len(rows) >= 20 or (len(rows) >= 3 and len(stems) == 1)
    return ID if is_unique and is_evident and len(others) < others.total() / 1.5 else None


class _Shape(NamedTuple):
    """Each share is one of rows, or of filled cells."""

    ragged: bool
    holes: float  # rows with an empty cell before a filled one
    repeats: float  # rows that hold a value twice
    shared: float  # cells whose value also stands at another position
    marks: float  # cells that say yes or no
    item_ids: float  # cells with a whole number
    measures: float  # cells with another number, or a date


def _shape(rows: Rows) -> _Shape:
    filled = [[cell for cell in row if cell] for row in rows]
    texts = [cell for row in filled for cell in row]
    positions = defaultdict(set)
    for row in rows:
        for position, cell in enumerate(row):
            positions[cell].add(position)
    return _Shape(
        ragged=_varies(list(map(len, rows))),
        holes=sum("" in row for row in rows) / len(rows),
        repeats=sum(len(set(row)) < len(row) for row in filled) / len(rows),
        shared=sum(len(positions[text]) > 1 for text in texts) / max(len(texts), 1),
        marks=share(cells.is_yes_or_no, texts),
        item_ids=share(_is_item_id, texts),
        measures=share(_is_measure, texts),
    )


def _items_of(rows: Rows) -> Rows:
    lead = len(leading_columns(rows))
    return [row[lead:] for row in rows if len(row) > lead]


def _keeps_places(rows: Rows) -> bool:
    """Whether each position holds one item of its own, or nothing."""
    places = {(position, cell) for row in rows for position, cell in enumerate(row) if cell}
    return len(rows) > 5 and len(places) == len(dict(places)) == len({cell for _, cell in places})


def _has_typed_columns(rows: Rows) -> bool:
    """Whether one position holds only whole numbers and another none, which items in any order would not."""
    columns = ([row[at] for row in rows if at < len(row) and row[at]] for at in range(_TYPED_COLUMNS))
    shares = [share(_is_item_id, column) for column in columns if len(column) >= max(10, len(rows) / 2)]
    return bool(shares) and max(shares) == 1 and min(shares) < 0.2


def holds_baskets(sample: RowSample, spaced: bool) -> bool:
    """Judge rows without a header. Spaces between whole numbers are the sign of a FIMI file."""
    rows = _items_of(sample.rows)
    if max(map(len, rows), default=0) < 2:
        return False
    shape = _shape(rows)
    if shape.marks > 0.95 or shape.measures > 0.2:
        return False
    if shape.holes and _keeps_places(rows):
        return True
    if sample.uneven and shape.holes < 0.3:
        return True
    if _has_typed_columns(rows):
        return False
    if shape.item_ids == 1 and not shape.ragged:
        return shape.repeats < 0.02 and not shape.holes and (spaced or all(map(_ascends, rows)))
    if shape.ragged and shape.holes < 0.1 and shape.repeats < 0.5:
        return shape.shared > 0.2 or len(set(map(len, rows))) > 2
    is_of_one_kind = not 0.2 < shape.item_ids < 0.8
    return is_of_one_kind and shape.repeats < 0.02 and shape.shared > 0.2


def filler_of(table: Table, missing: Collection[str]) -> str | None:
    """The placeholder that pads baskets to one length, if one does."""
    if len(table.columns) < 3 or len(table.columns[1].values) < 4:
        return None
    last = table.columns[-1]
    filler = last.values[int(last.counts.argmax())]
    if filler not in _FILLERS:
        return None
    rows = _items_of(sample_of(table, {*missing, filler}, start=1).rows)
    if len(rows) < 5:
        return None
    shape = _shape(rows)
    is_padding = shape.ragged and not shape.holes and shape.repeats < 0.1 and shape.shared > 0.5
    return filler if is_padding and not shape.measures else None


def holds_baskets_under(names: Sequence[str], sample: RowSample) -> bool:
    """Judge rows under a header, which speaks for a table unless it numbers the items."""
    if not sample.rows:
        return False
    if sum(len(row) > len(names) for row in sample.rows) > len(sample.rows) / 5 and sample.uneven:
        return holds_baskets(sample, spaced=False)
    stem, positions = vocabulary.series(names)
    others = len(names) - len(positions)
    if positions and vocabulary.is_called(stem, *vocabulary.ITEM_CHOICES) and others <= _MOST_LEADING:
        rows = [_without((), row[positions[0] : positions[-1] + 1]) for row in sample.rows]
        shape = _shape([row for row in rows if row] or [[""]])
        # Questionnaires number their items too, and give the same few answers to all of them.
        most_repeats = 0.5 if shape.ragged and not shape.holes else 0.05
        return (
            shape.marks < 0.95 and shape.measures < 0.2 and shape.holes < 0.3 and shape.repeats < most_repeats
        )
    if not holds_baskets(RowSample(sample.rows, uneven=False), spaced=False):
        return False
    shape = _shape(_items_of(sample.rows))
    if positions and others <= len(leading_columns(sample.rows)):
        return shape.ragged or shape.item_ids < 1
    return shape.ragged and shape.shared > 0.5 and shape.repeats < 0.1 and shape.item_ids < 0.2
