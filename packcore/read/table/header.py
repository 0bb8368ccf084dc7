"""Find where the data begins: under any title rows, and under a header if there is one."""

import re
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read.detect import vocabulary
from packcore.read.detect.shape import Shape, share
from packcore.read.detect.signs import CLEAR, FAIR, HINT, TIP
from packcore.read.detect.thresholds import ENOUGH, FEW, HANDFUL, MOST, NEARLY_ALL, OFTEN, SOME
from packcore.read.table.subheader import continues_header
from packcore.read.table.table import Table

TOP_ROWS = 40
_JUDGED_COLUMNS = 100
_WIDE = 5000  # columns: from here on, each row that is looked at takes noticeable time
_JUDGED_ROWS = 60
_SURE = 0.75  # points: more than a lone hint
_SIZES = 3  # numbers above the data that give its size: rows, items and cells
_YEARS = range(1900, 2101)
_LIST_SIGNS = re.compile(r"""[,;|\[\]{}'"]""")
_COMMENT = re.compile(r"(?:#+|%+|//|\*{3,})(?:\s|$)|%%")


class Start(NamedTuple):
    skip_rows: int
    header: bool
    certain: bool = True


def find_start(table: Table, options: ReadOptions) -> Start:
    top = _Top(table, options)
    skip_rows = top.title_rows() if options.skip_rows is None else options.skip_rows
    if options.header is not None or skip_rows >= len(table):
        return Start(skip_rows, bool(options.header))
    first = skip_rows + (0 if top.row(skip_rows) else int(table.filled_rows()[skip_rows:].argmax()))
    points = top.header_points(first)
    return Start(skip_rows, points > 0, certain=abs(points) >= _SURE)


def _kind(text: str) -> str:
    if cells.is_number(text):
        return "number"
    if cells.is_date(text):
        return "date"
    # A letter such as x or y is as likely a column's name as an answer.
    return "text" if cells.truth(text) is None or len(text) == 1 else "truth"


def _width(row: list[str]) -> int:
    """Counting each text once keeps a row of units from being wider than the header above it."""
    return len(set(row) - {""})


def _parts(text: str) -> set[str]:
    """The items, if the text is a list of any kind."""
    return set(map(str.strip, _LIST_SIGNS.split(text))) - {""}


def _reads_as_title(text: str, body: Shape) -> bool:
    """Whether a text that stands alone above baskets, and nowhere else, is no rare item."""
    if text.endswith(":") or (" " in text and vocabulary.TITLE.search(text) and not _LIST_SIGNS.search(text)):
        return True
    are_usual = len(body.uses) < OFTEN * len(body.texts)
    return are_usual and text.count(" ") > max(2, *(item.count(" ") for item in body.uses))


