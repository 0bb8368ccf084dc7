"""The long layout: a row for each item, and a key that says which transaction it belongs to.

Every likely key is tried with every likely item. A key's rows stand together, and hold an item twice less
often than chance would have it. The other columns describe the transaction, the item or an amount.
"""

import re
from collections.abc import Iterator

import numpy as np

from packcore.data.detect import vocabulary
from packcore.data.detect.groups import Grouping
from packcore.data.detect.lists import list_separator
from packcore.data.detect.profile import Profile
from packcore.data.detect.signs import CLEAR, CLOSE, DECISIVE, FAIR, HINT, STRONG, TIP, Sign, Verdict, weigh
from packcore.data.detect.thresholds import (
    ENOUGH,
    FEW,
    HALF,
    HANDFUL,
    MANY,
    MOST,
    NEARLY_ALL,
    OFTEN,
    RARE,
    SOME,
)
from packcore.data.layouts.draft import Draft, Evidence, Proposal
from packcore.data.options import ReadOptions
from packcore.data.table import cells
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.wording import listing, quoted

_PRIOR = -4.0  # most files with a column that groups their rows are tables all the same
_JUDGED_COLUMNS = 60
_TRIED_KEYS = 6
_CROWD = 50  # values: among fewer, the ties of a measurement can pass for transactions
_LINE_AMOUNTS = 3  # a quantity, a price and a total
_BARCODE = re.compile(r"\d{8}|\d{12,14}")
_FINELY_MEASURED = re.compile(r"-?\d*[.,]\d{4,}")  # money has two decimals, and a weight three
_ABBREVIATION = re.compile(r"[A-Z\d][A-Z\d_./-]*")


def assess(evidence: Evidence) -> Iterator[Proposal]:
    """The best item for each key, the best key first. Keys that give the same transactions count once."""
    options = evidence.options
    named = {options.item_column, *options.key_columns}
    profiles = [
        one
        for at, one in enumerate(evidence.profiles)
        if one.distinct
        and one.name != options.quantity_column
        and (at < _JUDGED_COLUMNS or one.name in named)
    ]
    is_asked = bool(options.layout or options.key_columns or options.quantity_column)
    items = [one for one in profiles if one.name == options.item_column] or list(
        filter(_may_be_items, profiles)
    )
    found = []
    for grouping in _groupings(profiles, evidence) if items else ():
        checkpoint()
        free = [item for item in items if item not in grouping.key]
        if free and (is_asked or _has_groups(grouping, profiles)):
            found.append((*_best_item(grouping, free, profiles, options), grouping, free))
    seen: list[int] = []
    for verdict, item, grouping, free in sorted(found, key=lambda entry: -entry[0].score):
        if all(abs(grouping.total - total) > (1 - NEARLY_ALL) * total for total in seen):
            seen.append(grouping.total)
            key = tuple(profile.name for profile in grouping.key)
            item_column = options.item_column or _name_of(item, free).name
            yield Proposal(verdict, {"key_columns": key, "item_column": item_column})


def _is_reference(profile: Profile) -> bool:
    """Whether the column holds serial numbers or codes."""
    return not profile.is_date and profile.share(cells.is_serial) > MOST


def _holds_amounts(profile: Profile) -> bool:
    return profile.is_mostly_numeric and profile.share(_BARCODE.fullmatch) < MOST


def _may_be_items(profile: Profile) -> bool:
    is_coded = profile.share(cells.is_code) > HALF and not profile.is_yes_no and not profile.is_date
    return (profile.is_text or is_coded) and not profile.is_called(vocabulary.QUANTITY)


def _groupings(profiles: list[Profile], evidence: Evidence) -> Iterator[Grouping]:
    if names := evidence.options.key_columns:
        if len(given := [one for name in names for one in profiles if one.name == name]) == len(names):
            yield Grouping(given)
        return
    keys = [
        one
        for one in profiles
        if one.name != evidence.options.item_column
        and (not one.is_mostly_numeric or one.is_date or _is_reference(one))
    ]
    dates = [profile for profile in keys if profile.is_date]
    for key in sorted(keys, key=lambda one: (-_key_name(one), one.is_unique, -one.distinct))[:_TRIED_KEYS]:
        yield (alone := Grouping.of(key))
        if alone.size == 1:
            continue
        # A customer's rows fall into visits. A number that starts again needs the day, the shop or the till.
        partners = [one for one in keys if one is not key and not alone.decides(one)]
        if dates and dates[0] in partners:
            yield Grouping([key, dates[0]])
        if alone.has_runs and not alone.stands_together:
            grouping = alone
            for partner in sorted(filter(alone.lasts_through_runs, partners), key=lambda one: one.distinct):
                if len(grouping.key) <= 2 and not grouping.stands_together and not grouping.decides(partner):
                    yield (grouping := Grouping([*grouping.key, partner]))


