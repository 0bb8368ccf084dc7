"""Choose a table's layout, and draw up the Reading that says how each column is read."""

from dataclasses import replace

from packcore.data import column_names
from packcore.data.layouts.baskets import list_column, plan_baskets
from packcore.data.layouts.long_form import find_long_form, plan_long_form
from packcore.data.layouts.plan import BY_SETTING, Plan
from packcore.data.layouts.shape import holds_baskets, holds_baskets_under, sample_of
from packcore.data.layouts.tables import is_matrix, plan_matrix, plan_table, set_aside
from packcore.data.notes import Notes, quoted
from packcore.data.options import ReadOptions
from packcore.data.profile import Profile, profiles_of
from packcore.data.reading import Reading
from packcore.data.table import Table
from packcore.errors import PackcoreError

_ROLE_SETTINGS = ("key_columns", "item_column", "quantity_column", "id_column", "leave_out")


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
        found = holds_baskets(sample, spaced=options.delimiter == " ")
    if options.layout == "baskets":
        return found or list_column(profiles_of(table, options), options) is None
    # Two columns of numbers look like baskets even when the first is a key.
    is_pairs = found and not sample.uneven and len(table.columns) == 2
    return found and not (is_pairs and _is_keyed(profiles_of(table, options), sample.rows, options))


def _is_keyed(profiles: list[Profile], rows: list[list[str]], options: ReadOptions) -> bool:
    is_sorted = all(len(row) == 2 and (len(row[0]), row[0]) < (len(row[1]), row[1]) for row in rows)
    return not (is_sorted and options.delimiter == " ") and find_long_form(profiles, options) is not None


def plan_reading(
    table: Table, file_format: str, options: ReadOptions, notes: Notes, label: str | None = None
) -> Reading:
    """`options.layout` is `baskets` already where `spreads_items` says so. The label decides nothing."""
    _check_names(table, options, label)
    plan = Plan(options, notes)
    if label is not None:
        plan.assign(label, "label")
    for name in options.leave_out:
        if name != label:
            plan.leave_out(name, BY_SETTING)
    if options.id_column:
        plan.take_id(options.id_column)
    profiles = plan.undecided(profiles_of(table, options))
    if not profiles:
        raise PackcoreError("No column is left to read. Check the 'leave out' and 'id column' settings.")
    _choose_layout(plan, profiles)
    if plan.options.layout == "baskets":
        sample = sample_of(table.only(profile.name for profile in profiles), options.missing or ())
        has_only_items = file_format in ("spmf", "krimp") or (file_format == "memory" and not options.header)
        plan_baskets(plan, profiles, sample, has_only_items)
    elif plan.options.layout == "long":
        plan_long_form(plan, profiles, find_long_form(profiles, plan.options))
    else:
        _plan_columns(plan, profiles)
    plan.report()
    rules = tuple(plan.rules[name] for name in table.names if name in plan.rules)
    return Reading(file_format, plan.options, rules)


def _choose_layout(plan: Plan, profiles: list[Profile]) -> None:
    """Settle on baskets or the long layout if the columns call for one."""
    options = plan.options
    if options.layout is None and (options.key_columns or options.quantity_column):
        plan.settle(layout="long")
    elif options.layout is None and options.item_column:
        is_long = find_long_form(profiles, options) is not None
        plan.settle(layout="long" if is_long else "baskets")
    elif options.layout is None or (options.layout == "baskets" and not options.item_column):
        may_list = options.layout is None or options.header or len(profiles) <= 3
        form = None if options.layout else find_long_form(profiles, options)
        listed = list_column(profiles, options) if may_list else None
        if form and not (listed and (listed is not form.item or form.key[0].is_unique)):
            plan.settle(layout="long")
        elif listed and not any(profile.has_gaps and not options.header for profile in profiles[1:]):
            plan.settle(layout="baskets", item_column=listed.name)
        elif len(profiles) == 1 and _holds_single_items(profiles[0], options):
            plan.settle(layout="baskets")


def _holds_single_items(profile: Profile, options: ReadOptions) -> bool:
    if options.header:
        return profile.is_called(*column_names.ITEM_CHOICES) and not profile.is_yes_no
    return profile.is_text


def _plan_columns(plan: Plan, profiles: list[Profile]) -> None:
    set_aside(plan, profiles)
    profiles = plan.undecided(profiles)
    if plan.options.layout is None:
        judged = [profile for profile in profiles if not plan.is_wanted(profile.name)]
        is_plain = len(judged) == len(profiles) and plan.options.bins is None
        is_binary = all(profile.is_yes_no for profile in profiles)
        plan.settle(layout="matrix" if judged and (is_plain or is_binary) and is_matrix(judged) else "table")
    if plan.options.layout == "matrix":
        plan_matrix(plan, profiles)
    else:
        plan_table(plan, profiles)


def _check_names(table: Table, options: ReadOptions, label: str | None) -> None:
    roles = {} if label is None else {label: "label"}
    if label is not None:
        table.require(label, "label")
    for option in (*_ROLE_SETTINGS, "put_back", "categorical"):
        value, setting = getattr(options, option), option.replace("_", " ")
        for name in filter(None, value if isinstance(value, tuple) else [value]):
            table.require(name, setting)
            if option in _ROLE_SETTINGS and roles.setdefault(name, setting) != setting:
                if (roles[name], option) != ("label", "leave_out"):
                    raise PackcoreError(
                        f"The '{roles[name]}' and '{setting}' settings both name {quoted(name)}."
                    )


def replanned(table: Table, reading: Reading) -> Reading:
    """The Reading of a table, with bins and column roles drawn from these rows alone."""
    label = next(iter(reading.columns("label")), None)
    options = replace(reading.options, id_column=reading.options.id_column or "")
    return plan_reading(table, reading.format, options, Notes(), label)
