"""The one place where the stages of reading are put together.

`opened` turns bytes into a Sheet of cells. `settle` detects the layout and a rule for each column, which is
a Reading. `apply` makes attributes by those rules, and `finish` chooses among them and gives the Dataset.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from packcore.data.dataset import Dataset
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.reading import Reading
from packcore.errors import PackcoreError
from packcore.monitor import checkpoint
from packcore.read.codebooks import check_codebook
from packcore.read.detect.bins import with_learned_cuts
from packcore.read.detect.columns import kinds_beside
from packcore.read.detect.lists import count_style, listed_items
from packcore.read.encode.rules import Encoded, encode
from packcore.read.formats.load import load
from packcore.read.formats.loaded import Loaded
from packcore.read.item_tables import grouped, with_item_names
from packcore.read.layouts.draft import BY_SETTING, Draft, Proposal, SheetView, about_rows
from packcore.read.layouts.registry import LONG_SETTINGS, Layout, contest
from packcore.read.money import with_price_meaning
from packcore.read.notes import Notes
from packcore.read.offers import alternatives_to, offer_close_readings, offer_layout, tell_of_negatives
from packcore.read.row_counts import likely_count, tell_of_counts
from packcore.read.selection import chosen_names, tell_of_singles
from packcore.read.spellings import kept_spellings, respelled
from packcore.read.table.body import warn_of_cut_cell
from packcore.read.table.sheet import Sheet, sheet_of
from packcore.read.transactions import transactions_of
from packcore.wording import listing, quoted

# Each of these settings gives a column its role, so no two may name the same column.
_ROLE_SETTINGS = (*LONG_SETTINGS, "id_column", "count_column", "leave_out")
# These settings work on the file's rows and columns, which a Dataset no longer has.
_SETTINGS_OF_THE_FILE = ("where", "count_column", "price_column", "item_groups", "codebook", "transpose")
# A doubt about one of these has a notice of its own.
_TOLD_OF = ("header", "sheet", "merge_spellings", "count_negatives", "quantity_column")
_MOST_ALTERNATIVES = 3  # other layouts that are offered: more would not be read


class Settled(NamedTuple):
    """A sheet, and all that was detected about it."""

    sheet: Sheet  # with its rows lined up, if the layout needs that
    reading: Reading
    view: SheetView | None = None  # what the layouts were judged on
    known: Collection[str] = ()  # a model's attributes, whose spellings go before the file's


def read(source: object, options: ReadOptions | None = None, *, name: str | None = None) -> Dataset:
    """Read a path, bytes, a binary file, a DataFrame, an array, a sparse matrix or a list of baskets.

    Whatever `options` leave open is detected. `name` is what messages call a file that has no path.
    """
    options = options or ReadOptions()
    if isinstance(source, Dataset):
        return _read_again(source, options)
    return _read(source, options, name, Notes())


def _read(source: object, options: ReadOptions, name: str | None, notes: Notes) -> Dataset:
    _, sheet = opened(source, options, name, notes)
    settled = settle(sheet, notes)
    data = finish(apply(settled, notes), notes, settled.view)
    offered = alternatives_to(data.reading or settled.reading, ReadOptions(), notes)
    others = [one for one in offered if one.is_close and one.options.changed().keys().isdisjoint(_TOLD_OF)]
    if not others:
        return data
    notice = f"Another reading is close. {others[0].description} `packcore inspect` gives its settings."
    return replace(data, notices=(notice, *data.notices))


def _read_again(source: Dataset, options: ReadOptions) -> Dataset:
    """A Dataset under further settings, such as dropping rare items. It keeps its columns and cells."""
    changed, notes = options.changed(), Notes()
    if not changed:
        return source
    if refused := [option.replace("_", " ") for option in changed if option in _SETTINGS_OF_THE_FILE]:
        raise PackcoreError(f"The data has been read already. For {listing(refused)}, give the file itself.")
    if ignored := [option for option in changed if option in ("bins", "cuts", "missing", *WAYS_OF_SAVING)]:
        notes.say(f"The data has been read already, so these settings were ignored: {listing(ignored)}.")
    data = _read(source, options, None, notes)
    return replace(
        data,
        schema=source.schema.over(data.names),
        cells=source.cells,
        line_cells=source.line_cells,
        reading=source.reading or data.reading,
    )


def opened(
    source: object, options: ReadOptions | None, name: str | None, notes: Notes
) -> tuple[Loaded, Sheet]:
    loaded = load(source, options or ReadOptions(), name, notes)
    checkpoint("Finding the layout")
    return loaded, sheet_of(loaded, notes)


def settle(sheet: Sheet, notes: Notes, label: str | None = None) -> Settled:
    """Let the layouts compete, and have the winner give each column a rule.

    `label` names a column of classes, which is kept out of all detection.
    """
    _check_names(sheet, label)
    view, given = SheetView(sheet, label), sheet.options
    if not view.ragged.columns:
        raise PackcoreError("No column is left to read. Check the 'leave out' and 'id column' settings.")
    if not (entries := contest(view)):
        raise view.fault or PackcoreError(
            "The long layout needs a key and an item column. Name them with the 'key columns' and "
            f"'item column' settings. The columns are {listing(view.ragged.names, 20)}."
        )
    (layout, proposal), *close = entries
    if layout.name in ("long", "baskets") and (unwanted := _unwanted(sheet, layout, proposal, view, label)):
        return settle(
            replace(sheet, options=replace(given, leave_out=given.leave_out + unwanted)), notes, label
        )
    if layout.by_position:
        sheet = view.aligned
        if view.fault:
            raise view.fault
        notes.add(view.notes)
    if sheet.cut_row == sheet.table.numbers[-1]:
        warn_of_cut_cell(sheet.table, notes)
    for kind, other in close[:_MOST_ALTERNATIVES]:
        offer_layout(notes, kind.name, other.settings, other.rating.reason)
    if layout.name == "table" and (given.where or given.count_column):
        view = _view_of_kept_rows(sheet, layout, proposal, view, label)
    reading = _planned(sheet, layout, proposal, view, label, notes)
    if given.cuts == "learned" and reading.columns("bins"):
        reading = with_learned_cuts(reading, view.profiles, notes)
    if given.item_counts is None:
        reading = _with_item_counts(sheet, reading, notes)
    tell_of_counts(sheet.table, reading, notes)
    if given.count_column is None and layout.name != "long":
        _offer_count_column(sheet, reading, view, notes)
    return Settled(sheet, reading, view)


def _unwanted(
    sheet: Sheet, layout: Layout, proposal: Proposal, view: SheetView, label: str | None
) -> tuple[str, ...]:
    """The columns that the codebook leaves out, though this layout rests on them.

    Its other columns still count as evidence, so that choosing among them does not change the layout.
    """
    names = [name for name in view.ragged.names if view.options.told(name).kind == "leave out"]
    if not names:
        return ()
    reading = _planned(sheet, layout, proposal, view, label, Notes())
    return tuple(name for name in names if name not in reading.columns("id", "left out"))


def _with_item_counts(sheet: Sheet, reading: Reading, notes: Notes) -> Reading:
    """Items written as `2× tea` lose their counts. Where that is in doubt, it is only offered."""
    style, is_sure = count_style(listed_items(sheet.table, reading))
    if style and is_sure:
        notes.say("A number beside an item was read as its count. The 'item counts' setting decides this.")
        return replace(reading, options=replace(reading.options, item_counts=style))
    if style:
        words = "A number beside an item is its count, and no part of its name."
        notes.offer(words, "the same items come with different numbers", item_counts=style)
    return reading


def _offer_count_column(sheet: Sheet, reading: Reading, view: SheetView, notes: Notes) -> None:
    column = likely_count(sheet.table, reading.options)
    if column is not None and column not in view.aside:
        words = (
            f"Each row stands for as many separate observations as {quoted(column)} says "
            "(survey weights are not counts)."
        )
        notes.offer(words, "no two rows are otherwise alike", first=True, count_column=column)


def _planned(
    sheet: Sheet, layout: Layout, proposal: Proposal, view: SheetView, label: str | None, notes: Notes
) -> Reading:
    """A rule for each column: first those that the user's settings give, then the layout's."""
    given = view.options
    draft = Draft(replace(sheet.options, id_column=given.id_column), notes)
    draft.settle(layout=layout.name, decimal=sheet.options.decimal or ".", **proposal.settings)
    for column in about_rows(sheet):
        draft.assign(column, "count" if column == given.count_column else "left out")
    for column in given.leave_out:
        draft.leave_out(column, BY_SETTING)
    if given.id_column:
        draft.leave_out(given.id_column, "id")
    if label is not None:
        draft.assign(label, "label")
        draft.reasons.pop(label, None)
    layout.plan(draft, view)
    draft.report()
    rules = tuple(draft.rules[name] for name in sheet.table.names if name in draft.rules)
    return Reading(sheet.format, draft.options, rules)


def _view_of_kept_rows(
    sheet: Sheet, layout: Layout, proposal: Proposal, view: SheetView, label: str | None
) -> SheetView:
    """The sheet after the 'where' and 'count column' settings, so that bins come from the rows that count.

    The id column is taken from the whole sheet: among the kept rows it would no longer count up.
    """
    whole = _planned(sheet, layout, proposal, view, label, Notes())
    table = transactions_of(sheet.table, whole, None, Notes()).table
    options = replace(sheet.options, id_column=whole.options.id_column)
    return SheetView(replace(sheet, table=table, options=options, cut_row=None), label)


def apply(settled: Settled, notes: Notes) -> Encoded:
    checkpoint("Making the attributes")
    sheet, reading = settled.sheet, settled.reading
    spellings = {}
    if reading.options.merge_spellings:
        spellings = kept_spellings(sheet.table, reading, settled.known, notes)
    transactions = transactions_of(respelled(sheet.table, reading, spellings), reading, sheet.ids, notes)
    kinds = kinds_beside(transactions.table, reading, transactions.total)
    encoded = encode(transactions, reading, kinds, spellings, notes)
    tell_of_negatives(transactions.table, reading, notes)
    return grouped(encoded, notes) if reading.options.item_groups else encoded


def finish(encoded: Encoded, notes: Notes, view: SheetView | None = None) -> Dataset:
    """The Dataset of the attributes that are kept."""
    if not encoded.reading.options.item_groups:
        encoded.reading = with_item_names(encoded, notes)
    names = chosen_names(encoded.supports, encoded.reading, notes)
    has_many_singles = tell_of_singles(encoded, names, notes)
    if view:
        offer_close_readings(view, encoded.reading, has_many_singles, notes)
    data = with_price_meaning(encoded.dataset(names), encoded.transactions.table, notes)
    encoded.reading = data.reading or encoded.reading
    if view:
        check_codebook(data, view.sheet.table.names, encoded.reading, notes)
    return replace(data, notices=tuple(notes.notices))


def _check_names(sheet: Sheet, label: str | None) -> None:
    """Refuse a setting that names no column, and a column that is given two roles."""
    roles = {} if label is None else {label: "label"}
    for option in (
        *_ROLE_SETTINGS,
        "price_column",
        "put_back",
        "categorical",
        "join_columns",
        "round_columns",
    ):
        value, setting = getattr(sheet.options, option), option.replace("_", " ")
        for name in filter(None, value if isinstance(value, tuple) else [value]):
            sheet.table.require(name, setting)
            has_role = option in _ROLE_SETTINGS and (name, option) != (label, "leave_out")
            if has_role and roles.setdefault(name, setting) != setting:
                raise PackcoreError(f"The '{roles[name]}' and '{setting}' settings both name {quoted(name)}.")
