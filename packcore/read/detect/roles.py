"""What a column may be in long form: a key, an item, or something that goes with them."""

import re

import numpy as np

from packcore.data import cells
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import FEW, HALF, HANDFUL, MOST, OFTEN, SOME, TIP
from packcore.read.detect.groups import Grouping
from packcore.read.detect.profile import Profile

_BARCODE = re.compile(r"\d{8}|\d{12,14}")
_FINELY_MEASURED = re.compile(r"-?\d*[.,]\d{4,}")  # money has two decimals, and a weight three
_ABBREVIATION = re.compile(r"[A-Z\d][A-Z\d_./-]*")


def key_name(profile: Profile) -> float:
    """From 0 to 1: how much the column is called like a key."""
    if item_name(profile):
        return 0
    if profile.is_called(vocabulary.TRANSACTION):
        return 1
    return 1 - OFTEN if profile.is_called(vocabulary.PERSON) else HALF * profile.is_called(vocabulary.ID)


def item_name(profile: Profile) -> float:
    """From 0 to 1: how much the column is called like one of items."""
    rank = vocabulary.item_rank(profile.name)
    return 0 if rank is None else 1 - TIP * rank


def is_reference(profile: Profile) -> bool:
    """Whether the column holds serial numbers or codes."""
    return not profile.is_date and profile.share(vocabulary.is_serial) > MOST


def may_be_key(profile: Profile) -> bool:
    return not profile.is_mostly_numeric or profile.is_date or is_reference(profile)


def holds_amounts(profile: Profile) -> bool:
    return profile.is_mostly_numeric and profile.share(_BARCODE.fullmatch) < MOST


def may_be_items(profile: Profile) -> bool:
    is_coded = profile.share(vocabulary.is_code) > HALF and not profile.is_yes_no and not profile.is_date
    return (profile.is_text or is_coded) and not profile.is_called(vocabulary.QUANTITY)


def describes(other: Profile, item: Profile, grouping: Grouping) -> bool:
    """Whether the column has words that go with the item, such as its code or its category."""
    may_describe = (
        grouping.stands_together and not other.is_numeric and MOST * other.distinct <= item.distinct
    )
    return may_describe and item.distinct > HANDFUL and Grouping.of(item).decides(other)


def is_measured(other: Profile, item: Profile) -> bool:
    """Whether the numbers have too many decimals for a quantity or a price, and vary for one item."""
    return other.share(_FINELY_MEASURED.fullmatch) > HALF and not Grouping.of(item).decides(other)


def is_opponent(other: Profile, item: Profile) -> bool:
    """Whether both columns draw on the same names, so that a row is a match, a trip or a message."""
    if item_name(item) or other.has_gaps or not (item.is_text and other.is_text):
        return False
    shared = item.column.codes_of(other.examples)
    return len(shared) > HALF * len(other.examples) and not Grouping.of(item).decides(other)


def name_of(item: Profile, others: list[Profile]) -> Profile:
    """The column that spells out the item's codes, one to one, if there is one."""
    if not _is_short_form(item):
        return item
    spelled_out = [
        other
        for other in others
        if reads_as_name(other) and MOST <= other.distinct / item.distinct <= 1 / MOST
    ]
    spelled_out = [other for other in spelled_out if Grouping.of(item).decides(other)]
    return max(
        spelled_out, key=lambda one: (not _is_short_form(one), item_name(one), one is item), default=item
    )


def _is_short_form(profile: Profile) -> bool:
    return max(profile.share(vocabulary.is_code), profile.share(_ABBREVIATION.fullmatch)) >= HALF


def reads_as_name(profile: Profile) -> bool:
    """Whether the column holds words, and is not called like a key."""
    text = "".join(profile.examples)
    return profile.is_text and sum(map(str.isdigit, text)) < HALF * len(text) and not key_name(profile)


def may_be_quantity(profile: Profile) -> bool:
    """Whether most cells are amounts, beside which may stand `2-`, `1/2` or `a pinch`."""
    if profile.is_mostly_numeric:
        return True
    has_numbers = profile.share(cells.is_number) > FEW
    return has_numbers and profile.count(~np.isnan(profile.quantities)) > HALF * profile.filled


def has_returns(profile: Profile) -> bool:
    """Whether the column holds small whole numbers with a few negative ones, as only a quantity does."""
    if not (may_be_quantity(profile) and profile.has_negatives) or -1 in profile.answers:
        return False
    numbers, rows = profile.quantities, profile.filled
    are_counts = profile.count((numbers > 0) & (numbers % 1 == 0)) > (1 - SOME) * rows
    return are_counts and profile.count(numbers == 1) > FEW * rows
