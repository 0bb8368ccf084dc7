"""Attributes on their way into a Dataset.

Their supports are known before their rows are stored. So rare ones can be dropped, and data that is too
large refused, before the memory is spent.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from packcore.data import limits
from packcore.data.dataset import Dataset
from packcore.data.schema import Field
from packcore.data.storage import Storage, starts_of
from packcore.monitor import checkpoint
from packcore.read.table.column import Codes, Column

# Up to this many attributes of a column, comparing every cell for each beats sorting the cells.
_FEW_ATTRIBUTES = 12
# Below this many possible pairs of an attribute and a transaction, each pair fits in 32 bits.
_NARROW_PAIRS = 2**32
_ATTRIBUTES_BETWEEN_CHECKS = 64  # for Cancel


class Group(Protocol):
    """The attributes of one column, or the items of all columns that hold items."""

    names: list[str]
    field: Field  # without its attributes, which may yet be renamed

    def supports(self) -> NDArray[np.intp]: ...

    def columns(self, wanted: Sequence[int]) -> Iterator[np.ndarray]:
        """For each of these attributes in turn, its rising rows or a flag for every row."""


@dataclass
class ColumnGroup:
    """Attributes of one column. `meanings` gives the attribute for each of its values, or -1."""

    column: Column
    meanings: Codes
    names: list[str]
    field: Field

    def supports(self) -> NDArray[np.intp]:
        return self._supports

    @cached_property
    def _supports(self) -> NDArray[np.intp]:
        counts = np.bincount(self.meanings + 1, weights=self.column.counts, minlength=len(self.names) + 1)
        return counts[1:].astype(np.intp)

    def columns(self, wanted: Sequence[int]) -> Iterator[np.ndarray]:
        if self.column.rows is None and len(wanted) <= _FEW_ATTRIBUTES:
            for attribute in wanted:
                is_meant = self.meanings == attribute
                codes = is_meant.nonzero()[0]
                yield self.column.codes == int(codes[0]) if len(codes) == 1 else is_meant[self.column.codes]
            return
        rows, codes = self.column.cells(self.meanings >= 0)
        if len(self.names) > 1:
            # NumPy sorts numbers of up to 16 bits in linear time.
            attributes = self.meanings.astype(np.min_scalar_type(len(self.names)))[codes]
            rows = rows[np.argsort(attributes, kind="stable")]
        starts = starts_of(self._supports)
        yield from (rows[starts[attribute] : starts[attribute + 1]] for attribute in wanted)


class PairGroup:
    """Attributes given as pairs of a transaction and an attribute. A repeated pair counts once."""

    def __init__(
        self, names: list[str], field: Field, transactions: Sequence[Codes], attributes: Sequence[Codes]
    ) -> None:
        self.names, self.field = names, field
        self._span = 1 + max((int(part.max(initial=0)) for part in transactions), default=0)
        kind = np.dtype(np.uint32 if (len(names) + 1) * self._span < _NARROW_PAIRS else np.int64)
        limits.check_memory((kind.itemsize + 1) * sum(map(len, transactions)), "Sorting the items")
        # Sorting each pair as one number brings its repeats together.
        pairs: Codes = np.concatenate(attributes, dtype=kind, casting="unsafe")
        pairs *= self._span
        start = 0
        for part in transactions:
            own = pairs[start : start + len(part)]
            np.add(own, part, out=own, casting="unsafe")
            start += len(part)
        checkpoint()
        pairs.sort()
        checkpoint()
        self._pairs = _without_repeats(pairs)
        self.repeats = len(pairs) - len(self._pairs)
        self._starts = np.searchsorted(self._pairs, np.arange(len(names) + 1, dtype=kind) * self._span)

    def supports(self) -> NDArray[np.intp]:
        return np.diff(self._starts)

    def columns(self, wanted: Sequence[int]) -> Iterator[np.ndarray]:
        for attribute in wanted:
            yield self._pairs[self._starts[attribute] : self._starts[attribute + 1]] - attribute * self._span


def _without_repeats(rising: Codes, block: int = 1 << 20) -> Codes:
    """In place, a block at a time, as a copy would double the memory that reading takes."""
    is_first, kept = np.ones(len(rising), dtype=bool), 0
    np.not_equal(rising[1:], rising[:-1], out=is_first[1:])
    if is_first.all():
        return rising
    for start in range(0, len(rising), block):
        firsts = rising[start : start + block][is_first[start : start + block]]
        rising[kept : kept + len(firsts)] = firsts
        kept += len(firsts)
    return rising[:kept]


def assemble(groups: Sequence[Group], offered: Sequence[str], names: Sequence[str], total: int) -> Dataset:
    """`total` transactions over `names`. `offered` names all attributes of the groups, in their order."""
    limits.ATTRIBUTES.check(len(names))
    index, offered_names = {name: position for position, name in enumerate(names)}, iter(offered)
    supports, plan = [0] * len(names), []
    for group in groups:
        positions = {}
        for attribute, (support, name) in enumerate(
            zip(group.supports().tolist(), offered_names, strict=False)
        ):
            if name in index:
                positions[attribute], supports[index[name]] = index[name], support
        if positions:
            plan.append((group, positions))

    def columns() -> Iterator[tuple[int, np.ndarray]]:
        for group, positions in plan:
            for position, column in zip(positions.values(), group.columns(list(positions)), strict=True):
                if position % _ATTRIBUTES_BETWEEN_CHECKS == 0:
                    checkpoint()
                yield position, column

    return Dataset(tuple(names), Storage.of(total, supports, columns()), total)
