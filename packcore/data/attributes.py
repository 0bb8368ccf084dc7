"""Attributes whose supports are known before their bits are laid out, so that limits cost no memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.column import Codes, Column
from packcore.data.dataset import Dataset, Origin, Words, pack_bits, word_count

# Up to this many attributes of a column, comparing every cell for each beats setting bits one by one.
_FEW = 12
_NARROW_PAIRS = 2**32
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
        self._span = 1 + max((int(part.max(initial=0)) for part in transactions), default=0)
        kind = np.uint32 if (len(names) + 1) * self._span < _NARROW_PAIRS else np.int64
        # Sorting each pair as one number brings its repeats together.
        pairs: Codes = np.concatenate(attributes, dtype=kind, casting="unsafe")
        pairs *= self._span
        start = 0
        for part in transactions:
            own = pairs[start : start + len(part)]
            np.add(own, part, out=own, casting="unsafe")
            start += len(part)
        pairs.sort()
        is_first = np.ones(len(pairs), dtype=bool)
        np.not_equal(pairs[1:], pairs[:-1], out=is_first[1:])
        self._pairs = pairs[is_first]
        self.repeats = len(pairs) - len(self._pairs)

    def supports(self) -> NDArray[np.intp]:
        firsts = np.arange(len(self.names) + 1, dtype=self._pairs.dtype) * self._span
        return np.diff(np.searchsorted(self._pairs, firsts))

    def fill(self, bits: Words, targets: Codes) -> None:
        for start in range(0, len(self._pairs), _BLOCK):
            attributes, transactions = np.divmod(self._pairs[start : start + _BLOCK], self._span)
            wanted = targets[attributes]
            _set_bits(bits, wanted[wanted >= 0], transactions[wanted >= 0])


def assemble(groups: Sequence[Group], offered: Sequence[str], names: Sequence[str], total: int) -> Dataset:
    """`total` transactions over `names`. `offered` names all attributes of the groups, in their order."""
    limits.ATTRIBUTES.check(len(names))
    limits.BITS.check(len(names) * total)
    bits = np.zeros((len(names), word_count(total)), dtype=np.uint64)
    index = {name: position for position, name in enumerate(names)}
    targets = np.array([index.get(name, -1) for name in offered], dtype=np.int32)
    origins: dict[str, Origin] = {}
    start = 0
    for group in groups:
        own = targets[start : start + len(group.names)]
        start += len(own)
        group.fill(bits, own)
        origins |= {
            names[at]: origin for at, origin in zip(own.tolist(), group.origins, strict=False) if at >= 0
        }
    return Dataset(tuple(names), bits, total, origins)


def _set_bits(bits: Words, targets: Codes, transactions: Codes) -> None:
    places = targets.astype(np.intp) * (8 * bits.shape[1])
    places += transactions >> 3
    # No pair comes twice, so adding sets the bit, and NumPy has a fast loop for `add.at` alone.
    np.add.at(bits.view(np.uint8).reshape(-1), places, np.uint8(1) << (transactions & 7).astype(np.uint8))
