"""Whether one column *restates* another: knowing it leaves next to nothing of the other to get wrong.

The test is by description length. A lookup table from the source's values to the target's, with a list of
its exceptions, must be shorter than the target written out. So a column of ids restates nothing, and neither
does a column that matches a handful of rows by luck.

Columns come as *codes*: whole numbers from 0, one for each row.
"""

from math import log2
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from packcore.data.storage import Positions
from packcore.stats.chance import SLIPS, Floats
from packcore.stats.pairs import share_bits

Codes = NDArray[np.intp]

# A run of this many rows or fewer inside a band is a slip in the file, and no band of its own.
_STRAY_ROWS = 2


class JointCounts(NamedTuple):
    """A sparse cross-tabulation: `rows[i]` rows have the codes `first[i]` and `second[i]`."""

    first: Codes
    second: Codes
    rows: Codes


class Restatement(NamedTuple):
    """The lookup table saves `bits`, and is wrong in `exceptions` rows.

    For bands, `gaps` has the two numbers on either side of each boundary.
    """

    bits: float
    exceptions: int
    gaps: tuple[tuple[float, float], ...] = ()


def joint_counts(first: Positions, second: Positions) -> JointCounts:
    """The pairs of codes that occur, in order."""
    width = int(second.max(initial=0)) + 1
    keys = first.astype(np.intp) * width + second
    if keys.max(initial=0) <= len(keys):
        dense = np.bincount(keys)
        cells = np.flatnonzero(dense)
        rows = dense[cells]
    else:
        cells, rows = np.unique(keys, return_counts=True)
    return JointCounts(cells // width, cells % width, rows)


def entropy_bits(counts: np.ndarray) -> float:
    """The bits of all rows together, where `counts` has the rows of each value."""
    counts = counts[counts > 0]
    return float(counts @ np.log2(counts.sum() / counts))


def restates(joint: JointCounts, naming_bits: float = 0.0, slips: float = SLIPS) -> Restatement | None:
    """Whether the first column's value gives the second's.

    `naming_bits` is the cost of saying which columns are meant. `slips` limits the exceptions, as a share of
    the mistakes of always guessing the second column's most common value.
    """
    if not len(joint.rows):
        return None
    target_counts, total = np.bincount(joint.second, joint.rows), int(joint.rows.sum())
    lookup = _majorities(joint)
    exceptions, values = total - int(joint.rows[lookup].sum()), np.count_nonzero(target_counts)
    # A value that occurs once is right by default. Rows with one must not be most of what there is to tell.
    is_single = np.bincount(joint.first, joint.rows)[joint.first] == 1
    is_telling = joint.second != target_counts.argmax()
    if 2 * joint.rows[is_single & is_telling].sum() >= joint.rows[is_telling].sum():
        return None
    cost = len(lookup) * log2(values) + exceptions * log2(total * values) + float(share_bits(total))
    return _if_it_pays(target_counts, cost + naming_bits, exceptions, slips)


def restates_in_bands(
    numbers: Floats, target: Positions, naming_bits: float = 0.0, slips: float = SLIPS
) -> Restatement | None:
    """Whether the target is the numbers cut into bands, anywhere. Rows whose number is NaN are left out."""
    has_number = ~np.isnan(numbers)
    if not has_number.any():
        return None
    distinct, ranks = np.unique(numbers[has_number], return_inverse=True)
    joint = joint_counts(ranks, target[has_number])
    lookup = _majorities(joint)
    labels = joint.second[lookup]
    runs = np.cumsum(np.diff(labels, prepend=labels[0]) != 0)
    lookup = lookup[np.bincount(runs, joint.rows[lookup])[runs] > _STRAY_ROWS]
    changes = np.flatnonzero(np.diff(joint.second[lookup]))
    bands, total = len(changes) + 1, int(joint.rows.sum())
    if len(lookup) <= bands:
        return None  # With one number to each band, nothing was cut.
    exceptions = total - int(joint.rows[lookup].sum())
    cost = (bands + exceptions) * log2(total * bands) + naming_bits
    found = _if_it_pays(np.bincount(joint.second, joint.rows), cost, exceptions, slips)
    kept = distinct[joint.first[lookup]]
    gaps = tuple(zip(kept[changes].tolist(), kept[changes + 1].tolist(), strict=True))
    return found._replace(gaps=gaps) if found else None


def _majorities(joint: JointCounts) -> Codes:
    """For each code of the first column, in order, the entry of `joint` that has the most rows."""
    order = np.lexsort((joint.rows, joint.first))
    return order[np.append(np.diff(joint.first[order]) > 0, True)]


def _if_it_pays(target_counts: np.ndarray, cost: float, exceptions: int, slips: float) -> Restatement | None:
    bits = entropy_bits(target_counts) - cost
    mistakes_of_guessing = target_counts.sum() - target_counts.max()
    return Restatement(bits, exceptions) if bits > 0 and exceptions <= slips * mistakes_of_guessing else None
