"""Choose a table's layout, and draw up the Reading that says how each column is read."""

from packcore.data.detect import vocabulary
from packcore.data.detect.profile import Profile, profiles_of
from packcore.data.detect.shape import sample_of
from packcore.data.layouts.baskets import list_column, plan_baskets
from packcore.data.layouts.long_form import LongForm, find_long_form, plan_long_form
from packcore.data.layouts.plan import BY_SETTING, Draft
from packcore.data.layouts.tables import is_matrix, plan_matrix, plan_table, set_aside, suggest_matrix
from packcore.data.notes import Notes
from packcore.data.options import ReadOptions
from packcore.data.reading import Reading
from packcore.data.table.prepare import Prepared
from packcore.data.table.table import Table
from packcore.errors import PackcoreError
from packcore.wording import quoted

_ROLE_SETTINGS = ("key_columns", "item_column", "quantity_column", "id_column", "leave_out")


def plan_reading(prepared: Prepared, notes: Notes, label: str | None = None) -> Reading:
    """The layout, and a rule for each column. The label's column decides nothing."""
    table, options = prepared.table, prepared.options
    _check_names(table, options, label)
    plan = Draft(options, notes)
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
    form = None if prepared.has_bare_rows and options.layout else _choose_layout(plan, profiles)
    if plan.options.layout == "baskets":
        sample = sample_of(table.only(profile.name for profile in profiles), options.missing or ())
        plan_baskets(plan, profiles, sample, prepared.has_bare_rows)
    elif plan.options.layout == "long":
        plan_long_form(plan, profiles, form or find_long_form(profiles, plan.options))
        if prepared.has_usual_missing and prepared.format != "arff":
            # A table marks a gap with `?`. A sale with no item has no row, so here it is a placeholder item.
            plan.settle(missing=tuple(text for text in options.missing or () if text != "?"))
    else:
        _plan_columns(plan, profiles)
    plan.report()
    rules = tuple(plan.rules[name] for name in table.names if name in plan.rules)
    return Reading(prepared.format, plan.options, rules)


def _choose_layout(plan: Draft, profiles: list[Profile]) -> LongForm | None:
    """Settle on baskets or the long layout if the columns call for one. Returns the long form that did."""
    options, form = plan.options, None
    if options.layout is None and (options.key_columns or options.quantity_column):
        plan.settle(layout="long")
    elif options.layout is None and options.item_column:
        form = find_long_form(profiles, options)
        plan.settle(layout="long" if form else "baskets")
    elif options.layout is None or (options.layout == "baskets" and not options.item_column):
        may_list = options.layout is None or options.header or len(profiles) <= 3
        form = None if options.layout else find_long_form(profiles, options)
        listed = list_column(profiles, options) if may_list else None
        if form and (not listed or (listed is form.item and _spans_rows(form.key[0]))):
            plan.settle(layout="long")
        elif listed and not any(profile.has_gaps and not options.header for profile in profiles[1:]):
            plan.settle(layout="baskets", item_column=listed.name)
        elif len(profiles) == 1 and _holds_single_items(profiles[0], options):
            plan.settle(layout="baskets", item_column=profiles[0].name)
    return form


def _spans_rows(key: Profile) -> bool:
    """An order may take several rows of lists, but each list of a customer is a transaction of its own."""
    return not key.is_unique and not key.is_called(vocabulary.PERSON)


def _holds_single_items(profile: Profile, options: ReadOptions) -> bool:
    if options.header:
        return profile.is_called(*vocabulary.ITEM_CHOICES) and not profile.is_yes_no
    return profile.is_text


def _plan_columns(plan: Draft, profiles: list[Profile]) -> None:
    set_aside(plan, profiles)
    profiles = plan.undecided(profiles)
    if plan.options.layout is None:
        judged = [profile for profile in profiles if not plan.is_wanted(profile.name)]
        is_plain = len(judged) == len(profiles) and plan.options.bins is None
        is_binary = all(profile.is_yes_no for profile in profiles)
        plan.settle(layout="matrix" if judged and (is_plain or is_binary) and is_matrix(judged) else "table")
        if plan.options.layout == "table" and is_plain:
            suggest_matrix(plan, profiles)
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
            has_role = option in _ROLE_SETTINGS and (name, option) != (label, "leave_out")
            if has_role and roles.setdefault(name, setting) != setting:
                raise PackcoreError(f"The '{roles[name]}' and '{setting}' settings both name {quoted(name)}.")
