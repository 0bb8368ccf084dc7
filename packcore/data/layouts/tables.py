"""Matrices and tables: each row is a transaction, and each column gives one attribute or several."""

import numpy as np

from packcore.data.detect import vocabulary
from packcore.data.detect.lists import list_separator
from packcore.data.detect.profile import Profile
from packcore.data.encode.bins import bin_edges
from packcore.data.layouts.plan import Draft
from packcore.data.options import DEFAULT_BINS, ReadOptions
from packcore.data.table import cells
from packcore.data.table.table import position_name
from packcore.wording import listing, quoted

# With fewer different values than this, a column is never taken for ids or free text by their number alone.
_MANY = 20
_ID_NAMES = (vocabulary.ID, vocabulary.TRANSACTION, vocabulary.PERSON)


def is_id(profile: Profile, is_first: bool, options: ReadOptions) -> bool:
    """Whether the column names each row."""
    if not profile.is_unique or profile.column.nominal:
        return False
    rows = profile.column.length
    if profile.is_yes_no and (options.id_column is not None or not profile.is_called(vocabulary.ID)):
        return False
    if profile.is_called(*_ID_NAMES):
        return profile.is_text or profile.share(cells.is_code) == 1
    if is_first and options.header and profile.name == position_name(0):
        return True
    if profile.is_numeric:
        is_serial = profile.is_called(vocabulary.SERIAL) and profile.share(cells.is_whole) == 1
        counts_rows = profile.counts_up and (
            rows >= _MANY or (is_first and float(np.nanmin(profile.numbers)) <= 1)
        )
        is_shuffled = rows >= _MANY and np.nanmin(profile.numbers) == 1 and np.nanmax(profile.numbers) == rows
        leads = is_first and (is_shuffled or (rows >= 5 * _MANY and profile.rises))
        return rows > 3 and bool(is_serial or counts_rows or leads)
    is_coded = profile.share(cells.is_code) == 1 and not profile.is_date
    return (is_coded and rows >= (3 if is_first else _MANY)) or (
        is_first and rows >= _MANY and profile.is_text
    )


def unusable(profile: Profile) -> str | None:
    """Why the column would give no attributes that are worth having, if so."""
    if profile.is_yes_no or (profile.column.nominal and profile.distinct < 0.9 * profile.filled):
        return None
    if profile.is_date:
        return "dates or times"
    if profile.distinct < _MANY:
        return None
    if profile.is_numeric and profile.is_called(vocabulary.DATE):
        return "dates or times"
    is_scattered = profile.distinct > profile.filled / 2
    if profile.is_called(vocabulary.ID, vocabulary.PERSON) and profile.share(cells.is_code) > 0.9:
        return "ids"
    if (
        is_scattered
        and profile.is_called(vocabulary.SERIAL, *_ID_NAMES)
        and profile.share(cells.is_code) > 0.5
    ):
        return "ids"
    if is_scattered and profile.is_text:
        return "ids" if profile.share(cells.is_code) > 0.9 else "free text"
    return None


def set_aside(plan: Draft, profiles: list[Profile]) -> None:
    """Give their rules to the columns of ids, dates and free text."""
    for profile in profiles:
        if plan.is_wanted(profile.name) or len(profiles) == 1:
            continue
        is_first = profile is profiles[0]
        names_rows = is_id(profile, is_first, plan.options) or (is_first and _heads_matrix(profiles))
        is_index = names_rows or (is_first and _is_flawed_index(profiles, plan.options))
        reason = "ids" if is_index else unusable(profile)
        if reason and profile.is_text and list_separator(profile, plan.options):
            continue
        if names_rows and plan.options.id_column is None:
            plan.take_id(profile.name)
        elif reason:
            plan.leave_out(profile.name, reason)


def _heads_matrix(profiles: list[Profile]) -> bool:
    """Beside a matrix, a first column that never repeats names the rows, however few they are."""
    first, *others = profiles
    if not first.is_unique or first.is_yes_no or first.column.nominal or first.column.length < 2:
        return False
    if first.is_text:
        return len(others) > 1 and is_matrix(others)
    is_serial = first.counts_up or (first.column.length >= _MANY and first.share(cells.is_whole) == 1)
    return is_serial and first.column.length > 2 and all(other.is_yes_no for other in others)


def _is_flawed_index(profiles: list[Profile], options: ReadOptions) -> bool:
    """Whether the first column numbers the rows, though some numbers are missing or come twice."""
    first, *others = profiles
    if first.distinct < 3 or first.column.nominal or first.share(cells.is_code) < 1:
        return False
    is_unnamed = first.name == position_name(0)
    if is_unnamed and options.header:
        return first.distinct >= _MANY or first.distinct == first.filled
    variety = first.distinct / first.column.length if first.distinct >= _MANY else 0
    if is_unnamed and variety > 0.85 and first.share(lambda text: len(text) > 5) > 0.9:
        return True
    return variety > 0.95 and len(others) > 2 and all(other.is_yes_no for other in others)


