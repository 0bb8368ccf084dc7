"""A Reading: the way that data was read, with nothing left to detect. A model file holds one."""

from __future__ import annotations

import math
import sys
from collections import Counter
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from packcore.data.options import SEPARATOR_NAMES, NamePairs, ReadOptions
from packcore.errors import PackcoreError
from packcore.wording import counted, listing, quoted

# What each role means. Model files hold the keys, so a key is never renamed or removed.
ROLES = {
    "presence": "one attribute, present where the cell says yes or is above zero",
    "yes/no": "one attribute for yes and one for no",
    "category": "one attribute per value",
    "ticked": "one attribute, present where the cell holds this option",
    "tick": "one attribute, present where the cell is filled",
    "number": "one attribute per number",
    "bins": "one attribute per range of numbers",
    "list": "one attribute per value listed in the cell",
    "items": "holds items",
    "key": "identifies the transaction",
    "quantity": "must be above zero",
    "count": "says how many times the transaction counts",
    "id": "the transaction's id",
    "label": "the label",
    "left out": "left out",
}
# Columns in these roles give no attributes, so new rows may lack them.
OPTIONAL_ROLES = ("quantity", "count", "id", "label", "left out")
# The fewest and the most `words` that a rule has. The other roles have none.
_WORDS_OF_ROLES = {
    "yes/no": (2, 2),
    "ticked": (1, 1),
    "tick": (1, 1),
    "list": (1, math.inf),
    "items": (0, math.inf),
    "bins": (0, math.inf),
}

FORMATS = {
    "text": "delimited text",
    "spmf": "an SPMF file",
    "krimp": "a Krimp database",
    "arff": "an ARFF file",
    "workbook": "a workbook",
    "parquet": "a Parquet file",
    "spss": "an SPSS file",
    "stata": "a Stata file",
    "sas": "a SAS file",
    "json": "JSON",
    "memory": "data in memory",
}


class ColumnRule(NamedTuple):
    """How one column is read. `role` is a key of ROLES, and says what the other two members hold.

    | role | `edges` | `words` |
    |---|---|---|
    | bins | where each bin but the first begins | texts that count as missing |
    | yes/no | | how yes and no are spelled in the attributes' names |
    | ticked, tick | | the option |
    | list, items | | the separator, then any items that contain it and stay whole |
    """

    column: str
    role: str
    edges: tuple[float, ...] = ()
    words: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reading:
    """The options with everything resolved, and a rule for each column.

    In baskets, a column without a rule holds items. `groups` pairs each item with its group, where the
    'item groups' setting names a column of the file.
    """

    format: str
    options: ReadOptions
    rules: tuple[ColumnRule, ...]
    groups: NamePairs = ()

    @property
    def layout(self) -> str:
        return self.options.layout or ""

    @property
    def item_names(self) -> dict[str, str]:
        pairs = self.options.item_names
        return dict(pairs) if isinstance(pairs, tuple) else {}

    @property
    def item_groups(self) -> dict[str, str]:
        pairs = self.options.item_groups
        return dict(pairs if isinstance(pairs, tuple) else self.groups)

    def attribute_of(self, item: str) -> str:
        """What an item of the file is called: by its group, by its name, or as it stands."""
        groups, names = self._renamings
        return names.get(grouped := groups.get(item, item), grouped)

    @cached_property
    def _renamings(self) -> tuple[dict[str, str], dict[str, str]]:
        names, unticked = self.item_names, set(self.options.drop_items)
        # An item that is left out joins no group, so neither do its takings.
        groups = {
            item: group for item, group in self.item_groups.items() if names.get(item, item) not in unticked
        }
        return groups, names

    def rule_of(self, column: str) -> ColumnRule:
        rule = self._by_column.get(column)
        return rule or ColumnRule(column, "items" if self.layout == "baskets" else "left out")

    @cached_property
    def _by_column(self) -> dict[str, ColumnRule]:
        return {rule.column: rule for rule in self.rules}

    def columns(self, *roles: str) -> list[str]:
        return [rule.column for rule in self.rules if rule.role in roles]

    def describe(self) -> str:
        """The layout and the format in plain words."""
        words, binned = layout_in_words(self.options), self.columns("bins")
        if binned:
            words = f"{words[:-1]}, with bins for {counted(len(binned), 'numeric column')}."
        if self.options.where:
            words += f" Only rows with {listing(self.options.where)} count."
        if self.options.count_column:
            words += f" Each is as many separate observations as {quoted(self.options.count_column)} says."
        if groups := set(self.item_groups.values()):
            words += f" The items stand in {counted(len(groups), 'group')}."
        return f"{words} Read from {', '.join(self._format_in_words())}."

    def _format_in_words(self) -> list[str]:
        options = self.options
        parts = [FORMATS[self.format]]
        if self.format == "text" and options.delimiter:
            parts = [f"{SEPARATOR_NAMES.get(options.delimiter, repr(options.delimiter))}-separated text"]
        if options.encoding:
            parts[0] += f" in {options.encoding}"
        if options.sheet:
            parts.append(f"sheet {quoted(options.sheet)}")
        if self.format in ("text", "workbook"):
            parts.append("with a header" if options.header else "without a header")
        if options.transpose:
            parts.append("turned so that its columns are the rows")
        if options.decimal == ",":
            parts.append("with decimal commas")
        return parts

    def to_json(self) -> dict[str, Any]:
        options = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in self.options.changed().items()
        }
        if self.item_names:
            options["item_names"] = self.item_names
        if isinstance(self.options.item_groups, tuple):
            options["item_groups"] = self.item_groups
        # Neighbouring columns with the same rule share one entry, which keeps a wide matrix short.
        columns = []
        for (role, edges, words), rules in groupby(self.rules, key=attrgetter("role", "edges", "words")):
            names = [rule.column for rule in rules]
            group = {"names": names, "role": role, "edges": [*edges], "words": [*words]}
            columns.append({key: value for key, value in group.items() if value})
        groups = {"groups": dict(self.groups)} if self.groups else {}
        return {"format": self.format, "options": options, "columns": columns, **groups}

    @classmethod
    def from_json(cls, stored: object) -> Reading:
        record = _record(stored, required={"format", "options", "columns"}, optional={"groups"})
        _require(isinstance(record["format"], str) and record["format"] in FORMATS, "an unknown format")
        _require(isinstance(record["columns"], list), "columns that are not a list")
        known = {option.name for option in fields(ReadOptions)}
        given = _record(record["options"], required={"layout"}, optional=known)
        _require(isinstance(given.get("codebook", {}), dict), "a path where the codebook belongs")
        options = ReadOptions(**given)
        rules = tuple(rule for group in record["columns"] for rule in _rules(group))
        groups = ReadOptions(item_groups=record.get("groups", ())).item_groups
        _require(isinstance(groups, tuple), "a path where item groups belong")
        reading = cls(record["format"], options, rules, groups)  # type: ignore[arg-type]
        _check_consistency(reading)
        return reading