class _Top:
    """The first rows of a table, each judged against the rows below it."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.missing, self.spaced = options.missing or (), options.delimiter == " "
        self.rows = table.text_rows(
            np.arange(min(len(table), TOP_ROWS if len(table.columns) < _WIDE else ENOUGH))
        )
        self._bodies: dict[int, Shape] = {}

    def row(self, position: int) -> list[str]:
        is_held = position < len(self.rows)
        return self.rows[position] if is_held else self.table.text_rows(np.array([position]))[0]

    def body(self, position: int) -> Shape:
        if position not in self._bodies:
            self._bodies[position] = Shape.of(self.table, self.missing, position + 1)
        return self._bodies[position]

    @cached_property
    def uses(self) -> Counter[str]:
        """How often each text of the first rows stands in the whole table."""
        wanted, uses = {cell for row in self.rows for cell in row}, Counter[str]()
        for column in self.table.columns:
            for text, code in column.codes_of(wanted).items():
                uses[text] += int(column.counts[code])
        return uses

    def recurring(self, row: list[str]) -> set[str]:
        """The texts that stand in another row too. The header of a second file, joined on, is no other."""
        texts, copies = [cell for cell in row if cell], 1
        if row == self.rows[0] and len(texts) > 1 and len(uses := {self.uses[text] for text in texts}) == 1:
            is_seldom = 1 < min(uses) < FEW * len(self.table) and all(_kind(text) == "text" for text in texts)
            if is_seldom and (
                any(map(vocabulary.is_usual, texts)) or vocabulary.numbered(texts) == len(texts)
            ):
                copies = min(uses)
        return {text for text, count in Counter(row).items() if self.uses[text] > count * copies}

    def title_rows(self) -> int:
        """The rows above the header or, without one, above the first transaction."""
        found = widest = 0
        for position, row in enumerate(self.rows):
            if not row:
                continue
            if widest and self._begins_data(position, widest):
                found = position
            is_comment = _COMMENT.match(row[0])
            if not is_comment and (not self._may_be_title(row) or self._has_second_row(position)):
                break
            widest = max(widest, 1 if is_comment else _width(row))
        return found + self._size_rows(found)

    def _has_second_row(self, position: int) -> bool:
        return position + 1 < len(self.rows) and continues_header(*self.rows[position : position + 2])

    def _size_rows(self, start: int) -> int:
        """How many rows give the size of the data, as in some FIMI files and UCI's bags of words."""
        rows, width = self.rows[start : start + _SIZES + 1], len(self.table.columns)
        if [*map(len, rows)] == [1] * _SIZES + [width] and all(cells.is_whole(row[0]) for row in rows):
            body = self.body(start + _SIZES - 1)
            return _SIZES * (width > 1 and {*map(len, body.rows)} == {width})
        is_short = len(rows[0]) < _SIZES + (start > 0) and width >= _SIZES and len(self.table) > TOP_ROWS
        return is_short and all(map(cells.is_whole, rows[0])) and str(len(self.table) - start - 1) in rows[0]

    def _may_be_title(self, row: list[str]) -> bool:
        texts = [cell for cell in row[:_JUDGED_COLUMNS] if cell and _kind(cell) == "text"]
        repeated = sum(map(self.recurring(row).__contains__, texts))
        # Spaces cut a sentence into words, and a word or two may come back.
        return len(texts) > 2 * repeated if self.spaced else bool(texts) and not repeated

    def _begins_data(self, position: int, widest_above: int) -> bool:
        row, above = self.rows[position], [earlier for earlier in self.rows[:position] if earlier]
        is_full = widest_above == len(self.table.columns) > _SIZES and bool(self.rows[position - 1])
        if is_full and not (self.spaced or _COMMENT.match(above[-1][0])):
            return False
        body = self.body(position)
        is_narrow = _width(above[-1]) == 1 or body.uneven or len(above[-1]) != body.width
        if all(_COMMENT.match(earlier[0]) for earlier in above) and is_narrow:
            return True
        if not body.rows:
            return False
        # An empty row sets a title apart, unless the file has them everywhere.
        apart = not self.rows[position - 1] and all(self.rows[position : position + _SIZES])
        is_wider = _width(row) > widest_above
        if self.options.header is not False and self.header_points(position) >= _SURE:
            # A delimiter may cut a sentence into as many cells as the header has.
            is_prose = self.spaced or any(one[0].count(" ") > 1 or one[0].endswith(":") for one in above)
            return is_wider or (apart and (is_narrow or is_prose))
        if body.uneven and share(cells.is_whole, [*row, *body.texts]) == 1:
            return not all(map(vocabulary.is_usual, above[-1])) and not vocabulary.numbered(above[-1])
        if widest_above > 1 or (len(above) > 1 and not apart) or vocabulary.is_usual(above[-1][-1]):
            return False
        if not is_wider or body.as_baskets(self.spaced).score > 0:
            return apart or _reads_as_title(above[-1][-1], body)
        return len(body.rows) > 1 and not (self._may_be_title(row) or _COMMENT.match(row[0]))

    def header_points(self, position: int) -> float:
        """Above zero if the row looks like a header. The further from zero, the surer."""
        row, body = self.row(position), self.body(position)
        if not body.rows:
            return -FAIR if any(_kind(cell) != "text" for cell in row) else HINT
        if self._has_second_row(position) and not body.uneven and self._may_be_title(sorted({*row})):
            return FAIR
        is_full = len(row) >= body.width
        # Each cell below is either empty or says the same.
        if (
            body.holes
            and is_full
            and _width(row) == len(row)
            and all({row[at] for at in own} == {text} for text, own in body.places.items())
        ):
            return HINT
        # `0, 1, 2` and so on, as pandas names columns, or a run of years.
        numbers = [int(cell) for cell in row if cells.is_whole(cell)]
        is_run = len(numbers) > 2 and numbers == [*range(numbers[0], numbers[0] + len(numbers))]
        if (
            is_run
            and (not numbers[0] or numbers[0] in _YEARS)
            and is_full
            and not (body.uneven or self.spaced or row in body.rows)
        ):
            return HINT if len(row) < HANDFUL else FAIR
        is_spread = self.options.layout == "baskets" and (body.uneven or body.width > 2)
        if is_spread or body.as_baskets(self.spaced).score > 0:
            return self._points_over_baskets(["" if cell in self.missing else cell for cell in row], body)
        # R writes no name for the column of row names.
        shift = int(all(len(below) == len(row) + 1 for below in body.rows))
        rows, recurring = body.rows[:: len(body.rows) // _JUDGED_ROWS + 1], self.recurring(row)
        votes = (
            _vote(cell, cell in recurring, [below[at] for below in rows if at < len(below) and below[at]])
            for at, cell in enumerate(row[:_JUDGED_COLUMNS], shift)
            if cell and cell not in self.missing
        )
        return sum(votes) + FAIR * (not row[0] and all(row[1:]) and all(below[0] for below in rows))

    def _points_over_baskets(self, row: list[str], body: Shape) -> float:
        names, numbered = [cell for cell in row if cell], vocabulary.numbered(row)
        words = [name for name in names if _kind(name) != "number"]
        if not words:
            are_words_below = share(cells.is_number, [below[-1] for below in body.rows]) < FEW
            return FAIR if names and are_words_below and numbered == len(names) else -FAIR
        if len(recurring := self.recurring(row).intersection(words)) > SOME * len(words):
            return -FAIR
        if numbered or 2 * sum(map(vocabulary.is_usual, words)) >= len(names):
            return FAIR
        for test in (cells.is_code, cells.is_date):
            if share(test, [below[0] for below in body.rows]) > NEARLY_ALL:
                return -FAIR if test(row[0]) else FAIR
        is_unusual = sum(count == 1 for count in body.uses.values()) < SOME * len(body.texts)
        if max(at for at, cell in enumerate(row, 1) if cell) < body.width:
            return -HINT if is_unusual and not recurring else -FAIR
        # New words over the full width are a header, unless new words are the rule.
        return HINT if is_unusual or not (body.uneven or recurring) else -HINT


def _vote(cell: str, recurs: bool, below: list[str]) -> float:
    """What one cell says for a header, given cells of its column."""
    own = _kind(cell)
    if not below:
        return HINT if own == "text" else -HINT
    kinds = Counter(map(_kind, below))
    kind, count = kinds.most_common(1)[0]
    if kind != "text" and count >= MOST * len(below) and own != kind:
        return CLEAR + HINT
    if len(below) >= HANDFUL and all(map(cells.is_yes_or_no, {*below})):
        return -FAIR if cells.is_yes_or_no(cell) and (own != "text" or cell in below) else FAIR
    if cell in below or (kind != "text" and count >= MOST * len(below)):
        return -FAIR
    if recurs or not _parts(cell).isdisjoint(_parts(",".join(below))):
        return -FAIR
    if vocabulary.is_usual(cell):
        return CLEAR
    if share(cells.is_code, below) > MOST:
        return -FAIR if cells.is_code(cell) else CLEAR
    if own != "text":
        return -HINT if kinds[own] else HINT
    # A word that its column never has again says the more, the more the others come back.
    return FAIR + TIP - len(set(below)) / len(below)
