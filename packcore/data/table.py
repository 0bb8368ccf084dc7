"""A Table: cells as text, stored by column. Each distinct value is held, and later judged, only once."""

from __future__ import annotations

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.notes import listing, quoted
from packcore.errors import PackcoreError

Codes = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Spaces of all kinds, and the invisible marks that come along when text is pasted or files are joined.
_PADDING = " \t\n\r\x0b\x0c\x85\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_BLOCK = 1 << 17
_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 40_000
_FEWEST_SAMPLE_ROWS = 40


def tidy(text: str) -> str:
    """Text without outer spaces, and with spaces and accented letters in their one standard form."""
    if text.isascii():
        return text.strip()
    text = text.strip(_PADDING).replace("\xa0", " ").replace("\u202f", " ")
    # Half of a character pair, as JSON can spell it, could never be written to a file again.
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def numbering(*first: Any) -> defaultdict[Any, int]:
    """A dictionary that gives each new key the next number."""
    return defaultdict(count(len(first)).__next__, {key: number for number, key in enumerate(first)})


def narrow(codes: Codes, distinct: int) -> Codes:
    return codes.astype(
        np.uint8 if distinct <= 2**8 else np.uint16 if distinct <= 2**16 else np.int32, copy=False
    )


def count_codes(codes: Codes, distinct: int) -> NDArray[np.intp]:
    if distinct <= 4 and len(codes) > 1000:
        return np.array([np.count_nonzero(codes == code) for code in range(distinct)], dtype=np.intp)
    # bincount widens its input to eight bytes a code, so give it a part at a time.
    counts, step = np.zeros(distinct, dtype=np.intp), max(_BLOCK, distinct)
    for start in range(0, len(codes), step):
        counts += np.bincount(codes[start : start + step], minlength=distinct)
    return counts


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
class Column:
    """Cell `i` is `values[codes[i]]`. A sparse column lists its `rows`, rising; the rest hold `values[0]`."""

    name: str
    values: list[str]
    codes: Codes
    length: int
    rows: Codes | None = None
    nominal: bool = False  # the source declares that the values are categories

    def tidied(self) -> Column:
        """The column with tidy values. Those that then agree are merged."""
        values = list(map(str.strip if "".join(self.values).isascii() else tidy, self.values))
        if len(set(values)) == len(values):
            return replace(self, values=values, codes=narrow(self.codes, len(values)))
        numbers = numbering()
        merged = np.array([numbers[value] for value in values])
        return replace(self, values=list(numbers), codes=narrow(merged, len(numbers))[self.codes])

    def compacted(self) -> Column:
        """The column without values that no cell holds."""
        kept = self.counts > 0
        if self.rows is not None:
            kept[0] = True
        if kept.all():
            return self
        values = list(compress(self.values, kept.tolist()))
        first = int(kept.argmax())
        if kept[first : first + len(values)].all():
            codes = narrow(self.codes - first if first else self.codes, len(values))
        else:
            codes = narrow(np.cumsum(kept) - 1, len(values))[self.codes]
        return replace(self, values=values, codes=codes)

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        counts = count_codes(self.codes, len(self.values))
        counts[:1] += self.length - len(self.codes)
        return counts

    def dense(self) -> Codes:
        if self.rows is None:
            return self.codes
        codes = np.zeros(self.length, dtype=self.codes.dtype)
        codes[self.rows] = self.codes
        return codes

    def cells(self, wanted: Flags) -> tuple[Codes, Codes]:
        """The rows whose value is wanted, and their codes."""
        if self.rows is not None and not wanted[0]:
            found = wanted[self.codes]
            return self.rows[found], self.codes[found]
        codes = self.dense()
        rows = np.arange(self.length, dtype=np.int32)
        if wanted.all():
            return rows, codes
        found = wanted[codes]
        return rows[found], codes[found]

    def codes_at(self, rows: Codes) -> Codes:
        if self.rows is None:
            return self.codes[rows]
        if not len(self.rows):
            return np.zeros(len(rows), dtype=np.uint8)
        nearest = np.minimum(np.searchsorted(self.rows, rows), len(self.rows) - 1)
        return np.where(self.rows[nearest] == rows, self.codes[nearest], 0)

    def texts(self, rows: Codes) -> list[str]:
        return [self.values[code] for code in self.codes_at(rows).tolist()]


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
                f"The '{setting}' setting names {quoted(name)}, but the columns are {listing(self.names, 20)}."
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
            listed = np.arange(len(rows)) if column.values[:1] != [""] else np.flatnonzero(codes)
            for row, code in zip(listed.tolist(), codes[listed].tolist(), strict=True):
                if text := column.values[code]:
                    result[row] += [""] * (position - len(result[row])) + [text]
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
