"""Find where the data begins: under any title rows, and under a header if there is one."""

import re
from collections import Counter
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from packcore.data.detect import vocabulary
from packcore.data.detect.shape import RowSample, holds_baskets, sample_of, share
from packcore.data.options import ReadOptions
from packcore.data.table import cells
from packcore.data.table.table import Table

TOP_ROWS = 40
_JUDGED_COLUMNS = 100
_JUDGED_ROWS = 60
_LIST_SIGNS = re.compile(r"""[,;|\[\]{}'"]""")
_COMMENT = re.compile(r"(?:#+|%+|//|\*{3,})(?:\s|$)")
_TITLE_WORD = re.compile(
    r"(?i)\b(?:transactions|baskets|purchases|orders|sales|report|export(?:ed)?|data ?set)\b"
)


class Start(NamedTuple):
    skip_rows: int
    header: bool
    certain: bool = True


def find_start(table: Table, options: ReadOptions) -> Start:
    top = _Top(table, options)
    skip_rows = top.title_rows() if options.skip_rows is None else options.skip_rows
    if options.header is not None or skip_rows >= len(table):
        return Start(skip_rows, bool(options.header))
    evidence = top.header_evidence(top.first_filled(skip_rows))
    return Start(skip_rows, evidence > 0, certain=abs(evidence) >= 0.75)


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


def _names_its_cells(row: list[str], body: RowSample) -> bool:
    """Whether the row is full, and each cell below is either empty or says the same."""
    has_holes = any("" in below for below in body.rows)
    if not (has_holes and all(row) and len(set(row)) == len(row) >= max(map(len, body.rows))):
        return False
    return all(cell in ("", name) for below in body.rows for cell, name in zip(below, row, strict=False))


def _reads_as_title(text: str, body: RowSample) -> bool:
    """Whether a text that stands alone above baskets, and nowhere else, is no rare item."""
    if text.endswith(":") or (" " in text and _TITLE_WORD.search(text) and not _LIST_SIGNS.search(text)):
        return True
    items = Counter(cell for row in body.rows for cell in row if cell)
    are_usual = len(items) < items.total() / 3
    return are_usual and text.count(" ") > max(2, *(item.count(" ") for item in items))


