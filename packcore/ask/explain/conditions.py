"""Lists of rules, each a few conditions, and the rows that they decide."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from packcore.ask.target import Rows
from packcore.data.condition import Condition, flags_of
from packcore.data.dataset import Dataset

When = tuple[Condition, ...]
RuleList = tuple[When, ...]


def with_condition(when: When, new: Condition) -> When:
    """Two cuts on one column make one range."""
    for place, old in enumerate(when):
        if old.is_cut and new.is_cut and old.column == new.column:
            return replaced(
                when, place, old._replace(low=max(old.low, new.low), high=min(old.high, new.high))
            )
    return (*when, new)


def replaced(entries: tuple[Any, ...], place: int, *new: Any) -> tuple[Any, ...]:
    return (*entries[:place], *new, *entries[place + 1 :])


def meeting(data: Dataset, when: Iterable[Condition], rows: Rows) -> Rows:
    return rows.compress(flags_of(data, list(when)).take(rows))


def deciding(data: Dataset, rules: RuleList, rows: Rows) -> NDArray[np.uint8]:
    """For each row, the place of the first rule that it meets, or else the number of rules."""
    places, is_left = np.zeros(data.transactions, np.uint8), np.ones(data.transactions, bool)
    for when in rules:
        is_left &= ~flags_of(data, when)
        places += is_left
    return places.take(rows)
