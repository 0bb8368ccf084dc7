"""Find where the data begins: under any title rows, a header, and rows that describe the columns.

Those last rows, the *subheader*, hold more names, units, questions or types.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from itertools import chain, pairwise, repeat, takewhile, zip_longest
from typing import NamedTuple

import numpy as np

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read import date_text
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import (
    CLEAR,
    ENOUGH,
    FAIR,
    FEW,
    HALF,
    HANDFUL,
    HINT,
    JUDGED_COLUMNS,
    MANY,
    MOST,
    NEARLY_ALL,
    OFTEN,
    SOME,
    TIP,
)
from packcore.read.detect.shape import Shape, share
from packcore.read.notes import Notes
from packcore.read.table.column import Column
from packcore.read.table.table import Table

TOP_ROWS = 40  # titles and a header are sought among these
_WIDE = 5000  # columns: from here on, each row that is looked at takes noticeable time
_JUDGED_ROWS = 60  # each cell of a possible header is compared with this many below it
_SURE = 0.75  # points for or against a header. With fewer, which is a lone hint, the user is asked
_SIZES = 3  # numbers above the data that give its size: rows, items and cells
_YEARS = range(1900, 2101)  # a run of these is a header, though it is all numbers
_LIST_SIGNS = re.compile(r"""[,;|\[\]{}'"]""")
_COMMENT = re.compile(r"(?:#+|%+|//|\*{3,})(?:\s|$)|%%")
_DASHES = re.compile(r":?[-=+]{2,}:?|[-–—]")
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.\d+")  # as pandas and R save an empty name
_ORANGE_TYPE = re.compile(r"[dcst]?|discrete|continuous|string|text|time|basket")
_ORANGE_FLAGS = re.compile(r"(?:(?:[cmiw]|class|meta|ignore|weight|\S+=\S*)(?: +|$))*+")
_ORANGE_WORD = re.compile(r"discrete|continuous|string|basket|class|meta|ignore")
_ORANGE_PREFIX = re.compile(r"([cimw]?[CDST]|[CDST]?[cimw])#(\S.*)")


class Start(NamedTuple):
    """Where the data begins: under this many title rows, and perhaps a header."""

    skip_rows: int
    header: bool
    certain: bool = True  # of `header`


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
    if date_text.is_date(text):
        return "date"
    # A letter such as x or y is as likely a column's name as an answer.
    return "text" if cells.truth(text) is None or len(text) == 1 else "truth"


def _width(row: list[str]) -> int:
    """How many different texts a row has. Units repeat, so their row is no wider than the header above."""
    return len(set(row) - {""})


def _parts(text: str) -> set[str]:
    """The items, if the text is a list of any kind."""
    return set(map(str.strip, _LIST_SIGNS.split(text))) - {""}


def _reads_as_title(text: str, body: Shape) -> bool:
    """Whether a lone text above baskets is a title, rather than a basket of one rare item."""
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
        """A sample of the rows below this one."""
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
        """The row's texts that stand in another row too.

        Where files were joined end to end, the copies of their header do not count.
        """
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
        if marked := self._marked_rows():
            return marked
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

    def _marked_rows(self) -> int:
        """How many rows that begin with `#` stand above a header, however wide they are.

        A single one is more likely the header itself, and where later rows begin so too, the sign is data.
        """
        marked = next((at for at, row in enumerate(self.rows) if not (row and row[0].startswith("#"))), 0)
        if marked < 2 or not self.rows[marked] or self.options.header is False:
            return 0
        is_data = any(row[0].startswith("#") for row in self.body(marked).rows)
        return marked if not is_data and self.header_points(marked) >= _SURE else 0

    def _has_second_row(self, position: int) -> bool:
        return position + 1 < len(self.rows) and continues_header(*self.rows[position : position + 2])

    def _size_rows(self, start: int) -> int:
        """How many rows give the size of the data, as in some FIMI files and UCI's bags of words."""
        rows, width = self.rows[start : start + _SIZES + 1], len(self.table.columns)
        if [*map(len, rows)] == [1] * _SIZES + [width] and all(cells.is_whole(row[0]) for row in rows):
            body = self.body(start + _SIZES - 1)
            return _SIZES if width > 1 and {*map(len, body.rows)} == {width} else 0
        # Or one short row of numbers, of which one is the number of rows below it.
        most_cells = _SIZES if start else _SIZES - 1
        is_short = len(rows[0]) <= most_cells and width >= _SIZES and len(self.table) > TOP_ROWS
        counts_rows = all(map(cells.is_whole, rows[0])) and str(len(self.table) - start - 1) in rows[0]
        return 1 if is_short and counts_rows else 0

    def _may_be_title(self, row: list[str]) -> bool:
        """Whether the row has words, and they do not come back in other rows."""
        texts = [cell for cell in row[:JUDGED_COLUMNS] if cell and _kind(cell) == "text"]
        repeated = sum(map(self.recurring(row).__contains__, texts))
        # Spaces cut a sentence into words, and a word or two may come back.
        return len(texts) > 2 * repeated if self.spaced else bool(texts) and not repeated

    def _begins_data(self, position: int, widest_above: int) -> bool:
        """Whether this row is the header or the first transaction, so that all rows above it are titles."""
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
            if self._is_first_of_table(position):
                return False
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

    def _is_first_of_table(self, position: int) -> bool:
        """Whether the row above names this row's numbers, so that it is wider only by what stands beside."""
        pairs = [pair for pair in zip(self.rows[position - 1], self.rows[position], strict=False) if pair[0]]
        named_numbers = sum(cells.is_number(cell) for _, cell in pairs)
        is_wide = named_numbers > max(2, HALF * len(pairs))
        return is_wide and self.header_points(position - 1) > self.header_points(position)

    def header_points(self, position: int) -> float:
        """Above zero if the row looks like a header. The further from zero, the surer."""
        row, body = self.row(position), self.body(position)
        if not body.rows:
            return -FAIR if any(_kind(cell) != "text" for cell in row) else HINT
        if self._has_second_row(position) and not body.uneven and self._may_be_title(sorted({*row})):
            return FAIR
        is_full = len(row) >= body.width
        # Some matrices mark an item by its name: each cell below is empty or repeats this row's.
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
        if _names_a_scale(row, rows):
            return FAIR
        votes = []
        for at, cell in enumerate(row[:JUDGED_COLUMNS], shift):
            if cell and cell not in self.missing:
                vote = _vote(
                    cell, cell in recurring, [below[at] for below in rows if below[at:] and below[at]]
                )
                votes.append(FAIR if vote < FAIR and self._stands_alone(cell, at) else vote)
        has_unnamed_index = not row[0] and all(row[1:]) and all(below[0] for below in rows)
        return sum(votes) + (FAIR if has_unnamed_index else 0)

    def _stands_alone(self, cell: str, at: int) -> bool:
        """Whether the cell is in its column once, though hardly any other is, as `Q1` above `A1` to `A4`."""
        column = self.table.columns[at]
        singles, filled = int(np.count_nonzero(column.counts == 1)), column.length - column.count_of("")
        return len(column.values) <= MANY and singles <= FEW * filled / 2 and column.count_of(cell) == 1

    def _points_over_baskets(self, row: list[str], body: Shape) -> float:
        """The points for a header, where the rows below are baskets and have no columns to compare with."""
        names, numbered = [cell for cell in row if cell], vocabulary.numbered(row)
        words = [name for name in names if _kind(name) != "number"]
        if not words:
            are_words_below = share(cells.is_number, [below[-1] for below in body.rows]) < FEW
            return FAIR if names and are_words_below and numbered == len(names) else -FAIR
        if len(recurring := self.recurring(row).intersection(words)) > SOME * len(words):
            return -FAIR
        if numbered or 2 * sum(map(vocabulary.is_usual, words)) >= len(names):
            return FAIR
        for test in (vocabulary.is_code, date_text.is_date):
            if share(test, [below[0] for below in body.rows]) > NEARLY_ALL:
                return -FAIR if test(row[0]) else FAIR
        is_unusual = sum(count == 1 for count in body.uses.values()) < SOME * len(body.texts)
        if max(at for at, cell in enumerate(row, 1) if cell) < body.width:
            return -HINT if is_unusual and not recurring else -FAIR
        # A full row of words that occur nowhere else is a header, unless many items do that.
        return HINT if is_unusual or not (body.uneven or recurring) else -HINT


def _names_a_scale(row: list[str], rows: list[list[str]]) -> bool:
    """Whether the row's numbers rise throughout, as years, doses or numbered questions do, and no other's."""

    def rises(texts: list[str]) -> bool:
        numbers = [*filter(math.isfinite, map(cells.number, texts[:JUDGED_COLUMNS]))]
        return len(numbers) > HANDFUL and all(low < high for low, high in pairwise(numbers))

    return len(rows) >= HANDFUL and rises(row) and not any(map(rises, rows))


def _vote(cell: str, recurs: bool, below: list[str]) -> float:
    """The points that one cell gives for its row being a header, given cells from below it."""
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
    if share(vocabulary.is_code, below) > MOST:
        return -FAIR if vocabulary.is_code(cell) else CLEAR
    if own != "text":
        return -HINT if kinds[own] else HINT
    # This word is not in its column again. That counts for more, the more the other values repeat.
    return FAIR + TIP - len(set(below)) / len(below)


def without_subheader(
    table: Table, header: list[str], line: int, missing: Collection[str], notes: Notes
) -> tuple[Table, list[str]]:
    """The rows under the header in row `line`, less those that describe the columns, and its full names."""
    prefixes = [_ORANGE_PREFIX.fullmatch(name) for name in header]
    if any(prefixes):
        header = [prefix[2] if prefix else name for prefix, name in zip(prefixes, header, strict=True)]
        table = _with_types(table, ["d" if prefix and "D" in prefix[1] else "" for prefix in prefixes])
    table = _without_comments(table, notes)
    if len(table) < 2:
        return table, header
    first, second = table.text_rows(np.arange(2))
    # Orange's two rows are found by their line, since an empty one has been dropped already.
    by_line = dict(zip((table.numbers[:2] - line).tolist(), (first, second), strict=True))
    types, flags, count = by_line.get(1, []), by_line.get(2, []), 1
    if _are_orange_rows(table, types, flags):
        reason, count = "Orange's types and flags", len(by_line.keys() & {1, 2})
        table = _with_types(table, types)
    elif second and all(cell.startswith('{"ImportId"') for cell in second):
        reason, count = "the questions and ids of a Qualtrics export", 2
    elif continues_header(header, first) and _is_unlike_the_rest(table, header, first):
        reason, header = "read as the rest of the header", _joined(header, first)
        # Under several rows of headings, pandas gives the name of the index a row of its own.
        if len(second) == 1 and not header[0] and table.columns[0].count_of(second[0]) == 1:
            count = 2
    elif not (reason := _description(table, first, missing)):
        return table, header
    if count == len(table):
        return table, header
    notes.drop_rows(reason, table.numbers[:count])
    return table.where(np.arange(len(table)) >= count), header


def _without_comments(table: Table, notes: Notes) -> Table:
    """The table without the lines such as `# Exported in May` that it begins with."""
    rows = (table.text_rows(np.array([at]))[0] for at in range(min(len(table) - 1, TOP_ROWS)))
    comments = takewhile(lambda row: len(row) == 1 and " " in row[0] and _COMMENT.match(row[0]), rows)
    count = len([*comments]) if len(table.columns) > 1 else 0
    notes.drop_rows("a comment under the header", table.numbers[:count])
    return table.where(np.arange(len(table)) >= count) if count else table


def _is_unlike_the_rest(table: Table, header: list[str], row: list[str]) -> bool:
    """Whether the row's cell in the first named column occurs only once there."""
    cells_below = zip(table.columns, header, row, strict=False)
    return next((column.count_of(text) == 1 for column, name, text in cells_below if name), False)


def _are_orange_rows(table: Table, types: list[str], flags: list[str]) -> bool:
    """A type is a word, its first letter, or the column's values with spaces between them."""
    if not all(map(_ORANGE_FLAGS.fullmatch, flags)) or not all(
        _ORANGE_TYPE.fullmatch(one) or " " in one for one in types
    ):
        return False
    filled = [
        (column, text)
        for row in (types, flags)
        for column, text in zip(table.columns, row, strict=False)
        if text
    ]
    alone = [text for column, text in filled if column.count_of(text) == 1]
    are_letters = sum(" " not in text for text in alone) > max(1, HALF * len(table.columns))
    return len(alone) > HALF * len(filled) and (are_letters or any(map(_ORANGE_WORD.fullmatch, alone)))


def _with_types(table: Table, types: list[str]) -> Table:
    def typed(column: Column, kind: str) -> Column:
        if kind != "basket":
            return replace(column, nominal=kind in ("d", "discrete") or " " in kind)
        lists = ([*filter(None, map(cells.basket_item, text.split()))] for text in column.values)
        return replace(column, values=[json.dumps(items) if items else "" for items in lists]).tidied()

    return replace(table, columns=tuple(map(typed, table.columns, chain(types, repeat("")))))


def _groups(header: list[str], row: list[str]) -> list[tuple[str, list[str]]]:
    """Each heading with the cells under it. It spans the columns that have no other."""
    groups: list[tuple[str, list[str]]] = []
    for heading, text in zip_longest(header, row, fillvalue=""):
        if groups and (_UNNAMED.fullmatch(heading) or heading == groups[-1][0]):
            groups[-1][1].append(text)
        else:
            groups.append((heading, [text]))
    return groups


def continues_header(header: list[str], row: list[str]) -> bool:
    """Whether the row names the columns that share a heading, as survey tools write the options."""
    is_whole = len({*header}) == len(header) >= len(row) and not any(map(_UNNAMED.fullmatch, header))
    if not row or is_whole or (row[0] and len({*row}) == len(row)):
        return False
    groups = _groups(header, row)
    spanning = [texts for _, texts in groups if len(texts) > 1]
    options = [text for texts in spanning for text in texts]
    if not (
        options and len(groups) > 1 and all(len({*texts} - {""}) >= MOST * len(texts) for texts in spanning)
    ):
        return False
    are_names = sum(not (cells.is_number(text) or cells.is_yes_or_no(text)) for text in options)
    return are_names > HALF * len(options) and (not row[0] or len(spanning) > 1)


def _joined(header: list[str], row: list[str]) -> list[str]:
    """`question: option`. With only one such question, the options speak for themselves."""
    groups, names = _groups(header, row), []
    are_several = sum(len(texts) > 1 for _, texts in groups) > 1
    for heading, texts in groups:
        for text in texts:
            own = f"{heading.rstrip(': ')}: {text}" if are_several and heading else text
            names.append(own if text and (len(texts) > 1 or not heading) else heading)
    return names


def _description(table: Table, row: list[str], missing: Collection[str]) -> str:
    """What the row holds, if it is not data."""
    judged = list(zip(table.columns[:JUDGED_COLUMNS], row, strict=False))
    filled = [(column, text) for column, text in judged if text and text not in missing]
    if not filled or any(column.count_of(text) > 1 for column, text in filled):
        return ""
    if all(_DASHES.fullmatch(text) for _, text in filled):
        return "a line under the header"
    if len(row) == 1 and len(table.columns) > 2 and vocabulary.is_usual(row[0]):
        return "the name of a pivot table's index"
    if len(table) > ENOUGH and _holds_units(filled, missing):
        return "units or a second header"
    # Sentences, above columns in which every other value comes back.
    sentences = sum(text.count(" ") > 1 and (column.counts == 1).sum() == 1 for column, text in filled)
    is_full = len(filled) == min(len(table.columns), JUDGED_COLUMNS) and not any(map(cells.is_number, row))
    return "questions or a second header" if len(table) > MANY and is_full and sentences > 1 else ""


def _holds_units(filled: list[tuple[Column, str]], missing: Collection[str]) -> bool:
    """Whether the row has words, and no number, above the columns of numbers or of yes and no."""
    above_numbers, above_answers = [], []
    for column, text in filled:
        below = [cell for cell in column.texts(np.arange(1, ENOUGH)) if cell and cell not in missing]
        if not below or _DASHES.fullmatch(text):  # a column without a unit
            continue
        if all(map(cells.is_number, below)):
            above_numbers.append(text)
        elif all(map(cells.is_yes_or_no, below)):
            above_answers.append(text)
    # One odd text above yes and no is more likely a `maybe` than a unit.
    texts = above_numbers + (above_answers if len(above_answers) > 2 else [])
    return bool(texts) and not any(cells.is_number(text) or cells.is_yes_or_no(text) for text in texts)
