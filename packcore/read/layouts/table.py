"""A table: each column gives attributes by what it holds. Any file can be read so, which makes it the par."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from packcore.data.cells import LARGEST_EXACT, number_text
from packcore.data.codebook import refusal
from packcore.data.options import DEFAULT_BINS, ReadOptions
from packcore.monitor import checkpoint
from packcore.read.detect.bins import bin_edges
from packcore.read.detect.columns import tick_boxes
from packcore.read.detect.evidence import ENOUGH, FEW, HANDFUL, MANY, OFTEN, RARE, SOME, Rating
from packcore.read.detect.lists import list_separator, with_whole_options
from packcore.read.detect.profile import Profile
from packcore.read.detect.scales import MOST_STEPS, stated_order
from packcore.read.layouts.draft import BY_CODEBOOK, Draft, Proposal, SheetView
from packcore.wording import listing, quoted

_BEYOND_CHANCE = 3  # standard deviations


def assess(view: SheetView) -> Iterator[Proposal]:
    yield Proposal(Rating(0, "each column may describe its row"), {})


def plan(draft: Draft, view: SheetView) -> None:
    options = draft.options
    named = {*options.put_back, *options.categorical}
    boxes = tick_boxes([profile for profile in view.profiles if profile.name not in named])
    for profile in view.profiles:
        checkpoint()
        name, kind = profile.name, options.told(profile.name).implied_kind
        if profile in view.useless and kind in ("", "leave out"):
            draft.leave_out(name, view.useless[profile])
        elif kind == "leave out":
            draft.leave_out(name, BY_CODEBOOK)
        elif not profile.distinct and name not in options.categorical:
            draft.leave_out(name, "empty")
        elif (kind := kind or _detected_kind(profile, options, boxes)) == "tick":
            _plan_tick(draft, profile, boxes)
        elif kind == "number":
            _plan_numbers(draft, profile)
        elif kind == "category":
            _plan_category(draft, profile)
        else:
            separator = list_separator(profile, options) or ""
            draft.assign(name, "list", *with_whole_options(profile, separator, options, draft.notes))
    _tell_of_guesses(draft, [one for one in view.profiles if not options.told(one.name).implied_kind])


def _detected_kind(profile: Profile, options: ReadOptions, boxes: dict[str, str]) -> str:
    """One of the codebook's kinds, or `list`."""
    if profile.name in boxes:
        return "tick"
    if has_abstentions(profile):
        return "category"
    if _says_present(profile):
        return "tick"
    if list_separator(profile, options):
        return "list"
    if profile.distinct == 1 and profile.has_gaps and options.told(profile.name).blank != "unknown":
        return "tick"
    is_number = profile.is_mostly_numeric and not profile.column.nominal and not profile.holds_codes
    return "number" if is_number and not _is_open_scale(profile) else "category"


def _is_open_scale(profile: Profile) -> bool:
    """Such as 1, 2 ... 8, `9+`. As a column of numbers it would lose its top step, which is none."""
    if profile.distinct > MOST_STEPS or not profile.strays.any():
        return False
    return set(profile.values(profile.strays)) <= set(stated_order(profile.values(profile.known)))


def has_abstentions(profile: Profile) -> bool:
    return profile.is_yes_no and profile.has_gaps and profile.answers == {0, 1}


def _says_present(profile: Profile) -> bool:
    """A lone `No` among blanks does not: there it is the blanks that would say yes."""
    return profile.is_yes_no and (1 in profile.answers or not profile.has_gaps)


def _plan_tick(draft: Draft, profile: Profile, boxes: dict[str, str]) -> None:
    if profile.name in boxes:
        draft.assign(profile.name, "ticked", boxes[profile.name])
    elif _says_present(profile):
        draft.assign(profile.name, "presence")
    elif profile.distinct == 1:
        is_amount = profile.is_numeric and not (profile.column.nominal or profile.holds_codes)
        amount = float(profile.numbers[profile.known][0])
        is_respelled = is_amount and abs(amount) < LARGEST_EXACT
        draft.assign(profile.name, "tick", number_text(amount) if is_respelled else profile.examples[0])
    elif -1 not in profile.answers and (profile.has_gaps or 0 in profile.answers):
        draft.assign(profile.name, "presence")
    else:
        raise refusal(
            profile.name,
            "a tick box holds one value and blanks, yes and no, or amounts and zeros, "
            f"but this column holds {listing(profile.values(profile.known))}",
        )


