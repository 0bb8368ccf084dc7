"""A matrix: each column is an item, and each cell says whether it is there."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from packcore.data.options import ReadOptions
from packcore.read.detect.columns import totals
from packcore.read.detect.evidence import (
    DECISIVE,
    FAIR,
    FEW,
    HALF,
    HANDFUL,
    HINT,
    MANY,
    NEARLY_ALL,
    OFTEN,
    RARE,
    STRONG,
    TIP,
    Rating,
)
from packcore.read.detect.profile import Profile
from packcore.read.detect.vocabulary import plain_name
from packcore.read.layouts.draft import BY_CODEBOOK, Draft, Proposal, SheetView
from packcore.read.layouts.table import has_abstentions, plan_yes_no
from packcore.wording import listing

_NO_COUNT = "no count of an item"
# A share of the rows. Few measurements are zero this often, and nearly all quantities of an item are.
_OFTEN_ZERO = 0.25


def assess(view: SheetView) -> Iterator[Proposal]:
    aside = _set_aside(view)
    profiles = [profile for profile in view.profiles if profile not in aside]
    judged = [profile for profile in profiles if not view.is_wanted(profile)]
    wants_table = len(judged) < len(profiles) or view.options.bins is not None
    # Unlike the 'categorical' setting, a codebook describes a table's columns even where all say yes or no.
    described = (one.name for one in profiles if one.name not in view.options.categorical)
    is_described = any(view.options.told(name).implied_kind in ("category", "number") for name in described)
    if is_described or not judged or (wants_table and not all(profile.is_yes_no for profile in profiles)):
        yield Proposal(Rating(-DECISIVE, ""), {})
    else:
        rating = _rating(judged, view.options.count_negatives)
        if _NO_COUNT in aside.values():
            # In a table, gaps in up to half of the cells are more likely missing answers than absent items.
            are_unsold = [not one.has_gaps or _absent(one) > HALF for one in judged]
            rating = rating._replace(
                score=min(rating.score, FAIR if np.mean(are_unsold) > 1 - OFTEN else -HINT)
            )
        yield Proposal(rating, {})
        if not view.options.count_negatives and any(one.is_numeric and one.has_negatives for one in judged):
            signed = _rating(judged, count_negatives=True)
            if rating.score < 0 < signed.score:
                yield Proposal(Rating(-HINT, signed.reason), {"count_negatives": True})


def _rating(profiles: list[Profile], count_negatives: bool = False) -> Rating:
    """Every column must say if an item is there: by yes and no, or by a quantity that is often zero."""
    amounts = [profile for profile in profiles if not profile.is_yes_no]
    if any(one.column.nominal or not one.is_numeric for one in amounts) or any(
        map(_has_worded_abstentions, profiles)
    ):
        return Rating(-DECISIVE, "")
    if not amounts:
        return Rating(DECISIVE + TIP if len(profiles) > 2 else STRONG, "every column says yes or no")
    rows = amounts[0].column.length
    negative = np.array([profile.count(profile.numbers < 0) for profile in amounts]) / rows
    absent = np.array(list(map(_absent, amounts))) - count_negatives * negative
    if len(profiles) < 2 or (negative.mean() > 1 - NEARLY_ALL and not count_negatives):
        return Rating(-DECISIVE, "")
    # In a few rows, an item may well be in all of them.
    most_full = _OFTEN_ZERO if rows < MANY else 1 - NEARLY_ALL
    if np.median(absent) >= _OFTEN_ZERO and (absent == 0).mean() <= most_full:
        return Rating(STRONG if np.median(absent) > 1 - _OFTEN_ZERO else FAIR, "the numbers are often zero")
    # Counts that are seldom zero may be ratings, or quantities after all.
    are_counts = all(profile.is_whole and 0 in profile.answers for profile in profiles)
    is_possible = are_counts or np.median(absent) >= _OFTEN_ZERO
    return Rating(-FAIR if is_possible else -DECISIVE, "the numbers may be quantities")


def _absent(profile: Profile) -> float:
    """The share of rows in which the item is absent."""
    return 1 - profile.count(profile.truths == 1) / profile.column.length


def _has_worded_abstentions(profile: Profile) -> bool:
    """Whether the column has answers such as yes and no in some rows and none in others."""
    if not has_abstentions(profile):
        return False
    return not profile.is_numeric and not {text.lower() for text in profile.examples} <= {"true", "false"}


def _set_aside(view: SheetView) -> dict[Profile, str]:
    """The columns that are no items of the matrix, each with the reason."""
    aside, (first, *others) = dict(view.useless), view.profiles
    rows = first.column.length
    # A first column that never repeats names the rows, however few they are.
    are_names = first.is_text and len(others) > 1 and not view.is_wanted(first)
    if first.is_unique and (are_names or aside.get(first) == "ids"):
        aside[first] = "id"
    rest = [one for one in view.profiles if one not in aside and not view.is_wanted(one)]
    aside |= dict.fromkeys(totals(rest, view.aligned.table), "the total of the other columns")
    aside |= dict.fromkeys(_naming_columns(rest), "names the items that have columns of their own")
    rest = [one for one in rest if one not in aside]
    if rows >= MANY and len(rest) > HANDFUL and _rating(rest).score < 0:
        beside = {*_before_counts(rest), *_before_counts(rest[::-1])}
        counts = [one for one in rest if one not in beside and _holds_counts(one)]
        if len(counts) >= max(HANDFUL, HALF * len(rest)):
            aside |= dict.fromkeys(beside, _NO_COUNT)
    return aside


def _naming_columns(profiles: list[Profile]) -> list[Profile]:
    """Some files have each basket twice: as marks, and in slots that name the marked columns."""
    texts = [one for one in profiles if one.is_text]
    if not texts or len(texts) >= len(profiles) - 1:
        return []
    names = " ".join(f" {plain_name(one.name)} " for one in profiles if not one.is_text)
    found = [one for one in texts if one.share(lambda text: f" {plain_name(text)} " in names) > HALF]
    return found if len(found) > 1 else []


def _holds_counts(profile: Profile) -> bool:
    return profile.is_numeric and profile.are_integers and not profile.is_yes_no


def _is_often_unsold(profile: Profile) -> bool:
    """Whether a count is zero more often than it would be as one value among others, such as a weekday."""
    absent = _absent(profile) if _holds_counts(profile) else 0
    return absent >= _OFTEN_ZERO or absent > max(FEW, 1.5 / max(profile.distinct, 1))


def _before_counts(profiles: list[Profile]) -> list[Profile]:
    """The columns, such as a day and a month, before the first count that is often zero."""
    before = list(takewhile(lambda one: not _is_often_unsold(one), profiles))
    while before and before[-1].is_yes_no:  # an item that never sold more than once
        before.pop()
    return before


def _keeps_blanks_apart(profile: Profile, options: ReadOptions) -> bool:
    """Whether a column of 1, 0 and blanks gets an attribute for 0 too, so that trees tell it from a blank.

    It is then no item any more, which a few stray zeros or blanks are not worth.
    """
    told, rows = options.told(profile.name), profile.column.length
    if not has_abstentions(profile) or told.kind == "tick" or told.blank == "answer":
        return False
    if profile.name in options.drop_items:
        return False  # Dropping the item would leave the attribute for 0 behind.
    rarer = min(profile.count(profile.truths == 0), rows - profile.filled)
    return told.blank == "unknown" or (options.are_for_direct and rarer > RARE * rows)


def plan(draft: Draft, view: SheetView) -> None:
    aside, present = _set_aside(view), []
    for profile in view.profiles:
        strays = profile.count(profile.known & (profile.truths < 0)) if -1 in profile.answers else 0
        if profile in aside:
            draft.leave_out(profile.name, aside[profile])
        elif draft.options.told(profile.name).kind == "leave out":
            draft.leave_out(profile.name, BY_CODEBOOK)
        elif view.is_wanted(profile) and (strays or draft.options.told(profile.name).kind == "category"):
            draft.assign(profile.name, "category")
        elif strays > HALF * profile.filled:
            draft.leave_out(profile.name, "neither yes and no nor quantities")
        elif _keeps_blanks_apart(profile, draft.options):
            plan_yes_no(draft, profile)
        else:
            draft.assign(profile.name, "presence")
            present.append(profile)
    if amounts := [profile.name for profile in present if not profile.is_yes_no]:
        present_is = "any but zero" if draft.options.count_negatives else "above zero"
        draft.notes.say(
            f"The numbers in {listing(amounts)} were read as quantities: {present_is} means present. "
            "For bins, set the 'layout' setting to table."
        )
    if gappy := [profile.name for profile in present if profile.has_gaps and 0 in profile.answers]:
        draft.notes.say(
            f"Missing cells in {listing(gappy)} were read as absent. "
            "To tell them from a no, set the 'layout' setting to table."
        )
