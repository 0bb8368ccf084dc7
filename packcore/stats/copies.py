"""Rows that were copied, which are no evidence, as against rows that are alike by chance.

Honest repeats fall on likely rows, such as those of a narrow table, or among rows that are nearly alike too.
Copying takes no heed of either. So the sign of copies is that unlikely rows, with no near twin, come again.
"""

from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Dataset
from packcore.monitor import checkpoint
from packcore.wording import counted

# Chance does not repeat a row of which it would give fewer than this many.
_UNLIKELY = 0.1
# The least likely tenth of the rows is judged, but no fewer and no more than this many.
_JUDGED = (15, 100)
# There are copies where this share of them is repeated, and at least this many.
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
    total, (keys, logs) = data.transactions, _keys_and_logs(data)
    _, firsts, of_row, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    is_copied = (counts > 1) & (logs[firsts] < log(_UNLIKELY / total))
    judged = np.argsort(logs[firsts], kind="stable")[: np.clip(len(firsts) // 10, *_JUDGED)]
    repeated, least = firsts[judged[is_copied[judged]]], max(_SHARE_COPIED * len(judged), _FEWEST_COPIED)
    if len(repeated) < least or sum(not _has_near_twin(data, row, keys) for row in repeated) < least:
        return None
    extra = int((counts[is_copied] - 1).sum())
    return Copies(
        np.where(is_copied[of_row], firsts[of_row], np.arange(total)),
        f"{extra:,} of the {counted(total, data.schema.noun)} are copies of others, which chance would not "
        f"give. Copies are no evidence, so patterns are tested on the other {total - extra:,}.",
    )


def _keys_and_logs(data: Dataset) -> tuple[NDArray[np.uint64], NDArray[np.float64]]:
    """A random key that only like rows share, and the log of each row's chance under independence.

    Items that never part count once.
    """
    total, random, seen = data.transactions, np.random.default_rng(0), set()
    keys, logs, log_of_none = np.zeros(total, np.uint64), np.zeros(total), 0.0
    salts = random.integers(2**64, size=len(data.names), dtype=np.uint64)
    for field in data.schema.fields:
        checkpoint()
        if field.is_item:
            rows = data.rows_of(position := data.index[field.attributes[0]])
            if 0 < len(rows) < total and (mark := hash(rows.tobytes())) not in seen:
                seen.add(mark)
                keys[rows] += salts[position]
                logs[rows] += log(len(rows) / (total - len(rows)))
                log_of_none += log(1 - len(rows) / total)
        else:
            # Rows that differ within a bin are not alike.
            cells = data.cells.get(field.name) if field.spans else None
            codes = data.codes(field) if cells is None else cells.codes
            counts = np.bincount(codes)
            keys += random.integers(2**64, size=len(counts), dtype=np.uint64)[codes]
            logs += np.log(np.maximum(counts, 1) / total)[codes]
    return keys, (logs + log_of_none).round(6)


def _has_near_twin(data: Dataset, row: int, keys: NDArray[np.uint64]) -> bool:
    """Whether another row differs in one value or item, or is a basket of half or more of this one."""
    checkpoint()
    held, shared = data.items(row), np.zeros(data.transactions, dtype=np.int64)
    for name in held:
        shared[data.rows_of(data.index[name])] += 1
    added, lacking = data.sizes - shared, len(held) - shared
    is_near = (added <= 1) & (lacking <= 1)
    if data.schema.is_baskets:
        is_near |= (added == 0) & (shared >= lacking)
    return bool((is_near & (keys != keys[row])).any())
