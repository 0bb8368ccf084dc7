"""The long layout: a row for each item, and a key that says which transaction it belongs to.

Every likely key is tried with every likely item. A key's rows stand together, and hold an item twice less
often than chance would have it. The other columns describe the transaction, the item or an amount.
"""

from collections.abc import Iterator

import numpy as np

from packcore.data.options import ReadOptions
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.detect import roles, vocabulary
from packcore.read.detect.evidence import (
    CLEAR,
    CLOSE,
    DECISIVE,
    ENOUGH,
    FAIR,
    HANDFUL,
    HINT,
    MANY,
    MOST,
    NEARLY_ALL,
    OFTEN,
    RARE,
    SOME,
    STRONG,
    TIP,
    Rating,
    Sign,
    weigh,
)
from packcore.read.detect.groups import Grouping
from packcore.read.detect.lists import list_separator
from packcore.read.detect.profile import Profile
from packcore.read.layouts.draft import Draft, Proposal, SheetView
from packcore.wording import listing, quoted

_PRIOR = -4.0  # most files with a column that groups their rows are tables all the same
_JUDGED_COLUMNS = 60  # keys and items stand early, and every pair of them is tried
_TRIED_KEYS = 6  # those called most like a key, then those with the most values
_FEWEST_SCATTERED_KEYS = 50  # with fewer distinct values, a measurement's ties can pass for transactions
_LINE_AMOUNTS = 3  # a quantity, a price and a total


def assess(view: SheetView) -> Iterator[Proposal]:
    options, profiles = view.options, _judged(view)
    given = [one for one in profiles if one.name == options.item_column]
    items = given or list(filter(roles.may_be_items, profiles))
    return _proposals(view, items)


def _judged(view: SheetView) -> list[Profile]:
    named = {view.options.item_column, *view.options.key_columns}
    judged = (one for at, one in enumerate(view.profiles) if at < _JUDGED_COLUMNS or one.name in named)
    taken = {
        view.options.quantity_column,
        *(view.slots.names if view.slots and not view.options.layout else ()),
    }
    return [one for one in judged if one.distinct and one.name not in taken - named]


def _proposals(view: SheetView, items: list[Profile]) -> Iterator[Proposal]:
    """The best item for each key, the best key first. Keys that give the same transactions count once."""
    options, profiles, found = view.options, _judged(view), []
    is_asked = bool(options.layout or options.key_columns or options.quantity_column)
    for grouping in _groupings(profiles, view) if items else ():
        checkpoint()
        free = [item for item in items if item not in grouping.key]
        if free and (is_asked or _has_groups(grouping)):
            found.append((*_best_item(grouping, free, profiles, options), grouping, free))
    seen: list[int] = []
    for rating, item, grouping, free in sorted(found, key=lambda entry: -entry[0].score):
        if all(abs(grouping.total - total) > (1 - NEARLY_ALL) * total for total in seen):
            seen.append(grouping.total)
            key = tuple(profile.name for profile in grouping.key)
            item_column = options.item_column or roles.name_of(item, free).name
            yield Proposal(rating, {"key_columns": key, "item_column": item_column})
            # Ids under names, such as the samples under each gene, may be meant the other way round.
            named = roles.name_of(grouping.key[0], free)
            is_open = (
                not (options.key_columns or options.item_column or roles.item_name(item)) and len(key) == 1
            )
            if is_open and roles.is_reference(item) and roles.reads_as_name(named) and item.distinct >= MANY:
                # A transaction has one date, and an item many.
                dates = (one for one in profiles if one.is_date and not grouping.decides(one))
                is_dated = any(map(Grouping.of(item).decides, dates))
                swapped = Rating(rating.score + (TIP if is_dated else -TIP), "either column may be the key")
                yield Proposal(swapped, {"key_columns": (item.name,), "item_column": named.name})


