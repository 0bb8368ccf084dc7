"""A Column: cells as text. Each distinct value is held, and later judged, only once."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Spaces of all kinds, and the invisible marks that come along when text is pasted or files are joined.
_PADDING = " \t\n\r\x0b\x0c\x85\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_BLOCK = 1 << 17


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
