"""A Column: cells as text. Each distinct value is held, and later judged, only once."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.monitor import checkpoint

Codes = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Spaces of all kinds, and the invisible marks that come along when text is pasted or files are joined.
_PADDING = " \t\n\r\x0b\x0c\x85\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_BLOCK = 1 << 17
_FEW_LOOKUPS = 4
_SHORT = 1000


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
    """The codes in the smallest type that holds so many distinct values."""
    return codes.astype(
        np.uint8 if distinct <= 2**8 else np.uint16 if distinct <= 2**16 else np.int32, copy=False
    )


def count_codes(codes: Codes, distinct: int) -> NDArray[np.intp]:
    if len(codes) <= _SHORT:
        return np.bincount(codes, minlength=distinct)
    if distinct <= _FEW_LOOKUPS:
        return np.array([np.count_nonzero(codes == code) for code in range(distinct)], dtype=np.intp)
    # bincount widens its input to eight bytes a code, so give it a part at a time.
    counts, step = np.zeros(distinct, dtype=np.intp), max(_BLOCK, distinct)
    for start in range(0, len(codes), step):
        checkpoint()
        counts += np.bincount(codes[start : start + step], minlength=distinct)
    return counts


class PackedTexts(Sequence[str]):
    """Very many different texts in one Arrow array, where Python's strings would take seconds to make."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, place: Any) -> Any:
        return self.array[place].to_pylist() if isinstance(place, slice) else self.array[int(place)].as_py()

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _BLOCK):
            yield from self[start : start + _BLOCK]

    def among(self, texts: Collection[str]) -> list[int]:
        import pyarrow as pa
        from pyarrow import compute

        checkpoint()
        found = compute.is_in(self.array, pa.array(list(texts), self.array.type))
        return compute.indices_nonzero(found).to_pylist()

    def numbers(self) -> NDArray[np.float64] | None:
        """The texts as numbers, if all are plain ones."""
        try:
            numbers = self.array.cast("float64").to_numpy()
        except ValueError:
            return None
        return numbers if np.isfinite(numbers).all() else None


def picked(values: Sequence[str], wanted: Flags) -> Sequence[str]:
    if isinstance(values, PackedTexts):
        return values if wanted.all() else PackedTexts(values.array.filter(wanted))
    return list(compress(values, wanted.tolist()))


@dataclass(frozen=True, eq=False)
class Column:
    """Cell `i` is `values[codes[i]]`. A sparse column lists its `rows`, rising; the rest hold `values[0]`."""

    name: str
    values: Sequence[str]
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
        if (distinct := int(np.count_nonzero(kept))) == len(kept):
            return self
        first = int(kept.argmax())
        if np.count_nonzero(kept[first : first + distinct]) == distinct:
            codes = narrow(self.codes - first if first else self.codes, distinct)
        else:
            codes = narrow(np.cumsum(kept) - 1, distinct)[self.codes]
        return self.with_cells(picked(self.values, kept), codes, self.counts[kept])

    def with_cells(
        self, values: Sequence[str], codes: Codes, counts: NDArray[np.intp], name: str | None = None
    ) -> Column:
        """A column with other cells, whose counts are known. Counting millions of cells again takes long."""
        length = len(codes) if self.rows is None else self.length
        column = Column(name or self.name, values, codes, length, self.rows, self.nominal)
        column.__dict__["counts"] = counts
        return column

    def called(self, name: str) -> Column:
        return self.with_cells(self.values, self.codes, self.counts, name)

    def codes_of(self, texts: Collection[str]) -> dict[str, int]:
        """The codes of those texts that are among the values."""
        if isinstance(self.values, PackedTexts):
            return {self.values[code]: code for code in self.values.among(texts)}
        found = (texts if isinstance(texts, set) else set(texts)).intersection(self.values)
        if len(found) > _FEW_LOOKUPS:
            return {text: code for code, text in enumerate(self.values) if text in found}
        return {text: self.values.index(text) for text in found}

    def count_of(self, text: str) -> int:
        return sum(int(self.counts[code]) for code in self.codes_of([text]).values())

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        counts = count_codes(self.codes, len(self.values))
        if self.rows is not None:
            counts[0] += self.length - len(self.codes)
        return counts

    @cached_property
    def facts(self) -> dict[object, dict[object, Any]]:
        """What has been worked out about the values, by the settings that it depends on."""
        return {}

    def dense(self) -> Codes:
        """Every row's code, also for a sparse column."""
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
        return [*map(self.values.__getitem__, self.codes_at(rows).tolist())]
