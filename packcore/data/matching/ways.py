"""The ways in which new rows may meet a model: under its own rules, in a layout of theirs, or as baskets."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from packcore.data.detect.shape import share
from packcore.data.detect.thresholds import HALF
from packcore.data.detect.vocabulary import plain_name
from packcore.data.formats.loaded import Loaded
from packcore.data.notes import Notes
from packcore.data.options import WAYS_OF_SAVING, ReadOptions
from packcore.data.pipeline import Settled, settle
from packcore.data.reading import OPTIONAL_ROLES, ColumnRule, Reading
from packcore.data.table import cells
from packcore.data.table.column import Column
from packcore.data.table.header import TOP_ROWS, Start, find_start
from packcore.data.table.sheet import Sheet, aligned, sheet_of, with_missing
from packcore.data.table.subheader import continues_header
from packcore.errors import PackcoreError
from packcore.wording import counted, listing

_JUDGED_VALUES = 1000

Way = Callable[[Notes], Settled | None]


def _is_same_column(name: str, stored: str) -> bool:
    """A model of format 1 has a survey's options without their questions, and Orange's prefixes."""
    return name.endswith((f": {stored}", f": {stored.rsplit(' (', 1)[0]}")) or stored.endswith(f"#{name}")


class NewRows:
    def __init__(self, loaded: Loaded, reading: Reading | None, names: Collection[str]) -> None:
        self.loaded = loaded
        self.top = loaded.table.text_rows(np.arange(min(len(loaded.table), TOP_ROWS)))
        self.headers = self.top if loaded.is_grid else [loaded.table.names] if loaded.options.header else []
        self.reading = reading or self._reading_from(names)
        self.known = {*names, *self.reading.item_names, *self.reading.item_groups}
        self.ruled = {rule.column: rule for rule in self.reading.rules}
        self.is_spread = self.reading.layout == "baskets" and not self.reading.options.item_column

    def _reading_from(self, names: Collection[str]) -> Reading:
        """Without a Reading, `column=value` is a category, and any other name a yes/no column."""
        top, rules = {cell for row in self.headers for cell in row}, {}
        for name in names:
            is_category = name not in top and name.partition("=")[0] in top
            rules[name.partition("=")[0] if is_category else name] = "category" if is_category else "presence"
        options = ReadOptions(layout="table" if "category" in rules.values() else "matrix", header=True)
        return Reading(self.loaded.format, options, tuple(ColumnRule(*rule) for rule in rules.items()))

    def ways(self) -> Iterator[tuple[Way, bool]]:
        """The likeliest first, each with whether it finds the model's own columns."""
        if self.is_spread:
            is_array = self.loaded.has_bare_rows and self.loaded.options.layout != "baskets"
            if not is_array and self._start().header == self.reading.options.header:
                yield self._own_baskets, False
        elif not self._lists_items():
            likely = self._start(by_columns=True)
            for start in dict.fromkeys([likely, self._named_start() or likely]):
                yield partial(self._by_columns, start), True
        yield self._own_layout, False
        yield self._as_baskets, False

    def _holds_items(self, texts: Collection[str]) -> bool:
        """Numbers prove nothing: an item's may equal a row's."""
        return any(text in self.known and not cells.is_whole(text) for text in texts)

    @cached_property
    def _detected(self) -> Start:
        loaded = self.loaded
        return (
            find_start(loaded.table, with_missing(loaded))
            if loaded.is_grid
            else Start(0, bool(loaded.options.header))
        )

    def _start(self, by_columns: bool = False) -> Start:
        """As detected, but a row that holds what the model knows is neither a title nor a header."""
        loaded, own, start = self.loaded, self.reading.options, self._detected
        is_as_before = by_columns and start[:2] == (own.skip_rows, own.header)
        if (
            not loaded.is_grid
            or loaded.options.header is not None
            or (is_as_before and (start.skip_rows or self._named_start()))
        ):
            return start
        names = [cell for cell in self.top[0] if cell]
        if own.header and len(self.top) > 1 and names == list(map(str, range(len(names)))):
            return Start(0, header=True)
        for position, row in enumerate(self.top[: start.skip_rows + start.header]):
            items = [item for cell in row for item in (cell, *cells.split_list(cell, ","))]
            values = [f"{column}={cell}" for column, cell in zip(self.ruled, row, strict=False)]
            if self._holds_items(
                values if by_columns and self.reading.layout in ("table", "matrix") else items
            ):
                return Start(position, header=False)
        return Start(start.skip_rows, start.header and len(self.top) > 1)

    def _named_start(self) -> Start | None:
        """The row that has the model's column names. A value may equal one, but most of a row will not."""
        if not (self.reading.options.header and self.loaded.is_grid) or self.loaded.options.header is False:
            return None
        plain = {plain_name(column) or column for column in self.ruled}
        matches = [len({plain_name(cell) or cell for cell in row} & plain) for row in self.top]
        names = [*filter(None, self.top[position := matches.index(max(matches))])]
        is_header = matches[position] > HALF * min(len(plain), len(names)) and not all(
            map(cells.is_yes_or_no, names)
        )
        return Start(position, header=True) if is_header else None

    def _lists_items(self) -> bool:
        """Whether the cells name the model's attributes, where its own rows had a column for each."""
        loaded, reading = self.loaded, self.reading
        if not loaded.is_grid:
            is_alike = (loaded.format, len(loaded.table.columns)) == (reading.format, len(self.ruled))
            if is_alike and not reading.options.header:
                return False
            if reading.layout == "long":
                return loaded.options.layout == "baskets"
            return loaded.options.layout == "baskets" and any(
                cell in self.known for row in self.top for cell in row
            )
        first, *rest = self.top
        if reading.layout in ("long", "baskets") or (not rest and len(first) == len(self.ruled)):
            return False
        texts = [cell for row in rest or [first] for cell in row if cell]
        second = rest[0] if rest and continues_header(first, rest[0]) else []
        is_own_header = self._detected.header and self.ruled.keys() <= {"col1", *first, *second}
        return (
            not is_own_header
            and share(lambda text: text in self.known and not cells.is_yes_or_no(text), texts) > HALF
        )

    def _sheet(self, layout: str | None, start: Start | None, notes: Notes) -> Sheet:
        own = self.reading.options
        options = replace(self.loaded.options, layout=layout, item_counts=own.item_counts or "")
        return sheet_of(replace(self.loaded, options=options), notes, start)

    def _under_rules(self, sheet: Sheet, rules: tuple[ColumnRule, ...]) -> Settled:
        ways = {way: getattr(sheet.options, way) for way in (*WAYS_OF_SAVING, "missing")}
        options = replace(self.reading.options, **ways)
        return Settled(sheet, Reading(sheet.format, options, rules, self.reading.groups))

    def _drops_items(self, sheet: Sheet) -> bool:
        """Whether a column that the model's own rows had for something else has items here."""
        detected = set(self.reading.columns("id", "label", "left out", "key")) - set(
            self.reading.options.leave_out
        )
        columns = (column for column in sheet.table.columns if column.name in detected)
        return any(
            share(lambda text: self._holds_items([text]), column.values[:_JUDGED_VALUES]) > HALF
            for column in columns
        )

    def _own_baskets(self, notes: Notes) -> Settled | None:
        sheet = self._sheet("baskets", self._start(), notes)
        fits = self.ruled.keys() <= sheet.table.by_name.keys() and not self._drops_items(sheet)
        return self._under_rules(sheet, self.reading.rules) if fits else None

    def _by_columns(self, start: Start, notes: Notes) -> Settled | None:
        sheet = aligned(self._sheet("table" if "col1" in self.ruled else None, start, notes), notes)
        names = self._respelled(sheet.table.names) if start.header and self.reading.options.header else []
        is_named = not self.ruled.keys().isdisjoint(set(names) - {"col1"} or names)
        names = names if is_named else self._by_position(sheet, notes)
        table = sheet.table.only(sheet.table.names[: len(names)]).renamed(names)
        sheet = replace(sheet, table=table.only(name for name in names if name in self.ruled))
        if not names or not set(self.reading.columns("key", "items")) <= set(names):
            return None
        if not (is_named or self.reading.options.header == start.header) and self._drops_items(sheet):
            return None
        needed = [name for name, rule in self.ruled.items() if rule.role not in OPTIONAL_ROLES]
        lacking = [name for name in needed if name not in table.by_name]
        if lacking := [name for name in lacking if self.ruled[name].role != "presence" or name in self.known]:
            notes.say(
                f"The data lacks the model's columns {listing(lacking, 20)}, "
                "whose attributes count as absent."
            )
        notes.drop("column", "unknown to the model", [name for name in names if name not in self.ruled])
        return self._under_rules(sheet, self.reading.rules)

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
        sheet, found, _ = settle(self._sheet(loaded.options.layout, None, notes), notes)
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

    def _as_baskets(self, notes: Notes) -> Settled | None:
        sheet = self._sheet("baskets", self._start(), notes)
        if self.loaded.has_bare_rows and self.loaded.options.layout != "baskets":
            return None
        is_alike = self.reading.layout == "baskets" and sheet.options.header == self.reading.options.header
        # Numbered items cannot be told from row numbers and counts, so there the model's own layout decides.
        are_numbered = is_alike and share(cells.is_whole, list(self.known)) > HALF
        detected = () if are_numbered else settle(sheet, Notes()).reading.rules
        saved = {rule.column: rule for rule in detected} | (self.ruled if is_alike else {})
        rules = []
        for column in () if sheet.has_bare_rows else sheet.table.columns:
            rule = saved.get(column.name)
            if separator := self._separator(column):
                rules.append(ColumnRule(column.name, "items", words=(separator,)))
            elif rule and rule.role != "items" and not self._holds_items(column.values):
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
