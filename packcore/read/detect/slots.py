"""Slots: numbered columns, such as `code1` and `code2`, that hold one item each."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from packcore.read.detect import vocabulary
from packcore.read.detect.shape import Shape
from packcore.read.detect.thresholds import FEW, HALF, NEARLY_ALL, OFTEN


class Slots(NamedTuple):
    names: list[str]
    score: float  # as baskets
    is_called_items: bool
    is_doubtful: bool  # They could be the levels of a hierarchy, or scores until a patient drops out.
    companions: set[str]  # numbered alike, such as the quantity or the price of each slot


def find_slots(names: list[str], written: Sequence[str], shape: Shape) -> Slots | None:
    """Of the series among the names that the header has `written`, the one that most looks like baskets."""
    series, own = defaultdict(list), set(written)
    for position, name in enumerate(names):
        if name in own or name.rpartition(" (")[0] in own:
            series[" ".join(re.sub(r"\d+", " ", vocabulary.plain_name(name)).split())].append(position)
    found = []
    for stem, positions in series.items():
        if len(positions) < 2:
            continue
        positions.sort(key=lambda at: [(len(digits), digits) for digits in re.findall(r"\d+", names[at])])
        items, is_called = shape.only(positions), vocabulary.is_called(stem, *vocabulary.ITEM_CHOICES)
        # Questionnaires number their items too, and give the same few answers to all of them.
        most_repeats = HALF if items.ragged else 1 - NEARLY_ALL
        if not items.may_be_items or items.holes >= OFTEN or items.repeats >= most_repeats:
            continue
        score = items.evidence().score
        if is_called or (score > 0 and (items.ragged or items.item_ids < 1)):
            alike = {names[at] for other in series.values() if len(other) == len(positions) for at in other}
            are_numbers = items.item_ids == 1 and not vocabulary.is_called(
                stem, vocabulary.CODE, vocabulary.ID
            )
            is_doubtful = are_numbers or items.moving < FEW
            slots = Slots([names[at] for at in positions], score, is_called, is_doubtful, alike)
            found.append(((is_called, -items.item_ids, len(items.uses)), slots))
    return max(found, key=lambda entry: entry[0])[1] if found else None
