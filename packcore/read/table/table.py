"""A Table: columns of text, and which row of the source each row is."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import takewhile

import numpy as np

from packcore.data import limits
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.detect.evidence import HANDFUL
from packcore.read.notes import Notes
from packcore.read.table.column import Codes, Column, Flags, count_codes, numbering, tidy
from packcore.wording import listing, quoted

# A sample has about _SAMPLE_CELLS cells. Wide rows get more, since a few rows say little.
_SAMPLE_ROWS = 400
_SAMPLE_CELLS = 6000
_FEWEST_SAMPLE_ROWS = 40
_MOST_SAMPLE_CELLS = 100_000
_GOLDEN_RATIO = 0.6180339887498949


def position_name(position: int) -> str:
    """The name of a column that has none."""
    return f"col{position + 1}"


@lru_cache(maxsize=64)
def spread(total: int, size: int) -> Sequence[int]:
    """About `size` rising positions below `total`. Unlike even steps, they match no period in the data."""
    if total <= size:
        return range(total)
    return np.unique((np.arange(size) * _GOLDEN_RATIO % 1 * total).astype(int)).tolist()


def trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def distinct_names(names: Sequence[str]) -> list[str]:
    """The names, with " (2)", " (3)" and so on after those that were used before."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    uses: dict[str, int] = {}
    result = []
    for name in names:
        uses[name] = uses.get(name, 0) + 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return result


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. `numbers` says which row of the source each row is, counted from 1."""

    columns: tuple[Column, ...]
    numbers: Codes
    widths: Codes | None = field(default=None, repr=False)  # the cells written in each row

    @classmethod
    def of(cls, columns: Iterable[Column], length: int, widths: Codes | None = None) -> Table:
        limits.ROWS.check(length)
        return cls(tuple(columns), np.arange(1, length + 1, dtype=np.int32), widths)

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]]) -> Table:
        """Rows of any lengths. Short rows are not padded, so memory follows the number of cells."""
        numbers = numbering("")
        cells, widths = array("i"), array("i")
        for row in rows:
            cells.extend(map(numbers.__getitem__, row))
            widths.append(len(row))
            if len(widths) % 1024 == 1 or len(row) > 1024:
                _check_size(len(widths), len(row), len(cells), len(numbers))
        _check_size(len(widths), max(widths, default=0), len(cells), len(numbers))
        flat = Column("", list(numbers), np.asarray(cells), len(cells)).tidied()
        return cls.of(_split(flat, np.asarray(widths)), len(widths), np.asarray(widths))

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def require(self, name: str, setting: str) -> None:
        if name not in self.by_name:
            raise PackcoreError(
                f"The '{setting}' setting names {quoted(name)}, but the columns are "
                f"{listing(self.names, 20)}."
            )

    def renamed(self, names: Sequence[str]) -> Table:
        pairs = zip(self.columns, names, strict=True)
        return replace(self, columns=tuple(column.called(name) for column, name in pairs))

    def only(self, names: Iterable[str]) -> Table:
        return replace(self, columns=tuple(self.by_name[name] for name in names))

    def where(self, kept: Flags) -> Table:
        if kept.all():
            return self
        length, first = np.count_nonzero(kept), int(kept.argmax())
        # Dropping a header or a last row copies nothing.
        is_run = kept[first : first + length].all()
        part = slice(first, first + length) if is_run else kept
        is_sparse = any(column.rows is not None for column in self.columns)
        positions = np.cumsum(kept if is_sparse else [], dtype=np.int32) - 1
        gone, columns = np.flatnonzero(~kept), []
        for column in self.columns:
            checkpoint()
            if column.rows is None:
                counts = column.counts - count_codes(column.codes[gone], len(column.values))
                column = column.with_cells(column.values, column.codes[part], counts)
            else:
                stays = kept[column.rows]
                rows = positions[column.rows[stays]]
                column = replace(column, codes=column.codes[stays], length=int(length), rows=rows)
            columns.append(column.compacted())
        return Table(tuple(columns), self.numbers[part], None if self.widths is None else self.widths[part])

    def text_rows(self, rows: Codes) -> list[list[str]]:
        """These rows as text, each without the empty cells at its end."""
        checkpoint()
        full = [*takewhile(lambda column: column.rows is None, self.columns)]
        result = [*map(list, zip(*(column.texts(rows) for column in full), strict=True))] or [
            [] for _ in rows
        ]
        for position, column in enumerate(self.columns[len(full) :], len(full)):
            codes = column.codes_at(rows)
            listed = np.arange(len(rows)) if column.values[0] else codes.nonzero()[0]
            for row, code in zip(listed.tolist(), codes[listed].tolist(), strict=True):
                result[row] += [""] * (position - len(result[row])) + [column.values[code]]
        return list(map(trimmed, result))

    def sample_positions(self, start: int = 0) -> Codes:
        """Rows spread over the whole table, few enough to judge one by one."""
        cells_a_row = sum(len(column.codes) for column in self.columns) // max(len(self), 1)
        size = min(_SAMPLE_ROWS, max(_FEWEST_SAMPLE_ROWS, _SAMPLE_CELLS // max(cells_a_row, 1)))
        size = max(min(size, _MOST_SAMPLE_CELLS // max(cells_a_row, 1)), HANDFUL)
        return start + np.array(spread(len(self) - start, size), dtype=np.intp)

    def filled_rows(self) -> Flags:
        filled = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            has_text = np.ones(len(column.values), dtype=bool)
            has_text[list(column.codes_of([""]).values())] = False
            filled[slice(None) if has_text.all() else column.cells(has_text)[0]] = True
            if filled.all():
                break
        return filled


def named(table: Table, names: list[str], notes: Notes) -> Table:
    """The table under these names, made distinct. A column without one is named by its position."""
    names = [" ".join(tidy(name).splitlines()) for name in names] + [""] * (len(table.columns) - len(names))
    names = [name or position_name(position) for position, name in enumerate(names[: len(table.columns)])]
    if repeated := [name for name, uses in Counter(names).items() if uses > 1]:
        notes.say(f"Columns that share a name were numbered (2), (3) and so on: {listing(repeated)}.")
    return table if names == table.names and not repeated else table.renamed(distinct_names(names))


def _check_size(rows: int, width: int, cells: int, values: int) -> None:
    checkpoint()
    limits.ROWS.check(rows)
    limits.COLUMNS.check(width)
    limits.CELLS.check(cells)
    limits.VALUES.check(values)


def _split(flat: Column, widths: Codes) -> list[Column]:
    """Deal cells that are stored row after row into columns."""
    starts = np.cumsum(widths, dtype=np.int64) - widths
    rows = np.arange(len(widths), dtype=np.int32)
    columns = []
    for position in range(widths.max(initial=0)):
        rows = rows[widths[rows] > position]
        codes, values = flat.codes[starts[rows] + position], flat.values
        if len(codes) * 16 < len(values):
            # Sorting a few cells beats counting over all the values of the table.
            held, codes = np.unique(np.append(codes, 0), return_inverse=True)
            codes, values = codes[:-1], [values[code] for code in held.tolist()]
        sparse_rows = None if len(rows) == len(widths) else rows
        columns.append(Column(position_name(position), values, codes, len(widths), sparse_rows).compacted())
    return columns
