"""Telling rows that were copied, and so add no evidence, from rows that are equal by chance.

A narrow table has many equal rows by chance, but they are likely rows, or have *near twins* that differ in
one value. Copying, as by a bad join, repeats unlikely rows just as often. So a file has copies where many of
its least likely rows occur again and have no near twin.
"""

from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.dataset import Dataset
from packcore.monitor import checkpoint
from packcore.wording import counted

# A row is unlikely if independent columns would give it fewer than this many times in the whole file.
_UNLIKELY = 0.1
# The least likely tenth of the distinct rows is the sample. It needs enough rows for a share, and not too
# many, as each takes a pass over the data.
_SMALLEST_SAMPLE, _LARGEST_SAMPLE = 15, 100
# The file has copies if this share of the sample, and this many rows, look copied. A few may be coincidence.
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
    keys, log_chances = _keys_and_log_chances(data)
    # Where twice the sample's rows have too few repeats among them, there is no need to sort all rows.
    last = min(2 * _LARGEST_SAMPLE, total) - 1
    least_likely = keys[log_chances <= np.partition(log_chances, last)[last]]
    if len(least_likely) - len(np.unique(least_likely)) < _FEWEST_COPIED:
        return None
    _, firsts, of_row, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    is_copied = (counts > 1) & (log_chances[firsts] < log(_UNLIKELY / total))
    sample_size = np.clip(len(firsts) // 10, _SMALLEST_SAMPLE, _LARGEST_SAMPLE)
    sample = np.argsort(log_chances[firsts], kind="stable")[:sample_size]
    suspects = firsts[sample[is_copied[sample]]]
    needed = max(_SHARE_COPIED * len(sample), _FEWEST_COPIED)
    if len(suspects) < needed or sum(not _has_near_twin(data, row, keys) for row in suspects) < needed:
        return None
    extra = int((counts[is_copied] - 1).sum())
    return Copies(
        np.where(is_copied[of_row], firsts[of_row], np.arange(total)),
        f"{extra:,} of the {counted(total, data.schema.noun)} are copies of others, which chance would not "
        f"give. Copies are no evidence, so patterns are tested on the other {total - extra:,}.",
    )


def _keys_and_log_chances(data: Dataset) -> tuple[NDArray[np.uint64], NDArray[np.float64]]:
    """For each row, a hash that only equal rows share, and the log of its probability under independence.

    Items that occur in exactly the same rows count as one, or their rows would seem far too unlikely.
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
                np.add.at(keys, rows, salts[position])
                np.add.at(logs, rows, log(len(rows) / (total - len(rows))))
                log_of_none += log(1 - len(rows) / total)
        else:
            # Numbers are compared as the file has them: two rows in the same bin need not be equal.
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
