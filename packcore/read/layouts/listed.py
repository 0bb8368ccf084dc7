"""Baskets in one column: each of its cells lists the items of a transaction."""

from collections.abc import Iterator

from packcore.read.detect import vocabulary
from packcore.read.detect.columns import is_id
from packcore.read.detect.lists import list_separator, with_whole_options
from packcore.read.detect.profile import Profile
from packcore.read.detect.signs import CLEAR, DECISIVE, FAIR, STRONG, Rating, weigh
from packcore.read.layouts.draft import Draft, Proposal, SheetView


def assess(view: SheetView) -> Iterator[Proposal]:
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
        rating = weigh(
            (-FAIR, True, ""),
            (CLEAR + FAIR, profile.is_called(*vocabulary.ITEM_CHOICES), "the column is called so"),
            (
                DECISIVE - FAIR,
                is_pair or all(other in view.useless for other in others),
                "the rest are ids and dates",
            ),
        )
        yield Proposal(Rating(rating.score, "its cells hold lists"), {"item_column": profile.name})


def _holds_single_items(profile: Profile, has_header: bool) -> bool:
    return (
        profile.is_called(*vocabulary.ITEM_CHOICES) and not profile.is_yes_no
        if has_header
        else profile.is_text
    )


def plan(draft: Draft, view: SheetView) -> None:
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
