"""Baskets: each row holds the items of one transaction, in its cells or as a list in one cell."""

from collections import Counter

from packcore.data.detect import vocabulary
from packcore.data.detect.lists import list_separator
from packcore.data.detect.profile import Profile, profiles_of
from packcore.data.detect.shape import (
    COUNT,
    ID,
    RowSample,
    holds_baskets,
    holds_baskets_under,
    leading_columns,
    sample_of,
)
from packcore.data.layouts.long_form import find_long_form
from packcore.data.layouts.plan import Draft
from packcore.data.layouts.tables import is_id, unusable
from packcore.data.options import ReadOptions
from packcore.data.table.table import Table


def spreads_items(table: Table, header: list[str], options: ReadOptions, label: str | None = None) -> bool:
    """Whether these are baskets with an item in each cell, so that a cell's position means nothing."""
    if options.item_column or options.key_columns or options.layout not in (None, "baskets"):
        return False
    aside = {label, options.id_column, *options.leave_out}
    table = (
        table.only(name for name in table.names if name not in aside) if aside & set(table.names) else table
    )
    if not table.columns:
        return False
    sample = sample_of(table, options.missing or ())
    if options.header:
        names = table.names[: len([name for name in header if name not in aside or not name])]
        found = holds_baskets_under(names, sample)
    else:
        # With no header to say otherwise, some longer rows are larger baskets rather than faults.
        lengths = Counter(map(len, sample.rows))
        longer = sum(count for length, count in lengths.items() if length > lengths.most_common(1)[0][0])
        is_written_so = table.widths is not None and table.widths.min() < table.widths.max()
        if is_written_so and longer >= max(3, len(sample.rows) / 50):
            sample = sample._replace(uneven=True)
        found = holds_baskets(sample, spaced=options.delimiter == " ")
    if options.layout == "baskets":
        return found or list_column(profiles_of(table, options), options) is None
    # Two columns of numbers look like baskets even when the first is a key.
    is_pairs = found and not sample.uneven and len(table.columns) == 2
    return found and not (is_pairs and _is_keyed(profiles_of(table, options), sample.rows, options))


def _is_keyed(profiles: list[Profile], rows: list[list[str]], options: ReadOptions) -> bool:
    is_sorted = all(len(row) == 2 and (len(row[0]), row[0]) < (len(row[1]), row[1]) for row in rows)
    return not (is_sorted and options.delimiter == " ") and find_long_form(profiles, options) is not None


def list_column(profiles: list[Profile], options: ReadOptions) -> Profile | None:
    """The column that lists each transaction's items, if the other columns only go along with it."""
    is_alone = len(profiles) == 1
    lists = [profile for profile in profiles if profile.distinct > 1 or is_alone]
    lists = [profile for profile in lists if list_separator(profile, options, expected=is_alone)]
    called = [profile for profile in lists if profile.is_called(*vocabulary.ITEM_CHOICES)]
    if len(called) == 1 or (called and len(profiles) < 4):
        return called[0]
    if len(lists) != 1:
        return None
    others = [profile for profile in profiles if profile is not lists[0]]
    if len(others) == 1 and (others[0].is_unique or (others[0].is_numeric and not options.header)):
        return lists[0]
    goes_along = all(
        is_id(profile, profile is profiles[0], options) or unusable(profile) for profile in others
    )
    return lists[0] if goes_along else None


def plan_baskets(plan: Draft, profiles: list[Profile], sample: RowSample, has_only_items: bool) -> None:
    """Give a rule to each column that holds anything but single items."""
    options = plan.options
    if options.item_column:
        _plan_list(plan, profiles, options.item_column)
        return
    if not has_only_items:
        for profile, kind in _other_columns(profiles, sample, options):
            if plan.is_wanted(profile.name):
                continue
            if kind == ID and plan.options.id_column is None:
                plan.take_id(profile.name)
            else:
                plan.leave_out(profile.name, "ids" if kind == ID else kind)
    for profile in plan.undecided(profiles) if options.list_separator else ():
        plan.assign(profile.name, "items", words=(options.list_separator or "",))


def _plan_list(plan: Draft, profiles: list[Profile], item_column: str) -> None:
    for profile in profiles:
        if profile.name == item_column or plan.is_wanted(profile.name):
            separator = list_separator(profile, plan.options, expected=profile.name == item_column)
            plan.assign(profile.name, "items", words=(separator,) if separator else ())
            if profile.name == item_column:
                plan.settle(list_separator=separator or "")
        elif (
            plan.options.id_column is None
            and profile.is_unique
            and (profile is profiles[0] or is_id(profile, False, plan.options))
        ):
            plan.take_id(profile.name)
        else:
            plan.leave_out(profile.name, "not the list of items")


def _other_columns(
    profiles: list[Profile], sample: RowSample, options: ReadOptions
) -> list[tuple[Profile, str]]:
    leading = dict(enumerate(leading_columns(sample.rows)))
    numbered = vocabulary.series([profile.name for profile in profiles])[1] if options.header else []
    # The columns past the end of a short header are numbered by position, which makes no series.
    is_series = bool(numbered) and (numbered[0] == 0 or profiles[numbered[0]].name != f"col{numbered[0] + 1}")
    if is_series:
        leading = {position: kind for position, kind in leading.items() if position < numbered[0]}
    for position in sorted(set(range(len(profiles))) - set(numbered)) if options.header else ():
        profile = profiles[position]
        if leading.get(position) != COUNT:
            if is_id(profile, position == 0, options) and (
                is_series or not profile.is_text or position in leading
            ):
                leading[position] = ID
            elif is_series and profile.name != f"col{position + 1}":
                leading.setdefault(position, "not one of the numbered item columns")
    return [(profiles[position], kind) for position, kind in sorted(leading.items())]
