"""The pairs of columns that could be key and item. They are only offered, so nothing here is scored."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from packcore.monitor import checkpoint
from packcore.read.detect import roles, vocabulary
from packcore.read.detect.evidence import HALF, HANDFUL, MANY
from packcore.read.detect.groups import Grouping
from packcore.read.detect.lists import list_separator
from packcore.read.detect.profile import Profile
from packcore.read.layouts.draft import SheetView

_TRIED_COLUMNS = 40  # those with the most values that come back


class Pair(NamedTuple):
    key: Profile
    item: Profile

    @property
    def is_likely(self) -> bool:
        """Whether something marks the key as one, and both have more values than a category has."""
        return marks_of_a_key(self.key) >= 1 and all(
            _recurring(one) >= MANY and not _is_bare_number(one) for one in self
        )


def possible_pairs(view: SheetView) -> list[Pair]:
    """The likeliest first. A key comes with its most varied item, and with the first in the file."""
    columns = _without_synonyms(_candidates(view))
    keys = [one for one in columns if marks_of_a_key(one) or one.distinct >= MANY]
    keys.sort(key=lambda one: (bool(roles.item_name(one)), _is_bare_number(one), -marks_of_a_key(one)))
    found: list[Pair] = []
    for key in keys[:HANDFUL]:
        items = [one for one in _items(key, columns) if marks_of_a_key(key) or Pair(one, key) not in found]
        first_in_file = sorted(items[1:], key=view.profiles.index)
        found += [Pair(key, item) for item in (*items[:1], *first_in_file[:1])]
    return found


def items_for(key: Profile, view: SheetView) -> Iterator[Profile]:
    """The columns that could hold this key's items, the likeliest first."""
    return _items(key, _candidates(view))


def _items(key: Profile, columns: list[Profile]) -> Iterator[Profile]:
    grouping = Grouping.of(key)
    items = [one for one in columns if one is not key and roles.may_be_items(one)]
    for item in sorted(items, key=lambda one: -roles.item_name(one)):
        checkpoint()
        if grouping.repeats(item) > HALF * len(grouping.rows):
            continue
        if grouping.decides(item) or Grouping.of(item).decides(key):
            continue
        # Any two columns of whole numbers would do so far, such as an age and an income.
        is_marked = grouping.stands_together or not _is_bare_number(key)
        if (is_marked and not _is_bare_number(item)) or grouping.avoids_repeats(item) > HALF:
            yield item


def _candidates(view: SheetView) -> list[Profile]:
    """The columns of names or codes that come back. Those with the most such values go first."""
    varied = [one for one in view.profiles if one.distinct >= HANDFUL and _recurring(one) > 1]
    varied = [
        one for one in varied if roles.may_be_key(one) and view.options.told(one.name).kind != "leave out"
    ]
    varied.sort(key=lambda one: (_is_bare_number(one), -_recurring(one, HANDFUL), -_recurring(one)))
    return [one for one in varied[:_TRIED_COLUMNS] if not (one.is_text and list_separator(one, view.options))]


def _without_synonyms(profiles: list[Profile]) -> list[Profile]:
    """Of a name and its code, only the name."""
    kept: list[Profile] = []
    for one in sorted(profiles, key=lambda one: not roles.reads_as_name(one)):
        checkpoint()
        if not any(Grouping.of(one).decides(other) and Grouping.of(other).decides(one) for other in kept):
            kept.append(one)
    return [one for one in profiles if one in kept]


def _recurring(profile: Profile, rows: int = 2) -> int:
    return int(np.count_nonzero(profile.known & (profile.column.counts >= rows)))


def _is_bare_number(profile: Profile) -> bool:
    is_named = roles.key_name(profile) or roles.item_name(profile) or profile.is_called(vocabulary.CODE)
    return profile.is_mostly_numeric and not is_named


def marks_of_a_key(profile: Profile) -> float:
    """Up to three: it is called like a key, holds codes, and the rows of each value stand together."""
    is_code = roles.is_reference(profile) and not profile.is_mostly_numeric
    is_sorted = Grouping.of(profile).stands_together
    return roles.key_name(profile) + is_code + is_sorted
