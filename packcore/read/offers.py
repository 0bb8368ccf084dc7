"""The other readings that are offered: those that come close, and those that are merely possible."""

import re
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from packcore.data import limits
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading, layout_in_words
from packcore.read.detect import roles, vocabulary
from packcore.read.detect.columns import is_common_code
from packcore.read.detect.evidence import DECISIVE, HALF, HANDFUL, MANY, MOST, SOME
from packcore.read.detect.groups import Grouping
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.detect.shape import share
from packcore.read.layouts import baskets, matrix
from packcore.read.layouts.draft import SheetView
from packcore.read.layouts.long_pairs import Pair, items_for, marks_of_a_key, possible_pairs
from packcore.read.notes import Alternative, Notes
from packcore.read.table.table import Table
from packcore.wording import counted, listing

_DIGITS = re.compile(r"\d+")
_OFFERED_PAIRS = 5
_TURNED = "Turned: each column becomes a row, and each row an item."


def offer_layout(
    notes: Notes, layout: str, settings: dict[str, Any], reason: str = "", **manner: bool
) -> None:
    words = layout_in_words(ReadOptions(layout=layout, **settings))
    notes.offer(words, reason, **manner, layout=layout, **settings)


def _of_pair(pair: Pair) -> dict[str, Any]:
    return {"key_columns": (pair.key.name,), "item_column": pair.item.name}


def tell_of_negatives(table: Table, reading: Reading, notes: Notes) -> None:
    """Unless the columns say no by -1 and yes by 1, a number below zero may be a loss, and no absence."""
    present = table.only(name for name in reading.columns("presence") if name in table.by_name)
    signed = [profile for profile in profiles_of(present, reading.options) if profile.has_negatives]
    if reading.options.count_negatives or all(profile.is_yes_no for profile in signed):
        return
    total = sum(profile.count(profile.quantities < 0) for profile in signed)
    notes.say(
        f"A negative number counted as absent, in {counted(total, 'cell')}. With the 'count negatives' "
        "setting it is present, and in a table each number is a value of its own."
    )
    notes.offer("A number below zero means present too.", layout=reading.layout, count_negatives=True)
    offer_layout(notes, "table", {}, "it tells the signs apart")


def offer_close_readings(view: SheetView, reading: Reading, has_many_singles: bool, notes: Notes) -> None:
    """Doubts that the contest of the layouts does not raise. What the user has set is not doubted."""
    given, used = view.options, reading.options
    keys = (one for one in view.profiles if one.name in used.key_columns) if reading.layout == "long" else ()
    is_open = reading.layout in ("table", "long") and not (
        given.layout or given.key_columns or given.item_column
    )
    if is_open and not any(map(marks_of_a_key, keys)):
        for pair in possible_pairs(view)[:1]:
            if pair.is_likely:
                offer_layout(
                    notes, "long", _of_pair(pair), "both columns have many values that come back", first=True
                )
    if reading.layout == "long" and has_many_singles and not given.item_column:
        by_name = {profile.name: profile for profile in view.profiles}
        key, own = by_name[used.key_columns[0]], by_name[used.item_column or ""]
        for item in islice((one for one in items_for(key, view) if one.distinct < own.distinct), 1):
            settings = {"key_columns": used.key_columns, "item_column": item.name}
            offer_layout(notes, "long", settings, "those items come back more often", first=True)
    if reading.layout == "table":
        _offer_codes(view, notes)
        _offer_ids(view, reading, notes)
    if given.transpose is None and _may_be_turned(view, reading) and _are_samples(*view.profiles):
        notes.offer(_TURNED, "the columns are called like samples", first=True, transpose=True)


def _are_samples(first: Profile, *others: Profile) -> bool:
    """Whether the columns have codes for names: one series beside named rows, or codes of many kinds."""
    names = [profile.name for profile in others]
    if len(names) < HANDFUL or first.is_yes_no or share(_DIGITS.search, names) < MOST:
        return False
    if roles.reads_as_name(first) and share(vocabulary.is_code, names) > MOST:
        return True
    are_amounts = sum(profile.is_numeric and not profile.is_yes_no for profile in others) > HALF * len(others)
    stems = {_DIGITS.sub("", name) for name in names if " " not in name}
    return first.is_unique and are_amounts and len(stems) >= HANDFUL


