"""The long layout: a row for each item, and a key that says which transaction it belongs to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packcore.data.detect import vocabulary
from packcore.data.detect.profile import Profile
from packcore.data.layouts.plan import Draft
from packcore.data.options import ReadOptions
from packcore.data.table import cells
from packcore.data.table.column import Codes
from packcore.data.table.table import position_name
from packcore.errors import PackcoreError
from packcore.wording import listing, quoted

_JUDGED_ROWS = 200_000
# Without telling names, a wider table is not taken for the long layout.
_MOST_UNNAMED_COLUMNS = 4
_FEWEST_KEYS = 5
_MANY_ITEMS = 50


class LongForm(NamedTuple):
    key: tuple[Profile, ...]
    item: Profile


def find_long_form(profiles: list[Profile], options: ReadOptions) -> LongForm | None:
    """The key and the item column. Once the user asks for this layout, the best ones will do."""
    is_asked = options.layout == "long"
    if (
        is_asked
        and not options.key_columns
        and (form := find_long_form(profiles, replace(options, layout=None)))
    ):
        return form
    for key in _keys(profiles, options):
        others = [profile for profile in profiles if profile not in key and profile.distinct]
        is_narrow = is_asked or len(profiles) <= _MOST_UNNAMED_COLUMNS
        if (
            not (is_narrow or options.item_column)
            and key[0].is_called(vocabulary.TRANSACTION)
            and _is_grouped(key[0])
        ):
            is_narrow, others = True, [profile for profile in others if _may_fill_orders(profile)]
        for item in _items(others, options, is_narrow):
            if is_asked or _is_convincing(LongForm(key, item), profiles):
                return LongForm(key, item)
    return None


def _keys(profiles: list[Profile], options: ReadOptions) -> Iterator[tuple[Profile, ...]]:
    """Columns that may identify a transaction, the likeliest first."""
    if options.key_columns:
        yield tuple(profile for name in options.key_columns for profile in profiles if profile.name == name)
        return
    usable = [profile for profile in profiles if profile.name != options.item_column and profile.distinct]
    called = [profile for profile in usable if profile.is_called(vocabulary.TRANSACTION)]
    # `Sales` may be an amount of money.
    called = [one for one in called if one.share(cells.is_code) > 0.9 or not one.is_numeric]
    yield from ((profile,) for profile in sorted(called, key=lambda profile: profile.is_unique))
    people = [profile for profile in usable if profile.is_called(vocabulary.PERSON)]
    is_narrow = len(profiles) <= _MOST_UNNAMED_COLUMNS or options.layout == "long"
    dates = [profile for profile in usable if profile.is_date] if people or is_narrow else []
    for person in people[:1]:
        if dates and _rows_per_key((person, dates[0])) >= 1.2:
            yield person, dates[0]
        yield (person,)
    if is_narrow:
        coded = [profile for profile in usable if not profile.is_date and profile.share(cells.is_code) > 0.9]
        yield from ((profile,) for profile in coded if not profile.is_called(*vocabulary.ITEM_CHOICES))
        yield from [tuple(dates)] if dates else []
        yield from [(usable[0],)] if usable else []
    else:
        # A row number may stand before the key.
        firsts = [profile for profile in usable[:2] if not profile.is_unique][:1]
        yield from ((first,) for first in firsts if _is_reference(first) and _is_grouped(first))


def _is_reference(profile: Profile) -> bool:
    """Whether the column is called an id, or holds codes such as `#1001`. Plain numbers may be years."""
    return profile.is_called(vocabulary.ID) or (profile.share(cells.is_code) == 1 and profile.is_text)


def _items(others: list[Profile], options: ReadOptions, is_narrow: bool) -> list[Profile]:
    if options.item_column:
        return [profile for profile in others if profile.name == options.item_column]
    for pattern in vocabulary.ITEM_CHOICES:
        if called := [profile for profile in others if profile.is_called(pattern) and _may_be_items(profile)]:
            return called
    if not is_narrow:
        return []
    usable = [
        profile for profile in others if _may_be_items(profile) and not profile.is_called(vocabulary.QUANTITY)
    ]
    ranked = sorted(usable, key=lambda profile: (not profile.is_text, -profile.distinct))
    # Among unnamed numbers, the most varied may be a time and not the item.
    return ranked[:1] + [one for one in ranked[1:] if not options.header and one.distinct >= _MANY_ITEMS]


def _may_fill_orders(profile: Profile) -> bool:
    """Among many columns, an item's is called so or else holds words that come back."""
    is_named = profile.is_called(*vocabulary.ITEM_CHOICES)
    most = profile.filled / (3 if profile.filled > 100 else 1.5)
    return is_named or (profile.is_text and profile.distinct < most)


def _may_be_items(profile: Profile) -> bool:
    is_coded = profile.share(cells.is_code) > 0.5
    return not profile.is_date and (profile.is_text or (is_coded and not profile.is_yes_no))


