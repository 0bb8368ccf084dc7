"""Columns and items that merely restate the target: alone, they leave next to nothing to get wrong."""

import numpy as np
from numpy.typing import NDArray

from packcore.ask.explain.features import Features
from packcore.ask.explain.question import Question
from packcore.data.condition import ITEM_COUNT
from packcore.monitor import checkpoint

Codes = NDArray[np.integer]

# The share of the mistakes of always naming the largest class that such a column may still make.
SLIPS = 0.025
# With fewer rows outside the largest class, a column may match it by luck.
_FEWEST_OUTSIDE = 10


def restating(question: Question, features: Features) -> list[str]:
    rows, names = question.distinct(question.rows), []
    labels = question.labels[rows]
    ranks = None if question.numbers is None else np.unique(question.numbers[rows], return_inverse=True)[1]
    for values in features.values:
        checkpoint()
        codes = values.codes[rows]
        # A band of a numeric target restates it too, wherever the bands happen to end.
        if (ranks is not None and _decides_in_ranges(ranks, codes)) or _decides(codes, labels):
            names.append(values.field.name)
    for cut, numbers in features.numbers:
        checkpoint()
        codes = np.unique(numbers[rows], return_inverse=True)[1]
        if cut.column != ITEM_COUNT and (_decides_in_ranges(codes, labels) or _decides(codes, labels)):
            names.append(cut.column)
    return list(dict.fromkeys([*names, *_restating_items(question, features)]))


def _is_few(mistakes: float, labels: Codes) -> bool:
    outside = len(labels) - np.bincount(labels).max()
    return bool(outside >= _FEWEST_OUTSIDE and mistakes < SLIPS * outside)


def _majorities(groups: Codes, labels: Codes) -> tuple[Codes, Codes]:
    """For each group that occurs, in order, its most common label and the rows that have it."""
    width = int(labels.max()) + 1
    pairs, counts = np.unique(groups.astype(np.int64) * width + labels, return_counts=True)
    order = np.lexsort((counts, pairs // width))
    lasts = order[np.append(np.diff(pairs[order] // width) > 0, True)]
    return pairs[lasts] % width, counts[lasts]


def _decides(codes: Codes, labels: Codes) -> bool:
    # A value that occurs once is right by default. Even as one value, those must settle half the mistakes.
    pooled = np.where(np.bincount(codes)[codes] == 1, 0, codes.astype(np.int64) + 1)
    mistakes, if_pooled = (len(labels) - _majorities(groups, labels)[1].sum() for groups in (codes, pooled))
    return _is_few(mistakes, labels) and 2 * if_pooled < len(labels) - np.bincount(labels).max()


def _decides_in_ranges(ranks: Codes, labels: Codes) -> bool:
    majorities, counts = _majorities(ranks, labels)
    # A stray label in a range breaks it in three.
    breaks = np.count_nonzero(np.diff(majorities)) - (len(np.unique(majorities)) - 1)
    return _is_few(len(labels) - counts.sum() + breaks // 2, labels)


def _restating_items(question: Question, features: Features) -> list[str]:
    if len(question.outcomes) > 2:
        return []
    data, rows = question.data, question.rows
    labels = question.labels[rows]
    sizes, supports = np.bincount(labels), np.array(list(data.supports.values()))[features.items]
    # Only an item that is at least about as common as a class can stand for it.
    candidates = [data.names[position] for position in features.items[supports >= (1 - SLIPS) * sizes.min()]]
    names = []
    for name in candidates:
        checkpoint()
        differing = int(np.count_nonzero(data.holds(name, rows) != labels))
        if _is_few(min(differing, len(rows) - differing), labels):
            names.append(name)
    return names
