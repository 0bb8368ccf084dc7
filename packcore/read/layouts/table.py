"""A table: each column gives attributes by what it holds. Any file can be read so, which makes it the par."""

from collections.abc import Iterator

import numpy as np

from packcore.data.options import DEFAULT_BINS
from packcore.monitor import checkpoint
from packcore.read.detect.bins import bin_edges
from packcore.read.detect.columns import tick_boxes
from packcore.read.detect.evidence import ENOUGH, FEW, HANDFUL, MANY, RARE, SOME, Rating
from packcore.read.detect.lists import list_separator, with_whole_options
from packcore.read.detect.profile import Profile
from packcore.read.layouts.draft import Draft, Proposal, SheetView
from packcore.wording import listing, quoted


def assess(view: SheetView) -> Iterator[Proposal]:
    yield Proposal(Rating(0, "each column may describe its row"), {})


def plan(draft: Draft, view: SheetView) -> None:
    ticks = tick_boxes([profile for profile in view.profiles if not view.is_wanted(profile)])
    for profile in view.profiles:
        checkpoint()
        name = profile.name
        if profile in view.useless:
            draft.leave_out(name, view.useless[profile])
        elif name in draft.options.categorical:
            draft.assign(name, "number" if profile.is_numeric and not profile.is_whole else "category")
        elif not profile.distinct:
            draft.leave_out(name, "empty")
        elif name in ticks:
            draft.assign(name, "ticked", ticks[name])
        elif profile.is_yes_no and profile.has_gaps and profile.answers == {0, 1}:
            draft.assign(name, "yes/no", _spelling(profile, True), _spelling(profile, False))
        elif profile.is_yes_no and (1 in profile.answers or not profile.has_gaps):
            draft.assign(name, "presence")
        elif separator := list_separator(profile, draft.options):
            draft.assign(name, "list", *with_whole_options(profile, separator, draft.options, draft.notes))
        elif profile.is_mostly_numeric and not profile.column.nominal and not profile.holds_codes:
            _plan_numbers(draft, profile, view.is_wanted(profile))
        else:
            draft.assign(name, "category")
            _warn_of_stray_answer(draft, profile)
    codes = [one.name for one in view.profiles if draft.rules[one.name].role == "bins" and _may_be_codes(one)]
    if codes:
        draft.notes.offer(
            f"The numbers in {listing(codes)} are codes, with an attribute each and no bins.",
            "a few of them come again and again, and those between never do",
            categorical=(*draft.options.categorical, *codes),
        )
    if ticks:
        draft.notes.say(
            f"{listing(list(ticks))} were read as tick boxes: the word that they share means absent. "
            "The 'categorical' setting keeps it as a value."
        )


def _may_be_codes(profile: Profile) -> bool:
    """List prices and doses look much the same, so this is no more than a question."""
    if profile.distinct > profile.filled / ENOUGH or not profile.are_integers:
        return False
    numbers = np.sort(profile.numbers[profile.known & ~profile.strays]).clip(-1e18, 1e18).astype(np.int64)
    steps, counts = np.diff(numbers), profile.column.counts[profile.known]
    return bool((steps > np.gcd.reduce(steps)).mean() > SOME and (counts < HANDFUL).mean() < FEW)


def _spelling(profile: Profile, answer: bool) -> str:
    """Programs differ in the case of true and false, and names should not."""
    text = profile.spelling(answer)
    return text.lower() if text.lower() in ("true", "false") else text


def _plan_numbers(draft: Draft, profile: Profile, keeps_words: bool) -> None:
    is_number = profile.known & ~profile.strays
    numbers, bins = profile.numbers[is_number], draft.options.bins or DEFAULT_BINS
    slips: list[str] = []
    if len(set(numbers[: MANY * bins].tolist())) <= bins:
        draft.assign(profile.name, "number")
    else:
        if not (profile.is_numeric or keeps_words):
            slips = profile.values(profile.strays & (profile.column.counts < RARE * profile.filled))
        edges = bin_edges(numbers, profile.column.counts[is_number], bins)
        draft.assign(profile.name, "bins", *slips, edges=edges)
    if slips:
        draft.notes.say(
            f"{quoted(profile.name)} holds numbers, so the rare {listing(slips)} counted as missing. "
            "The 'put back' setting makes each an attribute."
        )
    if words := sorted({*profile.values(profile.strays)} - {*slips}):
        draft.notes.say(
            f"{quoted(profile.name)} holds numbers, but also {listing(words)}. Each is an attribute, "
            "unless the 'missing' setting names it."
        )


def _warn_of_stray_answer(draft: Draft, profile: Profile) -> None:
    if profile.distinct > HANDFUL or profile.answers != {-1, 0, 1}:
        return
    strays = profile.known & (profile.truths < 0)
    if profile.count(strays) <= max(1, RARE * profile.filled):
        draft.notes.say(
            f"{quoted(profile.name)} holds yes and no, but also {listing(profile.values(strays))}, "
            "so each of its values is an attribute. The 'missing' setting can name such values."
        )
