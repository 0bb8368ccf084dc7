"""The settings that correct how a file is read. Whatever is not set is detected."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Integral
from typing import Any

from packcore.data.cells import COUNT_STYLES
from packcore.data.codebook import MOST_BINS, Codebook, Entry
from packcore.errors import PackcoreError

LAYOUTS = ("matrix", "table", "baskets", "long")
WAYS_OF_SAVING = ("encoding", "delimiter", "decimal", "header", "skip_rows", "sheet", "transpose")
DATE_ORDERS = ("day-first", "month-first", "year-first")
PRICE_UNITS = ("unit", "line", "transaction")
CUTS = ("learned", "quantiles")
DEFAULT_BINS = 5
SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}
_SEPARATORS = {name: sign for sign, name in SEPARATOR_NAMES.items()} | {"\\t": "\t"}

# These also take a mapping from items to texts, which they hold as pairs.
_MAPPINGS = ("item_names", "item_groups")

_NOTHING_TOLD = Entry()

NamePairs = tuple[tuple[str, str], ...]


def _option(kind: type, help_text: str, default: object = None) -> Any:
    return field(default=default, metadata={"kind": kind, "help": help_text})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read data. A field's metadata holds its `help` text and its `kind`: str, int, bool or tuple."""

    layout: str | None = _option(str, "How the file is laid out: matrix, table, baskets or long.")
    encoding: str | None = _option(str, "The text encoding, such as utf-8, cp1252 or shift_jis.")
    delimiter: str | None = _option(
        str, "What separates cells: one character, or comma, semicolon, tab, pipe or space."
    )
    decimal: str | None = _option(str, "The decimal mark: a point or a comma.")
    header: bool | None = _option(bool, "Whether the first row names the columns.")
    skip_rows: int | None = _option(int, "The number of title rows to skip at the top, empty ones included.")
    sheet: str | None = _option(str, "The sheet of a workbook to read.")
    transpose: bool | None = _option(bool, "Turn the table, so that each of its columns becomes a row.")
    key_columns: tuple[str, ...] = _option(
        tuple, "In the long layout, the columns that together identify a transaction.", ()
    )
    item_column: str | None = _option(
        str, "The column that holds the item (long layout) or the list of items (baskets)."
    )
    quantity_column: str | None = _option(
        str, "In the long layout, a column that must be above zero for a row to count; empty for none."
    )
    count_negatives: bool = _option(
        bool, "In a matrix or a quantity column, take a number below zero as present too.", False
    )
    id_column: str | None = _option(str, "The column that holds each row's or basket's id; empty for none.")
    list_separator: str | None = _option(str, "What separates items listed in one cell; empty for no lists.")
    item_counts: str | None = _option(
        str,
        "How items carry a count: marked (2x tea, tea x2) or plain (2 tea, tea (2), tea:2); empty for none.",
    )
    item_names: str | tuple[tuple[str, str], ...] | None = _option(str, "A table that names the items' ids.")
    item_groups: str | tuple[tuple[str, str], ...] | None = _option(
        str, "A column, or a table of items, that gives each item a group. The groups are then the items."
    )
    where: tuple[str, ...] = _option(
        tuple, "Keep only the rows that meet a condition, such as store=north, age>=60 or date=2025-03.", ()
    )
    count_column: str | None = _option(
        str,
        "A column that says how many times each row or basket was observed. Each count is taken as that many "
        "separate observations. Survey weights are not counts.",
    )
    price_column: str | None = _option(
        str, "The column of prices, which gives what itemsets took; empty for none."
    )
    price_per: str | None = _option(
        str, "What a price is for: a unit (so it is multiplied by the quantity), a line or a transaction."
    )
    date_order: str | None = _option(str, "How to read 03/04/05: day-first, month-first or year-first.")
    missing: tuple[str, ...] | None = _option(
        tuple, "The values that count as missing, besides an empty cell, which always does."
    )
    bins: int | None = _option(int, f"The number of bins for a numeric column ({DEFAULT_BINS} unless set).")
    cuts: str | None = _option(
        str, "Where numbers are cut: learned (where that tells most about other columns) or quantiles."
    )
    codebook: Codebook = _option(  # noqa: RUF009
        str,
        "What is known of each column: its kind, label, order, cuts and blanks, as JSON or a JSON file.",
        Codebook(),
    )
    categorical: tuple[str, ...] = _option(
        tuple, "Columns to read as one attribute per value, though they hold numbers or yes and no.", ()
    )
    leave_out: tuple[str, ...] = _option(tuple, "Columns to leave out.", ())
    put_back: tuple[str, ...] = _option(
        tuple, "Columns to read though they would be left out, such as ids, dates and free text.", ()
    )
    join_columns: tuple[str, ...] | None = _option(
        tuple, "Questions with a column for each answer, such as Sings for 'Sings - Yes' and 'Sings - No'."
    )
    round_columns: tuple[str, ...] | None = _option(
        tuple, "Columns whose float noise is rounded off, so that 0.30000000000000004 is 0.3."
    )
    merge_spellings: bool = _option(
        bool, "Take names that differ only in case, spacing or a full stop for one.", False
    )
    drop_items: tuple[str, ...] = _option(tuple, "Items to leave out, by name.", ())
    min_item_support: int | None = _option(int, "Drop items that occur in fewer transactions than this.")
    drop_total_rows: bool | None = _option(bool, "Whether to leave out a row of totals among yes and no.")
    keep_empty_rows: bool = _option(bool, "Read an empty row as one that holds nothing.", False)

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            tidy = option.default if value is None else _checked(option.name, option.metadata["kind"], value)
            object.__setattr__(self, option.name, tidy)
        for name in ("delimiter", "list_separator"):
            value = getattr(self, name)
            object.__setattr__(self, name, _SEPARATORS.get(value, value))
        for name in ("missing", "join_columns", "round_columns"):
            if (entries := getattr(self, name)) is not None:
                object.__setattr__(self, name, tuple(filter(None, map(str.strip, entries))))
        self._check_ranges()

    def _check_ranges(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise _refusal("layout", f"one of {', '.join(LAYOUTS)}", self.layout)
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise _refusal("delimiter", "one character other than a quote or a line end", self.delimiter)
        if self.item_counts not in (None, "", *COUNT_STYLES):
            raise _refusal("item_counts", f"{' or '.join(COUNT_STYLES)}, or empty", self.item_counts)
        if self.date_order not in (None, *DATE_ORDERS):
            raise _refusal("date_order", f"one of {', '.join(DATE_ORDERS)}", self.date_order)
        if self.price_per not in (None, *PRICE_UNITS):
            raise _refusal("price_per", f"one of {', '.join(PRICE_UNITS)}", self.price_per)
        if self.decimal not in (None, ".", ","):
            raise _refusal("decimal", "'.' or ','", self.decimal)
        if self.cuts not in (None, *CUTS):
            raise _refusal("cuts", " or ".join(CUTS), self.cuts)
        if self.bins is not None and not 2 <= self.bins <= MOST_BINS:
            raise _refusal("bins", f"between 2 and {MOST_BINS}", self.bins)

    def told(self, column: str) -> Entry:
        """The column's entry in the codebook, as 'leave out', 'categorical' and 'put back' amend it."""
        return self._entries.get(column, _NOTHING_TOLD)

    @cached_property
    def _entries(self) -> dict[str, Entry]:
        entries = dict(self.codebook)
        for column in self.put_back:
            if column in entries and entries[column].kind == "leave out":
                entries[column] = entries[column]._replace(kind="")
        for kind, columns in (("category", self.categorical), ("leave out", self.leave_out)):
            entries |= {name: entries.get(name, Entry())._replace(kind=kind, cuts=()) for name in columns}
        return entries

    def is_wanted(self, column: str) -> bool:
        """Whether the column's values are to be attributes, whatever they look like."""
        told = self.told(column)
        return column in self.put_back or (told.kind or (told.cuts and "number")) in ("category", "number")

    def for_method(self, method: str) -> ReadOptions:
        """The direct method learns its cuts, unless bins or cuts are set."""
        is_open = method == "direct" and self.bins is None and self.cuts is None
        return replace(self, cuts="learned") if is_open else self

    @property
    def are_for_direct(self) -> bool:
        """Whether this is Direct's way of reading, which `for_method` marks by the learned cuts."""
        return self.cuts == "learned"

    def changed(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as plain values."""
        values = ((option, getattr(self, option.name)) for option in fields(self))
        changed = {option.name: value for option, value in values if value != option.default}
        return changed | ({"codebook": self.codebook.to_json()} if self.codebook else {})

    def flags(self) -> list[str]:
        """The command-line arguments that give these options, not yet quoted for a shell."""
        arguments = []
        for name, value in self.changed().items():
            flag = name.replace("_", "-")
            if isinstance(value, bool):
                arguments.append(f"--{flag}" if value else f"--no-{flag}")
                continue
            if name in ("delimiter", "list_separator"):
                value = SEPARATOR_NAMES.get(value, value)
            if name == "codebook":
                value = json.dumps(value, ensure_ascii=False)
            if name in _MAPPINGS and not isinstance(value, str):
                value = f"{name.upper()}.csv"
            for entry in (value or ("",)) if isinstance(value, tuple) else (str(value),):
                # On its own, a value that begins with a dash would pass for a flag.
                arguments += [f"--{flag}={entry}"] if entry.startswith("-") else [f"--{flag}", entry]
        return arguments


def _checked(name: str, kind: type, value: Any) -> object:
    if name in _MAPPINGS:
        return os.fspath(value) if isinstance(value, str | os.PathLike) else _pairs(name, value)
    if name == "codebook":
        return Codebook.of(value)
    if kind is tuple:
        entries = (value,) if isinstance(value, str) else value
        if not isinstance(entries, tuple | list | set) or not all(isinstance(one, str) for one in entries):
            raise _refusal(name, "a list of texts", value)
        return tuple(dict.fromkeys(entries))
    if kind is int:
        if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
            raise _refusal(name, "a whole number, 0 or more", value)
        return int(value)
    if not isinstance(value, kind):
        raise _refusal(name, "text" if kind is str else "true or false", value)
    return value


def _pairs(name: str, value: Any) -> NamePairs:
    pairs = list(value.items()) if hasattr(value, "items") else value
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple)
        and len(pair) == 2
        and isinstance(pair[0], str | Integral)
        and isinstance(pair[1], str)
        and pair[1]
        for pair in pairs
    ):
        raise _refusal(name, "a path, or a mapping from ids to names", type(value).__name__)
    return tuple((str(item), text) for item, text in pairs)


def _refusal(name: str, wanted: str, value: object) -> PackcoreError:
    return PackcoreError(f"The '{name.replace('_', ' ')}' setting must be {wanted}, not {value!r}.")