def _has_groups(grouping: Grouping, profiles: list[Profile]) -> bool:
    """Any column has a few ties. Under a key that is called so, they may be orders of two items."""
    if grouping.key[0].is_called(vocabulary.TRANSACTION) and len(grouping.key) == 1:
        return grouping.size > 1 + RARE or (len(profiles) == 2 and any(map(_item_name, profiles)))
    return grouping.size >= 1 + SOME and grouping.total > 1


def _key_name(profile: Profile) -> float:
    if _item_name(profile):
        return 0
    if profile.is_called(vocabulary.TRANSACTION):
        return 1
    return 1 - OFTEN if profile.is_called(vocabulary.PERSON) else HALF * profile.is_called(vocabulary.ID)


def _item_name(profile: Profile) -> float:
    rank = vocabulary.item_rank(profile.name)
    return 0 if rank is None else 1 - TIP * rank


def _key_signs(grouping: Grouping, is_bare: bool) -> list[Sign]:
    key, called = grouping.key[0], _key_name(grouping.key[0])
    is_visit = (
        len(grouping.key) == 2 and grouping.key[1].is_date and not key.is_called(vocabulary.TRANSACTION)
    )
    is_scattered = not (grouping.stands_together or is_bare or called or key.is_text)
    # A few numbers that lie apart are sooner years or doses.
    are_levels = key.is_numeric and key.distinct < ENOUGH <= np.ptp(key.numbers[key.known]) and not called
    return [
        (_PRIOR, True, ""),
        (CLEAR, grouping.stands_together, "rows with the same key stand together"),
        (CLEAR, is_visit and not grouping.stands_together, "rows share a date"),
        (HINT + FAIR * bool(called), is_visit, ""),
        (-HINT, len(grouping.key) - 1, ""),
        (FAIR, _is_reference(key) and not (key.is_yes_no or are_levels), "the key numbers its groups"),
        (HINT, grouping.total >= MANY, ""),
        (-FAIR, grouping.total < ENOUGH, ""),
        (-STRONG, is_scattered and key.distinct < _CROWD, ""),
        (HINT if grouping.sizes.min() < grouping.sizes.max() else -HINT, grouping.size > 1, ""),
        (CLEAR, called, "the key is called like one"),
    ]


def _item_signs(grouping: Grouping, item: Profile, others: list[Profile], is_pair: bool) -> list[Sign]:
    rows, called, are_numbers = len(grouping.rows), _item_name(item), _holds_amounts(item)
    repeats = grouping.repeats(item) / rows
    is_grid = len(grouping.sizes) > 2 and rows * (1 - repeats) > MOST * len(grouping.sizes) * item.distinct
    is_named_pair = called and _key_name(grouping.key[0])
    may_be_measure = are_numbers and not (called or item.is_called(vocabulary.ID, vocabulary.CODE))
    never_returns = item.distinct > max(ENOUGH * is_pair, NEARLY_ALL * item.filled)
    fewest = ENOUGH if may_be_measure and others else HANDFUL  # the steps of a scale are no catalogue
    return [
        (-DECISIVE, max(0, repeats - OFTEN) / (1 - OFTEN), ""),
        (-DECISIVE, grouping.size > 1 and grouping.decides(item), ""),
        # Only a quantity can tell apart transactions that all list every item.
        (-DECISIVE, is_grid and not (is_named_pair and len(others) < 2), ""),
        (-DECISIVE, are_numbers and grouping.counts_along(item), ""),
        (-DECISIVE, may_be_measure and grouping.starts_alike(item), ""),
        (-STRONG, item.is_balanced and not called and (bool(others) or not grouping.stands_together), ""),
        (-STRONG, never_returns and not (is_named_pair or (called and rows < MANY)), ""),
        (-CLEAR, item.has_runs and bool(others) and not called, ""),
        (-STRONG if others else -CLEAR, item.distinct < fewest < grouping.total, ""),
        (-FAIR, may_be_measure and (min(len(others), 2) or not is_pair), ""),
        (FAIR, not are_numbers, ""),
        (CLEAR, not are_numbers and item.distinct >= ENOUGH and grouping.is_numbered, ""),
        (CLEAR, called, "the items' column is called so"),
        (FAIR, is_named_pair, ""),
        (TIP, item.distinct / (item.distinct + MANY), ""),
    ]