def _groupings(profiles: list[Profile], view: SheetView) -> Iterator[Grouping]:
    """The keys worth trying: single columns, and columns joined with a date, a shop or a till."""
    if names := view.options.key_columns:
        if len(given := [one for name in names for one in profiles if one.name == name]) == len(names):
            yield Grouping(given)
        return
    keys = [one for one in profiles if one.name != view.options.item_column and roles.may_be_key(one)]
    dates = [profile for profile in keys if profile.is_date]
    keys.sort(key=lambda one: (-roles.key_name(one), one.is_unique, -one.distinct))
    for key in keys[:_TRIED_KEYS]:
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


def _has_groups(grouping: Grouping) -> bool:
    """Whether enough rows share a key. A few are enough only if it is called like a transaction."""
    if grouping.key[0].is_called(vocabulary.TRANSACTION) and len(grouping.key) == 1:
        return grouping.size > 1 + RARE
    return grouping.size >= 1 + SOME and grouping.total > 1


def _key_signs(grouping: Grouping, is_bare: bool) -> list[Sign]:
    key, called = grouping.key[0], roles.key_name(grouping.key[0])
    is_visit = (
        len(grouping.key) == 2 and grouping.key[1].is_date and not key.is_called(vocabulary.TRANSACTION)
    )
    is_scattered = not (grouping.stands_together or is_bare or called or key.is_text)
    # A few numbers that lie apart are more likely years or doses.
    are_levels = key.is_numeric and key.distinct < ENOUGH <= np.ptp(key.numbers[key.known]) and not called
    return [
        (_PRIOR, True, ""),
        (CLEAR, grouping.stands_together, "rows with the same key stand together"),
        (HINT + FAIR * bool(called), is_visit, "rows share a date"),
        (-HINT, len(grouping.key) - 1, ""),
        (FAIR, roles.is_reference(key) and not (key.is_yes_no or are_levels), "the key numbers its groups"),
        (HINT, grouping.total >= MANY, ""),
        (-FAIR, grouping.total < ENOUGH, ""),
        (-STRONG, is_scattered and key.distinct < _FEWEST_SCATTERED_KEYS, ""),
        (HINT if grouping.sizes.min() < grouping.sizes.max() else -HINT, grouping.size > 1, ""),
        (CLEAR, called, "the key is called like one"),
    ]


