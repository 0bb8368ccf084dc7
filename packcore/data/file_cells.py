"""The file's own cells, which stay with a Dataset so that nobody reads the file again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.cells import number_text
from packcore.data.storage import Flags, Positions, starts_of

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Cells:
    """One column: cell `i` is `values[codes[i]]`. `known` and `amounts` have an entry for each value.

    `known` is false for a missing value. Only a column of numbers has `amounts`, with NaN for a word among
    them. If it has no such word, `values` is left empty to save memory.
    """

    values: Sequence[str]
    codes: Positions
    known: Flags
    amounts: Floats | None = None

    @property
    def numbers(self) -> Floats:
        """Each cell's number, or NaN."""
        return np.full(len(self.codes), np.nan) if self.amounts is None else self.amounts[self.codes]

    @property
    def nbytes(self) -> int:
        return self.codes.nbytes + 8 * len(self.known) + 32 * len(self.values)

    def text(self, code: int | np.integer) -> str:
        if self.values or self.amounts is None:
            return self.values[int(code)]
        return number_text(float(self.amounts[code])) if self.known[code] else ""

    def take(self, rows: Positions) -> Cells:
        return replace(self, codes=self.codes[rows])


class Lines(NamedTuple):
    """The lines of long form: each one's transaction, and the columns that vary within a transaction."""

    transactions: Positions
    cells: Mapping[str, Cells]

    def take(self, rows: Positions, total: int) -> Lines:
        """The lines of the transactions at these positions, of `total`."""
        counts = np.bincount(self.transactions, minlength=total)
        lines = np.argsort(self.transactions, kind="stable")[runs(starts_of(counts), rows)]
        transactions = np.repeat(np.arange(len(rows), dtype=np.int32), counts[rows])
        return Lines(transactions, {name: cells.take(lines) for name, cells in self.cells.items()})


def runs(starts: Positions, chosen: Positions) -> NDArray[np.intp]:
    """The ranges `starts[i] : starts[i + 1]` for each chosen `i`, joined into one array of positions."""
    firsts = starts[chosen]
    sizes = starts[chosen + 1] - firsts
    return np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
