"""Baskets: each cell of a row holds one item, so a cell's position means nothing."""

from collections import Counter
from collections.abc import Iterator

from packcore.data import cells
from packcore.read.detect.columns import is_id
from packcore.read.detect.profile import profiles_of
from packcore.read.detect.shape import COUNT, ID, Shape
from packcore.read.detect.signs import DECISIVE, HINT, STRONG, Rating
from packcore.read.detect.thresholds import FEW, HALF, RARE, SOME
from packcore.read.layouts.draft import Draft, Proposal, SheetView

_FEWEST_LONGER = 3  # one or two rows that are too long are faults


def assess(view: SheetView) -> Iterator[Proposal]:
    sheet, options = view.sheet, view.options
    if view.slots or not view.may_list_items:
        return
    if sheet.has_bare_rows:
        rating = Rating(2 * DECISIVE, "")
    else:
        rating = _under_header(view) if options.header else _without_header(view)
    # Asked for baskets, this is the way unless a column holds lists.
    yield Proposal(rating._replace(score=max(rating.score, -HINT)) if options.layout else rating, {})


def _without_header(view: SheetView) -> Rating:
    shape, widths = view.shape, view.ragged.widths
    lengths = Counter(map(len, shape.rows))
    longer = sum(count for length, count in lengths.items() if length > lengths.most_common(1)[0][0])
    # With no header to say otherwise, some longer rows are larger baskets rather than faults.
    if (
        longer >= max(_FEWEST_LONGER, RARE * len(shape.rows))
        and widths is not None
        and widths.min() < widths.max()
    ):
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
    # After a number that repeats, two named columns are sooner an item and a remark on it.
    is_line = items.width == 2 and not {*even.leading} <= {ID, COUNT}
    if items.ragged and items.moving > HALF and items.repeats < FEW and items.item_ids < SOME and not is_line:
        return rating
    return rating._replace(score=min(rating.score - STRONG, -HINT) if items.moving > HALF else -DECISIVE)


def plan(draft: Draft, view: SheetView) -> None:
    """Give a rule to each column that holds anything but single items."""
    options, table = draft.options, view.ragged
    for name, reason in () if view.sheet.has_bare_rows else _other_columns(view):
        if name not in options.put_back + options.categorical:
            draft.leave_out(name, "id" if reason == ID else reason)
    for name in table.names if options.list_separator else ():
        if name not in draft.rules:
            draft.assign(name, "items", options.list_separator)
    are_words = not all(cells.is_code(text) for text in view.shape.items.uses)
    if options.delimiter == " " and view.sheet.delimiter_detected and are_words:
        draft.notes.say(
            "Each word was read as an item. If items have spaces in them, change the 'delimiter' setting."
        )


def _other_columns(view: SheetView) -> list[tuple[str, str]]:
    found = dict(zip(view.ragged.names, view.shape.leading, strict=False))
    for profile in profiles_of(view.ragged, view.options) if view.options.header else ():
        if not profile.is_text and is_id(profile, False, view.options):
            found[profile.name] = ID
    return list(found.items())