def _is_convincing(form: LongForm, profiles: list[Profile]) -> bool:
    key, item = form.key[0], form.item
    rows_per_key = _rows_per_key(form.key)
    is_item_called = item.is_called(*vocabulary.ITEM_CHOICES)
    is_key_called = key.is_called(vocabulary.TRANSACTION, vocabulary.PERSON, vocabulary.ID)
    # In a table, the same two values meet again and again.
    repeats = _rows_per_key((*form.key, item))
    if is_item_called and is_key_called:
        is_purchase = key.is_called(vocabulary.TRANSACTION)
        is_bare = len(profiles) == 2 and is_purchase
        return is_bare or (
            rows_per_key > (1.02 if is_purchase else 1.2) and rows_per_key > repeats and repeats < 4
        )
    if rows_per_key < 1.2 or repeats > 1.5 or key.distinct < 2:
        return False
    if is_key_called or is_item_called:
        is_name = item.is_text or item.is_called(vocabulary.ID, *vocabulary.ITEM_CHOICES)
        return len(profiles) == 2 or (is_name and (is_key_called or key.is_date or _is_grouped(key)))
    if key.is_yes_no or (key.distinct < _FEWEST_KEYS and (key.name != position_name(0) or not item.is_text)):
        return False
    undated = [profile for profile in profiles if not profile.is_date]
    if (_are_ratings(key, item) or undated in ([key, item], [item, key])) and _avoids_repeats(
        key, item, repeats
    ):
        return True
    if key.share(cells.is_code) < 0.9 or key is not undated[0]:
        return False
    rest = [profile for profile in undated if profile not in (key, item)]
    is_plain = all(profile.is_numeric for profile in rest) and (item.is_text or len(rest) < 2)
    is_serial = not key.is_numeric and len(profiles) == 2
    return is_plain and (_is_grouped(key) or is_serial)


def _are_ratings(key: Profile, item: Profile) -> bool:
    """Whether unnamed columns begin with the numbers of many people, and then of many things."""
    return all(
        profile.name == position_name(at)
        and profile.distinct >= _MANY_ITEMS
        and profile.share(cells.is_whole) == 1
        for at, profile in enumerate((key, item))
    )


def _avoids_repeats(key: Profile, item: Profile, repeats: float) -> bool:
    """Whether a key hardly ever has an item twice, though chance would often give it one."""
    rows, sizes = key.column.length, key.column.counts.astype(float)
    by_chance = (sizes * (sizes - 1) / 2).sum() * ((item.column.counts / rows) ** 2).sum()
    is_full_grid = rows > 0.9 * key.distinct * item.distinct
    return bool(by_chance >= 10 and rows - rows / repeats < by_chance / 10 and not is_full_grid)


def _rows_per_key(key: Sequence[Profile]) -> float:
    rows = min(key[0].column.length, _JUDGED_ROWS)
    if len(key) == 1:
        return key[0].column.length / key[0].distinct
    return rows / (int(group_numbers([profile.column.dense()[:rows] for profile in key]).max()) + 1)


def _is_grouped(profile: Profile) -> bool:
    """Whether equal values stand together."""
    codes = profile.column.dense()
    return int(np.count_nonzero(codes[1:] != codes[:-1])) < 1.05 * len(profile.column.values)


def group_numbers(columns: Sequence[Codes]) -> Codes:
    """A number for each row, equal where all the codes are, and counted in order of first appearance."""
    combined = columns[0]
    for codes in columns[1:]:
        pairs = combined.astype(np.int64) * (int(codes.max()) + 1) + codes
        combined = np.unique(pairs, return_inverse=True)[1]
    if combined[0] == 0 and (np.diff(np.maximum.accumulate(combined)) <= 1).all():
        return combined
    first_rows = np.full(int(combined.max()) + 1, len(combined))
    np.minimum.at(first_rows, combined, np.arange(len(combined)))
    return first_rows.argsort().argsort().astype(np.int32)[combined]


def plan_long_form(plan: Draft, profiles: list[Profile], form: LongForm | None) -> None:
    if form is None:
        raise PackcoreError(
            "The long layout needs a key and an item column. Name them with the 'key columns' and "
            f"'item column' settings. The columns are {listing([profile.name for profile in profiles], 20)}."
        )
    options = plan.options
    for profile in form.key:
        plan.assign(profile.name, "key")
    plan.assign(form.item.name, "items", words=(options.list_separator,) if options.list_separator else ())
    quantity = options.quantity_column
    if quantity is None:
        called = (profile for profile in plan.undecided(profiles) if profile.is_called(vocabulary.QUANTITY))
        quantity = next((profile.name for profile in called if profile.is_mostly_numeric), "")
    for profile in plan.undecided(profiles):
        if profile.name == quantity:
            if not (profile.truths >= 0).any():
                raise PackcoreError(
                    f"The 'quantity column' setting names {quoted(quantity)}, which holds no numbers."
                )
            plan.assign(quantity, "quantity")
        elif plan.is_wanted(profile.name):
            plan.assign(profile.name, "category")
        else:
            plan.leave_out(profile.name, "neither key nor item")
    key_columns = tuple(profile.name for profile in form.key)
    if len(key_columns) > 1 and not options.key_columns:
        plan.notes.say(
            f"A transaction is all rows that agree in {listing(key_columns)}. "
            "The 'key columns' setting decides this."
        )
    plan.settle(key_columns=key_columns, item_column=form.item.name, quantity_column=quantity)