def _item_signs(grouping: Grouping, item: Profile, others: list[Profile], is_pair: bool) -> list[Sign]:
    rows, called, are_numbers = len(grouping.rows), roles.item_name(item), roles.holds_amounts(item)
    repeats = grouping.repeats(item) / rows
    is_grid = len(grouping.sizes) > 2 and rows * (1 - repeats) > MOST * len(grouping.sizes) * item.distinct
    is_named_pair = called and roles.key_name(grouping.key[0])
    may_be_measure = are_numbers and not (called or item.is_called(vocabulary.ID, vocabulary.CODE))
    never_returns = item.distinct > max(ENOUGH * is_pair, NEARLY_ALL * item.filled)
    # A few distinct numbers may be the steps of a scale, so numbers need more values to pass for items.
    fewest = ENOUGH if may_be_measure and others and not grouping.is_numbered else HANDFUL
    return [
        (-DECISIVE, max(0, repeats - OFTEN) / (1 - OFTEN), ""),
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
) -> tuple[Rating, Profile]:
    """The column that most looks like the items under this key, with the pair's rating."""
    key, is_asked = grouping.key[0], options.layout or options.item_column or options.key_columns
    is_sorted = grouping.stands_together and not grouping.key[-1].is_date
    rest = [one for one in profiles if one not in grouping.key and not (one.is_unique and one.is_coded)]
    of_lines = [one for one in rest if not one.is_date and not grouping.decides(one)]
    of_key, ratings = _key_signs(grouping, is_bare=len(rest) < 2), {}
    # A customer and a day make a poor key where the transactions have a number of their own.
    has_number = any(roles.key_name(one) == 1 and roles.is_reference(one) for one in rest)
    of_key.append((-CLEAR, has_number and grouping.key[-1].is_date and roles.key_name(key) < 1, ""))
    for item in items:
        others = [one for one in rest if one is not item]
        of_line = [one for one in of_lines if not (one is item or roles.describes(one, item, grouping))]
        amounts = [one.is_mostly_numeric and not roles.is_measured(one, item) for one in of_line]
        go_along = all(amounts) and len(amounts) <= _LINE_AMOUNTS
        signs = [
            *of_key,
            *_item_signs(grouping, item, others, is_pair=len(profiles) == 2),
            (FAIR if others else CLEAR, go_along, "the other columns go along"),
            (-FAIR, sum(amounts) > _LINE_AMOUNTS and not roles.item_name(item), ""),
            # Beside columns that say other things, a number with ties is more likely a measurement.
            (-FAIR if is_sorted else -STRONG, not (go_along or key.is_text or roles.key_name(key)), ""),
            (TIP, profiles.index(key) < profiles.index(item), ""),
        ]
        # These signs are slow to work out, so they are skipped where they could not change the outcome.
        if is_asked or weigh(*signs).score + STRONG > -CLOSE:
            is_list = item.is_text and not grouping.stands_together and list_separator(item, options)
            signs += [
                (STRONG, grouping.avoids_repeats(item), "a group seldom has an item twice"),
                (-DECISIVE, bool(is_list), ""),
                (-STRONG, any(roles.is_opponent(one, item) for one in of_line), ""),
            ]
        ratings[item] = weigh(*signs)
    best = max(items, key=lambda item: ratings[item].score)
    return ratings[best], best


def plan(draft: Draft, view: SheetView) -> None:
    options = draft.options
    for name in options.key_columns:
        draft.assign(name, "key")
    item = options.item_column or ""
    slots = view.slots.names if view.slots and item == view.slots.names[0] else [item]
    for name in slots:
        draft.assign(name, "items", options.list_separator)
    if len(slots) > 1:
        if options.price_column:
            raise PackcoreError(
                "The 'price column' setting needs one item a row, but the items are in slots."
            )
        draft.notes.say(f"The items were taken from {listing(slots)}.")
    others, quantity = draft.undecided(view.profiles), options.quantity_column
    if quantity is None:
        called = (
            one.name for one in others if one.is_called(vocabulary.QUANTITY) and roles.may_be_quantity(one)
        )
        with_returns = (one.name for one in others if roles.has_returns(one) and not view.is_wanted(one))
        draft.settle(quantity_column=(quantity := next(called, "") or next(with_returns, "")))
    if options.price_column is None and len(slots) == 1:
        prices = [one.name for one in others if one.is_called(vocabulary.PRICE) and one.is_mostly_numeric]
        if len(prices) == 1 and prices != [quantity] and not options.list_separator:
            draft.settle(price_column=prices[0])
    for profile in others:
        if profile.name == quantity:
            if profile.answers <= {-1}:
                raise PackcoreError(
                    f"The 'quantity column' setting names {quoted(quantity)}, which holds no numbers."
                )
            draft.assign(quantity, "quantity")
        elif view.is_wanted(profile):
            draft.assign(profile.name, "category")
        elif profile.name == draft.options.price_column:
            draft.assign(profile.name, "left out")
        else:
            draft.leave_out(profile.name, "neither key nor item")
    if len(options.key_columns) > 1 and not view.options.key_columns:
        draft.notes.say(
            f"A transaction is all rows that agree in {listing(options.key_columns)}. "
            "The 'key columns' setting decides this."
        )
    if view.sheet.has_usual_missing and view.sheet.format != "arff":
        # A table marks a gap with `?`. A sale with no item has no row, so here it is a placeholder item.
        draft.settle(missing=tuple(text for text in options.missing or () if text != "?"))
