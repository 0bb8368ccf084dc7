"""Bins of about equal size for a numeric column, with edges that are easy to read."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from packcore.data.cells import number_text


def bin_edges(numbers: NDArray[np.float64], counts: NDArray[np.intp], bins: int) -> tuple[float, ...]:
    """Where each bin but the first begins. Equal numbers share a bin, and no bin is empty.

    Each cut divides what is left, so a value that fills most rows takes one bin and not all of them.
    """
    values, positions = np.unique(numbers, return_inverse=True)
    below = np.concatenate([[0], np.cumsum(np.bincount(positions, weights=counts))])
    edges, start = [], 0
    for left in range(min(bins, len(values)), 1, -1):
        goal = below[start] + (below[-1] - below[start]) / left
        # Leave a value for each bin to come.
        cuts = below[start + 1 : len(values) - left + 2]
        start += 1 + int(np.abs(cuts - goal).argmin())
        edges.append(roundest(float(values[start - 1]), float(values[start])))
    return tuple(edges)


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is above `low` and at most `high`."""
    if low < 0 <= high:
        return 0.0
    magnitude = math.floor(math.log10(max(abs(low), abs(high))))
    for digits in range(max(-magnitude, -307), 16 - magnitude):
        nearest = round(high, digits)
        for edge in (nearest, round(nearest - 10.0**-digits, digits)):
            if low < edge <= high:
                return edge
    return high


def bin_names(edges: Sequence[float]) -> list[str]:
    texts = [number_text(edge) for edge in edges]
    return [
        f"below {texts[0]}",
        *(f"{low} to <{high}" for low, high in pairwise(texts)),
        f"{texts[-1]} and up",
    ]
