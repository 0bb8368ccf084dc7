"""Baskets in numbered columns. Where a basket fills them all, it may go on in the next row."""

from collections.abc import Iterator

from packcore.read.detect import roles
from packcore.read.detect.groups import Grouping
from packcore.read.detect.profile import Profile
from packcore.read.detect.shape import MOST_LEADING
from packcore.read.detect.signs import CLEAR, DECISIVE, FAIR, HINT, TIP, Rating
from packcore.read.detect.thresholds import MOST, OFTEN
from packcore.read.layouts.draft import Draft, Proposal, SheetView


def assess(view: SheetView) -> Iterator[Proposal]:
    if not (slots := view.slots):
        return
    others = _others(view)
    if slots.is_called_items and len(others) <= MOST_LEADING:
        yield Proposal(Rating(DECISIVE + TIP, "the header numbers the items"), {})
        return
    # Two slots beside columns that describe the row are sooner a first and a second choice in a table.
    describing = [one for one in others if one not in view.useless and not _may_be_key(one)]
    score = min(slots.score, len(slots.names) - CLEAR - TIP) - HINT * len(describing)
    if slots.is_doubtful and (describing or len(slots.companions) > len(slots.names)):
        score = min(score, -HINT)
    yield Proposal(Rating(score, "numbered columns draw on the same items"), {})


def assess_continued(view: SheetView) -> Iterator[Proposal]:
    if not view.slots or view.options.key_columns or view.options.item_column:
        return
    (alone,), names = assess(view), view.slots.names
    last = next((one for one in view.profiles if one.name == names[-1] and one.has_gaps), None)
    if last is None:
        return
    for key in filter(_may_be_key, _others(view)):
        grouping = Grouping.of(key)
        if grouping.stands_together and last.known[last.column.codes_at(grouping.continued)].mean() >= MOST:
            rating = Rating(alone.rating.score + FAIR, "full rows go on in the next")
            yield Proposal(rating, {"key_columns": (key.name,), "item_column": names[0]})
            return


def _others(view: SheetView) -> list[Profile]:
    return [one for one in view.profiles if view.slots and one.name not in view.slots.companions]


def _may_be_key(profile: Profile) -> bool:
    is_id = roles.key_name(profile) or (
        roles.is_reference(profile) and profile.distinct > OFTEN * profile.filled
    )
    return bool(is_id and profile.distinct)


def plan(draft: Draft, view: SheetView) -> None:
    slots = {*(view.slots.names if view.slots else ())}
    written = {*view.sheet.table.names[: len(view.sheet.header)]}  # Cells past the header hold more items.
    for profile in view.profiles:
        if profile.name in written and not (profile.name in slots or view.is_wanted(profile)):
            reason = view.useless.get(profile, "not one of the numbered item columns")
            draft.leave_out(profile.name, "id" if profile.is_unique and _may_be_key(profile) else reason)
        elif draft.options.list_separator:
            draft.assign(profile.name, "items", draft.options.list_separator)
