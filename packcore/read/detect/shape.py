"""What rows are like, judged from a sample.

In baskets, rows differ in length, fill up from the left, name an item once, and share their items between
positions. In a table, each position has values of its own, or else a row repeats them.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from packcore.data import cells
from packcore.read import date_text
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import (
    CLEAR,
    DECISIVE,
    ENOUGH,
    FAIR,
    FEW,
    HALF,
    HANDFUL,
    HINT,
    MANY,
    MOST,
    NEARLY_ALL,
    OFTEN,
    RARE,
    SOME,
    STRONG,
    Rating,
    avoidance,
    weigh,
)
from packcore.read.table.table import Table, spread, trimmed

ID = "ids"
COUNT = "the number of items"
MOST_LEADING = 4  # cells before the items, such as an id, a customer, a date and a count
_JUDGED_CELLS = 200  # a share is then known to within a few hundredths
_FEWEST_IDS = 3  # rows: two values that differ are no sign of ids


def share(test: Callable[[str], object], texts: Sequence[str]) -> float:
    """The share of texts that pass a test, judged from a few hundred."""
    counts = Counter(map(texts.__getitem__, spread(len(texts), _JUDGED_CELLS)))
    return sum(count for text, count in counts.items() if test(text)) / max(counts.total(), 1)


def varies(lengths: Sequence[int]) -> bool:
    """Whether the rows differ in length, beyond a few exceptions."""
    return max(Counter(lengths).values(), default=0) < MOST * len(lengths)


def _is_item_id(text: str) -> bool:
    return cells.is_whole(text.removesuffix(".0"))


def _is_measure(text: str) -> bool:
    return not _is_item_id(text) and (cells.is_number(text) or date_text.is_date(text))


def _ascends(texts: Sequence[str]) -> bool:
    return all(map(cells.is_whole, texts)) and all(low < high for low, high in pairwise(map(int, texts)))


@dataclass
class Shape:
    """A sample of rows, with facts about them. Missing cells are empty, and those at a row's end cut off."""

    rows: list[list[str]]
    uneven: bool = False  # whether they were written with different numbers of cells

    @classmethod
    def of(cls, table: Table, missing: Collection[str], start: int = 0) -> "Shape":
        positions, missing = table.sample_positions(start), set(missing)
        rows = [
            trimmed(["" if cell in missing else cell for cell in row]) for row in table.text_rows(positions)
        ]
        written = [] if table.widths is None else table.widths[positions[list(map(bool, rows))]].tolist()
        return cls([row for row in rows if row], varies(written))

    def part(self, start: int, stop: int | None = None) -> "Shape":
        return Shape([part for row in self.rows if (part := trimmed(row[start:stop]))], self.uneven)

    def only(self, positions: Sequence[int]) -> "Shape":
        parts = (trimmed([row[at] for at in positions if at < len(row)]) for row in self.rows)
        return Shape(list(filter(None, parts)), self.uneven)

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @cached_property
    def texts(self) -> list[str]:
        return [cell for row in self.rows for cell in row if cell]

    @cached_property
    def uses(self) -> Counter[str]:
        return Counter(self.texts)

    @cached_property
    def ragged(self) -> bool:
        return varies(list(map(len, self.rows)))

    @cached_property
    def holes(self) -> float:
        """The share of rows with an empty cell before a filled one."""
        return sum("" in row for row in self.rows) / max(len(self.rows), 1)

    @cached_property
    def repeats(self) -> float:
        """The share of rows that hold a value twice."""
        return sum(len({*row, ""}) <= len(row) - row.count("") for row in self.rows) / max(len(self.rows), 1)

    @cached_property
    def places(self) -> dict[str, set[int]]:
        """The positions in the row at which each text occurs."""
        places = defaultdict(set)
        for row in self.rows:
            for position, cell in enumerate(row):
                places[cell].add(position)
        places.pop("", None)
        return places

    @cached_property
    def moving(self) -> float:
        """The share of cells whose value also stands at another position."""
        moved = sum(uses for text, uses in self.uses.items() if len(self.places[text]) > 1)
        return moved / max(len(self.texts), 1)

    @cached_property
    def item_ids(self) -> float:
        """The share of cells that are whole numbers."""
        return share(_is_item_id, self.texts)

    @cached_property
    def may_be_items(self) -> bool:
        """Answers, measurements and dates are no items."""
        return share(cells.is_yes_or_no, self.texts) <= NEARLY_ALL and share(_is_measure, self.texts) <= SOME

    @cached_property
    def leading(self) -> list[str]:
        """What the cells before a basket's items are: its ID, its COUNT, or something else, in words."""
        found: list[str] = []
        while (
            len(found) < MOST_LEADING
            and COUNT not in found
            and (kind := self.part(len(found))._kind_of_first_cells())
        ):
            found.append(kind)
        return found

    @cached_property
    def items(self) -> "Shape":
        """The rows without their `leading` cells."""
        return self.part(len(self.leading)) if self.leading else self

    def _kind_of_first_cells(self) -> str | None:
        """What the first cell of each row is, or None if it is an item like the others."""
        rows, firsts = self.rows, [row[0] for row in self.rows]
        lasts = [row[-1] for row in rows if len(row) > 1]
        if len(lasts) <= HALF * len(rows):
            return None
        if share(date_text.is_date, firsts) >= MOST:
            return "dates"
        are_words, distinct = share(cells.is_number, lasts) < OFTEN, set(firsts)
        counted = sum(row[0] == str(len(row) - 1 - row.count("")) for row in rows)
        if counted >= NEARLY_ALL * len(rows) and (are_words or (len(rows) >= HANDFUL and len(distinct) > 1)):
            return COUNT
        is_unique = len(distinct) == len(rows)
        if all(map(cells.is_whole, firsts)):
            if are_words:
                return ID if is_unique else "numbers before the items"
            is_evident = len(rows) >= ENOUGH or (len(rows) > _FEWEST_IDS and not all(map(_ascends, rows)))
            return ID if is_evident and _ascends(firsts) else None
        others = Counter(cell for row in rows for cell in row[1:])
        if not distinct.isdisjoint(others) or share(_is_measure, firsts) > HALF:
            return None
        stems, last_stems = ({re.sub(r"\d+", "", text) for text in texts} for texts in (distinct, lasts))
        if len(stems) == 1 and all(map(vocabulary.is_code, distinct)):
            if is_unique and stems.isdisjoint(last_stems):
                return ID
            if share(vocabulary.is_code, lasts) < OFTEN:
                return "codes before the items"
        is_evident = len(rows) >= (_FEWEST_IDS if len(stems) == 1 else MANY)
        return ID if is_unique and is_evident and len(others) < (1 - OFTEN) * others.total() else None

    def _has_typed_columns(self) -> bool:
        """Whether one position holds only whole numbers and another none, unlike items in any order."""
        columns = ([row[at] for row in self.rows if at < len(row) and row[at]] for at in range(MANY))
        least = max(ENOUGH, HALF * len(self.rows))
        shares = [share(_is_item_id, column) for column in columns if len(column) >= least]
        return bool(shares) and max(shares) == 1 and min(shares) < SOME

    def _avoids_repeats(self) -> float:
        """How surely the rows hold a value twice less often than their columns would by chance."""
        cells_at = Counter((at, cell) for row in self.rows for at, cell in enumerate(row) if cell)
        pairs = sum(uses**2 for uses in self.uses.values()) - sum(uses**2 for uses in cells_at.values())
        met = sum(uses * (uses - 1) for row in self.rows for cell, uses in Counter(row).items() if cell)
        return avoidance(met / 2, pairs / 2 / len(self.rows))

    def as_baskets(self, spaced: bool = False) -> Rating:
        return self.items.evidence(spaced)

    def evidence(self, spaced: bool = False) -> Rating:
        """The evidence that all cells are items. With `spaced`, spaces separate them, as in FIMI."""
        if self.width < 2 or not self.may_be_items:
            return Rating(-DECISIVE, "")
        # Each position holds one item of its own, or nothing.
        own_places = [min(places) for places in self.places.values() if len(places) == 1]
        keeps_places = len(self.rows) > HANDFUL and len(set(own_places)) == len(self.places)
        has_no_repeats, are_ids, items_move = self.repeats < RARE, self.item_ids == 1, self.moving > SOME
        fills_up = self.ragged and self.holes < FEW and self.repeats < HALF
        is_fimi = are_ids and has_no_repeats and not self.holes and (spaced or all(map(_ascends, self.rows)))
        # Baskets choose among more values than a row holds, unlike a ranking or a scale of answers.
        is_choice = items_move and not self.holes and len(self.uses) > self.width + 1
        is_catalogue = is_choice and self.item_ids < SOME and len(self.uses) >= max(ENOUGH, 2 * self.width)
        is_of_one_kind = self.item_ids <= SOME or (self.item_ids >= 1 - SOME and (self.ragged or not are_ids))
        is_shuffled = self.moving > 1 - OFTEN and len(self.rows) > 2 * self.width
        mixed = "the same items turn up in every column"
        return weigh(
            (-CLEAR, True, ""),
            (2 * DECISIVE, self.holes and keeps_places, "each column holds one item or nothing"),
            (2 * DECISIVE, self.uneven and self.holes < OFTEN, "the rows differ in length"),
            (-DECISIVE, self._has_typed_columns(), ""),
            (
                STRONG + FAIR,
                fills_up and (items_move or len({*map(len, self.rows)}) > 2),
                "rows fill up from the left",
            ),
            (STRONG + FAIR, is_fimi, "the rows list numbers as a FIMI file does"),
            (STRONG, has_no_repeats and items_move and is_of_one_kind, mixed),
            (
                STRONG - HINT,
                is_catalogue and not has_no_repeats and self.width > 2 and self.moving > MOST,
                mixed,
            ),
            (STRONG, is_choice and is_shuffled and self._avoids_repeats(), "no row names an item twice"),
        )


