"""Attributes whose supports are known before their bits are laid out, so that limits cost no memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from packcore.data.column import Codes, Column, count_codes
from packcore.data.dataset import Origin, Words, pack_bits

# Up to this many attributes of a column, comparing every cell for each beats setting bits one by one.
_FEW = 12
_BLOCK = 1 << 17


class Group(Protocol):
    """Attributes that come from one place."""

    names: list[str]
    origins: list[Origin]  # one for each name, or none

    def supports(self) -> NDArray[np.intp]: ...

    def fill(self, bits: Words, targets: Codes) -> None:
        """Set the bits of each attribute in its target row of `bits`. A target of -1 skips one."""


@dataclass
class ColumnGroup:
    """Attributes of one column. `meanings` gives the attribute for each of its values, or -1."""

    column: Column
    meanings: Codes
    names: list[str]
    origins: list[Origin] = field(default_factory=list)

    def supports(self) -> NDArray[np.intp]:
        counts = np.bincount(self.meanings + 1, weights=self.column.counts, minlength=len(self.names) + 1)
        return counts[1:].astype(np.intp)

    def fill(self, bits: Words, targets: Codes) -> None:
        by_value = np.append(targets, -1)[self.meanings]
        wanted = targets[targets >= 0].tolist()
        if self.column.rows is not None or len(wanted) > _FEW:
            rows, codes = self.column.cells(by_value >= 0)
            _set_bits(bits, by_value[codes], rows)
            return
        for target in wanted:
            codes = np.flatnonzero(by_value == target)
            is_one_value = len(codes) == 1
            flags = (
                self.column.codes == int(codes[0])
                if is_one_value
                else (by_value == target)[self.column.codes]
            )
            bits[target] = pack_bits(flags)


class PairGroup:
    """Attributes given as pairs of a transaction and an attribute. A repeated pair counts once."""

    def __init__(self, names: list[str], transactions: Sequence[Codes], attributes: Sequence[Codes]) -> None:
        self.names = names
        self.origins: list[Origin] = []
        pairs = np.empty(sum(map(len, attributes)), dtype="<i8")
        # Sorting a pair as one number brings its repeats together.
        halves, start = pairs.view("<i4").reshape(-1, 2), 0
        for lows, highs in zip(transactions, attributes, strict=True):
            part = halves[start : start + len(lows)]
            part[:, 0], part[:, 1] = lows, highs
            start += len(lows)
        pairs.sort()
        is_first = np.ones(len(pairs), dtype=bool)
        is_first[1:] = pairs[1:] != pairs[:-1]
        self._transactions, self._attributes = halves[:, 0][is_first], halves[:, 1][is_first]
        self.repeats = len(pairs) - len(self._attributes)

    def supports(self) -> NDArray[np.intp]:
        return count_codes(self._attributes, len(self.names))

    def fill(self, bits: Words, targets: Codes) -> None:
        for start in range(0, len(self._attributes), _BLOCK):
            wanted = targets[self._attributes[start : start + _BLOCK]]
            _set_bits(bits, wanted[wanted >= 0], self._transactions[start : start + _BLOCK][wanted >= 0])


def _set_bits(bits: Words, targets: Codes, transactions: Codes) -> None:
    places = targets.astype(np.intp) * (8 * bits.shape[1])
    places += transactions >> 3
    # No pair comes twice, so adding sets the bit, and NumPy has a fast loop for `add.at` alone.
    np.add.at(bits.view(np.uint8).reshape(-1), places, np.uint8(1) << (transactions & 7).astype(np.uint8))