def _plan_category(draft: Draft, profile: Profile) -> None:
    name, options = profile.name, draft.options
    if has_abstentions(profile) and name not in options.categorical:
        plan_yes_no(draft, profile)
    elif profile.is_numeric and not profile.is_whole and _is_told_category(profile, options):
        draft.assign(name, "number")
    else:
        draft.assign(name, "category")


def _is_told_category(profile: Profile, options: ReadOptions) -> bool:
    """Whether it is a category only because the user says so, and has no order but that of its numbers."""
    told = options.told(profile.name)
    return profile.name in options.categorical or not (told.order or profile.column.nominal)


def _tell_of_guesses(draft: Draft, untold: list[Profile]) -> None:
    by_role = defaultdict(list)
    for profile in untold:
        by_role[draft.rules[profile.name].role].append(profile)
    for profile in by_role["category"]:
        _warn_of_stray_answer(draft, profile)
    if codes := [profile.name for profile in by_role["bins"] if _may_be_codes(profile)]:
        draft.notes.offer(
            f"The numbers in {listing(codes)} are codes, with an attribute each and no bins.",
            "some of them are common, and their neighbours rare or absent",
            categorical=(*draft.options.categorical, *codes),
        )
    if ticked := [profile.name for profile in by_role["ticked"]]:
        draft.notes.say(
            f"{listing(ticked)} were read as tick boxes: the word that they share means absent. "
            "To keep it as a value, make them categories."
        )
    if ticks := [profile.name for profile in by_role["tick"]]:
        draft.notes.say(
            f"A column of one value and blanks was read as a tick box, whose blank means no: "
            f"{listing(ticks)}. If a blank is unknown there, make the column a category."
        )


def _may_be_codes(profile: Profile) -> bool:
    """List prices and doses look much the same, so this is no more than a question."""
    if profile.distinct > profile.filled / ENOUGH or not profile.are_integers:
        return False
    is_number = profile.known & ~profile.strays
    order = np.argsort(profile.numbers[is_number])
    steps = np.diff(profile.numbers[is_number][order].clip(-1e18, 1e18).astype(np.int64))
    counts = profile.column.counts[is_number][order]
    rare = (counts < HANDFUL).mean()
    has_holes = (steps > np.gcd.reduce(steps)).mean() > SOME and rare < FEW
    # The counts of an amount rise and fall once or twice. Those of codes go up and down, beyond chance.
    rises = np.diff(counts)
    is_clear = np.abs(rises) > _BEYOND_CHANCE * np.sqrt(counts[1:] + counts[:-1])
    turns = np.count_nonzero(np.diff(np.sign(rises[is_clear])))
    return bool(has_holes or (turns > max(2, SOME * len(counts)) and rare < OFTEN))


def plan_yes_no(draft: Draft, profile: Profile) -> None:
    draft.assign(profile.name, "yes/no", _spelling(profile, True), _spelling(profile, False))


def _spelling(profile: Profile, answer: bool) -> str:
    """Programs differ in the case of true and false, and names should not."""
    text = profile.spelling(answer)
    return text.lower() if text.lower() in ("true", "false") else text


def _plan_numbers(draft: Draft, profile: Profile) -> None:
    is_number, cuts = profile.known & ~profile.strays, draft.options.told(profile.name).cuts
    if not is_number.any():
        raise refusal(profile.name, f"the column holds no numbers, but {listing(profile.examples)}")
    numbers, bins = profile.numbers[is_number], draft.options.bins or DEFAULT_BINS
    slips: list[str] = []
    if not cuts and len(set(numbers[: MANY * bins].tolist())) <= bins:
        draft.assign(profile.name, "number")
    else:
        if not (profile.is_numeric or profile.name in draft.options.put_back):
            slips = profile.values(profile.strays & (profile.column.counts < RARE * profile.filled))
        edges = cuts or bin_edges(numbers, profile.column.counts[is_number], bins)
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