class Slots(NamedTuple):
    """Numbered columns, such as `code1` and `code2`, that hold one item each."""

    names: list[str]
    score: float  # of the evidence that they hold baskets
    is_called_items: bool
    is_doubtful: bool  # they could also be the levels of a hierarchy, or repeated measurements
    companions: set[str]  # numbered alike, such as the quantity or the price of each slot


def find_slots(names: list[str], written: Sequence[str], shape: Shape) -> Slots | None:
    """The series of numbered columns that looks most like baskets. Only names in `written` count."""
    series, own = defaultdict(list), set(written) - {""}
    for position, name in enumerate(names):
        if name in own or name.rpartition(" (")[0] in own:
            series[" ".join(re.sub(r"\d+", " ", vocabulary.plain_name(name)).split())].append(position)
    found = []
    for stem, positions in series.items():
        if len(positions) < 2:
            continue
        positions.sort(key=lambda at: [(len(digits), digits) for digits in re.findall(r"\d+", names[at])])
        items, is_called = shape.only(positions), vocabulary.is_called(stem, *vocabulary.ITEM_CHOICES)
        # Questionnaires number their items too, and give the same few answers to all of them.
        most_repeats = HALF if items.ragged else 1 - NEARLY_ALL
        if not items.may_be_items or items.holes >= OFTEN or items.repeats >= most_repeats:
            continue
        score = items.evidence().score
        if is_called or (score > 0 and (items.ragged or items.item_ids < 1)):
            alike = {names[at] for other in series.values() if len(other) == len(positions) for at in other}
            are_numbers = items.item_ids == 1 and not vocabulary.is_called(
                stem, vocabulary.CODE, vocabulary.ID
            )
            is_doubtful = are_numbers or items.moving < FEW
            slots = Slots([names[at] for at in positions], score, is_called, is_doubtful, alike)
            found.append(((is_called, -items.item_ids, len(items.uses)), slots))
    return max(found, key=lambda entry: entry[0])[1] if found else None
