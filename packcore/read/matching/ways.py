"""The ways in which new rows may meet a model: under its own rules, in a layout of theirs, or as baskets.

Nothing here judges what a file looks like. A way is ruled out where it overlooks what the model knows.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from packcore.data import cells
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.reading import OPTIONAL_ROLES, ColumnRule, Reading
from packcore.errors import PackcoreError
from packcore.read.detect.columns import is_id
from packcore.read.detect.evidence import HALF
from packcore.read.detect.profile import profiles_of
from packcore.read.detect.shape import share
from packcore.read.detect.vocabulary import plain_name
from packcore.read.formats.loaded import Loaded
from packcore.read.notes import Notes
from packcore.read.pipeline import Settled, settle
from packcore.read.table.column import Column
from packcore.read.table.header import TOP_ROWS, Start
from packcore.read.table.rounding import rounded
from packcore.read.table.sheet import Sheet, aligned, sheet_of, start_of
from packcore.read.table.table import Table
from packcore.wording import counted, listing

_JUDGED_VALUES = 1000

Way = Callable[[Notes], Settled | None]


def _is_same_column(name: str, stored: str) -> bool:
    """A model of format 1 has a survey's options without their questions, and Orange's prefixes."""
    return name.endswith((f": {stored}", f": {stored.rsplit(' (', 1)[0]}")) or stored.endswith(f"#{name}")


class NewRows:
    def __init__(self, loaded: Loaded, reading: Reading | None, names: Collection[str]) -> None:
        self.loaded, self.detected = loaded, start_of(loaded)
        self.top = (
            loaded.table.text_rows(np.arange(min(len(loaded.table), TOP_ROWS))) if loaded.is_grid else []
        )
        self.reading = reading or self._reading_from(names)
        self.known = {*names, *self.reading.item_names, *self.reading.item_groups}
        self.ruled = {rule.column: rule for rule in self.reading.rules}
        self.is_spread = self.reading.layout == "baskets" and not self.reading.options.item_column

    def _reading_from(self, names: Collection[str]) -> Reading:
        """Without a Reading, `column=value` is a category, and any other name a yes/no column."""
        top, rules = {cell for row in self.top or [self.loaded.table.names] for cell in row}, {}
        for name in names:
            # A column's own name may hold "=" too, so it is the file's columns that say where a name divides.
            columns = [name[:at] for at, letter in enumerate(name) if letter == "=" and name[:at] in top]
            if columns and name not in top:
                rules[columns[-1]] = "category"
            else:
                rules[name] = "presence"
        options = ReadOptions(layout="table" if "category" in rules.values() else "matrix", header=True)
        return Reading(self.loaded.format, options, tuple(ColumnRule(*rule) for rule in rules.items()))

    def ways(self) -> Iterator[tuple[Way, bool]]:
        """The likeliest first, each with whether it finds the model's own columns."""
        start = self._start()
        if not self.is_spread:
            for one in dict.fromkeys([self._named_start() or start, start]):
                yield partial(self._by_columns, one), True
        yield partial(self._as_baskets, start, True), False
        yield self._own_layout, False
        yield partial(self._as_baskets, start, False), False

    def _is_known(self, text: str) -> bool:
        """Numbers and marks prove nothing: an item's may equal a row's."""
        return text in self.known and not (cells.is_whole(text) or cells.is_yes_or_no(text))

    def _holds_items(self, column: Column) -> bool:
        return share(self._is_known, [*filter(None, column.values[:_JUDGED_VALUES])]) > HALF

    def _start(self) -> Start:
        """As detected, but a row that holds what the model knows is neither a title nor a header."""
        start, own = self.detected, self.reading.options
        if self.loaded.options.header is not None or (
            start.skip_rows and start[:2] == (own.skip_rows, own.header)
        ):
            return start
        for position, row in enumerate(self.top[: start.skip_rows + start.header]):
            items = (item for cell in row for item in (cell, *cells.split_list(cell, ",")))
            values = (f"{column}={cell}" for column, cell in zip(self.ruled, row, strict=False))
            if any(map(self._is_known, (*items, *values))):
                return Start(position, header=False)
        return Start(start.skip_rows, start.header and len(self.top) > 1)

    def _named_start(self) -> Start | None:
        """The row that has the model's column names. A value may equal one, but most of a row will not."""
        if not (self.reading.options.header and self.top) or self.loaded.options.header is False:
            return None
        plain = {plain_name(column) or column for column in self.ruled}
        matches = [len({plain_name(cell) or cell for cell in row} & plain) for row in self.top]
        names = [*filter(None, self.top[position := matches.index(max(matches))])]
        if matches[position] <= HALF * min(len(plain), len(names)) or all(map(cells.is_yes_or_no, names)):
            return None
        return (
            self.detected
            if self.detected.header and self.detected.skip_rows < position
            else Start(position, True)
        )

    def _sheet(self, layout: str | None, start: Start, notes: Notes, joins: bool = False) -> Sheet:
        own = self.reading.options
        options = replace(
            self.loaded.options,
            layout=layout,
            item_counts=own.item_counts or "",
            count_negatives=own.count_negatives,
            merge_spellings=own.merge_spellings,
            join_columns=(joins and own.join_columns) or (),
            round_columns=(),
        )
        return sheet_of(replace(self.loaded, options=options), notes, start)

    def _under_rules(self, sheet: Sheet, rules: tuple[ColumnRule, ...]) -> Settled:
        ways = {way: getattr(sheet.options, way) for way in (*WAYS_OF_SAVING, "missing")}
        options = replace(self.reading.options, **ways)
        return Settled(sheet, Reading(sheet.format, options, rules, self.reading.groups))

    def _by_columns(self, start: Start, notes: Notes) -> Settled | None:
        is_alike = self.reading.format == self.loaded.format and not self.reading.options.header
        if self.loaded.options.layout == "baskets" and self.reading.layout == "long" and not is_alike:
            return None
        sheet = aligned(
            self._sheet("table" if "col1" in self.ruled else None, start, notes, joins=True), notes
        )
        own = self.reading.options
        have_names = (start.header or sheet.options.transpose) and (own.header or own.transpose)
        names = self._respelled(sheet.table.names) if have_names else []
        is_named = not self.ruled.keys().isdisjoint(set(names) - {"col1"} or names)
        names = names if is_named else self._by_position(sheet, notes)
        table = sheet.table.only(sheet.table.names[: len(names)]).renamed(names)
        table = rounded(table, own.round_columns or ())
        listing_items = set(self.reading.columns("items"))
        if not names or not {*self.reading.columns("key"), *self.reading.columns("items")[:1]} <= set(names):
            return None
        is_alike = self.detected.header if is_named else not (start.header or self.reading.options.header)
        others = (column for column in table.columns if column.name not in listing_items)
        if not (is_alike and self.ruled.keys() <= {"col1", *names}) and any(map(self._holds_items, others)):
            return None
        needed = [name for name, rule in self.ruled.items() if rule.role not in OPTIONAL_ROLES]
        lacking = [name for name in needed if name not in table.by_name]
        if lacking := [name for name in lacking if self.ruled[name].role != "presence" or name in self.known]:
            notes.say(
                f"The data lacks the model's columns {listing(lacking, 20)}, "
                "whose attributes count as absent."
            )
        rules = (*self.reading.rules, *self._own_id(table, sheet.options))
        ruled = {rule.column for rule in rules}
        notes.drop("column", "unknown to the model", [name for name in names if name not in ruled])
        return self._under_rules(
            replace(sheet, table=table.only(name for name in names if name in ruled)), rules
        )

    def _own_id(self, table: Table, options: ReadOptions) -> list[ColumnRule]:
        """A rule for a column of ids that only the new rows have, so that results can be joined to them."""
        if self.reading.layout == "long" or any(name in table.by_name for name in self.reading.columns("id")):
            return []
        unknown = table.only(name for name in table.names if name not in self.ruled)
        for profile in profiles_of(unknown, options):
            if is_id(profile, profile.name == table.names[0], options):
                return [ColumnRule(profile.name, "id")]
        return []

    def _respelled(self, names: list[str]) -> list[str]:
        """The model's names, where only case, punctuation, or a heading or a prefix in that place differ."""
        lacking = {plain_name(column): column for column in self.ruled.keys() - set(names)}
        names = [name if name in self.ruled else lacking.pop(plain_name(name), name) for name in names]
        if len(names) != len(self.ruled):
            return names
        return [
            own if own in lacking.values() and _is_same_column(name, own) else name
            for name, own in zip(names, self.ruled, strict=True)
        ]

    def _by_position(self, sheet: Sheet, notes: Notes) -> list[str]:
        columns = sheet.table.columns
        is_named = sheet.options.header and not all(cells.is_whole(column.name) for column in columns)
        if self.reading.options.header and (is_named or self.reading.layout == "baskets"):
            return []
        filled = max((at + 1 for at, column in enumerate(columns) if any(column.values)), default=0)
        for spared in ((), ("label",), ("label", "id"), OPTIONAL_ROLES):
            names = [rule.column for rule in self.reading.rules if rule.role not in spared]
            if filled <= len(names) <= len(columns):
                if self.reading.options.header or is_named:
                    notes.say("The columns were matched to the model's by their order, not by name.")
                return names
        return []

    def _own_layout(self, notes: Notes) -> Settled | None:
        """A matrix or long form, as it would be read without the model."""
        loaded = self.loaded
        if loaded.options.layout == "baskets" or (loaded.is_grid and len(self.top) < 2):
            return None
        sheet, found, *_ = settle(self._sheet(loaded.options.layout, self.detected, notes), notes)
        if (
            found.layout == "matrix"
            and not found.options.header
            and (not self.is_spread or not loaded.is_grid)
        ):
            raise PackcoreError(
                f"The data has {counted(len(sheet.table.columns), 'column')} without names, and the model "
                f"has {len(self.ruled) or len(self.known):,}. Name the columns, or give them all."
            )
        if found.layout not in ("matrix", "long"):
            return None
        return Settled(
            sheet, replace(found, options=replace(found.options, item_names=self.reading.options.item_names))
        )

    def _as_baskets(self, start: Start, as_stored: bool, notes: Notes) -> Settled | None:
        """Each column holds items, unless the model's rules or else detection say otherwise."""
        is_alike = self.is_spread and start.header == self.reading.options.header
        if (as_stored and not is_alike) or (
            self.loaded.has_bare_rows and self.loaded.options.layout != "baskets"
        ):
            return None
        sheet = self._sheet("baskets", start, notes)
        columns, by_user = sheet.table.by_name, self.reading.options.leave_out
        if as_stored:
            unread = set(self.reading.columns(*OPTIONAL_ROLES)) - set(by_user)
            fits = self.ruled.keys() <= columns.keys() and not any(
                self._holds_items(columns[name]) for name in unread
            )
            return self._under_rules(sheet, self.reading.rules) if fits else None
        # Numbered items cannot be told from row numbers and counts, so there the model's own layout decides.
        are_numbered = is_alike and share(cells.is_whole, list(self.known)) > HALF
        detected = () if are_numbered else settle(sheet, Notes()).reading.rules
        saved = {rule.column: rule for rule in detected} | (self.ruled if is_alike else {})
        rules = []
        for column in () if sheet.has_bare_rows else sheet.table.columns:
            rule = saved.get(column.name)
            if separator := self._separator(column):
                rules.append(ColumnRule(column.name, "items", words=(separator,)))
            elif rule and rule.role != "items" and not any(map(self._is_known, column.values)):
                rules.append(rule)
        notes.drop("column", "not items", [rule.column for rule in rules if rule.role == "left out"])
        options = replace(sheet.options, item_names=self.reading.options.item_names)
        return Settled(sheet, Reading(sheet.format, options, tuple(rules)))

    def _separator(self, column: Column) -> str | None:
        """What separates known items in this column's cells, if anything does."""
        strange = [value for value in column.values[:_JUDGED_VALUES] if value and value not in self.known]
        for separator in filter(None, (self.reading.options.list_separator, ",", ";", "|")):
            lists = sum(not self.known.isdisjoint(cells.split_list(text, separator)) for text in strange)
            if lists > HALF * len(strange):
                return separator
        return None
