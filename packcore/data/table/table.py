"""A Table: columns of text, and which row of the source each row is."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from packcore.data import limits
from packcore.data.table.column import Codes, Column, Flags, numbering
from packcore.errors import PackcoreError
from packcore.wording import listing, quoted

_SAMPLE_ROWS = 400
_SAMPLE_CELLS = 6000
_FEWEST_SAMPLE_ROWS = 40


def position_name(position: int) -> str:
    """The name of a column that has none."""
    return f"col{position + 1}"


def distinct_names(names: Sequence[str]) -> list[str]:
    """The names, with " (2)", " (3)" and so on after those that were used before."""
    taken = set(names)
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
        return replace(self, columns=tuple(replace(column, name=name) for column, name in pairs))

    def only(self, names: Iterable[str]) -> Table:
        return replace(self, columns=tuple(self.by_name[name] for name in names))

    def where(self, kept: Flags) -> Table:
        if kept.all():
            return self
        length, first = np.count_nonzero(kept), int(kept.argmax())
        # Dropping a header or a last row copies nothing.
        part = slice(first, first + length) if kept[first : first + length].all() else kept
        is_sparse = any(column.rows is not None for column in self.columns)
        positions = np.cumsum(kept if is_sparse else [], dtype=np.int32) - 1
        columns = []
        for column in self.columns:
            stays = part if column.rows is None else kept[column.rows]
            rows = None if column.rows is None else positions[column.rows[stays]]
            columns.append(
                replace(column, codes=column.codes[stays], length=int(length), rows=rows).compacted()
            )
        return Table(tuple(columns), self.numbers[part], None if self.widths is None else self.widths[part])

    def text_rows(self, rows: Codes) -> list[list[str]]:
        """These rows as text, each without the empty cells at its end."""
        result: list[list[str]] = [[] for _ in rows]
        for position, column in enumerate(self.columns):
            codes = column.codes_at(rows)
            listed = np.arange(len(rows)) if column.values[:1] != [""] else codes.nonzero()[0]
            for row, code in zip(listed.tolist(), codes[listed].tolist(), strict=True):
                if text := column.values[code]:
                    cells = result[row]
                    if len(cells) < position:
                        cells += [""] * (position - len(cells))
                    cells.append(text)
        return result

    def sample_positions(self, start: int = 0) -> Codes:
        """Rows spread over the whole table, few enough to judge one by one."""
        cells_a_row = sum(len(column.codes) for column in self.columns) // max(len(self), 1)
        size = min(_SAMPLE_ROWS, max(_FEWEST_SAMPLE_ROWS, _SAMPLE_CELLS // max(cells_a_row, 1)))
        if len(self) - start <= size:
            return np.arange(start, len(self))
        # Steps of the golden ratio fall in with no period of the data, as even steps could.
        shares = np.arange(size) * 0.6180339887498949 % 1
        return np.array(sorted({start + int(share * (len(self) - start)) for share in shares.tolist()}))

    def filled_counts(self) -> Codes:
        """How many cells of each row are not empty."""
        counts = np.zeros(len(self), dtype=np.int32)
        for column in self.columns:
            if "" not in column.values:
                counts += 1
            elif column.rows is not None and not column.values[0]:
                counts[column.rows[column.codes > 0]] += 1
            else:
                counts += column.dense() != column.values.index("")
        return counts


def _check_size(rows: int, width: int, cells: int, values: int) -> None:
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