def layout_in_words(options: ReadOptions) -> str:
    if options.layout == "long":
        key, item = " and ".join(map(quoted, options.key_columns)), quoted(options.item_column or "")
        amount = "not zero" if options.count_negatives else "above zero"
        quantity = f", where {quoted(options.quantity_column)} is {amount}" if options.quantity_column else ""
        return f"Long form: rows with the same {key} are one transaction, with the items in {item}{quantity}."
    if options.layout == "baskets":
        place = f", listed in {quoted(options.item_column)}" if options.item_column else ""
        return f"Baskets: each row holds the items of one transaction{place}."
    if options.layout == "matrix":
        present = "present wherever it is not zero" if options.count_negatives else "present or absent"
        return f"A matrix: each row is a transaction, and each column an item that is {present}."
    return "A table: each column=value is an attribute of its row."


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise PackcoreError(f"The saved way of reading is damaged: it has {fault}.")


def _record(stored: Any, required: set[str], optional: set[str] | None = None) -> dict[str, Any]:
    _require(isinstance(stored, dict), "something else where an object belongs")
    _require(required <= stored.keys(), f"no {listing(sorted(required - stored.keys()))}")
    unknown = sorted(map(str, stored.keys() - required - (optional or set())))
    _require(not unknown, f"the unknown entry {listing(unknown)}")
    return stored


def _is_list_of(stored: object, *kinds: type) -> bool:
    return isinstance(stored, list) and all(type(entry) in kinds for entry in stored)


def _rules(stored: object) -> list[ColumnRule]:
    group = _record(stored, required={"names", "role"}, optional={"edges", "words"})
    role, edges, words = group["role"], group.get("edges", []), group.get("words", [])
    _require(_is_list_of(group["names"], str), "column names that are not text")
    _require(isinstance(role, str) and role in ROLES, "an unknown role")
    _require(_is_list_of(edges, int, float) and bool(edges) == (role == "bins"), "misplaced bin edges")
    _require(all(abs(edge) <= sys.float_info.max for edge in edges), "an infinite bin edge")
    _require(all(low < high for low, high in pairwise(edges)), "bin edges out of order")
    fewest, most = _WORDS_OF_ROLES.get(role, (0, 0))
    _require(_is_list_of(words, str) and fewest <= len(words) <= most and all(words), "misplaced words")
    return [ColumnRule(name, role, tuple(map(float, edges)), tuple(words)) for name in group["names"]]


def _check_consistency(reading: Reading) -> None:
    _require(reading.layout, "no layout")
    _require(not isinstance(reading.options.item_names, str), "a path where item names belong")
    is_column = reading.groups or not isinstance(reading.options.item_groups, str)
    _require(is_column, "a path where item groups belong")
    names = Counter(rule.column for rule in reading.rules)
    _require(len(names) == len(reading.rules), "two rules for one column")
    _require(bool(reading.columns("key")) == (reading.layout == "long"), "a key that does not fit the layout")
    if reading.layout == "long":
        _require(reading.columns("items"), "no item column")
        keys = set(reading.options.key_columns)
        _require(keys == set(reading.columns("key")), "key columns that are not those with the role of a key")