def _best_item(
    grouping: Grouping, items: list[Profile], profiles: list[Profile], options: ReadOptions
) -> tuple[Verdict, Profile]:
    key, is_asked = grouping.key[0], options.layout or options.item_column or options.key_columns
    is_sorted = grouping.stands_together and not grouping.key[-1].is_date
    rest = [one for one in profiles if one not in grouping.key and not (one.is_unique and one.is_coded)]
    of_lines = [one for one in rest if not one.is_date and not grouping.decides(one)]
    of_key, verdicts = _key_signs(grouping, is_bare=len(rest) < 2), {}
    # A customer and a day only stand in for a number of the transaction's own.
    has_number = any(_key_name(one) == 1 and _is_reference(one) for one in rest)
    of_key.append((-CLEAR, has_number and grouping.key[-1].is_date and _key_name(key) < 1, ""))
    for item in items:
        others = [one for one in rest if one is not item]
        of_line = [one for one in of_lines if not (one is item or _describes(one, item, grouping))]
        amounts = [one.is_mostly_numeric and not _is_measured(one, item) for one in of_line]
        go_along = all(amounts) and len(amounts) <= _LINE_AMOUNTS
        signs = [
            *of_key,
            *_item_signs(grouping, item, others, is_pair=len(profiles) == 2),
            (FAIR if others else CLEAR, go_along, "the other columns go along"),
            (-FAIR, sum(amounts) > _LINE_AMOUNTS and not _item_name(item), ""),
            # Beside columns that say other things, a number with ties is sooner a measurement.
            (-FAIR if is_sorted else -STRONG, not (go_along or key.is_text or _key_name(key)), ""),
            (TIP, profiles.index(key) < profiles.index(item), ""),
        ]
        # The signs that take long to see, where they can still matter.
        if is_asked or weigh(*signs).score + STRONG > -CLOSE:
            is_list = item.is_text and not grouping.stands_together and list_separator(item, options)
            signs += [
                (STRONG, grouping.avoids_repeats(item), "a group seldom has an item twice"),
                (-DECISIVE, bool(is_list), ""),
                (-STRONG, not _item_name(item) and any(_is_opponent(one, item) for one in of_line), ""),
            ]
        verdicts[item] = weigh(*signs)
    best = max(items, key=lambda item: verdicts[item].score)
    return verdicts[best], best


def _describes(other: Profile, item: Profile, grouping: Grouping) -> bool:
    """Whether the column has words that go with the item, such as its code or its category."""
    may_describe = (
        grouping.stands_together and not other.is_numeric and MOST * other.distinct <= item.distinct
    )
    return may_describe and item.distinct > HANDFUL and Grouping.of(item).decides(other)


def _is_measured(other: Profile, item: Profile) -> bool:
    """Whether the numbers are too fine for an amount, and are no list price either."""
    return other.share(_FINELY_MEASURED.fullmatch) > HALF and not Grouping.of(item).decides(other)


def _is_opponent(other: Profile, item: Profile) -> bool:
    """Whether both columns draw on the same names, so that a row is a match, a trip or a message."""
    if not (item.is_text and other.is_text):
        return False
    shared = item.column.codes_of(other.examples)
    return len(shared) > HALF * len(other.examples) and not Grouping.of(item).decides(other)


def _name_of(item: Profile, others: list[Profile]) -> Profile:
    """The column that spells out the item's codes, one to one, if there is one."""
    if max(item.share(cells.is_code), item.share(_ABBREVIATION.fullmatch)) < HALF:
        return item
    length = sum(map(len, item.examples)) / len(item.examples)
    for other in sorted(others, key=_item_name, reverse=True):
        is_plainer = item.is_coded or sum(map(len, other.examples)) / len(other.examples) > length
        is_as_varied = MOST <= other.distinct / item.distinct <= 1 / MOST
        are_words = other is not item and other.is_text and other.share(cells.is_code) < HALF
        if are_words and is_plainer and is_as_varied and Grouping.of(item).decides(other):
            return other
    return item


def _has_returns(profile: Profile) -> bool:
    """Whether the column holds small whole numbers with a few negative ones, as only a quantity does."""
    if not profile.is_numeric or not profile.count(profile.numbers < 0):
        return False
    numbers, rows = profile.numbers, profile.filled
    are_counts = profile.count((numbers > 0) & (numbers % 1 == 0)) > (1 - SOME) * rows
    return are_counts and profile.count(numbers == 1) > FEW * rows


def plan(draft: Draft, evidence: Evidence) -> None:
    options = draft.options
    for name in options.key_columns:
        draft.assign(name, "key")
    draft.assign(options.item_column or "", "items", options.list_separator)
    others, quantity = draft.undecided(evidence.profiles), options.quantity_column
    if quantity is None:
        called = (one.name for one in others if one.is_called(vocabulary.QUANTITY) and one.is_mostly_numeric)
        with_returns = (one.name for one in others if _has_returns(one) and not evidence.is_wanted(one))
        draft.settle(quantity_column=(quantity := next(called, "") or next(with_returns, "")))
    for profile in others:
        if profile.name == quantity:
            if profile.answers <= {-1}:
                raise PackcoreError(
                    f"The 'quantity column' setting names {quoted(quantity)}, which holds no numbers."
                )
            draft.assign(quantity, "quantity")
        elif evidence.is_wanted(profile):
            draft.assign(profile.name, "category")
        else:
            draft.leave_out(profile.name, "neither key nor item")
    if len(options.key_columns) > 1 and not evidence.options.key_columns:
        draft.notes.say(
            f"A transaction is all rows that agree in {listing(options.key_columns)}. "
            "The 'key columns' setting decides this."
        )
    if evidence.sheet.has_usual_missing and evidence.sheet.format != "arff":
        # A table marks a gap with `?`. A sale with no item has no row, so here it is a placeholder item.
        draft.settle(missing=tuple(text for text in options.missing or () if text != "?"))