def is_matrix(profiles: list[Profile]) -> bool:
    """Whether every column says if an item is there: by yes and no, or by a quantity that is often zero."""
    amounts = [profile for profile in profiles if not profile.is_yes_no]
    if any(profile.column.nominal or not profile.is_numeric for profile in amounts):
        return False
    if not amounts:
        return not any(_has_abstentions(profile) for profile in profiles)
    absent = np.array(
        [1 - profile.column.counts[profile.truths == 1].sum() / profile.column.length for profile in amounts]
    )
    negative = sum(profile.column.counts[profile.numbers < 0].sum() for profile in amounts)
    rows = amounts[0].column.length
    if negative > 0.05 * rows * len(amounts) or any(_has_abstentions(profile) for profile in profiles):
        return False
    if len(profiles) < 2 or (absent == 0).sum() > len(amounts) / (4 if rows < _MANY else 20):
        return False
    return bool(np.median(absent) >= 0.25)


def _has_abstentions(profile: Profile) -> bool:
    """Whether the column has answers such as yes and no in some rows and none in others."""
    if not (profile.has_gaps and profile.is_yes_no and profile.says(True) and profile.says(False)):
        return False
    return not profile.is_numeric and not {text.lower() for text in profile.examples} <= {"true", "false"}


def plan_matrix(plan: Draft, profiles: list[Profile]) -> None:
    for profile in profiles:
        understood = profile.column.counts[profile.known & (profile.truths >= 0)].sum()
        if plan.is_wanted(profile.name) and (
            understood < profile.filled or profile.name in plan.options.categorical
        ):
            plan.assign(profile.name, "category")
        elif understood < profile.filled / 2:
            plan.leave_out(profile.name, "neither yes and no nor quantities")
        else:
            plan.assign(profile.name, "presence")
    present = [profile for profile in profiles if plan.rules[profile.name].role == "presence"]
    if amounts := [profile.name for profile in present if not profile.is_yes_no]:
        plan.notes.say(
            f"The numbers in {listing(amounts)} were read as quantities: above zero means present. "
            "For bins, set the 'layout' setting to table."
        )
    if gappy := [profile.name for profile in present if profile.has_gaps and profile.says(False)]:
        plan.notes.say(
            f"Missing cells in {listing(gappy)} were read as absent. "
            "To tell them from a no, set the 'layout' setting to table."
        )


def plan_table(plan: Draft, profiles: list[Profile]) -> None:
    for profile in profiles:
        if profile.name in plan.options.categorical:
            plan.assign(profile.name, "number" if _has_fractions(profile) else "category")
        elif not profile.distinct:
            plan.leave_out(profile.name, "empty")
        elif profile.is_yes_no and (profile.says(True) or not profile.has_gaps):
            _plan_yes_no(plan, profile)
        elif separator := list_separator(profile, plan.options):
            plan.assign(profile.name, "list", words=(separator,))
        elif profile.is_mostly_numeric and not profile.column.nominal and not _holds_codes(profile):
            _plan_numbers(plan, profile)
        else:
            plan.assign(profile.name, "category")
            _warn_of_stray_answer(plan, profile)


def suggest_matrix(plan: Draft, profiles: list[Profile]) -> None:
    """Counts that are seldom zero may be ratings, or quantities after all."""
    if len(profiles) > 1 and all(
        not one.column.nominal and one.is_numeric and one.share(cells.is_whole) == 1 and one.says(False)
        for one in profiles
    ):
        plan.notes.say(
            "If the numbers are quantities, where above zero means present, "
            "set the 'layout' setting to matrix."
        )


def _has_fractions(profile: Profile) -> bool:
    return profile.is_numeric and profile.share(cells.is_whole) < 1


def _holds_codes(profile: Profile) -> bool:
    """Postcodes and the like are written in digits, but are no amounts."""
    if profile.share(cells.is_whole) < 1:
        return False
    is_padded = any(len(text) > 2 and text[0] == "0" for text in profile.examples)
    return is_padded or profile.is_called(vocabulary.ID, vocabulary.CODE)


def _plan_yes_no(plan: Draft, profile: Profile) -> None:
    if profile.has_gaps and profile.says(False):
        plan.assign(profile.name, "yes/no", words=(_spelling(profile, True), _spelling(profile, False)))
    else:
        plan.assign(profile.name, "presence")


def _spelling(profile: Profile, answer: bool) -> str:
    """Programs differ in the case of true and false, and names should not."""
    text = profile.spelling(answer)
    return text.lower() if text.lower() in ("true", "false") else text


def _plan_numbers(plan: Draft, profile: Profile) -> None:
    is_number = profile.known & ~profile.strays
    numbers, bins = profile.numbers[is_number], plan.options.bins or DEFAULT_BINS
    if len(set(numbers[: _MANY * bins].tolist())) <= bins:
        plan.assign(profile.name, "number")
    else:
        plan.assign(profile.name, "bins", edges=bin_edges(numbers, profile.column.counts[is_number], bins))
    if words := profile.values(profile.strays):
        plan.notes.say(
            f"{quoted(profile.name)} holds numbers, but also {listing(words)}. Each is an attribute, "
            "unless the 'missing' setting names it."
        )


def _warn_of_stray_answer(plan: Draft, profile: Profile) -> None:
    if profile.distinct > 6 or not (profile.says(True) and profile.says(False)):
        return
    strays = profile.known & (profile.truths < 0)
    if strays.any() and profile.column.counts[strays].sum() <= max(1, profile.filled / 100):
        plan.notes.say(
            f"{quoted(profile.name)} holds yes and no, but also {listing(profile.values(strays))}, "
            "so each of its values is an attribute. The 'missing' setting can name such values."
        )