def _offer_codes(view: SheetView, notes: Notes) -> None:
    """A column that was left out as ids may be a category, if its values come back."""
    ids = [one for one, reason in view.useless.items() if reason == "ids"]
    for is_close in (True, False):
        codes = [one for one in ids if one.distinct <= HALF * one.filled and is_common_code(one) == is_close]
        if names := [profile.name for profile in codes]:
            words = f"The ids in {listing(names)} are codes, with an attribute each."
            categorical = (*view.options.categorical, *names)
            notes.offer(words, "they come back in several rows", is_close=is_close, categorical=categorical)


def _offer_ids(view: SheetView, reading: Reading, notes: Notes) -> None:
    """A column that gives attributes may only say whose row it is, as a subject's number does."""

    def may_be_ids(profile: Profile) -> bool:
        if view.is_wanted(profile) or profile.distinct < MANY or not profile.is_coded:
            return False
        if reading.rule_of(profile.name).role == "bins":
            counts_up = np.nanmin(profile.numbers) <= 1 and np.nanmax(profile.numbers) < 2 * profile.distinct
            return bool(counts_up and Grouping.of(profile).stands_together)
        return reading.rule_of(profile.name).role == "category" and profile.distinct > SOME * profile.filled

    if names := [profile.name for profile in view.profiles if may_be_ids(profile)]:
        words = f"The codes in {listing(names)} are ids, and give no attributes."
        notes.offer(words, "each has only a few rows", leave_out=(*view.options.leave_out, *names))


def _may_be_turned(view: SheetView, reading: Reading) -> bool:
    if reading.layout not in ("matrix", "table") or len(view.ragged) > limits.COLUMNS.most:
        return False
    first, *others = view.profiles
    names_rows = first.is_text and first.distinct > MOST * first.column.length
    return len(others) > 1 and (reading.layout == "matrix" or (names_rows and _are_mostly_amounts(others)))


def _are_mostly_amounts(profiles: list[Profile]) -> bool:
    return sum(profile.is_text for profile in profiles) <= (1 - MOST) * len(profiles)


def offer_possible_readings(view: SheetView, reading: Reading, notes: Notes) -> None:
    """Readings that nothing speaks for, but that the file allows."""
    used = reading.options

    def offer(layout: str, settings: dict[str, Any]) -> None:
        offer_layout(notes, layout, settings, is_close=False)

    # Rows that are mere lists, or that cannot be lined up, have no columns.
    if view.sheet.has_bare_rows or (view.aligned and view.fault):
        return
    offer("table", {})
    if reading.layout == "long" and len(used.key_columns) == 1 and len(reading.columns("items")) == 1:
        offer("long", {"key_columns": (used.item_column,), "item_column": used.key_columns[0]})
    if reading.layout in ("table", "long") or used.item_column:
        for pair in possible_pairs(view)[:_OFFERED_PAIRS]:
            offer("long", _of_pair(pair))
    if reading.layout == "table" and not view.options.item_column:
        for layout, assess in (("baskets", baskets.assess_lists), ("matrix", matrix.assess)):
            for proposal in islice((one for one in assess(view) if one.rating.score > -DECISIVE), HANDFUL):
                offer(layout, proposal.settings)
    if used.transpose:
        notes.offer("Not turned: the rows stay rows.", is_close=False, transpose=False)
    elif _may_be_turned(view, reading):
        notes.offer(_TURNED, is_close=False, transpose=True)
    if view.sheet.is_grid and not used.header and reading.layout != "baskets":
        notes.offer("The first row is a header.", is_close=False, header=True)


def alternatives_to(reading: Reading, given: ReadOptions, notes: Notes) -> tuple[Alternative, ...]:
    """The offers, each with all its options, the close ones first. The reading in use is never among them."""
    used, found = reading.options, []
    for other in sorted(notes.alternatives, key=lambda one: not one.is_close):
        changes = other.options.changed()
        if any(getattr(used, name) != value for name, value in changes.items()):
            base = _without_columns(given) if changes.keys() & {"sheet", "transpose", "header"} else given
            found.append(other._replace(options=replace(base, **changes)))
    return tuple(found)


def _without_columns(given: ReadOptions) -> ReadOptions:
    """Another sheet, another header or a turned table has other columns, which the settings do not name."""
    kept = ("encoding", "delimiter", "decimal", "skip_rows", "header", "sheet", "missing", "bins", "cuts")
    return ReadOptions(
        **{name: getattr(given, name) for name in (*kept, "min_item_support", "keep_empty_rows")}
    )
