"""Cells that hold a list of items."""

from collections import Counter, defaultdict

from packcore.data.detect import vocabulary
from packcore.data.detect.profile import Profile
from packcore.data.options import ReadOptions
from packcore.data.table import cells

_SEPARATORS = ",;|\n"


def list_separator(profile: Profile, options: ReadOptions, expected: bool = False) -> str | None:
    """What separates the items in this column's cells, or None if they hold no lists.

    Where lists are `expected`, a separator in some cells is evidence enough.
    """
    if options.list_separator is not None:
        wanted = options.list_separator
        is_used = (
            wanted and not profile.is_numeric and any(wanted in value for value in profile.column.values)
        )
        return wanted if is_used or (wanted and expected) else None
    if profile.column.nominal or not profile.distinct:
        return None
    is_bracketed = profile.share(lambda text: cells.bracketed(text) is not None) > 0.9
    if is_bracketed:
        used = (sign for sign in ",;| " if any(_parts(text, sign) for text in profile.examples))
        are_single = expected or profile.share(lambda text: text[1] in "'\"") > 0
        return None if profile.share(_is_range) == 1 else next(used, "," if are_single else None)
    shares = {
        sign: sum(sign in text for text in profile.examples) / len(profile.examples) for sign in _SEPARATORS
    }
    best = max(shares, key=shares.__getitem__)
    if not shares[best]:
        return " " if _is_spaced_list(profile) and not (profile.is_numeric or profile.is_date) else None
    if profile.is_numeric or profile.is_date:
        return None
    is_likely = expected or profile.is_called(vocabulary.ITEM_LIST)
    if shares[best] >= 0.2 and _items_mix(profile, best, is_likely):
        return best
    return best if expected and shares[best] >= 0.5 else None


def _is_range(text: str) -> bool:
    """Whether the text is a range or a point, such as `(1.5, 3)`."""
    return (
        text.startswith("(")
        and text.count(",") == 1
        and all(map(cells.is_number, cells.split_list(text, ",")))
    )


def _parts(text: str, sign: str) -> bool:
    """Whether the sign separates items between the brackets. NumPy writes `['a' 'b']` and `[1 2]`."""
    inner = cells.bracketed(text) or ""
    return sign in inner and (sign != " " or all(map(cells.is_whole, inner.split())))


def _items_mix(profile: Profile, separator: str, is_likely: bool) -> bool:
    """Whether items turn up in different company. `Doe, Jane` and `Austin, TX` keep their parts in place."""
    lists = [cells.split_list(text, separator) for text in profile.examples]
    uses = Counter(item for items in lists for item in set(items))
    positions = defaultdict(set)
    for items in lists:
        for position, item in enumerate(items):
            positions[item].add(position)
    moving = sum(count for item, count in uses.items() if len(positions[item]) > 1) / max(uses.total(), 1)
    is_ragged = max(Counter(map(len, lists)).values()) < 0.9 * len(lists)
    if is_likely and sum(len(items) > 1 for items in lists) >= len(lists) / 2:
        return is_ragged or moving > 0.1
    return moving > 0.25


def _is_spaced_list(profile: Profile) -> bool:
    if profile.share(lambda text: " " in text) < 0.5:
        return False
    lengths = {len(text.split()) for text in profile.examples}
    if profile.share(lambda text: all(map(cells.is_whole, text.split()))) == 1:
        return len(lengths) > 1 or profile.is_called(vocabulary.ITEM_LIST)
    is_plural = profile.is_called(vocabulary.ITEM_LIST) and profile.name.lower().endswith(("s", "basket"))
    return is_plural and len(lengths) > 1 and _items_mix(profile, " ", is_likely=False)