class _Top:
    """The first rows of a table, each judged against the rows below it."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.options = options
        self.missing: Collection[str] = options.missing or ()
        self.rows = table.text_rows(np.arange(min(len(table), TOP_ROWS)))

    def row(self, position: int) -> list[str]:
        if position < len(self.rows):
            return self.rows[position]
        return self.table.text_rows(np.array([position]))[0]

    def first_filled(self, start: int) -> int:
        if self.row(start):
            return start
        return start + int((self.table.filled_counts()[start:] > 0).argmax())

    @cached_property
    def uses(self) -> Counter[str]:
        """How often each text of the first rows stands in the whole table."""
        wanted = {cell for row in self.rows for cell in row}
        uses: Counter[str] = Counter()
        for column in self.table.columns:
            for value in wanted.intersection(column.values):
                uses[value] += int(column.counts[column.values.index(value)])
        return uses

    def recurring(self, row: list[str]) -> set[str]:
        """The texts that stand in another row too. The header of a second file, joined on, is no other."""
        copies = self.copies if row == self.rows[0] else 1
        return {text for text, count in Counter(row).items() if self.uses[text] > count * copies}

    @cached_property
    def copies(self) -> int:
        """How often the first row stands in the table, if it looks like the header of joined files."""
        first = [cell for cell in self.rows[0] if cell]
        uses = {self.uses[cell] for cell in first}
        is_header_like = len(first) > 1 and len(uses) == 1 and all(_kind(cell) == "text" for cell in first)
        is_named = any(map(vocabulary.is_usual, first)) or vocabulary.series(first)[1] == [*range(len(first))]
        return min(uses) if is_header_like and is_named and min(uses) * 10 < len(self.table) else 1

    def title_rows(self) -> int:
        """The rows above the header or, without one, above the first transaction."""
        if self._counts_rows(self.rows[0]):
            return 1
        found = widest = 0
        for position, row in enumerate(self.rows):
            if not row:
                continue
            if widest and self._begins_data(position, widest):
                found = position
            if not self._may_be_title(row):
                break
            if not _COMMENT.match(row[0]):
                widest = max(widest, _width(row))
            widest = max(widest, 1)
        return found

    def _counts_rows(self, row: list[str]) -> bool:
        """Whether the row gives the number of transactions, and perhaps of items, as in some FIMI files."""
        is_short = len(row) <= 2 < len(self.table.columns) and len(self.table) > TOP_ROWS
        return is_short and all(map(cells.is_whole, row)) and str(len(self.table) - 1) in row

    def _may_be_title(self, row: list[str]) -> bool:
        if _COMMENT.match(row[0]):
            return True
        texts = [cell for cell in row if cell and _kind(cell) == "text"]
        recurring = self.recurring(row)
        repeated = sum(text in recurring for text in texts)
        # Spaces cut a sentence into words, and a word or two may come back.
        return len(texts) > 2 * repeated if self.options.delimiter == " " else bool(texts) and not repeated

    def _begins_data(self, position: int, widest_above: int) -> bool:
        row = self.rows[position]
        above = [earlier for earlier in self.rows[:position] if earlier]
        body = sample_of(self.table, self.missing, position + 1)
        if _COMMENT.match(row[0]) and len(row) == 1:
            return False
        if not body.rows:
            return all(_COMMENT.match(earlier[0]) for earlier in above)
        if all(_COMMENT.match(earlier[0]) for earlier in above) and self._is_narrow(above[-1], body):
            return True
        # An empty row sets a title apart, unless the file has them everywhere.
        apart = not self.rows[position - 1] and all(self.rows[position : position + 3])
        is_wider = _width(row) > widest_above
        if self.options.header is not False and self.header_evidence(position, body) >= 0.75:
            is_first_name = len(row) == 1 and vocabulary.is_usual(row[0])
            return (
                is_wider
                or ((apart or is_first_name) and self._is_narrow(above[-1], body))
                or self._is_prose(above, apart)
            )
        if share(cells.is_whole, [cell for one in (row, *body.rows) for cell in one]) == 1 and body.uneven:
            return not all(map(vocabulary.is_usual, above[-1])) and not vocabulary.series(above[-1])[1]
        if widest_above > 1 or (len(above) > 1 and not apart):
            return False
        if holds_baskets(body, self.options.delimiter == " ") or not is_wider:
            is_title = apart or _reads_as_title(above[-1][-1], body)
            return is_title and not vocabulary.is_usual(above[-1][-1])
        return len(body.rows) > 1 and not self._may_be_title(row) and not vocabulary.is_usual(above[-1][-1])

    @staticmethod
    def _is_narrow(row: list[str], body: RowSample) -> bool:
        return sum(map(bool, row)) == 1 or body.uneven or len(row) != max(map(len, body.rows))

    def _is_prose(self, above: list[list[str]], apart: bool) -> bool:
        """Whether the rows are sentences, which a delimiter may cut into as many cells as the header."""
        if self.options.delimiter == " ":
            return apart
        return apart and any(row[0].count(" ") > 1 or row[0].endswith(":") for row in above)

    def header_evidence(self, position: int, body: RowSample | None = None) -> float:
        """Above zero if the row looks like a header. The further from zero, the surer."""
        row = self.row(position)
        body = body or sample_of(self.table, self.missing, position + 1)
        if not body.rows:
            return -1 if any(_kind(cell) != "text" for cell in row) else 0.5
        if _names_its_cells(row, body):
            return 0.5
        if self._counts_columns(row, body):
            return 0.5 if len(row) < 5 else 1
        is_spread = self.options.layout == "baskets" and (body.uneven or max(map(len, body.rows)) > 2)
        if is_spread or holds_baskets(body, self.options.delimiter == " "):
            return self._evidence_over_baskets(row, body)
        # R writes no name for the column of row names.
        shift = int(all(len(below) == len(row) + 1 for below in body.rows))
        rows = body.rows[:: len(body.rows) // _JUDGED_ROWS + 1]
        recurring = self.recurring(row)
        votes = (
            self._vote(
                cell, cell in recurring, [below[at] for below in rows if at < len(below) and below[at]]
            )
            for at, cell in enumerate(row[:_JUDGED_COLUMNS], shift)
            if cell and cell not in self.missing
        )
        return sum(votes) + (not row[0] and all(row[1:]) and all(below[0] for below in rows))

    def _counts_columns(self, row: list[str], body: RowSample) -> bool:
        """Whether the row is `0, 1, 2` and so on, as pandas names columns, or a run of years."""
        numbers = [int(cell) for cell in row if cells.is_whole(cell)]
        if (
            len(numbers) < 3
            or len(row) < max(map(len, body.rows))
            or body.uneven
            or self.options.delimiter == " "
        ):
            return False
        is_run = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        return is_run and (numbers[0] == 0 or 1900 <= numbers[0] <= 2100) and row not in body.rows

    def _evidence_over_baskets(self, row: list[str], body: RowSample) -> float:
        row = ["" if cell in self.missing else cell for cell in row]
        names = [cell for cell in row if cell]
        words = [name for name in names if _kind(name) != "number"]
        if not words:
            are_words_below = share(cells.is_number, [below[-1] for below in body.rows]) < 0.1
            return 1 if names and are_words_below and len(vocabulary.series(row)[1]) == len(names) else -1
        if len(recurring := self.recurring(row).intersection(words)) > len(words) / 4:
            return -1
        if vocabulary.series(row)[1] or sum(map(vocabulary.is_usual, words)) >= len(names) / 2:
            return 1
        firsts = [below[0] for below in body.rows]
        if share(cells.is_code, firsts) > 0.95 or share(cells.is_date, firsts) > 0.95:
            return -1 if cells.is_code(row[0]) or cells.is_date(row[0]) else 1
        items = Counter(cell for below in body.rows for cell in below)
        is_unusual = sum(count == 1 for count in items.values()) < items.total() / 5
        if max(at for at, cell in enumerate(row, 1) if cell) < max(map(len, body.rows)):
            return -0.5 if is_unusual and not recurring else -1
        # New words over the full width are a header, unless new words are the rule.
        return 0.5 if is_unusual or not body.uneven else -0.5

    def _vote(self, cell: str, recurs: bool, below: list[str]) -> float:
        """What one cell says for a header, given cells of its column."""
        if not below:
            return 0.5 if _kind(cell) == "text" else -0.5
        kind, count = Counter(map(_kind, below)).most_common(1)[0]
        if cell in below:
            return -1
        if kind != "text" and count >= 0.9 * len(below):
            if _kind(cell) != kind:
                return 2
            is_odd_number = kind == "number" and len(below) >= 5 and not cells.is_yes_or_no(cell)
            return 1 if is_odd_number and all(map(cells.is_yes_or_no, set(below))) else -1
        if recurs or not _parts(cell).isdisjoint(_parts(",".join(below))):
            return -1
        if vocabulary.is_usual(cell):
            return 1.5
        if share(cells.is_code, below) > 0.9:
            return -1 if cells.is_code(cell) else 1.5
        if _kind(cell) == "number" and not any(_kind(text) == "number" for text in below):
            return 0.5
        return -0.5 if _kind(cell) != "text" else 1.1 - len(set(below)) / len(below)
