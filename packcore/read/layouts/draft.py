"""What every layout works with: the SheetView to assess, its Proposals, and the Draft of the rules."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from packcore.data.options import ReadOptions
from packcore.data.reading import ColumnRule
from packcore.errors import PackcoreError
from packcore.read.detect.columns import is_flawed_index, is_id, unusable
from packcore.read.detect.evidence import Rating
from packcore.read.detect.lists import list_separator
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.detect.shape import Shape, Slots, find_slots
from packcore.read.notes import Notes
from packcore.read.table.sheet import Sheet, aligned
from packcore.read.table.table import Table

BY_SETTING = "by the 'leave out' setting"
BY_CODEBOOK = "by the codebook"
_HOW_TO_PUT_BACK = (
    "Filters and questions can still use such a column. To read it, tick it under Columns, or use 'put back'."
)


class Proposal(NamedTuple):
    """One way in which a layout could read the sheet."""

    rating: Rating
    settings: dict[str, Any]  # the options that give this reading


def about_rows(sheet: Sheet) -> list[str]:
    """The columns that the user has named as counts, prices or item groups."""
    options = sheet.options
    named = (options.count_column, options.price_column, options.item_groups)
    return [name for name in named if isinstance(name, str) and name in sheet.table.by_name]


class SheetView:
    """A sheet as the layouts see it: without the label, and the columns that the user has set aside."""

    def __init__(self, sheet: Sheet, label: str | None) -> None:
        self.sheet, self.options = sheet, sheet.options
        self.aside = {label, self.options.id_column, *self.options.leave_out, *about_rows(sheet)}
        self.notes = Notes()  # of lining the rows up, which only counts where position matters
        self.fault: PackcoreError | None = None  # why the rows could not be lined up, once that was tried

    def _without_aside(self, table: Table) -> Table:
        return table.only(name for name in table.names if name not in self.aside)

    @cached_property
    def ragged(self) -> Table:
        """The rows as they were written, which may differ in length."""
        return self._without_aside(self.sheet.table)

    @cached_property
    def shape(self) -> Shape:
        return Shape.of(self.ragged, self.options.missing or ())

    @property
    def may_list_items(self) -> bool:
        """Whether a row's cells could be items in any order. ARFF and arrays declare their columns."""
        return bool(self.options.layout) or not (self.sheet.has_bare_rows or self.sheet.format == "arff")

    @cached_property
    def slots(self) -> Slots | None:
        if not (self.options.header and self.may_list_items):
            return None
        return find_slots(self.ragged.names, self.sheet.header, self.shape)

    @cached_property
    def aligned(self) -> Sheet:
        """The sheet with rows of one length. If that fails, the sheet as it is, and `fault` says why."""
        try:
            sheet = aligned(self.sheet, self.notes)
            return sheet if self._without_aside(sheet.table).columns else self.sheet
        except PackcoreError as error:
            self.fault = error
            return self.sheet

    @cached_property
    def profiles(self) -> list[Profile]:
        return profiles_of(self._without_aside(self.aligned.table), self.aligned.options)

    def is_wanted(self, profile: Profile) -> bool:
        """Whether the user asked for this column to be read."""
        return self.options.is_wanted(profile.name)

    @cached_property
    def useless(self) -> dict[Profile, str]:
        """The columns of ids, dates and free text, with the reason. `id` is for one that names each row."""
        found, profiles, options = {}, self.profiles, self.options
        for profile in profiles if len(profiles) > 1 else ():
            is_first = profile is profiles[0]
            reason = "ids" if is_first and is_flawed_index(profiles, options) else unusable(profile)
            reason = "id" if is_id(profile, is_first, options) else reason
            if (
                reason
                and not self.is_wanted(profile)
                and not (profile.is_text and list_separator(profile, options))
            ):
                found[profile] = reason
        return found


@dataclass
class Draft:
    """The rule for each column, as it is drawn up, with the reason for each one left out."""

    options: ReadOptions
    notes: Notes
    rules: dict[str, ColumnRule] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def settle(self, **options: Any) -> None:
        """Fill in options that were detected."""
        self.options = replace(self.options, **options)

    def assign(self, column: str, role: str, *words: str | None, edges: tuple[float, ...] = ()) -> None:
        self.rules[column] = ColumnRule(column, role, edges, tuple(filter(None, words)))

    def leave_out(self, column: str, reason: str) -> None:
        """The first column whose reason is `id` gives the transactions their ids."""
        if reason == "id" and self.options.id_column in (None, column):
            self.assign(column, "id")
            self.settle(id_column=column)
            self.reasons[column] = "kept as the ids"
        else:
            self.assign(column, "left out")
            self.reasons[column] = "ids" if reason == "id" else reason

    def undecided(self, profiles: Iterable[Profile]) -> list[Profile]:
        return [profile for profile in profiles if profile.name not in self.rules]

    def report(self) -> None:
        """Tell the user which columns were left out, and why."""
        columns = defaultdict(list)
        for column, reason in self.reasons.items():
            columns[reason].append(column)
        for reason, names in columns.items():
            advice = "" if reason in (BY_SETTING, BY_CODEBOOK, "empty") else _HOW_TO_PUT_BACK
            self.notes.drop("column", reason, names, advice)
