"""Baskets: each row holds the items of one transaction, in one of three forms.

- *cells*: each cell holds an item, so a cell's position means nothing.
- *slots*: numbered columns, such as `item1` and `item2`, hold an item each. A basket that fills them all
  may be continued in the next row, which makes the file long form.
- *lists*: one column lists the items in each of its cells.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read.detect import roles, vocabulary
from packcore.read.detect.columns import is_id
from packcore.read.detect.evidence import (
    CLEAR,
    DECISIVE,
    FAIR,
    FEW,
    HALF,
    HINT,
    MOST,
    OFTEN,
    RARE,
    SOME,
    STRONG,
    TIP,
    Rating,
    weigh,
)
from packcore.read.detect.groups import Grouping
from packcore.read.detect.lists import list_separator, with_whole_options
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.detect.shape import COUNT, ID, MOST_LEADING, Shape
from packcore.read.layouts.draft import Draft, Proposal, SheetView
from packcore.read.table.table import spread

_JUDGED_CELLS = 200
_FEWEST_LONGER = 3  # rows: one or two that are longer than the rest are faults, not larger baskets


def assess_cells(view: SheetView) -> Iterator[Proposal]:
    sheet, options = view.sheet, view.options
    if view.slots or not view.may_list_items:
        return
    if sheet.has_bare_rows:
        rating = Rating(2 * DECISIVE, "")
    else:
        rating = _under_header(view) if options.header else _without_header(view)
    # If the user asked for baskets, this form must beat all but a column that holds lists.
    yield Proposal(rating._replace(score=max(rating.score, -HINT)) if options.layout else rating, {})


def _without_header(view: SheetView) -> Rating:
    shape, widths = view.shape, view.ragged.widths
    lengths = Counter(map(len, shape.rows))
    longer = sum(count for length, count in lengths.items() if length > lengths.most_common(1)[0][0])
    # With no header to say otherwise, some longer rows are larger baskets rather than faults.
    are_uneven = widths is not None and widths.min() < widths.max()
    if are_uneven and longer >= max(_FEWEST_LONGER, RARE * len(shape.rows)):
        shape = Shape(shape.rows, uneven=True)
    return shape.as_baskets(spaced=view.options.delimiter == " ")


def _under_header(view: SheetView) -> Rating:
    """A header speaks for a table, unless the rows run past it or fill up from the left."""
    shape = view.shape
    names = view.ragged.names[: sum(not name or name not in view.aside for name in view.sheet.header)]
    if shape.uneven and sum(len(row) > len(names) for row in shape.rows) > SOME * len(shape.rows):
        return shape.as_baskets()
    even = Shape(shape.rows)
    rating, items = even.as_baskets(), even.items
    # Two columns after a number that repeats are more likely long form: an item, and a remark on it.
    is_line = items.width == 2 and not {*even.leading} <= {ID, COUNT}
    if items.ragged and items.moving > HALF and items.repeats < FEW and items.item_ids < SOME and not is_line:
        return rating
    return rating._replace(score=min(rating.score - STRONG, -HINT) if items.moving > HALF else -DECISIVE)


def plan_cells(draft: Draft, view: SheetView) -> None:
    """Give a rule to each column that holds anything but single items."""
    options, table = draft.options, view.ragged
    for name, reason in () if view.sheet.has_bare_rows else _columns_without_items(view):
        if not options.is_wanted(name):
            draft.leave_out(name, "id" if reason == ID else reason)
    for name in table.names if options.list_separator else ():
        if name not in draft.rules:
            draft.assign(name, "items", options.list_separator)
    are_words = not all(vocabulary.is_code(text) for text in view.shape.items.uses)
    if options.delimiter == " " and view.sheet.delimiter_detected and are_words:
        draft.notes.say(
            "Each word was read as an item. If items have spaces in them, change the 'delimiter' setting."
        )


def _columns_without_items(view: SheetView) -> list[tuple[str, str]]:
    found = dict(zip(view.ragged.names, view.shape.leading, strict=False))
    for profile in profiles_of(view.ragged, view.options) if view.options.header else ():
        if not profile.is_text and is_id(profile, False, view.options):
            found[profile.name] = ID
    return list(found.items())


def assess_slots(view: SheetView) -> Iterator[Proposal]:
    if not (slots := view.slots):
        return
    others = _columns_besides_slots(view)
    if slots.is_called_items and len(others) <= MOST_LEADING:
        yield Proposal(Rating(DECISIVE + TIP, "the header numbers the items"), {})
        return
    # Two slots beside columns that describe the row are more likely a first and a second choice.
    describing = [one for one in others if one not in view.useless and not _may_be_key(one)]
    score = min(slots.score, len(slots.names) - CLEAR - TIP) - HINT * len(describing)
    if slots.is_doubtful and (describing or len(slots.companions) > len(slots.names)):
        score = min(score, -HINT)
    yield Proposal(Rating(score, "numbered columns draw on the same items"), {})


def assess_continued_slots(view: SheetView) -> Iterator[Proposal]:
    if not view.slots or view.options.key_columns or view.options.item_column:
        return
    (alone,), names = assess_slots(view), view.slots.names
    last = next((one for one in view.profiles if one.name == names[-1] and one.has_gaps), None)
    if last is None:
        return
    for key in filter(_may_be_key, _columns_besides_slots(view)):
        grouping = Grouping.of(key)
        if grouping.stands_together and last.known[last.column.codes_at(grouping.continued)].mean() >= MOST:
            rating = Rating(alone.rating.score + FAIR, "full rows go on in the next")
            yield Proposal(rating, {"key_columns": (key.name,), "item_column": names[0]})
            return


def _columns_besides_slots(view: SheetView) -> list[Profile]:
    return [one for one in view.profiles if view.slots and one.name not in view.slots.companions]


def _may_be_key(profile: Profile) -> bool:
    is_id = roles.key_name(profile) or (
        roles.is_reference(profile) and profile.distinct > OFTEN * profile.filled
    )
    return bool(is_id and profile.distinct)


def plan_slots(draft: Draft, view: SheetView) -> None:
    slots = {*(view.slots.names if view.slots else ())}
    written = {*view.sheet.table.names[: len(view.sheet.header)]}  # Cells past the header hold more items.
    for profile in view.profiles:
        if profile.name in written and not (profile.name in slots or view.is_wanted(profile)):
            reason = view.useless.get(profile, "not one of the numbered item columns")
            draft.leave_out(profile.name, "id" if profile.is_unique and _may_be_key(profile) else reason)
        elif draft.options.list_separator:
            draft.assign(profile.name, "items", draft.options.list_separator)


def assess_lists(view: SheetView) -> Iterator[Proposal]:
    options, profiles = view.options, view.profiles
    if options.item_column:
        yield Proposal(Rating(0, ""), {"item_column": options.item_column})
        return
    is_alone = len(profiles) == 1
    varied = [one for one in profiles if (one.distinct > 1 and not one.is_yes_no) or is_alone]
    lists = [profile for profile in varied if list_separator(profile, options, expected=is_alone)]
    if is_alone and not lists and _holds_single_items(profiles[0], bool(options.header)):
        yield Proposal(Rating(STRONG, "its one column names items"), {"item_column": profiles[0].name})
    # Without a header, gaps after the first column are the padding of baskets.
    if view.fault or (not options.header and any(profile.has_gaps for profile in profiles[1:])):
        return
    for profile in lists:
        others = [other for other in profiles if other is not profile]
        is_pair = len(others) == 1 and (others[0].is_unique or (others[0].is_numeric and not options.header))
        describing = [other for other in others if other not in view.useless]
        rating = weigh(
            (-CLEAR, True, ""),
            (FAIR, profile.is_called(*vocabulary.ITEM_CHOICES), "the column is called so"),
            (FAIR, _items_a_cell(profile, options) > len(describing), "they say more than the other columns"),
            (DECISIVE - HINT, is_pair or not describing, "the rest are ids and dates"),
        )
        yield Proposal(Rating(rating.score, "its cells hold lists"), {"item_column": profile.name})


def _items_a_cell(profile: Profile, options: ReadOptions) -> float:
    separator = list_separator(profile, options) or ","
    texts = profile.column.texts(np.array(spread(profile.column.length, _JUDGED_CELLS)))
    return sum(len(cells.split_list(text, separator)) for text in texts) / len(texts)


def _holds_single_items(profile: Profile, has_header: bool) -> bool:
    return (
        profile.is_called(*vocabulary.ITEM_CHOICES) and not profile.is_yes_no
        if has_header
        else profile.is_text
    )


def plan_lists(draft: Draft, view: SheetView) -> None:
    for profile in view.profiles:
        is_list = profile.name == draft.options.item_column
        if is_list or view.is_wanted(profile):
            separator = list_separator(profile, view.options, expected=is_list)
            words = with_whole_options(profile, separator or "", draft.options, draft.notes, are_items=True)
            draft.assign(profile.name, "items", *words)
            if is_list:
                draft.settle(list_separator=words[0])
        else:
            is_first = profile is view.profiles[0]
            names_rows = profile.is_unique and (is_first or is_id(profile, False, draft.options))
            draft.leave_out(profile.name, "id" if names_rows else "not the list of items")
