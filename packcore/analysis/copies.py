"""Rows that were copied, which are no evidence, as against rows that are alike by chance.

Honest repeats fall on likely rows, such as those of a narrow table, or among rows that are nearly alike too.
Copying takes no heed of either. So the sign of copies is that unlikely rows, with no near twin, come again.
"""

from collections.abc import Iterator
from math import log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Dataset
from packcore.data.storage import Flags, Positions
from packcore.monitor import checkpoint
from packcore.wording import counted

# Chance does not repeat a row of which it would give fewer than this many.
_UNLIKELY = 0.1
# There are copies where this share of the least likely quarter is repeated so, and at least this many rows.
_SHARE_COPIED, _FEWEST_COPIED = 0.15, 5


class Copies(NamedTuple):
    """`groups` has, for each row, the position of the first row that it is a copy of, or else its own."""

    groups: NDArray[np.intp]
    notice: str

    @property
    def distinct(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.groups == np.arange(len(self.groups)))


def copies(data: Dataset) -> Copies | None:
    """None where chance accounts for the rows that are alike."""
    if Copies not in data.memo:
        data.memo[Copies] = _copies(data) if data.transactions else None
    return data.memo[Copies]


def _copies(data: Dataset) -> Copies | None:
    total = data.transactions
    keys, logs, log_of_none = np.zeros(total, np.uint64), np.zeros(total), 0.0
    for part in _parts(data):
        keys[part.rows] += part.keys
        logs[part.rows] += part.logs - part.log_elsewhere
        log_of_none += part.log_elsewhere
    _, firsts, of_row, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    logs = (logs[firsts] + log_of_none).round(6)
    is_copied = (counts > 1) & (logs < np.log(_UNLIKELY / total))
    is_rare = logs <= np.quantile(logs, 0.25)
    least = max(_SHARE_COPIED * np.count_nonzero(is_rare), _FEWEST_COPIED)
    # The first test is quick, and mostly enough.
    if np.count_nonzero(is_copied & is_rare) < least:
        return None
    if np.count_nonzero(is_copied & is_rare & ~_have_near_twins(data.take(firsts), keys[firsts])) < least:
        return None
    extra = int((counts[is_copied] - 1).sum())
    return Copies(
        np.where(is_copied[of_row], firsts[of_row], np.arange(total)),
        f"{extra:,} of the {counted(total, data.schema.noun)} are copies of others, which chance would not "
        f"give. Copies are no evidence, so patterns are tested on the other {total - extra:,}.",
    )


class _Part(NamedTuple):
    """One field's share of these rows' keys, and of the log of their chance under independence."""

    rows: Positions | slice
    keys: Any
    logs: Any
    log_elsewhere: float = 0.0


def _parts(data: Dataset) -> Iterator[_Part]:
    """The keys are random, so that only like rows have the same sum."""
    total, random = data.transactions, np.random.default_rng(0)
    salts = random.integers(2**64, size=len(data.names), dtype=np.uint64)
    for field in data.schema.fields:
        checkpoint()
        if field.is_item:
            rows = data.rows_of(position := data.index[field.attributes[0]])
            if 0 < len(rows) < total:
                yield _Part(rows, salts[position], log(len(rows) / total), log(1 - len(rows) / total))
            continue
        # Rows that differ within a bin are not alike.
        cells = data.cells.get(field.name) if field.spans else None
        codes = data.codes(field) if cells is None else cells.codes
        counts = np.bincount(codes)
        keys = random.integers(2**64, size=len(counts), dtype=np.uint64)
        yield _Part(slice(None), keys[codes], np.log(np.maximum(counts, 1) / total)[codes])


def _have_near_twins(distinct: Dataset, keys: NDArray[np.uint64]) -> Flags:
    """Whether another row differs in one column or item alone. The rows are in the order of their keys."""
    has_twin = np.zeros(len(keys), dtype=bool)
    for part in _parts(distinct):
        rest = keys[part.rows] - part.keys
        if isinstance(part.rows, slice):
            _, of_row, counts = np.unique(rest, return_inverse=True, return_counts=True)
            has_twin |= counts[of_row] > 1
        else:
            places = keys.searchsorted(rest) % len(keys)
            is_found = keys[places] == rest
            has_twin[part.rows[is_found]] = has_twin[places[is_found]] = True
    return has_twin
